use crate::laws::processes;
use snell_levy::{
    Complex64, Error, LevyProcess, LogDensityTable, Merton, Nig, PutTable, Quantiles, VarianceGamma,
};

const TIMES: [f64; 5] = [1.0 / 8760.0, 1.0 / 365.0, 1.0 / 30.0, 1.0, 10.0];

/// Processes with their duals: the usual, the nearly normal, the nearly singular.
fn pairs() -> Vec<[Box<dyn LevyProcess>; 2]> {
    let mut pairs: Vec<[Box<dyn LevyProcess>; 2]> = Vec::new();
    for (theta, sigma, nu) in [
        (-0.1732, 0.2196, 1.2),
        (-0.4, 0.3, 1e-4),
        (-0.3, 0.01, 0.3),
        (0.3, 0.5, 2.0),
        (-0.1, 1e-4, 0.2),
        (0.3, 1e-8, 2.0),
        (-0.4, 1e-6, 1e-4),
    ] {
        let process = VarianceGamma::new(theta, sigma, nu).unwrap();
        pairs.push([Box::new(process), Box::new(process.dual().unwrap())]);
    }
    for (alpha, beta, delta) in [
        (6.5668, -4.9164, 0.1828),
        (300.0, 20.0, 12.0),
        (2.0, 0.9, 0.3),
        (40.0, -39.5, 0.05),
        (1e3, -999.99, 0.01),
    ] {
        let process = Nig::new(alpha, beta, delta).unwrap();
        pairs.push([Box::new(process), Box::new(process.dual().unwrap())]);
    }
    for (volatility, intensity, mean, sd) in
        [(0.2, 10.0, -0.1, 0.2), (0.0, 1.0, -0.2, 0.1), (0.01, 2.0, 0.3, 0.0)]
    {
        let process = Merton::new(volatility, intensity, mean, sd).unwrap();
        pairs.push([Box::new(process), Box::new(process.dual().unwrap())]);
    }
    pairs
}

#[test]
fn distribution_functions_integrate_the_densities() {
    for process in processes() {
        for (from, to, time) in [(-0.8, -0.02, 1.0), (0.01, 0.2, 0.02), (1e-9, 2e-9, 0.02)] {
            let step = (to - from) / 4000.0;
            let density = |k: f64| process.density(from + k * step, time);
            let simpson = |k: f64| density(k) + 4.0 * density(k + 0.5) + density(k + 1.0);
            let mass = (0..4000).map(|k| simpson(f64::from(k))).sum::<f64>() * step / 6.0;
            let error = process.cdf(to, time) - process.cdf(from, time) - mass;
            assert!(error.abs() < 1e-11, "{process:?} from {from}: {error}");
        }
    }
}

/// A put is `P(S < K) - F P*(S < K)`, the second under the dual measure.
#[test]
fn puts_match_the_distribution_functions_even_at_the_kink() {
    for [process, dual] in pairs() {
        for time in TIMES {
            let drift = process.mean_correction().unwrap() * time;
            let dual_drift = dual.mean_correction().unwrap() * time;
            let distances = (0..40).map(|k| 30.0 * 0.6_f64.powi(k));
            let logs: Vec<f64> = distances.flat_map(|d| [-drift - d, -drift + d]).collect();
            let spots: Vec<f64> = logs.iter().filter(|x| **x < 5.0).map(|x| x.exp()).collect();
            let mut puts = vec![0.0; spots.len()];
            PutTable::new(&*process, time).unwrap().evaluate(&spots, 1.0, &mut puts);
            for (spot, put) in spots.iter().zip(puts) {
                let asset = 1.0 - dual.cdf(spot.ln() - dual_drift, time);
                let error = put - (process.cdf(-spot.ln() - drift, time) - spot * asset);
                // Rounding in the logarithm moves the two probabilities across a pole unequally.
                let limit = 1e-8 + 1e-16 * process.density(-spot.ln() - drift, time);
                assert!(error.abs() < limit, "{process:?} at {spot}, {time}: {error}");
            }
        }
    }
}

#[test]
fn increment_quantiles_give_the_characteristic_function() {
    let step = 1.0 / 2048.0;
    let scores: Vec<f64> = (-18_000..=18_000).map(|k| f64::from(k) * step).collect();
    for process in processes() {
        for time in TIMES {
            let mut values = scores.clone();
            Quantiles::increment(&*process, time).unwrap().at_normals(&mut values);
            assert!(values.windows(2).all(|pair| pair[0] <= pair[1] + 1e-10), "{process:?}");
            for u in [Complex64::from(3.0), -Complex64::I] {
                let term = |(x, z): (&f64, &f64)| (Complex64::I * u * x - 0.5 * z * z).exp();
                let sum: Complex64 = values.iter().zip(&scores).map(term).sum();
                let exact = process.characteristic_function(u, time);
                let error = (sum * step / std::f64::consts::TAU.sqrt() - exact).norm();
                assert!(
                    error < 2e-9 * exact.norm().max(1.0),
                    "{process:?} at {u}, {time}: {error}"
                );
            }
        }
    }
}

