use snell_fourier::Lewis;
use snell_models::{
    Block, Curve, Error, ExponentialLevy, Input, JumpToRuin, Market, Model, Vanilla,
};
use snell_qmc::Stream;

use crate::simulate::{assert_mean, simulate};

const TIMES: [f64; 6] = [0.0, 0.1, 0.2, 0.5, 0.9, 1.0];
const PATHS: usize = 60_000;

fn market() -> Market {
    let rates = Curve::new(&[(0.3, 0.02), (1.0, 0.06)]).unwrap();
    Market::new(100.0, rates).unwrap().with_dividend_yield(0.03).unwrap()
}

fn models() -> Vec<Box<dyn Model>> {
    vec![
        Box::new(ExponentialLevy::variance_gamma(market(), -0.1732, 0.2196, 1.2014).unwrap()),
        Box::new(ExponentialLevy::nig(market(), 6.5668, -4.9164, 0.1828).unwrap()),
        Box::new(ExponentialLevy::merton(market(), 0.2, 4.0, -0.05, 0.15).unwrap()),
        Box::new(JumpToRuin::new(market(), 0.2, 0.3).unwrap()),
    ]
}

/// As [`simulate`], through the model's bridge.
fn bridged(model: &dyn Model, mut visit: impl FnMut(usize, &Block, &Block)) {
    let bridge = model.bridge(&TIMES).unwrap();
    let mut normals = vec![0.0; bridge.dimensions() * PATHS];
    Stream::new(2, 0, 0).fill_normal(&mut normals);
    let mut drawn = vec![0.0; (TIMES.len() - 1) * model.factors() * PATHS];
    bridge.fill(&normals, &mut drawn, PATHS);
    let (mut state, mut shocks) = (Block::new(1, PATHS), Block::new(model.shocks(), PATHS));
    state.row_mut(0).fill(100.0);
    let mut rows = drawn.chunks(PATHS);
    for (step, transition) in model.transitions(&TIMES).unwrap().iter().enumerate() {
        for row in shocks.iter_mut().take(model.factors()) {
            row.copy_from_slice(rows.next().unwrap());
        }
        transition.advance(&mut shocks, &mut state);
        visit(step, &shocks, &state);
    }
}

#[test]
fn stepped_and_bridged_paths_make_martingales() {
    for model in models() {
        let transitions = model.transitions(&TIMES).unwrap();
        let options = [Vanilla::put(90.0).unwrap(), Vanilla::call(105.0).unwrap()];
        let europeans = options.map(|option| model.european(option, &TIMES).unwrap());
        let visit = |step: usize, shocks: &Block, state: &Block| {
            let (time, spots) = (TIMES[step + 1], state.row(0));
            assert_mean(spots.iter().copied(), 100.0 * market().carry(0, 0.0, time).exp());
            shocks.iter().for_each(|row| assert_mean(row.iter().copied(), 0.0));
            let variance = transitions[step].covariance().unwrap()[0];
            assert_mean(shocks.row(0).iter().map(|shock| shock * shock), variance);
            for (&option, europeans) in options.iter().zip(&europeans) {
                let mut values: Vec<f64> = spots.iter().map(|&spot| option.payoff(spot)).collect();
                let today = |maturity| model.european_price(option, maturity).unwrap();
                assert_mean(values.iter().copied(), today(time) / model.discount(time));
                if let Some(european) = europeans.get(step + 1) {
                    european.value(state, &mut values);
                }
                assert_mean(values, today(1.0) / model.discount(time));
            }
        };
        simulate(&*model, &TIMES, PATHS, visit);
        bridged(&*model, visit);
    }
}

#[test]
fn europeans_match_lewis() {
    let strikes = [40.0, 85.0, 100.0, 103.0, 130.0, 250.0];
    for model in models() {
        for maturity in [0.25, 1.0, 4.0] {
            let law = |frequency| model.characteristic_function(0.0, maturity, frequency).unwrap();
            let forward = 100.0 * market().carry(0, 0.0, maturity).exp();
            let exact =
                Lewis::new().european(&law, forward, model.discount(maturity), &strikes).unwrap();
            for (k, strike) in strikes.into_iter().enumerate() {
                let price = |option| model.european_price(option, maturity).unwrap();
                let limit = 1e-8 * strike + exact.errors()[k];
                assert!(limit < 1e-6 * strike, "the reference is too rough");
                assert!((price(Vanilla::put(strike).unwrap()) - exact.puts()[k]).abs() < limit);
                assert!((price(Vanilla::call(strike).unwrap()) - exact.calls()[k]).abs() < limit);
            }
        }
    }
}

#[test]
fn a_worthless_asset_leaves_the_discounted_strike() {
    for model in models() {
        let value = |option| {
            let mut value = [f64::NAN];
            model.european(option, &[0.0, 1.0]).unwrap()[0].value(&Block::new(1, 1), &mut value);
            value[0]
        };
        assert!((value(Vanilla::put(90.0).unwrap()) - 90.0 * model.discount(1.0)).abs() < 1e-10);
        assert_eq!(value(Vanilla::call(90.0).unwrap()), 0.0);
    }
}

/// The mesh's weights are ratios of densities, whose mean under the denominator is a probability.
#[test]
fn log_densities_weigh_paths_from_a_neighbouring_spot() {
    for model in &models()[..3] {
        let times = [0.0, 0.7];
        let step = &model.transitions(&times).unwrap()[0];
        let state = simulate(&**model, &times, PATHS, |_, _, _| {});
        let returns: Vec<f64> = state.row(0).iter().map(|spot| (spot / 100.0).ln()).collect();
        let mut own = returns.clone();
        let mut other: Vec<f64> = returns.iter().map(|value| value + 0.05).collect();
        assert!(step.log_density(&mut own) && step.log_density(&mut other));
        let put = Vanilla::put(100.0).unwrap();
        let weighted = (0..PATHS).map(|k| put.payoff(state.row(0)[k]) * (other[k] - own[k]).exp());
        let moved = model.bumped(Input::Spot(0), 100.0 * (-0.05_f64).exp_m1()).unwrap();
        assert_mean(weighted, moved.european_price(put, 0.7).unwrap() / model.discount(0.7));
    }
}

#[test]
fn bumps_move_one_parameter() {
    for model in models() {
        for index in 0..model.parameters().len() {
            let mut expected = model.parameters();
            expected[index].1 += 0.01;
            assert_eq!(model.bumped(Input::Parameter(index), 0.01).unwrap().parameters(), expected);
        }
        assert!(model.bumped(Input::Parameter(4), 0.01).is_err());
    }
}

#[test]
fn refusals_name_the_key_and_the_condition() {
    let message = |model: Result<ExponentialLevy, Error>| model.unwrap_err().to_string();
    for beta in [1.5, 2.5, -2.0] {
        let text = message(ExponentialLevy::nig(market(), 2.0, beta, 0.3));
        assert!(text.starts_with("beta") && text.contains("-alpha < beta < alpha - 1"), "{text}");
    }
    let text = message(ExponentialLevy::variance_gamma(market(), 0.5, 0.3, 2.0));
    assert!(text.starts_with("nu") && text.contains("(theta + sigma^2/2) * nu < 1"), "{text}");
    assert!(
        message(ExponentialLevy::merton(market(), 0.2, 1e9, 0.0, 0.1))
            .starts_with("jump_intensity")
    );
    assert!(JumpToRuin::new(Market::basket(&[1.0, 2.0], 0.0).unwrap(), 0.2, 0.1).is_err());
}
