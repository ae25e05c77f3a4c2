//! From the bytes of a file or of standard input to sheets of text.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::workbook;
use crate::error::{Error, Result};

/// The largest input, in mebibytes.
const SIZE_LIMIT: u64 = 128;

/// The contents of an input file, and the name by which messages call it.
#[derive(Debug)]
pub struct Source {
    name: String,
    /// Never empty. A text file has one.
    sheets: Vec<Sheet>,
    code_page_assumed: bool,
}

#[derive(Debug)]
pub(super) struct Sheet {
    /// The file's name, with the sheet's title if it has one.
    pub(super) name: String,
    /// In a workbook.
    pub(super) title: Option<String>,
    pub(super) is_hidden: bool,
    /// With `\n` line ends and no byte-order mark; or why this sheet cannot be read.
    pub(super) contents: std::result::Result<String, String>,
}

impl Sheet {
    pub(super) fn is(&self, title: &str) -> bool {
        let plain = |text: &str| text.trim().to_lowercase();
        self.title.as_deref().map(plain) == Some(plain(title))
    }

    pub(super) fn text(&self) -> Result<&str> {
        self.contents.as_deref().map_err(|why| Error::input(format!("{} {why}", self.name)))
    }
}

impl Source {
    /// Reads a file, or standard input if `path` is `-`.
    ///
    /// # Errors
    /// If it cannot be read, is over 128 MiB, or is refused by [`decode`](Self::decode).
    pub fn read(path: &Path) -> Result<Self> {
        Self::read_within(path, SIZE_LIMIT)
    }

    /// [`read`](Self::read), with a limit of its own on the size.
    pub(crate) fn read_within(path: &Path, mebibytes: u64) -> Result<Self> {
        let limit = mebibytes << 20;
        let mut bytes = Vec::new();
        let (name, read) = if path == Path::new("-") {
            ("standard input".to_owned(), io::stdin().take(limit + 1).read_to_end(&mut bytes))
        } else {
            let read = File::open(path).and_then(|f| f.take(limit + 1).read_to_end(&mut bytes));
            (path.display().to_string(), read)
        };
        read.map_err(|error| Error::input(format!("cannot read {name}: {error}")))?;
        if bytes.len() as u64 > limit {
            return Err(Error::input(format!("{name} is over the limit of {mebibytes} MiB")));
        }
        Self::decode(&name, &bytes)
    }

    /// Decodes an `.xlsx` or `.xls` workbook; or UTF-8 or UTF-16, with or without a byte-order
    /// mark; or else Windows-1252.
    ///
    /// # Errors
    /// If the bytes are none of these, hold nothing, or unpack to over 256 MiB.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Self> {
        let refuse = |why: &str| Err(Error::input(format!("{name} {why}")));
        if workbook::is_workbook(bytes) {
            return match workbook::sheets(name, bytes) {
                Ok(sheets) if sheets.is_empty() => refuse("is empty"),
                Ok(sheets) => Ok(Self { name: name.to_owned(), sheets, code_page_assumed: false }),
                Err(why) => refuse(&why),
            };
        }
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked(bytes), 0));
        let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
        if damaged {
            return refuse(&format!("is not valid {}; save it again as UTF-8", encoding.name()));
        }
        if text.contains('\0') {
            return refuse("is not text in UTF-8, UTF-16 or a Windows code page");
        }
        // Joined files have marks in the middle, and DOS ends a file with Ctrl-Z.
        let mut text = text.trim_end_matches('\x1a').replace('\u{feff}', "");
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        if text.trim().is_empty() {
            return refuse("is empty");
        }
        let sheet = Sheet { name: name.into(), title: None, is_hidden: false, contents: Ok(text) };
        let code_page_assumed = encoding == WINDOWS_1252;
        Ok(Self { name: name.to_owned(), sheets: vec![sheet], code_page_assumed })
    }

    /// The path as the user gave it, or "standard input".
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// That of a file that is no table, with `\n` line ends and no byte-order mark.
    pub(crate) fn text(&self) -> Result<&str> {
        match &self.sheets[0] {
            sheet @ Sheet { title: None, .. } => sheet.text(),
            _ => Err(Error::input(format!("{} is a workbook, not text", self.name))),
        }
    }

    pub(super) fn sheets(&self) -> &[Sheet] {
        &self.sheets
    }

    /// For commands that echo the user's text. Numbers are the same in every code page.
    pub(crate) fn encoding_warning(&self) -> Option<String> {
        self.code_page_assumed.then(|| {
            format!(
                "{} is not UTF-8 and was read as Windows-1252; if names look wrong, save it as UTF-8",
                self.name
            )
        })
    }
}

fn unmarked(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let saved = "prix,é\r\n1,€\r2,3\n";
        let marked = format!("\u{feff}{saved}");
        let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let files: [Vec<u8>; 7] = [
            saved.into(),
            marked.clone().into(),
            little(saved),
            little(&marked),
            big(saved),
            big(&marked),
            b"prix,\xe9\r\n1,\x80\r2,3\n".to_vec(),
        ];
        for (index, bytes) in files.iter().enumerate() {
            let source = Source::decode("file", bytes).unwrap();
            assert_eq!(source.text().unwrap(), "prix,é\n1,€\n2,3\n");
            assert_eq!(source.encoding_warning().is_some(), index == 6);
        }
    }

    #[test]
    fn what_is_not_text_is_named() {
        let cases: [(&[u8], &str); 4] = [
            (b" \n", "empty"),
            (b"PK\x03\x04abc", "workbook"),
            (b"\x7fELF\0\0", "not text"),
            (b"\xff\xfea\0b", "UTF-16"),
        ];
        for (bytes, word) in cases {
            assert!(Source::decode("file", bytes).unwrap_err().to_string().contains(word));
        }
    }
}
