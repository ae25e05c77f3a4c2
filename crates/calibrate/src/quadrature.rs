//! Adaptive Gauss–Kronrod quadrature with 7 and 15 points.

/// Each node beside the centre, with its Kronrod weight and its Gauss weight.
const NODES: [(f64, f64, f64); 7] = [
    (0.991_455_371_120_812_6, 0.022_935_322_010_529_22, 0.0),
    (0.949_107_912_342_758_5, 0.063_092_092_629_978_55, 0.129_484_966_168_869_7),
    (0.864_864_423_359_769_1, 0.104_790_010_322_250_2, 0.0),
    (0.741_531_185_599_394_4, 0.140_653_259_715_525_9, 0.279_705_391_489_276_7),
    (0.586_087_235_467_691_1, 0.169_004_726_639_267_9, 0.0),
    (0.405_845_151_377_397_2, 0.190_350_578_064_785_4, 0.381_830_050_505_118_9),
    (0.207_784_955_007_898_5, 0.204_432_940_075_298_9, 0.0),
];
const CENTRE: (f64, f64) = (0.209_482_141_084_727_8, 0.417_959_183_673_469_4);

/// The two rules must agree this well on a panel; the finer is then better by far.
const TOLERANCE: f64 = 1e-7;
/// Bounds the work where rounding in the integrand exceeds the tolerance.
const MOST_HALVINGS: u32 = 8;

pub(crate) fn integrate(function: &dyn Fn(f64) -> f64, low: f64, high: f64) -> f64 {
    panel(function, 0.5 * (low + high), 0.5 * (high - low), MOST_HALVINGS)
}

fn panel(function: &dyn Fn(f64) -> f64, centre: f64, radius: f64, halvings: u32) -> f64 {
    let middle = radius * function(centre);
    let (mut kronrod, mut gauss) = (CENTRE.0 * middle, CENTRE.1 * middle);
    for (node, kronrod_weight, gauss_weight) in NODES {
        let pair = radius * (function(centre - radius * node) + function(centre + radius * node));
        kronrod += kronrod_weight * pair;
        gauss += gauss_weight * pair;
    }
    if halvings > 0 && (kronrod - gauss).abs() > TOLERANCE * (1.0 + kronrod.abs()) {
        let half = |side: f64| panel(function, centre + side * radius, 0.5 * radius, halvings - 1);
        return half(-0.5) + half(0.5);
    }
    kronrod
}
