//! Resolves an expression's names, and adds its operations to a graph.

use super::names::{FUNCTIONS, LISTS, Meaning, Names, unknown_function, unknown_list};
use super::parser::{Expression, Item};
use crate::Error;
use crate::machine::{Binary, Graph, Id, Node, Prices, Summary, Unary};

/// What names stand for at one point of a sheet.
pub(crate) struct Scope<'a> {
    pub(crate) names: &'a Names,
    /// Each state variable's value.
    pub(crate) state: &'a [Id],
}

#[derive(Clone, Copy)]
enum Value<'a> {
    Number(Id),
    /// One of [`LISTS`], of two assets or more.
    List(&'a str),
}

impl Value<'_> {
    fn number(self) -> Result<Id, String> {
        match self {
            Self::Number(node) => Ok(node),
            Self::List(name) => Err(format!(
                "this needs a number, and `{name}` is a list: write {name}[0] or min({name})"
            )),
        }
    }
}

impl Scope<'_> {
    pub(crate) fn translate(
        &self,
        expression: &Expression,
        graph: &mut Graph,
    ) -> Result<Id, Error> {
        let mut stack: Vec<Value> = Vec::new();
        for (item, span) in &expression.items {
            let operands = match *item {
                Item::Number(_) | Item::Name | Item::Element { .. } => 0,
                Item::Unary(_) => 1,
                Item::Binary(_) | Item::Reversed(_) => 2,
                Item::Call { arguments } => arguments,
            };
            let operands = stack.split_off(stack.len() - operands);
            let value = self.apply(*item, &expression.text[span.clone()], &operands, graph);
            stack.push(value.map_err(|cause| Error::at(&expression.text, span.clone(), cause))?);
        }
        stack[0].number().map_err(|cause| expression.error(&cause))
    }

    fn apply<'a>(
        &self,
        item: Item,
        text: &'a str,
        operands: &[Value],
        graph: &mut Graph,
    ) -> Result<Value<'a>, String> {
        let operand = |index: usize| operands[index].number();
        Ok(Value::Number(match item {
            Item::Number(value) => graph.constant(value),
            Item::Name => return self.name(text, graph),
            Item::Element { name, .. } if !LISTS.contains(&&text[..name]) => {
                return Err(unknown_list(&text[..name]));
            }
            Item::Element { index, .. } if index >= graph.assets() => {
                return Err(match graph.assets() {
                    0 => no_assets(text),
                    1 => format!("there is no {text}: the market has one asset, with index 0"),
                    assets => format!("there is no {text}: the assets are 0 to {}", assets - 1),
                });
            }
            Item::Element { name, index } => element(&text[..name], index, graph),
            Item::Call { .. } => call(text, operands, graph)?,
            Item::Unary(operation) => graph.unary(operation, operand(0)?),
            Item::Binary(operation) => graph.written(operation, operand(0)?, operand(1)?),
            Item::Reversed(operation) => graph.written(operation, operand(1)?, operand(0)?),
        }))
    }

    fn name<'a>(&self, name: &'a str, graph: &mut Graph) -> Result<Value<'a>, String> {
        let is_list = LISTS.contains(&name);
        Ok(Value::Number(match (self.names.get(name), graph.assets()) {
            (Some(Meaning::Constant(value)), _) => graph.constant(value),
            (Some(Meaning::State(index)), _) => self.state[index],
            _ if name == "time" => graph.add(Node::Time),
            (_, 0) if is_list || name == "spot" => return Err(no_assets(name)),
            (_, 1) if is_list => element(name, 0, graph),
            _ if is_list => return Ok(Value::List(name)),
            (_, 1) if name == "spot" => graph.add(Node::Spot(0)),
            (_, assets) if name == "spot" => {
                let advice = "write spots[0] or min(spots)";
                return Err(format!(
                    "`spot` needs one asset, and the market has {assets}: {advice}"
                ));
            }
            _ if FUNCTIONS.contains(&name) => return Err(format!("`{name}` needs arguments")),
            _ => return Err(self.names.unknown_value(name)),
        }))
    }
}

