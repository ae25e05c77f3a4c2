//! Every constant that steers [`Auto`](crate::Auto), with its reason.
//!
//! Those of the margin and of continuous exercise bear on whether the interval is true. The rest
//! change only how long it takes.

// The goal.

/// One basis point of the strike: finer than any market quotes.
pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-4;
/// Path-steps: a minute or two, after which a user would rather hear how wide the interval is.
pub(crate) const DEFAULT_WORK_LIMIT: u64 = 500_000_000;

/// Path-steps of two factors that are long to wait for, and that are quick: some ten seconds, and one.
pub(crate) const LONG_WORK: f64 = 2e8;
pub(crate) const QUICK_WORK: f64 = 2e7;

// Inexact steps.

/// The share of the tolerance that their bias may take. Steps grow as one over its root, and paths
/// as one over the square of the rest, so this makes the least work.
pub(crate) const STEP_SHARE: f64 = 0.2;
/// Coupled paths at first, as a share of the price's paths and at least. They grow to all of them if
/// their mean is the first of [`SUSPECT`] standard errors from zero, and count if it is then the second.
pub(crate) const COUPLED_PATHS: (f64, u64) = (0.125, 512);
pub(crate) const SUSPECT: [f64; 2] = [1.5, 2.5];
/// The most by which a measured bias shortens the steps.
pub(crate) const MOST_SHORTENING: f64 = 6.0;
/// The least and the most bias that is ever asked for, as shares of the strike.
pub(crate) const FINEST_ACCURACY: f64 = 1e-14;
pub(crate) const COARSEST_ACCURACY: f64 = 1e-2;
/// Below this share of the strike, a price's bias shrinks with the price. It is of the order of z⁴
/// times the relative bias at the money, at z standard deviations.
pub(crate) const LEAST_PRICE: f64 = 1e-6;
/// What a model's own European price may be off by, as a share of the strike or the spot.
pub(crate) const EUROPEAN_ERROR: f64 = 2e-8;
/// The rounding in a sum of thousands of discounted payments, as a share of the notional.
pub(crate) const CLOSED_FORM_ERROR: f64 = 1e-12;
/// The relative tolerance and the path-steps of a glance at the price.
pub(crate) const GLANCE: (f64, u64) = (0.2, 2_000_000);

// Fits and samples.

/// The best policy that is tried.
pub(crate) const TOP_LEVEL: usize = 4;
/// The fitting paths and the strikes at each level, where options replicate each step.
pub(crate) const REPLICATIONS: [(usize, usize); TOP_LEVEL + 1] =
    [(512, 8), (1024, 11), (4096, 20), (16_384, 36), (65_536, 64)];
/// The paths of a first look at each bound.
pub(crate) const FIRST_PATHS: u64 = 1024;
pub(crate) const FIRST_OUTER_PATHS: u64 = 256;
/// Once paths are hedged, Sobol' points gain nothing in more dimensions than these.
pub(crate) const SOBOL_DIMENSIONS: usize = 8;
/// The path-steps given to a problem whose tails no sample can cover.
pub(crate) const WILD_WORK: u64 = 10_000_000;
/// A sample grows by at least this factor, so that rounds are few.
pub(crate) const LEAST_GROWTH: f64 = 1.125;
/// And by at most this, since the need is judged from a smaller sample's noisy variance.
pub(crate) const MOST_GROWTH: f64 = 4.0;
/// The fitting paths of the first level elsewhere. Each level has four times the last's.
pub(crate) const FIRST_FITTING_PATHS: usize = 2048;
/// The bytes that a fit may hold with one driver, and with more, which need more paths.
pub(crate) const FITTING_MEMORY: [usize; 2] = [48 << 20, 320 << 20];
/// The fewest and the most nested paths of a first look, which must be cheap but split in two.
pub(crate) const FIRST_INNER_PATHS: [usize; 2] = [8, 256];
/// The share of the tolerance that the lower bound can count on while the gap is unknown.
pub(crate) const LOWER_SHARE: f64 = 0.7;
/// A refit cuts the variance by about a third, so the paths to come must cost this many refits.
/// Options cut it several times, and finer tables halve the gap too: those pay back at once.
pub(crate) const REFIT_PAYBACK: f64 = 4.0;
/// A hedge that leaves a path this share of the price as noise is compared with none.
pub(crate) const SUSPECT_DEVIATION: f64 = 0.5;
/// It is dropped if it lowers the mean by this many standard errors.
pub(crate) const LOPSIDED: f64 = 5.0;
/// The first tables' points to a standard deviation, which put a boundary within a hundredth of one.
pub(crate) const FIRST_DENSITY: f64 = 4.0;
/// Or this times the root of the dates. Exercise keeps a table's errors where they are negative, and
/// they pile up unless its points are within about two steps' deviations of each other.
pub(crate) const DATES_DENSITY: f64 = 0.5;
/// The spacing of their normals over a whole life; at 50 steps it reaches the widest that will do.
pub(crate) const FIRST_SPACING: f64 = 0.45;
/// Each level's tables are this much denser, which cuts a cubic's error five times.
pub(crate) const REFINEMENT: f64 = 1.5;
/// The bytes that a policy's tables may hold.
pub(crate) const TABLE_MEMORY: usize = 256 << 20;

