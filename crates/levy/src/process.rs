use crate::structure::Sealed;
use crate::{Complex64, Error};

/// The law of a Lévy process `X` with `X(0) = 0`. Times are in years and must be above 0.
///
/// The trait is sealed: samplers and tables rely on how each process is built.
pub trait LevyProcess: Sealed + std::fmt::Debug + Send + Sync {
    /// The characteristic exponent ψ: `E[exp(i u X(t))] = exp(t ψ(u))`.
    ///
    /// The expectation exists where `-u.im` is inside [`moment_range`](Self::moment_range).
    /// Elsewhere off the imaginary axis this is the analytic continuation.
    fn exponent(&self, u: Complex64) -> Complex64;

    /// The first four cumulants of `X(1)`. Those of `X(t)` are `t` times these.
    fn cumulants(&self) -> [f64; 4];

    /// The open interval of `p` for which `E[exp(p X(t))]` is finite.
    fn moment_range(&self) -> (f64, f64);

    /// The drift ω that makes `exp(ω t + X(t))` a martingale: `-ψ(-i)`.
    ///
    /// # Errors
    /// [`Error::NoMartingale`] where `exp(X)` has no finite mean.
    fn mean_correction(&self) -> Result<f64, Error>;

    /// The logarithm of the density of `X(time)` at `x`; `+∞` at an atom or a pole.
    fn log_density(&self, x: f64, time: f64) -> f64;

    /// The density of the Lévy measure: expected jumps a year, per unit of size, at `size`.
    fn jump_density(&self, size: f64) -> f64;

    /// The density of `X(time)` at `x`.
    fn density(&self, x: f64, time: f64) -> f64 {
        self.log_density(x, time).exp()
    }

    /// `P(X(time) ≤ x)`, to an absolute error of about 1e-12.
    fn cdf(&self, x: f64, time: f64) -> f64 {
        self.structure().cdf(x, time)
    }

    /// One exact draw of an increment over `time`, which may be 0. For many paths at once, a
    /// [`Bridge`](crate::Bridge) is faster.
    fn sample(&self, time: f64, generator: &mut dyn rand_core::Rng) -> f64 {
        self.structure().sample(time, generator)
    }

    /// `E[exp(i u X(time))]`.
    fn characteristic_function(&self, u: Complex64, time: f64) -> Complex64 {
        (self.exponent(u) * time).exp()
    }
}
