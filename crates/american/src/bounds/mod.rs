//! Both bounds on a policy.

pub(crate) mod dominating;
pub(crate) mod dual;
mod hedged_step;
mod linear_dual;
pub(crate) mod lower;
mod rights;
mod rights_dual;
pub(crate) mod walker;
