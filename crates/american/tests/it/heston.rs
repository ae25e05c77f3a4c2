use snell_american::{Auto, Control, Features, Lsm, Problem, Sampling};
use snell_contracts::{AssetOption, Payoff, Schedule};
use snell_models::{Heston, HestonParameters, Market, Model, ShortRate, Vanilla};
use snell_qmc::Statistics;

use crate::cases::{assert_covers, on_threads};

fn heston(spot: f64, rate: f64, [v0, kappa, theta, sigma, rho]: [f64; 5]) -> Heston {
    let parameters = HestonParameters::new(v0, kappa, theta, sigma, rho).unwrap();
    Heston::new(Market::new(spot, rate).unwrap(), parameters).unwrap()
}

/// Hilpisch's third panel.
fn with_short_rate() -> Heston {
    let rate = ShortRate::new(0.3, 0.04, 0.1).unwrap();
    heston(100.0, 0.04, [0.04, 1.5, 0.02, 0.3, 0.1]).with_short_rate(rate).unwrap()
}

fn put(model: Heston, strike: f64, maturity: f64, dates: usize) -> Problem {
    let schedule = Schedule::even(maturity, dates).unwrap();
    Problem::new(model, AssetOption::new(Payoff::put(strike).unwrap(), schedule)).unwrap()
}

fn hilpisch() -> Lsm {
    let method = Lsm::new().sampling(Sampling::Independent).moment_matching(true);
    method.features(Features::hilpisch()).control(Control::Terminal)
}

/// The figures are QuantLib's finite differences, extrapolated from two grids. The second model
/// breaks Feller's condition, and steps more often than it may be exercised.
#[test]
fn bounds_enclose_finite_differences() {
    let first = put(heston(10.0, 0.1, [0.0625, 5.0, 0.16, 0.9, 0.1]), 10.0, 0.25, 25);
    let second = put(heston(100.0, 0.04, [0.0348, 1.15, 0.0348, 0.39, -0.64]), 100.0, 1.0, 12);
    for (problem, exact, width) in [(first, 0.518_84, 0.003), (second, 5.491_9, 0.03)] {
        let [low, high] = Auto::new().tolerance(width).price(&problem).unwrap().interval;
        let slack = 0.2 * width;
        assert!(high - low <= width && low - slack < exact && exact < high + slack, "{low} {high}");
    }
}

/// The benchmark is Medvedev and Scaillet's, and the yardstick Hilpisch's.
#[test]
fn the_settings_of_hilpisch_meet_his_yardstick_on_any_number_of_threads() {
    let problem = put(with_short_rate(), 100.0, 0.5, 20);
    let price = || hilpisch().paths(35_000).price(&problem).unwrap();
    let valuation = on_threads(1, price);
    assert!((valuation.price.value / 4.2732 - 1.0).abs() < 0.015, "{:?}", valuation.price);
    assert_eq!(valuation.price, on_threads(3, price).price);
    assert_eq!(valuation.policy.unwrap().coefficients(0.25).unwrap().len(), 11);
}

#[test]
fn the_terminal_control_has_its_mean_under_a_stochastic_rate() {
    let model = with_short_rate();
    let exact = model.european_price(Vanilla::put(100.0).unwrap(), 0.5).unwrap();
    let problem = put(model, 100.0, 0.5, 1);
    let controlled = hilpisch().paths(1024).price(&problem).unwrap().price;
    assert!((controlled.value - exact).abs() < 1e-10, "{controlled:?}");
    let plain = Lsm::new().sampling(Sampling::Sobol).paths(1 << 16).price(&problem).unwrap().price;
    assert!((plain.value - exact).abs() < 5.0 * plain.std_error, "{plain:?} against {exact}");
}

