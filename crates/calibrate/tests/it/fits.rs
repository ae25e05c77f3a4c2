use approx::assert_relative_eq;
use proptest::prelude::*;
use snell_calibrate::{
    Calibration, Distance, Family, Outcome, Parameters, Prior, Side, Smile, black_price,
    implied_volatility,
};
use snell_fourier::{Complex64, Lewis};
use snell_levy::{LevyProcess, Nig, VarianceGamma};
use snell_models::{HestonParameters, Market, Vanilla};

/// A smile by Lewis's formula, which shares nothing with the fit's COS sums. Alternate quotes are
/// moved up and down by `noise`.
fn smile(model: &Parameters, time: f64, noise: f64) -> Smile {
    let levy = |process: &dyn LevyProcess, u: Complex64| {
        let drift = Complex64::I * u * process.mean_correction().unwrap();
        ((process.exponent(u) + drift) * time).exp()
    };
    let law = |u| match model {
        Parameters::VarianceGamma(process) => levy(process, u),
        Parameters::Nig(process) => levy(process, u),
        Parameters::Heston(heston) => heston.characteristic_function(u, time),
        _ => unreachable!(),
    };
    let strikes = [-0.3, -0.2, -0.1, 0.0, 0.07, 0.14, 0.2].map(|x| 100.0 * (x * time.sqrt()).exp());
    let prices = Lewis::new().european(&law, 100.0, 1.0, &strikes).unwrap();
    let quotes: Vec<(f64, f64)> =
        (strikes.iter().zip(prices.puts()).zip([noise, -noise].iter().cycle()))
            .map(|((&strike, &put), noise)| {
                (strike, implied_volatility(Side::Put, 100.0, strike, time, put).unwrap() + noise)
            })
            .collect();
    Smile::new(time, 100.0, 0.97, &quotes).unwrap()
}

fn nig(alpha: f64, beta: f64, delta: f64) -> Parameters {
    Parameters::Nig(Nig::new(alpha, beta, delta).unwrap())
}

fn variance_gamma(theta: f64, sigma: f64, nu: f64) -> Parameters {
    Parameters::VarianceGamma(VarianceGamma::new(theta, sigma, nu).unwrap())
}

fn assert_recovered(truth: Parameters, times: &[f64], distance: Distance) {
    let market: Vec<Smile> = times.iter().map(|&time| smile(&truth, time, 0.0)).collect();
    let fit = Calibration::new().distance(distance).fit(truth.family(), &market).unwrap();
    assert!(fit.rms_vol_error < 1e-5, "{truth:?}: {fit:?}");
    for ((_, found), (_, truth)) in fit.parameters.named().into_iter().zip(truth.named()) {
        assert_relative_eq!(found, truth, epsilon = 1e-3, max_relative = 5e-3);
    }
}

fn any_distance() -> impl Strategy<Value = Distance> {
    prop_oneof![Just(Distance::Volatility), Just(Distance::VegaWeighted)]
}

proptest! {
    #![proptest_config(crate::seeded(16))]

    #[test]
    fn nig_is_recovered_from_one_expiry(
        alpha in 4.0..25.0, lean in -0.85..0.4, variance in 0.02..0.2, time in 0.05..2.0,
        distance in any_distance(),
    ) {
        assert_recovered(nig(alpha, lean * alpha, variance * alpha), &[time], distance);
    }

    #[test]
    fn variance_gamma_is_recovered_from_one_expiry(
        theta in -0.4..0.15, sigma in 0.12..0.4, nu in 0.1..1.0, time in 0.1..2.0,
        distance in any_distance(),
    ) {
        assert_recovered(variance_gamma(theta, sigma, nu), &[time], distance);
    }

    #[test]
    fn heston_is_recovered_from_a_surface(
        v0 in 0.02..0.2, kappa in 0.3..8.0, theta in 0.02..0.2, sigma in 0.2..1.5, rho in -0.9..0.5,
    ) {
        let truth = HestonParameters::new(v0, kappa, theta, sigma, rho).unwrap();
        assert_recovered(Parameters::Heston(truth), &[0.1, 0.5, 2.0], Distance::Volatility);
    }
}

#[test]
fn a_flat_smile_is_fitted_by_every_family() {
    let quotes = [80.0, 90.0, 100.0, 110.0, 120.0].map(|strike| (strike, 0.2));
    let market = [0.5, 1.0].map(|time| Smile::new(time, 100.0, 1.0, &quotes).unwrap());
    for family in [Family::VarianceGamma, Family::Nig, Family::Heston] {
        let fit = Calibration::new().fit(family, &market).unwrap();
        assert!(fit.rms_vol_error < 1e-5, "{fit:?}");
    }
}

#[test]
fn the_vega_distance_is_wests_sum() {
    let black_scholes = HestonParameters::new(0.04, 0.0, 0.0, 0.0, 0.0).unwrap();
    let market = [Smile::new(2.0, 100.0, 0.9, &[(110.0, 0.25)]).unwrap()];
    let price = |volatility| 0.9 * black_price(Side::Put, 100.0, 110.0, 2.0, volatility).unwrap();
    let vega = (price(0.25 + 1e-5) - price(0.25 - 1e-5)) / 2e-5;
    let settings = Calibration::new().distance(Distance::VegaWeighted);
    let fit = settings.evaluate(&Parameters::Heston(black_scholes), &market).unwrap();
    assert_relative_eq!(
        fit.distance,
        vega * (price(0.2) - price(0.25)).powi(2),
        max_relative = 1e-5
    );
    assert_relative_eq!(fit.rms_vol_error, 0.05, max_relative = 1e-5);
}

