//! Every item that was public in the first release (commit `4000e49`), used as a caller could.
//!
//! This stops compiling if an item goes, a signature changes, a trait gains a required method, or a
//! type loses a trait. It was generated from that release's rustdoc JSON. Never change it.

#![allow(dead_code, unused_imports, clippy::all)]

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::sync::Arc;

use snell::{american, calibrate, contracts, fourier, importance, levy, models, qmc, regress, simd};
use snell::simd::{Level};
use snell::qmc::{BridgeOrder, BrownianBridge, Covariance, Estimate, Sobol, Split, Statistics, Stream};
use snell::regress::{Basis, CustomBasis, LeastSquares, MAX_FEATURES, MAX_TARGETS, Polynomials, Reduction};
use snell::levy::{BrownianMotion, LevyProcess, LogDensityTable, Merton, Nig, PutTable, Quantiles, Subordinator, VarianceGamma};
use snell::fourier::{Characteristic, Cos, Lewis, Price, Prices, Side};
use snell::models::{BlackScholes, Block, Correlation, Curve, Diffusion, European, ExponentialLevy, Heston, HestonParameters, HestonScheme, Input, JumpToRuin, MAX_AMOUNT, MAX_ASSETS, MAX_YEARS, Market, Model, ShortRate, StringModel, SuppliedPaths, Transition, Vanilla, Vasicek, VasicekFactor};
use snell::contracts::{AmortisingSwap, AssetOption, Average, Contract, Driver, FixedLeg, MAX_DATES, Move, Payoff, Schedule, Snapshot, Swap, Swaption, Underlying};
use snell::importance::{Drift, DriftWidth, Fallback, Integrand, Knots, Mixture, Objective, Run, Sampler, Trial};
use snell::american::{Auto, Boundary, Control, Correction, Dual, Features, Fourier, Greeks, Implied, IntervalKind, Lattice, Lsm, MAX_PATHS, Mesh, Policy, Problem, Progress, Round, Sampling, Shift, Stopping, Valuation};
use snell::calibrate::{BlockBootstrap, Calibration, Distance, KernelDensity, Moments, Outcome, Parameters, Parity, Prior, Regularised, Smile};

macro_rules! implements {
    ($type:ty: $($bounds:tt)+) => {
        const _: fn() = { fn check<T: $($bounds)+>() {} check::<$type> };
    };
}

mod of_simd {
    use super::*;
    fn level_variants(value: Level) { match value {
        Level::Scalar => {}
        Level::Neon => {}
        Level::Avx2 => {}
        Level::Avx512 => {}
        _ => {}
    } }
    implements!(Level: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord + Hash + Display);
    fn dot(left: &[f64], right: &[f64]) -> f64 { simd::dot(left, right) }
    fn exp(values: &mut [f64]) { simd::exp(values) }
    fn lane_exp(x: f64) -> f64 { simd::lane::exp(x) }
    fn lane_exp_coarse(x: f64) -> f64 { simd::lane::exp_coarse(x) }
    fn lane_ln(x: f64) -> f64 { simd::lane::ln(x) }
    fn lane_ln_positive(x: f64) -> f64 { simd::lane::ln_positive(x) }
    fn lane_normal_cdf(x: f64) -> f64 { simd::lane::normal_cdf(x) }
    fn lane_normal_cdf_coarse(x: f64) -> f64 { simd::lane::normal_cdf_coarse(x) }
    fn lane_polynomial<const N: usize>(x: f64, coefficients: &[f64; N]) -> f64 { simd::lane::polynomial(x, coefficients) }
    fn level() -> Level { simd::level() }
    fn ln(values: &mut [f64]) { simd::ln(values) }
    fn normal_cdf(values: &mut [f64]) { simd::normal_cdf(values) }
    fn sum(values: &[f64]) -> f64 { simd::sum(values) }
    fn vectorised<R>(kernel: impl FnOnce() -> R) -> R { simd::vectorised(kernel) }
}

