//! From errors and panics to exceptions.

use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use snell_job::Error;

pyo3::import_exception!(snell._errors, InputError);

pub(crate) type Result<T> = std::result::Result<T, Error>;

pub(crate) fn exception(error: Error) -> PyErr {
    match error {
        Error::Input(message) => InputError::new_err(message),
        other => PyRuntimeError::new_err(other.to_string()),
    }
}

/// Makes a panic a failure. PyO3's own exception for one would pass through `except Exception`.
pub(crate) fn caught<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let why = text.or(panic.downcast_ref().copied()).unwrap_or("no message");
        Err(Error::Failure(format!("a fault in snell, not in the input: {why}")))
    })
}

/// Does brief work on this thread, without the GIL.
pub(crate) fn detached<T: Send>(
    py: Python,
    work: impl FnOnce() -> Result<T> + Send,
) -> PyResult<T> {
    py.detach(|| caught(work)).map_err(exception)
}
