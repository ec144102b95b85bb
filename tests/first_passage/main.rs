//! First passage under noisy observation.

#[path = "../common/mod.rs"]
mod common;

mod curved;
mod errors;
mod filter;
mod fixtures;
mod hostile;
mod pricing;
mod recursion;
mod simulation;
