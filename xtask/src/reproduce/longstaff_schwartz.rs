//! Longstaff and Schwartz (2001): the example of §1, the puts of §3 and the max-call of §8.1.

use snell::models::SuppliedPaths;
use snell::prelude::*;
use snell::qmc::Statistics;
use snell::regress::CustomBasis;

use super::Reproduction;
use crate::table::{Row, Table};
use crate::{Result, exact};

pub(super) const TABLES: &[Reproduction] = &[
    ("ls-example", "Eight paths, both regressions and the stopping matrix", eight_paths),
    ("ls-1", "Twenty puts with 50 dates a year", puts),
    ("ls-2", "The same policy in and out of sample", out_of_sample),
    ("ls-max-call", "A call on the largest of five assets", max_call),
];

const PATHS: [[f64; 4]; 8] = [
    [1.0, 1.09, 1.08, 1.34],
    [1.0, 1.16, 1.26, 1.54],
    [1.0, 1.22, 1.07, 1.03],
    [1.0, 0.93, 0.97, 0.92],
    [1.0, 1.11, 1.56, 1.52],
    [1.0, 0.76, 0.77, 0.90],
    [1.0, 0.92, 0.84, 1.01],
    [1.0, 0.88, 1.22, 1.34],
];

fn eight_paths(table: &mut Table) -> Result {
    let strike = 1.1;
    let model = SuppliedPaths::new(&[0.0, 1.0, 2.0, 3.0], &PATHS, 0.06)?;
    let contract = AssetOption::new(Payoff::put(strike)?, Schedule::even(3.0, 3)?);
    let method = Lsm::new().features(Features::polynomials(Family::Monomial, 2));
    let valuation = method.price(&Problem::new(model, contract)?)?;
    table.add(Row::value("price", valuation.price.value).printed(0.1144).within(5e-5));

    let policy = valuation.policy.ok_or("no policy")?;
    for (time, printed) in [(2.0, [-1.070, 2.983, -1.813]), (1.0, [2.038, -3.335, 1.356])] {
        let fitted = policy.coefficients(time)?;
        for (power, term) in ["1", "X", "X²"].into_iter().enumerate() {
            // Our variable is the spot over the strike.
            let ours = fitted.get(power).ok_or("no regression")? / strike.powi(power as i32);
            let row = Row::value(format!("time {time}, coefficient of {term}"), ours);
            table.add(row.printed(printed[power]).within(1e-3));
        }
    }

    let printed = [0, 0, 3, 1, 0, 1, 1, 1];
    let mut agrees = true;
    table.note("path  ours   printed");
    for (index, (path, printed)) in PATHS.iter().zip(printed).enumerate() {
        let mut stop = 0;
        for time in (1..=3).rev() {
            // A supplied path's state is its price and its number.
            if policy.exercises(time as f64, &[path[time], index as f64])? {
                stop = time;
            }
        }
        agrees &= stop == printed;
        let line = |stop| [1, 2, 3].map(|time| if time == stop { "1" } else { "0" }).join(" ");
        table.note(format!("{:4}  {}  {}", index + 1, line(stop), line(printed)));
    }
    table.claim("The stopping matrix is the printed one", agrees);
    Ok(())
}

/// The put with a strike of 40, and its exact price.
fn put(spot: f64, volatility: f64, years: f64) -> Result<(Problem, f64)> {
    let (model, dates) = (BlackScholes::new(Market::new(spot, 0.06)?, volatility)?, 50.0 * years);
    let exact = exact::bermudan(&model, Vanilla::new(Side::Put, 40.0)?, years, dates as usize)?;
    let contract = AssetOption::new(Payoff::put(40.0)?, Schedule::even(years, dates as usize)?);
    Ok((Problem::new(model, contract)?, exact))
}

/// The share of a put's price that a policy on three functions may lose.
const POLICY_LOSS: f64 = 0.003;
const SETTINGS: &str = "100,000 antithetic paths, a constant and three weighted Laguerre \
    functions. So small a basis\nis allowed to lose 0.3% of the price.";

fn puts(table: &mut Table) -> Result {
    // Simulated and finite-difference values, by spot, then volatility, then maturity.
    let printed = [
        [(4.472, 4.478), (4.821, 4.840), (7.091, 7.101), (8.488, 8.508)],
        [(3.244, 3.250), (3.735, 3.745), (6.139, 6.148), (7.669, 7.670)],
        [(2.313, 2.314), (2.879, 2.885), (5.308, 5.312), (6.921, 6.920)],
        [(1.617, 1.617), (2.206, 2.212), (4.588, 4.582), (6.243, 6.248)],
        [(1.118, 1.110), (1.675, 1.690), (3.957, 3.948), (5.622, 5.647)],
    ];
    for (spot, printed) in [36.0, 38.0, 40.0, 42.0, 44.0].into_iter().zip(printed) {
        let terms = [(0.2, 1.0), (0.2, 2.0), (0.4, 1.0), (0.4, 2.0)];
        for ((volatility, years), (simulated, differences)) in terms.into_iter().zip(printed) {
            let (problem, exact) = put(spot, volatility, years)?;
            let label = format!("S={spot} σ={volatility} T={years}");
            let row = Row::new(label, Lsm::new().price(&problem)?.price).printed(simulated);
            table.add(row.exact(exact).bias(-POLICY_LOSS * exact, 0.0));
            table.add(Row::value("  reference", exact).printed(differences).unjudged());
        }
    }
    table.note(SETTINGS);
    table.note("Exact values are by COS. The paper's finite differences are off by up to 0.006.");
    Ok(())
}

