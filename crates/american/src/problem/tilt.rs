//! The measures from which importance sampling draws a problem's normals.

use std::sync::Arc;

/// A drift is each factor's shift at maturity, in standard deviations. It builds up steadily.
#[derive(Clone)]
pub(crate) enum Tilt {
    /// One drift for every path.
    Steady(Arc<[f64]>),
    Mixture(Arc<Mixture>),
}

/// A drift for each way to be paid, and a share of paths with none (Hesterberg 1995). No path
/// weighs more than one over that share.
pub(crate) struct Mixture {
    /// Their shares add up to 1.
    pub(crate) modes: Vec<Mode>,
    /// The likelihood ratios of a pilot's paying paths from the largest down, each with the nominal
    /// chance of being paid at a larger one.
    pub(crate) heaviest: Vec<(f64, f64)>,
}

#[derive(Clone)]
pub(crate) struct Mode {
    pub(crate) share: f64,
    pub(crate) drift: Vec<f64>,
}

impl Mixture {
    /// The weight to allow a paying path that a sample has not met, if each such path adds `each`
    /// times its weight to the mean. Heavier paths are allowed for by their whole chance.
    pub(crate) fn unseen_weight(&self, each: f64) -> f64 {
        self.heaviest
            .iter()
            .map(|(ratio, chance)| ratio + chance / each)
            .reduce(f64::min)
            .unwrap_or(1.0)
    }
}
