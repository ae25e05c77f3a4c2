use approx::assert_relative_eq;
use snell_models::{
    Block, Correlation, Curve, HullWhite, HullWhiteFactor, Input, Model, StringModel, Vasicek,
    VasicekFactor,
};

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

fn curve() -> Curve {
    Curve::new(&[(1.0, -0.005), (3.0, 0.01), (10.0, 0.04)]).unwrap()
}

/// Each factor has this speed, and steps of volatility at times of its own.
fn hull_white(kappas: &[f64], correlation: f64) -> HullWhite {
    let factor = |(&kappa, until): (&f64, u8)| {
        let until = 0.7 * f64::from(until);
        HullWhiteFactor::stepped(kappa, &[(until, 0.03), (until + 2.0, 0.01), (6.0, 0.02)]).unwrap()
    };
    let factors: Vec<_> = kappas.iter().zip(1..).map(factor).collect();
    let correlation = Correlation::uniform(kappas.len(), correlation).unwrap();
    HullWhite::correlated(curve(), &factors, &correlation).unwrap()
}

fn gaussian_models() -> [Box<dyn Model>; 6] {
    [
        Box::new(hull_white(&[0.0], 0.0)),
        Box::new(hull_white(&[0.05, -0.05], -0.7)),
        Box::new(hull_white(&[40.0, 0.3, 1e-9], 0.4)),
        Box::new(hull_white(&[0.1, 0.1], 1.0)),
        Box::new(vasicek(&[[0.03, -0.1, 0.02, 0.01]])),
        Box::new(vasicek(&[[0.002, 0.1, 0.01, 0.02], [0.05, 1.0, 0.0525, 0.05]])),
    ]
}

fn bond_today(model: &dyn Model, maturity: f64) -> f64 {
    let mut price = [0.0];
    assert!(model.bond(0.0, maturity, &simulate(model, &[0.0], 1, |_, _, _| {}), &mut price));
    price[0]
}

