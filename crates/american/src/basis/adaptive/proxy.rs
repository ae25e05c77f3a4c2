//! Black's formula as a stand-in for a European value that the model cannot give exactly.
//!
//! Its mean is unknown, so it is no control. But it and its slopes have the shape of the true
//! value and of its hedge, which polynomials would need many terms to follow.

use snell_models::{Block, Vanilla};
use snell_simd::vectorised_with;

use crate::policy::rule::Site;
use crate::simulate::paths::larger;

#[derive(Clone, Copy)]
pub(super) struct Proxy {
    option: Vanilla,
    expiry: f64,
    /// The forward is `growth` × spot − `dividends`.
    growth: f64,
    dividends: f64,
    /// From expiry to today, times the option's weight in the payoff.
    discount: f64,
    /// Added to each variance, to keep the slopes of the calmest paths in bounds.
    padding: f64,
}

impl Proxy {
    /// The value in engine amounts, then multiples of its delta, gamma and vanna in the log spot.
    pub(super) const ROWS: usize = 4;

    /// None unless the contract is a call or a put, and the model has a variance to offer.
    pub(super) fn new(sample: Site) -> Option<Self> {
        let (grid, model) = (sample.grid, sample.grid.problem.model());
        let [(weight, option)] = grid.problem.contract().vanillas()[..] else { return None };
        let (now, end, market) =
            (grid.nodes[sample.node].time, &grid.nodes[grid.last()], model.market()?);
        let mut variances = vec![0.0; sample.paths.len()];
        if !model.expected_variance(now, end.time, &sample.paths.state, &mut variances) {
            return None;
        }
        let to_come =
            market.dividends().iter().filter(|dividend| dividend.0 > now && dividend.0 <= end.time);
        Some(Self {
            option,
            expiry: end.time,
            growth: market.carry(0, now, end.time).exp(),
            dividends: to_come
                .map(|&(time, amount)| amount * market.carry(0, time, end.time).exp())
                .sum(),
            discount: weight * end.discount,
            padding: 0.02 * snell_simd::sum(&variances) / variances.len() as f64 + 1e-12,
        })
    }

    pub(super) fn write(self, first: usize, site: Site, features: &mut Block) {
        let [values, deltas, gammas, vannas] =
            features.rows_mut([0, 1, 2, 3].map(|row| first + row));
        let (state, now) = (&site.paths.state, site.grid.nodes[site.node].time);
        site.grid.problem.model().expected_variance(now, self.expiry, state, gammas);
        let (sign, strike) = (self.option.side().sign(), self.option.strike());
        let (slope, offset) = (self.growth / strike, -self.dividends / strike);
        vectorised_with(
            #[inline(always)]
            move |math| {
                // At first the rows hold d₁, the forward over the strike, 1/deviation and d₂.
                for ((forward, log), spot) in deltas.iter_mut().zip(&mut *values).zip(state.row(0))
                {
                    *forward = larger(math.mul_add(*spot, slope, offset), 1e-12);
                    *log = math.ln_positive(*forward);
                }
                for ((upper, inverse), lower) in
                    values.iter_mut().zip(&mut *gammas).zip(&mut *vannas)
                {
                    let variance = *inverse + self.padding;
                    *inverse = 1.0 / variance.sqrt();
                    *lower = math.mul_add(variance, -0.5, *upper) * *inverse;
                    *upper = math.mul_add(variance, *inverse, *lower);
                }
                for ((value, delta), lower) in values.iter_mut().zip(deltas).zip(&*vannas) {
                    *delta *= math.normal_cdf_coarse(sign * *value);
                    *value = sign
                        * strike
                        * self.discount
                        * (*delta - math.normal_cdf_coarse(sign * lower));
                }
                for (gamma, vanna) in gammas.iter_mut().zip(vannas) {
                    let (lower, inverse) = (*vanna, *gamma);
                    // The cut-off keeps far paths clear of subnormal numbers, which are slow.
                    *gamma = math.exp(larger(-0.5 * lower * lower, -50.0)) * inverse;
                    *vanna = *gamma * lower * inverse;
                }
            },
        );
    }
}
