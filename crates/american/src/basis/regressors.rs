//! What a regression needs of its functions.

use std::sync::Arc;

use snell_models::Block;
use snell_regress::LeastSquares;

use crate::Error;
use crate::policy::rule::{OwnMoves, Rule, Site, Stops};
use crate::simulate::workspace::RuleBuffers;

/// Which rows of the features explain what.
#[derive(Default)]
pub(crate) struct Layout {
    /// The value of waiting.
    pub(crate) value: Vec<usize>,
    /// The holding of each move.
    pub(crate) hedges: Vec<Vec<usize>>,
}

impl Layout {
    pub(crate) fn columns(&self) -> usize {
        self.value.len() + self.hedges.iter().map(Vec::len).sum::<usize>()
    }
}

pub(crate) trait Regressors: Send + Sync {
    fn layout(&self) -> &Layout;

    /// Fills `buffers.features`.
    fn write(&self, site: Site, buffers: &mut RuleBuffers) -> Result<(), Error>;

    /// Whether there are moves, and each one's only feature is the constant 1.
    fn has_static_hedge(&self) -> bool {
        false
    }

    /// Itself, if it is a function of the step's end, and so has nothing to write at a site.
    fn at_step_end(&self) -> Option<&dyn StepEndRegressors> {
        None
    }

    /// The root mean square under which a column's coefficient is held back.
    fn least_size(&self) -> f64 {
        0.0
    }

    /// The moves that its hedge is of, if they are not the grid's.
    fn own_moves(&self) -> Option<&dyn OwnMoves> {
        None
    }

    /// Itself, if each pass over the paths can be one loop.
    fn fused(&self) -> Option<&dyn FusedRegressors> {
        None
    }
}

/// Functions of the one spot at the end of the step.
pub(crate) trait StepEndRegressors {
    fn write_columns(&self, spots: &[f64], columns: &mut Block);

    /// The rule with these `coefficients` of the columns, fitted to the whole cash flow or, if
    /// `premium`, to its excess over the European value.
    fn rule(&self, coefficients: &[f64], premium: bool) -> Arc<dyn Rule>;
}

/// Functions of the one spot that need not be written out.
pub(crate) trait FusedRegressors {
    /// Adds the paths that are in the money to the regression of their cash on their spots.
    /// What is left in `kept` comes back in [`Stops::kept`].
    fn observe(
        &self,
        spots_and_cash: [&[f64]; 2],
        kept: &mut Block,
        squares: &mut LeastSquares,
    ) -> Result<(), Error>;

    /// Stops the paths whose payoff is positive and beats the fit with these `coefficients`.
    fn stop(&self, coefficients: &[f64], stops: Stops);

    /// The fit with these `coefficients`, in the basis that was asked for.
    fn restate(&self, coefficients: &[f64]) -> Result<Vec<f64>, Error>;
}
