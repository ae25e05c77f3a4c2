//! Local volatility from implied volatility.

use rmpfit::{MPConfig, MPFitter, MPPar, MPResult};
use snell_models::{LocalVolatility, Market};

use crate::dupire::{Calls, Extent};
use crate::error::{at_least, positive, require, within, years};
use crate::{Error, Side, implied_volatility};

/// The most spots in the table, besides one beyond each end.
const MAX_SPOTS: usize = 28;
/// Beyond the first of these deviations from the forward a quote counts for less, and beyond the
/// second it is worth too little to say anything.
const FAR: [f64; 2] = [3.0, 5.0];
/// The error in a quote that costs as much as a second difference of 1 in the log local volatility.
const STIFFNESS: f64 = 0.003;
/// The same for a first difference. It only settles what the quotes leave open.
const TENSION: f64 = 1e-4;
/// The local volatility stays within these multiples of an expiry's least and greatest quote.
const LIMITS: [f64; 2] = [0.1, 8.0];
/// The years over which the table passes from one expiry's volatilities to the next one's.
const CHANGEOVER: f64 = 1e-7;

/// The local volatility that prices European quotes back, or as nearly as no arbitrage allows.
///
/// Dupire's formula divides two derivatives of the quotes, and any arbitrage makes one of them
/// negative. So his equation is solved the other way: from each expiry to the next, least squares
/// finds the smooth, positive local volatility whose prices are nearest to the quotes, much as in
/// Andreasen and Huge (2011). Those prices are free of arbitrage, and [`repriced`](Self::repriced)
/// shows how far each quote was moved. Earlier expiries are fitted first, and so win any conflict.
///
/// # Example
///
/// ```
/// use snell_calibrate::LocalVolatilityFit;
/// use snell_models::Market;
///
/// let quotes = [(1.0, 80.0, 0.25), (1.0, 100.0, 0.21), (1.0, 120.0, 0.19)];
/// let fit = LocalVolatilityFit::new(&Market::new(100.0, 0.03)?, &quotes)?;
/// assert!(fit.repriced()[1].is_some_and(|volatility| (volatility - 0.21).abs() < 1e-3));
/// # Ok::<(), snell_calibrate::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LocalVolatilityFit {
    model: LocalVolatility,
    times: Vec<f64>,
    spots: Vec<f64>,
    volatilities: Vec<Vec<f64>>,
    repriced: Vec<Option<f64>>,
    weights: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Quote {
    index: usize,
    expiry: f64,
    strike: f64,
    volatility: f64,
    /// From the forward, in its own deviations.
    distance: f64,
}

impl LocalVolatilityFit {
    /// `quotes` are `(expiry, strike, volatility)`, in any order. Each is Black's volatility on the
    /// market's forward, which is net of any cash dividends.
    ///
    /// # Errors
    /// If the market has several assets, an expiry is outside 10⁻⁶ to 200 years, a volatility is
    /// outside 10⁻⁴ to 10, a strike or a forward is not positive, or no quote is near the money.
    pub fn new(market: &Market, quotes: &[(f64, f64, f64)]) -> Result<Self, Error> {
        let assets = market.spots().len();
        require("the number of assets", assets as f64, assets == 1, "1 under local volatility")?;
        let mut near = Vec::new();
        for (index, &(expiry, strike, volatility)) in quotes.iter().enumerate() {
            let (expiry, strike) = (years("expiry", expiry)?, positive("strike", strike)?);
            let deviation = within("volatility", volatility, 1e-4, 10.0)? * expiry.sqrt();
            let forward = positive("the forward", forward(market, expiry))?;
            let distance = (strike / forward).ln().abs() / deviation;
            near.extend((distance <= FAR[1]).then_some(Quote {
                index,
                expiry,
                strike,
                volatility,
                distance,
            }));
        }
        at_least("the number of quotes within five deviations of the forward", near.len(), 1)?;
        near.sort_by(|a, b| a.expiry.total_cmp(&b.expiry).then(a.strike.total_cmp(&b.strike)));

        let extent = extent(market, &near);
        let spots = spots(market.spots()[0], &near, extent);
        // The report comes from finer differences than the fit, so that it shows their error too.
        let [mut calls, mut finer] = [1, 4].map(|fineness| Calls::today(market, extent, fineness));
        let (mut times, mut volatilities) = (Vec::<f64>::new(), Vec::new());
        let mut repriced = vec![None; quotes.len()];
        for quotes in near.chunk_by(|a, b| a.expiry == b.expiry) {
            let (expiry, row) = (quotes[0].expiry, Period::new(&calls, quotes, &spots).fit());
            calls.advance(expiry, &spots, &row);
            finer.advance(expiry, &spots, &row);
            quotes.iter().for_each(|quote| repriced[quote.index] = Some(quote.under(&finer)));
            let start = times.last().map(|last| last + CHANGEOVER).filter(|&start| start < expiry);
            times.extend(start.into_iter().chain([expiry]));
            volatilities.resize(times.len(), row);
        }
        let mut weights = vec![0.0; quotes.len()];
        near.iter().for_each(|quote| weights[quote.index] = quote.weight());
        let model = LocalVolatility::new(market.clone(), &times, &spots, &volatilities)?;
        Ok(Self { model, times, spots, volatilities, repriced, weights })
    }

