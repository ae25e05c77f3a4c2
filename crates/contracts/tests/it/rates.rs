use snell_contracts::{
    AmortisingSwap, Bond, Contract, DatedSwap, FixedLeg, Period, Snapshot, Step, Swap, Swaption,
};
use snell_models::{
    Block, Correlation, HullWhite, HullWhiteFactor, Model, StringModel, Vasicek, VasicekFactor,
};
use snell_qmc::{Statistics, Stream};

const AMORTISATION: [(f64, f64); 4] = [(0.04, 4.0), (0.05, 0.5), (0.06, 0.1), (0.07, 0.0)];

fn vasicek(rate: f64, sigma: f64) -> Vasicek {
    Vasicek::new(&[VasicekFactor::new(rate, 0.2, rate, sigma).unwrap()]).unwrap()
}

fn string() -> StringModel {
    let volatilities: Vec<f64> = (1..26).map(|left| 0.005 * f64::from(left)).collect();
    StringModel::new(0.06, 0.5, &volatilities, 0.02).unwrap()
}

/// Its volatilities stop for a year.
fn hull_white() -> HullWhite {
    let steps = [(1.0, 0.03), (2.0, 0.0), (3.0, 0.02)];
    let factors = [1.0, 0.2, -0.05].map(|kappa| HullWhiteFactor::stepped(kappa, &steps).unwrap());
    HullWhite::correlated(0.06, &factors, &Correlation::uniform(3, -0.3).unwrap()).unwrap()
}

fn receiver(maturity: f64, payments_per_year: usize) -> Swap {
    Swap::new(FixedLeg::Receive, 100.0, 0.06, maturity, payments_per_year).unwrap()
}

fn spread(values: Vec<f64>, paths: usize) -> Block {
    let mut block = Block::new(values.len(), paths);
    block.iter_mut().zip(values).for_each(|(row, value)| row.fill(value));
    block
}

/// Runs `contract` in quarterly steps, showing each step and the flows at its end to `visit`.
fn run(model: &dyn Model, contract: &dyn Contract, mut visit: impl FnMut(&Step, &[f64])) {
    let (paths, none) = (4_000, Block::default());
    let steps = (4.0 * contract.schedule().maturity()) as u32;
    let times: Vec<f64> = (0..=steps).map(|step| f64::from(step) / 4.0).collect();
    let first = spread(model.initial_state(), 1);
    let today = Snapshot::new(0.0, model, &first, &none);
    contract.check(&today).unwrap();
    let mut own = spread(contract.initial_state(&today), paths);
    let mut state = spread(model.initial_state(), paths);
    let (mut shocks, mut stream) = (Block::new(model.shocks(), paths), Stream::new(1, 0, 0));
    for (pair, transition) in times.windows(2).zip(model.transitions(&times).unwrap()) {
        let (state_before, own_before) = (state.clone(), own.clone());
        shocks.iter_mut().for_each(|row| stream.fill_normal(row));
        transition.shape(&mut shocks);
        transition.advance(&mut shocks, &mut state);
        let mut flows = vec![0.0; paths];
        let now = Snapshot::new(pair[1], model, &state, &none);
        contract.update(pair[0], &now, &mut own, &mut flows);
        let before = Snapshot::new(pair[0], model, &state_before, &own_before);
        let after = Snapshot::new(pair[1], model, &state, &own);
        visit(&Step::new(before, after, &shocks, None), &flows);
    }
}

