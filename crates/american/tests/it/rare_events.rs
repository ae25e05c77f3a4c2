//! Defaults and crashes that a plain sample would not meet.

use snell_american::{Auto, Problem};
use snell_contracts::{AssetOption, Average, Payoff, Schedule};
use snell_models::{Heston, HestonParameters, JumpToRuin, Market};

use crate::cases::assert_covers;

/// The exact prices come from Fourier time-stepping.
#[test]
fn a_rare_default_is_in_the_interval() {
    let dividend = Market::new(200.0, 0.03).unwrap().with_dividends(&[(0.5, 1.0)]);
    for (market, intensity, dates, exact) in
        [(dividend, 2e-4, 4, 0.020_798_623), (Market::new(200.0, 0.05), 5e-5, 12, 0.005_539_015)]
    {
        let model = JumpToRuin::new(market.unwrap(), 0.2, intensity).unwrap();
        let put =
            AssetOption::new(Payoff::put(100.0).unwrap(), Schedule::even(1.0, dates).unwrap());
        assert_covers(Auto::new(), &Problem::new(model, put).unwrap(), exact, 4);
    }
}

/// The put pays its strike after a default in the first quarter, and all but a quarter of one fixing
/// after a default in the second. Later ones leave the average above the strike.
#[test]
fn a_rare_default_is_drawn_for_an_average() {
    for intensity in [1e-6_f64, 1e-4, 2e-3] {
        let model = JumpToRuin::new(Market::new(280.0, 0.0).unwrap(), 0.1, intensity).unwrap();
        let put = AssetOption::new(Payoff::put(100.0).unwrap(), Schedule::even(1.0, 1).unwrap());
        let put = put.with_average(Average::discrete(4, 0.0).unwrap()).unwrap();
        let survival = (-0.25 * intensity).exp();
        let exact = (1.0 - survival) * (100.0 + survival * 100.0 - 70.0);
        let valuation = assert_covers(Auto::new(), &Problem::new(model, put).unwrap(), exact, 10);
        assert!(valuation.price.value > 0.0 && valuation.exercise_probabilities[0].1 < 0.01);
    }
}

/// Its second moment is infinite, and a sample falls 3% short of the true 260.58.
#[test]
fn a_variance_that_hides_value_in_undrawn_paths_warns() {
    let parameters = HestonParameters::new(0.0716, 0.32, 0.03239, 0.9695, 0.1588).unwrap();
    let model = Heston::new(Market::new(282.7, 0.1158).unwrap(), parameters).unwrap();
    let straddle =
        AssetOption::new(Payoff::straddle(100.0).unwrap(), Schedule::european(12.71).unwrap());
    let auto = Auto::new().tolerance(5.0).work_limit(100_000);
    let warnings = auto.price(&Problem::new(model, straddle).unwrap()).unwrap().warnings;
    assert!(warnings.iter().any(|warning| warning.contains("too rare to draw")), "{warnings:?}");
}
