//! The Andersen–Broadie upper bound.
//!
//! With h the payoff and C the policy's true value of waiting, the bound exceeds the policy's value
//! by the mean over outer paths of
//!
//!   max over dates k of  (h_k − C_k if the policy waits at k, else 0) − Σ (h_j − C_j),
//!
//! the sum running over the earlier dates j at which the policy exercises. Nested paths estimate
//! each C without bias, and their noise can only raise the maximum.

use snell_models::Error as InputError;
use snell_qmc::{Estimate, Statistics};

use crate::bounds::linear_dual;
use crate::bounds::rights_dual::Hindsight;
use crate::bounds::walker::Walker;
use crate::simulate::paths::Paths;
use crate::simulate::sampling::{Purpose, Source, indices};
use crate::simulate::sum::Sum;
use crate::simulate::wire::{Line, Wire};
use crate::simulate::workspace::{CONTINUATION, PAYOFF, Workspace};
use crate::{Error, MAX_PATHS, Policy, Sampling, Valuation};

/// The most nested paths from one point.
pub(crate) const MAX_INNER_PATHS: usize = 1 << 16;
/// A point gets enough nested paths for its margin to be this many of their standard errors.
const CLEARANCE: f64 = 3.0;

/// Settings of the Andersen–Broadie (2004) upper bound, for any [`Policy`]. It is biased high, by
/// the policy's faults and by the noise of the nested paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dual {
    outer_paths: usize,
    inner_paths: usize,
}

impl Dual {
    /// `inner_paths` nested paths start at each close decision along each of `outer_paths` paths.
    /// Clear decisions get fewer, and dates where exercise is provably wrong get none.
    ///
    /// # Errors
    /// Unless there are 16 to [`MAX_PATHS`] outer paths and 1 to 65,536 inner ones.
    pub fn new(outer_paths: usize, inner_paths: usize) -> Result<Self, Error> {
        InputError::check("outer_paths", outer_paths, 16..=MAX_PATHS)?;
        InputError::check("inner_paths", inner_paths, 1..=MAX_INNER_PATHS)?;
        Ok(Self { outer_paths, inner_paths })
    }

    /// Both bounds for `policy`: [`Policy::lower_bound`] with these arguments, and the dual above
    /// it. The price is the lower bound.
    ///
    /// # Errors
    /// As [`Policy::lower_bound`].
    pub fn bounds(
        &self,
        policy: &Policy,
        paths: usize,
        sampling: Sampling,
        seed: u64,
    ) -> Result<Valuation, Error> {
        let mut valuation = policy.value_waiting(paths, sampling, seed)?;
        valuation.bound_above(self.gap(policy, seed)?);
        policy.grid.conclude(valuation)
    }

    pub(crate) fn gap(&self, policy: &Policy, seed: u64) -> Result<Estimate, Error> {
        let mut pilot = Gap::new(policy, Nesting::Full(8), f64::INFINITY, !seed);
        pilot.extend_to(32)?;
        let mut gap = Gap::new(
            policy,
            Nesting::Full(self.inner_paths),
            pilot.deviation().unwrap_or(f64::INFINITY),
            seed,
        );
        gap.extend_to(self.outer_paths as u64)?;
        Ok(gap.estimate())
    }
}

/// How far the nested paths run, and how many start at a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Nesting {
    /// An even number, which may be 0: see [`linear_dual`].
    OneStep(usize),
    /// Until they stop. Clear decisions get fewer.
    Full(usize),
}

impl Nesting {
    pub(crate) fn inner_paths(self) -> usize {
        let (Self::OneStep(paths) | Self::Full(paths)) = self;
        paths
    }
}

/// A running estimate of the upper bound less the policy's value, to which paths can be added.
#[derive(Clone)]
pub(crate) struct Gap {
    policy: Policy,
    seed: u64,
    nesting: Nesting,
    /// The factors whose tails the outer paths draw on purpose.
    stretched: Vec<usize>,
    /// A guess at one nested path's standard deviation; it only steers the effort.
    deviation: f64,
    tally: Tally,
}

#[derive(Clone, Default)]
pub(crate) struct Tally {
    gaps: Statistics,
    largest: f64,
    /// How much larger each gap is with half the nested paths.
    excess: Statistics,
    /// The nested paths' squared deviations from their own means, and the degrees of freedom.
    squares: f64,
    freedom: f64,
    work: u64,
}

impl Tally {
    /// Adds each outer path's gap, from all its nested paths and from each half of them.
    fn with(
        mut self,
        gaps: impl IntoIterator<Item = [f64; 3]>,
        weight: impl Fn(usize) -> f64,
    ) -> Self {
        for (path, gaps) in gaps.into_iter().enumerate() {
            let [all, even, odd] = gaps.map(|gap| gap * weight(path));
            self.gaps.add(all);
            self.largest = self.largest.max(all);
            self.excess.add(0.5 * (even + odd) - all);
        }
        self
    }
}

