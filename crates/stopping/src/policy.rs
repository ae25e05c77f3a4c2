//! The backward pass (Longstaff and Schwartz 2001).
//!
//! With h the payoff and Y the cash that a path collects, from the last date but one down:
//!
//!   C_k = the regression of Y_{k+1} on functions of the variables, over the paths with h_k > 0,
//!   Y_k = h_k where h_k > max(C_k, 0), and Y_{k+1} elsewhere.

use std::ops::{ControlFlow, Range};

use rayon::prelude::*;

use crate::block::{Block, NEVER};
use crate::functions::Functions;
use crate::rule::{Rule, Workspace};
use crate::{Error, Outcome, Simulation};

/// Dates that are read together where they lie side by side: a line of the cache holds so many.
const DEPTH: usize = 8;

/// When to exercise: a rule for each date of a [`Simulation`].
#[derive(Clone, Debug, PartialEq)]
pub struct Policy {
    functions: Functions,
    /// One for each date but the last. Without a rule, the holder waits.
    rules: Vec<Option<Rule>>,
}

impl Policy {
    /// Regresses on the payoff, and on the variables' polynomials up to a total `degree`. The
    /// outcome is that of the fitting paths, which is no bound.
    ///
    /// By default the degree is 3 for up to two variables, 2 for up to ten, and 1 for more. It is
    /// also 1 if a variable is always 1, which marks the variables as a finished basis. At a date
    /// with no more paths in the money than functions, the policy waits.
    ///
    /// `progress` hears the share done at each date, and can cancel.
    ///
    /// # Errors
    /// If there are no dates or under two paths, a value is not a number, or the degree gives too
    /// many polynomials.
    pub fn fit(
        simulation: &impl Simulation,
        degree: Option<usize>,
        progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<(Self, Outcome), Error> {
        let [paths, dates, _] = simulation.shape();
        check("paths", paths, 2..usize::MAX, "at least 2")?;
        check("dates", dates, 1..NEVER as usize, "at least 1, and under 2³²")?;
        let functions = Functions::choose(simulation, degree)?;
        let mut rules = vec![None; dates - 1];
        let outcome = induce(simulation, &functions, progress, |blocks, date| {
            rules[date] = functions.fit(blocks, date)?;
            Ok(rules[date].clone())
        })?;
        Ok((Self { functions, rules }, outcome))
    }

    /// Follows the policy. On paths that are independent of the fitting ones, the estimate is
    /// biased low, by what the policy loses against the best.
    ///
    /// # Errors
    /// If the dates or the variables are not as many as at the fit, there are under two paths, or a
    /// value is not a number.
    pub fn value(
        &self,
        simulation: &impl Simulation,
        progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        let [paths, dates, variables] = simulation.shape();
        check("paths", paths, 2..usize::MAX, "at least 2")?;
        let same = |axis, found, fitted| {
            check(axis, found, fitted..fitted + 1, &format!("{fitted}, as at the fit"))
        };
        same("dates", dates, self.dates())?;
        same("variables", variables, self.variables())?;
        induce(simulation, &self.functions, progress, |_, date| Ok(self.rules[date].clone()))
    }

    /// The number of dates.
    pub fn dates(&self) -> usize {
        self.rules.len() + 1
    }

    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.functions.variables
    }

    /// The polynomials' total degree.
    pub fn degree(&self) -> usize {
        self.functions.basis.degree()
    }

    /// The whole policy, to be stored: three numbers that say what is regressed on; then for each
    /// date but the last 0, or 1 and its rule.
    #[doc(hidden)] // Serves Python's pickles.
    pub fn to_numbers(&self) -> Vec<f64> {
        let unit = self.functions.payoff_unit.unwrap_or(0.0);
        let mut numbers = vec![self.variables() as f64, self.degree() as f64, unit];
        for rule in &self.rules {
            numbers.push(f64::from(rule.is_some()));
            if let Some(rule) = rule {
                numbers.extend(rule.scales.as_flattened().iter().chain(&rule.coefficients));
            }
        }
        numbers
    }

    /// The inverse of [`to_numbers`](Self::to_numbers).
    ///
    /// # Errors
    /// If the numbers are not a policy's.
    #[doc(hidden)] // Serves Python's pickles.
    pub fn from_numbers(numbers: &[f64]) -> Result<Self, Error> {
        let (&[variables, degree, unit], mut rest) =
            numbers.split_first_chunk().ok_or(Error::Damaged)?;
        let unit = || (unit > 0.0).then_some(unit);
        let functions = Functions::new(variables as usize, degree as usize, unit)
            .map_err(|_| Error::Damaged)?;
        let ([scales, coefficients], mut rules) = (functions.sizes(), Vec::new());
        while let Some((&has_rule, others)) = rest.split_first() {
            let length = if has_rule == 0.0 { 0 } else { 2 * scales + coefficients };
            let own;
            (own, rest) = others.split_at_checked(length).ok_or(Error::Damaged)?;
            rules.push(own.split_at_checked(2 * scales).map(|(scales, coefficients)| Rule {
                scales: scales.as_chunks().0.to_vec(),
                coefficients: coefficients.to_vec(),
            }));
        }
        Ok(Self { functions, rules })
    }
}

/// Takes the paths back from the last date. `rule` is asked for each earlier date's, once the
/// blocks hold the cash that the later dates give.
fn induce(
    simulation: &impl Simulation,
    functions: &Functions,
    mut progress: impl FnMut(f64) -> ControlFlow<()>,
    mut rule: impl FnMut(&[Block], usize) -> Result<Option<Rule>, Error>,
) -> Result<Outcome, Error> {
    let [paths, dates, _] = simulation.shape();
    let depth = if simulation.is_stored_by_path() { DEPTH } else { 1 };
    let mut blocks = Block::cover(paths, depth, functions.payoff_unit.is_some());
    for date in (0..dates).rev() {
        if progress(1.0 - (date + 1) as f64 / dates as f64).is_break() {
            return Err(Error::Cancelled);
        }
        let is_last = date + 1 == dates;
        if is_last || (date + 1) % depth == 0 {
            let read = |block: &mut Block| block.read(simulation, date / depth * depth..date + 1);
            // The fault that is named must not depend on the threads.
            blocks.par_iter_mut().map(read).reduce(|| Ok(()), Result::and)?;
        }
        if is_last {
            blocks.iter_mut().for_each(|block| block.expire(date));
        } else if let Some(rule) = rule(&blocks, date)? {
            blocks.par_iter_mut().try_for_each_init(Workspace::default, |workspace, block| {
                functions.apply(&rule, block, date, workspace)
            })?;
        }
    }
    Ok(Outcome::new(&blocks))
}

fn check(
    axis: &'static str,
    found: usize,
    range: Range<usize>,
    allowed: &str,
) -> Result<(), Error> {
    match range.contains(&found) {
        true => Ok(()),
        false => Err(Error::Shape { axis, found, allowed: allowed.to_owned() }),
    }
}
