use num_complex::Complex64;

/// The process `dx = κ (θ − x) dt + σ √x dW`, which both the variance and the short rate follow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct SquareRoot {
    pub(super) kappa: f64,
    pub(super) theta: f64,
    pub(super) sigma: f64,
}

impl SquareRoot {
    /// `(1 − exp(−κ time)) / κ`.
    pub(super) fn decayed_time(self, time: f64) -> f64 {
        let decay = self.kappa * time;
        if decay > 1e-100 { -(-decay).exp_m1() / self.kappa } else { time }
    }

    /// The mean of the integral over `time` years from `start`.
    pub(super) fn mean_integral(self, start: f64, time: f64) -> f64 {
        let span = self.decayed_time(time);
        start * span + self.theta * (time - span).max(0.0)
    }

    /// `(C, D)` at `time`, where `D' = ½ σ² D² − pull × D − ½ source` and `C' = κ θ D` start at
    /// zero. The transforms of the process are all `exp(C + D x)`.
    ///
    /// The logarithm is that of a ratio whose exponential decays, so it stays on one branch at long
    /// maturities. Nothing is divided by a vanishing σ, κ or time.
    pub(super) fn exponents(
        self,
        pull: Complex64,
        source: Complex64,
        time: f64,
    ) -> (Complex64, Complex64) {
        if source == Complex64::ZERO {
            return (Complex64::ZERO, Complex64::ZERO);
        }
        let sigma_squared = self.sigma * self.sigma;
        let rate = sqrt(pull * pull + source * sigma_squared);
        let decayed_time = time * mean_decay(rate * time);
        let (sum, difference) = (pull + rate, pull - rate);
        // The limit of D at long maturities, from whichever form does not cancel.
        let limit = if difference.norm_sqr() > sum.norm_sqr() {
            difference / sigma_squared
        } else if sum.norm_sqr() > 0.0 {
            -source / sum
        } else {
            Complex64::ZERO
        };
        let z = limit * decayed_time * (0.5 * sigma_squared);
        let constant = limit * (self.kappa * self.theta) * (time - decayed_time * ln_1p_over(z));
        (constant, -0.5 * source * decayed_time / (1.0 + z))
    }
}

/// The principal root, without the trigonometry of `Complex64::sqrt`.
fn sqrt(z: Complex64) -> Complex64 {
    let larger = (0.5 * (z.norm_sqr().sqrt() + z.re.abs())).sqrt();
    if larger == 0.0 {
        return Complex64::ZERO;
    }
    let smaller = 0.5 * z.im.abs() / larger;
    let (re, im) = if z.re >= 0.0 { (larger, smaller) } else { (smaller, larger) };
    Complex64::new(re, im.copysign(z.im))
}

/// Under this squared modulus the series below are exact to rounding; over it the closed forms lose
/// two digits at most.
const SERIES_RADIUS_SQUARED: f64 = 1e-4;

/// `(1 − exp(−z)) / z`.
fn mean_decay(z: Complex64) -> Complex64 {
    if z.norm_sqr() < SERIES_RADIUS_SQUARED {
        return (2..=7).rev().fold(Complex64::ONE, |tail, n| 1.0 - z * tail / f64::from(n));
    }
    (1.0 - (-z).exp()) / z
}

/// `ln(1 + z) / z`.
fn ln_1p_over(z: Complex64) -> Complex64 {
    if z.norm_sqr() < SERIES_RADIUS_SQUARED {
        return (1..=8).rev().fold(Complex64::ZERO, |tail, n| 1.0 / f64::from(n) - z * tail);
    }
    let shifted = 1.0 + z;
    Complex64::new(0.5 * shifted.norm_sqr().ln(), shifted.arg()) / z
}
