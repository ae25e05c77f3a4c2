//! The default method on the best and the worst of unlike assets. Exact prices on two assets come
//! from Fourier time-stepping in two dimensions.

use snell_american::{Auto, Lsis, Problem, Valuation};
use snell_contracts::{AssetOption, Payoff, Schedule, Underlying};
use snell_models::{BlackScholes, Correlation, Market};
use snell_simd::lane::normal_cdf;

use crate::cases::{assert_covers, assert_near, on_threads};

/// Each asset has a spot, a yield and a volatility.
fn model(assets: &[[f64; 3]], correlation: f64) -> BlackScholes {
    correlated(assets, Correlation::uniform(assets.len(), correlation).unwrap())
}

fn correlated(assets: &[[f64; 3]], correlation: Correlation) -> BlackScholes {
    let column = |index: usize| assets.iter().map(|asset| asset[index]).collect::<Vec<_>>();
    let market = Market::basket(&column(0), 0.05).unwrap().with_dividend_yields(&column(1));
    BlackScholes::basket(market.unwrap(), column(2), correlation).unwrap()
}

/// A call on the best or a put on the worst.
fn option(assets: &[[f64; 3]], correlation: f64, payoff: Payoff, dates: (f64, usize)) -> Problem {
    let model = model(assets, correlation);
    let is_call = payoff == Payoff::call(payoff.strike()).unwrap();
    let contract = AssetOption::new(payoff, Schedule::even(dates.0, dates.1).unwrap());
    Problem::new(model, contract.on(if is_call { Underlying::Max } else { Underlying::Min }))
        .unwrap()
}

fn work(valuation: &Valuation) -> u64 {
    valuation.rounds.last().unwrap().work
}

#[test]
fn every_way_to_a_rare_payoff_is_drawn() {
    let pair = [[100.0, 0.0, 0.25], [100.0, 0.0, 0.3]];
    let unlike = [[70.0, 0.05, 0.1], [20.0, 0.05, 0.5]];
    for (assets, payoff, dates, exact, seeds) in [
        (pair, Payoff::call(250.0), 1, 0.028_465_178, 20),
        (pair, Payoff::put(40.0), 1, 0.003_336_844, 20),
        (unlike, Payoff::call(100.0), 4, 0.003_930_141, 4),
    ] {
        let problem = option(&assets, 0.0, payoff.unwrap(), (1.0, dates));
        assert_covers(Auto::new().relative_tolerance(0.04), &problem, exact, seeds);
    }
}

/// A third asset that is never the worst leaves the price alone, but rules out tables.
#[test]
fn a_put_on_the_worse_of_two_is_quick_by_tables_and_by_threats() {
    let assets = [[100.0, 0.0, 0.2], [100.0, 0.0, 0.3], [1e4, 0.02, 0.15]];
    for count in [2, 3] {
        let problem = option(&assets[..count], 0.5, Payoff::put(100.0).unwrap(), (1.0, 12));
        assert!(work(&assert_covers(Auto::new(), &problem, 11.925_818, 1)) < 10_000_000);
    }
}

/// Given one common factor the assets are independent, and the mean excess is the integral of the
/// chance that any is beyond a level. Forty assets are more than the shortlist holds.
#[test]
fn the_hedge_by_threats_has_mean_zero() {
    let none: fn(usize) -> f64 = |_| 0.0;
    let (shared, unlike) = (|_| 0.6, |asset: usize| 0.8 * (asset as f64).cos());
    for (count, sign, loading, tolerance) in
        [(4, 1.0, none, 0.005), (40, 1.0, shared, 0.04), (40, -1.0, unlike, 0.02)]
    {
        let asset = |index: usize| {
            let [spot, dividend_yield, volatility] = [3, 5, 7].map(|by| (index * by % 11) as f64);
            [90.0 + 2.0 * spot, 0.01 * dividend_yield, 0.1 + 0.035 * volatility]
        };
        let assets: Vec<_> = (0..count).map(asset).collect();
        let beyond = |level: f64, factor: f64| {
            let within = |(index, &[spot, dividend_yield, volatility]): (usize, &[f64; 3])| {
                let score = ((level / spot).ln() - 0.05 + dividend_yield) / volatility;
                let own = (1.0 - loading(index).powi(2)).sqrt();
                normal_cdf(sign * (score + 0.5 * volatility - loading(index) * factor) / own)
            };
            1.0 - assets.iter().enumerate().map(within).product::<f64>()
        };
        let mut exact = 0.0;
        for step in 0..600 {
            let level = 105.0 * (sign * 0.005 * (f64::from(step) + 0.5)).exp();
            for factor in (-28..=28).map(|point| 0.25 * f64::from(point)) {
                let density = (-0.5 * factor * factor).exp() / std::f64::consts::TAU.sqrt();
                exact += (-0.05_f64).exp() * 0.005 * level * 0.25 * density * beyond(level, factor);
            }
        }

        let entry = |a, b| if a == b { 1.0 } else { loading(a) * loading(b) };
        let rows: Vec<Vec<f64>> =
            (0..count).map(|a| (0..count).map(|b| entry(a, b)).collect()).collect();
        let (payoff, underlying) = match sign > 0.0 {
            true => (Payoff::call(105.0), Underlying::Max),
            false => (Payoff::put(105.0), Underlying::Min),
        };
        let contract = AssetOption::new(payoff.unwrap(), Schedule::even(1.0, 1).unwrap());
        let model = correlated(&assets, Correlation::new(&rows).unwrap());
        let problem = Problem::new(model, contract.on(underlying)).unwrap();
        let valuation = Auto::new().tolerance(tolerance).price(&problem).unwrap();
        assert!(work(&valuation) < 2_000_000, "{valuation:?}");
        assert_near(valuation.price, exact, [-3e-4, 3e-4]);
    }
}

