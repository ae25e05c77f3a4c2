use snell_models::time::SAME_DATE;
use snell_models::{Block, Error};

use crate::bonds::{self, fused_update, update};
use crate::swap_choice::SwapChoice;
use crate::{Contract, DatedSwap, Driver, Move, Schedule, Settlement, Snapshot, Step, Swap};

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
    swap: DatedSwap,
    /// `(index, speed)`, by rising index.
    amortisation: Vec<(f64, f64)>,
    index_coupons: usize,
    /// The periods from whose start it may be cancelled.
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
        Self::dated(swap.into(), amortisation)
    }

    /// The same on any periods. If the swap has begun, its notional is today's balance.
    ///
    /// # Errors
    /// As [`AmortisingSwap::new`], or if a period began before today and the swap has no
    /// [fixing](DatedSwap::with_fixing).
    pub fn dated(swap: DatedSwap, amortisation: &[(f64, f64)]) -> Result<Self, Error> {
        if swap.periods[swap.periods.paid(0.0)].start < -SAME_DATE && swap.fixing.is_none() {
            return Err(Error::Unsupported(
                "the swap has begun, so it needs `fixing`: the floating rate that was set for the \
                 period now running"
                    .into(),
            ));
        }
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
        let schedule = Schedule::european(swap.periods.maturity())?;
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

    /// Lets the holder cancel from any of the `dates`; see [`Swap::dates_from`]. The choice is made
    /// at the period's notice, and what falls due before its start is still paid.
    ///
    /// # Errors
    /// If a date is not the start of a period, or the index could change the balance during a
    /// notice.
    pub fn cancellable(self, dates: &[f64]) -> Result<Self, Error> {
        let periods = &self.swap.periods;
        let starts = periods.starting(dates)?;
        let is_early = |&start: &usize| periods.begun(periods[start].notice).max(1) < start;
        if self.amortises() && starts.iter().any(is_early) {
            return Err(Error::Unsupported(
                "a swap that amortises with an index needs a notice shorter than a period".into(),
            ));
        }
        let schedule = Schedule::listed(periods.maturity(), &periods.notices(&starts))?;
        Ok(Self { schedule, starts, ..self })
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
            fused_update(index, &prices, |math, annuity, price| {
                math.mul_add(price, INDEX_PERIOD, annuity)
            });
        }
        update(index, &prices, |annuity, last| (1.0 - last) / annuity);
    }

    fn amortise(&self, period: f64, index: &[f64], balances: &mut [f64]) {
        let Some(&(_, first)) = self.amortisation.first() else { return };
        let mut speeds = vec![first; index.len()];
        for pair in self.amortisation.windows(2) {
            let [(low, early), (high, late)] = [pair[0], pair[1]];
            let slope = (late - early) / (high - low);
            fused_update(&mut speeds, index, move |math, speed, index| {
                math.mul_add(index.max(low).min(high) - low, slope, speed)
            });
        }
        update(balances, &speeds, move |balance, speed| (balance - period * speed).max(0.0));
    }

    /// Sets the net payment at the end of the `period` that starts now, per unit of notional.
    fn fix(&self, now: &Snapshot, period: usize, balances: &[f64], payments: &mut [f64]) {
        let [(_, floating), (end, fixed)] = self.swap.replica(period);
        now.bond(end, payments);
        update(payments, balances, move |bond, balance| balance * (fixed + floating / bond));
    }

    /// The maturities of the two bonds that hedge a step from `time`: the index's last, and the
    /// end of the period that follows the step.
    fn hedges(&self, time: f64) -> [f64; 2] {
        let periods = &self.swap.periods;
        let long = periods[self.running(time)].start + self.index_coupons as f64 * INDEX_PERIOD;
        let short = periods[periods.begun(time).min(periods.len() - 1)].end;
        [long.max(short), short]
    }

    fn amortises(&self) -> bool {
        !self.amortisation.is_empty()
    }

    /// The period that pays next after `time`, or the last.
    fn running(&self, time: f64) -> usize {
        self.swap.periods.paid(time).min(self.swap.periods.len() - 1)
    }

    /// To cancel a known notional is to enter the reverse swap.
    fn choice(&self) -> Option<SwapChoice<'_>> {
        let choice = SwapChoice { swap: &self.swap, starts: &self.starts, side: -1.0 };
        (!self.starts.is_empty()).then_some(choice)
    }

    /// Writes the value, on a notional of 1, of the payment that has been set and of the later
    /// periods before `end`, if the index leaves their balance as it is.
    fn write_value(&self, now: &Snapshot, end: usize, values: &mut [f64]) {
        bonds::write_value(now, &self.swap.flows(self.swap.periods.begun(now.time())..end), values);
        update(values, now.own().row(BALANCE), |value, balance| value * balance);
        let mut owed = vec![0.0; values.len()];
        now.bond(self.swap.periods[self.running(now.time())].end, &mut owed);
        update(&mut owed, now.own().row(PAYMENT), |bond, payment| bond * payment);
        update(values, &owed, |value, owed| value + owed);
    }

    /// The option's drivers, then the swap's own value.
    fn write_known_drivers(&self, now: &Snapshot, drivers: &mut [&mut [f64]]) {
        let Some((value, option)) = drivers.split_last_mut() else { return };
        self.write_value(now, self.swap.periods.len(), value);
        let Some(choice) = self.choice() else { return };
        choice.write_drivers(now, option);
        if now.gaussian_rates().is_none() {
            // The first is then a rough value of the option, and the sum one of the whole.
            update(option[0], value, |a, b| a + b);
        }
    }

    /// The option's moves, then the swap's own gain.
    fn write_known_moves(&self, step: &Step, moves: &mut [&mut [f64]]) {
        let Some((gains, option)) = moves.split_last_mut() else { return };
        let (periods, before) = (&self.swap.periods, step.before());
        let (discounts, mut owed) = (bonds::step_discounts(step), vec![0.0; gains.len()]);
        let later = self.swap.flows(periods.begun(before.time())..periods.len());
        bonds::write_value_gains(step, &discounts, &later, gains);
        let due = [(periods[self.running(before.time())].end, 1.0)];
        bonds::write_value_gains(step, &discounts, &due, &mut owed);
        update(&mut owed, before.own().row(PAYMENT), |gain, payment| gain * payment);
        update(gains, &owed, |later, owed| later + owed);
        self.choice().inspect(|choice| choice.write_moves(step, option));
    }
}

