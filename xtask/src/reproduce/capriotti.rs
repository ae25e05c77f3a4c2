//! Capriotti (2007): least-squares importance sampling (LSIS) and the saddle point (GHS).

use snell::importance::{DriftWidth, Mixture};
use snell::prelude::*;

use super::Reproduction;
use crate::Result;
use crate::table::{Row, Table};

pub(super) const TABLES: &[Reproduction] = &[
    ("capriotti-I", "European calls", calls),
    ("capriotti-II", "European puts", puts),
    ("capriotti-III", "Butterflies", butterflies),
    ("capriotti-IV", "Asian calls", asians),
    ("capriotti-V", "Asian calls, stratified along the drift", stratified),
    ("capriotti-VI", "Six-month Asian calls", short_asians),
    ("capriotti-VII", "Calls on an average of the last 60 days", partial_averages),
    ("capriotti-VIII", "A straddle under one Gaussian", straddle),
    ("capriotti-IX", "Straddles under a mixture", straddles),
    ("capriotti-X", "Calls on the larger of two averages", baskets),
];

/// How far a variance ratio may fall short of the printed one. Those have errors of up to 12%, and
/// some exceed the exact optimum: 435 in Table II, where no drift gives more than 380.
const SHORTFALL: f64 = 0.15;

/// A printed price, its standard error and its variance ratio.
type Printed = [f64; 3];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Density {
    Drift,
    DriftWidth,
    Mixture,
    SaddlePoint,
}

/// One line of a table.
struct Line {
    label: String,
    problem: Problem,
    exact: Option<Estimate>,
    exact_ratio: Option<f64>,
    stratified: bool,
    printed_paths: usize,
}

impl Line {
    fn new(label: String, model: BlackScholes, option: AssetOption) -> Result<Self> {
        let problem = Problem::new(model, option)?;
        Ok(Self {
            label,
            problem,
            exact: None,
            exact_ratio: None,
            stratified: false,
            printed_paths: 1_000_000,
        })
    }

    /// A one-year European at a rate of 5%, with its closed form.
    fn european(label: String, spot: f64, volatility: f64, payoff: Payoff) -> Result<Self> {
        let model = BlackScholes::new(Market::new(spot, 0.05)?, volatility)?;
        let option = AssetOption::new(payoff, Schedule::european(1.0)?);
        let leg = |(weight, leg): (f64, Vanilla)| Some(weight * model.european_price(leg, 1.0)?);
        let exact = option.vanillas().into_iter().map(leg).sum::<Option<f64>>();
        let exact = Some(Estimate::new(exact.ok_or("no closed form")?, 0.0));
        Ok(Self { exact, ..Self::new(label, model, option)? })
    }

    /// A one-year Asian call on a spot of 50, at a rate of 5%.
    fn asian(fixings: usize, volatility: f64, strike: f64) -> Result<Self> {
        let model = BlackScholes::new(Market::new(50.0, 0.05)?, volatility)?;
        let option = averaged(Payoff::call(strike)?, 1.0, fixings, 0.0)?;
        Self::new(format!("M={fixings} σ={volatility} K={strike}"), model, option)
    }

    /// Adds a price and a variance ratio for each density.
    fn add_to(&self, table: &mut Table, columns: &[(Density, Printed)]) -> Result {
        let paths = self.printed_paths / if table.full { 1 } else { 4 };
        let lsis = || Lsis::new().paths(paths).stratified(self.stratified);
        for &(density, [price, error, ratio]) in columns {
            let (name, method) = match density {
                Density::Drift => ("LSIS drift", lsis()),
                Density::DriftWidth => ("LSIS drift and width", lsis().family(DriftWidth)),
                Density::Mixture => ("LSIS mixture", lsis().family(Mixture::new(2)?)),
                Density::SaddlePoint => ("GHS", lsis().saddle_point()),
            };
            let valuation = method.price(&self.problem)?;
            let row = Row::new(format!("{} {name}", self.label), valuation.price).printed(price);
            table.add(match self.exact {
                Some(exact) => row.exact(exact.value).reference_error(exact.std_error),
                None => row.reference_error(error),
            });
            let ours = valuation.variance_ratio.ok_or("no variance ratio")?;
            let row = Row::value("  variance ratio", ours).printed(ratio);
            // A better fit or more strata is no fault, but the saddle point is one drift.
            let is_fixed = density == Density::SaddlePoint && !self.stratified;
            let most = if is_fixed { SHORTFALL } else { f64::INFINITY };
            table.add(match self.exact_ratio {
                Some(exact) => row.exact(exact).within(SHORTFALL * exact),
                None => row.bias(-SHORTFALL * ratio, most * ratio),
            });
        }
        Ok(())
    }
}

