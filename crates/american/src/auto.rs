use std::sync::Arc;

use snell_models::Error as InputError;

use crate::adaptive::tune;
use crate::dual::{Gap, MAX_INNER_PATHS};
use crate::extrapolation::extrapolate;
use crate::greeks;
use crate::grid::Grid;
use crate::induction::Induction;
use crate::lower::LowerBound;
use crate::regressors::Kind;
use crate::replication;
use crate::sampling::reseed;
use crate::valuation::NORMAL_QUANTILE;
use crate::{Control, Error, Features, IntervalKind, Policy, Problem, Round, Sampling, Valuation};

/// The default method: it chooses features, controls and path counts, and works to a tolerance.
///
/// It fits a policy together with a hedging martingale, on the early-exercise premium where there is
/// an exact European value. Fresh paths give the lower bound and nested ones the upper. It adds
/// paths, or fits a better policy, until the interval is narrow enough or the work limit is
/// reached; then the result warns with the width it got.
///
/// American exercise is extrapolated from three Bermudan schedules; see
/// [`IntervalKind::Extrapolated`].
#[derive(Clone, Debug)]
pub struct Auto {
    tolerance: Option<f64>,
    relative_tolerance: Option<f64>,
    bounds: bool,
    greeks: bool,
    seed: u64,
    work_limit: u64,
}

impl Default for Auto {
    fn default() -> Self {
        Self {
            tolerance: None,
            relative_tolerance: None,
            bounds: true,
            greeks: false,
            seed: 0,
            work_limit: 2_000_000_000,
        }
    }
}

impl Auto {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// The interval's full width, in price units. By default, 1e-4 of the strike or notional.
    #[must_use]
    pub fn tolerance(mut self, width: f64) -> Self {
        self.tolerance = Some(width);
        self
    }

    /// The interval's full width as a share of the price. If [`tolerance`](Self::tolerance) is set
    /// too, meeting either is enough.
    #[must_use]
    pub fn relative_tolerance(mut self, share: f64) -> Self {
        self.relative_tolerance = Some(share);
        self
    }

    /// Whether to compute the upper bound; true by default. Without it the interval covers sampling
    /// error only, and the price is biased low by whatever the policy loses.
    #[must_use]
    pub fn bounds(mut self, bounds: bool) -> Self {
        self.bounds = bounds;
        self
    }

    /// Whether to fill [`Valuation::greeks`]; false by default. The price is the same either way.
    #[must_use]
    pub fn greeks(mut self, greeks: bool) -> Self {
        self.greeks = greeks;
        self
    }

    /// The seed; 0 by default.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// About the most path-steps to simulate; 2 × 10⁹ by default. A first round always runs.
    #[must_use]
    pub fn work_limit(mut self, path_steps: u64) -> Self {
        self.work_limit = path_steps;
        self
    }

    /// Prices the problem.
    ///
    /// # Errors
    /// If a tolerance is not positive, or the model is a fixed sample, or greeks are asked of a
    /// model that cannot be bumped.
    pub fn price(&self, problem: &Problem) -> Result<Valuation, Error> {
        problem.require_fresh_paths()?;
        let goal = self.goal(problem)?;
        let (grid, mut valuation, coarser) = if problem.contract().schedule().is_continuous() {
            extrapolate(problem, goal)?
        } else {
            let grid = Arc::new(Grid::new(problem, 0, goal.accuracy(problem), true)?);
            let least =
                if grid.nodes[0].exercise { grid.payoff_today() } else { f64::NEG_INFINITY };
            (grid.clone(), certify(&grid, Goal { least, ..goal })?, None)
        };
        if self.greeks {
            greeks::add(&grid, coarser, goal, &mut valuation)?;
        }
        valuation = grid.conclude(valuation)?;
        let (width, wanted) = (valuation.width(), goal.width(valuation.price.value));
        if width > wanted {
            valuation.warnings.push(format!(
                "the tolerance of {wanted:.3e} was not met within the work limit: the interval is {width:.3e} wide"
            ));
        }
        Ok(valuation)
    }

