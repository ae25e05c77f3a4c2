use snell_regress::{Family, LeastSquares, Polynomials, Reduction};

use crate::{REDUCTIONS, assert_close, dot, evaluate, fit, fitted, noise, slices};

#[test]
fn collinear_columns_share_their_coefficient_with_least_norm() {
    let base = noise(1, 2, 200);
    let double = base[0].iter().map(|x| 2.0 * x).collect();
    let x = [base[0].clone(), vec![0.0; 200], double, base[1].clone()];
    let y = fitted(&[5.0, -3.0], &base);
    for reduction in REDUCTIONS {
        let fit = fit(reduction, &x, &y);
        assert_eq!(fit.rank(), 2);
        assert_close(fit.coefficients(0), &[1.0, 0.0, 2.0, -3.0], 1e-13);
        assert_eq!(fit.coefficients(0)[1], 0.0);
    }
}

/// The least-norm solution is the one in the span of the rows.
#[test]
fn fewer_rows_than_columns_interpolate_with_least_norm() {
    for (columns, rows) in [(2, 1), (5, 3), (30, 11), (150, 40)] {
        let x = noise(2, columns, rows);
        let mixture = &noise(3, 1, rows)[0];
        let expected: Vec<f64> = x.iter().map(|column| dot(column, mixture)).collect();
        for reduction in REDUCTIONS {
            let fit = fit(reduction, &x, &fitted(&expected, &x));
            assert_eq!((fit.rank(), fit.residual_variance(0)), (rows, 0.0));
            assert_close(fit.coefficients(0), &expected, 1e-12);
        }
    }
}

#[test]
fn no_data_or_only_zeros_give_zero() {
    for reduction in REDUCTIONS {
        let mut problem = LeastSquares::new(2, 1, reduction).unwrap();
        for variance in [0.0, 5.0] {
            for fit in [problem.solve().unwrap(), problem.solve_ridge(1e-9).unwrap()] {
                assert_eq!((fit.coefficients(0), fit.rank()), (&[0.0; 2][..], 0));
                assert_eq!(
                    (fit.residual_variance(0), fit.inverse_gram()),
                    (variance, vec![0.0; 4])
                );
            }
            problem.add(&[&[0.0; 2], &[0.0; 2]], &[&[1.0, 3.0]], None).unwrap();
        }
    }
}

/// Every path has the same state today. Equal terms round alike, which is the worst case.
#[test]
fn a_constant_state_has_rank_one_however_it_is_added() {
    let cases = [(3, 1, 20_000), (3, 1024, 300), (4, 5000, 1), (25, 256, 40)];
    for (reduction, (degree, rows, blocks)) in
        REDUCTIONS.into_iter().flat_map(|r| cases.map(|c| (r, c)))
    {
        for spot in [0.9, 1.1, 0.37] {
            let basis = Polynomials::new(Family::WeightedLaguerre, 1, degree).unwrap();
            let (x, y) = (evaluate(&basis, &[&vec![spot; rows]]), &noise(4, 1, rows)[0]);
            let mut problem = LeastSquares::new(degree + 1, 1, reduction).unwrap();
            let features = slices(&x);
            (0..blocks).for_each(|_| problem.add(&features, &[y], None).unwrap());
            let fit = problem.solve().unwrap();
            assert_eq!(fit.rank(), 1, "{reduction:?}, {blocks} blocks of {rows} at {spot}");
            let row: Vec<f64> = x.iter().map(|column| column[0]).collect();
            let scale = y.iter().sum::<f64>() / rows as f64 / dot(&row, &row);
            let expected: Vec<f64> = row.iter().map(|x| x * scale).collect();
            assert_close(fit.coefficients(0), &expected, 1e-11);
        }
    }
}

#[test]
fn the_inverse_gram_matrix_is_the_moore_penrose_inverse() {
    // X′X = 2 vv′ with v = (1, 2, 0), whose pseudo-inverse is vv′ / 50.
    let x = [vec![1.0, -1.0], vec![2.0, -2.0], vec![0.0, 0.0]];
    let expected = [0.02, 0.04, 0.0, 0.04, 0.08, 0.0, 0.0, 0.0, 0.0];
    for reduction in REDUCTIONS {
        assert_close(&fit(reduction, &x, &[1.0, 2.0]).inverse_gram(), &expected, 1e-15);
    }
}

