//! Fits a defensive mixture of drifts to a payoff that few paths reach.
//!
//! Each local saddle point of the payoff on steadily drifting paths starts a mode. Pilots then move
//! the modes and set their shares by the cross-entropy method (Rubinstein 1999). Every pilot also
//! scatters paths in all directions. A way to pay that those find, and that no mode covers, becomes
//! a mode itself.

use snell_importance::{Integrand, saddle_points};
use snell_models::Block;
use snell_qmc::Stream;
use snell_simd::dot;

use crate::Error;
use crate::importance::shift::MAX_DRIFT;
use crate::problem::tilt::{Mixture, Mode};
use crate::simulate::drift::progress;
use crate::simulate::grid::Grid;
use crate::simulate::paths::{add_scaled, scale};
use crate::simulate::sampling::Purpose;

/// The paths without a drift. One over this bounds every weight.
const PLAIN_SHARE: f64 = 0.1;
const MOST_MODES: usize = 64;
/// The part of the drifted paths that is spread evenly over the modes, since a pilot may underrate one.
const EVEN_SHARE: f64 = 0.2;
/// Modes closer than this, in standard deviations, draw much the same paths.
const SAME_MODE: f64 = 0.5;
/// A mode moves only if this many equal paths for each factor say where to.
const SUPPORT: f64 = 8.0;
const PILOT_PATHS: usize = 4096;
const ROUNDS: usize = 3;
/// One pilot path in this many is scattered about the origin.
const SCATTERED: usize = 3;
/// A mixture must at least halve the payoff's second moment, to pay for its slower steps.
const LEAST_GAIN: f64 = 2.0;

/// None if nothing pays, or if plain paths do about as well. The `grid` must have no drift.
pub(crate) fn fit(grid: &Grid, seed: u64) -> Result<Option<Mixture>, Error> {
    let factors = grid.problem.model().factors();
    let steady = Integrand::new(factors, |drifts, payoffs| {
        let mut block = Block::new(factors, payoffs.len());
        for (row, drifts) in block.iter_mut().zip(drifts.chunks_exact(payoffs.len())) {
            row.copy_from_slice(drifts);
        }
        payoffs.copy_from_slice(&Outcomes::new(grid, &block, None).payoffs);
    })?;
    let mut modes: Vec<Mode> = Vec::new();
    saddle_points(&steady, seed).into_iter().for_each(|drift| add_mode(&mut modes, 1.0, drift));

    let mut stream = Stream::new(seed, Purpose::Mixture as u64, 0);
    for _ in 0..ROUNDS {
        let hits = pilot(grid, &modes, &mut stream);
        modes = improved(&modes, &hits);
    }
    if modes.is_empty() {
        return Ok(None);
    }
    let (hits, modes) = (pilot(grid, &modes, &mut stream), defended(&modes));
    let mut heaviest: Vec<(f64, f64)> =
        hits.iter().map(|hit| (hit.ratio(&modes), hit.chance)).collect();
    let squares = || hits.iter().map(|hit| hit.chance * hit.payoff * hit.payoff);
    let mixed: f64 = squares().zip(&heaviest).map(|(square, (ratio, _))| square * ratio).sum();
    heaviest.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut heavier = 0.0;
    for (_, chance) in &mut heaviest {
        (*chance, heavier) = (heavier, heavier + *chance);
    }
    Ok((LEAST_GAIN * mixed < squares().sum()).then_some(Mixture { modes, heaviest }))
}

fn add_mode(modes: &mut Vec<Mode>, share: f64, mut drift: Vec<f64>) {
    let excess = (dot(&drift, &drift).sqrt() / MAX_DRIFT).max(1.0);
    scale(&mut drift, excess.recip());
    let room = modes.len() < MOST_MODES;
    match modes
        .iter_mut()
        .find(|mode| squared_distance(&mode.drift, &drift) < SAME_MODE * SAME_MODE)
    {
        Some(mode) => mode.share += share,
        None if room => modes.push(Mode { share, drift }),
        None => {}
    }
}

