//! A contract's value from any state, at each of its own times and at some others.

use std::sync::Arc;

use snell_contracts::Snapshot;
use snell_models::Block;

use crate::future::effort::{Fitted, fit_values};
use crate::policy::rights::{Holding, Outlook, SeveralRights, span};
use crate::policy::rule::Site;
use crate::problem::timeline::STEP_ACCURACY;
use crate::simulate::grid::Grid;
use crate::simulate::paths::{Paths, larger, map, scale};
use crate::simulate::workspace::{CONTINUATION, PAYOFF, Workspace};
use crate::{Error, Policy, Problem};

/// The periods that stand for continuous exercise: so many a year, within these limits. A holder
/// with fewer dates exercises a little further from the boundary, which nearly makes up for them.
const PERIODS_A_YEAR: f64 = 250.0;
const PERIODS: [f64; 2] = [250.0, 500.0];

enum Source {
    /// The contract's own closed form.
    Contract,
    /// The model's European options.
    European,
    Fitted(Fitted),
    Rights(Arc<SeveralRights>),
}

/// What one contract keeps on each of some paths, whether or not the path still holds it.
pub struct Position {
    own: Block,
    /// Empty unless it has several rights.
    rights: Vec<Holding>,
}

impl Position {
    /// The contract's own state.
    pub fn own(&self) -> &Block {
        &self.own
    }
}

/// The value of waiting, and the choice, at each time of one contract.
pub struct FutureValues {
    grid: Arc<Grid>,
    source: Source,
    bytes: usize,
}

impl FutureValues {
    /// Its times include those of the `dates` that are not after maturity.
    ///
    /// # Errors
    /// If the contract cannot be simulated on these dates.
    pub fn fit(problem: &Problem, dates: &[f64], seed: u64) -> Result<Self, Error> {
        problem.require_fresh_paths()?;
        let (contract, schedule) = (problem.contract(), problem.contract().schedule());
        let span = schedule.maturity() - schedule.dates()[0];
        let periods = (PERIODS_A_YEAR * span).clamp(PERIODS[0], PERIODS[1]) as usize;
        let mut problem = problem.clone();
        problem.watched_times = dates.into();
        let lay_out =
            |european| Grid::new(&problem, periods, STEP_ACCURACY, european).map(Arc::new);
        let grid = lay_out(false)?;
        if contract.write_remaining_value(&grid.snapshot(0, &grid.today), &mut [0.0]) {
            return Ok(Self { grid, source: Source::Contract, bytes: 0 });
        }
        if schedule.dates().len() == 1 && contract.triggers().is_none() {
            let grid = lay_out(true)?;
            if grid.has_european() {
                return Ok(Self { grid, source: Source::European, bytes: 0 });
            }
        }
        let fitted = match grid.last() {
            0 => Fitted {
                policy: Policy::new(grid, Vec::new()),
                is_tabular: false,
                is_blurred: false,
                bytes: 0,
            },
            _ => fit_values(&grid, || lay_out(true), seed)?,
        };
        let (grid, bytes) = (fitted.policy.grid.clone(), fitted.bytes);
        let source = fitted.policy.rights.clone().map_or(Source::Fitted(fitted), Source::Rights);
        Ok(Self { grid, source, bytes })
    }

    /// About the memory that its fit holds.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Whether its cash jumps, as at a barrier, and its values round that off.
    pub fn is_blurred(&self) -> bool {
        matches!(&self.source, Source::Fitted(fitted) if fitted.is_blurred)
    }

    /// The time with this index, if there is one. The first is today.
    pub fn time(&self, index: usize) -> Option<f64> {
        self.grid.nodes.get(index).map(|node| node.time)
    }

    /// Whether there is a choice at the time with this index.
    pub fn allows_exercise(&self, index: usize) -> bool {
        match &self.source {
            Source::Rights(several) => several.spacing.allows(index),
            _ => self.grid.nodes[index].exercise,
        }
    }

