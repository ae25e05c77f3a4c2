//! From an expression's text to nodes of a graph.

mod names;
mod parser;
mod tokens;
mod translation;

pub(crate) use names::Names;
pub(crate) use parser::Expression;
pub(crate) use translation::Scope;
