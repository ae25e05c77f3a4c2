//! Swaptions, cancellable swaps and bonds under Hull-White, against quadrature.
//!
//! The quadrature is in Hagan's linear Gauss-Markov form, which shares no formula with the model.
//! There each factor z is a martingale with covariance ζ(t), and a bond over the numeraire is
//! P(0, T) exp(−H(T)·z − ½ H(T)·ζ(t)H(T)).

use serde_json::{Value, json};
use snell::calendar::{Calendar, Conventions, Date, DayCount};
use snell::exposure::{Point, Profile};
use snell::prelude::{Curve, Estimate};
use snell::simd::{dot, exp};

use super::differences::ELAPSED;
use super::draw::{Draw, STRIKE, number, numbers};
use super::family::{Family, Figure, MEANS, SLIGHT};
use crate::Result;

pub(super) const FAMILIES: [Family; 4] = [
    Family::new("Hull-White Bermudan", 6, |draw| bermudan(draw, 1), by_induction),
    Family::new("Hull-White, factors of one speed", 2, like_factors, by_induction),
    Family::new("Hull-White European, two factors", 2, european, over_two),
    Family::new("Hull-White exposure", 2, watched, by_induction).with_profile(net_exposure),
];

const TODAY: Date = Date::constant(2026, 1, 15);
/// The standard deviations that a grid reaches on each side.
const REACH: f64 = 9.0;
/// The times of the curves' points, and those at which `sigma` steps. Each is at noon, since theta
/// would have two sides if a date fell on one.
const POINTS: [f64; 4] = [0.9, 3.1, 7.9, 20.1];
const STEPS: [f64; 3] = [1.3, 4.1, 9.1];

fn factor(draw: &mut Draw, kappa: f64) -> Value {
    let level = draw.size(0.003, 0.012);
    let step = |until| json!({ "until": until, "sigma": draw.size(0.7 * level, 1.4 * level) });
    let steps: Value = STEPS.into_iter().map(step).collect();
    json!({ "kappa": kappa, "sigma": if draw.chance(0.5) { steps } else { json!(level) } })
}

fn bermudan(draw: &mut Draw, factors: usize) -> Value {
    let (years, level) = (draw.count(3, 20), draw.between(-0.01, 0.07));
    let curve = |draw: &mut Draw, spread: f64| -> Value {
        let point = |time: f64| json!({ "time": time, "rate": level + spread + draw.between(-0.01, 0.01) / time.sqrt() });
        POINTS.into_iter().map(point).collect()
    };
    let mut market = json!({ "valuation_date": TODAY.to_string(), "rate": curve(draw, 0.0) });
    let mut day = |years: usize| {
        format!("{}-{:02}-{:02}", 2026 + years, draw.count(2, 12), draw.count(1, 28))
    };
    let (start, first, maturity) = (day(0), day(years / 3), day(years));
    let mut contract = json!({
        "notional": STRIKE, "start": start, "maturity": maturity, "calendar": "target",
        "day_count": "act/360", "notice_days": draw.one_of(&[0, 2, 10]),
        "payments_per_year": draw.one_of(&[1, 2, 4][..if years > 10 { 2 } else { 3 }]),
    });
    let rate = level + draw.between(-0.015, 0.015);
    match draw.one_of(&["swaption", "swaption", "swap", "call", "put"]) {
        option @ ("call" | "put") => {
            (contract["kind"], contract["coupon"]) = (json!("bond"), json!(rate));
            contract[option] = json!({ "first": first, "price": draw.between(97.0, 103.0) });
        }
        kind => {
            (contract["kind"], contract["fixed_rate"]) = (json!(kind), json!(rate));
            contract["fixed_leg"] = json!(draw.one_of(&["pay", "receive"]));
            contract["first_exercise"] = json!(first);
            contract["cancellable"] = json!((kind == "swap").then_some(true));
            market["forecast_rate"] = json!(draw.chance(0.3).then(|| curve(draw, 0.003)));
        }
    }
    if draw.chance(0.3) {
        let count = periods(&contract).map_or(0, |periods| periods.len()) as f64;
        let balance = |period| STRIKE * (1.0 - 0.8 * f64::from(period) / count);
        contract["balances"] = (0..count as u32).map(balance).collect();
    }
    let kappa = if draw.chance(0.15) { 0.0 } else { draw.between(-0.03, 0.3) };
    let factors: Value = (0..factors).map(|_| factor(draw, kappa)).collect();
    let model = json!({ "kind": "hull-white", "factors": factors });
    json!({ "market": market, "model": model, "contract": contract, "method": draw.method([0.5, 5.0]) })
}

