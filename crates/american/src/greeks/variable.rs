use snell_models::Input;

/// The parameter whose sensitivity is vega.
pub(super) const VOLATILITY: &str = "volatility";

/// What a scenario moves.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Variable {
    Input(Input),
    Time,
}

impl Variable {
    /// Its scenarios' paths, relative to other variables': most for what a desk hedges first.
    pub(super) fn weight(self, names: &[(String, f64)]) -> f64 {
        match self {
            Self::Input(Input::Spot(_)) => 1.2,
            Self::Input(Input::Parameter(index)) if names[index].0 == VOLATILITY => 5.0,
            _ => 0.8,
        }
    }
}
