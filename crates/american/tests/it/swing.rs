//! Several rights. Exact prices come from Fourier time-stepping on a grid, or are sums of Europeans.

use snell_american::{Auto, Boundary, Dual, Lattice, Lsm, Mesh, Problem};
use snell_contracts::{AssetOption, Payoff, Rights, Schedule};
use snell_models::{BlackScholes, Heston, HestonParameters, Input, Market, Model, Vanilla};

use crate::cases::{assert_near, on_threads};
use crate::sheets::assert_bounded;

fn lognormal() -> BlackScholes {
    BlackScholes::new(Market::new(100.0, 0.05).unwrap(), 0.3).unwrap()
}

fn puts(strike: f64, schedule: Schedule, count: usize, wait: f64) -> AssetOption {
    let option = AssetOption::new(Payoff::put(strike).unwrap(), schedule);
    option.with_rights(Rights::new(count, wait).unwrap())
}

fn five_rights() -> Problem {
    Problem::new(lognormal(), puts(100.0, Schedule::even(1.0, 50).unwrap(), 5, 0.1)).unwrap()
}

const FIVE_RIGHTS: f64 = 44.138_525;

fn europeans(model: &dyn Model, strike: f64, times: &[f64]) -> f64 {
    let put = Vanilla::put(strike).unwrap();
    times.iter().map(|&time| model.european_price(put, time).unwrap()).sum()
}

#[test]
fn five_rights_with_a_wait_are_bounded() {
    assert_bounded(&Auto::new().tolerance(0.2).price(&five_rights()).unwrap(), FIVE_RIGHTS, 0.2);
}

#[test]
fn a_poor_policy_has_true_bounds() {
    let method = Lsm::new().paths(200).pricing_paths(40_000).dual(Dual::new(32, 32).unwrap());
    let [one, three] = [1, 3].map(|n| on_threads(n, || method.price(&five_rights()).unwrap()));
    assert_eq!(one.interval, three.interval);
    assert_near(one.lower.unwrap(), FIVE_RIGHTS, [-5.0, 0.0]);
    assert_near(one.upper.unwrap(), FIVE_RIGHTS, [0.0, 15.0]);
}

#[test]
fn a_right_for_every_date_is_a_strip_of_europeans_with_its_greeks() {
    let (schedule, times) = (Schedule::even(1.0, 3).unwrap(), [0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0]);
    let strip = Problem::new(lognormal(), puts(110.0, schedule.with_exercise_now(), 9, 0.0));
    let valuation = Auto::new().greeks(true).price(&strip.unwrap()).unwrap();
    assert_bounded(&valuation, europeans(&lognormal(), 110.0, &times), 4.0 * 0.011);
    assert_eq!(valuation.exercise_probabilities[0], (0.0, 1.0));

    let slope = |input| {
        let value = |by| europeans(&*lognormal().bumped(input, by).unwrap(), 110.0, &times);
        (value(1e-4) - value(-1e-4)) / 2e-4
    };
    let greeks = valuation.greeks.unwrap();
    assert_near(greeks.delta[0], slope(Input::Spot(0)), [-1e-3, 1e-3]);
    assert_near(greeks.vega[0], slope(Input::Parameter(0)), [-0.02, 0.02]);
    assert_near(greeks.rho.unwrap(), slope(Input::Rate), [-0.02, 0.02]);
}

#[test]
fn rights_work_under_stochastic_volatility() {
    let parameters = HestonParameters::new(0.04, 2.0, 0.04, 0.3, -0.5).unwrap();
    let model = Heston::new(Market::new(100.0, 0.05).unwrap(), parameters).unwrap();
    let exact = europeans(&model, 100.0, &[0.25, 0.5]);
    let strip = Problem::new(model, puts(100.0, Schedule::even(0.5, 2).unwrap(), 2, 0.0)).unwrap();
    assert_near(Auto::new().tolerance(0.05).price(&strip).unwrap().price, exact, [-0.01, 0.01]);
}

#[test]
fn a_wait_that_leaves_room_for_one_exercise_gives_the_bermudan() {
    let option = |count| puts(100.0, Schedule::even(1.0, 6).unwrap(), count, 0.9);
    let [one, many] = [1, 4].map(|count| Problem::new(lognormal(), option(count)).unwrap());
    let exact = Lattice::new().price(&one).unwrap().price.value;
    assert_bounded(&Auto::new().price(&many).unwrap(), exact, 0.01);
}

#[test]
fn what_knows_one_right_refuses_several() {
    let american = Problem::new(lognormal(), puts(100.0, Schedule::american(1.0).unwrap(), 2, 0.1));
    assert!(american.unwrap_err().to_string().contains("give dates"));
    let swing = five_rights();
    assert!(Lattice::new().price(&swing).is_err() && Mesh::new().price(&swing).is_err());
    assert!(swing.symmetric().is_err());
    assert!(Boundary::new(vec![(1.0, Vec::new())]).unwrap().policy(&swing).is_err());
    let policy = Lsm::new().paths(64).price(&swing).unwrap().policy.unwrap();
    assert!(policy.exercises(0.5, &[80.0]).is_err());
}

#[test]
fn rights_that_few_paths_can_use_are_drawn_on_purpose() {
    let strip = Problem::new(lognormal(), puts(40.0, Schedule::even(1.0, 2).unwrap(), 2, 0.0));
    let valuation = Auto::new().relative_tolerance(0.1).price(&strip.unwrap()).unwrap();
    let exact = europeans(&lognormal(), 40.0, &[0.5, 1.0]);
    assert_bounded(&valuation, exact, 0.11 * exact);
    assert!(valuation.exercise_probabilities.iter().all(|date| date.1 < 0.01));
}