    fn goal(&self, problem: &Problem) -> Result<Goal, Error> {
        let positive = |key, value: f64| match value > 0.0 && value.is_finite() {
            true => Ok(value),
            false => Err(InputError::invalid(key, value, "positive and finite")),
        };
        let relative = self
            .relative_tolerance
            .map(|share| positive("relative_tolerance", share))
            .transpose()?;
        let default = problem.contract().scale() * if relative.is_some() { 1e-15 } else { 1e-4 };
        Ok(Goal {
            absolute: positive("tolerance", self.tolerance.unwrap_or(default))?,
            relative: relative.unwrap_or(0.0),
            least: f64::NEG_INFINITY,
            bounds: self.bounds,
            seed: self.seed,
            work_limit: self.work_limit,
        })
    }
}

/// What to reach on one grid.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    pub(crate) absolute: f64,
    pub(crate) relative: f64,
    /// What exercise today pays: no part of the interval below it counts.
    pub(crate) least: f64,
    pub(crate) bounds: bool,
    pub(crate) seed: u64,
    pub(crate) work_limit: u64,
}

impl Goal {
    pub(crate) fn width(&self, price: f64) -> f64 {
        self.absolute.max(self.relative * price.abs())
    }

    /// The bias allowed to the model's steps, as a share of the strike.
    pub(crate) fn accuracy(&self, problem: &Problem) -> f64 {
        (self.absolute / problem.contract().scale()).max(0.01 * self.relative).clamp(1e-6, 1e-2)
    }

    pub(crate) fn is_met(&self, valuation: &Valuation) -> bool {
        let [low, high] = valuation.interval.map(|end| end.max(self.least));
        high - low <= self.width(valuation.price.value.max(self.least))
    }
}

/// The best policy that is tried.
const TOP_LEVEL: usize = 4;

/// One policy, and the estimates of its bounds so far.
struct Attempt {
    level: usize,
    policy: Policy,
    fitting_paths: usize,
    lower: LowerBound,
    gap: Option<Gap>,
    /// Path-steps spent on the fit and on discarded estimates.
    sunk: u64,
}

/// The value of waiting today, to the goal if the work limit allows.
pub(crate) fn certify(grid: &Arc<Grid>, goal: Goal) -> Result<Valuation, Error> {
    if grid.last() == 0 {
        return Ok(Valuation::exact(0.0));
    }
    let mut attempt = Attempt::new(grid, goal, tune("LEVEL", 0.0) as usize, 0)?;
    let mut rounds = Vec::new();
    loop {
        let mut valuation = attempt.valuation(goal);
        valuation.check_finite()?;
        rounds.push(Round { work: attempt.work(), interval: valuation.interval });
        if tune("TRACE", 0.0) > 0.0 {
            static START: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
            let l = attempt.lower.estimate();
            eprint!(
                "{:7.1}ms L{} fit {} low {:.5}±{:.5} sd {:.4} n {} w {}",
                START.get_or_init(std::time::Instant::now).elapsed().as_secs_f64() * 1e3,
                attempt.level,
                attempt.fitting_paths,
                l.value,
                l.std_error,
                attempt.lower.deviation(),
                attempt.lower.paths(),
                attempt.lower.work
            );
            if let Some(g) = &attempt.gap {
                eprint!(
                    " | gap {:.5}±{:.5} noise {:.5} dev {:.4} n {}x{} w {}",
                    g.estimate().value,
                    g.estimate().std_error,
                    g.noise().value,
                    g.deviation().unwrap_or(0.0),
                    g.paths(),
                    g.inner_paths(),
                    g.work()
                );
            }
            eprintln!(" | width {:.5}", valuation.width());
        }
        let out_of_work = attempt.work() >= goal.work_limit || tune("ONCE", 0.0) > 0.0;
        let tolerance = goal.width(valuation.price.value.max(goal.least));
        if !out_of_work && attempt.needs_better_policy(goal, tolerance, goal.is_met(&valuation)) {
            attempt = Attempt::new(grid, goal, attempt.level + 1, attempt.work())?;
        } else if out_of_work || goal.is_met(&valuation) {
            valuation.rounds = rounds;
            return Ok(valuation);
        } else {
            attempt.add_paths(goal, tolerance)?;
        }
    }
}

