//! The crates under the engines give finite figures or an error, whatever they are given.

use snell::calibrate::{
    self, BlockBootstrap, Calibration, KernelDensity, Moments, Parity, Prior, Smile,
};
use snell::fourier::{Complex64, Cos, Lewis, Step};
use snell::importance::{DriftWidth, Integrand, Lsis, Sampler, Trial};
use snell::levy::{
    Bridge, BrownianMotion, LevyProcess, LogDensityTable, Merton, Nig, PutTable, Quantiles,
    Subordinator, VarianceGamma,
};
use snell::models::Side;
use snell::qmc::{BrownianBridge, Sobol, Stream};
use snell::regress::{Basis, Family, LeastSquares, Polynomials, Reduction};

use crate::case::{Case, Result, assert_finite, check};

const ODDNESS: f64 = 0.15;

/// For figures that may truly be beyond the range of a float.
#[track_caller]
fn assert_numbers(figures: &[f64]) {
    assert!(!figures.iter().any(|figure| figure.is_nan()), "NaN in {figures:?}");
}

#[test]
fn brownian_bridges() {
    check(500, ODDNESS, |case| {
        let bridge = BrownianBridge::new(&case.list("clock", &[0.1, 0.5, 2.0]))?;
        let (mut normals, mut levels) = ([0.0; 12], [0.0; 12]);
        let first = case.count("first point", 9) as u64;
        Sobol::new(1, 0, 0).fill_normal(case.count("dimension", 9), first, &mut normals);
        bridge.path(&normals, &mut levels, case.count("paths", 4))?;
        assert_finite(&levels);
        Ok(())
    });
}

#[test]
fn regressions() {
    check(1000, 0.08, |case| {
        let family = case.pick("family", &[Family::Monomial, Family::WeightedLaguerre]);
        let basis = Polynomials::new(family, case.count("variables", 1), case.count("degree", 2))?;
        let mut columns = vec![vec![0.0; 4]; basis.len()];
        let mut features: Vec<_> = columns.iter_mut().map(Vec::as_mut_slice).collect();
        basis.evaluate(&[&case.list("x", &[0.5, 0.8, 1.0, 1.4])], &mut features)?;
        let reduction = case.pick("reduction", &[Reduction::Gram, Reduction::Orthogonal]);
        let (width, targets) = (case.count("features", basis.len()), case.count("targets", 1));
        let mut problem = LeastSquares::new(width, targets, reduction)?;
        let features: Vec<_> = columns.iter().map(Vec::as_slice).collect();
        let (y, weights) = (case.list("y", &[3.0, 1.0, 0.5, 0.0]), case.list("weights", &[1.0; 4]));
        problem.add(&features, &[&y], Some(&weights))?;
        assert_finite(problem.solve()?.coefficients(0));
        assert_finite(problem.solve_ridge(case.number("penalty", 1e-6))?.coefficients(0));
        Ok(())
    });
}

fn process(case: &mut Case) -> Result<Box<dyn LevyProcess>> {
    let [drift, scale, rate, shape] = case.numbers("parameters", [-0.1, 0.2, 6.0, 0.3]);
    Ok(match case.pick("process", &["brownian", "merton", "vg", "nig", "gamma", "ig"]) {
        "brownian" => Box::new(BrownianMotion::new(drift, scale)?),
        "merton" => Box::new(Merton::new(scale, rate, drift, shape)?),
        "vg" => Box::new(VarianceGamma::new(drift, scale, shape)?),
        "nig" => Box::new(Nig::new(rate, drift, scale)?),
        "gamma" => Box::new(Subordinator::gamma(rate, shape)?),
        _ => Box::new(Subordinator::inverse_gaussian(rate, shape)?),
    })
}

#[test]
fn levy_processes() {
    check(700, ODDNESS, |case| {
        let (process, time) = (process(case)?, case.number("time", 0.5));
        let (process, mut values) = (&*process, [0.5, 1.0, 2.0]);
        let purpose = case.pick("use", &["law", "bridge", "quantiles", "puts", "densities"]);
        // A clock never falls, and is no return to tabulate.
        case.clashes(process.cdf(0.0, 1.0) == 0.0 && !["law", "bridge"].contains(&purpose));
        match purpose {
            "law" => {
                let draw = process.sample(0.5, &mut Stream::new(1, 0, 0));
                values = [draw, process.cdf(0.1, 0.5), process.mean_correction()?];
            }
            "bridge" => {
                let bridge = Bridge::new(process, &case.list("times", &[0.25 * time, time]))?;
                bridge.increments(&vec![0.7; bridge.dimensions()], &mut values[..2], 1)?;
            }
            "quantiles" => Quantiles::increment(process, time)?.at_normals(&mut values),
            "puts" => PutTable::new(process, time)?.evaluate(&values.clone(), 1.0, &mut values),
            _ => LogDensityTable::new(process, time)?.evaluate(&mut values),
        }
        assert_numbers(&values);
        Ok(())
    });
}

#[test]
fn quantile_tables() {
    check(100, 0.5, |case| {
        let [first, second] = case.numbers("parameters", [0.5, 2.0]);
        let table = match case.pick("law", &["gamma", "beta", "inverse gaussian"]) {
            "gamma" => Quantiles::gamma(first, second)?,
            "beta" => Quantiles::beta(first, second)?,
            _ => Quantiles::inverse_gaussian(first, second)?,
        };
        let mut values = [1e-9, 0.5, 1.0 - 1e-9];
        table.at_probabilities(&mut values);
        assert_numbers(&values);
        Ok(())
    });
}

