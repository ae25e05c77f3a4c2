//! Separate rules for paths whose discrete state differs, such as those that have knocked in.

use std::cell::RefCell;
use std::sync::Arc;

use snell_models::Block;

use crate::policy::rule::{Rule, Site};
use crate::simulate::paths::{Paths, update};
use crate::simulate::workspace::RuleBuffers;

/// One number for each path's values in these `rows` of the contract's state. Should two regimes
/// get the same number they share a rule, which costs precision and not truth.
pub(crate) fn write_keys(rows: &[usize], paths: &Paths, keys: &mut Vec<f64>) {
    keys.clear();
    keys.resize(paths.len(), 0.0);
    for &row in rows {
        update(keys, paths.own.row(row), |key, value| key * std::f64::consts::E + value);
    }
}

/// Copies into `out` the `chosen` paths of `source`, after the first `filled` of its own.
pub(crate) fn gather(source: &Block, chosen: &[u32], filled: usize, out: &mut Block) {
    for (row, source) in out.iter_mut().zip(source.iter()) {
        for (value, &path) in row[filled..].iter_mut().zip(chosen) {
            *value = source[path as usize];
        }
    }
}

pub(crate) struct Regimes {
    /// The discrete rows of the contract's state.
    pub(crate) rows: Vec<usize>,
    /// Each regime's key and rule. The first also serves every key that is not listed.
    pub(crate) rules: Vec<(f64, Option<Arc<dyn Rule>>)>,
}

#[derive(Default)]
struct Scratch {
    keys: Vec<f64>,
    members: Vec<Vec<u32>>,
    paths: Paths,
    amounts: Block,
    buffers: RuleBuffers,
}

thread_local! {
    static IDLE: RefCell<Scratch> = RefCell::default();
}

impl Rule for Regimes {
    fn continuation(&self, site: Site, buffers: &mut RuleBuffers, values: &mut [f64]) {
        let mut scratch = IDLE.take();
        let Scratch { keys, members, paths, amounts, buffers: own } = &mut scratch;
        write_keys(&self.rows, site.paths, keys);
        members.resize_with(self.rules.len(), Vec::new);
        members.iter_mut().for_each(Vec::clear);
        for (path, key) in (0..).zip(keys) {
            members[self.rules.iter().rposition(|rule| rule.0 == *key).unwrap_or(0)].push(path);
        }
        values.fill(f64::INFINITY);
        for ((_, rule), chosen) in self.rules.iter().zip(members) {
            let Some(rule) = rule.as_ref().filter(|_| !chosen.is_empty()) else { continue };
            if chosen.len() == values.len() {
                rule.continuation(site, buffers, values);
                break;
            }
            for (block, source) in paths.blocks_mut().into_iter().zip(site.paths.blocks()) {
                block.reshape(source.rows(), chosen.len());
                gather(source, chosen, 0, block);
            }
            amounts.reshape(2, chosen.len());
            let [payoffs, waiting] = amounts.rows_mut([0, 1]);
            for (payoff, &path) in payoffs.iter_mut().zip(&*chosen) {
                *payoff = site.payoffs[path as usize];
            }
            own.holdings.reshape(0, chosen.len());
            rule.continuation(Site { paths, payoffs, ..site }, own, waiting);
            scatter(waiting, chosen, values);
            if buffers.holdings.rows() < own.holdings.rows() {
                buffers.holdings.reshape(own.holdings.rows(), values.len());
                buffers.holdings.iter_mut().for_each(|row| row.fill(0.0));
            }
            for (row, holdings) in buffers.holdings.iter_mut().zip(own.holdings.iter()) {
                scatter(holdings, chosen, row);
            }
        }
        IDLE.set(scratch);
    }
}

fn scatter(values: &[f64], chosen: &[u32], out: &mut [f64]) {
    for (&value, &path) in values.iter().zip(chosen) {
        out[path as usize] = value;
    }
}
