//! Defaultable HJM: absence of arbitrage, closed forms, curves by rating, and the simulation's contract.

#[path = "../common/mod.rs"]
mod common;

mod arbitrage;
mod claims;
mod fixtures;
mod hostile;
mod options;
mod paths;