/// The published bounds are 83.357 and 83.862 (Becker, Cheridito and Jentzen 2019).
#[test]
fn a_hundred_assets_are_priced_inside_the_published_interval() {
    let problem = option(&[[100.0, 0.1, 0.2]; 100], 0.0, Payoff::call(100.0).unwrap(), (3.0, 9));
    let valuation = Auto::new().tolerance(0.1).price(&problem).unwrap();
    assert!(valuation.warnings.is_empty() && work(&valuation) < 2_000_000, "{valuation:?}");
    assert!(83.357 < valuation.interval[0] && valuation.interval[1] < 83.862, "{valuation:?}");
}

/// No rival can catch the leader by the first date. Dates add nothing, as no asset has a yield.
#[test]
fn remote_threats_leave_the_hedge_fair() {
    let assets = [[60.0, 0.0, 0.2], [130.0, 0.0, 0.1], [100.0, 0.0, 0.2]];
    let european = option(&assets, 0.7, Payoff::call(100.0).unwrap(), (2.0, 1));
    let schedule = Schedule::listed(2.0, &[0.04, 0.7]).unwrap();
    let contract = AssetOption::new(Payoff::call(100.0).unwrap(), schedule).on(Underlying::Max);
    let exact = Lsis::new().price(&european).unwrap().price;
    let problem = Problem::new(model(&assets, 0.7), contract).unwrap();
    let slack = 4.0 * exact.std_error;
    assert_near(
        Auto::new().tolerance(0.05).price(&problem).unwrap().price,
        exact.value,
        [-slack, slack],
    );
}

/// The published bounds are 37.940 and 38.014 (Becker, Cheridito and Jentzen 2019).
#[test]
fn five_unlike_assets_are_priced_inside_the_published_interval() {
    let assets = [0.08, 0.16, 0.24, 0.32, 0.4].map(|volatility| [100.0, 0.1, volatility]);
    let problem = option(&assets, 0.0, Payoff::call(100.0).unwrap(), (3.0, 9));
    let price = || Auto::new().tolerance(0.074).price(&problem).unwrap();
    let valuation = on_threads(1, price);
    assert!(valuation.warnings.is_empty() && work(&valuation) < 3_000_000, "{valuation:?}");
    assert_near(valuation.price, 37.977, [-0.037, 0.037]);
    assert_eq!(valuation.interval, on_threads(3, price).interval);
}

/// A geometric mean of lognormal assets is one such asset, but the engine is not told so.
#[test]
fn work_grows_more_slowly_than_the_square_of_the_dates() {
    let work = |dates| {
        let market = Market::basket(&[95.0; 3], 0.05).unwrap();
        let model = BlackScholes::basket(market, [0.3; 3], Correlation::uniform(3, 0.25).unwrap());
        let schedule = Schedule::even(1.0, dates).unwrap();
        let put = AssetOption::new(Payoff::put(100.0).unwrap(), schedule.clone());
        let problem = Problem::new(model.unwrap(), put.on(Underlying::GeometricMean)).unwrap();
        let inputs = [95.0, 100.0, 0.05, 0.0225, 0.045_f64.sqrt()];
        let alone = crate::cases::option(snell_models::Side::Put, inputs, schedule);
        let exact = snell_american::Lattice::new().price(&alone).unwrap().price.value;
        work(&assert_covers(Auto::new(), &problem, exact, 1))
    };
    assert!(work(400) < 20 * work(40));
}
