use snell_regress::{Basis, CustomBasis, Family, Polynomials};

use crate::{assert_close, evaluate, noise, slices};

fn single(family: Family, degree: usize, x: &[f64]) -> Vec<Vec<f64>> {
    evaluate(&Polynomials::new(family, 1, degree).unwrap(), &[x])
}

#[test]
fn families_match_their_explicit_forms() {
    let x: Vec<f64> = noise(1, 1, 77)[0].iter().map(|x| 2.0 * x).collect();
    let explicit = |family, x: f64| {
        let [x2, x3, x4] = [x * x, x.powi(3), x.powi(4)];
        let laguerre = [
            1.0 - x,
            1.0 - 2.0 * x + x2 / 2.0,
            (6.0 - 18.0 * x + 9.0 * x2 - x3) / 6.0,
            (24.0 - 96.0 * x + 72.0 * x2 - 16.0 * x3 + x4) / 24.0,
        ];
        match family {
            Family::Monomial => [x, x2, x3, x4],
            Family::PlainLaguerre => laguerre,
            Family::WeightedLaguerre => {
                [1.0, laguerre[0], laguerre[1], laguerre[2]].map(|l| l * (-x / 2.0).exp())
            }
            Family::Hermite => [x, x2 - 1.0, x3 - 3.0 * x, x4 - 6.0 * x2 + 3.0],
            Family::Chebyshev => [x, 2.0 * x2 - 1.0, 4.0 * x3 - 3.0 * x, 8.0 * (x4 - x2) + 1.0],
            _ => [x, 1.5 * x2 - 0.5, 2.5 * x3 - 1.5 * x, (35.0 * x4 - 30.0 * x2 + 3.0) / 8.0],
        }
    };
    use Family::*;
    for family in [Monomial, PlainLaguerre, WeightedLaguerre, Hermite, Chebyshev, Legendre] {
        let features = single(family, 4, &x);
        assert_eq!(features[0], vec![1.0; x.len()]);
        for (index, feature) in features[1..].iter().enumerate() {
            let expected: Vec<f64> = x.iter().map(|&x| explicit(family, x)[index]).collect();
            assert_close(feature, &expected, 1e-13);
        }
    }
}

#[test]
fn high_chebyshev_orders_are_cosines() {
    let x = &noise(2, 1, 50)[0];
    for (order, feature) in single(Family::Chebyshev, 40, x).iter().enumerate() {
        let expected: Vec<f64> = x.iter().map(|x| (order as f64 * x.acos()).cos()).collect();
        assert_close(feature, &expected, 1e-13);
    }
}

#[test]
fn several_variables_give_every_product_in_graded_order() {
    let variables = noise(3, 3, 19);
    for family in [Family::Monomial, Family::WeightedLaguerre, Family::Legendre] {
        let [x, y, z] = [0, 1, 2].map(|k| single(family, 4, &variables[k]));
        let features = evaluate(&Polynomials::new(family, 3, 4).unwrap(), &slices(&variables));
        let mut features = features.iter();
        for total in 0..=4 {
            for i in (0..=total).rev() {
                for j in (0..=total - i).rev() {
                    let product = |row: usize| x[i][row] * y[j][row] * z[total - i - j][row];
                    let expected: Vec<f64> = (0..19).map(product).collect();
                    assert_close(features.next().unwrap(), &expected, 1e-13);
                }
            }
        }
        assert!(features.next().is_none());
    }
}

#[test]
fn sizes_are_binomial_coefficients() {
    for (variables, degree, len) in
        [(1, 0, 1), (7, 0, 1), (5, 2, 21), (10, 4, 1001), (1, 2047, 2048)]
    {
        assert_eq!(Polynomials::new(Family::Hermite, variables, degree).unwrap().len(), len);
    }
}

#[test]
fn a_closure_is_a_basis() {
    let basis = CustomBasis::new(2, 1, |variables, features| {
        for (row, out) in features[0].iter_mut().enumerate() {
            *out = variables[0][row].max(variables[1][row]);
        }
    });
    assert_eq!(evaluate(&basis.unwrap(), &[&[1.0, 5.0], &[2.0, 3.0]]), [[2.0, 5.0]]);
}
