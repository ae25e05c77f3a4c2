//! Any numbers at all give an error or a finite result, and never a panic. Usual ones give a result.

use proptest::prelude::*;
use proptest::sample::select;
use snell_calibrate::{
    BlockBootstrap, Calibration, Distance, Family, KernelDensity, Moments, Parameters, Parity,
    Prior, Side, Smile, black_price, implied_volatility, log_returns,
};
use snell_levy::{Nig, VarianceGamma};

/// Mostly near `usual`, so that one wild number gets past the checks on the others.
fn number(usual: f64) -> impl Strategy<Value = f64> {
    let edges = [0.0, 5e-324, 1e-300, 1e-12, 1.0, 1e12, 1e300, f64::MAX, f64::INFINITY, f64::NAN];
    prop_oneof![
        12 => (0.5..1.5).prop_map(move |factor| usual * factor),
        2 => (-4.0..4.0).prop_map(move |power| usual * 10_f64.powf(power)),
        2 => select(edges.to_vec()),
        1 => select(edges.to_vec()).prop_map(|edge| -edge),
    ]
}

/// Whether each value is one that [`number`] gives as near its usual one.
fn are_usual<const N: usize>(values: [f64; N], usual: [f64; N]) -> bool {
    values.iter().zip(usual).all(|(value, usual)| (0.5..=1.5).contains(&(value / usual)))
}

fn are_distinct_and_usual(values: &[f64], usual: f64) -> bool {
    let is_new = |(index, value)| !values[..index].contains(value);
    values.iter().enumerate().all(is_new) && values.iter().all(|&value| are_usual([value], [usual]))
}

fn is_finite(parameters: &Parameters) -> bool {
    parameters.named().iter().all(|(_, value)| value.is_finite())
}

