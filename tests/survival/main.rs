//! The survival measure, contagion and baskets.

#[path = "../common/mod.rs"]
mod common;

mod backward;
mod baskets;
mod calibration;
mod counterparty;
mod direct;
mod firms;
mod hostile;
mod measure;
mod models;
mod properties;
mod refusals;
mod simulation;
