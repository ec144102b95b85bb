//! Hostile numbers and sizes for property tests.

// Each test binary uses only a part of this.
#![allow(dead_code)]

use defaultable::Result;
use proptest::prelude::*;

/// Mostly an ordinary number from 0 to 1.5, so that calls get past their first check; otherwise an extreme one.
pub fn number() -> impl Strategy<Value = f64> {
    let odd = [
        f64::NAN,
        f64::INFINITY,
        -f64::INFINITY,
        f64::MAX,
        1e150,
        -1e150,
        1e9,
        900.0,
        -3.0,
        0.0,
        -0.0,
        1e-160,
        5e-324,
    ];
    prop_oneof![1 => prop::sample::select(odd.to_vec()), 5 => 0.0..1.5]
}

/// A small size, or one that no machine could hold.
pub fn size() -> impl Strategy<Value = usize> {
    prop_oneof![1 => prop::sample::select(vec![0, usize::MAX, usize::MAX / 2, usize::MAX / 1024]), 4 => 1..5_usize]
}

/// Passes an error, or numbers that are all finite.
#[track_caller]
pub fn finite(outcome: Result<impl IntoIterator<Item = f64>>) {
    assert!(outcome.into_iter().flatten().all(f64::is_finite));
}