fn like_factors(draw: &mut Draw) -> Value {
    let factors = draw.count(2, 3);
    let mut job = bermudan(draw, factors);
    job["model"]["correlation"] = json!(draw.between(-0.45, 0.6));
    job
}

/// With an exposure at six noons of its life.
fn watched(draw: &mut Draw) -> Value {
    let mut job = if draw.chance(0.7) { bermudan(draw, 1) } else { like_factors(draw) };
    let days = 365.0 * date(&job["contract"]["maturity"]).map_or(0.0, years);
    let noon = |sixth| {
        ((days * (f64::from(sixth) + draw.between(0.05, 0.95)) / 6.0).floor() + 0.5) / 365.0
    };
    job["exposure"] = json!({ "dates": Vec::from_iter((0..6).map(noon)) });
    job
}

fn european(draw: &mut Draw) -> Value {
    let mut job = bermudan(draw, 2);
    while job["contract"]["kind"] != "swaption" {
        job = bermudan(draw, 2);
    }
    job["contract"]["start"] = job["contract"]["first_exercise"].take();
    job["contract"]["exercise"] = json!("european");
    job["contract"]["balances"] = Value::Null;
    job["model"]["factors"][1]["kappa"] = json!(draw.between(0.3, 1.5));
    job["model"]["correlation"] = json!(draw.between(-0.95, 0.5));
    job
}

fn date(value: &Value) -> Result<Date> {
    Ok(value.as_str().unwrap_or_default().parse()?)
}

fn years(date: Date) -> f64 {
    DayCount::Actual365Fixed.year_fraction(TODAY, date)
}

fn periods(contract: &Value) -> Result<Vec<snell::calendar::Period>> {
    let conventions = Conventions::new(Calendar::target(), DayCount::Actual360)
        .with_notice_days(number(&contract["notice_days"]) as u16);
    let payments = number(&contract["payments_per_year"]) as usize;
    Ok(conventions.periods(date(&contract["start"])?, date(&contract["maturity"])?, payments)?)
}

fn curve(points: &Value) -> Result<Curve> {
    let point = |point: &Value| (number(&point["time"]), number(&point["rate"]));
    Ok(Curve::new(&Vec::from_iter(points.as_array().into_iter().flatten().map(point)))?)
}

/// An amount of one bond.
struct Flow {
    maturity: f64,
    /// Today.
    value: f64,
    /// A floating coupon is worth a bond that matures when it is set, and is paid later.
    paid: f64,
}

/// The sum of those that are paid after `time`, each at its `worth`.
fn owed(flows: &[Flow], time: f64, worth: impl Fn(&Flow) -> f64) -> f64 {
    flows.iter().filter(|flow| flow.paid > time).map(worth).sum()
}

/// A trade as its flows without its option, and a right to one of several sets of flows.
struct Trade {
    plain: Vec<Flow>,
    /// 1 if the holder has the right, and −1 if the issuer has.
    side: f64,
    choices: Vec<(f64, Vec<Flow>)>,
}

impl Trade {
    fn new(job: &Value) -> Result<Self> {
        let (contract, market) = (&job["contract"], &job["market"]);
        let (periods, rates) = (periods(contract)?, curve(&market["rate"])?);
        let forecast = curve(&market["forecast_rate"]).unwrap_or_else(|_| rates.clone());
        let time = |date| years(date) - job[ELAPSED].as_f64().unwrap_or(0.0);
        let flow = |date, amount: f64| {
            let maturity = time(date);
            Flow { maturity, value: amount * rates.discount(maturity), paid: maturity }
        };
        let balances = numbers(&contract["balances"]);
        let balance = |k: usize| match k < periods.len() {
            true => balances.get(k).copied().unwrap_or(STRIKE),
            false => 0.0,
        };
        let receives = if contract["fixed_leg"] == "pay" { -1.0 } else { 1.0 };
        let from = |first: usize| -> Vec<Flow> {
            let flows = periods.iter().enumerate().skip(first).flat_map(|(k, period)| {
                if contract["kind"] == "bond" {
                    let coupon = balance(k) * number(&contract["coupon"]) * period.accrual;
                    return vec![flow(period.payment, coupon + balance(k) - balance(k + 1))];
                }
                let growth = |curve: &Curve| {
                    curve.discount(years(period.start)) / curve.discount(years(period.payment))
                };
                let size = receives * balance(k);
                let fixed = size * (1.0 + number(&contract["fixed_rate"]) * period.accrual);
                let floating = -size * growth(&forecast) / growth(&rates);
                vec![
                    Flow { paid: time(period.payment), ..flow(period.start, floating) },
                    flow(period.payment, fixed),
                ]
            });
            flows.collect()
        };
        let option =
            [&contract["call"], &contract["put"]].into_iter().find(|terms| !terms.is_null());
        let first = option.map_or(&contract["first_exercise"], |terms| &terms["first"]);
        let first = date(first).unwrap_or(Date::MIN);
        let side = if contract["call"].is_null() { 1.0 } else { -1.0 };
        let enters = contract["kind"] == "swaption";
        let choice = |(k, period): (usize, &snell::calendar::Period)| {
            let mut flows = from(k);
            let price = option.map(|terms| number(&terms["price"]) * balance(k) / STRIKE);
            flows.extend(price.map(|price| flow(period.start, -price)));
            flows.iter_mut().for_each(|flow| flow.value *= if enters { 1.0 } else { -side });
            (time(period.notice), flows)
        };
        let open = periods.iter().enumerate().skip(usize::from(option.is_some()));
        let open = open.filter(|(_, period)| period.start.max(period.unadjusted_start) >= first);
        let plain = if enters { Vec::new() } else { from(0) };
        Ok(Self { plain, side, choices: open.map(choice).collect() })
    }
}