#[test]
fn morozovs_weight_spends_the_slack_on_the_prior() {
    let cases = [
        (nig(6.569, -4.9166, 0.1828), nig(6.1928, -2.6331, 0.2613), 1.0, 2.1),
        (variance_gamma(-0.3, 0.15, 0.6), variance_gamma(-0.1, 0.2, 0.4), 0.75, 1.1),
        (variance_gamma(-0.3, 0.15, 0.6), variance_gamma(-0.1, 0.2, 0.4), 0.15, 1.5),
    ];
    for (truth, prior, time, factor) in cases {
        let (market, prior) = ([smile(&truth, time, 0.002)], Prior::new(prior, time).unwrap());
        let settings = Calibration::new().perturbation(factor);
        let found = settings.regularise(&prior, &market).unwrap();
        assert_eq!(found.outcome, Outcome::Matched);
        assert_relative_eq!(found.fit.distance, factor * found.least_distance, max_relative = 2e-3);

        // No neighbour does better on the weighted sum.
        let cost = |model: &Parameters| {
            let distance = settings.evaluate(model, &market).unwrap().distance;
            distance + found.weight * prior.relative_entropy(model).unwrap()
        };
        let build = if truth.family() == Family::Nig { nig } else { variance_gamma };
        for (axis, by) in (0..3).flat_map(|axis| [(axis, 0.998), (axis, 1.002)]) {
            let mut moved = found.fit.parameters.named();
            moved[axis].1 *= by;
            assert!(cost(&build(moved[0].1, moved[1].1, moved[2].1)) > cost(&found.fit.parameters));
        }
    }
}

#[test]
fn weight_moves_the_fit_from_the_market_to_the_prior() {
    let market = [smile(&nig(8.0, -5.0, 0.2), 1.0, 0.002)];
    let prior = Prior::new(nig(6.0, -2.0, 0.25), 1.0).unwrap();
    let path = Calibration::new().regularise_at(&prior, &market, &[0.0, 1e-3, 0.1, 1e3]).unwrap();
    for pair in path.windows(2) {
        assert!(pair[0].fit.distance < pair[1].fit.distance);
        assert!(pair[0].relative_entropy > pair[1].relative_entropy);
    }
    assert!(path[3].relative_entropy < 1e-6);
}

#[test]
fn a_perfect_fit_and_an_unreachable_target_end_cleanly() {
    let truth = nig(8.0, -5.0, 0.2);
    let prior = Prior::new(nig(8.0, -4.9, 0.2), 1.0).unwrap();
    let perfect = Calibration::new().regularise(&prior, &[smile(&truth, 1.0, 0.0)]).unwrap();
    assert_eq!((perfect.outcome, perfect.weight), (Outcome::NoSlack, 0.0));

    let noisy = [smile(&truth, 1.0, 0.002)];
    let loose = Calibration::new().perturbation(100.0).regularise(&prior, &noisy).unwrap();
    assert_eq!(
        (loose.outcome, &loose.fit.parameters),
        (Outcome::PriorSuffices, prior.parameters())
    );
    assert!(Calibration::new().perturbation(0.9).regularise(&prior, &noisy).is_err());
}

#[test]
fn parameters_become_a_model_with_their_smile() {
    let heston = Parameters::Heston(HestonParameters::new(0.04, 1.0, 0.04, 0.5, -0.5).unwrap());
    for parameters in [nig(8.0, -5.0, 0.2), variance_gamma(-0.3, 0.15, 0.6), heston] {
        let model = parameters.model(Market::new(100.0, 0.0).unwrap()).unwrap();
        let price = model.european_price(Vanilla::new(Side::Put, 100.0).unwrap(), 1.0).unwrap();
        let implied = implied_volatility(Side::Put, 100.0, 100.0, 1.0, price).unwrap();
        let expected = smile(&parameters, 1.0, 0.0).volatilities()[3];
        assert_relative_eq!(implied, expected, max_relative = 1e-5);
    }
    assert!(nig(2.0, 1.5, 0.2).model(Market::new(100.0, 0.0).unwrap()).is_err());
}

#[test]
fn too_few_quotes_are_refused() {
    let market = [Smile::new(1.0, 100.0, 1.0, &[(90.0, 0.2), (100.0, 0.2), (90.0, 0.3)]).unwrap()];
    let error = Calibration::new().fit(Family::Nig, &market).unwrap_err();
    assert_eq!(error.to_string(), "the number of different quotes is 2, but must be at least 3");
    assert!(Calibration::new().fit(Family::Nig, &[]).is_err());
}

/// A month's smile with wings this steep wants a mean reversion beyond the search's 200.
#[test]
fn a_fit_that_ends_beside_a_limit_says_so() {
    let strikes = [60.0, 70.0, 80.0, 90.0, 95.0, 100.0, 102.5, 105.0, 110.0, 120.0, 130.0];
    let volatilities = [0.38, 0.31, 0.24, 0.175, 0.14, 0.105, 0.094, 0.093, 0.107, 0.125, 0.14];
    let quotes: Vec<_> = strikes.into_iter().zip(volatilities).collect();
    for forward in [99.8, 99.835_75, 100.0] {
        let market = [Smile::new(30.0 / 365.0, forward, 0.997, &quotes).unwrap()];
        let fit = Calibration::new().fit(Family::Heston, &market).unwrap();
        let warning = "kappa is at the upper limit of the search".to_owned();
        assert!(fit.parameters.named()[1].1 > 195.0 && fit.warnings.contains(&warning), "{fit:?}");
    }
}
