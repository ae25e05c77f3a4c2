use std::sync::Arc;

use snell_models::Error as InputError;
use snell_qmc::{Estimate, Statistics, student_quantile};
use snell_regress::Family;

use crate::fit::in_sample::in_sample;
use crate::fit::induction::Fitting;
use crate::fit::settings::Induction;
use crate::methods::variants::Variants;
use crate::problem::timeline::STEP_ACCURACY;
use crate::simulate::grid::Grid;
use crate::simulate::matching;
use crate::simulate::sampling::reseed;
use crate::{Control, Correction, Dual, Error, Features, MAX_PATHS, Problem, Sampling, Valuation};

/// Independent smaller fits that give an in-sample error which the paths' own spread does not show.
const SECTIONS: usize = 8;

/// Least-squares Monte Carlo (Longstaff and Schwartz 2001) and its variants, at a fixed effort.
///
/// By default it is the paper's method: 100,000 antithetic paths, a constant and three weighted
/// Laguerre functions, regressed on the paths in the money and priced **in sample**. That price has
/// a low bias from the policy's faults and a high one from foresight, so it is no bound.
/// [`pricing_paths`](Self::pricing_paths) makes it a lower bound.
///
/// At a date with no more paths in the money than functions, the policy waits. American exercise
/// becomes 50 dates a year, and at least 50. The result warns of both.
#[derive(Clone, Debug)]
pub struct Lsm {
    pub(crate) induction: Induction,
    pub(crate) variants: Variants,
    dispersion: Option<f64>,
    dispersed: bool,
    pricing_paths: Option<usize>,
    dual: Option<Dual>,
}

impl Default for Lsm {
    fn default() -> Self {
        let induction = Induction {
            paths: 100_000,
            sampling: Sampling::Antithetic,
            moment_matching: false,
            seed: 0,
            features: Features::polynomials(Family::WeightedLaguerre, 3),
            all_paths: false,
            fitted_values: false,
            control: Control::None,
            european_floor: false,
            hedged: false,
            correction: Correction::None,
            dispersion: 0.0,
        };
        Self {
            induction,
            variants: Variants::default(),
            dispersion: None,
            dispersed: false,
            pricing_paths: None,
            dual: None,
        }
    }
}

impl Lsm {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of fitting paths, from 4 to [`MAX_PATHS`] and within 8 GiB. It is rounded up to
    /// whole pairs or replicates. Supplied paths set their own number.
    #[must_use]
    pub fn paths(mut self, paths: usize) -> Self {
        self.induction.paths = paths;
        self
    }

    /// How fitting and pricing paths are drawn.
    #[must_use]
    pub fn sampling(mut self, sampling: Sampling) -> Self {
        self.induction.sampling = sampling;
        self
    }

    /// Gives the fitting paths' normals a mean of 0 and a variance of 1 at every step, and centres
    /// each asset's log return (Hilpisch 2011). It needs 1,024 paths, and no Sobol' points.
    ///
    /// Paths are matched in at least 32 independent batches, which give the error. A batch holds up
    /// to 4,096, and the price has a bias of the order of one over that number. Fresh paths are
    /// never matched, so bounds stay bounds.
    #[must_use]
    pub fn moment_matching(mut self, moment_matching: bool) -> Self {
        self.induction.moment_matching = moment_matching;
        self
    }

