//! Local volatility, Bates and baskets against closed forms.

use std::sync::Arc;

use snell_models::{
    Basket, Bates, BlackScholes, Correlation, ExponentialLevy, Heston, HestonParameters, Input,
    LocalVolatility, LognormalJumps, Market, Model, Vanilla,
};
use snell_simd::lane::normal_cdf;

use crate::simulate::{assert_mean, simulate};

fn market(spot: f64) -> Market {
    Market::new(spot, 0.0).unwrap()
}

fn heston([v0, kappa, theta, sigma, rho]: [f64; 5]) -> Heston {
    let parameters = HestonParameters::new(v0, kappa, theta, sigma, rho).unwrap();
    Heston::new(market(100.0), parameters).unwrap()
}

fn bates(intensity: f64) -> Bates {
    let jumps = LognormalJumps::new(intensity, -0.1, 0.15).unwrap();
    Bates::new(heston([0.04, 2.0, 0.05, 0.4, -0.6]), jumps)
}

/// A price that moves by 20 a year whatever its level: Bachelier's.
fn bachelier() -> LocalVolatility {
    let spots: Vec<f64> = (10..400).map(f64::from).collect();
    let row = spots.iter().map(|spot| 20.0 / spot).collect();
    LocalVolatility::new(market(100.0), &[0.0], &spots, &[row]).unwrap()
}

/// The mean of the positive part of a normal number.
fn positive_part(mean: f64, deviation: f64) -> f64 {
    let score = mean / deviation;
    mean * normal_cdf(score)
        + deviation * (-0.5 * score * score).exp() / std::f64::consts::TAU.sqrt()
}

fn times(steps: u32) -> Vec<f64> {
    (0..=steps).map(|step| f64::from(step) / f64::from(steps)).collect()
}

/// Asserts that every shock has mean zero, and that puts on one `asset` have their `prices`.
fn assert_law(model: &dyn Model, steps: u32, asset: usize, prices: impl Fn(f64) -> f64) {
    let state = simulate(model, &times(steps), 100_000, |step, shocks, _| {
        let rows = shocks.iter().take(model.hedged_shocks().end).filter(|_| step == 1);
        rows.for_each(|row| assert_mean(row.iter().copied(), 0.0));
    });
    assert_mean(state.row(asset).iter().copied(), 100.0);
    for strike in [60.0, 85.0, 100.0, 130.0] {
        assert_mean(state.row(asset).iter().map(|spot| (strike - spot).max(0.0)), prices(strike));
    }
}

fn formula(model: &dyn Model) -> impl Fn(f64) -> f64 {
    |strike| model.european_price(Vanilla::put(strike).unwrap(), 1.0).unwrap()
}

#[test]
fn four_steps_of_local_volatility_give_bacheliers_prices() {
    assert_law(&bachelier(), 4, 0, |strike| positive_part(strike - 100.0, 20.0));
}

#[test]
fn bates_steps_give_the_prices_of_its_characteristic_function() {
    for intensity in [0.3, 20.0] {
        assert_law(&bates(intensity), 12, 0, formula(&bates(intensity)));
    }
}

#[test]
fn bates_with_a_steady_variance_is_merton() {
    let jumps = LognormalJumps::new(0.7, -0.1, 0.15).unwrap();
    let bates = Bates::new(heston([0.04, 1.0, 0.04, 0.0, 0.0]), jumps);
    let merton = ExponentialLevy::merton(market(100.0), 0.2, 0.7, -0.1, 0.15).unwrap();
    assert!((formula(&bates)(90.0) - formula(&merton)(90.0)).abs() < 1e-6);
}

#[test]
fn each_asset_of_a_basket_keeps_its_own_law() {
    let steep = heston([0.09, 1.0, 0.04, 0.6, -0.8]);
    let assets: Vec<Arc<dyn Model>> =
        vec![Arc::new(bates(0.5)), Arc::new(bachelier()), Arc::new(steep.clone())];
    let basket = Basket::new(assets, Correlation::uniform(3, 0.6).unwrap()).unwrap();
    assert_law(&basket, 12, 0, formula(&bates(0.5)));
    assert_law(&basket, 12, 1, |strike| positive_part(strike - 100.0, 20.0));
    assert_law(&basket, 12, 2, formula(&steep));

    let bumped = basket.bumped(Input::Parameter(9), 0.01).unwrap();
    assert_eq!(bumped.parameters()[9], ("assets[2].v0".to_owned(), 0.09 + 0.01));
    assert_eq!(bumped.initial_state(), [100.0, 100.0, 100.0, 0.04, 0.09 + 0.01]);
}

/// Where κθ = σ²/4, the volatility is the size of an Ornstein–Uhlenbeck process, whose mean is known.
#[test]
fn a_heston_asset_has_its_covariance_with_another_on_long_steps() {
    let (correlation, rho) = (0.9, -0.3);
    let assets: Vec<Arc<dyn Model>> = vec![
        Arc::new(BlackScholes::new(market(1.0), 1.0).unwrap()),
        Arc::new(heston([0.09, 1.0, 0.04, 0.4, rho])),
    ];
    let basket = Basket::new(assets, Correlation::uniform(2, correlation).unwrap()).unwrap();
    let volatility = |step: u32| {
        let time = (f64::from(step) + 0.5) / 1000.0;
        let (mean, deviation) = (0.3 * (-0.5 * time).exp(), 0.2 * (1.0 - (-time).exp()).sqrt());
        2.0 * positive_part(mean, deviation) - mean
    };
    let (paths, exact) = (400_000, correlation * (0..1000).map(volatility).sum::<f64>() / 1000.0);
    let mut sums = vec![0.0; paths];
    simulate(&basket, &times(4), paths, |_, shocks, _| {
        let products = shocks.row(0).iter().zip(shocks.row(1)).map(|(a, b)| a * b);
        sums.iter_mut().zip(products).for_each(|(sum, product)| *sum += product);
    });
    assert_mean(sums, exact);
}

#[test]
fn a_basket_refuses_what_has_no_brownian_motion_of_its_own() {
    let nig = ExponentialLevy::nig(market(100.0), 6.0, -3.0, 0.2).unwrap();
    let made = Basket::new(
        vec![Arc::new(bates(1.0)), Arc::new(nig)],
        Correlation::uniform(2, 0.0).unwrap(),
    );
    assert!(made.unwrap_err().to_string().starts_with("assets[1] must be"));
}
