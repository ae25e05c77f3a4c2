//! The best moment to exercise when nothing is random.
//!
//! Nested schedules would all settle on the same date near it, agree, and so hide their error.

use snell_models::Block;

use crate::problem::timeline::marks;
use crate::simulate::grid::Grid;
use crate::simulate::sampling::{Purpose, Source};
use crate::{Error, Problem};

/// The dates tried in each of two passes, the second around the first's best.
const DATES: u32 = 512;
/// What that date may lose against the best moment, as a share of the strike.
pub(crate) const PEAK_ERROR: f64 = 1e-10;

/// That moment, as a share of the span of continuous exercise.
pub(crate) fn best_date(problem: &Problem, accuracy: f64) -> Result<f64, Error> {
    let schedule = problem.contract().schedule();
    let (first, span) = (schedule.dates()[0], schedule.maturity() - schedule.dates()[0]);
    let (mut best, mut reach) = (0.5, 0.5);
    for _ in 0..2 {
        let date = |index: u32| best + reach * (2.0 * f64::from(index) / f64::from(DATES) - 1.0);
        let dates: Vec<f64> =
            (1..DATES).map(date).filter(|date| (0.0..1.0).contains(date)).collect();
        let grid = Grid::on_marks(problem, marks(problem, &dates, accuracy)?, false)?;
        (best, reach) =
            ((best_time(&grid).unwrap_or(first) - first) / span, 2.0 * reach / f64::from(DATES));
    }
    Ok(best)
}

fn best_time(grid: &Grid) -> Option<f64> {
    let (mut path, mut source) = (grid.today.clone(), Source::packed(0, Purpose::Scout, 0));
    let (mut shocks, mut flows, mut paid) = (Block::default(), Block::default(), 0.0);
    let value = |node: usize| {
        source.draw(grid, node - 1, &[0.0], &mut shocks);
        grid.advance(node - 1, &mut path, &mut shocks, &mut flows);
        paid += flows.iter().flatten().sum::<f64>();
        let mut payoff = [0.0];
        grid.write_payoffs(node, &path, &mut payoff);
        grid.make_cash(&path, &mut payoff);
        (node, paid + payoff[0])
    };
    let values = (1..=grid.last()).map(value).filter(|&(node, _)| grid.decides(node));
    // A best date beside today is today's own exercise, which needs no date.
    let best = values.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|best| best.0 > 1)?;
    Some(grid.nodes[best.0].time)
}
