//! What a policy knows at one node.

use snell_models::Block;
use snell_simd::lane::unmasked;
use snell_simd::{Math, vectorised_with};

use crate::simulate::grid::Grid;
use crate::simulate::paths::Paths;
use crate::simulate::workspace::RuleBuffers;

/// Paths at one node, with what exercise would pay them.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    pub(crate) grid: &'a Grid,
    pub(crate) node: usize,
    pub(crate) paths: &'a Paths,
    pub(crate) payoffs: &'a [f64],
}

/// A policy's opinion, at one node, of what waiting is worth.
pub(crate) trait Rule: Send + Sync {
    /// Writes the value of waiting, in engine amounts. A rule with a hedge also fills
    /// `buffers.holdings`, which comes with no rows.
    fn continuation(&self, site: Site, buffers: &mut RuleBuffers, values: &mut [f64]);

    /// Regression coefficients, in engine amounts.
    fn coefficients(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Stops fitting paths in one fused loop, in place of [`Rule::continuation`] and a comparison.
    /// Returns false, and changes nothing, if it has no such loop.
    fn stop_fused(&self, _stops: Stops) -> bool {
        false
    }

    /// The holding of each move, if it is the same from every state.
    fn static_holdings(&self) -> Option<&[f64]> {
        None
    }

    /// Its hedge, if that is options on the one asset and not the grid's moves.
    fn option_hedge(&self) -> Option<&dyn OptionHedge> {
        None
    }

    /// Its hedge, if that is polynomials of the step's normals and not the grid's moves.
    fn polynomial_hedge(&self) -> Option<&dyn PolynomialHedge> {
        None
    }

    /// What its holdings are of, if that is not the grid's moves.
    fn own_moves(&self) -> Option<&dyn OwnMoves> {
        None
    }
}

/// Martingale increments that take the place of the grid's.
pub(crate) trait OwnMoves {
    /// Writes those of the step from `node`, given where it began and the shocks that it left.
    fn write_moves(&self, grid: &Grid, node: usize, start: &Paths, shocks: &Block, out: &mut Block);
}

/// Polynomials of a step's normals. [`Rule::continuation`] leaves as the holdings the paths' `places`,
/// which only the hedge can read.
pub(crate) trait PolynomialHedge {
    /// The values of waiting there.
    fn values<'a>(&self, places: &'a Block) -> &'a [f64];

    /// Writes the gains, in engine amounts, over a `step` of these normals and the shocks they left.
    fn write_gains(
        &self,
        places: &Block,
        step: [&Block; 2],
        scratch: &mut Block,
        gains: &mut [f64],
    );
}

/// Options that expire at the next node. [`Rule::continuation`] leaves their price as the holdings.
pub(crate) trait OptionHedge {
    fn payoff(&self, spot: f64) -> f64;

    /// Takes from `cash` the payoff at the later `spots`, less the `prices`.
    fn subtract_gain(&self, prices: &Block, spots: &[f64], cash: &mut [f64]);
}

/// Fitting paths of one asset at one node, and where to note those that stop there.
pub(crate) struct Stops<'a> {
    pub(crate) node: usize,
    pub(crate) discount: f64,
    pub(crate) spots: &'a [f64],
    /// What the regression kept of these paths at this node; no rows if it did not see them.
    pub(crate) kept: &'a mut Block,
    pub(crate) cash: &'a mut [f64],
    pub(crate) nodes: &'a mut [u32],
}

/// Stops each path whose choice says so, with the amount beside it.
#[inline(always)]
pub(crate) fn stop_where<Choices: Iterator<Item = (bool, f64)>>(
    choices: impl FnOnce(Math) -> Choices,
    node: usize,
    cash: &mut [f64],
    stops: &mut [u32],
) {
    // Does for integers what `unmasked` does.
    let zero = std::hint::black_box(0);
    vectorised_with(
        #[inline(always)]
        move |math| {
            for ((cash, stop), (now, amount)) in cash.iter_mut().zip(stops).zip(choices(math)) {
                let (held, stopped) = (*cash, *stop);
                *cash = unmasked(if now { amount } else { held });
                *stop = if now { node as u32 } else { stopped } | zero;
            }
        },
    );
}
