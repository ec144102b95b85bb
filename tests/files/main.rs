//! The readers, and the `price_book` example on top of them.
#![cfg(feature = "io")]

#[path = "../common/mod.rs"]
mod common;

mod doubts;
mod hostile;
mod program;
mod samples;
mod spellings;
