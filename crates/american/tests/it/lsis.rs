use std::sync::Arc;

use snell_american::{Lsis, Problem};
use snell_contracts::{AssetOption, Average, Payoff, Schedule, Underlying};
use snell_importance::{DriftWidth, Knots, Mixture};
use snell_models::{
    BlackScholes, ExponentialLevy, Heston, HestonParameters, JumpToRuin, Market, Model, Side,
    Vanilla,
};

use crate::cases::{assert_near, option, put};

fn european(payoff: Payoff) -> AssetOption {
    AssetOption::new(payoff, Schedule::european(1.0).unwrap())
}

fn assert_prices(method: Lsis, problem: &Problem, exact: f64, slack: f64, ratio: f64) {
    let valuation = method.paths(50_000).price(problem).unwrap();
    assert_near(valuation.price, exact, [-slack, slack]);
    assert!(valuation.variance_ratio.unwrap() > ratio, "{valuation:?}");
    assert!(valuation.effective_sample_size.unwrap() > 5000.0 && valuation.warnings.is_empty());
}

/// The prices are from scrambled Sobol' points, and the ratios 85% of Capriotti's.
#[test]
fn asians_and_baskets_reach_capriottis_ratios() {
    let model = BlackScholes::new(Market::new(50.0, 0.05).unwrap(), 0.3).unwrap();
    let asian = european(Payoff::call(50.0).unwrap());
    let asian = asian.with_average(Average::discrete(16, 0.0).unwrap()).unwrap();
    let asian = Problem::new(model, asian).unwrap();
    assert_prices(Lsis::new().family(Knots::new(4, 1).unwrap()), &asian, 4.17115, 3e-4, 8.4);
    assert_prices(Lsis::new().stratified(true), &asian, 4.17115, 3e-4, 1040.0);
    assert_prices(Lsis::new().saddle_point(), &asian, 4.17115, 3e-4, 7.6);

    let model = BlackScholes::new(Market::basket(&[100.0, 105.0], 0.05).unwrap(), 0.3).unwrap();
    let basket = european(Payoff::call(100.0).unwrap()).on(Underlying::Max);
    let basket = Problem::new(model, basket).unwrap();
    assert_prices(Lsis::new().family(Mixture::new(2).unwrap()), &basket, 27.1125, 8e-4, 5.7);
}

#[test]
fn far_puts_match_the_closed_forms_of_every_model() {
    let market = || Market::new(100.0, 0.03).unwrap();
    let parameters = HestonParameters::new(0.04, 2.0, 0.04, 0.3, -0.6).unwrap();
    let models: [(Arc<dyn Model>, f64); 4] = [
        (Arc::new(BlackScholes::new(market(), 0.1).unwrap()), 1e4),
        (Arc::new(ExponentialLevy::nig(market(), 15.0, -5.0, 0.5).unwrap()), 50.0),
        (Arc::new(JumpToRuin::new(market(), 0.1, 0.001).unwrap()), 100.0),
        (Arc::new(Heston::new(market(), parameters).unwrap()), 5.0),
    ];
    for (model, ratio) in models {
        let exact = model.european_price(Vanilla::put(65.0).unwrap(), 1.0).unwrap();
        let contract = Arc::new(european(Payoff::put(65.0).unwrap()));
        let problem = Problem::shared(model, contract).unwrap();
        assert_prices(Lsis::new().family(DriftWidth), &problem, exact, 2e-3 * exact, ratio);
    }
}

#[test]
fn what_it_cannot_improve_it_says() {
    let warning = |method: Lsis, problem| method.paths(20_000).price(&problem).unwrap().warnings;
    let model = BlackScholes::new(Market::new(50.0, 0.05).unwrap(), 0.3).unwrap();
    let straddle = Problem::new(model, european(Payoff::straddle(50.0).unwrap())).unwrap();
    assert!(warning(Lsis::new().saddle_point(), straddle)[0].contains("times the variance"));
    let still = option(Side::Put, [50.0, 40.0, 0.05, 0.0, 0.0], Schedule::european(1.0).unwrap());
    assert!(warning(Lsis::new(), still)[0].contains("no payoff"));

    let expired = option(Side::Put, [36.0, 40.0, 0.05, 0.0, 0.2], Schedule::european(0.0).unwrap());
    assert_eq!(Lsis::new().price(&expired).unwrap().price.value, 4.0);
    assert!(Lsis::new().price(&put()).unwrap_err().to_string().contains("exercise"));
    assert!(Lsis::new().paths(3).price(&expired).unwrap_err().to_string().contains("paths"));
}
