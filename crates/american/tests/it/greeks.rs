//! Greeks against closed forms, and against differences of the deterministic methods' prices.

use std::sync::Arc;

use snell_american::{Auto, Estimate, Fourier, Greeks, Lattice, Problem};
use snell_contracts::{AssetOption, Payoff, Schedule, Underlying};
use snell_models::{
    BlackScholes, Correlation, Curve, ExponentialLevy, Heston, HestonParameters, Input, Market,
    Model, Side, Vanilla,
};

use crate::cases::{assert_near, on_threads, option, put};

fn greeks(problem: &Problem, tolerance: f64) -> Greeks {
    Auto::new().tolerance(tolerance).greeks(true).price(problem).unwrap().greeks.unwrap()
}

/// Within four standard errors of `exact`, with an error under `share` of it.
#[track_caller]
fn assert_sharp(estimate: Estimate, exact: f64, share: f64) {
    assert_near(estimate, exact, [0.0; 2]);
    assert!(estimate.std_error <= share * exact.abs(), "{estimate:?} against {exact}");
}

/// The first and second central differences about 0.
fn differences(price: impl Fn(f64) -> f64, step: f64) -> [f64; 2] {
    let [down, centre, up] = [-step, 0.0, step].map(price);
    [(up - down) / (2.0 * step), (up - 2.0 * centre + down) / (step * step)]
}

/// A put struck at 100 with even `dates` in a year, of which `elapsed` has passed.
fn aged_put(dates: u32, elapsed: f64) -> AssetOption {
    let times: Vec<f64> = (1..=dates).map(|k| f64::from(k) / f64::from(dates) - elapsed).collect();
    AssetOption::new(Payoff::put(100.0).unwrap(), Schedule::listed(1.0 - elapsed, &times).unwrap())
}

/// Checks every greek of `aged_put` against the `exact` price, under the model after some time.
#[track_caller]
fn assert_all(model: impl Fn(f64) -> Arc<dyn Model>, dates: u32, exact: impl Fn(&Problem) -> f64) {
    let problem = |model, time| Problem::shared(model, Arc::new(aged_put(dates, time))).unwrap();
    let slopes = |input, step| {
        differences(|by| exact(&problem(model(0.0).bumped(input, by).unwrap(), 0.0)), step)
    };
    // One run's error has 15 degrees of freedom, too few for a limit of four on dozens of figures.
    let runs = [0, 1].map(|seed| {
        let auto = Auto::new().tolerance(0.01).seed(seed).greeks(true);
        auto.price(&problem(model(0.0), 0.0)).unwrap().greeks.unwrap()
    });
    let check = |figure: &dyn Fn(&Greeks) -> Estimate, exact: f64, largest_error: f64| {
        let [first, second] = runs.each_ref().map(figure);
        let error = 0.5 * first.std_error.hypot(second.std_error);
        assert_near(Estimate::new(0.5 * (first.value + second.value), error), exact, [0.0; 2]);
        assert!(first.std_error.max(second.std_error) <= largest_error, "{first:?} {second:?}");
    };
    // A ladder's delta is finer than one difference, so two are extrapolated.
    let ([near, gamma], [far, _]) = (slopes(Input::Spot(0), 0.3), slopes(Input::Spot(0), 0.6));
    let delta = near + (near - far) / 3.0;
    check(&|run| run.delta[0], delta, 0.01 * delta.abs());
    check(&|run| run.gamma[0], gamma, 0.05 * gamma.abs());
    let rho = slopes(Input::Rate, 5e-4)[0];
    check(&|run| run.rho.unwrap(), rho, 0.04 * rho.abs());
    let theta = differences(|time| exact(&problem(model(time), time)), 1e-3)[0];
    check(&|run| run.theta.unwrap(), theta, 0.15 * theta.abs());
    for (index, (name, value)) in model(0.0).parameters().into_iter().enumerate() {
        assert_eq!(runs[0].parameters[index].0, name);
        let slope = slopes(Input::Parameter(index), 0.005 * value)[0];
        // A slope can be near zero, so its error is measured by what it does to the price.
        check(&|run| run.parameters[index].1, slope, 0.1 / value.abs());
    }
}

fn market() -> Market {
    Market::new(100.0, 0.05).unwrap()
}

#[test]
fn a_european_a_week_from_its_kink_has_the_closed_forms() {
    let (spot, rate, volatility, maturity) = (40.0, 0.06, 0.2, 0.02_f64);
    let schedule = Schedule::european(maturity).unwrap();
    let found = greeks(&option(Side::Call, [spot, spot, rate, 0.0, volatility], schedule), 0.004);
    let deviation = volatility * maturity.sqrt();
    let upper = rate * maturity / deviation + 0.5 * deviation;
    let shares = [upper, upper - deviation].map(snell_simd::lane::normal_cdf);
    let density = (-0.5 * upper * upper).exp() / std::f64::consts::TAU.sqrt();
    let borrowed = spot * (-rate * maturity).exp() * shares[1];
    let vega = spot * density * maturity.sqrt();
    for (estimate, exact) in [
        (found.delta[0], shares[0]),
        (found.gamma[0], density / (spot * deviation)),
        (found.vega[0], vega),
        (found.rho.unwrap(), borrowed * maturity),
        (found.theta.unwrap(), -0.5 * vega * volatility / maturity - rate * borrowed),
    ] {
        approx::assert_relative_eq!(estimate.value, exact, max_relative = 2e-5);
    }
}

