//! The time and peak memory of the exposure of 10, 100 and 1,000 swaps and swaptions.
//!
//! Run with `cargo bench -p snell-benches --bench exposure`, on Linux.

mod peak;

use std::error::Error;
use std::sync::Arc;
use std::time::Instant;

use peak::peak_megabytes;
use snell::exposure::{Exposure, NettingSet};
use snell::prelude::*;

/// Every other trade is a Bermudan swaption. They start in different months, and run 2 to 10 years.
fn portfolio(trades: u32) -> Result<NettingSet, snell::Error> {
    let mut set =
        NettingSet::new(Arc::new(HullWhite::new(0.04, HullWhiteFactor::new(0.03, 0.01)?)?));
    for trade in 0..trades {
        let start = f64::from(1 + trade % 11) / 12.0;
        let periods = Period::even(start, start + f64::from(2 + trade % 9), 2)?;
        let leg = if trade % 3 == 0 { FixedLeg::Receive } else { FixedLeg::Pay };
        let swap = DatedSwap::new(leg, 100.0, 0.035 + 0.001 * f64::from(trade % 10), &periods)?;
        let starts = Vec::from_iter(periods.iter().map(Period::start));
        set = match trade % 2 {
            0 => set.with(1.0, Arc::new(AmortisingSwap::dated(swap, &[])?))?,
            _ => set.with(1.0, Arc::new(Swaption::dated(swap, &starts)?))?,
        };
    }
    Ok(set)
}

fn main() -> Result<(), Box<dyn Error>> {
    for trades in [10, 100, 1000] {
        let (set, start) = (portfolio(trades)?, Instant::now());
        let paths = Exposure::even(40, 10.0)?.profile(&set)?.paths;
        let seconds = start.elapsed().as_secs_f64();
        let peak = peak_megabytes().ok_or("peak memory is read from Linux's /proc")?;
        println!("{trades:5} trades {paths:7} paths {seconds:7.2} s {peak:5.0} MB");
    }
    Ok(())
}
