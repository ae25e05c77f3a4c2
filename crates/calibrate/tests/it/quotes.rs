use approx::assert_relative_eq;
use snell_calibrate::{Parity, Side, black_price, implied_volatility};

/// The prices are from mpmath at 60 digits.
#[test]
fn volatilities_are_exact_far_from_the_money_and_near_expiry() {
    let cases = [
        (Side::Call, 300.0, 0.1, 0.2, 4.314_971_373_589_081e-68),
        (Side::Put, 20.0, 0.05, 0.3, 2.094_537_999_931_13e-128),
        (Side::Call, 100.01, 1e-6, 0.1, 8.332_756_912_381_093e-4),
    ];
    for (side, strike, maturity, volatility, price) in cases {
        let priced = black_price(side, 100.0, strike, maturity, volatility).unwrap();
        assert_relative_eq!(priced, price, epsilon = 0.0, max_relative = 1e-11);
        let implied = implied_volatility(side, 100.0, strike, maturity, price).unwrap();
        assert_relative_eq!(implied, volatility, max_relative = 1e-11);
    }
}

#[test]
fn prices_outside_the_no_arbitrage_range_are_refused() {
    for price in [9.0, 10.0, 100.0, 101.0, f64::NAN] {
        let error = implied_volatility(Side::Call, 100.0, 90.0, 1.0, price).unwrap_err();
        assert!(error.to_string().contains("above 10 and below 100"), "{error}");
    }
}

#[test]
fn parity_ignores_a_stale_pair_wherever_it_is() {
    let exact: Vec<(f64, f64)> =
        (0..21).map(|i| 80.0 + 2.0 * f64::from(i)).map(|k| (k, 0.96 * (103.0 - k))).collect();
    for stale in 0..exact.len() {
        let mut pairs = exact.clone();
        pairs[stale].1 += 1.5;
        for parity in [Parity::fit(&pairs).unwrap(), Parity::with_discount(&pairs, 0.96).unwrap()] {
            assert_relative_eq!(parity.forward, 103.0, max_relative = 1e-12);
            assert_relative_eq!(parity.discount, 0.96, max_relative = 1e-12);
        }
    }
    assert!(Parity::fit(&[(90.0, 10.0), (90.0, 10.1), (100.0, 0.0)]).is_err());
}
