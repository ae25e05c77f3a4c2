use approx::assert_relative_eq;
use snell_models::{Block, Curve, Input, Model, StringModel, Vasicek, VasicekFactor};

use crate::simulate::{assert_mean, simulate};

const PATHS: usize = 20_000;

fn vasicek(factors: &[[f64; 4]]) -> Vasicek {
    let factor = |&[a, b, c, d]: &[f64; 4]| VasicekFactor::new(a, b, c, d).unwrap();
    Vasicek::new(&factors.iter().map(factor).collect::<Vec<_>>()).unwrap()
}

fn string() -> StringModel {
    let curve = Curve::new(&[(1.0, 0.03), (5.0, 0.05)]).unwrap();
    let volatilities: Vec<f64> = (1..10).map(|left| 0.02 * f64::from(left)).collect();
    StringModel::new(curve, 0.5, &volatilities, 0.1).unwrap()
}

fn bond_today(model: &dyn Model, maturity: f64) -> f64 {
    let mut price = [0.0];
    assert!(model.bond(0.0, maturity, &simulate(model, &[0.0], 1, |_, _, _| {}), &mut price));
    price[0]
}

fn discounted_bonds(model: &dyn Model, time: f64, maturity: f64, state: &Block) -> Vec<f64> {
    let mut prices = vec![0.0; state.paths()];
    assert!(model.bond(time, maturity, state, &mut prices));
    prices.iter().zip(state.row(model.discount_row().unwrap())).map(|(a, b)| a * b).collect()
}

/// Each step's return on the discounted bond has mean 1 and the variance that the model states.
fn assert_martingale(model: &dyn Model, times: &[f64], maturity: f64) {
    let mut before = vec![bond_today(model, maturity); PATHS];
    simulate(model, times, PATHS, |step, _, state| {
        let after = discounted_bonds(model, times[step + 1], maturity, state);
        let returns = || after.iter().zip(&before).map(|(after, before)| after / before - 1.0);
        let variance = model.bond_variance(times[step], times[step + 1], maturity).unwrap();
        assert_mean(returns(), 0.0);
        assert_mean(returns().map(|gain| gain * gain), variance.exp_m1());
        before = after;
    });
    assert_mean(before, bond_today(model, maturity));
}

#[test]
fn vasicek_bonds_match_the_textbook_formula() {
    let textbook = |[rate, kappa, theta, sigma]: [f64; 4], maturity: f64| {
        let b = (1.0 - (-kappa * maturity).exp()) / kappa;
        let a = (theta - sigma * sigma / (2.0 * kappa * kappa)) * (b - maturity)
            - sigma * sigma * b * b / (4.0 * kappa);
        (a - b * rate).exp()
    };
    let factors = [[0.002, 0.1, 0.01, 0.02], [0.05, 1.0, 0.0525, 0.03]];
    for maturity in [0.01, 0.49, 0.51, 4.9, 5.1, 30.0] {
        let expected = textbook(factors[0], maturity) * textbook(factors[1], maturity);
        assert_relative_eq!(bond_today(&vasicek(&factors), maturity), expected, epsilon = 1e-13);
    }
}

#[test]
fn vasicek_without_reversion_is_a_brownian_rate() {
    for kappa in [0.0, 1e-13] {
        let price = bond_today(&vasicek(&[[0.03, kappa, 0.5, 0.01]]), 10.0);
        assert_relative_eq!(price, (-0.3_f64 + 1e-4 * 1e3 / 6.0).exp(), epsilon = 1e-11);
    }
}

#[test]
fn vasicek_steps_of_any_length_are_exact() {
    let model = vasicek(&[[0.002, 0.1, 0.01, 0.02], [0.05, 1.0, 0.0525, 0.05]]);
    assert_martingale(&model, &[0.0, 0.01, 1.0, 8.0], 8.0);
    assert_martingale(&model, &[0.0, 5.0, 5.5], 15.0);
}

#[test]
fn string_bonds_start_on_the_curve_and_are_martingales() {
    let model = string();
    assert_relative_eq!(bond_today(&model, 5.0), (-0.25_f64).exp(), epsilon = 1e-14);
    assert_martingale(&model, &[0.0, 0.5, 0.6, 1.0, 1.5, 2.0], 2.0);
    assert_martingale(&model, &[0.0, 0.25, 0.5, 1.0, 1.5], 5.0);
}

#[test]
fn string_bonds_have_the_stated_correlation() {
    let model = string();
    let state = simulate(&model, &[0.0, 0.5], PATHS, |_, _, _| {});
    let normals = |maturity: f64, volatility: f64| {
        let (today, deviation) = (bond_today(&model, maturity), volatility * 0.5_f64.sqrt());
        let prices = discounted_bonds(&model, 0.5, maturity, &state).into_iter();
        prices.map(move |price| (price / today).ln() / deviation + 0.5 * deviation)
    };
    assert_mean(normals(1.5, 0.04).zip(normals(4.5, 0.16)).map(|(a, b)| a * b), (-0.6_f64).exp());
}

#[test]
fn bumps_move_the_curve_as_named() {
    let models: [&dyn Model; 2] = [&string(), &vasicek(&[[0.03, 0.2, 0.04, 0.01]])];
    for model in models {
        let ratio = bond_today(&*model.bumped(Input::Rate, 0.01).unwrap(), 4.0);
        assert_relative_eq!(ratio / bond_today(model, 4.0), (-0.04_f64).exp(), epsilon = 1e-14);
        for (index, (_, value)) in model.parameters().into_iter().enumerate() {
            let bumped = model.bumped(Input::Parameter(index), 1e-3).unwrap();
            assert_relative_eq!(bumped.parameters()[index].1, value + 1e-3, epsilon = 1e-14);
        }
        assert!(model.bumped(Input::Parameter(model.parameters().len()), 1e-3).is_err());
    }
}

#[test]
fn bad_rate_models_are_refused() {
    let message = |error: Option<snell_models::Error>| error.unwrap().to_string();
    assert!(message(VasicekFactor::new(0.0, -1.0, 0.0, 0.01).err()).contains("kappa"));
    assert!(message(VasicekFactor::new(f64::NAN, 1.0, 0.0, 0.01).err()).contains("initial"));
    assert!(message(Vasicek::new(&[]).err()).contains("factors"));
    let wild = vasicek(&[[0.03, 0.0, 0.0, 0.9]]);
    assert!(message(wild.transitions(&[0.0, 10.0]).err()).contains("sigma"));
    assert!(message(StringModel::new(0.05, 0.0, &[0.01], 0.0).err()).contains("period"));
    assert!(message(StringModel::new(0.05, 0.5, &[-0.01], 0.0).err()).contains("volatility"));
    assert!(message(StringModel::new(5.0, 0.5, &[0.01], 0.0).err()).contains("rate"));
    assert!(string().transitions(&[0.0, 0.75]).is_err());
    let state = simulate(&string(), &[0.0], 1, |_, _, _| {});
    assert!(!string().bond(0.0, 0.75, &state, &mut [0.0]));
    assert!(!string().bond(0.0, 5.5, &state, &mut [0.0]));
}
