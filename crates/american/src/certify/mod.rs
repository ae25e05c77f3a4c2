//! Works on both bounds until they meet a tolerance.

pub(crate) mod arbitrage;
pub(crate) mod attempt;
pub(crate) mod certain_exercise;
mod coupled_steps;
pub(crate) mod enclosure;
pub(crate) mod extrapolation;
pub(crate) mod fitter;
mod forecast;
pub(crate) mod goal;
pub(crate) mod margin;
mod nesting;
pub(crate) mod next_round;
pub(crate) mod on_ladder;
pub(crate) mod solution;
pub(crate) mod solver;
pub(crate) mod step_bias;
pub(crate) mod tuning;
