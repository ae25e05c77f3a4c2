//! The two recurrences that solve a bidiagonal system.
//!
//! Taken node by node, each result waits for the one before. So a run of nodes is first swept from
//! zero, which needs nothing from the other runs, and the carried value is added afterwards.

use snell_simd::Math;

const RUN: usize = 8;

/// `f64::max` without its care for NaN, which would cost more than the comparison.
#[inline(always)]
pub(super) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// factor, factor², and so on.
#[inline(always)]
fn powers(factor: f64) -> [f64; RUN] {
    let mut power = 1.0;
    std::array::from_fn(|_| {
        power *= factor;
        power
    })
}

/// From the last to the first, adds `factor` × the next result to each value. `carried` lies beyond
/// the last.
#[inline(always)]
pub(super) fn backwards(math: Math, values: &mut [f64], factor: f64, mut carried: f64) {
    let mut powers = powers(factor);
    powers.reverse();
    let (rest, runs) = values.as_rchunks_mut::<RUN>();
    for run in runs.iter_mut().rev() {
        let mut sums = *run;
        for lane in (0..RUN - 1).rev() {
            sums[lane] = math.mul_add(factor, sums[lane + 1], sums[lane]);
        }
        *run = std::array::from_fn(|lane| math.mul_add(powers[lane], carried, sums[lane]));
        carried = math.mul_add(powers[0], carried, sums[0]);
    }
    for value in rest.iter_mut().rev() {
        carried = math.mul_add(factor, carried, *value);
        *value = carried;
    }
}

/// From the first to the last, each value becomes its source plus `factor` × the result before, or
/// its floor if that is larger. `carried` lies before the first.
#[inline(always)]
pub(super) fn forwards(
    math: Math,
    values: &mut [f64],
    sources: &[f64],
    floors: &[f64],
    factor: f64,
    mut carried: f64,
) {
    let powers = powers(factor);
    let (runs, rest) = values.as_chunks_mut::<RUN>();
    let ((sources, last_sources), (floors, last_floors)) =
        (sources.as_chunks::<RUN>(), floors.as_chunks::<RUN>());
    // Nearly every run lies wholly on its floors or wholly off them, like the one before it.
    let mut is_floored = true;
    for ((run, sources), floors) in runs.iter_mut().zip(sources).zip(floors) {
        let mut is_right = true;
        if is_floored {
            for lane in 0..RUN {
                let before = if lane == 0 { carried } else { floors[lane - 1] };
                is_right &= math.mul_add(factor, before, sources[lane]) <= floors[lane];
            }
            *run = *floors;
        } else {
            let mut sums = *sources;
            for lane in 1..RUN {
                sums[lane] = math.mul_add(factor, sums[lane - 1], sums[lane]);
            }
            for lane in 0..RUN {
                sums[lane] = math.mul_add(powers[lane], carried, sums[lane]);
                is_right &= sums[lane] >= floors[lane];
            }
            *run = sums;
        }
        if !is_right {
            one_by_one(math, run, sources, floors, factor, carried);
            is_floored = run[RUN - 1] == floors[RUN - 1];
        }
        carried = run[RUN - 1];
    }
    one_by_one(math, rest, last_sources, last_floors, factor, carried);
}

#[inline(always)]
fn one_by_one(
    math: Math,
    values: &mut [f64],
    sources: &[f64],
    floors: &[f64],
    factor: f64,
    mut carried: f64,
) {
    for ((value, &source), &floor) in values.iter_mut().zip(sources).zip(floors) {
        carried = larger(math.mul_add(factor, carried, source), floor);
        *value = carried;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_give_what_the_recurrences_give_node_by_node() {
        for (length, factor) in [(3, 0.5), (64, 0.9), (101, 0.97), (77, -0.1)] {
            let wave = |pace: f64| (0..length).map(|k| (pace * k as f64).cos()).collect::<Vec<_>>();
            let sources = wave(0.3);
            let floors: Vec<f64> = wave(0.09).iter().map(|floor| 9.0 * floor).collect();
            let (mut found, mut exact) = (sources.clone(), sources.clone());
            let assert_same = |found: &[f64], exact: &[f64]| {
                assert!(
                    found.iter().zip(exact).all(|(found, exact)| (found - exact).abs() < 1e-12)
                );
            };
            forwards(Math::FUSED, &mut found, &sources, &floors, factor, 2.0);
            one_by_one(Math::FUSED, &mut exact, &sources, &floors, factor, 2.0);
            assert_same(&found, &exact);

            backwards(Math::FUSED, &mut found, factor, 2.0);
            exact.reverse();
            let (sources, none) = (exact.clone(), vec![f64::MIN; length]);
            one_by_one(Math::FUSED, &mut exact, &sources, &none, factor, 2.0);
            exact.reverse();
            assert_same(&found, &exact);
        }
    }
}
