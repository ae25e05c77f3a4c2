//! European options on the curve's scores that expire at the end of one step.
//!
//! Together they span the piecewise quadratics in the first score, with slopes that may jump, and
//! bend those across the other scores. A value at the step's end is nearly such a function, even
//! at an exercise boundary. So constant holdings of them hedge it from every state at once
//! (Glasserman and Yu 2004), and each has Bachelier's price under the step's forward measure.

use snell_models::{Block, GaussianRates};
use snell_simd::vectorised_with;

use crate::Step;
use crate::bonds::{self, update};

/// In standard deviations of the first score as seen from today. A few dozen of two thousand
/// paths lie beyond the outermost.
const STRIKES: [f64; 9] = [-2.0, -1.4, -0.9, -0.45, 0.0, 0.45, 0.9, 1.4, 2.0];
/// A score with less variance than this over a step moves only by rounding.
const STILL: f64 = 1e-14;
/// 1 / √(2π).
const DENSITY: f64 = 0.398_942_280_401_432_7;

/// How many options there are on this many scores.
pub(crate) fn count(scores: usize) -> usize {
    (scores + 1) * (scores + 2) / 2 + STRIKES.len() * (scores + 1)
}

/// Writes each option's discounted payoff less its price. The first score follows the bond that
/// pays at `maturity`.
pub(crate) fn write_gains(
    rates: &dyn GaussianRates,
    step: &Step,
    maturity: f64,
    gains: &mut [&mut [f64]],
) {
    let (before, after, count) = (step.before(), step.after(), rates.scores());
    let [mut means, mut scores] = [0; 2].map(|_| Block::new(count, before.paths()));
    let covariance =
        rates.forecast(before.time(), after.time(), maturity, before.state(), &mut means);
    if covariance[0] < STILL {
        return gains.iter_mut().for_each(|row| row.fill(0.0));
    }
    rates.forecast(after.time(), after.time(), maturity, after.state(), &mut scores);
    let mut bonds = vec![0.0; before.paths()];
    before.bond(after.time(), &mut bonds);
    let ends = Ends { discounts: bonds::step_discounts(step), bonds, scores, means, covariance };
    let (polynomials, options) = gains.split_at_mut((count + 1) * (count + 2) / 2);
    ends.write_polynomials(polynomials);
    for (strike, rows) in STRIKES.into_iter().zip(options.chunks_exact_mut(count + 1)) {
        ends.write_options(strike, rows);
    }
}

/// What each path knows at a step's two ends.
struct Ends {
    /// Over the step, as they turned out.
    discounts: Vec<f64>,
    /// The price at the start of 1 paid at the end.
    bonds: Vec<f64>,
    /// At the end.
    scores: Block,
    /// Their law at the start, under the forward measure.
    means: Block,
    covariance: Vec<f64>,
}

impl Ends {
    /// Claims on 1, on each score and on each product of two.
    fn write_polynomials(&self, gains: &mut [&mut [f64]]) {
        let count = self.scores.rows();
        let (constant, rest) = gains.split_at_mut(1);
        let (linear, products) = rest.split_at_mut(count);
        constant[0].copy_from_slice(&self.discounts);
        update(constant[0], &self.bonds, |discount, bond| bonds::without_rounding(discount - bond));
        for (score, gains) in linear.iter_mut().enumerate() {
            self.write_product(gains, [&self.discounts, &self.bonds], score, 0.0);
        }
        let mut products = products.iter_mut();
        let (mut paid, mut priced) = (self.discounts.clone(), self.bonds.clone());
        for first in 0..count {
            paid.copy_from_slice(&self.discounts);
            priced.copy_from_slice(&self.bonds);
            update(&mut paid, self.scores.row(first), |discount, score| discount * score);
            update(&mut priced, self.means.row(first), |bond, mean| bond * mean);
            for (second, gains) in (first..count).zip(&mut products) {
                let covariance = self.covariance[first * count + second];
                self.write_product(gains, [&paid, &priced], second, covariance);
            }
        }
    }

    /// The gain on a claim times a `score`, from the claim's discounted payoff and its price.
    fn write_product(&self, gains: &mut [f64], claim: [&[f64]; 2], score: usize, covariance: f64) {
        self.write_sloped_product(gains, claim, score, (covariance, &self.bonds));
    }

    /// The same for any claim on the first score. By Stein's lemma, its covariance with `score` is
    /// that of the two scores times the price of its slope.
    fn write_sloped_product(
        &self,
        gains: &mut [f64],
        [paid, priced]: [&[f64]; 2],
        score: usize,
        (covariance, slopes): (f64, &[f64]),
    ) {
        let (scores, means) = (self.scores.row(score), self.means.row(score));
        vectorised_with(
            #[inline(always)]
            move |math| {
                let ends = paid.iter().zip(scores).zip(priced.iter().zip(means).zip(slopes));
                for (gain, ((paid, score), ((priced, mean), slope))) in gains.iter_mut().zip(ends) {
                    *gain = paid * score - math.mul_add(*priced, *mean, covariance * slope);
                }
            },
        );
    }

    /// The option that faces the nearer tail, its square, and its product with each other score.
    fn write_options(&self, strike: f64, gains: &mut [&mut [f64]]) {
        let [option, square, products @ ..] = gains else { return };
        let (option, square) = (&mut **option, &mut **square);
        let (side, variance) = (1.0_f64.copysign(strike), self.covariance[0]);
        let (deviation, inverse) = (variance.sqrt(), variance.sqrt().recip());
        let mut scratch = Block::new(2, option.len());
        let [prices, slopes] = scratch.rows_mut([0, 1]);
        let (scores, means) = (self.scores.row(0), self.means.row(0));
        let (discounts, bonds) = (&self.discounts[..], &self.bonds[..]);
        vectorised_with(
            #[inline(always)]
            |math| {
                for ((price, slope), (mean, bond)) in
                    prices.iter_mut().zip(&mut *slopes).zip(means.iter().zip(bonds))
                {
                    let lead = side * (mean - strike);
                    let distance = lead * inverse;
                    let exponent = -0.5 * distance * distance;
                    // The cut-off keeps far paths clear of subnormal numbers, which are slow.
                    let density = math.exp_coarse(if exponent < -60.0 { -60.0 } else { exponent });
                    *slope = bond * math.normal_cdf_coarse(distance);
                    *price = math.mul_add(lead, *slope, bond * density * (DENSITY * deviation));
                }
                for (((square, price), slope), mean) in
                    square.iter_mut().zip(&*prices).zip(&*slopes).zip(means)
                {
                    *square = math.mul_add(side * (mean - strike), *price, variance * slope);
                }
                for ((paid, square), (score, discount)) in
                    option.iter_mut().zip(&mut *square).zip(scores.iter().zip(discounts))
                {
                    let lead = side * (score - strike);
                    *paid = discount * if lead > 0.0 { lead } else { 0.0 };
                    *square = math.mul_add(*paid, lead, -*square);
                }
            },
        );
        for (score, gains) in (1..).zip(products) {
            let slopes = (side * self.covariance[score], &*slopes);
            self.write_sloped_product(gains, [option, prices], score, slopes);
        }
        update(option, prices, |paid, price| paid - price);
    }
}
