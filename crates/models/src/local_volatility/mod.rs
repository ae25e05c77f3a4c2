//! Dupire's (1994) local volatility.

mod bias;
mod cumulants;
mod step;
mod surface;

use std::sync::{Arc, Mutex, PoisonError};

use self::bias::Bias;
use self::step::Step;
use self::surface::Surface;
use crate::vanilla::Black;
use crate::{Block, Constituent, Error, European, Input, Market, Model, Transition, Vanilla};

/// Rows closer than this, in years, are the two sides of one sudden change.
const SUDDEN: f64 = 1e-5;

/// The variance of a price whose volatility depends only on the time and on the price itself.
pub trait LocalVariance: Send + Sync {
    /// Writes the integral of the squared volatility from `from` to `to`, at each of the `spots`.
    fn write(&self, from: f64, to: f64, spots: &[f64], variances: &mut [f64]);
}

/// One asset whose volatility is a function of the time and of its price.
///
/// Steps are not exact, but each has the true variance and skewness. [`Model::longest_step`]
/// measures the bias that is left in European prices, and keeps it small.
///
/// Delta and gamma hold the table still. Its one parameter, `volatility`, moves all of it in parallel.
#[derive(Clone, Debug)]
pub struct LocalVolatility {
    market: Market,
    surface: Surface,
    /// For the last maturity that was asked about.
    measured: Arc<Mutex<Option<Bias>>>,
}

impl LocalVolatility {
    /// `volatilities` has a row for each of the `times`, and in it a number for each of the `spots`.
    /// It is linear in both, and flat beyond them.
    ///
    /// # Errors
    /// If the market has several assets, the times or the spots do not increase, the table has
    /// another shape, or a volatility is outside 0 to 100.
    pub fn new(
        market: Market,
        times: &[f64],
        spots: &[f64],
        volatilities: &[Vec<f64>],
    ) -> Result<Self, Error> {
        if let assets @ 2.. = market.spots().len() {
            let given = format!("a list of {assets}");
            return Err(Error::invalid("spot", given, "one price under local volatility"));
        }
        let surface = Surface::new(times, spots, volatilities)?;
        Ok(Self { market, surface, measured: Arc::default() })
    }

    fn variance(&self, from: f64, to: f64) -> f64 {
        self.surface.variance(from, to, self.market.spots()[0])
    }
}

impl Model for LocalVolatility {
    fn market(&self) -> Option<&Market> {
        Some(&self.market)
    }

    fn transitions(&self, times: &[f64]) -> Result<Vec<Arc<dyn Transition>>, Error> {
        Ok(times.windows(2).map(|pair| Arc::new(Step::new(self, pair[0], pair[1])) as _).collect())
    }

    fn shocks(&self) -> usize {
        2
    }

    fn curved_shocks(&self) -> usize {
        1
    }

    fn longest_step(&self, maturity: f64, accuracy: f64) -> f64 {
        if self.surface.is_level() || maturity <= 0.0 {
            return f64::INFINITY;
        }
        let mut last = self.measured.lock().unwrap_or_else(PoisonError::into_inner);
        last.take_if(|last| last.maturity != maturity);
        last.get_or_insert_with(|| Bias::measure(self, maturity)).longest_step(accuracy)
    }

    /// That at today's spot.
    fn expected_variance(&self, from: f64, to: f64, _: &Block, variances: &mut [f64]) -> bool {
        variances.fill(self.variance(from, to));
        true
    }

    /// Offered only if the volatility depends on time alone.
    fn european(&self, option: Vanilla, times: &[f64]) -> Option<Vec<Arc<dyn European>>> {
        let (&expiry, earlier) = times.split_last().filter(|_| self.surface.is_level())?;
        let at = |&time: &f64| -> Arc<dyn European> {
            Arc::new(Black {
                option,
                growth: self.market.carry(0, time, expiry).exp(),
                discount: (-self.market.interest(time, expiry)).exp(),
                variance: self.variance(time, expiry),
                today: time == 0.0,
            })
        };
        Some(earlier.iter().map(at).collect())
    }

    fn variance_knots(&self) -> Vec<f64> {
        let mut knots = self.surface.times.clone();
        knots.dedup_by(|later, kept| *later - *kept < SUDDEN);
        knots
    }

    fn local_variance(&self) -> Option<&dyn LocalVariance> {
        Some(&self.surface)
    }

    fn constituent(&self) -> Option<&dyn Constituent> {
        Some(self)
    }

    /// `volatility`, which reports today's at the spot.
    fn parameters(&self) -> Vec<(String, f64)> {
        vec![("volatility".into(), self.surface.at(0.0, self.market.spots()[0]))]
    }

    fn bumped(&self, input: Input, by: f64) -> Result<Arc<dyn Model>, Error> {
        let Surface { times, spots, mut rows } = self.surface.clone();
        if let Input::Parameter(index) = input {
            Error::check("parameter", index, 0..=0)?;
            rows.iter_mut().flatten().for_each(|volatility| *volatility += by);
        }
        Ok(Arc::new(Self::new(self.market.bumped(input, by)?, &times, &spots, &rows)?))
    }
}

impl Constituent for LocalVolatility {
    /// From the volatility's change with time within a step.
    fn decorrelation(&self, maturity: f64, length: f64) -> f64 {
        let times: Vec<f64> = self.surface.cuts(0.0, maturity).collect();
        let piece = |pair: &[f64]| {
            let [early, late] =
                [pair[0], pair[1]].map(|time| self.surface.at(time, self.market.spots()[0]));
            let (span, change) = (pair[1] - pair[0], (late - early) / (late + early).max(1e-12));
            if span < SUDDEN { 0.0 } else { span * (change * length / span).powi(2) / 6.0 }
        };
        times.windows(2).map(piece).sum::<f64>() / maturity
    }
}
