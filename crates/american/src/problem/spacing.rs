//! When each of several rights may be used.

use snell_contracts::{Contract, Party};
use snell_models::time::SAME_DATE;

use crate::Error;

/// Refuses several rights in a contract that the engines cannot give them.
pub(super) fn check(contract: &dyn Contract) -> Result<(), Error> {
    let is_plain = contract.exerciser() == Party::Holder
        && !contract.pays_flows()
        && contract.triggers().is_none();
    match contract.rights().count() {
        2.. if contract.schedule().is_continuous() => Err(Error::unsupported(
            "several rights need bermudan exercise, with at most one a date: give dates",
        )),
        2.. if !is_plain => Err(Error::unsupported(
            "several rights are for the holder of a contract with no flows, that cannot end itself",
        )),
        _ => Ok(()),
    }
}

/// The most rights that the dates and the wait leave room to use.
pub(super) fn usable_rights(contract: &dyn Contract) -> usize {
    let (rights, mut free) = (contract.rights(), f64::NEG_INFINITY);
    let usable = contract.schedule().dates().iter().filter(|&&date| {
        let is_free = date >= free;
        if is_free {
            free = date + rights.wait() - SAME_DATE;
        }
        is_free
    });
    usable.take(rights.count()).count()
}

/// The room for a contract's rights among its simulated times, which are counted as nodes.
#[derive(Clone)]
pub(crate) struct Spacing {
    allowed: Vec<bool>,
    resumes: Vec<usize>,
    /// With a last entry for the time after maturity.
    capacities: Vec<usize>,
}

impl Spacing {
    /// `nodes` holds each time, and whether exercise is allowed then. Today's comes from the schedule.
    pub(crate) fn new(contract: &dyn Contract, nodes: impl Iterator<Item = (f64, bool)>) -> Self {
        let (times, mut allowed): (Vec<f64>, Vec<bool>) = nodes.unzip();
        allowed[0] = contract.schedule().dates()[0] == 0.0;
        let (rights, wait) = (usable_rights(contract), contract.rights().wait());
        let resume = |node: usize| {
            times.partition_point(|&time| time < times[node] + wait - SAME_DATE).max(node + 1)
        };
        let resumes: Vec<usize> = (0..times.len()).map(resume).collect();
        let mut capacities = vec![0; times.len() + 1];
        for node in (0..times.len()).rev() {
            let now = if allowed[node] { 1 + capacities[resumes[node]] } else { 0 };
            capacities[node] = now.max(capacities[node + 1]).min(rights);
        }
        Self { allowed, resumes, capacities }
    }

    pub(crate) fn rights(&self) -> usize {
        self.capacities[0]
    }

    /// The node of maturity.
    pub(crate) fn last(&self) -> usize {
        self.allowed.len() - 1
    }

    pub(crate) fn allows(&self, node: usize) -> bool {
        self.allowed[node]
    }

    /// The first node after an exercise at `node` at which the wait is over; perhaps one past the last.
    pub(crate) fn resumes(&self, node: usize) -> usize {
        self.resumes[node]
    }

    /// The most rights that can be used from `node` on.
    pub(crate) fn capacity(&self, node: usize) -> usize {
        self.capacities[node]
    }

    /// The nodes at which the waits end that are running just after `node`, if they cost the holder
    /// a date and leave him one.
    pub(crate) fn running_waits(&self, node: usize) -> Vec<usize> {
        let Some(next) = (node + 1..=self.last()).find(|&later| self.allows(later)) else {
            return Vec::new();
        };
        let exercises = (0..=node).filter(|&earlier| self.allows(earlier));
        let mut ends: Vec<usize> = exercises.map(|earlier| self.resumes(earlier)).collect();
        ends.retain(|&end| end > next && self.capacity(end) > 0);
        ends.dedup();
        ends
    }

    /// The most steps in a wait.
    pub(crate) fn longest_wait(&self) -> usize {
        self.resumes.iter().enumerate().map(|(node, resumes)| resumes - node).max().unwrap_or(1)
    }
}
