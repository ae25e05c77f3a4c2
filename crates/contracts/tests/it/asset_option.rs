use approx::assert_relative_eq;
use snell_contracts::{AssetOption, Contract, Payoff, Schedule, Snapshot, Step, Underlying};
use snell_models::{BlackScholes, Block, Correlation, Market, Model};
use snell_qmc::{Statistics, Stream};

const SPOTS: [f64; 4] = [90.0, 120.0, 80.0, 100.0];

fn basket(paths: usize) -> (BlackScholes, Block) {
    let market = Market::basket(&SPOTS, 0.0).unwrap();
    let correlation = Correlation::uniform(4, 0.5).unwrap();
    let mut state = Block::new(4, paths);
    state.iter_mut().zip(SPOTS).for_each(|(row, spot)| row.fill(spot));
    (BlackScholes::basket(market, [0.1, 0.2, 0.3, 0.4], correlation).unwrap(), state)
}

fn option(payoff: Result<Payoff, snell_contracts::Error>, underlying: Underlying) -> AssetOption {
    AssetOption::new(payoff.unwrap(), Schedule::european(1.0).unwrap()).on(underlying)
}

#[test]
fn payoffs_match_hand_calculations() {
    let ((model, state), own) = (basket(1), Block::default());
    let geometric = SPOTS.iter().product::<f64>().powf(0.25);
    for (contract, expected) in [
        (option(Payoff::call(100.0), Underlying::Max), 20.0),
        (option(Payoff::put(100.0), Underlying::Min), 20.0),
        (option(Payoff::straddle(100.0), Underlying::Mean), 2.5),
        (option(Payoff::butterfly(100.0, 10.0), Underlying::Mean), 7.5),
        (option(Payoff::butterfly(100.0, 10.0), Underlying::Min), 0.0),
        (option(Payoff::put(100.0), Underlying::GeometricMean), 100.0 - geometric),
    ] {
        let mut payoff = [f64::NAN];
        contract.payoff(&Snapshot::new(0.0, &model, &state, &own), &mut payoff);
        assert_relative_eq!(payoff[0], expected, epsilon = 1e-11);
    }
}

#[test]
fn drivers_of_an_extreme_are_the_prices_by_rank() {
    let ((model, state), own) = (basket(1), Block::default());
    for (underlying, expected) in
        [(Underlying::Max, [1.2, 1.0, 0.9, 0.8]), (Underlying::Min, [0.8, 0.9, 1.0, 1.2])]
    {
        let mut drivers = Block::new(4, 1);
        let now = Snapshot::new(0.0, &model, &state, &own);
        option(Payoff::call(100.0), underlying)
            .write_drivers(&now, &mut drivers.iter_mut().collect::<Vec<_>>());
        for (row, expected) in drivers.iter().zip(expected) {
            assert_relative_eq!(row[0], expected, epsilon = 1e-12);
        }
    }
}

#[test]
fn every_move_has_mean_zero() {
    let paths = 40_000;
    let ((model, before), own) = (basket(paths), Block::default());
    let (mut after, mut shocks) = (before.clone(), Block::new(4, paths));
    let mut stream = Stream::new(1, 0, 0);
    shocks.iter_mut().for_each(|row| stream.fill_normal(row));
    let transition = &model.transitions(&[0.0, 1.0]).unwrap()[0];
    transition.shape(&mut shocks);
    transition.advance(&mut shocks, &mut after);
    let [start, end] =
        [(0.0, &before), (1.0, &after)].map(|(t, s)| Snapshot::new(t, &model, s, &own));
    let step = Step::new(start, end, &shocks, transition.covariance());
    for underlying in
        [Underlying::Max, Underlying::Min, Underlying::Mean, Underlying::GeometricMean]
    {
        let contract = option(Payoff::call(100.0), underlying);
        let mut moves = Block::new(contract.moves(&start).len(), paths);
        contract.write_moves(&step, &mut moves.iter_mut().collect::<Vec<_>>());
        for row in moves.iter() {
            let mut statistics = Statistics::default();
            statistics.extend(row);
            let mean = statistics.estimate();
            assert!(mean.value.abs() < 4.0 * mean.std_error, "{underlying:?}: {mean:?}");
        }
    }
}
