//! Tests of the public interface.

mod bridge;
mod normal;
mod sequences;
mod statistics;
