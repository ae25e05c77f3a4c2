//! What a price is differentiated in.

use snell_models::{Curve, Input, Model};

/// The parameter whose sensitivity is vega.
pub(super) const VOLATILITY: &str = "volatility";

/// What a scenario moves.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Variable {
    Input(Input),
    Time,
    /// Two spots, whose second derivative is their cross gamma.
    Spots([usize; 2]),
}

impl Variable {
    /// Those of the five greeks and of the model's parameters.
    pub(super) fn main(model: &dyn Model) -> impl Iterator<Item = Self> + use<> {
        let inputs = (0..model.assets()).map(Input::Spot).chain([Input::Rate]);
        let inputs = inputs.chain((0..model.parameters().len()).map(Input::Parameter));
        inputs.map(Self::Input).chain([Self::Time])
    }

    /// The points of every curve that has several. With `pairs`, each correlation too, and with
    /// `cross_gammas` each pair of spots.
    pub(super) fn detailed(model: &dyn Model, pairs: bool, cross_gammas: bool) -> Vec<Self> {
        let points =
            |curve: &Curve| 0..Some(curve.points().len()).filter(|&count| count > 1).unwrap_or(0);
        // A model may take the rate for the start of a process of its own.
        let discounts = |curve: &&Curve| {
            let (last, time) =
                (curve.points().len() - 1, curve.points()[curve.points().len() - 1].0);
            model
                .bumped(Input::RatePoint(last), 1e-4)
                .is_ok_and(|moved| moved.discount(time) != model.discount(time))
        };
        let mut inputs: Vec<_> =
            rates(model).filter(discounts).map_or(0..0, points).map(Input::RatePoint).collect();
        let assets = if pairs { model.assets() } else { 0 };
        let pairs = (0..assets).flat_map(|one| (one + 1..assets).map(move |other| [one, other]));
        if let Some(quotes) = model.quotes() {
            for (asset, curve) in quotes.volatilities().iter().enumerate() {
                inputs.extend(points(curve).map(|point| Input::VolatilityPoint { asset, point }));
            }
            inputs.extend(
                pairs
                    .clone()
                    .filter(|&pair| quotes.correlation(pair).is_some())
                    .map(Input::Correlation),
            );
        }
        inputs
            .into_iter()
            .map(Self::Input)
            .chain(pairs.filter(|_| cross_gammas).map(Self::Spots))
            .collect()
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

    pub(super) fn moves_only_spots(self) -> bool {
        matches!(self, Self::Input(Input::Spot(_)) | Self::Spots(_))
    }

    /// As [`Greeks::parameters`](crate::Greeks::parameters) and warnings have it, counting from 1.
    pub(super) fn name(self, model: &dyn Model) -> String {
        match self {
            Self::Input(Input::Parameter(index)) => model.parameters().swap_remove(index).0,
            Self::Input(Input::VolatilityPoint { point, .. }) if model.assets() == 1 => {
                format!("{VOLATILITY}_point_{}", point + 1)
            }
            Self::Input(Input::VolatilityPoint { asset, point }) => {
                format!("{VOLATILITY}_{}_point_{}", asset + 1, point + 1)
            }
            Self::Input(Input::Correlation([one, other])) => {
                format!("correlation_{}_{}", one + 1, other + 1)
            }
            Self::Input(Input::RatePoint(point)) => {
                format!("point {} of the rate curve", point + 1)
            }
            Self::Input(Input::Spot(_)) | Self::Spots(_) => "the spots".into(),
            Self::Input(_) => "the rate".into(),
            Self::Time => "time".into(),
        }
    }
}

/// The zero rates that the model is built on.
pub(super) fn rates(model: &dyn Model) -> Option<&Curve> {
    model.quotes().map(|quotes| quotes.rates()).or(model.market().map(|market| market.rates()))
}
