//! The rate products have no published figures, so each test makes its own truth.

use snell_american::{Auto, Estimate, Lsm, Problem, Valuation};
use snell_contracts::{AmortisingSwap, Contract, FixedLeg, Swap, Swaption};
use snell_models::{Curve, Model, StringModel, Vasicek, VasicekFactor};
use snell_simd::lane::normal_cdf;

use crate::cases::assert_near;

/// A factor's start, speed, level and volatility.
type Factor = [f64; 4];

const FACTOR: Factor = [0.05, 0.2, 0.06, 0.015];
const DECAY: f64 = 0.1;

fn vasicek(factors: &[Factor]) -> Vasicek {
    let factor = |&[a, b, c, d]: &Factor| VasicekFactor::new(a, b, c, d).unwrap();
    Vasicek::new(&factors.iter().map(factor).collect::<Vec<_>>()).unwrap()
}

/// Vasicek's (1977) price of a bond with `years` to run, at the short rate `rate`.
fn vasicek_bond([_, kappa, theta, sigma]: Factor, rate: f64, years: f64) -> f64 {
    let duration = (1.0 - (-kappa * years).exp()) / kappa;
    let level = theta - 0.5 * (sigma / kappa).powi(2);
    (level * (duration - years) - (sigma * duration).powi(2) / (4.0 * kappa) - duration * rate)
        .exp()
}

/// Half-yearly bonds with these `forwards`, whose volatility grows by `slope` a period.
fn string(forwards: &[f64], slope: f64) -> StringModel {
    let zero =
        |bonds: usize| (0.5 * bonds as f64, forwards[..bonds].iter().sum::<f64>() / bonds as f64);
    let curve = Curve::new(&(1..=forwards.len()).map(zero).collect::<Vec<_>>()).unwrap();
    let volatilities: Vec<f64> = (1..forwards.len()).map(|left| slope * left as f64).collect();
    StringModel::new(curve, 0.5, &volatilities, DECAY).unwrap()
}

const FORWARDS: [f64; 8] = [0.07, 0.065, 0.062, 0.05, 0.045, 0.07, 0.05, 0.055];

fn string_bond(forwards: &[f64], periods: usize) -> f64 {
    (-0.5 * forwards[..periods].iter().sum::<f64>()).exp()
}

/// Four years at 6%, half-yearly, on 100.
fn swap(fixed_leg: FixedLeg) -> Swap {
    Swap::new(fixed_leg, 100.0, 0.06, 4.0, 2).unwrap()
}

/// The receiver's value of that swap from period `start` on, given the price of a bond that pays
/// after a number of periods.
fn receiver_value(start: usize, bond: impl Fn(usize) -> f64) -> f64 {
    3.0 * (start + 1..=8).map(&bond).sum::<f64>() + 100.0 * (bond(8) - bond(start))
}

fn auto(model: impl Model + 'static, contract: impl Contract + 'static) -> Valuation {
    let valuation = Auto::new().price(&Problem::new(model, contract).unwrap()).unwrap();
    assert!(valuation.warnings.is_empty(), "{:?}", valuation.warnings);
    valuation
}

fn difference(first: Estimate, second: Estimate) -> Estimate {
    Estimate::new(first.value - second.value, first.std_error.hypot(second.std_error))
}

#[track_caller]
fn assert_bounds(valuation: &Valuation, exact: f64) {
    assert_near(valuation.lower.unwrap(), exact, [-0.01, 1e-4]);
    assert_near(valuation.upper.unwrap(), exact, [-1e-4, 0.01]);
}

/// A call on a lognormal bond, undiscounted.
fn black_call(forward: f64, strike: f64, variance: f64) -> f64 {
    let upper = ((forward / strike).ln() + 0.5 * variance) / variance.sqrt();
    forward * normal_cdf(upper) - strike * normal_cdf(upper - variance.sqrt())
}

