//! Books, chains and fits.

use pyo3::prelude::*;
use serde_json::json;
use snell_job::{Error, MarketData};

use crate::error::detached;
use crate::input::{File, Keys};
use crate::task::Task;

type Options = Vec<(String, String)>;

fn borrowed(options: &Options) -> Vec<(&str, &str)> {
    options.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect()
}

/// Some rows of a book, or without `shared` keys those of a chain's implied volatilities.
#[pyfunction]
pub(crate) fn rows(
    file: File,
    shared: Option<&Keys>,
    options: Options,
    range: (usize, usize),
    threads: usize,
) -> PyResult<Task> {
    let shared = shared.map(|keys| keys.0.clone());
    // A batch starts its own threads.
    Task::start(1, move |link| {
        let source = file.read()?;
        let batch = match shared {
            Some(shared) => snell_job::book(&source, shared, &borrowed(&options))?,
            None => snell_job::implied(&source, &borrowed(&options))?,
        };
        let (range, mut rows) = (range.0..range.1.min(batch.rows()), Vec::new());
        let finished = batch.run(range.clone(), threads, |row| {
            rows.extend(row.map(|row| {
                let (cells, warnings) = (batch.cells(&row), &row.warnings);
                json!({ "line": row.line, "cells": cells, "warnings": warnings, "error": row.error })
            }));
            link.watch.report("rows", rows.len() as f64 / range.len() as f64)
        });
        // A row that failed says so itself.
        if !matches!(finished, Err(Error::Input(_)) if rows.len() == range.len()) {
            finished?;
        }
        let (columns, warnings) = (batch.columns(), batch.warnings());
        let count = batch.rows();
        Ok(json!({ "columns": columns, "warnings": warnings, "count": count, "rows": rows })
            .to_string())
    })
}

#[pyfunction]
pub(crate) fn calibrate(
    model: String,
    quotes: Option<File>,
    history: Option<File>,
    job: Option<&Keys>,
    options: Options,
    threads: usize,
) -> PyResult<Task> {
    let mut data = MarketData::default();
    data.job = job.map(|keys| keys.0.clone());
    Task::start(threads, move |link| {
        data.quotes = quotes.as_ref().map(File::read).transpose()?;
        data.history = history.as_ref().map(File::read).transpose()?;
        let progress = |step: &str, done| link.watch.report(step, done);
        snell_job::calibrate(&model, &data, &borrowed(&options), progress).map(Fitted)
    })
}

#[pyfunction]
pub(crate) fn curve(file: File, options: Options) -> PyResult<Task> {
    Task::start(1, move |_| snell_job::curve(&file.read()?, &borrowed(&options)).map(Fitted))
}

#[pyclass(frozen, module = "snell._native")]
pub(crate) struct Fitted(snell_job::Fitted);

#[pymethods]
impl Fitted {
    fn json(&self, py: Python) -> PyResult<String> {
        detached(py, || Ok(self.0.to_json().to_string()))
    }

    fn text(&self, py: Python) -> PyResult<String> {
        detached(py, || Ok(self.0.to_string()))
    }

    fn sections(&self, py: Python) -> PyResult<(String, Vec<String>)> {
        let sections = detached(py, || Ok(self.0.sections()))?;
        Ok((sections.text, sections.warnings))
    }

    fn plot(this: Py<Self>, threads: usize) -> PyResult<Task> {
        Task::start(threads, move |_| this.get().0.plot().map(|plot| (plot.text, plot.warnings)))
    }
}
