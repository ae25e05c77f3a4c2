//! Arithmetic on blocks of paths: a graph of shared operations, and programs cut from it.

mod clock;
mod graph;
mod operation;
mod program;
mod rates;

pub(crate) use graph::{Graph, Id, Node, Prices, Summary};
pub(crate) use operation::{Binary, Unary};
pub(crate) use program::{Inputs, Output, Program};
