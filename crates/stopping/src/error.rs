/// Why a policy could not be fitted or valued.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The simulation is empty, or is not like the one that the policy was fitted to.
    #[error("the number of {axis} is {found}: it must be {allowed}")]
    #[non_exhaustive]
    Shape {
        /// `paths`, `dates` or `variables`.
        axis: &'static str,
        /// How many there are.
        found: usize,
        /// How many there may be.
        allowed: String,
    },
    /// A payoff or a feature is not a number, or is too large to square and sum.
    #[error("{place} is {value:?}: it must be a number within ±1e100")]
    #[non_exhaustive]
    Value {
        /// Such as `payoffs[3, 7]`.
        place: String,
        /// What is there.
        value: f64,
    },
    /// The degree gives too many polynomials, or their sums overflow.
    #[error(transparent)]
    Regression(#[from] snell_regress::Error),
    /// The numbers are not those of [`Policy::to_numbers`](crate::Policy::to_numbers).
    #[error("the stored policy is damaged")]
    #[doc(hidden)]
    Damaged,
    /// The progress callback asked to stop.
    #[error("the work was cancelled")]
    Cancelled,
}
