//! Boire (2022): symmetry, importance sampling, bias corrections and control variates.

use rayon::prelude::*;
use snell::importance::{Integrand, saddle_point};
use snell::prelude::*;
use snell::qmc::Statistics;

use super::Reproduction;
use super::boire_printed::{COMBINATIONS, CONTROL_EFFICIENCIES, CORRECTED_BIASES, SHIFTED_BIASES};
use crate::table::{Row, Table};
use crate::{Result, exact};

pub(super) const TABLES: &[Reproduction] = &[
    ("boire-1.1", "Antithetics, a control and a drift, on calls and symmetric puts", combinations),
    (
        "boire-2.A.2",
        "The bias of importance sampling, with and without shifted regressions",
        shifts,
    ),
    ("boire-3.C.1", "The relative bias of LSM, F-LSM and FS-LSM", corrections),
    ("boire-4.4.1", "The share of paths stopped optimally", stopping),
    ("boire-4.4.2", "The bias with controlled continuation values", controlled_bias),
    ("boire-4.A.7", "The efficiency of both controls and a drift", efficiencies),
];

/// The numbers of paths in Tables 4.4.1 and 4.4.2.
const SIZES: [usize; 8] = [100, 500, 1000, 2000, 3000, 5000, 10_000, 100_000];

/// The runs behind a mean, at least. Fewer say too little of its error. The thesis has thousands,
/// which would take hours, and `--full` adds only its other options and sizes.
const FEWEST_RUNS: usize = 32;

/// An option with 50 exercise dates a year.
#[derive(Clone, Copy)]
struct Case {
    side: Side,
    spot: f64,
    strike: f64,
    rate: f64,
    dividend_yield: f64,
    volatility: f64,
    maturity: f64,
}

/// The put from which chapters 1, 2 and 4 start.
const PUT: Case = Case {
    side: Side::Put,
    spot: 40.0,
    strike: 40.0,
    rate: 0.06,
    dividend_yield: 0.06,
    volatility: 0.4,
    maturity: 1.0,
};

impl Case {
    fn dates(self) -> usize {
        (50.0 * self.maturity).round() as usize
    }

    fn model(self) -> Result<BlackScholes> {
        let market = Market::new(self.spot, self.rate)?.with_dividend_yield(self.dividend_yield)?;
        Ok(BlackScholes::new(market, self.volatility)?)
    }

    fn on(self, schedule: Schedule) -> Result<Problem> {
        let payoff = Vanilla::new(self.side, self.strike)?.into();
        Ok(Problem::new(self.model()?, AssetOption::new(payoff, schedule))?)
    }

    fn schedule(self) -> Result<Schedule> {
        Ok(Schedule::even(self.maturity, self.dates())?)
    }

    fn problem(self) -> Result<Problem> {
        self.on(self.schedule()?)
    }

    /// The thesis's drift. It takes the terminal normal's saddle point (2.19) as a rate, so it is
    /// [`Shift::SaddlePoint`] times the square root of the maturity.
    fn shift(self) -> Result<Shift> {
        let (option, root) = (Vanilla::new(self.side, self.strike)?, self.maturity.sqrt());
        let deviation = self.volatility * root;
        let mean = (self.rate - self.dividend_yield) * self.maturity - 0.5 * deviation * deviation;
        let payoff = Integrand::new(1, |normals, values| {
            for (value, normal) in values.iter_mut().zip(normals) {
                *value = option.payoff(self.spot * (mean + deviation * normal).exp());
            }
        })?;
        Ok(Shift::Fixed(saddle_point(&payoff, 0)?[0] * root))
    }

    fn exact(self) -> Result<f64> {
        let option = Vanilla::new(self.side, self.strike)?;
        exact::bermudan(&self.model()?, option, self.maturity, self.dates())
    }
}

/// The thesis's plain estimator: a cubic on the independent paths in the money, in sample.
fn cubic(paths: usize) -> Lsm {
    let features = Features::polynomials(Family::Monomial, 3);
    Lsm::new().paths(paths).sampling(Sampling::Independent).features(features)
}

fn moreni(method: Lsm, shift: Shift) -> Lsm {
    method.drift(shift).shifted_regressions(false)
}

fn optimal_policy(problem: &Problem) -> Result<Policy> {
    Ok(Lattice::new().boundary(problem)?.policy(problem)?)
}

/// The policy that controlled continuation values (CCV) give on the paths of `seed`.
fn controlled_policy(problem: &Problem, paths: usize, seed: u64) -> Result<Policy> {
    let valuation = cubic(paths).control(Control::Functional).seed(seed).price(problem)?;
    Ok(valuation.policy.ok_or("no policy")?)
}

