//! The threads that do the work.

use clap::Args;

use crate::error::{Error, Result};

#[derive(Args)]
pub(crate) struct Threads {
    /// Threads to use; the result is the same on any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    pub(crate) fn count(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        self.threads.map_or_else(cores, usize::from)
    }

    /// Makes the calling thread one of the workers, which spares a hand-over at each parallel step.
    pub(crate) fn start(&self) -> Result<()> {
        let builder = rayon::ThreadPoolBuilder::new().use_current_thread();
        (builder.num_threads(self.count()).build_global())
            .map_err(|error| Error::failure(format!("cannot start the threads: {error}")))
    }
}
