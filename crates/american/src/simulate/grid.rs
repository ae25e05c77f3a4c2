//! A problem laid out on its simulated times.
//!
//! Engine amounts carry the deterministic discount to today, but not a path's own discount row.
//! They are multiplied by that row only when they become cash. They are the gains of whoever
//! exercises, so an issuer's have the opposite sign to the contract's.

use std::sync::Arc;

use snell_contracts::{Driver, Move, Party, Snapshot};
use snell_models::{Block, Diffusion, European, Model, Transition};

use crate::problem::column;
use crate::problem::periods::Periods;
use crate::problem::spacing::Spacing;
use crate::problem::tilt::Tilt;
use crate::problem::timeline::{Mark, marks};
use crate::simulate::dividend::Dividend;
use crate::simulate::drift::{Drift, progress};
use crate::simulate::paths::{Paths, scale};
use crate::simulate::volatilities::volatilities;
use crate::{Error, Problem};

/// How long before a dividend, in years, the last chance to exercise falls.
const JUST_BEFORE: f64 = 1e-7;

#[derive(Clone)]
pub(crate) struct Node {
    pub(crate) time: f64,
    pub(crate) exercise: bool,
    pub(crate) discount: f64,
    /// Whether the step that ends here has moves to hedge with.
    hedgeable: bool,
    /// The cash dividend that the step to here has paid.
    dividend: f64,
}

/// One leg of the European control: its weight, and its value at each node but the last.
type Leg = (f64, Vec<Arc<dyn European>>);

#[derive(Clone)]
pub(crate) struct Grid {
    pub(crate) problem: Problem,
    pub(crate) nodes: Vec<Node>,
    /// Step `k` leads from node `k` to node `k + 1`.
    pub(crate) steps: Vec<Arc<dyn Transition>>,
    /// The contract's drivers, then the model's.
    pub(crate) drivers: Vec<Driver>,
    /// The contract's moves, then the model's hedged shocks.
    pub(crate) moves: Vec<Move>,
    /// Today's state, as one path.
    pub(crate) today: Paths,
    pub(crate) discount_row: Option<usize>,
    pub(crate) pays_flows: bool,
    pub(crate) has_dividends: bool,
    pub(crate) drift: Option<Drift>,
    /// The part of a drift that each step's normals take; empty without one.
    pub(super) drift_shares: Vec<f64>,
    driver_rows: Vec<usize>,
    /// See [`Snapshot::volatilities`].
    volatilities: Vec<f64>,
    legs: Vec<Leg>,
    marks: Vec<Mark>,
}

impl Grid {
    /// Continuous exercise becomes `periods` equal periods. See [`marks`] for `accuracy`. Building
    /// the `european` control can be costly.
    pub(crate) fn new(
        problem: &Problem,
        periods: usize,
        accuracy: f64,
        european: bool,
    ) -> Result<Self, Error> {
        let dates: Vec<f64> = (1..periods).map(|period| period as f64 / periods as f64).collect();
        Self::on_marks(problem, marks(problem, &dates, accuracy)?, european)
    }

    /// Continuous exercise becomes the ends of these `periods`.
    pub(crate) fn on_periods(
        problem: &Problem,
        periods: &Periods,
        accuracy: f64,
        european: bool,
    ) -> Result<Self, Error> {
        Self::on_marks(problem, marks(problem, &periods.shares(), accuracy)?, european)
    }

    /// The same contract and nodes under another model with the same shape of state.
    pub(crate) fn under(&self, model: Arc<dyn Model>) -> Result<Self, Error> {
        // The other model may lack a bond that the contract needs.
        Problem::shared(model.clone(), self.problem.contract.clone())?;
        let mut problem = self.problem.clone();
        problem.model = model;
        Self::on_marks(&problem, self.marks.clone(), self.has_european())
    }

