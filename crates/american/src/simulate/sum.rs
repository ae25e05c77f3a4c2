//! Sums over numbered blocks of fresh paths, on this machine's threads or as a [`Stage`].

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use crate::problem::stage::Stage;
use crate::simulate::wire::Wire;
use crate::{Error, Problem};

/// A wave that lasts longer than this reports between its blocks too.
const PATIENCE: Duration = Duration::from_millis(100);

/// A running sum. Its [`Wire`] form holds all that [`Sum::add`] changes.
pub(crate) trait Sum: Wire + Clone + Send + Sync + 'static {
    /// What one block gives.
    type Record: Wire + Default + Send;
    const NAME: &'static str;
    /// Blocks whose records are held at once.
    const WAVE: usize;

    fn add(&mut self, record: Self::Record);
}

impl Problem {
    /// Adds to `sum` the record that `run` makes of each block, in order. `run` must not depend on
    /// what has been added.
    pub(crate) fn sum_blocks<S: Sum>(
        &self,
        sum: &mut S,
        blocks: usize,
        run: impl Fn(&S, usize) -> S::Record + Send + Sync + 'static,
    ) -> Result<(), Error> {
        if let Some(delegate) = self.delegate.as_ref().filter(|_| blocks > 0) {
            let stage = Arc::new(Delegated { sum: sum.clone(), blocks, run });
            let totals = delegate(stage).ok_or(Error::Cancelled)?;
            let whole = sum.read(&totals).filter(|rest| rest.is_empty());
            return whole
                .map(drop)
                .ok_or_else(|| Error::unsupported("a stage's totals are damaged"));
        }
        let (owner, done) = (std::thread::current().id(), AtomicUsize::new(0));
        let report = || self.report(S::NAME, done.load(Ordering::Relaxed) as f64 / blocks as f64);
        for first in (0..blocks).step_by(S::WAVE) {
            report()?;
            let start = Instant::now();
            let record = |block| {
                if start.elapsed() > PATIENCE && std::thread::current().id() == owner {
                    report()?;
                }
                let record = run(sum, block);
                done.fetch_add(1, Ordering::Relaxed);
                Ok(record)
            };
            let wave = (first..blocks.min(first + S::WAVE)).into_par_iter();
            let records: Vec<_> = wave.map(record).collect::<Result<_, Error>>()?;
            records.into_iter().for_each(|record| sum.add(record));
        }
        Ok(())
    }
}

struct Delegated<S, Run> {
    sum: S,
    blocks: usize,
    run: Run,
}

impl<S: Sum, Run: Fn(&S, usize) -> S::Record + Send + Sync> Stage for Delegated<S, Run> {
    fn name(&self) -> &'static str {
        S::NAME
    }

    fn blocks(&self) -> usize {
        self.blocks
    }

    fn start(&self) -> Vec<u8> {
        bytes(self.sum.clone())
    }

    fn run(&self, blocks: Range<usize>) -> Vec<u8> {
        let blocks = (blocks.start..blocks.end.min(self.blocks)).into_par_iter();
        blocks.map(|block| bytes((self.run)(&self.sum, block))).collect::<Vec<_>>().concat()
    }

    fn add(&self, totals: &[u8], mut records: &[u8]) -> Option<Vec<u8>> {
        let mut sum = self.sum.clone();
        sum.read(totals)?;
        while !records.is_empty() {
            let mut record = S::Record::default();
            records = record.read(records)?;
            sum.add(record);
        }
        Some(bytes(sum))
    }
}

fn bytes(mut figures: impl Wire) -> Vec<u8> {
    let mut bytes = Vec::new();
    figures.write(&mut bytes);
    bytes
}
