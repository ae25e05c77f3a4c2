//! `snell._native`: text and bytes in and out, and threads that never hold the GIL.
//!
//! Everything that follows Python's habits is in `python/snell`, where `_native.pyi` describes this
//! module.

#![cfg(feature = "extension")]

mod error;
mod input;
mod market;
mod price;
mod stopping;
mod task;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::input::Keys;
    #[pymodule_export]
    use crate::market::{Fitted, calibrate, curve, rows};
    #[pymodule_export]
    use crate::price::{Priced, Stage, price};
    #[pymodule_export]
    use crate::stopping::Policy;
    #[pymodule_export]
    use crate::task::{Task, cores};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn main(py: Python, arguments: Vec<OsString>) -> PyResult<u8> {
        crate::error::detached(py, || Ok(snell_cli::main(arguments)))
    }
}
