use snell_simd::{Math, vectorised_with};

use super::root_step::{Affine, RootStep, at_least};
use super::{DISCOUNT, Heston, HestonScheme, RATE, SPOT, VARIANCE};
use crate::{Block, Error, Model, Transition};

/// The most that tilt × σ × length may be. At 1 the asset's mean is infinite.
const STEEPEST_TILT: f64 = 0.9;

/// One step of the asset, its variance and any short rate.
///
/// The log return is growth + (tilt × ε − its cumulant) + (√U Z − U / 2), where ε is the variance's
/// innovation and U the variance that ε leaves unexplained. The exponential of each bracket has
/// mean 1, so the discounted asset is a martingale of the scheme itself.
///
/// The shocks end as x = tilt × ε + √U Z, then ε, the rate's innovation if any, and x² and x ε less
/// their means.
#[derive(Clone, Copy)]
pub(super) struct Step {
    variance: RootStep,
    /// With the log of the fall in the model's deterministic discount factor.
    rate: Option<(RootStep, f64)>,
    /// The log of the asset's expected growth, without a stochastic rate's interest.
    growth: f64,
    tilt: f64,
    /// U is the positive part of this, of the starting variance, plus `unexplained_end` × the next.
    unexplained: Affine,
    unexplained_end: f64,
    /// The row of x² among the shocks.
    first_product: usize,
}

impl Step {
    pub(super) fn new(model: &Heston, from: f64, to: f64) -> Result<Self, Error> {
        let (length, process) = (to - from, model.parameters.process());
        let variance = RootStep::new(process, model.scheme, length);
        let rho = model.parameters.rho();
        let independent = 1.0 - rho * rho;
        let mut step = Self {
            variance,
            rate: None,
            growth: model.market.carry(0, from, to),
            tilt: rho,
            unexplained: Affine { constant: 0.0, slope: independent * length },
            unexplained_end: 0.0,
            first_product: model.factors(),
        };
        if let Some(rate) = model.short_rate {
            let interest = model.log_bond(from) - model.log_bond(to);
            step.rate = Some((RootStep::new(rate.0, model.scheme, length), interest));
            step.growth -= model.market.interest(from, to);
        }
        if model.scheme == HestonScheme::FullTruncation {
            return Ok(step);
        }
        // With σ = 0 the correlation is idle, and dropping it makes the step exactly lognormal.
        let rho = if process.sigma > 0.0 { rho } else { 0.0 };
        let (weight, correlated) = (variance.end_weight, rho * rho);
        // ∫√v dW is about `loading` × ε. Unlike Andersen, we keep the variance that this misses,
        // which matters when κ × length is not small.
        let loading = 1.0 + process.kappa * weight;
        let unexplained = |integral: f64, mean: f64, innovation: f64| {
            integral + correlated * (weight * mean - loading * loading * innovation)
        };
        let RootStep { integral, mean, variance: innovation, .. } = variance;
        step.unexplained = Affine {
            constant: unexplained(integral.constant, mean.constant, innovation.constant),
            slope: unexplained(integral.slope, mean.slope, innovation.slope),
        };
        step.unexplained_end = (1.0 - correlated) * weight;
        step.tilt = rho * loading - 0.5 * correlated * weight * process.sigma;
        if step.tilt * process.sigma * process.decayed_time(length) > STEEPEST_TILT {
            let longest = STEEPEST_TILT / (2.0 * rho * process.sigma);
            let allowed = format!("at most {longest} years with this sigma and rho");
            return Err(Error::invalid("longest_step", length, allowed));
        }
        Ok(step)
    }

    /// Leaves this many rows of the shocks alone, before the products.
    pub(super) fn leaving_rows(self, rows: usize) -> Self {
        Self { first_product: self.first_product + rows, ..self }
    }

