//! Work on threads of its own, for which Python waits a little at a time.
//!
//! So Ctrl-C is heard whatever the work is doing, and no Python code runs on these threads.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use snell_job::Error;

use crate::error::{Result, caught, detached, exception};

/// How long Python waits before it looks for a signal.
pub(crate) const HEARTBEAT: Duration = Duration::from_millis(50);

/// Something for Python, which can be built only once the GIL is held.
type Message = Box<dyn FnOnce(Python) -> PyResult<Py<PyAny>> + Send>;

/// How far some work has got, and whether it is still wanted.
#[derive(Default)]
pub(crate) struct Watch {
    progress: Mutex<(String, f64)>,
    is_cancelled: AtomicBool,
}

impl Watch {
    pub(crate) fn report(&self, stage: &str, fraction: f64) -> ControlFlow<()> {
        *locked(&self.progress) = (stage.to_owned(), fraction);
        match self.is_cancelled.load(Ordering::Relaxed) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    pub(crate) fn progress(&self) -> (String, f64) {
        locked(&self.progress).clone()
    }

    pub(crate) fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }
}

/// The work's end of a [`Task`].
#[derive(Clone)]
pub(crate) struct Link {
    pub(crate) watch: Arc<Watch>,
    messages: Sender<Result<Message>>,
}

impl Link {
    pub(crate) fn send<T: for<'py> IntoPyObject<'py> + Send + 'static>(&self, outcome: Result<T>) {
        let message = |value: T| -> Message { Box::new(|py| value.into_py_any(py)) };
        // Nobody is listening only if the task was dropped, which cancels it.
        let _ = self.messages.send(outcome.map(message));
    }
}

#[pyclass(frozen, module = "snell._native")]
pub(crate) struct Task {
    watch: Arc<Watch>,
    messages: Mutex<Receiver<Result<Message>>>,
}

impl Task {
    pub(crate) fn start<T: for<'py> IntoPyObject<'py> + Send + 'static>(
        threads: usize,
        work: impl FnOnce(Link) -> Result<T> + Send + 'static,
    ) -> PyResult<Self> {
        let (watch, (sender, receiver)) = (Arc::new(Watch::default()), channel());
        let link = Link { watch: watch.clone(), messages: sender };
        // The pool's threads outlive its handle until this work is done.
        pool(threads)?.spawn(move || link.send(caught(|| work(link.clone()))));
        Ok(Self { watch, messages: Mutex::new(receiver) })
    }
}

#[pymethods]
impl Task {
    fn poll(&self, py: Python) -> PyResult<Option<Py<PyAny>>> {
        let message = detached(py, || match locked(&self.messages).recv_timeout(HEARTBEAT) {
            Ok(message) => message.map(Some),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(Error::Cancelled),
        })?;
        message.map(|message| message(py)).transpose()
    }

    fn progress(&self) -> (String, f64) {
        self.watch.progress()
    }

    fn cancel(&self) {
        self.watch.cancel();
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.watch.cancel();
    }
}

/// A new pool for each call: the global one would be left without threads in a forked process.
pub(crate) fn pool(threads: usize) -> PyResult<ThreadPool> {
    let refuse = |error| exception(Error::Failure(format!("cannot start the threads: {error}")));
    ThreadPoolBuilder::new().num_threads(threads).build().map_err(refuse)
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The cores that this process may use, within any container's quota.
#[pyfunction]
pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
