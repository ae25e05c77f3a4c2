use snell_models::{Block, GaussianRates, Model};

/// What a contract may see of a block of paths at one time.
#[derive(Clone, Copy)]
pub struct Snapshot<'a> {
    time: f64,
    model: &'a dyn Model,
    state: &'a Block,
    own: &'a Block,
    volatilities: &'a [f64],
}

impl<'a> Snapshot<'a> {
    /// A view of the `model`'s `state` and the contract's `own` state at `time`.
    pub fn new(time: f64, model: &'a dyn Model, state: &'a Block, own: &'a Block) -> Self {
        Self { time, model, state, own, volatilities: &[] }
    }

    /// The same view, with these [`volatilities`](Self::volatilities).
    #[doc(hidden)] // Serves the engines.
    #[must_use]
    pub fn with_volatilities(self, volatilities: &'a [f64]) -> Self {
        Self { volatilities, ..self }
    }

    /// Each asset's typical volatility, to shape drivers and moves with. It is empty unless the
    /// contract is discontinuous and has several assets.
    #[doc(hidden)] // Serves snell-terms.
    pub fn volatilities(&self) -> &'a [f64] {
        self.volatilities
    }

    /// Years from today.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The number of paths.
    pub fn paths(&self) -> usize {
        self.state.paths()
    }

    /// The number of assets.
    pub fn assets(&self) -> usize {
        self.model.assets()
    }

    /// One asset's price on each path.
    ///
    /// # Panics
    /// If the model's state has no such row. [`Contract::check`](crate::Contract::check) is the
    /// place to refuse a model with too few [`assets`](Self::assets).
    pub fn spot(&self, asset: usize) -> &'a [f64] {
        self.state.row(asset)
    }

    /// Every asset's prices.
    pub fn spots(&self) -> impl Iterator<Item = &'a [f64]> + use<'a> {
        self.state.iter().take(self.assets())
    }

    /// The contract's own state.
    pub fn own(&self) -> &'a Block {
        self.own
    }

    /// Writes each path's price of 1 paid at `maturity`; false if the model has no bond prices.
    pub fn bond(&self, maturity: f64, prices: &mut [f64]) -> bool {
        self.model.bond(self.time, maturity, self.state, prices)
    }

    /// The model's closed forms, if its short rate is Gaussian. They take [`Self::state`].
    pub(crate) fn gaussian_rates(&self) -> Option<&'a dyn GaussianRates> {
        self.model.gaussian_rates()
    }

    pub(crate) fn state(&self) -> &'a Block {
        self.state
    }

    /// See [`Step::bond_variance`], for a step from now `until` a later time.
    pub(crate) fn bond_variance(&self, until: f64, maturity: f64) -> Option<f64> {
        self.model.bond_variance(self.time, until, maturity)
    }

    /// Writes each path's discount factor from today.
    pub fn discount(&self, factors: &mut [f64]) {
        let common = self.model.discount(self.time);
        match self.model.discount_row() {
            Some(row) => crate::underlying::write_scaled(self.state.row(row), common, factors),
            None => factors.fill(common),
        }
    }
}

/// A block of paths at both ends of one step, and the shocks between them.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    before: Snapshot<'a>,
    after: Snapshot<'a>,
    shocks: &'a Block,
    covariance: Option<&'a [f64]>,
}

impl<'a> Step<'a> {
    /// `shocks` and `covariance` are those of the model's [`Transition`](snell_models::Transition).
    pub fn new(
        before: Snapshot<'a>,
        after: Snapshot<'a>,
        shocks: &'a Block,
        covariance: Option<&'a [f64]>,
    ) -> Self {
        Self { before, after, shocks, covariance }
    }

    /// The start of the step.
    pub fn before(&self) -> &Snapshot<'a> {
        &self.before
    }

    /// The end of the step.
    pub fn after(&self) -> &Snapshot<'a> {
        &self.after
    }

    /// One asset's shock: about its log return, with mean zero.
    ///
    /// # Panics
    /// If the shocks have no such row.
    pub fn shock(&self, asset: usize) -> &'a [f64] {
        self.shocks.row(asset)
    }

    /// The variance of the log return on the discounted bond that pays at `maturity`, if the
    /// model knows that return to be normal.
    pub fn bond_variance(&self, maturity: f64) -> Option<f64> {
        self.before.bond_variance(self.after.time, maturity)
    }

    /// The covariance of the assets' shocks, row by row, if the model knows it.
    pub fn covariance(&self) -> Option<&'a [f64]> {
        self.covariance
    }
}
