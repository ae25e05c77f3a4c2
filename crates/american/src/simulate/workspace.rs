//! Buffers that each thread reuses from block to block.

use std::cell::RefCell;

use snell_models::Block;

use crate::simulate::grid::Grid;
use crate::simulate::paths::{Paths, add_scaled, fused_update_with_two};

/// What a rule may write while it values waiting.
#[derive(Default)]
pub(crate) struct RuleBuffers {
    pub(crate) variables: Block,
    pub(crate) features: Block,
    /// The holding of each move over the next step; no rows if the rule has no hedge.
    pub(crate) holdings: Block,
}

#[derive(Default)]
pub(crate) struct Workspace {
    pub(crate) rule: RuleBuffers,
    /// The rows [`PAYOFF`] and [`CONTINUATION`].
    pub(crate) choice: Block,
    /// The paths at the other end of a step.
    pub(crate) neighbour: Paths,
    pub(crate) shocks: Block,
    pub(crate) flows: Block,
    pub(crate) moves: Block,
    /// Free for use within one function.
    pub(crate) spare: Block,
}

pub(crate) const PAYOFF: usize = 0;
pub(crate) const CONTINUATION: usize = 1;

thread_local! {
    static IDLE: RefCell<Workspace> = RefCell::default();
}

impl Workspace {
    /// Lends this thread's workspace to `task`. A nested call gets a new one.
    pub(crate) fn with<R>(task: impl FnOnce(&mut Self) -> R) -> R {
        let mut workspace = IDLE.take();
        let result = task(&mut workspace);
        IDLE.set(workspace);
        result
    }

    /// Takes the hedge's gain over one step from `cash`. `start` holds the paths where it was set.
    pub(crate) fn subtract_hedge(
        grid: &Grid,
        start: &Paths,
        [holdings, moves]: [&Block; 2],
        spare: &mut Block,
        cash: &mut [f64],
    ) {
        if holdings.rows() == 0 {
            return;
        }
        spare.reshape(1, cash.len());
        let gains = spare.row_mut(0);
        gains.fill(0.0);
        for (holding, change) in holdings.iter().zip(moves.iter()) {
            fused_update_with_two(gains, [holding, change], |math, gain, holding, change| {
                math.mul_add(holding, change, gain)
            });
        }
        grid.make_cash(start, gains);
        add_scaled(cash, -1.0, gains);
    }
}
