//! Jobs and files, as `snell-job` has read them.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use serde_json::{Map, Value};
use snell_job::{Error, Job, Source};

use crate::error::{Result, detached};

#[pyclass(frozen, module = "snell._native")]
pub(crate) struct Keys(pub(crate) snell_job::Keys);

#[pymethods]
impl Keys {
    #[staticmethod]
    fn parse(py: Python, text: &str) -> PyResult<Self> {
        detached(py, || snell_job::Keys::parse(text).map(Self))
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Self> {
        detached(py, || snell_job::Keys::load(&path).map(Self))
    }

    fn changed(&self, py: Python, changes: &str) -> PyResult<Self> {
        detached(py, || {
            let changes: Map<String, Value> =
                serde_json::from_str(changes).map_err(|error| Error::Input(error.to_string()))?;
            let mut keys = self.0.clone();
            keys.change(changes.iter().map(|(name, value)| (name.as_str(), value.clone())))?;
            Ok(Self(keys))
        })
    }

    fn has(&self, path: &str) -> bool {
        self.0.has(path)
    }

    fn check(&self, py: Python) -> PyResult<()> {
        detached(py, || Job::new(self.0.clone()).map(drop))
    }

    fn json(&self) -> String {
        self.0.to_json().to_string()
    }
}

/// A table's name, and its bytes unless that is a path at which to find them.
#[derive(FromPyObject)]
pub(crate) struct File(PathBuf, Option<PyBackedBytes>);

impl File {
    pub(crate) fn read(&self) -> Result<Source> {
        match &self.1 {
            Some(bytes) => Source::decode(&self.0.display().to_string(), bytes),
            None => Source::read(&self.0),
        }
    }
}
