use snell_american::{Auto, Problem};
use snell_contracts::{AssetOption, Average, Payoff, Schedule};
use snell_models::{BlackScholes, Market};

fn call(market: Market, volatility: f64, schedule: Schedule, average: Average) -> Problem {
    let option = AssetOption::new(Payoff::call(100.0).unwrap(), schedule);
    let model = BlackScholes::new(market, volatility).unwrap();
    Problem::new(model, option.with_average(average).unwrap()).unwrap()
}

/// The price is 120 until a dividend of 30 at 0.3, so the average is 108 at 0.5 and 99 at the end.
#[test]
fn a_continuous_average_sees_a_dividend_when_it_is_paid() {
    let market = Market::new(120.0, 0.0).unwrap().with_dividends(&[(0.3, 30.0)]).unwrap();
    let problem = call(market, 0.0, Schedule::even(1.0, 2).unwrap(), Average::continuous());
    let price = Auto::new().price(&problem).unwrap().price.value;
    assert!((price - 8.0).abs() < 1e-4, "{price}");
}

/// With one fixing, at maturity, there is nothing to exercise on before it.
#[test]
fn a_single_fixing_gives_the_european_option() {
    let (market, average) = (Market::new(100.0, 0.05).unwrap(), Average::discrete(1, 0.0).unwrap());
    let problem = call(market, 0.2, Schedule::even(1.0, 4).unwrap(), average);
    let price = Auto::new().price(&problem).unwrap().price;
    assert!((price.value - 10.450_584).abs() < 4.0 * price.std_error, "{price:?}");
}
