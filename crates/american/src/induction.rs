//! The one backward induction. The papers' variants are its settings.

use std::sync::Arc;

use rayon::prelude::*;
use snell_models::Error as InputError;
use snell_qmc::{Covariance, Sobol, Stream};
use snell_regress::{LeastSquares, Reduction};

use crate::cohort::Cohort;
use crate::correction::Noise;
use crate::fitted::Fitted;
use crate::grid::Grid;
use crate::paths::{Paths, add_scaled, divide, map, multiply, scale, update_with_two};
use crate::policy::{Rule, Site};
use crate::powers::Powers;
use crate::regressors::{Kind, Regressors};
use crate::replication::Options;
use crate::sampling::{Planner, Purpose, Source, fill_normal};
use crate::workspace::{PAYOFF, Workspace};
use crate::{Control, Correction, Error, Features, Policy, Sampling, matching};

/// The most memory that the fitting paths may take, in bytes.
const MAX_MEMORY: usize = 8 << 30;
/// Cohorts are summed in this many runs at most, whatever the number of threads.
const GROUPS: usize = 16;
/// Sobol' replicates among the fitting paths.
const REPLICATES: usize = 8;
/// Beyond this many fixed functions, squaring their condition number loses too much.
const MAX_GRAM_FEATURES: usize = 5;
/// Keeps the overlapping adaptive features solvable, relative to each one's sum of squares.
const RIDGE: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(crate) struct Induction {
    pub(crate) paths: usize,
    pub(crate) sampling: Sampling,
    pub(crate) moment_matching: bool,
    pub(crate) seed: u64,
    pub(crate) features: Features,
    /// Regress on every path, not just those in the money.
    pub(crate) all_paths: bool,
    /// Carry back fitted values (Tsitsiklis–Van Roy), not realised cash flows.
    pub(crate) fitted_values: bool,
    pub(crate) control: Control,
    pub(crate) european_floor: bool,
    pub(crate) hedged: bool,
    pub(crate) correction: Correction,
    /// How many years before today the paths start.
    pub(crate) dispersion: f64,
}

/// A policy, and its fitting paths taken back to today.
pub(crate) struct Fitting {
    pub(crate) policy: Policy,
    pub(crate) cohorts: Vec<Cohort>,
    /// Dates with some paths in the money, but too few to regress.
    pub(crate) thin_dates: usize,
    /// The most columns in any date's regression.
    pub(crate) columns: usize,
}

/// One node's rule, and its noise if the bias is to be corrected.
type Solution = (Option<Arc<dyn Rule>>, Option<Noise>);

/// What one node's regression sums over the paths.
struct Sums {
    squares: LeastSquares,
    /// Of the cash flow and the control, each less the European value now.
    control: Covariance,
}

impl Induction {
    pub(crate) fn antithetic(&self) -> bool {
        self.sampling == Sampling::Antithetic
    }

    /// The independent groups of fitting paths; 1 if paths or pairs are independent already.
    pub(crate) fn replicates(&self) -> usize {
        match self.sampling {
            Sampling::Sobol => REPLICATES,
            _ if self.moment_matching => matching::BATCHES,
            _ => 1,
        }
    }

    pub(crate) fn uses_european(&self) -> bool {
        self.control.is_stopped() || self.european_floor || self.features.needs_european()
    }

    /// The memory that one fitting path takes, in bytes.
    pub(crate) fn memory_per_path(&self, grid: &Grid) -> usize {
        let model = grid.problem.model();
        let state = grid.today.state.rows() + grid.today.own.rows();
        let (moves, shocks) =
            if self.hedged { (grid.moves.len() + 1, model.shocks()) } else { (0, 0) };
        let bridged = self.replicates() == 1 && grid.diffusion().is_some();
        let history = if bridged {
            model.factors()
        } else {
            grid.last() * (state + shocks + usize::from(grid.pays_flows))
        };
        size_of::<f64>() * (state + moves + history + 3)
    }

