use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use snell_calibrate::{BlockBootstrap, Error, Family, KernelDensity, Moments, Parameters};
use snell_levy::{LevyProcess, Nig, VarianceGamma};

fn assert_recovered(truth: Parameters, cumulants: [f64; 4]) {
    let found = truth.family().match_moments(&Moments::from_cumulants(cumulants).unwrap()).unwrap();
    for ((_, found), (_, truth)) in found.named().into_iter().zip(truth.named()) {
        assert_relative_eq!(found, truth, epsilon = 1e-12, max_relative = 1e-8);
    }
}

proptest! {
    #![proptest_config(crate::seeded(256))]

    #[test]
    fn moments_give_back_the_parameters(
        lean in prop_oneof![Just(0.0), -1e-9..1e-9, -0.95..0.95],
        scale in 0.05..0.6,
        shape in 0.02..2.0,
    ) {
        let process = VarianceGamma::new(0.5 * lean, scale, shape).unwrap();
        assert_recovered(Parameters::VarianceGamma(process), process.cumulants());
        let process = Nig::new(3.0 / shape, 3.0 * lean / shape, scale).unwrap();
        assert_recovered(Parameters::Nig(process), process.cumulants());
    }

    #[test]
    fn the_nearest_moments_are_reachable_and_near(skewness in -3.0..3.0, kurtosis in -2.0..8.0) {
        let asked = Moments::new(0.0, 0.04, skewness, kurtosis).unwrap();
        for (family, ratio) in [(Family::VarianceGamma, 1.5), (Family::Nig, 5.0 / 3.0)] {
            let nearest = family.nearest_moments(&asked).unwrap();
            prop_assert!(family.match_moments(&nearest).is_ok());
            if kurtosis > ratio * skewness * skewness {
                prop_assert_eq!(nearest, asked);
                continue;
            }
            let refused = matches!(family.match_moments(&asked), Err(Error::Unreachable { .. }));
            prop_assert!(refused);
            let gap = |s: f64, k: f64| (s - skewness).hypot(0.5 * (k - kurtosis));
            for other in (-30..=30).map(|step| 0.1 * f64::from(step)) {
                let rival = gap(other, 1.05 * ratio * other * other + 0.05);
                prop_assert!(gap(nearest.skewness(), nearest.excess_kurtosis()) <= rival + 1e-12);
            }
        }
    }
}

#[test]
fn wests_moments_give_her_prior() {
    let moments = Moments::new(0.0, 0.0569, -1.054, 3.5295).unwrap();
    let found = Family::Nig.match_moments(&moments).unwrap().named();
    // Her variance is printed to three digits.
    for ((_, found), printed) in found.into_iter().zip([6.1928, -2.6331, 0.2613]) {
        assert_relative_eq!(found, printed, max_relative = 1e-3);
    }
}

#[test]
fn moments_scale_as_a_levy_process_does() {
    let cumulants = Nig::new(6.0, -3.0, 0.3).unwrap().cumulants();
    let scaled = Moments::from_cumulants(cumulants).unwrap().scaled(0.25).unwrap();
    let direct = Moments::from_cumulants(Nig::new(6.0, -3.0, 0.075).unwrap().cumulants()).unwrap();
    assert_relative_eq!(scaled.mean(), direct.mean(), max_relative = 1e-12);
    assert_relative_eq!(scaled.variance(), direct.variance(), max_relative = 1e-12);
    assert_relative_eq!(scaled.skewness(), direct.skewness(), max_relative = 1e-12);
    assert_relative_eq!(scaled.excess_kurtosis(), direct.excess_kurtosis(), max_relative = 1e-12);
}

#[test]
fn kernel_moments_are_those_of_its_density() {
    let kernel = KernelDensity::new(vec![-0.9, -0.1, 0.0, 0.2, 0.3, 0.35]).unwrap();
    let expectation = |term: &dyn Fn(f64) -> f64| -> f64 {
        (-600..600).map(|i| 0.01 * f64::from(i)).map(|x| 0.01 * term(x) * kernel.density(x)).sum()
    };
    for order in 0..7 {
        let integrated = expectation(&|x| x.powi(order.into()));
        assert_abs_diff_eq!(kernel.raw_moment(order), integrated, epsilon = 1e-12);
    }
    let moments = kernel.moments().unwrap();
    let standard = |n| expectation(&|x| ((x - moments.mean()) / moments.variance().sqrt()).powi(n));
    assert_abs_diff_eq!(standard(2), 1.0, epsilon = 1e-12);
    assert_abs_diff_eq!(standard(3), moments.skewness(), epsilon = 1e-12);
    assert_abs_diff_eq!(standard(4) - 3.0, moments.excess_kurtosis(), epsilon = 1e-12);
}

#[test]
fn bootstrap_sums_have_the_variance_of_their_runs() {
    // Long spells of gains and of losses, which independent draws would average away.
    let returns: Vec<f64> = (0..400).map(|day| if day % 100 < 60 { 0.01 } else { -0.01 }).collect();
    let runs = |length: usize| {
        let sum = |start| returns.iter().cycle().skip(start).take(length).sum();
        Moments::of_sample(&(0..returns.len()).map(sum).collect::<Vec<f64>>()).unwrap()
    };
    let samples = 40_000;
    let sums = BlockBootstrap::new().block_length(20).samples(samples).resample(&returns, 50);
    let found = Moments::of_sample(&sums.unwrap()).unwrap();
    let variance = 2.0 * runs(20).variance() + runs(10).variance();
    let error = (variance / samples as f64).sqrt();
    assert_abs_diff_eq!(found.mean(), 50.0 * 0.002, epsilon = 4.0 * error);
    assert_abs_diff_eq!(
        found.variance(),
        variance,
        epsilon = 4.0 * error * (2.0 * variance).sqrt()
    );
}

#[test]
fn bad_input_is_named() {
    let returns = [0.01; 200];
    let bootstrap = BlockBootstrap::new();
    let cases = [
        (bootstrap.resample(&returns[..100], 10).unwrap_err(), "number of returns"),
        (bootstrap.samples(usize::MAX).resample(&returns, 10).unwrap_err(), "samples"),
        (bootstrap.block_length(0).resample(&returns, 10).unwrap_err(), "block_length"),
        (bootstrap.resample(&[f64::NAN; 200], 10).unwrap_err(), "return is NaN"),
        (KernelDensity::new(returns.to_vec()).unwrap_err(), "variance"),
    ];
    for (error, key) in cases {
        assert!(error.to_string().contains(key), "{error}");
    }
}
