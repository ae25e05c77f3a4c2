use snell_models::{Block, Error};

use crate::bonds::{self, update};
use crate::ladder::Ladder;
use crate::{Contract, Driver, Move, Schedule, Snapshot, Step, Swap};

/// The most points an amortisation schedule may have.
const MAX_POINTS: usize = 100;
/// The years between the coupons of the index.
const INDEX_PERIOD: f64 = 0.5;

/// The rows of the contract's own state, all for the period now running.
const BALANCE: usize = 0;
const PAYMENT: usize = 1;
const INDEX: usize = 2;

/// A [`Swap`] whose notional runs off at a speed set by a constant-maturity swap rate, and which
/// its holder may be able to cancel: Longstaff and Schwartz (2001), section 5.
///
/// On each payment date the legs are exchanged on the period's balance. The index is then read,
/// and the balance falls by speed × period × the *original* notional, but not below zero. Then the
/// holder may cancel, at no cost. The paper's continuous swap is the limit of frequent payments.
///
/// Its price is that of the whole swap, and may be negative.
#[derive(Clone, Debug, PartialEq)]
pub struct AmortisingSwap {
    swap: Swap,
    /// `(index, speed)`, by rising index.
    amortisation: Vec<(f64, f64)>,
    index_coupons: usize,
    /// The periods that have passed on each date of cancellation.
    starts: Vec<usize>,
    schedule: Schedule,
}

impl AmortisingSwap {
    /// A swap that cannot be cancelled, on the ten-year semi-annual par rate (CMS10).
    ///
    /// `amortisation` lists `(index, speed)` in any order. The speed is linear between the points
    /// and flat beyond them; 4 would repay everything in three months. With no points the notional
    /// is constant.
    ///
    /// # Errors
    /// If an index is beyond ±1 or repeated, a speed is negative, or there are over 100 points.
    pub fn new(swap: Swap, amortisation: &[(f64, f64)]) -> Result<Self, Error> {
        if amortisation.len() > MAX_POINTS {
            let given = format!("a list of {}", amortisation.len());
            return Err(Error::invalid(
                "amortisation",
                given,
                format!("at most {MAX_POINTS} points"),
            ));
        }
        for &(index, speed) in amortisation {
            Error::check("amortisation.index", index, -1.0..=1.0)?;
            Error::check("amortisation.speed", speed, 0.0..=1e3)?;
        }
        let mut amortisation = amortisation.to_vec();
        amortisation.sort_by(|a, b| a.0.total_cmp(&b.0));
        if let Some(pair) = amortisation.windows(2).find(|pair| pair[1].0 - pair[0].0 < 1e-12) {
            return Err(Error::invalid("amortisation.index", pair[0].0, "listed only once"));
        }
        let schedule = swap.schedule(&[], swap.periods())?;
        Ok(Self { swap, amortisation, index_coupons: 20, starts: Vec::new(), schedule })
    }

    /// Uses the par rate of a swap of `years` as the index.
    ///
    /// # Errors
    /// Unless it is a whole number of half-years, up to 50 years.
    pub fn with_index_tenor(self, years: f64) -> Result<Self, Error> {
        let coupons = Error::check("index_tenor", years, INDEX_PERIOD..=50.0)? / INDEX_PERIOD;
        if coupons.fract() != 0.0 {
            return Err(Error::invalid("index_tenor", years, "a multiple of 0.5"));
        }
        Ok(Self { index_coupons: coupons as usize, ..self })
    }

    /// Lets the holder cancel on any of the `dates`; see [`Swap::dates_from`].
    ///
    /// # Errors
    /// If a date is not the start of a period.
    pub fn cancellable(self, dates: &[f64]) -> Result<Self, Error> {
        let starts = self.swap.starts(dates)?;
        Ok(Self { schedule: self.swap.schedule(&starts, self.swap.periods())?, starts, ..self })
    }

    fn index_dates(&self, time: f64) -> impl Iterator<Item = f64> {
        (1..=self.index_coupons).map(move |coupon| time + coupon as f64 * INDEX_PERIOD)
    }

    /// Equation (14). A swap that does not amortise never reads it, so needs none of its bonds.
    fn write_index(&self, now: &Snapshot, index: &mut [f64]) {
        if !self.amortises() {
            return;
        }
        let mut prices = vec![0.0; index.len()];
        index.fill(0.0);
        for maturity in self.index_dates(now.time()) {
            now.bond(maturity, &mut prices);
            update(index, &prices, |annuity, price| price.mul_add(INDEX_PERIOD, annuity));
        }
        update(index, &prices, |annuity, last| (1.0 - last) / annuity);
    }

    fn amortise(&self, index: &[f64], balances: &mut [f64]) {
        let Some(&(_, first)) = self.amortisation.first() else { return };
        let period = self.swap.date(1);
        let mut speeds = vec![first; index.len()];
        for pair in self.amortisation.windows(2) {
            let [(low, early), (high, late)] = [pair[0], pair[1]];
            let slope = (late - early) / (high - low);
            update(&mut speeds, index, move |speed, index| {
                (index.max(low).min(high) - low).mul_add(slope, speed)
            });
        }
        update(balances, &speeds, move |balance, speed| (balance - period * speed).max(0.0));
    }

    /// Sets the net payment at the end of the period that starts now, per unit of notional.
    fn fix(&self, now: &Snapshot, balances: &[f64], payments: &mut [f64]) {
        let (sign, coupon) = (self.swap.sign(), self.swap.coupon());
        now.bond(self.swap.date(self.swap.elapsed(now.time()) + 1), payments);
        update(payments, balances, move |bond, balance| {
            sign * balance * (1.0 + coupon - 1.0 / bond)
        });
    }

