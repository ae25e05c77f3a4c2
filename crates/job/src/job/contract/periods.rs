//! The periods of a swap or a bond: even ones in years, or ones on calendar dates.

use jiff::Span;
use snell::calendar::{self, Calendar, Conventions, DayCount};
use snell::contracts::Period;
use snell::models::MAX_YEARS;

use crate::error::{Error, Result};
use crate::input::date::{Date, year_fraction};
use crate::job::{Field, ScheduleRow, Section};

/// Any of these puts a trade on calendar dates, as does a `start` that is a date.
const CONVENTIONS: [&str; 4] = ["calendar", "holidays", "day_count", "notice_days"];
/// How far a time in years may be from the date that it means: under an hour.
const ROUNDING: f64 = 1e-4;
const MAX_NOTICE_DAYS: usize = 1000;

/// A kind's keys: those before the semicolon, those of its [`Periods`], and the rest.
macro_rules! keys_around {
    ($($before:literal),*; $($after:literal),*) => {
        &[
            $($before,)*
            "maturity", "payments_per_year", "start", "calendar", "holidays", "day_count",
            "notice_days", "balances",
            $($after),*
        ]
    };
}
pub(super) use keys_around;

type Centre = fn() -> Calendar;

const CALENDARS: &[(&str, Centre)] = &[
    ("target", Calendar::target),
    ("new-york", Calendar::new_york),
    ("london", Calendar::london),
    ("weekends", Calendar::weekends),
];

const DAY_COUNTS: &[(&str, DayCount)] = &[
    ("30/360", DayCount::Thirty360),
    ("act/360", DayCount::Actual360),
    ("act/365f", DayCount::Actual365Fixed),
    ("act/act", DayCount::ActualActual),
];

/// What stands in for a `start` that is left out.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Beginning {
    /// A swap's. Without date keys, its periods must be whole.
    Today,
    /// A bond's, so that its next coupon is a whole one.
    LastCoupon,
}

/// How the times that a job names are matched to the periods.
enum Clock {
    /// Whole periods from today, so many a year.
    Whole(f64),
    Years,
    Dates {
        today: Date,
        periods: Vec<calendar::Period>,
    },
}

pub(super) struct Periods {
    pub(super) list: Vec<Period>,
    clock: Clock,
}

impl Periods {
    pub(super) fn read(contract: &Section, beginning: Beginning) -> Result<Self> {
        let payments = contract.require("payments_per_year")?.count()?;
        let (start, maturity) = (contract.get("start"), contract.require("maturity")?);
        let dated = CONVENTIONS.iter().find_map(|key| contract.get(key));
        let dated =
            dated
                .or(start.clone().filter(Field::is_date))
                .or(Some(maturity.clone())
                    .filter(|end| beginning != Beginning::Today && end.is_date()));
        let periods = match (dated, start) {
            (Some(cause), _) => {
                let lack = || cause.error("needs market.valuation_date");
                Self::on_dates(contract, contract.today().ok_or_else(lack)?, payments, beginning)?
            }
            (None, None) if beginning == Beginning::Today => Self::whole(&maturity, payments)?,
            (None, start) => {
                let (maturity, frequency) = (maturity.time()?, payments.max(1) as f64);
                let last_coupon = maturity - ((maturity - ROUNDING) * frequency).ceil() / frequency;
                let start = start.map_or(Ok(last_coupon.min(0.0)), |start| start.number())?;
                Self { list: Period::even(start, maturity, payments)?, clock: Clock::Years }
            }
        };
        periods.with_balances(contract)
    }

    fn whole(maturity: &Field, payments: usize) -> Result<Self> {
        let (frequency, clock) = (payments as f64, Clock::Whole(payments as f64));
        let years = clock.time(maturity)?;
        let count = Period::even(0.0, years, payments)?.len();
        let date = |elapsed: usize| elapsed as f64 / frequency;
        if (date(count) - years).abs() > ROUNDING {
            let allowed = format!("whole periods, at {payments} a year, unless there is a start");
            return Err(maturity.invalid(allowed));
        }
        let list = (0..count).map(|index| Period::new(date(index), date(index + 1), date(1)));
        Ok(Self { list: list.collect::<std::result::Result<_, _>>()?, clock })
    }

    fn on_dates(
        contract: &Section,
        today: Date,
        payments: usize,
        beginning: Beginning,
    ) -> Result<Self> {
        let end = contract.require("maturity")?;
        let (conventions, maturity) = (conventions(contract)?, day(&end, today)?);
        let from = |start| conventions.periods(start, maturity, payments).map_err(Error::input);
        let periods = match contract.get("start") {
            Some(start) => from(day(&start, today)?)?,
            None if beginning == Beginning::Today => from(today)?,
            None => {
                let mut periods = from(today.min(maturity).saturating_sub(Span::new().years(2)))?;
                periods.retain(|period| period.payment > today);
                periods
            }
        };
        if periods.last().is_none_or(|last| last.payment <= today) {
            return Err(end.invalid(format!("after the valuation date, {today}")));
        }
        let time = |date| year_fraction(today, date);
        let period = |dates: &calendar::Period| {
            Period::new(time(dates.start), time(dates.payment), dates.accrual)?
                .with_notice(time(dates.notice))
        };
        let list = periods.iter().map(period).collect::<std::result::Result<_, _>>()?;
        Ok(Self { list, clock: Clock::Dates { today, periods } })
    }

