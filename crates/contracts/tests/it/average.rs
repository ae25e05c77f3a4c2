use approx::assert_relative_eq;
use snell_contracts::{AssetOption, Average, Contract, Payoff, Schedule, Snapshot, Underlying};
use snell_models::{BlackScholes, Block, Correlation, Market, Model};
use snell_qmc::{BrownianBridge, Sobol, Statistics};

fn filled(values: Vec<f64>, paths: usize) -> Block {
    let mut block = Block::new(values.len(), paths);
    block.iter_mut().zip(values).for_each(|(row, value)| row.fill(value));
    block
}

/// The undiscounted payoffs at maturity on one set of bridged Sobol' paths.
fn payoffs(model: &dyn Model, contract: &dyn Contract, paths: usize, replicate: u64) -> Vec<f64> {
    let mut times = [&[0.0], contract.schedule().dates(), &contract.required_times()].concat();
    times.sort_by(f64::total_cmp);
    times.dedup_by(|later, earlier| *later - *earlier < 1e-8);
    let (steps, assets) = (times.len() - 1, model.assets());
    let bridge = BrownianBridge::new(&times[1..]).unwrap();
    let (mut normals, mut increments) =
        (vec![0.0; steps * paths], vec![vec![0.0; steps * paths]; assets]);
    for (asset, increments) in increments.iter_mut().enumerate() {
        for (step, row) in normals.chunks_mut(paths).enumerate() {
            Sobol::new(1, 0, replicate).fill_normal(step * assets + asset, 0, row);
        }
        bridge.increments(&normals, increments, paths).unwrap();
    }
    let (mut state, none) = (filled(model.initial_state(), paths), Block::default());
    let mut own = filled(contract.initial_state(&Snapshot::new(0.0, model, &state, &none)), paths);
    let (mut shocks, mut payoffs) = (Block::new(assets, paths), vec![0.0; paths]);
    for (step, transition) in model.transitions(&times).unwrap().iter().enumerate() {
        for (row, source) in shocks.iter_mut().zip(&increments) {
            row.copy_from_slice(&source[step * paths..][..paths]);
        }
        transition.shape(&mut shocks);
        transition.advance(&mut shocks, &mut state);
        let now = Snapshot::new(times[step + 1], model, &state, &none);
        contract.update(times[step], &now, &mut own, &mut []);
    }
    contract.payoff(&Snapshot::new(times[steps], model, &state, &own), &mut payoffs);
    payoffs
}

#[track_caller]
fn assert_price(model: &dyn Model, contract: &dyn Contract, expected: f64, slack: f64) {
    let mut prices = Statistics::default();
    for replicate in 0..12 {
        let total: f64 = payoffs(model, contract, 4096, replicate).iter().sum();
        prices.add(model.discount(contract.schedule().maturity()) * total / 4096.0);
    }
    let price = prices.estimate();
    assert!(price.std_error < 1e-3 * expected, "{price:?}");
    assert!((price.value - expected).abs() < 4.0 * price.std_error + slack, "{price:?}");
}

fn lognormal(spot: f64, rate: f64, volatility: f64) -> BlackScholes {
    BlackScholes::new(Market::new(spot, rate).unwrap(), volatility).unwrap()
}

fn call(strike: f64, maturity: f64, average: Average) -> AssetOption {
    let schedule = Schedule::european(maturity).unwrap();
    AssetOption::new(Payoff::call(strike).unwrap(), schedule).with_average(average).unwrap()
}

/// Capriotti's (2007) contracts, valued apart on 16 scrambled Sobol' sets of 2^15 points.
#[test]
fn discrete_averages_match_independent_prices() {
    let sixteen = Average::discrete(16, 0.0).unwrap();
    assert_price(&lognormal(50.0, 0.05, 0.3), &call(50.0, 1.0, sixteen), 4.171_15, 3e-4);
    let late = Average::discrete(60, 305.0 / 365.0).unwrap();
    assert_price(&lognormal(100.0, 0.05, 0.2), &call(100.0, 1.0, late), 9.777_47, 4e-4);
    let market = Market::basket(&[100.0, 105.0], 0.05).unwrap();
    let pair = BlackScholes::basket(market, [0.3; 2], Correlation::uniform(2, 0.0).unwrap());
    assert_price(&pair.unwrap(), &call(100.0, 1.0, sixteen).on(Underlying::Max), 16.697_7, 1e-3);
}

/// The European column of Longstaff and Schwartz's Table 3, good to about 0.01.
#[test]
fn a_seasoned_average_matches_finite_differences() {
    let contract = call(100.0, 2.0, Average::seasoned(0.25, 110.0).unwrap());
    assert_price(&lognormal(120.0, 0.06, 0.2), &contract, 23.009, 0.01);
}

#[test]
fn without_volatility_a_continuous_average_is_the_integral() {
    let (model, integral) = (lognormal(100.0, 0.06, 0.0), 100.0 * 0.12_f64.exp_m1() / 0.06);
    for (average, expected) in [
        (Average::continuous(), integral / 2.0),
        (Average::seasoned(0.5, 80.0).unwrap(), (40.0 + integral) / 2.5),
    ] {
        let payoff = payoffs(&model, &call(50.0, 2.0, average), 1, 0)[0];
        assert_relative_eq!(payoff, expected - 50.0, epsilon = 1e-4);
    }
}

#[test]
fn early_exercise_pays_on_the_fixings_so_far() {
    let (model, none) = (lognormal(100.0, 0.0, 0.2), Block::default());
    let contract = call(100.0, 1.0, Average::discrete(3, 0.4).unwrap());
    let (mut own, mut since) = (filled(vec![100.0], 1), 0.0);
    for (time, spot, expected) in [
        (0.5, 150.0, 0.0),
        (0.6, 110.0, 10.0),
        (0.7, 500.0, 10.0),
        (0.8, 130.0, 20.0),
        (1.0, 90.0, 10.0),
    ] {
        let (state, mut payoff) = (filled(vec![spot], 1), [f64::NAN]);
        contract.update(since, &Snapshot::new(time, &model, &state, &none), &mut own, &mut []);
        contract.payoff(&Snapshot::new(time, &model, &state, &own), &mut payoff);
        assert_relative_eq!(payoff[0], expected, epsilon = 1e-12);
        since = time;
    }
}

#[test]
fn dense_exercise_dates_need_no_further_times() {
    let schedule = Schedule::even(2.0, 200).unwrap().with_first_exercise(0.25).unwrap();
    let option = AssetOption::new(Payoff::put(1.0).unwrap(), schedule);
    let times = option.with_average(Average::continuous()).unwrap().required_times();
    assert!(times.len() == 7 && times.iter().all(|&time| time < 0.25), "{times:?}");
}

#[test]
fn bad_averages_name_their_key() {
    let option = AssetOption::new(Payoff::put(1.0).unwrap(), Schedule::european(1.0).unwrap());
    for (error, key) in [
        (Average::discrete(0, 0.0).unwrap_err(), "average.fixings"),
        (Average::discrete(4, f64::NAN).unwrap_err(), "average.from"),
        (option.with_average(Average::discrete(4, 1.0).unwrap()).unwrap_err(), "average.from"),
        (Average::seasoned(-1.0, 1.0).unwrap_err(), "average.elapsed"),
        (Average::seasoned(1.0, f64::INFINITY).unwrap_err(), "average.so_far"),
    ] {
        assert!(error.to_string().starts_with(key), "{error}");
    }
}
