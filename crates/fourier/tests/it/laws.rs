//! Characteristic functions of ln(S / forward), and Black's formula.

use snell_fourier::Complex64;

const I: Complex64 = Complex64::I;

/// A Lévy process's exponent per year, without its drift.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Levy {
    Brownian(f64),
    VarianceGamma(f64, f64, f64),
    Nig(f64, f64, f64),
    Merton(f64, f64, f64, f64),
    Ruin(f64, f64),
}

pub(crate) const STEEP_VG: Levy = Levy::VarianceGamma(-0.1732, 0.2196, 1.2014);
pub(crate) const STEEP_NIG: Levy = Levy::Nig(6.5668, -4.9164, 0.1828);

impl Levy {
    fn exponent(self, u: Complex64) -> Complex64 {
        match self {
            Self::Brownian(sigma) => -0.5 * sigma * sigma * u * u,
            Self::VarianceGamma(theta, sigma, nu) => {
                -(1.0 - I * u * theta * nu + 0.5 * sigma * sigma * nu * u * u).ln() / nu
            }
            Self::Nig(alpha, beta, delta) => {
                delta
                    * ((alpha * alpha - beta * beta).sqrt()
                        - (alpha * alpha - (beta + I * u).powi(2)).sqrt())
            }
            Self::Merton(sigma, intensity, mean, sd) => {
                Self::Brownian(sigma).exponent(u)
                    + intensity * ((I * u * mean - 0.5 * sd * sd * u * u).exp() - 1.0)
            }
            Self::Ruin(sigma, intensity) => Self::Brownian(sigma).exponent(u) - intensity,
        }
    }

    pub(crate) fn over(self, time: f64) -> impl Fn(Complex64) -> Complex64 {
        let drift = -self.exponent(-I).re;
        move |u| (time * (self.exponent(u) + I * u * drift)).exp()
    }
}

/// The undiscounted put.
pub(crate) fn black_put(forward: f64, strike: f64, variance: f64) -> f64 {
    if variance == 0.0 {
        return (strike - forward).max(0.0);
    }
    let above = |x: f64| 0.5 * libm::erfc(x / 2.0_f64.sqrt());
    let d = ((forward / strike).ln() + 0.5 * variance) / variance.sqrt();
    strike * above(d - variance.sqrt()) - forward * above(d)
}