/// Spot, volatility and maturity; then the five printed values in sample, and the five out of it.
const SEEDED_PUTS: &[([f64; 3], [f64; 5], [f64; 5])] = &[
    ([36.0, 0.2, 1.0], [4.472, 4.463, 4.467, 4.480, 4.468], [4.476, 4.474, 4.480, 4.476, 4.469]),
    ([36.0, 0.4, 1.0], [7.091, 7.095, 7.087, 7.097, 7.097], [7.102, 7.094, 7.087, 7.095, 7.101]),
    ([36.0, 0.2, 2.0], [4.821, 4.819, 4.820, 4.827, 4.827], [4.818, 4.833, 4.829, 4.825, 4.829]),
    ([36.0, 0.4, 2.0], [8.488, 8.485, 8.483, 8.495, 8.493], [8.487, 8.478, 8.483, 8.498, 8.491]),
    ([44.0, 0.2, 1.0], [1.118, 1.108, 1.115, 1.108, 1.114], [1.102, 1.114, 1.099, 1.097, 1.107]),
    ([44.0, 0.4, 1.0], [3.957, 3.941, 3.953, 3.939, 3.953], [3.927, 3.976, 3.924, 3.924, 3.945]),
    ([44.0, 0.2, 2.0], [1.675, 1.673, 1.687, 1.671, 1.696], [1.691, 1.682, 1.702, 1.674, 1.688]),
    ([44.0, 0.4, 2.0], [5.622, 5.637, 5.628, 5.615, 5.649], [5.644, 5.637, 5.652, 5.632, 5.628]),
];

fn out_of_sample(table: &mut Table) -> Result {
    let (mut differences, mut seed) = (Statistics::default(), 0);
    for &([spot, volatility, years], printed_inside, printed_outside) in SEEDED_PUTS {
        let (problem, exact) = put(spot, volatility, years)?;
        let judged = |row: Row| row.exact(exact).bias(-POLICY_LOSS * exact, 0.0);
        for (printed_inside, printed_outside) in printed_inside.into_iter().zip(printed_outside) {
            seed += 1;
            let inside = Lsm::new().seed(seed).price(&problem)?;
            let policy = inside.policy.ok_or("no policy")?;
            let outside = policy.lower_bound(100_000, Sampling::Antithetic, seed)?.price;
            let label = format!("S={spot} σ={volatility} T={years} seed {seed}");
            table.add(judged(Row::new(label, inside.price).printed(printed_inside)));
            table.add(judged(Row::new("  out of sample", outside).printed(printed_outside)));
            differences.add(inside.price.value - outside.value);
        }
    }
    table.add(Row::new("mean difference", differences.estimate()).exact(0.0).bias(0.0, 0.003));
    table.note(SETTINGS);
    table.note("Foresight is allowed to raise the in-sample value by 0.003.");
    Ok(())
}

/// The paper's 19 functions of the five prices, which come largest first and over the strike.
fn max_call_basis() -> Result<Features> {
    let basis = CustomBasis::new(5, 19, |variables: &[&[f64]], features: &mut [&mut [f64]]| {
        for path in 0..variables[0].len() {
            let sorted: [f64; 5] = std::array::from_fn(|asset| variables[asset][path]);
            // Powers up to five span the first five Hermite polynomials.
            let values = (0..=5)
                .map(|power| (sorted[0] - 1.0).powi(power))
                .chain(sorted[1..].iter().flat_map(|&price| [price, price * price]))
                .chain(sorted.windows(2).map(|pair| pair[0] * pair[1]))
                .chain([sorted.iter().product()]);
            features.iter_mut().zip(values).for_each(|(feature, value)| feature[path] = value);
        }
    })?;
    Ok(Features::custom(basis))
}

fn max_call(table: &mut Table) -> Result {
    for (spot, printed, [low, high]) in [
        (90.0, 16.657, [16.620, 16.653]),
        (100.0, 26.182, [26.138, 26.174]),
        (110.0, 36.812, [36.745, 36.789]),
    ] {
        let market = Market::basket(&[spot; 5], 0.05)?.with_dividend_yield(0.1)?;
        let model = BlackScholes::basket(market, [0.2; 5], Correlation::uniform(5, 0.0)?)?;
        let call = AssetOption::new(Payoff::call(100.0)?, Schedule::even(3.0, 9)?);
        let problem = Problem::new(model, call.on(Underlying::Max))?;
        let best = 0.5 * (low + high);
        let judged = |row: Row| row.exact(best).reference_error(0.25 * (high - low));

        let price = Lsm::new().paths(50_000).features(max_call_basis()?).price(&problem)?.price;
        let row = Row::new(format!("S={spot} LSM"), price).printed(printed);
        table.add(judged(row).within(0.003 * best));
        let tolerance = if table.full { 0.03 } else { 0.06 };
        let certified = Auto::new().tolerance(tolerance).price(&problem)?;
        let (lower, upper) = certified.lower.zip(certified.upper).ok_or("no bounds")?;
        table.add(judged(Row::new("  auto, lower bound", lower)).bias(-tolerance, 0.0));
        table.add(judged(Row::new("  auto, upper bound", upper)).bias(0.0, tolerance));
    }
    table.note("LSM has 50,000 paths and the paper's 19 functions, and is allowed 0.3%.");
    table.note("Each bound is allowed the tolerance. The exact column is the middle of the 95%");
    table
        .note("interval of Becker, Cheridito and Jentzen (2019); at S=90, Broadie and Cao (2008).");
    Ok(())
}
