//! Cash or prices that jump. The exact figures come from Fourier time-stepping on 2^14 nodes.

use std::sync::Arc;

use snell_exposure::{Exposure, NettingSet, Profile};
use snell_models::{
    Bates, BlackScholes, ExponentialLevy, Heston, HestonParameters, LognormalJumps, Market, Model,
};
use snell_terms::{Dates, Event, TermSheet};

use crate::{assert_profile, positive, potential};

const DATES: [f64; 4] = [0.1, 0.5, 0.96, 0.995];

fn market() -> Market {
    Market::new(100.0, 0.05).unwrap()
}

fn profile(model: impl Model + 'static, sheet: &TermSheet) -> Profile {
    let contract = Arc::new(sheet.compile(&[100.0]).unwrap());
    let trades = NettingSet::new(Arc::new(model)).with(1.0, contract).unwrap();
    Exposure::new(&DATES).unwrap().profile(&trades).unwrap()
}

fn knock_out(dates: usize, barrier: f64, last: Event) -> TermSheet {
    let end = Event::end("0").on(Dates::Even(dates)).when(format!("spot > {barrier}"));
    TermSheet::new(100.0, 1.0).event(end).event(last)
}

#[test]
fn a_knock_out_keeps_its_ridge_under_jumps() {
    let merton = || ExponentialLevy::merton(market(), 0.2, 0.5, -0.1, 0.15).unwrap();
    let european = profile(merton(), &knock_out(12, 130.0, Event::pay("max(spot - 100, 0)")));
    assert_profile(&european, positive, &[3.954; 4], 0.01 * 3.954);
    assert_profile(&european, potential, &[4.411, 6.979, 18.902, 21.142], 0.02 * 21.142);

    let exercise = Event::holder("max(spot - 100, 0)").on(Dates::Even(12));
    let bermudan = profile(merton(), &knock_out(12, 130.0, exercise));
    assert_profile(&bermudan, positive, &[9.458, 4.725, 1.234, 1.234], 0.01 * 9.458);
    assert_profile(&bermudan, potential, &[15.173, 14.641, 9.492, 10.226], 0.02 * 15.173);
}

/// Nothing is paid before maturity, so each mean is the price. One path in 1,500 knocks in.
#[test]
fn a_rare_knock_in_is_remembered() {
    let sheet = TermSheet::new(100.0, 1.0)
        .state("hit", 0.0)
        .event(Event::set([("hit", "1")]).on(Dates::Even(12)).when("spot < 45"))
        .event(Event::pay("100 * hit"));
    let model = BlackScholes::new(market(), 0.25).unwrap();
    for point in profile(model, &sheet).points {
        let allowed = 0.01 * 0.065 + 4.0 * point.positive.std_error;
        assert!((positive(&point) - 0.065).abs() < allowed, "{point:?}");
    }
}

/// With a still variance this is Merton's model. Most steps of the fit see no jump.
#[test]
fn a_regression_survives_rare_jumps_and_warns_of_its_barrier() {
    let heston = Heston::new(market(), HestonParameters::new(0.04, 1.0, 0.04, 0.005, 0.0).unwrap());
    let model = Bates::new(heston.unwrap(), LognormalJumps::new(0.01, -0.1, 0.15).unwrap());
    let profile = profile(model, &knock_out(26, 120.0, Event::pay("max(spot - 100, 0)")));
    assert!(profile.warnings.iter().any(|warning| warning.contains("has a barrier")));
    for point in profile.points {
        assert!((positive(&point) / 1.633 - 1.0).abs() < 0.04, "{point:?}");
    }
}