#[test]
fn a_swap_that_does_not_amortise_has_its_closed_form() {
    let contract = |leg| AmortisingSwap::new(swap(leg), &[]).unwrap();
    let factors = [[0.002, 0.1, 0.01, 0.007], [0.05, 1.0, 0.0525, 0.009]];
    let bond =
        |periods| factors.map(|f| vasicek_bond(f, f[0], 0.5 * periods as f64)).iter().product();
    let exact = receiver_value(0, bond);
    assert_near(auto(vasicek(&factors), contract(FixedLeg::Receive)).price, exact, [0.0; 2]);
    let unhedged = Problem::new(vasicek(&factors), contract(FixedLeg::Pay)).unwrap();
    assert_near(Lsm::new().paths(20_000).price(&unhedged).unwrap().price, -exact, [0.0; 2]);

    let exact = receiver_value(0, |periods| string_bond(&FORWARDS, periods));
    assert_near(auto(string(&FORWARDS, 0.003), contract(FixedLeg::Receive)).price, exact, [0.0; 2]);
}

/// Jamshidian (1989): with one factor, an option on a coupon bond is a sum of options on its parts.
#[test]
fn a_swaption_with_one_date_is_european() {
    let [today, kappa, _, sigma] = FACTOR;
    let at_expiry =
        |rate: f64, period: usize| vasicek_bond(FACTOR, rate, 0.5 * period as f64 - 1.0);
    let mut critical = 0.0;
    for halving in 1..50 {
        let value = receiver_value(2, |period| at_expiry(critical, period));
        critical += 0.5_f64.powi(halving).copysign(value);
    }
    let discount = vasicek_bond(FACTOR, today, 1.0);
    let call = |period: usize| {
        let maturity = 0.5 * period as f64;
        let duration = (1.0 - (kappa * (1.0 - maturity)).exp()) / kappa;
        let variance = (sigma * duration).powi(2) * (1.0 - (-2.0 * kappa).exp()) / (2.0 * kappa);
        let forward = vasicek_bond(FACTOR, today, maturity) / discount;
        discount * black_call(forward, at_expiry(critical, period), variance)
    };
    let exact = 3.0 * (3..=8).map(call).sum::<f64>() + 100.0 * call(8);
    let swaption = Swaption::new(swap(FixedLeg::Receive), &[1.0]).unwrap();
    assert_near(auto(vasicek(&[FACTOR]), swaption).price, exact, [0.0; 2]);
}

/// The option on the swap's last period alone. It is a call on the ratio of two lognormal bonds.
fn floorlet(forwards: &[f64], slope: f64) -> f64 {
    let variance = |left: usize| {
        let [short, long] = [left, left + 1].map(|left| slope * left as f64);
        0.5 * (short * short + long * long - 2.0 * (-DECAY).exp() * short * long)
    };
    let [start, end] = [7, 8].map(|periods| string_bond(forwards, periods));
    start * black_call(103.0 * end / start, 100.0, (0..7).map(variance).sum())
}

#[test]
fn the_string_gives_a_floorlet_its_price_and_its_sensitivity_to_each_forward() {
    let swaption = Swaption::new(swap(FixedLeg::Receive), &[3.5]).unwrap();
    let problem = Problem::new(string(&FORWARDS, 0.003), swaption).unwrap();
    let valuation = Auto::new().greeks(true).tolerance(0.002).price(&problem).unwrap();
    assert_near(valuation.price, floorlet(&FORWARDS, 0.003), [0.0; 2]);
    let greeks = valuation.greeks.unwrap();
    let mut total = 0.0;
    for (index, (name, sensitivity)) in greeks.parameters[..8].iter().enumerate() {
        let [down, up] = [-1e-6, 1e-6].map(|bump| {
            let mut forwards = FORWARDS;
            forwards[index] += bump;
            floorlet(&forwards, 0.003)
        });
        let exact = (up - down) / 2e-6;
        assert_eq!(*name, format!("forward_{}", index + 1));
        assert_near(*sensitivity, exact, [0.002 * exact, -0.002 * exact]);
        assert!(sensitivity.std_error < 0.05 * exact.abs(), "{name}: {sensitivity:?}");
        total += exact;
    }
    assert_near(greeks.rho.unwrap(), total, [0.002 * total, -0.002 * total]);
}

