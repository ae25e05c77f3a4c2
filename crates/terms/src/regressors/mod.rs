//! What a sheet's value is regressed on and hedged with, so that its author need name neither.

mod chances;
mod shapes;

use snell_contracts::{CurveHedge, Driver, Move, Snapshot, Step, Underlying};
use snell_models::{Block, MAX_YEARS};

use self::chances::Chances;
use crate::analysis::{Level, Ranges, evaluate, levels, quantities};
use crate::machine::{Binary, Graph, Id, Inputs, Node, Prices, Program, Summary};
use crate::script::Script;
use crate::sheet::Action;

/// With no more assets than this, every product of two shocks is hedged, and not just the squares.
const CROSSED: usize = 4;

#[derive(Clone, Debug)]
pub(crate) struct Regressors {
    /// How the sheet sums up several assets. Its rows come first: for a worst-of, the ordered prices.
    basket: Option<(Underlying, Prices)>,
    /// What stands in for those rows, if the sheet jumps at levels of the worst or the best.
    chances: Option<Chances>,
    /// The assets that the sheet names one by one, if it has no basket.
    assets: Vec<usize>,
    /// For a sheet without assets, with its longest bond. Its rows come last.
    curve: Option<(CurveHedge, f64)>,
    /// The other drivers.
    program: Program,
    kinds: Vec<Driver>,
}

impl Regressors {
    /// `today` holds the sheet's variables, and `dates` each time with its events.
    pub(crate) fn new(
        script: &mut Script,
        ranges: &Ranges,
        today: &[f64],
        dates: &[(f64, Vec<usize>)],
    ) -> Self {
        let curve = (script.graph.assets() == 0).then(|| curve(script, dates));
        let roots: Vec<Id> = script.sources.iter().map(|source| source.node).collect();
        let offers = script.clauses.iter().filter_map(|clause| match clause.action {
            Action::Exercise(_, source) => Some(roots[source]),
            _ => None,
        });
        let (offers, graph): (Vec<Id>, _) = (offers.collect(), &script.graph);
        let mut inputs = graph.needs(&roots);
        inputs.retain(|&id| graph.node(id).is_input());
        let summary = inputs.iter().find_map(|&id| match graph.node(id) {
            Node::Summary(summary, prices) => Some((id, underlying(summary), prices)),
            _ => None,
        });
        let asset =
            |&id: &Id| if let Node::Spot(asset) = graph.node(id) { Some(asset) } else { None };
        let assets = inputs.iter().filter(|_| summary.is_none()).filter_map(asset).collect();
        let chances = summary.and_then(|summary| chances(script, summary.0, ranges, today, dates));
        let (flag, graph) = (chances.as_ref().and_then(Chances::flag_row), &mut script.graph);

        inputs.retain(|&id| flag.is_none_or(|row| graph.node(id) != Node::Own(row)));
        inputs.sort_by_key(|&id| match graph.node(id) {
            Node::Own(row) => 1 + u8::from(ranges.is_discrete(row)),
            _ => 0,
        });
        let mut drivers =
            if inputs.len() > 1 { quantities(graph, ranges, &offers, &roots) } else { Vec::new() };
        for &quantity in &drivers {
            // A ratio and one of its terms say all that both terms do.
            if let Node::Binary(Binary::Divide, pair) = graph.node(quantity)
                && pair.iter().all(|id| inputs.contains(id))
                && let Some(later) = inputs.iter().rposition(|id| pair.contains(id))
            {
                inputs.remove(later);
            }
        }
        inputs.retain(|id| !drivers.contains(id));
        drivers.extend(inputs);
        drivers.retain(|&id| summary.is_none_or(|summary| summary.0 != id));
        let (outputs, kinds): (Vec<Id>, _) =
            drivers.into_iter().map(|id| driver(graph, ranges, today, id)).unzip();
        let basket = summary.map(|(_, underlying, prices)| (underlying, prices));
        let program = Program::new(graph, &outputs);
        Self { basket, chances, assets, curve, program, kinds }
    }

    /// Whether the drivers and moves already tell this row's values apart, without separate fits.
    pub(crate) fn follows(&self, row: usize) -> bool {
        self.chances.as_ref().is_some_and(|chances| chances.flag_row() == Some(row))
    }

