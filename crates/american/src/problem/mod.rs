//! What is priced: a contract under a model, and the times at which it is simulated.

pub(crate) mod error;
pub(crate) mod periods;
pub(crate) mod spacing;
pub(crate) mod stage;
mod symmetry;
pub(crate) mod tilt;
pub(crate) mod timeline;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use snell_contracts::{Contract, Party, Snapshot};
use snell_models::{Block, Model};

use self::stage::{Delegate, Stage};
use self::tilt::Tilt;
use crate::Error;

/// The most paths that a method may be asked for.
pub const MAX_PATHS: usize = 1_000_000_000;

type Callback = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;

/// A contract under a model: what every method prices. Cheap to clone.
#[derive(Clone)]
pub struct Problem {
    pub(crate) model: Arc<dyn Model>,
    pub(crate) contract: Arc<dyn Contract>,
    /// For importance sampling.
    pub(crate) drift: Option<Tilt>,
    /// Further times at which to stop, since values are wanted there.
    pub(crate) watched_times: Arc<[f64]>,
    callback: Option<Arc<Callback>>,
    pub(crate) delegate: Option<Arc<Delegate>>,
}

/// How far a method has got.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing, in a few words. A stage may come round again.
    pub stage: &'static str,
    /// The share of that stage done, from 0 to 1.
    pub fraction: f64,
    /// Set when [`Auto`](crate::Auto) expects to work for more than some ten seconds: a rough guess
    /// at the tolerance, in price units, that would take about one. It may come more than once.
    pub quick_tolerance: Option<f64>,
}

impl Problem {
    /// Pairs a model with a contract.
    ///
    /// # Errors
    /// If the contract needs something that the model lacks.
    pub fn new(
        model: impl Model + 'static,
        contract: impl Contract + 'static,
    ) -> Result<Self, Error> {
        Self::shared(Arc::new(model), Arc::new(contract))
    }

    /// [`Problem::new`] for a model and a contract chosen at run time.
    ///
    /// # Errors
    /// As [`Problem::new`].
    pub fn shared(model: Arc<dyn Model>, contract: Arc<dyn Contract>) -> Result<Self, Error> {
        let state = column(&model.initial_state());
        let special = model.driver_rows().into_iter().chain(model.discount_row());
        let rows_needed = special.map(|row| row + 1).fold(model.assets(), usize::max);
        if state.rows() < rows_needed.max(1) || model.shocks() < model.factors().max(model.assets())
        {
            return Err(Error::unsupported("the model names rows that its state or shocks lack"));
        }
        snell_models::Error::check_amount("scale", contract.scale())?;
        contract.check(&Snapshot::new(0.0, &*model, &state, &Block::default()))?;
        spacing::check(&*contract)?;
        Ok(Self {
            model,
            contract,
            drift: None,
            watched_times: Arc::default(),
            callback: None,
            delegate: None,
        })
    }

    /// Has the simulation methods call `callback` as they work, always from the calling thread.
    /// If it returns [`ControlFlow::Break`] they stop with [`Error::Cancelled`].
    #[must_use]
    pub fn with_progress(
        mut self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.callback = Some(Arc::new(callback));
        self
    }

    /// Hands each [`Stage`] to `delegate`, in an order that the problem and the method fix. It
    /// returns the totals after all the blocks, or none to cancel.
    #[doc(hidden)] // Serves the Python package's cluster.
    #[must_use]
    pub fn with_delegate(
        mut self,
        delegate: impl Fn(Arc<dyn Stage>) -> Option<Vec<u8>> + Send + Sync + 'static,
    ) -> Self {
        self.delegate = Some(Arc::new(delegate));
        self
    }

    /// The model.
    pub fn model(&self) -> &dyn Model {
        &*self.model
    }

    /// The contract.
    pub fn contract(&self) -> &dyn Contract {
        &*self.contract
    }

    /// How many rows of state the contract keeps.
    pub(crate) fn own_rows(&self) -> usize {
        let state = column(&self.model.initial_state());
        self.contract
            .initial_state(&Snapshot::new(0.0, &*self.model, &state, &Block::default()))
            .len()
    }