// The choice of the next round.

/// From this many dates on, a regression's first dual is a linear one: a look at full nesting
/// would cost more than the fit.
pub(crate) const MANY_DATES: usize = 24;
/// Full nesting's whole walks from each outer path, for each date and each nested path. Many dates
/// are out of the money or clear, and a nested path starts late and stops early.
pub(crate) const FULL_NESTING_COST: f64 = 0.07;
/// The gap that its noise makes, for each date, in the variance of a nested mean over the strike.
pub(crate) const FULL_NESTING_BIAS: f64 = 4.0;
/// How many times the nested paths are multiplied at once.
pub(crate) const DEEPENING: usize = 4;
/// What that multiplies their cost by, over the multiple itself: clear decisions get fewer.
pub(crate) const DEEPER_COST: f64 = 0.75;
/// Deepening or refitting leaves about a third of what it aims at.
pub(crate) const CURED_SHARE: f64 = 0.67;
/// A richer policy is this much slower to follow.
pub(crate) const RICHER_COST: f64 = 1.2;
/// A gap whose error is over this share of itself is too vague to choose by.
pub(crate) const VAGUE_GAP: f64 = 0.2;
/// A share of the tolerance too small to change a choice.
pub(crate) const SLIGHT_SHARE: f64 = 0.05;
/// The share of a choice's cost that is worth spending to choose well.
pub(crate) const MEASURING_SHARE: f64 = 0.15;

// The margin beyond an estimate.

/// Standard errors on each side.
pub(crate) const QUANTILE: f64 = 2.1;
/// How many more values like its most extreme one a sample is taken to have missed.
pub(crate) const MISSED: f64 = 2.0;
/// With fewer exercises than this, a sample says too little of what they are worth.
pub(crate) const FEW_EXERCISES: u64 = 16;
/// What a rare exercise and a rare jump are taken to be worth, as shares of the strike, where no
/// European value bounds them.
pub(crate) const EXERCISE_STAKE: f64 = 0.1;
pub(crate) const JUMP_STAKE: f64 = 0.5;
/// A crash is a rare event of one size, so it gets the rule of three in place of [`MISSED`].
pub(crate) const CRASH_MARGIN: f64 = 3.0 / MISSED;
/// How far beyond a sample's last path the next one lies, in standard deviations.
pub(crate) const OVERSHOOT: f64 = 0.25;
/// In standard deviations: two points between which a first sample ends, and one just past it.
pub(crate) const SAMPLE_EDGE: [f64; 3] = [2.5, 3.0, 3.5];
/// From this standard deviation of a log price on, a call's value lies in paths too rare to draw.
pub(crate) const WILD_SPREAD: f64 = 2.5;
/// So it does if this share of the asset's value lies beyond its forward over this share: one path in
/// a million gets there.
pub(crate) const WILD_TAIL: f64 = 1e-3;