/// The integral of exp(`rate` × t) from 0 to `time`.
fn grown(rate: f64, time: f64) -> f64 {
    if rate == 0.0 { time } else { (rate * time).exp_m1() / rate }
}

/// H of one factor.
fn loading(model: &Value, factor: usize, time: f64) -> f64 {
    grown(-number(&model["factors"][factor]["kappa"]), time)
}

/// ζ of two factors.
fn covariance(model: &Value, pair: [usize; 2], time: f64) -> f64 {
    let factors = pair.map(|factor| &model["factors"][factor]);
    let speed = number(&factors[0]["kappa"]) + number(&factors[1]["kappa"]);
    let piece = |(step, [start, end]): (usize, [f64; 2])| {
        let sigma = |factor: &Value| {
            factor["sigma"].as_f64().unwrap_or(number(&factor["sigma"][step]["sigma"]))
        };
        let span = grown(speed, end.min(time)) - grown(speed, start.min(time));
        sigma(factors[0]) * sigma(factors[1]) * span
    };
    let pieces = [[0.0, STEPS[0]], [STEPS[0], STEPS[1]], [STEPS[1], time]];
    let total: f64 = pieces.into_iter().enumerate().map(piece).sum();
    total * if pair[0] == pair[1] { 1.0 } else { number(&model["correlation"]) }
}

/// The value on the finer of two grids, with twice their difference as its error.
fn refined(points: i32, value: impl Fn(i32) -> f64) -> Estimate {
    let (coarse, fine) = (value(points / 2), value(points));
    Estimate::new(fine, 2.0 * (fine - coarse).abs() + 1e-9)
}

fn by_induction(job: &Value) -> Result<Estimate> {
    let trade = Trade::new(job)?;
    Ok(refined(400, |points| trade.roll_back(&job["model"], points, 0.0)[0]))
}

/// The positive exposure less the negative is the value of what is paid later.
fn net_exposure(job: &Value, profile: &Profile) -> Result<Vec<Figure>> {
    let trade = Trade::new(job)?;
    let sides = profile.points.iter().map(|point| point.positive.value.max(point.negative.value));
    let allowed = MEANS * sides.fold(SLIGHT * STRIKE, f64::max);
    let figure = |point: &Point| Figure {
        found: point.positive.value - point.negative.value,
        exact: refined(400, |points| trade.roll_back(&job["model"], points, point.time)[1]),
        allowed,
    };
    Ok(profile.points.iter().map(figure).collect())
}

/// Two values at each of some evenly spaced levels of the factor, when it has this variance.
struct Slice {
    variance: f64,
    levels: Vec<f64>,
    values: [Vec<f64>; 2],
}

impl Slice {
    /// Their means from a `level` at an earlier `variance`, by the trapezoid rule.
    fn means(&self, level: f64, variance: f64) -> [f64; 2] {
        let deviation = (self.variance - variance).sqrt();
        let [low, high] = [-REACH, REACH]
            .map(|by| self.levels.partition_point(|&at| at < level + by * deviation));
        let exponent = |at: &f64| -0.5 * ((at - level) / deviation).powi(2);
        let mut weights = Vec::from_iter(self.levels[low..high].iter().map(exponent));
        exp(&mut weights);
        let unit = (self.levels[1] - self.levels[0]) / deviation / std::f64::consts::TAU.sqrt();
        self.values.each_ref().map(|values| unit * dot(&values[low..high], &weights))
    }

