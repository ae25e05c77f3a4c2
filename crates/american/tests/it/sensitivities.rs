//! Greeks by point and by pair, against differences of deterministic prices.

use snell_american::{Auto, Estimate, GreekEstimator, Greeks, Lattice, Problem};
use snell_contracts::{AssetOption, Average, Contract, Payoff, Schedule, Snapshot, Underlying};
use snell_models::{BlackScholes, Correlation, Curve, Market};
use snell_simd::lane::normal_cdf;

use crate::cases::on_threads;

const RATE_TIMES: [f64; 4] = [0.3, 0.8, 2.0, 5.0];
/// The first asset's volatility is a curve, with a step at this time.
const STEP: f64 = 0.4;

/// Three spots, the first's two volatilities and the others' one each, three correlations and the rates.
const INPUTS: [f64; 14] =
    [90.0, 110.0, 100.0, 0.2, 0.3, 0.4, 0.15, 0.5, -0.2, 0.1, 0.03, 0.05, 0.06, 0.04];

fn rates(inputs: &[f64; 14]) -> Curve {
    Curve::new(&RATE_TIMES.into_iter().zip(inputs[10..].iter().copied()).collect::<Vec<_>>())
        .unwrap()
}

fn put() -> AssetOption {
    AssetOption::new(Payoff::put(100.0).unwrap(), Schedule::listed(1.0, &[0.25, 0.5, 0.7]).unwrap())
}

fn basket() -> BlackScholes {
    let first = Curve::new(&[(STEP, INPUTS[3]), (1.0, INPUTS[4])]).unwrap();
    let [a, b, c] = [INPUTS[7], INPUTS[8], INPUTS[9]];
    let correlation =
        Correlation::new(&[vec![1.0, a, b], vec![a, 1.0, c], vec![b, c, 1.0]]).unwrap();
    let market = Market::basket(&INPUTS[..3], rates(&INPUTS)).unwrap();
    BlackScholes::basket(market, [first, INPUTS[5].into(), INPUTS[6].into()], correlation).unwrap()
}

/// The geometric mean is one lognormal asset, which yields what it loses in variance.
fn exact(inputs: &[f64; 14]) -> f64 {
    let late = ((inputs[4].powi(2) - STEP * inputs[3].powi(2)) / (1.0 - STEP)).sqrt();
    let [early, late] = [inputs[3], late].map(|first| {
        let [b, c] = [inputs[5], inputs[6]];
        let squares = first * first + b * b + c * c;
        let variance = (squares
            + 2.0 * (inputs[7] * first * b + inputs[8] * first * c + inputs[9] * b * c))
            / 9.0;
        [variance, squares / 6.0 - 0.5 * variance]
    });
    let until =
        |time: f64, of: usize| early[of] * time.min(STEP) + late[of] * (time - STEP).max(0.0);
    // Backward induction on a grid of log prices, with normal weights.
    let (spot, curve) = (inputs[..3].iter().product::<f64>().cbrt(), rates(inputs));
    let logs: Vec<f64> = (-900..=900).map(|node| f64::from(node) / 600.0).collect();
    let payoff = |log: &f64| (100.0 - 100.0 * log.exp()).max(0.0);
    let mut values: Vec<f64> = logs.iter().map(payoff).collect();
    let waiting = |values: &[f64], log: f64, from: f64, to: f64| {
        let (discount, variance) =
            (curve.discount(to) / curve.discount(from), until(to, 0) - until(from, 0));
        let centre = log - discount.ln() - until(to, 1) + until(from, 1) - 0.5 * variance;
        let near =
            logs.iter().zip(values).filter(|(at, _)| (*at - centre).powi(2) < 50.0 * variance);
        let sum: f64 =
            near.map(|(at, value)| value * (-0.5 * (at - centre).powi(2) / variance).exp()).sum();
        discount * sum / (600.0 * (std::f64::consts::TAU * variance).sqrt())
    };
    for [from, to] in [[0.7, 1.0], [0.5, 0.7], [0.25, 0.5]] {
        values = logs.iter().map(|log| waiting(&values, *log, from, to).max(payoff(log))).collect();
    }
    waiting(&values, (spot / 100.0).ln(), 0.0, 0.25)
}

fn moved(moves: &[(usize, f64)]) -> f64 {
    let mut inputs = INPUTS;
    moves.iter().for_each(|&(input, by)| inputs[input] += by);
    exact(&inputs)
}

fn slope(input: usize) -> f64 {
    let bump = if input < 3 { 0.2 } else { 0.002 };
    (moved(&[(input, bump)]) - moved(&[(input, -bump)])) / (2.0 * bump)
}

fn named(greeks: &Greeks, name: &str) -> Estimate {
    greeks.parameters.iter().find(|parameter| parameter.0 == name).unwrap().1
}

#[track_caller]
fn assert_close(found: Estimate, exact: f64, most_error: f64) {
    let is_near = (found.value - exact).abs() <= 4.0 * found.std_error + 1e-9;
    assert!(is_near && found.std_error <= most_error, "{found:?} against {exact}");
}

