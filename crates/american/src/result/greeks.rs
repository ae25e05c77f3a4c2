use snell_qmc::Estimate;

/// The derivatives of a price, each per unit of its input: vega is for a change of 1 in
/// volatility, not of 1%.
///
/// Each error is that of sampling together with an estimate of the bias: of the bump, of the policy,
/// of the model's time steps and, under continuous exercise, of the extrapolation. The true figure
/// lies within two errors at least 95 times in 100.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Greeks {
    /// To each asset's spot.
    pub delta: Vec<Estimate>,
    /// The second derivative to each asset's spot.
    pub gamma: Vec<Estimate>,
    /// To each of the `parameters` that is named `volatility`: under Black-Scholes, one per asset.
    pub vega: Vec<Estimate>,
    /// To all zero rates together.
    pub rho: Option<Estimate>,
    /// To a year's passing, with the spots, and the curves as quoted from today, held fixed. None,
    /// with a warning, if the model's own dates cannot move.
    pub theta: Option<Estimate>,
    /// To each of [`Model::parameters`](snell_models::Model::parameters), by name.
    pub parameters: Vec<(String, Estimate)>,
}

impl Greeks {
    pub(crate) fn figures_mut(&mut self) -> impl Iterator<Item = &mut Estimate> {
        // No `..`: an issuer's greek that was left out would have the wrong sign.
        let Self { delta, gamma, vega, rho, theta, parameters } = self;
        let named = parameters.iter_mut().map(|parameter| &mut parameter.1);
        delta.iter_mut().chain(gamma).chain(vega).chain(rho).chain(theta).chain(named)
    }
}
