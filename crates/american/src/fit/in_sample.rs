//! The price on the paths that fitted the policy.

use snell_qmc::{Covariance, Estimate, Statistics, student_quantile};

use crate::fit::fitting_block::NEVER;
use crate::fit::induction::Fitting;
use crate::fit::regression::control_weight;
use crate::fit::settings::Induction;
use crate::simulate::grid::Grid;
use crate::simulate::sampling::observations;
use crate::{Control, Error, Valuation};

/// The mean of the fitting paths' own cash flows. Also gives the policy its control's weight.
pub(crate) fn in_sample(induction: &Induction, fitting: &mut Fitting) -> Result<Valuation, Error> {
    let grid = fitting.policy.grid.clone();
    let replicates = induction.replicates();
    let mut moments = vec![Covariance::default(); replicates];
    let mut exercises = vec![0; grid.nodes.len()];
    let mut pooled = Covariance::default();
    for (index, block) in fitting.blocks.iter_mut().enumerate() {
        for &stop in &block.stops {
            exercises[stop as usize] += 1;
        }
        let rows: Vec<&[f64]> =
            block.cash.iter_mut().map(|row| observations(row, induction.antithetic())).collect();
        moments[index % replicates].extend(rows[0], rows[rows.len() - 1]);
    }
    // Counting the paths that never stop, and dropping them here, spares the loop a branch.
    exercises[NEVER as usize] = 0;
    moments.iter().for_each(|replicate| pooled.merge(replicate));
    let known = match induction.control {
        Control::None => 0.0,
        Control::Terminal => terminal_value(&grid)?,
        _ => grid.european_today(),
    };
    let mut weight = 0.0;
    if induction.control.is_separate() {
        weight = control_weight(&pooled);
        fitting.policy.control_weight = if induction.control.is_stopped() { weight } else { 0.0 };
    }
    let offset = if induction.control == Control::Premium { known } else { weight * known };
    let mean =
        |moments: &Covariance| moments.first().mean() - weight * moments.second().mean() + offset;
    let (price, count) = if replicates > 1 {
        let mut means = Statistics::default();
        moments.iter().for_each(|replicate| means.add(mean(replicate)));
        (means.estimate(), means.count())
    } else {
        let removed = weight * (2.0 * pooled.covariance() - weight * pooled.second().variance());
        let count = pooled.first().count();
        let variance = (pooled.first().variance() - removed).abs();
        (Estimate::new(mean(&pooled), (variance / count as f64).sqrt()), count)
    };
    let paths = fitting.blocks.iter().map(|block| block.paths.len() as u64).sum();
    let mut valuation =
        Valuation::sampled(price, student_quantile(0.975, (count - 1) as f64), paths);
    valuation.exercise_probabilities = grid.exercise_probabilities(&exercises, paths);
    valuation.policy = Some(fitting.policy.clone());
    Ok(valuation)
}

fn terminal_value(grid: &Grid) -> Result<f64, Error> {
    let (model, contract) = (grid.problem.model(), grid.problem.contract());
    let maturity = contract.schedule().maturity();
    let legs = contract.vanillas();
    let values =
        legs.iter().map(|&(weight, option)| Some(weight * model.european_price(option, maturity)?));
    let value = values.sum::<Option<f64>>().filter(|_| !legs.is_empty() && !grid.has_dividends);
    value.ok_or_else(|| {
        Error::unsupported(
            "the terminal control needs a European price, which this model and contract lack",
        )
    })
}
