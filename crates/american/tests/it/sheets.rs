//! Term sheets. Exact prices come from closed forms, or from Fourier time-stepping on a grid.

use snell_american::{Auto, Cause, Dual, Features, Lattice, Lsis, Lsm, Problem, Valuation};
use snell_models::{
    BlackScholes, Block, Correlation, ExponentialLevy, Market, Model, Vanilla, Vasicek,
    VasicekFactor,
};
use snell_simd::lane::normal_cdf;
use snell_terms::{Dates, Event, TermSheet};

use crate::cases::{PUT, assert_near, on_threads};

fn lognormal(spot: f64, rate: f64, dividend_yield: f64, volatility: f64) -> BlackScholes {
    let market = Market::new(spot, rate).unwrap().with_dividend_yield(dividend_yield).unwrap();
    BlackScholes::new(market, volatility).unwrap()
}

fn problem(model: impl Model + 'static, sheet: &TermSheet) -> Problem {
    let compiled = sheet.compile(&model.initial_state()[..model.assets()]).unwrap();
    Problem::new(model, compiled).unwrap()
}

fn sheet(events: impl IntoIterator<Item = Event>) -> TermSheet {
    events.into_iter().fold(TermSheet::new(100.0, 1.0), TermSheet::event)
}

fn price(problem: &Problem, tolerance: f64) -> Valuation {
    Auto::new().tolerance(tolerance).price(problem).unwrap()
}

#[track_caller]
pub(crate) fn assert_bounded(valuation: &Valuation, exact: f64, tolerance: f64) {
    assert_near(valuation.lower.unwrap(), exact, [-tolerance, 1e-9]);
    assert_near(valuation.upper.unwrap(), exact, [-1e-9, tolerance]);
    let [low, high] = valuation.interval;
    assert!((0.0..=tolerance).contains(&(high - low)), "{valuation:?}");
}

fn reverse_convertible(fixings: usize) -> TermSheet {
    let events = [
        Event::set([("knocked_in", "1")]).when("spot < 70").on(Dates::Even(fixings)),
        Event::pay("0.75").on(Dates::Even(12)),
        Event::issuer("100").on(Dates::Until { count: 11, to: 11.0 / 12.0 }),
        Event::pay("if(knocked_in, min(spot, 100), 100)"),
    ];
    sheet(events).state("knocked_in", 0.0)
}

#[test]
fn a_put_written_as_a_sheet_prices_by_any_method() {
    let put = sheet([Event::holder("40 - spot").on(Dates::Even(50))]);
    let put = problem(lognormal(36.0, 0.06, 0.0, 0.2), &put);
    assert_bounded(&price(&put, 0.004), PUT, 0.004);
    assert!((Lattice::new().price(&put).unwrap().price.value - PUT).abs() < 1e-4);
}

#[test]
fn an_issuers_policy_bounds_from_above() {
    let note = problem(lognormal(100.0, 0.03, 0.02, 0.25), &reverse_convertible(252));
    assert_bounded(&price(&note, 0.2), 98.893_05, 0.2);
}

#[test]
fn a_call_on_a_sure_amount_is_the_holders_option_with_its_sign_changed() {
    // The issuer pays 7 at maturity, less a put that he may take at any date.
    let events = [Event::issuer("7 * exp(-0.06 * (1 - time)) - (40 - spot)").on(Dates::Even(50))];
    let short = sheet(events).event(Event::pay("7"));
    let short = problem(lognormal(36.0, 0.06, 0.0, 0.2), &short);
    let exact = 7.0 * (-0.06_f64).exp() - PUT;
    assert_bounded(&price(&short, 0.02), exact, 0.02);
    let poor = Lsm::new().paths(2000).dual(Dual::new(64, 32).unwrap()).price(&short).unwrap();
    assert_near(poor.upper.unwrap(), exact, [0.0, 0.2]);
    assert_near(poor.lower.unwrap(), exact, [-1.0, 0.0]);
    assert_eq!(poor.price, poor.upper.unwrap());
}

