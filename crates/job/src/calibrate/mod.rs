//! Fits a model to option quotes, to a price history, or to both.

mod arguments;
mod carry;
mod historical;
mod hull_white;
mod job;
mod local_volatility;
mod report;
mod skews;
mod surface;

use std::ops::ControlFlow;
use std::time::Instant;

use snell::calibrate::{Calibration, Family, Fit, Parameters, Regularised};

use self::arguments::Arguments;
use self::carry::Carry;
use self::historical::Historical;
use self::surface::Surface;
use crate::error::{Error, Result};
use crate::fitted::{self, Fitted};
use crate::input::{Reading, Source, quoted};
use crate::market::{Chain, History, Request};
use crate::options::{self, Options};
use crate::{Document, Keys};

/// The files to which a model is fitted.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct MarketData {
    /// Option quotes; for `hull-white`, the volatilities of swaptions.
    pub quotes: Option<Source>,
    /// Daily closes, which give a prior.
    pub history: Option<Source>,
    /// For `hull-white`: a job, or a part of one, whose `market.rate` is today's curve.
    pub job: Option<Keys>,
}

/// Announces a step of the fit, and fails if the caller has had enough.
type Step<'a> = &'a dyn Fn(&str, f64) -> Result<()>;

/// Reads its options, calls [`Options::finish`], and fits.
type Calibrate = fn(&MarketData, &Options, Step) -> Result<Fitted>;

const MODELS: &[(&str, Calibrate)] = &[
    ("variance-gamma", |data, options, step| fit(Family::VarianceGamma, data, options, step)),
    ("vg", |data, options, step| fit(Family::VarianceGamma, data, options, step)),
    ("nig", |data, options, step| fit(Family::Nig, data, options, step)),
    ("heston", |data, options, step| fit(Family::Heston, data, options, step)),
    ("bates", |data, options, step| fit(Family::Bates, data, options, step)),
    ("local-volatility", local_volatility::fit),
    ("hull-white", fit_rates),
];

/// Fits the `model` that a job would name so, such as `heston`.
///
/// The `options` are the flags of `snell calibrate` that describe the market and the fit, such as
/// `rate` and `days`. Before each step `progress` hears its name and the share done; a `Break`
/// cancels the rest.
///
/// # Errors
/// If an option or a file is at fault, or the model cannot be fitted to the data.
pub fn calibrate(
    model: &str,
    data: &MarketData,
    options: &[(&str, &str)],
    progress: impl Fn(&str, f64) -> ControlFlow<()>,
) -> Result<Fitted> {
    let calibrate = options::choice(model, MODELS)
        .map_err(|why| Error::input(format!("--model {}: {why}", quoted(model))))?;
    let step = |name: &str, done| progress(name, done).continue_value().ok_or(Error::Cancelled);
    calibrate(data, &Options::new(options), &step)
}

/// Everything that a calibration found.
struct Findings {
    arguments: Arguments,
    parameters: Parameters,
    carry: Carry,
    /// The quotes, and how near `parameters` come to them.
    market: Option<(Surface, Fit)>,
    historical: Option<Historical>,
    regularised: Option<Regularised>,
    warnings: Vec<String>,
    seconds: f64,
}

impl fitted::Findings for Findings {
    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn json(&self) -> serde_json::Value {
        report::json(self)
    }

    fn text(&self) -> String {
        report::text(self)
    }

    fn sections(&self) -> Document {
        Document { text: job::sections(self), warnings: self.carry.warnings.clone() }
    }

    fn plot(&self) -> Result<Document> {
        skews::draw(self).map(Document::new)
    }
}

fn fit_rates(data: &MarketData, options: &Options, step: Step) -> Result<Fitted> {
    let (Some(quotes), None) = (&data.quotes, &data.history) else {
        return Err(Error::input("fit hull-white to --quotes alone, without --history"));
    };
    step("fitting", 0.0)?;
    hull_white::fit(quotes, data.job.as_ref(), options)
}

/// The chain and the history. It finishes the options.
fn read(
    data: &MarketData,
    options: &Options,
    arguments: &Arguments,
    step: Step,
) -> Result<(Option<Chain>, Option<History>)> {
    let request = Request::read(options, arguments.spot, false)?;
    let sources: Vec<&Source> = data.quotes.iter().chain(&data.history).collect();
    let reading = Reading::new(options, &sources, &[Chain::names(), History::names()].concat())?;
    options.finish()?;
    if data.job.is_some() {
        return Err(Error::input("--job gives a curve to hull-white only; give --rate"));
    }
    step("reading", 0.0)?;
    let chain =
        data.quotes.as_ref().map(|file| Chain::read(file, &reading, &request)).transpose()?;
    let underlying = request.underlying.as_deref();
    let history =
        data.history.as_ref().map(|file| History::read(file, &reading, underlying)).transpose()?;
    reading.finish()?;
    Ok((chain, history))
}

fn fit(family: Family, data: &MarketData, options: &Options, step: Step) -> Result<Fitted> {
    let arguments = Arguments::read(data, options)?;
    if matches!(family, Family::Heston | Family::Bates) && data.history.is_some() {
        return Err(Error::input(format!(
            "--history gives a prior for variance-gamma and nig only; fit {family} to --quotes alone"
        )));
    }
    let (chain, history) = read(data, options, &arguments, step)?;

    let start = Instant::now();
    let mut warnings = Vec::new();
    let surface = chain.map(|chain| Surface::new(&chain, &arguments, &mut warnings)).transpose()?;
    let horizon =
        surface.as_ref().map_or(arguments.days.unwrap_or(365.0) / 365.0, Surface::horizon);
    let historical = history
        .map(|history| Historical::new(family, history, horizon, &arguments, &mut warnings))
        .transpose()?;

    step("fitting", 0.1)?;
    let settings =
        Calibration::new().distance(arguments.distance).perturbation(arguments.perturbation);
    let (parameters, carry, market, regularised) = match (surface, &historical) {
        (Some(surface), historical) => {
            let regularise = |h: &Historical| settings.regularise(&h.prior, &surface.smiles);
            let regularised = historical.as_ref().map(regularise).transpose()?;
            let fit = match &regularised {
                Some(regularised) => regularised.fit.clone(),
                None => settings.fit(family, &surface.smiles)?,
            };
            warnings.extend_from_slice(&fit.warnings);
            let carry = Carry::of_surface(&surface, &arguments);
            (fit.parameters, carry, Some((surface, fit)), regularised)
        }
        (None, Some(historical)) => {
            let carry = Carry::of_history(&historical.history, horizon, &arguments);
            (*historical.prior.parameters(), carry, None, None)
        }
        (None, None) => return Err(Error::input("give --quotes, --history or both")),
    };
    let seconds = start.elapsed().as_secs_f64();
    let findings = Findings {
        arguments,
        parameters,
        carry,
        market,
        historical,
        regularised,
        warnings,
        seconds,
    };
    Ok(Fitted::new(findings))
}
