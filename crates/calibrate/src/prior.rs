use crate::error::years;
use crate::{Error, Parameters, relative_entropy};

/// The model that a regularised fit is drawn towards, and the horizon at which the two are compared.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prior {
    parameters: Parameters,
    horizon: f64,
}

impl Prior {
    /// `horizon` is in years; it is usually the option's maturity.
    ///
    /// # Errors
    /// For Heston or Bates, a process with no martingale drift, or a horizon outside 10⁻⁶ to 200.
    pub fn new(parameters: Parameters, horizon: f64) -> Result<Self, Error> {
        parameters.process()?.mean_correction()?;
        Ok(Self { parameters, horizon: years("horizon", horizon)? })
    }

    /// The model.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// The horizon, in years.
    pub fn horizon(&self) -> f64 {
        self.horizon
    }

    /// The discrepancy of `model` from this prior at its horizon.
    ///
    /// # Errors
    /// As [`relative_entropy`].
    pub fn relative_entropy(&self, model: &Parameters) -> Result<f64, Error> {
        relative_entropy(model.process()?, self.parameters.process()?, self.horizon)
    }

    /// Numbers whose squares add up to the discrepancy, for a least-squares search.
    ///
    /// Its root alone would show the search curvature in one direction only. So the root is spread
    /// over the differences of the two characteristic functions, which move with every parameter.
    pub(crate) fn residuals(&self, model: &Parameters) -> Result<[f64; Self::RESIDUALS], Error> {
        let deviation = (self.parameters.process()?.cumulants()[1] * self.horizon).sqrt();
        let (law, prior_law) = (model.law(self.horizon)?, self.parameters.law(self.horizon)?);
        let mut parts = [0.0; Self::RESIDUALS];
        for (pair, frequency) in parts.chunks_mut(2).zip([0.5, 1.0, 2.0, 4.0]) {
            let u = (frequency / deviation).into();
            let difference = law(u) - prior_law(u);
            pair.copy_from_slice(&[difference.re, difference.im]);
        }
        let length_squared = parts.iter().map(|part| part * part).sum::<f64>().max(1e-200);
        let scale = (self.relative_entropy(model)? / length_squared).sqrt();
        Ok(parts.map(|part| scale * part))
    }

    pub(crate) const RESIDUALS: usize = 8;
}