/// A contract with state has no adjoint. An average of one fixing is the same European.
#[test]
fn adjoints_and_bumps_give_every_point_and_pair() {
    let problem = Problem::new(basket(), put().on(Underlying::GeometricMean)).unwrap();
    let price =
        |problem: &Problem| Auto::new().cross_gammas(true).price(problem).unwrap().greeks.unwrap();
    let found = on_threads(1, || price(&problem));
    assert_eq!(found.estimator, GreekEstimator::Adjoint);
    assert_eq!(found, on_threads(3, || price(&problem)));
    for asset in 0..3 {
        assert_close(found.delta[asset], slope(asset), 0.002);
    }
    assert_close(found.vega[0], slope(3) + slope(4), 0.2);
    assert_close(found.vega[1], slope(5), 0.2);
    let names = [
        "volatility_1_point_1",
        "volatility_1_point_2",
        "correlation_1_2",
        "correlation_1_3",
        "correlation_2_3",
    ];
    for (name, input) in names.into_iter().zip([3, 4, 7, 8, 9]) {
        assert_close(named(&found, name), slope(input), 0.2);
    }
    for point in 0..4 {
        assert_close(found.rho_curve[point], slope(10 + point), 0.3);
    }
    let corner = |first: f64, second: f64| first * second * moved(&[(0, first), (1, second)]);
    let cross =
        (corner(1.0, 1.0) + corner(1.0, -1.0) + corner(-1.0, 1.0) + corner(-1.0, -1.0)) / 4.0;
    assert_close(found.cross_gamma[1][0], cross, 0.1 * cross.abs());
    let own = moved(&[(1, 1.0)]) - 2.0 * moved(&[]) + moved(&[(1, -1.0)]);
    assert_close(found.cross_gamma[1][1], own, 0.1 * own);

    let european = AssetOption::new(Payoff::put(100.0).unwrap(), Schedule::european(1.0).unwrap())
        .on(Underlying::Min);
    let average = european.clone().with_average(Average::discrete(1, 0.0).unwrap()).unwrap();
    let [adjoint, bumped] =
        [european, average].map(|contract| price(&Problem::new(basket(), contract).unwrap()));
    assert_eq!(
        [adjoint.estimator, bumped.estimator],
        [GreekEstimator::Adjoint, GreekEstimator::Bumped]
    );
    let figures = |greeks: &Greeks| {
        let named = greeks.parameters.iter().map(|parameter| parameter.1);
        named.chain(greeks.rho_curve.clone()).chain(greeks.cross_gamma.concat()).collect::<Vec<_>>()
    };
    assert_eq!([figures(&adjoint).len(), figures(&bumped).len()], [21; 2]);
    for (one, other) in figures(&adjoint).into_iter().zip(figures(&bumped)) {
        assert_close(
            Estimate::new(one.value, one.std_error.hypot(other.std_error)),
            other.value,
            1.0,
        );
    }
}

#[test]
fn a_ladder_gives_each_point_of_its_curves() {
    let problem = |inputs: &[f64; 14]| {
        let volatility = Curve::new(&[(STEP, inputs[3]), (1.0, inputs[4])]).unwrap();
        let model = BlackScholes::new(Market::new(95.0, rates(inputs)).unwrap(), volatility);
        Problem::new(model.unwrap(), put()).unwrap()
    };
    let slope = |input: usize| {
        let [down, up] = [-0.001, 0.001].map(|by| {
            let mut inputs = INPUTS;
            inputs[input] += by;
            Lattice::new().tolerance(1e-6).price(&problem(&inputs)).unwrap().price.value
        });
        (up - down) / 0.002
    };
    let found = Auto::new().greeks(true).price(&problem(&INPUTS)).unwrap().greeks.unwrap();
    assert_eq!(found.estimator, GreekEstimator::Refitted);
    (0..4).for_each(|point| assert_close(found.rho_curve[point], slope(10 + point), 0.1));
    assert_close(named(&found, "volatility_point_1"), slope(3), 0.1);
    assert_close(named(&found, "volatility_point_2"), slope(4), 0.1);
}

/// An option that does not give its slopes.
struct Bare(AssetOption);

impl Contract for Bare {
    fn schedule(&self) -> &Schedule {
        self.0.schedule()
    }

    fn scale(&self) -> f64 {
        self.0.scale()
    }

    fn payoff(&self, now: &Snapshot, payoffs: &mut [f64]) {
        self.0.payoff(now, payoffs);
    }

    fn has_continuous_payoff(&self) -> bool {
        true
    }
}

