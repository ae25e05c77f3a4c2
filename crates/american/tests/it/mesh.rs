use std::ops::ControlFlow;

use snell_american::{Control, Error, IntervalKind, Mesh, Problem};
use snell_contracts::{AssetOption, Payoff, Schedule};
use snell_models::{BlackScholes, Curve, Market, Side};

use crate::cases::{PUT, assert_near, on_threads, option, put};
use crate::fourier::exact;
use crate::jumps::{ruin, west};

fn small(paths: usize) -> Mesh {
    Mesh::new().paths(paths).pricing_paths(8192)
}

#[test]
fn the_estimators_enclose_the_price_and_the_control_narrows_them() {
    for (problem, exact) in west() {
        let [plain, controlled] = [Control::None, Control::Premium].map(|control| {
            let valuation = small(128).control(control).price(&problem).unwrap();
            assert_eq!(valuation.interval_kind, IntervalKind::Bounds);
            assert!(valuation.warnings.is_empty(), "{valuation:?}");
            let loss = if control == Control::Premium { 0.002 } else { 0.02 };
            assert_near(valuation.lower.unwrap(), exact, [-loss * exact, 0.0]);
            assert_near(valuation.upper.unwrap(), exact, [0.0, f64::INFINITY]);
            valuation.upper.unwrap().value - exact
        });
        assert!(controlled < 0.2 * plain, "{controlled} against {plain}");
    }
}

#[test]
fn the_high_bias_falls_as_the_mesh_grows() {
    let [(problem, exact), ..] = west();
    let [coarse, fine] =
        [small(32).meshes(64), small(512)].map(|mesh| mesh.price(&problem).unwrap().upper.unwrap());
    let noise = 4.0 * coarse.std_error.hypot(fine.std_error);
    assert!(coarse.value - fine.value > noise, "{coarse:?} then {fine:?}");
    assert_near(fine, exact, [0.0, 0.005 * exact]);
}

#[test]
fn curves_uneven_dates_calls_and_two_boundaries_are_enclosed() {
    let market = Market::new(100.0, Curve::new(&[(0.3, 0.01), (1.0, 0.08)]).unwrap()).unwrap();
    let model = BlackScholes::new(market, Curve::new(&[(0.5, 0.35), (1.0, 0.28)]).unwrap());
    let dates = Schedule::listed(1.0, &[0.1, 0.35, 0.4, 0.8]).unwrap();
    let even = |maturity| Schedule::even(maturity, 6).unwrap();
    for problem in [
        Problem::new(model.unwrap(), AssetOption::new(Payoff::put(105.0).unwrap(), dates)).unwrap(),
        option(Side::Call, [100.0, 100.0, 0.03, 0.07, 0.3], even(2.0)),
        option(Side::Put, [80.0, 100.0, -0.01, -0.04, 0.1], even(3.0)),
    ] {
        let (valuation, exact) = (small(256).price(&problem).unwrap(), exact(&problem));
        assert_near(valuation.lower.unwrap(), exact, [-0.002 * exact, 0.0]);
        assert_near(valuation.upper.unwrap(), exact, [0.0, 0.005 * exact]);
    }
}

#[test]
fn exercise_today_and_no_early_exercise_need_no_estimate() {
    let price = |spot, schedule| {
        small(64).price(&option(Side::Put, [spot, 40.0, 0.06, 0.0, 0.2], schedule)).unwrap()
    };
    let now = price(20.0, Schedule::even(1.0, 4).unwrap().with_exercise_now());
    assert_eq!(now.interval, [20.0; 2]);
    assert_eq!(price(36.0, Schedule::american(0.0).unwrap()).interval, [4.0; 2]);
    let european = price(36.0, Schedule::european(1.0).unwrap());
    assert!(european.interval.iter().all(|end| (end - 3.844308).abs() < 1e-6), "{european:?}");

    let american = price(36.0, Schedule::american(1.0).unwrap());
    assert_near(american.price, PUT, [-0.03, 0.0]);
    assert!(american.warnings[0].contains("50 dates"));
}

#[test]
fn threads_leave_the_bits_alone_and_seeds_do_not() {
    let figures = |threads, seed| {
        let valuation = on_threads(threads, || small(50).seed(seed).price(&put()).unwrap());
        (valuation.lower, valuation.upper)
    };
    assert_eq!(figures(1, 0), figures(3, 0));
    assert_ne!(figures(1, 0).1, figures(1, 1).1);
}

#[test]
fn refusals_name_the_cause() {
    let refusal = |mesh: Mesh, problem| mesh.price(&problem).unwrap_err().to_string();
    assert!(refusal(small(3), put()).starts_with("paths"));
    assert!(refusal(small(1 << 16), put()).contains("at most"));
    assert!(refusal(small(8).meshes(1), put()).starts_with("meshes"));
    assert!(refusal(small(8), ruin().0).contains("density"));
    let under = |market: Market, volatility| {
        let put = AssetOption::new(Payoff::put(40.0).unwrap(), Schedule::even(1.0, 4).unwrap());
        Problem::new(BlackScholes::new(market, volatility).unwrap(), put).unwrap()
    };
    let market = Market::new(36.0, 0.06).unwrap();
    assert!(refusal(small(8), under(market.clone(), 0.0)).contains("density"));
    let paying = market.with_dividends(&[(0.1, 1.0)]).unwrap();
    assert!(refusal(small(8), under(paying, 0.2)).contains("density"));

    let cancelled = small(8).price(&put().with_progress(|_| ControlFlow::Break(())));
    assert!(matches!(cancelled, Err(Error::Cancelled)));
}

#[test]
fn a_control_that_needs_a_regression_is_refused() {
    let (problem, _) = west().into_iter().next().unwrap();
    let refusal = small(16).control(Control::Scalar).price(&problem).unwrap_err();
    assert!(refusal.to_string().contains("control = Scalar"), "{refusal}");
}
