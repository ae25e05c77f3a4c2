//! The classic regression, with each of its two passes fused into one loop.
//!
//! In the money, a polynomial in the spot is one in the payoff of a call or a put. So neither the
//! payoffs nor the features need be written out, and every family gives the same fit.

use snell_contracts::Driver;
use snell_models::Vanilla;
use snell_regress::{Basis, Family, LeastSquares, Polynomials, Reduction};
use snell_simd::lane::polynomial;

use crate::basis::features::Kind;
use crate::basis::regressors::{FusedRegressors, Layout, Regressors};
use crate::policy::rule::{Site, Stops, stop_where};
use crate::simulate::grid::Grid;
use crate::simulate::paths::update_with_two;
use crate::simulate::workspace::RuleBuffers;
use crate::{Error, Features};

const MAX_DEGREE: usize = 4;

/// The powers of z, the distance of the spot into the money over the strike.
pub(crate) struct PayoffPolynomial {
    strike: f64,
    /// z is this times the spot less the strike.
    slope: f64,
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
        (family != Family::WeightedLaguerre && is_driven_by_moneyness(grid, option)).then(|| Self {
            strike: option.strike(),
            slope: option.side().sign() / option.strike(),
            asked,
            layout: Layout { value: (0..=degree).collect(), hedges: Vec::new() },
        })
    }
}

impl FusedRegressors for PayoffPolynomial {
    fn observe(
        &self,
        spots: &[f64],
        cash: &[f64],
        squares: &mut LeastSquares,
    ) -> Result<(), Error> {
        Ok(squares.add_powers(spots, self.strike, self.slope, cash)?)
    }

    fn stop(&self, coefficients: &[f64], stops: Stops) {
        // What exercise gains over waiting is itself a polynomial, in the spot less the strike.
        let (strike, unit) = (self.strike, self.slope * self.strike * stops.discount);
        let mut gain = [0.0; MAX_DEGREE + 1];
        for ((gain, coefficient), power) in gain.iter_mut().zip(coefficients).zip(0..) {
            *gain = -coefficient * self.slope.powi(power);
        }
        gain[1] += unit;
        let choices = stops.spots.iter().map(
            #[inline(always)]
            move |spot| {
                let (distance, payoff) = (spot - strike, unit * (spot - strike));
                ((payoff > 0.0) & (polynomial(distance, &gain) > 0.0), payoff)
            },
        );
        stop_where(choices, stops.node, stops.cash, stops.nodes);
    }

    /// By interpolation.
    fn restate(&self, coefficients: &[f64]) -> Result<Vec<f64>, Error> {
        let points: Vec<f64> = (0..coefficients.len()).map(|point| 0.5 * point as f64).collect();
        let value = |moneyness: &f64| {
            let z = self.slope * self.strike * (moneyness - 1.0);
            coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * z + coefficient)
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
    let (mut paths, mut drivers) = (grid.today.repeated(3), snell_models::Block::new(1, 3));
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
            update_with_two(row, [lower, spots], move |_, lower, spot| {
                lower * slope * (spot - strike)
            });
        }
        Ok(())
    }

    fn fused(&self) -> Option<&dyn FusedRegressors> {
        Some(self)
    }
}
