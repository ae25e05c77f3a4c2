//! The cost of regression on one thread: per row, or per solve.
//!
//! Run with `cargo bench -p snell-benches --bench regress`. The argument is the number of features.

use divan::counter::ItemsCount;
use divan::{Bencher, black_box};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::qr::no_pivoting::factor as qr;
use faer::{Mat, MatRef, Par, Spec};
use snell_qmc::Stream;
use snell_regress::{Basis, Family, LeastSquares, Polynomials, Reduction};

const ROWS: usize = 512;
const FEATURES: [usize; 5] = [4, 9, 30, 100, 400];

fn main() {
    println!("level: {}", snell_simd::level());
    divan::main();
}

/// Columns of normals, one after another.
fn normals(purpose: u64, columns: usize) -> Vec<f64> {
    let mut values = vec![0.0; columns * ROWS];
    Stream::new(1, purpose, 0).fill_normal(&mut values);
    values
}

fn columns(values: &[f64]) -> Vec<&[f64]> {
    values.chunks(ROWS).collect()
}

/// Times adding a block whose 0/1 weights keep half the rows.
fn add(bencher: Bencher, features: usize, reduction: Reduction) {
    let (values, target) = (normals(0, features), normals(1, 1));
    let weights: Vec<f64> = normals(2, 1).iter().map(|&z| f64::from(z > 0.0)).collect();
    let columns = columns(&values);
    let mut problem = LeastSquares::new(features, 1, reduction).expect("a valid size");
    bencher.counter(ItemsCount::new(ROWS)).bench_local(|| {
        problem.add(black_box(&columns), &[&target], Some(&weights)).expect("finite data");
    });
}

fn gram_problem(columns: &[&[f64]]) -> LeastSquares {
    let mut problem = LeastSquares::new(columns.len(), 1, Reduction::Gram).expect("a valid size");
    problem.add(columns, &[&normals(1, 1)], None).expect("finite data");
    problem
}

#[divan::bench(args = FEATURES)]
fn add_gram(bencher: Bencher, features: usize) {
    add(bencher, features, Reduction::Gram);
}

#[divan::bench(args = FEATURES)]
fn add_orthogonal(bencher: Bencher, features: usize) {
    add(bencher, features, Reduction::Orthogonal);
}

/// The same update as `add_orthogonal` by faer, which factorises the triangle stacked on the block.
/// It is spared the weights.
#[divan::bench(args = FEATURES)]
fn add_orthogonal_by_faer(bencher: Bencher, features: usize) {
    let (width, height) = (features + 1, features + 1 + ROWS);
    let values = normals(0, width);
    let block = MatRef::from_column_major_slice(&values, ROWS, width);
    let panel = qr::recommended_block_size::<f64>(height, width);
    let (mut stacked, mut reflections) = (Mat::zeros(height, width), Mat::zeros(panel, width));
    let scratch = qr::qr_in_place_scratch::<f64>(height, width, panel, Par::Seq, Spec::default());
    let mut memory = MemBuffer::new(scratch);
    bencher.counter(ItemsCount::new(ROWS)).bench_local(|| {
        (0..width).for_each(|column| stacked.get_mut(column + 1..width, column).fill(0.0));
        stacked.get_mut(width.., ..).copy_from(black_box(block));
        let stack = MemStack::new(&mut memory);
        qr::qr_in_place(stacked.as_mut(), reflections.as_mut(), Par::Seq, stack, Spec::default());
    });
}

#[divan::bench(args = FEATURES)]
fn solve_well_conditioned(bencher: Bencher, features: usize) {
    let problem = gram_problem(&columns(&normals(0, features)));
    bencher.bench_local(|| problem.solve().expect("finite data"));
}

/// A repeated column forces the singular value decomposition.
#[divan::bench(args = FEATURES, max_time = 0.5)]
fn solve_collinear(bencher: Bencher, features: usize) {
    let values = normals(0, features);
    let mut columns = columns(&values);
    columns[1] = columns[0];
    let problem = gram_problem(&columns);
    bencher.bench_local(|| problem.solve().expect("finite data"));
}

#[divan::bench(args = FEATURES)]
fn solve_ridge(bencher: Bencher, features: usize) {
    let problem = gram_problem(&columns(&normals(0, features)));
    bencher.bench_local(|| problem.solve_ridge(1e-9).expect("finite data"));
}

#[divan::bench(args = FEATURES)]
fn combine(bencher: Bencher, features: usize) {
    let (values, coefficients) = (normals(0, features), vec![0.5; features]);
    let (columns, mut out) = (columns(&values), vec![0.0; ROWS]);
    bencher.counter(ItemsCount::new(ROWS)).bench_local(|| {
        snell_regress::combine(&coefficients, &columns, black_box(&mut out)).unwrap();
    });
}

fn evaluate(bencher: Bencher, family: Family, variables: usize, degree: usize) {
    let basis = Polynomials::new(family, variables, degree).expect("a valid size");
    let (values, mut out) = (normals(0, variables), vec![0.0; basis.len() * ROWS]);
    let (variables, mut features) = (columns(&values), out.chunks_mut(ROWS).collect::<Vec<_>>());
    bencher.counter(ItemsCount::new(ROWS)).bench_local(|| {
        basis.evaluate(&variables, black_box(&mut features)).expect("matching shapes");
    });
}

#[divan::bench]
fn three_weighted_laguerre_functions(bencher: Bencher) {
    evaluate(bencher, Family::WeightedLaguerre, 1, 3);
}

#[divan::bench]
fn cubics_in_five_variables(bencher: Bencher) {
    evaluate(bencher, Family::Monomial, 5, 3);
}