mod of_qmc {
    use super::*;
    use snell::qmc::{rand_core as _};
    fn bridge_order_minimax(clock: &[f64]) -> Result<BridgeOrder, qmc::Error> { BridgeOrder::minimax(clock) }
    fn bridge_order_steps(this: &BridgeOrder) -> usize { BridgeOrder::steps(this) }
    fn bridge_order_splits(this: &BridgeOrder) -> &[Split] { BridgeOrder::splits(this) }
    implements!(BridgeOrder: Send + Sync + Clone + Debug + PartialEq + Eq);
    fn brownian_bridge_new(clock: &[f64]) -> Result<BrownianBridge, qmc::Error> { BrownianBridge::new(clock) }
    fn brownian_bridge_steps(this: &BrownianBridge) -> usize { BrownianBridge::steps(this) }
    fn brownian_bridge_increments(this: &BrownianBridge, normals: &[f64], out: &mut [f64], paths: usize) -> Result<(), qmc::Error> { BrownianBridge::increments(this, normals, out, paths) }
    fn brownian_bridge_path(this: &BrownianBridge, normals: &[f64], out: &mut [f64], paths: usize) -> Result<(), qmc::Error> { BrownianBridge::path(this, normals, out, paths) }
    implements!(BrownianBridge: Send + Sync + Clone + Debug);
    fn covariance_extend(this: &mut Covariance, first: &[f64], second: &[f64]) { Covariance::extend(this, first, second) }
    fn covariance_merge(this: &mut Covariance, other: &Covariance) { Covariance::merge(this, other) }
    fn covariance_first(this: &Covariance) -> Statistics { Covariance::first(this) }
    fn covariance_second(this: &Covariance) -> Statistics { Covariance::second(this) }
    fn covariance_covariance(this: &Covariance) -> f64 { Covariance::covariance(this) }
    implements!(Covariance: Send + Sync + Clone + Copy + Debug + Default + PartialEq);
    fn error_variants(value: qmc::Error) { match value {
        qmc::Error::Invalid { key, value, allowed, .. } => { let _: &'static str = key; let _: f64 = value; let _: &'static str = allowed; }
        qmc::Error::Length { key, length, needed, .. } => { let _: &'static str = key; let _: usize = length; let _: usize = needed; }
        _ => {}
    } }
    implements!(qmc::Error: Send + Sync + Clone + Debug + PartialEq + std::error::Error + Display);
    fn estimate_fields(Estimate { value, std_error, .. }: Estimate) { let _: f64 = value; let _: f64 = std_error; }
    const fn estimate_new(value: f64, std_error: f64) -> Estimate { Estimate::new(value, std_error) }
    implements!(Estimate: Send + Sync + Clone + Copy + Debug + Default + PartialEq);
    fn sobol_new(seed: u64, purpose: u64, replicate: u64) -> Sobol { Sobol::new(seed, purpose, replicate) }
    fn sobol_fill_uniform(this: &Sobol, dimension: usize, first_point: u64, out: &mut [f64]) { Sobol::fill_uniform(this, dimension, first_point, out) }
    fn sobol_fill_normal(this: &Sobol, dimension: usize, first_point: u64, out: &mut [f64]) { Sobol::fill_normal(this, dimension, first_point, out) }
    fn sobol_fill_normal_rows(this: &Sobol, first_point: u64, points: usize, out: &mut [f64]) { Sobol::fill_normal_rows(this, first_point, points, out) }
    implements!(Sobol: Send + Sync + Clone + Copy + Debug);
    fn split_fields(Split { left, middle, right, .. }: Split) { let _: usize = left; let _: usize = middle; let _: usize = right; }
    implements!(Split: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);
    fn statistics_add(this: &mut Statistics, value: f64) { Statistics::add(this, value) }
    fn statistics_extend(this: &mut Statistics, values: &[f64]) { Statistics::extend(this, values) }
    fn statistics_merge(this: &mut Statistics, other: &Statistics) { Statistics::merge(this, other) }
    fn statistics_count(this: &Statistics) -> u64 { Statistics::count(this) }
    fn statistics_mean(this: &Statistics) -> f64 { Statistics::mean(this) }
    fn statistics_variance(this: &Statistics) -> f64 { Statistics::variance(this) }
    fn statistics_estimate(this: &Statistics) -> Estimate { Statistics::estimate(this) }
    implements!(Statistics: Send + Sync + Clone + Copy + Debug + Default + PartialEq);
    fn stream_new(seed: u64, purpose: u64, index: u64) -> Stream { Stream::new(seed, purpose, index) }
    fn stream_fill_uniform(this: &mut Stream, out: &mut [f64]) { Stream::fill_uniform(this, out) }
    fn stream_fill_normal(this: &mut Stream, out: &mut [f64]) { Stream::fill_normal(this, out) }
    implements!(Stream: Send + Sync + Clone + Debug + qmc::rand_core::TryRng);
    fn inverse_normal(values: &mut [f64]) { qmc::inverse_normal(values) }
    fn mirror(values: &mut [f64]) { qmc::mirror(values) }
    fn student_quantile(probability: f64, degrees: f64) -> f64 { qmc::student_quantile(probability, degrees) }
}

mod of_regress {
    use super::*;
    fn basis_len<T: Basis>(this: &T) -> usize { Basis::len(this) }
    fn basis_is_empty<T: Basis>(this: &T) -> bool { Basis::is_empty(this) }
    fn basis_evaluate<T: Basis>(this: &T, variables: &[&[f64]], features: &mut [&mut [f64]]) -> Result<(), regress::Error> { Basis::evaluate(this, variables, features) }
    #[derive(Clone, Debug)] struct OwnBasis;
    impl Basis for OwnBasis {
        fn len(&self) -> usize { unreachable!() }
        fn evaluate(&self, _: &[&[f64]], _: &mut [&mut [f64]]) -> Result<(), regress::Error> { unreachable!() }
    }
    fn basis_object(_: &dyn Basis) {}
    fn custom_basis_new<F: Fn(&[&[f64]], &mut [&mut [f64]]) + Send + Sync>(variables: usize, features: usize, fill: F) -> Result<CustomBasis<F>, regress::Error> { CustomBasis::new(variables, features, fill) }
    fn error_variants(value: regress::Error) { match value {
        regress::Error::Size { key, value, limit } => { let _: &'static str = key; let _: usize = value; let _: usize = limit; }
        regress::Error::TooManyTerms { variables, degree } => { let _: usize = variables; let _: usize = degree; }
        regress::Error::Shape { key, value, expected } => { let _: &'static str = key; let _: usize = value; let _: usize = expected; }
        regress::Error::NotFinite { key, column, row, value } => { let _: &'static str = key; let _: usize = column; let _: usize = row; let _: f64 = value; }
        regress::Error::Weight { row, value } => { let _: usize = row; let _: f64 = value; }
        regress::Error::Penalty { value } => { let _: f64 = value; }
        regress::Error::Overflow => {}
        regress::Error::MixedReductions => {}
        regress::Error::NoConvergence => {}
        _ => {}
    } }
    implements!(regress::Error: Send + Sync + Clone + Debug + PartialEq + std::error::Error + Display);
    fn family_variants(value: regress::Family) { match value {
        regress::Family::Monomial => {}
        regress::Family::PlainLaguerre => {}
        regress::Family::WeightedLaguerre => {}
        regress::Family::Hermite => {}
        regress::Family::Chebyshev => {}
        regress::Family::Legendre => {}
        _ => {}
    } }
    implements!(regress::Family: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash);
    fn fit_coefficients(this: &regress::Fit, target: usize) -> &[f64] { regress::Fit::coefficients(this, target) }
    fn fit_rank(this: &regress::Fit) -> usize { regress::Fit::rank(this) }
    fn fit_residual_variance(this: &regress::Fit, target: usize) -> f64 { regress::Fit::residual_variance(this, target) }
    fn fit_inverse_gram(this: &regress::Fit) -> Vec<f64> { regress::Fit::inverse_gram(this) }
    implements!(regress::Fit: Send + Sync + Clone + Debug);
    fn least_squares_new(features: usize, targets: usize, reduction: Reduction) -> Result<LeastSquares, regress::Error> { LeastSquares::new(features, targets, reduction) }
    fn least_squares_add(this: &mut LeastSquares, features: &[&[f64]], targets: &[&[f64]], weights: Option<&[f64]>) -> Result<(), regress::Error> { LeastSquares::add(this, features, targets, weights) }
    fn least_squares_merge(this: &mut LeastSquares, other: &LeastSquares) -> Result<(), regress::Error> { LeastSquares::merge(this, other) }
    fn least_squares_clear(this: &mut LeastSquares) { LeastSquares::clear(this) }
    fn least_squares_observations(this: &LeastSquares) -> u64 { LeastSquares::observations(this) }
    fn least_squares_solve(this: &LeastSquares) -> Result<regress::Fit, regress::Error> { LeastSquares::solve(this) }
    fn least_squares_solve_ridge(this: &LeastSquares, penalty: f64) -> Result<regress::Fit, regress::Error> { LeastSquares::solve_ridge(this, penalty) }
    implements!(LeastSquares: Send + Sync + Clone + Debug);
    const _: usize = MAX_FEATURES;
    const _: usize = MAX_TARGETS;
    fn polynomials_new(family: regress::Family, variables: usize, degree: usize) -> Result<Polynomials, regress::Error> { Polynomials::new(family, variables, degree) }
    fn polynomials_family(this: &Polynomials) -> regress::Family { Polynomials::family(this) }
    fn polynomials_variables(this: &Polynomials) -> usize { Polynomials::variables(this) }
    fn polynomials_degree(this: &Polynomials) -> usize { Polynomials::degree(this) }
    implements!(Polynomials: Send + Sync + Clone + Debug + PartialEq + Basis);
    fn reduction_variants(value: Reduction) { match value {
        Reduction::Orthogonal => {}
        Reduction::Gram => {}
        _ => {}
    } }
    implements!(Reduction: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash);
    fn combine(coefficients: &[f64], features: &[&[f64]], out: &mut [f64]) -> Result<(), regress::Error> { regress::combine(coefficients, features, out) }
}

mod of_levy {
    use super::*;
    use snell::levy::{Complex64 as _, Stream as _, rand_core as _};
    fn bridge_new(process: &dyn LevyProcess, times: &[f64]) -> Result<levy::Bridge, levy::Error> { levy::Bridge::new(process, times) }
    fn bridge_dimensions(this: &levy::Bridge) -> usize { levy::Bridge::dimensions(this) }
    fn bridge_increments(this: &levy::Bridge, normals: &[f64], increments: &mut [f64], paths: usize) -> Result<(), levy::Error> { levy::Bridge::increments(this, normals, increments, paths) }
    fn bridge_increments_from_uniforms(this: &levy::Bridge, uniforms: &mut [f64], increments: &mut [f64], paths: usize) -> Result<(), levy::Error> { levy::Bridge::increments_from_uniforms(this, uniforms, increments, paths) }
    implements!(levy::Bridge: Send + Sync + Debug + Clone);
    fn brownian_motion_new(drift: f64, volatility: f64) -> Result<BrownianMotion, levy::Error> { BrownianMotion::new(drift, volatility) }
    fn brownian_motion_drift(this: &BrownianMotion) -> f64 { BrownianMotion::drift(this) }
    fn brownian_motion_volatility(this: &BrownianMotion) -> f64 { BrownianMotion::volatility(this) }
    implements!(BrownianMotion: Send + Sync + Debug + Clone + Copy + PartialEq + LevyProcess);
    fn error_variants(value: levy::Error) { match value {
        levy::Error::Invalid { key, value, allowed, .. } => { let _: &'static str = key; let _: f64 = value; let _: &'static str = allowed; }
        levy::Error::Length { key, length, expected, .. } => { let _: &'static str = key; let _: usize = length; let _: usize = expected; }
        levy::Error::NoMartingale { key, value, condition, .. } => { let _: &'static str = key; let _: f64 = value; let _: String = condition; }
        _ => {}
    } }
    implements!(levy::Error: Send + Sync + Debug + Clone + PartialEq + std::error::Error + Display);
    fn levy_process_exponent<T: LevyProcess>(this: &T, u: levy::Complex64) -> levy::Complex64 { LevyProcess::exponent(this, u) }
    fn levy_process_cumulants<T: LevyProcess>(this: &T) -> [f64; 4] { LevyProcess::cumulants(this) }
    fn levy_process_moment_range<T: LevyProcess>(this: &T) -> (f64, f64) { LevyProcess::moment_range(this) }
    fn levy_process_mean_correction<T: LevyProcess>(this: &T) -> Result<f64, levy::Error> { LevyProcess::mean_correction(this) }
    fn levy_process_log_density<T: LevyProcess>(this: &T, x: f64, time: f64) -> f64 { LevyProcess::log_density(this, x, time) }
    fn levy_process_jump_density<T: LevyProcess>(this: &T, size: f64) -> f64 { LevyProcess::jump_density(this, size) }
    fn levy_process_density<T: LevyProcess>(this: &T, x: f64, time: f64) -> f64 { LevyProcess::density(this, x, time) }
    fn levy_process_cdf<T: LevyProcess>(this: &T, x: f64, time: f64) -> f64 { LevyProcess::cdf(this, x, time) }
    fn levy_process_sample<T: LevyProcess>(this: &T, time: f64, generator: &mut dyn qmc::rand_core::Rng) -> f64 { LevyProcess::sample(this, time, generator) }
    fn levy_process_characteristic_function<T: LevyProcess>(this: &T, u: levy::Complex64, time: f64) -> levy::Complex64 { LevyProcess::characteristic_function(this, u, time) }
    fn levy_process_object(_: &dyn LevyProcess) {}
    fn log_density_table_new(process: &dyn LevyProcess, time: f64) -> Result<LogDensityTable, levy::Error> { LogDensityTable::new(process, time) }
    fn log_density_table_evaluate(this: &LogDensityTable, increments: &mut [f64]) { LogDensityTable::evaluate(this, increments) }
    implements!(LogDensityTable: Send + Sync + Debug + Clone);
    fn merton_new(volatility: f64, jump_intensity: f64, jump_mean: f64, jump_sd: f64) -> Result<Merton, levy::Error> { Merton::new(volatility, jump_intensity, jump_mean, jump_sd) }
    fn merton_volatility(this: &Merton) -> f64 { Merton::volatility(this) }
    fn merton_jump_intensity(this: &Merton) -> f64 { Merton::jump_intensity(this) }
    fn merton_jump_mean(this: &Merton) -> f64 { Merton::jump_mean(this) }
    fn merton_jump_sd(this: &Merton) -> f64 { Merton::jump_sd(this) }
    fn merton_dual(this: &Merton) -> Result<Merton, levy::Error> { Merton::dual(this) }
    implements!(Merton: Send + Sync + Debug + Clone + Copy + PartialEq + LevyProcess);
    fn nig_new(alpha: f64, beta: f64, delta: f64) -> Result<Nig, levy::Error> { Nig::new(alpha, beta, delta) }
    fn nig_alpha(this: &Nig) -> f64 { Nig::alpha(this) }
    fn nig_beta(this: &Nig) -> f64 { Nig::beta(this) }
    fn nig_delta(this: &Nig) -> f64 { Nig::delta(this) }
    fn nig_clock(this: &Nig) -> Subordinator { Nig::clock(this) }
    fn nig_dual(this: &Nig) -> Result<Nig, levy::Error> { Nig::dual(this) }
    implements!(Nig: Send + Sync + Debug + Clone + Copy + PartialEq + LevyProcess);
    fn put_table_new(process: &dyn LevyProcess, time: f64) -> Result<PutTable, levy::Error> { PutTable::new(process, time) }
    fn put_table_evaluate(this: &PutTable, spots: &[f64], scale: f64, puts: &mut [f64]) { PutTable::evaluate(this, spots, scale, puts) }
    implements!(PutTable: Send + Sync + Debug + Clone);
    fn quantiles_gamma(shape: f64, scale: f64) -> Result<Quantiles, levy::Error> { Quantiles::gamma(shape, scale) }
    fn quantiles_beta(a: f64, b: f64) -> Result<Quantiles, levy::Error> { Quantiles::beta(a, b) }
    fn quantiles_inverse_gaussian(mean: f64, shape: f64) -> Result<Quantiles, levy::Error> { Quantiles::inverse_gaussian(mean, shape) }
    fn quantiles_increment(process: &dyn LevyProcess, time: f64) -> Result<Quantiles, levy::Error> { Quantiles::increment(process, time) }
    fn quantiles_at_normals(this: &Quantiles, values: &mut [f64]) { Quantiles::at_normals(this, values) }
    fn quantiles_at_probabilities(this: &Quantiles, values: &mut [f64]) { Quantiles::at_probabilities(this, values) }
    implements!(Quantiles: Send + Sync + Debug + Clone);
    fn subordinator_gamma(mean: f64, variance: f64) -> Result<Subordinator, levy::Error> { Subordinator::gamma(mean, variance) }
    fn subordinator_inverse_gaussian(mean: f64, variance: f64) -> Result<Subordinator, levy::Error> { Subordinator::inverse_gaussian(mean, variance) }
    implements!(Subordinator: Send + Sync + Debug + Clone + Copy + PartialEq + LevyProcess);
    fn variance_gamma_new(theta: f64, sigma: f64, nu: f64) -> Result<VarianceGamma, levy::Error> { VarianceGamma::new(theta, sigma, nu) }
    fn variance_gamma_theta(this: &VarianceGamma) -> f64 { VarianceGamma::theta(this) }
    fn variance_gamma_sigma(this: &VarianceGamma) -> f64 { VarianceGamma::sigma(this) }
    fn variance_gamma_nu(this: &VarianceGamma) -> f64 { VarianceGamma::nu(this) }
    fn variance_gamma_clock(this: &VarianceGamma) -> Subordinator { VarianceGamma::clock(this) }
    fn variance_gamma_dual(this: &VarianceGamma) -> Result<VarianceGamma, levy::Error> { VarianceGamma::dual(this) }
    implements!(VarianceGamma: Send + Sync + Debug + Clone + Copy + PartialEq + LevyProcess);
}

mod of_fourier {
    use super::*;
    use snell::fourier::{Complex64 as _};
    fn characteristic<'a, 'b>(value: &'b Characteristic<'a>) -> &'b (dyn Fn(levy::Complex64) -> levy::Complex64 + 'a) { value }
    fn cos_bermudan(this: &Cos, side: Side, spot: f64, strike: f64, steps: &[fourier::Step<'_>]) -> Result<Price, fourier::Error> { Cos::bermudan(this, side, spot, strike, steps) }
    fn cos_new() -> Cos { Cos::new() }
    fn cos_tolerance(this: Cos, tolerance: f64) -> Cos { Cos::tolerance(this, tolerance) }
    fn cos_max_terms(this: Cos, max_terms: usize) -> Cos { Cos::max_terms(this, max_terms) }
    fn cos_european(this: &Cos, law: &Characteristic<'_>, forward: f64, discount: f64, strikes: &[f64]) -> Result<Prices, fourier::Error> { Cos::european(this, law, forward, discount, strikes) }
    fn cos_european_at_forwards(this: &Cos, law: &Characteristic<'_>, forwards: &[f64], discount: f64, strike: f64) -> Result<Prices, fourier::Error> { Cos::european_at_forwards(this, law, forwards, discount, strike) }
    implements!(Cos: Send + Sync + Debug + Clone + Copy + PartialEq + Default);
    fn error_variants(value: fourier::Error) { match value {
        fourier::Error::Invalid { key, value, allowed, .. } => { let _: &'static str = key; let _: f64 = value; let _: &'static str = allowed; }
        fourier::Error::Characteristic { argument, value, .. } => { let _: levy::Complex64 = argument; let _: levy::Complex64 = value; }
        fourier::Error::Tails { limit, .. } => { let _: f64 = limit; }
        _ => {}
    } }
    implements!(fourier::Error: Send + Sync + Debug + Clone + PartialEq + std::error::Error + Display);
    fn lewis_new() -> Lewis { Lewis::new() }
    fn lewis_tolerance(this: Lewis, tolerance: f64) -> Lewis { Lewis::tolerance(this, tolerance) }
    fn lewis_max_terms(this: Lewis, max_terms: usize) -> Lewis { Lewis::max_terms(this, max_terms) }
    fn lewis_european(this: &Lewis, law: &Characteristic<'_>, forward: f64, discount: f64, strikes: &[f64]) -> Result<Prices, fourier::Error> { Lewis::european(this, law, forward, discount, strikes) }
    implements!(Lewis: Send + Sync + Debug + Clone + Copy + PartialEq + Default);
    fn price_fields(Price { value, error, terms, converged, .. }: Price) { let _: f64 = value; let _: f64 = error; let _: usize = terms; let _: bool = converged; }
    implements!(Price: Send + Sync + Debug + Clone + Copy + PartialEq);
    fn prices_puts(this: &Prices) -> &[f64] { Prices::puts(this) }
    fn prices_calls(this: &Prices) -> &[f64] { Prices::calls(this) }
    fn prices_errors(this: &Prices) -> &[f64] { Prices::errors(this) }
    fn prices_terms(this: &Prices) -> usize { Prices::terms(this) }
    fn prices_converged(this: &Prices) -> bool { Prices::converged(this) }
    implements!(Prices: Send + Sync + Debug + Clone + PartialEq);
    fn side_variants(value: Side) { match value {
        Side::Call => {}
        Side::Put => {}
    } }
    fn side_sign(this: Side) -> f64 { Side::sign(this) }
    implements!(Side: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);
    fn step_new<'a>(law: &'a Characteristic<'a>, growth: f64, discount: f64) -> Result<fourier::Step<'a>, fourier::Error> { fourier::Step::new(law, growth, discount) }
    implements!(fourier::Step<'static>: Clone + Copy);
}

mod of_models {
    use super::*;
    use snell::models::{Complex64 as _, Side as _};
    fn black_scholes_new(market: Market, volatility: impl Into<Curve>) -> Result<BlackScholes, models::Error> { BlackScholes::new(market, volatility) }
    fn black_scholes_basket(market: Market, volatilities: impl IntoIterator<Item = impl Into<Curve>>, correlation: Correlation) -> Result<BlackScholes, models::Error> { BlackScholes::basket(market, volatilities, correlation) }
    implements!(BlackScholes: Send + Sync + Clone + Debug + PartialEq + Model);
    fn block_new(rows: usize, paths: usize) -> Block { Block::new(rows, paths) }
    fn block_reshape(this: &mut Block, rows: usize, paths: usize) { Block::reshape(this, rows, paths) }
    fn block_copy_from(this: &mut Block, other: &Block) { Block::copy_from(this, other) }
    fn block_resize(this: &mut Block, paths: usize) { Block::resize(this, paths) }
    fn block_rows(this: &Block) -> usize { Block::rows(this) }
    fn block_paths(this: &Block) -> usize { Block::paths(this) }
    fn block_row(this: &Block, row: usize) -> &[f64] { Block::row(this, row) }
    fn block_row_mut(this: &mut Block, row: usize) -> &mut [f64] { Block::row_mut(this, row) }
    fn block_rows_mut<const N: usize>(this: &mut Block, rows: [usize; N]) -> [&mut [f64]; N] { Block::rows_mut(this, rows) }
    fn block_iter(this: &Block) -> impl ExactSizeIterator<Item = &[f64]> { Block::iter(this) }
    fn block_iter_mut(this: &mut Block) -> impl ExactSizeIterator<Item = &mut [f64]> { Block::iter_mut(this) }
    implements!(Block: Send + Sync + Debug + Default + Clone);
    fn bridge_dimensions<T: models::Bridge>(this: &T) -> usize { models::Bridge::dimensions(this) }
    fn bridge_fill<T: models::Bridge>(this: &T, normals: &[f64], shocks: &mut [f64], paths: usize) { models::Bridge::fill(this, normals, shocks, paths) }
    #[derive(Clone, Debug)] struct OwnBridge;
    impl models::Bridge for OwnBridge {
        fn dimensions(&self) -> usize { unreachable!() }
        fn fill(&self, _: &[f64], _: &mut [f64], _: usize) { unreachable!() }
    }
    fn bridge_object(_: &dyn models::Bridge) {}
    fn correlation_uniform(assets: usize, correlation: f64) -> Result<Correlation, models::Error> { Correlation::uniform(assets, correlation) }
    fn correlation_new(matrix: &[Vec<f64>]) -> Result<Correlation, models::Error> { Correlation::new(matrix) }
    implements!(Correlation: Send + Sync + Clone + Debug + PartialEq);
    fn curve_new(points: &[(f64, f64)]) -> Result<Curve, models::Error> { Curve::new(points) }
    fn curve_points(this: &Curve) -> &[(f64, f64)] { Curve::points(this) }
    implements!(Curve: Send + Sync + Clone + Debug + PartialEq + From<f64>);
    fn diffusion_clock<T: Diffusion>(this: &T) -> &[f64] { Diffusion::clock(this) }
    fn diffusion_place<T: Diffusion>(this: &T, date: usize, levels: &Block, state: &mut Block) { Diffusion::place(this, date, levels, state) }
    fn diffusion_place_pairs<T: Diffusion>(this: &T, date: usize, levels: &Block, state: &mut Block) -> bool { Diffusion::place_pairs(this, date, levels, state) }
    #[derive(Clone, Debug)] struct OwnDiffusion;
    impl Diffusion for OwnDiffusion {
        fn clock(&self) -> &[f64] { unreachable!() }
        fn place(&self, _: usize, _: &Block, _: &mut Block) { unreachable!() }
    }
    fn diffusion_object(_: &dyn Diffusion) {}
    fn error_variants(value: models::Error) { match value {
        models::Error::Invalid { key, value, allowed, .. } => { let _: &'static str = key; let _: String = value; let _: String = allowed; }
        models::Error::Unsupported(field0) => { let _: String = field0; }
        _ => {}
    } }
    fn error_invalid(key: &'static str, value: impl Display, allowed: impl Display) -> models::Error { models::Error::invalid(key, value, allowed) }
    fn error_check<T>(key: &'static str, value: T, range: std::ops::RangeInclusive<T>) -> Result<T, models::Error> where T: PartialOrd + Debug { models::Error::check(key, value, range) }
    fn error_check_amount(key: &'static str, value: f64) -> Result<f64, models::Error> { models::Error::check_amount(key, value) }
    implements!(models::Error: Send + Sync + Clone + Debug + PartialEq + std::error::Error + Display);
    fn european_value<T: European>(this: &T, state: &Block, values: &mut [f64]) { European::value(this, state, values) }
    #[derive(Clone, Debug)] struct OwnEuropean;
    impl European for OwnEuropean {
        fn value(&self, _: &Block, _: &mut [f64]) { unreachable!() }
    }
    fn european_object(_: &dyn European) {}
    fn exponential_levy_variance_gamma(market: Market, theta: f64, sigma: f64, nu: f64) -> Result<ExponentialLevy, models::Error> { ExponentialLevy::variance_gamma(market, theta, sigma, nu) }
    fn exponential_levy_nig(market: Market, alpha: f64, beta: f64, delta: f64) -> Result<ExponentialLevy, models::Error> { ExponentialLevy::nig(market, alpha, beta, delta) }
    fn exponential_levy_merton(market: Market, volatility: f64, jump_intensity: f64, jump_mean: f64, jump_sd: f64) -> Result<ExponentialLevy, models::Error> { ExponentialLevy::merton(market, volatility, jump_intensity, jump_mean, jump_sd) }
    implements!(ExponentialLevy: Send + Sync + Clone + Debug + PartialEq + Model);
    fn heston_new(market: Market, parameters: HestonParameters) -> Result<Heston, models::Error> { Heston::new(market, parameters) }
    fn heston_with_short_rate(this: Heston, short_rate: ShortRate) -> Result<Heston, models::Error> { Heston::with_short_rate(this, short_rate) }
    fn heston_with_scheme(this: Heston, scheme: HestonScheme) -> Heston { Heston::with_scheme(this, scheme) }
    fn heston_with_longest_step(this: Heston, years: f64) -> Result<Heston, models::Error> { Heston::with_longest_step(this, years) }
    implements!(Heston: Send + Sync + Clone + Debug + PartialEq + Model);
    fn heston_parameters_new(v0: f64, kappa: f64, theta: f64, sigma: f64, rho: f64) -> Result<HestonParameters, models::Error> { HestonParameters::new(v0, kappa, theta, sigma, rho) }
    fn heston_parameters_v0(this: &HestonParameters) -> f64 { HestonParameters::v0(this) }
    fn heston_parameters_kappa(this: &HestonParameters) -> f64 { HestonParameters::kappa(this) }
    fn heston_parameters_theta(this: &HestonParameters) -> f64 { HestonParameters::theta(this) }
    fn heston_parameters_sigma(this: &HestonParameters) -> f64 { HestonParameters::sigma(this) }
    fn heston_parameters_rho(this: &HestonParameters) -> f64 { HestonParameters::rho(this) }
    fn heston_parameters_characteristic_function(this: &HestonParameters, u: levy::Complex64, time: f64) -> levy::Complex64 { HestonParameters::characteristic_function(this, u, time) }
    implements!(HestonParameters: Send + Sync + Clone + Copy + Debug + PartialEq);
    fn heston_scheme_variants(value: HestonScheme) { match value {
        HestonScheme::QuadraticExponential => {}
        HestonScheme::FullTruncation => {}
        _ => {}
    } }
    implements!(HestonScheme: Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq);
    fn input_variants(value: Input) { match value {
        Input::Spot(field0) => { let _: usize = field0; }
        Input::Rate => {}
        Input::Parameter(field0) => { let _: usize = field0; }
        _ => {}
    } }
    implements!(Input: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);
    fn jump_to_ruin_new(market: Market, volatility: f64, intensity: f64) -> Result<JumpToRuin, models::Error> { JumpToRuin::new(market, volatility, intensity) }
    implements!(JumpToRuin: Send + Sync + Clone + Debug + PartialEq + Model);
    const _: f64 = MAX_AMOUNT;
    const _: usize = MAX_ASSETS;
    const _: f64 = MAX_YEARS;
    fn market_new(spot: f64, rate: impl Into<Curve>) -> Result<Market, models::Error> { Market::new(spot, rate) }
    fn market_basket(spots: &[f64], rate: impl Into<Curve>) -> Result<Market, models::Error> { Market::basket(spots, rate) }
    fn market_with_dividend_yield(this: Market, dividend_yield: f64) -> Result<Market, models::Error> { Market::with_dividend_yield(this, dividend_yield) }
    fn market_with_dividend_yields(this: Market, yields: &[f64]) -> Result<Market, models::Error> { Market::with_dividend_yields(this, yields) }
    fn market_with_dividends(this: Market, dividends: &[(f64, f64)]) -> Result<Market, models::Error> { Market::with_dividends(this, dividends) }
    fn market_spots(this: &Market) -> &[f64] { Market::spots(this) }
    fn market_rates(this: &Market) -> &Curve { Market::rates(this) }
    fn market_dividend_yields(this: &Market) -> &[f64] { Market::dividend_yields(this) }
    fn market_dividends(this: &Market) -> &[(f64, f64)] { Market::dividends(this) }
    fn market_discount(this: &Market, time: f64) -> f64 { Market::discount(this, time) }
    fn market_interest(this: &Market, from: f64, to: f64) -> f64 { Market::interest(this, from, to) }
    fn market_carry(this: &Market, asset: usize, from: f64, to: f64) -> f64 { Market::carry(this, asset, from, to) }
    fn market_bumped(this: &Market, input: Input, by: f64) -> Result<Market, models::Error> { Market::bumped(this, input, by) }
    fn market_symmetric(this: &Market, strike: f64) -> Result<Market, models::Error> { Market::symmetric(this, strike) }
    implements!(Market: Send + Sync + Clone + Debug + PartialEq);
    fn model_market<T: Model>(this: &T) -> Option<&Market> { Model::market(this) }
    fn model_transitions<T: Model>(this: &T, times: &[f64]) -> Result<Vec<Arc<dyn Transition>>, models::Error> { Model::transitions(this, times) }
    fn model_assets<T: Model>(this: &T) -> usize { Model::assets(this) }
    fn model_initial_state<T: Model>(this: &T) -> Vec<f64> { Model::initial_state(this) }
    fn model_factors<T: Model>(this: &T) -> usize { Model::factors(this) }
    fn model_shocks<T: Model>(this: &T) -> usize { Model::shocks(this) }
    fn model_hedged_shocks<T: Model>(this: &T) -> std::ops::Range<usize> { Model::hedged_shocks(this) }
    fn model_discount<T: Model>(this: &T, time: f64) -> f64 { Model::discount(this, time) }
    fn model_discount_row<T: Model>(this: &T) -> Option<usize> { Model::discount_row(this) }
    fn model_driver_rows<T: Model>(this: &T) -> Vec<usize> { Model::driver_rows(this) }
    fn model_longest_step<T: Model>(this: &T, maturity: f64, accuracy: f64) -> f64 { Model::longest_step(this, maturity, accuracy) }
    fn model_required_times<T: Model>(this: &T) -> Vec<f64> { Model::required_times(this) }
    fn model_sample_size<T: Model>(this: &T) -> Option<usize> { Model::sample_size(this) }
    fn model_european<T: Model>(this: &T, option: Vanilla, times: &[f64]) -> Option<Vec<Arc<dyn European>>> { Model::european(this, option, times) }
    fn model_european_price<T: Model>(this: &T, option: Vanilla, maturity: f64) -> Option<f64> { Model::european_price(this, option, maturity) }
    fn model_bond<T: Model>(this: &T, time: f64, maturity: f64, state: &Block, prices: &mut [f64]) -> bool { Model::bond(this, time, maturity, state, prices) }
    fn model_curved_shocks<T: Model>(this: &T) -> usize { Model::curved_shocks(this) }
    fn model_bond_variance<T: Model>(this: &T, from: f64, to: f64, maturity: f64) -> Option<f64> { Model::bond_variance(this, from, to, maturity) }
    fn model_diffusion<T: Model>(this: &T, times: &[f64]) -> Option<Arc<dyn Diffusion>> { Model::diffusion(this, times) }
    fn model_bridge<T: Model>(this: &T, times: &[f64]) -> Option<Arc<dyn models::Bridge>> { Model::bridge(this, times) }
    fn model_characteristic_function<T: Model>(this: &T, from: f64, to: f64, frequency: levy::Complex64) -> Option<levy::Complex64> { Model::characteristic_function(this, from, to, frequency) }
    fn model_lognormal_variance<T: Model>(this: &T, time: f64) -> Option<f64> { Model::lognormal_variance(this, time) }
    fn model_variance_knots<T: Model>(this: &T) -> Vec<f64> { Model::variance_knots(this) }
    fn model_expected_variance<T: Model>(this: &T, from: f64, to: f64, state: &Block, variances: &mut [f64]) -> bool { Model::expected_variance(this, from, to, state, variances) }
    fn model_symmetric<T: Model>(this: &T, strike: f64) -> Result<Arc<dyn Model>, models::Error> { Model::symmetric(this, strike) }
    fn model_parameters<T: Model>(this: &T) -> Vec<(String, f64)> { Model::parameters(this) }
    fn model_bumped<T: Model>(this: &T, input: Input, by: f64) -> Result<Arc<dyn Model>, models::Error> { Model::bumped(this, input, by) }
    #[derive(Clone, Debug)] struct OwnModel;
    impl Model for OwnModel {
        fn market(&self) -> Option<&Market> { unreachable!() }
        fn transitions(&self, _: &[f64]) -> Result<Vec<Arc<dyn Transition>>, models::Error> { unreachable!() }
    }
    fn model_object(_: &dyn Model) {}
    fn short_rate_new(kappa: f64, theta: f64, sigma: f64) -> Result<ShortRate, models::Error> { ShortRate::new(kappa, theta, sigma) }
    fn short_rate_bond(this: &ShortRate, rate: f64, time: f64) -> f64 { ShortRate::bond(this, rate, time) }
    implements!(ShortRate: Send + Sync + Clone + Copy + Debug + PartialEq);
    fn string_model_new(rate: impl Into<Curve>, period: f64, volatilities: &[f64], correlation_decay: f64) -> Result<StringModel, models::Error> { StringModel::new(rate, period, volatilities, correlation_decay) }
    implements!(StringModel: Send + Sync + Clone + Debug + PartialEq + Model);
    fn supplied_paths_new(times: &[f64], paths: &[impl AsRef<[f64]>], rate: impl Into<Curve>) -> Result<SuppliedPaths, models::Error> { SuppliedPaths::new(times, paths, rate) }
    implements!(SuppliedPaths: Send + Sync + Clone + Debug + PartialEq + Model);
    fn transition_shape<T: Transition>(this: &T, shocks: &mut Block) { Transition::shape(this, shocks) }
    fn transition_advance<T: Transition>(this: &T, shocks: &mut Block, state: &mut Block) { Transition::advance(this, shocks, state) }
    fn transition_covariance<T: Transition>(this: &T) -> Option<&[f64]> { Transition::covariance(this) }
    fn transition_expected_payoff<T: Transition>(this: &T, options: &[(f64, Vanilla)], state: &Block, values: &mut [f64]) -> bool { Transition::expected_payoff(this, options, state, values) }
    fn transition_log_density<T: Transition>(this: &T, log_returns: &mut [f64]) -> bool { Transition::log_density(this, log_returns) }
    #[derive(Clone, Debug)] struct OwnTransition;
    impl Transition for OwnTransition {
        fn advance(&self, _: &mut Block, _: &mut Block) { unreachable!() }
    }
    fn transition_object(_: &dyn Transition) {}
    fn vanilla_new(side: Side, strike: f64) -> Result<Vanilla, models::Error> { Vanilla::new(side, strike) }
    fn vanilla_call(strike: f64) -> Result<Vanilla, models::Error> { Vanilla::call(strike) }
    fn vanilla_put(strike: f64) -> Result<Vanilla, models::Error> { Vanilla::put(strike) }
    fn vanilla_side(this: Vanilla) -> Side { Vanilla::side(this) }
    fn vanilla_strike(this: Vanilla) -> f64 { Vanilla::strike(this) }
    fn vanilla_payoff(this: Vanilla, price: f64) -> f64 { Vanilla::payoff(this, price) }
    implements!(Vanilla: Send + Sync + Clone + Copy + Debug + PartialEq);
    fn vasicek_new(factors: &[VasicekFactor]) -> Result<Vasicek, models::Error> { Vasicek::new(factors) }
    implements!(Vasicek: Send + Sync + Clone + Debug + PartialEq + Model);
    fn vasicek_factor_new(initial: f64, kappa: f64, theta: f64, sigma: f64) -> Result<VasicekFactor, models::Error> { VasicekFactor::new(initial, kappa, theta, sigma) }
    implements!(VasicekFactor: Send + Sync + Clone + Copy + Debug + PartialEq);
}

mod of_contracts {
    use super::*;
    use snell::contracts::{Error as _};
    fn amortising_swap_new(swap: Swap, amortisation: &[(f64, f64)]) -> Result<AmortisingSwap, models::Error> { AmortisingSwap::new(swap, amortisation) }
    fn amortising_swap_with_index_tenor(this: AmortisingSwap, years: f64) -> Result<AmortisingSwap, models::Error> { AmortisingSwap::with_index_tenor(this, years) }
    fn amortising_swap_cancellable(this: AmortisingSwap, dates: &[f64]) -> Result<AmortisingSwap, models::Error> { AmortisingSwap::cancellable(this, dates) }
    implements!(AmortisingSwap: Send + Sync + Clone + Debug + PartialEq + Contract);
    fn asset_option_new(payoff: Payoff, schedule: Schedule) -> AssetOption { AssetOption::new(payoff, schedule) }
    fn asset_option_on(this: AssetOption, underlying: Underlying) -> AssetOption { AssetOption::on(this, underlying) }
    fn asset_option_with_average(this: AssetOption, average: Average) -> Result<AssetOption, models::Error> { AssetOption::with_average(this, average) }
    implements!(AssetOption: Send + Sync + Clone + Debug + PartialEq + Contract);
    fn average_discrete(fixings: usize, from: f64) -> Result<Average, models::Error> { Average::discrete(fixings, from) }
    fn average_continuous() -> Average { Average::continuous() }
    fn average_seasoned(elapsed: f64, so_far: f64) -> Result<Average, models::Error> { Average::seasoned(elapsed, so_far) }
    implements!(Average: Send + Sync + Clone + Copy + Debug + PartialEq);
    fn contract_schedule<T: Contract>(this: &T) -> &Schedule { Contract::schedule(this) }
    fn contract_scale<T: Contract>(this: &T) -> f64 { Contract::scale(this) }
    fn contract_payoff<T: Contract>(this: &T, now: &Snapshot<'_>, payoffs: &mut [f64]) { Contract::payoff(this, now, payoffs) }
    fn contract_check<T: Contract>(this: &T, today: &Snapshot<'_>) -> Result<(), models::Error> { Contract::check(this, today) }
    fn contract_required_times<T: Contract>(this: &T) -> Vec<f64> { Contract::required_times(this) }
    fn contract_fixing_times<T: Contract>(this: &T) -> Vec<f64> { Contract::fixing_times(this) }
    fn contract_initial_state<T: Contract>(this: &T, today: &Snapshot<'_>) -> Vec<f64> { Contract::initial_state(this, today) }
    fn contract_pays_flows<T: Contract>(this: &T) -> bool { Contract::pays_flows(this) }
    fn contract_update<T: Contract>(this: &T, since: f64, now: &Snapshot<'_>, state: &mut Block, flows: &mut [f64]) { Contract::update(this, since, now, state, flows) }
    fn contract_vanillas<T: Contract>(this: &T) -> Vec<(f64, Vanilla)> { Contract::vanillas(this) }
    fn contract_drivers<T: Contract>(this: &T, today: &Snapshot<'_>) -> Vec<Driver> { Contract::drivers(this, today) }
    fn contract_write_drivers<T: Contract>(this: &T, now: &Snapshot<'_>, drivers: &mut [&mut [f64]]) { Contract::write_drivers(this, now, drivers) }
    fn contract_moves<T: Contract>(this: &T, today: &Snapshot<'_>) -> Vec<Move> { Contract::moves(this, today) }
    fn contract_write_moves<T: Contract>(this: &T, step: &contracts::Step<'_>, moves: &mut [&mut [f64]]) { Contract::write_moves(this, step, moves) }
    #[derive(Clone, Debug)] struct OwnContract;
    impl Contract for OwnContract {
        fn schedule(&self) -> &Schedule { unreachable!() }
        fn scale(&self) -> f64 { unreachable!() }
        fn payoff(&self, _: &Snapshot<'_>, _: &mut [f64]) { unreachable!() }
    }
    fn contract_object(_: &dyn Contract) {}
    fn driver_variants(value: Driver) { match value {
        Driver::Price => {}
        Driver::Level => {}
        _ => {}
    } }
    implements!(Driver: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);
    fn fixed_leg_variants(value: FixedLeg) { match value {
        FixedLeg::Pay => {}
        FixedLeg::Receive => {}
    } }
    implements!(FixedLeg: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);
    const _: usize = MAX_DATES;
    fn move_variants(value: Move) { match value {
        Move::Linear => {}
        Move::Quadratic => {}
        _ => {}
    } }
    implements!(Move: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);
    fn payoff_put(strike: f64) -> Result<Payoff, models::Error> { Payoff::put(strike) }
    fn payoff_call(strike: f64) -> Result<Payoff, models::Error> { Payoff::call(strike) }
    fn payoff_straddle(strike: f64) -> Result<Payoff, models::Error> { Payoff::straddle(strike) }
    fn payoff_butterfly(strike: f64, wing: f64) -> Result<Payoff, models::Error> { Payoff::butterfly(strike, wing) }
    fn payoff_strike(this: &Payoff) -> f64 { Payoff::strike(this) }
    implements!(Payoff: Send + Sync + Clone + Debug + PartialEq + From<Vanilla>);
    fn schedule_european(maturity: f64) -> Result<Schedule, models::Error> { Schedule::european(maturity) }
    fn schedule_american(maturity: f64) -> Result<Schedule, models::Error> { Schedule::american(maturity) }
    fn schedule_even(maturity: f64, dates: usize) -> Result<Schedule, models::Error> { Schedule::even(maturity, dates) }
    fn schedule_listed(maturity: f64, times: &[f64]) -> Result<Schedule, models::Error> { Schedule::listed(maturity, times) }
    fn schedule_with_exercise_now(this: Schedule) -> Schedule { Schedule::with_exercise_now(this) }
    fn schedule_with_first_exercise(this: Schedule, time: f64) -> Result<Schedule, models::Error> { Schedule::with_first_exercise(this, time) }
    fn schedule_maturity(this: &Schedule) -> f64 { Schedule::maturity(this) }
    fn schedule_dates(this: &Schedule) -> &[f64] { Schedule::dates(this) }
    fn schedule_is_continuous(this: &Schedule) -> bool { Schedule::is_continuous(this) }
    implements!(Schedule: Send + Sync + Clone + Debug + PartialEq);
    fn snapshot_new<'a>(time: f64, model: &'a dyn Model, state: &'a Block, own: &'a Block) -> Snapshot<'a> { Snapshot::new(time, model, state, own) }
    fn snapshot_time<'a>(this: &Snapshot<'a>) -> f64 { Snapshot::time(this) }
    fn snapshot_paths<'a>(this: &Snapshot<'a>) -> usize { Snapshot::paths(this) }
    fn snapshot_assets<'a>(this: &Snapshot<'a>) -> usize { Snapshot::assets(this) }
    fn snapshot_spot<'a>(this: &Snapshot<'a>, asset: usize) -> &'a [f64] { Snapshot::spot(this, asset) }
    fn snapshot_spots<'a>(this: &Snapshot<'a>) -> impl Iterator<Item = &'a [f64]> { Snapshot::spots(this) }
    fn snapshot_own<'a>(this: &Snapshot<'a>) -> &'a Block { Snapshot::own(this) }
    fn snapshot_bond<'a>(this: &Snapshot<'a>, maturity: f64, prices: &mut [f64]) -> bool { Snapshot::bond(this, maturity, prices) }
    fn snapshot_discount<'a>(this: &Snapshot<'a>, factors: &mut [f64]) { Snapshot::discount(this, factors) }
    implements!(Snapshot<'static>: Send + Sync + Clone + Copy);
    fn step_new<'a>(before: Snapshot<'a>, after: Snapshot<'a>, shocks: &'a Block, covariance: Option<&'a [f64]>) -> contracts::Step<'a> { contracts::Step::new(before, after, shocks, covariance) }
    fn step_before<'a, 's>(this: &'s contracts::Step<'a>) -> &'s Snapshot<'a> { contracts::Step::before(this) }
    fn step_after<'a, 's>(this: &'s contracts::Step<'a>) -> &'s Snapshot<'a> { contracts::Step::after(this) }
    fn step_shock<'a>(this: &contracts::Step<'a>, asset: usize) -> &'a [f64] { contracts::Step::shock(this, asset) }
    fn step_bond_variance<'a>(this: &contracts::Step<'a>, maturity: f64) -> Option<f64> { contracts::Step::bond_variance(this, maturity) }
    fn step_covariance<'a>(this: &contracts::Step<'a>) -> Option<&'a [f64]> { contracts::Step::covariance(this) }
    implements!(contracts::Step<'static>: Send + Sync + Clone + Copy);
    fn swap_new(fixed_leg: FixedLeg, notional: f64, fixed_rate: f64, maturity: f64, payments_per_year: usize) -> Result<Swap, models::Error> { Swap::new(fixed_leg, notional, fixed_rate, maturity, payments_per_year) }
    fn swap_dates_from(this: &Swap, first_exercise: f64) -> Result<Vec<f64>, models::Error> { Swap::dates_from(this, first_exercise) }
    implements!(Swap: Send + Sync + Clone + Copy + Debug + PartialEq);
    fn swaption_new(swap: Swap, dates: &[f64]) -> Result<Swaption, models::Error> { Swaption::new(swap, dates) }
    implements!(Swaption: Send + Sync + Clone + Debug + PartialEq + Contract);
    fn underlying_variants(value: Underlying) { match value {
        Underlying::Single => {}
        Underlying::Max => {}
        Underlying::Min => {}
        Underlying::Mean => {}
        Underlying::GeometricMean => {}
        _ => {}
    } }
    implements!(Underlying: Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq);
}

mod of_importance {
    use super::*;
    fn drift_fields(Drift: Drift) {  }
    implements!(Drift: Send + Sync + Clone + Copy + Debug + Default + importance::Family);
    fn drift_width_fields(DriftWidth: DriftWidth) {  }
    implements!(DriftWidth: Send + Sync + Clone + Copy + Debug + Default + importance::Family);
    fn error_variants(value: importance::Error) { match value {
        importance::Error::Invalid { key, value, allowed } => { let _: &'static str = key; let _: String = value; let _: String = allowed; }
        importance::Error::NotFinite => {}
        importance::Error::NoPayoff => {}
        importance::Error::Cancelled => {}
        _ => {}
    } }
    implements!(importance::Error: Send + Sync + Clone + Debug + PartialEq + std::error::Error + Display);
    fn fallback_variants(value: Fallback) { match value {
        Fallback::NoPayoff => {}
        Fallback::NoGain => {}
        _ => {}
    } }
    implements!(Fallback: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);
    fn family_components<T: importance::Family>(this: &T) -> usize { importance::Family::components(this) }
    fn family_fits_widths<T: importance::Family>(this: &T) -> bool { importance::Family::fits_widths(this) }
    fn family_directions<T: importance::Family>(this: &T, dimension: usize) -> Result<Option<Vec<Vec<f64>>>, importance::Error> { importance::Family::directions(this, dimension) }
    #[derive(Clone, Debug)] struct OwnFamily;
    impl importance::Family for OwnFamily {
    }
    fn family_object(_: &dyn importance::Family) {}
    fn fit_fields(importance::Fit { trial, fallback, evaluations, .. }: importance::Fit) { let _: Trial = trial; let _: Option<Fallback> = fallback; let _: u64 = evaluations; }
    implements!(importance::Fit: Send + Sync + Clone + Debug + PartialEq);
    fn integrand_new<'a>(dimension: usize, function: impl Fn(&[f64], &mut [f64]) + Sync + 'a) -> Result<Integrand<'a>, importance::Error> { Integrand::new(dimension, function) }
    fn integrand_dimension<'a>(this: &Integrand<'a>) -> usize { Integrand::dimension(this) }
    implements!(Integrand<'static>: Sync);
    fn knots_new(knots: usize, factors: usize) -> Result<Knots, importance::Error> { Knots::new(knots, factors) }
    implements!(Knots: Send + Sync + Clone + Copy + Debug + importance::Family);
    fn lsis_new(family: impl importance::Family + 'static) -> importance::Lsis { importance::Lsis::new(family) }
    fn lsis_objective(this: importance::Lsis, objective: Objective) -> importance::Lsis { importance::Lsis::objective(this, objective) }
    fn lsis_pilot_paths(this: importance::Lsis, paths: usize) -> importance::Lsis { importance::Lsis::pilot_paths(this, paths) }
    fn lsis_seed(this: importance::Lsis, seed: u64) -> importance::Lsis { importance::Lsis::seed(this, seed) }
    fn lsis_warm_start(this: importance::Lsis, trial: &Trial) -> importance::Lsis { importance::Lsis::warm_start(this, trial) }
    fn lsis_fit(this: &importance::Lsis, integrand: &Integrand<'_>) -> Result<importance::Fit, importance::Error> { importance::Lsis::fit(this, integrand) }
    implements!(importance::Lsis: Send + Sync + Clone + Debug);
    fn mixture_new(components: usize) -> Result<Mixture, importance::Error> { Mixture::new(components) }
    fn mixture_with_widths(this: Mixture) -> Mixture { Mixture::with_widths(this) }
    implements!(Mixture: Send + Sync + Clone + Copy + Debug + importance::Family);
    fn objective_variants(value: Objective) { match value {
        Objective::SecondMoment => {}
        Objective::PseudoVariance => {}
        _ => {}
    } }
    implements!(Objective: Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq);
    fn run_fields(Run { estimate, variance_ratio, effective_sample_size, paths, .. }: Run) { let _: Estimate = estimate; let _: f64 = variance_ratio; let _: f64 = effective_sample_size; let _: u64 = paths; }
    implements!(Run: Send + Sync + Clone + Copy + Debug + PartialEq);
    fn sampler_new(paths: u64) -> Result<Sampler, importance::Error> { Sampler::new(paths) }
    fn sampler_seed(this: Sampler, seed: u64) -> Sampler { Sampler::seed(this, seed) }
    fn sampler_stratified(this: Sampler, stratified: bool) -> Sampler { Sampler::stratified(this, stratified) }
    fn sampler_run(this: &Sampler, integrand: &Integrand<'_>, trial: &Trial) -> Result<Run, importance::Error> { Sampler::run(this, integrand, trial) }
    fn sampler_run_with_progress(this: &Sampler, integrand: &Integrand<'_>, trial: &Trial, progress: &mut dyn FnMut(f64) -> std::ops::ControlFlow<()>) -> Result<Run, importance::Error> { Sampler::run_with_progress(this, integrand, trial, progress) }
    implements!(Sampler: Send + Sync + Clone + Copy + Debug);
    fn trial_nominal(dimension: usize) -> Result<Trial, importance::Error> { Trial::nominal(dimension) }
    fn trial_shifted(drift: &[f64]) -> Result<Trial, importance::Error> { Trial::shifted(drift) }
    fn trial_drift(this: &Trial) -> Vec<f64> { Trial::drift(this) }
    fn trial_width(this: &Trial) -> f64 { Trial::width(this) }
    implements!(Trial: Send + Sync + Clone + Debug + PartialEq);
    fn saddle_point(integrand: &Integrand<'_>, seed: u64) -> Result<Vec<f64>, importance::Error> { importance::saddle_point(integrand, seed) }
}

mod of_american {
    use super::*;
    use snell::american::{Estimate as _};
    fn auto_new() -> Auto { Auto::new() }
    fn auto_tolerance(this: Auto, width: f64) -> Auto { Auto::tolerance(this, width) }
    fn auto_relative_tolerance(this: Auto, share: f64) -> Auto { Auto::relative_tolerance(this, share) }
    fn auto_bounds(this: Auto, bounds: bool) -> Auto { Auto::bounds(this, bounds) }
    fn auto_greeks(this: Auto, greeks: bool) -> Auto { Auto::greeks(this, greeks) }
    fn auto_seed(this: Auto, seed: u64) -> Auto { Auto::seed(this, seed) }
    fn auto_work_limit(this: Auto, path_steps: u64) -> Auto { Auto::work_limit(this, path_steps) }
    fn auto_price(this: &Auto, problem: &Problem) -> Result<Valuation, american::Error> { Auto::price(this, problem) }
    implements!(Auto: Send + Sync + Clone + Debug + Default);
    fn boundary_new(dates: Vec<(f64, Vec<[f64; 2]>)>) -> Result<Boundary, american::Error> { Boundary::new(dates) }
    fn boundary_regions(this: &Boundary) -> impl ExactSizeIterator<Item = (f64, &[[f64; 2]])> { Boundary::regions(this) }
    fn boundary_critical_prices(this: &Boundary, side: Side) -> Vec<(f64, f64)> { Boundary::critical_prices(this, side) }
    fn boundary_monotone(this: &Boundary, side: Side) -> Boundary { Boundary::monotone(this, side) }
    fn boundary_policy(this: &Boundary, problem: &Problem) -> Result<Policy, american::Error> { Boundary::policy(this, problem) }
    implements!(Boundary: Send + Sync + Clone + Debug + PartialEq);
    fn control_variants(value: Control) { match value {
        Control::None => {}
        Control::Terminal => {}
        Control::CashFlows => {}
        Control::Scalar => {}
        Control::Functional => {}
        Control::Premium => {}
        _ => {}
    } }
    implements!(Control: Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq);
    fn correction_variants(value: Correction) { match value {
        Correction::None => {}
        Correction::Foresight => {}
        Correction::ForesightAndSuboptimality => {}
        Correction::LeaveOneOut => {}
        _ => {}
    } }
    implements!(Correction: Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq);
    fn dual_new(outer_paths: usize, inner_paths: usize) -> Result<Dual, american::Error> { Dual::new(outer_paths, inner_paths) }
    fn dual_bounds(this: &Dual, policy: &Policy, paths: usize, sampling: Sampling, seed: u64) -> Result<Valuation, american::Error> { Dual::bounds(this, policy, paths, sampling, seed) }
    implements!(Dual: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);
    fn error_variants(value: american::Error) { match value {
        american::Error::Input(field0) => { let _: models::Error = field0; }
        american::Error::Regression(field0) => { let _: regress::Error = field0; }
        american::Error::Overflow => {}
        american::Error::Cancelled => {}
        _ => {}
    } }
    implements!(american::Error: Send + Sync + Debug + std::error::Error + Display + From<models::Error> + From<regress::Error> + From<importance::Error> + From<fourier::Error>);
    fn features_polynomials(family: regress::Family, degree: usize) -> Features { Features::polynomials(family, degree) }
    fn features_custom(basis: impl Basis + 'static) -> Features { Features::custom(basis) }
    fn features_rasmussen() -> Features { Features::rasmussen() }
    fn features_hilpisch() -> Features { Features::hilpisch() }
    fn features_adaptive() -> Features { Features::adaptive() }
    implements!(Features: Send + Sync + Clone + Debug);
    fn fourier_new() -> Fourier { Fourier::new() }
    fn fourier_tolerance(this: Fourier, width: f64) -> Fourier { Fourier::tolerance(this, width) }
    fn fourier_price(this: &Fourier, problem: &Problem) -> Result<Valuation, american::Error> { Fourier::price(this, problem) }
    implements!(Fourier: Send + Sync + Clone + Copy + Debug + Default + PartialEq);
    fn greeks_fields(Greeks { delta, gamma, vega, rho, theta, parameters, .. }: Greeks) { let _: Vec<Estimate> = delta; let _: Vec<Estimate> = gamma; let _: Vec<Estimate> = vega; let _: Option<Estimate> = rho; let _: Option<Estimate> = theta; let _: Vec<(String, Estimate)> = parameters; }
    implements!(Greeks: Send + Sync + Clone + Debug + Default + PartialEq);
    fn implied_variants(value: Implied) { match value {
        Implied::Solved { volatility, price, error, early_exercise_premium, .. } => { let _: f64 = volatility; let _: f64 = price; let _: f64 = error; let _: f64 = early_exercise_premium; }
        Implied::TooLow { least, .. } => { let _: f64 = least; }
        Implied::NoTimeValue => {}
        Implied::TooHigh { most, .. } => { let _: f64 = most; }
        _ => {}
    } }
    implements!(Implied: Send + Sync + Clone + Copy + Debug + PartialEq);
    fn interval_kind_variants(value: IntervalKind) { match value {
        IntervalKind::Bounds => {}
        IntervalKind::Extrapolated => {}
        IntervalKind::Sampling => {}
        IntervalKind::Numerical => {}
        _ => {}
    } }
    implements!(IntervalKind: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);
    fn lattice_implied_volatility(this: &Lattice, market: &Market, option: Vanilla, schedule: &Schedule, quote: f64) -> Result<Implied, american::Error> { Lattice::implied_volatility(this, market, option, schedule, quote) }
    fn lattice_new() -> Lattice { Lattice::new() }
    fn lattice_tolerance(this: Lattice, width: f64) -> Lattice { Lattice::tolerance(this, width) }
    fn lattice_price(this: &Lattice, problem: &Problem) -> Result<Valuation, american::Error> { Lattice::price(this, problem) }
    fn lattice_delta_and_gamma(this: &Lattice, problem: &Problem) -> Result<(f64, f64), american::Error> { Lattice::delta_and_gamma(this, problem) }
    fn lattice_boundary(this: &Lattice, problem: &Problem) -> Result<Boundary, american::Error> { Lattice::boundary(this, problem) }
    implements!(Lattice: Send + Sync + Clone + Copy + Debug + Default + PartialEq);
    fn lsis_new() -> american::Lsis { american::Lsis::new() }
    fn lsis_family(this: american::Lsis, family: impl importance::Family + 'static) -> american::Lsis { american::Lsis::family(this, family) }
    fn lsis_saddle_point(this: american::Lsis) -> american::Lsis { american::Lsis::saddle_point(this) }
    fn lsis_objective(this: american::Lsis, objective: Objective) -> american::Lsis { american::Lsis::objective(this, objective) }
    fn lsis_paths(this: american::Lsis, paths: usize) -> american::Lsis { american::Lsis::paths(this, paths) }
    fn lsis_stratified(this: american::Lsis, stratified: bool) -> american::Lsis { american::Lsis::stratified(this, stratified) }
    fn lsis_seed(this: american::Lsis, seed: u64) -> american::Lsis { american::Lsis::seed(this, seed) }
    fn lsis_price(this: &american::Lsis, problem: &Problem) -> Result<Valuation, american::Error> { american::Lsis::price(this, problem) }
    implements!(american::Lsis: Send + Sync + Clone + Debug + Default);
    fn lsm_new() -> Lsm { Lsm::new() }
    fn lsm_paths(this: Lsm, paths: usize) -> Lsm { Lsm::paths(this, paths) }
    fn lsm_sampling(this: Lsm, sampling: Sampling) -> Lsm { Lsm::sampling(this, sampling) }
    fn lsm_moment_matching(this: Lsm, moment_matching: bool) -> Lsm { Lsm::moment_matching(this, moment_matching) }
    fn lsm_seed(this: Lsm, seed: u64) -> Lsm { Lsm::seed(this, seed) }
    fn lsm_features(this: Lsm, features: Features) -> Lsm { Lsm::features(this, features) }
    fn lsm_all_paths(this: Lsm, all_paths: bool) -> Lsm { Lsm::all_paths(this, all_paths) }
    fn lsm_fitted_values(this: Lsm, fitted_values: bool) -> Lsm { Lsm::fitted_values(this, fitted_values) }
    fn lsm_control(this: Lsm, control: Control) -> Lsm { Lsm::control(this, control) }
    fn lsm_european_floor(this: Lsm, european_floor: bool) -> Lsm { Lsm::european_floor(this, european_floor) }
    fn lsm_hedged(this: Lsm, hedged: bool) -> Lsm { Lsm::hedged(this, hedged) }
    fn lsm_dispersed(this: Lsm, dispersed: bool) -> Lsm { Lsm::dispersed(this, dispersed) }
    fn lsm_dispersion(this: Lsm, years: f64) -> Lsm { Lsm::dispersion(this, years) }
    fn lsm_pricing_paths(this: Lsm, paths: usize) -> Lsm { Lsm::pricing_paths(this, paths) }
    fn lsm_dual(this: Lsm, dual: Dual) -> Lsm { Lsm::dual(this, dual) }
    fn lsm_price(this: &Lsm, problem: &Problem) -> Result<Valuation, american::Error> { Lsm::price(this, problem) }
    fn lsm_symmetric(this: Lsm, symmetric: bool) -> Lsm { Lsm::symmetric(this, symmetric) }
    fn lsm_drift(this: Lsm, shift: Shift) -> Lsm { Lsm::drift(this, shift) }
    fn lsm_shifted_regressions(this: Lsm, shifted: bool) -> Lsm { Lsm::shifted_regressions(this, shifted) }
    fn lsm_correction(this: Lsm, correction: Correction) -> Lsm { Lsm::correction(this, correction) }
    fn lsm_policy(this: Lsm, policy: Policy) -> Lsm { Lsm::policy(this, policy) }
    fn lsm_stopping(this: &Lsm, problem: &Problem, benchmark: &Policy) -> Result<Stopping, american::Error> { Lsm::stopping(this, problem, benchmark) }
    implements!(Lsm: Send + Sync + Clone + Debug + Default);
    const _: usize = MAX_PATHS;
    fn mesh_new() -> Mesh { Mesh::new() }
    fn mesh_paths(this: Mesh, paths: usize) -> Mesh { Mesh::paths(this, paths) }
    fn mesh_meshes(this: Mesh, meshes: usize) -> Mesh { Mesh::meshes(this, meshes) }
    fn mesh_pricing_paths(this: Mesh, paths: usize) -> Mesh { Mesh::pricing_paths(this, paths) }
    fn mesh_control(this: Mesh, control: Control) -> Mesh { Mesh::control(this, control) }
    fn mesh_seed(this: Mesh, seed: u64) -> Mesh { Mesh::seed(this, seed) }
    fn mesh_price(this: &Mesh, problem: &Problem) -> Result<Valuation, american::Error> { Mesh::price(this, problem) }
    implements!(Mesh: Send + Sync + Clone + Copy + Debug + PartialEq + Default);
    fn policy_boundary(this: &Policy) -> Result<Boundary, american::Error> { Policy::boundary(this) }
    fn policy_dates(this: &Policy) -> Vec<f64> { Policy::dates(this) }
    fn policy_exercises(this: &Policy, time: f64, state: &[f64]) -> Result<bool, american::Error> { Policy::exercises(this, time, state) }
    fn policy_continuation_value(this: &Policy, time: f64, state: &[f64]) -> Result<f64, american::Error> { Policy::continuation_value(this, time, state) }
    fn policy_coefficients(this: &Policy, time: f64) -> Result<Vec<f64>, american::Error> { Policy::coefficients(this, time) }
    fn policy_lower_bound(this: &Policy, paths: usize, sampling: Sampling, seed: u64) -> Result<Valuation, american::Error> { Policy::lower_bound(this, paths, sampling, seed) }
    implements!(Policy: Send + Sync + Clone + Debug);
    fn problem_new(model: impl Model + 'static, contract: impl Contract + 'static) -> Result<Problem, american::Error> { Problem::new(model, contract) }
    fn problem_shared(model: Arc<dyn Model>, contract: Arc<dyn Contract>) -> Result<Problem, american::Error> { Problem::shared(model, contract) }
    fn problem_with_progress(this: Problem, callback: impl Fn(Progress) -> std::ops::ControlFlow<()> + Send + Sync + 'static) -> Problem { Problem::with_progress(this, callback) }
    fn problem_model(this: &Problem) -> &dyn Model { Problem::model(this) }
    fn problem_contract(this: &Problem) -> &dyn Contract { Problem::contract(this) }
    fn problem_symmetric(this: &Problem) -> Result<Problem, american::Error> { Problem::symmetric(this) }
    implements!(Problem: Send + Sync + Clone + Debug);
    fn progress_fields(Progress { stage, fraction, .. }: Progress) { let _: &'static str = stage; let _: f64 = fraction; }
    implements!(Progress: Send + Sync + Clone + Copy + Debug + PartialEq);
    fn round_fields(Round { work, interval, .. }: Round) { let _: u64 = work; let _: [f64; 2] = interval; }
    implements!(Round: Send + Sync + Clone + Copy + Debug + PartialEq);
    fn sampling_variants(value: Sampling) { match value {
        Sampling::Independent => {}
        Sampling::Antithetic => {}
        Sampling::Sobol => {}
        _ => {}
    } }
    implements!(Sampling: Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq);
    fn shift_variants(value: Shift) { match value {
        Shift::None => {}
        Shift::SaddlePoint => {}
        Shift::Lsis => {}
        Shift::Fixed(field0) => { let _: f64 = field0; }
        _ => {}
    } }
    implements!(Shift: Send + Sync + Clone + Copy + Debug + Default + PartialEq);
    fn stopping_fields(Stopping { same, worse, better, .. }: Stopping) { let _: f64 = same; let _: f64 = worse; let _: f64 = better; }
    implements!(Stopping: Send + Sync + Clone + Copy + Debug + PartialEq);
    fn valuation_fields(Valuation { price, lower, upper, interval, interval_kind, paths, policy, greeks, exercise_probabilities, rounds, variance_ratio, effective_sample_size, warnings, .. }: Valuation) { let _: Estimate = price; let _: Option<Estimate> = lower; let _: Option<Estimate> = upper; let _: [f64; 2] = interval; let _: IntervalKind = interval_kind; let _: u64 = paths; let _: Option<Policy> = policy; let _: Option<Greeks> = greeks; let _: Vec<(f64, f64)> = exercise_probabilities; let _: Vec<Round> = rounds; let _: Option<f64> = variance_ratio; let _: Option<f64> = effective_sample_size; let _: Vec<String> = warnings; }
    implements!(Valuation: Send + Sync + Clone + Debug);
}

mod of_calibrate {
    use super::*;
    use snell::calibrate::{Side as _};
    fn block_bootstrap_new() -> BlockBootstrap { BlockBootstrap::new() }
    fn block_bootstrap_block_length(this: BlockBootstrap, block_length: usize) -> BlockBootstrap { BlockBootstrap::block_length(this, block_length) }
    fn block_bootstrap_samples(this: BlockBootstrap, samples: usize) -> BlockBootstrap { BlockBootstrap::samples(this, samples) }
    fn block_bootstrap_seed(this: BlockBootstrap, seed: u64) -> BlockBootstrap { BlockBootstrap::seed(this, seed) }
    fn block_bootstrap_resample(this: &BlockBootstrap, returns: &[f64], periods: usize) -> Result<Vec<f64>, calibrate::Error> { BlockBootstrap::resample(this, returns, periods) }
    implements!(BlockBootstrap: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Default);
    fn calibration_new() -> Calibration { Calibration::new() }
    fn calibration_distance(this: Calibration, distance: Distance) -> Calibration { Calibration::distance(this, distance) }
    fn calibration_perturbation(this: Calibration, perturbation: f64) -> Calibration { Calibration::perturbation(this, perturbation) }
    fn calibration_fit(this: &Calibration, family: calibrate::Family, market: &[Smile]) -> Result<calibrate::Fit, calibrate::Error> { Calibration::fit(this, family, market) }
    fn calibration_evaluate(this: &Calibration, parameters: &Parameters, market: &[Smile]) -> Result<calibrate::Fit, calibrate::Error> { Calibration::evaluate(this, parameters, market) }
    fn calibration_regularise(this: &Calibration, prior: &Prior, market: &[Smile]) -> Result<Regularised, calibrate::Error> { Calibration::regularise(this, prior, market) }
    fn calibration_regularise_at(this: &Calibration, prior: &Prior, market: &[Smile], weights: &[f64]) -> Result<Vec<Regularised>, calibrate::Error> { Calibration::regularise_at(this, prior, market, weights) }
    implements!(Calibration: Send + Sync + Clone + Copy + Debug + PartialEq + Default);
    fn distance_variants(value: Distance) { match value {
        Distance::Volatility => {}
        Distance::VegaWeighted => {}
        _ => {}
    } }
    implements!(Distance: Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq);
    fn error_variants(value: calibrate::Error) { match value {
        calibrate::Error::Invalid { key, value, allowed, .. } => { let _: &'static str = key; let _: f64 = value; let _: String = allowed; }
        calibrate::Error::Unreachable { family, skewness, excess_kurtosis, least, .. } => { let _: calibrate::Family = family; let _: f64 = skewness; let _: f64 = excess_kurtosis; let _: f64 = least; }
        calibrate::Error::NotLevy(field0) => { let _: calibrate::Family = field0; }
        calibrate::Error::NoFit(field0) => { let _: calibrate::Family = field0; }
        calibrate::Error::Levy(field0) => { let _: levy::Error = field0; }
        calibrate::Error::Model(field0) => { let _: models::Error = field0; }
        calibrate::Error::Fourier(field0) => { let _: fourier::Error = field0; }
        _ => {}
    } }
    implements!(calibrate::Error: Send + Sync + Clone + Debug + PartialEq + std::error::Error + Display + From<levy::Error> + From<models::Error> + From<fourier::Error>);
    fn family_variants(value: calibrate::Family) { match value {
        calibrate::Family::VarianceGamma => {}
        calibrate::Family::Nig => {}
        calibrate::Family::Heston => {}
        _ => {}
    } }
    fn family_match_moments(this: calibrate::Family, annual: &Moments) -> Result<Parameters, calibrate::Error> { calibrate::Family::match_moments(this, annual) }
    fn family_nearest_moments(this: calibrate::Family, moments: &Moments) -> Result<Moments, calibrate::Error> { calibrate::Family::nearest_moments(this, moments) }
    implements!(calibrate::Family: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Display);
    fn fit_fields(calibrate::Fit { parameters, distance, rms_vol_error, max_vol_error, warnings, .. }: calibrate::Fit) { let _: Parameters = parameters; let _: f64 = distance; let _: f64 = rms_vol_error; let _: f64 = max_vol_error; let _: Vec<String> = warnings; }
    implements!(calibrate::Fit: Send + Sync + Clone + Debug + PartialEq);
    fn kernel_density_new(sample: Vec<f64>) -> Result<KernelDensity, calibrate::Error> { KernelDensity::new(sample) }
    fn kernel_density_with_bandwidth(this: KernelDensity, bandwidth: f64) -> Result<KernelDensity, calibrate::Error> { KernelDensity::with_bandwidth(this, bandwidth) }
    fn kernel_density_bandwidth(this: &KernelDensity) -> f64 { KernelDensity::bandwidth(this) }
    fn kernel_density_density(this: &KernelDensity, x: f64) -> f64 { KernelDensity::density(this, x) }
    fn kernel_density_raw_moment(this: &KernelDensity, order: u8) -> f64 { KernelDensity::raw_moment(this, order) }
    fn kernel_density_moments(this: &KernelDensity) -> Result<Moments, calibrate::Error> { KernelDensity::moments(this) }
    implements!(KernelDensity: Send + Sync + Clone + Debug + PartialEq);
    fn moments_new(mean: f64, variance: f64, skewness: f64, excess_kurtosis: f64) -> Result<Moments, calibrate::Error> { Moments::new(mean, variance, skewness, excess_kurtosis) }
    fn moments_from_cumulants(value0: [f64; 4]) -> Result<Moments, calibrate::Error> { Moments::from_cumulants(value0) }
    fn moments_of_sample(sample: &[f64]) -> Result<Moments, calibrate::Error> { Moments::of_sample(sample) }
    fn moments_scaled(this: &Moments, factor: f64) -> Result<Moments, calibrate::Error> { Moments::scaled(this, factor) }
    fn moments_mean(this: &Moments) -> f64 { Moments::mean(this) }
    fn moments_variance(this: &Moments) -> f64 { Moments::variance(this) }
    fn moments_skewness(this: &Moments) -> f64 { Moments::skewness(this) }
    fn moments_excess_kurtosis(this: &Moments) -> f64 { Moments::excess_kurtosis(this) }
    implements!(Moments: Send + Sync + Clone + Copy + Debug + PartialEq);
    fn outcome_variants(value: Outcome) { match value {
        Outcome::Given => {}
        Outcome::Matched => {}
        Outcome::NoSlack => {}
        Outcome::PriorSuffices => {}
        Outcome::Missed => {}
        _ => {}
    } }
    implements!(Outcome: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);
    fn parameters_variants(value: Parameters) { match value {
        Parameters::VarianceGamma(field0) => { let _: VarianceGamma = field0; }
        Parameters::Nig(field0) => { let _: Nig = field0; }
        Parameters::Heston(field0) => { let _: HestonParameters = field0; }
        _ => {}
    } }
    fn parameters_family(this: &Parameters) -> calibrate::Family { Parameters::family(this) }
    fn parameters_named(this: &Parameters) -> Vec<(&'static str, f64)> { Parameters::named(this) }
    fn parameters_model(this: &Parameters, market: Market) -> Result<Arc<dyn Model>, calibrate::Error> { Parameters::model(this, market) }
    fn parameters_volatilities(this: &Parameters, maturity: f64, forward: f64, strikes: &[f64]) -> Result<Vec<Option<f64>>, calibrate::Error> { Parameters::volatilities(this, maturity, forward, strikes) }
    implements!(Parameters: Send + Sync + Clone + Copy + Debug + PartialEq);
    fn parity_fields(Parity { forward, discount, discount_std_error, .. }: Parity) { let _: f64 = forward; let _: f64 = discount; let _: f64 = discount_std_error; }
    fn parity_fit(pairs: &[(f64, f64)]) -> Result<Parity, calibrate::Error> { Parity::fit(pairs) }
    fn parity_with_discount(pairs: &[(f64, f64)], discount: f64) -> Result<Parity, calibrate::Error> { Parity::with_discount(pairs, discount) }
    implements!(Parity: Send + Sync + Clone + Copy + Debug + PartialEq);
    fn prior_new(parameters: Parameters, horizon: f64) -> Result<Prior, calibrate::Error> { Prior::new(parameters, horizon) }
    fn prior_parameters(this: &Prior) -> &Parameters { Prior::parameters(this) }
    fn prior_horizon(this: &Prior) -> f64 { Prior::horizon(this) }
    fn prior_relative_entropy(this: &Prior, model: &Parameters) -> Result<f64, calibrate::Error> { Prior::relative_entropy(this, model) }
    implements!(Prior: Send + Sync + Clone + Copy + Debug + PartialEq);
    fn regularised_fields(Regularised { fit, weight, relative_entropy, least_distance, outcome, .. }: Regularised) { let _: calibrate::Fit = fit; let _: f64 = weight; let _: f64 = relative_entropy; let _: f64 = least_distance; let _: Outcome = outcome; }
    implements!(Regularised: Send + Sync + Clone + Debug + PartialEq);
    fn smile_new(maturity: f64, forward: f64, discount: f64, quotes: &[(f64, f64)]) -> Result<Smile, calibrate::Error> { Smile::new(maturity, forward, discount, quotes) }
    fn smile_maturity(this: &Smile) -> f64 { Smile::maturity(this) }
    fn smile_forward(this: &Smile) -> f64 { Smile::forward(this) }
    fn smile_discount(this: &Smile) -> f64 { Smile::discount(this) }
    fn smile_strikes(this: &Smile) -> &[f64] { Smile::strikes(this) }
    fn smile_volatilities(this: &Smile) -> &[f64] { Smile::volatilities(this) }
    implements!(Smile: Send + Sync + Clone + Debug + PartialEq);
    fn black_price(side: Side, forward: f64, strike: f64, maturity: f64, volatility: f64) -> Result<f64, calibrate::Error> { calibrate::black_price(side, forward, strike, maturity, volatility) }
    fn implied_volatility(side: Side, forward: f64, strike: f64, maturity: f64, price: f64) -> Result<f64, calibrate::Error> { calibrate::implied_volatility(side, forward, strike, maturity, price) }
    fn log_returns(prices: &[f64]) -> Result<Vec<f64>, calibrate::Error> { calibrate::log_returns(prices) }
    fn relative_entropy(model: &dyn LevyProcess, prior: &dyn LevyProcess, time: f64) -> Result<f64, calibrate::Error> { calibrate::relative_entropy(model, prior, time) }
}

mod of_snell {
    use super::*;
    use snell::prelude::{AmortisingSwap as _, AssetOption as _, Auto as _, Average as _, BlackScholes as _, Boundary as _, Contract as _, Control as _, Correction as _, Correlation as _, Curve as _, Dual as _, Estimate as _, ExponentialLevy as _, Family as _, Features as _, FixedLeg as _, Fourier as _, Greeks as _, Heston as _, HestonParameters as _, HestonScheme as _, Implied as _, IntervalKind as _, JumpToRuin as _, Lattice as _, Lsis as _, Lsm as _, Market as _, Mesh as _, Model as _, Payoff as _, Policy as _, Problem as _, Sampling as _, Schedule as _, Shift as _, ShortRate as _, Side as _, StringModel as _, SuppliedPaths as _, Swap as _, Swaption as _, Underlying as _, Valuation as _, Vanilla as _, Vasicek as _, VasicekFactor as _};
    use snell::{american as _, calibrate as _, contracts as _, fourier as _, importance as _, levy as _, models as _, qmc as _, regress as _, simd as _};
    fn error_variants(value: snell::Error) { match value {
        snell::Error::American(field0) => { let _: american::Error = field0; }
        snell::Error::Calibrate(field0) => { let _: calibrate::Error = field0; }
        snell::Error::Fourier(field0) => { let _: fourier::Error = field0; }
        snell::Error::Importance(field0) => { let _: importance::Error = field0; }
        snell::Error::Levy(field0) => { let _: levy::Error = field0; }
        snell::Error::Models(field0) => { let _: models::Error = field0; }
        snell::Error::Qmc(field0) => { let _: qmc::Error = field0; }
        snell::Error::Regress(field0) => { let _: regress::Error = field0; }
        _ => {}
    } }
    implements!(snell::Error: Send + Sync + Debug + std::error::Error + Display + From<american::Error> + From<calibrate::Error> + From<fourier::Error> + From<importance::Error> + From<levy::Error> + From<models::Error> + From<qmc::Error> + From<regress::Error>);
}