#[test]
fn an_instalment_option_may_be_worth_less_than_nothing() {
    let instalments = |first: &str| {
        let quarters = Dates::Until { count: 3, to: 0.75 };
        let events = [
            Event::pay(first).on(Dates::Listed(vec![0.0])),
            Event::holder("0").on(quarters.clone()),
            Event::pay("-3").on(quarters),
            Event::pay("max(spot - 100, 0)"),
        ];
        price(&problem(lognormal(100.0, 0.05, 0.0, 0.25), &sheet(events)), 0.03)
    };
    assert_bounded(&instalments("0"), 5.421_317_5, 0.03);
    assert_bounded(&instalments("-8"), 5.421_317_5 - 8.0, 0.03);
}

#[test]
fn a_knock_out_with_a_rebate_prices_under_jumps() {
    let market = Market::new(100.0, 0.04).unwrap().with_dividend_yield(0.01).unwrap();
    let events = [Event::end("2").when("spot < 80"), Event::holder("max(105 - spot, 0)")];
    let barrier = sheet(events.map(|event| event.on(Dates::Even(12))));
    let model = ExponentialLevy::variance_gamma(market, -0.14, 0.2, 0.2).unwrap();
    assert_bounded(&price(&problem(model, &barrier), 0.1), 8.053_097_8, 0.1);
}

#[test]
fn a_knock_in_and_a_knock_out_make_a_european() {
    let model = lognormal(100.0, 0.05, 0.0, 0.25);
    let crossing = |event: Event| event.when("spot < 85").on(Dates::Even(12));
    let out = sheet([crossing(Event::end("0")), Event::pay("max(100 - spot, 0)")]);
    let inward = [crossing(Event::set([("hit", "1")])), Event::pay("hit * max(100 - spot, 0)")];
    let [out, inward] = [out, sheet(inward).state("hit", 0.0)]
        .map(|sheet| price(&problem(model.clone(), &sheet), 0.05).price);
    let european = model.european_price(Vanilla::put(100.0).unwrap(), 1.0).unwrap();
    let error = out.std_error + inward.std_error;
    assert!((out.value + inward.value - european).abs() < 4.0 * error, "{out:?} {inward:?}");
}

#[test]
fn endings_are_counted_by_date_and_cause() {
    let half = Dates::Listed(vec![0.5]);
    let events = [
        Event::end("1").when("spot > 110").on(half.clone()),
        Event::holder("5").when("spot < 90").on(half),
        Event::pay("1"),
    ];
    let valuation = price(&problem(lognormal(100.0, 0.02, 0.0, 0.2), &sheet(events)), 0.02);
    let below = |level: f64| normal_cdf((level / 100.0).ln() / (0.2 * 0.5_f64.sqrt()));
    let chances = [1.0 - below(110.0), below(90.0), below(110.0) - below(90.0)];
    let causes = [(0.5, Cause::Trigger(0)), (0.5, Cause::Exercise), (1.0, Cause::Maturity)];
    assert_eq!(valuation.endings.len(), 3);
    let error = 0.5 / (valuation.paths as f64).sqrt();
    for ((ending, chance), cause) in valuation.endings.iter().zip(chances).zip(causes) {
        assert_eq!((ending.time, ending.cause), cause);
        assert!((ending.probability - chance).abs() < 4.0 * error, "{ending:?}, not {chance}");
    }
    assert!((valuation.expected_life().unwrap() - 0.5 - 0.5 * chances[2]).abs() < 2.0 * error);
}

#[test]
fn a_barrier_that_no_path_crosses_is_allowed_for() {
    let digital = sheet([Event::pay("1").on(Dates::Even(2)), Event::pay("-50").when("spot < 44")]);
    let chance = normal_cdf((0.44_f64.ln() + 0.02) / 0.2);
    let [low, high] = price(&problem(lognormal(100.0, 0.0, 0.0, 0.2), &digital), 0.1).interval;
    assert!((low..=high).contains(&(2.0 - 50.0 * chance)), "{low} to {high}");
}

