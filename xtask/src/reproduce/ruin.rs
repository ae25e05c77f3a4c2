//! Longstaff and Schwartz (2001), §6: a put with and without a jump to ruin, at equal variances.

use snell::models::JumpToRuin;
use snell::prelude::*;

use super::Reproduction;
use crate::table::{Row, Table};
use crate::{Result, exact};

pub(super) const TABLES: &[Reproduction] =
    &[("ls-ruin", "A put with and without a jump to ruin, and both boundaries", ruin)];

const STRIKE: f64 = 40.0;
const DATES: usize = 26;
/// The dates, counted from 1, at which the boundaries are shown.
const SHOWN: [usize; 6] = [1, 5, 10, 15, 20, 25];

/// The put with this many dates left.
fn put(parameters: [f64; 2], spot: f64, dates: usize) -> Result<Problem> {
    under(parameters, spot, Schedule::even(dates as f64 / DATES as f64, dates)?)
}

fn under([volatility, intensity]: [f64; 2], spot: f64, schedule: Schedule) -> Result<Problem> {
    let model = JumpToRuin::new(Market::new(spot, 0.06)?, volatility, intensity)?;
    Ok(Problem::new(model, AssetOption::new(Payoff::put(STRIKE)?, schedule))?)
}

/// The spot at which waiting, with this many dates left, is worth the payoff.
fn critical_price(parameters: [f64; 2], dates: usize) -> Result<f64> {
    let (mut low, mut high) = (0.5 * STRIKE, STRIKE);
    while high - low > 1e-5 * STRIKE {
        let spot = low.midpoint(high);
        let waits = exact::price(&put(parameters, spot, dates)?)? > STRIKE - spot;
        *(if waits { &mut high } else { &mut low }) = spot;
    }
    Ok(low.midpoint(high))
}

fn ruin(table: &mut Table) -> Result {
    let mut boundaries = Vec::new();
    for (parameters, [american, european]) in
        [([0.3, 0.0], [3.80, 3.58]), ([0.2, 0.05], [3.40, 3.23])]
    {
        let problem = put(parameters, STRIKE, DATES)?;
        let (exact, price) = (exact::price(&problem)?, Lsm::new().price(&problem)?.price);
        let row = Row::new(format!("intensity {} American", parameters[1]), price);
        table.add(row.printed(american).exact(exact).bias(-0.003 * exact, 0.0));
        let closed =
            problem.model().european_price(Vanilla::put(STRIKE)?, 1.0).ok_or("no formula")?;
        let row = Row::value("  European", closed).printed(european);
        let at_maturity = under(parameters, STRIKE, Schedule::european(1.0)?)?;
        table.add(row.exact(exact::price(&at_maturity)?).within(1e-6 * STRIKE));

        let method = Lsm::new().features(Features::adaptive()).control(Control::Premium);
        let policy = method.dispersed(true).price(&problem)?.policy.ok_or("no policy")?;
        let found = policy.boundary()?.critical_prices(Side::Put);
        if found.len() != DATES {
            return Err("a date has no boundary".into());
        }
        for date in SHOWN {
            let row = Row::value(format!("  boundary at date {date}"), found[date - 1].1 / STRIKE);
            table.add(row.exact(critical_price(parameters, DATES - date)? / STRIKE).within(0.01));
        }
        boundaries.push(found);
    }
    let higher = (0..DATES - 1).all(|date| boundaries[1][date].1 > boundaries[0][date].1);
    table.claim("With the jump the boundary is higher at every date, as in Figure 1", higher);
    table.note("The paper omits the contract; spot and strike 40 at a rate of 6% fit its figures.");
    table.note("Its European values are 0.02 and 0.01 above the closed forms of that contract.");
    table.note(
        "Prices are by its method, whose small basis may lose 0.3%. Boundaries are shares of the",
    );
    table.note("strike, from a dispersed and controlled fit, and may be off by 0.01.");
    Ok(())
}
