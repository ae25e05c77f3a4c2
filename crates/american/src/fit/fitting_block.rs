//! One block of fitting paths, taken backwards from maturity.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use snell_models::{Block, Diffusion};
use snell_qmc::{Stream, mirror};

use crate::fit::correction::Noise;
use crate::fit::sample::Sample;
use crate::fit::settings::Induction;
use crate::policy::regimes::gather;
use crate::policy::rule::{Stops, stop_where};
use crate::simulate::grid::Grid;
use crate::simulate::matching;
use crate::simulate::paths::{
    Paths, add_scaled, fused_update, fused_update_with_two, larger, scale, update, update_with_two,
};
use crate::simulate::sampling::{Source, fill_normal, indices};
use crate::simulate::workspace::{CONTINUATION, PAYOFF, Workspace};
use crate::{Control, Policy};

/// Marks a path that is never exercised.
pub(crate) const NEVER: u32 = 0;

/// A smaller constant among a model's shocks is rounding error.
const LEAST_JUMP_CHANCE: f64 = 1e-12;

/// Brings a block to the node of a regression, unless it is there already.
pub(crate) type StepBack<'a> = &'a (dyn Fn(&mut FittingBlock, &mut Workspace) + Sync);

/// How a block learns where its paths were one node earlier.
pub(crate) enum History {
    /// By a Brownian bridge from the `levels` now, so that nothing is stored. If there are levels
    /// for only half the paths, the others have their opposites.
    Bridged { diffusion: Arc<dyn Diffusion>, stream: Box<Stream>, levels: Block, head_start: f64 },
    /// From a forward simulation, last step on top.
    Stored(Vec<Frame>),
}

/// The start of one stored step, its shocks if they are hedged, and the flows at its end.
pub(crate) struct Frame {
    paths: Paths,
    shocks: Block,
    flows: Block,
}

pub(crate) struct FittingBlock {
    history: History,
    pub(crate) node: usize,
    pub(crate) paths: Paths,
    /// Each path's cash from `node` on, net of the hedge and, in the premium form, of the control.
    /// A second row holds the control, if it is kept separate. If hedged, it holds instead the next
    /// node's fitted value: all that the hedge must follow, without the noise of later steps.
    pub(crate) cash: Block,
    /// The node at which each path is exercised, or [`NEVER`].
    pub(crate) stops: Vec<u32>,
    /// The martingale increments of the step from `node`, if hedged; the spot at its end, if
    /// options replicate it.
    pub(crate) moves: Block,
    /// See [`Stops::kept`].
    pub(crate) kept: Block,
}

impl FittingBlock {
    /// `count` paths drawn directly at maturity. The Brownian motions have variance `head_start`
    /// today, which disperses the start.
    pub(crate) fn bridged(
        settings: &Induction,
        grid: &Grid,
        diffusion: Arc<dyn Diffusion>,
        mut stream: Box<Stream>,
        count: usize,
        head_start: f64,
    ) -> Self {
        let drawn = if settings.antithetic() { count / 2 } else { count };
        let mut levels = Block::new(grid.problem.model().factors(), drawn);
        for row in levels.iter_mut() {
            fill_normal(&mut stream, false, row);
            scale(row, (diffusion.clock()[grid.last()] + head_start).sqrt());
        }
        let mut paths = grid.today.repeated(count);
        let paired = settings.antithetic() && !settings.hedged;
        if !(paired && diffusion.place_pairs(grid.last(), &levels, &mut paths.state)) {
            if settings.antithetic() {
                levels.resize(count);
                levels.iter_mut().for_each(mirror);
            }
            diffusion.place(grid.last(), &levels, &mut paths.state);
        }
        Self::new(settings, grid, History::Bridged { diffusion, stream, levels, head_start }, paths)
    }

    /// Simulates `paths` from today to maturity, and stores them.
    pub(crate) fn stored(
        settings: &Induction,
        grid: &Grid,
        mut paths: Paths,
        mut source: Source,
    ) -> Self {
        let (indices, mut shocks, mut flows) =
            (indices(paths.len()), Block::default(), Block::default());
        let kept =
            |block: &Block, wanted: bool| if wanted { block.clone() } else { Block::default() };
        let step = |node| {
            let start = paths.clone();
            source.draw(grid, node, &indices, &mut shocks);
            grid.advance(node, &mut paths, &mut shocks, &mut flows);
            // Centring drifted returns would take the drift away.
            if settings.moment_matching && grid.drift.is_none() {
                matching::centre_returns(grid.problem.model().assets(), &shocks, &mut paths.state);
            }
            Frame {
                paths: start,
                shocks: kept(&shocks, settings.hedged),
                flows: kept(&flows, grid.pays_flows),
            }
        };
        let frames = (0..grid.last()).map(step).collect();
        Self::new(settings, grid, History::Stored(frames), paths)
    }