/// The swap is barely in the money, so a small bump multiplies today's payoff many times.
#[test]
fn a_bermudan_swaption_has_the_rho_of_repricing() {
    let problem = |shift: f64| {
        let terms = swap(FixedLeg::Receive);
        let swaption = Swaption::new(terms, &terms.dates_from(1.0).unwrap()).unwrap();
        Problem::new(string(&[0.0591 + shift; 8], 0.003), swaption).unwrap()
    };
    let auto = Auto::new().bounds(false).tolerance(0.004);
    let [down, up] = [-0.002, 0.002].map(|shift| auto.price(&problem(shift)).unwrap().price);
    let change = difference(up, down);
    let rho = auto.greeks(true).price(&problem(0.0)).unwrap().greeks.unwrap().rho.unwrap();
    assert!(rho.std_error < 0.03 * rho.value.abs(), "{rho:?}");
    assert_near(
        difference(change, Estimate::new(0.004 * rho.value, 0.004 * rho.std_error)),
        0.0,
        [0.0; 2],
    );
}

/// Under many factors there is no truth at hand, but the two products must agree.
#[test]
fn a_cancellable_swap_is_the_swap_and_a_swaption() {
    let (model, dates) = (string(&FORWARDS, 0.003), [1.0, 1.5, 2.5, 3.0]);
    let option = auto(model.clone(), Swaption::new(swap(FixedLeg::Pay), &dates).unwrap());
    let cancellable =
        AmortisingSwap::new(swap(FixedLeg::Receive), &[]).unwrap().cancellable(&dates);
    let whole = auto(model, cancellable.unwrap());
    let exact = receiver_value(0, |periods| string_bond(&FORWARDS, periods));
    assert_near(difference(whole.lower.unwrap(), option.upper.unwrap()), exact, [-0.01, 0.0]);
    assert_near(difference(whole.upper.unwrap(), option.lower.unwrap()), exact, [0.0, 0.01]);
}

#[test]
fn payer_less_receiver_is_the_forward_swap() {
    let price =
        |leg| auto(string(&FORWARDS, 0.003), Swaption::new(swap(leg), &[1.5]).unwrap()).price;
    let exact = -receiver_value(3, |periods| string_bond(&FORWARDS, periods));
    assert_near(difference(price(FixedLeg::Pay), price(FixedLeg::Receive)), exact, [0.0; 2]);
}

#[test]
fn without_volatility_a_swaption_takes_the_best_forward_swap() {
    let mut forwards = FORWARDS;
    for (leg, sign, date) in [(FixedLeg::Pay, -1.0, 2.5), (FixedLeg::Receive, 1.0, 1.5)] {
        forwards.reverse();
        let value = |start| receiver_value(start, |periods| string_bond(&forwards, periods));
        let best = (0..8).map(|start| sign * value(start)).fold(0.0, f64::max);
        let swaption = Swaption::new(swap(leg), &swap(leg).dates_from(0.0).unwrap()).unwrap();
        let valuation = auto(string(&forwards, 0.0), swaption);
        assert!(valuation.interval.iter().all(|end| (end - best).abs() < 1e-9), "{valuation:?}");
        assert!(valuation.exercise_probabilities.contains(&(date, 1.0)), "{valuation:?}");
    }
}