    /// Takes the `exercised` values where the first of them is the larger. Around each boundary the
    /// first gets Euler and Maclaurin's term for its kink, and the second its share of the cell.
    fn choose(&mut self, exercised: &[[f64; 2]]) {
        let gain = |side: usize| -> Vec<f64> {
            exercised.iter().zip(&self.values[side]).map(|(new, old)| new[side] - old).collect()
        };
        let (gains, [values, parts]) = ([gain(0), gain(1)], &mut self.values);
        for at in (0..exercised.len()).filter(|&at| gains[0][at] > 0.0) {
            [values[at], parts[at]] = exercised[at];
        }
        for (at, pair) in gains[0].windows(2).enumerate().filter(|at| at.1[0] * at.1[1] < 0.0) {
            let share = pair[0] / (pair[0] - pair[1]);
            let kink = 0.5 * (pair[1] - pair[0]).abs() * (share * (share - 1.0) + 1.0 / 6.0);
            for (at, weight) in [(at, 1.0 - share), (at + 1, share)] {
                values[at] += weight * kink;
                parts[at] += weight * (share - 0.5) * pair[0].signum() * gains[1][at];
            }
        }
    }
}

impl Trade {
    /// Its value, and that of what it pays `after` a time. Factors of one speed add up to one.
    fn roll_back(&self, model: &Value, points: i32, after: f64) -> [f64; 2] {
        let count = model["factors"].as_array().map_or(0, Vec::len);
        // Measured from the last choice, H stays small where ζ is large, and the grid holds the mass.
        let origin = loading(model, 0, self.choices.last().map_or(0.0, |choice| choice.0));
        let (mut later, kappa) = (None::<Slice>, number(&model["factors"][0]["kappa"]));
        for (time, flows) in self.choices.iter().rev() {
            let pairs = (0..count * count).map(|pair| [pair / count, pair % count]);
            let variance: f64 = pairs.map(|pair| covariance(model, pair, *time)).sum();
            let level = |point| REACH * variance.sqrt() * f64::from(point) / f64::from(points);
            let levels = Vec::from_iter((-points..=points).map(level));
            let exercised = |&level: &f64| {
                let worth = |flow: &Flow| {
                    let loading = grown(-kappa, flow.maturity) - origin;
                    flow.value * (-loading * (level + 0.5 * loading * variance)).exp()
                };
                let all = owed(flows, 0.0, worth);
                [all, if after > *time { owed(flows, after, worth) } else { all }]
            };
            let exercised = Vec::from_iter(levels.iter().map(exercised));
            let waiting =
                |&level: &f64| later.as_ref().map_or([0.0; 2], |at| at.means(level, variance));
            let values = levels.iter().map(waiting).map(<(f64, f64)>::from);
            let values = values.collect::<(Vec<_>, Vec<_>)>().into();
            let mut slice = Slice { variance, levels, values };
            slice.choose(&exercised);
            later = Some(slice);
        }
        let option = later.map_or([0.0; 2], |first| first.means(0.0, 0.0));
        let plain = [0.0, after].map(|time| owed(&self.plain, time, |flow| flow.value));
        [0, 1].map(|side| plain[side] + self.side * option[side])
    }
}

/// The first choice alone, as a trapezoid sum over two independent normals.
fn over_two(job: &Value) -> Result<Estimate> {
    let (trade, model) = (Trade::new(job)?, &job["model"]);
    let (time, flows) = &trade.choices[0];
    let [first, shared, second] =
        [[0, 0], [0, 1], [1, 1]].map(|pair| covariance(model, pair, *time));
    let bond = |&Flow { maturity: due, value, .. }: &Flow| {
        let [h, g] =
            [0, 1].map(|factor| loading(model, factor, due) - loading(model, factor, *time));
        let along = (h * first + g * shared) / first.sqrt();
        (value, along, g * (second - shared * shared / first).sqrt())
    };
    // Measuring H from the expiry changes the numeraire to the bond that pays then.
    let bonds = Vec::from_iter(flows.iter().map(bond));
    Ok(refined(200, |points| {
        let spacing = REACH / f64::from(points);
        let normals = || (-points..=points).map(|point| spacing * f64::from(point));
        let payoff = |x: f64, y: f64| {
            let value = |&(value, a, b): &(f64, f64, f64)| {
                value * (-a * (x + 0.5 * a) - b * (y + 0.5 * b)).exp()
            };
            bonds.iter().map(value).sum::<f64>().max(0.0) * (-0.5 * (x * x + y * y)).exp()
        };
        let sum: f64 = normals().flat_map(|x| normals().map(move |y| payoff(x, y))).sum();
        sum * spacing * spacing / std::f64::consts::TAU
    }))
}