/// The runs of so many `paths` that spend a `budget` of them.
fn runs_within(budget: usize, paths: usize) -> usize {
    (budget / paths).max(FEWEST_RUNS)
}

/// The statistics of each figure that `run` gives, over the seeds below `runs`.
fn replicate<const N: usize>(
    runs: usize,
    run: impl Fn(u64) -> Result<[f64; N]> + Sync + Send,
) -> Result<[Statistics; N]> {
    let figures: Vec<_> = (0..runs as u64).into_par_iter().map(run).collect::<Result<_>>()?;
    Ok(std::array::from_fn(|index| {
        let mut statistics = Statistics::default();
        figures.iter().for_each(|figures| statistics.add(figures[index]));
        statistics
    }))
}

/// The error of a mean of `runs` figures like these.
fn error_of(figures: &Statistics, runs: usize) -> f64 {
    (figures.variance() / runs as f64).sqrt()
}

/// An estimator's standard deviation, measured in two ways.
#[derive(Clone, Copy)]
struct Deviation {
    /// The spread of its prices over the runs, as the thesis measures it.
    observed: Estimate,
    /// The mean of the errors that its paths give, which few runs fix well. It leaves out the
    /// policy's own noise, which matters once the paths' noise is cut and the policy's is not.
    sampling: Estimate,
}

impl Deviation {
    /// Of each price that `run` gives, over the seeds below `runs`.
    fn of_each(
        runs: usize,
        run: impl Fn(u64) -> Result<Vec<Estimate>> + Sync + Send,
    ) -> Result<Vec<Self>> {
        let prices: Vec<_> = (0..runs as u64).into_par_iter().map(run).collect::<Result<_>>()?;
        let deviation = |index: usize| {
            let (mut values, mut errors) = (Statistics::default(), Statistics::default());
            for prices in &prices {
                values.add(prices[index].value);
                errors.add(prices[index].std_error);
            }
            let spread = values.variance().sqrt();
            let observed = Estimate::new(spread, spread / (2.0 * (runs - 1) as f64).sqrt());
            Self { observed, sampling: errors.estimate() }
        };
        Ok((0..prices[0].len()).map(deviation).collect())
    }

    fn measured(self, observed: bool) -> Estimate {
        if observed { self.observed } else { self.sampling }
    }
}

/// The standard-error efficiency (1.10) of one deviation over the `crude` one.
fn efficiency(ours: Estimate, crude: Estimate) -> Estimate {
    let ratio = crude.value / ours.value;
    let error = (ours.std_error / ours.value).hypot(crude.std_error / crude.value);
    Estimate::new(ratio - 1.0, ratio * error)
}

/// A printed efficiency is a ratio of two deviations from `runs` runs, rounded to 0.1.
fn efficiency_row(label: String, ours: Estimate, printed: f64, runs: usize) -> Row {
    let error = (printed + 1.0) / (runs as f64).sqrt();
    Row::new(label, ours).printed(printed).reference_error(error).within(0.05)
}

const DRIFT: &str = "The drift is the thesis's: the saddle point times the root of the maturity.";

/// `noisy` names the estimators whose policy adds much to their variance.
fn note_deviations(table: &mut Table, noisy: &str) {
    table.note(DRIFT);
    table.note(format!("{noisy}, a deviation is the spread of the runs' prices."));
    table.note("Elsewhere it is their mean standard error.");
}

/// The prices on the paths of `seed`: crude, then A, C, I, AC, AI, CI and ACI.
fn combined_prices(problem: &Problem, shift: Shift, seed: u64) -> Result<Vec<Estimate>> {
    let prices = |sampling| -> Result<[Estimate; 4]> {
        let plain = cubic(100_000).sampling(sampling).seed(seed);
        let valuation = plain.price(problem)?;
        // Neither the control nor Moreni's drift changes the policy, so one fit serves all four.
        let given = plain.policy(valuation.policy.ok_or("no policy")?);
        let controlled = given.clone().control(Control::CashFlows);
        let [control, drift, both] =
            [controlled.clone(), moreni(given, shift), moreni(controlled, shift)]
                .map(|method| method.price(problem));
        Ok([valuation.price, control?.price, drift?.price, both?.price])
    };
    let [crude, control, drift, both] = prices(Sampling::Independent)?;
    let paired = prices(Sampling::Antithetic)?;
    Ok(vec![crude, paired[0], control, drift, paired[1], paired[2], both, paired[3]])
}

