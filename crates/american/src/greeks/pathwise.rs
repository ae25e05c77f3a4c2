//! All the greeks of lognormal assets but theta, from one set of paths.
//!
//! At the optimum, moving a path's stop changes the value only in second order. So a first
//! derivative is the mean of the stopped cash's, by the chain rule from its adjoints (Giles and
//! Glasserman 2006). A gamma is the mean of a delta times the score of the first stretch's density.

use std::sync::Arc;

use snell_models::{Block, Input};
use snell_qmc::Estimate;
use snell_simd::{dot, sum};

use super::adjoint::Stopped;
use super::common::{BATCH, POINTS, REPLICATES, Sources, estimate, rounded};
use super::lognormal::Lognormal;
use super::variable::Variable;
use crate::simulate::paths::{add_scaled, multiply, update_with_two};
use crate::simulate::sampling::{Purpose, Source};
use crate::simulate::sum::Sum;
use crate::simulate::wire::{Line, Wire};
use crate::{Error, Policy};

/// A derivative, and the root of its mean square over the paths.
pub(super) type Figure = (Estimate, f64);

/// For each of the `variables`, its first and second derivatives on about so many `paths`.
pub(super) fn differentiate(
    policy: &Policy,
    law: Lognormal,
    variables: &[Variable],
    paths: f64,
    seed: u64,
) -> Result<Vec<[Figure; 2]>, Error> {
    let pilot = Stopped::new(policy, &law, BATCH, Source::packed(seed, Purpose::Greeks, u64::MAX));
    let centres = pilot.adjoints.iter().map(|row| sum(row) / BATCH as f64).collect();
    let chain =
        Arc::new(Chain { policy: policy.clone(), law, centres, variables: variables.to_vec() });
    let (sources, batches) = (Sources::new(&policy.grid, seed)?, rounded(paths) as usize / BATCH);
    let mut totals = Totals(vec![0.0; 2 * variables.len() * (REPLICATES + 1)]);
    let run = move |_: &Totals, batch: usize| chain.sums(sources.batch(batch)());
    policy.grid.problem.sum_blocks(&mut totals, batches, run)?;
    let figure = |sums: &[f64]| {
        let means = std::array::from_fn(|replicate| sums[replicate] / (batches * POINTS) as f64);
        (estimate(means), (sums[REPLICATES] / (batches * BATCH) as f64).sqrt())
    };
    let pairs = totals.0.chunks(2 * (REPLICATES + 1)).map(|both| both.split_at(REPLICATES + 1));
    Ok(pairs.map(|(first, second)| [figure(first), figure(second)]).collect())
}

/// By variable and order, each replicate's sum, and then the sum of squares over all.
#[derive(Clone)]
struct Totals(Vec<f64>);

impl Sum for Totals {
    type Record = Vec<f64>;
    const NAME: &str = "greeks";
    const WAVE: usize = 32;

    fn add(&mut self, record: Self::Record) {
        add_scaled(&mut self.0, 1.0, &record);
    }
}

impl Wire for Totals {
    fn exchange(&mut self, line: &mut Line) {
        self.0.exchange(line);
    }
}

/// The chain rule from a path's adjoints to each variable.
struct Chain {
    policy: Policy,
    law: Lognormal,
    /// About the mean adjoints. Taking them away from a factor of mean zero removes only noise.
    centres: Vec<f64>,
    variables: Vec<Variable>,
}

impl Chain {
    fn sums(&self, source: Source) -> Vec<f64> {
        let stopped = Stopped::new(&self.policy, &self.law, BATCH, source);
        let mut scores = stopped.motions.clone();
        scores.iter_mut().for_each(|motions| self.law.decorrelate(motions));
        let mut sums = Vec::with_capacity(2 * self.variables.len() * (REPLICATES + 1));
        for &variable in &self.variables {
            let mut rows = [[0.0; BATCH]; 2];
            self.write(variable, &stopped, &scores, &mut rows);
            for row in &rows {
                sums.extend(row.chunks(POINTS).map(sum).chain([dot(row, row)]));
            }
        }
        sums
    }

    fn write(
        &self,
        variable: Variable,
        stopped: &Stopped,
        scores: &[Block],
        [first, second]: &mut [[f64; BATCH]; 2],
    ) {
        let (grid, law) = (&*self.policy.grid, &self.law);
        let spot = |asset: usize| grid.today.state.row(asset)[0];
        // Adds a multiple of one asset's adjoint times another's score over a stretch.
        let add_product =
            |row: &mut [f64], weight: f64, [own, other]: [usize; 2], stretch: usize| {
                let (centre, factors) =
                    (self.centres[own], [stopped.adjoints.row(own), scores[stretch].row(other)]);
                update_with_two(row, factors, move |sum, adjoint, score| {
                    (weight * (adjoint - centre)).mul_add(score, sum)
                });
            };
        let gamma_weight = |[own, other]: [usize; 2]| {
            (law.assets[other].forwards[0] * grid.nodes[law.cuts[1]].time * spot(own) * spot(other))
                .recip()
        };
        match variable {
            Variable::Input(Input::Spot(asset)) => {
                add_scaled(first, spot(asset).recip(), stopped.adjoints.row(asset));
                add_scaled(second, -spot(asset).recip(), first);
                add_product(second, gamma_weight([asset; 2]), [asset; 2], 0);
            }
            Variable::Spots([one, other]) => {
                for pair in [[one, other], [other, one]] {
                    add_product(second, 0.5 * gamma_weight(pair), pair, 0);
                }
            }
            Variable::Input(Input::Correlation([one, other])) => {
                for pair in [[one, other], [other, one]] {
                    let forwards = law.assets[pair[0]].forwards.iter().enumerate();
                    forwards.for_each(|(stretch, forward)| {
                        add_product(first, 0.5 * forward, pair, stretch)
                    });
                }
            }
            Variable::Input(Input::Parameter(asset)) => {
                self.write_vega(stopped, asset, &law.assets[asset].slopes, first)
            }
            Variable::Input(Input::VolatilityPoint { asset, point }) => {
                self.write_vega(stopped, asset, &law.assets[asset].slopes[point..=point], first);
            }
            Variable::Input(Input::RatePoint(point)) => {
                write_rho(stopped, |node| law.interest_slopes[point][node], first)
            }
            Variable::Input(Input::Rate) => write_rho(stopped, |node| grid.nodes[node].time, first),
            _ => first.fill(f64::NAN),
        }
    }

    /// For a move in the points that have these `slopes`.
    fn write_vega(&self, stopped: &Stopped, asset: usize, slopes: &[Vec<f64>], vegas: &mut [f64]) {
        for (stretch, forward) in self.law.assets[asset].forwards.iter().enumerate() {
            let slope: f64 = slopes.iter().map(|slopes| slopes[stretch]).sum();
            add_scaled(vegas, slope, stopped.motions[stretch].row(asset));
            add_scaled(vegas, -slope * forward, stopped.lengths.row(stretch));
        }
        multiply(vegas, stopped.adjoints.row(asset));
    }
}

/// Interest raises every log price and discounts the cash. `slope` is that of the interest by a node.
fn write_rho(stopped: &Stopped, slope: impl Fn(usize) -> f64, rhos: &mut [f64]) {
    add_scaled(rhos, -1.0, &stopped.cash);
    stopped.adjoints.iter().for_each(|adjoints| add_scaled(rhos, 1.0, adjoints));
    rhos.iter_mut().zip(&stopped.nodes).for_each(|(rho, &node)| *rho *= slope(node));
}
