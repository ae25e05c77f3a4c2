/// How the European option's known value reduces noise.
///
/// All but `None` and `Terminal` use its value at the time each path stops (Rasmussen 2005; West,
/// chapter 3), and need a model and a contract that give that value exactly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Control {
    /// Not at all.
    #[default]
    None,
    /// Its payoff at maturity controls the final average (Hilpisch). In sample only.
    Terminal,
    /// It controls the final average, and leaves the policy as it is.
    CashFlows,
    /// It also controls each continuation value, with one fitted coefficient for each date.
    Scalar,
    /// As `Scalar`, with a coefficient that depends on the state (West §3.1.2). That is a ratio of
    /// two fits, so it is drawn towards the scalar one where its denominator is small, and kept
    /// between 0 and 2.
    Functional,
    /// As `Scalar` with a coefficient of 1: only the early-exercise premium is simulated.
    Premium,
}

impl Control {
    /// The regression's targets, with Y the cash flow and X the stopped European value: Y, or Y − X
    /// for the premium; then X; then XY and X².
    pub(crate) fn targets(self) -> usize {
        match self {
            Self::Scalar => 2,
            Self::Functional => 4,
            _ => 1,
        }
    }

    pub(crate) fn is_stopped(self) -> bool {
        !matches!(self, Self::None | Self::Terminal)
    }

    /// Whether X is kept apart from the cash flow.
    pub(crate) fn is_separate(self) -> bool {
        !matches!(self, Self::None | Self::Premium)
    }
}
