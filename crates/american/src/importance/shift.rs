//! Chooses the drift of importance sampling (Boire 2022, chapter 2).

use std::sync::Arc;

use snell_importance::{self as importance, Integrand, saddle_point};
use snell_models::{Block, Diffusion, Error as InputError};
use snell_simd::dot;

use crate::Error;
use crate::importance::held_to_maturity::held_to_maturity;
use crate::simulate::drift::progress;
use crate::simulate::grid::Grid;
use crate::simulate::paths::{add_scaled, larger, map};

/// The longest drift, in standard deviations. Its likelihood ratios are near 1e-87.
pub(super) const MAX_DRIFT: f64 = 20.0;

/// How to choose the drift that importance sampling adds to the model's normals.
///
/// Each factor drifts at a steady rate. The saddle point and the fit are those of the contract held
/// to maturity; if that never pays, there is no drift.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Shift {
    /// No importance sampling.
    #[default]
    None,
    /// The saddle point of Glasserman, Heidelberger and Shahabuddin (Boire's (2.19)). It follows a
    /// single mode, so it suits neither a straddle nor a call on a maximum.
    SaddlePoint,
    /// The drift of least variance, by least-squares importance sampling on a small pilot.
    Lsis,
    /// Moves every factor by this many of its standard deviations at maturity. Boire's λ is this
    /// over the square root of the maturity.
    Fixed(f64),
}

impl Shift {
    /// Each factor's shift at maturity, for an unshifted `grid` with at least one step.
    pub(crate) fn drift(self, grid: &Grid, seed: u64) -> Result<Arc<[f64]>, Error> {
        grid.problem.require_fresh_paths()?;
        let factors = grid.problem.model().factors();
        let mut drift = match self {
            Self::None => vec![0.0; factors],
            Self::Fixed(drift) => {
                let most = MAX_DRIFT / (factors as f64).sqrt();
                vec![InputError::check("drift", drift, -most..=most)?; factors]
            }
            Self::SaddlePoint | Self::Lsis => self.search(grid, seed)?,
        };
        let excess = (dot(&drift, &drift).sqrt() / MAX_DRIFT).max(1.0);
        drift.iter_mut().for_each(|drift| *drift /= excess);
        Ok(drift.into())
    }

    fn search(self, grid: &Grid, seed: u64) -> Result<Vec<f64>, Error> {
        let best = |integrand: Integrand| match self {
            Self::Lsis => Ok(importance::Lsis::new(importance::Drift)
                .seed(seed)
                .fit(&integrand)?
                .trial
                .drift()),
            _ => saddle_point(&integrand, seed).or_else(|error| match error {
                importance::Error::NoPayoff => Ok(vec![0.0; integrand.dimension()]),
                other => Err(Error::from(other)),
            }),
        };
        if let Some(diffusion) = grid.diffusion() {
            return best(terminal_payoff(grid, diffusion)?);
        }
        let (model, free) = (grid.problem.model(), best(held_to_maturity(grid)?)?);
        let mut drift = vec![0.0; model.factors()];
        for (step, pair) in
            free.chunks_exact(drift.len()).zip(progress(model, &grid.times()).windows(2))
        {
            add_scaled(&mut drift, (pair[1] - pair[0]).sqrt(), step);
        }
        Ok(drift)
    }
}

/// The payoff at maturity as a function of one normal for each factor.
fn terminal_payoff(grid: &Grid, diffusion: Arc<dyn Diffusion>) -> Result<Integrand<'_>, Error> {
    let (factors, last) = (grid.problem.model().factors(), grid.last());
    let deviation = diffusion.clock()[last].sqrt();
    Ok(Integrand::new(factors, move |normals, cash| {
        let (mut levels, mut paths) =
            (Block::new(factors, cash.len()), grid.today.repeated(cash.len()));
        for (row, normals) in levels.iter_mut().zip(normals.chunks_exact(cash.len())) {
            add_scaled(row, deviation, normals);
        }
        diffusion.place(last, &levels, &mut paths.state);
        grid.write_payoffs(last, &paths, cash);
        map(cash, |payoff| larger(payoff, 0.0));
        grid.make_cash(&paths, cash);
    })?)
}
