//! Put–call symmetry.

use std::sync::Arc;

use snell_contracts::AssetOption;
use snell_models::{Side, Vanilla};

use crate::{Error, Problem};

impl Problem {
    /// The put with this call's price, or the call with this put's (McDonald and Schroder 1998).
    ///
    /// Spot and strike change places, as do the rate and the dividend yield, and a Lévy process
    /// becomes its dual. A put's payoff is bounded, so it is the easier one to simulate (Boire 2022,
    /// chapter 1). Only the price carries over: the policy and the greeks are the new problem's.
    ///
    /// # Errors
    /// Unless the contract is a plain call or put and the model has a
    /// [symmetric form](snell_models::Model::symmetric).
    pub fn symmetric(&self) -> Result<Self, Error> {
        let contract = self.contract();
        let option = match contract.vanillas()[..] {
            [(1.0, option)] if self.is_plain_option() => option,
            _ => return Err(Error::unsupported("put-call symmetry needs a plain call or put")),
        };
        let side = if option.side() == Side::Call { Side::Put } else { Side::Call };
        let mut symmetric = self.clone();
        symmetric.model = self.model.symmetric(option.strike())?;
        let twin = Vanilla::new(side, self.model.initial_state()[0])?;
        symmetric.contract = Arc::new(AssetOption::new(twin.into(), contract.schedule().clone()));
        Ok(symmetric)
    }
}
