//! One price, and the stages of it that a cluster can run.

use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};

use pyo3::prelude::*;
use snell_job::{Error, Job};

use crate::error::detached;
use crate::input::Keys;
use crate::task::Task;

#[pyfunction]
pub(crate) fn price(keys: &Keys, threads: usize, delegated: bool) -> PyResult<Task> {
    let keys = keys.0.clone();
    Task::start(threads, move |link| {
        let watch = link.watch.clone();
        let mut job =
            Job::new(keys)?.with_progress(move |done| watch.report(done.stage, done.fraction));
        if delegated {
            job = job.delegated(move |stage| {
                let (answer, totals) = channel();
                link.send(Ok(Stage { stage, answer }));
                // If Python drops the stage unanswered, the price is cancelled.
                totals.recv().ok()
            });
        }
        job.price().map(Priced)
    })
}

#[pyclass(frozen, module = "snell._native")]
pub(crate) struct Priced(snell_job::Priced);

#[pymethods]
impl Priced {
    fn json(&self, py: Python) -> PyResult<String> {
        detached(py, || Ok(self.0.to_json().to_string()))
    }

    fn text(&self, py: Python) -> PyResult<String> {
        detached(py, || Ok(self.0.to_string()))
    }

    fn plot(this: Py<Self>, threads: usize) -> PyResult<Task> {
        Task::start(threads, move |_| this.get().0.plot().map(|plot| (plot.text, plot.warnings)))
    }
}

#[pyclass(frozen, module = "snell._native")]
pub(crate) struct Stage {
    stage: Arc<dyn snell::american::Stage>,
    answer: Sender<Vec<u8>>,
}

#[pymethods]
impl Stage {
    #[getter]
    fn name(&self) -> &str {
        self.stage.name()
    }

    #[getter]
    fn blocks(&self) -> usize {
        self.stage.blocks()
    }

    fn start(&self) -> Vec<u8> {
        self.stage.start()
    }

    fn run(&self, first: usize, end: usize, threads: usize) -> PyResult<Task> {
        let stage = self.stage.clone();
        Task::start(threads, move |_| Ok(stage.run(first..end)))
    }

    fn add(&self, py: Python, totals: &[u8], records: &[u8]) -> PyResult<Vec<u8>> {
        let damaged = || Error::Failure("a worker's records are damaged".into());
        detached(py, || self.stage.add(totals, records).ok_or_else(damaged))
    }

    fn finish(&self, totals: Vec<u8>) {
        // The price waits for this, unless it has already failed.
        let _ = self.answer.send(totals);
    }
}
