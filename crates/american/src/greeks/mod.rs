//! Sensitivities, as differences between scenarios, with errors that allow for their bias.

mod adjoint;
mod aged;
mod bias;
mod boundary_side;
mod bumps;
mod clock;
mod common;
mod exercised;
mod frozen;
mod gaussian;
mod limits;
mod loadings;
mod lognormal;
mod onset;
mod pathwise;
mod refitted;
mod replicates;
mod sampled;
mod stencil;
mod variable;

use std::sync::Arc;

use snell_models::Input;
use snell_qmc::Estimate;

use self::bumps::Bumps;
use self::refitted::Refitted;
use self::sampled::Sampled;
use self::stencil::Stencil;
use self::variable::{VOLATILITY, Variable};
use crate::certify::attempt::certify;
use crate::certify::goal::Goal;
use crate::certify::solution::{Solution, Source};
use crate::simulate::grid::Grid;
use crate::{Error, GreekEstimator, Greeks};

/// The most assets whose pairs get sensitivities, with adjoints and by bumps. Pairs grow as the square.
const MOST_PAIRED: [usize; 2] = [32, 8];

/// Which greeks to give.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    Nothing,
    Usual,
    CrossGammas,
}

/// How a scenario is valued.
enum Valuer {
    /// By what exercise pays today.
    Exercised(Bumps),
    /// By a policy fitted afresh. Without randomness a policy knows only its one path, and cannot
    /// be frozen.
    Certain(Bumps, Goal),
    Refitted(Box<Refitted>),
    Sampled(Box<Sampled>),
}

impl Valuer {
    fn new(
        Solution { grid, waiting, source, level }: &Solution,
        goal: Goal,
    ) -> Result<Self, Error> {
        let (bumps, value) = (Bumps::new(grid, goal.seed), waiting.price.value);
        let is_exercised = grid.least_value() > value.max(grid.least_continuation());
        Ok(match (source, waiting.policy.clone().filter(|_| !is_exercised)) {
            (Source::Ladder(periods), _) => {
                let value = value.max(grid.least_value());
                Self::Refitted(Box::new(Refitted::new(
                    grid,
                    periods.as_ref(),
                    value,
                    bumps.for_ladder(),
                    goal,
                )?))
            }
            (Source::Regression(coarser), Some(policy)) if bumps.is_random() => {
                let sampled = Sampled::new((policy, *level), coarser.clone(), waiting, bumps, goal);
                Self::Sampled(Box::new(sampled))
            }
            (Source::Regression(_), Some(_)) => {
                Self::Certain(bumps, Goal { bounds: false, ..goal })
            }
            (Source::Regression(_), None) => Self::Exercised(bumps),
        })
    }

    fn estimator(&self) -> GreekEstimator {
        match self {
            Self::Exercised(_) => GreekEstimator::Payoff,
            Self::Certain(..) | Self::Refitted(_) => GreekEstimator::Refitted,
            Self::Sampled(sampled) if sampled.has_adjoints() => GreekEstimator::Adjoint,
            Self::Sampled(_) => GreekEstimator::Bumped,
        }
    }

    /// The first and second derivatives. The second is meaningful only for spots.
    fn differentiate(&self, grid: &Arc<Grid>, variable: Variable) -> Result<[Estimate; 2], Error> {
        let found = match self {
            Self::Exercised(bumps) => {
                exercised::differentiate(grid, variable, bumps.size(grid, variable))
            }
            Self::Certain(bumps, goal) => Stencil::new(grid, variable, bumps.size(grid, variable))?
                .combine(|grid| Ok(certify(grid, *goal)?.price)),
            Self::Refitted(refitted) => refitted.differentiate(variable),
            Self::Sampled(sampled) => sampled.differentiate(variable),
        }?;
        let finite = |figure: &Estimate| (figure.value + figure.std_error).is_finite();
        if found.iter().all(finite) { Ok(found) } else { Err(Error::Overflow) }
    }
}