/// Kahan's matrix is numerically singular although none of its Cholesky pivots is small.
#[test]
fn the_short_cut_is_not_fooled_by_large_pivots() {
    let (size, cosine) = (50, 0.4_f64);
    let sine = (1.0 - cosine * cosine).sqrt();
    let entry = |i: i32, j: i32| sine.powi(i) * (f64::from(i == j) - cosine * f64::from(i < j));
    let x: Vec<Vec<f64>> = (0..size).map(|j| (0..size).map(|i| entry(i, j)).collect()).collect();
    assert_eq!(fit(Reduction::Gram, &x, &[1.0; 50]).rank(), 49);
    assert_eq!(fit(Reduction::Orthogonal, &x, &[1.0; 50]).rank(), 50);
}

/// Raw powers of a spot differ in size by many orders and are nearly collinear. Directions get
/// dropped, but more features must never fit worse than a quadratic, nor misreport their error.
#[test]
fn badly_scaled_collinear_features_still_fit() {
    for (level, spread) in [(40.0, 0.3), (40.0, 0.01), (5000.0, 0.2), (0.01, 0.2), (1.0, 0.05)] {
        let centred = &noise(5, 1, 500)[0];
        let spots: Vec<f64> = centred.iter().map(|x| level * (1.0 + spread * x)).collect();
        let y: Vec<f64> = centred.iter().map(|x| x.max(0.0)).collect();
        let squared_error = |coefficients: &[f64], x: &[Vec<f64>]| -> f64 {
            fitted(coefficients, x).iter().zip(&y).map(|(value, y)| (value - y).powi(2)).sum()
        };
        let easy = evaluate(&Polynomials::new(Family::Legendre, 1, 2).unwrap(), &[centred]);
        let quadratic = squared_error(fit(Reduction::Gram, &easy, &y).coefficients(0), &easy);
        for (reduction, degree) in REDUCTIONS.into_iter().flat_map(|r| [(r, 5), (r, 9), (r, 16)]) {
            let x = evaluate(&Polynomials::new(Family::Monomial, 1, degree).unwrap(), &[&spots]);
            let fit = fit(reduction, &x, &y);
            let error = squared_error(fit.coefficients(0), &x);
            let case = format!("{reduction:?}, degree {degree}, {level} ± {spread}");
            assert!(error < 1.01 * quadratic, "{case}: {error} against {quadratic}");
            let reported = fit.residual_variance(0) * (500 - fit.rank()) as f64;
            assert!((reported - error).abs() < 1e-3 * dot(&y, &y), "{case}: {reported}, {error}");
        }
    }
}

#[test]
fn copies_of_a_column_in_wildly_different_units_keep_the_fit() {
    for seed in 0..40 {
        let (columns, rank) = (5 + seed as usize, 1 + seed as usize % 4);
        let (base, exponents) = (noise(seed, rank, 30), &noise(100 + seed, 1, columns)[0]);
        let copy =
            |j: usize| base[j % rank].iter().map(|x| x * 1e30_f64.powf(exponents[j])).collect();
        let x: Vec<Vec<f64>> = (0..columns).map(copy).collect();
        let y = fitted(&vec![1.0; rank], &base);
        for reduction in REDUCTIONS {
            let fit = fit(reduction, &x, &y);
            assert_eq!(fit.rank(), rank);
            assert_close(&fitted(fit.coefficients(0), &x), &y, 1e-9);
            assert!(fit.inverse_gram().iter().all(|entry| entry.is_finite()));
        }
    }
}

/// Many repeated singular values: a divide-and-conquer decomposition finds a spurious one here.
#[test]
fn repeated_indicators_split_their_group_mean() {
    let indicator = |j: usize| (0..64).map(|i| f64::from(i % 33 == j % 33)).collect();
    let x: Vec<Vec<f64>> = (0..130).map(indicator).collect();
    let y: Vec<f64> = (0..64).map(|i| f64::from(i % 33)).collect();
    let share = |j: u32| f64::from(j % 33) / if j % 33 < 31 { 4.0 } else { 3.0 };
    for reduction in REDUCTIONS {
        let fit = fit(reduction, &x, &y);
        assert_eq!(fit.rank(), 33);
        assert_close(fit.coefficients(0), &(0..130).map(share).collect::<Vec<_>>(), 1e-11);
    }
}
