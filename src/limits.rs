//! Limits on sizes that the whole crate shares. Each is checked before anything is allocated.
//!
//! A method with limits of its own (paths, steps, names) states them where it is documented.

/// The latest time that a curve, claim or model accepts, in years.
pub const MAX_YEARS: f64 = 1000.0;

/// The most nodes or quotes in one curve.
pub const MAX_NODES: usize = 100_000;

/// The most cash flows, default payments or recovery dates in one claim.
pub const MAX_PAYMENTS: usize = 100_000;

/// The most holidays in one calendar.
pub const MAX_HOLIDAYS: usize = 100_000;

/// The most times in one batch handed to a model.
pub const MAX_TIMES: usize = 10_000_000;

/// The most names in one market.
pub const MAX_NAMES: usize = 1_000_000;

/// The most trades priced in one call.
pub const MAX_TRADES: usize = 50_000_000;