    /// A copy that several threads may price at once. The callback hears this thread alone, and its
    /// answer stops them all. With a delegate, the stages must still come one after another.
    pub(crate) fn shared_between_threads(&self) -> Self {
        let Some(callback) = self.callback.clone() else { return self.clone() };
        let (owner, stopped) = (std::thread::current().id(), AtomicBool::new(false));
        self.clone().with_progress(move |progress| {
            let hears = std::thread::current().id() == owner;
            if stopped.load(Ordering::Relaxed) || (hears && callback(progress).is_break()) {
                stopped.store(true, Ordering::Relaxed);
                return ControlFlow::Break(());
            }
            ControlFlow::Continue(())
        })
    }

    /// Both results, the `first` from this thread, which is the one that reports progress.
    pub(crate) fn beside<A, B: Send>(
        &self,
        first: impl FnOnce() -> Result<A, Error>,
        second: impl FnOnce() -> Result<B, Error> + Send,
    ) -> Result<(A, B), Error> {
        // A delegate's stages must come in a fixed order.
        if self.delegate.is_some() {
            return Ok((first()?, second()?));
        }
        let mut other = Err(Error::Cancelled);
        let own = rayon::in_place_scope(|scope| {
            scope.spawn(|_| other = second());
            first()
        })?;
        Ok((own, other?))
    }

    /// Tells the callback, if there is one, of work done for this problem.
    ///
    /// # Errors
    /// [`Error::Cancelled`], if it asks to stop.
    #[doc(hidden)] // Serves the crates that work on after the price.
    pub fn report(&self, stage: &'static str, fraction: f64) -> Result<(), Error> {
        self.tell(Progress { stage, fraction, quick_tolerance: None })
    }

    /// Reports that the work will be long, and the `tolerance` that would be quick.
    pub(crate) fn forecast(&self, tolerance: f64) -> Result<(), Error> {
        self.tell(Progress { stage: "planning", fraction: 0.0, quick_tolerance: Some(tolerance) })
    }

    fn tell(&self, progress: Progress) -> Result<(), Error> {
        match self.callback.as_ref().map(|callback| callback(progress)) {
            Some(ControlFlow::Break(())) => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }

    /// How many of the contract's rights can be used. With one, it is an ordinary option.
    pub(crate) fn rights(&self) -> usize {
        spacing::usable_rights(self.contract())
    }

    /// Whether the holder takes one payoff, and nothing else is paid.
    pub(crate) fn is_plain_option(&self) -> bool {
        let contract = self.contract();
        contract.exerciser() == Party::Holder && !contract.pays_flows() && self.rights() == 1
    }

    /// Refuses several rights, which `what` cannot handle.
    pub(crate) fn require_one_right(&self, what: &str) -> Result<(), Error> {
        match self.rights() {
            1 => Ok(()),
            _ => Err(Error::unsupported(format!("{what} needs a contract with one right"))),
        }
    }

    /// Puts the contract's own account of an undefined amount in place of the failure it caused.
    pub(crate) fn explain(&self, error: Error) -> Error {
        match (&error, self.contract.fault()) {
            (Error::Overflow | Error::Regression(_), Some(fault)) => fault.into(),
            _ => error,
        }
    }

    /// The strike or the notional, for all the rights.
    pub(crate) fn size(&self) -> f64 {
        self.contract.scale() * self.rights() as f64
    }

    /// Today's price, if the contract knows it without simulation.
    pub(crate) fn closed_form(&self) -> Option<f64> {
        let (state, none) = (column(&self.model.initial_state()), Block::default());
        let today = |own| Snapshot::new(0.0, self.model(), &state, own);
        let (own, mut price) = (column(&self.contract.initial_state(&today(&none))), [0.0]);
        self.contract.write_remaining_value(&today(&own), &mut price).then_some(price[0])
    }

    /// Refuses a model that cannot draw fresh paths.
    pub(crate) fn require_fresh_paths(&self) -> Result<(), Error> {
        match self.model.sample_size() {
            Some(_) => Err(Error::unsupported("supplied paths allow only plain in-sample lsm")),
            None => Ok(()),
        }
    }
}

impl std::fmt::Debug for Problem {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Problem");
        fields.field("state", &self.model.initial_state());
        fields.field("schedule", self.contract.schedule()).finish_non_exhaustive()
    }
}

/// A block of one path.
pub(crate) fn column(values: &[f64]) -> Block {
    let mut block = Block::new(values.len(), 1);
    block.iter_mut().zip(values).for_each(|(row, &value)| row.fill(value));
    block
}
