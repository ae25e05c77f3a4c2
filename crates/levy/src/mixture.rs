//! An increment's law as a finite mixture of normals.
//!
//! Unlike a Fourier series, the mixture converges as fast over an hour as over a year.

use crate::clock_nodes::{Resolution, clock_nodes};
use crate::counts::{expected_jumps, poisson_masses};
use crate::error::{positive, require};
use crate::piecewise::Knot;
use crate::quantiles::checked_shape;
use crate::steep::Steep;
use crate::structure::Structure;
use crate::{Error, LevyProcess, normal};
use snell_simd::{dot, lane, vectorised_with};
use std::f64::consts::TAU;
use std::ops::Range;

/// Weights that sum to 1, with each normal's mean and standard deviation, in order of mean.
pub(crate) struct Mixture {
    weights: Vec<f64>,
    means: Vec<f64>,
    deviations: Vec<f64>,
    widest: f64,
    /// The weight of the normals before each, and in all.
    before: Vec<f64>,
    /// The weight of each normal with those after it, and then 0.
    after: Vec<f64>,
    /// Takes over where the normals are too narrow to overlap.
    steep: Option<Steep>,
    /// Where a density may have a pole: the mean when nothing happens.
    pub(crate) centre: f64,
    /// Scratch: a term of each normal, for each of several sums.
    terms: [Vec<f64>; 5],
}

/// A law near a point.
pub(crate) struct Local {
    pub(crate) below: f64,
    pub(crate) above: f64,
    pub(crate) density: f64,
    pub(crate) slope: f64,
    pub(crate) curvature: f64,
}

impl Local {
    pub(crate) fn score(&self) -> f64 {
        if self.below < self.above { normal::score(self.below) } else { -normal::score(self.above) }
    }
}

/// A coordinate that is linear within `unit` of `centre`, and logarithmic beyond.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Warp {
    pub(crate) centre: f64,
    pub(crate) unit: f64,
}

impl Warp {
    pub(crate) fn point(&self, coordinate: f64) -> f64 {
        self.centre + self.unit * coordinate.sinh()
    }

    #[inline(always)]
    pub(crate) fn coordinate(&self, point: f64) -> f64 {
        let x = (point - self.centre) * self.unit.recip();
        lane::ln(x.abs() + x.mul_add(x, 1.0).sqrt()).copysign(x)
    }
}

impl Mixture {
    /// Good to about 1e-12 for the distribution function at `x`.
    pub(crate) fn for_cdf(structure: &Structure, time: f64, x: f64) -> Self {
        let narrowest = if x == 0.0 { 1e-14 } else { (0.1 * x.abs()).clamp(1e-150, 1e-14) };
        Self::new(structure, time, Resolution { step: 0.12, depth: 38.0, narrowest }, 0.0)
    }

    /// Good to about 1e-12 in probability, and to 1e-10 in the increment.
    pub(crate) fn for_sampling(process: &dyn LevyProcess, time: f64) -> Result<Self, Error> {
        Self::checked(process, time, Resolution { step: 0.12, depth: 42.0, narrowest: 1e-10 })
    }

    /// Good to about 1e-9 for a put on the exponential.
    pub(crate) fn for_puts(process: &dyn LevyProcess, time: f64) -> Result<Self, Error> {
        Self::checked(process, time, Resolution { step: 0.22, depth: 27.0, narrowest: 2e-9 })
    }

    /// Atoms become narrow normals, so that tables may differentiate.
    fn checked(
        process: &dyn LevyProcess,
        time: f64,
        resolution: Resolution,
    ) -> Result<Self, Error> {
        require("time", time, time > 0.0, "finite and above 0")?;
        let structure = process.structure();
        match structure {
            Structure::JumpDiffusion { rest, .. } => expected_jumps(&rest, time)?,
            Structure::Subordinated { clock, scale, .. } => {
                positive("the volatility on the clock", scale)?;
                checked_shape("the clock's shape", clock.shape(time))?
            }
        };
        let [mean, variance, ..] = process.cumulants().map(|cumulant| cumulant * time);
        let size = mean.abs() + variance.sqrt();
        require("the increment's |mean| + deviation", size, size <= 1e6, "at most 1e6")?;
        Ok(Self::new(&structure, time, resolution, 0.5 * resolution.narrowest))
    }

