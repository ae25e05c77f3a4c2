//! The readers on random files: however one is saved it reads alike, and damage is an input error.

use jiff::ToSpan;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use super::{Chain, History, Quoted, Request};
use crate::error::Result;
use crate::input::date::{self, Date, Order};
use crate::input::{Reading, Source};

/// One way to save a table.
#[derive(Clone, Debug)]
struct Dialect {
    separator: &'static str,
    /// The decimal mark and the thousands separator.
    marks: (&'static str, &'static str),
    percent: bool,
    title: &'static str,
    line_end: &'static str,
    encode: fn(&str) -> Vec<u8>,
}

fn dialects() -> impl Strategy<Value = Dialect> {
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.into(),
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| encoding_rs::WINDOWS_1252.encode(text).0.into(),
    ];
    (
        select(vec![",", ";", "\t", "|"]),
        select(vec![(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u{a0}")]),
        any::<bool>(),
        select(vec!["", "Volatilités, 1er mars; clôture\n\n", "Strike (all expiries)\n"]),
        select(vec!["\n", "\r\n", "\r", "\n\n"]),
        select(encodings.to_vec()),
    )
        .prop_map(|(separator, marks, percent, title, line_end, encode)| Dialect {
            separator,
            marks,
            percent,
            title,
            line_end,
            encode,
        })
}

impl Dialect {
    /// Each row has a strike under a million, days, and a volatility in basis points.
    fn save(&self, rows: &[(u32, u32, u32)]) -> Vec<u8> {
        let (point, thousands) = self.marks;
        let line = |cells: [String; 3]| {
            let quote = |cell: String| {
                if cell.contains(self.separator) { format!("\"{cell}\"") } else { cell }
            };
            cells.map(quote).join(self.separator) + self.line_end
        };
        let header = line(["Strike (€)", "DAYS", "Implied Vol"].map(String::from));
        let body = rows.iter().map(|&(strike, days, points)| {
            let strike = match strike {
                ..1000 => strike.to_string(),
                _ => format!("{}{thousands}{:03}", strike / 1000, strike % 1000),
            };
            let volatility = if self.percent {
                format!("{}{point}{:02}%", points / 100, points % 100)
            } else {
                format!("{}{point}{:04}", points / 10_000, points % 10_000)
            };
            line([strike, days.to_string(), volatility])
        });
        (self.encode)(&format!("{}{header}{}", self.title, body.collect::<String>()))
    }
}

const SOUND_FILES: [&str; 10] = [
    "spot,days,rate,strike,vol\n100,30,3%,90,0.25\n100,30,3%,\"1,100\",0.2\n",
    "date;expiry;type;strike;bid;ask\n13.01.2024;15.03.2024;C;90;11,5;12\n13.01.2024;3M;P;90;0;1\n",
    "X (X Inc.),101.5,-0.25\nMar 01 2024 @ 10:55 ET\n\
     Expiration Date,Calls,Bid,Ask,Strike,Puts,Bid,Ask\n\
     04/05/2024,X240405C00100000,3.9,4.1,100.000,X240405P00100000,0,2.2\n",
    "Date,Close,Adj Close\n1/16/2024,30,3\n1/15/2024,null,null\n1/12/2024,20,2\n1/11/2024,10,1\n",
    "Price,Close\nTicker,X\nDate,\n2024-01-02,1\n2024-01-03,2\n",
    "Date: Jan 15 2026 10:00 AM EST\nsymbol,bid,ask\nSPX260115C06000000,1,2\n.SPXW260416P6000,1,2\n",
    "X (X),100,0\nJan 15 2026 @ 16:15 ET\nCalls,Bid,Ask,Puts,Bid,Ask\n(X2616D90),3,4,(X2616P90-E),1,2\n",
    "secid,date,exdate,cp_flag,strike_price,mid\n7,20260115,20260416,C,90000,12\n7,20260115,20260416,P,90000,1\n",
    "Index,X.Close,X.Adjusted\n2024-01-02,1,1\n2024-01-03,2,2\nDownloaded as of 2024-01-03 16:00+01:00\n",
    "Underlying,Type,Style,Qty,Spot,Strike,Expiry,Vol %,Rate (bp)\nX,C,E,\"1,000\",9,9,6M,22,400\n",
];

const DAMAGE: &str = "~\"~\"\"~,~;~\n~\r~\0~-~(~)~%~.~e308~e-999~e32767~é~年~\u{feff}~\u{ff0e}~\
    99999999999999999999~NaN~inf~0~9999-12-31~0000-01-01~99999~1e300y~total~strike~Last:~:~T25:61~+99:99~C~#~ ";

/// A sound file with a few stretches of bytes replaced.
fn damaged_files() -> impl Strategy<Value = Vec<u8>> {
    let edit = (any::<Index>(), 0..6_usize, select(DAMAGE.split('~').collect::<Vec<_>>()));
    (select(SOUND_FILES.to_vec()), prop::collection::vec(edit, 1..4)).prop_map(|(file, edits)| {
        let mut bytes = file.as_bytes().to_vec();
        for (place, length, text) in edits {
            let start = place.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + length), text.bytes());
        }
        bytes
    })
}

