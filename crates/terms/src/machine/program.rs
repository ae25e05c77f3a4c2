//! A straight list of operations, each over a whole row of paths.
//!
//! What is the same on every path is worked out once, as a number. A row is reused as soon as its
//! last reader has run, so that a long program stays in the cache.

use std::cell::RefCell;

use snell_contracts::Snapshot;
use snell_models::Block;

use super::graph::{Graph, Id, Node, Prices, Summary};
use super::operation::{Binary, Ternary};
use super::rates;

/// What a program reads.
#[derive(Clone, Copy)]
pub(crate) struct Inputs<'a> {
    pub(crate) now: &'a Snapshot<'a>,
    pub(crate) own: &'a Block,
    pub(crate) initial: &'a [f64],
    /// See [`Node::Occasions`].
    pub(crate) occasions: usize,
}

/// One result of a program.
#[derive(Clone, Copy)]
pub(crate) enum Output<'a> {
    Number(f64),
    Row(&'a [f64]),
}

impl Output<'_> {
    pub(crate) fn write(self, out: &mut [f64]) {
        match self {
            Self::Number(value) => out.fill(value),
            Self::Row(values) => out.copy_from_slice(values),
        }
    }
}

/// Where a value is kept.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Place {
    Number(usize),
    Row(usize),
    Spot(usize),
    Own(usize),
}

#[derive(Clone, Debug)]
struct Instruction {
    node: Node,
    operands: Vec<Place>,
    result: Place,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    instructions: Vec<Instruction>,
    outputs: Vec<Place>,
    numbers: usize,
    rows: usize,
}

/// A program's values, in memory that each thread reuses.
#[derive(Default)]
pub(crate) struct Memory {
    numbers: Vec<f64>,
    rows: Vec<Vec<f64>>,
    /// Numbers spread over the paths, one for each operand.
    spread: [Vec<f64>; 3],
    outputs: Vec<Place>,
}

thread_local! {
    static IDLE: RefCell<Memory> = RefCell::default();
}

impl Program {
    pub(crate) fn new(graph: &Graph, outputs: &[Id]) -> Self {
        let needed = graph.needs(outputs);
        let position = |id: &Id| needed.partition_point(|other| other < id);
        let mut readers = vec![0; needed.len()];
        for &id in &needed {
            graph.node(id).operands().iter().for_each(|operand| readers[position(operand)] += 1);
        }
        outputs.iter().for_each(|output| readers[position(output)] += 1);
        let (mut program, mut places, mut free) = (Self::default(), Vec::new(), Vec::new());
        for &id in &needed {
            let node = graph.node(id);
            // An output is copied, because the state that it came from may be overwritten first.
            let result = match node {
                Node::Spot(asset) if !outputs.contains(&id) => Place::Spot(asset),
                Node::Own(row) if !outputs.contains(&id) => Place::Own(row),
                _ if graph.varies(id) => {
                    Place::Row(free.pop().unwrap_or_else(|| next(&mut program.rows)))
                }
                _ => Place::Number(next(&mut program.numbers)),
            };
            places.push(result);
            let operands = node.operands().iter().map(|id| places[position(id)]).collect();
            for operand in node.operands().iter().map(position) {
                readers[operand] -= 1;
                if let (0, Place::Row(row)) = (readers[operand], places[operand]) {
                    free.push(row);
                }
            }
            if matches!(result, Place::Number(_) | Place::Row(_)) {
                program.instructions.push(Instruction { node, operands, result });
            }
        }
        program.outputs = outputs.iter().map(|id| places[position(id)]).collect();
        program
    }

    /// Runs it on a block of paths.
    ///
    /// # Errors
    /// The index of the first of the sheet's expressions that is not a number on some path.
    pub(crate) fn run(&self, inputs: Inputs) -> Result<Results, usize> {
        let mut results = Results(IDLE.take());
        let memory = &mut results.0;
        memory.numbers.resize(self.numbers, 0.0);
        if memory.rows.len() < self.rows {
            memory.rows.resize_with(self.rows, Vec::new);
        }
        memory.outputs.clone_from(&self.outputs);
        for instruction in &self.instructions {
            let total = match instruction.result {
                Place::Row(row) => {
                    let mut out = std::mem::take(&mut memory.rows[row]);
                    out.resize(inputs.now.paths(), 0.0);
                    memory.write_row(instruction, inputs, &mut out);
                    let is_checked = matches!(instruction.node, Node::Checked(..));
                    let total = if is_checked { snell_simd::sum(&out) } else { 0.0 };
                    memory.rows[row] = out;
                    total
                }
                Place::Number(number) => {
                    memory.numbers[number] = memory.evaluate(instruction, inputs);
                    memory.numbers[number]
                }
                Place::Spot(_) | Place::Own(_) => 0.0,
            };
            if let (Node::Checked(source, _), false) = (instruction.node, total.is_finite()) {
                return Err(source);
            }
        }
        Ok(results)
    }
}