// Ladders of strikes.

/// The paths of a first look at both bounds.
pub(crate) const LADDER_PATHS: u64 = 1024;
/// The noise aimed at on one path, in tolerances: those paths then meet the goal with room to spare.
pub(crate) const LADDER_NOISE: f64 = 2.0;
/// The share of the tolerance that is given up to paths beyond the strikes.
pub(crate) const TAIL_SHARE: f64 = 1e-3;
/// Once the gap takes this share of the tolerance, finer strikes are cheaper than more paths.
pub(crate) const LADDER_GAP_SHARE: f64 = 0.6;
/// Half the spacing has twice the cells, and each sums over twice the strikes.
pub(crate) const LADDER_REFIT_COST: f64 = 4.0;

// Continuous exercise.

/// Periods in the coarsest schedule at first, and in the finest at most.
pub(crate) const FEWEST_PERIODS: usize = 16;
pub(crate) const MOST_PERIODS: usize = 1024;
/// The most on ladders, which then take a few seconds.
pub(crate) const MOST_LADDER_PERIODS: usize = 16_384;
/// Greeks start from no more periods than these, since they refit a dozen times on four times as many.
pub(crate) const GREEK_PERIODS: usize = 200;
/// The share of the tolerance that is left between two enclosing Bermudans. Paths cost as much as
/// periods, and their error falls more slowly.
pub(crate) const ENCLOSED_SHARE: f64 = 0.65;
/// A refinement aims at this share of the difference that it may leave, so that one more is rare.
pub(crate) const REFINED_AIM: f64 = 0.9;
/// While their interval is too wide, each one's share of the tolerance shrinks by this, down to the least.
pub(crate) const SHRINKAGE: f64 = 0.6;
pub(crate) const LEAST_SHARE: f64 = 0.02;
/// Beside a boundary that a diffusion crosses, the interest on the strike balances the curvature. So
/// a Bermudan loses the same share of the dominating payoff's bonus in any model: about a fifth.
pub(crate) const BONUS_LOST: f64 = 0.17;
/// The share of the last doubling's gain that is doubted, however well three schedules agree.
pub(crate) const UNTRUSTED_STEP: f64 = 0.15;
/// The share of the tolerance that each schedule's own interval gets at first.
pub(crate) const FIRST_SHARE: f64 = 0.3;
/// The coarsest schedule's is this much wider, since it only checks the law, and with the least weight.
pub(crate) const COARSE_SLACK: f64 = 2.0;
/// What is still to come, as a multiple of the last doubling's gain, if the shortfall goes as 1/√n.
/// If it goes as 1/n, the multiple is 1.
pub(crate) const SLOW_LAW: f64 = 1.0 + std::f64::consts::SQRT_2;

// The choice of an easier problem.

/// From this variance of the log price at maturity on, a call's tail slows its pricing.
pub(crate) const VOLATILE: f64 = 1.0;
/// A payoff is rare if no more than `RARE` of the `SCOUTS` paths could ever collect it.
pub(crate) const SCOUTS: usize = 512;
pub(crate) const RARE: usize = 8;
/// A European worth this share of its strike needs no scouts.
pub(crate) const COMMON: f64 = 1e-3;
/// The scouts' and the pilot's periods for continuous exercise, and the bias allowed to their steps.
pub(crate) const SCOUT_PERIODS: usize = 8;
pub(crate) const SCOUT_ACCURACY: f64 = 1e-2;
/// With more normals to a path than this, the pilot costs more than most prices.
pub(crate) const MAX_PILOT_NORMALS: usize = 8192;
/// With more factors than this, there may be more ways to pay than a pilot can find.
pub(crate) const MAX_PILOT_FACTORS: usize = 64;
/// Paths of the pricing measure that give the exercise probabilities.
pub(crate) const COUNTED_PATHS: usize = 2048;
