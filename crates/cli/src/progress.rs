//! A progress bar on standard error, for work that takes a while on a terminal.

use std::io::{self, IsTerminal};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

/// Quicker work shows no bar.
const PATIENCE: Duration = Duration::from_secs(1);
const STEPS: u64 = 1000;

pub(crate) struct Bar {
    /// When the work began; none if nobody is watching.
    start: Option<Instant>,
    drawn: OnceLock<ProgressBar>,
}

impl Bar {
    pub(crate) fn new() -> Self {
        Self { start: io::stderr().is_terminal().then(Instant::now), drawn: OnceLock::new() }
    }

    pub(crate) fn show(&self, stage: &str, fraction: f64) {
        let Some(elapsed) = self.start.map(|start| start.elapsed()).filter(|t| *t >= PATIENCE)
        else {
            return;
        };
        let bar = self.drawn.get_or_init(|| {
            let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {elapsed:>3}  {msg}");
            let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::new(STEPS).with_style(style).with_elapsed(elapsed)
        });
        bar.set_message(stage.to_owned());
        bar.set_position((fraction * STEPS as f64) as u64);
    }

    /// Runs `write` with the bar out of its way.
    pub(crate) fn aside<T>(&self, write: impl FnOnce() -> T) -> T {
        match self.drawn.get() {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    pub(crate) fn clear(&self) {
        if let Some(bar) = self.drawn.get() {
            bar.finish_and_clear();
        }
    }
}