/// Gives the solution's value its greeks.
pub(crate) fn add(solution: &mut Solution, goal: Goal, wanted: Wanted) -> Result<(), Error> {
    solution.grid.problem.model().bumped(Input::Rate, 0.0)?;
    let mut valuer = Valuer::new(solution, goal)?;
    let Solution { grid, waiting, .. } = solution;
    let (model, estimator) = (grid.problem.model(), valuer.estimator());
    let most = MOST_PAIRED[usize::from(estimator != GreekEstimator::Adjoint)];
    let (has_pairs, crosses) = (model.assets() <= most, wanted == Wanted::CrossGammas);
    if crosses && !has_pairs {
        waiting
            .warnings
            .push(format!("no cross gammas: this contract gets them for up to {most} assets"));
    }
    let detailed = Variable::detailed(model, has_pairs, crosses);
    if let Valuer::Sampled(sampled) = &mut valuer {
        sampled.prepare(&detailed)?;
    }

    let variables: Vec<Variable> = Variable::main(model).chain(detailed).collect();
    let (mut greeks, mut crossed) = (Greeks { estimator, ..Greeks::default() }, Vec::new());
    for (index, &variable) in variables.iter().enumerate() {
        grid.problem.report("greeks", index as f64 / variables.len() as f64)?;
        match (variable, valuer.differentiate(grid, variable)) {
            (Variable::Input(Input::Spot(_)), Ok([slope, curvature])) => {
                greeks.delta.push(slope);
                greeks.gamma.push(curvature);
            }
            (Variable::Spots(pair), Ok([_, curvature])) => crossed.push((pair, curvature)),
            (Variable::Input(Input::Rate), Ok([slope, _])) => greeks.rho = Some(slope),
            (Variable::Input(Input::RatePoint(_)), Ok([slope, _])) => greeks.rho_curve.push(slope),
            (Variable::Time, Ok([slope, _])) => greeks.theta = Some(slope),
            (Variable::Input(_), Ok([slope, _])) => {
                let name = variable.name(model);
                greeks.vega.extend((name == VOLATILITY).then_some(slope));
                greeks.parameters.push((name, slope));
            }
            // A list with a figure left out would put the others in the wrong places.
            (_, Err(error @ Error::Cancelled))
            | (
                Variable::Spots(_)
                | Variable::Input(Input::Spot(_) | Input::Rate | Input::RatePoint(_)),
                Err(error),
            ) => {
                return Err(error);
            }
            (Variable::Time, Err(error)) => waiting.warnings.push(format!("no theta: {error}")),
            (_, Err(error)) => {
                waiting
                    .warnings
                    .push(format!("no sensitivity to {}: {error}", variable.name(model)));
            }
        }
    }
    if matches!(valuer, Valuer::Sampled(_)) && has_twins(grid) {
        waiting.warnings.push(
            "some assets move as one, so the policy knows nothing of a move in one alone: \
             their gammas may be off by more than their errors"
                .into(),
        );
    }
    limits::respect(&grid.problem, &mut greeks);
    if crosses && has_pairs {
        greeks.cross_gamma = greeks.gamma.iter().map(|&own| vec![own; model.assets()]).collect();
        for ([one, other], gamma) in crossed {
            (greeks.cross_gamma[one][other], greeks.cross_gamma[other][one]) = (gamma, gamma);
        }
    }
    waiting.greeks = Some(greeks);
    Ok(())
}

/// Whether an exercise decision rests on two assets that all but never part.
fn has_twins(grid: &Grid) -> bool {
    const TOGETHER: f64 = 0.999;
    let assets = grid.problem.model().assets();
    let covariance = grid.steps.first().and_then(|step| step.covariance()).unwrap_or_default();
    let are_twins = |(index, shared): (usize, &f64)| {
        let (row, column) = (index / assets, index % assets);
        let own = covariance[row * (assets + 1)] * covariance[column * (assets + 1)];
        row < column && shared.abs() > TOGETHER * own.sqrt()
    };
    grid.has_early_exercise() && covariance.iter().enumerate().any(are_twins)
}
