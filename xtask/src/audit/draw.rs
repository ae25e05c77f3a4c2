//! Random parts of a job, which the families put together.

use serde_json::{Value, json};
use snell::qmc::Stream;

/// The strike of every job; a price is proportional to it.
pub(super) const STRIKE: f64 = 100.0;

pub(super) struct Draw(Stream);

impl Draw {
    pub(super) fn new(seed: u64, family: u64, index: u64) -> Self {
        Self(Stream::new(seed, family, index))
    }

    /// Of four significant digits, so that a job is short to print.
    pub(super) fn between(&mut self, low: f64, high: f64) -> f64 {
        rounded(low + (high - low) * self.uniform())
    }

    /// Uniform in the logarithm.
    pub(super) fn size(&mut self, low: f64, high: f64) -> f64 {
        rounded(low * (high / low).powf(self.uniform()))
    }

    pub(super) fn chance(&mut self, chance: f64) -> bool {
        self.uniform() < chance
    }

    pub(super) fn count(&mut self, least: usize, most: usize) -> usize {
        least + (self.uniform() * (most - least + 1) as f64) as usize
    }

    pub(super) fn one_of<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.count(0, choices.len() - 1)].clone()
    }

    fn uniform(&mut self) -> f64 {
        let mut uniform = [0.0];
        self.0.fill_uniform(&mut uniform);
        uniform[0]
    }

    /// Up to `most` increasing times before `maturity`, now and then with one very soon.
    pub(super) fn times(&mut self, maturity: f64, most: usize) -> Vec<f64> {
        let mut times: Vec<f64> = (0..self.count(1, most))
            .map(|_| self.between(0.02 * maturity, 0.98 * maturity))
            .collect();
        if self.chance(0.15) {
            times[0] = self.size(1e-3 * maturity, 0.02 * maturity);
        }
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    }

    pub(super) fn maturity(&mut self) -> f64 {
        if self.chance(0.8) { self.size(0.1, 3.0) } else { self.size(0.005, 15.0) }
    }

    /// Usually within about one `deviation` of the strike, and sometimes four.
    pub(super) fn spot(&mut self, deviation: f64) -> f64 {
        let reach = if self.chance(0.25) { 4.0 } else { 1.2 };
        rounded(STRIKE * (self.between(-reach, reach) * deviation.min(0.6)).exp())
    }

    /// A market whose rate is flat or a curve, of either sign, with or without a yield.
    pub(super) fn market(&mut self, spot: impl Into<Value>, maturity: f64) -> Value {
        let mut rate = json!(self.between(-0.02, 0.12));
        if self.chance(0.3) {
            let level = self.between(0.0, 0.06);
            let times = self.times(1.5 * maturity, 4);
            // Forward rates stay within a few percent of the level, however close the points.
            let (mut interest, mut since) = (0.0, 0.0);
            let point = |time: f64| {
                (interest, since) =
                    (interest + (time - since) * (level + self.between(-0.04, 0.04)), time);
                json!({ "time": time, "rate": interest / time })
            };
            rate = times.into_iter().map(point).collect();
        }
        let dividend_yield = if self.chance(0.5) { 0.0 } else { self.between(-0.02, 0.1) };
        json!({ "spot": spot.into(), "rate": rate, "dividend_yield": dividend_yield })
    }

    pub(super) fn dividends(&mut self, spot: f64, maturity: f64) -> Value {
        let times = self.times(maturity, 6).into_iter();
        times
            .map(|time| json!({ "time": time, "amount": self.size(0.002 * spot, 0.04 * spot) }))
            .collect()
    }

    /// A curve about this `level`, sometimes with a day of much variance.
    pub(super) fn volatility_curve(&mut self, level: f64, maturity: f64) -> Value {
        let (mut variance, mut points) = (0.0, Vec::new());
        let mut since = 0.0;
        for time in self.times(maturity, 3).into_iter().chain([1.1 * maturity]) {
            if time <= since {
                continue;
            }
            (variance, since) =
                (variance + (time - since) * (level * self.size(0.5, 1.6)).powi(2), time);
            points.push(json!({ "time": time, "volatility": (variance / time).sqrt() }));
            if self.chance(0.3) {
                since += 0.003 * maturity;
                variance += self.between(0.05, 0.6) * level * level * maturity;
                points.push(json!({ "time": since, "volatility": (variance / since).sqrt() }));
            }
        }
        points.into()
    }

    pub(super) fn option(&mut self, maturity: f64) -> Value {
        json!({ "kind": self.one_of(&["put", "put", "call"]), "strike": STRIKE, "maturity": maturity })
    }

    /// Gives the `contract` up to `most` exercise dates, even or odd.
    pub(super) fn make_bermudan(&mut self, contract: &mut Value, most: usize) {
        let maturity = number(&contract["maturity"]);
        contract["dates"] = match self.chance(0.5) {
            true => json!(self.size(2.0, most as f64) as usize),
            false => json!(self.times(maturity, most.min(8))),
        };
        if self.chance(0.15) {
            contract["exercise_now"] = json!(true);
        }
    }

    /// Now and then, forbids exercise at first.
    pub(super) fn make_american(&mut self, contract: &mut Value) {
        if self.chance(0.15) {
            contract["first_exercise"] =
                json!(self.between(0.01, 0.9) * number(&contract["maturity"]));
        }
    }

    /// A tolerance between these basis points of the strike, or sometimes a relative one.
    pub(super) fn method(&mut self, [least, most]: [f64; 2]) -> Value {
        let (points, seed) = (self.size(least, most), self.count(0, 1 << 30));
        let mut method = json!({ "seed": seed, "tolerance": rounded(1e-4 * STRIKE * points) });
        if self.chance(0.2) {
            // A relative tolerance alone could ask for any number of digits of a price near zero.
            method["tolerance"] = json!(rounded(1e-6 * STRIKE * points));
            method["relative_tolerance"] = json!(rounded((3e-3 * points).min(0.05)));
        }
        method
    }
}

pub(super) fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

/// NaN if it is none, which then fails the comparison.
pub(super) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(f64::NAN)
}

pub(super) fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().into_iter().flatten().map(number).collect()
}