#[test]
fn increment_quantiles_invert_even_singular_laws() {
    let lattice: Box<dyn LevyProcess> = Box::new(Merton::new(0.0, 2.0, 0.1, 0.0).unwrap());
    let constant: Box<dyn LevyProcess> = Box::new(Merton::new(0.0, 0.0, 0.0, 0.0).unwrap());
    for process in pairs().into_iter().flatten().chain([lattice, constant]) {
        for time in TIMES {
            let probabilities = [1e-9, 1e-4, 0.03, 0.31, 0.5, 0.77, 0.999, 1.0 - 1e-7];
            let mut values = probabilities;
            Quantiles::increment(&*process, time).unwrap().at_probabilities(&mut values);
            for (x, p) in values.into_iter().zip(probabilities) {
                let (low, high) = (process.cdf(x - 4e-9, time), process.cdf(x + 4e-9, time));
                assert!(low - 1e-11 < p && p < high + 1e-11, "{process:?} at {p}, {time}: {low}");
            }
        }
    }
}

#[test]
fn log_density_tables_match_the_bessel_forms() {
    for process in processes() {
        for time in TIMES {
            let mut points = [1e-6, 1e-3, 0.02, 0.1, 0.4, 0.7, 0.95, 0.9999, 1.0 - 1e-6];
            Quantiles::increment(&*process, time).unwrap().at_probabilities(&mut points);
            let table = LogDensityTable::new(&*process, time).unwrap();
            let mut values = points;
            table.evaluate(&mut values);
            for (&x, value) in points.iter().zip(values).filter(|(x, _)| x.abs() > 1e-8) {
                let error = value - process.log_density(x, time);
                assert!(error.abs() < 1e-6, "{process:?} at {x}, {time}: {error}");
            }
            let mut extremes = [0.0, f64::INFINITY, f64::NEG_INFINITY];
            table.evaluate(&mut extremes);
            assert!(extremes.iter().all(|value| value.is_finite()));
        }
    }
}

#[test]
fn separate_peaks_are_tabulated_or_refused() {
    let process = Merton::new(1e-4, 20.0, -0.05, 1e-4).unwrap();
    let points: Vec<f64> = (0..20_000).map(|k| -0.5 - 5e-5 * f64::from(k)).collect();
    let mut values = points.clone();
    LogDensityTable::new(&process, 1.0).unwrap().evaluate(&mut values);
    for (x, value) in points.into_iter().zip(values) {
        let exact = process.log_density(x, 1.0);
        let close = if exact > -10.0 { (value - exact).abs() < 1e-6 } else { value < -9.9 };
        assert!(close, "at {x}: {value} for {exact}");
    }

    let error =
        Quantiles::increment(&Merton::new(0.0, 5e3, -0.01, 1e-6).unwrap(), 1.0).unwrap_err();
    assert!(matches!(error, Error::Invalid { key: "jump_sd", .. }), "{error}");
    for expected in [3.0, 30.0, 100.0, 300.0, 5e3] {
        let process = Merton::new(0.0, expected, -0.01, 1e-3).unwrap();
        let mut median = [0.0];
        Quantiles::increment(&process, 1.0).unwrap().at_normals(&mut median);
        assert!((process.cdf(median[0], 1.0) - 0.5).abs() < 1e-7, "{expected}");
    }
}

#[test]
fn puts_follow_every_corner_of_a_lattice() {
    for (expected, jump) in [(100.0_f64, -0.01), (100.0, 1.0 / 64.0), (3000.0, -1.0 / 1024.0)] {
        let process = Merton::new(0.0, expected, jump, 0.0).unwrap();
        let drift = process.mean_correction().unwrap();
        let mut log_mass = -expected;
        let atom = |count: u32| {
            let mass = log_mass.exp();
            log_mass += (expected / f64::from(count + 1)).ln();
            (mass, (drift + jump * f64::from(count)).exp())
        };
        let atoms: Vec<_> = (0..4000).map(atom).filter(|atom| atom.0 > 1e-18).collect();
        let spots: Vec<f64> = (1..20_000).map(|k| 1e-4 * f64::from(k)).collect();
        let mut puts = spots.clone();
        PutTable::new(&process, 1.0).unwrap().evaluate(&spots, 1.0, &mut puts);
        for (spot, put) in spots.iter().zip(puts) {
            let payoff = |&(mass, growth): &(f64, f64)| mass * (1.0 - spot * growth).max(0.0);
            let error = put - atoms.iter().map(payoff).sum::<f64>();
            assert!(error.abs() < 1e-8, "{process:?} at {spot}: {error}");
        }
    }
}

#[test]
fn a_portfolio_is_the_sum_of_its_puts() {
    let table = PutTable::new(&VarianceGamma::new(-0.17, 0.22, 1.2).unwrap(), 0.02).unwrap();
    let spots: Vec<f64> = (0..1203).map(|k| 0.25 * f64::from(k)).collect();
    let legs = [(2.0, 0.01), (-0.5, 1.0 / 135.0), (1.5, 0.3)];
    let (mut sums, mut puts) = (vec![1.0; spots.len()], spots.clone());
    table.add_portfolio(&spots, &legs, &mut sums);
    for (amount, scale) in legs {
        table.evaluate(&spots, scale, &mut puts);
        sums.iter_mut().zip(&puts).for_each(|(sum, put)| *sum -= amount * put);
    }
    assert!(sums.iter().all(|rest| (rest - 1.0).abs() < 1e-12));
}
