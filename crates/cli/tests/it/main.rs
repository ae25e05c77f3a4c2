//! The program, run as a user runs it.

mod begun;
mod book;
mod calibrate;
mod exposure;
mod first_release;
mod implied;
#[cfg(unix)]
mod limits;
mod manual;
mod market_files;
mod pinned;
mod plot;
mod price;
mod program;
mod rates;
mod seeded;
mod sheets;
mod smiles;
