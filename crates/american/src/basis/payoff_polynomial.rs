//! The classic regression, with each of its two passes fused into one loop.
//!
//! In the money, a polynomial in the spot is one in the payoff of a call or a put. So neither the
//! payoffs nor the features need be written out, and every family gives the same fit. The weighted
//! Laguerre functions span a constant and such polynomials times exp(−x/2), and go the same way.

use snell_contracts::Driver;
use snell_models::{Block, Vanilla};
use snell_regress::{Basis, Family, LeastSquares, Polynomials, Reduction};
use snell_simd::Math;

use crate::basis::features::Kind;
use crate::basis::regressors::{FusedRegressors, Layout, Regressors};
use crate::policy::rule::{Site, Stops, stop_where};
use crate::simulate::grid::Grid;
use crate::simulate::paths::{fused_update, larger, update_with_two};
use crate::simulate::workspace::RuleBuffers;
use crate::{Error, Features};

const MAX_DEGREE: usize = 4;
/// A Chebyshev fit of exp(x) from 0 to ½, within 1e-11.
const EXPONENTIAL: [f64; 8] = [
    0.9999999999963015,
    1.0000000009464325,
    0.4999999603356462,
    0.1666672986298252,
    0.04166173608848567,
    0.008354127186976257,
    0.0013407366750470828,
    0.00025520939379930496,
];

/// The powers of z, the distance of the spot into the money over the strike. If they are damped by
/// w, the features are 1, w, w·z, w·z², ….
pub(crate) struct PayoffPolynomial {
    strike: f64,
    /// z is this times the spot less the strike.
    slope: f64,
    /// ln w is this times the spot less the strike.
    decay: Option<f64>,
    /// The basis that was asked for, in the spot over the strike.
    asked: Polynomials,
    layout: Layout,
}

impl PayoffPolynomial {
    /// None unless the `features` are a polynomial of low degree, for one call or put.
    pub(crate) fn new(features: &Features, grid: &Grid) -> Option<Self> {
        let Kind::Polynomials(family, degree @ ..=MAX_DEGREE) = features.0 else {
            return None;
        };
        let contract = grid.problem.contract();
        let [(1.0, option)] = contract.vanillas()[..] else { return None };
        let asked = Polynomials::new(family, 1, degree).ok()?;
        is_driven_by_moneyness(grid, option).then(|| Self {
            strike: option.strike(),
            slope: option.side().sign() / option.strike(),
            decay: (family == Family::WeightedLaguerre).then(|| -0.5 / option.strike()),
            asked,
            layout: Layout { value: (0..=degree).collect(), hedges: Vec::new() },
        })
    }

    /// The polynomial in z with these `coefficients`, as one in the spot less the strike.
    fn in_distance<const N: usize>(&self, coefficients: &[f64]) -> [f64; N] {
        std::array::from_fn(|power| {
            coefficients.get(power).map_or(0.0, |each| each * self.slope.powi(power as i32))
        })
    }

    fn write_damping(&self, spots: &[f64], out: &mut [f64]) {
        let (strike, decay) = (self.strike, self.decay.unwrap_or(0.0));
        if self.slope > 0.0 {
            return fused_update(out, spots, move |math, _, spot| {
                math.exp_coarse(decay * (spot - strike))
            });
        }
        // A put in the money has exponents from 0 to ½, and so needs no reduction of their range.
        fused_update(out, spots, move |math, _, spot| {
            math.polynomial(larger(decay * (spot - strike), 0.0), &EXPONENTIAL)
        });
    }
}

impl FusedRegressors for PayoffPolynomial {
    fn observe(
        &self,
        [spots, cash]: [&[f64]; 2],
        kept: &mut Block,
        squares: &mut LeastSquares,
    ) -> Result<(), Error> {
        let (strike, slope) = (self.strike, self.slope);
        if self.decay.is_none() {
            return Ok(squares.add_powers(spots, strike, slope, cash)?);
        }
        kept.reshape(1, spots.len());
        self.write_damping(spots, kept.row_mut(0));
        Ok(squares.add_damped_powers(spots, [strike, slope], kept.row(0), cash)?)
    }

