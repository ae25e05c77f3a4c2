//! Trades under Hull-White. The fixed figures come from quadrature over the factors, and the
//! ten-year payer's agrees with QuantLib's grid to seven digits.

use snell_american::{Auto, GreekEstimator, Problem, Valuation};
use snell_contracts::{
    AmortisingSwap, Bond, Contract, DatedSwap, FixedLeg, Period, Swap, Swaption,
};
use snell_models::{Correlation, Curve, HullWhite, HullWhiteFactor};

use crate::cases::{assert_near, on_threads};

fn curve() -> Curve {
    let points =
        [(0.5, 0.043), (1.0, 0.04), (2.0, 0.037), (5.0, 0.036), (10.0, 0.039), (30.0, 0.042)];
    Curve::new(&points).unwrap()
}

fn hull_white(rates: impl Into<Curve>, factors: &[(f64, f64)], correlation: f64) -> HullWhite {
    let factor = |&(kappa, sigma): &(f64, f64)| HullWhiteFactor::new(kappa, sigma).unwrap();
    let factors: Vec<_> = factors.iter().map(factor).collect();
    let correlation = Correlation::uniform(factors.len(), correlation).unwrap();
    HullWhite::correlated(rates, &factors, &correlation).unwrap()
}

const ONE: [(f64, f64); 1] = [(0.03, 0.01)];
const TWO: [(f64, f64); 2] = [(0.5, 0.012), (0.05, 0.011)];

fn auto(model: HullWhite, contract: impl Contract + 'static) -> Valuation {
    let valuation = Auto::new().price(&Problem::new(model, contract).unwrap()).unwrap();
    assert!(valuation.warnings.is_empty(), "{:?}", valuation.warnings);
    valuation
}

#[track_caller]
fn assert_bounds(valuation: &Valuation, exact: f64) {
    assert_near(valuation.lower.unwrap(), exact, [-0.01, 2e-5]);
    assert_near(valuation.upper.unwrap(), exact, [-2e-5, 0.01]);
}

fn payer(rate: f64, maturity: f64, payments_per_year: usize) -> Swaption {
    let swap = Swap::new(FixedLeg::Pay, 100.0, rate, maturity, payments_per_year).unwrap();
    Swaption::new(swap, &swap.dates_from(1.0).unwrap()).unwrap()
}

#[test]
fn bounds_enclose_bermudan_swaptions() {
    assert_bounds(&auto(hull_white(0.04, &ONE, 0.0), payer(0.042, 10.0, 1)), 4.2655428);
    assert_bounds(&auto(hull_white(0.04, &TWO, -0.7), payer(0.042, 10.0, 1)), 3.5540987);
}

/// Three of its dates fall on points of the curve, so its theta has two sides.
#[test]
fn adjoints_give_a_bermudans_risk_to_each_point_and_parameter() {
    let problem = Problem::new(hull_white(curve(), &ONE, 0.0), payer(0.042, 10.0, 1)).unwrap();
    let greeks = || Auto::new().greeks(true).price(&problem).unwrap().greeks.unwrap();
    let found = on_threads(1, greeks);
    assert_eq!((found.estimator, &found), (GreekEstimator::Adjoint, &on_threads(3, greeks)));
    for (&found, exact) in found.rho_curve.iter().zip([0.0, -4.6, -37.5, -109.4, 408.9, 0.0]) {
        assert_near(found, exact, [-0.1, 0.1]);
        assert!(found.std_error < 2.0, "{found:?}");
    }
    assert_eq!(found.rho_curve.len(), 6);
    assert_near(found.parameters[0].1, -17.23, [-0.02, 0.02]);
    assert_near(found.parameters[1].1, 463.9, [-0.2, 0.2]);
    assert_near(found.theta.unwrap(), -0.664, [-0.004, 0.004]);
}

/// With no choice to make, its risk is that of its discounted flows, whatever the model.
#[test]
fn a_plain_bonds_greeks_have_no_noise() {
    let bond = Bond::new(100.0, 0.05, &Period::even(0.0, 2.0, 1).unwrap()).unwrap();
    let problem = Problem::new(hull_white(curve(), &TWO, -0.7), bond).unwrap();
    let found = Auto::new().greeks(true).price(&problem).unwrap().greeks.unwrap();
    let exact = [0.0, -5.0 * curve().discount(1.0), -210.0 * curve().discount(2.0), 0.0];
    let parameters = found.parameters.iter().map(|parameter| (parameter.1, 0.0));
    for (found, exact) in found.rho_curve.iter().copied().zip(exact).chain(parameters) {
        assert!((found.value - exact).abs().max(found.std_error) < 1e-4, "{found:?} for {exact}");
    }
}

