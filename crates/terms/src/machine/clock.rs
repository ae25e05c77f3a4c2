//! Comparisons that turn at a fixed time, such as `time >= 2` or `1 - time < 0.25`.

use std::collections::HashMap;

use snell_models::time::SAME_DATE;

use super::graph::{Graph, Id, Node};
use super::operation::{Binary, Unary};

impl Graph {
    /// [`Graph::binary`] for an operator that a sheet has written. It notes when a comparison turns.
    pub(crate) fn written(&mut self, operation: Binary, left: Id, right: Id) -> Id {
        let found = operation.is_comparison().then(|| self.compare_times(operation, [left, right]));
        let Some((turn, id)) = found.flatten() else { return self.binary(operation, left, right) };
        self.turns.push(turn);
        id
    }

    /// If both sides are straight lines in time that meet, that time, and the comparison written so
    /// that a date which misses it by rounding counts as on it.
    fn compare_times(&mut self, operation: Binary, sides: [Id; 2]) -> Option<(f64, Id)> {
        let [left, right] = self.lines(sides)?;
        let slope = left[1] - right[1];
        let turn = Some((right[0] - left[0]) / slope).filter(|turn| turn.is_finite())?;
        let (time, at) = (self.add(Node::Time), self.constant(turn));
        let (slack, less_slack) = (self.constant(SAME_DATE), self.constant(-SAME_DATE));
        let excess = self
            .add(Node::Binary(Binary::Subtract, if slope > 0.0 { [time, at] } else { [at, time] }));
        let node = match operation {
            Binary::Below => Node::Binary(operation, [excess, less_slack]),
            Binary::AtMost => Node::Binary(operation, [excess, slack]),
            Binary::Equal => Node::Binary(Binary::AtMost, [self.unary(Unary::Abs, excess), slack]),
            _ => Node::Binary(Binary::Below, [slack, self.unary(Unary::Abs, excess)]),
        };
        Some((turn, self.add(node)))
    }

    /// Each side's value today and its slope.
    fn lines(&self, sides: [Id; 2]) -> Option<[[f64; 2]; 2]> {
        if sides.iter().any(|&side| self.varies(side)) {
            return None;
        }
        let mut lines: HashMap<Id, [f64; 2]> = HashMap::new();
        for id in self.needs(&sides) {
            let line = match self.node(id) {
                Node::Constant(bits) => [f64::from_bits(bits), 0.0],
                Node::Time => [0.0, 1.0],
                Node::Unary(Unary::Negate, inner) => lines[&inner].map(|term| -term),
                Node::Binary(operation, [a, b]) => match (operation, lines[&a], lines[&b]) {
                    (Binary::Add | Binary::Subtract, a, b) => {
                        [0, 1].map(|term| operation.apply(a[term], b[term]))
                    }
                    (Binary::Multiply | Binary::Divide, line, [factor, 0.0])
                    | (Binary::Multiply, [factor, 0.0], line) => {
                        line.map(|term| operation.apply(term, factor))
                    }
                    _ => return None,
                },
                _ => return None,
            };
            line.iter().all(|term| term.is_finite()).then(|| lines.insert(id, line))?;
        }
        Some(sides.map(|side| lines[&side]))
    }
}
