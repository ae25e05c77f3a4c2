//! Stages that are run elsewhere give the bits of one machine.

use std::sync::{Arc, Mutex};

use snell_american::{Auto, Dual, Error, Lsm, Problem, Sampling, Stage, Valuation};
use snell_contracts::{AssetOption, FixedLeg, Payoff, Schedule, Swap, Swaption};
use snell_models::{Heston, HestonParameters, HullWhite, HullWhiteFactor, Market};

type Price = fn(&Problem) -> Result<Valuation, Error>;

fn put(schedule: Schedule) -> Problem {
    let parameters = HestonParameters::new(0.04, 2.0, 0.04, 0.3, -0.5).unwrap();
    let model = Heston::new(Market::new(36.0, 0.06).unwrap(), parameters).unwrap();
    Problem::new(model, AssetOption::new(Payoff::put(40.0).unwrap(), schedule)).unwrap()
}

/// Its greeks come by adjoints, and the put's by bumps.
fn swaption() -> Problem {
    let model = HullWhite::new(0.04, HullWhiteFactor::new(0.03, 0.01).unwrap()).unwrap();
    let swap = Swap::new(FixedLeg::Pay, 100.0, 0.04, 4.0, 1).unwrap();
    Problem::new(model, Swaption::new(swap, &[1.0, 2.0, 3.0]).unwrap()).unwrap()
}

/// Every figure, in a form that tells any two numbers apart.
fn figures(valuation: Result<Valuation, Error>) -> String {
    format!("{:?}", valuation.unwrap())
}

/// Runs a stage's blocks three at a time.
fn in_pieces(stage: &dyn Stage) -> Option<Vec<u8>> {
    let mut firsts = (0..stage.blocks()).step_by(3);
    firsts.try_fold(stage.start(), |totals, first| stage.add(&totals, &stage.run(first..first + 3)))
}

#[test]
fn a_delegate_and_a_replay_of_its_totals_change_no_bit() {
    let bermudan = put(Schedule::even(0.5, 4).unwrap());
    let cases: [(Problem, Price); 4] = [
        (swaption(), |problem| Auto::new().greeks(true).price(problem)),
        (bermudan.clone(), |problem| Auto::new().tolerance(0.1).greeks(true).price(problem)),
        (put(Schedule::american(0.1).unwrap()), |problem| {
            Auto::new().tolerance(0.5).price(problem)
        }),
        (bermudan, |problem| {
            let lsm = Lsm::new().paths(2000).sampling(Sampling::Sobol).pricing_paths(20_000);
            lsm.dual(Dual::new(301, 100)?).price(problem)
        }),
    ];
    for (problem, price) in cases {
        let history = Arc::new(Mutex::new(Vec::new()));
        let alone = figures(price(&problem));
        let noted = history.clone();
        let leader = problem.clone().with_delegate(move |stage| {
            in_pieces(&*stage).inspect(|totals| noted.lock().unwrap().insert(0, totals.clone()))
        });
        assert_eq!(figures(price(&leader)), alone);
        assert!(history.lock().unwrap().len() >= 2);
        let follower = problem.with_delegate(move |_| history.lock().unwrap().pop());
        assert_eq!(figures(price(&follower)), alone);
    }
}

#[test]
fn a_delegate_can_cancel_and_damaged_totals_are_refused() {
    let (problem, lsm) = (put(Schedule::even(0.5, 2).unwrap()), Lsm::new().paths(100));
    let price = |totals: Option<Vec<u8>>| {
        let problem = problem.clone().with_delegate(move |_| totals.clone());
        lsm.clone().pricing_paths(100).price(&problem).unwrap_err()
    };
    assert!(matches!(price(None), Error::Cancelled));
    assert!(price(Some(vec![1, 2, 3])).to_string().contains("damaged"));
}
