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
    /// To each of [`Model::parameters`](snell_models::Model::parameters), by name. Then to each
    /// point of a volatility curve, as `volatility_point_2` or, for the first of several assets,
    /// `volatility_1_point_2`; and to each correlation, as `correlation_1_2`.
    pub parameters: Vec<(String, Estimate)>,
    /// To each point of the rate curve; empty if the rate is one number.
    pub rho_curve: Vec<Estimate>,
    /// The second derivatives to each pair of spots, by rows, if
    /// [asked for](crate::Auto::cross_gammas). The diagonal is `gamma`.
    pub cross_gamma: Vec<Vec<Estimate>>,
    /// How they were found.
    pub estimator: GreekEstimator,
}

/// How greeks are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum GreekEstimator {
    /// Differences between scenarios that share their paths and the policy. It suits any contract
    /// and model, and the errors grow with the number of greeks.
    #[default]
    Bumped,
    /// Pathwise adjoints under the policy, all from one set of paths. Theta may be bumped, and so may a
    /// rate model's parameter that is at an end of its range.
    Adjoint,
    /// Differences between values that are fitted afresh, and have no noise.
    Refitted,
    /// The slopes of the payoff, since exercise today is best.
    Payoff,
}

impl Greeks {
    pub(crate) fn figures_mut(&mut self) -> impl Iterator<Item = &mut Estimate> {
        // No `..`: an issuer's greek that was left out would have the wrong sign.
        let Self {
            delta,
            gamma,
            vega,
            rho,
            theta,
            parameters,
            rho_curve,
            cross_gamma,
            estimator: _,
        } = self;
        let named = parameters.iter_mut().map(|parameter| &mut parameter.1);
        let named = named.chain(rho_curve).chain(cross_gamma.iter_mut().flatten());
        delta.iter_mut().chain(gamma).chain(vega).chain(rho).chain(theta).chain(named)
    }
}
