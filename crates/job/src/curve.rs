//! Builds a zero curve from par yields or swap rates.

use serde_json::json;
use snell::calibrate::{bootstrap_curve, par_rate};
use snell::models::Curve;

use crate::Document;
use crate::error::{Error, Result};
use crate::fitted::{Findings, Fitted};
use crate::input::{Reading, Source, date, tenor};
use crate::job::Value;
use crate::market::Yields;
use crate::options::{Options, whole};
use crate::plot::{self, Chart, Series, Style};

/// Bootstraps the zero curve that reprices a file of par yields or swap rates.
///
/// The `options` are the flags of `snell curve`: `valuation-date` and `payments-per-year`.
///
/// # Errors
/// If an option or the file is at fault, or no curve gives some quote.
pub fn curve(file: &Source, options: &[(&str, &str)]) -> Result<Fitted> {
    let options = Options::new(options);
    let date = options.get("valuation-date", date::argument)?;
    let payments = options.get("payments-per-year", |text| whole(text, 1..=12))?.unwrap_or(2);
    let reading = Reading::new(&options, &[file], &Yields::names())?;
    options.finish()?;
    let (yields, payments_per_year) = (Yields::read(file, &reading, date)?, payments as usize);
    reading.finish()?;
    let curve = bootstrap_curve(&yields.quotes, payments_per_year)
        .map_err(|error| Error::input(error).within(file.name()))?;
    let repriced = yields.quotes.iter().map(|quote| par_rate(&curve, quote.0, payments_per_year));
    let repriced = repriced.collect::<std::result::Result<_, _>>()?;
    Ok(Fitted::new(Bootstrapped { yields, payments_per_year, curve, repriced }))
}

struct Bootstrapped {
    yields: Yields,
    payments_per_year: usize,
    curve: Curve,
    /// The curve's own par rate at each tenor.
    repriced: Vec<f64>,
}

impl Bootstrapped {
    /// As `market.rate` takes it.
    fn rate(&self) -> Value {
        Value::points(["time", "rate"], self.curve.points())
    }

    /// Each `(start, end, rate)` of the flat forward rates.
    fn forwards(&self) -> impl Iterator<Item = (f64, f64, f64)> {
        let points = self.curve.points();
        let earlier = [(0.0, 0.0)].into_iter().chain(points.iter().copied());
        earlier.zip(points).map(|((start, before), &(end, zero))| {
            (start, end, (end * zero - start * before) / (end - start))
        })
    }
}

impl Findings for Bootstrapped {
    fn warnings(&self) -> &[String] {
        &self.yields.warnings
    }

    fn json(&self) -> serde_json::Value {
        let quote = |(&(tenor, rate), fitted): (&(f64, f64), &f64)| json!({ "tenor": tenor, "par_rate": rate, "fitted": fitted });
        json!({
            "valuation_date": self.yields.date.map(|date| date.to_string()),
            "rate": self.rate().to_json(),
            "payments_per_year": self.payments_per_year,
            "quotes": Vec::from_iter(self.yields.quotes.iter().zip(&self.repriced).map(quote)),
            "warnings": self.yields.warnings,
            "version": env!("CARGO_PKG_VERSION"),
        })
    }

    fn text(&self) -> String {
        let day = self.yields.date.map(|date| format!(" of {date}")).unwrap_or_default();
        let mut text = format!(
            "par rates{day}, with {} payments a year; the others are continuous\n\n\
             tenor   par rate  zero rate    forward  discount\n",
            self.payments_per_year
        );
        let rows = self.yields.quotes.iter().zip(self.curve.points()).zip(self.forwards());
        for ((&(time, par), &(_, zero)), (.., forward)) in rows {
            let [par, zero, forward] = [par, zero, forward].map(|rate| 100.0 * rate);
            let (name, discount) = (tenor::name(time), self.curve.discount(time));
            text += &format!("{name:<6} {par:8.4}% {zero:9.4}% {forward:9.4}%  {discount:.6}\n");
        }
        text
    }

    fn sections(&self) -> Document {
        let date = self.yields.date.map_or(Value::Null, |date| Value::Text(date.to_string()));
        let market = Value::table([("valuation_date", date), ("rate", self.rate())]);
        let comment =
            "# From snell curve. Add a model and a contract to make a job for snell price.\n";
        Document::new(comment.to_owned() + &Value::table([("market", market)]).to_toml())
    }

    fn plot(&self) -> Result<Document> {
        let percent = |&(time, rate): &(f64, f64)| (time, 100.0 * rate);
        let steps = self.forwards().flat_map(|(start, end, rate)| [(start, rate), (end, rate)]);
        let series = vec![
            Series::new("par", Style::Dots, self.yields.quotes.iter().map(percent)),
            Series::new("zero", Style::Line, self.curve.points().iter().map(percent)),
            Series::new("forward", Style::Dashed, steps.map(|point| percent(&point))),
        ];
        let title = self.yields.date.map(|date| date.to_string()).unwrap_or_default();
        let chart = Chart { title, x_label: "years", y_label: "rate, %", series };
        plot::render("Zero curve", &[chart]).map(Document::new)
    }
}