    fn new(settings: &Induction, grid: &Grid, history: History, mut paths: Paths) -> Self {
        let (count, node) = (paths.len(), grid.last());
        let mut cash =
            Block::new(1 + usize::from(settings.control.is_separate() || settings.hedged), count);
        if settings.control == Control::Terminal {
            grid.write_payoffs(node, &paths, cash.row_mut(1));
            grid.make_cash(&paths, cash.row_mut(1));
        }
        if settings.uses_european() {
            grid.value_european(node, &mut paths);
        }
        let (stops, [moves, kept]) = (vec![NEVER; count], Default::default());
        Self { history, node, paths, cash, stops, moves, kept }
    }

    /// Copies of the chosen paths of some blocks at one node. They have no past, and serve only
    /// that node's regression.
    pub(crate) fn gathered(parts: &[(&Self, &[u32])]) -> Self {
        let (count, mut filled) = (parts.iter().map(|part| part.1.len()).sum(), 0);
        let [mut state, mut own, mut european, mut cash, mut moves] =
            parts[0].0.columns().map(|block| Block::new(block.rows(), count));
        for (source, chosen) in parts {
            let blocks = [&mut state, &mut own, &mut european, &mut cash, &mut moves];
            for (block, source) in blocks.into_iter().zip(source.columns()) {
                gather(source, chosen, filled, block);
            }
            filled += chosen.len();
        }
        let (history, paths) = (History::Stored(Vec::new()), Paths { state, own, european });
        let (node, kept) = (parts[0].0.node, Block::default());
        Self { history, node, paths, cash, stops: Vec::new(), moves, kept }
    }

    fn columns(&self) -> [&Block; 5] {
        let [state, own, european] = self.paths.blocks();
        [state, own, european, &self.cash, &self.moves]
    }

