//! Policies against published and exact prices.

use std::ops::{ControlFlow, Range};

use snell_qmc::Stream;
use snell_stopping::{Error, Outcome, Policy, Simulation};

/// A put on the first variable, with the variables of each path and date.
struct Put {
    strike: f64,
    discounts: Vec<f64>,
    features: Vec<Vec<Vec<f64>>>,
}

impl Simulation for Put {
    fn shape(&self) -> [usize; 3] {
        [self.features.len(), self.discounts.len(), self.features[0][0].len()]
    }

    fn payoffs(&self, paths: Range<usize>, date: usize, out: &mut [f64]) {
        self.features(paths, date, 0, out);
        out.iter_mut().for_each(|spot| *spot = self.discounts[date] * (self.strike - *spot));
    }

    fn features(&self, paths: Range<usize>, date: usize, variable: usize, out: &mut [f64]) {
        let given = self.features[paths].iter().map(|path| path[date][variable]);
        out.iter_mut().zip(given).for_each(|(value, given)| *value = given);
    }
}

/// The first put of Longstaff and Schwartz's table 1, with its money in some `unit`.
fn put(paths: usize, seed: u64, unit: f64, features: fn(f64) -> Vec<f64>) -> Put {
    let (mut stream, step) = (Stream::new(seed, 0, 0), 0.02_f64);
    let path = |_| {
        let (mut normals, mut spot) = ([0.0; 50], 36.0 * unit);
        stream.fill_normal(&mut normals);
        let advance = |normal: &f64| {
            spot *= (0.04 * step + 0.2 * step.sqrt() * normal).exp();
            features(spot)
        };
        normals.iter().map(advance).collect()
    };
    let discounts = (1..=50).map(|date| (-0.06 * step * f64::from(date)).exp()).collect();
    Put { strike: 40.0 * unit, discounts, features: (0..paths).map(path).collect() }
}

fn plain(paths: usize, seed: u64) -> Put {
    put(paths, seed, 1.0, |spot| vec![spot])
}

fn go_on(_: f64) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

fn fit(put: &Put) -> (Policy, Outcome) {
    Policy::fit(put, None, go_on).unwrap()
}

#[test]
fn the_papers_eight_paths_stop_where_it_says() {
    let spots = [
        [1.09, 1.08, 1.34],
        [1.16, 1.26, 1.54],
        [1.22, 1.07, 1.03],
        [0.93, 0.97, 0.92],
        [1.11, 1.56, 1.52],
        [0.76, 0.77, 0.90],
        [0.92, 0.84, 1.01],
        [0.88, 1.22, 1.34],
    ];
    let features = spots.iter().map(|path| path.iter().map(|&spot| vec![spot]).collect()).collect();
    let discounts = [1.0, 2.0, 3.0].map(|time: f64| (-0.06 * time).exp()).to_vec();
    let (_, outcome) =
        Policy::fit(&Put { strike: 1.1, discounts, features }, Some(2), go_on).unwrap();
    assert_eq!(outcome.stops, [None, None, Some(2), Some(0), None, Some(0), Some(0), Some(0)]);
    assert!((outcome.estimate.value - 0.1144).abs() < 5e-5);
}

#[test]
fn fresh_paths_come_just_under_the_exact_price() {
    let estimate = fit(&plain(20_000, 1)).0.value(&plain(40_000, 2), go_on).unwrap().estimate;
    let (error, limit) = (estimate.value - 4.477811, 4.0 * estimate.std_error);
    assert!((-0.02 - limit..limit).contains(&error), "{estimate:?}");
}

#[test]
fn units_threads_and_a_finished_basis_change_no_decision() {
    let (policy, outcome) = fit(&plain(3000, 3));
    for unit in [1e-12, 1e12] {
        assert_eq!(fit(&put(3000, 3, unit, |spot| vec![spot])).1.stops, outcome.stops);
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    assert_eq!(pool.install(|| fit(&plain(3000, 3)).0), policy);

    // Unlike the spot alone, these take the general path.
    let powers = |spot: f64| vec![spot, 1.0, (spot - 36.0).powi(2), (spot - 36.0).powi(3)];
    let (finished, same) = fit(&put(3000, 3, 1.0, powers));
    assert_eq!((finished.degree(), same.stops), (1, outcome.stops));
}

#[test]
fn a_stored_policy_repeats_the_fit_on_its_own_paths() {
    for put in [plain(1000, 4), put(1000, 4, 1.0, |spot| vec![spot, spot.ln()])] {
        let (policy, outcome) = fit(&put);
        let numbers = policy.to_numbers();
        let stored = Policy::from_numbers(&numbers).unwrap();
        assert_eq!(stored.value(&put, go_on).unwrap().cash_flows, outcome.cash_flows);
        let short = Policy::from_numbers(&numbers[..numbers.len() - 1]);
        assert!(matches!(short, Err(Error::Damaged)));
    }
}

#[test]
fn faults_are_named() {
    let mut wide = put(600, 5, 1.0, |spot| vec![spot, spot]);
    let refusal = fit(&plain(100, 5)).0.value(&wide, go_on).unwrap_err();
    assert_eq!(refusal.to_string(), "the number of variables is 2: it must be 1, as at the fit");
    let cancelled = Policy::fit(&wide, None, |_| ControlFlow::Break(()));
    assert!(matches!(cancelled, Err(Error::Cancelled)));
    wide.features[555][7][1] = f64::NAN;
    let refusal = Policy::fit(&wide, None, go_on).unwrap_err();
    assert!(refusal.to_string().starts_with("features[555, 7, 1] is NaN"), "{refusal}");
}
