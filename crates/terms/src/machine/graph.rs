//! Operations with their constants folded, and each distinct one held once.

use std::collections::{BTreeSet, HashMap};

use super::operation::{Binary, Ternary, Unary};

/// A node's place in its graph. Operands come before their users.
pub(crate) type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Summary {
    Min,
    Max,
    Sum,
}

impl Summary {
    /// Takes in one more value.
    pub(crate) fn step(self) -> Binary {
        match self {
            Self::Min => Binary::Min,
            Self::Max => Binary::Max,
            Self::Sum => Binary::Add,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Prices {
    Spots,
    Performances,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// The bits of a number.
    Constant(u64),
    Time,
    /// How many ways to end there were before this time.
    Occasions,
    Spot(usize),
    /// A row of the contract's own state.
    Own(usize),
    Summary(Summary, Prices),
    /// For a bond of this many years.
    Bond(Id),
    /// For this many years and payments a year.
    SwapRate([Id; 2]),
    Unary(Unary, Id),
    Binary(Binary, [Id; 2]),
    /// A condition, then and otherwise.
    Choice([Id; 3]),
    /// The value of the sheet's expression with this index, which must be finite.
    Checked(usize, Id),
}

impl Node {
    pub(crate) fn operands(&self) -> &[Id] {
        match self {
            Self::Bond(one) | Self::Unary(_, one) | Self::Checked(_, one) => {
                std::slice::from_ref(one)
            }
            Self::SwapRate(two) | Self::Binary(_, two) => two,
            Self::Choice(three) => three,
            _ => &[],
        }
    }

    /// Whether it reads the market or the state.
    pub(crate) fn is_input(self) -> bool {
        use Node::{Bond, Own, Spot, Summary, SwapRate};
        matches!(self, Spot(_) | Own(_) | Summary(..) | Bond(_) | SwapRate(_))
    }
}

pub(crate) struct Graph {
    /// Each asset's spot today.
    initial: Vec<f64>,
    /// With whether each differs between paths.
    nodes: Vec<(Node, bool)>,
    known: HashMap<Node, Id>,
    /// The times at which a comparison of `time` turns.
    pub(crate) turns: Vec<f64>,
}

impl Graph {
    pub(crate) fn new(initial: &[f64]) -> Self {
        Self {
            initial: initial.to_vec(),
            nodes: Vec::new(),
            known: HashMap::new(),
            turns: Vec::new(),
        }
    }

    pub(crate) fn initial(&self) -> &[f64] {
        &self.initial
    }

    pub(crate) fn assets(&self) -> usize {
        self.initial.len()
    }

    pub(crate) fn node(&self, id: Id) -> Node {
        self.nodes[id].0
    }

    pub(crate) fn varies(&self, id: Id) -> bool {
        self.nodes[id].1
    }

    /// The node's value, if it is a constant.
    pub(crate) fn value(&self, id: Id) -> Option<f64> {
        if let Node::Constant(bits) = self.node(id) { Some(f64::from_bits(bits)) } else { None }
    }

    /// The `roots` and all that they need, operands first.
    pub(crate) fn needs(&self, roots: &[Id]) -> Vec<Id> {
        let (mut found, mut open) = (BTreeSet::new(), roots.to_vec());
        while let Some(id) = open.pop() {
            if found.insert(id) {
                open.extend(self.node(id).operands());
            }
        }
        found.into_iter().collect()
    }

    /// Adds a node as it is, unless the graph has it.
    pub(crate) fn add(&mut self, node: Node) -> Id {
        let varies = node.is_input() || node.operands().iter().any(|&id| self.varies(id));
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push((node, varies));
            self.nodes.len() - 1
        })
    }

    pub(crate) fn constant(&mut self, value: f64) -> Id {
        self.add(Node::Constant((value + 0.0).to_bits()))
    }

    pub(crate) fn unary(&mut self, operation: Unary, operand: Id) -> Id {
        match (self.value(operand), self.node(operand)) {
            (Some(value), _) => self.constant(operation.apply(value)),
            (_, Node::Binary(inner, _)) if operation == Unary::Truth && inner.is_logical() => {
                operand
            }
            _ => self.add(Node::Unary(operation, operand)),
        }
    }

    pub(crate) fn binary(&mut self, operation: Binary, left: Id, right: Id) -> Id {
        use Binary::{Add, And, Divide, Equal, Max, Min, Multiply, Or, Power, Subtract, Unequal};
        match (operation, self.value(left), self.value(right)) {
            (_, Some(left), Some(right)) => self.constant(operation.apply(left, right)),
            (Add | Subtract, _, Some(0.0)) | (Multiply | Divide | Power, _, Some(1.0)) => left,
            (Add, Some(0.0), _) | (Multiply, Some(1.0), _) => right,
            (Power, _, Some(2.0)) => self.binary(Multiply, left, left),
            (And, Some(0.0), _) | (Or, Some(1.0), _) => left,
            (And, Some(1.0), _) | (Or, Some(0.0), _) => self.unary(Unary::Truth, right),
            (Add | Multiply | Min | Max | Equal | Unequal, ..) => {
                self.add(Node::Binary(operation, [left.min(right), left.max(right)]))
            }
            _ => self.add(Node::Binary(operation, [left, right])),
        }
    }

    pub(crate) fn choice(&mut self, [condition, then, otherwise]: [Id; 3]) -> Id {
        match self.value(condition) {
            Some(0.0) => otherwise,
            Some(value) if value.is_nan() => self.constant(Ternary::Choice.apply(value, 0.0, 0.0)),
            Some(_) => then,
            None => self.add(Node::Choice([condition, then, otherwise])),
        }
    }

    /// `value` where `guard`, which is 0 or 1, holds, and 0 elsewhere. A result that is not finite
    /// is the fault of the sheet's expression `source`.
    pub(crate) fn guarded(&mut self, source: usize, guard: Id, value: Id) -> Id {
        let zero = self.constant(0.0);
        let kept = if value == zero { zero } else { self.choice([guard, value, zero]) };
        if self.value(value).is_some_and(f64::is_finite) {
            return kept;
        }
        if kept == zero { zero } else { self.add(Node::Checked(source, kept)) }
    }
}
