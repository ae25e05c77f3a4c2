//! When a term sheet or a callable contract ends, and why.

use serde_json::{Value, json};
use snell::american::{Cause, Ending};
use snell::contracts::Party;
use snell::prelude::Valuation;

use crate::job::Job;
use crate::plot::{Chart, Series, Style};

/// A cause with more dates than this has its dates joined into this many lines of the report.
const MOST_LINES: usize = 12;

/// The ways in which a job's contract ends.
pub(super) struct Endings<'a> {
    /// In order of time.
    all: &'a [Ending],
    /// The key of the event by which somebody may end it.
    party: &'static str,
    /// In years.
    pub(super) expected_life: f64,
}

impl<'a> Endings<'a> {
    /// None for a plain option, whose exercise probabilities say it all.
    pub(super) fn new(job: &Job, valuation: &'a Valuation) -> Option<Self> {
        let is_sheet = job.keys.at("contract.kind").is_some_and(|kind| kind.is("custom"));
        let party = match job.problem.contract().exerciser() {
            Party::Issuer => "issuer",
            _ if is_sheet => "holder",
            _ => return None,
        };
        Some(Self { all: &valuation.endings, party, expected_life: valuation.expected_life()? })
    }

    fn name(&self, cause: Cause) -> &'static str {
        match cause {
            Cause::Exercise => self.party,
            Cause::Trigger(_) => "end",
            _ => "maturity",
        }
    }

    fn label(&self, cause: Cause) -> String {
        event(cause).map_or(self.name(cause).into(), |event| format!("event {event}"))
    }

    /// Each cause, in order of its first date, with its times and their chances.
    fn by_cause(&self) -> Vec<(Cause, Vec<(f64, f64)>)> {
        let mut causes: Vec<(Cause, Vec<_>)> = Vec::new();
        for ending in self.all {
            let date = (ending.time, ending.probability);
            match causes.iter_mut().find(|known| known.0 == ending.cause) {
                Some(known) => known.1.push(date),
                None => causes.push((ending.cause, vec![date])),
            }
        }
        causes
    }

    pub(super) fn json(&self) -> Value {
        let entry = |ending: &Ending| {
            let mut entry = json!({
                "time": ending.time,
                "cause": self.name(ending.cause),
                "probability": ending.probability,
            });
            event(ending.cause).inspect(|&event| entry["event"] = event.into());
            entry
        };
        self.all.iter().map(entry).collect()
    }

    /// A table under a heading: the cause, and then the time and the chance.
    pub(super) fn lines(&self) -> Vec<(String, String)> {
        let mut lines = vec![("ended by".to_owned(), " chance  time".to_owned())];
        for (cause, dates) in self.by_cause() {
            for run in dates.chunks(dates.len().div_ceil(MOST_LINES)) {
                let chance = 100.0 * run.iter().map(|date| date.1).sum::<f64>();
                let times = match run {
                    [first, .., last] => format!("{:.4} to {:.4}", first.0, last.0),
                    _ => format!("{:.4}", run[0].0),
                };
                lines.push((self.label(cause), format!("{chance:6.1}%  {times}")));
            }
        }
        lines
    }

    /// The chance of having ended by each time, as a staircase for each cause.
    pub(super) fn chart(&self) -> Chart {
        let maturity = self.all.last().map_or(0.0, |last| last.time);
        let staircase = |(cause, dates): (Cause, Vec<(f64, f64)>)| {
            let (mut points, mut total) = (vec![(0.0, 0.0)], 0.0);
            for (time, chance) in dates {
                points.extend([(time, total), (time, total + 100.0 * chance)]);
                total += 100.0 * chance;
            }
            points.push((maturity, total));
            Series::new(&self.label(cause), Style::Line, points)
        };
        Chart {
            title: format!("Expected life {:.2} years", self.expected_life),
            x_label: "years",
            y_label: "ended so far, %",
            series: self.by_cause().into_iter().map(staircase).collect(),
        }
    }
}

/// The sheet's `end` event, counted from 1 as in its error messages.
fn event(cause: Cause) -> Option<usize> {
    if let Cause::Trigger(index) = cause { Some(index + 1) } else { None }
}
