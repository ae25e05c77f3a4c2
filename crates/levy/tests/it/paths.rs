use crate::laws::processes;
use snell_levy::{Bridge, LevyProcess, Merton, Nig, Subordinator, VarianceGamma};
use snell_qmc::Stream;

fn bridged(process: &dyn LevyProcess, times: &[f64], paths: usize) -> Vec<f64> {
    let bridge = Bridge::new(process, times).unwrap();
    let mut uniforms = vec![0.0; bridge.dimensions() * paths];
    Stream::new(1, 0, 0).fill_uniform(&mut uniforms);
    let mut increments = vec![0.0; times.len() * paths];
    bridge.increments_from_uniforms(&mut uniforms, &mut increments, paths).unwrap();
    increments
}

fn sequential(process: &dyn LevyProcess, times: &[f64], paths: usize) -> Vec<f64> {
    let mut stream = Stream::new(2, 0, 0);
    let starts = std::iter::once(&0.0).chain(times);
    let steps = times.iter().zip(starts).flat_map(|(to, from)| vec![to - from; paths]);
    steps.map(|step| process.sample(step, &mut stream)).collect()
}

fn clocks() -> [Box<dyn LevyProcess>; 2] {
    [
        Box::new(Subordinator::gamma(1.5, 0.7).unwrap()),
        Box::new(Subordinator::inverse_gaussian(0.8, 0.3).unwrap()),
    ]
}

/// Every run of steps is an increment, so this tests the joint law as well as each date's.
#[test]
fn bridged_and_sequential_paths_have_the_exact_law() {
    const PATHS: usize = 40_000;
    let points = [0.0, 0.05, 0.3, 0.55, 0.6, 1.5];
    let busy: Box<dyn LevyProcess> = Box::new(Merton::new(0.1, 900.0, 0.01, 0.01).unwrap());
    for process in processes().into_iter().chain(clocks()).chain([busy]) {
        for sampler in [bridged, sequential] {
            let increments = sampler(&*process, &points[1..], PATHS);
            for (from, to) in [(0, 1), (0, 2), (0, 3), (0, 5), (1, 2), (2, 4), (3, 4), (3, 5)] {
                let total = |path| (from..to).map(|step| increments[step * PATHS + path]).sum();
                let totals: Vec<f64> = (0..PATHS).map(total).collect();
                // Points from the sample itself probe wherever the law has mass.
                for &x in &totals[..8] {
                    let exact = process.cdf(x, points[to] - points[from]);
                    let found = totals[8..].iter().filter(|&&total| total <= x).count() as f64;
                    let expected = exact * (PATHS - 8) as f64;
                    let limit = 4.5 * (expected * (1.0 - exact)).sqrt() + 2.0;
                    assert!((found - expected).abs() < limit, "{process:?} {from}..{to} at {x}");
                }
            }
        }
    }
}

#[test]
fn hourly_steps_are_finite_and_clocks_never_fall() {
    let times: Vec<f64> = (1..=300).map(|hour| f64::from(hour) / 8760.0).collect();
    let gamma = VarianceGamma::new(-0.1732, 0.2196, 1.2014).unwrap();
    let nig = Nig::new(6.5668, -4.9164, 0.1828).unwrap();
    for sampler in [bridged, sequential] {
        for clock in [gamma.clock(), nig.clock()] {
            assert!(sampler(&clock, &times, 500).iter().all(|x| (0.0..f64::INFINITY).contains(x)));
        }
        for process in [&gamma as &dyn LevyProcess, &nig] {
            assert!(sampler(process, &times, 500).iter().all(|x| x.is_finite()));
        }
    }
}

#[test]
fn bad_grids_and_buffers_are_refused() {
    let process = Nig::new(15.0, -5.0, 0.5).unwrap();
    for times in [&[][..], &[0.0], &[1.0, 1.0], &[1.0, f64::NAN]] {
        assert!(Bridge::new(&process, times).is_err());
    }
    let bridge = Bridge::new(&process, &[1.0]).unwrap();
    assert!(bridge.increments(&[0.0; 3], &mut [0.0; 2], 2).is_err());
    assert!(bridge.increments_from_uniforms(&mut [0.5, 1.5], &mut [0.0], 1).is_err());
    assert!(bridge.increments_from_uniforms(&mut [0.0, 1.0], &mut [0.0], 1).is_ok());
}

/// A change here changes every seeded result under a jump model.
#[test]
fn values_are_stable() {
    let pinned = [
        [0.077909226399, 0.208083349307, 0.045586006793, -0.029202297460],
        [-0.336511081617, -0.174517769832, -0.198485911967, -0.035918846628],
        [-0.043964199120, -0.245156639096, 0.046588796146, 0.022858674720],
        [-0.331059498316, -0.169549958463, -0.238228070235, -0.147808639179],
        [-0.095978630993, -0.197385730550, -0.142361964548, 0.005560982021],
        [-0.050960379621, 0.208113162124, 0.022032006889, 0.126031575713],
        [0.582287252392, 1.313160165731, 0.457987674936, 0.525099812108],
        [0.305055375536, 0.669559076953, 0.330362419312, 0.332944394178],
    ];
    for (process, pinned) in processes().into_iter().chain(clocks()).zip(pinned) {
        let found = [bridged, sequential].map(|sampler| sampler(&*process, &[0.4, 1.0], 1));
        for (found, pinned) in found.concat().into_iter().zip(pinned) {
            approx::assert_abs_diff_eq!(found, pinned, epsilon = 1e-10);
        }
    }
}
