use crate::Complex64;
use std::f64::consts::{FRAC_PI_2, LN_2};

/// From this order Debye's expansion is good to 3e-11, and `K` itself soon overflows.
const LARGE_ORDER: f64 = 60.0;

/// `ln(exp(x) K_order(x))` for `x > 0`, finite even where `K` overflows.
pub(crate) fn ln_scaled_bessel_k(order: f64, x: f64) -> f64 {
    let order = order.abs();
    if order >= LARGE_ORDER {
        return debye(order, x);
    }
    if x > 1e7 {
        // Abramowitz and Stegun 9.7.2; Amos's routine refuses such arguments.
        let m = 4.0 * order * order;
        let series = (m - 1.0) / (8.0 * x) * (1.0 + (m - 9.0) / (16.0 * x));
        return 0.5 * (FRAC_PI_2 / x).ln() + series.ln_1p();
    }
    match complex_bessel::besselk_scaled(order, Complex64::new(x, 0.0)) {
        Ok(value) if value.re.is_finite() && value.re > 0.0 => value.re.ln(),
        _ => near_zero(order, x),
    }
}

/// The leading terms at 0 (Abramowitz and Stegun 9.6.8 and 9.6.9).
fn near_zero(order: f64, x: f64) -> f64 {
    const EULER: f64 = 0.577_215_664_901_532_9;
    let log = LN_2 - x.ln();
    if order == 0.0 {
        return (log - EULER).ln();
    }
    let correction = if order > 2.0 {
        x - x * x / (4.0 * (order - 1.0))
    } else {
        (-(-2.0 * order * (log - EULER)).exp_m1()).ln()
    };
    libm::lgamma(order) - LN_2 + order * log + correction
}

/// The uniform expansion in the order (Abramowitz and Stegun 9.7.8).
fn debye(order: f64, x: f64) -> f64 {
    let root = order.hypot(x);
    let t = order / root;
    let s = t * t;
    let u1 = t * (3.0 - 5.0 * s) / 24.0;
    let u2 = s * (81.0 + s * (-462.0 + 385.0 * s)) / 1152.0;
    let u3 = t * s * (30375.0 + s * (-369_603.0 + s * (765_765.0 - 425_425.0 * s))) / 414_720.0;
    let u4_high = 349_922_430.0 + s * (-446_185_740.0 + 185_910_725.0 * s);
    let u4 = s * s * (4_465_125.0 + s * (-94_121_676.0 + s * u4_high)) / 39_813_120.0;
    let series = (-u1 + (u2 + (-u3 + u4 / order) / order) / order) / order;
    0.5 * (FRAC_PI_2 / root).ln() - order * order / (root + x)
        + order * ((order + root).ln() - x.ln())
        + series.ln_1p()
}
