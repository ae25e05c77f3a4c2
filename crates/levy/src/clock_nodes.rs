//! The readings of a clock over which a mixture of normals averages.

use crate::Subordinator;
use crate::subordinator::Kind;

/// How finely a clock is discretised.
#[derive(Clone, Copy)]
pub(crate) struct Resolution {
    /// The step in the logarithm of the standard deviation, where the clock's law is broad.
    pub(crate) step: f64,
    /// Normals whose log weight is this far under the largest are left out.
    pub(crate) depth: f64,
    /// Normals narrower than this are merged.
    pub(crate) narrowest: f64,
}

/// Readings of the clock with unscaled weights: the trapezoid rule in `s`, where the reading's
/// root is `knee × (ln(1 + eˢ) + exp(s - release))`.
///
/// The nodes are geometric near 0, where the mass spreads over many decades, and even above the
/// knee, where each normal must overlap the next. They are geometric again once a normal's mean is
/// `overlapping` of its deviations from 0, which may be infinite.
pub(crate) fn clock_nodes(
    clock: &Subordinator,
    time: f64,
    lean: f64,
    scale: f64,
    overlapping: f64,
    resolution: Resolution,
) -> Vec<(f64, f64)> {
    let law = clock.law(time);
    let modal_root = (clock.mean * time).sqrt() * (0.5 * law.mode()).exp();
    let mut reach = law.width();
    while law.log_density(reach).0 > -resolution.depth && reach < 200.0 {
        reach += law.width();
    }
    let largest_root = modal_root * (0.5 * reach).exp();
    let step = resolution.step * (1.4 * law.width()).min(1.0);
    let spacing = 1.6 * resolution.step * scale / lean.abs();
    let knee = (spacing / step).min(1e3 * largest_root);
    let release = overlapping * scale / lean.abs() / knee + 4.0;
    // The root over the knee, and its derivative.
    let stretch = |s: f64| {
        let (decay, growth) = ((-s.abs()).exp(), (s - release).exp());
        let logistic = if s < 0.0 { decay } else { 1.0 } / (1.0 + decay);
        (s.max(0.0) + decay.ln_1p() + growth, logistic + growth)
    };
    // The stretch is convex, so Newton's method falls to the mode from above.
    let ratio = modal_root / knee;
    let mut centre = (ratio + (-(-ratio).exp_m1()).ln()).min(release + ratio.ln());
    for _ in 0..10 {
        let (reached, speed) = stretch(centre);
        centre -= (reached - ratio) / speed;
    }
    let mut nodes = Vec::new();
    for direction in [1.0, -1.0] {
        for count in u32::from(direction < 0.0)..100_000 {
            let (stretched, speed) = stretch(centre + direction * step * f64::from(count));
            let root = knee * stretched;
            let (height, steepness) = law.log_density(2.0 * (root / modal_root).ln());
            let weight = height.exp() * speed / stretched;
            let merged = clock.kind == Kind::Gamma
                && direction < 0.0
                && root * scale < resolution.narrowest
                && root < 1e-5 * modal_root.min(knee);
            if merged {
                // From here down the weights are a geometric series.
                nodes.push((root * root, -weight / (-2.0 * step * steepness).exp_m1()));
                break;
            }
            if height < -resolution.depth || height.is_nan() {
                break;
            }
            nodes.push((root * root, weight));
        }
    }
    nodes
}
