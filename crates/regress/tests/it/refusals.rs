use snell_regress::{
    Basis, CustomBasis, Error, Family, LeastSquares, Polynomials, Reduction, combine,
};

use crate::{REDUCTIONS, noise, slices};

#[test]
fn absurd_sizes_are_refused() {
    for (features, targets) in [(0, 1), (1, 0), (2049, 1), (usize::MAX, 1), (1, usize::MAX)] {
        let refusal = LeastSquares::new(features, targets, Reduction::Gram);
        assert!(matches!(refusal, Err(Error::Size { .. })));
    }
    for (variables, degree) in [(1, 2048), (1, usize::MAX), (2048, 1), (50, 50)] {
        let refusal = Polynomials::new(Family::Monomial, variables, degree);
        assert!(matches!(refusal, Err(Error::TooManyTerms { .. })));
    }
    let refusal = Polynomials::new(Family::Monomial, 0, 2).unwrap_err();
    assert_eq!(refusal.to_string(), "variables is 0; it must be from 1 to 2048");
    assert!(matches!(CustomBasis::new(1, 0, |_, _| ()), Err(Error::Size { .. })));
}

#[test]
fn bases_refuse_wrong_shapes() {
    let polynomials = Polynomials::new(Family::Monomial, 1, 1).unwrap();
    let custom = CustomBasis::new(1, 2, |_, _| panic!("called with a wrong shape")).unwrap();
    for basis in [&polynomials as &dyn Basis, &custom] {
        for refusal in [
            basis.evaluate(&[], &mut [&mut [0.0], &mut [0.0]]),
            basis.evaluate(&[&[1.0]], &mut [&mut [0.0]]),
            basis.evaluate(&[&[1.0]], &mut [&mut [0.0], &mut []]),
        ] {
            assert!(matches!(refusal, Err(Error::Shape { .. })));
        }
    }
}

#[test]
fn wrong_shapes_and_weights_leave_the_problem_unchanged() {
    let (one, two): (&[f64], &[f64]) = (&[1.0], &[1.0, 2.0]);
    for reduction in REDUCTIONS {
        let mut problem = LeastSquares::new(2, 1, reduction).unwrap();
        for refusal in [
            problem.add(&[], &[two], None),
            problem.add(&[two, two], &[], None),
            problem.add(&[two, one], &[two], None),
            problem.add(&[two, two], &[one], None),
            problem.add(&[two, two], &[two], Some(one)),
            problem.merge(&LeastSquares::new(3, 1, reduction).unwrap()),
            problem.merge(&LeastSquares::new(2, 2, reduction).unwrap()),
        ] {
            assert!(matches!(refusal, Err(Error::Shape { .. })));
        }
        for bad in [-1e-300, f64::NAN, f64::INFINITY] {
            let refusal = problem.add(&[two, two], &[two], Some(&[1.0, bad]));
            assert!(matches!(refusal, Err(Error::Weight { row: 1, .. })));
            assert!(matches!(problem.solve_ridge(bad), Err(Error::Penalty { .. })));
        }
        assert_eq!((problem.observations(), problem.solve().unwrap().rank()), (0, 0));
    }
    let [mut first, second] =
        REDUCTIONS.map(|reduction| LeastSquares::new(1, 1, reduction).unwrap());
    assert_eq!(first.merge(&second), Err(Error::MixedReductions));
}

#[test]
fn non_finite_data_is_located_and_spoils_the_problem_until_cleared() {
    for (reduction, features) in REDUCTIONS.into_iter().flat_map(|r| [(r, 2), (r, 8)]) {
        let empty = LeastSquares::new(features, 2, reduction).unwrap();
        let good = noise(1, features + 2, 20);
        let add = |problem: &mut LeastSquares, data: &[Vec<f64>]| {
            problem.add(&slices(&data[..features]), &slices(&data[features..]), None)
        };
        for index in 0..features + 2 {
            for (row, value) in [(3, f64::NAN), (19, f64::NEG_INFINITY), (0, 1e200)] {
                let (mut problem, mut data) = (empty.clone(), good.clone());
                data[index][row] = value;
                let (key, column) = if index < features {
                    ("feature", index)
                } else {
                    ("target", index - features)
                };
                let expected = if value.is_finite() {
                    Error::Overflow.to_string()
                } else {
                    format!(
                        "{key} {column} is {value} in row {row} of its block; it must be finite"
                    )
                };
                for refusal in [
                    add(&mut problem, &data),
                    add(&mut problem, &good),
                    empty.clone().merge(&problem),
                    problem.solve().map(drop),
                    problem.solve_ridge(1e-9).map(drop),
                ] {
                    assert_eq!(refusal.unwrap_err().to_string(), expected);
                }
                problem.clear();
                add(&mut problem, &good).unwrap();
                assert_eq!(problem.solve().unwrap().rank(), features);
            }
        }
    }
}

#[test]
fn misuse_without_a_result_type_is_visible() {
    let fit = LeastSquares::new(1, 1, Reduction::Gram).unwrap().solve().unwrap();
    assert!(fit.coefficients(usize::MAX).is_empty() && fit.residual_variance(1).is_nan());
}

#[test]
fn combining_the_wrong_shapes_is_refused() {
    for coefficients in [&[1.0][..], &[1.0, 2.0]] {
        let mut out = [0.0; 2];
        let refusal = combine(coefficients, &[&[1.0, 1.0], &[1.0]], &mut out);
        assert!(matches!(refusal, Err(Error::Shape { .. })) && out == [0.0; 2]);
    }
}