    fn stop(&self, coefficients: &[f64], stops: Stops) {
        let Stops { node, discount, spots, kept, cash, nodes } = stops;
        let (strike, unit) = (self.strike, self.slope * self.strike * discount);
        let choose = move |distance: f64, waiting: f64| {
            let payoff = unit * distance;
            (payoff > larger(waiting, 0.0), payoff)
        };
        if self.decay.is_none() {
            let waiting = self.in_distance::<{ MAX_DEGREE + 1 }>(coefficients);
            let choices = move |math: Math| {
                spots.iter().map(
                    #[inline(always)]
                    move |spot| choose(spot - strike, math.polynomial(spot - strike, &waiting)),
                )
            };
            return stop_where(choices, node, cash, nodes);
        }
        if kept.rows() == 0 {
            kept.reshape(1, spots.len());
            self.write_damping(spots, kept.row_mut(0));
        }
        let (constant, damped) =
            (coefficients[0], self.in_distance::<MAX_DEGREE>(&coefficients[1..]));
        let dampings = kept.row(0);
        let choices = move |math: Math| {
            spots.iter().zip(dampings).map(
                #[inline(always)]
                move |(spot, damping)| {
                    choose(
                        spot - strike,
                        damping * math.polynomial(spot - strike, &damped) + constant,
                    )
                },
            )
        };
        stop_where(choices, node, cash, nodes);
    }

    /// By interpolation.
    fn restate(&self, coefficients: &[f64]) -> Result<Vec<f64>, Error> {
        let points: Vec<f64> = (0..coefficients.len()).map(|point| 0.5 * point as f64).collect();
        let value = |moneyness: &f64| {
            let distance = self.strike * (moneyness - 1.0);
            let z = self.slope * distance;
            let rest = coefficients[1..].iter().rev().fold(0.0, |sum, each| sum * z + each);
            coefficients[0] + rest * self.decay.map_or(z, |decay| (decay * distance).exp())
        };
        let values: Vec<f64> = points.iter().map(value).collect();
        let mut features = vec![points.clone(); points.len()];
        let mut rows: Vec<&mut [f64]> = features.iter_mut().map(Vec::as_mut_slice).collect();
        self.asked.evaluate(&[&points], &mut rows)?;
        let mut squares = LeastSquares::new(points.len(), 1, Reduction::Orthogonal)?;
        squares.add(&rows.iter().map(|row| &**row).collect::<Vec<_>>(), &[&values], None)?;
        Ok(squares.solve()?.coefficients(0).to_vec())
    }
}

/// Whether the one driver is the spot over the strike. A contract may choose another.
fn is_driven_by_moneyness(grid: &Grid, option: Vanilla) -> bool {
    const POINTS: [f64; 3] = [0.5, 1.0, 3.0];
    let (mut paths, mut drivers) = (grid.today.repeated(3), Block::new(1, 3));
    grid.drivers == [Driver::Price] && {
        paths.state.row_mut(0).copy_from_slice(&POINTS.map(|point| point * option.strike()));
        grid.write_drivers(0, &paths, &mut drivers);
        drivers.row(0).iter().zip(POINTS).all(|(driver, point)| (driver - point).abs() < 1e-12)
    }
}

impl Regressors for PayoffPolynomial {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn write(&self, site: Site, buffers: &mut RuleBuffers) -> Result<(), Error> {
        let (features, strike, slope) = (&mut buffers.features, self.strike, self.slope);
        let spots = site.paths.state.row(0);
        features.reshape(self.layout.value.len(), spots.len());
        features.row_mut(0).fill(1.0);
        for power in 1..features.rows() {
            let [lower, row] = features.rows_mut([power - 1, power]);
            if power == 1 && self.decay.is_some() {
                self.write_damping(spots, row);
            } else {
                update_with_two(row, [lower, spots], move |_, lower, spot| {
                    lower * slope * (spot - strike)
                });
            }
        }
        Ok(())
    }

    fn fused(&self) -> Option<&dyn FusedRegressors> {
        Some(self)
    }
}