fn combinations(table: &mut Table) -> Result {
    const PRINTED_RUNS: usize = 1000;
    let mut totals = [[0.0; 7]; 2];
    for ([maturity, strike, volatility], printed) in COMBINATIONS {
        if !(table.full || [maturity, strike, volatility] == [1.0, 40.0, 0.4]) {
            continue;
        }
        let call = Case { side: Side::Call, strike, volatility, maturity, ..PUT };
        let put = Case { spot: strike, volatility, maturity, ..PUT };
        let problems = [
            ("call", call.problem()?, call.shift()?),
            ("symmetric put", call.problem()?.symmetric()?, put.shift()?),
        ];
        for (side, (name, problem, shift)) in problems.iter().enumerate() {
            let deviations =
                Deviation::of_each(FEWEST_RUNS, |seed| combined_prices(problem, *shift, seed))?;
            // A cubic fits so heavy a tail unsteadily: under the drift, the prices spread a third
            // more than their paths' errors say.
            let is_heavy = side == 0 && volatility * volatility * maturity > 0.25;
            for (column, letters) in ["A", "C", "I", "AC", "AI", "CI", "ACI"].iter().enumerate() {
                let noisy = letters.contains('C') || (is_heavy && letters.contains('I'));
                let ours = deviations[column + 1].measured(noisy);
                let ours = efficiency(ours, deviations[0].sampling);
                let label = format!("T={maturity} K={strike} σ={volatility} {name} {letters}");
                table.add(efficiency_row(label, ours, printed[side][column], PRINTED_RUNS));
                totals[side][column] += ours.value;
            }
        }
    }
    let [calls, puts] = totals;
    let controlled = [1, 3, 5, 6];
    table.claim(
        "With the control, symmetric puts gain more than calls",
        controlled.iter().all(|&column| puts[column] > calls[column]),
    );
    table.note(
        "Standard-error efficiencies on 100,000 paths. A: antithetics. C: the European value",
    );
    table.note("at the stopping time controls the cash flows. I: Moreni's drift.");
    note_deviations(table, "With C, or I on the most volatile calls");
    Ok(())
}

fn shifts(table: &mut Table) -> Result {
    const PRINTED_PATHS: usize = 10_000_000;
    let (budget, sizes) = (1_000_000, if table.full { 3 } else { 2 });
    for ([maturity, spot], printed) in SHIFTED_BIASES {
        if !(table.full || [[0.5, 46.0], [1.0, 40.0]].contains(&[maturity, spot])) {
            continue;
        }
        let case = Case { spot, maturity, ..PUT };
        let (problem, exact) = (case.problem()?, case.exact()?);
        for (paths, printed) in [1000, 10_000, 100_000].into_iter().zip(printed).take(sizes) {
            let methods = [
                ("LSM", cubic(paths)),
                ("Moreni", moreni(cubic(paths), case.shift()?)),
                ("LSM-s", cubic(paths).drift(case.shift()?)),
            ];
            for ((name, method), printed) in methods.into_iter().zip(printed) {
                let [biases] = replicate(runs_within(budget, paths), |seed| {
                    Ok([1e3 * (method.clone().seed(seed).price(&problem)?.price.value - exact)])
                })?;
                let label = format!("T={maturity} S={spot} N={paths} {name}");
                let row = Row::new(label, biases.estimate()).printed(printed);
                table.add(row.reference_error(error_of(&biases, PRINTED_PATHS / paths)));
            }
        }
    }
    table.note(
        "1,000 times the mean price less the exact one. The printed column K holds the spot:",
    );
    table.note("its figures are those of a strike of 40.");
    table.note(DRIFT);
    Ok(())
}

