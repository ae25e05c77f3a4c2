//! Normals from uniforms.

use std::cell::RefCell;
use std::f64::consts::TAU;

use snell_simd::lane::{ln_positive, polynomial, unmasked};
use snell_simd::vectorised;

/// Values transformed together: enough tail values to fill the pipeline, all in the first cache.
pub(crate) const BATCH: usize = 1024;
/// The values in the widest vector.
const VECTOR: usize = 8;

/// Moro's central formula holds within this distance of ½.
const CENTRE: f64 = 0.42;
/// Below this probability his tail formula loses its accuracy.
const FAR_TAIL: f64 = 1e-11;

const NUMERATOR: [f64; 4] = [2.50662823884, -18.61500062529, 41.39119773534, -25.44106049637];
const DENOMINATOR: [f64; 5] = [1.0, -8.47351093090, 23.08336743743, -21.06224101826, 3.13082909833];
const TAIL: [f64; 9] = [
    0.3374754822726147,
    0.9761690190917186,
    0.1607979714918209,
    0.0276438810333863,
    0.0038405729373609,
    0.0003951896511919,
    0.0000321767881768,
    0.0000002888167364,
    0.0000003960315187,
];

/// For each byte, the positions of its set bits.
static SET_BITS: [[u16; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut rest, mut found) = (byte, 0);
        while rest != 0 {
            table[byte][found] = rest.trailing_zeros() as u16;
            rest &= rest - 1;
            found += 1;
        }
        byte += 1;
    }
    table
};

/// Replaces each probability by its standard normal quantile, by the method of Moro (1995).
///
/// Gives −∞ at 0, ∞ at 1, and NaN for NaN or a value outside [0, 1].
///
/// # Precision
///
/// The absolute error is under 4e-9 everywhere: beyond a tail probability of 1e-11, where Moro's
/// formula ends, the quantile is solved for instead.
pub fn inverse_normal(values: &mut [f64]) {
    // Kept between calls, since clearing it would cost as much as a hundred values.
    thread_local!(static TAILS: RefCell<Tails> = const { RefCell::new(Tails::new()) });
    TAILS.with_borrow_mut(|tails| {
        for batch in values.chunks_mut(BATCH) {
            vectorised(
                #[inline(always)]
                || tails.invert(batch),
            );
        }
    });
}

/// Makes antithetic pairs: with h = ⌈n / 2⌉, sets `values[h + i]` to `-values[i]`.
///
/// If the length n is odd, the middle value is left without a partner.
pub fn mirror(values: &mut [f64]) {
    let (drawn, mirrored) = values.split_at_mut(values.len().div_ceil(2));
    vectorised(
        #[inline(always)]
        move || {
            for (mirrored, drawn) in mirrored.iter_mut().zip(drawn) {
                *mirrored = -*drawn;
            }
        },
    );
}

/// The centre of one of 2³² equal cells of the unit interval: never 0 or 1, and symmetric.
#[inline(always)]
pub(crate) fn cell_centre(cell: u32) -> f64 {
    const WIDTH: f64 = 1.0 / (1u64 << 32) as f64;
    // Only signed integers convert in one instruction before AVX-512.
    f64::from((cell ^ 1 << 31).cast_signed()).mul_add(WIDTH, 0.5 + 0.5 * WIDTH)
}

/// Room to pack the 16% of values that lie in the tails, so that only they pay for logarithms.
#[repr(C, align(64))]
struct Tails {
    packed: [f64; BATCH + VECTOR],
    logs: [f64; BATCH],
    flags: [u8; BATCH],
    positions: [u16; BATCH + 8],
}

impl Tails {
    const fn new() -> Self {
        Self {
            packed: [0.0; BATCH + VECTOR],
            logs: [0.0; BATCH],
            flags: [0; BATCH],
            positions: [0; BATCH + 8],
        }
    }

    #[inline(always)]
    fn invert(&mut self, values: &mut [f64]) {
        for (value, flag) in values.iter_mut().zip(&mut self.flags) {
            let offset = *value - 0.5;
            let square = offset * offset;
            let central =
                offset * polynomial(square, &NUMERATOR) / polynomial(square, &DENOMINATOR);
            let in_tail = offset.abs() >= CENTRE;
            *flag = u8::from(in_tail);
            *value = unmasked(if in_tail { *value } else { central });
        }
        let count = self.find_flags(values.len());
        let positions = &self.positions[..count];
        for (packed, &position) in self.packed.iter_mut().zip(positions) {
            *packed = values[usize::from(position)];
        }
        // Whole vectors only: a remainder loop would cost as much as all of them.
        self.packed[count..][..VECTOR].fill(0.5);
        let packed = &mut self.packed[..count.next_multiple_of(VECTOR)];
        let logs = &mut self.logs[..packed.len()];
        // Three short loops overlap their iterations better than one long one.
        let mut any_far = false;
        for (log, &value) in logs.iter_mut().zip(&*packed) {
            let probability = if value < 0.5 { value } else { 1.0 - value };
            any_far |= probability < FAR_TAIL;
            *log = -ln_positive(probability);
        }
        for log in logs.iter_mut() {
            *log = ln_positive(*log);
        }
        for (value, &log) in packed.iter_mut().zip(&*logs) {
            *value = polynomial(log, &TAIL).copysign(*value - 0.5);
        }
        if any_far {
            mend_far_tails(values, positions, packed);
        }
        for (&packed, &position) in packed.iter().zip(positions) {
            values[usize::from(position)] = packed;
        }
    }

    /// Lists the positions of the flags set among the first `length`, eight at a time.
    #[inline(always)]
    fn find_flags(&mut self, length: usize) -> usize {
        let flags = &mut self.flags[..length.next_multiple_of(8)];
        flags[length..].fill(0);
        let mut count = 0;
        for (group, &flags) in flags.as_chunks::<8>().0.iter().enumerate() {
            // The product collects the low bit of every byte in the top byte.
            let byte = u64::from_le_bytes(flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
            let mut positions = SET_BITS[byte as usize];
            for position in &mut positions {
                *position = position.wrapping_add(8 * group as u16);
            }
            self.positions[count..count + 8].copy_from_slice(&positions);
            count += byte.count_ones() as usize;
        }
        count
    }
}

#[cold]
fn mend_far_tails(values: &[f64], positions: &[u16], quantiles: &mut [f64]) {
    for (quantile, &position) in quantiles.iter_mut().zip(positions) {
        let value = values[usize::from(position)];
        let probability = value.min(1.0 - value);
        if probability < FAR_TAIL {
            *quantile = far_distance(probability).copysign(value - 0.5);
        }
    }
}

/// Solves ln Φ(−x) = ln `probability` by Newton's method, for x beyond 6.
fn far_distance(probability: f64) -> f64 {
    use snell_simd::lane::ln;
    if probability == 0.0 {
        return f64::INFINITY;
    }
    let target = ln(probability) + 0.5 * ln(TAU);
    let mut x = (-2.0 * target).sqrt();
    for _ in 0..4 {
        // Laplace's continued fraction for φ(x) / Φ(−x).
        let hazard = (1..=16).rev().fold(x, |rest, term| x + f64::from(term) / rest);
        x -= (0.5 * x * x + ln(hazard) + target) / hazard;
    }
    x
}
