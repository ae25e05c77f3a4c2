use approx::assert_abs_diff_eq;
use snell_american::{Control, Dual, Error, Features, Lsm, Problem, Sampling};
use snell_contracts::{AssetOption, Payoff, Schedule};
use snell_models::{Side, SuppliedPaths};
use snell_regress::{CustomBasis, Family};

use crate::cases::{PUT, assert_near, on_threads, option, put};

fn eight_paths() -> Problem {
    let paths = [
        [1.0, 1.09, 1.08, 1.34],
        [1.0, 1.16, 1.26, 1.54],
        [1.0, 1.22, 1.07, 1.03],
        [1.0, 0.93, 0.97, 0.92],
        [1.0, 1.11, 1.56, 1.52],
        [1.0, 0.76, 0.77, 0.90],
        [1.0, 0.92, 0.84, 1.01],
        [1.0, 0.88, 1.22, 1.34],
    ];
    let model = SuppliedPaths::new(&[0.0, 1.0, 2.0, 3.0], &paths, 0.06).unwrap();
    let contract = AssetOption::new(Payoff::put(1.1).unwrap(), Schedule::even(3.0, 3).unwrap());
    Problem::new(model, contract).unwrap()
}

#[test]
fn eight_paths_of_longstaff_and_schwartz() {
    let method = Lsm::new().features(Features::polynomials(Family::Monomial, 2));
    let valuation = method.price(&eight_paths()).unwrap();
    assert_abs_diff_eq!(valuation.price.value, 0.1144, epsilon = 5e-5);
    assert_eq!(valuation.exercise_probabilities, [(1.0, 0.5), (2.0, 0.0), (3.0, 0.125)]);
    let policy = valuation.policy.unwrap();
    for (time, printed) in [(1.0, [2.038, -3.335, 1.356]), (2.0, [-1.070, 2.983, -1.813])] {
        for (power, fitted) in policy.coefficients(time).unwrap().iter().enumerate() {
            assert_abs_diff_eq!(
                fitted / 1.1_f64.powi(power as i32),
                printed[power],
                epsilon = 1e-3
            );
        }
    }
    assert!(policy.exercises(2.0, &[0.97, 0.0]).unwrap());
    assert!(!policy.exercises(2.0, &[1.07, 0.0]).unwrap());
    assert!(policy.exercises(1.5, &[1.0, 0.0]).is_err());
    assert!(method.pricing_paths(100).price(&eight_paths()).is_err());
}

#[test]
fn every_variant_prices_the_put() {
    let base = || Lsm::new().paths(8192);
    let square = CustomBasis::new(1, 3, |spots: &[&[f64]], rows: &mut [&mut [f64]]| {
        for (power, row) in rows.iter_mut().enumerate() {
            row.iter_mut().zip(spots[0]).for_each(|(value, spot)| *value = spot.powi(power as i32));
        }
    });
    for (method, bias) in [
        (base(), [-0.02, 0.02]),
        (base().sampling(Sampling::Independent).pricing_paths(20_001), [-0.03, 0.0]),
        (base().sampling(Sampling::Sobol).pricing_paths(8192), [-0.02, 0.0]),
        (base().sampling(Sampling::Sobol), [-0.02, 0.02]),
        (base().features(Features::custom(square.unwrap())), [-0.03, 0.02]),
        (
            base().all_paths(true).features(Features::polynomials(Family::Legendre, 7)),
            [-0.03, 0.02],
        ),
        (base().fitted_values(true).features(Features::adaptive()), [-0.02, 0.05]),
        (base().control(Control::Terminal), [-0.02, 0.02]),
        (base().control(Control::CashFlows).european_floor(true), [-0.02, 0.005]),
        (base().control(Control::Scalar), [-0.003, 0.003]),
        (
            base().control(Control::Functional).features(Features::rasmussen()).dispersed(true),
            [-0.003, 0.0],
        ),
        (base().control(Control::Premium).pricing_paths(8192), [-0.003, 0.0]),
        (base().hedged(true).features(Features::adaptive()), [-0.003, 0.0]),
    ] {
        println!("{method:?}");
        assert_near(method.price(&put()).unwrap().price, PUT, bias);
    }
}

#[test]
fn the_dual_bounds_a_poor_policy_from_above() {
    let linear =
        Lsm::new().paths(512).features(Features::polynomials(Family::Monomial, 1)).all_paths(true);
    let problem = option(
        Side::Put,
        [100.0, 105.0, 0.05, 0.01, 0.3],
        Schedule::listed(1.5, &[0.02, 0.3, 0.35, 1.0]).unwrap(),
    );
    let method = linear
        .control(Control::CashFlows)
        .pricing_paths(50_000)
        .dual(Dual::new(1000, 200).unwrap());
    let valuation = method.price(&problem).unwrap();
    let (lower, upper, exact) = (valuation.lower.unwrap(), valuation.upper.unwrap(), 14.3301238);
    assert!(lower.value + 4.0 * lower.std_error < exact, "the policy should be visibly poor");
    assert_near(upper, exact, [0.0, 0.02 * exact]);
}

