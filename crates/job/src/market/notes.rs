//! What the rows above and under a chain say: the moment of the quotes, and the spot.

use crate::input::Table;
use crate::input::date::Order;
use crate::input::moment::Moment;
use crate::input::number::{self, Mark, Percent};

/// "Date: March 1, 2024 at 6:01 PM EST" or "as of 01-15-2026 03:10pm". In an export, whose titles
/// are the exchange's own, a bare "Mar 01 2024 @ 10:55 ET" counts too.
pub(super) fn moment(table: &Table, is_export: bool) -> Option<Moment> {
    let read = |cell: &str| {
        let cell = cell.to_lowercase();
        let labelled = cell.split_once("as of").or(cell.split_once("as on")).map(|parts| parts.1);
        // A bare number in a title is a volume, not a spreadsheet's day count.
        let is_spelled = cell.contains([' ', '/', '-']) || cell.matches('.').count() == 2;
        let bare = (is_export && is_spelled).then_some(cell.as_str());
        let text = labelled.or(cell.strip_prefix("date:")).or(bare)?;
        let order = cell.contains("barchart").then_some(Order::MonthFirst);
        Moment::parse(text.trim_start_matches(':'), order).ok()
    };
    // Nearest the header first, since a user's own notes go on top.
    let title = table.titles().filter_map(|row| row.cells().find_map(read)).last();
    title.or_else(|| table.footer().find_map(|row| row.cells().find_map(read)))
}

/// Cboe's "NAME,Last: 101.5,Change: -0.25", or its older "XYZ (Name),101.5,-0.25".
pub(super) fn spot(table: &Table) -> Option<f64> {
    let spots = table.titles().filter_map(|row| {
        let cells: Vec<&str> = row.cells().filter(|cell| !cell.is_empty()).collect();
        let text = match cells[..] {
            [name, last, _] if name.ends_with(')') && !last.starts_with("Last:") => last,
            _ => cells.iter().find_map(|cell| cell.strip_prefix("Last:"))?,
        };
        let mark = (!text.contains(',')).then_some(Mark::Point);
        number::parse(text, mark, Percent::Refused).ok().filter(|&spot| spot > 0.0)
    });
    spots.last()
}
