//! Each centre's holidays. The rules need only be right on weekdays.

use jiff::civil::Date;
use jiff::civil::Weekday::{Monday, Thursday, Tuesday};

/// Bank holidays proclaimed for one year, or moved there from their usual Monday.
const LONDON_PROCLAIMED: [(i16, i8, i8); 13] = [
    (1981, 7, 29),
    (1995, 5, 8),
    (1999, 12, 31),
    (2002, 6, 3),
    (2002, 6, 4),
    (2011, 4, 29),
    (2012, 6, 4),
    (2012, 6, 5),
    (2020, 5, 8),
    (2022, 6, 2),
    (2022, 6, 3),
    (2022, 9, 19),
    (2023, 5, 8),
];

pub(crate) fn target(date: Date) -> bool {
    match (date.month(), date.day()) {
        (1, 1) | (12, 25) => true,
        (12, 31) => matches!(date.year(), 1998 | 1999 | 2001),
        (5, 1) | (12, 26) => date.year() >= 2000,
        _ => date.year() >= 2000 && is_beside_easter(date),
    }
}

/// The Federal Reserve moves a Sunday's holiday to the Monday, and does not make up a Saturday's.
pub(crate) fn new_york(date: Date) -> bool {
    let (year, month, day, weekday) = (date.year(), date.month(), date.day(), date.weekday());
    let observes = |holiday: (i8, i8)| {
        (month, day) == holiday || (weekday == Monday && (month, day - 1) == holiday)
    };
    let floating = match (month, day, weekday) {
        (1, 15..=21, Monday) => year >= 1986,
        (2, 15..=21, Monday) | (5, 25.., Monday) | (9, ..=7, Monday) | (10, 8..=14, Monday) => true,
        (11, 22..=28, Thursday) => true,
        _ => false,
    };
    floating
        || [(1, 1), (7, 4), (11, 11), (12, 25)].into_iter().any(observes)
        || (year >= 2021 && observes((6, 19)))
}

/// A holiday at a weekend is made up on the next free weekday.
pub(crate) fn london(date: Date) -> bool {
    let (year, month, day) = (date.year(), date.month(), date.day());
    let regular = match (month, day, date.weekday()) {
        (1, 1, _) | (1, 2..=3, Monday) | (8, 25.., Monday) => true,
        (12, 25..=26, _) | (12, 27..=28, Monday | Tuesday) => true,
        (5, ..=7, Monday) => year >= 1978 && !matches!(year, 1995 | 2020),
        (5, 25.., Monday) => !matches!(year, 2002 | 2012 | 2022),
        _ => is_beside_easter(date),
    };
    regular || LONDON_PROCLAIMED.contains(&(year, month, day))
}

/// Whether it is Good Friday or Easter Monday.
fn is_beside_easter(date: Date) -> bool {
    let in_march = |month: u32, day: u32| 31 * (month - 3) + day;
    matches!(date.month(), 3 | 4)
        && computus::gregorian(date.year().into()).is_ok_and(|easter| {
            let sunday = in_march(easter.month, easter.day);
            [sunday - 2, sunday + 1].contains(&in_march(date.month() as u32, date.day() as u32))
        })
}
