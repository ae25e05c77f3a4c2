use num_complex::Complex64;

use super::square_root::SquareRoot;
use crate::Error;

/// Heston's variance process, `dv = κ (θ − v) dt + σ √v dW`, where `W` has correlation ρ with the
/// asset's own Brownian motion. Feller's condition `2κθ ≥ σ²` is not required.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HestonParameters {
    v0: f64,
    kappa: f64,
    theta: f64,
    sigma: f64,
    rho: f64,
}

impl HestonParameters {
    /// Variances are per year: a volatility of 20% is 0.04.
    ///
    /// # Errors
    /// Unless `v0`, `theta` and `sigma` are from 0 to 100, `kappa` is from 0 to 1000, and `rho` is
    /// from −1 to 1.
    pub fn new(v0: f64, kappa: f64, theta: f64, sigma: f64, rho: f64) -> Result<Self, Error> {
        Ok(Self {
            v0: Error::check("v0", v0, 0.0..=100.0)?,
            kappa: Error::check("kappa", kappa, 0.0..=1000.0)?,
            theta: Error::check("theta", theta, 0.0..=100.0)?,
            sigma: Error::check("sigma", sigma, 0.0..=100.0)?,
            rho: Error::check("rho", rho, -1.0..=1.0)?,
        })
    }

    /// Today's variance.
    pub fn v0(&self) -> f64 {
        self.v0
    }

    /// The speed of mean reversion, per year.
    pub fn kappa(&self) -> f64 {
        self.kappa
    }

    /// The long-run variance.
    pub fn theta(&self) -> f64 {
        self.theta
    }

    /// The volatility of the variance.
    pub fn sigma(&self) -> f64 {
        self.sigma
    }

    /// The correlation of the variance with the asset.
    pub fn rho(&self) -> f64 {
        self.rho
    }

    /// `E[exp(iu ln(S / forward))]` after `time` years, for `−1 ≤ Im u ≤ 0`.
    pub fn characteristic_function(&self, u: Complex64, time: f64) -> Complex64 {
        let pull = self.kappa - Complex64::I * u * (self.rho * self.sigma);
        let (constant, slope) = self.process().exponents(pull, u * (u + Complex64::I), time);
        (constant + slope * self.v0).exp()
    }

    pub(super) fn process(&self) -> SquareRoot {
        SquareRoot { kappa: self.kappa, theta: self.theta, sigma: self.sigma }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Solves the Riccati equations by Runge–Kutta steps, which know nothing of branches.
    fn integrated(model: &HestonParameters, u: Complex64, time: f64) -> Complex64 {
        let pull = model.kappa - Complex64::I * u * model.rho * model.sigma;
        let slope = |d: Complex64| {
            0.5 * (model.sigma * d).powi(2) - pull * d - 0.5 * u * (u + Complex64::I)
        };
        let steps = 20_000;
        let step = time / f64::from(steps);
        let (mut c, mut d) = (Complex64::ZERO, Complex64::ZERO);
        for _ in 0..steps {
            let second = d + 0.5 * step * slope(d);
            let third = d + 0.5 * step * slope(second);
            let fourth = d + step * slope(third);
            c += model.kappa * model.theta * step / 6.0 * (d + 2.0 * (second + third) + fourth);
            d += step / 6.0 * (slope(d) + 2.0 * (slope(second) + slope(third)) + slope(fourth));
        }
        (c + d * model.v0).exp()
    }

    #[test]
    fn the_closed_form_solves_the_riccati_equations() {
        // κ, σ, ρ and the maturity.
        let cases = [
            (1.5, 0.6, -0.7, 1.0),
            (0.5, 1.0, -0.9, 30.0),
            (0.1, 1.5, 0.9, 10.0),
            (0.0, 0.5, -1.0, 2.0),
            (2.0, 0.0, 0.0, 1.0),
            (2.0, 1e-9, 0.5, 1.0),
            (0.0, 0.0, 0.3, 1.0),
            (1e-10, 1e-10, 1.0, 5.0),
            (15.0, 3.0, -0.5, 1e-8),
        ];
        for (kappa, sigma, rho, time) in cases {
            let model = HestonParameters::new(0.09, kappa, 0.04, sigma, rho).unwrap();
            for (re, im) in [(0.0, -1.0), (0.01, 0.0), (2.0, -0.5), (-7.0, 0.0), (3.0, -1.0)] {
                let u = Complex64::new(re, im);
                let error = model.characteristic_function(u, time) - integrated(&model, u, time);
                assert!(error.norm() < 1e-10, "{model:?} at {u}, {time}: {error}");
            }
        }
    }

    #[test]
    fn bad_parameters_are_named() {
        let message = |made: Result<HestonParameters, Error>| made.unwrap_err().to_string();
        assert!(message(HestonParameters::new(f64::NAN, 1.0, 0.04, 0.3, 0.0)).contains("v0"));
        assert!(message(HestonParameters::new(0.04, 1.0, 0.04, 0.3, -1.1)).contains("rho"));
    }
}