impl Contract for AmortisingSwap {
    fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    fn scale(&self) -> f64 {
        self.swap.notional
    }

    /// What falls due during the notice.
    fn payoff(&self, now: &Snapshot, payoffs: &mut [f64]) {
        let (periods, time) = (&self.swap.periods, now.time());
        let in_notice =
            |&next: &usize| periods[next].notice <= time + SAME_DATE && periods.begun(time) <= next;
        match periods.next_open(&self.starts, time).filter(in_notice) {
            Some(_) => self.write_pending(time, now, payoffs),
            None => payoffs.fill(0.0),
        }
    }

    fn write_remaining_value(&self, now: &Snapshot, values: &mut [f64]) -> bool {
        let is_plain = self.starts.is_empty() && !self.amortises();
        if is_plain {
            self.write_pending(f64::INFINITY, now, values);
        }
        is_plain
    }

    fn settlement(&self) -> Option<&dyn Settlement> {
        Some(self)
    }

    fn check(&self, today: &Snapshot) -> Result<(), Error> {
        bonds::check(today, self.required_times().into_iter())?;
        let periods = self.swap.periods.iter().filter(|_| self.amortises());
        let fixings = periods.map(|period| period.start.max(0.0));
        bonds::check(today, fixings.flat_map(|time| self.index_dates(time)))
    }

    fn required_times(&self) -> Vec<f64> {
        self.swap.periods.dates()
    }

