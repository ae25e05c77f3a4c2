use approx::assert_abs_diff_eq;
use snell_qmc::{BridgeOrder, BrownianBridge, Error, Stream};

fn middles(clock: &[f64]) -> Vec<usize> {
    BridgeOrder::minimax(clock).unwrap().splits().iter().map(|split| split.middle).collect()
}

fn uneven_clock(seed: u64, steps: usize) -> Vec<f64> {
    let mut clock = vec![0.0; steps];
    Stream::new(seed, 0, 0).fill_uniform(&mut clock);
    clock.sort_by(f64::total_cmp);
    clock.iter().map(|time| time * time).collect()
}

#[test]
fn even_grids_follow_west_whatever_the_rounding() {
    for step in [1.0, 0.1, 1.0 / 14.0, 3e-200] {
        let clock: Vec<f64> = (1..=14).map(|k| f64::from(k) * step).collect();
        assert_eq!(middles(&clock)[..5], [7, 3, 10, 5, 12]);
        assert_eq!(middles(&clock[..8]), [4, 2, 6, 1, 3, 5, 7]);
    }
}

#[test]
fn late_fixings_start_with_the_first() {
    let clock: Vec<f64> = (243..=250).map(f64::from).collect();
    assert_eq!(middles(&clock)[0], 1);
}

#[test]
fn every_split_is_minimax_by_exhaustive_search() {
    for seed in 0..40 {
        let clock = uneven_clock(seed, 1 + seed as usize);
        let at = [&[0.0], &clock[..]].concat();
        let order = BridgeOrder::minimax(&clock).unwrap();
        let mut known = vec![0, order.steps()];
        for split in order.splits() {
            let open = known.windows(2).filter(|ends| ends[1] > ends[0] + 1);
            let width = |ends: &[usize]| at[ends[1]] - at[ends[0]];
            let widest = open.max_by(|a, b| width(a).total_cmp(&width(b))).unwrap();
            let (left, right) = (widest[0], widest[1]);
            let larger = |k: usize| (at[k] - at[left]).max(at[right] - at[k]);
            let best = (left + 1..right).min_by(|&a, &b| larger(a).total_cmp(&larger(b))).unwrap();
            assert_eq!((split.left, split.middle, split.right), (left, best, right));
            known.push(best);
            known.sort_unstable();
        }
        assert_eq!(known.len(), at.len());
    }
}

#[test]
fn points_without_variance_come_last() {
    assert_eq!(middles(&[0.0, 8.0, 9.0, 10.0]), [2, 3, 1]);
}

/// Feeding the identity matrix reads off the linear map, and so its exact covariance.
#[test]
fn paths_have_the_brownian_covariance_and_increments_are_white() {
    let flat = vec![0.0, 0.0, 1.0, 1.0, 1.0, 2.5, 3.0, 3.0];
    for clock in [vec![2.0], vec![0.0; 5], flat, uneven_clock(1, 37)] {
        let n = clock.len();
        let bridge = BrownianBridge::new(&clock).unwrap();
        let identity: Vec<f64> = (0..n * n).map(|i| f64::from(i / n == i % n)).collect();
        let (mut levels, mut increments) = (vec![9.0; n * n], vec![9.0; n * n]);
        bridge.path(&identity, &mut levels, n).unwrap();
        bridge.increments(&identity, &mut increments, n).unwrap();
        for (i, j) in (0..n * n).map(|k| (k / n, k % n)) {
            let product = |rows: &[f64]| snell_simd::dot(&rows[i * n..][..n], &rows[j * n..]);
            assert_abs_diff_eq!(product(&levels), clock[i.min(j)], epsilon = 1e-14);
            assert_abs_diff_eq!(product(&increments), f64::from(i == j), epsilon = 1e-14);
        }
        // The first normal alone decides the end.
        assert_abs_diff_eq!(levels[(n - 1) * n], clock[n - 1].sqrt(), epsilon = 1e-14);
    }
}

#[test]
fn bad_clocks_are_refused() {
    for clock in [&[-1.0][..], &[2.0, 1.0], &[1.0, f64::NAN], &[f64::INFINITY]] {
        assert!(matches!(BrownianBridge::new(clock), Err(Error::Invalid { key: "clock", .. })));
    }
    assert!(matches!(BrownianBridge::new(&[]), Err(Error::Invalid { key: "steps", .. })));
}

#[test]
fn short_slices_are_refused() {
    let bridge = BrownianBridge::new(&[1.0, 2.0]).unwrap();
    for (normals, paths) in [(3, 2), (6, 3), (4, usize::MAX)] {
        let mut out = [0.0; 4];
        let refusal = bridge.path(&vec![1.0; normals], &mut out, paths);
        assert!(matches!(refusal, Err(snell_qmc::Error::Length { .. })) && out == [0.0; 4]);
    }
    bridge.path(&[], &mut [], 0).unwrap();
}
