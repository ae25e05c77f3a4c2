//! A model and a contract of your own, priced with both bounds.
use std::sync::Arc;

use snell::contracts::Snapshot;
use snell::models::{Block, Error, Transition};
use snell::prelude::*;

/// A commodity whose log price reverts to that of `level` (Schwartz 1997).
struct Commodity {
    market: Market,
    level: f64,
    speed: f64,
    volatility: f64,
}

impl Model for Commodity {
    fn market(&self) -> Option<&Market> {
        Some(&self.market)
    }

    fn transitions(&self, times: &[f64]) -> Result<Vec<Arc<dyn Transition>>, Error> {
        let step = |pair: &[f64]| -> Arc<dyn Transition> {
            let kept = (-self.speed * (pair[1] - pair[0])).exp();
            let drift = (1.0 - kept) * self.level.ln();
            let deviation = self.volatility * ((1.0 - kept * kept) / (2.0 * self.speed)).sqrt();
            Arc::new(move |normals: &Block, state: &mut Block| {
                for (spot, normal) in state.row_mut(0).iter_mut().zip(normals.row(0)) {
                    *spot = (kept * spot.ln() + drift + deviation * normal).exp();
                }
            })
        };
        Ok(times.windows(2).map(step).collect())
    }
}

/// Pays the highest price seen so far, less the price now.
struct Lookback(Schedule);

impl Contract for Lookback {
    fn schedule(&self) -> &Schedule {
        &self.0
    }

    fn scale(&self) -> f64 {
        100.0
    }

    fn initial_state(&self, today: &Snapshot) -> Vec<f64> {
        vec![today.spot(0)[0]]
    }

    fn update(&self, _since: f64, now: &Snapshot, state: &mut Block, _flows: &mut [f64]) {
        for (high, &spot) in state.row_mut(0).iter_mut().zip(now.spot(0)) {
            *high = high.max(spot);
        }
    }

    fn payoff(&self, now: &Snapshot, payoffs: &mut [f64]) {
        for ((payoff, high), spot) in payoffs.iter_mut().zip(now.own().row(0)).zip(now.spot(0)) {
            *payoff = high - spot;
        }
    }
}

fn price(dates: usize) -> Result<Valuation, snell::Error> {
    let market = Market::new(100.0, 0.05)?;
    let model = Commodity { market, level: 100.0, speed: 1.0, volatility: 0.3 };
    let problem = Problem::new(model, Lookback(Schedule::even(1.0, dates)?))?;
    Ok(Auto::new().tolerance(0.1).price(&problem)?)
}

fn main() -> Result<(), snell::Error> {
    let Valuation { lower, upper, interval, .. } = price(12)?;
    println!("lower {lower:.4?}\nupper {upper:.4?}\ninterval {interval:.4?}");
    Ok(())
}

/// With two dates, waiting is a put struck at the high: Black's formula, then one quadrature.
#[test]
fn the_bounds_enclose_the_price() -> Result<(), snell::Error> {
    let Valuation { interval: [low, high], interval_kind, .. } = price(2)?;
    assert!(interval_kind == IntervalKind::Bounds && high - low <= 0.1);
    assert!(low - 0.05 < 11.442 && 11.442 < high + 0.05, "{low} to {high}");
    main()
}