fn corrections(table: &mut Table) -> Result {
    const PRINTED_PATHS: usize = 1_280_000;
    let (budget, sizes) = (PRINTED_PATHS / 10, if table.full { 3 } else { 2 });
    for ([maturity, spot, volatility], printed) in CORRECTED_BIASES {
        let chosen = [[0.5, 90.0, 0.2], [1.0, 100.0, 0.2]];
        if !(table.full || chosen.contains(&[maturity, spot, volatility])) {
            continue;
        }
        let (side, strike, rate, dividend_yield) = (Side::Call, 100.0, 0.05, 0.1);
        let case = Case { side, spot, strike, rate, dividend_yield, volatility, maturity };
        let problem = case.on(case.schedule()?.with_exercise_now())?;
        let fresh = cubic(1_000_000).all_paths(true).pricing_paths(1_000_000);
        let benchmark = fresh.control(Control::CashFlows).price(&problem)?.price.value;
        let exact = case.exact()?.max(spot - strike);
        let label = format!("T={maturity} S={spot} σ={volatility}");
        table.add(Row::value(format!("{label} benchmark"), benchmark).exact(exact).unjudged());
        for (paths, printed) in [50, 1600, 12_800].into_iter().zip(printed).take(sizes) {
            let methods = [
                ("LSM", Correction::None, Some(printed[0])),
                ("F-LSM", Correction::Foresight, Some(printed[1])),
                ("FS-LSM", Correction::ForesightAndSuboptimality, Some(printed[2])),
                ("leave-one-out", Correction::LeaveOneOut, None),
            ];
            for (name, correction, printed) in methods {
                let method = cubic(paths).all_paths(true).correction(correction);
                let [biases] = replicate(runs_within(budget, paths), |seed| {
                    let price = method.clone().seed(seed).price(&problem)?.price.value;
                    Ok([100.0 * (price / benchmark - 1.0)])
                })?;
                let row = Row::new(format!("  N={paths} {name}"), biases.estimate());
                let row = row.reference_error(error_of(&biases, PRINTED_PATHS / paths));
                table.add(printed.into_iter().fold(row.within(0.05), Row::printed));
            }
        }
    }
    table.note(
        "Per cent of the benchmark, which is the same basis's value on a million fresh paths.",
    );
    table.note("Calls that may be exercised today, with regressions on all paths.");
    Ok(())
}

const GUARDED: &str =
    "Our CCV differs from the thesis's: its coefficient, a ratio of fits, is kept from its poles.";

fn stopping(table: &mut Table) -> Result {
    const PRINTED_PATHS: usize = 100_000_000;
    #[rustfmt::skip]
    let printed = [
        ("LSM", Control::None, [
            [24.61, 23.87, 23.06, 22.16, 21.39, 20.39, 18.98, 16.71],
            [42.89, 54.19, 57.37, 60.37, 62.47, 65.03, 68.52, 74.74],
            [32.50, 21.95, 19.56, 17.47, 16.13, 14.58, 12.49, 8.54],
        ]),
        ("CCV", Control::Functional, [
            [7.32, 4.29, 3.58, 3.10, 2.91, 2.76, 2.67, 2.55],
            [87.11, 93.17, 94.50, 95.36, 95.70, 95.96, 96.15, 96.34],
            [5.56, 2.55, 1.92, 1.54, 1.39, 1.27, 1.19, 1.11],
        ]),
    ];
    let problem = PUT.problem()?;
    let optimal = optimal_policy(&problem)?;
    for (name, control, printed) in printed {
        for (column, paths) in SIZES.into_iter().enumerate() {
            if !(table.full || [100, 1000, 10_000].contains(&paths)) {
                continue;
            }
            let shares = replicate(runs_within(50_000, paths), |seed| {
                let shares =
                    cubic(paths).control(control).seed(seed).stopping(&problem, &optimal)?;
                Ok([shares.worse, shares.same, shares.better].map(|share| 100.0 * share))
            })?;
            let kinds = ["sub-optimal", "optimal", "supra-optimal"];
            for ((kind, shares), printed) in kinds.iter().zip(shares).zip(printed) {
                let row = Row::new(format!("{name} N={paths} {kind}"), shares.estimate());
                let row = row.reference_error(error_of(&shares, PRINTED_PATHS / paths));
                let row = row.printed(printed[column]);
                table.add(match (control, *kind) {
                    (Control::None, _) => row.within(0.005),
                    (_, "optimal") => row.bias(0.0, f64::INFINITY),
                    _ => row.bias(f64::NEG_INFINITY, 0.0),
                });
            }
        }
    }
    table.note("Per cent of the paths, against the lattice's boundary. CCV: controlled continuation values.");
    table.note(GUARDED);
    table.note("So it may stop more paths optimally than printed, but no fewer.");
    Ok(())
}

