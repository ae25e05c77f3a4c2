//! Policies on NumPy arrays, which are read where they lie.

use std::ops::{ControlFlow, Range};
use std::sync::mpsc::{RecvTimeoutError, channel};

use numpy::ndarray::{ArrayView1, ArrayView2, ArrayView3, Axis};
use numpy::{PyArray1, PyReadonlyArray2, PyReadonlyArray3};
use pyo3::prelude::*;
use snell_job::Error;
use snell_stopping::{Outcome, Simulation};

use crate::error::{caught, detached, exception};
use crate::task::{HEARTBEAT, Watch, pool};

type Given<'py> = (PyReadonlyArray2<'py, f64>, PyReadonlyArray3<'py, f64>);
/// The mean, its error, the cash flows, and the dates of exercise with −1 for none.
type Collected<'py> = (f64, f64, Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<i64>>);
type Progress<'a> = &'a dyn Fn(f64) -> ControlFlow<()>;

struct Arrays<'a> {
    payoffs: ArrayView2<'a, f64>,
    features: ArrayView3<'a, f64>,
}

impl Simulation for Arrays<'_> {
    fn shape(&self) -> [usize; 3] {
        self.features.dim().into()
    }

    fn payoffs(&self, paths: Range<usize>, date: usize, out: &mut [f64]) {
        copy(self.payoffs.column(date), paths, out);
    }

    fn features(&self, paths: Range<usize>, date: usize, variable: usize, out: &mut [f64]) {
        copy(self.features.index_axis(Axis(2), variable).column(date), paths, out);
    }

    fn is_stored_by_path(&self) -> bool {
        let by_path = |strides: &[isize]| strides[1].abs() < strides[0].abs();
        by_path(self.payoffs.strides()) || by_path(self.features.strides())
    }
}

fn copy(column: ArrayView1<f64>, paths: Range<usize>, out: &mut [f64]) {
    column.slice_axis(Axis(0), paths.into()).assign_to(out);
}

#[pyclass(frozen, module = "snell._native")]
pub(crate) struct Policy(snell_stopping::Policy);

#[pymethods]
impl Policy {
    #[new]
    fn new(py: Python, numbers: Vec<f64>) -> PyResult<Self> {
        detached(py, || snell_stopping::Policy::from_numbers(&numbers).map(Self).map_err(refusal))
    }

    fn __getnewargs__(&self) -> (Vec<f64>,) {
        (self.0.to_numbers(),)
    }

    fn sizes(&self) -> (usize, usize, usize) {
        (self.0.dates(), self.0.variables(), self.0.degree())
    }

    #[staticmethod]
    fn fit<'py>(
        arrays: Given<'py>,
        degree: Option<usize>,
        threads: usize,
        show: &Bound<'py, PyAny>,
    ) -> PyResult<(Self, Collected<'py>)> {
        let (policy, outcome) = watched(&arrays, threads, "fitting", show, |arrays, progress| {
            snell_stopping::Policy::fit(arrays, degree, progress)
        })?;
        Ok((Self(policy), collected(show.py(), outcome)))
    }

    fn value<'py>(
        &self,
        arrays: Given<'py>,
        threads: usize,
        show: &Bound<'py, PyAny>,
    ) -> PyResult<Collected<'py>> {
        let value = |arrays: &Arrays, progress: Progress| self.0.value(arrays, progress);
        Ok(collected(show.py(), watched(&arrays, threads, "lower bound", show, value)?))
    }
}

/// Runs `work` on other threads, while this one looks for signals and calls `show`. Unlike a task,
/// it cannot be left to end by itself, since it borrows the arrays.
fn watched<T: Send>(
    (payoffs, features): &Given,
    threads: usize,
    stage: &str,
    show: &Bound<PyAny>,
    work: impl FnOnce(&Arrays, Progress) -> Result<T, snell_stopping::Error> + Send,
) -> PyResult<T> {
    let arrays = &Arrays { payoffs: payoffs.as_array(), features: features.as_array() };
    let (pool, watch, (sender, receiver)) = (pool(threads)?, &Watch::default(), channel());
    let (py, show) = (show.py(), show.as_unbound());
    py.detach(move || {
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                let progress = |done| watch.report(stage, done);
                // The receiver outlives the scope.
                let _ = sender.send(caught(|| work(arrays, &progress).map_err(refusal)));
            });
            loop {
                let outcome = match receiver.recv_timeout(HEARTBEAT) {
                    Ok(outcome) => outcome,
                    Err(RecvTimeoutError::Disconnected) => Err(Error::Cancelled),
                    Err(RecvTimeoutError::Timeout) => {
                        let beat = |py: Python| {
                            py.check_signals()?;
                            show.call1(py, watch.progress()).map(drop)
                        };
                        Python::attach(beat).inspect_err(|_| watch.cancel())?;
                        continue;
                    }
                };
                return outcome.map_err(exception);
            }
        })
    })
}

fn collected(py: Python, outcome: Outcome) -> Collected {
    let stops = outcome.stops.iter().map(|stop| stop.map_or(-1, i64::from));
    let (estimate, cash_flows) = (outcome.estimate, PyArray1::from_vec(py, outcome.cash_flows));
    (estimate.value, estimate.std_error, cash_flows, PyArray1::from_iter(py, stops))
}

fn refusal(error: snell_stopping::Error) -> Error {
    Error::Input(error.to_string())
}