#[test]
fn an_undefined_amount_is_quoted_by_every_method() {
    let root = "sqrt(spot - 70)";
    for event in [Event::pay(root), Event::issuer(root), Event::set([("x", root)])] {
        let faulty = sheet([event, Event::pay("x")]).state("x", 1.0);
        let faulty = problem(lognormal(100.0, 0.0, 0.0, 0.2), &faulty);
        let outcomes = [
            Auto::new().price(&faulty),
            Lsm::new().paths(2000).price(&faulty),
            Lsis::new().paths(2000).price(&faulty),
        ];
        for outcome in outcomes {
            let error = outcome.unwrap_err().to_string();
            assert!(error.starts_with("event 1") && error.contains(root), "{error}");
        }
    }
    let guarded = sheet([Event::pay(root).when("spot > 70")]);
    assert!(price(&problem(lognormal(100.0, 0.0, 0.0, 0.2), &guarded), 0.1).price.value > 4.0);
}

#[test]
fn separate_fits_give_the_same_bits_on_any_number_of_threads() {
    let note = problem(lognormal(100.0, 0.03, 0.02, 0.25), &reverse_convertible(12));
    let method = Lsm::new().paths(8192).features(Features::adaptive()).hedged(true);
    let [one, three] = [1, 3].map(|threads| on_threads(threads, || method.price(&note).unwrap()));
    assert_eq!(one.price, three.price);
    assert_near(one.price, price(&note, 0.05).price.value, [-0.05, 0.1]);
}

#[test]
fn rates_in_a_sheet_reprice_the_curve() {
    // A swap entered at par is worth nothing, and a bond bought later is one bought today.
    let swap = "swap_rate(2, 1) * (discount_bond(1) + discount_bond(2)) - 1 + discount_bond(2)";
    let bonds = sheet([Event::pay(format!("100 * ({swap}) + 100 * discount_bond(9)"))]);
    let model = Vasicek::new(&[VasicekFactor::new(0.04, 0.2, 0.05, 0.01).unwrap()]).unwrap();
    let (mut state, mut bond) = (Block::new(model.initial_state().len(), 1), [0.0]);
    state.iter_mut().zip(model.initial_state()).for_each(|(row, value)| row.fill(value));
    assert!(model.bond(0.0, 10.0, &state, &mut bond));
    assert_bounded(&price(&problem(model, &bonds), 0.01), 100.0 * bond[0], 0.01);
}

#[test]
fn a_callable_worst_of_note_is_bounded() {
    let worst = "min(performances) * if(time > 0.499, 95, 100)";
    let events = [
        Event::set([("knocked_in", "1")]).when(format!("{worst} < 70")).on(Dates::Even(252)),
        Event::pay("7 / 12").on(Dates::Even(12)),
        Event::issuer("100").on(Dates::Until { count: 11, to: 11.0 / 12.0 }),
        Event::pay(format!("if(knocked_in, min({worst}, 100), 100)")),
    ];
    let (market, correlation) = (Market::basket(&[48.0, 250.0], 0.0), Correlation::uniform(2, 0.6));
    let model = BlackScholes::basket(market.unwrap(), [0.2; 2], correlation.unwrap()).unwrap();
    let note = problem(model, &sheet(events).state("knocked_in", 0.0));
    assert_bounded(&price(&note, 0.25), 98.244_72, 0.25);
}

#[test]
fn the_chances_of_a_best_of_bias_nothing() {
    // Independent assets all end below a level with the product of their chances.
    let (volatilities, correlation) = ([0.1, 0.25, 0.4], Correlation::uniform(3, 0.0).unwrap());
    let market = Market::basket(&[100.0; 3], 0.0).unwrap();
    let model = BlackScholes::basket(market, volatilities, correlation).unwrap();
    let events = [
        Event::set([("seen", "1")]).when("max(spots) > 130").on(Dates::Even(24)),
        Event::pay("20 + 0 * seen").when("max(spots) < 110"),
    ];
    let below = |volatility: f64| normal_cdf(1.1_f64.ln() / volatility + 0.5 * volatility);
    let exact = 20.0 * volatilities.map(below).iter().product::<f64>();
    assert_bounded(&price(&problem(model, &sheet(events).state("seen", 0.0)), 0.1), exact, 0.1);
}

