//! Excel workbooks. Each sheet becomes comma-separated text that can be read in one way only, with
//! a line for each row, so that one reader serves every kind of file.

mod percentages;

use std::io::{self, Cursor, Read};

use calamine::{Data, Reader, SheetType, SheetVisible, Xls, XlsOptions, Xlsx};

use super::quoted;
use super::records::MAX_COLUMNS;
use super::source::Sheet;

/// The most that a workbook may unpack to, and the most text in its cells, in mebibytes.
const UNPACKED_LIMIT: u64 = 256;
/// The most cells in an `.xls` file, all of which are held at once.
const MAX_CELLS: usize = 8_000_000;

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND: &[u8] = b"\xd0\xcf\x11\xe0";

/// The error is a phrase to follow the name of the file or the sheet.
type Phrased<T> = Result<T, String>;

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND)
}

pub(super) fn sheets(file: &str, bytes: &[u8]) -> Phrased<Vec<Sheet>> {
    sheets_within(file, bytes, UNPACKED_LIMIT)
}

fn sheets_within(file: &str, bytes: &[u8], mebibytes: u64) -> Phrased<Vec<Sheet>> {
    let mut room = Room { mebibytes, used: 0 };
    if bytes.starts_with(ZIP) {
        check_unpacked_size(bytes, mebibytes)?;
        let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
        let listed = workbook.sheets_metadata().to_vec();
        Ok(each_sheet(file, &listed, |_, title| xlsx_text(&mut workbook, title, &mut room)))
    } else {
        let mut options = XlsOptions::default();
        options.max_cells = MAX_CELLS;
        let mut workbook =
            Xls::new_with_options(Cursor::new(bytes), options).map_err(unreadable)?;
        let percentages = percentages::find(bytes).ok_or_else(|| unreadable("bad formats"))?;
        let listed = workbook.sheets_metadata().to_vec();
        Ok(each_sheet(file, &listed, |index, title| {
            let range = workbook.worksheet_range(title).map_err(unreadable)?;
            let ((top, left), mut text) = (range.start().unwrap_or_default(), Text::default());
            for (row, column, value) in range.used_cells() {
                let place = (top + row as u32, left + column as u32);
                text.put(
                    place,
                    &spelling(value, percentages.contains(&(index, place))),
                    &mut room,
                )?;
            }
            Ok(text.text)
        }))
    }
}

fn unreadable(cause: impl std::fmt::Display) -> String {
    format!("cannot be read as an .xlsx or .xls workbook ({cause}); save it as one, or as CSV")
}

/// Unpacks and counts, since the sizes that an archive states need not be true.
fn check_unpacked_size(bytes: &[u8], mebibytes: u64) -> Phrased<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut room = Room { mebibytes, used: 0 };
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(unreadable)?.take((mebibytes << 20) + 1);
        room.take(io::copy(&mut part, &mut io::sink()).map_err(unreadable)?)?;
    }
    Ok(())
}

fn each_sheet(
    file: &str,
    listed: &[calamine::Sheet],
    mut read: impl FnMut(usize, &str) -> Phrased<String>,
) -> Vec<Sheet> {
    let worksheets = listed.iter().enumerate().filter(|sheet| sheet.1.typ == SheetType::WorkSheet);
    let sheets = worksheets.map(|(index, sheet)| Sheet {
        name: format!("{file}, sheet {}", quoted(&sheet.name)),
        title: Some(sheet.name.clone()),
        is_hidden: sheet.visible != SheetVisible::Visible,
        contents: read(index, &sheet.name),
    });
    sheets.filter(|sheet| !sheet.contents.as_ref().is_ok_and(String::is_empty)).collect()
}

fn xlsx_text(workbook: &mut Xlsx<Cursor<&[u8]>>, title: &str, room: &mut Room) -> Phrased<String> {
    let mut cells = workbook.worksheet_cells_reader(title).map_err(unreadable)?;
    let formats = cells.styles().iter().map(|style| style.number_format.as_ref());
    let is_percent = |format: &calamine::NumberFormat| percentages::shows(&format.format_code);
    let percentages: Vec<bool> = formats.map(|format| format.is_some_and(is_percent)).collect();
    let mut text = Text::default();
    while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(unreadable)? {
        let spelt =
            spelling(&cell.get_value().clone().into(), percentages.get(style) == Some(&true));
        text.put(cell.get_position(), &spelt, room)?;
    }
    Ok(text.text)
}

struct Room {
    mebibytes: u64,
    used: u64,
}

impl Room {
    fn take(&mut self, bytes: u64) -> Phrased<()> {
        self.used += bytes;
        match self.used <= self.mebibytes << 20 {
            true => Ok(()),
            false => Err(format!("unpacks to over the limit of {} MiB", self.mebibytes)),
        }
    }
}

/// A sheet's text, written cell by cell.
#[derive(Default)]
struct Text {
    text: String,
    /// The row and the column of the last cell.
    place: (u32, u32),
}

impl Text {
    fn put(&mut self, (row, column): (u32, u32), cell: &str, room: &mut Room) -> Phrased<()> {
        if cell.is_empty() {
            return Ok(());
        } else if column as usize >= MAX_COLUMNS {
            return Err(format!("is over the limit of {MAX_COLUMNS} columns"));
        } else if (row, column) <= self.place && !self.text.is_empty() {
            return Err(unreadable("its cells are out of order"));
        }
        let rows = (row - self.place.0) as usize;
        let commas = (column - if rows == 0 { self.place.1 } else { 0 }) as usize;
        room.take((rows + commas + cell.len()) as u64)?;
        self.text.extend(std::iter::repeat_n('\n', rows).chain(std::iter::repeat_n(',', commas)));
        self.text.push_str(cell);
        self.place = (row, column);
        Ok(())
    }
}

fn spelling(value: &Data, is_percent: bool) -> String {
    match value {
        &Data::Int(whole) => number(whole as f64, is_percent),
        &Data::Float(value) => number(value, is_percent),
        Data::DateTime(moment) if moment.is_datetime() && (1.0..3e6).contains(&moment.as_f64()) => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            let date = format!("{year:04}-{month:02}-{day:02}");
            match (hour, minute, second) {
                (0, 0, 0) => date,
                _ => format!("{date} {hour:02}:{minute:02}:{second:02}"),
            }
        }
        Data::DateTime(length) => number(length.as_f64(), false),
        other => match other.to_string().replace(char::is_control, " ").trim() {
            "" => String::new(),
            text => format!("\"{}\"", text.replace('"', "\"\"")),
        },
    }
}

/// To the 15 digits that Excel shows. Three decimals gain a fourth, since 1.236 could be 1236.
fn number(value: f64, is_percent: bool) -> String {
    let value = if is_percent { 100.0 * value } else { value };
    let digits = format!("{value:.14e}").parse().unwrap_or(value).to_string();
    let is_unclear = digits.split_once('.').is_some_and(|parts| parts.1.len() == 3);
    [digits.as_str(), if is_unclear { "0" } else { "" }, if is_percent { "%" } else { "" }].concat()
}

#[cfg(test)]
mod tests;
