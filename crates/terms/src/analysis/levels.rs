//! The levels with which a sheet compares one quantity, such as the worst performance.

use crate::machine::{Binary, Graph, Id, Node};

/// The most comparisons that are followed. Each costs an evaluation at each of its dates.
const MOST: usize = 8;
/// The most operations in one of them.
const LONGEST: usize = 64;

/// One comparison, or one minimum or maximum.
pub(crate) struct Level {
    /// The index of its expression.
    pub(crate) source: usize,
    /// Whether the sheet jumps there, and does not just bend.
    pub(crate) jumps: bool,
    /// Each date, with the quantity's value at which both sides are equal. There is at least one.
    pub(crate) dates: Vec<(f64, f64)>,
}

/// The levels of the positive input `quantity`, wherever it is set against something that depends on
/// time alone. `uses` holds each expression with the times at which it is evaluated.
pub(crate) fn levels(graph: &Graph, quantity: Id, uses: &[(Id, &[f64])]) -> Vec<Level> {
    let mut found = Vec::new();
    for (source, &(root, times)) in uses.iter().enumerate() {
        for id in graph.needs(&[root]) {
            let (jumps, sides) = match graph.node(id) {
                Node::Binary(Binary::Below | Binary::AtMost, sides) => (true, sides),
                Node::Binary(Binary::Min | Binary::Max, sides) => (false, sides),
                _ => continue,
            };
            let Some(needed) = needs_only(graph, quantity, sides) else { continue };
            let level = |&time: &f64| {
                let [one, two, three] = [1.0, 2.0, 3.0].map(|at| {
                    let value =
                        evaluate(graph, &needed, |node| if node == Node::Time { time } else { at });
                    value(sides[0]) - value(sides[1])
                });
                let level = 1.0 - one / (two - one);
                let is_straight = (three - 2.0 * two + one).abs() <= 1e-6 * (two - one).abs();
                (is_straight && level.is_normal() && level > 0.0).then_some((time, level))
            };
            let dates: Vec<_> = times.iter().filter_map(level).collect();
            found.push(Level { source, jumps, dates });
            if found.len() == MOST {
                break;
            }
        }
        if found.len() == MOST {
            break;
        }
    }
    found.retain(|level| !level.dates.is_empty());
    found
}

/// What both `sides` need, if it is little and its one input is the `quantity`.
fn needs_only(graph: &Graph, quantity: Id, sides: [Id; 2]) -> Option<Vec<Id>> {
    let (mut found, mut open) = (Vec::new(), sides.to_vec());
    while let Some(id) = open.pop() {
        if found.len() == LONGEST || (graph.node(id).is_input() && id != quantity) {
            return None;
        }
        if !found.contains(&id) {
            found.push(id);
            open.extend(graph.node(id).operands());
        }
    }
    found.sort_unstable();
    found.contains(&quantity).then_some(found)
}

/// The value of each of the `needed` nodes, which are in order. `given` values the time and the inputs.
pub(crate) fn evaluate<'a, Given: Fn(Node) -> f64>(
    graph: &Graph,
    needed: &'a [Id],
    given: Given,
) -> impl Fn(Id) -> f64 + use<'a, Given> {
    let position = |id: Id| needed.partition_point(|&other| other < id);
    let mut values: Vec<f64> = Vec::with_capacity(needed.len());
    for &id in needed {
        let value = |id: Id| values[position(id)];
        values.push(match graph.node(id) {
            Node::Constant(bits) => f64::from_bits(bits),
            Node::Unary(operation, operand) => operation.apply(value(operand)),
            Node::Binary(operation, [a, b]) => operation.apply(value(a), value(b)),
            Node::Choice([when, a, b]) => value(if value(when) == 0.0 { b } else { a }),
            other => given(other),
        });
    }
    move |id| values[position(id)]
}