/// Factors of one speed add up to one factor.
#[test]
fn three_like_factors_are_one() {
    for correlation in [0.2, 1.0] {
        let sigma = 0.01 / (3.0_f64 + 6.0 * correlation).sqrt();
        let model = hull_white(0.04, &[(0.03, sigma); 3], correlation);
        assert_bounds(&auto(model, payer(0.042, 10.0, 1)), 4.2655428);
    }
}

#[test]
fn bounds_enclose_bonds_with_options() {
    let bond = Bond::new(100.0, 0.035, &Period::even(0.0, 10.0, 1).unwrap()).unwrap();
    let puttable = bond.puttable(2.0, 100.0).unwrap();
    assert_bounds(&auto(hull_white(curve(), &TWO, -0.7), puttable), 102.1264304);
}

/// Half-years from `start`, with a tenth of a year's notice and a balance that falls by 5% each.
fn periods(start: f64) -> Vec<Period> {
    let period = |(period, index): (Period, u8)| {
        let period = period.with_notice(period.start() - 0.1).unwrap();
        period.with_balance(1.0 - 0.05 * f64::from(index)).unwrap()
    };
    Period::even(start, 5.3, 2).unwrap().into_iter().zip(0..).map(period).collect()
}

/// Each payment that is left, discounted: 100 × the balance × `amount(period)`.
fn discounted(periods: &[Period], amount: impl Fn(&Period) -> f64) -> f64 {
    let left = periods.iter().zip(0..).filter(|(period, _)| period.end() > 0.0);
    left.map(|(p, k)| (100.0 - 5.0 * f64::from(k)) * amount(p) * curve().discount(p.end())).sum()
}

#[test]
fn a_cancellable_swap_on_odd_dates_is_its_legs_and_a_swaption() {
    let forecast = Curve::new(&[(1.0, 0.043), (5.0, 0.041)]).unwrap();
    // One has begun, and the other's first period is shorter than the notice.
    for start in [-1.2, 0.75] {
        let (periods, model) = (periods(start), hull_white(curve(), &TWO, -0.7));
        let swap = |leg| {
            let swap = DatedSwap::new(leg, 100.0, 0.04, &periods).unwrap();
            let swap = swap.with_forecast(&forecast, &curve()).unwrap();
            if start < 0.0 { swap.with_fixing(0.05).unwrap() } else { swap }
        };
        let legs = discounted(&periods, |period| {
            let growth = forecast.discount(period.start()) / forecast.discount(period.end());
            let floating =
                if period.start() < 0.0 { 0.05 * period.accrual() } else { growth - 1.0 };
            0.04 * period.accrual() - floating
        });
        let plain = AmortisingSwap::dated(swap(FixedLeg::Receive), &[]).unwrap();
        let price = auto(model.clone(), plain.clone()).price;
        assert_near(price, legs, [0.0; 2]);

        let dates: Vec<f64> = periods.iter().map(Period::start).collect();
        let option = auto(model.clone(), Swaption::dated(swap(FixedLeg::Pay), &dates).unwrap());
        let [low, high] = auto(model, plain.cancellable(&dates).unwrap()).interval;
        assert!(low <= legs + option.interval[1] && legs + option.interval[0] <= high);
    }
}

/// To put a bond at par is to enter a swap that pays its coupon.
#[test]
fn a_puttable_bond_with_notice_is_its_payments_and_a_swaption() {
    let (periods, model) = (periods(-1.2), hull_white(curve(), &ONE, 0.0));
    let repaid = |end: f64| if end == 5.3 { 40.0 } else { 5.0 } * curve().discount(end);
    let principal: f64 = periods[2..].iter().map(|period| repaid(period.end())).sum();
    let straight = principal + discounted(&periods, |period| 0.04 * period.accrual());
    let bond = Bond::new(100.0, 0.04, &periods).unwrap();
    assert!((auto(model.clone(), bond.clone()).price.value - straight).abs() < 1e-10);

    let dates: Vec<f64> = periods.iter().map(Period::start).collect();
    let swap = DatedSwap::new(FixedLeg::Pay, 100.0, 0.04, &periods).unwrap();
    let option = auto(model.clone(), Swaption::dated(swap, &dates).unwrap()).interval;
    let [low, high] = auto(model, bond.puttable(-1.0, 100.0).unwrap()).interval;
    assert!(low <= straight + option[1] && straight + option[0] <= high);
}