    /// The model, ready for a pricing engine.
    pub fn model(&self) -> &LocalVolatility {
        &self.model
    }

    /// Its times, spots and volatilities, as [`LocalVolatility::new`] takes them. The volatility is
    /// constant between expiries, so each but the last has a second row just after it.
    pub fn table(&self) -> (&[f64], &[f64], &[Vec<f64>]) {
        (&self.times, &self.spots, &self.volatilities)
    }

    /// The model's implied volatility at each quote, in the order given. It is `None` for a quote
    /// over five deviations from its forward, which is left out.
    pub fn repriced(&self) -> &[Option<f64>] {
        &self.repriced
    }

    /// How much each quote's error counted: 1 within three deviations of its forward, and less beyond.
    #[doc(hidden)] // Serves the reports.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }
}

impl Quote {
    fn weight(&self) -> f64 {
        (FAR[0] / self.distance).min(1.0).powi(4)
    }

    /// The volatility that the `calls` imply at its strike.
    fn under(&self, calls: &Calls) -> f64 {
        let (forward, strike) = (calls.forward(), self.strike);
        let side = if strike < forward { Side::Put } else { Side::Call };
        let most = forward.min(strike);
        let price = calls.cheaper(strike).max(1e-14 * most).min((1.0 - 1e-12) * most);
        implied_volatility(side, forward, strike, self.expiry, price).unwrap_or(0.0)
    }
}

fn forward(market: &Market, expiry: f64) -> f64 {
    let paid = market.dividends().iter().filter(|dividend| dividend.0 <= expiry);
    let paid: f64 = paid.map(|&(time, amount)| amount * market.carry(0, time, expiry).exp()).sum();
    market.spots()[0] * market.carry(0, 0.0, expiry).exp() - paid
}

fn extent(market: &Market, quotes: &[Quote]) -> Extent {
    let deviations = quotes.iter().map(|quote| quote.volatility * quote.expiry.sqrt());
    let logs = quotes
        .iter()
        .map(|quote| (quote.strike / market.spots()[0]).ln() - market.carry(0, 0.0, quote.expiry));
    Extent {
        farthest: logs.map(f64::abs).fold(0.0, f64::max),
        deviations: [deviations.clone().fold(f64::MAX, f64::min), deviations.fold(0.0, f64::max)],
    }
}

/// The strikes if they are few, or else points that are closest at the `spot`. One more lies beyond
/// each end, so that the outermost quotes need not bend the skew to make up for a flat wing.
fn spots(spot: f64, quotes: &[Quote], extent: Extent) -> Vec<f64> {
    let mut spots: Vec<f64> = quotes.iter().map(|quote| quote.strike).collect();
    spots.sort_by(f64::total_cmp);
    spots.dedup_by(|later, kept| *later < *kept * (1.0 + 1e-6));
    let (low, high) = (spots[0], spots[spots.len() - 1]);
    if spots.len() > MAX_SPOTS {
        let width = 2.0 * extent.deviations[0];
        let ends = [low, high].map(|end| ((end / spot).ln() / width).asinh());
        let gap = (ends[1] - ends[0]) / (MAX_SPOTS - 1) as f64;
        let point = |index| spot * (width * (ends[0] + gap * index as f64).sinh()).exp();
        spots = (0..MAX_SPOTS).map(point).collect();
    }
    if let [_, second, ..] = spots[..] {
        spots.push(high * high / spots[spots.len() - 2]);
        spots.insert(0, low * low / second);
    }
    spots
}

