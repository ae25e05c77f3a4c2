//! The rows of a contract's state that take only a few values. Each combination has its own table.

use crate::simulate::grid::Grid;
use crate::simulate::paths::Paths;

/// The most combinations that are tabulated.
const MOST_LAYERS: usize = 4;

#[derive(Clone)]
pub(crate) struct Layers {
    rows: Vec<usize>,
    /// The row that is not zero once the contract has ended itself.
    ended: Option<usize>,
    combinations: Vec<Vec<f64>>,
}

impl Layers {
    pub(crate) fn new(grid: &Grid) -> Self {
        let contract = grid.problem.contract();
        let ended = contract.triggers().map(|triggers| triggers.row());
        let mut rows = contract.discrete_rows();
        rows.retain(|&row| Some(row) != ended);
        Self { rows, ended, combinations: Vec::new() }
    }

    /// Notes the combinations on these `paths`. Returns false if there are now too many.
    pub(crate) fn meet(&mut self, paths: &Paths) -> bool {
        for path in 0..paths.len() {
            if !self.has_ended(paths, path) && self.find(paths, path).is_none() {
                self.combinations
                    .push(self.rows.iter().map(|&row| paths.own.row(row)[path]).collect());
            }
        }
        self.len() <= MOST_LAYERS
    }

    pub(crate) fn len(&self) -> usize {
        self.combinations.len()
    }

    /// Whether a row of the contract's state is one of these, and so no business of a chart.
    pub(crate) fn holds(&self, row: usize) -> bool {
        self.rows.contains(&row) || self.ended == Some(row)
    }

    pub(crate) fn has_ended(&self, paths: &Paths, path: usize) -> bool {
        self.ended.is_some_and(|row| paths.own.row(row)[path] != 0.0)
    }

    /// Whether every path is in the one layer.
    pub(super) fn is_single(&self) -> bool {
        self.len() == 1 && self.ended.is_none()
    }

    /// None for a combination that was never met.
    pub(super) fn find(&self, paths: &Paths, path: usize) -> Option<usize> {
        self.combinations.iter().position(|combination| {
            self.rows
                .iter()
                .zip(combination)
                .all(|(&row, &value)| paths.own.row(row)[path] == value)
        })
    }

    /// Puts all the `paths` in one layer.
    pub(super) fn place(&self, layer: usize, paths: &mut Paths) {
        for (&row, &value) in self.rows.iter().zip(&self.combinations[layer]) {
            paths.own.row_mut(row).fill(value);
        }
    }
}
