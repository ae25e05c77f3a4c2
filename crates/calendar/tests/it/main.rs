//! Calendars against their keepers' lists, and schedules against QuantLib 1.44's.

mod holidays;
mod schedules;
