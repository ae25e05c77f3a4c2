//! One date's regression, and the value of waiting that it gives.

use rayon::prelude::*;
use snell_qmc::Statistics;
use snell_regress::{Basis, LeastSquares, Polynomials, Reduction, combine};
use snell_simd::vectorised;

use crate::Error;
use crate::block::{Block, Candidates};

/// Blocks are summed in this many runs at most, whatever the number of threads.
const GROUPS: usize = 16;
/// About how many candidates set the origin and the unit of each variable.
const PILOT: usize = 4096;
/// The payoff is often a sum of the other functions. This keeps such a regression solvable.
const RIDGE: f64 = 1e-10;
/// A spread below this share of a variable's size is rounding error.
const CONSTANT: f64 = 1e-13;

/// The value of waiting, as a sum of the payoff and of polynomials in the variables.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rule {
    /// The origin and the factor that standardise the payoff, and then each variable.
    pub(crate) scales: Vec<[f64; 2]>,
    /// Of the payoff, and then of each polynomial.
    pub(crate) coefficients: Vec<f64>,
}

/// Buffers that are reused from block to block.
#[derive(Default)]
pub(crate) struct Workspace {
    variables: Vec<f64>,
    functions: Vec<f64>,
    values: Vec<f64>,
}

impl Rule {
    /// Regresses the candidates' cash at `date`. There is no rule, and the holder waits, unless
    /// there are more of them than functions.
    pub(crate) fn fit(
        basis: &Polynomials,
        variables: usize,
        blocks: &[Block],
        date: usize,
    ) -> Result<Option<Self>, Error> {
        let functions = 1 + basis.len();
        let count: usize = blocks.iter().map(|block| block.candidates(date).count()).sum();
        if count <= functions {
            return Ok(None);
        }
        let scale = |column| standard_scale(blocks, date, column, count.div_ceil(PILOT));
        let scales: Vec<_> = (0..=variables).map(scale).collect();
        let add = |sums: &mut LeastSquares, workspace: &mut Workspace, block: &Block| {
            let Workspace { variables, functions, values } = workspace;
            let candidates = block.candidates(date);
            if candidates.count() > 0 {
                block.later_cash(date, values);
                let functions = evaluate(basis, &scales, candidates, [variables, functions])?;
                sums.add(&functions, &[values], None)?;
            }
            Ok(())
        };
        let fit = sum(functions, blocks, add)?.solve_ridge(RIDGE)?;
        let coefficients = fit.coefficients(0).to_vec();
        Ok(Some(Self { scales, coefficients }))
    }

    /// Stops the block's paths for which this rule finds waiting to be worth less than the payoff.
    pub(crate) fn apply(
        &self,
        basis: &Polynomials,
        block: &mut Block,
        date: usize,
        Workspace { variables, functions, values }: &mut Workspace,
    ) -> Result<(), Error> {
        let candidates = block.candidates(date);
        if candidates.count() > 0 {
            let functions = evaluate(basis, &self.scales, candidates, [variables, functions])?;
            values.resize(candidates.count(), 0.0);
            combine(&self.coefficients, &functions, values)?;
            block.settle(date, values);
        }
        Ok(())
    }
}

/// Adds each block to a regression on so many `functions`, in the same order on any threads.
pub(crate) fn sum(
    functions: usize,
    blocks: &[Block],
    add: impl Fn(&mut LeastSquares, &mut Workspace, &Block) -> Result<(), Error> + Sync,
) -> Result<LeastSquares, Error> {
    let mut total = LeastSquares::new(functions, 1, Reduction::Gram)?;
    let part = |blocks: &[Block]| {
        let (mut sums, mut workspace) = (total.clone(), Workspace::default());
        blocks.iter().try_for_each(|block| add(&mut sums, &mut workspace, block)).map(|()| sums)
    };
    let parts = blocks.par_chunks(blocks.len().div_ceil(GROUPS)).map(part);
    parts.collect::<Result<Vec<_>, _>>()?.iter().try_for_each(|part| total.merge(part))?;
    Ok(total)
}

/// The mean and the inverse spread of one in `thinning` of each block's candidates. Any scale gives
/// the same fit in exact arithmetic; this one keeps the powers apart.
fn standard_scale(blocks: &[Block], date: usize, column: usize, thinning: usize) -> [f64; 2] {
    let mut sample = Vec::with_capacity(PILOT + blocks.len());
    for values in blocks.iter().map(|block| block.candidates(date).column(column)) {
        sample.extend_from_slice(&values[..values.len().div_ceil(thinning)]);
    }
    let mut statistics = Statistics::default();
    statistics.extend(&sample);
    let (mean, spread) = (statistics.mean(), statistics.variance().sqrt());
    match spread > CONSTANT * mean.abs() {
        true => [mean, 1.0 / spread],
        // A variable that seldom moves, such as a flag, may not have moved in the sample.
        false if thinning > 1 => standard_scale(blocks, date, column, 1),
        false => [mean, 0.0],
    }
}

/// The payoff and the polynomials, for candidates of which there are some.
fn evaluate<'a>(
    basis: &Polynomials,
    scales: &[[f64; 2]],
    candidates: &Candidates,
    [variables, functions]: [&'a mut Vec<f64>; 2],
) -> Result<Vec<&'a [f64]>, Error> {
    let count = candidates.count();
    // With no variables the basis is the constant, which is handed one that it does not read.
    variables.resize(basis.variables() * count, 0.0);
    functions.resize((1 + basis.len()) * count, 0.0);
    let (payoffs, polynomials) = functions.split_at_mut(count);
    let columns = std::iter::once(payoffs).chain(variables.chunks_mut(count));
    for (index, (column, &[origin, factor])) in columns.zip(scales).enumerate() {
        let given = candidates.column(index);
        vectorised(
            #[inline(always)]
            move || {
                for (value, given) in column.iter_mut().zip(given) {
                    *value = (given - origin) * factor;
                }
            },
        );
    }
    let variables: Vec<&[f64]> = variables.chunks(count).collect();
    basis.evaluate(&variables, &mut polynomials.chunks_mut(count).collect::<Vec<_>>())?;
    Ok(functions.chunks(count).collect())
}