    /// A policy with these settings' use of the European value, and no rules yet.
    pub(crate) fn blank_policy(&self, grid: &Arc<Grid>) -> Policy {
        Policy {
            uses_european: self.uses_european(),
            european_floor: self.european_floor,
            control_weight: f64::from(self.control == Control::Premium),
            ..Policy::new(grid.clone(), vec![None; grid.last()])
        }
    }

    /// The fitting paths, taken back to today under a policy that is already known.
    pub(crate) fn replay(&self, policy: &Policy) -> Result<Vec<Cohort>, Error> {
        let mut cohorts = self.cohorts(&policy.grid)?;
        cohorts.par_iter_mut().for_each(|cohort| {
            Workspace::with(|workspace| {
                while cohort.node > 0 {
                    cohort.settle(self, policy, None, workspace);
                    cohort.retreat(self, &policy.grid, workspace);
                }
            });
        });
        Ok(cohorts)
    }

    pub(crate) fn fit(&self, grid: &Arc<Grid>) -> Result<Fitting, Error> {
        let mut policy = self.blank_policy(grid);
        let further = usize::from(self.uses_european()) + usize::from(grid.drift.is_some());
        let moves = if self.hedged { grid.moves.len() + further } else { 0 };
        let fixed = match Powers::new(self, grid) {
            Some(powers) => Some(Arc::new(powers) as _),
            None => self.features.fixed(grid, moves)?,
        };
        let mut cohorts = self.cohorts(grid)?;
        let group = cohorts.len().div_ceil(GROUPS);
        let strikes = self.features.strikes();
        let (mut thin_dates, mut columns) = (0, 0);
        let mut noise = None;

        for node in (0..grid.last()).rev() {
            grid.problem.report("fitting", 1.0 - (node + 1) as f64 / grid.last() as f64)?;
            // Deciding at one node and summing at the next in a single pass reads each path once.
            let reach = |cohort: &mut Cohort, workspace: &mut Workspace| {
                if cohort.node > node {
                    cohort.settle(self, &policy, noise.as_ref(), workspace);
                    cohort.retreat(self, grid, workspace);
                }
            };
            let regressors = match &fixed {
                _ if !(self.hedged || strikes.is_some() || grid.nodes[node].exercise) => None,
                Some(regressors) => Some(regressors.clone()),
                None => Some(Workspace::with(|workspace| {
                    reach(&mut cohorts[0], workspace);
                    if let Some(strikes) = strikes {
                        let Cohort { moves: spots, cash, .. } = &cohorts[0];
                        return Arc::new(Options::place(spots.row(0), cash.row(0), strikes)) as _;
                    }
                    let sample = site(grid, &cohorts[0], &mut workspace.choice);
                    self.features.place(sample, self.paths, moves)
                })),
            };
            let pass = |cohorts: &mut [Cohort]| {
                Workspace::with(|workspace| {
                    let mut sums = regressors
                        .as_deref()
                        .map(|regressors| self.sums(regressors))
                        .transpose()?;
                    for cohort in cohorts {
                        reach(cohort, workspace);
                        if let (Some(sums), Some(regressors)) = (&mut sums, &regressors) {
                            self.observe(grid, cohort, &**regressors, workspace, sums)?;
                        }
                    }
                    Ok::<_, Error>(sums)
                })
            };
            let sums: Vec<_> = cohorts.par_chunks_mut(group).map(pass).collect::<Result<_, _>>()?;
            let mut sums = sums.into_iter().flatten();
            noise = None;
            if let (Some(mut total), Some(regressors)) = (sums.next(), regressors) {
                for part in sums {
                    total.squares.merge(&part.squares)?;
                    total.control.merge(&part.control);
                }
                columns = columns.max(regressors.layout().columns());
                (policy.rules[node], noise) = self.solve(&total, regressors, grid, &cohorts)?;
                thin_dates +=
                    usize::from(policy.rules[node].is_none() && total.squares.observations() > 0);
            }
        }
        Ok(Fitting { policy, cohorts, thin_dates, columns })
    }