/// The `modes` with shares that add up to 1 and are never small, behind one without a drift.
fn defended(modes: &[Mode]) -> Vec<Mode> {
    let total: f64 = modes.iter().map(|mode| mode.share).sum::<f64>().max(f64::MIN_POSITIVE);
    let share =
        |mode: &Mode| (1.0 - EVEN_SHARE) * mode.share / total + EVEN_SHARE / modes.len() as f64;
    let mut all = vec![Mode { share: 0.0, drift: Vec::new() }];
    all.extend(
        modes.iter().map(|mode| Mode { share: (1.0 - PLAIN_SHARE) * share(mode), ..mode.clone() }),
    );
    all[0].share = 1.0 - all.iter().map(|mode| mode.share).sum::<f64>();
    all[0].drift = vec![0.0; modes.first().map_or(0, |mode| mode.drift.len())];
    all
}

/// One step of expectation–maximisation, and a new mode if the path that adds most variance has none.
fn improved(modes: &[Mode], hits: &[Hit]) -> Vec<Mode> {
    let (all, mut better) = (defended(modes), Vec::new());
    let totals: Vec<f64> = hits.iter().map(|hit| likelihood(&all, &hit.ends, 1.0)).collect();
    for mode in all.chunks(1).skip(1) {
        let (mut mean, mut mass, mut squares) = (vec![0.0; mode[0].drift.len()], 0.0, 0.0);
        for (hit, total) in hits.iter().zip(&totals) {
            let weight = hit.chance * hit.payoff * (likelihood(mode, &hit.ends, 1.0) / total);
            add_scaled(&mut mean, weight, &hit.ends);
            (mass, squares) = (mass + weight, squares + weight * weight);
        }
        if mass * mass > SUPPORT * mean.len() as f64 * squares {
            scale(&mut mean, mass.recip());
        } else {
            mean.clone_from(&mode[0].drift);
        }
        add_mode(&mut better, mass, mean);
    }
    let harm = |hit: &Hit| hit.chance * hit.payoff * hit.payoff * hit.ratio(&all);
    let worst = hits.iter().map(|hit| (harm(hit), hit)).max_by(|a, b| a.0.total_cmp(&b.0));
    // Where the plain paths draw most of its kind, its weight is over half of the most possible.
    if let Some((_, hit)) = worst.filter(|(_, hit)| hit.ratio(&all) * all[0].share > 0.5) {
        add_mode(&mut better, hit.chance * hit.payoff, hit.ends.clone());
    }
    better
}

/// The density of these `modes` over the nominal one, for a path at these `levels` once this share of
/// the drift has built up.
fn likelihood(modes: &[Mode], levels: &[f64], progress: f64) -> f64 {
    let log = |drift: &[f64]| dot(drift, levels) - 0.5 * progress * dot(drift, drift);
    modes.iter().map(|mode| mode.share * log(&mode.drift).exp()).sum()
}