/// One estimate of the value of waiting. Amounts are cash today.
struct Probe {
    outer: usize,
    payoff: f64,
    exercises: bool,
    paths: usize,
    /// The sums over even and odd nested paths, each less the payoff.
    sums: [f64; 2],
    squares: f64,
}

impl Gap {
    pub(crate) fn new(policy: &Policy, nesting: Nesting, deviation: f64, seed: u64) -> Self {
        let (stretched, tally) = (Vec::new(), Tally::default());
        Self { policy: policy.clone(), seed, nesting, stretched, deviation, tally }
    }

    /// Has the outer paths oversample the jumps of these `factors`.
    pub(crate) fn stretched(self, factors: &[usize]) -> Self {
        Self { stretched: factors.to_vec(), ..self }
    }

    pub(crate) fn paths(&self) -> u64 {
        self.tally.gaps.count()
    }

    pub(crate) fn nesting(&self) -> Nesting {
        self.nesting
    }

    /// Path-steps taken.
    pub(crate) fn work(&self) -> u64 {
        self.tally.work
    }

    pub(crate) fn estimate(&self) -> Estimate {
        self.tally.gaps.estimate()
    }

    /// The largest gap on any outer path.
    pub(crate) fn largest(&self) -> f64 {
        self.tally.largest
    }

    /// The part of the gap due to nested noise, which falls about as one over their number.
    pub(crate) fn noise(&self) -> Estimate {
        self.tally.excess.estimate()
    }

    /// One nested path's standard deviation, as measured.
    pub(crate) fn deviation(&self) -> Option<f64> {
        (self.tally.freedom > 0.0).then(|| (self.tally.squares / self.tally.freedom).sqrt())
    }

    /// Adds outer paths until there are `paths`.
    pub(crate) fn extend_to(&mut self, paths: u64) -> Result<(), Error> {
        // Enough outer paths to fill the walker's blocks, but not its memory.
        let size = match self.nesting {
            Nesting::Full(inner_paths) => (16_384 / inner_paths as u64).clamp(2, 128),
            Nesting::OneStep(_) => 256,
        };
        let (first, wave) = (self.paths(), size * Self::WAVE as u64);
        let Some(others) = paths.checked_sub(first + 1) else { return Ok(()) };
        // The last wave has at least two batches, so that a small run has work for a second thread.
        let (full, rest) = (others / wave * wave / size, others % wave + 1);
        let last_size = size.min(rest.div_ceil(2));
        let start = move |batch: u64| {
            paths.min(first + size * batch.min(full) + last_size * batch.saturating_sub(full))
        };
        let (grid, batches) = (self.policy.grid.clone(), full + rest.div_ceil(last_size));
        grid.problem.sum_blocks(self, batches as usize, move |gap, batch| {
            let [first, end] = [batch as u64, batch as u64 + 1].map(start);
            Workspace::with(|workspace| gap.run(first, (end - first) as usize, workspace))
        })
    }

    fn run(&self, first: u64, count: usize, workspace: &mut Workspace) -> Tally {
        let (policy, grid) = (&self.policy, &*self.policy.grid);
        if let Some(rights) = &policy.rights {
            let mut hindsight = Hindsight::new((policy, rights), self.seed, first, count);
            let is_full = matches!(self.nesting, Nesting::Full(_));
            let gaps = hindsight.gaps(is_full, |margin| self.nested_paths(margin));
            return Tally { work: hindsight.work, ..Tally::default() }.with(gaps, |_| 1.0);
        }
        let mut outer_source = Source::packed(self.seed, Purpose::Outer, first).stretched(
            grid,
            &self.stretched,
            count,
        );
        let mut inner_source = Source::packed(self.seed, Purpose::Inner, first);
        if let Nesting::OneStep(inner_paths) = self.nesting {
            let work = (count * grid.last() * (1 + inner_paths)) as u64;
            let sources = [&mut outer_source, &mut inner_source];
            let gaps = linear_dual::gaps(policy, count, inner_paths, sources, workspace);
            return Tally { work, ..Tally::default() }.with(gaps, |path| outer_source.weight(path));
        }
        let (mut outer, indices) = (grid.today.repeated(count), indices(count));
        let mut walker = Walker::new(policy);
        let mut probes = Vec::new();
        let mut forgone = vec![0.0; count];
        for node in 1..=grid.last() {
            outer_source.draw(grid, node - 1, &indices, &mut workspace.shocks);
            grid.advance(node - 1, &mut outer, &mut workspace.shocks, &mut workspace.flows);
            if grid.decides(node) && node < grid.last() {
                self.start_probes(
                    node,
                    &mut outer,
                    &mut forgone,
                    &mut probes,
                    &mut walker,
                    workspace,
                );
            }
            walker.visit(node, &mut inner_source, workspace, |stop| {
                let probe: &mut Probe = &mut probes[stop.label / 2];
                let surplus = stop.value - probe.payoff;
                probe.sums[stop.label % 2] += surplus;
                probe.squares += surplus * surplus;
            });
        }
        Tally {
            work: walker.work + (count * grid.last()) as u64,
            ..tally(&probes, count, &outer_source)
        }
    }

