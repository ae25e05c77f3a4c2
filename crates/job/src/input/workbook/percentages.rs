//! Which cells Excel shows as percentages.
//!
//! Under the heading `Vol %`, 0.22 shown as 22% is not 0.22 shown as it is. calamine gives the
//! formats of an `.xlsx` file but not those of an `.xls`, so they are read here from its records,
//! as Microsoft's specification MS-XLS lays them out.

use std::collections::HashSet;
use std::io::{Cursor, Read};

const BEGINNING: u16 = 0x0809;
const SHEET: u16 = 0x0085;
const FORMAT: u16 = 0x041e;
const STYLE: u16 = 0x00e0;
/// Each opens with a row, a column and a style: a number, a packed number, and a formula.
const CELLS: [u16; 3] = [0x0203, 0x027e, 0x0006];
/// A row and a first column, then a style and a packed number for each cell.
const RUN_OF_CELLS: u16 = 0x00bd;
/// The built-in formats `0%` and `0.00%`.
const BUILT_IN: [u16; 2] = [9, 10];

/// Whether a number format multiplies by 100. A quoted or escaped percent sign is only text.
pub(super) fn shows(format: &str) -> bool {
    format.split('"').step_by(2).any(|code| code.replace("\\%", "").replace("_%", "").contains('%'))
}

/// The sheet's index, and the row and column, of each such cell in an `.xls` file.
pub(super) fn find(file: &[u8]) -> Option<HashSet<(usize, (u32, u32))>> {
    let mut file = cfb::CompoundFile::open(Cursor::new(file)).ok()?;
    let name = ["Workbook", "Book"].into_iter().find(|name| file.is_stream(name))?;
    let mut stream = Vec::new();
    file.open_stream(name).ok()?.read_to_end(&mut stream).ok()?;

    let (mut formats, mut styles, mut starts) = (HashSet::from(BUILT_IN), Vec::new(), Vec::new());
    let (mut cells, mut sheet, mut start) = (HashSet::new(), None, 0);
    let word = |bytes: &[u8], at| Some(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?));
    while let Some((kind, length)) = word(&stream, start).zip(word(&stream, start + 2)) {
        let Some(body) = stream.get(start + 4..start + 4 + usize::from(length)) else { break };
        let mut note = |offset: usize, style_at: usize| {
            if styles.get(usize::from(word(body, style_at)?)) == Some(&true) {
                let (row, column) = (word(body, 0)?, u32::from(word(body, 2)?) + offset as u32);
                cells.insert((sheet?, (row.into(), column)));
            }
            Some(())
        };
        match kind {
            RUN_OF_CELLS => (0..body.len().saturating_sub(6) / 6).for_each(|cell| {
                note(cell, 4 + 6 * cell);
            }),
            _ if CELLS.contains(&kind) => note(0, 4).unwrap_or(()),
            BEGINNING => sheet = starts.iter().position(|&first| first == start).or(sheet),
            SHEET => starts.push(u32::from_le_bytes(*body.first_chunk()?) as usize),
            STYLE => styles.push(formats.contains(&word(body, 2)?)),
            FORMAT => {
                // The signs that matter are ASCII, in one byte or two. A length and flags come first.
                let code = body.get(5..).unwrap_or_default().iter().filter(|&&byte| byte != 0);
                if shows(&code.map(|&byte| char::from(byte)).collect::<String>()) {
                    formats.insert(word(body, 0)?);
                }
            }
            _ => {}
        }
        start += 4 + usize::from(length);
    }
    Some(cells)
}
