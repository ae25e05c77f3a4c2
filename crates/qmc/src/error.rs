/// Input that this crate refuses.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is outside its domain.
    #[error("{key} is {value:?}, but must be {allowed}")]
    #[non_exhaustive]
    Invalid {
        /// The name of the input.
        key: &'static str,
        /// The value given.
        value: f64,
        /// What is allowed.
        allowed: &'static str,
    },
    /// A slice is too short.
    #[error("{key} holds {length} numbers, but must hold at least {needed}")]
    #[non_exhaustive]
    Length {
        /// The name of the input.
        key: &'static str,
        /// Its length.
        length: usize,
        /// The least length allowed.
        needed: usize,
    },
}