fn controlled_bias(table: &mut Table) -> Result {
    const PRINTED_PATHS: usize = 100_000_000;
    let plain = [0.6408, 0.2138, 0.1305, 0.0768, 0.0534, 0.0374, 0.0197, 0.0005];
    let controlled = [-0.0131, -0.0008, 0.0005, 0.0012, 0.0002, 0.0030, 0.0021, 0.0];
    let given = [-0.0012, 0.0022, 0.0020, 0.0019, 0.0007, 0.0037, 0.0025, 0.0001];
    let (problem, exact, mut is_removed) = (PUT.problem()?, PUT.exact()?, true);
    let optimal = optimal_policy(&problem)?;
    for (column, paths) in SIZES.into_iter().enumerate() {
        if !(table.full || [100, 1000, 10_000].contains(&paths)) {
            continue;
        }
        let [fdm, lsm, ccv] = replicate(runs_within(400_000, paths), |seed| {
            let price = |method: Lsm| method.seed(seed).price(&problem).map(|it| it.price.value);
            let fdm = price(cubic(paths).policy(optimal.clone()))?;
            let ccv = price(cubic(paths).policy(controlled_policy(&problem, paths, seed)?))?;
            Ok([fdm - exact, price(cubic(paths))? - fdm, ccv - fdm])
        })?;
        let row = Row::new(format!("N={paths} FDM"), fdm.estimate());
        table.add(row.printed(given[column]).exact(0.0));
        for (name, biases, printed) in [("LSM", lsm, plain), ("CCV", ccv, controlled)] {
            let printed = (1e4 * (printed[column] - given[column])).round() / 1e4;
            let row = Row::new(format!("  {name} less FDM"), biases.estimate()).printed(printed);
            let row = row.reference_error(error_of(&biases, PRINTED_PATHS / paths)).within(1e-4);
            table.add(if name == "LSM" { row } else { row.unjudged() });
        }
        let noise = 4.0 * ccv.estimate().std_error.hypot(0.1 * lsm.estimate().std_error);
        is_removed &= ccv.mean().abs() < 0.1 * lsm.mean().abs() + noise;
    }
    table.note(
        "FDM stops the same paths at the lattice's boundary. It has no bias, so subtracting it",
    );
    table.note("from both our figures and the printed ones removes noise alone.");
    table.claim("CCV removes over nine tenths of the bias of LSM", is_removed);
    table.note(GUARDED);
    table.note(
        "So its rows are not judged. On 100 paths its bias is +0.03, against a printed -0.01.",
    );
    Ok(())
}

/// The prices on the paths of `seed`: crude, then CCF, I and I-CCF under each of three policies.
fn controlled_prices(
    problem: &Problem,
    optimal: &Policy,
    shift: Shift,
    seed: u64,
) -> Result<Vec<Estimate>> {
    const PATHS: usize = 10_000;
    let plain = cubic(PATHS).seed(seed);
    let crude = plain.price(problem)?;
    let fitted = crude.policy.ok_or("no policy")?;
    let policies = [optimal.clone(), fitted, controlled_policy(problem, PATHS, seed)?];
    let controlled = plain.clone().control(Control::CashFlows);
    let mut prices = vec![crude.price];
    for method in [controlled.clone(), moreni(plain, shift), moreni(controlled, shift)] {
        for policy in &policies {
            prices.push(method.clone().policy(policy.clone()).price(problem)?.price);
        }
    }
    Ok(prices)
}

fn efficiencies(table: &mut Table) -> Result {
    const PRINTED_RUNS: usize = 10_000;
    const RUNS: usize = 100;
    let mut errors_hold = true;
    for ([maturity, spot], printed) in CONTROL_EFFICIENCIES {
        if !(table.full || [[0.5, 46.0], [1.0, 40.0]].contains(&[maturity, spot])) {
            continue;
        }
        let case = Case { spot, maturity, ..PUT };
        let (problem, shift) = (case.problem()?, case.shift()?);
        let optimal = optimal_policy(&problem)?;
        let deviations =
            Deviation::of_each(RUNS, |seed| controlled_prices(&problem, &optimal, shift, seed))?;
        for (method, name) in ["CCF", "I", "I-CCF"].into_iter().enumerate() {
            for (column, policy) in ["FDM", "LSM", "CCV"].into_iter().enumerate() {
                let deviation = deviations[1 + 3 * method + column];
                let noisy = policy == "LSM" && name != "I";
                let Deviation { observed, sampling } = deviation;
                errors_hold &=
                    noisy || (observed.value - sampling.value).abs() < 4.0 * observed.std_error;
                let ours = deviation.measured(noisy);
                let ours = efficiency(ours, deviations[0].sampling);
                let label = format!("T={maturity} S={spot} {name} {policy}");
                table.add(efficiency_row(label, ours, printed[method][column], PRINTED_RUNS));
            }
        }
    }
    table.claim("The standard errors used agree with the spread of the runs", errors_hold);
    table.note("Standard-error efficiencies on 10,000 paths. CCF: controlled cash flows. I: Moreni's drift.");
    note_deviations(table, "With CCF under the LSM policy");
    Ok(())
}
