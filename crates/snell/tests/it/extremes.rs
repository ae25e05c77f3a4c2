//! Any market, model, contract and settings give a finite price or an error.

use std::sync::Arc;

use snell::contracts::{AmortisingSwap, FixedLeg, Swap, Swaption};
use snell::importance::{Drift, DriftWidth, Knots, Mixture};
use snell::models::{HestonScheme, JumpToRuin, StringModel, SuppliedPaths, Vasicek, VasicekFactor};
use snell::prelude::*;

use crate::case::{Case, Result, assert_finite, check};

/// With some twenty inputs to a case, most cases have one or two odd ones.
const ODDNESS: f64 = 0.07;

const ONE_ASSET: &[&str] =
    &["black-scholes", "black-scholes", "merton", "variance gamma", "nig", "ruin", "heston"];
const ANY: &[&str] = &[
    "black-scholes",
    "black-scholes",
    "black-scholes",
    "basket",
    "merton",
    "variance gamma",
    "nig",
    "ruin",
    "heston",
    "supplied",
    "vasicek",
    "string",
];

fn curve(case: &mut Case, name: &str, usual: f64) -> Result<Curve> {
    Ok(match case.sometimes(&format!("{name} curve")) {
        true => Curve::new(&case.pairs(name, &[[0.4, usual], [2.0, 1.2 * usual]]))?,
        false => case.number(name, usual).into(),
    })
}

fn market(case: &mut Case) -> Result<Market> {
    let market = Market::new(case.number("spot", 36.0), curve(case, "rate", 0.06)?)?;
    let market = market.with_dividend_yield(case.number("dividend_yield", 0.02))?;
    Ok(match case.sometimes("cash dividends") {
        true => market.with_dividends(&case.pairs("dividends", &[[0.3, 1.0], [0.75, 0.5]]))?,
        false => market,
    })
}

fn basket(case: &mut Case) -> Result<BlackScholes> {
    let market = Market::basket(&case.list("spots", &[36.0, 44.0]), case.number("rate", 0.05))?;
    let market = market.with_dividend_yields(&case.list("yields", &[0.1, 0.0]))?;
    let entry = case.number("correlation", 0.3);
    let correlation = match case.sometimes("matrix") {
        true => Correlation::new(&[case.list("row", &[1.0, entry]), vec![entry, 1.0]])?,
        false => Correlation::uniform(case.count("assets", 2), entry)?,
    };
    Ok(BlackScholes::basket(market, case.list("volatilities", &[0.2, 0.3]), correlation)?)
}

fn heston(case: &mut Case) -> Result<Heston> {
    let [v0, kappa, theta, sigma, rho] = case.numbers("heston", [0.04, 1.5, 0.05, 0.4, -0.6]);
    let parameters = HestonParameters::new(v0, kappa, theta, sigma, rho)?;
    let market = market(case)?;
    let has_curve = market.rates().points().len() > 1;
    let mut model = Heston::new(market, parameters)?;
    if case.sometimes("short rate") {
        case.clashes(has_curve);
        let [kappa, theta, sigma] = case.numbers("short_rate", [0.3, 0.04, 0.1]);
        model = model.with_short_rate(ShortRate::new(kappa, theta, sigma)?)?;
    }
    if case.sometimes("full truncation") {
        model = model.with_scheme(HestonScheme::FullTruncation);
    }
    // The steps that the model would choose make the test slow.
    Ok(model.with_longest_step(case.number("longest_step", 0.25))?)
}

fn model(case: &mut Case, kind: &str) -> Result<Arc<dyn Model>> {
    Ok(match kind {
        "black-scholes" => {
            Arc::new(BlackScholes::new(market(case)?, curve(case, "volatility", 0.2)?)?)
        }
        "basket" => Arc::new(basket(case)?),
        "heston" => Arc::new(heston(case)?),
        "merton" => {
            let [volatility, intensity, mean, sd] = case.numbers(kind, [0.2, 0.5, -0.1, 0.2]);
            Arc::new(ExponentialLevy::merton(market(case)?, volatility, intensity, mean, sd)?)
        }
        "variance gamma" => {
            let [theta, sigma, nu] = case.numbers(kind, [-0.15, 0.2, 0.1]);
            Arc::new(ExponentialLevy::variance_gamma(market(case)?, theta, sigma, nu)?)
        }
        "nig" => {
            let [alpha, beta, delta] = case.numbers(kind, [15.0, -5.0, 0.5]);
            Arc::new(ExponentialLevy::nig(market(case)?, alpha, beta, delta)?)
        }
        "ruin" => {
            let [volatility, intensity] = case.numbers(kind, [0.2, 0.05]);
            Arc::new(JumpToRuin::new(market(case)?, volatility, intensity)?)
        }
        "supplied" => {
            let paths = [case.list("path", &[36.0, 30.0, 45.0]), vec![36.0, 38.0, 33.0]];
            let paths = case.reshaped("paths", paths.into());
            let times = case.list("times", &[0.0, 0.5, 1.0]);
            Arc::new(SuppliedPaths::new(&times, &paths, curve(case, "rate", 0.06)?)?)
        }
        "vasicek" => {
            let [initial, kappa, theta, sigma] = case.numbers(kind, [0.03, 0.1, 0.04, 0.01]);
            let factors = vec![VasicekFactor::new(initial, kappa, theta, sigma)?];
            Arc::new(Vasicek::new(&case.reshaped("factors", factors))?)
        }
        _ => {
            let [period, decay] = case.numbers(kind, [0.5, 0.02]);
            let volatilities = case.list("volatilities", &[0.005, 0.01, 0.015]);
            Arc::new(StringModel::new(curve(case, "rate", 0.05)?, period, &volatilities, decay)?)
        }
    })
}

