use std::ops::ControlFlow;
use std::sync::Arc;

use snell_contracts::{AssetOption, Contract, Payoff, Rights, Schedule};
use snell_exposure::{Counterparty, Error, Exposure, NettingSet};
use snell_models::{BlackScholes, ExponentialLevy, Market, Model, Vanilla};

use crate::{assert_profile, negative, positive, potential};

fn market() -> Market {
    Market::new(100.0, 0.05).unwrap()
}

fn lognormal() -> Arc<dyn Model> {
    Arc::new(BlackScholes::new(market(), 0.3).unwrap())
}

fn put(schedule: Schedule) -> Arc<dyn Contract> {
    Arc::new(AssetOption::new(Payoff::put(100.0).unwrap(), schedule))
}

/// A call less a put is a forward, whose exposure at each date is an option that expires then.
#[test]
fn a_forward_has_black_and_scholes_exposure() {
    let schedule = Schedule::european(2.0).unwrap();
    let call = Arc::new(AssetOption::new(Payoff::call(100.0).unwrap(), schedule.clone()));
    let trades = NettingSet::new(lognormal()).with(1.0, call).unwrap().with(-1.0, put(schedule));
    let dates = [0.0, 0.4, 1.9, 2.0, 3.0];
    let exposure = Exposure::new(&dates).unwrap().with_quantile(0.99).unwrap();
    let profile = exposure.profile(&trades.unwrap()).unwrap();

    let strike = |time: f64| 100.0 * (-0.05 * (2.0 - time)).exp();
    let exact =
        |value: &dyn Fn(f64) -> f64| dates.map(|time| if time < 2.0 { value(time) } else { 0.0 });
    let price = |option: Result<Vanilla, _>, time| {
        lognormal().european_price(option.unwrap(), time).unwrap()
    };
    let calls = exact(&|time| price(Vanilla::call(strike(time)), time));
    let puts = exact(&|time| price(Vanilla::put(strike(time)), time));
    let tails =
        exact(&|time| 100.0 * (0.005 * time + 0.3 * time.sqrt() * 2.326348).exp() - strike(time));
    assert_profile(&profile, positive, &calls, 0.01 * calls[2]);
    assert_profile(&profile, negative, &puts, 0.01 * calls[2]);
    assert_profile(&profile, potential, &tails, 0.02 * tails[2]);

    let loss = 0.6
        * (calls[1] * (1.0 - (-0.04_f64).exp())
            + calls[2] * ((-0.04_f64).exp() - (-0.19_f64).exp()));
    let cva = profile.cva(Counterparty::new(0.1, 0.4).unwrap());
    assert!((cva.value - loss).abs() < 4.0 * cva.std_error, "{cva:?} for {loss}");
}

/// The figures come from Fourier time-stepping. Jumps too rare to matter make it the work of
/// replicating options, and not of a table.
#[test]
fn a_bermudan_put_is_gone_once_exercised() {
    let means = [9.81411, 9.02369, 8.12065, 5.96648, 4.87455, 2.80782, 1.83764, 0.0];
    let tails = [18.00522, 20.05089, 21.0232, 18.11115, 17.72945, 12.98643, 11.03365, 0.0];
    let jumps = Arc::new(ExponentialLevy::merton(market(), 0.3, 1e-3, 0.0, 0.05).unwrap());
    for model in [lognormal(), jumps] {
        let trades =
            NettingSet::new(model).with(1.0, put(Schedule::even(1.0, 12).unwrap())).unwrap();
        let profile = Exposure::even(8, trades.horizon()).unwrap().profile(&trades).unwrap();
        assert_profile(&profile, positive, &means, 0.01 * means[0]);
        assert_profile(&profile, negative, &[0.0; 8], 0.0);
        assert_profile(&profile, potential, &tails, 0.02 * tails[2]);
    }
}

/// Each exercise costs the next date, so some paths are resting on every date but the first. The
/// figures come from Fourier time-stepping.
#[test]
fn a_swing_holds_the_rights_that_are_left() {
    let swing = AssetOption::new(Payoff::put(100.0).unwrap(), Schedule::even(1.0, 6).unwrap());
    let swing = swing.with_rights(Rights::new(3, 0.25).unwrap());
    let trades = NettingSet::new(lognormal()).with(1.0, Arc::new(swing)).unwrap();
    let dates = [1.0, 4.0, 5.0, 7.0, 8.0, 11.0].map(|month| month / 12.0);
    let profile = Exposure::new(&dates).unwrap().profile(&trades).unwrap();
    assert_profile(&profile, positive, &[23.63, 17.54, 17.54, 14.53, 9.43, 6.49], 0.01 * 23.63);
    assert_profile(&profile, potential, &[44.07, 47.19, 51.97, 47.84, 31.73, 31.08], 0.02 * 51.97);
}

#[test]
fn a_sold_option_is_the_bought_one_turned_over_on_any_number_of_threads() {
    let profile = |quantity, threads| {
        let trades =
            NettingSet::new(lognormal()).with(quantity, put(Schedule::american(1.0).unwrap()));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Exposure::even(3, 0.9).unwrap().profile(&trades.unwrap()).unwrap())
    };
    let (bought, sold) = (profile(1.0, 1), profile(-2.0, 1));
    assert_eq!(bought, profile(1.0, 3));
    let doubled = Vec::from_iter(bought.points.iter().map(|point| 2.0 * positive(point)));
    assert_profile(&sold, negative, &doubled, 0.01 * doubled[0]);
    assert_profile(&sold, potential, &[0.0; 3], 0.0);
}

#[test]
fn bad_settings_are_refused_and_work_can_be_cancelled() {
    for dates in [&[][..], &[1.0, 1.0], &[-0.5], &[f64::NAN]] {
        assert!(Exposure::new(dates).unwrap_err().to_string().contains("dates"));
    }
    assert!(Exposure::even(1, 1.0).unwrap().with_quantile(95.0).is_err());
    assert!(Counterparty::new(0.02, 40.0).is_err());
    let trades = NettingSet::new(lognormal()).with(1.0, put(Schedule::european(1.0).unwrap()));
    let stop = |_, _| ControlFlow::Break(());
    let cancelled = Exposure::even(1, 1.0).unwrap().watched_profile(&trades.unwrap(), stop);
    assert!(matches!(cancelled, Err(Error::Cancelled)));
}
