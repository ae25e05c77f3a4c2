use approx::assert_abs_diff_eq;
use snell_calibrate::{Error, HullWhiteFit, SwaptionQuote, bootstrap_curve, par_rate};
use snell_models::Curve;

fn quotes(rows: &[[f64; 3]]) -> Vec<SwaptionQuote> {
    rows.iter()
        .map(|&[expiry, tenor, vol]| SwaptionQuote::new(expiry, tenor, vol).unwrap())
        .collect()
}

#[test]
fn flat_par_yields_give_their_continuous_rate() {
    for rate in [0.05, -0.004] {
        let curve = bootstrap_curve(&[0.5, 2.0, 7.0, 50.0].map(|tenor| (tenor, rate)), 2).unwrap();
        for &(_, zero) in curve.points() {
            assert_abs_diff_eq!(zero, 2.0 * (0.5 * rate).ln_1p(), epsilon = 1e-14);
        }
    }
}

#[test]
fn a_curve_reprices_its_quotes() {
    let quotes = [(0.125, 0.043), (0.75, 0.041), (2.0, -0.002), (10.0, 0.03), (30.0, 0.035)];
    for payments in [1, 2, 12] {
        let curve = bootstrap_curve(&quotes, payments).unwrap();
        for (tenor, rate) in quotes {
            assert_abs_diff_eq!(par_rate(&curve, tenor, payments).unwrap(), rate, epsilon = 1e-13);
        }
    }
    let bill = bootstrap_curve(&quotes, 2).unwrap().discount(0.125);
    assert_abs_diff_eq!(bill, 1.0 / (1.0 + 0.043 * 0.125), epsilon = 1e-15);
}

#[test]
fn impossible_curves_are_refused() {
    let message = |quotes: &[(f64, f64)]| bootstrap_curve(quotes, 2).unwrap_err().to_string();
    assert!(message(&[(20.0, 0.01), (30.0, 0.09)]).contains("30 years"));
    assert!(message(&[(2.0, 0.01), (2.0, 0.02)]).contains("tenor"));
    assert!(message(&[(2.0, f64::NAN)]).contains("par rate"));
    assert!(message(&[]).contains("tenors"));
}

/// The option's mean payoff by the midpoint rule, over the factor at the expiry.
fn normal_vol(rates: &Curve, kappa: f64, steps: &[(f64, f64)], expiry: f64, tenor: u8) -> f64 {
    let decayed =
        |rate: f64, time: f64| if rate == 0.0 { time } else { -(-rate * time).exp_m1() / rate };
    let (mut variance, mut start) = (0.0, 0.0);
    for &(until, sigma) in steps.iter().filter(|step| step.0 <= expiry) {
        let span = decayed(2.0 * kappa, expiry - start) - decayed(2.0 * kappa, expiry - until);
        (variance, start) = (variance + sigma * sigma * span, until);
    }
    let bond = |years: u8, score: f64| {
        let spread = decayed(kappa, years.into()) * variance.sqrt();
        rates.discount(expiry + f64::from(years)) * (-spread * (score + 0.5 * spread)).exp()
    };
    let annuity: f64 = (1..=tenor).map(|years| rates.discount(expiry + f64::from(years))).sum();
    let strike = (rates.discount(expiry) - rates.discount(expiry + f64::from(tenor))) / annuity;
    let payoff = |score: f64| {
        let coupons: f64 = (1..=tenor).map(|years| strike * bond(years, score)).sum();
        (bond(0, score) - bond(tenor, score) - coupons).max(0.0) * (-0.5 * score * score).exp()
    };
    let integral: f64 = (-16_000..16_000).map(|node| 5e-4 * payoff(5e-4 * f64::from(node))).sum();
    integral / (annuity * expiry.sqrt())
}

#[test]
fn the_steps_that_made_the_quotes_are_found_again() {
    let rates = Curve::new(&[(1.0, -0.006), (5.0, -0.004), (15.0, 0.02)]).unwrap();
    let steps = [(0.5, 0.012), (2.0, 0.004), (5.0, 0.009)];
    for kappa in [0.05, 0.0, -0.03] {
        let rows = [(5.0, 10), (0.5, 2), (2.0, 1), (2.0, 20)].map(|(expiry, tenor)| {
            [expiry, tenor.into(), normal_vol(&rates, kappa, &steps, expiry, tenor)]
        });
        let fit = HullWhiteFit::new(&rates, kappa, &quotes(&rows)).unwrap();
        for (found, step) in fit.factor.steps().iter().zip(steps) {
            assert_eq!(found.0, step.0);
            assert_abs_diff_eq!(found.1, step.1, epsilon = 1e-8);
        }
        for (fitted, row) in fit.normal_vols.iter().zip(rows) {
            assert_abs_diff_eq!(*fitted, row[2], epsilon = 1e-8);
        }
    }
}

#[test]
fn a_quote_out_of_reach_is_named_with_the_nearest_volatility() {
    let fit = |last: f64| {
        HullWhiteFit::new(&0.04.into(), 0.05, &quotes(&[[2.0, 4.0, last], [1.0, 5.0, 0.012]]))
    };
    for last in [0.005, 5.0] {
        let Err(Error::QuoteOutOfReach { index: 0, nearest, .. }) = fit(last) else {
            panic!("{:?}", fit(last));
        };
        assert_abs_diff_eq!(fit(nearest).unwrap().normal_vols[0], nearest, epsilon = 1e-7);
    }
}
