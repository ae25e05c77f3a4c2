//! Fits Hull-White's steps of volatility to at-the-money swaptions.

use std::time::Instant;

use serde_json::json;
use snell::calibrate::{self, HullWhiteFit, SwaptionQuote};

use crate::error::{Error, Result};
use crate::fitted::{Findings, Fitted};
use crate::input::number::{number_argument, rate_argument};
use crate::input::{Reading, Source, tenor};
use crate::job::{self, Value};
use crate::market::SwaptionVols;
use crate::options::Options;
use crate::plot::{self, Chart, Series, Style};
use crate::{Document, Keys};

/// Basis points in 1.
const BP: f64 = 1e4;

struct Steps {
    /// The job that was given, or else a market of one rate.
    job: Value,
    quotes: Vec<SwaptionQuote>,
    fit: HullWhiteFit,
    warnings: Vec<String>,
    seconds: f64,
}

pub(super) fn fit(file: &Source, job: Option<&Keys>, options: &Options) -> Result<Fitted> {
    let (kappa, rate) =
        (options.get("kappa", number_argument)?, options.get("rate", rate_argument)?);
    let reading = Reading::new(options, &[file], &SwaptionVols::names())?;
    options.finish()?;
    let kappa = kappa.ok_or_else(|| {
        Error::input("hull-white needs --kappa, the speed of mean reversion, such as 0.03")
    })?;
    let job = match (rate, job) {
        (Some(rate), None) => {
            Value::table([("market", Value::table([("rate", Value::Float(rate))]))])
        }
        (None, Some(job)) => job.0.clone(),
        _ => return Err(Error::input("hull-white needs a curve: give one of --rate and --job")),
    };
    let (rates, mut warnings) = job::zero_curve(&job).map_err(|error| error.within("--job"))?;
    if job.at("market.forecast_rate").is_some_and(|rate| *rate != Value::Null) {
        warnings.push("the quotes are fitted on market.rate alone, without forecast_rate".into());
    }
    let SwaptionVols { quotes, lines, warnings: doubts } = SwaptionVols::read(file, &reading)?;
    reading.finish()?;
    warnings.extend(doubts);
    let start = Instant::now();
    let fit = HullWhiteFit::new(&rates, kappa, &quotes).map_err(|error| match error {
        calibrate::Error::QuoteOutOfReach { index, nearest, .. } => Error::input(format!(
            "{}, line {}: no step of sigma gives {} its {:.2} bp; the nearest is {:.2} bp",
            file.name(),
            lines[index],
            name(&quotes[index]),
            BP * quotes[index].normal_vol(),
            BP * nearest
        )),
        other => other.into(),
    })?;
    Ok(Fitted::new(Steps { job, quotes, fit, warnings, seconds: start.elapsed().as_secs_f64() }))
}

fn name(quote: &SwaptionQuote) -> String {
    format!("{} into {}", tenor::name(quote.expiry()), tenor::name(quote.tenor()))
}

impl Steps {
    fn parameters(&self) -> [(&str, Value); 2] {
        let factor = &self.fit.factor;
        let sigma = Value::points(["until", "sigma"], factor.steps());
        [("kappa", Value::Float(factor.kappa())), ("sigma", sigma)]
    }

    /// Each quote with the model's volatility.
    fn pairs(&self) -> impl Iterator<Item = (&SwaptionQuote, f64)> + Clone {
        self.quotes.iter().zip(self.fit.normal_vols.iter().copied())
    }

    /// The root mean square and the largest.
    fn errors(&self) -> [f64; 2] {
        let misses = self.pairs().map(|(quote, fitted)| (fitted - quote.normal_vol()).abs());
        let squares: f64 = misses.clone().map(|miss| miss * miss).sum();
        [(squares / self.quotes.len() as f64).sqrt(), misses.fold(0.0, f64::max)]
    }
}

impl Findings for Steps {
    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn json(&self) -> serde_json::Value {
        let swaption = |(quote, fitted): (&SwaptionQuote, f64)| {
            json!({
                "expiry": quote.expiry(),
                "tenor": quote.tenor(),
                "normal_vol": quote.normal_vol(),
                "fitted": fitted,
            })
        };
        let [rms, largest] = self.errors();
        json!({
            "model": "hull-white",
            "parameters": Value::table(self.parameters()).to_json(),
            "rms_vol_error": rms,
            "max_vol_error": largest,
            "swaptions": Vec::from_iter(self.pairs().map(swaption)),
            "seconds": self.seconds,
            "warnings": self.warnings,
            "version": env!("CARGO_PKG_VERSION"),
        })
    }

    fn text(&self) -> String {
        let ([rms, largest], kappa) =
            (self.errors().map(|miss| BP * miss), self.fit.factor.kappa());
        let mut text = format!(
            "model      hull-white\nkappa      {kappa}\n\
             RMS error  {rms:.2} bp of normal volatility (largest {largest:.2})\n\n\
             until       sigma\n"
        );
        for &(until, sigma) in self.fit.factor.steps() {
            text += &format!("{:<8} {sigma:.6}\n", tenor::name(until));
        }
        text += "\nswaption       quote, bp   model\n";
        for (quote, fitted) in self.pairs() {
            let (quoted, fitted) = (BP * quote.normal_vol(), BP * fitted);
            text += &format!("{:<14} {quoted:9.2} {fitted:7.2}\n", name(quote));
        }
        text
    }

    /// The job as it was given, with the fitted model in place of any other.
    fn sections(&self) -> Document {
        let model =
            Value::table([("kind", "hull-white".into())].into_iter().chain(self.parameters()));
        let mut sections =
            if let Value::Table(given) = &self.job { given.clone() } else { Vec::new() };
        sections.retain(|section| section.0 != "model");
        let after_market =
            sections.iter().position(|section| section.0 == "market").map_or(0, |i| i + 1);
        sections.insert(after_market, ("model".into(), model));
        let advice = match self.job.at("contract") {
            Some(_) => "",
            None => " Add a contract section to make a job for snell price.",
        };
        Document::new(format!(
            "# From snell calibrate.{advice}\n{}",
            Value::Table(sections).to_toml()
        ))
    }

    fn plot(&self) -> Result<Document> {
        let market = self.pairs().map(|(quote, _)| (quote.expiry(), BP * quote.normal_vol()));
        let model = self.pairs().map(|(quote, fitted)| (quote.expiry(), BP * fitted));
        let steps = self.fit.factor.steps();
        let starts = [0.0].into_iter().chain(steps.iter().map(|step| step.0));
        let stairs = starts
            .zip(steps)
            .flat_map(|(start, &(end, sigma))| [(start, BP * sigma), (end, BP * sigma)]);
        let series = vec![
            Series::new("market", Style::Dots, market),
            Series::new("model", Style::Dots, model),
            Series::new("sigma", Style::Line, stairs),
        ];
        let title = format!("kappa {}", self.fit.factor.kappa());
        let chart =
            Chart { title, x_label: "expiry, years", y_label: "normal volatility, bp", series };
        plot::render("Hull-White", &[chart]).map(Document::new)
    }
}