#[test]
fn a_payoff_has_the_slopes_that_nudges_find() {
    for underlying in [Underlying::Max, Underlying::Min, Underlying::Mean] {
        let straddle = Payoff::straddle(100.0).unwrap();
        let option = AssetOption::new(straddle, Schedule::european(1.0).unwrap()).on(underlying);
        let problems =
            [Problem::new(basket(), option.clone()), Problem::new(basket(), Bare(option))];
        let auto = Auto::new().tolerance(1.0).greeks(true);
        let [own, nudged] =
            problems.map(|problem| auto.price(&problem.unwrap()).unwrap().greeks.unwrap());
        for (own, nudged) in own.delta.into_iter().zip(nudged.delta) {
            assert_close(
                Estimate::new(own.value, own.std_error.hypot(nudged.std_error)),
                nudged.value,
                0.004,
            );
        }
    }
}

/// Pays 1 if the first asset ends above 100, and says nothing of its jump.
struct Digital(Schedule);

impl Contract for Digital {
    fn schedule(&self) -> &Schedule {
        &self.0
    }

    fn scale(&self) -> f64 {
        1.0
    }

    fn payoff(&self, now: &Snapshot, payoffs: &mut [f64]) {
        payoffs
            .iter_mut()
            .zip(now.spot(0))
            .for_each(|(payoff, &spot)| *payoff = f64::from(spot > 100.0));
    }
}

#[test]
fn a_payoff_that_may_jump_is_bumped() {
    let model = BlackScholes::new(Market::basket(&[100.0; 2], 0.02).unwrap(), 0.2).unwrap();
    let problem = Problem::new(model, Digital(Schedule::european(1.0).unwrap())).unwrap();
    let found = Auto::new().tolerance(0.003).greeks(true).price(&problem).unwrap().greeks.unwrap();
    assert_eq!(found.estimator, GreekEstimator::Bumped);
    // The median is at the strike, where the log price has this density.
    let density = 1.0 / (0.2 * std::f64::consts::TAU.sqrt());
    assert_close(found.delta[0], (-0.02_f64).exp() * density / 100.0, 0.001);
}

/// The second asset is the larger, and in the money, on one path in twenty million.
#[test]
fn an_asset_that_no_path_pays_on_still_has_errors() {
    let market = Market::basket(&[100.0, 20.0], 0.05).unwrap();
    let apart = Correlation::uniform(2, 0.0).unwrap();
    let model = BlackScholes::basket(market, [0.2, 0.3].map(Curve::from), apart).unwrap();
    let slice = |tick: i32| {
        let normal = 0.01 * f64::from(tick);
        let growth = (0.05 - 0.045 + 0.3 * normal).exp();
        let leads = normal_cdf(((0.2 * growth).ln() - 0.03) / 0.2);
        let density = (-0.5 * normal * normal).exp() / std::f64::consts::TAU.sqrt();
        0.01 * density * f64::from(growth > 5.0) * leads * growth * (-0.05_f64).exp()
    };
    let delta: f64 = (0..1000).map(slice).sum();

    let call = AssetOption::new(Payoff::call(100.0).unwrap(), Schedule::european(1.0).unwrap());
    let call = call.on(Underlying::Max);
    // A fixing at maturity alone changes nothing but the estimator.
    let bumped = call.clone().with_average(Average::discrete(1, 0.0).unwrap()).unwrap();
    for (contract, estimator) in [(call, GreekEstimator::Adjoint), (bumped, GreekEstimator::Bumped)]
    {
        let problem = Problem::new(model.clone(), contract).unwrap();
        let greeks = Auto::new().greeks(true).price(&problem).unwrap().greeks.unwrap();
        assert_eq!(greeks.estimator, estimator);
        assert_close(greeks.delta[1], delta, 0.003);
        let others = [greeks.gamma[1], greeks.vega[1]];
        assert!(
            greeks.delta[1].std_error > delta && others.iter().all(|own| own.std_error > delta)
        );
    }
}

/// Each path's rho is one number if it pays and zero if not, so evenly spread replicates can agree.
#[test]
fn a_figure_that_steps_has_a_true_error_on_every_seed() {
    let (volatility, rate) = (0.3_f64, 0.02_f64);
    let market = Market::basket(&[100.0; 2], rate).unwrap();
    let correlation = Correlation::new(&[vec![1.0, 0.0], vec![0.0, 1.0]]).unwrap();
    let model = BlackScholes::basket(market, [volatility; 2], correlation).unwrap();
    for step in 0..24 {
        let strike = 90.0 + f64::from(step);
        let put = AssetOption::new(Payoff::put(strike).unwrap(), Schedule::european(1.0).unwrap());
        let problem = Problem::new(model.clone(), put.on(Underlying::GeometricMean)).unwrap();
        let auto = Auto::new().tolerance(0.3).seed(step as u64).greeks(true);
        let rho = auto.price(&problem).unwrap().greeks.unwrap().rho.unwrap();
        let distance = (strike / 100.0).ln() - rate + 0.5 * volatility * volatility;
        let exact = -strike * (-rate).exp() * normal_cdf(distance / (volatility * 0.5_f64.sqrt()));
        assert_close(rho, exact, 0.1);
    }
}
