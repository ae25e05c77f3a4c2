//! Each step against a closed form, an independent computation or a known answer.

mod entropy;
mod extremes;
mod fits;
mod history;
mod quotes;
mod rates;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