    /// Moves the variance, turns `normals` into x and `logs` from cumulants into log returns, and
    /// keeps the starting variances.
    #[inline(always)]
    fn move_variance(
        self,
        math: Math,
        variances: &mut [f64],
        normals: &mut [f64],
        innovations: &[f64],
        logs: &mut [f64],
        starts: &mut [f64],
    ) {
        let inputs = innovations.iter().zip(logs).zip(starts);
        for ((variance, normal), ((&innovation, log), start)) in
            variances.iter_mut().zip(normals).zip(inputs)
        {
            *start = at_least(*variance, 0.0);
            *variance = self.variance.next(math, *variance, innovation);
            let known = at_least(self.unexplained.at(math, *start), 0.0);
            let unexplained = math.mul_add(*variance, self.unexplained_end, known);
            *normal = math.mul_add(innovation, self.tilt, unexplained.sqrt() * *normal);
            *log = math.mul_add(unexplained, -0.5, self.growth - *log) + *normal;
        }
    }

    /// Replaces `squares` by x² and the starting variances in `crosses` by x ε, less their means.
    #[inline(always)]
    fn write_products(
        self,
        math: Math,
        shocks: &[f64],
        innovations: &[f64],
        squares: &mut [f64],
        crosses: &mut [f64],
    ) {
        for ((shock, innovation), (square, cross)) in
            shocks.iter().zip(innovations).zip(squares.iter_mut().zip(crosses))
        {
            let start = *cross;
            let covariance = self.tilt * self.variance.variance.at(math, start);
            let known = at_least(self.unexplained.at(math, start), 0.0);
            let unexplained =
                math.mul_add(self.variance.mean.at(math, start), self.unexplained_end, known);
            *square =
                math.mul_add(*shock, *shock, -math.mul_add(covariance, self.tilt, unexplained));
            *cross = math.mul_add(*shock, *innovation, -covariance);
        }
    }
}

impl Transition for Step {
    fn advance(&self, shocks: &mut Block, state: &mut Block) {
        // The rows of the two products serve as scratch until the end.
        let first_product = self.first_product;
        let rows = [SPOT, VARIANCE, first_product, first_product + 1];
        let [_, normals, cumulants, _] = shocks.rows_mut(rows);
        self.variance.innovate(state.row(VARIANCE), normals, Some((self.tilt, cumulants)));
        if let Some((rate, _)) = &self.rate {
            rate.innovate(state.row(RATE), shocks.row_mut(RATE), None);
        }
        let step = *self;
        vectorised_with(
            #[inline(always)]
            move |math| {
                let [normals, innovations, logs, starts] = shocks.rows_mut(rows);
                step.move_variance(
                    math,
                    state.row_mut(VARIANCE),
                    normals,
                    innovations,
                    logs,
                    starts,
                );
                if let Some((rate, expected)) = step.rate {
                    let [innovations, logs] = shocks.rows_mut([RATE, first_product]);
                    let [rates, discounts] = state.rows_mut([RATE, DISCOUNT]);
                    accrue(math, rate, expected, innovations, rates, discounts, logs);
                }
                let [returns, innovations, logs, starts] = shocks.rows_mut(rows);
                for (spot, log) in state.row_mut(SPOT).iter_mut().zip(logs.iter()) {
                    *spot *= math.exp(*log);
                }
                step.write_products(math, returns, innovations, logs, starts);
            },
        );
    }
}

/// Moves the rate. The same interest grows the asset and discounts the path.
#[inline(always)]
fn accrue(
    math: Math,
    step: RootStep,
    expected: f64,
    innovations: &[f64],
    rates: &mut [f64],
    discounts: &mut [f64],
    logs: &mut [f64],
) {
    for ((&innovation, rate), (discount, log)) in
        innovations.iter().zip(rates).zip(discounts.iter_mut().zip(logs))
    {
        let start = step.integral.at(math, at_least(*rate, 0.0));
        *rate = step.next(math, *rate, innovation);
        let interest = math.mul_add(at_least(*rate, 0.0), step.end_weight, start);
        *log += interest;
        *discount = at_least(*discount * math.exp(expected - interest), f64::MIN_POSITIVE);
    }
}
