use std::collections::HashSet;

use rand_core::Rng;
use snell_qmc::{Sobol, Statistics, Stream, inverse_normal};
use snell_simd::dot;

fn filled(length: usize, fill: impl FnOnce(&mut [f64])) -> Vec<f64> {
    let mut values = vec![0.0; length];
    fill(&mut values);
    values
}

#[track_caller]
fn assert_mean(values: impl IntoIterator<Item = f64>, expected: f64) -> f64 {
    let mut statistics = Statistics::default();
    statistics.extend(&Vec::from_iter(values));
    let estimate = statistics.estimate();
    assert!((estimate.value - expected).abs() < 4.5 * estimate.std_error, "{estimate:?}");
    estimate.std_error
}

#[test]
fn stream_normals_have_normal_moments_and_tails() {
    let normals = filled(1 << 20, |out| Stream::new(0, 0, 0).fill_normal(out));
    for (power, moment) in [(1, 0.0), (2, 1.0), (3, 0.0), (4, 3.0)] {
        assert_mean(normals.iter().map(|z| z.powi(power)), moment);
    }
    assert_mean(normals.iter().map(|&z| f64::from(z < -3.0)), 0.001_349_898);
    // Neighbours are the halves of one word.
    assert_mean(normals.chunks(2).map(|pair| pair[0] * pair[1]), 0.0);
    assert_mean(normals.chunks(2).map(|pair| (pair[0] * pair[1]).powi(2)), 1.0);
}

#[test]
fn box_muller_normals_are_normal_and_independent_in_fills_of_any_length() {
    for length in [1, 7, 256, 1_001] {
        let mut stream = Stream::new(0, 0, length as u64);
        let normals = filled(length * ((1 << 19) / length), |out| {
            out.chunks_mut(length).for_each(|piece| stream.fill_box_muller(piece));
        });
        for (power, moment) in [(1, 0.0), (2, 1.0), (3, 0.0), (4, 3.0)] {
            assert_mean(normals.iter().map(|z| z.powi(power)), moment);
        }
        assert_mean(normals.iter().map(|&z| f64::from(z < -3.0)), 0.001_349_898);
        assert_mean(normals.iter().map(|&z| f64::from(z > 3.0)), 0.001_349_898);
        // Values half a fill apart share a radius.
        for lag in [1, length.div_ceil(2)] {
            let products = normals.iter().zip(&normals[lag..]).map(|(a, b)| a * b);
            assert_mean(products.clone(), 0.0);
            assert_mean(products.step_by(2 * lag + 1).map(|product| product * product), 1.0);
        }
    }
}

#[test]
fn stream_values_come_from_its_words() {
    let mut words = Stream::new(5, 6, 7);
    let uniforms = filled(700, |out| words.clone().fill_uniform(out));
    let normals = filled(1_400, |out| words.clone().fill_normal(out));
    for (uniform, pair) in uniforms.into_iter().zip(normals.chunks(2)) {
        let word = words.next_u64();
        assert_eq!(uniform, ((word >> 12) as f64 + 0.5) / 2f64.powi(52));
        let mut halves = [word & 0xffff_ffff, word >> 32].map(|h| (h as f64 + 0.5) / 2f64.powi(32));
        inverse_normal(&mut halves);
        assert_eq!(pair, halves);
    }
}

#[test]
fn short_fills_continue_one_another() {
    let whole = filled(5_000, |out| Stream::new(1, 2, 3).fill_normal(out));
    for length in [1, 2, 7, 623, 624, 1_025] {
        let mut stream = Stream::new(1, 2, 3);
        let pieces = filled(5_000, |out| {
            for piece in out.chunks_mut(length) {
                stream.fill_normal(piece);
                stream.fill_normal(&mut []);
            }
        });
        assert_eq!(pieces, whole);
    }
}

#[test]
fn nearby_keys_give_unrelated_numbers() {
    let keys = || (0..4_096).map(|i| (i % 16, i / 16 % 16, i / 256));
    let streams = keys().map(|(a, b, c)| filled(1, |out| Stream::new(a, b, c).fill_uniform(out)));
    let sobols =
        keys().map(|(a, b, c)| filled(1, |out| Sobol::new(a, b, c).fill_uniform(0, 0, out)));
    for firsts in [streams.flatten().collect::<Vec<f64>>(), sobols.flatten().collect()] {
        assert_eq!(firsts.iter().map(|u| u.to_bits()).collect::<HashSet<_>>().len(), 4_096);
        assert_mean(firsts.iter().copied(), 0.5);
        for lag in [1, 16, 256] {
            assert_mean(firsts.iter().zip(&firsts[lag..]).map(|(u, v)| (u - 0.5) * (v - 0.5)), 0.0);
        }
    }
}

#[test]
fn aligned_sobol_runs_put_one_point_in_each_cell() {
    let sobol = Sobol::new(0, 0, 0);
    let cells = |dimension, first, count: f64| {
        let values = filled(1_024, |out| sobol.fill_uniform(dimension, first, out));
        values.into_iter().map(move |u| (u * count) as usize)
    };
    for first in [0, 3_072, 65_536, 1 << 40] {
        for dimension in [0, 1, 100, 255, 256, 100_000] {
            assert_eq!(cells(dimension, first, 1_024.0).collect::<HashSet<_>>().len(), 1_024);
        }
        let squares: HashSet<_> = cells(0, first, 32.0).zip(cells(1, first, 32.0)).collect();
        assert_eq!(squares.len(), 1_024);
    }
}