fn next(count: &mut usize) -> usize {
    *count += 1;
    *count - 1
}

/// The outputs of one run. Dropping them gives their memory back to the thread.
pub(crate) struct Results(Memory);

impl Results {
    pub(crate) fn get(&self, output: usize) -> Output<'_> {
        match self.0.outputs[output] {
            Place::Row(row) => Output::Row(&self.0.rows[row]),
            place => Output::Number(self.0.number(place)),
        }
    }
}

impl Drop for Results {
    fn drop(&mut self) {
        IDLE.set(std::mem::take(&mut self.0));
    }
}

impl Memory {
    fn number(&self, place: Place) -> f64 {
        if let Place::Number(number) = place { self.numbers[number] } else { f64::NAN }
    }

    fn evaluate(&self, instruction: &Instruction, inputs: Inputs) -> f64 {
        let operand = |index: usize| self.number(instruction.operands[index]);
        match instruction.node {
            Node::Constant(bits) => f64::from_bits(bits),
            Node::Time => inputs.now.time(),
            Node::Occasions => inputs.occasions as f64,
            Node::Unary(operation, _) => operation.apply(operand(0)),
            Node::Binary(operation, _) => operation.apply(operand(0), operand(1)),
            Node::Choice(_) => Ternary::Choice.apply(operand(0), operand(1), operand(2)),
            _ => operand(0),
        }
    }

    fn write_row(&mut self, instruction: &Instruction, inputs: Inputs, out: &mut [f64]) {
        let Instruction { node, operands, .. } = instruction;
        let mut rows: [&[f64]; 3] = [&[]; 3];
        if !node.is_input() {
            for ((row, spread), &place) in rows.iter_mut().zip(&mut self.spread).zip(operands) {
                *row = match place {
                    Place::Row(row) => &self.rows[row],
                    Place::Spot(asset) => inputs.now.spot(asset),
                    Place::Own(row) => inputs.own.row(row),
                    Place::Number(number) => spread_out(self.numbers[number], out.len(), spread),
                };
            }
        }
        match *node {
            Node::Unary(operation, _) => operation.write(&rows[..1], out),
            Node::Binary(operation, _) => operation.write(&rows[..2], out),
            Node::Choice(_) => Ternary::Choice.write(&rows, out),
            Node::Spot(asset) => out.copy_from_slice(inputs.now.spot(asset)),
            Node::Own(row) => out.copy_from_slice(inputs.own.row(row)),
            Node::Summary(summary, prices) => summarise(summary, prices, inputs, out),
            Node::Bond(_) => rates::write_bond(inputs.now, self.number(operands[0]), out),
            Node::SwapRate(_) => {
                rates::write_swap_rate(inputs.now, [0, 1].map(|k| self.number(operands[k])), out);
            }
            _ => out.copy_from_slice(rows[0]),
        }
    }
}

fn spread_out(value: f64, paths: usize, row: &mut Vec<f64>) -> &[f64] {
    row.resize(paths, value);
    snell_simd::vectorised(
        #[inline(always)]
        || row.fill(value),
    );
    row
}

fn summarise(summary: Summary, prices: Prices, inputs: Inputs, out: &mut [f64]) {
    #[inline(always)]
    fn fold(step: Binary, prices: Prices, inputs: Inputs, out: &mut [f64]) {
        for (spots, &initial) in inputs.now.spots().zip(inputs.initial) {
            let pairs = out.iter_mut().zip(spots);
            // `for_each` is not inlined, and so not vectorised.
            if matches!(prices, Prices::Performances) {
                for (all, spot) in pairs {
                    *all = step.apply(*all, spot / initial);
                }
            } else {
                for (all, &spot) in pairs {
                    *all = step.apply(*all, spot);
                }
            }
        }
    }
    snell_simd::vectorised(
        #[inline(always)]
        move || match summary {
            Summary::Min => {
                out.fill(f64::INFINITY);
                fold(Binary::Min, prices, inputs, out);
            }
            Summary::Max => {
                out.fill(f64::NEG_INFINITY);
                fold(Binary::Max, prices, inputs, out);
            }
            Summary::Sum => {
                out.fill(0.0);
                fold(Binary::Add, prices, inputs, out);
            }
        },
    );
}