fn averaged(payoff: Payoff, maturity: f64, fixings: usize, from: f64) -> Result<AssetOption> {
    let option = AssetOption::new(payoff, Schedule::european(maturity)?);
    Ok(option.with_average(Average::discrete(fixings, from)?)?)
}

fn vanillas(table: &mut Table, side: Side, lines: [(f64, f64, [Printed; 3]); 6]) -> Result {
    for (volatility, strike, [drift, width, saddle]) in lines {
        let (label, payoff) = (format!("σ={volatility} K={strike}"), Vanilla::new(side, strike)?);
        Line::european(label, 50.0, volatility, payoff.into())?.add_to(
            table,
            &[
                (Density::Drift, drift),
                (Density::DriftWidth, width),
                (Density::SaddlePoint, saddle),
            ],
        )?;
    }
    Ok(())
}

fn calls(table: &mut Table) -> Result {
    #[rustfmt::skip]
    let lines = [
        (0.1, 30.0, [[21.46294, 49e-5, 104.0], [21.46296, 12e-5, 1700.0], [21.46294, 50e-5, 100.0]]),
        (0.1, 50.0, [[3.4019, 14e-4, 7.8], [3.4046, 10e-4, 15.0], [3.4018, 14e-4, 7.8]]),
        (0.1, 60.0, [[0.23112, 19e-5, 33.5], [0.23132, 12e-5, 84.0], [0.23126, 19e-5, 33.5]]),
        (0.3, 30.0, [[21.5912, 37e-4, 16.4], [21.5984, 21e-4, 51.0], [21.5973, 39e-4, 14.8]]),
        (0.3, 50.0, [[7.1169, 35e-4, 9.9], [7.1159, 21e-4, 27.0], [7.1146, 35e-4, 9.9]]),
        (0.3, 60.0, [[3.4514, 21e-4, 15.6], [3.4523, 14e-4, 35.0], [3.4508, 22e-4, 14.2]]),
    ];
    table.note("A variance ratio may be 15% under the printed one, which has its own error.");
    vanillas(table, Side::Call, lines)
}

fn puts(table: &mut Table) -> Result {
    #[rustfmt::skip]
    let lines = [
        (0.1, 40.0, [[0.004165, 47e-7, 435.0], [0.0041616, 41e-7, 571.0], [0.004165, 47e-7, 435.0]]),
        (0.1, 50.0, [[0.96419, 64e-5, 8.8], [0.96436, 38e-5, 25.0], [0.96385, 63e-5, 9.1]]),
        (0.1, 60.0, [[7.3059, 19e-4, 5.9], [7.3056, 11e-4, 17.0], [7.3047, 19e-4, 5.9]]),
        (0.3, 30.0, [[0.13445, 13e-5, 41.0], [0.13448, 10e-5, 69.0], [0.01344, 13e-6, 40.8]]),
        (0.3, 50.0, [[4.6761, 27e-4, 5.8], [4.6767, 16e-4, 16.5], [4.6761, 27e-4, 5.8]]),
        (0.3, 60.0, [[10.5236, 44e-4, 4.9], [10.5266, 26e-4, 13.9], [10.5223, 46e-4, 4.4]]),
    ];
    table.note("0.01344 is a misprint. No drift reaches the printed 435: the optimum is 380.");
    vanillas(table, Side::Put, lines)
}

fn butterflies(table: &mut Table) -> Result {
    for (spot, saddle, width) in [
        (30.0, [0.15732, 33e-5, 4.4], [0.157659, 40e-6, 298.0]),
        (40.0, [0.48666, 98e-5, 1.26], [0.48703, 11e-5, 100.0]),
        (50.0, [0.6274, 13e-4, 1.0], [0.6275, 11e-5, 140.0]),
        (60.0, [0.5157, 10e-4, 1.44], [0.515636, 93e-6, 166.0]),
        (70.0, [0.32875, 67e-5, 2.1], [0.329281, 73e-6, 177.0]),
    ] {
        Line::european(format!("S={spot}"), spot, 0.3, Payoff::butterfly(50.0, 5.0)?)?
            .add_to(table, &[(Density::SaddlePoint, saddle), (Density::DriftWidth, width)])?;
    }
    table.note("The caption gives a rate of 10%, but the printed prices are those at 5%.");
    Ok(())
}

