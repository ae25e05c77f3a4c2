//! The cost of the kernels on one thread, per value.
//!
//! Run with `cargo bench -p snell-benches --bench kernels`. Set `SNELL_SIMD` for a lower level.

use divan::counter::ItemsCount;
use divan::{Bencher, black_box};
use snell_qmc::{BrownianBridge, Sobol, Statistics, Stream};
use snell_simd::{lane, vectorised};

const BLOCK: usize = 1024;
const DATES: usize = 50;

fn main() {
    println!("level: {}", snell_simd::level());
    divan::main();
}

fn uniforms(length: usize) -> Vec<f64> {
    let mut values = vec![0.0; length];
    Stream::new(1, 0, 0).fill_uniform(&mut values);
    values
}

/// Times `kernel` on a buffer that it overwrites.
fn fill(bencher: Bencher, length: usize, mut kernel: impl FnMut(&mut [f64])) {
    let mut values = uniforms(length);
    bencher.counter(ItemsCount::new(length)).bench_local(|| kernel(black_box(&mut values)));
}

/// Times `kernel` with a copy of its input, which changes so that no branch can be learnt.
fn transform(bencher: Bencher, kernel: fn(&mut [f64])) {
    let inputs = uniforms(64 * BLOCK);
    let mut blocks = inputs.chunks(BLOCK).cycle();
    fill(bencher, BLOCK, |values| {
        values.copy_from_slice(blocks.next().expect("a cycle has no end"));
        kernel(values);
    });
}

#[divan::bench]
fn exp(bencher: Bencher) {
    transform(bencher, snell_simd::exp);
}

#[divan::bench]
fn exp_of_std(bencher: Bencher) {
    transform(bencher, |values| values.iter_mut().for_each(|value| *value = value.exp()));
}

#[divan::bench]
fn ln(bencher: Bencher) {
    transform(bencher, snell_simd::ln);
}

#[divan::bench]
fn normal_cdf(bencher: Bencher) {
    transform(bencher, snell_simd::normal_cdf);
}

#[divan::bench]
fn normal_cdf_coarse(bencher: Bencher) {
    transform(bencher, |values| {
        vectorised(
            #[inline(always)]
            move || {
                for value in values {
                    *value = lane::normal_cdf_coarse(*value);
                }
            },
        );
    });
}

#[divan::bench]
fn inverse_normal(bencher: Bencher) {
    transform(bencher, snell_qmc::inverse_normal);
}

#[divan::bench]
fn dot(bencher: Bencher) {
    fill(bencher, BLOCK, |values| _ = black_box(snell_simd::dot(values, black_box(values))));
}

#[divan::bench]
fn statistics(bencher: Bencher) {
    let mut statistics = Statistics::default();
    fill(bencher, BLOCK, |values| black_box(&mut statistics).extend(values));
}

#[divan::bench]
fn stream_seeding() -> Stream {
    Stream::new(black_box(1), 0, 0)
}

#[divan::bench]
fn stream_uniforms(bencher: Bencher) {
    let mut stream = Stream::new(1, 0, 0);
    fill(bencher, BLOCK, |values| stream.fill_uniform(values));
}

// Several calls a sample, since only some of them renew the generator's state.
#[divan::bench(args = [64, 256, 1024], sample_size = 40)]
fn stream_normals(bencher: Bencher, length: usize) {
    let mut stream = Stream::new(1, 0, 0);
    fill(bencher, length, |values| stream.fill_normal(values));
}

#[divan::bench(args = [64, 256, 1024], sample_size = 40)]
fn stream_box_muller(bencher: Bencher, length: usize) {
    let mut stream = Stream::new(1, 0, 0);
    fill(bencher, length, |values| stream.fill_box_muller(values));
}

#[divan::bench(args = [64, 256, 1024])]
fn sobol_uniforms(bencher: Bencher, points: usize) {
    fill(bencher, points, |values| Sobol::new(1, 0, 0).fill_uniform(black_box(7), 0, values));
}

#[divan::bench(args = [64, 256, 1024])]
fn sobol_normal_rows(bencher: Bencher, points: usize) {
    let mut replicate = 0;
    fill(bencher, DATES * points, |values| {
        replicate += 1;
        Sobol::new(1, 0, replicate).fill_normal_rows(0, points, values);
    });
}

#[divan::bench(args = [256, 1024])]
fn bridge(bencher: Bencher, paths: usize) {
    let clock: Vec<f64> = (1..=DATES).map(|date| date as f64).collect();
    let bridge = BrownianBridge::new(&clock).expect("the clock increases");
    let normals = uniforms(DATES * paths);
    fill(bencher, normals.len(), |values| bridge.increments(&normals, values, paths).unwrap());
}
