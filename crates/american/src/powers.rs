//! The classic regression, with each of its two passes fused into one loop.
//!
//! In the money, a polynomial in the spot is one in the payoff of a call or a put. So neither the
//! payoffs nor the features need be written out, and every family gives the same fit.

use snell_contracts::Driver;
use snell_models::Vanilla;
use snell_regress::{Basis, Family, LeastSquares, Polynomials, Reduction};
use snell_simd::lane::polynomial;

use crate::cohort::{Cohort, stop_where};
use crate::grid::Grid;
use crate::induction::Induction;
use crate::paths::update_with_two;
use crate::policy::Site;
use crate::regressors::{Kind, Layout, Regressors};
use crate::workspace::RuleBuffers;
use crate::{Control, Correction, Error};

const MAX_DEGREE: usize = 4;

/// The powers of z, the distance of the spot into the money over the strike.
pub(crate) struct Powers {
    strike: f64,
    /// z is this times the spot less the strike.
    slope: f64,
    /// The basis that was asked for, in the spot over the strike.
    asked: Polynomials,
    layout: Layout,
}

impl Powers {
    /// None unless the `settings` are the classic ones, for one call or put.
    pub(crate) fn new(settings: &Induction, grid: &Grid) -> Option<Self> {
        let Kind::Polynomials(family, degree @ ..=MAX_DEGREE) = settings.features.0 else {
            return None;
        };
        let contract = grid.problem.contract();
        let [(1.0, option)] = contract.vanillas()[..] else { return None };
        let is_classic = family != Family::WeightedLaguerre
            && !settings.regresses_everywhere(grid)
            && !settings.uses_european()
            && (settings.control, settings.correction) == (Control::None, Correction::None)
            && grid.discount_row.is_none();
        let asked = Polynomials::new(family, 1, degree).ok()?;
        (is_classic && is_driven_by_moneyness(grid, option)).then(|| Self {
            strike: option.strike(),
            slope: option.side().sign() / option.strike(),
            asked,
            layout: Layout { value: (0..=degree).collect(), hedges: Vec::new() },
        })
    }

    /// Adds the cohort's paths that are in the money to the regression.
    pub(crate) fn observe(&self, cohort: &Cohort, squares: &mut LeastSquares) -> Result<(), Error> {
        let (spots, cash) = (cohort.paths.state.row(0), cohort.cash.row(0));
        Ok(squares.add_powers(spots, self.strike, self.slope, cash)?)
    }

    /// Stops the paths whose payoff is positive and beats the polynomial with these `coefficients`.
    pub(crate) fn decide(&self, coefficients: &[f64], grid: &Grid, cohort: &mut Cohort) {
        // What exercise gains over waiting is itself a polynomial, in the spot less the strike.
        let (strike, unit) =
            (self.strike, self.slope * self.strike * grid.nodes[cohort.node].discount);
        let mut gain = [0.0; MAX_DEGREE + 1];
        for ((gain, coefficient), power) in gain.iter_mut().zip(coefficients).zip(0..) {
            *gain = -coefficient * self.slope.powi(power);
        }
        gain[1] += unit;
        let choices = cohort.paths.state.row(0).iter().map(
            #[inline(always)]
            move |spot| {
                let (distance, payoff) = (spot - strike, unit * (spot - strike));
                ((payoff > 0.0) & (polynomial(distance, &gain) > 0.0), payoff)
            },
        );
        stop_where(choices, cohort.node, cohort.cash.row_mut(0), &mut cohort.stops);
    }

    /// The polynomial with these `coefficients` in the basis that was asked for, by interpolation.
    pub(crate) fn restate(&self, coefficients: &[f64]) -> Result<Vec<f64>, Error> {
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

impl Regressors for Powers {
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

    fn powers(&self) -> Option<&Powers> {
        Some(self)
    }
}