#[test]
fn a_bermudan_with_dividends_agrees_with_the_lattice() {
    let model = |time: f64| -> Arc<dyn Model> {
        let market = market().with_dividends(&[(0.3 - time, 2.0), (0.8 - time, 2.0)]).unwrap();
        Arc::new(BlackScholes::new(market, 0.25).unwrap())
    };
    assert_all(model, 6, |problem| Lattice::new().price(problem).unwrap().price.value);
}

#[test]
fn levy_models_agree_with_fourier() {
    for model in [
        ExponentialLevy::nig(market(), 10.5, -2.0, 0.6),
        ExponentialLevy::merton(market(), 0.2, 0.5, -0.1, 0.15),
    ] {
        let model: Arc<dyn Model> = Arc::new(model.unwrap());
        let exact = |problem: &Problem| Fourier::new().price(problem).unwrap().price.value;
        assert_all(|_| model.clone(), 5, exact);
    }
}

/// Over three days most of a variance gamma return is all but zero, so the lines' bends last.
#[test]
fn a_sharp_law_leaves_no_bend_in_the_gamma() {
    let problem = |spot| {
        let model =
            ExponentialLevy::variance_gamma(Market::new(spot, 0.03).unwrap(), -0.1, 0.15, 0.5);
        let put = AssetOption::new(Payoff::put(100.0).unwrap(), Schedule::even(0.15, 18).unwrap());
        Problem::new(model.unwrap(), put).unwrap()
    };
    for spot in [102.0, 106.0] {
        let price = |by| Fourier::new().price(&problem(spot + by)).unwrap().price.value;
        assert_sharp(greeks(&problem(spot), 0.01).gamma[0], differences(price, 0.1)[1], 0.03);
    }
}

#[test]
fn a_european_under_heston_agrees_with_the_transform() {
    let parameters = HestonParameters::new(0.04, 1.5, 0.09, 0.4, -0.6).unwrap();
    let model: Arc<dyn Model> = Arc::new(Heston::new(market(), parameters).unwrap());
    let exact = |problem: &Problem| {
        let maturity = problem.contract().schedule().maturity();
        problem.model().european_price(Vanilla::put(100.0).unwrap(), maturity).unwrap()
    };
    assert_all(|_| model.clone(), 1, exact);
}

/// The figures are differences of Fourier prices.
#[test]
fn fifty_dates_leave_no_bias_and_threads_no_trace() {
    let found = on_threads(1, || greeks(&put(), 0.004));
    assert_sharp(found.delta[0], -0.695_86, 0.002);
    assert_sharp(found.gamma[0], 0.086_705, 0.02);
    assert_sharp(found.vega[0], 10.955, 0.02);
    assert_sharp(found.rho.unwrap(), -10.491, 0.03);
    assert_eq!(found, on_threads(3, || greeks(&put(), 0.004)));
}

#[test]
fn an_american_agrees_with_the_lattice() {
    let put = |spot, volatility| {
        option(Side::Put, [spot, 40.0, 0.06, 0.0, volatility], Schedule::american(1.0).unwrap())
    };
    let found = greeks(&put(38.0, 0.2), 0.02);
    let (delta, gamma) = Lattice::new().delta_and_gamma(&put(38.0, 0.2)).unwrap();
    let price = |by| Lattice::new().price(&put(38.0, 0.2 + by)).unwrap().price.value;
    assert_sharp(found.delta[0], delta, 0.01);
    assert_sharp(found.gamma[0], gamma, 0.1);
    assert_sharp(found.vega[0], differences(price, 0.002)[0], 0.05);

    let exercised = greeks(&put(25.0, 0.2), 0.02);
    assert_near(exercised.delta[0], -1.0, [-1e-4, 1e-4]);
    assert_near(exercised.gamma[0], 0.0, [-1e-4, 1e-4]);
    assert_near(exercised.rho.unwrap(), 0.0, [-1e-2, 1e-2]);
}

