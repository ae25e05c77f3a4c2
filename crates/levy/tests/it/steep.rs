//! Laws in which the clock far outweighs the Brownian motion.

use snell_levy::{LevyProcess, LogDensityTable, Nig, PutTable, Quantiles, VarianceGamma};

/// Over a time of `nu`, variance gamma is one exponential variable less another.
#[test]
fn variance_gamma_is_asymmetric_laplace_however_small_sigma_is() {
    for (theta, nu) in [(-0.1_f64, 0.2), (0.3, 2.0), (-100.0, 0.5), (-1000.0, 0.01)] {
        for sigma in [1.0, 0.1, 2e-3, 1.8e-3, 1e-4, 1e-6, 1e-8] {
            let process = VarianceGamma::new(theta, sigma, nu).unwrap();
            if (theta + 0.5 * sigma * sigma) * nu >= 1.0 {
                assert!(process.mean_correction().is_err(), "{process:?} has no finite mean");
                continue;
            }
            let correction = process.mean_correction().unwrap();
            let larger =
                0.5 * nu * (theta.abs() + (theta * theta + 2.0 * sigma * sigma / nu).sqrt());
            let smaller = 0.5 * sigma * sigma * nu / larger;
            let (up, down) = if theta > 0.0 { (larger, smaller) } else { (smaller, larger) };
            let (rises, falls) = (up / (up + down), down / (up + down));
            let quantiles = Quantiles::increment(&process, nu).unwrap();
            let densities = LogDensityTable::new(&process, nu).unwrap();
            let puts = PutTable::new(&process, nu).unwrap();
            let sizes = (0..150).map(|k| 13.0 * 0.87_f64.powi(k));
            for x in sizes.flat_map(|size| [size * up, -size * down]) {
                let label = format!("{process:?} at {x}");
                let decay = if x < 0.0 { (x / down).exp() } else { (-x / up).exp() };
                let below = if x < 0.0 { falls * decay } else { 1.0 - rises * decay };
                assert!((process.cdf(x, nu) - below).abs() < 2e-12, "{label}");

                let spot = (-x - correction * nu).exp();
                if spot < 1e250 {
                    let put = if x < 0.0 {
                        below * down / (1.0 + down)
                    } else {
                        1.0 - spot + rises * decay * up / (1.0 - up)
                    };
                    let mut value = [0.0];
                    puts.evaluate(&[spot], 1.0, &mut value);
                    assert!((value[0] - put).abs() < 1e-8, "{label}: {value:?} for {put}");
                }
                if below.min(1.0 - below) > 1e-6 {
                    let mut value = [below];
                    quantiles.at_probabilities(&mut value);
                    let limit = 2e-9 + 1e-12 * (up + down) / decay;
                    assert!((value[0] - x).abs() < limit, "{label}: {value:?}");
                    value = [x];
                    densities.evaluate(&mut value);
                    let error = value[0] - (decay / (up + down)).ln();
                    assert!(x.abs() < 1e-7 || error.abs() < 1e-6, "{label}: {error}");
                }
            }
        }
    }
}

#[test]
fn steep_laws_match_their_bessel_densities() {
    let processes: [Box<dyn LevyProcess>; 4] = [
        Box::new(Nig::new(10.0, -9.99999, 0.01).unwrap()),
        Box::new(Nig::new(1e4, 9998.0, 0.02).unwrap()),
        Box::new(VarianceGamma::new(-0.1, 1e-3, 0.2).unwrap()),
        Box::new(VarianceGamma::new(0.2, 1e-5, 0.05).unwrap()),
    ];
    for process in processes {
        for time in [0.02, 1.0] {
            let mut points = [1e-6, 1e-3, 0.02, 0.1, 0.4, 0.7, 0.95, 0.9999, 1.0 - 1e-6];
            Quantiles::increment(&*process, time).unwrap().at_probabilities(&mut points);
            let mut values = points;
            LogDensityTable::new(&*process, time).unwrap().evaluate(&mut values);
            for (&x, value) in points.iter().zip(values).filter(|(x, _)| x.abs() > 1e-7) {
                let error = value - process.log_density(x, time);
                assert!(error.abs() < 1e-6, "{process:?} at {x}, {time}: {error}");

                let step = 1e-5 * x.abs();
                let density = |k: f64| process.density(x + k * step, time);
                let simpson = |k: f64| density(k) + 4.0 * density(k + 0.5) + density(k + 1.0);
                let mass = (0..100).map(|k| simpson(f64::from(k))).sum::<f64>() * step / 6.0;
                let error = process.cdf(x + 100.0 * step, time) - process.cdf(x, time) - mass;
                assert!(error.abs() < 2e-12, "{process:?} from {x}, {time}: {error}");
            }
        }
    }
}