/// The fit from one expiry to the next. Its unknowns are the log volatilities at `spots`.
struct Period<'a> {
    start: &'a Calls<'a>,
    quotes: &'a [Quote],
    /// Those among and just beyond this expiry's strikes.
    spots: &'a [f64],
    /// How many of the table's spots lie below these, and how many it has.
    place: [usize; 2],
    bounds: Vec<MPPar>,
    config: MPConfig,
}

impl<'a> Period<'a> {
    fn new(start: &'a Calls<'a>, quotes: &'a [Quote], all: &'a [f64]) -> Self {
        let first = all.partition_point(|&spot| spot < quotes[0].strike).max(1) - 1;
        let last = all.partition_point(|&spot| spot <= quotes[quotes.len() - 1].strike);
        let spots = &all[first..=last.min(all.len() - 1)];
        let quoted = quotes.iter().map(|quote| quote.volatility);
        let bound = |_| MPPar {
            limited_low: true,
            limited_up: true,
            limit_low: (LIMITS[0] * quoted.clone().fold(f64::MAX, f64::min)).ln(),
            limit_up: (LIMITS[1] * quoted.clone().fold(0.0, f64::max)).ln(),
            step: 1e-4,
            ..MPPar::new()
        };
        let config =
            MPConfig { ftol: 1e-3, xtol: 1e-5, step_factor: 0.3, max_iter: 25, ..MPConfig::new() };
        let bounds = spots.iter().map(bound).collect();
        Self { start, quotes, spots, place: [first, all.len()], bounds, config }
    }

    /// The table's row. A search that fails keeps its last point, whose errors are reported as any are.
    fn fit(mut self) -> Vec<f64> {
        let nearest = |&spot: &f64| {
            let index = self.quotes.partition_point(|quote| quote.strike < spot);
            self.quotes[index.min(self.quotes.len() - 1)].volatility.ln()
        };
        let mut logs: Vec<f64> = self.spots.iter().map(nearest).collect();
        // A step that a limit cuts short can pass for convergence, so the search runs twice.
        for _ in 0..2 {
            let _ = self.mpfit(&mut logs);
        }
        let at = |index: usize| logs[index.saturating_sub(self.place[0]).min(logs.len() - 1)].exp();
        (0..self.place[1]).map(at).collect()
    }
}

impl MPFitter for Period<'_> {
    fn eval(&mut self, logs: &[f64], out: &mut [f64]) -> MPResult<()> {
        let mut calls = self.start.clone();
        let volatilities: Vec<f64> = logs.iter().map(|log| log.exp()).collect();
        calls.advance(self.quotes[0].expiry, self.spots, &volatilities);
        let weight = (logs.len() as f64 / self.quotes.len() as f64).min(1.0).sqrt();
        let error =
            |quote: &Quote| weight * quote.weight() * (quote.under(&calls) - quote.volatility);
        let bends = logs.windows(3).zip(self.spots.windows(3)).map(|(logs, spots)| {
            let share = (spots[1] / spots[0]).ln() / (spots[2] / spots[0]).ln();
            2.0 * STIFFNESS * (logs[0] + share * (logs[2] - logs[0]) - logs[1])
        });
        let slopes = logs.windows(2).map(|pair| TENSION * (pair[1] - pair[0]));
        let residuals = self.quotes.iter().map(error).chain(bends).chain(slopes);
        out.iter_mut().zip(residuals).for_each(|(slot, residual)| *slot = residual);
        Ok(())
    }

    fn number_of_points(&self) -> usize {
        self.quotes.len() + self.spots.len().saturating_sub(2) + self.spots.len() - 1
    }

    fn config(&self) -> &MPConfig {
        &self.config
    }

    fn parameters(&self) -> &[MPPar] {
        &self.bounds
    }
}
