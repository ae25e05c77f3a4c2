//! `snell calibrate`.

mod arguments;
mod carry;
mod historical;
mod job;
mod report;
mod skews;
mod surface;

use std::path::Path;
use std::time::Instant;

pub(crate) use arguments::Arguments;
use snell::calibrate::{Calibration, Family, Fit, Parameters, Regularised};

use self::carry::Carry;
use self::historical::Historical;
use self::surface::Surface;
use crate::error::{Error, Result};
use crate::input::Source;
use crate::market::{Chain, History};
use crate::output::{self, Destination};

/// Everything that a calibration found.
struct Findings {
    parameters: Parameters,
    carry: Carry,
    /// The quotes, and how near `parameters` come to them.
    market: Option<(Surface, Fit)>,
    historical: Option<Historical>,
    regularised: Option<Regularised>,
    warnings: Vec<String>,
    seconds: f64,
}

impl From<snell::calibrate::Error> for Error {
    fn from(error: snell::calibrate::Error) -> Self {
        Self::input(error)
    }
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let inputs: Vec<&Path> = [&arguments.quotes, &arguments.history]
        .into_iter()
        .flatten()
        .map(|p| p.as_path())
        .collect();
    if inputs == [Path::new("-"); 2] {
        return Err(Error::input("only one of --quotes and --history can be standard input"));
    }
    output::check_standard_output(&inputs)?;
    let destination = |path: Option<&Path>| path.map(|p| Destination::new(p, &inputs)).transpose();
    let (out, plot) =
        (destination(arguments.out.as_deref())?, destination(arguments.plot.as_deref())?);
    if out.is_some() && out == plot {
        return Err(Error::input("--out and --plot name the same file"));
    }

    let findings = calibrate(arguments)?;
    findings.warnings.iter().for_each(output::warn);
    if let Some(out) = out {
        out.write(job::sections(&findings).as_bytes())?;
    }
    if let Some(plot) = plot {
        plot.write(skews::draw(&findings)?.as_bytes())?;
    }
    let report =
        if arguments.json { report::json(&findings, arguments) } else { report::text(&findings) };
    output::print(&report)
}

fn calibrate(arguments: &Arguments) -> Result<Findings> {
    let family = Family::from(arguments.model);
    if family == Family::Heston && arguments.history.is_some() {
        return Err(Error::input(
            "--history gives a prior for variance-gamma and nig only; fit heston to --quotes alone",
        ));
    }
    let read_chain = |path| Chain::read(&Source::read(path)?, arguments.date);
    let chain = arguments.quotes.as_deref().map(read_chain).transpose()?;
    let history =
        arguments.history.as_deref().map(|p| History::read(&Source::read(p)?)).transpose()?;

    let start = Instant::now();
    let mut warnings = Vec::new();
    let surface = chain.map(|chain| Surface::new(&chain, arguments, &mut warnings)).transpose()?;
    let horizon =
        surface.as_ref().map_or(arguments.days.unwrap_or(365.0) / 365.0, Surface::horizon);
    let historical = history
        .map(|history| Historical::new(history, horizon, arguments, &mut warnings))
        .transpose()?;

    let settings =
        Calibration::new().distance(arguments.distance.into()).perturbation(arguments.perturbation);
    let (parameters, carry, market, regularised) = match (surface, &historical) {
        (Some(surface), historical) => {
            let regularise = |h: &Historical| settings.regularise(&h.prior, &surface.smiles);
            let regularised = historical.as_ref().map(regularise).transpose()?;
            let fit = match &regularised {
                Some(regularised) => regularised.fit.clone(),
                None => settings.fit(family, &surface.smiles)?,
            };
            warnings.extend_from_slice(&fit.warnings);
            let carry = Carry::of_surface(&surface, arguments, &mut warnings);
            (fit.parameters, carry, Some((surface, fit)), regularised)
        }
        (None, Some(historical)) => {
            let carry = Carry::of_history(&historical.history, horizon, arguments, &mut warnings);
            (*historical.prior.parameters(), carry, None, None)
        }
        (None, None) => return Err(Error::input("give --quotes, --history or both")),
    };
    let seconds = start.elapsed().as_secs_f64();
    Ok(Findings { parameters, carry, market, historical, regularised, warnings, seconds })
}
