//! The reference values are from mpmath at 60 digits, by bisection on each distribution function.

use snell_levy::Quantiles;

/// Shape, probability, and the logarithm of the quantile at scale 1.
const GAMMA: &[(f64, f64, f64)] = &[
    (0.0001, 0.95, -513.5100772977115),
    (0.0001, 0.9999, -1.3290057315770054),
    (0.0001, 0.99999999, 1.9640248154511317),
    (0.02, 0.0001, -461.07794306530036),
    (0.02, 0.5, -35.2182834944858),
    (0.02, 0.99, -0.5818101484143297),
    (1.0, 1e-12, -27.631021115928064),
    (1.0, 0.7, 0.18562675886236468),
    (7.5, 0.01, 0.9611395934183714),
    (7.5, 0.999999, 3.340977388904495),
    (10000.0, 1e-09, 9.149722518852922),
    (10000.0, 0.5, 9.210307038284737),
    (10000.0, 0.999, 9.241051444520508),
];
/// Two shapes, probability, and the logit of the quantile.
const BETA: &[(f64, f64, f64, f64)] = &[
    (0.0001, 0.0001, 0.48, -408.22010967192216),
    (0.0001, 0.0001, 0.4999, -2.000338304958948),
    (0.0001, 0.0001, 0.50002, 0.40005598047689633),
    (0.0001, 0.0003, 0.72, -408.2204385385716),
    (0.0001, 0.0003, 0.7501, 1.333665379472472),
    (0.02, 0.02, 0.1, -80.50386199963754),
    (0.02, 0.02, 0.6, 11.189143401548181),
    (0.0001, 10000.0, 0.99, -110.2907823333631),
    (0.0001, 10000.0, 0.9999999, -7.577229312029509),
    (30.0, 0.01, 1e-06, 1.2940733233043442),
    (30.0, 0.01, 0.02, 5.89369031982255),
    (2.5, 4.0, 1e-10, -10.278208131041357),
    (2.5, 4.0, 0.9, 0.5329956360754289),
    (10000.0, 10000.0, 1e-06, -0.067230740720413),
    (10000.0, 10000.0, 0.8, 0.01190250553788701),
];
/// Shape, probability, and the logarithm of the quantile at mean 1.
const INVERSE_GAUSSIAN: &[(f64, f64, f64)] = &[
    (0.0001, 1e-09, -12.830006075064944),
    (0.0001, 0.5, -8.422976020840593),
    (0.0001, 0.9999, 7.551732015362926),
    (0.0001, 0.99999999, 11.559217204558472),
    (0.03, 0.1, -4.519348690599276),
    (0.03, 0.99, 2.998065273922137),
    (2.0, 0.001, -1.9692967140013184),
    (2.0, 0.6, -0.048538153581692),
    (10000.0, 1e-08, -0.056161921734148024),
    (10000.0, 0.97, 0.018757428417357502),
];

fn quantile(table: &Quantiles, probability: f64) -> f64 {
    let mut values = [probability];
    table.at_probabilities(&mut values);
    values[0]
}

#[track_caller]
fn check(found: f64, exact: f64) {
    assert!((found - exact).abs() < 1e-9 * (1.0 + exact.abs()), "{found} for {exact}");
}

#[test]
fn quantiles_match_high_precision_values() {
    for &(shape, probability, exact) in GAMMA {
        check(quantile(&Quantiles::gamma(shape, 1.0).unwrap(), probability).ln(), exact);
    }
    for &(a, b, probability, exact) in BETA {
        let x = quantile(&Quantiles::beta(a, b).unwrap(), probability);
        check(x.ln(), -(-exact).exp().ln_1p());
    }
    for &(shape, probability, exact) in INVERSE_GAUSSIAN {
        let table = Quantiles::inverse_gaussian(3.0, 3.0 * shape).unwrap();
        check((quantile(&table, probability) / 3.0).ln(), exact);
    }
}

#[test]
fn quantiles_are_monotone_with_the_right_mean_at_every_shape() {
    let step = 1.0 / 1024.0;
    let scores: Vec<f64> = (-10_000..=10_000).map(|k| f64::from(k) * step).collect();
    for shape in [1e-14, 1e-8, 1e-4, 3e-3, 0.1, 1.0, 40.0, 1e4, 1e9, 1e14] {
        let tables = [
            (Quantiles::gamma(shape, 1.0 / shape), 1.0),
            (Quantiles::inverse_gaussian(1.0, shape), 1.0),
            (Quantiles::beta(shape, 2.0), shape / (shape + 2.0)),
            (Quantiles::beta(shape, shape), 0.5),
        ];
        for (kind, (table, mean)) in tables.into_iter().enumerate() {
            let mut values = scores.clone();
            table.unwrap().at_normals(&mut values);
            assert!(values[0] >= 0.0 && values[20_000].is_finite());
            let rising = |pair: &[f64]| pair[0] <= pair[1] * (1.0 + 4.0 * f64::EPSILON);
            assert!(values.windows(2).all(rising), "kind {kind}, shape {shape}");
            let weighted = values.iter().zip(&scores).map(|(x, z)| x * (-0.5 * z * z).exp());
            let found = weighted.sum::<f64>() * step / std::f64::consts::TAU.sqrt();
            // At the least shape, the tail beyond the table holds 1e-3 of the mean.
            let limit = 1e-7 + 1e-16 / shape;
            assert!((found / mean - 1.0).abs() < limit, "kind {kind}, shape {shape}: {found}");
        }
    }
}

#[test]
fn bad_shapes_and_probabilities_are_not_hidden() {
    assert!(Quantiles::gamma(0.0, 1.0).is_err());
    assert!(Quantiles::beta(1.0, f64::NAN).is_err());
    assert!(Quantiles::inverse_gaussian(-1.0, -1.0).is_err());
    let mut values = [f64::NAN, -0.1, 1.1, 0.0, 1.0];
    Quantiles::gamma(2.0, 1.0).unwrap().at_probabilities(&mut values);
    assert!(values[..3].iter().all(|x| x.is_nan()));
    assert!(values[3] < 1e-8 && values[4] > 40.0);
}