    /// The fitting paths at maturity. Cohort `i` is of replicate `i` modulo their number.
    fn cohorts(&self, grid: &Grid) -> Result<Vec<Cohort>, Error> {
        let most = MAX_MEMORY / self.memory_per_path(grid);
        if self.paths > most {
            let allowed = format!("at most {most} for this problem, to fit in 8 GiB");
            return Err(InputError::invalid("paths", self.paths, allowed).into());
        }
        let planner = (self.sampling == Sampling::Sobol).then(|| Planner::new(grid)).transpose()?;
        let replicates = self.replicates();
        let each =
            self.paths.div_ceil(replicates).next_multiple_of(1 + usize::from(self.antithetic()));
        let size = match self.features.strikes() {
            // The first cohort must show where the strikes belong.
            Some(strikes) => (64 * strikes).next_power_of_two(),
            None if self.moment_matching => matching::LARGEST,
            // Many features to a path call for fewer paths, to stay in the cache.
            None if self.hedged => 256,
            None => 1024,
        };
        let diffusion = grid.diffusion().filter(|_| replicates == 1);
        let early = if self.dispersion > 0.0 && diffusion.is_none() {
            grid.problem.model().transitions(&[0.0, self.dispersion])?.pop()
        } else {
            None
        };
        let cohort = |index: usize| {
            let first = index / replicates * size;
            let count = size.min(each - first);
            if let Some(diffusion) = &diffusion {
                let stream = Box::new(Stream::new(self.seed, Purpose::Fit as u64, index as u64));
                let pace = diffusion.clock()[grid.last()] / grid.nodes[grid.last()].time;
                return Cohort::bridged(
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
            Cohort::stored(self, grid, paths, source)
        };
        Ok((0..each.div_ceil(size) * replicates).into_par_iter().map(cohort).collect())
    }

    /// Spreads today's state by one `early` step, less the assets' expected growth over it.
    fn disperse(
        &self,
        grid: &Grid,
        early: &dyn snell_models::Transition,
        cohort: usize,
        paths: &mut Paths,
    ) {
        let model = grid.problem.model();
        let mut stream = Stream::new(self.seed, Purpose::Dispersion as u64, cohort as u64);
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

    fn sums(&self, regressors: &dyn Regressors) -> Result<Sums, Error> {
        let layout = regressors.layout();
        let fragile = layout.value.len() > MAX_GRAM_FEATURES && !self.is_adaptive();
        let reduction = if fragile { Reduction::Orthogonal } else { Reduction::Gram };
        let squares = LeastSquares::new(layout.columns(), self.targets(), reduction)?;
        Ok(Sums { squares, control: Covariance::default() })
    }

    /// See [`Control::targets`] and [`Cohort::cash`].
    fn targets(&self) -> usize {
        self.control.targets() + usize::from(self.hedged)
    }

    /// A hedge is held on every path, and a contract with flows has no "in the money".
    pub(crate) fn regresses_everywhere(&self, grid: &Grid) -> bool {
        self.all_paths || self.hedged || self.fitted_values || grid.pays_flows
    }

    fn is_adaptive(&self) -> bool {
        matches!(self.features.0, Kind::Adaptive(_) | Kind::Options(_))
    }

    /// Adds a cohort to the regression of its cash on the features and on features × moves.
    fn observe(
        &self,
        grid: &Grid,
        cohort: &Cohort,
        regressors: &dyn Regressors,
        workspace: &mut Workspace,
        sums: &mut Sums,
    ) -> Result<(), Error> {
        if let Some(powers) = regressors.powers() {
            return powers.observe(cohort, &mut sums.squares);
        }
        let Workspace { rule, choice, moves: products, spare: targets, .. } = workspace;
        match regressors.options() {
            Some(options) => options.write_columns(cohort.moves.row(0), &mut rule.features),
            None => regressors.write(site(grid, cohort, choice), rule)?,
        }
        let (layout, features, count) = (regressors.layout(), &rule.features, cohort.paths.len());
        products.reshape(layout.columns() - layout.value.len(), count);
        let factors = layout.hedges.iter().zip(cohort.moves.iter());
        let factors = factors
            .flat_map(|(rows, change)| rows.iter().map(move |&row| [features.row(row), change]));
        for (product, factors) in products.iter_mut().zip(factors) {
            update_with_two(product, factors, |_, feature, change| feature * change);
        }
        let columns: Vec<&[f64]> =
            layout.value.iter().map(|&row| features.row(row)).chain(products.iter()).collect();

        let weights = (!self.regresses_everywhere(grid)).then(|| {
            map(choice.row_mut(PAYOFF), |payoff| f64::from(payoff > 0.0));
            choice.row(PAYOFF)
        });
        // A hedge's errors reach the price times the likelihood ratio.
        let ratios =
            grid.path_discounts(&cohort.paths).filter(|_| self.hedged && grid.drift.is_some());
        let squares: Option<Vec<f64>> =
            ratios.map(|row| row.iter().map(|ratio| ratio * ratio).collect());
        let weights = squares.as_deref().or(weights);
        if self.targets() == 1 && grid.discount_row.is_none() {
            return Ok(sums.squares.add(&columns, &[cohort.cash.row(0)], weights)?);
        }
        targets.reshape(self.targets(), count);
        for (target, cash) in targets.iter_mut().zip(cohort.cash.iter()) {
            target.copy_from_slice(cash);
            if let Some(discounts) = grid.path_discounts(&cohort.paths) {
                divide(target, discounts);
            }
        }
        if self.control == Control::Functional {
            let [cash, control, product, square] = targets.rows_mut([0, 1, 2, 3]);
            update_with_two(product, [cash, control], |_, cash, control| cash * control);
            update_with_two(square, [control, control], |_, a, b| a * b);
        }
        sums.squares.add(&columns, &targets.iter().collect::<Vec<_>>(), weights)?;
        if let Some(european) = cohort.paths.european().filter(|_| self.control.targets() > 1) {
            for target in targets.iter_mut().take(2) {
                add_scaled(target, -1.0, european);
                weights.inspect(|weights| multiply(target, weights));
            }
            sums.control.extend(targets.row(0), targets.row(1));
        }
        Ok(())
    }

    /// No rule, so that the holder waits, unless there are more paths than functions.
    fn solve(
        &self,
        sums: &Sums,
        regressors: Arc<dyn Regressors>,
        grid: &Grid,
        cohorts: &[Cohort],
    ) -> Result<Solution, Error> {
        if sums.squares.observations() <= regressors.layout().columns() as u64 {
            return Ok((None, None));
        }
        let fit = if self.is_adaptive() {
            sums.squares.solve_ridge(RIDGE)?
        } else {
            sums.squares.solve()?
        };
        if let Some(options) = regressors.options() {
            let portfolio = options.hold(fit.coefficients(0), self.control == Control::Premium);
            return Ok((Some(Arc::new(portfolio)), None));
        }
        let variance = sums.control.second().variance();
        let weight = control_weight(&sums.control);
        let noise = (self.correction != Correction::None).then(|| {
            Noise::new(self.correction, regressors.clone(), &fit, self.control, weight).measure(
                grid,
                cohorts,
                self.regresses_everywhere(grid),
            )
        });
        let mut rule = Fitted::new(regressors, &fit, self.control, weight, variance);
        if self.hedged {
            Workspace::with(|Workspace { rule: buffers, choice, .. }| {
                rule.limit_holdings(site(grid, &cohorts[0], choice), &cohorts[0].moves, buffers);
            });
        }
        Ok((Some(Arc::new(rule)), noise.transpose()?))
    }
}

/// The multiple of the second variable whose removal leaves the first with least variance.
pub(crate) fn control_weight(moments: &Covariance) -> f64 {
    let weight = moments.covariance() / moments.second().variance();
    if weight.is_finite() { weight.clamp(0.0, 2.0) } else { 1.0 }
}

pub(crate) fn site<'a>(
    grid: &'a Grid,
    cohort: &'a Cohort,
    choice: &'a mut snell_models::Block,
) -> Site<'a> {
    choice.reshape(1, cohort.paths.len());
    grid.write_payoffs(cohort.node, &cohort.paths, choice.row_mut(PAYOFF));
    Site { grid, node: cohort.node, paths: &cohort.paths, payoffs: choice.row(PAYOFF) }
}
