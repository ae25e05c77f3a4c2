use jiff::ToSpan;
use snell_calendar::{Calendar, Date};

/// The weekdays of `year` on which `calendar` is closed, as "month-day".
fn closed(calendar: &Calendar, year: i16) -> String {
    let days = Date::constant(year, 1, 1).series(1.day()).take_while(|date| date.year() == year);
    days.filter(|&date| Calendar::weekends().is_business_day(date))
        .filter(|&date| !calendar.is_business_day(date))
        .map(|date| format!("{}-{}", date.month(), date.day()))
        .collect::<Vec<_>>()
        .join(" ")
}

#[track_caller]
fn assert_years(calendar: &Calendar, years: &[(i16, &str)]) {
    for &(year, holidays) in years {
        assert_eq!(closed(calendar, year), holidays, "{year}");
    }
}

#[test]
fn target_gained_easter_in_2000_and_closed_for_the_euro_changeover() {
    let years = [
        (1999, "1-1 12-31"),
        (2000, "4-21 4-24 5-1 12-25 12-26"),
        (2001, "1-1 4-13 4-16 5-1 12-25 12-26 12-31"),
        (2002, "1-1 3-29 4-1 5-1 12-25 12-26"),
        (2022, "4-15 4-18 12-26"),
        (2038, "1-1 4-23 4-26"),
    ];
    assert_years(&Calendar::target(), &years);
}

#[test]
fn the_federal_reserve_makes_up_sundays_only() {
    let years = [
        (1985, "1-1 2-18 5-27 7-4 9-2 10-14 11-11 11-28 12-25"),
        (1986, "1-1 1-20 2-17 5-26 7-4 9-1 10-13 11-11 11-27 12-25"),
        (2020, "1-1 1-20 2-17 5-25 9-7 10-12 11-11 11-26 12-25"),
        (2021, "1-1 1-18 2-15 5-31 7-5 9-6 10-11 11-11 11-25"),
        (2022, "1-17 2-21 5-30 6-20 7-4 9-5 10-10 11-11 11-24 12-26"),
        (2023, "1-2 1-16 2-20 5-29 6-19 7-4 9-4 10-9 11-23 12-25"),
        (2027, "1-1 1-18 2-15 5-31 7-5 9-6 10-11 11-11 11-25"),
    ];
    assert_years(&Calendar::new_york(), &years);
}

#[test]
fn london_has_its_jubilees_and_substitute_days() {
    let years = [
        (1995, "1-2 4-14 4-17 5-8 5-29 8-28 12-25 12-26"),
        (1999, "1-1 4-2 4-5 5-3 5-31 8-30 12-27 12-28 12-31"),
        (2002, "1-1 3-29 4-1 5-6 6-3 6-4 8-26 12-25 12-26"),
        (2011, "1-3 4-22 4-25 4-29 5-2 5-30 8-29 12-26 12-27"),
        (2012, "1-2 4-6 4-9 5-7 6-4 6-5 8-27 12-25 12-26"),
        (2020, "1-1 4-10 4-13 5-8 5-25 8-31 12-25 12-28"),
        (2022, "1-3 4-15 4-18 5-2 6-2 6-3 8-29 9-19 12-26 12-27"),
        (2023, "1-2 4-7 4-10 5-1 5-8 5-29 8-28 12-25 12-26"),
    ];
    assert_years(&Calendar::london(), &years);
}

/// The count and the sum of the days of the year, over the business days of 2000 to 2099.
#[test]
fn a_century_agrees_with_quantlib() {
    for (calendar, expected) in [
        (Calendar::target(), (25_601, 4_696_735)),
        (Calendar::new_york(), (25_079, 4_584_407)),
        (Calendar::london(), (25_283, 4_633_230)),
    ] {
        let days = Date::constant(2000, 1, 1).series(1.day()).take_while(|date| date.year() < 2100);
        let open = days.filter(|&date| calendar.is_business_day(date));
        let found =
            open.fold((0, 0), |(n, sum), date| (n + 1, sum + i32::from(date.day_of_year())));
        assert_eq!(found, expected, "{calendar:?}");
    }
}

#[test]
fn extra_holidays_are_skipped_and_rolling_stays_in_the_month() {
    let may = |day| Date::constant(2026, 5, day);
    let calendar = Calendar::weekends().with_holidays([may(29), may(18)]);
    assert_eq!(calendar.modified_following(may(16)), Ok(may(19)));
    assert_eq!(calendar.modified_following(may(30)), Ok(may(28)));
    assert_eq!(calendar.add_business_days(may(20), -2), Ok(may(15)));
    assert!(calendar.add_business_days(Date::MAX, 1).is_err());
}