impl Attempt {
    fn new(grid: &Arc<Grid>, goal: Goal, level: usize, sunk: u64) -> Result<Self, Error> {
        let seed = reseed(goal.seed, level);
        let induction = induction(grid, level, seed);
        let policy = induction.fit(grid)?.policy;
        let dimensions = grid.last() * grid.problem.model().factors();
        let sampling = if dimensions <= tune("SOBOL", 8.0) as usize {
            Sampling::Sobol
        } else {
            Sampling::Independent
        };
        let mut lower = LowerBound::new(&policy, sampling, seed)?;
        lower.extend_to(tune("NL", 2048.0) as u64)?;
        let mut gap = None;
        if goal.bounds && grid.has_early_exercise() {
            let tolerance = goal.width(lower.estimate().value.max(goal.least));
            let deviation = lower.deviation();
            let inner_paths = (tune("NI", 2.0) * deviation / tolerance).clamp(8.0, 256.0) as usize;
            gap.insert(Gap::new(&policy, inner_paths, deviation, seed))
                .extend_to(tune("NO", 256.0) as u64)?;
        }
        let sunk = sunk + 2 * (induction.paths * grid.last()) as u64;
        Ok(Self { level, policy, fitting_paths: induction.paths, lower, gap, sunk })
    }

    fn work(&self) -> u64 {
        self.sunk + self.lower.work + self.gap.as_ref().map_or(0, Gap::work)
    }

    fn valuation(&self, goal: Goal) -> Valuation {
        let mut valuation = self.lower.valuation();
        if let Some(gap) = &self.gap {
            valuation.bound_above(gap.estimate());
            // Nested noise is known to be bias. What is left of the gap may lie on either side.
            valuation.price.value +=
                0.5 * (gap.estimate().value - gap.noise().value).clamp(0.0, gap.estimate().value);
            valuation.price.std_error =
                valuation.price.std_error.hypot(0.5 * gap.estimate().std_error);
        } else if goal.bounds {
            valuation.upper = valuation.lower;
            valuation.interval_kind = IntervalKind::Bounds;
        }
        valuation
    }

    /// The path-steps that the lower bound needs, to take up `width` of the interval.
    fn lower_work(&self, width: f64) -> f64 {
        self.lower.work as f64
            * (2.0 * NORMAL_QUANTILE * self.lower.estimate().std_error / width).powi(2)
    }

    fn needs_better_policy(&self, goal: Goal, tolerance: f64, met: bool) -> bool {
        if self.level == TOP_LEVEL || met {
            return false;
        }
        let grid = &self.policy.grid;
        let refit = (8 * self.fitting_paths * grid.last()) as f64;
        if self.work() as f64 + refit > goal.work_limit as f64 {
            return false;
        }
        let faults = self
            .gap
            .as_ref()
            .map_or(0.0, |gap| gap.estimate().value - gap.noise().value - gap.estimate().std_error);
        // A better fit also hedges better, so it pays once it is cheap beside the paths to come.
        let width = if goal.bounds { 0.5 * tolerance } else { tolerance };
        faults > tune("FAULT", 0.4) * tolerance
            || self.lower_work(width) > tune("REFIT", 4.0) * refit
    }

