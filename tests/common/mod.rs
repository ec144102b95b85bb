//! What the test binaries share. Include it with `#[path = "../common/mod.rs"] mod common;`.

pub mod hostile;

use proptest::test_runner::{Config, RngSeed};

/// A property test's settings: this many cases, and the same ones on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1996), failure_persistence: None, ..Config::default() }
}
