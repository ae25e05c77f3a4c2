#![doc = include_str!("../README.md")]

mod calendar;
mod day_count;
mod error;
mod holidays;
mod schedule;

pub use calendar::Calendar;
pub use day_count::DayCount;
pub use error::Error;
pub use jiff::civil::Date;
pub use schedule::{Conventions, Period};