    fn initial_state(&self, today: &Snapshot) -> Vec<f64> {
        let mut state = Block::new(3, today.paths());
        let [balances, payments, index] = state.rows_mut([BALANCE, PAYMENT, INDEX]);
        balances.fill(1.0);
        self.write_index(today, index);
        match (self.swap.periods.begun(0.0).checked_sub(1), self.swap.fixing) {
            (Some(period), Some(rate)) => payments.fill(self.swap.payment(period, rate)),
            (Some(period), None) => self.fix(today, period, balances, payments),
            (None, _) => {}
        }
        state.iter().map(|row| row[0]).collect()
    }

    fn pays_flows(&self) -> bool {
        true
    }

    fn update(&self, since: f64, now: &Snapshot, state: &mut Block, flows: &mut [f64]) {
        let (periods, notional) = (&self.swap.periods, self.swap.notional);
        let [balances, payments, index] = state.rows_mut([BALANCE, PAYMENT, INDEX]);
        if periods.paid(now.time()) > periods.paid(since) {
            fused_update(flows, payments, move |math, flow, payment| {
                math.mul_add(payment, notional, flow)
            });
            payments.fill(0.0);
        }
        for period in periods.begun(since)..periods.begun(now.time()) {
            self.write_index(now, index);
            if let Some(ended) = periods[..period].last() {
                self.amortise(ended.end - ended.start, index, balances);
            }
            self.fix(now, period, balances, payments);
        }
    }

    /// With an index: it, the balance, and the floating rate that is now accruing.
    fn drivers(&self, today: &Snapshot) -> Vec<Driver> {
        let option = self.choice().map_or(0, |choice| choice.drivers(today).len());
        vec![Driver::Level; if self.amortises() { 3 } else { option + 1 }]
    }

    fn write_drivers(&self, now: &Snapshot, drivers: &mut [&mut [f64]]) {
        if !self.amortises() {
            return self.write_known_drivers(now, drivers);
        }
        let running = &self.swap.periods[self.running(now.time())];
        if (running.start - now.time()).abs() > SAME_DATE && now.gaussian_rates().is_some() {
            // The last reading is stale. A model of listed bonds may lack those of a new one.
            self.write_index(now, drivers[0]);
        } else {
            drivers[0].copy_from_slice(now.own().row(INDEX));
        }
        drivers[1].copy_from_slice(now.own().row(BALANCE));
        now.bond(running.end, drivers[2]);
    }

    fn moves(&self, today: &Snapshot) -> Vec<Move> {
        if self.amortises() {
            return [[Move::Linear; 2], [Move::Quadratic; 2]].concat();
        }
        let mut moves = self.choice().map_or_else(Vec::new, |choice| choice.moves(today));
        // Where the option's holdings follow the state, so must this one.
        moves.push(moves.first().copied().unwrap_or(Move::Static));
        moves
    }

    /// Each is in proportion to the balance, so that a swap that has run off is not hedged.
    fn write_moves(&self, step: &Step, moves: &mut [&mut [f64]]) {
        if !self.amortises() {
            return self.write_known_moves(step, moves);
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

/// A cancelled swap runs on to the end of its notice.
impl Settlement for AmortisingSwap {
    fn effective(&self, exercised: f64) -> f64 {
        self.swap.periods.effective(&self.starts, exercised)
    }

    fn write_pending(&self, exercised: f64, now: &Snapshot, values: &mut [f64]) {
        let periods = &self.swap.periods;
        let end = periods.next_open(&self.starts, exercised).unwrap_or(periods.len());
        self.write_value(now, end, values);
        values.iter_mut().for_each(|value| *value *= self.swap.notional);
    }

    fn replica(&self, today: &Snapshot, exercised: Option<f64>) -> Option<Vec<(f64, f64)>> {
        let (swap, periods) = (&self.swap, &self.swap.periods);
        if self.amortises() {
            return None;
        }
        let Some(time) = exercised else {
            let set = (periods[self.running(0.0)].end, swap.notional * today.own().row(PAYMENT)[0]);
            return Some([vec![set], swap.amounts(periods.begun(0.0), 1.0)].concat());
        };
        let next = periods.next_open(&self.starts, time);
        Some(next.map_or_else(Vec::new, |next| swap.amounts(next, -1.0)))
    }
}
