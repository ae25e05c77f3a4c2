//! The Kullback–Leibler discrepancy between two exponential Lévy models.

use snell_levy::LevyProcess;

use crate::Error;
use crate::error::{finite, years};
use crate::quadrature::integrate;

/// Nearer to a peak than this, a density is a power of the distance.
const CORE: f64 = 1e-13;

/// The Kullback–Leibler discrepancy `∫ f ln(f/g)` (West, 11.2), where `f` and `g` are the densities
/// of the log return over `time` years under `model` and `prior`, each with its martingale drift.
/// Rates and dividends shift both alike, and so drop out. Neither law may have an atom.
///
/// # Precision
/// About 10⁻⁸. A variance gamma density has a cusp or a pole at its drift, and at a short horizon
/// much of its mass is closer to that than any grid resolves. So the integral is taken outwards
/// from each peak in the logarithm of the distance, with the innermost part in closed form.
///
/// # Errors
/// If a process has no martingale drift, or `time` is outside 10⁻⁶ to 200.
pub fn relative_entropy(
    model: &dyn LevyProcess,
    prior: &dyn LevyProcess,
    time: f64,
) -> Result<f64, Error> {
    let time = years("time", time)?;
    let gap = (prior.mean_correction()? - model.mean_correction()?) * time;
    let [mean, variance, ..] = model.cumulants().map(|cumulant| cumulant * time);
    let laws = Laws { model, prior, time, gap, mean, deviation: variance.sqrt() };
    let (left_decay, right_decay) = model.moment_range();
    let reach = |decay: f64| gap.abs() + mean.abs() + 12.0 * laws.deviation + 35.0 / decay.abs();
    let (left, right) = (gap.min(0.0), gap.max(0.0));
    let mut total = laws.outwards(left, -1.0, reach(left_decay))
        + laws.outwards(right, 1.0, reach(right_decay));
    if gap != 0.0 {
        let half = 0.5 * gap.abs();
        total += laws.outwards(left, 1.0, half) + laws.outwards(right, -1.0, half);
    }
    Ok(finite("the relative entropy", total)?.max(0.0))
}

/// Positions are measured from the model's peak.
struct Laws<'a> {
    model: &'a dyn LevyProcess,
    prior: &'a dyn LevyProcess,
    time: f64,
    /// The position of the prior's peak.
    gap: f64,
    mean: f64,
    deviation: f64,
}

impl Laws<'_> {
    /// The integral from the peak at `origin`, over `length` in `direction`.
    fn outwards(&self, origin: f64, direction: f64, length: f64) -> f64 {
        // The mass per unit of log distance, and ln(f/g).
        let at = |log_distance: f64| {
            let offset = direction * log_distance.exp();
            let log_model = self.model.log_density(origin + offset, self.time);
            let log_prior = self.prior.log_density((origin - self.gap) + offset, self.time);
            (log_model + log_distance, log_model - log_prior)
        };
        let integrand = |log_distance: f64| {
            let (log_mass, log_ratio) = at(log_distance);
            log_mass.exp() * log_ratio
        };
        let (inner, outer) = (CORE.min(1e-8 * length).ln(), length.ln());

        // Both logarithms are linear in the log distance below `inner`.
        let ((log_mass, log_ratio), deeper) = (at(inner), at(inner - 1.0));
        let (power, ratio_slope) = (log_mass - deeper.0, log_ratio - deeper.1);
        let core = log_mass.exp() * (log_ratio - ratio_slope / power) / power;

        // Break where the mass is, so that no panel can step over it.
        let near_peak = [-10.0, -4.0, -1.0].map(|step| outer.min(self.deviation.ln()) + step);
        let near_mean = [-8.0, -3.0, 0.0, 3.0, 8.0]
            .map(|step| (direction * (self.mean + step * self.deviation - origin)).ln());
        let mut breaks = vec![inner, outer];
        breaks.extend(near_peak.iter().chain(&near_mean).filter(|&&y| inner < y && y < outer));
        breaks.sort_by(f64::total_cmp);
        core + breaks.windows(2).map(|ends| integrate(&integrand, ends[0], ends[1])).sum::<f64>()
    }
}
