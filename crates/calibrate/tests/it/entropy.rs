use approx::assert_abs_diff_eq;
use snell_calibrate::relative_entropy;
use snell_levy::{BrownianMotion, Nig, VarianceGamma};

#[test]
fn it_matches_the_closed_form_for_normal_laws() {
    let [model, prior] = [0.3, 0.2].map(|sigma| BrownianMotion::new(0.0, sigma).unwrap());
    for time in [1e-4, 1.0, 30.0] {
        let (ratio, shift) = (0.09_f64 / 0.04, 0.5 * (0.09 - 0.04) * time);
        let exact = 0.5 * (ratio - 1.0 - ratio.ln() + shift * shift / (0.04 * time));
        assert_abs_diff_eq!(relative_entropy(&model, &prior, time).unwrap(), exact, epsilon = 1e-8);
    }
}

/// The values are from mpmath, by tanh-sinh quadrature in a root of the distance from each peak.
#[test]
fn it_is_accurate_across_cusps_and_poles() {
    let model = Nig::new(6.569, -4.9166, 0.1828).unwrap();
    let prior = Nig::new(6.1928, -2.6331, 0.2613).unwrap();
    let found = relative_entropy(&model, &prior, 1.0).unwrap();
    assert_abs_diff_eq!(found, 0.047_771_005_926, epsilon = 1e-8);

    let model = VarianceGamma::new(-0.3, 0.15, 0.8).unwrap();
    let prior = VarianceGamma::new(-0.1, 0.2, 0.45).unwrap();
    for (time, exact) in [(1.0, 0.190_325_798_685), (0.05, 5.294_915_468_204)] {
        assert_abs_diff_eq!(relative_entropy(&model, &prior, time).unwrap(), exact, epsilon = 1e-8);
        assert_eq!(relative_entropy(&model, &model, time), Ok(0.0));
    }
}

#[test]
fn a_process_with_no_martingale_is_refused() {
    let (explosive, sound) = (Nig::new(2.0, 1.5, 0.2).unwrap(), Nig::new(6.0, -2.0, 0.2).unwrap());
    assert!(relative_entropy(&explosive, &sound, 1.0).is_err());
}
