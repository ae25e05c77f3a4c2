//! Vectors of [`LANES`] rows at each instruction-set level.
//!
//! A sum runs over a strip of rows in [`LANES`] interleaved parts, which are then added in a fixed
//! tree. Levels with narrower vectors take the lanes in several passes, so all give the same bits
//! but the scalar one, which rounds each product.
//!
//! The kernels name their vectors because the autovectoriser cannot be relied on to keep a whole
//! tile in registers, and turns the final tree into slow gathers.

use pulp::Simd;
use pulp::bytemuck::cast;
use snell_simd::Level;

pub(super) const LANES: usize = 8;

/// [`LANES`] consecutive rows of one column.
pub(super) type Line = [f64; LANES];

pub(super) trait Lanes: Simd {
    /// The passes that cover a line.
    const PASSES: usize = LANES / Self::F64_LANES;
    /// Whether a fused multiply-add is an instruction, and not a function call.
    const FUSES: bool = true;

    #[inline(always)]
    fn load(self, line: &Line, pass: usize) -> Self::f64s {
        Self::as_simd_f64s(line).0[pass]
    }

    #[inline(always)]
    fn store(self, line: &mut Line, pass: usize, values: Self::f64s) {
        Self::as_mut_simd_f64s(line).0[pass] = values;
    }

    #[inline(always)]
    fn multiply_add(self, a: Self::f64s, b: Self::f64s, c: Self::f64s) -> Self::f64s {
        match Self::FUSES {
            true => self.mul_add_f64s(a, b, c),
            false => self.add_f64s(self.mul_f64s(a, b), c),
        }
    }

    /// `values`, with zero where the weight is not positive. A dropped row may hold NaN, which
    /// multiplying by a zero weight would not remove.
    #[inline(always)]
    fn keep(self, values: Self::f64s, weights: Self::f64s) -> Self::f64s {
        let zero = self.splat_f64s(0.0);
        // pulp's `select_f64s` is not always inlined, and is then many times slower.
        cast(self.select_u64s(self.greater_than_f64s(weights, zero), cast(values), cast(zero)))
    }

    /// Adds each line's total, taken pairwise, to its sum.
    #[inline(always)]
    fn add_totals(self, sums: &mut Line, lines: &[Line; LANES]) {
        for (sum, [a, b, c, d, e, f, g, h]) in sums.iter_mut().zip(lines) {
            *sum += ((a + b) + (c + d)) + ((e + f) + (g + h));
        }
    }
}

impl Lanes for pulp::Scalar {
    const FUSES: bool = false;
}

#[cfg(target_arch = "aarch64")]
impl Lanes for pulp::aarch64::Neon {}

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
mod x86 {
    use pulp::Simd;
    use pulp::bytemuck::cast;
    use pulp::x86::{V2, V3, V4};

    use super::{LANES, Lanes, Line};

    impl Lanes for V2 {
        const FUSES: bool = false;
    }

    impl Lanes for V3 {
        #[inline(always)]
        fn keep(self, values: Self::f64s, weights: Self::f64s) -> Self::f64s {
            let positive = self.greater_than_f64s(weights, self.splat_f64s(0.0));
            cast(self.avx._mm256_and_pd(cast(positive), cast(values)))
        }

        #[inline(always)]
        fn add_totals(self, sums: &mut Line, lines: &[Line; LANES]) {
            let avx = self.avx;
            for (sums, four) in sums.as_chunks_mut::<4>().0.iter_mut().zip(lines.as_chunks::<4>().0)
            {
                let [a, b, c, d]: [[[f64; 4]; 2]; 4] = cast(*four);
                let mut halves = [avx._mm256_setzero_pd(); 2];
                for (half, total) in halves.iter_mut().enumerate() {
                    let first = avx._mm256_hadd_pd(cast(a[half]), cast(b[half]));
                    let second = avx._mm256_hadd_pd(cast(c[half]), cast(d[half]));
                    let low = avx._mm256_permute2f128_pd::<0x20>(first, second);
                    let high = avx._mm256_permute2f128_pd::<0x31>(first, second);
                    *total = avx._mm256_add_pd(low, high);
                }
                *sums =
                    cast(avx._mm256_add_pd(cast(*sums), avx._mm256_add_pd(halves[0], halves[1])));
            }
        }
    }

    impl Lanes for V4 {
        #[inline(always)]
        fn add_totals(self, sums: &mut Line, [a, b, c, d, e, f, g, h]: &[Line; LANES]) {
            let low = add_pairs(self, add_neighbours(self, a, b), add_neighbours(self, c, d));
            let high = add_pairs(self, add_neighbours(self, e, f), add_neighbours(self, g, h));
            *sums = cast(self.add_f64s(cast(*sums), cast(add_pairs(self, low, high))));
        }
    }

    /// a₀ + a₁, b₀ + b₁, a₂ + a₃, b₂ + b₃, …
    #[inline(always)]
    fn add_neighbours(simd: V4, a: &Line, b: &Line) -> Line {
        let (avx, a, b) = (simd.avx512f, cast(*a), cast(*b));
        cast(avx._mm512_add_pd(avx._mm512_unpacklo_pd(a, b), avx._mm512_unpackhi_pd(a, b)))
    }

    /// a₀ + a₂, a₁ + a₃, a₄ + a₆, a₅ + a₇, and then the same of b.
    #[inline(always)]
    fn add_pairs(simd: V4, a: Line, b: Line) -> Line {
        let (avx, a, b) = (simd.avx512f, cast(a), cast(b));
        let even = avx._mm512_shuffle_f64x2::<0b10_00_10_00>(a, b);
        let odd = avx._mm512_shuffle_f64x2::<0b11_01_11_01>(a, b);
        cast(avx._mm512_add_pd(even, odd))
    }
}

/// Work that is compiled once for each level. `run` must be `#[inline(always)]`.
pub(super) trait Kernel {
    fn run<S: Lanes>(self, simd: S);
}

/// Runs `kernel` at `level`, or as scalar code if this processor lacks it.
pub(super) fn dispatch(level: Level, kernel: impl Kernel) {
    match level {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Avx512 => run(pulp::x86::V4::try_new(), kernel),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Avx2 => run(pulp::x86::V3::try_new(), kernel),
        // Nearly every processor without AVX2 has these pairs, and they round as scalar code does.
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Scalar => run(pulp::x86::V2::try_new(), kernel),
        #[cfg(target_arch = "aarch64")]
        Level::Neon => run(pulp::aarch64::Neon::try_new(), kernel),
        _ => run_scalar(kernel),
    }
}

#[cfg(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64"))]
fn run<S: Lanes>(simd: Option<S>, kernel: impl Kernel) {
    match simd {
        Some(simd) => simd.vectorize(
            #[inline(always)]
            || kernel.run(simd),
        ),
        None => run_scalar(kernel),
    }
}

#[inline(never)]
fn run_scalar(kernel: impl Kernel) {
    kernel.run(pulp::Scalar::new());
}

/// Fewer than [`LANES`] values, followed by zeros.
#[inline(always)]
pub(super) fn padded(values: &[f64]) -> Line {
    let mut line = [0.0; LANES];
    line[..values.len()].copy_from_slice(values);
    line
}
