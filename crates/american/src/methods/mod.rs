//! The entry points.

pub(crate) mod auto;
pub(crate) mod boundary;
pub(crate) mod easier_problem;
pub(crate) mod fourier;
pub(crate) mod lattice;
pub(crate) mod lsis;
pub(crate) mod lsm;
pub(crate) mod lsm_variants;
pub(crate) mod mesh;
pub(crate) mod numerical;
pub(crate) mod variants;