    fn with_balances(mut self, contract: &Section) -> Result<Self> {
        let Some(balances) = contract.get("balances") else { return Ok(self) };
        let (notional, amounts) = (contract.number("notional")?, balances.items());
        snell::models::Error::check_amount("notional", notional)?;
        if amounts.len() != self.list.len() {
            let count = self.list.len();
            return Err(balances.invalid(format!("a list of {count}, one for each period")));
        }
        for (period, amount) in self.list.iter_mut().zip(amounts) {
            let beyond = |_| amount.invalid("from 0 to 1,000 times the notional");
            *period = period.with_balance(amount.number()? / notional).map_err(beyond)?;
        }
        Ok(self)
    }

    /// The start of every period from the time `first` on; of all of them without it.
    pub(super) fn starts_from(&self, first: Option<&Field>) -> Result<Vec<f64>> {
        let starts = self.list.iter().map(Period::start);
        let Some(first) = first else { return Ok(starts.collect()) };
        let passed = match &self.clock {
            Clock::Dates { today, periods } => {
                let day = day(first, *today)?;
                periods.partition_point(|period| period.start.max(period.unadjusted_start) < day)
            }
            clock => {
                let time = clock.time(first)?;
                if time < 0.0 && matches!(clock, Clock::Whole(_)) {
                    return Err(first.invalid("today or later"));
                }
                self.list.partition_point(|period| period.start() < time - ROUNDING)
            }
        };
        if passed == self.list.len() {
            let last = self.name(passed - 1);
            return Err(first.invalid(format!("by {last}, when the last period starts")));
        }
        Ok(starts.skip(passed).collect())
    }

    /// The start of the period that `field` names: by that start, rolled or not, or by its notice.
    pub(super) fn start_at(&self, field: &Field) -> Result<f64> {
        let (time, index) = match &self.clock {
            Clock::Dates { today, periods } => {
                let day = day(field, *today)?;
                let starts = |p: &calendar::Period| [p.start, p.unadjusted_start].contains(&day);
                let notice = || periods.iter().position(|period| period.notice == day);
                (year_fraction(*today, day), periods.iter().position(starts).or_else(notice))
            }
            clock => {
                let time = clock.time(field)?;
                (time, self.list.iter().position(|p| (p.start() - time).abs() <= ROUNDING))
            }
        };
        index.map(|index| self.list[index].start()).ok_or_else(|| {
            let next = self.list.partition_point(|period| period.start() < time);
            let example = self.name(next.min(self.list.len() - 1));
            field.invalid(format!("the start of a period, such as {example}"))
        })
    }

    /// The start of a period, as a job would write it.
    fn name(&self, index: usize) -> String {
        match &self.clock {
            Clock::Dates { periods, .. } => periods[index].start.to_string(),
            _ => self.list[index].start().to_string(),
        }
    }

    /// Puts calendar dates in the result. An option takes effect at the increasing `starts`.
    pub(super) fn show(&self, contract: &Section, starts: &[f64]) {
        let Clock::Dates { today, periods } = &self.clock else { return };
        let row = |(&dates, period): (&calendar::Period, &Period)| {
            let is_chosen = starts.binary_search_by(|time| time.total_cmp(&period.start())).is_ok();
            let is_open = is_chosen && dates.notice >= *today;
            ScheduleRow { dates, exercise: is_open.then(|| year_fraction(*today, dates.notice)) }
        };
        contract.show_schedule(periods.iter().zip(&self.list).map(row).collect());
    }
}

impl Clock {
    /// Whole periods are equal, but months and years are not. So there a calendar date stands for
    /// the end of a period if uneven months, a weekend and the leap days explain the difference.
    fn time(&self, field: &Field) -> Result<f64> {
        let time = field.time()?;
        let Self::Whole(frequency) = self else { return Ok(time) };
        let nearest = (time * frequency).round() / frequency;
        let days_apart = 365.0 * (time - nearest).abs();
        Ok(if field.is_date() && days_apart <= 5.0 + time / 4.0 { nearest } else { time })
    }
}

fn conventions(contract: &Section) -> Result<Conventions> {
    let centre = contract.optional("calendar", |name| name.choice(CALENDARS))?;
    if centre.is_none() {
        contract.forbid("holidays", "without a calendar")?;
        contract.forbid("notice_days", "without a calendar")?;
    }
    let holidays = contract.optional("holidays", |list| list.each(Field::date))?;
    let calendar = centre.unwrap_or(Calendar::always_open)();
    let day_count = contract.optional("day_count", |name| name.choice(DAY_COUNTS))?;
    let notice = contract.optional("notice_days", |days| match days.count()? {
        count @ ..=MAX_NOTICE_DAYS => Ok(count as u16),
        _ => Err(days.invalid(format!("at most {MAX_NOTICE_DAYS}"))),
    })?;
    let calendar = calendar.with_holidays(holidays.unwrap_or_default());
    Ok(Conventions::new(calendar, day_count.unwrap_or(DayCount::Thirty360))
        .with_notice_days(notice.unwrap_or(0)))
}

/// A date on either side of today. Years are counted in calendar months if they are whole months.
fn day(field: &Field, today: Date) -> Result<Date> {
    let far = || field.invalid(format!("within {MAX_YEARS} years of {today}"));
    let day = if field.is_date() {
        field.date()?
    } else {
        let years = Some(field.time()?).filter(|years| years.abs() <= MAX_YEARS).ok_or_else(far)?;
        let months = (12.0 * years).round();
        let span = match (years - months / 12.0).abs() <= ROUNDING {
            true => Span::new().months(months as i32),
            false => Span::new().days((365.0 * years).round() as i32),
        };
        today.checked_add(span).map_err(|_| far())?
    };
    Some(day).filter(|&day| year_fraction(today, day).abs() <= MAX_YEARS).ok_or_else(far)
}