    pub(crate) fn on_marks(
        problem: &Problem,
        marks: Vec<Mark>,
        european: bool,
    ) -> Result<Self, Error> {
        let (model, contract) = (problem.model(), problem.contract());
        let times: Vec<f64> = marks.iter().map(|mark| mark.time).collect();
        let mut transitions = model.transitions(&times)?;
        if transitions.len() + 1 != times.len() {
            return Err(Error::unsupported("the model must give one transition for each step"));
        }

        let drift = Drift::of(problem);
        let mut hedgeable = vec![true; transitions.len()];
        if let Some(drift) = &drift {
            hedgeable = drift.hedgeable(model, &times);
            transitions = drift.steps(model, &times, transitions);
        }

        let node = |time, exercise, hedgeable| Node {
            time,
            exercise,
            discount: model.discount(time),
            hedgeable,
            dividend: 0.0,
        };
        // Exercise today leaves other rights behind, so it is then the policy's to decide.
        let ends_today = marks[0].exercise && problem.rights() == 1;
        let (mut nodes, mut steps) = (vec![node(0.0, ends_today, true)], Vec::new());
        for ((pair, transition), hedgeable) in marks.windows(2).zip(transitions).zip(hedgeable) {
            let mark = pair[1];
            steps.push(transition);
            if mark.dividend > 0.0 {
                let schedule = contract.schedule();
                let allowed = schedule.is_continuous() && mark.time > schedule.dates()[0];
                let lead = JUST_BEFORE.min(0.5 * (mark.time - pair[0].time));
                nodes.push(node(mark.time - lead, allowed, hedgeable));
                steps.push(Arc::new(Dividend(mark.dividend)));
            }
            nodes.push(Node {
                dividend: mark.dividend,
                ..node(mark.time, mark.exercise, hedgeable)
            });
        }
        if nodes.iter().any(|node| !(1e-100..1e100).contains(&node.discount)) {
            return Err(Error::Overflow);
        }

        let has_dividends = nodes.len() > marks.len();
        let leg = |(weight, option)| Some((weight, model.european(option, &times)?));
        let wanted = european && !has_dividends && problem.is_plain_option();
        let legs: Option<Vec<Leg>> =
            contract.vanillas().into_iter().filter(|_| wanted).map(leg).collect();

        let state = model.initial_state();
        let state = column(&drift.iter().fold(state, |state, drift| drift.extend(state)));
        let own =
            column(&contract.initial_state(&Snapshot::new(0.0, model, &state, &Block::default())));
        let is_shaped = contract.is_discontinuous() && model.assets() > 1;
        let volatilities = if is_shaped { volatilities(model, &times)? } else { Vec::new() };
        let today = Snapshot::new(0.0, model, &state, &own);
        let ended = contract.triggers().map(|triggers| triggers.row());
        if contract.discrete_rows().into_iter().chain(ended).any(|row| row >= own.rows()) {
            return Err(Error::unsupported("the contract names rows that its state lacks"));
        }
        let (mut drivers, mut moves) = (contract.drivers(&today), contract.moves(&today));
        let driver_rows = model.driver_rows();
        drivers.resize(drivers.len() + driver_rows.len(), Driver::Level);
        let all_moves = moves.len() + model.hedged_shocks().len();
        moves.resize(
            all_moves - model.curved_shocks().min(model.hedged_shocks().len()),
            Move::Linear,
        );
        moves.resize(all_moves, Move::Quadratic);
        let node_times: Vec<f64> = nodes.iter().map(|node| node.time).collect();
        let reached = drift.as_ref().map_or_else(Vec::new, |_| progress(model, &node_times));
        Ok(Self {
            drift_shares: reached.windows(2).map(|pair| (pair[1] - pair[0]).sqrt()).collect(),
            problem: problem.clone(),
            nodes,
            steps,
            drivers,
            moves,
            today: Paths { state, own, european: Block::default() },
            discount_row: drift.as_ref().map(Drift::discount_row).or(model.discount_row()),
            pays_flows: contract.pays_flows(),
            has_dividends,
            drift,
            driver_rows,
            volatilities,
            legs: legs.unwrap_or_default(),
            marks,
        })
    }

