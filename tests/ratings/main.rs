//! Rating migration: matrices and generators, Jarrow, Lando and Turnbull's model and its premia, rated claims, and
//! Lando's model.

#[path = "../../examples/common/agency.rs"]
mod agency;
#[path = "../common/mod.rs"]
mod common;

mod calibration;
mod chains;
mod claims;
#[cfg(feature = "io")]
mod files;
mod fixtures;
mod hostile;
mod lando;
mod matrices;
