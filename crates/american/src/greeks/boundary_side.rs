//! On which side of the boundary of continuous exercise today's spot lies.
//!
//! Gamma jumps there. A Bermudan smears the jump over its first period's deviation, and its later
//! periods move it by about one of theirs, over the root of their number.

use crate::Error;
use crate::ladder::fit::Ladder;
use crate::ladder::layout::log_variance;
use crate::problem::periods::Periods;

/// No period is over this share of the time gone by.
const GRADING: f64 = 0.5;
/// The boundary is clear of the spot at this many deviations of the first period.
const CLEAR: f64 = 4.0;
/// The first period is no shorter than the span over the square of this many times the periods.
/// The smear then covers the move.
const MOVE_RATIO: f64 = 4.0;
/// The shortest first period, as a share of the span.
const SHORTEST: f64 = 2e-6;
/// The spots at which the decision is looked at. A ridge of exercise can be narrow.
const LOOKS: usize = 17;

/// Periods, no coarser than these, on whose ladders the boundary is clear of the spot. If none are
/// short enough, also the spots on either side between which it lies.
pub(super) fn resolve(
    periods: &Periods,
    fit: impl Fn(&Periods) -> Result<Ladder, Error>,
) -> Result<(Periods, Option<[f64; 2]>), Error> {
    let span: f64 = (0..periods.count()).map(|period| periods.length(period)).sum();
    let (mut periods, mut share) = (periods.clone(), periods.length(0) / span);
    loop {
        while share.max(SHORTEST) * (MOVE_RATIO * periods.count() as f64).powi(2) < 1.0 {
            periods = periods.halved();
        }
        let graded = periods.starting_short(share * span, GRADING);
        let unclear = unclear_spots(&fit(&graded)?);
        if unclear.is_none() || share <= SHORTEST {
            return Ok((graded, unclear));
        }
        share = SHORTEST.max(share / 16.0);
    }
}

/// The spots well beyond the first step on each side, unless today's decision is the same at all
/// between them.
fn unclear_spots(ladder: &Ladder) -> Option<[f64; 2]> {
    let grid = &*ladder.grid;
    let reach = CLEAR * log_variance(grid.problem.model(), grid.nodes[1].time).sqrt();
    let spot = |look: usize| {
        let side = 2.0 * look as f64 / (LOOKS - 1) as f64 - 1.0;
        grid.today.state.row(0)[0] * (side * reach).exp()
    };
    let spots: [f64; LOOKS] = std::array::from_fn(spot);
    let (mut paths, mut payoffs) = (grid.today.repeated(LOOKS), [0.0; LOOKS]);
    paths.state.row_mut(0).copy_from_slice(&spots);
    grid.write_payoffs(0, &paths, &mut payoffs);
    let choices = payoffs.iter().zip(ladder.values_today(spots));
    let exercises = choices.filter(|&(&payoff, waiting)| payoff > waiting.max(0.0)).count();
    (1..LOOKS).contains(&exercises).then_some([spots[0], spots[LOOKS - 1]])
}
