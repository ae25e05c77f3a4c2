use approx::assert_relative_eq;
use snell_regress::{Family, LeastSquares, Polynomials, Reduction};

use crate::{REDUCTIONS, assert_close, dot, evaluate, fit, fitted, noise, problem, slices};

#[test]
fn longstaff_and_schwartz_eight_path_regression() {
    let spots = [1.08, 1.07, 0.97, 0.77, 0.84];
    let flows = [0.0, 0.07, 0.18, 0.20, 0.09].map(|flow| flow * 0.94176);
    let x = evaluate(&Polynomials::new(Family::Monomial, 1, 2).unwrap(), &[&spots]);
    for reduction in REDUCTIONS {
        assert_close(fit(reduction, &x, &flows).coefficients(0), &[-1.070, 2.983, -1.813], 1e-3);
    }
}

#[test]
fn a_straight_line_matches_the_textbook_formulas() {
    let x = [vec![1.0; 4], vec![0.0, 1.0, 2.0, 3.0]];
    for reduction in REDUCTIONS {
        let fit = fit(reduction, &x, &[1.0, 3.0, 2.0, 6.0]);
        assert_close(fit.coefficients(0), &[0.9, 1.4], 1e-14);
        assert_relative_eq!(fit.residual_variance(0), 2.1, max_relative = 1e-13);
        assert_close(&fit.inverse_gram(), &[0.7, -0.3, -0.3, 0.2], 1e-14);
    }
}

/// Covers each kernel, whole and partial panels, and whole and partial lines and strips.
#[test]
fn weighted_residuals_are_orthogonal_to_the_features() {
    let shapes = (1..=13).flat_map(|features| [1, 2, 7].map(|targets| (features, targets)));
    for (case, (features, targets)) in shapes.chain([(31, 1), (70, 3), (141, 1)]).enumerate() {
        let rows = 2 * features + [30, 255, 1031, 512][case % 4];
        let (x, y) = (noise(1, features, rows), noise(2, targets, rows));
        let weights: Vec<f64> = noise(3, 1, rows)[0].iter().map(|w| (w + 0.6).max(0.0)).collect();
        let kept = weights.iter().filter(|&&weight| weight > 0.0).count();
        for reduction in REDUCTIONS {
            let mut problem = LeastSquares::new(features, targets, reduction).unwrap();
            problem.add(&slices(&x), &slices(&y), Some(&weights)).unwrap();
            let fit = problem.solve().unwrap();
            assert_eq!((fit.rank(), problem.observations()), (features, kept as u64));
            for (target, y) in y.iter().enumerate() {
                let values = fitted(fit.coefficients(target), &x);
                let errors: Vec<f64> = y.iter().zip(values).map(|(y, value)| y - value).collect();
                let weighted: Vec<f64> = errors.iter().zip(&weights).map(|(e, w)| e * w).collect();
                let products: Vec<f64> = x.iter().map(|x| dot(x, &weighted)).collect();
                assert_close(&products, &vec![0.0; features], 1e-11);
                let variance = dot(&errors, &weighted) / (kept - features) as f64;
                assert_relative_eq!(fit.residual_variance(target), variance, max_relative = 1e-12);
            }
        }
    }
}

#[test]
fn blocks_merges_and_reuse_give_the_same_fit() {
    for (reduction, features) in REDUCTIONS.into_iter().flat_map(|r| [(r, 3), (r, 10)]) {
        let (x, y) = (noise(4, features, 700), &noise(5, 1, 700)[0]);
        let whole = fit(reduction, &x, y);
        let empty = LeastSquares::new(features, 1, reduction).unwrap();
        let (mut added, mut merged, mut part) = (empty.clone(), empty.clone(), empty);
        for rows in [0..0, 0..1, 1..3, 3..300, 300..700] {
            let x: Vec<&[f64]> = x.iter().map(|column| &column[rows.clone()]).collect();
            added.add(&x, &[&y[rows.clone()]], None).unwrap();
            part.clear();
            part.add(&x, &[&y[rows]], None).unwrap();
            merged.merge(&part).unwrap();
        }
        for problem in [added, merged] {
            let fit = problem.solve().unwrap();
            assert_eq!(problem.observations(), 700);
            assert_close(fit.coefficients(0), whole.coefficients(0), 1e-14);
            assert_close(&[fit.residual_variance(0)], &[whole.residual_variance(0)], 1e-14);
        }
    }
}

#[test]
fn a_zero_weight_drops_its_row_whatever_it_holds() {
    for (reduction, features) in REDUCTIONS.into_iter().flat_map(|r| [(r, 3), (r, 10)]) {
        let (mut x, mut y) = (noise(6, features, 43), noise(7, 1, 43).remove(0));
        let inner: Vec<Vec<f64>> = x.iter().map(|column| column[1..42].to_vec()).collect();
        let expected = fit(reduction, &inner, &y[1..42]);
        let mut weights = [1.0; 43];
        (weights[0], weights[42]) = (0.0, -0.0);
        (x[1][0], x[2][42], y[0], y[42]) = (f64::NAN, f64::INFINITY, f64::INFINITY, f64::NAN);
        let mut problem = LeastSquares::new(features, 1, reduction).unwrap();
        problem.add(&slices(&x), &[&y], Some(&weights)).unwrap();
        assert_eq!(problem.observations(), 41);
        assert_close(problem.solve().unwrap().coefficients(0), expected.coefficients(0), 1e-14);
    }
}

