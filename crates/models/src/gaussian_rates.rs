//! What models of a Gaussian short rate know in closed form.

use snell_simd::vectorised_with;

use crate::Block;

/// The most factors of a model that offers [`GaussianRates`].
pub(crate) const MAX_GAUSSIAN_FACTORS: usize = 3;
/// A direction that keeps less than this share of its variance is a mix of earlier ones.
const DEPENDENT: f64 = 1e-9;
/// A rate with less variance than this moves only by rounding.
const STILL: f64 = 1e-24;

/// One number for each factor, and zeros beyond.
pub(crate) type Vector = [f64; MAX_GAUSSIAN_FACTORS];
pub(crate) type Matrix = [Vector; MAX_GAUSSIAN_FACTORS];

/// A rate model whose log bond prices are linear in a few normal factors. Options on those
/// factors then have closed forms, with which a contract can hedge a whole step exactly.
///
/// The *scores* at a time sum up the curve then. Seen from today, under the forward measure of
/// that time, they are independent standard normals. The first rises with the yield of one chosen
/// bond. A score for which the model has no randomness left is exactly zero.
pub trait GaussianRates: Send + Sync {
    /// How many scores there are.
    fn scores(&self) -> usize;

    /// Writes each path's value at `time` of `(maturity, amount)` flows, none of them earlier.
    fn write_value(&self, time: f64, flows: &[(f64, f64)], state: &Block, values: &mut [f64]);

    /// The law of the scores at `to`, given the `state` at `from`, under the forward measure of
    /// `to`. Their means are written in the leading rows of `means`, and their covariance is
    /// returned row by row. The first follows the bond that pays at `maturity`.
    ///
    /// If the two times are equal, the means are the scores themselves.
    fn forecast(
        &self,
        from: f64,
        to: f64,
        maturity: f64,
        state: &Block,
        means: &mut Block,
    ) -> Vec<f64>;
}

/// The mean of exp(−x) for x from 0 to `decay`, which may be negative.
pub(crate) fn mean_decay(decay: f64) -> f64 {
    if decay == 0.0 { 1.0 } else { -(-decay).exp_m1() / decay }
}

pub(crate) fn dot(left: Vector, right: Vector) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

pub(crate) fn product(matrix: &Matrix, vector: Vector) -> Vector {
    matrix.map(|row| dot(row, vector))
}

/// The factors' rows of `state`. The last stands in for those that are lacking, which weigh nothing.
pub(crate) fn levels(state: &Block, factors: usize) -> [&[f64]; MAX_GAUSSIAN_FACTORS] {
    std::array::from_fn(|row| state.row(row.min(factors - 1)))
}

/// The factors' law at the end of a step, under its forward measure.
pub(crate) struct Outlook {
    pub(crate) factors: usize,
    /// Less its mean as seen from today, each factor has the mean `kept` × its start + `shift`.
    pub(crate) kept: Vector,
    pub(crate) shift: Vector,
    /// Given the step's start.
    pub(crate) covariance: Matrix,
    /// As seen from today.
    pub(crate) covariance_today: Matrix,
    /// The chosen bond's yield per unit of each factor.
    pub(crate) loadings: Vector,
}

impl Outlook {
    /// See [`GaussianRates::forecast`].
    pub(crate) fn forecast(&self, state: &Block, means: &mut Block) -> Vec<f64> {
        let weights = &self.score_weights()[..self.factors];
        let [first, second, third] = levels(state, self.factors);
        for (&weights, means) in weights.iter().zip(means.iter_mut()) {
            let [a, b, c] = std::array::from_fn(|factor| weights[factor] * self.kept[factor]);
            let constant = dot(weights, self.shift);
            vectorised_with(
                #[inline(always)]
                move |math| {
                    for (((mean, x), y), z) in means.iter_mut().zip(first).zip(second).zip(third) {
                        *mean =
                            math.mul_add(*x, a, math.mul_add(*y, b, math.mul_add(*z, c, constant)));
                    }
                },
            );
        }
        let between = |left, right| dot(left, product(&self.covariance, right));
        weights.iter().flat_map(|&row| weights.iter().map(move |&to| between(row, to))).collect()
    }

    /// Gram–Schmidt on the yield and then on each factor. The order is fixed, so that a small
    /// change of a parameter cannot turn a score round.
    fn score_weights(&self) -> Matrix {
        let between = |left, right| dot(left, product(&self.covariance_today, right));
        let unit = |factor: usize| std::array::from_fn(|row| f64::from(row == factor));
        let (mut weights, mut found) = (Matrix::default(), 0);
        for mut direction in std::iter::once(self.loadings).chain((0..self.factors).map(unit)) {
            let gross = (0..self.factors)
                .map(|factor| direction[factor].powi(2) * self.covariance_today[factor][factor]);
            let least = (DEPENDENT * gross.sum::<f64>()).max(STILL);
            for earlier in &weights[..found] {
                let shared = between(direction, *earlier);
                direction = std::array::from_fn(|row| direction[row] - shared * earlier[row]);
            }
            let variance = between(direction, direction);
            if variance > least && found < self.factors {
                weights[found] = direction.map(|weight| weight / variance.sqrt());
                found += 1;
            }
        }
        weights
    }
}
