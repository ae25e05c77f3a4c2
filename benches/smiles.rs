//! One step of each model on one thread, with its normals; and a worst-of autocall on five Heston assets.
//!
//! Run with `cargo bench -p snell-benches --bench smiles`.

use std::sync::Arc;

use divan::Bencher;
use divan::counter::ItemsCount;
use snell::models::Block;
use snell::prelude::*;
use snell::terms::{Dates, Event, TermSheet};
use snell_qmc::Stream;

const PATHS: usize = 256;
const STEPS: u32 = 50;

fn main() {
    divan::main();
}

fn market() -> Market {
    Market::new(100.0, 0.03).unwrap()
}

fn heston(v0: f64) -> Heston {
    Heston::new(market(), HestonParameters::new(v0, 2.0, 0.05, 0.4, -0.7).unwrap()).unwrap()
}

fn five_hestons() -> Basket {
    let assets = [0.03, 0.04, 0.05, 0.06, 0.07].map(|v0| Arc::new(heston(v0)) as Arc<dyn Model>);
    Basket::new(assets.into(), Correlation::uniform(5, 0.5).unwrap()).unwrap()
}

fn model(name: &str) -> Box<dyn Model> {
    match name {
        "black-scholes" => Box::new(BlackScholes::new(market(), 0.2).unwrap()),
        "local-volatility" => {
            let rows = [vec![0.42, 0.3, 0.21, 0.17, 0.19], vec![0.34, 0.27, 0.22, 0.19, 0.19]];
            let spots = [60.0, 80.0, 100.0, 120.0, 150.0];
            Box::new(LocalVolatility::new(market(), &[0.0, 2.0], &spots, &rows).unwrap())
        }
        "heston" => Box::new(heston(0.04)),
        "bates" => Box::new(Bates::new(heston(0.04), LognormalJumps::new(0.5, -0.1, 0.1).unwrap())),
        _ => Box::new(five_hestons()),
    }
}

#[divan::bench(args = ["black-scholes", "local-volatility", "heston", "bates", "five-hestons"])]
fn step(bencher: Bencher, name: &str) {
    let (model, mut stream) = (model(name), Stream::new(1, 0, 0));
    let times: Vec<f64> = (0..=STEPS).map(|step| f64::from(step) / f64::from(STEPS)).collect();
    let (steps, today) = (model.transitions(&times).unwrap(), model.initial_state());
    let (mut state, mut shocks) =
        (Block::new(today.len(), PATHS), Block::new(model.shocks(), PATHS));
    bencher.counter(ItemsCount::new(PATHS * steps.len())).bench_local(|| {
        state.iter_mut().zip(&today).for_each(|(row, &value)| row.fill(value));
        for step in &steps {
            shocks.iter_mut().take(model.factors()).for_each(|row| stream.fill_normal(row));
            step.shape(&mut shocks);
            step.advance(&mut shocks, &mut state);
        }
        state.row(0)[0]
    });
}

/// Two years, quarterly, to an interval of 0.25 in 100.
#[divan::bench(sample_count = 3)]
fn autocall_on_five_hestons() -> [f64; 2] {
    let sheet = TermSheet::new(100.0, 2.0)
        .event(Event::pay("3").when("min(performances) >= 0.7").on(Dates::Even(8)))
        .event(Event::end("100").when("min(performances) >= 1").on(Dates::Even(8)))
        .event(Event::pay("if(min(performances) < 0.6, 100 * min(performances), 100)"));
    let problem = Problem::new(five_hestons(), sheet.compile(&[100.0; 5]).unwrap()).unwrap();
    Auto::new().tolerance(0.25).price(&problem).unwrap().interval
}
