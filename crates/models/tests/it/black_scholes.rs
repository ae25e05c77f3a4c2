use approx::assert_relative_eq;
use snell_models::{BlackScholes, Correlation, Curve, Error, Market, Model, Vanilla};

use crate::simulate::{assert_mean, simulate};

#[test]
fn closed_form_matches_longstaff_and_schwartz_table_1() {
    for (spot, volatility, maturity, printed) in
        [(36.0, 0.2, 1.0, 3.844), (40.0, 0.4, 2.0, 6.326), (44.0, 0.2, 2.0, 1.429)]
    {
        let model = BlackScholes::new(Market::new(spot, 0.06).unwrap(), volatility).unwrap();
        let price = model.european_price(Vanilla::put(40.0).unwrap(), maturity).unwrap();
        assert_relative_eq!(price, printed, epsilon = 5e-4);
    }
}

#[test]
fn discounted_european_value_is_a_martingale_under_curves() {
    let rates = Curve::new(&[(0.5, 0.01), (2.0, 0.05)]).unwrap();
    let volatility = Curve::new(&[(0.25, 0.4), (1.0, 0.25)]).unwrap();
    let market = Market::new(100.0, rates).unwrap().with_dividend_yield(0.03).unwrap();
    let model = BlackScholes::new(market, volatility).unwrap();
    let (times, call) = ([0.0, 0.1, 0.7, 1.5], Vanilla::call(95.0).unwrap());
    let values = model.european(call, &times).unwrap();
    let price = model.european_price(call, 1.5).unwrap();
    simulate(&model, &times, 100_000, |step, _, state| {
        let mut later: Vec<f64> = state.row(0).iter().map(|&spot| call.payoff(spot)).collect();
        if let Some(european) = values.get(step + 1) {
            european.value(state, &mut later);
        }
        assert_mean(later.iter().map(|value| value * model.discount(times[step + 1])), price);
    });
}

#[test]
fn zero_curve_has_flat_forwards_between_points_and_a_flat_rate_outside() {
    let market = Market::new(1.0, Curve::new(&[(1.0, 0.02), (3.0, 0.04)]).unwrap()).unwrap();
    for (time, interest) in [(0.5, 0.01), (1.0, 0.02), (2.0, 0.07), (3.0, 0.12), (5.0, 0.2)] {
        assert_relative_eq!(market.interest(0.0, time), interest, epsilon = 1e-15);
    }
}

#[test]
fn a_singular_correlation_is_simulated_with_its_covariance() {
    let matrix = [vec![1.0, -1.0, 0.3], vec![-1.0, 1.0, -0.3], vec![0.3, -0.3, 1.0]];
    let volatilities = [0.1, 0.2, 0.3];
    let market = Market::basket(&[1.0, 2.0, 3.0], 0.05).unwrap();
    let model =
        BlackScholes::basket(market, volatilities, Correlation::new(&matrix).unwrap()).unwrap();
    let stated = model.transitions(&[0.0, 2.0]).unwrap()[0].covariance().unwrap().to_vec();
    simulate(&model, &[0.0, 2.0], 50_000, |_, shocks, state| {
        for (a, b) in (0..3).flat_map(|a| (0..3).map(move |b| (a, b))) {
            let exact = 2.0 * volatilities[a] * volatilities[b] * matrix[a][b];
            assert_relative_eq!(stated[3 * a + b], exact, epsilon = 1e-14);
            assert_mean(shocks.row(a).iter().zip(shocks.row(b)).map(|(x, y)| x * y), exact);
        }
        assert_mean(state.row(2).iter().copied(), 3.0 * 0.1_f64.exp());
    });
}

#[test]
fn bad_input_names_its_key() {
    let market = || Market::new(36.0, 0.06).unwrap();
    let conflicting = [vec![1.0, 0.9, -0.9], vec![0.9, 1.0, 0.9], vec![-0.9, 0.9, 1.0]];
    let falling = Curve::new(&[(1.0, 0.4), (2.0, 0.1)]).unwrap();
    for (error, expected) in [
        (Market::new(f64::NAN, 0.0).err(), "spot"),
        (Market::new(1.0, f64::INFINITY).err(), "rate"),
        (market().with_dividends(&[(0.5, -1.0)]).err(), "dividends.amount"),
        (BlackScholes::new(market(), -0.2).err(), "volatility"),
        (BlackScholes::new(market(), falling).err(), "volatility"),
        (Correlation::uniform(3, -0.9).err(), "correlation"),
        (Correlation::new(&conflicting).err(), "correlation"),
        (Curve::new(&[(1.0, 0.1), (1.0, 0.2)]).err(), "time"),
        (Vanilla::put(0.0).err(), "strike"),
    ] {
        assert!(matches!(error, Some(Error::Invalid { key, .. }) if key == expected), "{error:?}");
    }
    assert!(Correlation::uniform(3, -0.5).is_ok());
}
