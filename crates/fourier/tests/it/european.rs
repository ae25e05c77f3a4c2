use snell_fourier::{Characteristic, Complex64, Cos, Error, Lewis, Prices};

use crate::laws::{Levy, STEEP_NIG, STEEP_VG, black_put};

const STRIKES: [f64; 11] = [1.0, 40.0, 70.0, 90.0, 99.0, 100.0, 100.5, 110.0, 150.0, 300.0, 5000.0];

fn both(law: &Characteristic) -> [Prices; 2] {
    [
        Cos::new().european(law, 100.0, 0.9, &STRIKES).unwrap(),
        Lewis::new().european(law, 100.0, 0.9, &STRIKES).unwrap(),
    ]
}

fn assert_within_errors(prices: &Prices, exact: impl Fn(f64) -> f64) {
    for (index, &strike) in STRIKES.iter().enumerate() {
        let (miss, error) =
            ((prices.puts()[index] - 0.9 * exact(strike)).abs(), prices.errors()[index]);
        assert!(miss <= error, "strike {strike}: off by {miss:e}, claimed {error:e}");
    }
}

#[test]
fn matches_black_from_no_variance_to_a_huge_one() {
    for variance in [0.0, 1e-10, 1e-5, 0.04, 1.0, 25.0, 400.0] {
        let [cos, lewis] = both(&Levy::Brownian(1.0).over(variance));
        assert!(cos.converged() && (lewis.converged() || variance < 1e-6), "variance {variance}");
        assert_within_errors(&cos, |strike| black_put(100.0, strike, variance));
        assert_within_errors(&lewis, |strike| black_put(100.0, strike, variance));
    }
}

#[test]
fn finds_rare_distant_jumps() {
    let (sigma, intensity, mean, sd, time) = (0.05, 0.1, -0.9, 0.02, 0.01);
    let growth: f64 = mean + 0.5 * sd * sd;
    let merton = |strike| {
        let mut weight = f64::exp(-intensity * time);
        (0..12).map(f64::from).fold(0.0, |sum, jumps| {
            let forward = 100.0 * (jumps * growth - intensity * time * growth.exp_m1()).exp();
            let term = weight * black_put(forward, strike, sigma * sigma * time + jumps * sd * sd);
            weight *= intensity * time / (jumps + 1.0);
            sum + term
        })
    };
    for prices in both(&Levy::Merton(sigma, intensity, mean, sd).over(time)) {
        assert!(prices.converged());
        assert_within_errors(&prices, merton);
    }
}

#[test]
fn a_put_pays_its_strike_on_ruin() {
    for intensity in [0.05, 3.0, 60.0] {
        let survival = f64::exp(-intensity);
        let prices = Cos::new()
            .european(&Levy::Ruin(0.2, intensity).over(1.0), 100.0, 0.9, &STRIKES)
            .unwrap();
        assert_within_errors(&prices, |k| {
            (1.0 - survival) * k + survival * black_put(100.0 / survival, k, 0.04)
        });
    }
}

#[test]
fn cos_and_lewis_agree_on_peaked_and_heavy_tailed_laws() {
    for levy in [STEEP_VG, STEEP_NIG, Levy::Nig(3.0, 1.9, 0.3), Levy::Nig(2.0, -1.8, 0.3)] {
        for time in [0.004, 0.1, 1.0, 10.0] {
            let [cos, lewis] = both(&levy.over(time));
            for (index, strike) in STRIKES.iter().enumerate() {
                let gap = (cos.calls()[index] - lewis.calls()[index]).abs();
                assert!(
                    gap <= cos.errors()[index] + lewis.errors()[index],
                    "{levy:?} {time} {index}: {gap:e}"
                );
                assert!(cos.errors()[index] < 1e-6 * strike);
            }
        }
    }
}

#[test]
fn nine_day_variance_gamma_matches_quadrature_over_the_gamma_clock() {
    let time = 9.0 / 365.0;
    let (law, discount) =
        (Levy::VarianceGamma(-0.14, 0.12, 0.2).over(time), f64::exp(-0.05 * time));
    let prices =
        Cos::new().european_at_forwards(&law, &[100.0 / discount], discount, 98.0).unwrap();
    assert!(prices.converged());
    assert!((prices.calls()[0] - 2.3552294).abs() < 2e-6, "{prices:?}");
}

#[test]
fn says_when_the_terms_run_out() {
    let law = STEEP_VG.over(0.02);
    let rough = Cos::new().max_terms(256).european(&law, 100.0, 1.0, &[100.0]).unwrap();
    let fine = Cos::new().european(&law, 100.0, 1.0, &[100.0]).unwrap();
    assert!(!rough.converged());
    assert!((rough.puts()[0] - fine.puts()[0]).abs() < rough.errors()[0]);
}

#[test]
fn refuses_bad_input() {
    let law = Levy::Brownian(0.2).over(1.0);
    let message = Cos::new().european(&law, 100.0, 1.0, &[-1.0]).unwrap_err().to_string();
    assert_eq!(message, "strike is -1, but must be positive and finite");
    assert!(Cos::new().tolerance(f64::NAN).european(&law, 100.0, 1.0, &[1.0]).is_err());
    assert!(Lewis::new().max_terms(usize::MAX).european(&law, 100.0, 1.0, &[1.0]).is_err());
    let broken = Cos::new().european(&|_| Complex64::from(f64::NAN), 100.0, 1.0, &[1.0]);
    assert!(matches!(broken, Err(Error::Characteristic { .. })));
}
