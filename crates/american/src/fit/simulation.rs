//! Draws the paths on which a policy is fitted.

use rayon::prelude::*;
use snell_models::Error as InputError;
use snell_qmc::{Sobol, Stream};

use crate::fit::fitting_block::FittingBlock;
use crate::fit::settings::Induction;
use crate::simulate::grid::Grid;
use crate::simulate::paths::{Paths, scale};
use crate::simulate::sampling::{Planner, Purpose, Source, fill_normal};
use crate::simulate::{matching, memory};
use crate::{Error, Sampling};

/// The most memory that the fitting paths may take, in bytes.
const MAX_MEMORY: usize = 8 << 30;
/// Fewer make no useful fit. Where even these are too large, their number is not at fault.
pub(crate) const FEWEST_PATHS: usize = 512;

impl Induction {
    /// The fitting paths at maturity. FittingBlock `i` is of replicate `i` modulo their number.
    pub(crate) fn blocks(&self, grid: &Grid) -> Result<Vec<FittingBlock>, Error> {
        let most = MAX_MEMORY / self.memory_per_path(grid);
        if most < self.paths.min(FEWEST_PATHS) {
            return Err(Error::unsupported(format!(
                "a path of {} steps takes {} MiB, so too few fit in 8 GiB; use fewer dates or assets",
                grid.last(),
                self.memory_per_path(grid) >> 20
            )));
        } else if self.paths > most {
            let allowed = format!("at most {most} for this problem, to fit in 8 GiB");
            return Err(InputError::invalid("paths", self.paths, allowed).into());
        }
        let advice = "use fewer paths, dates or assets";
        memory::require(self.paths * self.memory_per_path(grid), "the fitting paths", advice)?;
        let planner = (self.sampling == Sampling::Sobol).then(|| Planner::new(grid)).transpose()?;
        let replicates = self.replicates();
        let each =
            self.paths.div_ceil(replicates).next_multiple_of(1 + usize::from(self.antithetic()));
        let size = match self.features.strikes() {
            Some(_) => 512,
            None if self.moment_matching => matching::LARGEST,
            // Many features to a path call for fewer paths, to stay in the cache.
            None if self.hedged => 256,
            None if grid.drivers.len() > 2 => 512,
            None => 1024,
        };
        let diffusion = grid.diffusion().filter(|_| replicates == 1);
        let early = if self.dispersion > 0.0 && diffusion.is_none() {
            grid.problem.model().transitions(&[0.0, self.dispersion])?.pop()
        } else {
            None
        };
        let block = |index: usize| {
            let first = index / replicates * size;
            let count = size.min(each - first);
            if let Some(diffusion) = &diffusion {
                let stream = Box::new(Stream::new(self.seed, Purpose::Fit as u64, index as u64));
                let pace = diffusion.clock()[grid.last()] / grid.nodes[grid.last()].time;
                return FittingBlock::bridged(
                    self,
                    grid,
                    diffusion.clone(),
                    stream,
                    count,
                    pace * self.dispersion,
                );
            }
            let mut paths = grid.today.repeated(count);
            if grid.problem.model().sample_size().is_some() {
                let labels = paths.state.row_mut(grid.today.state.rows() - 1);
                labels.iter_mut().zip(first..).for_each(|(label, index)| *label = index as f64);
            }
            if let Some(transition) = &early {
                self.disperse(grid, &**transition, index, &mut paths);
            }
            let source = match &planner {
                Some(planner) => {
                    let sobol =
                        Sobol::new(self.seed, Purpose::Fit as u64, (index % replicates) as u64);
                    planner.plan(grid, &sobol, first as u64, count)
                }
                None if self.moment_matching => {
                    Source::matched(self.seed, index as u64, self.antithetic())
                }
                None if self.antithetic() => {
                    Source::aligned(self.seed, Purpose::Fit, index as u64, count, true)
                }
                None => Source::packed(self.seed, Purpose::Fit, index as u64),
            };
            FittingBlock::stored(self, grid, paths, source)
        };
        Ok((0..each.div_ceil(size) * replicates).into_par_iter().map(block).collect())
    }

    /// TerminalDeviations today's state by one `early` step, less the assets' expected growth over it.
    fn disperse(
        &self,
        grid: &Grid,
        early: &dyn snell_models::Transition,
        block: usize,
        paths: &mut Paths,
    ) {
        let model = grid.problem.model();
        let mut stream = Stream::new(self.seed, Purpose::Dispersion as u64, block as u64);
        let mut shocks = snell_models::Block::new(model.shocks(), paths.len());
        shocks
            .iter_mut()
            .take(model.factors())
            .for_each(|row| fill_normal(&mut stream, self.antithetic(), row));
        early.shape(&mut shocks);
        early.advance(&mut shocks, &mut paths.state);
        if let Some(market) = model.market() {
            for asset in 0..model.assets() {
                scale(
                    paths.state.row_mut(asset),
                    (-market.carry(asset, 0.0, self.dispersion)).exp(),
                );
            }
        }
        if let Some(row) = grid.discount_row {
            paths.state.row_mut(row).fill(1.0);
        }
    }
}
