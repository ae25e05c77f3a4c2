//! The quantities on which a sheet's decisions turn. Its value bends along them.

use super::Ranges;
use crate::machine::{Binary, Graph, Id, Node, Unary};

/// The most quantities that are returned, and the most bends that are looked at.
const MOST: usize = 3;
const SEARCHED: usize = 64;

/// What the `roots` compare, or take a minimum or a maximum of, after what the `offers` pay.
/// A ratio stands for the comparison of two prices.
pub(crate) fn quantities(
    graph: &mut Graph,
    ranges: &Ranges,
    offers: &[Id],
    roots: &[Id],
) -> Vec<Id> {
    let zero = graph.constant(0.0);
    let mut compared: Vec<[Id; 2]> = offers.iter().map(|&offer| [offer, zero]).collect();
    for id in graph.needs(offers).into_iter().chain(graph.needs(roots)) {
        match graph.node(id) {
            Node::Unary(Unary::Abs, operand) => compared.push([operand, zero]),
            node @ Node::Binary(_, pair) if bends(node) => compared.push(pair),
            _ => {}
        }
    }
    let mut found = Vec::new();
    for pair in compared.into_iter().take(SEARCHED) {
        let Some(quantity) = quantity(graph, ranges, pair) else { continue };
        // Two quantities of the same inputs are most often one, written two ways.
        let mut inputs = graph.needs(&[quantity]);
        let is_smooth = !inputs.iter().any(|&id| graph.varies(id) && bends(graph.node(id)));
        inputs.retain(|&id| match graph.node(id) {
            Node::Own(row) => !ranges.is_discrete(row),
            node => node.is_input(),
        });
        if is_smooth && !inputs.is_empty() && found.iter().all(|(_, other)| *other != inputs) {
            found.push((quantity, inputs));
        }
    }
    found.into_iter().map(|(quantity, _)| quantity).take(MOST).collect()
}

/// Whether anything that the `roots` need is true on some paths and false on others.
pub(crate) fn is_discontinuous(graph: &Graph, roots: &[Id]) -> bool {
    graph.needs(roots).into_iter().any(|id| match graph.node(id) {
        Node::Binary(operation, _) if operation.is_logical() => graph.varies(id),
        Node::Unary(Unary::Not | Unary::Truth, condition) | Node::Choice([condition, ..]) => {
            graph.varies(condition)
        }
        _ => false,
    })
}

/// Whether the `root` compares a price or a rate with anything. State alone stands still between dates.
pub(crate) fn jumps_with_market(graph: &Graph, root: Id) -> bool {
    let mut needed = graph.needs(&[root]);
    needed.retain(|&id| matches!(graph.node(id), Node::Binary(step, _) if step.is_comparison()));
    let is_market = |node: Node| node.is_input() && !matches!(node, Node::Own(_));
    graph.needs(&needed).into_iter().any(|id| is_market(graph.node(id)))
}

fn bends(node: Node) -> bool {
    match node {
        Node::Binary(operation, _) => {
            operation.is_logical() || matches!(operation, Binary::Min | Binary::Max)
        }
        Node::Unary(operation, _) => matches!(operation, Unary::Abs | Unary::Not | Unary::Truth),
        node => matches!(node, Node::Choice(_)),
    }
}

/// The one variable that says which of two nodes is larger.
fn quantity(graph: &mut Graph, ranges: &Ranges, [a, b]: [Id; 2]) -> Option<Id> {
    let (varying, fixed) = match [a, b].map(|id| graph.varies(id)) {
        [false, false] => return None,
        [true, false] => (a, b),
        [false, true] => (b, a),
        [true, true] if [a, b].iter().all(|&id| ranges.is_not_negative(graph, id)) => {
            let [a, b] = [a, b].map(|id| stripped(graph, id, false));
            return Some(graph.binary(Binary::Divide, a, b));
        }
        [true, true] => return Some(graph.binary(Binary::Subtract, a, b)),
    };
    match graph.node(varying) {
        Node::Binary(Binary::Subtract, pair)
            if graph.value(fixed) == Some(0.0) && pair.iter().all(|&id| graph.varies(id)) =>
        {
            quantity(graph, ranges, pair)
        }
        _ => Some(stripped(graph, varying, true)),
    }
}

/// `id` without the outer factors that are the same on every path; with `shifts`, also without
/// such terms and without functions that keep or reverse the paths' order.
fn stripped(graph: &Graph, mut id: Id, shifts: bool) -> Id {
    use Binary::{Add, Divide, Multiply, Subtract};
    loop {
        id = match graph.node(id) {
            Node::Unary(Unary::Negate | Unary::Exp | Unary::Ln | Unary::Sqrt, inner) if shifts => {
                inner
            }
            Node::Binary(Add | Subtract, _) if !shifts => return id,
            Node::Binary(Add | Subtract | Multiply | Divide, [inner, b]) if !graph.varies(b) => {
                inner
            }
            Node::Binary(Add | Subtract | Multiply, [a, inner]) if !graph.varies(a) => inner,
            _ => return id,
        };
    }
}
