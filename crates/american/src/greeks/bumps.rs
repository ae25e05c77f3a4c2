//! How far each input is moved.
//!
//! A bump is measured against how far the paths spread by themselves. That keeps the scenarios
//! where the policy was fitted, and makes a difference's bias the same at any maturity.

use snell_models::Input;

use super::clock::Landmarks;
use super::variable::Variable;
use crate::simulate::grid::Grid;
use crate::simulate::terminal_deviations::TerminalDeviations;

/// Bumps to the spot, as shares of its spread, when there is no noise and at most.
const LEAST_SHARE: f64 = 0.01;
const MOST_SHARE: f64 = 0.15;
/// A ladder has no noise, but its own small errors differ between scenarios.
const LADDER_SHARE: f64 = 0.1;
/// A smaller relative bump leaves a second difference to rounding.
const LEAST_BUMP: f64 = 1e-5;

pub(super) struct Bumps {
    /// Of each asset's log price at maturity.
    spreads: Vec<f64>,
    /// Of the log discount factor to maturity.
    discount_spread: f64,
    /// About how much the value varies across paths.
    value_spread: f64,
    share: f64,
    /// The most that a spot's share may be.
    widest: f64,
}

impl Bumps {
    pub(super) fn new(grid: &Grid, seed: u64) -> Self {
        let TerminalDeviations { assets, discount } = TerminalDeviations::new(grid, seed);
        let spreads: Vec<f64> = assets.into_iter().map(|spread| spread.min(1.0)).collect();
        let discount_spread = discount.min(1.0);
        let widest = spreads.iter().copied().fold(discount_spread, f64::max);
        let value_spread = widest * grid.problem.contract().scale();
        Self { spreads, discount_spread, value_spread, share: LEAST_SHARE, widest: MOST_SHARE }
    }

    pub(super) fn is_random(&self) -> bool {
        self.value_spread > 0.0
    }

    pub(super) fn for_ladder(self) -> Self {
        Self { share: LADDER_SHARE, ..self }
    }

    /// Widens the bumps for scenarios with this standard error, a spot's to no more than the
    /// `widest` share. A second difference's noise goes as error / bump² and its bias as bump², so
    /// the best bump goes as the error's fourth root.
    pub(super) fn allow_for(&mut self, error: f64, widest: f64) {
        self.share = (1.5 * (error / self.value_spread).powf(0.25)).clamp(LEAST_SHARE, MOST_SHARE);
        self.widest = widest;
    }

    /// A change in the variable over which the value changes by about its own size.
    pub(super) fn unit(&self, grid: &Grid, variable: Variable) -> f64 {
        let maturity = grid.nodes[grid.last()].time;
        match variable {
            Variable::Input(Input::Spot(asset)) => {
                grid.today.state.row(asset)[0] * self.spreads[asset].max(LEAST_BUMP / self.share)
            }
            Variable::Input(Input::Parameter(index)) => {
                let value = grid.problem.model().parameters()[index].1.abs();
                if value > 1e-6 { value } else { 0.01 }
            }
            Variable::Spots([one, other]) => {
                let spread = self.spreads[one].min(self.spreads[other]);
                grid.today.state.row(one)[0] * spread.max(10.0 * LEAST_BUMP / self.share)
            }
            Variable::Input(Input::Correlation(pair)) => {
                let known =
                    grid.problem.model().quotes().and_then(|quotes| quotes.correlation(pair));
                (1.0 - known.unwrap_or(0.0).powi(2)).max(0.01)
            }
            Variable::Input(Input::VolatilityPoint { asset, point }) => {
                let quotes = grid.problem.model().quotes();
                quotes.map_or(0.01, |quotes| {
                    volatility_room(quotes.volatilities()[asset].points(), point)
                })
            }
            Variable::Input(_) => {
                let least = self.spreads.iter().copied().reduce(f64::min);
                least.unwrap_or(self.discount_spread).max(LEAST_BUMP / self.share)
                    / maturity.max(0.01)
            }
            Variable::Time => maturity,
        }
    }

    /// Of the cash on a path that pays.
    pub(super) fn typical_slope(&self, grid: &Grid, variable: Variable) -> f64 {
        self.value_spread / self.unit(grid, variable)
    }

    pub(super) fn size(&self, grid: &Grid, variable: Variable) -> f64 {
        let whole = self.share * self.unit(grid, variable);
        match variable {
            Variable::Input(Input::Spot(_)) | Variable::Spots(_) => {
                whole * (self.widest / self.share).min(1.0)
            }
            Variable::Input(Input::Rate | Input::RatePoint(_)) => 0.1 * whole,
            Variable::Input(_) => 0.2 * whole,
            Variable::Time => (0.3 * whole).min(0.25 * Landmarks::new(&grid.problem).room()),
        }
    }
}

/// A point's volatility, or less if its neighbours leave little variance between them and it.
fn volatility_room(points: &[(f64, f64)], point: usize) -> f64 {
    let variance = |&(time, volatility): &(f64, f64)| time * volatility * volatility;
    let near = points[point.saturating_sub(1)..points.len().min(point + 2)].windows(2);
    let least =
        near.map(|pair| variance(&pair[1]) - variance(&pair[0])).fold(f64::INFINITY, f64::min);
    points[point].1.max(0.01)
        * (10.0 * least / variance(&points[point]).max(1e-300)).clamp(0.01, 1.0)
}
