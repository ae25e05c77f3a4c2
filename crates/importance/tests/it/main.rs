//! Checks against closed forms and the figures of Capriotti (2007).

mod capriotti;
mod integrands;
mod safeguards;