/// The geometric mean of lognormal assets is lognormal, so the lattice prices it.
#[test]
fn a_basket_has_greeks_for_each_asset() {
    let (spots, volatilities, correlation) = ([90.0, 110.0], [0.2, 0.4], 0.3);
    let exact = |spots: [f64; 2], [first, second]: [f64; 2]| {
        let squares = first * first + second * second;
        let variance = 0.25 * (squares + 2.0 * correlation * first * second);
        let (spot, drag) = ((spots[0] * spots[1]).sqrt(), 0.25 * squares - 0.5 * variance);
        let inputs = [spot, 100.0, 0.05, drag, f64::sqrt(variance)];
        let problem = option(Side::Put, inputs, Schedule::even(1.0, 4).unwrap());
        Lattice::new().price(&problem).unwrap().price.value
    };
    let (market, correlations) =
        (Market::basket(&spots, 0.05).unwrap(), Correlation::uniform(2, correlation).unwrap());
    let model = BlackScholes::basket(market, volatilities.to_vec(), correlations).unwrap();
    let contract = aged_put(4, 0.0).on(Underlying::GeometricMean);
    let found = greeks(&Problem::new(model, contract).unwrap(), 0.01);
    for asset in 0..2 {
        let moved = |mut pair: [f64; 2], by| {
            pair[asset] += by;
            pair
        };
        let [delta, gamma] = differences(|by| exact(moved(spots, by), volatilities), 0.5);
        let vega = differences(|by| exact(spots, moved(volatilities, by)), 0.002)[0];
        assert_sharp(found.delta[asset], delta, 0.01);
        assert_sharp(found.gamma[asset], gamma, 0.1);
        assert_sharp(found.vega[asset], vega, 0.03);
    }
}

/// Each figure is from finite differences, and good to its last digit.
#[test]
fn errors_cover_the_bias_where_the_value_bends_sharply() {
    let day = 1.0 / 365.0;
    let problem = |market, payoff: Result<Payoff, _>, schedule: Result<Schedule, _>| {
        let contract = AssetOption::new(payoff.unwrap(), schedule.unwrap());
        Problem::new(BlackScholes::new(market, 0.2).unwrap(), contract).unwrap()
    };
    let plain = |spot, rate| Market::new(spot, rate).unwrap();
    let paying = plain(117.0, 0.04).with_dividends(&[(day, 3.0)]).unwrap();
    for (problem, gamma, share) in [
        (
            problem(plain(84.5, 0.05), Payoff::put(100.0), Schedule::listed(3.0, &[day, 1.0, 2.0])),
            0.1869,
            0.01,
        ),
        (problem(paying, Payoff::call(100.0), Schedule::american(0.5)), 0.0461, 0.01),
        (problem(plain(33.0, 0.06), Payoff::put(40.0), Schedule::american(1.0)), 0.1100, 0.05),
    ] {
        let found = greeks(&problem, 0.01).gamma[0];
        assert!((found.value - gamma).abs() < 5e-5 + 2.0 * found.std_error, "{found:?}");
        assert!(found.std_error < share * gamma, "{found:?}");
    }

    let rates = Curve::new(&[(1.0, -0.003), (3.0, 0.02)]).unwrap();
    let stepped =
        problem(Market::new(80.0, rates).unwrap(), Payoff::put(100.0), Schedule::american(2.0));
    let theta = greeks(&stepped, 0.01).theta.unwrap();
    assert!(
        (theta.value + 0.8495).abs() < 5e-4 + 2.0 * theta.std_error && theta.std_error < 0.01,
        "{theta:?}"
    );
}

/// The geometric mean of these two is the one asset above, whose delta is −0.8097.
#[test]
fn a_frozen_policy_has_a_true_gamma_the_day_before_a_date() {
    let market = Market::basket(&[84.5; 2], 0.05).unwrap().with_dividend_yield(-0.02).unwrap();
    let schedule = Schedule::listed(3.0, &[1.0 / 365.0, 1.0, 2.0]).unwrap();
    let put = AssetOption::new(Payoff::put(100.0).unwrap(), schedule).on(Underlying::GeometricMean);
    let problem = Problem::new(BlackScholes::new(market, 0.08_f64.sqrt()).unwrap(), put);
    assert_sharp(
        greeks(&problem.unwrap(), 0.01).gamma[0],
        0.25 * (0.186_947 + 0.8097 / 84.5),
        0.25,
    );
}

/// The boundary is at 32.914, and gamma jumps there from 0 to 0.11.
#[test]
fn a_spot_too_near_the_boundary_to_place_gets_an_error_that_spans_the_jump() {
    for (spot, gamma) in [(32.8, 0.0), (32.91, 0.0), (32.92, 0.1107), (32.95, 0.1104)] {
        let put = option(Side::Put, [spot, 40.0, 0.06, 0.0, 0.2], Schedule::american(1.0).unwrap());
        let found = greeks(&put, 0.01).gamma[0];
        assert!((found.value - gamma).abs() <= 2e-4 + 2.0 * found.std_error, "{spot}: {found:?}");
    }
}

#[test]
fn at_expiry_delta_is_the_payoffs_slope_and_there_is_no_gamma() {
    for (spot, delta) in [(5000.02, 1.0), (4999.999, 0.0), (5000.0, 0.5)] {
        let call =
            option(Side::Call, [spot, 5000.0, 0.05, 0.0, 0.2], Schedule::american(0.0).unwrap());
        let found = greeks(&call, 0.01);
        assert!(
            (found.delta[0].value - delta).abs() < 1e-6 && found.gamma[0].value == 0.0,
            "{found:?}"
        );
    }
}
