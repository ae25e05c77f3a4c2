use snell_models::{Block, Error};

use crate::period::{Periods, ROUNDING};
use crate::{
    Contract, CurveHedge, Driver, Move, Party, Period, Schedule, Settlement, Snapshot, Step, bonds,
};

/// A fixed-coupon bond that cannot default, which may be callable or puttable. Its price is the
/// dirty value today, without any payment due today.
///
/// Each period pays its coupon, and the fall in the balance from it to the next.
#[derive(Clone, Debug, PartialEq)]
pub struct Bond {
    notional: f64,
    periods: Periods,
    /// What each period pays, and when.
    flows: Vec<(f64, f64)>,
    /// The periods at whose start it may be redeemed, and what the whole notional then fetches.
    starts: Vec<usize>,
    price: f64,
    exerciser: Party,
    schedule: Schedule,
    hedge: CurveHedge,
}

impl Bond {
    /// A bond with no option. `coupon` is a yearly rate: 0.05 is 5%.
    ///
    /// # Errors
    /// If the notional is not positive, the coupon is beyond ±1, the periods do not follow one
    /// another, or all have paid.
    pub fn new(notional: f64, coupon: f64, periods: &[Period]) -> Result<Self, Error> {
        Error::check_amount("notional", notional)?;
        Error::check("coupon", coupon, -1.0..=1.0)?;
        let periods = Periods::new(periods)?;
        let left = periods[1..].iter().map(|next| next.balance).chain([0.0]);
        let flow = |(period, left): (&Period, f64)| {
            (
                period.end,
                notional * (period.balance * coupon * period.accrual + period.balance - left),
            )
        };
        Ok(Self {
            notional,
            flows: periods.iter().zip(left).map(flow).collect(),
            starts: Vec::new(),
            price: notional,
            exerciser: Party::Holder,
            schedule: Schedule::european(periods.maturity())?,
            hedge: CurveHedge::new(&periods.dates()),
            periods,
        })
    }

    /// Lets the holder sell it back on each coupon date from `first` on but the last, besides that
    /// coupon. `price` is for the whole notional, and is paid in proportion to the balance. The
    /// choice is made at the next period's notice.
    ///
    /// # Errors
    /// If the price is not positive, no such coupon date is that late, or the bond has an option.
    pub fn puttable(self, first: f64, price: f64) -> Result<Self, Error> {
        if !self.starts.is_empty() {
            return Err(Error::Unsupported("a bond may have a call or a put, but not both".into()));
        }
        let last = self.periods[self.periods.len() - 1].start;
        if self.periods.len() < 2 || !(f64::MIN..=last + ROUNDING).contains(&first) {
            let allowed = "no later than a coupon date before the last";
            return Err(Error::invalid("first", first, allowed));
        }
        let dates: Vec<f64> = self.periods[1..]
            .iter()
            .map(Period::start)
            .filter(|&t| t >= first - ROUNDING)
            .collect();
        let starts = self.periods.starting(&dates)?;
        let schedule = Schedule::listed(self.periods.maturity(), &self.periods.notices(&starts))?;
        Ok(Self { price: Error::check_amount("price", price)?, starts, schedule, ..self })
    }

    /// As [`Bond::puttable`], but the issuer chooses.
    ///
    /// # Errors
    /// As [`Bond::puttable`].
    pub fn callable(self, first: f64, price: f64) -> Result<Self, Error> {
        let bond = self.puttable(first, price)?;
        Ok(Self { exerciser: Party::Issuer, ..bond })
    }

    fn flows_after(&self, time: f64) -> &[(f64, f64)] {
        &self.flows[self.periods.paid(time)..]
    }
}

impl Contract for Bond {
    fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    fn scale(&self) -> f64 {
        self.notional
    }

    fn exerciser(&self) -> Party {
        self.exerciser
    }

    /// The price, and what falls due during the notice. At maturity the flows have paid all.
    fn payoff(&self, now: &Snapshot, payoffs: &mut [f64]) {
        self.write_pending(now.time(), now, payoffs);
    }

    fn write_remaining_value(&self, now: &Snapshot, values: &mut [f64]) -> bool {
        if self.starts.is_empty() {
            bonds::write_value(now, self.flows_after(now.time()), values);
        }
        self.starts.is_empty()
    }

    fn settlement(&self) -> Option<&dyn Settlement> {
        Some(self)
    }

    fn check(&self, today: &Snapshot) -> Result<(), Error> {
        bonds::check(today, self.periods.dates().into_iter())
    }

    fn required_times(&self) -> Vec<f64> {
        self.flows_after(0.0).iter().map(|flow| flow.0).collect()
    }

    fn pays_flows(&self) -> bool {
        true
    }

    fn update(&self, since: f64, now: &Snapshot, _state: &mut Block, flows: &mut [f64]) {
        for due in &self.flows[self.periods.paid(since)..self.periods.paid(now.time())] {
            flows.iter_mut().for_each(|flow| *flow += due.1);
        }
    }

    /// Without an option, the bond's own value is its one driver, and its gain an exact hedge.
    fn drivers(&self, today: &Snapshot) -> Vec<Driver> {
        if self.starts.is_empty() { vec![Driver::Level] } else { self.hedge.drivers(today) }
    }

    fn write_drivers(&self, now: &Snapshot, drivers: &mut [&mut [f64]]) {
        if !self.starts.is_empty() {
            return self.hedge.write_drivers(now, drivers);
        }
        bonds::write_value(now, self.flows_after(now.time()), drivers[0]);
        drivers[0].iter_mut().for_each(|value| *value /= self.notional);
    }

    fn moves(&self, today: &Snapshot) -> Vec<Move> {
        if self.starts.is_empty() { vec![Move::Static] } else { self.hedge.moves(today) }
    }

    fn write_moves(&self, step: &Step, moves: &mut [&mut [f64]]) {
        if !self.starts.is_empty() {
            return self.hedge.write_moves(step, moves);
        }
        let per_unit = |&(time, amount): &(f64, f64)| (time, amount / self.notional);
        let flows: Vec<_> = self.flows_after(step.before().time()).iter().map(per_unit).collect();
        bonds::write_value_gains(step, &bonds::step_discounts(step), &flows, moves[0]);
    }
}

/// The bond is redeemed on the coupon date that follows the notice.
impl Settlement for Bond {
    fn effective(&self, exercised: f64) -> f64 {
        self.periods.effective(&self.starts, exercised)
    }

    fn write_pending(&self, exercised: f64, now: &Snapshot, values: &mut [f64]) {
        let Some(next) = self.periods.next_open(&self.starts, exercised) else {
            return values.fill(0.0);
        };
        let mut flows = self.flows[self.periods.paid(now.time()).min(next)..next].to_vec();
        flows.push((self.periods[next].start, self.price * self.periods[next].balance));
        bonds::write_value(now, &flows, values);
    }

    fn replica(&self, _today: &Snapshot, exercised: Option<f64>) -> Option<Vec<(f64, f64)>> {
        let Some(time) = exercised else { return Some(self.flows_after(0.0).to_vec()) };
        let redeemed = |next: usize| {
            let price = (self.periods[next].start, self.price * self.periods[next].balance);
            let lost = self.flows[next..].iter().map(|&(time, amount)| (time, -amount));
            [price].into_iter().chain(lost).collect()
        };
        Some(self.periods.next_open(&self.starts, time).map_or_else(Vec::new, redeemed))
    }
}
