//! The regression engines under jumps. Exact prices are from Fourier time-stepping on 2^17 nodes.

use snell_american::{Auto, Control, Dual, Features, Lsm, Problem, Sampling};
use snell_contracts::{AssetOption, Payoff, Schedule};
use snell_models::{
    Bates, BlackScholes, ExponentialLevy, Heston, HestonParameters, JumpToRuin, LognormalJumps,
    Market, Model,
};
use snell_regress::Family;

use crate::cases::assert_near;

/// West's at-the-money put with 30 dates, and its price: under Black-Scholes, mild NIG, steep NIG
/// and variance gamma.
pub(crate) fn west() -> [(Problem, f64); 4] {
    let market = || Market::new(135.0, 0.1).unwrap().with_dividend_yield(0.02).unwrap();
    let nig = |alpha, beta, delta| ExponentialLevy::nig(market(), alpha, beta, delta).unwrap();
    let gamma = ExponentialLevy::variance_gamma(market(), -0.1732, 0.2196, 1.2014).unwrap();
    let put = || Payoff::put(135.0).unwrap();
    [
        (year(BlackScholes::new(market(), 0.3).unwrap(), put(), 30), 11.849419),
        (year(nig(10.5042, -2.0013, 0.6122), put(), 30), 9.152190),
        (year(nig(6.5668, -4.9164, 0.1828), put(), 30), 9.876848),
        (year(gamma, put(), 30), 10.073378),
    ]
}

/// Longstaff and Schwartz's put under the jump to ruin, and its price.
pub(crate) fn ruin() -> (Problem, f64) {
    let model = JumpToRuin::new(Market::new(40.0, 0.06).unwrap(), 0.2, 0.05).unwrap();
    (year(model, Payoff::put(40.0).unwrap(), 26), 3.4152835)
}

/// One problem for each model with jumps; Merton's is Boire's call.
pub(crate) fn with_jumps() -> [(Problem, f64); 5] {
    let market = Market::new(100.0, 0.05).unwrap().with_dividend_yield(0.1).unwrap();
    let merton = ExponentialLevy::merton(market, 0.2, 1.0, 0.0, 0.2).unwrap();
    let [_, mild, steep, gamma] = west();
    [mild, steep, gamma, ruin(), (year(merton, Payoff::call(100.0).unwrap(), 50), 8.7015288)]
}

fn year(model: impl Model + 'static, payoff: Payoff, dates: usize) -> Problem {
    Problem::new(model, AssetOption::new(payoff, Schedule::even(1.0, dates).unwrap())).unwrap()
}

/// West's LSM-Rasmussen, on eight Laguerre polynomials.
pub(crate) fn rasmussen(paths: usize) -> Lsm {
    let features = Features::polynomials(Family::PlainLaguerre, 7);
    let method = Lsm::new().paths(paths).sampling(Sampling::Sobol).features(features);
    method.control(Control::Functional).european_floor(true)
}

#[test]
fn the_control_cuts_the_error_of_plain_lsm() {
    for (problem, exact) in with_jumps() {
        let [plain, controlled] = [Lsm::new(), rasmussen(4).sampling(Sampling::Antithetic)]
            .map(|method| method.paths(8192).price(&problem).unwrap().price);
        assert_near(plain, exact, [-0.01 * exact, 0.0]);
        assert_near(controlled, exact, [-0.002 * exact, 0.0]);
        assert!(controlled.std_error < 0.2 * plain.std_error, "{controlled:?} {plain:?}");
    }
}

#[test]
fn a_dispersed_policy_gives_close_bounds() {
    for (problem, exact) in with_jumps() {
        let method = rasmussen(8192).dispersed(true).dual(Dual::new(64, 64).unwrap());
        let valuation = method.price(&problem).unwrap();
        assert_near(valuation.lower.unwrap(), exact, [-0.003 * exact, 0.0]);
        assert_near(valuation.upper.unwrap(), exact, [0.0, 0.01 * exact]);
    }
}

#[test]
fn a_ruined_put_is_exercised_at_once() {
    let policy = rasmussen(8192).dispersed(true).price(&ruin().0).unwrap().policy.unwrap();
    assert!(policy.dates().into_iter().all(|time| policy.exercises(time, &[0.0]).unwrap()));
}

/// With a still variance this is Merton's model. Most blocks of fitting paths see no jump in a step.
#[test]
fn a_hedge_of_rare_jumps_leaves_the_policy_sound() {
    let still = HestonParameters::new(0.04, 1.0, 0.04, 0.005, 0.0).unwrap();
    let heston = Heston::new(Market::new(100.0, 0.05).unwrap(), still).unwrap();
    let model = Bates::new(heston, LognormalJumps::new(0.01, -0.1, 0.15).unwrap());
    let problem = year(model, Payoff::put(100.0).unwrap(), 26);
    let method = Auto::new().tolerance(0.2).work_limit(20_000_000);
    let [low, high] = method.price(&problem).unwrap().interval;
    assert!(low < 6.09424 && 6.09424 < high && high - low <= 0.2, "{low} to {high}");
}