    /// The same grid with another drift, or none.
    pub(crate) fn with_drift(&self, drift: Option<Tilt>) -> Result<Self, Error> {
        let mut problem = self.problem.clone();
        problem.drift = drift;
        Ok(Self { legs: self.legs.clone(), ..Self::on_marks(&problem, self.marks.clone(), false)? })
    }

    /// The index of maturity.
    pub(crate) fn last(&self) -> usize {
        self.steps.len()
    }

    /// The normals of one path in one step. A mixture has one more, which chooses the mode.
    pub(crate) fn factors(&self) -> usize {
        self.problem.model().factors() + usize::from(self.is_mixed())
    }

    pub(crate) fn is_mixed(&self) -> bool {
        self.drift.as_ref().is_some_and(Drift::is_mixture)
    }

    /// The furthest that a drift shifts the normals of step `node`.
    pub(crate) fn longest_shift(&self, node: usize) -> f64 {
        self.drift.as_ref().map_or(0.0, |drift| drift.length() * self.drift_shares[node])
    }

    /// Whether step `node` can be hedged; see [`Drift::hedgeable`].
    pub(crate) fn is_hedgeable(&self, node: usize) -> bool {
        self.nodes[node + 1].hedgeable
    }

    pub(crate) fn times(&self) -> Vec<f64> {
        self.nodes.iter().map(|node| node.time).collect()
    }

    /// The cash dividend that step `node` pays, if that is what the step is.
    pub(crate) fn dividend(&self, node: usize) -> Option<f64> {
        Some(self.nodes.get(node + 1)?.dividend).filter(|&amount| amount > 0.0)
    }

    pub(crate) fn has_european(&self) -> bool {
        !self.legs.is_empty()
    }

    /// Whether the engines decide at `node`. Today's decision is taken once, on the final price.
    pub(crate) fn decides(&self, node: usize) -> bool {
        node > 0 && self.nodes[node].exercise
    }

    /// Whether anything is decided before maturity.
    pub(crate) fn has_early_exercise(&self) -> bool {
        (1..self.last()).any(|node| self.decides(node)) || self.problem.rights() > 1
    }

    /// When the contract's rights may be used, if it has several.
    pub(crate) fn spacing(&self) -> Option<Spacing> {
        let nodes = self.nodes.iter().map(|node| (node.time, node.exercise));
        (self.problem.rights() > 1).then(|| Spacing::new(self.problem.contract(), nodes))
    }

    /// The dates at which something is decided before maturity.
    pub(crate) fn early_dates(&self) -> usize {
        (1..self.last()).filter(|&node| self.decides(node)).count()
    }

    /// The backward bridge, if nothing but the model's state matters.
    pub(crate) fn diffusion(&self) -> Option<Arc<dyn Diffusion>> {
        let stateless = self.today.own.rows() == 0 && !self.pays_flows && !self.has_dividends;
        let nominal = (stateless && !self.is_mixed())
            .then(|| self.problem.model().diffusion(&self.times()))??;
        Some(self.drift.iter().fold(nominal, |nominal, drift| drift.diffusion(nominal)))
    }

    pub(crate) fn snapshot<'a>(&'a self, node: usize, paths: &'a Paths) -> Snapshot<'a> {
        Snapshot::new(self.nodes[node].time, self.problem.model(), &paths.state, &paths.own)
            .with_volatilities(&self.volatilities)
    }