    /// No deviation is under `floor`.
    fn new(structure: &Structure, time: f64, resolution: Resolution, floor: f64) -> Self {
        let mut steep = None;
        let mut nodes = match *structure {
            Structure::JumpDiffusion { rest, .. } => {
                poisson_masses(rest.jump_intensity() * time, resolution.depth)
            }
            Structure::Subordinated { clock, lean, scale } => {
                // Within 30 floors of 0, the floor makes normals overlap as this scale would.
                let resolved = scale.max((lean.abs() * floor / 30.0).sqrt());
                steep = Steep::new(&clock, time, lean, scale, resolved);
                let (scale, overlapping) = match steep {
                    Some(_) => (resolved, Steep::LEAST_SCORE + 10.0),
                    None => (scale, f64::INFINITY),
                };
                clock_nodes(&clock, time, lean, scale, overlapping, resolution)
            }
        };
        let law = structure.conditional(time);
        nodes.sort_by(|left, right| law.mean(left.0).total_cmp(&law.mean(right.0)));
        let total: f64 = nodes.iter().map(|node| node.1).sum();
        let weights: Vec<f64> = nodes.iter().map(|node| node.1 / total).collect();
        let deviations: Vec<f64> =
            nodes.iter().map(|node| law.variance(node.0).sqrt().max(floor)).collect();
        let mut after = running_sums(weights.iter().rev());
        after.reverse();
        Self {
            means: nodes.iter().map(|node| law.mean(node.0)).collect(),
            widest: deviations.iter().copied().fold(0.0, f64::max),
            before: running_sums(weights.iter()),
            centre: law.mean(0.0),
            terms: std::array::from_fn(|_| vec![0.0; nodes.len()]),
            weights,
            deviations,
            after,
            steep,
        }
    }

    /// Whether the normals alone do not describe the law.
    pub(crate) fn is_steep(&self) -> bool {
        self.steep.is_some()
    }

    /// The normals that may reach `x`, also when weighted by their exponential, and one more on
    /// each side, so that a density is never 0.
    fn within_reach(&self, x: f64) -> Range<usize> {
        let reach = self.widest * (14.0 + self.widest);
        let first = self.means.partition_point(|&mean| mean < x - reach);
        let end = self.means.partition_point(|&mean| mean <= x + reach);
        first.saturating_sub(1)..self.means.len().min(end + 1)
    }

    pub(crate) fn cdf(&self, x: f64) -> f64 {
        if let Some(law) = self.steep.as_ref().and_then(|steep| steep.at(x)) {
            return law.below.min(1.0);
        }
        let normals = self.means.iter().zip(&self.deviations);
        let below = normals.map(|(&mean, &deviation)| {
            if deviation > 0.0 { normal::cdf((x - mean) / deviation) } else { f64::from(x >= mean) }
        });
        below.zip(&self.weights).map(|(p, weight)| p * weight).sum::<f64>().min(1.0)
    }

    pub(crate) fn at(&mut self, x: f64) -> Local {
        if let Some(law) = self.steep.as_ref().and_then(|steep| steep.at(x)) {
            return law;
        }
        let Range { start, end } = self.within_reach(x);
        let count = end - start;
        let (means, deviations) =
            (&self.means[start..][..count], &self.deviations[start..][..count]);
        let [below, above, density, slope, curvature] =
            self.terms.each_mut().map(|row| &mut row[..count]);
        vectorised_with(
            #[inline(always)]
            |math| {
                for k in 0..count {
                    let z = (x - means[k]) / deviations[k];
                    let tail = math.normal_cdf(-z.abs().min(30.0));
                    (below[k], above[k]) =
                        if z < 0.0 { (tail, 1.0 - tail) } else { (1.0 - tail, tail) };
                }
                for k in 0..count {
                    let inverse = deviations[k].recip();
                    let z = (x - means[k]) * inverse;
                    density[k] = normal_density(z) * inverse;
                    slope[k] = -density[k] * z * inverse;
                    curvature[k] = density[k] * (z * z - 1.0) * inverse * inverse;
                }
            },
        );
        let [below, above, density, slope, curvature] =
            self.terms.each_ref().map(|row| dot(&row[..count], &self.weights[start..end]));
        let (below, above) = (below + self.before[start], above + self.after[end]);
        Local { below, above, density, slope, curvature }
    }

