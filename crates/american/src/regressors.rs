//! The functions of the state on which a regression is run.

use std::sync::Arc;

use snell_models::Error as InputError;
use snell_regress::{Basis, Family, Polynomials};

use crate::Error;
use crate::adaptive::Adaptive;
use crate::grid::Grid;
use crate::paths::{multiply, scale};
use crate::policy::Site;
use crate::powers::Powers;
use crate::replication::Options;
use crate::workspace::RuleBuffers;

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
    /// `moves` is the number of moves to hedge, or 0.
    pub(crate) fn place(&self, sample: Site, paths: usize, moves: usize) -> Arc<dyn Regressors> {
        Arc::new(Adaptive::new(sample, paths, self.richness(), moves))
    }

    pub(crate) fn strikes(&self) -> Option<usize> {
        if let Kind::Options(strikes) = self.0 { Some(strikes) } else { None }
    }

    fn richness(&self) -> usize {
        if let Kind::Adaptive(richness) = self.0 { richness } else { 0 }
    }

    /// The regressors, if they are the same at every node.
    pub(crate) fn fixed(
        &self,
        grid: &Grid,
        moves: usize,
    ) -> Result<Option<Arc<dyn Regressors>>, Error> {
        let basis: Option<Arc<dyn Basis>> = match &self.0 {
            Kind::Adaptive(_) | Kind::Options(_) => return Ok(None),
            Kind::Rasmussen => None,
            Kind::Hilpisch => Some(hilpisch(grid.drivers.len())?),
            Kind::Custom(basis) => Some(basis.clone()),
            &Kind::Polynomials(family, degree) => {
                Some(Arc::new(Polynomials::new(family, grid.drivers.len(), degree)?))
            }
        };
        let features = basis.as_ref().map_or(4, |basis| basis.len());
        if !(1..=MAX_FEATURES).contains(&(features * (1 + moves))) {
            let given = format!("a basis of {} functions", features * (1 + moves));
            return Err(InputError::invalid(
                "degree",
                given,
                format!("such that there are 1 to {MAX_FEATURES}"),
            )
            .into());
        }
        let all: Vec<usize> = (0..features).collect();
        Ok(Some(Arc::new(Fixed {
            basis,
            layout: Layout { hedges: vec![all.clone(); moves], value: all },
        })))
    }
}

fn hilpisch(variables: usize) -> Result<Arc<dyn Basis>, Error> {
    let quadratics = Polynomials::new(Family::Monomial, variables, 2)?;
    Ok(if variables < 3 { Arc::new(quadratics) } else { Arc::new(WithTripleProduct(quadratics)) })
}

/// Polynomials in at least three variables, and then the product of the first three.
struct WithTripleProduct(Polynomials);

impl Basis for WithTripleProduct {
    fn len(&self) -> usize {
        self.0.len() + 1
    }

    fn evaluate(
        &self,
        variables: &[&[f64]],
        features: &mut [&mut [f64]],
    ) -> Result<(), snell_regress::Error> {
        let (polynomials, product) = features.split_at_mut(self.0.len());
        self.0.evaluate(variables, polynomials)?;
        product[0].copy_from_slice(variables[0]);
        variables[1..3].iter().for_each(|variable| multiply(product[0], variable));
        Ok(())
    }
}

impl std::fmt::Debug for Features {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match &self.0 {
            Kind::Polynomials(family, degree) => write!(formatter, "{family:?} of degree {degree}"),
            Kind::Custom(basis) => write!(formatter, "{} custom functions", basis.len()),
            Kind::Rasmussen => formatter.write_str("Rasmussen"),
            Kind::Hilpisch => formatter.write_str("Hilpisch"),
            Kind::Adaptive(_) => formatter.write_str("Adaptive"),
            Kind::Options(strikes) => write!(formatter, "options at {strikes} strikes"),
        }
    }
}

/// Which rows of the features explain what.
#[derive(Default)]
pub(crate) struct Layout {
    /// The value of waiting.
    pub(crate) value: Vec<usize>,
    /// The holding of each move.
    pub(crate) hedges: Vec<Vec<usize>>,
}

impl Layout {
    pub(crate) fn columns(&self) -> usize {
        self.value.len() + self.hedges.iter().map(Vec::len).sum::<usize>()
    }
}

pub(crate) trait Regressors: Send + Sync {
    fn layout(&self) -> &Layout;

    /// Fills `buffers.features`.
    fn write(&self, site: Site, buffers: &mut RuleBuffers) -> Result<(), Error>;

    /// Itself, if it is a function of the step's end, and so has nothing to write at a site.
    fn options(&self) -> Option<&Options> {
        None
    }

    /// Itself, if it has fused passes.
    fn powers(&self) -> Option<&Powers> {
        None
    }
}

struct Fixed {
    /// None for Rasmussen's.
    basis: Option<Arc<dyn Basis>>,
    layout: Layout,
}

impl Regressors for Fixed {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn write(&self, site: Site, buffers: &mut RuleBuffers) -> Result<(), Error> {
        let RuleBuffers { variables, features, .. } = buffers;
        variables.reshape(site.grid.drivers.len(), site.paths.len());
        features.reshape(self.layout.value.len(), site.paths.len());
        site.grid.write_drivers(site.node, site.paths, variables);
        if let Some(basis) = &self.basis {
            let variables: Vec<&[f64]> = variables.iter().collect();
            return Ok(basis.evaluate(&variables, &mut features.iter_mut().collect::<Vec<_>>())?);
        }
        let [constant, spot, european, product] = features.rows_mut([0, 1, 2, 3]);
        constant.fill(1.0);
        spot.copy_from_slice(variables.row(0));
        european.copy_from_slice(site.paths.european.row(0));
        let unit = site.grid.problem.contract().scale() * site.grid.nodes[site.node].discount;
        scale(european, 1.0 / unit);
        product.copy_from_slice(european);
        multiply(product, spot);
        Ok(())
    }
}
