use snell_american::{Implied, Lattice, Problem};
use snell_contracts::{AssetOption, Schedule};
use snell_models::{BlackScholes, Market, Side, Vanilla};
use snell_qmc::Stream;

fn price(lattice: Lattice, market: &Market, option: Vanilla, years: f64, volatility: f64) -> f64 {
    let model = BlackScholes::new(market.clone(), volatility).unwrap();
    let option = AssetOption::new(option.into(), Schedule::american(years).unwrap());
    lattice.price(&Problem::new(model, option).unwrap()).unwrap().price.value
}

fn implied(market: &Market, option: Vanilla, years: f64, quote: f64) -> Implied {
    let schedule = Schedule::american(years).unwrap();
    Lattice::new().implied_volatility(market, option, &schedule, quote).unwrap()
}

#[test]
fn a_finer_lattice_returns_each_quote_to_a_millionth_of_the_strike() {
    let (mut stream, mut solved) = (Stream::new(1, 0, 0), 0);
    for case in 0..60 {
        let mut draws = [0.0; 5];
        stream.fill_uniform(&mut draws);
        let (years, volatility) = (0.02 + 2.0 * draws[0].powi(2), 0.1 + 0.6 * draws[1]);
        let spot = 100.0 * (volatility * years.sqrt() * (3.0 * draws[2] - 1.5)).exp();
        let market = Market::new(spot, 0.09 * draws[3] - 0.01).unwrap();
        let market = match case % 3 {
            0 => market,
            1 => market.with_dividend_yield(0.06 * draws[4]).unwrap(),
            _ => market.with_dividends(&[(draws[4] * years, 0.02 * spot)]).unwrap(),
        };
        let option = Vanilla::new([Side::Put, Side::Call][case % 2], 100.0).unwrap();
        let exact = |at| price(Lattice::new().tolerance(2e-5), &market, option, years, at);
        let quote = exact(volatility);
        match implied(&market, option, years, quote) {
            Implied::Solved { volatility, error, .. } => {
                let miss = (exact(volatility) - quote).abs();
                assert!(miss <= error + 2e-5 && error <= 1e-4, "case {case}: {miss} {error}");
                solved += 1;
            }
            other => assert!(quote < option.payoff(spot) + 1e-5, "case {case}: {other:?}"),
        }
    }
    assert!(solved >= 50, "{solved}");
}

/// The dividend can exceed the spot, so up to about 29% the put loses by volatility.
#[test]
fn a_quote_under_the_value_without_volatility_can_have_one() {
    let market = Market::new(20.0, 0.03).unwrap().with_dividends(&[(0.5, 15.0)]).unwrap();
    let put = Vanilla::put(15.0).unwrap();
    assert!(price(Lattice::new(), &market, put, 1.0, 0.0) > 9.55);
    let found = implied(&market, put, 1.0, 9.530_543);
    let is_near = |volatility: f64| (volatility - 0.3).abs() < 5e-4;
    assert!(
        matches!(found, Implied::Solved { volatility, .. } if is_near(volatility)),
        "{found:?}"
    );
    let Implied::TooLow { least, .. } = implied(&market, put, 1.0, 9.52) else { panic!() };
    let prices =
        (25..35).map(|points| price(Lattice::new(), &market, put, 1.0, 0.01 * f64::from(points)));
    assert!((prices.fold(f64::INFINITY, f64::min) - least).abs() < 1e-4, "{least}");
}
