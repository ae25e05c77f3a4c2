//! Drivers and a hedge for a sheet that sets the worst, or the best, of several assets against levels.
//!
//! Its value follows a few smooth summaries of all the assets: the chance that none crosses a barrier,
//! the chance that all clear a trigger on its next date, and what the worst will be at maturity. The
//! chances are those of independent driftless assets, and the regression finds what that leaves out.
//! Each summary's change over a step, to first and to second order in the shocks, is a move.
//!
//! Below, prices are in logs, and for a best-of their sign is changed so that it is a worst-of.

use std::cell::RefCell;

use snell_contracts::{Snapshot, Step};
use snell_models::Block;
use snell_models::time::SAME_TIME;
use snell_simd::{lane, vectorised};

use super::shapes::{Shape, Shock, SoftLeast, deviation};
use crate::analysis::Level;

/// A level that is watched on at least this many dates is a barrier.
const WATCHED: usize = 24;
/// A barrier's second chance is for this share of the time left, which tells its slope close by.
const NEAR: f64 = 0.2;
/// The most other levels that are followed.
const MOST_TRIGGERS: usize = 3;
/// The moves of each driver.
const MOVES: usize = 5;
/// For a caller that gives none.
const USUAL_VOLATILITY: f64 = 0.25;

#[derive(Clone, Debug)]
pub(super) struct Chances {
    /// 1 for the worst, and −1 for the best.
    sign: f64,
    /// What each spot is divided by.
    units: Vec<f64>,
    /// The least price today.
    today: f64,
    chances: Vec<Chance>,
    /// The row that says whether the barrier has been crossed, and its value until then.
    flag: Option<(usize, f64)>,
    maturity: f64,
    /// Where the sheet stops following the least price; infinite if it never does.
    strike: f64,
}

#[derive(Clone, Debug)]
enum Chance {
    /// Never to cross these dates' levels, for a share of the time left.
    Survival(Vec<(f64, f64)>, f64),
    /// To clear the level of the next of these dates.
    Clearing(Vec<(f64, f64)>),
}

thread_local! {
    static LOGS: RefCell<Block> = RefCell::default();
}

impl Chances {
    /// None if the sheet jumps at none of the `levels`. `today` is the worst or the best price, and
    /// `flag` gives the row that crossing a level sets, if any, with its value before.
    pub(super) fn new(
        sign: f64,
        units: Vec<f64>,
        today: f64,
        levels: &[Level],
        flag: impl Fn(&Level) -> Option<(usize, f64)>,
        maturity: f64,
    ) -> Option<Self> {
        let logs = |level: &Level| -> Vec<_> {
            level.dates.iter().map(|date| (date.0, sign * date.1.ln())).collect()
        };
        let jumps = levels.iter().filter(|level| level.jumps);
        // Of several barriers, the one with the most dates is the hardest to follow.
        let is_watched =
            |level: &&Level| level.dates.len() >= WATCHED && sign * level.dates[0].1 < sign * today;
        let barrier = jumps.clone().filter(is_watched).max_by_key(|level| level.dates.len());
        let mut all: Vec<_> = barrier.map(logs).into_iter().collect();
        for dates in jumps.map(logs) {
            if !all.contains(&dates) {
                all.push(dates);
            }
        }
        let (mut all, mut chances) = (all.into_iter(), Vec::new());
        if let Some(dates) = barrier.and_then(|_| all.next()) {
            chances =
                vec![Chance::Survival(still_to_come(&dates), 1.0), Chance::Survival(dates, NEAR)];
        }
        chances.extend(all.take(MOST_TRIGGERS).map(Chance::Clearing));
        let bend = levels.iter().rfind(|level| !level.jumps).and_then(|level| logs(level).pop());
        let (strike, flag) = (bend.map_or(f64::INFINITY, |bend| bend.1), barrier.and_then(flag));
        let today = sign * today.ln();
        (!chances.is_empty()).then_some(Self {
            sign,
            units,
            today,
            chances,
            flag,
            maturity,
            strike,
        })
    }

    pub(super) fn flag_row(&self) -> Option<usize> {
        self.flag.map(|flag| flag.0)
    }

    /// The chances, with the soft least price after the first.
    pub(super) fn drivers(&self) -> usize {
        self.chances.len() + 1
    }

    pub(super) fn moves(&self) -> usize {
        MOVES * self.drivers()
    }

    pub(super) fn write_drivers(&self, now: &Snapshot, drivers: &mut [&mut [f64]]) {
        let [first, least, others @ ..] = drivers else { return };
        self.with_logs(now, |logs| {
            self.least(now, logs).write(least);
            for (chance, row) in self.chances.iter().zip([first].into_iter().chain(others)) {
                let shape = self.start(chance, now, row);
                for (asset, logs) in logs.iter().enumerate() {
                    shape.inspect(|shape| shape.curve(volatility(now, asset)).multiply(logs, row));
                }
            }
        });
    }