    /// A coordinate that resolves the peak, and increasing values of it that span all but 1e-16 of
    /// each tail.
    pub(crate) fn breaks(&mut self) -> (Warp, Vec<f64>) {
        let unit = self.deviations.iter().copied().fold(f64::INFINITY, f64::min);
        let warp = Warp { centre: self.centre, unit };
        let start = warp.coordinate(dot(&self.weights, &self.means));
        let mut breaks = vec![start];
        for mut step in [-1.0, 1.0] {
            let mut reached = start;
            for _ in 0..200 {
                let law = self.at(warp.point(reached + step));
                let tail = if step < 0.0 { law.below } else { law.above };
                if tail < 1e-19 {
                    step *= 0.5;
                    continue;
                }
                reached += step;
                breaks.push(reached);
                if tail < 1e-16 {
                    break;
                }
            }
        }
        breaks.sort_by(f64::total_cmp);
        (warp, breaks)
    }

    /// Points on and around each normal that stands apart, which halving an interval might miss.
    pub(crate) fn peaks(&self) -> impl Iterator<Item = f64> {
        let is_apart = |&k: &usize| {
            let neighbour = if k == 0 { self.means.len().min(2) - 1 } else { k - 1 };
            !self.is_steep()
                && (self.means[k] - self.means[neighbour]).abs() > 4.0 * self.deviations[k]
        };
        (0..self.means.len()).filter(is_apart).flat_map(|k| {
            [-13.0, -4.0, 0.0, 4.0, 13.0].map(|score| self.means[k] + score * self.deviations[k])
        })
    }

    /// The function `x ↦ E[(1 - exp(x + drift + X))⁺]`: Black's formula for each normal.
    ///
    /// The law must not be steep.
    pub(crate) fn into_put(mut self, drift: f64) -> impl FnMut(f64) -> Knot {
        let forward = |k: usize| {
            (self.weights[k].ln() + drift + self.means[k] + 0.5 * self.deviations[k].powi(2)).exp()
        };
        let forwards: Vec<f64> = (0..self.weights.len()).map(forward).collect();
        let forwards_before = running_sums(forwards.iter());
        move |x| {
            let threshold = -x - drift;
            let Range { start, end } = self.within_reach(threshold);
            let count = end - start;
            let (means, deviations) =
                (&self.means[start..][..count], &self.deviations[start..][..count]);
            let [cash, asset, density, ..] = self.terms.each_mut().map(|row| &mut row[..count]);
            vectorised_with(
                #[inline(always)]
                |math| {
                    for k in 0..count {
                        let inverse = deviations[k].recip();
                        let z = (threshold - means[k]) * inverse;
                        cash[k] = math.normal_cdf(z.max(-30.0));
                        asset[k] = math.normal_cdf((z - deviations[k]).max(-37.0));
                        density[k] = normal_density(z) * inverse;
                    }
                },
            );
            let weights = &self.weights[start..end];
            let slope = -x.exp() * (forwards_before[start] + dot(asset, &forwards[start..end]));
            Knot {
                x,
                value: self.before[start] + dot(cash, weights) + slope,
                slope,
                curvature: slope + dot(density, weights),
            }
        }
    }
}

/// 0, and the sum after each term.
fn running_sums<'a>(terms: impl Iterator<Item = &'a f64>) -> Vec<f64> {
    let sums = terms.scan(0.0, |sum, term| {
        *sum += term;
        Some(*sum)
    });
    std::iter::once(0.0).chain(sums).collect()
}

/// Floored, since subnormal numbers are slow.
#[inline(always)]
fn normal_density(z: f64) -> f64 {
    lane::exp((-0.5 * z * z).max(-400.0)) * TAU.sqrt().recip()
}