    /// The hedge of the curve, if the model has the bonds for it.
    fn curve(&self, today: &Snapshot) -> Option<&CurveHedge> {
        let (hedge, longest) = self.curve.as_ref()?;
        today.bond(*longest, &mut vec![0.0; today.paths()]).then_some(hedge)
    }

    pub(crate) fn drivers(&self, today: &Snapshot) -> Vec<Driver> {
        let mut drivers = match &self.chances {
            Some(chances) => vec![Driver::Level; chances.drivers()],
            None => self.basket.map_or_else(Vec::new, |basket| basket.0.drivers(today.assets())),
        };
        drivers.extend(&self.kinds);
        drivers.extend(self.curve(today).into_iter().flat_map(|curve| curve.drivers(today)));
        drivers
    }

    pub(crate) fn write_drivers(&self, inputs: Inputs, rows: &mut [&mut [f64]]) {
        let rows = match &self.curve {
            Some((curve, _)) if rows.len() > self.kinds.len() => {
                let (own, bonds) = rows.split_at_mut(self.kinds.len());
                curve.write_drivers(inputs.now, bonds);
                own
            }
            _ => rows,
        };
        let (ranked, rows) = rows.split_at_mut(rows.len() - self.kinds.len());
        if let Some(chances) = &self.chances {
            chances.write_drivers(inputs.now, ranked);
        } else if let Some((underlying, prices)) = self.basket {
            let unit = if prices == Prices::Spots { typical(inputs.initial) } else { 1.0 };
            with_prices(prices, inputs.now, inputs.initial, |prices| {
                underlying.write_drivers(prices, unit, ranked);
            });
        }
        let Ok(results) = self.program.run(inputs) else { return };
        for (index, row) in rows.iter_mut().enumerate() {
            results.get(index).write(row);
            // A quantity may be undefined on paths where the sheet does not ask for it.
            if !snell_simd::sum(row).is_finite() {
                row.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = 1.0);
            }
        }
    }

    pub(crate) fn moves(&self, today: &Snapshot) -> Vec<Move> {
        if let Some(curve) = self.curve(today) {
            return curve.moves(today);
        }
        if let Some(chances) = &self.chances {
            return vec![Move::Static; chances.moves()];
        }
        if let Some((underlying, _)) = self.basket {
            return underlying.moves(today.assets());
        }
        let mut moves = vec![Move::Linear; self.assets.len()];
        moves.extend(self.pairs().map(|_| Move::Quadratic));
        moves
    }

    pub(crate) fn write_moves(&self, step: &Step, initial: &[f64], moves: &mut [&mut [f64]]) {
        if let Some((curve, _)) = self.curve.as_ref().filter(|_| !moves.is_empty()) {
            return curve.write_moves(step, moves);
        }
        if let Some(chances) = &self.chances {
            return chances.write_moves(step, moves);
        }
        if let Some((underlying, prices)) = self.basket {
            return with_prices(prices, step.before(), initial, |prices| {
                underlying.write_moves(prices, step, moves);
            });
        }
        let (linear, quadratic) = moves.split_at_mut(self.assets.len());
        for (row, &asset) in linear.iter_mut().zip(&self.assets) {
            row.copy_from_slice(step.shock(asset));
        }
        for (row, [first, second]) in quadratic.iter_mut().zip(self.pairs()) {
            let Some(covariance) = step.covariance() else {
                row.fill(0.0);
                continue;
            };
            let mean = covariance[first * initial.len() + second];
            for ((product, a), b) in row.iter_mut().zip(step.shock(first)).zip(step.shock(second)) {
                *product = a * b - mean;
            }
        }
    }

    /// The assets whose shocks are multiplied.
    fn pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        let crossed = self.assets.len() <= CROSSED;
        self.assets.iter().enumerate().flat_map(move |(index, &first)| {
            let partners = &self.assets[if crossed { 0 } else { index }..=index];
            partners.iter().rev().map(move |&second| [first, second])
        })
    }
}