    /// Enough nested paths that their noise is unlikely to overturn a decision with this margin.
    fn nested_paths(&self, margin: f64) -> usize {
        let (most, closeness) = (self.nesting.inner_paths() as f64, self.deviation / margin);
        // Noise has heavier tails than a normal's and varies with the state, so even a clear
        // decision must get more paths as the close ones do.
        let wanted = (CLEARANCE * closeness).powi(2).max(most.sqrt() * (2.0 * closeness + 0.25));
        if wanted < most { wanted as usize + 1 } else { self.nesting.inner_paths() }
    }

    /// `forgone` is each outer path's fitted Σ (h − C): a handicap that later dates must overcome
    /// to matter, so that they need less precision.
    fn start_probes(
        &self,
        node: usize,
        outer: &mut Paths,
        forgone: &mut [f64],
        probes: &mut Vec<Probe>,
        walker: &mut Walker,
        workspace: &mut Workspace,
    ) {
        let (policy, grid) = (&self.policy, &*self.policy.grid);
        grid.value_european(node, outer);
        workspace.spare.reshape(1, outer.len());
        match outer.european() {
            Some(european) => workspace.spare.row_mut(0).copy_from_slice(european),
            None => workspace.spare.row_mut(0).fill(grid.least_continuation()),
        }
        if !policy.uses_european {
            outer.european.reshape(0, 0);
        }
        let floors = workspace.spare.row(0).to_vec();
        policy.assess(node, outer, workspace);
        for (path, floor) in floors.into_iter().enumerate() {
            let [payoff, continuation] =
                [PAYOFF, CONTINUATION].map(|row| workspace.choice.row(row)[path]);
            let exercises = payoff > continuation;
            if !exercises && payoff <= floor.max(grid.least_continuation()) {
                continue;
            }
            let discount = grid.path_discounts(outer).map_or(1.0, |row| row[path]);
            // A date without a rule has no opinion, so it counts as a close decision.
            let margin = if continuation.is_finite() {
                discount * (payoff - continuation).abs()
            } else {
                0.0
            };
            let paths = self.nested_paths(margin + forgone[path]);
            if exercises {
                forgone[path] += margin;
            }
            let label = 2 * probes.len();
            walker.join(outer, path, (0..paths).map(|index| label + index % 2));
            probes.push(Probe {
                outer: path,
                payoff: discount * payoff,
                exercises,
                paths,
                sums: [0.0; 2],
                squares: 0.0,
            });
        }
    }
}

impl Sum for Gap {
    type Record = Tally;
    const NAME: &str = "upper bound";
    const WAVE: usize = 64;

    fn add(&mut self, batch: Tally) {
        self.tally.gaps.merge(&batch.gaps);
        self.tally.largest = self.tally.largest.max(batch.largest);
        self.tally.excess.merge(&batch.excess);
        self.tally.squares += batch.squares;
        self.tally.freedom += batch.freedom;
        self.tally.work += batch.work;
    }
}

impl Wire for Tally {
    fn exchange(&mut self, line: &mut Line) {
        let Self { gaps, largest, excess, squares, freedom, work } = self;
        line.all(&mut [gaps, largest, excess, squares, freedom, work]);
    }
}

impl Wire for Gap {
    fn exchange(&mut self, line: &mut Line) {
        self.tally.exchange(line);
    }
}

/// The gap on each of `count` outer paths, from all the nested paths and from each half of them.
fn tally(probes: &[Probe], count: usize, outer: &Source) -> Tally {
    let mut tally = Tally::default();
    // The maximum starts at 0: the term of the policy's first exercise, or else of maturity.
    let mut tracks = vec![[(0.0_f64, 0.0); 3]; count];
    for probe in probes {
        let (paths, [even, odd]) = (probe.paths as f64, probe.sums);
        let mean = (even + odd) / paths;
        let mut surpluses = [mean; 3];
        if probe.paths > 1 {
            surpluses = [mean, even / (0.5 * paths).ceil(), odd / (0.5 * paths).floor()];
            tally.squares += (probe.squares - paths * mean * mean).max(0.0);
            tally.freedom += paths - 1.0;
        }
        for ((largest, forgone), surplus) in tracks[probe.outer].iter_mut().zip(surpluses) {
            if probe.exercises {
                // Whichever date the policy next stops at has the term −forgone.
                *forgone -= surplus;
                *largest = largest.max(-*forgone);
            } else {
                *largest = largest.max(-surplus - *forgone);
            }
            if surplus.is_nan() {
                *largest = f64::INFINITY;
            }
        }
    }
    tally.with(tracks.into_iter().map(|tracks| tracks.map(|(largest, _)| largest)), |path| {
        outer.weight(path)
    })
}
