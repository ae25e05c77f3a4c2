use snell_contracts::Schedule;

#[test]
fn a_lock_out_keeps_its_own_date() {
    let schedule = Schedule::even(1.0, 10).unwrap().with_first_exercise(0.1 + 0.2).unwrap();
    assert_eq!(schedule.dates().len(), 8);
    let american = Schedule::american(1.0).unwrap().with_first_exercise(0.25).unwrap();
    assert!(american.is_continuous());
    assert_eq!(american.dates(), [0.25, 1.0]);
}

#[test]
fn listed_dates_are_sorted_and_end_at_maturity() {
    let schedule = Schedule::listed(1.0, &[0.5, 0.25, 0.5]).unwrap().with_exercise_now();
    assert_eq!(schedule.dates(), [0.0, 0.25, 0.5, 1.0]);
}

#[test]
fn zero_maturity_has_one_date() {
    for schedule in [Schedule::american(0.0), Schedule::even(0.0, 50)] {
        let schedule = schedule.unwrap().with_exercise_now();
        assert_eq!(schedule.dates(), [0.0]);
        assert!(!schedule.is_continuous());
    }
}

#[test]
fn impossible_dates_are_refused() {
    for times in [[1.5], [-0.1], [f64::NAN]] {
        assert!(Schedule::listed(1.0, &times).unwrap_err().to_string().starts_with("dates"));
    }
    assert!(Schedule::even(1.0, 0).is_err());
    assert!(Schedule::even(1.0, usize::MAX).is_err());
}