    /// Today's position on so many `paths`.
    pub fn open(&self, paths: usize) -> Position {
        let rights = match &self.source {
            Source::Rights(several) => {
                vec![Holding { rights: several.spacing.rights(), resumes: 0 }; paths]
            }
            _ => Vec::new(),
        };
        Position { own: self.grid.today.repeated(paths).own, rights }
    }

    /// Brings the contract's own state from the time before to that with this index.
    pub fn update(&self, index: usize, state: &Block, Position { own, .. }: &mut Position) {
        if index > 0 && own.rows() > 0 {
            let (problem, nodes, none) = (&self.grid.problem, &self.grid.nodes, Block::default());
            let now = Snapshot::new(nodes[index].time, problem.model(), state, &none);
            problem.contract().update(
                nodes[index - 1].time,
                &now,
                own,
                &mut vec![0.0; state.paths()],
            );
        }
    }

    /// Writes what waiting is worth to the holder, in that time's money, and which paths would be
    /// ended by exercise if that is allowed. A value is not finite where nothing could be fitted.
    ///
    /// Exercise of one of several rights ends nothing. It is taken from the position, and the value is
    /// that of the rest. So this must be called once at each time that allows it.
    pub fn write(
        &self,
        index: usize,
        state: &Block,
        Position { own, rights }: &mut Position,
        values: &mut [f64],
        stops: &mut [bool],
    ) {
        let (grid, node) = (&*self.grid, &self.grid.nodes[index]);
        let (model, contract) = (grid.problem.model(), grid.problem.contract());
        let paths = || Paths { state: state.clone(), own: own.clone(), ..Paths::default() };
        stops.fill(false);
        match &self.source {
            Source::Contract => {
                contract
                    .write_remaining_value(&Snapshot::new(node.time, model, state, own), values);
            }
            Source::European if index == grid.last() => values.fill(0.0),
            Source::European => {
                let mut paths = paths();
                grid.value_european(index, &mut paths);
                values.copy_from_slice(paths.european.row(0));
                scale(values, node.discount.recip());
            }
            Source::Fitted(fitted) => {
                Workspace::with(|workspace| fitted.write(index, paths(), workspace, values, stops));
                scale(values, grid.sign() / node.discount);
            }
            Source::Rights(several) => {
                let mut outlook = Outlook::default();
                several.assess((grid, index), &paths(), span(rights), &mut outlook);
                for (path, holding) in rights.iter_mut().enumerate() {
                    let surplus = |rights| outlook.surpluses.row(rights)[path];
                    holding.decide(&several.spacing, index, surplus);
                }
                several.write_held(index, rights, &outlook, values);
                scale(values, node.discount.recip());
            }
        }
    }
}

impl Fitted {
    /// Writes the values of waiting in engine amounts, and the choices.
    fn write(
        &self,
        node: usize,
        mut paths: Paths,
        workspace: &mut Workspace,
        values: &mut [f64],
        stops: &mut [bool],
    ) {
        let (policy, grid) = (&self.policy, &*self.policy.grid);
        // A payoff can cost more than a look at a table, and most times have no use for one.
        if let Some(table) = policy.rule(node)
            && self.is_tabular
            && !grid.nodes[node].exercise
        {
            let (site, least) =
                (Site { grid, node, paths: &paths, payoffs: &[] }, grid.least_continuation());
            table.continuation(site, &mut workspace.rule, values);
            return map(values, move |value| larger(value, least));
        }
        policy.prepare(node, &mut paths);
        policy.assess(node, &paths, workspace);
        let [payoffs, waiting] = [PAYOFF, CONTINUATION].map(|row| workspace.choice.row(row));
        for ((stops, payoff), waiting) in stops.iter_mut().zip(payoffs).zip(waiting) {
            *stops = payoff > waiting;
        }
        values.copy_from_slice(waiting);
    }
}
