//! Regressors that are the same at every node.

use std::sync::Arc;

use snell_regress::{Basis, Family, Polynomials};

use crate::Error;
use crate::basis::regressors::{Layout, Regressors};
use crate::policy::rule::Site;
use crate::simulate::paths::{multiply, scale};
use crate::simulate::workspace::RuleBuffers;

pub(crate) struct Fixed {
    /// None for Rasmussen's.
    pub(crate) basis: Option<Arc<dyn Basis>>,
    pub(crate) layout: Layout,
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

pub(crate) fn hilpisch(variables: usize) -> Result<Arc<dyn Basis>, Error> {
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