#[test]
fn stated_errors_match_the_spread_over_seeds() {
    let problem = option(Side::Put, [36.0, 40.0, 0.06, 0.0, 0.2], Schedule::even(1.0, 4).unwrap());
    let base = || Lsm::new().paths(2048);
    for method in [
        base(),
        base().sampling(Sampling::Sobol),
        base().fitted_values(true),
        base().control(Control::Terminal),
    ] {
        let (mut prices, mut variance) = (snell_qmc::Statistics::default(), 0.0);
        for seed in 0..100 {
            let price = method.clone().seed(seed).price(&problem).unwrap().price;
            prices.add(price.value);
            variance += price.std_error.powi(2) / 100.0;
        }
        // The log of a deviation from 100 draws has a standard error of 0.071.
        let misfit = 0.5 * (prices.variance() / variance).ln();
        assert!(misfit.abs() < 4.0 * 0.071, "{misfit} for {method:?}");
    }
}

#[test]
fn a_seed_gives_the_same_bits_on_any_number_of_threads() {
    let price = |threads, seed| {
        on_threads(threads, || Lsm::new().paths(20_000).seed(seed).price(&put()).unwrap().price)
    };
    let first = price(1, 0);
    assert_eq!([price(2, 0), price(5, 0)], [first; 2]);
    assert_ne!(price(1, 1), first);
}

#[test]
fn nothing_is_exercised_out_of_the_money() {
    let problem =
        option(Side::Put, [100.0, 70.0, 0.03, 0.0, 0.15], Schedule::even(1.0, 20).unwrap());
    let valuation = Lsm::new().paths(500).price(&problem).unwrap();
    assert!(valuation.warnings[0].contains("too few paths"));
    let policy = valuation.policy.unwrap();
    assert!(policy.dates().iter().all(|&time| !policy.exercises(time, &[70.0]).unwrap()));
}

#[test]
fn absurd_sizes_are_refused_before_any_work() {
    for method in [Lsm::new().paths(0), Lsm::new().paths(usize::MAX), Lsm::new().paths(900_000_000)]
    {
        let error = method.price(&put()).unwrap_err();
        assert!(matches!(error, Error::Input(snell_models::Error::Invalid { key: "paths", .. })));
    }
}

/// Powers of the spot are too collinear for the normal equations, and centred ones are not.
#[test]
fn collinear_features_fit_what_their_span_does() {
    let problem = option(Side::Put, [40.0, 40.0, 0.06, 0.0, 0.2], Schedule::even(1.0, 4).unwrap());
    let [raw, centred] = [(0.0, 1.0), (0.87, 8.0)].map(|(centre, unit)| {
        let basis = CustomBasis::new(1, 7, move |spots: &[&[f64]], rows: &mut [&mut [f64]]| {
            for (row, power) in rows.iter_mut().zip(0..) {
                for (value, spot) in row.iter_mut().zip(spots[0]) {
                    *value = ((spot - centre) * unit).powi(power);
                }
            }
        });
        Lsm::new().paths(20_000).features(Features::custom(basis.unwrap())).price(&problem).unwrap()
    });
    assert_eq!(raw.exercise_probabilities, centred.exercise_probabilities);
    assert_abs_diff_eq!(raw.price.value, centred.price.value, epsilon = 1e-10);
}

/// A custom basis takes the general passes, and polynomials in one spot the fused ones.
#[test]
fn the_fused_passes_fit_what_the_general_ones_do() {
    let cases = [(Side::Put, 1), (Side::Put, 3), (Side::Call, 2), (Side::Call, 4)];
    let families = [Family::Hermite, Family::WeightedLaguerre];
    for ((side, degree), family) in
        cases.into_iter().flat_map(|case| families.map(|each| (case, each)))
    {
        let problem = option(side, [40.0, 40.0, 0.06, 0.05, 0.3], Schedule::even(1.0, 8).unwrap());
        let basis = snell_regress::Polynomials::new(family, 1, degree).unwrap();
        let [fused, general] = [Features::polynomials(family, degree), Features::custom(basis)]
            .map(|features| Lsm::new().paths(5002).features(features).price(&problem).unwrap());
        assert_abs_diff_eq!(fused.price.value, general.price.value, epsilon = 1e-10);
        assert_eq!(fused.exercise_probabilities, general.exercise_probabilities);
        let [fused, general] =
            [fused, general].map(|run| run.policy.unwrap().coefficients(0.75).unwrap());
        approx::assert_relative_eq!(fused[..], general[..], max_relative = 1e-4);
    }
}
