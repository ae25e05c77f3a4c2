use snell_models::{Input, Model};

/// The parameter whose sensitivity is vega.
pub(super) const VOLATILITY: &str = "volatility";

/// What a scenario moves.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Variable {
    Input(Input),
    Time,
}

impl Variable {
    pub(super) fn all(model: &dyn Model) -> impl Iterator<Item = Self> + use<> {
        let inputs = (0..model.assets()).map(Input::Spot).chain([Input::Rate]);
        let inputs = inputs.chain((0..model.parameters().len()).map(Input::Parameter));
        inputs.map(Self::Input).chain([Self::Time])
    }

    /// Its scenarios' paths, relative to other variables': most for what a desk hedges first.
    pub(super) fn weight(self, model: &dyn Model) -> f64 {
        match self {
            Self::Input(Input::Spot(_)) => 1.2,
            Self::Input(Input::Parameter(index)) if model.parameters()[index].0 == VOLATILITY => {
                5.0
            }
            _ => 0.8,
        }
    }
}
