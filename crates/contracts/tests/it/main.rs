//! Payoffs, schedules and hedging moves against hand calculations and their stated means.

mod asset_option;
mod average;
mod rates;
mod schedule;
