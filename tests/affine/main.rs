//! Affine processes and models, their simulation, and their calibration.

#[path = "../common/mod.rs"]
mod common;

mod allocations;
mod calibration;
mod fixtures;
mod floating;
mod hostile;
mod models;
mod processes;
mod simulation;
mod transforms;