    /// Each driver's two changes, alone and times the leading drivers.
    pub(super) fn write_moves(&self, step: &Step, moves: &mut [&mut [f64]]) {
        let now = step.before();
        let shock = |asset: usize| Shock {
            values: step.shock(asset),
            variance: step.covariance().map(|matrix| matrix[asset * (self.units.len() + 1)]),
            sign: self.sign,
        };
        let mut leaders = vec![0.0; 3 * now.paths()];
        let (first, rest) = leaders.split_at_mut(now.paths());
        let (least, other) = rest.split_at_mut(now.paths());
        self.with_logs(now, |logs| {
            for (index, rows) in moves.chunks_mut(MOVES).enumerate() {
                let [linear, quadratic, ..] = rows else { return };
                linear.fill(0.0);
                quadratic.fill(0.0);
                let Some(chance) = self.chances.get(index) else {
                    let soft = self.least(now, logs);
                    soft.write(least);
                    return soft.expand(logs, shock, [linear, quadratic]);
                };
                let product = if index == 0 { &mut *first } else { &mut *other };
                let Some(shape) = self.start(chance, now, product) else { continue };
                for (asset, logs) in logs.iter().enumerate() {
                    let curve = shape.curve(volatility(now, asset));
                    curve.expand(logs, shock(asset), [product, linear, quadratic]);
                }
            }
        });
        for rows in moves.chunks_mut(MOVES) {
            let [linear, quadratic, products @ ..] = rows else { return };
            let factors: [[&[f64]; 2]; MOVES - 2] =
                [[linear, first], [linear, least], [quadratic, first]];
            for (product, [changes, drivers]) in products.iter_mut().zip(factors) {
                vectorised(
                    #[inline(always)]
                    || {
                        for ((product, change), driver) in
                            product.iter_mut().zip(changes).zip(drivers)
                        {
                            *product = change * driver;
                        }
                    },
                );
            }
        }
    }

    /// Writes 0 on paths that have crossed the `chance`'s barrier and 1 on others, and gives its shape.
    fn start(&self, chance: &Chance, now: &Snapshot, product: &mut [f64]) -> Option<Shape> {
        match (chance, self.flag) {
            (Chance::Survival(..), Some((row, before))) => vectorised(
                #[inline(always)]
                || {
                    for (product, &flag) in product.iter_mut().zip(now.own().row(row)) {
                        *product = if flag == before { 1.0 } else { 0.0 };
                    }
                },
            ),
            _ => product.fill(1.0),
        }
        chance.shape(now.time())
    }

    fn least(&self, now: &Snapshot, logs: &Block) -> SoftLeast {
        let years = self.maturity - now.time();
        let deviations = (0..logs.rows()).map(|asset| deviation(volatility(now, asset), years));
        SoftLeast::new(logs, self.strike, self.today, deviations.collect())
    }

    fn with_logs(&self, now: &Snapshot, task: impl FnOnce(&Block)) {
        let (mut logs, sign) = (LOGS.take(), self.sign);
        logs.reshape(self.units.len(), now.paths());
        for ((logs, spots), unit) in logs.iter_mut().zip(now.spots()).zip(&self.units) {
            let factor = unit.recip();
            vectorised(
                #[inline(always)]
                move || {
                    for (log, spot) in logs.iter_mut().zip(spots) {
                        *log = sign * lane::ln_positive(spot.mul_add(factor, 1e-300));
                    }
                },
            );
        }
        task(&logs);
        LOGS.set(logs);
    }
}

/// Each date with the mean of its level and the later ones.
fn still_to_come(dates: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let (mut means, mut sum) = (dates.to_vec(), 0.0);
    for (later, date) in means.iter_mut().rev().enumerate() {
        sum += date.1;
        date.1 = sum / (later + 1) as f64;
    }
    means
}

impl Chance {
    /// None once its dates have passed.
    fn shape(&self, time: f64) -> Option<Shape> {
        let (Self::Survival(dates, _) | Self::Clearing(dates)) = self;
        let &(next, level) = dates.get(dates.partition_point(|date| date.0 < time + SAME_TIME))?;
        let Self::Survival(_, share) = self else {
            return Some(Shape { level, years: next - time, period: 0.0 });
        };
        let (first, last) = (dates[0].0, dates[dates.len() - 1].0);
        let period = (last - first) / (dates.len() - 1) as f64;
        Some(Shape { level, years: next - time + share * (last - next), period })
    }
}

fn volatility(now: &Snapshot, asset: usize) -> f64 {
    now.volatilities().get(asset).copied().unwrap_or(USUAL_VOLATILITY)
}
