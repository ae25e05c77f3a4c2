use std::io::Write;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};
use zip::write::{SimpleFileOptions, ZipWriter};

use super::*;
use crate::input::{Reading, Source, Table};
use crate::options::Options;

/// Saved by xlwt, with the same cells as [`TRADES`].
const XLS: &[u8] = include_bytes!("trades.xls");

/// Each cell's place, its style in [`xlsx`], and its value.
const TRADES: &str = "B2 0 id|C2 0 Spot|D2 0 Expiry|E2 0 Vol %|F2 0 Rate %|G2 0 Div Yield|\
    B3 0 a \"b\", c|C3 0 1.236|D3 1 46192|E3 2 0.22|F3 3 0.5|G3 4 0.0123456|\
    B5 0 d|C5 0 1236|D5 1 46192.666666666664|E5 2 0.07|F5 0 4";

const TEXT: &str = "\n,\"id\",\"Spot\",\"Expiry\",\"Vol %\",\"Rate %\",\"Div Yield\"\n\
    ,\"a \"\"b\"\", c\",1.2360,2026-06-19,22%,0.5,1.23456%\n\n,\"d\",1236,2026-06-19 16:00:00,7%,4";

fn xlsx(sheets: &[(&str, &str)]) -> Vec<u8> {
    let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |id: &str, kind: &str, target: &str| {
        format!(r#"<Relationship Id="{id}" Type="{kinds}/{kind}" Target="{target}"/>"#)
    };
    let styles = [0, 14, 9, 164, 165].map(|id| format!(r#"<xf numFmtId="{id}"/>"#)).concat();
    let styles = format!(
        r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="0.0&quot;%&quot;"/>
        <numFmt numFmtId="165" formatCode="0.000%"/></numFmts><cellXfs>{styles}</cellXfs></styleSheet>"#
    );
    let mut parts = vec![("xl/styles.xml".to_owned(), styles)];
    let (mut listed, mut links) = (String::new(), String::new());
    for (title, cells) in sheets {
        let cell = |cell: &str| match cell.splitn(3, ' ').collect::<Vec<_>>()[..] {
            [place, style, value] if value.parse::<f64>().is_ok() => {
                format!(r#"<c r="{place}" s="{style}"><v>{value}</v></c>"#)
            }
            [place, _, text] => {
                format!(r#"<c r="{place}" t="inlineStr"><is><t>{text}</t></is></c>"#)
            }
            _ => unreachable!(),
        };
        let cells: String = cells.split('|').map(cell).collect();
        let sheet = format!("<worksheet><sheetData><row>{cells}</row></sheetData></worksheet>");
        parts.push((format!("xl/worksheets/{title}.xml"), sheet));
        listed += &format!(r#"<sheet name="{title}" r:id="{title}"/>"#);
        links += &link(title, "worksheet", &format!("worksheets/{title}.xml"));
    }
    let root = link("root", "officeDocument", "xl/workbook.xml");
    let workbook = format!(r#"<workbook xmlns:r="{kinds}"><sheets>{listed}</sheets></workbook>"#);
    parts.push(("xl/workbook.xml".into(), workbook));
    for (name, links) in [("_rels/.rels", root), ("xl/_rels/workbook.xml.rels", links)] {
        parts.push((name.into(), format!("<Relationships>{links}</Relationships>")));
    }
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The first row's spot, and its line.
fn first_spot(bytes: &[u8], options: &[(&str, &str)]) -> crate::error::Result<(f64, usize)> {
    let source = Source::decode("book", bytes)?;
    let reading = Reading::new(&Options::new(options), &[&source], &["spot"])?;
    let table = Table::new(&source, &reading, &[&["spot"]])?;
    let row = table.rows().next().ok_or_else(|| table.error("no rows"))?;
    Ok((row.number(table.require(&["spot"])?)?, row.line()))
}

#[test]
fn dates_and_percentages_keep_their_meaning() {
    for bytes in [XLS, &xlsx(&[("Notes", "A1 0 Invented trades"), ("Trades", TRADES)])] {
        assert_eq!(sheets("book", bytes).unwrap()[1].contents.as_deref(), Ok(TEXT));
        assert_eq!(first_spot(bytes, &[]).unwrap(), (1.236, 3));
    }
}

#[test]
fn one_of_several_tables_must_be_chosen() {
    let bytes = xlsx(&[("Old", "A1 0 Spot|A2 0 7"), ("Trades", TRADES)]);
    assert_eq!(first_spot(&bytes, &[("sheet", "old")]).unwrap(), (7.0, 2));
    for (options, cause) in [(&[][..], "choose with --sheet"), (&[("sheet", "New")], "no such")] {
        let message = first_spot(&bytes, options).unwrap_err().to_string();
        assert!(message.contains(cause) && message.contains(r#""Old", "Trades""#), "{message}");
    }
    assert!(first_spot(b"spot\n1", &[("sheet", "Old")]).is_err());
}

#[test]
fn what_is_too_large_is_refused_by_its_own_limit() {
    let long = xlsx(&[("Long", &format!("A1 0 {}", "x".repeat(2 << 20)))]);
    assert!(long.len() < 1 << 16);
    assert!(sheets_within("book", &long, 1).unwrap_err().contains("over the limit of 1 MiB"));
    let wide = xlsx(&[("Wide", "A1 0 Spot|XFD1 0 far")]);
    assert!(first_spot(&wide, &[]).unwrap_err().to_string().contains("1000 columns"));
}

proptest! {
    #![proptest_config(Config {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn a_damaged_workbook_gives_a_table_or_an_input_error(
        is_old: bool,
        edits in prop::collection::vec((any::<Index>(), any::<u8>()), 1..4),
    ) {
        let mut bytes = if is_old { XLS.to_vec() } else { xlsx(&[("Trades", TRADES)]) };
        for (place, byte) in edits {
            *place.get_mut(&mut bytes) = byte;
        }
        match first_spot(&bytes, &[]) {
            Ok((spot, _)) => prop_assert!(spot.is_finite()),
            Err(error) => prop_assert!(error.to_string().starts_with("book"), "{error}"),
        }
    }
}