fn read_chain(bytes: &[u8]) -> Result<Chain> {
    Chain::read(&Source::decode("file.csv", bytes)?, &Reading::default(), &Request::default())
}

proptest! {
    #![proptest_config(Config {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn every_dialect_gives_the_same_bits(
        rows in prop::collection::vec((1..1_000_000_u32, 1..4000_u32, 1..30_000_u32), 1..5),
        dialect in dialects(),
    ) {
        let chain = read_chain(&dialect.save(&rows)).unwrap();
        prop_assert_eq!(chain.listings.len(), rows.len());
        for (listing, (strike, days, points)) in chain.listings.iter().zip(rows) {
            prop_assert_eq!(listing.strike, f64::from(strike));
            prop_assert_eq!(listing.maturity, f64::from(days) / 365.0);
            prop_assert_eq!(listing.quoted, Quoted::Volatility(f64::from(points) / 1e4));
        }
    }

    #[test]
    fn a_date_is_read_rightly_or_called_ambiguous(
        days in 0..36_000_i32,
        (format, order) in select(vec![
            ("%Y-%m-%d", None),
            ("%Y%m%d", None),
            ("%a %b %d %Y", None),
            ("%d-%b-%y", None),
            ("%d.%m.%Y", None),
            ("%d/%m/%Y", Some(Order::DayFirst)),
            ("%-m/%-d/%y 16:00", Some(Order::MonthFirst)),
        ]),
    ) {
        let day = Date::constant(1970, 1, 1) + days.days();
        let text = day.strftime(format).to_string();
        prop_assert_eq!(date::parse(&text, order), Ok(day));
        match date::parse(&text, None) {
            Ok(read) => prop_assert_eq!(read, day),
            Err(why) => prop_assert!(order.is_some() && why.contains(&day.to_string())),
        }
    }

    #[test]
    fn damage_gives_sound_values_or_an_error_that_names_the_file(
        bytes in prop_oneof![
            8 => damaged_files(),
            1 => prop::collection::vec(any::<u8>(), 0..60),
            1 => any::<String>().prop_map(String::into_bytes),
        ],
    ) {
        let is_amount = |value: f64| value > 0.0 && value.is_finite();
        let chain = read_chain(&bytes).map(|chain| {
            chain.spot.is_none_or(is_amount)
                && chain.listings.iter().all(|l| is_amount(l.strike) && l.maturity.is_finite())
        });
        let history = Source::decode("file.csv", &bytes).and_then(|source| History::read(&source, &Reading::default(), None));
        let history = history.map(|history| {
            is_amount(history.periods_per_year()) && history.closes.into_iter().all(is_amount)
        });
        let book = Source::decode("file.csv", &bytes).and_then(|source| {
            let shared = crate::Keys::parse("method = { kind = 'lattice', tolerance = 1 }")?;
            let (book, mut rows) = (crate::book(&source, shared, &[])?, 0);
            book.run(0..book.rows(), 1, |row| {
                rows += row.iter().count();
                std::ops::ControlFlow::Continue(())
            })?;
            Ok(rows == book.rows())
        });
        for outcome in [chain, history, book] {
            match outcome {
                Ok(is_sound) => prop_assert!(is_sound),
                Err(error) => {
                    prop_assert!(matches!(error, crate::Error::Input(_)));
                    prop_assert!(error.to_string().starts_with("file.csv"), "{}", error);
                }
            }
        }
    }
}