fn schedule(case: &mut Case, styles: &[&str]) -> Result<Schedule> {
    let maturity = case.number("maturity", 1.0);
    let mut schedule = match case.pick("exercise", styles) {
        "european" => return Ok(Schedule::european(maturity)?),
        "american" => Schedule::american(maturity)?,
        "even" => Schedule::even(maturity, case.count("dates", 2))?,
        _ => Schedule::listed(maturity, &case.list("dates", &[0.5 * maturity, 0.6 * maturity]))?,
    };
    if case.sometimes("exercise_now") {
        schedule = schedule.with_exercise_now();
    }
    if case.sometimes("lock-out") {
        schedule = schedule.with_first_exercise(case.number("first_exercise", 0.3 * maturity))?;
    }
    Ok(schedule)
}

fn option(case: &mut Case, assets: usize, styles: &[&str]) -> Result<AssetOption> {
    let strike = case.number("strike", 40.0);
    let payoff = match case.pick("payoff", &["put", "put", "call", "straddle", "butterfly"]) {
        "put" => Payoff::put(strike)?,
        "call" => Payoff::call(strike)?,
        "straddle" => Payoff::straddle(strike)?,
        _ => Payoff::butterfly(strike, case.number("wing", 0.2 * strike))?,
    };
    let mut option = AssetOption::new(payoff, schedule(case, styles)?);
    if assets > 1 {
        use Underlying::{GeometricMean, Max, Mean, Min, Single};
        let underlying = case.pick("underlying", &[Single, Max, Min, Mean, GeometricMean]);
        case.clashes(underlying == Single);
        option = option.on(underlying);
    }
    let [from, elapsed, so_far] = case.numbers("average", [0.0, 0.25, 38.0]);
    let average = match case.pick("average", &[0, 0, 0, 0, 0, 0, 0, 1, 2, 3]) {
        0 => return Ok(option),
        1 => Average::discrete(case.count("fixings", 4), from)?,
        2 => Average::seasoned(elapsed, so_far)?,
        _ => Average::continuous(),
    };
    Ok(option.with_average(average)?)
}

fn swap(case: &mut Case) -> Result<Arc<dyn Contract>> {
    let [notional, rate, maturity] = case.numbers("swap", [100.0, 0.04, 2.0]);
    let leg = case.pick("leg", &[FixedLeg::Pay, FixedLeg::Receive]);
    let swap = Swap::new(leg, notional, rate, maturity, case.count("payments", 2))?;
    let dates = match case.sometimes("listed") {
        true => case.list("dates", &[0.5, 1.5]),
        false => swap.dates_from(case.number("first_exercise", 1.0))?,
    };
    if !case.sometimes("amortising") {
        return Ok(Arc::new(Swaption::new(swap, &dates)?));
    }
    let swap = AmortisingSwap::new(swap, &case.pairs("speeds", &[[0.03, 1.0], [0.06, 0.0]]))?;
    Ok(Arc::new(swap.with_index_tenor(case.number("tenor", 1.0))?.cancellable(&dates)?))
}

const STYLES: &[&str] = &["even", "even", "even", "listed", "listed", "european", "american"];

fn problem(case: &mut Case, models: &[&str], styles: &[&str]) -> Result<Problem> {
    let kind = case.pick("model", models);
    let model = model(case, kind)?;
    let mismatched = case.count("mismatch", 9) != 9;
    let contract = match matches!(kind, "vasicek" | "string") != mismatched {
        true => swap(case)?,
        false => Arc::new(option(case, model.assets(), styles)?),
    };
    // Supplied paths are known at their own times only.
    let is_known = |time: &f64| [0.0, 0.5, 1.0].contains(time);
    let times = [contract.schedule().dates(), &contract.required_times()].concat();
    let is_on_paths = !contract.schedule().is_continuous() && times.iter().all(is_known);
    case.clashes(kind == "supplied" && !is_on_paths);
    Ok(Problem::shared(model, contract)?)
}

