use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use snell_american::{Auto, Error, Lsm, Mesh, Problem, Valuation};
use snell_contracts::{AssetOption, Payoff, Schedule, Underlying};
use snell_models::{BlackScholes, Correlation, Market, Side};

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

#[test]
fn long_work_is_forecast_with_a_tolerance_that_is_quick() {
    let market = Market::basket(&[100.0; 4], 0.05).unwrap();
    let model = BlackScholes::basket(market, [0.3; 4], Correlation::uniform(4, 0.0).unwrap());
    let put = AssetOption::new(Payoff::put(100.0).unwrap(), Schedule::even(1.0, 3).unwrap());
    let forecast = Arc::new(Mutex::new(None));
    let heard = forecast.clone();
    let problem = Problem::new(model.unwrap(), put.on(Underlying::Mean)).unwrap();
    let problem = problem.with_progress(move |progress| match progress.quick_tolerance {
        Some(tolerance) => {
            *heard.lock().unwrap() = Some(tolerance);
            ControlFlow::Break(())
        }
        None => ControlFlow::Continue(()),
    });
    assert!(matches!(Auto::new().tolerance(1e-5).price(&problem), Err(Error::Cancelled)));
    let quick = forecast.lock().unwrap().unwrap();
    let valuation = Auto::new().tolerance(quick).price(&problem).unwrap();
    assert!(quick < 0.02 && valuation.rounds.last().unwrap().work < 50_000_000, "{quick}");
}