fn discounted_bonds(model: &dyn Model, time: f64, maturity: f64, state: &Block) -> Vec<f64> {
    let mut prices = vec![0.0; state.paths()];
    assert!(model.bond(time, maturity, state, &mut prices));
    let discounts = state.row(model.discount_row().unwrap());
    prices.iter().zip(discounts).map(|(a, b)| a * b * model.discount(time)).collect()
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
    let fleeing = [0.03, -0.1, 0.02, 0.002];
    for maturity in [0.01, 0.49, 0.51, 4.9, 5.1, 30.0] {
        let expected = textbook(factors[0], maturity) * textbook(factors[1], maturity);
        assert_relative_eq!(bond_today(&vasicek(&factors), maturity), expected, epsilon = 1e-13);
        let expected = textbook(fleeing, maturity);
        assert_relative_eq!(bond_today(&vasicek(&[fleeing]), maturity), expected, epsilon = 1e-13);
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
fn gaussian_steps_of_any_length_keep_bonds_martingales() {
    for model in gaussian_models() {
        assert_martingale(&*model, &[0.0, 0.01, 1.0, 8.0], 8.0);
        assert_martingale(&*model, &[0.0, 5.0, 5.5], 12.0);
    }
}

#[test]
fn hull_white_reprices_the_curve() {
    for maturity in [0.0, 0.3, 1.0, 2.5, 10.0, 40.0] {
        let price = bond_today(&hull_white(&[0.5, -0.02], -0.7), maturity);
        assert_relative_eq!(price, curve().discount(maturity), max_relative = 1e-15);
    }
}

/// The variance is the integral of the bond's squared volatility, here by the midpoint rule.
#[test]
fn hull_white_has_the_variance_of_its_definition() {
    for kappas in [[0.5_f64, 0.05], [0.1, -0.1], [1e-7, 30.0]] {
        let squared_volatility = |time: f64| {
            let [first, second] = [0, 1].map(|factor| {
                let until = 0.7 * (factor + 1) as f64;
                let steps = [(until, 0.03), (until + 2.0, 0.01), (9.0, 0.02)];
                let sigma = steps.iter().find(|step| time < step.0).unwrap().1;
                -sigma * (kappas[factor] * (time - 9.0)).exp_m1() / kappas[factor]
            });
            first * first - 1.4 * first * second + second * second
        };
        let times = (5_000..80_000).map(|node| 1e-4 * (f64::from(node) + 0.5));
        let expected = 1e-4 * times.map(squared_volatility).sum::<f64>();
        let variance = hull_white(&kappas, -0.7).bond_variance(0.5, 8.0, 9.0).unwrap();
        assert_relative_eq!(variance, expected, max_relative = 1e-9);
    }
}

/// A mean under the forward measure is one weighted by the discount factor over its own mean.
#[test]
fn scores_are_standard_and_have_the_law_that_is_forecast() {
    for model in gaussian_models() {
        let rates = model.gaussian_rates().unwrap();
        let (count, discount) = (rates.scores(), model.discount_row().unwrap());
        let (mut means, mut scores) = (Block::new(count, PATHS), Block::new(count, PATHS));
        let start = simulate(&*model, &[0.0, 2.0], PATHS, |_, _, _| {});
        let end = simulate(&*model, &[0.0, 2.0, 4.5], PATHS, |_, _, _| {});
        let covariance = rates.forecast(2.0, 4.5, 9.0, &start, &mut means);
        rates.forecast(4.5, 4.5, 9.0, &end, &mut scores);
        let unit = model.discount(4.5) / bond_today(&*model, 4.5);
        let assert_forward_mean = |value: &dyn Fn(usize) -> f64, expected: f64| {
            assert_mean((0..PATHS).map(|k| unit * end.row(discount)[k] * value(k)), expected);
        };
        let surprise = |row: usize, path: usize| scores.row(row)[path] - means.row(row)[path];
        assert!(scores.row(0)[0] != 0.0);
        for i in (0..count).filter(|&row| scores.row(row)[0] != 0.0) {
            assert_forward_mean(&|k| scores.row(i)[k], 0.0);
            assert_forward_mean(&|k| surprise(i, k), 0.0);
            for j in 0..count {
                assert_forward_mean(&|k| scores.row(i)[k] * scores.row(j)[k], f64::from(i == j));
                assert_forward_mean(&|k| surprise(i, k) * means.row(j)[k], 0.0);
                assert_forward_mean(
                    &|k| surprise(i, k) * surprise(j, k),
                    covariance[i * count + j],
                );
            }
        }
    }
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
    let models: [&dyn Model; 3] =
        [&string(), &hull_white(&[0.5, 0.0, -0.02], 0.3), &vasicek(&[[0.03, 0.2, 0.04, 0.01]])];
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
    assert!(message(hull_white(&[-0.9], 0.0).transitions(&[0.0, 200.0]).err()).contains("sigma"));
    let backwards = HullWhiteFactor::stepped(0.1, &[(2.0, 0.01), (1.0, 0.01)]);
    assert!(message(backwards.err()).contains("until"));
    assert!(message(HullWhiteFactor::new(f64::NAN, 0.01).err()).contains("kappa"));
    assert!(message(StringModel::new(0.05, 0.0, &[0.01], 0.0).err()).contains("period"));
    assert!(message(StringModel::new(0.05, 0.5, &[-0.01], 0.0).err()).contains("volatility"));
    assert!(message(StringModel::new(5.0, 0.5, &[0.01], 0.0).err()).contains("rate"));
    assert!(string().transitions(&[0.0, 0.75]).is_err());
    let state = simulate(&string(), &[0.0], 1, |_, _, _| {});
    assert!(!string().bond(0.0, 0.75, &state, &mut [0.0]));
    assert!(!string().bond(0.0, 5.5, &state, &mut [0.0]));
}
