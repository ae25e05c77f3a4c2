use approx::assert_relative_eq;
use snell_models::HestonScheme::{FullTruncation, QuadraticExponential};
use snell_models::{
    BlackScholes, Block, Curve, Heston, HestonParameters, Input, Market, Model, ShortRate, Vanilla,
};

use crate::simulate::{assert_mean, simulate};

fn heston(market: Market, [v0, kappa, theta, sigma, rho]: [f64; 5]) -> Heston {
    Heston::new(market, HestonParameters::new(v0, kappa, theta, sigma, rho).unwrap()).unwrap()
}

fn market(rate: f64) -> Market {
    Market::new(100.0, rate).unwrap().with_dividend_yield(0.02).unwrap()
}

fn even(maturity: f64, steps: usize) -> Vec<f64> {
    (0..=steps).map(|step| maturity * step as f64 / steps as f64).collect()
}

fn discounted(model: &Heston, time: f64, state: &Block, amount: impl Fn(usize) -> f64) -> Vec<f64> {
    let own = |path: usize| model.discount_row().map_or(1.0, |row| state.row(row)[path]);
    let common = model.discount(time);
    (0..state.paths()).map(|path| common * own(path) * amount(path)).collect()
}

/// Ordinary and harsh variances, then each edge of what is allowed.
const VARIANCES: [[f64; 5]; 8] = [
    [0.04, 1.5, 0.04, 0.3, -0.7],
    [0.04, 0.5, 0.04, 1.0, -0.9],
    [0.09, 2.0, 0.02, 0.5, 0.4],
    [0.09, 2.0, 0.02, 0.0, -0.5],
    [0.04, 0.0, 0.04, 0.4, -0.3],
    [0.0, 2.0, 0.04, 0.3, -1.0],
    [0.04, 1.0, 0.04, 0.2, 1.0],
    [0.0, 0.0, 0.0, 0.5, 0.0],
];

/// The figures are QuantLib's.
#[test]
fn closed_forms_match_an_independent_library() {
    for (variance, days, strike, expected) in [
        (VARIANCES[0], 365.0, 100.0, 6.114353526937599),
        (VARIANCES[1], 3650.0, 140.0, 11.822327752101122),
        ([0.0348, 1.15, 0.0348, 0.39, -0.64], 7.0, 98.0, 0.32976165583067146),
    ] {
        let price = heston(market(0.05), variance)
            .european_price(Vanilla::put(strike).unwrap(), days / 365.0);
        assert_relative_eq!(price.unwrap(), expected, epsilon = 2e-6);
    }
    let bond = ShortRate::new(0.3, 0.05, 0.15).unwrap().bond(0.03, 5.0);
    assert_relative_eq!(bond, 0.8252296971995957, epsilon = 1e-14);
    assert_relative_eq!(ShortRate::new(0.0, 0.05, 0.0).unwrap().bond(0.03, 5.0), (-0.15_f64).exp());
}

#[test]
fn shocks_are_centred_and_the_discounted_asset_is_a_martingale_at_any_step() {
    let rate = ShortRate::new(0.3, 0.04, 0.3).unwrap();
    for (index, variance) in VARIANCES.into_iter().enumerate() {
        for scheme in [QuadraticExponential, FullTruncation] {
            let mut model = heston(market(0.04), variance).with_scheme(scheme);
            if index % 2 == 0 {
                model = model.with_short_rate(rate).unwrap();
            }
            let end = simulate(&model, &[0.0, 0.5, 0.51, 1.0], 100_003, |_, shocks, _| {
                shocks.iter().for_each(|row| assert_mean(row.iter().copied(), 0.0));
            });
            let values = discounted(&model, 1.0, &end, |path| end.row(0)[path]);
            assert_mean(values, 100.0 * (-0.02_f64).exp());
        }
    }
}

#[test]
fn the_variance_has_its_exact_mean_and_variance() {
    for variance in VARIANCES.into_iter().filter(|variance| variance[1] > 0.0) {
        let [v0, kappa, theta, sigma, _] = variance;
        let end = simulate(&heston(market(0.0), variance), &even(1.0, 3), 100_000, |_, _, _| {});
        let kept = (-kappa).exp();
        let mean = theta + (v0 - theta) * kept;
        let spread =
            sigma * sigma / kappa * (1.0 - kept) * (v0 * kept + 0.5 * theta * (1.0 - kept));
        assert_mean(end.row(1).iter().copied(), mean);
        assert_mean(end.row(1).iter().map(|level| (level - mean).powi(2)), spread);
    }
}

