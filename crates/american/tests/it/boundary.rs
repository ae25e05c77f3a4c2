use snell_american::{Boundary, Dual, Lattice, Lsm, Mesh, Problem, Sampling, Shift};
use snell_contracts::{AssetOption, Payoff, Schedule, Underlying};
use snell_models::{BlackScholes, Market, Side, Vanilla};

use crate::cases::{PUT, assert_near, option, put};
use crate::fourier::exact;
use crate::jumps::{rasmussen, west, with_jumps};
use crate::lattice::paying;

fn optimal(problem: &Problem) -> Boundary {
    Lattice::new().boundary(problem).unwrap()
}

/// Asserts that the boundary's low estimate loses at most this `share` of the price.
#[track_caller]
fn assert_earns(boundary: &Boundary, problem: &Problem, exact: f64, share: f64) {
    let low = boundary.policy(problem).unwrap().lower_bound(16_384, Sampling::Sobol, 0).unwrap();
    assert_near(low.price, exact, [-share * exact, 0.0]);
}

#[test]
fn at_each_end_of_an_optimal_region_waiting_is_worth_the_payoff() {
    for (side, inputs, ends) in [
        (Side::Put, [36.0, 40.0, 0.06, 0.0, 0.2], 1),
        (Side::Call, [100.0, 100.0, 0.03, 0.07, 0.3], 1),
        (Side::Put, [80.0, 100.0, -0.01, -0.04, 0.1], 2),
    ] {
        let boundary = optimal(&option(side, inputs, Schedule::even(3.0, 6).unwrap()));
        assert_eq!(boundary.regions().len(), 6);
        for (date, (time, regions)) in boundary.regions().take(5).enumerate() {
            let spots: Vec<_> =
                regions.as_flattened().iter().filter(|end| end.is_normal()).collect();
            assert_eq!(spots.len(), ends, "{regions:?}");
            for &spot in spots {
                let [_, strike, rate, dividend_yield, volatility] = inputs;
                let rest = Schedule::even(3.0 - time, 5 - date).unwrap();
                let later = option(side, [spot, strike, rate, dividend_yield, volatility], rest);
                assert!((exact(&later) - (spot - strike).abs()).abs() < 2e-6 * strike, "{spot}");
            }
        }
    }
}

#[test]
fn a_long_american_put_starts_at_the_perpetual_boundary() {
    let problem =
        option(Side::Put, [100.0, 100.0, 0.1, 0.0, 0.3], Schedule::american(40.0).unwrap());
    let prices = optimal(&problem).critical_prices(Side::Put);
    let perpetual = 100.0 * 0.2 / (0.2 + 0.09);
    let half_a_node = 0.3 * f64::sqrt(40.0) / 600.0;
    assert!((prices[0].1 / perpetual - 1.0).abs() < half_a_node, "{:?}", prices[0]);
    assert_eq!(prices.last(), Some(&(40.0, 100.0)));
}

#[test]
fn a_call_is_exercised_only_just_before_a_dividend() {
    let (call, schedule) = (Vanilla::call(95.0).unwrap(), Schedule::american(1.0).unwrap());
    let problem = paying([100.0, 0.05, 0.3], &[(0.613, 6.0)], call, schedule);
    let boundary = optimal(&problem);
    let prices = boundary.critical_prices(Side::Call);
    assert!(prices.len() == 2 && (0.6129..0.613).contains(&prices[0].0), "{prices:?}");
    assert_earns(&boundary, &problem, Lattice::new().price(&problem).unwrap().price.value, 0.0);
}

#[test]
fn the_optimal_boundary_leaves_no_loss_and_next_to_no_duality_gap() {
    let twice =
        option(Side::Put, [80.0, 100.0, -0.01, -0.04, 0.1], Schedule::even(3.0, 36).unwrap());
    assert_earns(&optimal(&twice), &twice, 19.8162785, 0.0);

    let policy = optimal(&put()).policy(&put()).unwrap();
    let bounds = Dual::new(64, 128).unwrap().bounds(&policy, 16_384, Sampling::Sobol, 0).unwrap();
    assert_near(bounds.lower.unwrap(), PUT, [0.0; 2]);
    assert!(bounds.upper.unwrap().value - bounds.price.value < 0.01, "{bounds:?}");
}

#[test]
fn every_kind_of_policy_has_a_boundary_near_the_optimal_one() {
    let [(problem, exact), ..] = west();
    let best = optimal(&problem).critical_prices(Side::Put);
    for valuation in [
        rasmussen(8192).dispersed(true).price(&problem),
        rasmussen(8192).dispersed(true).drift(Shift::Fixed(-0.5)).price(&problem),
        Mesh::new().paths(256).pricing_paths(64).price(&problem),
    ] {
        let boundary = valuation.unwrap().policy.unwrap().boundary().unwrap();
        let found = boundary.critical_prices(Side::Put);
        for (found, best) in found.iter().rev().zip(best.iter().rev()).take(25) {
            assert!(
                found.0 == best.0 && (found.1 / best.1 - 1.0).abs() < 0.02,
                "{found:?} {best:?}"
            );
        }
        assert_earns(&boundary, &problem, exact, 0.001);
    }
}