#[test]
fn the_greeks_of_a_jump_hold_however_soon_it_falls() {
    for years in [0.01_f64, 1.0] {
        // The issuer's call is never worth taking, and changes every sign inside the engine.
        let date = Dates::Listed(vec![years]);
        let digital = sheet([Event::pay("50").when("spot > 101").on(date), Event::issuer("900")]);
        let digital = problem(lognormal(100.0, 0.0, 0.0, 0.2), &digital);
        let greeks =
            Auto::new().tolerance(0.1).greeks(true).price(&digital).unwrap().greeks.unwrap();
        let deviation = 0.2 * years.sqrt();
        let lower = (100.0_f64 / 101.0).ln() / deviation - 0.5 * deviation;
        let (upper, peak) = (lower + deviation, 50.0 / std::f64::consts::TAU.sqrt());
        let (density, unit) = (peak * (-0.5 * lower * lower).exp(), 100.0 * deviation);
        assert_near(greeks.delta[0], density / unit, [0.0; 2]);
        assert_near(greeks.gamma[0], -density * upper / (unit * unit), [0.0; 2]);
        assert_near(greeks.vega[0], -density * upper / 0.2, [0.0; 2]);
        assert!(greeks.delta[0].std_error < 0.05 * density / unit, "{greeks:?}");
    }
}

#[test]
fn an_american_digital_is_a_one_touch() {
    let touch = sheet([Event::holder("100").when("spot < 90").on(Dates::Any)]);
    let [low, high] = price(&problem(lognormal(100.0, 0.04, 0.0, 0.25), &touch), 2.0).interval;
    // Reiner and Rubinstein's formula, whose two powers of the barrier are 1.28 and −1 here.
    let distance = 0.9_f64.ln() / 0.25;
    let exact =
        0.9_f64.powf(1.28) * normal_cdf(distance + 0.285) + normal_cdf(distance - 0.285) / 0.9;
    assert!((low..=high).contains(&(100.0 * exact)), "{low} to {high}");
}

#[test]
fn an_early_floor_keeps_its_gamma() {
    let fixing = Event::set([("gain", "max(spot - 100, 0)")]).on(Dates::Listed(vec![0.0025]));
    let late = sheet([fixing, Event::pay("gain + spot")]).state("gain", 0.0);
    let late = problem(lognormal(100.0, 0.0, 0.0, 0.2), &late);
    let gamma = Auto::new().greeks(true).price(&late).unwrap().greeks.unwrap().gamma[0];
    // At the money, with a deviation of 1 in the price.
    assert_near(gamma, std::f64::consts::TAU.sqrt().recip(), [-1e-4, 1e-4]);
    assert!(gamma.std_error < 0.05, "{gamma:?}");
}

#[test]
fn a_window_in_time_gets_its_dates() {
    let model = || lognormal(100.0, 0.05, 0.0, 0.3);
    // Without dividends the window's last moment is the best.
    let exact = model().european_price(Vanilla::call(100.0).unwrap(), 0.53).unwrap();
    for window in ["time >= 0.51 and time <= 0.53", "100 * time > 51 and 1 - time > 0.47"] {
        let call = sheet([Event::holder("spot - 100").when(window).on(Dates::Any)]);
        let valuation = price(&problem(model(), &call), 0.02);
        assert_near(valuation.price, exact, [-0.002, 0.002]);
    }
}

#[test]
fn a_date_that_misses_a_time_by_rounding_is_on_it() {
    for (when, coupons) in
        [("time <= 0.7", 7.0), ("time < 0.7", 6.0), ("time == 0.7", 1.0), ("2 * time > 1.4", 5.0)]
    {
        let coupon = Event::pay("1").when(when).on(Dates::Even(12));
        let problem =
            problem(lognormal(100.0, 0.0, 0.0, 0.2), &TermSheet::new(100.0, 1.2).event(coupon));
        assert!((price(&problem, 0.1).price.value - coupons).abs() < 1e-9, "{when}");
    }
}