fn no_assets(name: &str) -> String {
    format!("`{name}` needs an asset, and the model has none")
}

fn element(list: &str, asset: usize, graph: &mut Graph) -> Id {
    let (spot, initial) = (graph.add(Node::Spot(asset)), graph.constant(graph.initial()[asset]));
    match list {
        "spots" => spot,
        "initial" => initial,
        _ => graph.binary(Binary::Divide, spot, initial),
    }
}

fn call(name: &str, arguments: &[Value], graph: &mut Graph) -> Result<Id, String> {
    let mut unary = |operation| Ok(graph.unary(operation, numbers::<1>(name, "x", arguments)?[0]));
    match name {
        "abs" => unary(Unary::Abs),
        "exp" => unary(Unary::Exp),
        "ln" => unary(Unary::Ln),
        "sqrt" => unary(Unary::Sqrt),
        "if" => Ok(graph.choice(numbers(name, "condition, then, otherwise", arguments)?)),
        "min" => Ok(summarise(Summary::Min, arguments, graph).0),
        "max" => Ok(summarise(Summary::Max, arguments, graph).0),
        "sum" => Ok(summarise(Summary::Sum, arguments, graph).0),
        "mean" => {
            let (sum, count) = summarise(Summary::Sum, arguments, graph);
            let count = graph.constant(count as f64);
            Ok(graph.binary(Binary::Divide, sum, count))
        }
        "discount_bond" => rate(Node::Bond(numbers::<1>(name, "years", arguments)?[0]), graph),
        "swap_rate" => {
            rate(Node::SwapRate(numbers(name, "years, payments_per_year", arguments)?), graph)
        }
        _ => Err(unknown_function(name)),
    }
}

fn numbers<const N: usize>(name: &str, form: &str, arguments: &[Value]) -> Result<[Id; N], String> {
    let numbers = arguments.iter().map(|value| value.number()).collect::<Result<Vec<_>, _>>()?;
    numbers.try_into().map_err(|_| format!("wrong number of arguments: write {name}({form})"))
}

fn rate(node: Node, graph: &mut Graph) -> Result<Id, String> {
    if node.operands().iter().any(|&operand| graph.varies(operand)) {
        return Err("its arguments may depend on constants and time, and not on the path".into());
    }
    Ok(graph.add(node))
}

/// The summary of the arguments, with each list spread out, and how many values that is.
fn summarise(summary: Summary, arguments: &[Value], graph: &mut Graph) -> (Id, usize) {
    let assets = graph.assets();
    // Every asset written out is the list, whose ranks then shape the regression.
    for list in ["spots", "performances"].into_iter().filter(|_| arguments.len() == assets) {
        let is_given = |asset| {
            let element = Ok(element(list, asset, graph));
            arguments.iter().any(|argument| argument.number() == element)
        };
        if assets > 1 && (0..assets).all(is_given) {
            return summarise(summary, &[Value::List(list)], graph);
        }
    }
    let (mut count, mut parts) = (0, Vec::new());
    for &argument in arguments {
        count += if matches!(argument, Value::List(_)) { assets } else { 1 };
        parts.push(match argument {
            Value::Number(node) => node,
            Value::List("spots") => graph.add(Node::Summary(summary, Prices::Spots)),
            Value::List("performances") => graph.add(Node::Summary(summary, Prices::Performances)),
            Value::List(_) => {
                let (first, rest) = (graph.initial()[0], graph.initial()[1..].iter());
                graph.constant(rest.fold(first, |all, &next| summary.step().apply(all, next)))
            }
        });
    }
    let rest = parts[1..].iter();
    (rest.fold(parts[0], |all, &next| graph.binary(summary.step(), all, next)), count)
}