#[test]
fn hedging_moves_have_mean_zero() {
    let swap = receiver(3.0, 2);
    let swaption = Swaption::new(swap, &[1.0, 1.5, 2.5]).unwrap();
    let amortising = AmortisingSwap::new(swap, &AMORTISATION).unwrap();
    let constant = AmortisingSwap::new(swap, &[]).unwrap().cancellable(&[1.0, 2.0]).unwrap();
    let bond = Bond::new(100.0, 0.06, &Period::even(0.0, 3.0, 2).unwrap()).unwrap();
    let puttable = bond.clone().puttable(1.0, 100.0).unwrap();
    for model in [&vasicek(0.06, 0.03) as &dyn Model, &vasicek(0.06, 0.0), &string(), &hull_white()]
    {
        for contract in [&swaption as &dyn Contract, &amortising, &constant, &bond, &puttable] {
            run(model, contract, |step, flows| {
                let mut moves = Block::new(contract.moves(step.before()).len(), flows.len());
                contract.write_moves(step, &mut moves.iter_mut().collect::<Vec<_>>());
                for row in moves.iter() {
                    let mut statistics = Statistics::default();
                    statistics.extend(row);
                    let mean = statistics.estimate();
                    assert!(mean.value.abs() <= 4.5 * mean.std_error, "{mean:?}");
                }
            });
        }
    }
}

#[test]
fn the_balance_runs_off_at_the_scheduled_speed() {
    // On this flat curve CMS10 is 5.43%, at which the paper gives a speed of 0.328.
    let rate = 2.0 * (0.0543_f64 / 2.0).ln_1p();
    let contract = AmortisingSwap::new(receiver(5.0, 2), &AMORTISATION).unwrap();
    run(&vasicek(rate, 0.0), &contract, |step, flows| {
        let time = step.after().time();
        let balance = (1.0 - 0.328 * (time - 0.5)).max(0.0);
        let paid = if (2.0 * time).fract() == 0.0 { 50.0 * (0.06 - 0.0543) } else { 0.0 };
        assert!((flows[0] - balance * paid).abs() < 1e-10, "{} at {time}", flows[0]);
    });
}

#[test]
fn bad_terms_are_refused() {
    let message = |error: Option<snell_contracts::Error>| error.unwrap().to_string();
    let swap = receiver(5.0, 2);
    assert!(message(Swap::new(FixedLeg::Pay, 100.0, 0.06, 5.2, 2).err()).contains("maturity"));
    assert!(message(Swap::new(FixedLeg::Pay, 100.0, 6.0, 5.0, 2).err()).contains("fixed_rate"));
    assert!(message(swap.dates_from(4.75).err()).contains("first_exercise"));
    for dates in [&[][..], &[0.75], &[5.0], &[-0.5], &[f64::NAN]] {
        assert!(message(Swaption::new(swap, dates).err()).contains("dates"));
    }
    for points in [&[(0.05, -1.0)][..], &[(5.0, 1.0)], &[(0.05, 1.0), (0.05, 2.0)]] {
        assert!(message(AmortisingSwap::new(swap, points).err()).contains("amortisation"));
    }
    let begun = Period::even(-0.25, 0.75, 2).unwrap();
    let dated = |periods: &[Period]| DatedSwap::new(FixedLeg::Pay, 100.0, 0.06, periods);
    assert!(message(dated(&[begun[1], begun[0]]).err()).contains("start"));
    assert!(message(dated(&Period::even(-2.0, 0.0, 1).unwrap()).err()).contains("maturity"));
    assert!(message(AmortisingSwap::dated(dated(&begun).unwrap(), &[]).err()).contains("fixing"));
    assert!(message(Swaption::dated(dated(&begun).unwrap(), &[-0.25]).err()).contains("dates"));
    let bond = Bond::new(100.0, 0.06, &begun).unwrap();
    assert!(message(bond.clone().callable(0.5, 100.0).err()).contains("first"));
    assert!(message(bond.callable(0.0, 100.0).unwrap().puttable(0.0, 99.0).err()).contains("both"));
    let (model, none) = (string(), Block::default());
    let state = spread(model.initial_state(), 1);
    let quarterly = Swaption::new(receiver(5.0, 4), &[1.0]).unwrap();
    assert!(
        message(quarterly.check(&Snapshot::new(0.0, &model, &state, &none)).err()).contains("1.25")
    );
}