/// The chances of the sheet's levels for its `summary`, if that is a minimum or a maximum.
fn chances(
    script: &Script,
    summary: Id,
    ranges: &Ranges,
    state: &[f64],
    dates: &[(f64, Vec<usize>)],
) -> Option<Chances> {
    let (graph, initial) = (&script.graph, script.graph.initial());
    let Node::Summary(kind @ (Summary::Min | Summary::Max), prices) = graph.node(summary) else {
        return None;
    };
    let mut times = vec![Vec::new(); script.clauses.len()];
    for (time, events) in dates {
        events.iter().for_each(|&event| times[event].push(*time));
    }
    let uses = script.sources.iter().map(|source| (source.node, &times[source.event][..]));
    let levels = levels(graph, summary, &uses.collect::<Vec<_>>());
    let units = if prices == Prices::Spots { vec![1.0; initial.len()] } else { initial.to_vec() };
    let today = initial.iter().zip(&units).map(|(spot, unit)| spot / unit);
    let today = today.reduce(|a, b| kind.step().apply(a, b))?;
    let flag = |level: &Level| match &script.clauses[script.sources[level.source].event].action {
        Action::Set(values) => {
            values.iter().map(|value| (value.0, state[value.0])).find(|flag| ranges.is_flag(flag.0))
        }
        _ => None,
    };
    let sign = if kind == Summary::Min { 1.0 } else { -1.0 };
    Chances::new(sign, units, today, &levels, flag, dates.last()?.0)
}

/// The bonds that mature on the sheet's dates, and at the end of each rate that it fixes on them.
fn curve(script: &Script, dates: &[(f64, Vec<usize>)]) -> (CurveHedge, f64) {
    let (graph, mut tenors) = (&script.graph, vec![0.0_f64; script.clauses.len()]);
    for source in &script.sources {
        for id in graph.needs(&[source.node]) {
            if let Node::Bond(years) | Node::SwapRate([years, _]) = graph.node(id) {
                tenors[source.event] = tenors[source.event].max(graph.value(years).unwrap_or(0.0));
            }
        }
    }
    let longest = |events: &[usize]| events.iter().map(|&event| tenors[event]).fold(0.0, f64::max);
    let ends =
        dates.iter().flat_map(|(time, events)| [*time, time + longest(events).min(MAX_YEARS)]);
    let maturities: Vec<f64> = ends.collect();
    (CurveHedge::new(&maturities), maturities.iter().copied().fold(0.0, f64::max))
}

fn underlying(summary: Summary) -> Underlying {
    match summary {
        Summary::Min => Underlying::Min,
        Summary::Max => Underlying::Max,
        Summary::Sum => Underlying::Mean,
    }
}

fn typical(spots: &[f64]) -> f64 {
    snell_simd::sum(spots) / spots.len() as f64
}

fn with_prices(prices: Prices, now: &Snapshot, initial: &[f64], task: impl FnOnce(&[&[f64]])) {
    if prices == Prices::Spots {
        return task(&now.spots().collect::<Vec<_>>());
    }
    let mut performances = Block::new(initial.len(), now.paths());
    for ((row, spots), initial) in performances.iter_mut().zip(now.spots()).zip(initial) {
        let factor = 1.0 / initial;
        row.iter_mut().zip(spots).for_each(|(performance, spot)| *performance = factor * spot);
    }
    task(&performances.iter().collect::<Vec<_>>());
}

/// A quantity in units of its size today, and how a regression should treat it.
fn driver(graph: &mut Graph, ranges: &Ranges, today: &[f64], quantity: Id) -> (Id, Driver) {
    let size = value_today(graph, today, quantity).abs();
    let is_discrete = matches!(graph.node(quantity), Node::Own(row) if ranges.is_discrete(row));
    let is_price = size.is_normal() && !is_discrete && ranges.is_not_negative(graph, quantity);
    let unit = graph.constant(if is_price || (1.0..1e30).contains(&size) { size } else { 1.0 });
    let kind = if is_price { Driver::Price } else { Driver::Level };
    (graph.binary(Binary::Divide, quantity, unit), kind)
}

/// NaN if it takes a model to tell.
fn value_today(graph: &Graph, state: &[f64], quantity: Id) -> f64 {
    let today = |node| match node {
        Node::Time => 0.0,
        Node::Spot(asset) => graph.initial()[asset],
        Node::Own(row) => state[row],
        Node::Summary(_, Prices::Spots) => typical(graph.initial()),
        Node::Summary(_, Prices::Performances) => 1.0,
        _ => f64::NAN,
    };
    evaluate(graph, &graph.needs(&[quantity]), today)(quantity)
}
