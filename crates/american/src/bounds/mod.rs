//! Both bounds on a policy.

pub(crate) mod dual;
pub(crate) mod lower;
pub(crate) mod walker;