    fn add_paths(&mut self, goal: Goal, tolerance: f64) -> Result<(), Error> {
        let budget = (goal.work_limit - self.work()) as f64;
        let grown = |paths: u64, work: u64, factor: f64| {
            let affordable = 1.0 + 0.5 * budget / work.max(1) as f64;
            (paths as f64 * factor.min(affordable).clamp(1.125, 16.0)) as u64
        };
        let lower_error = 0.5 * self.lower.valuation().width();
        let Some(gap) = &mut self.gap else {
            let factor = 1.1 * (2.0 * lower_error / tolerance).powi(2);
            return self.lower.extend_to(
                grown(self.lower.paths(), self.lower.work, factor).next_multiple_of(512),
            );
        };
        let (estimate, noise) = (gap.estimate(), gap.noise());
        let affordable = 4.0 * gap.work() as f64 <= budget;
        if noise.value - noise.std_error > tune("NOISE", 0.3) * tolerance
            && gap.inner_paths() < MAX_INNER_PATHS
            && affordable
        {
            let factor = (noise.value / (tune("NOISE2", 0.15) * tolerance)).min(8.0);
            let inner_paths = MAX_INNER_PATHS.min((factor * gap.inner_paths() as f64) as usize);
            let deviation = gap.deviation().unwrap_or(self.lower.deviation());
            self.sunk += gap.work();
            *gap = Gap::new(
                &self.policy,
                inner_paths,
                deviation,
                reseed(reseed(goal.seed, self.level), inner_paths << 8),
            );
            return gap.extend_to(256);
        }
        // Split the room left by the gap so that the two samples' total cost is least.
        let room = (tolerance - estimate.value).max(0.25 * tolerance) * 0.95;
        let gap_error = NORMAL_QUANTILE * estimate.std_error;
        let factors = |share: f64| {
            let lower = (share * room).min(lower_error);
            let upper = ((room - lower).powi(2) - lower * lower).sqrt();
            [(lower_error / (share * room)).powi(2).max(1.0), (gap_error / upper).powi(2).max(1.0)]
        };
        let cost = |factors: &[f64; 2]| {
            factors[0] * self.lower.work as f64 + factors[1] * gap.work() as f64
        };
        let choices = (1..25).map(|step| factors(0.02 * f64::from(step)));
        let [more_lower, more_gap] =
            choices.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or([2.0; 2]);
        if more_gap > 1.0 || more_lower <= 1.0 {
            gap.extend_to(grown(gap.paths(), gap.work(), more_gap.min(4.0)))?;
        }
        if more_lower > 1.0 {
            self.lower.extend_to(
                grown(self.lower.paths(), self.lower.work, more_lower).next_multiple_of(512),
            )?;
        }
        Ok(())
    }
}

/// The settings of the fit at one level of effort.
fn induction(grid: &Grid, level: usize, seed: u64) -> Induction {
    let european = grid.has_european();
    let base =
        if grid.drivers.len() > 1 { tune("NF2", 4096.0) } else { tune("NF", 2048.0) } as usize;
    let mut induction = Induction {
        paths: base << (2 * level),
        sampling: Sampling::Independent,
        moment_matching: false,
        seed,
        features: Features(Kind::Adaptive(level.min(3))),
        all_paths: true,
        fitted_values: false,
        control: if european { Control::Premium } else { Control::None },
        european_floor: european,
        hedged: true,
        correction: crate::Correction::None,
        dispersion: 0.0,
    };
    if tune("REP", 1.0) > 0.0 && replication::is_possible(grid) {
        induction.features =
            Features(Kind::Options((tune("K", 12.0) * 1.5_f64.powi(level as i32)) as usize));
        induction.hedged = false;
        induction.dispersion = tune("DISP", 0.0) * grid.nodes[grid.last()].time;
    }
    let memory = if grid.drivers.len() > 1 { 320 << 20 } else { 56 << 20 };
    induction.paths = induction.paths.min(memory / induction.memory_per_path(grid)).max(512);
    induction
}