/// The rate rises through the coupon, so the receiver cancels midway. The index slows the run-off.
#[test]
fn without_volatility_a_swap_is_cancelled_at_the_best_date() {
    let factor = [0.04, 0.5, 0.07, 0.0];
    let bond = |period: usize| vasicek_bond(factor, factor[0], 0.5 * period as f64);
    let (mut balance, mut earned, mut best) = (100.0, 0.0, f64::NEG_INFINITY);
    for period in 1..=8 {
        earned += balance * (1.03 * bond(period) - bond(period - 1));
        best = best.max(earned);
        let annuity = 0.5 * (period + 1..=period + 20).map(bond).sum::<f64>();
        let index = (bond(period) - bond(period + 20)) / annuity;
        balance -= 50.0 * (0.08 - index) * 10.0;
    }
    assert!(best > earned + 0.1);
    let terms = swap(FixedLeg::Receive);
    let plain = AmortisingSwap::new(terms, &[(0.04, 0.4), (0.08, 0.0)]).unwrap();
    let cancellable = plain.clone().cancellable(&terms.dates_from(0.5).unwrap()).unwrap();
    for (contract, exact) in [(plain, earned), (cancellable, best)] {
        let interval = auto(vasicek(&[factor]), contract).interval;
        assert!(interval.iter().all(|end| (end - exact).abs() < 1e-9), "{interval:?} for {exact}");
    }
}

/// The Bermudan receiver from one year on, by quadrature over the short rate under each period's
/// forward measure.
fn bermudan_receiver() -> f64 {
    let [today, kappa, theta, sigma] = FACTOR;
    let (kept, spacing) = ((-0.5 * kappa).exp(), 5e-4);
    let variance = sigma * sigma * (1.0 - kept * kept) / (2.0 * kappa);
    let rates: Vec<f64> = (-240..=240).map(|node| today + spacing * f64::from(node)).collect();
    let mut values = vec![0.0; rates.len()];
    for start in (0..8).rev() {
        let value = |&rate: &f64| {
            let mean = theta + kept * (rate - theta) - 0.5 * (sigma * (1.0 - kept) / kappa).powi(2);
            let density = |next: &f64| (-0.5 * (next - mean).powi(2) / variance).exp();
            let sum: f64 = rates.iter().map(density).zip(&values).map(|(a, b)| a * b).sum();
            let bond = |period: usize| vasicek_bond(FACTOR, rate, 0.5 * (period - start) as f64);
            let waiting =
                bond(start + 1) * sum * spacing / (std::f64::consts::TAU * variance).sqrt();
            if start < 2 { waiting } else { waiting.max(receiver_value(start, bond)) }
        };
        values = rates.iter().map(value).collect();
    }
    values[240]
}

/// To cancel a payer swap is to enter the receiver, so one truth serves both products.
#[test]
fn bounds_enclose_a_bermudan_swaption_and_a_cancellable_swap() {
    let (exact, dates) = (bermudan_receiver(), swap(FixedLeg::Pay).dates_from(1.0).unwrap());
    let swaption = Swaption::new(swap(FixedLeg::Receive), &dates).unwrap();
    assert_bounds(&auto(vasicek(&[FACTOR]), swaption), exact);

    let payer = -receiver_value(0, |period| vasicek_bond(FACTOR, FACTOR[0], 0.5 * period as f64));
    let cancellable = AmortisingSwap::new(swap(FixedLeg::Pay), &[]).unwrap().cancellable(&dates);
    assert_bounds(&auto(vasicek(&[FACTOR]), cancellable.unwrap()), payer + exact);
}

/// No bond of the string would mature on the swap's dates once those had come nearer.
#[test]
fn the_string_has_no_theta() {
    let swaption = Swaption::new(swap(FixedLeg::Receive), &[0.5]).unwrap();
    let problem = Problem::new(string(&FORWARDS, 0.003), swaption).unwrap();
    assert_eq!(Auto::new().greeks(true).price(&problem).unwrap().greeks.unwrap().theta, None);
}

/// The exact price comes from quadrature on the short rate.
#[test]
fn a_thirty_year_bermudan_swaption_is_quick() {
    let terms = Swap::new(FixedLeg::Receive, 100.0, 0.04, 30.0, 1).unwrap();
    let swaption = Swaption::new(terms, &terms.dates_from(1.0).unwrap()).unwrap();
    let problem = Problem::new(vasicek(&[[0.03, 0.03, 0.04, 0.012]]), swaption).unwrap();
    let valuation = crate::cases::assert_covers(Auto::new(), &problem, 39.314_542, 2);
    assert!(valuation.rounds.last().unwrap().work < 10_000_000);
}