fn sound(valuation: Valuation) -> Result {
    let greeks = valuation.greeks.clone().unwrap_or_default();
    let estimates =
        [Some(valuation.price), valuation.lower, valuation.upper, greeks.rho, greeks.theta];
    let sensitivities = [greeks.delta, greeks.gamma, greeks.vega].concat();
    for estimate in estimates.into_iter().flatten().chain(sensitivities) {
        assert_finite(&[estimate.value, estimate.std_error]);
        assert!(estimate.std_error >= 0.0);
    }
    let [low, high] = valuation.interval;
    assert_finite(&[low, high]);
    assert!(low <= high, "the interval is [{low}, {high}]");
    assert!(!valuation.variance_ratio.is_some_and(f64::is_nan));
    let exercised: f64 = valuation.exercise_probabilities.iter().map(|date| date.1).sum();
    assert!((0.0..1.0 + 1e-9).contains(&exercised), "{exercised} of the paths exercise");
    Ok(())
}

fn sampling(case: &mut Case) -> Sampling {
    case.pick("sampling", &[Sampling::Independent, Sampling::Antithetic, Sampling::Sobol])
}

#[test]
fn auto() {
    check(80, ODDNESS, |case| {
        let problem = problem(case, ANY, STYLES)?;
        let mut method = Auto::new()
            .tolerance(case.number("tolerance", 0.02 * problem.contract().scale()))
            .work_limit(case.pick("work_limit", &[0, 1, 100_000]))
            .bounds(!case.sometimes("no bounds"))
            .greeks(case.sometimes("greeks"));
        if case.sometimes("relative") {
            method = method.relative_tolerance(case.number("relative_tolerance", 0.1));
        }
        sound(method.seed(u64::MAX - case.seed).price(&problem)?)
    });
}

#[test]
fn lsm() {
    use Family::{Chebyshev, Hermite, Legendre, Monomial, PlainLaguerre, WeightedLaguerre};
    check(500, ODDNESS, |case| {
        let problem = problem(case, ANY, STYLES)?;
        let families = [Monomial, PlainLaguerre, WeightedLaguerre, Hermite, Chebyshev, Legendre];
        let features = match case.pick("features", &[0, 0, 0, 0, 1, 2, 3]) {
            0 => Features::polynomials(case.pick("family", &families), case.count("degree", 2)),
            1 => Features::rasmussen(),
            2 => Features::hilpisch(),
            _ => Features::adaptive(),
        };
        let (paths, sampling) = (case.count("paths", 256), sampling(case));
        let mut method = Lsm::new()
            .paths(paths)
            .sampling(sampling)
            .features(features)
            .all_paths(case.sometimes("all_paths"))
            .seed(u64::MAX - case.seed);
        for _ in 0..2 {
            method = variant(case, method, sampling)?;
        }
        sound(method.price(&problem)?)
    });
}

fn variant(case: &mut Case, method: Lsm, sampling: Sampling) -> Result<Lsm> {
    use Control::{CashFlows, Functional, Premium, Scalar, Terminal};
    use Correction::{Foresight, ForesightAndSuboptimality, LeaveOneOut};
    let (corrections, controls) = (
        [Foresight, ForesightAndSuboptimality, LeaveOneOut],
        [Terminal, CashFlows, Scalar, Functional, Premium],
    );
    Ok(match case.pick("variant", &std::array::from_fn::<_, 18, _>(|variant| variant)) {
        0 => {
            case.clashes(sampling == Sampling::Sobol);
            method.moment_matching(true).paths(2048)
        }
        1 => method.fitted_values(true),
        2 => method.control(case.pick("control", &controls)),
        3 => method.european_floor(true),
        4 => method.hedged(true),
        5 => method.dispersed(true),
        6 => method.dispersion(case.number("dispersion", 0.5)),
        7 => method.pricing_paths(case.count("pricing_paths", 100)),
        8 => method.dual(Dual::new(case.count("outer", 16), case.count("inner", 4))?),
        9 => method.symmetric(true),
        10 => method.drift(case.pick("shift", &[Shift::SaddlePoint, Shift::Lsis])),
        11 => method.drift(Shift::Fixed(case.number("shift", -0.5))).shifted_regressions(false),
        12 => method.correction(case.pick("correction", &corrections)),
        _ => method,
    })
}

