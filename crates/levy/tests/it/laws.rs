use approx::assert_abs_diff_eq;
use snell_levy::{BrownianMotion, Complex64, LevyProcess, Merton, Nig, VarianceGamma};

pub(crate) fn processes() -> Vec<Box<dyn LevyProcess>> {
    vec![
        Box::new(BrownianMotion::new(0.1, 0.3).unwrap()),
        Box::new(Merton::new(0.2, 3.0, -0.1, 0.2).unwrap()),
        Box::new(VarianceGamma::new(-0.1732, 0.2196, 1.2014).unwrap()),
        Box::new(VarianceGamma::new(-0.4, 0.3, 0.01).unwrap()),
        Box::new(Nig::new(6.5668, -4.9164, 0.1828).unwrap()),
        Box::new(Nig::new(15.0, 5.0, 0.5).unwrap()),
    ]
}

/// Points and weights for the whole line, crowded at 0, where the VG density has its pole.
fn line() -> impl Iterator<Item = (f64, f64)> {
    let step = 1.0 / 128.0;
    (-830..430).flat_map(move |k| {
        let s = f64::from(k) * step;
        let x = (s - (-s).exp()).exp();
        let weight = x * (1.0 + (-s).exp()) * step;
        [(x, weight), (-x, weight)]
    })
}

#[test]
fn densities_match_characteristic_functions_and_cumulants() {
    for process in processes() {
        for time in [1.0 / 30.0, 1.0] {
            let masses: Vec<_> = line().map(|(x, w)| (x, w * process.density(x, time))).collect();
            for u in [0.0.into(), 2.5.into(), -Complex64::I, Complex64::new(1.0, -0.5)] {
                let integral: Complex64 =
                    masses.iter().map(|(x, mass)| (Complex64::I * u * x).exp() * mass).sum();
                let error = (integral - process.characteristic_function(u, time)).norm();
                assert!(error < 1e-8, "{process:?} at {u}, {time}: {error}");
            }
            let [mean, variance, third, fourth] = process.cumulants().map(|c| c * time);
            let moment = |n| masses.iter().map(|(x, mass)| (x - mean).powi(n) * mass).sum::<f64>();
            assert_abs_diff_eq!(moment(1), 0.0, epsilon = 1e-9);
            assert_abs_diff_eq!(moment(2), variance, epsilon = 1e-9);
            assert_abs_diff_eq!(moment(3), third, epsilon = 1e-9);
            assert_abs_diff_eq!(moment(4), fourth + 3.0 * variance * variance, epsilon = 1e-9);
        }
    }
}

#[test]
fn levy_measures_give_the_higher_cumulants() {
    for process in processes() {
        let jumps = || line().filter(|(x, _)| x.abs() > 1e-30);
        let moment = |n| jumps().map(|(x, w)| w * x.powi(n) * process.jump_density(x)).sum::<f64>();
        assert_abs_diff_eq!(moment(3), process.cumulants()[2], epsilon = 1e-10);
        assert_abs_diff_eq!(moment(4), process.cumulants()[3], epsilon = 1e-10);
    }
}

#[test]
fn mean_correction_gives_unit_mean() {
    for process in processes() {
        let growth = process.exponent(-Complex64::I).re;
        assert_abs_diff_eq!(process.mean_correction().unwrap(), -growth, epsilon = 1e-14);
    }
}

#[test]
fn duals_are_the_reflected_esscher_transforms() {
    fn check(process: &dyn LevyProcess, dual: &dyn LevyProcess) {
        let corrected = |process: &dyn LevyProcess, u: Complex64| {
            process.exponent(u) + Complex64::I * u * process.mean_correction().unwrap()
        };
        for u in [0.3, 4.0, -25.0].map(Complex64::from) {
            let error = corrected(dual, u) - corrected(process, -u - Complex64::I);
            assert!(error.norm() < 1e-12, "{process:?}");
        }
    }
    let process = VarianceGamma::new(-0.17, 0.22, 1.2).unwrap();
    check(&process, &process.dual().unwrap());
    let process = Nig::new(6.5, -4.9, 0.18).unwrap();
    check(&process, &process.dual().unwrap());
    let process = Merton::new(0.2, 3.0, -0.1, 0.2).unwrap();
    check(&process, &process.dual().unwrap());
}

#[test]
fn refusals_name_the_broken_condition() {
    let refusal = Nig::new(2.0, 1.5, 0.3).unwrap().mean_correction().unwrap_err();
    assert!(refusal.to_string().contains("-alpha < beta < alpha - 1"));
    let refusal = VarianceGamma::new(0.5, 0.3, 2.0).unwrap().mean_correction().unwrap_err();
    assert!(refusal.to_string().contains("(theta + sigma^2/2) * nu < 1"));
    assert!(Nig::new(2.0, -2.0, 0.3).unwrap_err().to_string().starts_with("beta is -2"));
    assert!(VarianceGamma::new(f64::NAN, 0.3, 2.0).is_err());
    assert!(Merton::new(0.2, -1.0, 0.0, 0.1).is_err());
}
