//! Drivers and a hedge for a sheet that sets the worst, or the best, of several assets against levels.
//!
//! Its value follows a few smooth summaries of all the assets: the chance that none crosses a barrier,
//! the chance that all clear a trigger on its next date, and what the worst will be at maturity. The
//! chances are those of independent driftless assets, and the regression finds what that leaves out.
//! Each summary's change over a step, to first and to second order in the shocks, is a move.
//!
//! Below, prices are logs over the worst one today, and for a best-of their sign is changed so that it is a worst-of.

use std::cell::RefCell;

use snell_contracts::{Snapshot, Step};
use snell_models::time::SAME_TIME;
use snell_simd::{single, vectorised};

use super::shapes::{Shape, Shock, SoftLeast, deviation, rows};
use crate::analysis::Level;

/// A level that is watched on at least this many dates is a barrier.
const WATCHED: usize = 24;
/// A barrier's second chance is for this share of the time left, which tells its slope close by.
const NEAR: f64 = 0.2;
/// A barrier's chance looks at least this many of its periods ahead. A sharper one rests on the few
/// fitting paths beside the barrier, and its hedge then errs by more than the notional on others.
const LEAST_PERIODS: f64 = 16.0;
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
    static SCRATCH: RefCell<Vec<f32>> = RefCell::default();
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
            level.dates.iter().map(|date| (date.0, sign * (date.1 / today).ln())).collect()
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
        let units = units.iter().map(|unit| unit * today).collect();
        (!chances.is_empty()).then_some(Self { sign, units, chances, flag, maturity, strike })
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
        self.with_logs(now, 1, |logs, own| {
            self.least(now, logs).write(own);
            widen(own, least);
            for (chance, row) in self.chances.iter().zip([first].into_iter().chain(others)) {
                let shape = self.start(chance, now, own);
                for (asset, logs) in rows(logs, now.paths()).enumerate() {
                    shape.inspect(|shape| shape.curve(volatility(now, asset)).multiply(logs, own));
                }
                widen(own, row);
            }
        });
    }

    /// Each driver's two changes, alone and times the leading drivers.
    pub(super) fn write_moves(&self, step: &Step, moves: &mut [&mut [f64]]) {
        let (now, assets) = (step.before(), self.units.len());
        let (count, sign) = (now.paths(), self.sign);
        self.with_logs(now, assets + 5, |logs, spare| {
            let (shocks, spare) = spare.split_at_mut(assets * count);
            for (asset, row) in shocks.chunks_exact_mut(count.max(1)).enumerate() {
                narrow(step.shock(asset), row, move |shock| sign * shock);
            }
            let shock = |asset: usize| Shock {
                values: &shocks[asset * count..][..count],
                variance: step.covariance().map(|matrix| matrix[asset * (assets + 1)]),
            };
            let mut spare = spare.chunks_exact_mut(count.max(1));
            let [first, least, other, linear, quadratic] =
                std::array::from_fn(|_| spare.next().unwrap_or_default());
            let mut soft = Some(self.least(now, logs));
            soft.iter().for_each(|soft| soft.write(least));
            for (index, out) in moves.chunks_mut(MOVES).enumerate() {
                linear.fill(0.0);
                quadratic.fill(0.0);
                if let Some(chance) = self.chances.get(index) {
                    let product = if index == 0 { &mut *first } else { &mut *other };
                    if let Some(shape) = self.start(chance, now, product) {
                        for (asset, logs) in rows(logs, count).enumerate() {
                            let curve = shape.curve(volatility(now, asset));
                            curve.expand(logs, shock(asset), [product, linear, quadratic]);
                        }
                    }
                } else if let Some(soft) = soft.take() {
                    soft.expand(logs, shock, [linear, quadratic]);
                }
                let [own_linear, own_quadratic, products @ ..] = out else { return };
                widen(linear, own_linear);
                widen(quadratic, own_quadratic);
                let factors: [[&[f32]; 2]; MOVES - 2] =
                    [[linear, first], [linear, least], [quadratic, first]];
                products.iter_mut().zip(factors).for_each(|(out, rows)| widen_product(rows, out));
            }
        });
    }

    /// Writes 0 on paths that have crossed the `chance`'s barrier and 1 on others, and gives its shape.
    fn start(&self, chance: &Chance, now: &Snapshot, product: &mut [f32]) -> Option<Shape> {
        match (chance, self.flag) {
            (Chance::Survival(..), Some((row, before))) => {
                narrow(now.own().row(row), product, move |flag| f64::from(flag == before));
            }
            _ => product.fill(1.0),
        }
        chance.shape(now.time())
    }

    fn least(&self, now: &Snapshot, logs: &[f32]) -> SoftLeast {
        let years = self.maturity - now.time();
        let deviations =
            (0..self.units.len()).map(|asset| deviation(volatility(now, asset), years));
        SoftLeast::new(logs, self.strike, &deviations.collect::<Vec<_>>())
    }

    /// Gives the `task` a row of logs for each asset, and this many `spare` rows.
    fn with_logs(&self, now: &Snapshot, spare: usize, task: impl FnOnce(&[f32], &mut [f32])) {
        /// No price is taken to be further from today's than this factor.
        const FURTHEST: f32 = 1e30;
        let (mut scratch, count, sign) = (SCRATCH.take(), now.paths(), self.sign as f32);
        let length = (self.units.len() + spare) * count;
        scratch.resize(length.max(scratch.len()), 0.0);
        let (logs, spare) = scratch[..length].split_at_mut(self.units.len() * count);
        let assets = now.spots().zip(&self.units);
        for (logs, (spots, unit)) in logs.chunks_exact_mut(count.max(1)).zip(assets) {
            let factor = unit.recip();
            narrow(spots, logs, move |spot| spot * factor);
        }
        vectorised(
            #[inline(always)]
            || {
                for log in logs.iter_mut() {
                    *log = sign * single::ln(log.clamp(1.0 / FURTHEST, FURTHEST));
                }
            },
        );
        task(logs, spare);
        SCRATCH.set(scratch);
    }
}

#[inline(always)]
fn narrow(values: &[f64], out: &mut [f32], map: impl Fn(f64) -> f64) {
    vectorised(
        #[inline(always)]
        move || {
            for (out, &value) in out.iter_mut().zip(values) {
                *out = map(value) as f32;
            }
        },
    );
}

fn widen(values: &[f32], out: &mut [f64]) {
    vectorised(
        #[inline(always)]
        move || {
            for (out, &value) in out.iter_mut().zip(values) {
                *out = value.into();
            }
        },
    );
}

fn widen_product([first, second]: [&[f32]; 2], out: &mut [f64]) {
    vectorised(
        #[inline(always)]
        move || {
            for ((out, first), second) in out.iter_mut().zip(first).zip(second) {
                *out = (first * second).into();
            }
        },
    );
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
        let years =
            (next - time + share * (last - next)).max(LEAST_PERIODS * share.sqrt() * period);
        Some(Shape { level, years, period })
    }
}

fn volatility(now: &Snapshot, asset: usize) -> f64 {
    now.volatilities().get(asset).copied().unwrap_or(USUAL_VOLATILITY)
}