#[test]
fn a_fitted_boundary_keeps_its_policys_decisions() {
    let policy = Lsm::new().paths(4096).price(&put()).unwrap().policy.unwrap();
    let copy = policy.boundary().unwrap().policy(&put()).unwrap();
    for time in policy.dates().into_iter().skip(20) {
        for spot in (0..60).map(|step| 30.01 + 0.2 * f64::from(step)) {
            let [fitted, copied] =
                [&policy, &copy].map(|one| one.exercises(time, &[spot]).unwrap());
            assert_eq!(fitted, copied, "at {time} and {spot}");
        }
    }
}

#[test]
fn an_american_policy_keeps_its_dates_through_its_boundary() {
    let (put, schedule) = (Vanilla::put(100.0).unwrap(), Schedule::american(1.0).unwrap());
    let problem = paying([100.0, 0.05, 0.3], &[(0.313, 2.0), (0.7, 2.0)], put, schedule);
    let policy = Lsm::new().paths(256).price(&problem).unwrap().policy.unwrap();
    assert_eq!(policy.boundary().unwrap().policy(&problem).unwrap().dates(), policy.dates());
}

#[test]
fn a_region_that_holds_every_path_still_ends_by_the_strike() {
    for (side, spot) in [(Side::Put, 50.0), (Side::Call, 200.0)] {
        let problem = option(side, [spot, 100.0, 0.08, 0.08, 0.1], Schedule::even(1.0, 4).unwrap());
        let policy = Lsm::new().paths(1024).price(&problem).unwrap().policy.unwrap();
        let prices = policy.boundary().unwrap().critical_prices(side);
        assert!(prices.iter().all(|date| (49.0..201.0).contains(&date.1)), "{prices:?}");
        assert!((prices[3].1 - 100.0).abs() < 1e-6, "{prices:?}");
    }
}

#[test]
fn dispersion_finds_a_boundary_at_every_date_under_jumps() {
    for (problem, exact) in with_jumps() {
        let side = problem.contract().vanillas()[0].1.side();
        let policy = rasmussen(8192).dispersed(true).price(&problem).unwrap().policy.unwrap();
        let boundary = policy.boundary().unwrap();
        assert_eq!(boundary.critical_prices(side).len(), policy.dates().len());
        assert_earns(&boundary, &problem, exact, 0.003);
    }
}

#[test]
fn tidying_leaves_one_region_that_grows_towards_maturity() {
    let ragged = vec![(0.5, vec![[0.0, 20.0], [30.0, 37.0]]), (0.75, vec![[5.0, 35.0]])];
    let ragged = Boundary::new(ragged).unwrap();
    let tidy = |regions: [[f64; 2]; 2]| {
        Boundary::new(vec![(0.5, vec![regions[0]]), (0.75, vec![regions[1]])]).unwrap()
    };
    assert_eq!(ragged.monotone(Side::Put), tidy([[0.0, 35.0]; 2]));
    assert_eq!(ragged.monotone(Side::Call), tidy([[5.0, f64::INFINITY]; 2]));
}

#[test]
fn a_boundary_without_regions_earns_the_european_value() {
    let never = Boundary::new(vec![(1.0, Vec::new())]).unwrap().policy(&put()).unwrap();
    let low = never.lower_bound(64, Sampling::Independent, 0).unwrap();
    assert!((low.price.value - 3.844308).abs() < 1e-6);
}

#[test]
fn bad_boundaries_and_richer_states_are_refused() {
    for dates in [
        vec![],
        vec![(1.0, vec![]), (1.0, vec![])],
        vec![(1.0, vec![[2.0, 1.0]])],
        vec![(1.0, vec![[0.0, f64::NAN]])],
        vec![(1.0, vec![[0.0, 3.0], [2.0, 4.0]])],
    ] {
        assert!(Boundary::new(dates).unwrap_err().to_string().starts_with("boundary"));
    }
    let model = BlackScholes::new(Market::basket(&[40.0; 2], 0.06).unwrap(), 0.2).unwrap();
    let contract = AssetOption::new(Payoff::put(40.0).unwrap(), Schedule::even(1.0, 4).unwrap());
    let basket = Problem::new(model, contract.on(Underlying::Mean)).unwrap();
    let policy = Lsm::new().paths(256).price(&basket).unwrap().policy.unwrap();
    assert!(policy.boundary().unwrap_err().to_string().contains("one asset"));
    assert!(optimal(&put()).policy(&basket).is_err());
}