fn asians(table: &mut Table) -> Result {
    for (fixings, volatility, strike, drift, saddle) in [
        (16, 0.1, 45.0, [6.05522, 88e-5, 10.86], [6.05537, 89e-5, 10.62]),
        (16, 0.1, 50.0, [1.91994, 80e-5, 7.56], [1.91914, 83e-5, 7.03]),
        (16, 0.1, 55.0, [0.20235, 16e-5, 21.4], [0.20237, 16e-5, 21.4]),
        (16, 0.3, 45.0, [7.1531, 26e-4, 8.8], [7.1529, 27e-4, 8.13]),
        (16, 0.3, 50.0, [4.1714, 20e-4, 9.9], [4.1712, 21e-4, 9.0]),
        (16, 0.3, 55.0, [2.2115, 13e-4, 13.6], [2.2116, 14e-4, 11.8]),
        (64, 0.1, 45.0, [5.9951, 87e-5, 10.4], [5.995, 85e-5, 10.9]),
        (64, 0.1, 50.0, [1.84522, 78e-5, 7.2], [1.84525, 81e-5, 6.7]),
        (64, 0.1, 55.0, [0.17448, 14e-5, 23.0], [0.17443, 14e-5, 23.0]),
        (64, 0.3, 45.0, [7.0204, 25e-4, 9.0], [7.0204, 26e-4, 8.3]),
        (64, 0.3, 50.0, [4.0222, 19e-4, 10.3], [4.022, 20e-4, 9.3]),
        (64, 0.3, 55.0, [2.0794, 13e-4, 12.5], [2.0794, 13e-4, 12.5]),
    ] {
        Line::asian(fixings, volatility, strike)?
            .add_to(table, &[(Density::Drift, drift), (Density::SaddlePoint, saddle)])?;
    }
    Ok(())
}

fn stratified(table: &mut Table) -> Result {
    table.note("256 strata. The paper does not give its number, on which the ratios depend.");
    for (fixings, strike, drift, saddle) in [
        (16, 45.0, [7.15284, 25e-5, 950.0], [7.15266, 24e-5, 1030.0]),
        (16, 50.0, [4.17122, 18e-5, 1225.0], [4.17118, 18e-5, 1225.0]),
        (16, 55.0, [2.21183, 11e-5, 1900.0], [2.21183, 11e-5, 1900.0]),
        (64, 45.0, [7.02075, 23e-5, 1060.0], [7.02076, 23e-5, 1060.0]),
        (64, 50.0, [4.02251, 17e-5, 1290.0], [4.0225, 17e-5, 1290.0]),
        (64, 55.0, [2.07967, 13e-5, 1320.0], [2.07965, 12e-5, 1470.0]),
    ] {
        Line { stratified: true, ..Line::asian(fixings, 0.3, strike)? }
            .add_to(table, &[(Density::Drift, drift), (Density::SaddlePoint, saddle)])?;
    }
    Ok(())
}

fn short_asians(table: &mut Table) -> Result {
    for (volatility, strike, printed) in [
        (0.1, 40.0, [10.78243, 22e-5, 91.0]),
        (0.1, 50.0, [1.60398, 61e-5, 6.9]),
        (0.1, 55.0, [0.049204, 54e-6, 28.8]),
        (0.3, 40.0, [10.8277, 17e-4, 13.0]),
        (0.3, 50.0, [3.1352, 15e-4, 8.6]),
        (0.3, 60.0, [0.37861, 35e-5, 20.9]),
    ] {
        let model = BlackScholes::new(Market::new(50.0, 0.1)?, volatility)?;
        let option = averaged(Payoff::call(strike)?, 0.5, 20, 0.0)?;
        Line::new(format!("σ={volatility} K={strike}"), model, option)?
            .add_to(table, &[(Density::Drift, printed)])?;
    }
    Ok(())
}