#[test]
fn moment_matching_lowers_the_error_and_reports_it_honestly() {
    let model = with_short_rate();
    let exact = model.european_price(Vanilla::put(110.0).unwrap(), 0.25).unwrap();
    let problem = put(model, 110.0, 0.25, 1);
    let plain = Lsm::new().paths(8192).sampling(Sampling::Independent);
    let (mut prices, mut errors) = (Statistics::default(), Statistics::default());
    for seed in 0..100 {
        let price = plain.clone().moment_matching(true).seed(seed).price(&problem).unwrap().price;
        prices.add(price.value);
        errors.add(price.std_error);
    }
    assert!((prices.mean() - exact).abs() < 4.0 * prices.estimate().std_error);
    assert!((errors.mean() / prices.variance().sqrt() - 1.0).abs() < 0.28);
    assert!(errors.mean() < 0.5 * plain.price(&problem).unwrap().price.std_error);
}

#[test]
fn moment_matching_refuses_what_it_cannot_match() {
    let problem = put(with_short_rate(), 100.0, 0.5, 2);
    for (method, key) in [
        (hilpisch().paths(100), "paths"),
        (hilpisch().sampling(Sampling::Sobol), "moment_matching"),
    ] {
        assert!(method.price(&problem).unwrap_err().to_string().starts_with(key));
    }
}

#[test]
fn steps_too_short_to_take_are_lengthened_with_a_warning() {
    let warnings = |step| {
        let problem = put(with_short_rate().with_longest_step(step).unwrap(), 100.0, 0.5, 2);
        Lsm::new().paths(256).price(&problem).unwrap().warnings
    };
    assert!(warnings(0.5 / 2000.0).is_empty());
    assert!(matches!(&warnings(1e-6)[..], [warning] if warning.contains("over 2000 steps")));
}

const SKEWED: [f64; 5] = [0.04, 1.5, 0.04, 0.5, -0.7];

/// One step would put the butterfly several per cent off, which is 1e-6 of its strike.
#[test]
fn steps_are_short_enough_for_a_relative_tolerance() {
    let (model, week) = (heston(110.0, 0.03, SKEWED), 1.0 / 52.0);
    let auto = Auto::new().relative_tolerance(0.01);
    assert_covers(auto, &put(model.clone(), 100.0, week, 1), 0.001_774_453, 1);

    let exact = |strike| model.european_price(Vanilla::put(strike).unwrap(), week).unwrap();
    let exact = exact(93.0) - 2.0 * exact(97.0) + exact(101.0);
    let payoff = Payoff::butterfly(97.0, 4.0).unwrap();
    let problem = Problem::new(model, AssetOption::new(payoff, Schedule::even(week, 1).unwrap()));
    assert_covers(Auto::new().relative_tolerance(0.02), &problem.unwrap(), exact, 3);
}

/// Andersen's (2008) first case. Without a dividend, more dates add nothing.
#[test]
fn a_long_call_far_from_fellers_condition_has_its_price() {
    let problem = |payoff: Result<Payoff, _>, dates| {
        let option = AssetOption::new(payoff.unwrap(), Schedule::even(10.0, dates).unwrap());
        Problem::new(heston(100.0, 0.0, [0.04, 0.5, 0.04, 1.0, -0.9]), option).unwrap()
    };
    for dates in [1, 10] {
        let valuation = Auto::new().price(&problem(Payoff::call(100.0), dates)).unwrap();
        assert!((valuation.price.value - 13.084_670).abs() < 1e-5, "{valuation:?}");
    }
    // A straddle has to be simulated. At the forward, its put is worth its call.
    assert_covers(Auto::new().tolerance(0.5), &problem(Payoff::straddle(100.0), 1), 26.169_34, 1);
}

#[test]
fn a_rough_price_stays_where_no_arbitrage_puts_it() {
    let model = heston(100.0, 0.01, SKEWED);
    let european = model.european_price(Vanilla::put(90.0).unwrap(), 1.0).unwrap();
    let (problem, interest) = (put(model, 90.0, 1.0, 2), 90.0 * 0.005);
    for seed in 0..4 {
        let rough = Auto::new().tolerance(0.3).work_limit(0).seed(seed);
        let [low, high] = rough.price(&problem).unwrap().interval;
        assert!(european - 1e-5 < low && low < high && high < european + interest, "{low} {high}");
    }
}
