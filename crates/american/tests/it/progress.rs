use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use snell_american::{Auto, Error, Lsm, Mesh, Problem, Valuation};
use snell_contracts::Schedule;
use snell_models::Side;

use crate::cases::option;

type Price = fn(&Problem) -> Result<Valuation, Error>;

/// The result, and the stages reported, if the callback cancels on hearing `last`.
fn watch(price: Price, last: &'static str) -> (Result<Valuation, Error>, Vec<&'static str>) {
    let stages = Arc::new(Mutex::new(Vec::new()));
    let heard = stages.clone();
    let put = option(Side::Put, [36.0, 40.0, 0.06, 0.0, 0.2], Schedule::even(1.0, 4).unwrap());
    let result = price(&put.with_progress(move |progress| {
        assert!((0.0..=1.0).contains(&progress.fraction), "{progress:?}");
        heard.lock().unwrap().push(progress.stage);
        if progress.stage == last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }));
    (result, stages.lock().unwrap().clone())
}

#[test]
fn the_callback_cancels_at_any_stage_and_hears_no_more() {
    let methods: [Price; 3] = [
        |problem| Auto::new().tolerance(0.05).greeks(true).price(problem),
        |problem| Lsm::new().paths(2000).price(problem),
        |problem| Mesh::new().paths(64).price(problem),
    ];
    for price in methods {
        let (finished, all) = watch(price, "");
        assert!(finished.is_ok() && !all.is_empty());
        for stage in all.iter().collect::<std::collections::BTreeSet<_>>() {
            let (cancelled, heard) = watch(price, stage);
            assert!(matches!(cancelled, Err(Error::Cancelled)), "{stage}");
            assert_eq!(heard.iter().position(|one| one == stage), Some(heard.len() - 1));
        }
    }
}
