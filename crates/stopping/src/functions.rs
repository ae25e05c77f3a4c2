//! What a policy regresses on.

use snell_regress::{Basis, Family, Polynomials};

use crate::block::Block;
use crate::payoff_rule::{self, MAX_DEGREE};
use crate::rule::{Rule, Workspace};
use crate::{Error, Simulation};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Functions {
    pub(crate) variables: usize,
    pub(crate) basis: Polynomials,
    /// If the payoff stands for the one variable: its typical size.
    pub(crate) payoff_unit: Option<f64>,
}

impl Functions {
    pub(crate) fn new(
        variables: usize,
        degree: usize,
        payoff_unit: impl FnOnce() -> Option<f64>,
    ) -> Result<Self, Error> {
        let degree = if variables == 0 { 0 } else { degree };
        let basis = Polynomials::new(Family::Hermite, variables.max(1), degree)?;
        let payoff_unit = (1..=MAX_DEGREE).contains(&degree).then(payoff_unit).flatten();
        Ok(Self { variables, basis, payoff_unit })
    }

    pub(crate) fn choose(
        simulation: &impl Simulation,
        degree: Option<usize>,
    ) -> Result<Self, Error> {
        let degree = degree.unwrap_or_else(|| default_degree(simulation));
        Self::new(simulation.shape()[2], degree, || payoff_rule::unit(simulation))
    }

    /// How many scales and coefficients a rule has.
    pub(crate) fn sizes(&self) -> [usize; 2] {
        match self.payoff_unit {
            Some(_) => [1, self.basis.degree() + 1],
            None => [1 + self.variables, 1 + self.basis.len()],
        }
    }

    pub(crate) fn fit(&self, blocks: &[Block], date: usize) -> Result<Option<Rule>, Error> {
        match self.payoff_unit {
            Some(unit) => payoff_rule::fit(self.basis.degree(), unit, blocks, date),
            None => Rule::fit(&self.basis, self.variables, blocks, date),
        }
    }

    pub(crate) fn apply(
        &self,
        rule: &Rule,
        block: &mut Block,
        date: usize,
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        match self.payoff_unit {
            Some(_) => payoff_rule::apply(rule, block, date),
            None => rule.apply(&self.basis, block, date, workspace)?,
        }
        Ok(())
    }
}

fn default_degree(simulation: &impl Simulation) -> usize {
    let [paths, dates, variables] = simulation.shape();
    let is_one = |variable| {
        let all_are = |paths: usize, date| {
            let mut values = vec![0.0; paths];
            simulation.features(0..paths, date, variable, &mut values);
            values.iter().all(|&value| value == 1.0)
        };
        // A flag may be 1 on some paths to the end, but hardly on all.
        (0..dates).all(|date| all_are(1, date)) && all_are(paths, dates - 1)
    };
    match variables {
        _ if (0..variables).any(is_one) => 1,
        0..=2 => 3,
        3..=10 => 2,
        _ => 1,
    }
}
