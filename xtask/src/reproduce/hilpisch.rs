//! Hilpisch (2011): puts under Heston's variance and a CIR short rate.

use rayon::prelude::*;
use snell::models::HestonScheme;
use snell::prelude::*;
use snell::qmc::Statistics;

use super::Reproduction;
use crate::Result;
use crate::table::{Row, Table};

pub(super) const TABLES: &[Reproduction] = &[
    ("hilpisch-puts", "The 36 benchmark puts, by the default method", benchmarks),
    ("hilpisch-steps", "The bias of the default steps, against Lewis's formula", step_bias),
    ("hilpisch-2", "His settings against 2.5 cents or 1.5%", features),
    ("hilpisch-3", "His settings against 1 cent or 1%", efforts),
];

/// Each panel's v0, κ, σ and ρ.
const PANELS: [[f64; 4]; 4] = [
    [0.01, 1.5, 0.15, 0.1],
    [0.04, 0.75, 0.3, 0.1],
    [0.04, 1.5, 0.3, 0.1],
    [0.04, 1.5, 0.15, -0.5],
];

/// Medvedev and Scaillet's simulated values as Hilpisch quotes them: by panel, maturity and strike.
const BENCHMARKS: [[f64; 9]; 4] = [
    [0.0001, 1.0438, 9.9950, 0.0346, 1.7379, 9.9823, 0.2040, 2.3951, 9.9726],
    [0.0619, 2.1306, 10.0386, 0.5303, 3.4173, 10.4271, 1.1824, 4.4249, 11.0224],
    [0.0592, 2.1138, 10.0372, 0.4950, 3.3478, 10.3825, 1.0752, 4.2732, 10.8964],
    [0.0787, 2.1277, 10.0198, 0.6012, 3.4089, 10.2512, 1.2896, 4.4103, 10.6988],
];

const PUTS: usize = 36;
/// Each of his rows values every put this many times.
const RUNS: usize = 5;

struct Put {
    panel: usize,
    months: f64,
    strike: f64,
    benchmark: f64,
}

impl Put {
    fn new(index: usize) -> Self {
        Self {
            panel: index / 9,
            months: [1.0, 3.0, 6.0][index / 3 % 3],
            strike: [90.0, 100.0, 110.0][index % 3],
            benchmark: BENCHMARKS[index / 9][index % 9],
        }
    }

    fn label(&self) -> String {
        format!("panel {}, {} months, K={}", self.panel + 1, self.months, self.strike)
    }

    fn model(&self) -> Result<Heston> {
        let [v0, kappa, sigma, rho] = PANELS[self.panel];
        let parameters = HestonParameters::new(v0, kappa, 0.02, sigma, rho)?;
        let model = Heston::new(Market::new(100.0, 0.04)?, parameters)?;
        Ok(model.with_short_rate(ShortRate::new(0.3, 0.04, 0.1)?)?)
    }

    fn schedule(&self, dates: usize) -> Result<Schedule> {
        Ok(Schedule::even(self.months / 12.0, dates)?)
    }

    fn problem(&self, model: Heston, schedule: Schedule) -> Result<Problem> {
        Ok(Problem::new(model, AssetOption::new(Payoff::put(self.strike)?, schedule))?)
    }

    /// The larger of an amount and a share of the benchmark.
    fn allowance(&self, [amount, share]: [f64; 2]) -> f64 {
        amount.max(share * self.benchmark)
    }
}

fn benchmarks(table: &mut Table) -> Result {
    let mut met = 0;
    for put in (0..PUTS).map(Put::new) {
        let problem = put.problem(put.model()?, put.schedule(50)?)?;
        let price = Auto::new().bounds(false).price(&problem)?.price;
        let allowance = put.allowance([0.01, 0.01]);
        met += usize::from((price.value - put.benchmark).abs() <= allowance);
        table.add(Row::new(put.label(), price).printed(put.benchmark).within(allowance));
    }
    table.claim(format!("All 36 are within 1 cent or 1% outright ({met} are)"), met == PUTS);
    table.note(
        "50 dates and no exercise today, like the benchmarks, which are themselves simulated.",
    );
    Ok(())
}

/// With no exercise dates to shorten them, the steps are as long as the model allows.
fn step_bias(table: &mut Table) -> Result {
    for (seed, put) in (0..).zip((0..PUTS).map(Put::new)) {
        let (model, maturity) = (put.model()?, put.months / 12.0);
        let exact =
            model.european_price(Vanilla::put(put.strike)?, maturity).ok_or("no formula")?;
        let steps = (maturity / model.longest_step(maturity, 1e-4)).ceil();
        let problem = put.problem(model.with_longest_step(maturity / steps)?, put.schedule(1)?)?;
        let price =
            Lsm::new().sampling(Sampling::Sobol).paths(1 << 18).seed(seed).price(&problem)?.price;
        let row = Row::new(format!("{}, {steps} steps", put.label()), price);
        table.add(row.exact(exact).within(0.5e-4 * put.strike));
    }
    table.note(
        "European puts, on the steps chosen for the default tolerance. Half of it is allowed.",
    );
    Ok(())
}