#[test]
fn fourier_prices() {
    check(4000, ODDNESS, |case| {
        let [variance, forward, discount, tolerance] =
            case.numbers("inputs", [0.04, 36.0, 0.9, 1e-6]);
        let law = |u: Complex64| (-0.5 * variance * u * (u + Complex64::I)).exp();
        let (strikes, terms) = (case.list("strikes", &[30.0, 40.0]), case.count("terms", 1024));
        let cos = Cos::new().tolerance(tolerance).max_terms(terms);
        let lewis = Lewis::new().tolerance(tolerance).max_terms(terms);
        let prices = match case.pick("method", &["cos", "forwards", "lewis", "bermudan"]) {
            "cos" => cos.european(&law, forward, discount, &strikes)?,
            "forwards" => cos.european_at_forwards(&law, &strikes, discount, forward)?,
            "lewis" => lewis.european(&law, forward, discount, &strikes)?,
            _ => {
                let steps = [Step::new(&law, case.number("growth", 1.02), discount)?; 3];
                let side = case.pick("side", &[Side::Call, Side::Put]);
                let steps = &steps[..case.count("steps", 3).min(3)];
                assert_finite(&[cos
                    .bermudan(side, forward, case.number("strike", 40.0), steps)?
                    .value]);
                return Ok(());
            }
        };
        assert_finite(&[prices.puts(), prices.calls()].concat());
        assert_numbers(prices.errors());
        Ok(())
    });
}

#[test]
fn importance_sampling() {
    check(200, ODDNESS, |case| {
        let [scale, strike] = case.numbers("payoff", [1.0, 1.5]);
        let integrand = Integrand::new(case.count("dimension", 2), |normals, values| {
            for (value, normal) in values.iter_mut().zip(normals) {
                *value = scale * (normal - strike).max(0.0);
            }
        })?;
        let mut trial = Trial::shifted(&case.list("drift", &[1.0, 0.0]))?;
        if !case.sometimes("unfitted") {
            let method = Lsis::new(DriftWidth).pilot_paths(case.count("pilot_paths", 256));
            trial = method.warm_start(&trial).fit(&integrand)?.trial;
        }
        let sampler = Sampler::new(case.count("paths", 256) as u64)?;
        let estimate =
            sampler.stratified(case.sometimes("strata")).run(&integrand, &trial)?.estimate;
        assert_finite(&[estimate.value, estimate.std_error]);
        Ok(())
    });
}

#[test]
fn histories_and_quotes() {
    check(1000, ODDNESS, |case| {
        match case.pick("use", &["history", "parity", "black"]) {
            "history" => {
                let returns =
                    calibrate::log_returns(&case.list("prices", &[9.0, 9.5, 9.1, 9.8, 9.7]))?;
                let sample = BlockBootstrap::new()
                    .block_length(case.count("block_length", 2))
                    .samples(case.count("samples", 20))
                    .resample(&returns, case.count("periods", 3))?;
                let density =
                    KernelDensity::new(sample)?.with_bandwidth(case.number("width", 0.1))?;
                let moments = density.moments()?.scaled(case.number("factor", 4.0))?;
                assert_finite(&[moments.variance(), moments.skewness(), moments.excess_kurtosis()]);
                assert_numbers(&[density.density(0.0)]);
            }
            "parity" => {
                let pairs = case.pairs("pairs", &[[90.0, 9.5], [100.0, 0.0], [110.0, -9.5]]);
                let given = Parity::with_discount(&pairs, case.number("discount", 0.95))?;
                let fitted = Parity::fit(&pairs)?;
                assert_finite(&[given.forward, fitted.forward, fitted.discount]);
            }
            _ => {
                let [forward, strike, time, volatility, price] =
                    case.numbers("black", [100.0, 110.0, 1.0, 0.2, 14.0]);
                assert_finite(&[
                    calibrate::black_price(Side::Put, forward, strike, time, volatility)?,
                    calibrate::implied_volatility(Side::Put, forward, strike, time, price)?,
                ]);
            }
        }
        Ok(())
    });
}

#[test]
fn calibrations() {
    use calibrate::Family::{Nig, VarianceGamma};
    check(40, 0.1, |case| {
        let [mean, variance, skewness, kurtosis] = case.numbers("moments", [0.0, 0.06, -1.0, 3.5]);
        let family = case.pick("family", &[Nig, VarianceGamma]);
        let moments = family.nearest_moments(&Moments::new(mean, variance, skewness, kurtosis)?)?;
        let prior = Prior::new(family.match_moments(&moments)?, case.number("horizon", 1.0))?;
        let [maturity, forward, discount] = case.numbers("smile", [1.0, 100.0, 0.95]);
        let quotes = case.pairs("quotes", &[[80.0, 0.3], [100.0, 0.24], [120.0, 0.2]]);
        let market = [Smile::new(maturity, forward, discount, &quotes)?];
        let method = Calibration::new().perturbation(case.number("perturbation", 1.1));
        let fit = match case.sometimes("fitted") {
            true => {
                method.regularise_at(&prior, &market, &[case.number("weight", 1e-4)])?.remove(0).fit
            }
            false => method.evaluate(prior.parameters(), &market)?,
        };
        assert_finite(&[fit.distance, fit.rms_vol_error]);
        Ok(())
    });
}