#[test]
fn units_do_not_matter() {
    let (x, y) = (noise(8, 4, 100), &noise(9, 1, 100)[0]);
    let units = [1e-120, 1.0, 1e9, 1e140];
    let scaled: Vec<Vec<f64>> =
        x.iter().zip(units).map(|(x, unit)| x.iter().map(|x| x * unit).collect()).collect();
    for reduction in REDUCTIONS {
        let found = fit(reduction, &scaled, y);
        let found: Vec<f64> = found.coefficients(0).iter().zip(units).map(|(c, u)| c * u).collect();
        assert_close(&found, fit(reduction, &x, y).coefficients(0), 1e-14);
    }
}

/// Wampler's first problem: the powers of 0, 1, …, 20 up to the fifth, with unit coefficients.
#[test]
fn wampler_polynomial_is_recovered() {
    let points: Vec<f64> = (0..=20).map(f64::from).collect();
    let x = evaluate(&Polynomials::new(Family::Monomial, 1, 5).unwrap(), &[&points]);
    let y = fitted(&[1.0; 6], &x);
    assert_close(fit(Reduction::Orthogonal, &x, &y).coefficients(0), &[1.0; 6], 1e-8);
    assert_close(fit(Reduction::Gram, &x, &y).coefficients(0), &[1.0; 6], 1e-5);
}

/// Both bases span the polynomials of degree 8, and Chebyshev's is well conditioned.
#[test]
fn the_orthogonal_reduction_resolves_eight_laguerre_functions() {
    let centred = &noise(10, 1, 3000)[0];
    let spots: Vec<f64> = centred.iter().map(|x| 1.0 + 0.8 * x).collect();
    let y: Vec<f64> = spots.iter().map(|spot| (1.0 - spot).max(0.0)).collect();
    let easy = evaluate(&Polynomials::new(Family::Chebyshev, 1, 8).unwrap(), &[centred]);
    let hard = evaluate(&Polynomials::new(Family::PlainLaguerre, 1, 8).unwrap(), &[&spots]);
    let expected = fitted(fit(Reduction::Gram, &easy, &y).coefficients(0), &easy);

    let orthogonal = fit(Reduction::Orthogonal, &hard, &y);
    assert_eq!(orthogonal.rank(), 9);
    assert_close(&fitted(orthogonal.coefficients(0), &hard), &expected, 1e-7);
    assert!(fit(Reduction::Gram, &hard, &y).rank() < 9);
}

#[test]
fn the_inverse_gram_matrix_inverts() {
    let (x, y) = (noise(11, 19, 60), &noise(12, 1, 60)[0]);
    for reduction in REDUCTIONS {
        for (i, row) in fit(reduction, &x, y).inverse_gram().chunks(19).enumerate() {
            let dual = fitted(row, &x);
            let products: Vec<f64> = x.iter().map(|x| dot(x, &dual)).collect();
            let unit: Vec<f64> = (0..19).map(|j| f64::from(i == j)).collect();
            assert_close(&products, &unit, 1e-13);
        }
    }
}

#[test]
fn ridge_satisfies_its_normal_equations() {
    let (mut x, y) = (noise(13, 9, 50), &noise(14, 1, 50)[0]);
    x[2].fill(0.0);
    x[5] = x[1].iter().map(|x| 30.0 * x).collect();
    for (reduction, penalty) in REDUCTIONS.into_iter().flat_map(|r| [(r, 1e-9), (r, 0.3)]) {
        let fit = problem(reduction, &x, y).solve_ridge(penalty).unwrap();
        let values = fitted(fit.coefficients(0), &x);
        let errors: Vec<f64> = y.iter().zip(values).map(|(y, value)| y - value).collect();
        for (x, coefficient) in x.iter().zip(fit.coefficients(0)) {
            assert_close(&[dot(x, &errors)], &[penalty * dot(x, x) * coefficient], 1e-12);
        }
        assert_eq!((fit.coefficients(0)[2], fit.rank()), (0.0, 8));
        let variance = dot(&errors, &errors) / 42.0;
        assert_relative_eq!(fit.residual_variance(0), variance, max_relative = 1e-12);
    }
}

#[test]
fn ridge_survives_a_vanishing_penalty_on_singular_data() {
    let (x, y) = (noise(15, 60, 5), &noise(16, 1, 5)[0]);
    for reduction in REDUCTIONS {
        let problem = problem(reduction, &x, y);
        assert_close(&fitted(problem.solve_ridge(0.0).unwrap().coefficients(0), &x), y, 1e-10);
        assert_close(problem.solve_ridge(f64::MAX).unwrap().coefficients(0), &[0.0; 60], 1e-300);
    }
}

#[test]
fn combine_adds_the_terms_in_order_at_every_length() {
    let coefficients = &noise(17, 1, 5)[0];
    for rows in [0, 1, 7, 8, 63, 64, 65, 203] {
        let x = noise(18, 5, rows);
        let sum = |row: usize| (0..5).fold(0.0, |sum, j| coefficients[j].mul_add(x[j][row], sum));
        assert_eq!(fitted(coefficients, &x), (0..rows).map(sum).collect::<Vec<_>>());
    }
}
