//! Recognises a payoff that is calls and puts on the one asset, however it is written.

use std::collections::HashMap;

use snell_models::Vanilla;

use crate::machine::{Binary, Graph, Id, Node, Unary};

/// The most straight pieces that are followed.
const MOST_PIECES: usize = 16;
/// Differences below this share of their terms are rounding.
const ROUNDING: f64 = 1e-12;

/// A straight line in the spot, which holds from `start` on.
#[derive(Clone, Copy)]
struct Piece {
    start: f64,
    intercept: f64,
    slope: f64,
}

/// A continuous broken line; its first piece starts at 0.
#[derive(Clone)]
struct Line(Vec<Piece>);

/// The weighted options whose payoff is `node`, if there are such.
pub(crate) fn vanillas(graph: &Graph, node: Id) -> Option<Vec<(f64, Vanilla)>> {
    let mut lines: HashMap<Id, Line> = HashMap::new();
    for id in graph.needs(&[node]) {
        let line = match graph.node(id) {
            Node::Constant(bits) => Line::straight(f64::from_bits(bits), 0.0),
            Node::Spot(0) => Line::straight(0.0, 1.0),
            Node::Checked(_, value) => lines[&value].clone(),
            Node::Unary(Unary::Negate, a) => lines[&a].times(-1.0),
            Node::Unary(Unary::Abs, a) => lines[&a].max(&lines[&a].times(-1.0)),
            Node::Binary(operation, [a, b]) => match (operation, &lines[&a], &lines[&b]) {
                (Binary::Add, a, b) => a.plus(b),
                (Binary::Subtract, a, b) => a.plus(&b.times(-1.0)),
                (Binary::Max, a, b) => a.max(b),
                (Binary::Min, a, b) => a.times(-1.0).max(&b.times(-1.0)).times(-1.0),
                (Binary::Divide, line, _) => line.times(1.0 / graph.value(b)?),
                (Binary::Multiply, line, _) if graph.varies(a) => line.times(graph.value(b)?),
                (Binary::Multiply, _, line) => line.times(graph.value(a)?),
                _ => return None,
            },
            _ => return None,
        };
        let is_finite = line.0.iter().all(|piece| (piece.intercept + piece.slope).is_finite());
        (is_finite && line.0.len() <= MOST_PIECES).then(|| lines.insert(id, line))?;
    }
    lines[&node].options()
}

impl Line {
    fn straight(intercept: f64, slope: f64) -> Self {
        Self(vec![Piece { start: 0.0, intercept, slope }])
    }

    fn times(&self, factor: f64) -> Self {
        let scaled = |piece: &Piece| Piece {
            intercept: factor * piece.intercept,
            slope: factor * piece.slope,
            ..*piece
        };
        Self(self.0.iter().map(scaled).collect())
    }

    fn piece_at(&self, spot: f64) -> Piece {
        Piece { start: spot, ..self.0[self.0.partition_point(|piece| piece.start <= spot) - 1] }
    }

    /// Both lines' pieces on each stretch where neither bends.
    fn beside(&self, other: &Self) -> Vec<[Piece; 2]> {
        let mut starts: Vec<f64> = self.0.iter().chain(&other.0).map(|piece| piece.start).collect();
        starts.sort_by(f64::total_cmp);
        starts.dedup();
        starts.into_iter().map(|start| [self.piece_at(start), other.piece_at(start)]).collect()
    }

    fn joined(mut pieces: Vec<Piece>) -> Self {
        pieces.dedup_by(|later, earlier| later.slope == earlier.slope);
        Self(pieces)
    }

    fn plus(&self, other: &Self) -> Self {
        let sum = |[a, b]: [Piece; 2]| Piece {
            intercept: a.intercept + b.intercept,
            slope: a.slope + b.slope,
            ..a
        };
        Self::joined(self.beside(other).into_iter().map(sum).collect())
    }

    fn max(&self, other: &Self) -> Self {
        let (pairs, mut pieces) = (self.beside(other), Vec::new());
        for (index, &[a, b]) in pairs.iter().enumerate() {
            let end = pairs.get(index + 1).map_or(f64::INFINITY, |next| next[0].start);
            let [flat, steep] = if a.slope < b.slope { [a, b] } else { [b, a] };
            // Parallel lines cross at an infinity, or are the same.
            let crossing = (flat.intercept - steep.intercept) / (steep.slope - flat.slope).abs();
            if crossing > a.start {
                pieces.push(flat);
                pieces.extend((crossing < end).then_some(Piece { start: crossing, ..steep }));
            } else {
                pieces.push(steep);
            }
        }
        Self::joined(pieces)
    }

    /// Puts below the last bend at which the line is zero, and calls above it.
    fn options(&self) -> Option<Vec<(f64, Vanilla)>> {
        let is_zero = |piece: &Piece| {
            let rise = piece.slope * piece.start;
            (piece.intercept + rise).abs() <= ROUNDING * rise.abs()
        };
        let pivot = 1 + self.0[1..].iter().rposition(is_zero)?;
        let mut options = Vec::new();
        for (bend, pair) in self.0.windows(2).enumerate() {
            let (before, after, strike) = (pair[0].slope, pair[1].slope, pair[1].start);
            let [calls, puts] = match (bend + 1).cmp(&pivot) {
                std::cmp::Ordering::Less => [0.0, after - before],
                std::cmp::Ordering::Equal => [after, -before],
                std::cmp::Ordering::Greater => [after - before, 0.0],
            };
            options.push((calls, Vanilla::call(strike).ok()?));
            options.push((puts, Vanilla::put(strike).ok()?));
        }
        options.retain(|option| option.0 != 0.0);
        Some(options)
    }
}