#[test]
fn simulated_puts_match_lewis_at_the_chosen_step() {
    let put = Vanilla::put(100.0).unwrap();
    let curve = Curve::new(&[(0.5, 0.01), (1.0, 0.05)]).unwrap();
    for variance in VARIANCES {
        let model = heston(Market::new(100.0, curve.clone()).unwrap(), variance);
        let euler = model.clone().with_scheme(FullTruncation);
        for (model, accuracy) in [(model, 4e-4), (euler, 1e-3)] {
            let steps = (1.0 / model.longest_step(1.0, accuracy)).ceil().max(1.0);
            let end = simulate(&model, &even(1.0, steps as usize), 30_000, |_, _, _| {});
            let values = discounted(&model, 1.0, &end, |path| put.payoff(end.row(0)[path]));
            assert_mean(values, model.european_price(put, 1.0).unwrap());
        }
    }
}

/// Discounting Heston's price by the bond alone, as Hilpisch does, is far out here.
#[test]
fn a_stochastic_rate_moves_the_asset_as_well_as_the_discount() {
    let (variance, put) = ([0.01, 1.5, 0.01, 0.15, -0.5], Vanilla::put(120.0).unwrap());
    let rate = ShortRate::new(0.2, 0.06, 0.25).unwrap();
    let model = heston(market(0.05), variance).with_short_rate(rate).unwrap();
    let end = simulate(&model, &even(5.0, 40), 100_000, |step, _, state| {
        if step == 15 {
            let mut bonds = vec![0.0; state.paths()];
            assert!(model.bond(2.0, 5.0, state, &mut bonds));
            assert_mean(discounted(&model, 2.0, state, |path| bonds[path]), rate.bond(0.05, 5.0));
        }
    });
    let exact = model.european_price(put, 5.0).unwrap();
    assert_mean(discounted(&model, 5.0, &end, |path| put.payoff(end.row(0)[path])), exact);
    let flat = heston(market(-rate.bond(0.05, 5.0).ln() / 5.0), variance);
    assert!(exact > flat.european_price(put, 5.0).unwrap() + 2.0);
}

#[test]
fn without_volatility_of_variance_the_model_is_lognormal() {
    let (model, put) = (heston(market(0.05), VARIANCES[3]), Vanilla::put(100.0).unwrap());
    let variance = 0.02 - 0.07 * (-2.0_f64).exp_m1() / 2.0;
    let black = BlackScholes::new(market(0.05), variance.sqrt()).unwrap();
    let expected = black.european_price(put, 1.0).unwrap();
    assert_relative_eq!(model.european_price(put, 1.0).unwrap(), expected, epsilon = 1e-6);
    assert_eq!(model.longest_step(1.0, 1e-4), f64::INFINITY);
    let end = simulate(&model, &[0.0, 0.6], 100_000, |_, _, _| {});
    let mut values = vec![0.0; end.paths()];
    model.european(put, &[0.0, 0.6, 1.0]).unwrap()[1].value(&end, &mut values);
    assert_mean(discounted(&model, 0.6, &end, |path| values[path]), expected);
    assert!(heston(market(0.05), VARIANCES[0]).european(put, &[0.0, 1.0]).is_none());
}

#[test]
fn bumps_move_the_named_parameter() {
    let rate = ShortRate::new(0.3, 0.04, 0.1).unwrap();
    let model = heston(market(0.04), VARIANCES[0]).with_short_rate(rate).unwrap();
    for index in 0..8 {
        let mut expected = model.parameters();
        expected[index].1 += 0.01;
        assert_eq!(model.bumped(Input::Parameter(index), 0.01).unwrap().parameters(), expected);
    }
    assert!(model.bumped(Input::Parameter(8), 0.01).is_err());
    assert_eq!(model.bumped(Input::Rate, 0.01).unwrap().initial_state(), [100.0, 0.04, 0.05, 1.0]);
}

#[test]
fn bad_inputs_name_their_key() {
    let rate = ShortRate::new(0.3, 0.04, 0.1).unwrap();
    let curve = Curve::new(&[(0.5, 0.01), (1.0, 0.05)]).unwrap();
    let parameters = HestonParameters::new(0.04, 0.1, 0.04, 3.0, 0.9).unwrap();
    let model = |market: Result<Market, _>| Heston::new(market.unwrap(), parameters);
    for (error, key) in [
        (model(Market::basket(&[1.0, 2.0], 0.0)).err(), "spot"),
        (model(Market::new(1.0, -0.01)).unwrap().with_short_rate(rate).err(), "rate"),
        (model(Market::new(1.0, curve)).unwrap().with_short_rate(rate).err(), "rate"),
        (model(Market::new(1.0, 0.0)).unwrap().transitions(&[0.0, 0.6]).err(), "longest_step"),
        (ShortRate::new(0.3, f64::NAN, 0.1).err(), "short_rate.theta"),
    ] {
        assert!(error.unwrap().to_string().starts_with(key), "{key}");
    }
}