fn squared_distance(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// A pilot's path that pays.
struct Hit {
    /// The nominal probability that it stands for.
    chance: f64,
    /// On its best date.
    payoff: f64,
    progress: f64,
    levels: Vec<f64>,
    /// The levels at maturity.
    ends: Vec<f64>,
}

impl Hit {
    fn ratio(&self, modes: &[Mode]) -> f64 {
        likelihood(modes, &self.levels, self.progress).recip()
    }
}

/// Paths whose drifts are drawn about each of the `modes`, and widely about none.
fn pilot(grid: &Grid, modes: &[Mode], stream: &mut Stream) -> Vec<Hit> {
    let factors = grid.problem.model().factors();
    let furthest = modes.iter().map(|mode| dot(&mode.drift, &mode.drift)).fold(9.0, f64::max);
    // Each source's centre, the variance of a drift about it, and its paths.
    let (origin, each) =
        (vec![0.0; factors], (PILOT_PATHS - PILOT_PATHS / SCATTERED) / modes.len().max(1));
    let mut sources = vec![(&origin, furthest / factors as f64, PILOT_PATHS - each * modes.len())];
    sources.extend(modes.iter().map(|mode| (&mode.drift, 1.0 / factors as f64, each)));

    let mut drifts = Block::new(factors, PILOT_PATHS);
    for (factor, row) in drifts.iter_mut().enumerate() {
        stream.fill_normal(row);
        let each = sources.iter().flat_map(|source| std::iter::repeat_n(source, source.2));
        for (drift, (centre, variance, _)) in row.iter_mut().zip(each) {
            *drift = centre[factor] + variance.sqrt() * *drift;
        }
    }
    let outcomes = Outcomes::new(grid, &drifts, Some(stream));
    let hit = |path: usize| {
        let [levels, ends]: [Vec<f64>; 2] = [&outcomes.levels, &outcomes.ends]
            .map(|block| block.iter().map(|row| row[path]).collect());
        let expected = |&(centre, variance, paths): &(&Vec<f64>, f64, usize)| {
            let exponent = dot(&ends, &ends) - squared_distance(&ends, centre) / (1.0 + variance);
            paths as f64 * (0.5 * (exponent - factors as f64 * variance.ln_1p())).exp()
        };
        let chance = sources.iter().map(expected).sum::<f64>().recip();
        Hit {
            chance,
            payoff: outcomes.payoffs[path],
            progress: outcomes.progress[path],
            levels,
            ends,
        }
    };
    let pays = |hit: &Hit| (hit.chance * hit.payoff).is_normal();
    (0..PILOT_PATHS).filter(|&path| outcomes.payoffs[path] > 0.0).map(hit).filter(pays).collect()
}

/// The most that each path could have been paid, and where it was then.
struct Outcomes {
    payoffs: Vec<f64>,
    progress: Vec<f64>,
    /// Each factor's Brownian motion, which has unit variance at maturity.
    levels: Block,
    ends: Block,
}

impl Outcomes {
    /// Each path has its own steady drift, and besides it only the `noise`.
    fn new(grid: &Grid, drifts: &Block, mut noise: Option<&mut Stream>) -> Self {
        let (model, count) = (grid.problem.model(), drifts.paths());
        let (mut paths, mut payoffs) = (grid.today.repeated(count), vec![0.0; count]);
        let (mut shocks, mut flows) = (Block::new(model.shocks(), count), Block::default());
        let levels = Block::new(drifts.rows(), count);
        let mut best = Self {
            payoffs: payoffs.clone(),
            progress: payoffs.clone(),
            ends: levels.clone(),
            levels,
        };
        for (node, pair) in progress(model, &grid.times()).windows(2).enumerate() {
            let share = (pair[1] - pair[0]).sqrt();
            for ((row, drifts), ends) in
                shocks.iter_mut().zip(drifts.iter()).zip(best.ends.iter_mut())
            {
                match &mut noise {
                    Some(stream) => stream.fill_normal(row),
                    None => row.fill(0.0),
                }
                add_scaled(row, share, drifts);
                add_scaled(ends, share, row);
            }
            grid.steps[node].shape(&mut shocks);
            grid.advance(node, &mut paths, &mut shocks, &mut flows);
            if !grid.decides(node + 1) {
                continue;
            }
            grid.write_payoffs(node + 1, &paths, &mut payoffs);
            grid.make_cash(&paths, &mut payoffs);
            for (path, &payoff) in payoffs.iter().enumerate() {
                if payoff > best.payoffs[path] {
                    (best.payoffs[path], best.progress[path]) = (payoff, pair[1]);
                    best.levels
                        .iter_mut()
                        .zip(best.ends.iter())
                        .for_each(|(kept, now)| kept[path] = now[path]);
                }
            }
        }
        best
    }
}
