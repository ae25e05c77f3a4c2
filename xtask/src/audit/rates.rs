//! Swaptions, cancellable swaps and bonds under Hull-White, against quadrature.
//!
//! The quadrature is in Hagan's linear Gauss-Markov form, which shares no formula with the model.
//! There each factor z is a martingale with covariance ζ(t), and a bond over the numeraire is
//! P(0, T) exp(−H(T)·z − ½ H(T)·ζ(t)H(T)).

use serde_json::{Value, json};
use snell::calendar::{Calendar, Conventions, Date, DayCount};
use snell::prelude::{Curve, Estimate};

use super::draw::{Draw, STRIKE, number, numbers};
use super::family::Family;
use crate::Result;

pub(super) const FAMILIES: [Family; 3] = [
    Family::new("Hull-White Bermudan", 6, |draw| bermudan(draw, 1), by_induction).without_greeks(),
    Family::new("Hull-White, factors of one speed", 2, like_factors, by_induction).without_greeks(),
    Family::new("Hull-White European, two factors", 2, european, over_two).without_greeks(),
];

const TODAY: Date = Date::constant(2026, 1, 15);
/// The standard deviations that a grid reaches on each side.
const REACH: f64 = 9.0;

fn factor(draw: &mut Draw, kappa: f64) -> Value {
    let level = draw.size(0.003, 0.012);
    let step = |until| json!({ "until": until, "sigma": draw.size(0.7 * level, 1.4 * level) });
    let steps: Value = [1.3, 4.0, 9.0].into_iter().map(step).collect();
    json!({ "kappa": kappa, "sigma": if draw.chance(0.5) { steps } else { json!(level) } })
}

fn bermudan(draw: &mut Draw, factors: usize) -> Value {
    let (years, level) = (draw.count(3, 20), draw.between(-0.01, 0.07));
    let curve = |draw: &mut Draw, spread: f64| -> Value {
        let point = |time: f64| json!({ "time": time, "rate": level + spread + draw.between(-0.01, 0.01) / time.sqrt() });
        [1.0, 3.0, 8.0, 20.0].into_iter().map(point).collect()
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

/// Each payment's time, and its value today.
type Flows = Vec<(f64, f64)>;

/// A trade as what it is worth without its option, and a right to one of several sets of flows.
struct Trade {
    plain: f64,
    /// 1 if the holder has the right, and −1 if the issuer has.
    side: f64,
    choices: Vec<(f64, Flows)>,
}

impl Trade {
    fn new(job: &Value) -> Result<Self> {
        let (contract, market) = (&job["contract"], &job["market"]);
        let (periods, rates) = (periods(contract)?, curve(&market["rate"])?);
        let forecast = curve(&market["forecast_rate"]).unwrap_or_else(|_| rates.clone());
        let time = |date| DayCount::Actual365Fixed.year_fraction(TODAY, date);
        let flow = |date, amount: f64| (time(date), amount * rates.discount(time(date)));
        let balances = numbers(&contract["balances"]);
        let balance = |k: usize| match k < periods.len() {
            true => balances.get(k).copied().unwrap_or(STRIKE),
            false => 0.0,
        };
        let receives = if contract["fixed_leg"] == "pay" { -1.0 } else { 1.0 };
        let from = |first: usize| -> Flows {
            let flows = periods.iter().enumerate().skip(first).flat_map(|(k, period)| {
                if contract["kind"] == "bond" {
                    let coupon = balance(k) * number(&contract["coupon"]) * period.accrual;
                    return vec![flow(period.payment, coupon + balance(k) - balance(k + 1))];
                }
                let growth = |curve: &Curve| {
                    curve.discount(time(period.start)) / curve.discount(time(period.payment))
                };
                let size = receives * balance(k);
                let fixed = size * (1.0 + number(&contract["fixed_rate"]) * period.accrual);
                let floating = -size * growth(&forecast) / growth(&rates);
                vec![flow(period.start, floating), flow(period.payment, fixed)]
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
            flows.iter_mut().for_each(|flow| flow.1 *= if enters { 1.0 } else { -side });
            (time(period.notice), flows)
        };
        let open = periods.iter().enumerate().skip(usize::from(option.is_some()));
        let open = open.filter(|(_, period)| period.start.max(period.unadjusted_start) >= first);
        let plain = if enters { 0.0 } else { from(0).iter().map(|flow| flow.1).sum() };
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
    let total: f64 = [[0.0, 1.3], [1.3, 4.0], [4.0, time]].into_iter().enumerate().map(piece).sum();
    total * if pair[0] == pair[1] { 1.0 } else { number(&model["correlation"]) }
}

/// The value on the finer of two grids, with twice their difference as its error.
fn refined(points: i32, value: impl Fn(i32) -> f64) -> Estimate {
    let (coarse, fine) = (value(points / 2), value(points));
    Estimate::new(fine, 2.0 * (fine - coarse).abs() + 1e-9)
}

/// Factors of one speed add up to one, over which each step back is a trapezoid sum.
fn by_induction(job: &Value) -> Result<Estimate> {
    let (trade, model) = (Trade::new(job)?, &job["model"]);
    let count = model["factors"].as_array().map_or(0, Vec::len);
    let variance = |time| {
        (0..count * count)
            .map(|pair| covariance(model, [pair / count, pair % count], time))
            .sum::<f64>()
    };
    // Measured from the last choice, H stays small where ζ is large, and the grid holds the mass.
    let origin = loading(model, 0, trade.choices.last().map_or(0.0, |choice| choice.0));
    Ok(refined(800, |points| {
        // Each level of the factor with its value, and the factor's variance.
        let mut later: Option<(Vec<(f64, f64)>, f64)> = None;
        let waiting = |later: &Option<(Vec<(f64, f64)>, f64)>, level: f64, now: f64| {
            let Some((grid, then)) = later else { return 0.0 };
            let (deviation, spacing) = ((then - now).sqrt(), grid[1].0 - grid[0].0);
            let near =
                |side: f64| grid.partition_point(|at| at.0 < level + side * REACH * deviation);
            let weighted =
                |at: &(f64, f64)| at.1 * (-0.5 * ((at.0 - level) / deviation).powi(2)).exp();
            let sum: f64 = grid[near(-1.0)..near(1.0)].iter().map(weighted).sum();
            sum * spacing / deviation / std::f64::consts::TAU.sqrt()
        };
        for (time, flows) in trade.choices.iter().rev() {
            let now = variance(*time);
            let bonds = Vec::from_iter(
                flows.iter().map(|flow| (loading(model, 0, flow.0) - origin, flow.1)),
            );
            let at = |point: i32| {
                let level = REACH * now.sqrt() * f64::from(point) / f64::from(points);
                let bond = |&(h, value): &(f64, f64)| value * (-h * (level + 0.5 * h * now)).exp();
                (level, waiting(&later, level, now).max(bonds.iter().map(bond).sum()))
            };
            later = Some(((-points..=points).map(at).collect(), now));
        }
        trade.plain + trade.side * waiting(&later, 0.0, 0.0)
    }))
}

/// The first choice alone, as a trapezoid sum over two independent normals.
fn over_two(job: &Value) -> Result<Estimate> {
    let (trade, model) = (Trade::new(job)?, &job["model"]);
    let (time, flows) = &trade.choices[0];
    let [first, shared, second] =
        [[0, 0], [0, 1], [1, 1]].map(|pair| covariance(model, pair, *time));
    let bond = |&(due, value): &(f64, f64)| {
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
