//! One exact step of the factors and the discount factor.

use std::array::from_fn;

use snell_regress::semidefinite_factor;
use snell_simd::{Math, vectorised_with};

use super::noise::{INTEGRAL, Joint, Noise};
use crate::gaussian_rates::{Vector, dot, product};
use crate::{Block, Transition};

/// Its shocks are the normals themselves: one for each factor, and one for the part of the
/// integral that their ends leave open.
pub(super) struct Step {
    factors: usize,
    kept: Vector,
    durations: Vector,
    /// The means, from a start of zero, of the factors and of their integral.
    drifts: Vector,
    integral_drift: f64,
    /// The lower Cholesky factor of the joint covariance.
    loadings: Joint,
}

impl Step {
    pub(super) fn new(noise: &Noise, factors: usize, from: f64, to: f64) -> Self {
        let (kept, durations) = (noise.kept(to - from), noise.durations(to - from));
        let (joint, convexity) =
            (noise.joint(from, to), product(&noise.covariance_today(from), durations));
        Self {
            factors,
            kept,
            durations,
            drifts: from_fn(|row| kept[row] * convexity[row] + joint[row][INTEGRAL]),
            integral_drift: 0.5 * (dot(durations, convexity) + joint[INTEGRAL][INTEGRAL]),
            loadings: cholesky(&joint),
        }
    }
}

/// NaN, which makes pricing fail, if the covariance has overflowed.
fn cholesky(covariance: &Joint) -> Joint {
    const SIZE: usize = INTEGRAL + 1;
    let lower = semidefinite_factor(SIZE, &|row, column| covariance[row][column]);
    from_fn(|row| {
        from_fn(|column| lower.as_ref().map_or(f64::NAN, |lower| lower[row * SIZE + column]))
    })
}

impl Transition for Step {
    fn advance(&self, shocks: &mut Block, state: &mut Block) {
        let mut integrals = vec![self.integral_drift; state.paths()];
        vectorised_with(
            #[inline(always)]
            |math| {
                for row in 0..self.factors {
                    let (kept, drift, levels) =
                        (self.kept[row], self.drifts[row], state.row_mut(row));
                    add_scaled(math, &mut integrals, self.durations[row], levels);
                    add_scaled(math, &mut integrals, self.loadings[INTEGRAL][row], shocks.row(row));
                    for level in &mut *levels {
                        *level = math.mul_add(*level, kept, drift);
                    }
                    for (&loading, normals) in self.loadings[row][..=row].iter().zip(shocks.iter())
                    {
                        add_scaled(math, levels, loading, normals);
                    }
                }
                let residual = self.loadings[INTEGRAL][INTEGRAL];
                add_scaled(math, &mut integrals, residual, shocks.row(self.factors));
                for (discount, integral) in state.row_mut(self.factors).iter_mut().zip(&integrals) {
                    *discount *= math.exp(-integral);
                }
            },
        );
    }
}

#[inline(always)]
fn add_scaled(math: Math, sums: &mut [f64], weight: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum = math.mul_add(*value, weight, *sum);
    }
}
