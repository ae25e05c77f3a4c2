//! Made-up observations that keep a hedge small where the fitting paths say little of it.

use snell_models::Block;
use snell_regress::LeastSquares;

use crate::Error;
use crate::basis::regressors::{Layout, Regressors};
use crate::fit::fitting_block::{FittingBlock, model_moves};
use crate::simulate::grid::Grid;

/// About one step's unhedged noise over a likely holding of a chance, both as shares of the notional.
const RESTRAINT: f64 = 0.02;

/// A move that is large only beside a barrier would get any size of holding on a date when no
/// fitting path is there. So each moves once by [`RESTRAINT`].
pub(super) fn of_chances(layout: &Layout) -> Vec<(usize, f64)> {
    (layout.value.len()..layout.columns()).map(|column| (column, RESTRAINT)).collect()
}

/// On a path with no jump, a count of jumps less its mean is a constant. Where no fitting path
/// jumps, its holding would pass for part of the value. So each such move makes one more jump.
pub(super) fn of_jumps(
    grid: &Grid,
    regressors: &dyn Regressors,
    blocks: &[FittingBlock],
) -> Vec<(usize, f64)> {
    let (layout, mut restraints) = (regressors.layout(), Vec::new());
    if layout.hedges.is_empty() || regressors.own_moves().is_some() {
        return restraints;
    }
    let mut first = layout.value.len();
    for (index, rows) in layout.hedges.iter().enumerate() {
        if model_moves(grid).contains(&index) {
            let size = jump_size(blocks.iter().map(|block| block.moves.row(index)));
            restraints.extend((first..first + rows.len()).filter_map(|at| Some((at, size?))));
        }
        first += rows.len();
    }
    restraints
}

/// The range of a move that is the same on most paths, or a count of 1 if no path has jumped.
fn jump_size<'a>(rows: impl Iterator<Item = &'a [f64]> + Clone) -> Option<f64> {
    let first = rows.clone().next()?;
    let mut ties = first.windows(2).filter(|pair| pair[0] == pair[1]);
    if 4 * ties.clone().count() < first.len() {
        return None;
    }
    // A ruined path's moves are zero, whatever the others' are.
    let usual = ties.find(|pair| pair[0] != 0.0).map_or(0.0, |pair| pair[0]);
    let widen = |[low, high]: [f64; 2], &each: &f64| [low.min(each), high.max(each)];
    let [low, high] = rows.flatten().fold([0.0; 2], widen);
    let has_jumped = low < 0.0 && high > 0.0;
    if usual != 0.0 && !has_jumped { Some(1.0) } else { (high > low).then_some(high - low) }
}

/// Adds one observation for each `(column, size)`, in which it alone moves and nothing is gained.
pub(super) fn add(
    restraints: &[(usize, f64)],
    [columns, targets]: [usize; 2],
    squares: &mut LeastSquares,
) -> Result<(), Error> {
    if restraints.is_empty() {
        return Ok(());
    }
    let (mut design, nothing) =
        (Block::new(columns, restraints.len()), vec![0.0; restraints.len()]);
    for (observation, &(column, size)) in restraints.iter().enumerate() {
        design.row_mut(column)[observation] = size;
    }
    Ok(squares.add(&design.iter().collect::<Vec<_>>(), &vec![&nothing[..]; targets], None)?)
}
