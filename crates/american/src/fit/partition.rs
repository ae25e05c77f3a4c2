//! Leaves out of a regression the paths that have ended, and parts the rest by discrete state.

use std::sync::Arc;

use rayon::prelude::*;

use crate::fit::fitting_block::FittingBlock;
use crate::fit::regression::Solution;
use crate::fit::settings::Induction;
use crate::policy::regimes::{Regimes, write_keys};
use crate::simulate::grid::Grid;
use crate::{Correction, Error};

/// A regime with fewer paths joins the largest, since a fit of its own would be mostly noise.
const FEWEST_PATHS: usize = 512;
/// The most regimes that are told apart.
const MOST_REGIMES: usize = 64;
/// Paths to a block of one regime.
const BLOCK: usize = 256;

/// A regime's key, and its paths in each block.
type Regime = (f64, Vec<Vec<u32>>);

/// Whether the paths of `grid` must be parted before a regression.
pub(crate) fn is_needed(grid: &Grid) -> bool {
    let contract = grid.problem.contract();
    contract.triggers().is_some() || !contract.discrete_rows().is_empty()
}

/// Has `solve` regress each regime of the `blocks`, with the settings for that many paths.
pub(crate) fn solve_apart(
    settings: &Induction,
    grid: &Grid,
    blocks: &[FittingBlock],
    solve: impl Fn(&Induction, &mut [FittingBlock]) -> Result<Solution, Error> + Sync,
) -> Result<Solution, Error> {
    if settings.correction != Correction::None {
        let why =
            "a bias correction needs a contract with no discrete state, that cannot end itself";
        return Err(Error::unsupported(why));
    }
    let rows = grid.problem.contract().discrete_rows();
    let solve_regime = |(key, members): Regime| {
        let settings = Induction { paths: size(&members), ..settings.clone() };
        Ok((key, solve(&settings, &mut regrouped(blocks, &members))?))
    };
    let regimes = regimes(grid, &rows, blocks).into_par_iter().map(solve_regime);
    let mut solutions = regimes.collect::<Result<Vec<_>, Error>>()?;
    if solutions.len() < 2 {
        return Ok(solutions.pop().map(|solution| solution.1).unwrap_or_default());
    }
    let columns = solutions.iter().map(|solution| solution.1.columns).max().unwrap_or(0);
    let rules = solutions.into_iter().map(|(key, solution)| (key, solution.rule)).collect();
    Ok(Solution { rule: Some(Arc::new(Regimes { rows, rules })), columns, ..Solution::default() })
}

fn size(members: &[Vec<u32>]) -> usize {
    members.iter().map(Vec::len).sum()
}

/// The regimes of the living paths, the largest first.
fn regimes(grid: &Grid, rows: &[usize], blocks: &[FittingBlock]) -> Vec<Regime> {
    let (mut regimes, mut keys) = (Vec::<Regime>::new(), Vec::new());
    for (index, block) in blocks.iter().enumerate() {
        write_keys(rows, &block.paths, &mut keys);
        let ended = grid.ended(&block.paths);
        for (path, &key) in keys.iter().enumerate() {
            if ended.is_some_and(|ended| ended[path] != 0.0) {
                continue;
            }
            let regime = regimes.iter().position(|regime| regime.0 == key).unwrap_or_else(|| {
                if regimes.len() == MOST_REGIMES {
                    return 0;
                }
                regimes.push((key, vec![Vec::new(); blocks.len()]));
                regimes.len() - 1
            });
            regimes[regime].1[index].push(path as u32);
        }
    }
    regimes.sort_by_cached_key(|regime| std::cmp::Reverse(size(&regime.1)));
    let kept = regimes.partition_point(|regime| size(&regime.1) >= FEWEST_PATHS).max(1);
    for (_, members) in regimes.split_off(kept.min(regimes.len())) {
        regimes[0].1.iter_mut().zip(members).for_each(|(all, more)| all.extend(more));
    }
    regimes
}

/// Copies of the `members` of the `blocks`, packed into full blocks.
fn regrouped(blocks: &[FittingBlock], members: &[Vec<u32>]) -> Vec<FittingBlock> {
    let (mut parts, mut room) = (Vec::<Vec<_>>::new(), 0);
    for (block, members) in blocks.iter().zip(members) {
        let mut rest = &members[..];
        while !rest.is_empty() {
            if room == 0 {
                parts.push(Vec::new());
                room = BLOCK;
            }
            let (taken, left) = rest.split_at(room.min(rest.len()));
            parts.last_mut().into_iter().for_each(|part| part.push((block, taken)));
            (rest, room) = (left, room - taken.len());
        }
    }
    parts.par_iter().map(|parts| FittingBlock::gathered(parts)).collect()
}
