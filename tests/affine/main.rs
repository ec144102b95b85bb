//! Affine processes and models, their simulation, and their calibration.

#[path = "../common/mod.rs"]
mod common;

mod fixtures;
mod simulation;