#[test]
fn policies_and_boundaries() {
    check(200, ODDNESS, |case| {
        let problem = problem(case, &["black-scholes", "ruin"], &["even", "listed"])?;
        let mut policy =
            Lsm::new().paths(256).price(&problem)?.policy.ok_or("there is no policy")?;
        if case.sometimes("boundary") {
            let dates = case.list("times", &policy.dates());
            let region = |time| (time, vec![case.numbers("region", [0.0, 34.0])]);
            policy = Boundary::new(dates.into_iter().map(region).collect())?.policy(&problem)?;
        }
        let (time, state) = (policy.dates()[0], problem.model().initial_state());
        let (time, state) = (case.number("time", time), case.list("state", &state));
        match case.pick("use", &["ask", "boundary", "lower", "dual"]) {
            "ask" => {
                // The state of an average has more than the model's rows.
                case.clashes(!problem.contract().required_times().is_empty());
                policy.exercises(time, &state)?;
                assert_finite(&policy.coefficients(time)?);
                assert!(!policy.continuation_value(time, &state)?.is_nan());
                Ok(())
            }
            "boundary" => {
                let prices = policy.boundary()?.monotone(Side::Put).critical_prices(Side::Put);
                assert!(prices.iter().all(|&(_, price)| price >= 0.0), "{prices:?}");
                Ok(())
            }
            "lower" => sound(policy.lower_bound(case.count("paths", 64), sampling(case), 1)?),
            _ => sound(Dual::new(16, 4)?.bounds(
                &policy,
                case.count("paths", 64),
                sampling(case),
                1,
            )?),
        }
    });
}

#[test]
fn a_policy_refuses_an_impossible_state() -> Result {
    let model = BlackScholes::new(Market::new(36.0, 0.06)?, 0.2)?;
    let put = AssetOption::new(Payoff::put(40.0)?, Schedule::even(1.0, 2)?);
    let policy = Lsm::new().paths(256).price(&Problem::new(model, put)?)?.policy.unwrap();
    assert!([-1.0, 1e300].iter().all(|&spot| policy.continuation_value(0.5, &[spot]).is_err()));
    Ok(())
}

#[test]
fn mesh() {
    check(150, ODDNESS, |case| {
        let problem = problem(case, ONE_ASSET, STYLES)?;
        let method = Mesh::new()
            .paths(case.count("paths", 16))
            .meshes(case.count("meshes", 4))
            .pricing_paths(case.count("pricing_paths", 64))
            .control(case.pick("control", &[Control::Premium, Control::None]));
        sound(method.price(&problem)?)
    });
}

#[test]
fn lsis() {
    check(120, ODDNESS, |case| {
        let problem = problem(case, ANY, &["european"])?;
        case.clashes(problem.contract().schedule().dates().len() > 1);
        let method =
            Lsis::new().paths(case.count("paths", 256)).stratified(case.sometimes("strata"));
        let method = match case.pick("family", &["drift", "width", "mixture", "knots", "saddle"]) {
            "drift" => method.family(Drift),
            "width" => method.family(DriftWidth),
            "mixture" => method.family(Mixture::new(case.count("components", 2))?),
            "knots" => method.family(Knots::new(case.count("knots", 2), case.count("factors", 1))?),
            _ => method.saddle_point(),
        };
        sound(method.price(&problem)?)
    });
}

#[test]
fn fourier() {
    check(150, ODDNESS, |case| {
        let problem = problem(case, ONE_ASSET, STYLES)?;
        let tolerance = case.number("tolerance", 1e-3 * problem.contract().scale());
        sound(Fourier::new().tolerance(tolerance).price(&problem)?)
    });
}

#[test]
fn lattice() {
    check(150, ODDNESS, |case| {
        let problem = problem(case, &["black-scholes"], STYLES)?;
        let tolerance = case.number("tolerance", 1e-3 * problem.contract().scale());
        let method = Lattice::new().tolerance(tolerance);
        match case.pick("use", &["price", "price", "greeks", "boundary", "implied"]) {
            "price" => sound(method.price(&problem)?)?,
            "greeks" => assert_finite(&<[f64; 2]>::from(method.delta_and_gamma(&problem)?)),
            "boundary" => {
                let prices = method.boundary(&problem)?.critical_prices(Side::Put);
                assert!(prices.iter().all(|&(_, price)| price >= 0.0), "{prices:?}");
            }
            _ => {
                let (market, schedule) = (market(case)?, problem.contract().schedule());
                let [strike, quote] = case.numbers("quote", [40.0, 6.0]);
                let found =
                    method.implied_volatility(&market, Vanilla::put(strike)?, schedule, quote);
                if let Implied::Solved { volatility, price, error, .. } = found? {
                    assert_finite(&[volatility, price, error]);
                }
            }
        }
        Ok(())
    });
}