    pub(crate) fn sample(&self) -> Sample<'_> {
        Sample { node: self.node, paths: &self.paths, cash: &self.cash }
    }

    /// Has any of the `blocks` that are not yet at `node` step back to it.
    pub(crate) fn bring_all(blocks: &mut [Self], node: usize, step_back: StepBack) {
        if blocks.iter().any(|block| block.node > node) {
            let bring = |block| Workspace::with(|workspace| step_back(block, workspace));
            blocks.par_iter_mut().for_each(bring);
        }
    }

    /// Applies the policy's rule at this node: first its hedge, then its decision. `noise` is that
    /// of the rule's regression, if its bias is to be corrected.
    pub(crate) fn settle(
        &mut self,
        settings: &Induction,
        policy: &Policy,
        noise: Option<&Noise>,
        workspace: &mut Workspace,
    ) {
        let (grid, node) = (&*policy.grid, self.node);
        if node < grid.last() && policy.rule(node).is_none() {
            if settings.hedged {
                let [cash, fitted] = self.cash.rows_mut([0, 1]);
                fitted.copy_from_slice(cash);
            }
            return;
        }
        if let Some(rule) = policy.rule(node).filter(|_| grid.decides(node)) {
            let (spots, discount) = (self.paths.state.row(0), grid.nodes[node].discount);
            let (cash, kept) = (self.cash.row_mut(0), &mut self.kept);
            let stops = Stops { node, discount, spots, kept, cash, nodes: &mut self.stops };
            if settings.allows_fusion(grid) && rule.stop_fused(stops) {
                return;
            }
        }
        policy.assess(node, &self.paths, workspace);
        let Workspace { rule, choice, spare, .. } = workspace;
        let cash = self.cash.row_mut(0);
        if let Some(options) = policy.rule(node).and_then(|rule| rule.option_hedge()) {
            options.subtract_gain(&rule.holdings, self.moves.row(0), cash);
        } else {
            Workspace::subtract_hedge(
                grid,
                &self.paths,
                [&rule.holdings, &self.moves],
                spare,
                cash,
            );
        }
        let (payoffs, values) = (choice.row(PAYOFF), choice.row(CONTINUATION));
        if settings.hedged {
            let fitted = self.cash.row_mut(1);
            fitted.copy_from_slice(values);
            if grid.decides(node) {
                update(fitted, payoffs, larger);
            }
            if let Some(european) = self.paths.european().filter(|_| settings.control.is_stopped())
            {
                add_scaled(fitted, -1.0, european);
            }
            grid.make_cash(&self.paths, fitted);
            // A regime without a rule has no fitted value.
            let [cash, fitted] = self.cash.rows_mut([0, 1]);
            update(
                fitted,
                cash,
                |fitted, cash| if fitted == f64::INFINITY { cash } else { fitted },
            );
        }
        if grid.decides(node) {
            let biases = noise.and_then(|noise| noise.apply(policy, self.sample(), workspace));
            self.decide(settings, grid, workspace);
            biases.inspect(|biases| add_scaled(self.cash.row_mut(0), -1.0, biases));
        }
    }

    fn decide(&mut self, settings: &Induction, grid: &Grid, workspace: &mut Workspace) {
        let (Workspace { choice, spare, .. }, node) = (workspace, self.node);
        let (payoffs, values) = (choice.row(PAYOFF), choice.row(CONTINUATION));
        let plain = !settings.control.is_stopped()
            && !settings.fitted_values
            && grid.discount_row.is_none();
        if plain {
            return exercise(payoffs, values, payoffs, node, self.cash.row_mut(0), &mut self.stops);
        }
        spare.reshape(2, payoffs.len());
        let [amounts, controls] = spare.rows_mut([0, 1]);
        update_with_two(
            amounts,
            [payoffs, values],
            |_, payoff, value| if payoff > value { payoff } else { value },
        );
        if let Some(european) = self.paths.european().filter(|_| settings.control.is_stopped()) {
            if settings.control == Control::Premium {
                add_scaled(amounts, -1.0, european);
            } else {
                controls.copy_from_slice(european);
                grid.make_cash(&self.paths, controls);
                exercise(payoffs, values, controls, node, self.cash.row_mut(1), &mut self.stops);
                if settings.fitted_values {
                    self.cash.row_mut(1).copy_from_slice(controls);
                }
            }
        }
        grid.make_cash(&self.paths, amounts);
        exercise(payoffs, values, amounts, node, self.cash.row_mut(0), &mut self.stops);
        if settings.fitted_values {
            self.cash.row_mut(0).copy_from_slice(amounts);
        }
    }

    /// Steps back to the previous node.
    pub(crate) fn retreat(&mut self, settings: &Induction, grid: &Grid, workspace: &mut Workspace) {
        self.node -= 1;
        self.kept.reshape(0, 0);
        let Workspace { neighbour: later, shocks, spare, .. } = workspace;
        if settings.hedged {
            later.copy_from(&self.paths);
        } else if settings.features.strikes().is_some() {
            self.moves.copy_from(&self.paths.state);
        }
        match &mut self.history {
            History::Bridged { diffusion, stream, levels, head_start } => {
                let [early, late] =
                    [0, 1].map(|step| diffusion.clock()[self.node + step] + *head_start);
                let pull = if late > 0.0 { early / late } else { 0.0 };
                let spread = (pull * (late - early)).sqrt();
                let unit = if late > early { 1.0 / (late - early).sqrt() } else { 0.0 };
                let paired = levels.paths() < self.paths.len();
                spare.reshape(1, levels.paths());
                shocks.reshape(levels.rows(), levels.paths());
                for (levels, steps) in levels.iter_mut().zip(shocks.iter_mut()) {
                    let normals = spare.row_mut(0);
                    fill_normal(stream, settings.antithetic() && !paired, normals);
                    if settings.hedged {
                        let (share, noise) = (unit * (1.0 - pull), -unit * spread);
                        fused_update_with_two(
                            steps,
                            [levels, normals],
                            move |math, _, level, normal| {
                                math.mul_add(level, share, noise * normal)
                            },
                        );
                    }
                    fused_update(levels, normals, move |math, level, normal| {
                        math.mul_add(level, pull, spread * normal)
                    });
                }
                if paired {
                    diffusion.place_pairs(self.node, levels, &mut self.paths.state);
                } else {
                    diffusion.place(self.node, levels, &mut self.paths.state);
                }
                if settings.hedged {
                    grid.shape_bridged(self.node, shocks);
                }
            }
            History::Stored(frames) => {
                let Some(frame) = frames.pop() else { return };
                for flows in frame.flows.iter() {
                    let rows = self.cash.iter_mut().take(1 + usize::from(settings.hedged));
                    rows.for_each(|cash| add_scaled(cash, 1.0, flows));
                }
                (self.paths, *shocks) = (frame.paths, frame.shocks);
            }
        }
        if settings.uses_european() {
            grid.value_european(self.node, &mut self.paths);
        }
        if settings.hedged {
            match settings.features.own_moves() {
                Some(own) => own.write_moves(grid, self.node, &self.paths, shocks, &mut self.moves),
                None => grid.write_moves(self.node, [&self.paths, later], shocks, &mut self.moves),
            }
            // A move that is the same on every path is rounding error, and would pass for a constant.
            // But a count of jumps less its mean must stay where none came, or its mean is not zero.
            let shocks = model_moves(grid);
            for (index, row) in self.moves.iter_mut().enumerate() {
                let is_count = shocks.contains(&index) && row[0].abs() > LEAST_JUMP_CHANCE;
                if !is_count && row.iter().all(|&each| each == row[0]) {
                    row.fill(0.0);
                }
            }
        }
    }
}

/// Which of the grid's moves are the model's own shocks.
pub(super) fn model_moves(grid: &Grid) -> Range<usize> {
    grid.moves.len() - grid.problem.model().hedged_shocks().len()..grid.moves.len()
}

/// Where the payoff beats the value of waiting, replaces `cash` by `amounts` and notes the node.
fn exercise(
    payoffs: &[f64],
    values: &[f64],
    amounts: &[f64],
    node: usize,
    cash: &mut [f64],
    stops: &mut [u32],
) {
    let choices = payoffs.iter().zip(values).zip(amounts);
    stop_where(
        |_| choices.map(|((payoff, value), &amount)| ((payoff > value) | payoff.is_nan(), amount)),
        node,
        cash,
        stops,
    );
}