/// Steps, paths, then C, M and A for the control, moment matching and antithetic paths; then the
/// printed misses in 180 and the printed mean error.
type Setting = (usize, usize, &'static str, usize, f64);

const FEATURES: [Setting; 12] = [
    (15, 25_000, "CMA", 1, -0.010),
    (15, 35_000, "CMA", 3, -0.012),
    (20, 25_000, "CMA", 1, -0.003),
    (20, 35_000, "CMA", 1, -0.012),
    (25, 25_000, "CMA", 2, -0.002),
    (25, 35_000, "CMA", 0, -0.008),
    (20, 35_000, "CM-", 0, -0.007),
    (25, 35_000, "CM-", 1, -0.007),
    (20, 35_000, "C--", 2, -0.006),
    (25, 35_000, "C--", 2, -0.006),
    (20, 35_000, "---", 53, -0.019),
    (25, 35_000, "---", 45, -0.013),
];

const EFFORTS: [Setting; 8] = [
    (20, 35_000, "CM-", 13, -0.007),
    (25, 50_000, "CM-", 11, -0.008),
    (25, 75_000, "CMA", 13, -0.011),
    (25, 75_000, "CM-", 10, -0.009),
    (50, 50_000, "CM-", 11, -0.007),
    (50, 75_000, "CM-", 7, -0.006),
    (50, 100_000, "CM-", 4, -0.007),
    (75, 100_000, "CM-", 8, -0.006),
];

fn features(table: &mut Table) -> Result {
    compare(table, &FEATURES, [0.025, 0.015])
}

fn efforts(table: &mut Table) -> Result {
    if table.full {
        return compare(table, &EFFORTS, [0.01, 0.01]);
    }
    table.note("His cheapest setting and his best; --full runs all eight.");
    compare(table, &[EFFORTS[0], EFFORTS[6]], [0.01, 0.01])
}

fn compare(table: &mut Table, settings: &[Setting], yardstick: [f64; 2]) -> Result {
    let runs = if table.full { RUNS } else { 1 };
    for setting @ &(steps, paths, switches, printed_misses, printed_error) in settings {
        let value = |index| error(setting, index).map_err(|error| error.to_string());
        let errors: Vec<Estimate> =
            (0..runs * PUTS).into_par_iter().map(value).collect::<std::result::Result<_, _>>()?;
        let (mut values, mut variance, mut misses) = (Statistics::default(), 0.0, 0.0);
        for (index, error) in errors.iter().enumerate() {
            values.add(error.value);
            variance += error.std_error.powi(2);
            misses += f64::from(error.value.abs() > Put::new(index % PUTS).allowance(yardstick));
        }
        let label = format!("{steps} steps, {paths} paths, {switches}");
        let mean = Estimate::new(values.mean(), variance.sqrt() / errors.len() as f64);
        let row = Row::new(format!("{label}: mean error"), mean).printed(printed_error);
        // His runs share their numbers between the puts, so each is worth about one valuation.
        table.add(row.reference_error(mean.std_error * (errors.len() as f64 / RUNS as f64).sqrt()));
        // A count's error is about its root. Fewer misses than his are no fault.
        let scale = (RUNS / runs) as f64;
        let count = Estimate::new(scale * misses, scale * misses.sqrt());
        let printed = printed_misses as f64;
        let row = Row::new(format!("{label}: misses in 180"), count).printed(printed);
        table.add(row.bias(-printed, 0.0));
    }
    table.note("C: the terminal European control. M: moment matching. A: antithetic paths.");
    table.note(
        "Full truncation with one step a date, his basis, and exercise today. Unlike his script,",
    );
    table.note("the asset is a martingale and is correlated with its variance, and the control's weight is fitted.");
    if !table.full {
        table.note("One run of the 36 puts, with the misses scaled to his five; --full runs five.");
    }
    Ok(())
}

/// One valuation less its benchmark.
fn error(&(steps, paths, switches, ..): &Setting, index: usize) -> Result<Estimate> {
    let put = Put::new(index % PUTS);
    let model = put.model()?.with_scheme(HestonScheme::FullTruncation).with_longest_step(1.0)?;
    let method = Lsm::new()
        .paths(paths)
        .seed(index as u64)
        .features(Features::hilpisch())
        .control(if switches.contains('C') { Control::Terminal } else { Control::None })
        .moment_matching(switches.contains('M'))
        .sampling(if switches.contains('A') {
            Sampling::Antithetic
        } else {
            Sampling::Independent
        });
    let price = method.price(&put.problem(model, put.schedule(steps)?.with_exercise_now())?)?.price;
    Ok(Estimate::new(price.value - put.benchmark, price.std_error))
}