fn partial_averages(table: &mut Table) -> Result {
    for (volatility, strike, printed) in [
        (0.2, 100.0, [9.7816, 46e-4, 9.3]),
        (0.2, 110.0, [5.4256, 33e-4, 11.1]),
        (0.2, 120.0, [2.7669, 20e-4, 14.8]),
        (0.2, 130.0, [1.3096, 12e-4, 18.8]),
        (0.2, 140.0, [0.58298, 61e-5, 33.0]),
        (0.2, 150.0, [0.24592, 30e-5, 54.0]),
        (0.2, 160.0, [0.09973, 14e-5, 100.0]),
        (0.2, 170.0, [0.039, 64e-6, 172.0]),
        (0.3, 100.0, [13.3527, 65e-4, 10.4]),
        (0.3, 110.0, [9.1564, 54e-4, 11.1]),
        (0.3, 120.0, [6.1258, 39e-4, 14.8]),
        (0.3, 130.0, [4.0034, 31e-4, 15.0]),
        (0.3, 140.0, [2.5769, 23e-4, 18.1]),
        (0.3, 150.0, [1.6325, 13e-4, 38.0]),
        (0.3, 160.0, [1.02355, 90e-5, 47.0]),
        (0.3, 170.0, [0.63681, 61e-5, 67.0]),
    ] {
        let model = BlackScholes::new(Market::new(100.0, 0.05)?, volatility)?;
        let option = averaged(Payoff::call(strike)?, 1.0, 60, 305.0 / 365.0)?;
        Line::new(format!("σ={volatility} K={strike}"), model, option)?
            .add_to(table, &[(Density::Drift, printed)])?;
    }
    table.note("The average is of days 306 to 365.");
    Ok(())
}

/// The straddle's variance ratio under its saddle-point drift, by quadrature.
fn saddle_ratio() -> f64 {
    const STEP: f64 = 1e-3;
    let payoff = |z: f64| (0.3_f64.mul_add(z, 0.05 - 0.045).exp() - 1.0).abs();
    let mass = |z: f64| STEP * (-0.5 * z * z).exp() / std::f64::consts::TAU.sqrt();
    let points = || (-12_000..12_000).map(|index| f64::from(index) * STEP);
    let height = |z: &f64| payoff(*z) * mass(*z);
    let saddle = points().max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or_default();
    let mean: f64 = points().map(|z| height(&z)).sum();
    let variance = |drift: f64| {
        let weighted = |z| height(&z) * payoff(z) * (drift * (0.5 * drift - z)).exp();
        points().map(weighted).sum::<f64>() - mean * mean
    };
    variance(0.0) / variance(saddle)
}

fn straddle(table: &mut Table) -> Result {
    let line = || Line::european("K=50".into(), 50.0, 0.3, Payoff::straddle(50.0)?);
    Line { exact_ratio: Some(saddle_ratio()), ..line()? }
        .add_to(table, &[(Density::SaddlePoint, [11.8, 33e-3, 0.1])])?;
    table.note("The printed 0.1 is low: the exact ratio is by quadrature.");
    line()?.add_to(
        table,
        &[(Density::Drift, [11.8038, 88e-4, 1.3]), (Density::DriftWidth, [11.8047, 55e-4, 3.0])],
    )
}

fn straddles(table: &mut Table) -> Result {
    for (fixings, printed) in
        [(1, [11.8009, 44e-4, 5.17]), (16, [7.0559, 26e-4, 4.98]), (64, [6.8163, 26e-4, 4.47])]
    {
        let model = BlackScholes::new(Market::new(50.0, 0.05)?, 0.3)?;
        let option = averaged(Payoff::straddle(50.0)?, 1.0, fixings, 0.0)?;
        Line::new(format!("M={fixings}"), model, option)?
            .add_to(table, &[(Density::Mixture, printed)])?;
    }
    Ok(())
}

fn baskets(table: &mut Table) -> Result {
    for (fixings, strike, printed) in [
        (1, 90.0, [34.587, 14e-3, 8.58]),
        (1, 100.0, [26.589, 15e-3, 6.76]),
        (1, 110.0, [19.776, 13e-3, 7.7]),
        (16, 90.0, [24.87, 87e-4, 7.6]),
        (16, 100.0, [16.4081, 81e-4, 7.4]),
        (16, 110.0, [9.6918, 68e-4, 7.8]),
        (32, 90.0, [24.5539, 84e-4, 7.5]),
        (32, 100.0, [16.0734, 82e-4, 7.2]),
        (32, 110.0, [9.3752, 68e-4, 7.0]),
    ] {
        let model = BlackScholes::new(Market::basket(&[100.0, 105.0], 0.05)?, 0.3)?;
        let option = averaged(Payoff::call(strike)?, 1.0, fixings, 0.0)?.on(Underlying::Max);
        let line = Line::new(format!("M={fixings} K={strike}"), model, option)?;
        let sobol = Lsm::new().sampling(Sampling::Sobol).paths(64).pricing_paths(1 << 17);
        let exact = Some(sobol.price(&line.problem)?.price);
        Line { exact, printed_paths: 500_000, ..line }
            .add_to(table, &[(Density::Mixture, printed)])?;
    }
    table.note(
        "The printed prices do not follow from the stated inputs at zero correlation, so ours",
    );
    table.note("are judged against Sobol' points without importance sampling.");
    Ok(())
}
