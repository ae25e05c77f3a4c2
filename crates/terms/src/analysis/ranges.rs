//! The values that a node can take: whether they are few, and whether any is negative.

use std::collections::HashMap;

use crate::machine::{Binary, Graph, Id, Node, Unary};

/// The most values of a variable that counts as discrete.
const FEW: usize = 6;

#[derive(Clone, Debug, PartialEq)]
enum Range {
    /// In increasing order.
    Few(Vec<f64>),
    NotNegative,
    Any,
}

impl Range {
    fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        if values.len() <= FEW { Self::Few(values) } else { Self::signed(values[0] >= 0.0) }
    }

    fn signed(is_not_negative: bool) -> Self {
        if is_not_negative { Self::NotNegative } else { Self::Any }
    }

    fn is_not_negative(&self) -> bool {
        match self {
            Self::Few(values) => values.iter().all(|&value| value >= 0.0),
            range => *range == Self::NotNegative,
        }
    }

    fn union(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Few(these), Self::Few(those)) => Self::of(these.iter().chain(those).copied()),
            _ => Self::signed(self.is_not_negative() && other.is_not_negative()),
        }
    }

    fn unary(&self, operation: Unary) -> Self {
        match (operation, self) {
            (_, Self::Few(values)) => Self::of(values.iter().map(|&value| operation.apply(value))),
            (Unary::Not | Unary::Truth, _) => Self::of([0.0, 1.0]),
            _ => Self::signed(matches!(operation, Unary::Abs | Unary::Exp | Unary::Sqrt)),
        }
    }

    fn binary(&self, operation: Binary, other: &Self) -> Self {
        let (left, right) = (self.is_not_negative(), other.is_not_negative());
        match (operation, self, other) {
            _ if operation.is_logical() => Self::of([0.0, 1.0]),
            (_, Self::Few(these), Self::Few(those)) => Self::of(
                these.iter().flat_map(|&a| those.iter().map(move |&b| operation.apply(a, b))),
            ),
            (Binary::Subtract, ..) => Self::Any,
            (Binary::Max, ..) => Self::signed(left || right),
            (Binary::Power, ..) => Self::signed(left),
            _ => Self::signed(left && right),
        }
    }
}

/// The range of each state variable over a contract's life.
pub(crate) struct Ranges {
    state: Vec<Range>,
}

impl Ranges {
    /// From each variable's value `today`, and the nodes that are ever `stored` in each row.
    pub(crate) fn new(graph: &Graph, today: &[f64], stored: &[(usize, Id)]) -> Self {
        let mut ranges = Self { state: today.iter().map(|&value| Range::of([value])).collect() };
        let needed = graph.needs(&stored.iter().map(|store| store.1).collect::<Vec<_>>());
        // A range only grows, and can do so only a few times.
        loop {
            let (found, before) = (ranges.of_all(graph, &needed), ranges.state.clone());
            for (row, node) in stored {
                ranges.state[*row] = ranges.state[*row].union(&found[node]);
            }
            if ranges.state == before {
                return ranges;
            }
        }
    }

    pub(crate) fn is_discrete(&self, row: usize) -> bool {
        matches!(self.state.get(row), Some(Range::Few(_)))
    }

    /// Whether the row takes just two values.
    pub(crate) fn is_flag(&self, row: usize) -> bool {
        matches!(self.state.get(row), Some(Range::Few(values)) if values.len() == 2)
    }

    pub(crate) fn is_not_negative(&self, graph: &Graph, node: Id) -> bool {
        self.of_all(graph, &graph.needs(&[node]))[&node].is_not_negative()
    }

    fn of_all(&self, graph: &Graph, needed: &[Id]) -> HashMap<Id, Range> {
        let mut found: HashMap<Id, Range> = HashMap::with_capacity(needed.len());
        for &id in needed {
            let range = match graph.node(id) {
                Node::Constant(bits) => Range::of([f64::from_bits(bits)]),
                Node::Own(row) => self.state.get(row).cloned().unwrap_or(Range::NotNegative),
                Node::SwapRate(_) => Range::Any,
                Node::Unary(operation, operand) => found[&operand].unary(operation),
                Node::Binary(operation, [a, b]) => found[&a].binary(operation, &found[&b]),
                Node::Choice([_, then, otherwise]) => found[&then].union(&found[&otherwise]),
                Node::Checked(_, value) => found[&value].clone(),
                Node::Time
                | Node::Occasions
                | Node::Spot(_)
                | Node::Summary(..)
                | Node::Bond(_) => Range::NotNegative,
            };
            found.insert(id, range);
        }
        found
    }
}