#[test]
fn sobol_does_not_repeat_past_its_tables() {
    let sobol = Sobol::new(2, 0, 0);
    for dimension in [0, 1, 7, 255] {
        let normals =
            |dimension, first| filled(16_384, |out| sobol.fill_normal(dimension, first, out));
        let base = normals(dimension, 0);
        for other in [normals(dimension + 256, 0), normals(dimension, 65_536)] {
            assert_mean(base.iter().zip(&other).map(|(a, b)| a * b), 0.0);
        }
    }
}

#[test]
fn sobol_rows_are_its_dimensions() {
    let sobol = Sobol::new(9, 8, 7);
    for (first, points) in [(0, 256), (5, 1), (100, 77), (65_000, 1_100)] {
        let rows =
            filled(260 * points + points / 2, |out| sobol.fill_normal_rows(first, points, out));
        for (dimension, row) in rows.chunks(points).enumerate() {
            assert_eq!(row, filled(row.len(), |out| sobol.fill_normal(dimension, first, out)));
        }
    }
    assert_eq!(filled(2, |out| sobol.fill_normal_rows(0, 0, out)), [0.0; 2]);
}

/// West (2012), B.4.1: the integral (B.7), with cⱼ = j^⅓, is 1 in any dimension.
#[test]
fn wests_integral_is_one() {
    const POINTS: usize = 4_096;
    for dimensions in [50, 300, 1_100] {
        let constants = || (1..=dimensions).map(|j| f64::from(j).cbrt());
        let replicates = (0..16).map(|replicate| {
            let mut products = vec![1.0; POINTS];
            let mut uniforms = vec![0.0; POINTS];
            for (dimension, c) in constants().enumerate() {
                Sobol::new(1, 0, replicate).fill_uniform(dimension, 0, &mut uniforms);
                for (product, u) in products.iter_mut().zip(&uniforms) {
                    *product *= ((4.0 * u - 2.0).abs() + c) / (1.0 + c);
                }
            }
            products.iter().sum::<f64>() / POINTS as f64
        });
        let error = assert_mean(replicates, 1.0);
        let square: f64 = constants().map(|c| 1.0 + 1.0 / (3.0 * (1.0 + c).powi(2))).product();
        let random_error = ((square - 1.0) / (16 * POINTS) as f64).sqrt();
        assert!(dimensions > 50 || error < random_error, "{error} against {random_error}");
    }
}

/// West (2012), B.4.2: covariances of all pairs among 150 dimensions, at 8,192 points.
#[test]
fn wests_covariances_are_small() {
    const POINTS: usize = 8_192;
    // In standard errors of independent sampling, sorted.
    let sizes = |rows: Vec<f64>| {
        let rows: Vec<&[f64]> = rows.chunks(POINTS).collect();
        let pairs = (0..rows.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
        let mut sizes: Vec<f64> =
            pairs.map(|(i, j)| dot(rows[i], rows[j]).abs() / (POINTS as f64).sqrt()).collect();
        sizes.sort_by(f64::total_cmp);
        (sizes[sizes.len() / 2], sizes[sizes.len() - 1])
    };
    let (median, largest) =
        sizes(filled(150 * POINTS, |out| Stream::new(1, 0, 0).fill_normal(out)));
    assert!((median - 0.6745).abs() < 0.035 && largest < 5.5, "{median} {largest}");
    let sobol = Sobol::new(1, 0, 0);
    let (median, largest) =
        sizes(filled(150 * POINTS, |out| sobol.fill_normal_rows(0, POINTS, out)));
    // Her Table B.7 has 0.0736 for the worst pair of these direction numbers, unscrambled.
    assert!(median < 0.1 && largest / (POINTS as f64).sqrt() < 0.08, "{median} {largest}");
}

/// The scrambling is a hash, so check that no bias shows at the precision Sobol' points reach.
#[test]
fn sobol_replicates_are_unbiased() {
    let mut rows = [0.0; 3 * 256];
    let (mut growths, mut products) = (Vec::new(), Vec::new());
    for replicate in 0..8_192 {
        Sobol::new(1, 0, replicate).fill_normal_rows(0, 256, &mut rows);
        products.push(dot(&rows[256..512], &rows[512..]) / 256.0);
        growths.push(rows[..256].iter().map(|z| (0.2 * z - 0.02).exp()).sum::<f64>() / 256.0);
    }
    assert!(assert_mean(growths, 1.0) < 1e-5);
    assert_mean(products, 0.0);
}

#[test]
fn bytes_are_the_words_in_little_endian_order() {
    let (mut stream, mut bytes) = (Stream::new(1, 2, 3), [0; 11]);
    stream.clone().fill_bytes(&mut bytes);
    let words = [stream.next_u64(), stream.next_u64()].map(u64::to_le_bytes);
    assert_eq!(bytes, words.as_flattened()[..11]);
}

/// A change here changes every seeded result of every user.
#[test]
fn values_are_stable() {
    let (stream, sobol) = (Stream::new(1, 2, 3), Sobol::new(1, 2, 3));
    assert_eq!(stream.clone().next_u64(), 11_085_911_823_592_300_295);
    let normals = filled(5_000, |out| stream.clone().fill_normal(out));
    assert_eq!(normals[..2], [-0.3132670322004835, 0.2558547042157403]);
    let digest = normals.iter().fold(0u64, |digest, z| digest.rotate_left(7) ^ z.to_bits());
    assert_eq!(digest, 576_703_729_705_410_554);
    let uniforms = filled(2, |out| sobol.fill_uniform(0, 0, out));
    assert_eq!(uniforms, [0.17718734417576343, 0.9973339115967974]);
    let across_pages = filled(2, |out| sobol.fill_normal(300, 65_535, out));
    assert_eq!(across_pages, [0.784415618279938, 1.2103309120700292]);
}
