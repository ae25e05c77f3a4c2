//! Values on one lognormal asset, stepped back date by date with the midpoint rule.

use serde_json::Value;
use snell::prelude::Estimate;
use snell::simd::dot;

use super::draw::number;

/// Standard deviations beyond which a normal has no weight.
const REACH: f64 = 7.0;

/// An asset under flat rates, and the dates on which it is seen.
pub(super) struct Asset {
    spot: f64,
    rate: f64,
    /// Of the log price, a year.
    drift: f64,
    volatility: f64,
    dates: Vec<f64>,
}

impl Asset {
    /// The job's asset with this `index`.
    pub(super) fn new(job: &Value, index: usize, dates: Vec<f64>) -> Self {
        let own = |values: &Value| number(values.get(index).unwrap_or(values));
        let (market, volatility) = (&job["market"], own(&job["model"]["volatility"]));
        let rate = number(&market["rate"]);
        let drift = rate - own(&market["dividend_yield"]) - 0.5 * volatility * volatility;
        Self { spot: own(&market["spot"]), rate, drift, volatility, dates }
    }

    /// Today's value in the first of `N` states of a contract. On each date, `events` takes its
    /// index, the spot, and what is to come in each state, and gives each state's value. That may
    /// jump only where the spot crosses `level`. The error is the change from cells twice as wide.
    pub(super) fn value<const N: usize>(
        &self,
        level: f64,
        cells_to_a_deviation: f64,
        events: impl Fn(usize, f64, [f64; N]) -> [f64; N],
    ) -> Estimate {
        let shortest = self.periods().fold(f64::INFINITY, f64::min);
        // A power of two, so that a bump seldom moves the cells.
        let width =
            (self.volatility * shortest.sqrt() / cells_to_a_deviation).log2().round().exp2();
        let [fine, coarse] = [width, 2.0 * width].map(|width| self.on_cells(level, width, &events));
        Estimate::new(fine, (fine - coarse).abs())
    }

    fn periods(&self) -> impl Iterator<Item = f64> {
        self.dates.iter().zip([&0.0].into_iter().chain(&self.dates)).map(|(end, start)| end - start)
    }

    /// The discounted chance of a cell at this log return over so many `years`.
    fn weight(&self, log_return: f64, years: f64, width: f64) -> f64 {
        let deviation = self.volatility * years.sqrt();
        let normal = (log_return - self.drift * years) / deviation;
        let density = (-0.5 * normal * normal).exp() / (deviation * std::f64::consts::TAU.sqrt());
        width * density * (-self.rate * years).exp()
    }

    fn on_cells<const N: usize>(
        &self,
        level: f64,
        width: f64,
        events: impl Fn(usize, f64, [f64; N]) -> [f64; N],
    ) -> f64 {
        let cells_in = |years: f64| {
            let reach = REACH * self.volatility * years.sqrt() + (self.drift * years).abs();
            (reach / width) as usize + 1
        };
        let (periods, half): (Vec<f64>, _) =
            (self.periods().collect(), cells_in(self.dates[self.dates.len() - 1]));
        let first = ((self.spot / level).ln() / width).round() - half as f64 + 0.5;
        let spots: Vec<f64> =
            (0..2 * half).map(|cell| level * (width * (first + cell as f64)).exp()).collect();
        let mut values: [Vec<f64>; N] = std::array::from_fn(|_| vec![0.0; spots.len()]);
        for (date, &years) in periods.iter().enumerate().rev() {
            for (cell, &spot) in spots.iter().enumerate() {
                let now = events(date, spot, std::array::from_fn(|state| values[state][cell]));
                values.iter_mut().zip(now).for_each(|(values, now)| values[cell] = now);
            }
            if date == 0 {
                break;
            }
            let reach = cells_in(years);
            let weight =
                |cell: usize| self.weight(width * (cell as f64 - reach as f64), years, width);
            let weights: Vec<f64> = (0..=2 * reach).map(weight).collect();
            for values in &mut values {
                let [low, high] = [0, spots.len() - 1].map(|end| vec![values[end]; reach]);
                let padded = [&low[..], values, &high].concat();
                *values = padded.windows(weights.len()).map(|near| dot(near, &weights)).collect();
            }
        }
        let weight = |spot: &f64| self.weight((spot / self.spot).ln(), periods[0], width);
        dot(&spots.iter().map(weight).collect::<Vec<_>>(), &values[0])
    }
}