    /// The seed; 0 by default.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.induction.seed = seed;
        self
    }

    /// What to regress on.
    #[must_use]
    pub fn features(mut self, features: Features) -> Self {
        self.induction.features = features;
        self
    }

    /// Regresses on every path, not just those in the money.
    #[must_use]
    pub fn all_paths(mut self, all_paths: bool) -> Self {
        self.induction.all_paths = all_paths;
        self
    }

    /// Carries back fitted values, on all paths, in place of realised cash flows (Tsitsiklis and
    /// Van Roy 2001). In sample this is usually biased high, the more so the more dates there are.
    #[must_use]
    pub fn fitted_values(mut self, fitted_values: bool) -> Self {
        self.induction.fitted_values = fitted_values;
        self
    }

    /// How to use the European option as a control.
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.induction.control = control;
        self
    }

    /// Never exercises for less than the European value.
    #[must_use]
    pub fn european_floor(mut self, european_floor: bool) -> Self {
        self.induction.european_floor = european_floor;
        self
    }

    /// Fits a hedging martingale with the value of waiting, on all paths, and subtracts it from the
    /// cash flows. It needs no closed form, and goes with no control or [`Control::Premium`].
    /// The price then comes from fresh paths.
    #[must_use]
    pub fn hedged(mut self, hedged: bool) -> Self {
        self.induction.hedged = hedged;
        self
    }

    /// Starts the fitting paths before today, so that early dates see the exercise region too
    /// (West §3.2). The length is half the maturity, and longer for a model with heavy tails.
    /// The price then comes from fresh paths.
    #[must_use]
    pub fn dispersed(mut self, dispersed: bool) -> Self {
        self.dispersed = dispersed;
        self
    }

    /// [`dispersed`](Self::dispersed), for a given number of years.
    #[must_use]
    pub fn dispersion(mut self, years: f64) -> Self {
        self.dispersion = Some(years);
        self.dispersed(years != 0.0)
    }

    /// Prices on this many fresh paths, which gives a lower bound. Where another setting calls for
    /// fresh paths, they default to the number of fitting paths.
    #[must_use]
    pub fn pricing_paths(mut self, paths: usize) -> Self {
        self.pricing_paths = Some(paths);
        self
    }

    /// Adds an upper bound. The price then comes from fresh paths.
    #[must_use]
    pub fn dual(mut self, dual: Dual) -> Self {
        self.dual = Some(dual);
        self
    }

    /// Fits a policy and prices with it.
    ///
    /// # Errors
    /// If a setting is out of range, or needs what the problem lacks.
    pub fn price(&self, problem: &Problem) -> Result<Valuation, Error> {
        self.value(problem).map_err(|error| problem.explain(error))
    }

    fn value(&self, problem: &Problem) -> Result<Valuation, Error> {
        let schedule = problem.contract().schedule();
        let periods = periods(problem);
        let (grid, induction) = self.prepare(problem, self.dual.is_some())?;
        if grid.last() == 0 {
            return grid.conclude(Valuation::exact(0.0));
        }
        let mut fitting = self.variants.fit(&induction, &grid)?;
        let in_sample = in_sample(&induction, &mut fitting)?;
        let Fitting { policy, thin_dates, blocks, .. } = fitting;
        drop(blocks);
        let mut valuation = if self.is_out_of_sample(problem) {
            let paths = self.pricing_paths.unwrap_or(induction.paths);
            policy.value_waiting(paths, induction.sampling, induction.seed)?
        } else if self.has_shared_noise() && grid.problem.model().sample_size().is_none() {
            let error = self.sectioned_error(&induction, &grid)?.max(in_sample.price.std_error);
            let price = Estimate::new(in_sample.price.value, error);
            let spread =
                Valuation::sampled(price, student_quantile(0.975, (SECTIONS - 1) as f64), 0);
            Valuation { price, interval: spread.interval, ..in_sample }
        } else {
            in_sample
        };
        if let Some(dual) = &self.dual {
            valuation.bound_above(dual.gap(&policy, induction.seed)?);
        }
        if schedule.is_continuous() {
            valuation.warnings.push(format!(
                "American exercise was replaced by {periods} dates: the figures are for that \
                 Bermudan option, which is worth slightly less"
            ));
        }
        if thin_dates > 0 {
            valuation.warnings.push(format!(
                "on {thin_dates} of the dates too few paths were in the money to regress, so the \
                 policy waits there"
            ));
        }
        let mut valuation = grid.conclude(valuation)?;
        if self.variants.symmetric {
            (valuation.policy, valuation.exercise_probabilities) = (None, Vec::new());
        }
        Ok(valuation)
    }

    /// The grid to simulate on, with the `european` value if asked, and the checked settings.
    pub(crate) fn prepare(
        &self,
        problem: &Problem,
        european: bool,
    ) -> Result<(Arc<Grid>, Induction), Error> {
        self.variants.check(&self.induction)?;
        let european = european || self.induction.uses_european() || self.variants.uses_european();
        let lay_out =
            |problem: &Problem| Grid::new(problem, periods(problem), STEP_ACCURACY, european);
        let grid = self.variants.grid(problem, self.induction.seed, lay_out)?;
        let induction = self.checked(&grid)?;
        Ok((Arc::new(grid), induction))
    }

    /// A hedge fitted on the paths it corrects is biased, and dispersed paths do not start at the spot.
    /// Several rights are valued only forwards.
    fn is_out_of_sample(&self, problem: &Problem) -> bool {
        self.pricing_paths.is_some()
            || self.dual.is_some()
            || self.induction.hedged
            || self.dispersed
            || problem.rights() > 1
    }

    /// Whether most of the in-sample error is the regressions' noise, which all paths share. Fitted
    /// values carry it. Controlled cash flows have little else left, while their policy is as noisy
    /// as ever: on Boire's put, runs differ by eight times what the paths suggest.
    fn has_shared_noise(&self) -> bool {
        self.induction.fitted_values
            || self.induction.control == Control::CashFlows && self.variants.given.is_none()
    }

    /// The spread of independent smaller fits, scaled to the whole number of paths.
    fn sectioned_error(&self, induction: &Induction, grid: &Arc<Grid>) -> Result<f64, Error> {
        let mut prices = Statistics::default();
        for section in 1..=SECTIONS {
            let paths = (induction.paths / SECTIONS).max(induction.paths.min(256));
            let smaller =
                Induction { paths, seed: reseed(induction.seed, section), ..induction.clone() };
            let price = in_sample(&smaller, &mut self.variants.fit(&smaller, grid)?)?.price.value;
            prices.add(price * (paths as f64 / induction.paths as f64).sqrt());
        }
        Ok(prices.variance().sqrt())
    }

    fn checked(&self, grid: &Grid) -> Result<Induction, Error> {
        let mut induction = self.induction.clone();
        InputError::check("paths", induction.paths, 4..=MAX_PATHS)?;
        InputError::check("pricing_paths", self.pricing_paths.unwrap_or(4), 4..=MAX_PATHS)?;
        if induction.moment_matching {
            grid.problem.require_fresh_paths()?;
            let fewest = matching::BATCHES * matching::SMALLEST;
            if induction.paths < fewest {
                let allowed = format!("at least {fewest} for moment matching");
                return Err(InputError::invalid("paths", induction.paths, allowed).into());
            }
            if induction.sampling == Sampling::Sobol {
                return Err(InputError::invalid(
                    "moment_matching",
                    true,
                    "false with Sobol' points",
                )
                .into());
            }
        }
        if let Some(paths) = grid.problem.model().sample_size() {
            if self.is_out_of_sample(&grid.problem) || induction.fitted_values {
                grid.problem.require_fresh_paths()?;
            }
            (induction.paths, induction.sampling) = (paths, Sampling::Independent);
        }
        if induction.uses_european() && !grid.has_european() && grid.last() > 0 {
            return Err(Error::unsupported(
                "this control, basis or floor needs an exact European value at each date, which \
                 this model and contract lack; a fitted hedge needs none",
            ));
        }
        if induction.hedged && induction.control.is_separate() {
            return Err(Error::unsupported(
                "a fitted hedge goes with no control, or with the premium control",
            ));
        }
        if induction.control == Control::Terminal && self.is_out_of_sample(&grid.problem) {
            return Err(Error::unsupported("the terminal control works in sample only"));
        }
        if self.dispersed {
            let years = self.dispersion.unwrap_or_else(|| dispersion_length(&grid.problem));
            induction.dispersion =
                InputError::check("dispersion", years, 0.0..=snell_models::MAX_YEARS)?;
        }
        Ok(induction)
    }
}

/// The periods that stand for continuous exercise.
fn periods(problem: &Problem) -> usize {
    let schedule = problem.contract().schedule();
    (50.0 * (schedule.maturity() - schedule.dates()[0])).ceil().max(50.0) as usize
}

/// Half the maturity, stretched by the excess kurtosis of the log return over that time. Heavy tails
/// leave most paths near the middle, so they need longer to reach the boundary (West §12.1.3).
fn dispersion_length(problem: &Problem) -> f64 {
    let (model, half) = (problem.model(), 0.5 * problem.contract().schedule().maturity());
    // −2·ln|φ(u)| = κ₂u² − κ₄u⁴/12 + …
    let decay =
        |u: f64| Some(-2.0 * model.characteristic_function(0.0, half, u.into())?.norm().ln());
    let kurtosis = || {
        let frequency = 0.1 / decay(1.0)?.sqrt();
        let (near, far) = (decay(frequency)?, decay(2.0 * frequency)?);
        Some((4.0 * near - far) / (near * near)).filter(|kurtosis| kurtosis.is_finite())
    };
    (half * (1.0 + 0.5 * kurtosis().unwrap_or(0.0).clamp(0.0, 6.0))).min(snell_models::MAX_YEARS)
}