    /// Each path's own discount factor, if paths have one.
    pub(crate) fn path_discounts<'a>(&self, paths: &'a Paths) -> Option<&'a [f64]> {
        self.discount_row.map(|row| paths.state.row(row))
    }

    /// Turns engine amounts into cash today.
    pub(crate) fn make_cash(&self, paths: &Paths, amounts: &mut [f64]) {
        if let Some(discounts) = self.path_discounts(paths) {
            crate::simulate::paths::multiply(amounts, discounts);
        }
    }

    pub(crate) fn write_payoffs(&self, node: usize, paths: &Paths, payoffs: &mut [f64]) {
        self.problem.contract().payoff(&self.snapshot(node, paths), payoffs);
        scale(payoffs, self.sign() * self.nodes[node].discount);
    }

    /// What turns the holder's amounts into those of whoever exercises, and back.
    pub(crate) fn sign(&self) -> f64 {
        if self.problem.contract().exerciser() == Party::Issuer { -1.0 } else { 1.0 }
    }

    /// Nonzero on the paths that the contract has ended, if it can end any.
    pub(crate) fn ended<'a>(&self, paths: &'a Paths) -> Option<&'a [f64]> {
        self.problem.contract().triggers().map(|triggers| paths.own.row(triggers.row()))
    }

    /// Fills `paths.european`, which gets no row if there is no European value.
    pub(crate) fn value_european(&self, node: usize, paths: &mut Paths) {
        let mut european = std::mem::take(&mut paths.european);
        european.reshape(usize::from(self.has_european()), paths.len());
        if let Some(((weight, values), others)) = self.legs.split_first() {
            let (total, discount) = (european.row_mut(0), self.nodes[node].discount);
            if node == self.last() {
                self.write_payoffs(node, paths, total);
            } else {
                values[node].value(&paths.state, total);
                scale(total, weight * discount);
                for (weight, values) in others {
                    let mut leg = vec![0.0; total.len()];
                    values[node].value(&paths.state, &mut leg);
                    crate::simulate::paths::add_scaled(total, weight * discount, &leg);
                }
            }
        }
        paths.european = european;
    }

    /// Today's European value, or 0 if there is none.
    pub(crate) fn european_today(&self) -> f64 {
        let mut today = self.today.clone();
        self.value_european(0, &mut today);
        today.european().map_or(0.0, |values| values[0])
    }

    pub(crate) fn payoff_today(&self) -> f64 {
        let mut payoff = [0.0];
        self.write_payoffs(0, &self.today, &mut payoff);
        payoff[0]
    }

    /// What the holder can have today, if exercise is allowed then.
    pub(crate) fn least_value(&self) -> f64 {
        if self.nodes[0].exercise { self.payoff_today() } else { f64::NEG_INFINITY }
    }

    /// What waiting is surely worth where there is no European value.
    pub(crate) fn least_continuation(&self) -> f64 {
        if self.pays_flows { f64::NEG_INFINITY } else { 0.0 }
    }

    /// Writes the drivers into the leading rows of `rows`.
    pub(crate) fn write_drivers(&self, node: usize, paths: &Paths, rows: &mut Block) {
        let mut rows: Vec<&mut [f64]> = rows.iter_mut().take(self.drivers.len()).collect();
        let (own, model) = rows.split_at_mut(self.drivers.len() - self.driver_rows.len());
        self.problem.contract().write_drivers(&self.snapshot(node, paths), own);
        for (row, &source) in model.iter_mut().zip(&self.driver_rows) {
            row.copy_from_slice(paths.state.row(source));
        }
    }

    /// Pairs each date at which the policy decides with its share of `paths`, from counts by node.
    pub(crate) fn exercise_probabilities(&self, counts: &[u64], paths: u64) -> Vec<(f64, f64)> {
        let share = |node: usize| (self.nodes[node].time, counts[node] as f64 / paths as f64);
        let today = self.spacing().filter(|spacing| spacing.allows(0)).map(|_| 0);
        let later = (1..=self.last()).filter(|&node| self.decides(node));
        today.into_iter().chain(later).map(share).collect()
    }

    /// Whether some step is longer than the model asked for.
    pub(crate) fn is_coarse(&self) -> bool {
        self.marks.iter().any(|mark| mark.coarse)
    }
}
