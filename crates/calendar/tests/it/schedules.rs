use snell_calendar::{Calendar, Conventions, Date, DayCount, Error};

fn date(text: &str) -> Date {
    text.parse().unwrap()
}

#[test]
fn day_counts_follow_their_definitions() {
    for (day_count, start, end, expected) in [
        (DayCount::Thirty360, "2030-03-29", "2031-03-31", 362.0 / 360.0),
        (DayCount::Thirty360, "2026-01-30", "2026-03-31", 60.0 / 360.0),
        (DayCount::Thirty360, "2026-08-31", "2027-02-28", 178.0 / 360.0),
        (DayCount::Thirty360, "2027-02-28", "2027-08-31", 183.0 / 360.0),
        (DayCount::Actual360, "2028-01-01", "2029-01-01", 366.0 / 360.0),
        (DayCount::Actual365Fixed, "2029-01-01", "2028-01-01", -366.0 / 365.0),
        (DayCount::ActualActual, "2003-11-01", "2004-05-01", 61.0 / 365.0 + 121.0 / 366.0),
    ] {
        let found = day_count.year_fraction(date(start), date(end));
        assert!((found - expected).abs() < 1e-15, "{day_count:?} from {start}: {found}");
    }
}

#[test]
fn a_short_period_comes_first_and_notice_counts_business_days() {
    let conventions =
        Conventions::new(Calendar::new_york(), DayCount::Actual360).with_notice_days(5);
    let periods = conventions.periods(date("2026-11-11"), date("2028-06-19"), 2).unwrap();
    let expected = [
        ("2026-11-04", "2026-12-21", 39.0),
        ("2026-12-14", "2027-06-21", 182.0),
        ("2027-06-14", "2027-12-20", 182.0),
        ("2027-12-13", "2028-06-20", 183.0),
    ];
    let found = periods.iter().map(|period| (period.notice, period.payment, period.accrual));
    assert!(found.eq(expected.map(|(notice, end, days)| (date(notice), date(end), days / 360.0))));
}

#[test]
fn a_short_month_does_not_move_the_earlier_dates() {
    let conventions = Conventions::new(Calendar::always_open(), DayCount::Thirty360);
    let periods = conventions.periods(date("2026-08-31"), date("2027-05-31"), 4).unwrap();
    let payments = periods.iter().map(|period| period.payment);
    assert!(payments.eq(["2026-11-30", "2027-02-28", "2027-05-31"].map(date)));
}

#[test]
fn empty_periods_are_dropped_or_refused() {
    let conventions = Conventions::new(Calendar::weekends(), DayCount::Actual360);
    let saturday = date("2026-01-17");
    assert_eq!(conventions.periods(saturday, date("2027-01-18"), 1).unwrap().len(), 1);
    for maturity in ["2026-01-19", "2020-01-01"] {
        let refusal = conventions.periods(saturday, date(maturity), 1);
        assert!(matches!(refusal, Err(Error::NoPeriod { .. })));
    }
    for payments in [0, 5, 52] {
        let refusal = conventions.periods(saturday, date("2030-01-01"), payments);
        assert_eq!(refusal, Err(Error::Frequency(payments)));
    }
}
