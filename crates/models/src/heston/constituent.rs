//! Heston's asset within a basket.

use snell_simd::vectorised_with;

use super::root_step::at_least;
use super::{Heston, HestonScheme, SPOT, VARIANCE};
use crate::{Block, Constituent};

impl Constituent for Heston {
    fn spare_normals(&self) -> usize {
        1
    }

    /// The variance's normal takes ρ of the asset's motion, and the other normal the rest.
    ///
    /// A share σ² × length / 16v of that other's variance stands for the area between the two
    /// motions, which no other asset shares. Drawing it from the spare normal removes an error of
    /// first order from the correlation between assets.
    fn align(&self, length: f64, state: &Block, normals: &mut Block) {
        let process = self.parameters.process();
        if process.sigma == 0.0 {
            return;
        }
        let rho = self.parameters.rho();
        let rest = (1.0 - rho * rho).sqrt();
        let area = (process.sigma * length).powi(2);
        let constant = 16.0 * process.mean_integral(0.0, length) + 3.0 * area + f64::MIN_POSITIVE;
        let slope = 16.0 * process.decayed_time(length);
        let [motions, others, spares] = normals.rows_mut([SPOT, VARIANCE, normals.rows() - 1]);
        vectorised_with(
            #[inline(always)]
            move |math| {
                let inputs = spares.iter().zip(state.row(VARIANCE));
                for ((motion, other), (spare, &level)) in motions.iter_mut().zip(others).zip(inputs)
                {
                    let share = area / math.mul_add(at_least(level, 0.0), slope, constant);
                    let across = math.mul_add(*motion, rest, -rho * *other);
                    *other = math.mul_add(*motion, rho, rest * *other);
                    *motion = math.mul_add(across, (1.0 - share).sqrt(), share.sqrt() * spare);
                }
            },
        );
    }

    /// From the times that the variance spends near zero, and from its trend within a step.
    fn decorrelation(&self, maturity: f64, length: f64) -> f64 {
        let (process, level) =
            (self.parameters.process(), self.total_variance(maturity) / maturity);
        if level <= 0.0 {
            return 0.0;
        }
        let roughness = process.sigma.powi(2) * length / (32.0 * level);
        let trend = 0.5 * process.kappa * length * (self.parameters.v0() - process.theta) / level;
        let lasting = process.decayed_time(maturity) / maturity;
        let order = if self.scheme == HestonScheme::FullTruncation { 1.0 } else { 1.5 };
        roughness.powf(order) + lasting * trend * trend / 24.0
    }
}
