//! Both bounds on a policy.

pub(crate) mod dual;
mod hedged_step;
mod linear_dual;
pub(crate) mod lower;
pub(crate) mod walker;
