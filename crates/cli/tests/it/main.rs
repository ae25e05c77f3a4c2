//! The program, run as a user runs it.

mod book;
mod calibrate;
mod first_release;
mod implied;
#[cfg(unix)]
mod manual;
mod market_files;
mod pinned;
mod plot;
mod price;
mod program;
mod rates;
mod seeded;
mod sheets;
