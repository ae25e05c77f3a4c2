//! Reference values are from Fourier time-stepping on 2¹⁷ nodes or more, good to 2e-6.

use snell_fourier::{Cos, Price, Side, Step};

use crate::laws::{Levy, STEEP_NIG, STEEP_VG, black_put};

fn even(maturity: f64, dates: u32) -> Vec<f64> {
    (1..=dates).map(|date| maturity * f64::from(date) / f64::from(dates)).collect()
}

fn price_by(
    cos: Cos,
    levy: Levy,
    side: Side,
    [spot, strike, rate, dividend]: [f64; 4],
    dates: &[f64],
) -> Price {
    let lengths: Vec<f64> =
        dates.iter().scan(0.0, |last, &date| Some(date - std::mem::replace(last, date))).collect();
    let laws: Vec<_> = lengths.iter().map(|&length| levy.over(length)).collect();
    let step = |(law, length): (_, &f64)| {
        Step::new(law, ((rate - dividend) * length).exp(), (-rate * length).exp())
    };
    let steps: Vec<_> =
        laws.iter().map(|law| law as _).zip(&lengths).map(|pair| step(pair).unwrap()).collect();
    cos.bermudan(side, spot, strike, &steps).unwrap()
}

#[track_caller]
fn check(levy: Levy, side: Side, terms: [f64; 4], dates: &[f64], exact: f64) {
    let price = price_by(Cos::new().tolerance(5e-7), levy, side, terms, dates);
    assert!(
        price.converged && (price.value - exact).abs() <= price.error + 2e-6,
        "{price:?}, exact {exact}"
    );
}

#[test]
fn west_puts_under_steep_skews() {
    for (levy, strike, exact) in [
        (Levy::Brownian(0.3), 135.0, 11.849419),
        (STEEP_VG, 85.0, 1.2207965),
        (STEEP_VG, 130.0, 8.4398037),
        (STEEP_VG, 140.0, 11.9672124),
        (STEEP_NIG, 135.0, 9.8768476),
    ] {
        check(levy, Side::Put, [135.0, strike, 0.1, 0.02], &even(1.0, 30), exact);
    }
}

#[test]
fn uneven_dates() {
    check(
        Levy::Brownian(0.3),
        Side::Put,
        [100.0, 105.0, 0.05, 0.01],
        &[0.02, 0.3, 0.35, 1.0, 1.5],
        14.3301238,
    );
}

#[test]
fn two_boundaries_at_negative_rates_for_a_put_and_its_mirror_call() {
    check(Levy::Brownian(0.1), Side::Put, [80.0, 100.0, -0.01, -0.04], &even(3.0, 36), 19.8162785);
    check(Levy::Brownian(0.1), Side::Call, [100.0, 80.0, -0.04, -0.01], &even(3.0, 36), 19.8162785);
}

#[test]
fn a_call_with_dividends() {
    check(Levy::Brownian(0.4), Side::Call, [40.0, 44.0, 0.06, 0.06], &even(2.0, 100), 6.832232);
}

#[test]
fn early_exercise_is_worthless_where_theory_says_so() {
    check(
        Levy::Brownian(0.2),
        Side::Put,
        [36.0, 40.0, 0.0, 0.0],
        &even(1.0, 20),
        black_put(36.0, 40.0, 0.04),
    );
    let discount = f64::exp(-0.05);
    for levy in [STEEP_NIG, STEEP_VG, Levy::Ruin(0.2, 0.05)] {
        let european =
            Cos::new().european(&levy.over(1.0), 100.0 / discount, discount, &[95.0]).unwrap();
        check(levy, Side::Call, [100.0, 95.0, 0.05, 0.0], &even(1.0, 8), european.calls()[0]);
    }
}

#[test]
fn without_volatility_the_best_date_is_taken() {
    let dates = even(30.0, 10);
    let best = dates
        .iter()
        .map(|t| 100.0 * (-0.05 * t).exp() - 90.0 * (-0.1 * t).exp())
        .fold(0.0, f64::max);
    check(Levy::Brownian(0.0), Side::Put, [90.0, 100.0, 0.05, 0.1], &dates, best);
}

#[test]
fn ruin_is_paid_at_the_next_date() {
    // The spot stays far above the strike until it is ruined.
    let dates = even(1.0, 4);
    let exact = dates
        .iter()
        .map(|t| (-0.06 * t).exp() * ((-0.3 * (t - 0.25)).exp() - (-0.3 * t).exp()))
        .sum();
    check(Levy::Ruin(0.1, 0.3), Side::Put, [10.0, 1.0, 0.06, 0.0], &dates, exact);
}

#[test]
fn too_few_terms_are_flagged_with_a_true_error() {
    let price = price_by(
        Cos::new().max_terms(512),
        STEEP_VG,
        Side::Put,
        [135.0, 130.0, 0.1, 0.02],
        &even(1.0, 30),
    );
    assert!(!price.converged && (price.value - 8.4398037).abs() < price.error, "{price:?}");
    assert!(Cos::new().bermudan(Side::Put, 1.0, 1.0, &[]).is_err());
}