proptest! {
    #![proptest_config(crate::seeded(2000))]

    #[test]
    fn blacks_formula(
        side in select(vec![Side::Call, Side::Put]), forward in number(100.0),
        strike in number(100.0), time in number(1.0), volatility in number(0.2),
        quote in number(20.0),
    ) {
        let price = black_price(side, forward, strike, time, volatility);
        if are_usual([forward, strike, time, volatility], [100.0, 100.0, 1.0, 0.2]) {
            let other = if side == Side::Call { Side::Put } else { Side::Call };
            let other = black_price(other, forward, strike, time, volatility).unwrap();
            let difference = side.sign() * (*price.as_ref().unwrap() - other);
            prop_assert!((difference - (forward - strike)).abs() < 1e-10);
            let intrinsic = (side.sign() * (forward - strike)).max(0.0);
            let implied = implied_volatility(side, forward, strike, time, quote);
            let is_reachable = intrinsic + 0.01 < quote && quote < 30.0;
            prop_assert!(implied.is_ok() || !is_reachable, "{implied:?}");
        }
        if let Ok(price) = price {
            prop_assert!((0.0..=(1.0 + 1e-12) * forward.max(strike)).contains(&price), "{price}");
        }
        if let Ok(implied) = implied_volatility(side, forward, strike, time, quote) {
            let price = black_price(side, forward, strike, time, implied).unwrap();
            prop_assert!((price - quote).abs() <= 1e-9 * forward.max(strike), "{price}");
        }
    }

    #[test]
    fn moments(
        variance in number(0.05), skewness in number(-1.0), kurtosis in number(3.0),
        factor in number(1.0), family in select(vec![Family::VarianceGamma, Family::Nig]),
    ) {
        let moments = Moments::new(0.0, variance, skewness, kurtosis);
        let moments = moments.and_then(|moments| moments.scaled(factor));
        if are_usual([variance, skewness, kurtosis, factor], [0.05, -1.0, 3.0, 1.0]) {
            let nearest = family.nearest_moments(moments.as_ref().unwrap()).unwrap();
            prop_assert!(family.match_moments(&nearest).is_ok());
        }
        if let Ok(moments) = moments {
            for moments in [Ok(moments), family.nearest_moments(&moments)].iter().flatten() {
                prop_assert!(family.match_moments(moments).iter().all(is_finite));
            }
        }
    }

    #[test]
    fn samples(
        values in prop::collection::vec(number(1.0), 0..7), bandwidth in number(0.1),
        block_length in select(vec![0, 1, 2, usize::MAX]),
        periods in select(vec![0, 1, 5, usize::MAX]),
    ) {
        let bootstrap = BlockBootstrap::new().samples(4).block_length(block_length);
        if values.len() > 3 && are_distinct_and_usual(&values, 1.0) {
            prop_assert_eq!(log_returns(&values).unwrap().len(), values.len() - 1);
            prop_assert!(KernelDensity::new(values.clone()).is_ok());
            if [1, 2].contains(&block_length) && [1, 5].contains(&periods) {
                prop_assert_eq!(bootstrap.resample(&values, periods).unwrap().len(), 4);
            }
        }
        for series in [log_returns(&values), bootstrap.resample(&values, periods)] {
            prop_assert!(series.iter().flatten().all(|value| value.is_finite()));
        }
        if let Ok(kernel) = KernelDensity::new(values).and_then(|k| k.with_bandwidth(bandwidth)) {
            prop_assert!(kernel.density(1.0) >= 0.0);
            prop_assert!(kernel.moments().iter().all(|moments| moments.variance() > 0.0));
        }
    }

    #[test]
    fn parity(
        pairs in prop::collection::vec((number(100.0), number(5.0)), 0..8),
        discount in number(0.9),
    ) {
        let strikes: Vec<f64> = pairs.iter().map(|pair| pair.0).collect();
        if strikes.len() > 2 && are_distinct_and_usual(&strikes, 100.0) {
            let exact: Vec<_> = pairs.iter().map(|pair| (pair.0, 0.9 * (95.0 - pair.0))).collect();
            let found = Parity::fit(&exact).unwrap();
            prop_assert!((found.forward - 95.0).abs() + (found.discount - 0.9).abs() < 1e-6);
        }
        let pairs: Vec<_> = pairs.iter().map(|&(strike, x)| (strike, 95.0 - strike + x)).collect();
        for parity in [Parity::fit(&pairs), Parity::with_discount(&pairs, discount)].iter().flatten() {
            let found = [parity.forward, parity.discount, parity.discount_std_error];
            prop_assert!(found.iter().all(|value| value.is_finite() && *value >= 0.0), "{found:?}");
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn entropies(
        shape in [number(8.0), number(-3.0), number(0.3)], horizon in number(1.0),
        is_nig in any::<bool>(),
    ) {
        let build = |[first, second, third]: [f64; 3]| match is_nig {
            true => Nig::new(first, second, third).map(Parameters::Nig),
            false => VarianceGamma::new(second / 20.0, 2.0 / first, third).map(Parameters::VarianceGamma),
        };
        let prior = Prior::new(build([6.0, -2.0, 0.25]).unwrap(), horizon);
        if let (Ok(prior), Ok(model)) = (prior, build(shape)) {
            let entropy = prior.relative_entropy(&model);
            let is_usual = are_usual(shape, [8.0, -3.0, 0.3]) && are_usual([horizon], [1.0]);
            prop_assert!(!is_usual || *entropy.as_ref().unwrap() > 0.0);
            prop_assert!(entropy.iter().all(|value| value.is_finite() && *value >= 0.0));
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded(60))]

    #[test]
    fn fits(
        time in number(1.0), forward in number(100.0), discount in number(0.9),
        strike in number(100.0), volatility in number(0.2),
        family in select(vec![Family::VarianceGamma, Family::Nig, Family::Heston]),
        distance in select(vec![Distance::Volatility, Distance::VegaWeighted]),
    ) {
        let quotes = [(80.0, 0.3), (90.0, 0.26), (100.0, 0.23), (110.0, 0.21), (strike, volatility)];
        let smile = Smile::new(time, forward, discount, &quotes);
        let fit = smile.and_then(|smile| Calibration::new().distance(distance).fit(family, &[smile]));
        let inputs = [time, forward, discount, strike, volatility];
        let is_usual = are_usual(inputs, [1.0, 100.0, 0.9, 100.0, 0.2]);
        let Ok(fit) = fit else {
            prop_assert!(!is_usual, "{fit:?}");
            return Ok(());
        };
        prop_assert!(inputs.iter().all(|input| input.is_finite() && *input > 0.0), "{fit:?}");
        prop_assert!(is_finite(&fit.parameters) && fit.distance.is_finite(), "{fit:?}");
        prop_assert!(fit.rms_vol_error <= (1.0 + 1e-12) * fit.max_vol_error, "{fit:?}");
        // Each family comes as near as it likes to a flat smile, so it must beat the best of those.
        let mean = quotes.iter().map(|quote| quote.1).sum::<f64>() / 5.0;
        let flat = (quotes.iter().map(|quote| (quote.1 - mean).powi(2)).sum::<f64>() / 5.0).sqrt();
        let is_excused = distance != Distance::Volatility || !(is_usual || fit.warnings.is_empty());
        prop_assert!(is_excused || fit.rms_vol_error < 1.01 * flat, "{fit:?} against {flat}");
    }
}
