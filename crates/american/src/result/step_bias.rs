use snell_qmc::Estimate;

/// What is known of the bias from a model's inexact time steps.
///
/// The price and its bounds are those of the simulated scheme. The interval allows for the rest.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StepBias {
    /// The steps of a path.
    pub steps: usize,
    /// What was added to each end of the interval. It is an estimate, and no proof.
    pub allowance: f64,
    /// The policy's value less its value with every step halved, on coupled paths. The bias is about
    /// 4/3 of this under a scheme of second order, and twice this under one of first order.
    pub halving: Option<Estimate>,
}
