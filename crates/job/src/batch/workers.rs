//! Runs independent tasks across threads, and hands on their results in order.

use std::sync::Mutex;
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::Duration;

use crate::error::{Error, Result};

/// How many results may wait behind a slow task. This bounds the memory.
const WINDOW: usize = 1024;
/// How often `receive` hears that a task is still running.
const HEARTBEAT: Duration = Duration::from_millis(250);

/// Passes `work`'s result for each task to `receive`, as soon as it and those before it are done,
/// and `None` now and then while waiting. If `receive` fails, no further task starts.
///
/// Each of the `workers` has its share of the `threads` as a pool of its own, so a task's parallel
/// steps never wait behind another task.
pub(crate) fn in_order<Task, Outcome: Send>(
    tasks: impl Iterator<Item = Task> + Send,
    workers: usize,
    threads: usize,
    work: impl Fn(Task) -> Outcome + Sync,
    mut receive: impl FnMut(Option<Outcome>) -> Result<()>,
) -> Result<()> {
    let no_threads = |error: String| Error::failure(format!("cannot start the threads: {error}"));
    let (places, queue) = sync_channel(WINDOW);
    let source = Mutex::new((tasks, Some(places)));
    let next = || {
        let (tasks, places) = &mut *source.lock().ok()?;
        let Some(task) = tasks.next() else {
            *places = None;
            return None;
        };
        let (result, place) = sync_channel(1);
        places.as_ref()?.send(place).ok().map(|()| (task, result))
    };
    let drain = || {
        while let Some((task, result)) = next() {
            // Nobody is waiting only if the run has already failed.
            let _ = result.send(work(task));
        }
    };
    std::thread::scope(|scope| {
        // Leaving this closure drops the queue, which is what stops the workers.
        let queue = queue;
        for worker in 0..workers {
            let share = (threads + worker) / workers;
            let pool = rayon::ThreadPoolBuilder::new().num_threads(share).build();
            let pool = pool.map_err(|error| no_threads(error.to_string()))?;
            (std::thread::Builder::new().spawn_scoped(scope, move || pool.install(drain)))
                .map_err(|error| no_threads(error.to_string()))?;
        }
        for place in queue {
            let outcome = loop {
                match place.recv_timeout(HEARTBEAT) {
                    Ok(outcome) => break outcome,
                    Err(RecvTimeoutError::Timeout) => receive(None)?,
                    Err(RecvTimeoutError::Disconnected) => {
                        return Err(Error::failure("a worker stopped"));
                    }
                }
            };
            receive(Some(outcome))?;
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;

    #[test]
    fn results_keep_their_order_when_the_first_task_finishes_late() {
        let (done, mut seen) = (AtomicUsize::new(0), Vec::new());
        let work = |task: usize| {
            while task == 0 && done.load(Ordering::SeqCst) < 20 {
                std::thread::yield_now();
            }
            done.fetch_add(1, Ordering::SeqCst);
            task
        };
        let keep = |task| {
            seen.extend(task);
            Ok(())
        };
        in_order(0..3 * WINDOW, 3, 4, work, keep).unwrap();
        assert!(seen.into_iter().eq(0..3 * WINDOW));
    }

    #[test]
    fn a_failed_write_ends_an_endless_run() {
        let stopped = in_order(0_u64.., 2, 2, |task| task, |_| Err(Error::Cancelled));
        assert!(matches!(stopped, Err(Error::Cancelled)));
    }
}
