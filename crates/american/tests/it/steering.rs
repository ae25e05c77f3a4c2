//! The default method on rare payoffs and volatile calls, against the lattice.

use snell_american::{Auto, IntervalKind, Lattice, Problem, Sampling, Valuation};
use snell_contracts::Schedule;
use snell_models::Side;

use crate::cases::{assert_near, option};

/// Allows the interval's own width again on each side, which makes about six standard errors.
#[track_caller]
fn assert_encloses(valuation: &Valuation, exact: f64, width: f64) {
    let [low, high] = valuation.interval;
    assert!(high - low <= width && valuation.warnings.is_empty(), "{valuation:?}");
    assert!((2.0 * low - high..=2.0 * high - low).contains(&exact), "{exact} {valuation:?}");
}

fn lattice(problem: &Problem, tolerance: f64) -> f64 {
    Lattice::new().tolerance(tolerance).price(problem).unwrap().price.value
}

/// The put is worth 1.5% more than its European, so the control alone would miss.
#[test]
fn options_worth_a_millionth_of_their_strike_are_priced_to_a_share_of_their_value() {
    for (side, inputs, schedule) in [
        (Side::Put, [100.0, 45.0, 0.05, 0.0, 0.2], Schedule::american(1.0)),
        (Side::Call, [100.0, 220.0, 0.05, 0.08, 0.2], Schedule::even(1.0, 20)),
    ] {
        let problem = option(side, inputs, schedule.unwrap());
        let exact = lattice(&problem, 1e-8);
        assert!(exact < 1e-6 * inputs[1]);
        let valuation = Auto::new().relative_tolerance(0.01).price(&problem).unwrap();
        assert_encloses(&valuation, exact, 0.01 * valuation.price.value);
        assert_eq!(valuation.interval_kind, IntervalKind::Bounds);
        let stopped: f64 = valuation.exercise_probabilities.iter().map(|date| date.1).sum();
        assert!(!valuation.exercise_probabilities.is_empty() && stopped < 0.01);
        assert!(valuation.policy.unwrap().boundary().is_ok());
    }
}

#[test]
fn a_rare_payoff_has_true_greeks() {
    let problem = option(Side::Put, [100.0, 50.0, 0.05, 0.0, 0.2], Schedule::even(1.0, 8).unwrap());
    let (delta, _) = Lattice::new().tolerance(1e-8).delta_and_gamma(&problem).unwrap();
    let valuation = Auto::new().relative_tolerance(0.01).greeks(true).price(&problem).unwrap();
    assert_near(valuation.greeks.unwrap().delta[0], delta, [0.01 * delta, -0.01 * delta]);
}

#[test]
fn a_volatile_call_keeps_its_own_policy_and_greeks() {
    let problem =
        option(Side::Call, [100.0, 90.0, 0.03, 0.08, 0.9], Schedule::even(2.0, 8).unwrap());
    let (exact, valuation) = (lattice(&problem, 1e-4), Auto::new().greeks(true).price(&problem));
    let valuation = valuation.unwrap();
    assert_encloses(&valuation, exact, 0.009);
    let (delta, _) = Lattice::new().tolerance(1e-3).delta_and_gamma(&problem).unwrap();
    assert_near(valuation.greeks.unwrap().delta[0], delta, [-0.003, 0.003]);

    let policy = valuation.policy.unwrap();
    assert!(policy.exercises(1.0, &[600.0]).unwrap() && !policy.exercises(1.0, &[150.0]).unwrap());
    assert_near(
        policy.lower_bound(50_000, Sampling::Antithetic, 1).unwrap().price,
        exact,
        [-0.01, 0.0],
    );
    let rest = option(Side::Call, [150.0, 90.0, 0.03, 0.08, 0.9], Schedule::even(1.0, 4).unwrap());
    let waiting = policy.continuation_value(1.0, &[150.0]).unwrap();
    assert!((waiting - lattice(&rest, 1e-3)).abs() < 0.1, "{waiting}");
}
