//! The functions of the state on which a regression is run.

use std::sync::Arc;

use snell_regress::{Basis, Family, Polynomials};

use crate::Error;
use crate::basis::adaptive::Adaptive;
use crate::basis::fixed::{Fixed, hilpisch};
use crate::basis::regressors::{Layout, Regressors};
use crate::basis::rivals::Rivals;
use crate::policy::rule::{OwnMoves, Site};
use crate::simulate::grid::Grid;

/// The most functions in a basis.
const MAX_FEATURES: usize = 1000;

/// What the value of waiting is regressed on.
///
/// The variables are the contract's drivers followed by the model's. For an option on one asset
/// under Black-Scholes that is the spot over the strike.
#[derive(Clone)]
pub struct Features(pub(crate) Kind);

#[derive(Clone)]
pub(crate) enum Kind {
    Polynomials(Family, usize),
    Custom(Arc<dyn Basis>),
    Rasmussen,
    Hilpisch,
    /// Holds the richness, from 0 up.
    Adaptive(usize),
    Rivals(Arc<Rivals>),
    /// Options that expire at the next node, with at most this many strikes. They are their own
    /// hedge, so they do not go with a fitted one.
    Options(usize),
}

impl Features {
    /// All products of the family's polynomials up to this total degree. In one variable that is a
    /// constant and `degree` other functions.
    pub fn polynomials(family: Family, degree: usize) -> Self {
        Self(Kind::Polynomials(family, degree))
    }

    /// The user's own functions of the variables.
    pub fn custom(basis: impl Basis + 'static) -> Self {
        Self(Kind::Custom(Arc::new(basis)))
    }

    /// Rasmussen's 1, S, E and S·E, with S the spot and E the European value, each over the strike.
    pub fn rasmussen() -> Self {
        Self(Kind::Rasmussen)
    }

    /// Hilpisch's basis: the monomials up to degree 2 and, from three variables on, the product of
    /// the first three. For the spot, the variance and the short rate that makes eleven functions.
    pub fn hilpisch() -> Self {
        Self(Kind::Hilpisch)
    }

    /// What [`Auto`](crate::Auto) uses: splines and polynomials placed on the paths at each date.
    pub fn adaptive() -> Self {
        Self(Kind::Adaptive(1))
    }

    pub(crate) fn needs_european(&self) -> bool {
        matches!(self.0, Kind::Rasmussen)
    }

    /// The regressors at one node. `sample` shows where the `paths` fitting paths are, and
    /// `moves` is the number of moves to hedge, or 0. The `chosen` drivers get features.
    pub(crate) fn place(
        &self,
        sample: Site,
        paths: usize,
        moves: usize,
        chosen: &[usize],
    ) -> Arc<dyn Regressors> {
        Arc::new(Adaptive::new(sample, paths, self.richness(), moves, chosen))
    }

    pub(crate) fn strikes(&self) -> Option<usize> {
        if let Kind::Options(strikes) = self.0 { Some(strikes) } else { None }
    }

    /// The moves to hedge with, if they are not the grid's.
    pub(crate) fn own_moves(&self) -> Option<&dyn OwnMoves> {
        if let Kind::Rivals(rivals) = &self.0 { rivals.own_moves() } else { None }
    }

    fn richness(&self) -> usize {
        if let Kind::Adaptive(richness) = self.0 { richness } else { 0 }
    }

    /// Blames the degree only where there is one, and counts the hedge's copies apart.
    fn too_large(&self, functions: &str, grid: &Grid, moves: usize) -> Error {
        let basis = match self.0 {
            Kind::Polynomials(_, degree) => format!("degree = {degree}"),
            _ => "the basis".to_owned(),
        };
        let copies =
            (moves > 0).then(|| format!(", and the hedge takes {moves} times as many more"));
        Error::unsupported(format!(
            "{basis} gives {functions} functions of {} variable(s){}; there must be 1 to {MAX_FEATURES} in all",
            grid.drivers.len(),
            copies.unwrap_or_default()
        ))
    }

    /// The regressors, if they are the same at every node.
    pub(crate) fn fixed(
        &self,
        grid: &Grid,
        moves: usize,
    ) -> Result<Option<Arc<dyn Regressors>>, Error> {
        let basis: Option<Arc<dyn Basis>> = match &self.0 {
            Kind::Adaptive(_) | Kind::Options(_) => return Ok(None),
            Kind::Rivals(rivals) => return Ok(Some(rivals.clone())),
            Kind::Rasmussen => None,
            Kind::Hilpisch => Some(hilpisch(grid.drivers.len())?),
            Kind::Custom(basis) => Some(basis.clone()),
            &Kind::Polynomials(family, degree) => {
                match Polynomials::new(family, grid.drivers.len(), degree) {
                    Err(snell_regress::Error::TooManyTerms { .. }) => {
                        return Err(self.too_large(&format!("over {MAX_FEATURES}"), grid, moves));
                    }
                    basis => Some(Arc::new(basis?)),
                }
            }
        };
        let features = basis.as_ref().map_or(4, |basis| basis.len());
        if !(1..=MAX_FEATURES).contains(&(features * (1 + moves))) {
            return Err(self.too_large(&features.to_string(), grid, moves));
        }
        let all: Vec<usize> = (0..features).collect();
        Ok(Some(Arc::new(Fixed {
            basis,
            layout: Layout { hedges: vec![all.clone(); moves], value: all },
        })))
    }
}

impl std::fmt::Debug for Features {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match &self.0 {
            Kind::Polynomials(family, degree) => write!(formatter, "{family:?} of degree {degree}"),
            Kind::Custom(basis) => write!(formatter, "{} custom functions", basis.len()),
            Kind::Rasmussen => formatter.write_str("Rasmussen"),
            Kind::Hilpisch => formatter.write_str("Hilpisch"),
            Kind::Rivals(_) => formatter.write_str("Rivals"),
            Kind::Adaptive(_) => formatter.write_str("Adaptive"),
            Kind::Options(strikes) => write!(formatter, "options at {strikes} strikes"),
        }
    }
}
