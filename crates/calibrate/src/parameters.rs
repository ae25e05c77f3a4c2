use std::fmt;
use std::sync::Arc;

use snell_fourier::Characteristic;
use snell_levy::{Complex64, LevyProcess, Nig, VarianceGamma};
use snell_models::{
    Bates, ExponentialLevy, Heston, HestonParameters, LognormalJumps, Market, Model,
};

use crate::Error;

/// A kind of model. It displays as a job file spells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// Exponential variance gamma.
    VarianceGamma,
    /// Exponential normal inverse Gaussian.
    Nig,
    /// Heston's stochastic variance.
    Heston,
    /// Heston's variance with Merton's jumps.
    Bates,
}

impl fmt::Display for Family {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::VarianceGamma => "variance-gamma",
            Self::Nig => "nig",
            Self::Heston => "heston",
            Self::Bates => "bates",
        })
    }
}

/// One model of a [`Family`]. Its drift is always the one that makes the forward a martingale.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Parameters {
    /// Exponential variance gamma.
    VarianceGamma(VarianceGamma),
    /// Exponential normal inverse Gaussian.
    Nig(Nig),
    /// Heston's stochastic variance.
    Heston(HestonParameters),
    /// Heston's variance with Merton's jumps.
    Bates(HestonParameters, LognormalJumps),
}

impl Parameters {
    /// The kind of model.
    pub fn family(&self) -> Family {
        match self {
            Self::VarianceGamma(_) => Family::VarianceGamma,
            Self::Nig(_) => Family::Nig,
            Self::Heston(_) => Family::Heston,
            Self::Bates(..) => Family::Bates,
        }
    }

    /// The parameters under their names in a job file.
    pub fn named(&self) -> Vec<(&'static str, f64)> {
        match self {
            Self::VarianceGamma(p) => {
                vec![("theta", p.theta()), ("sigma", p.sigma()), ("nu", p.nu())]
            }
            Self::Nig(p) => vec![("alpha", p.alpha()), ("beta", p.beta()), ("delta", p.delta())],
            Self::Heston(p) => vec![
                ("v0", p.v0()),
                ("kappa", p.kappa()),
                ("theta", p.theta()),
                ("sigma", p.sigma()),
                ("rho", p.rho()),
            ],
            Self::Bates(heston, jumps) => {
                [&Self::Heston(*heston).named()[..], &jumps.named()].concat()
            }
        }
    }

    /// The model that moves `market`, ready for a pricing engine.
    ///
    /// # Errors
    /// If the market has several assets, or the process has no martingale drift.
    pub fn model(&self, market: Market) -> Result<Arc<dyn Model>, Error> {
        Ok(match *self {
            Self::VarianceGamma(p) => {
                Arc::new(ExponentialLevy::variance_gamma(market, p.theta(), p.sigma(), p.nu())?)
            }
            Self::Nig(p) => Arc::new(ExponentialLevy::nig(market, p.alpha(), p.beta(), p.delta())?),
            Self::Heston(parameters) => Arc::new(Heston::new(market, parameters)?),
            Self::Bates(heston, jumps) => Arc::new(Bates::new(Heston::new(market, heston)?, jumps)),
        })
    }

    pub(crate) fn process(&self) -> Result<&dyn LevyProcess, Error> {
        match self {
            Self::VarianceGamma(process) => Ok(process),
            Self::Nig(process) => Ok(process),
            Self::Heston(_) | Self::Bates(..) => Err(Error::NotLevy(self.family())),
        }
    }

    /// The characteristic function of the log return over the forward.
    pub(crate) fn law(&self, time: f64) -> Result<Box<Characteristic<'_>>, Error> {
        if let Self::Heston(heston) = self {
            return Ok(Box::new(move |u| heston.characteristic_function(u, time)));
        }
        if let Self::Bates(heston, jumps) = self {
            return Ok(Box::new(move |u| {
                heston.characteristic_function(u, time) * jumps.characteristic_function(u, time)
            }));
        }
        let process = self.process()?;
        let drift = Complex64::I * process.mean_correction()?;
        Ok(Box::new(move |u| ((process.exponent(u) + drift * u) * time).exp()))
    }
}