    /// The maturities of the two bonds that hedge a step from `time`: the index's last, and the
    /// end of the period that follows the step.
    fn hedges(&self, time: f64) -> [f64; 2] {
        let elapsed = self.swap.elapsed(time);
        let long = self.swap.date(elapsed) + self.index_coupons as f64 * INDEX_PERIOD;
        let short = self.swap.date((elapsed + 2).min(self.swap.periods()));
        [long.max(short), short]
    }

    fn amortises(&self) -> bool {
        !self.amortisation.is_empty()
    }

    /// The period that starts next after `time`, or the end.
    fn next(&self, time: f64) -> usize {
        (self.swap.elapsed(time) + 1).min(self.swap.periods())
    }

    /// To cancel a constant notional is to enter the reverse swap. So the drivers are those of that
    /// swaption, then the swap's own value, which is also added to the first.
    fn write_constant_drivers(&self, now: &Snapshot, drivers: &mut [&mut [f64]]) {
        let (option, [value]) = drivers.split_at_mut(Ladder::PORTFOLIOS) else { return };
        Ladder::new(&self.swap.reversed(), &self.starts)
            .after(now.time())
            .write_drivers(now, option);
        let next = self.next(now.time());
        now.bond(self.swap.date(next), value);
        update(value, now.own().row(PAYMENT), |bond, payment| bond * payment);
        update(value, Ladder::new(&self.swap, &[next]).values(now).row(0), |a, b| a + b);
        update(option[0], value, |a, b| a + b);
    }

    /// Those drivers' gains, and the square of the longest bond's.
    fn write_constant_moves(&self, step: &Step, moves: &mut [&mut [f64]]) {
        let (option, [gains, squares]) = moves.split_at_mut(Ladder::PORTFOLIOS) else { return };
        let (discounts, time) = (bonds::step_discounts(step), step.before().time());
        bonds::write_gains(step, &discounts, self.swap.maturity(), gains, squares);
        Ladder::new(&self.swap.reversed(), &self.starts)
            .after(time)
            .write_moves(step, &discounts, option);
        let next = [self.next(time)];
        let rest = Ladder::new(&self.swap, &next);
        gains.copy_from_slice(rest.gains(step, &discounts, &rest.values(step.before())).row(0));
    }
}

impl Contract for AmortisingSwap {
    fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    fn scale(&self) -> f64 {
        self.swap.notional()
    }

    fn payoff(&self, _now: &Snapshot, payoffs: &mut [f64]) {
        payoffs.fill(0.0);
    }

    fn check(&self, today: &Snapshot) -> Result<(), Error> {
        bonds::check(today, self.required_times().into_iter())?;
        let periods = if self.amortises() { self.swap.periods() } else { 0 };
        let fixings = (0..periods).map(|period| self.swap.date(period));
        bonds::check(today, fixings.flat_map(|time| self.index_dates(time)))
    }

    fn required_times(&self) -> Vec<f64> {
        (1..=self.swap.periods()).map(|period| self.swap.date(period)).collect()
    }

    fn initial_state(&self, today: &Snapshot) -> Vec<f64> {
        let mut state = Block::new(3, today.paths());
        let [balances, payments, index] = state.rows_mut([BALANCE, PAYMENT, INDEX]);
        balances.fill(1.0);
        self.write_index(today, index);
        self.fix(today, balances, payments);
        state.iter().map(|row| row[0]).collect()
    }

    fn pays_flows(&self) -> bool {
        true
    }

    fn update(&self, since: f64, now: &Snapshot, state: &mut Block, flows: &mut [f64]) {
        let (elapsed, notional) = (self.swap.elapsed(now.time()), self.swap.notional());
        if elapsed == self.swap.elapsed(since) {
            return;
        }
        let [balances, payments, index] = state.rows_mut([BALANCE, PAYMENT, INDEX]);
        update(flows, payments, move |flow, payment| payment.mul_add(notional, flow));
        if elapsed < self.swap.periods() {
            self.write_index(now, index);
            self.amortise(index, balances);
            self.fix(now, balances, payments);
        }
    }

    /// The index, the balance, and the floating rate that is now accruing.
    fn drivers(&self, _today: &Snapshot) -> Vec<Driver> {
        vec![Driver::Level; if self.amortises() { 3 } else { Ladder::PORTFOLIOS + 1 }]
    }

    fn write_drivers(&self, now: &Snapshot, drivers: &mut [&mut [f64]]) {
        if !self.amortises() {
            return self.write_constant_drivers(now, drivers);
        }
        drivers[0].copy_from_slice(now.own().row(INDEX));
        drivers[1].copy_from_slice(now.own().row(BALANCE));
        now.bond(self.swap.date(self.next(now.time())), drivers[2]);
    }

    fn moves(&self, _today: &Snapshot) -> Vec<Move> {
        let (linear, quadratic) =
            if self.amortises() { (2, 2) } else { (Ladder::PORTFOLIOS + 1, 1) };
        [vec![Move::Linear; linear], vec![Move::Quadratic; quadratic]].concat()
    }

    /// Each is in proportion to the balance, so that a swap that has run off is not hedged.
    fn write_moves(&self, step: &Step, moves: &mut [&mut [f64]]) {
        if !self.amortises() {
            return self.write_constant_moves(step, moves);
        }
        let discounts = bonds::step_discounts(step);
        let (linear, quadratic) = moves.split_at_mut(2);
        let rows = linear.iter_mut().zip(quadratic);
        for ((gains, squares), maturity) in rows.zip(self.hedges(step.before().time())) {
            bonds::write_gains(step, &discounts, maturity, gains, squares);
        }
        for row in moves {
            update(row, step.before().own().row(BALANCE), |gain, balance| gain * balance);
        }
    }
}
