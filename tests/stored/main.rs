//! Stored values: each round-trips exactly, its sample from an earlier release still opens, and loading validates.
//!
//! A sample in `samples/` is never edited, since users hold files like it. To add one, write its test and run it once
//! with `DEFAULTABLE_NEW_SAMPLES=1`.
#![cfg(feature = "serde")]

#[path = "../common/mod.rs"]
mod common;

mod affine;
mod desk;
mod first_passage;
mod ratings;
mod recursive;
mod survival;

use std::fmt::Debug;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// `value` stored and loaded again, which must be the same down to its private fields.
#[track_caller]
fn round_trip<T: Serialize + DeserializeOwned + Debug>(value: &T) -> T {
    let loaded: T = serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap();
    assert_eq!(format!("{loaded:?}"), format!("{value:?}"));
    loaded
}

/// Checks that `value` round-trips, and that `samples/<name>.json` opens as the same value. Gives what was opened.
///
/// Build `value` from literal numbers: a computed one may differ in its last bit on another processor.
#[track_caller]
fn sample<T: Serialize + DeserializeOwned + Debug>(name: &str, value: &T) -> T {
    round_trip(value);
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/stored/samples/{name}.json"));
    if !path.exists() && std::env::var_os("DEFAULTABLE_NEW_SAMPLES").is_some() {
        std::fs::write(&path, serde_json::to_string(value).unwrap() + "\n").unwrap();
    }
    let text = std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{path:?}: {error}"));
    let opened: T = serde_json::from_str(&text).unwrap_or_else(|error| panic!("{path:?}: {error}"));
    assert_eq!(format!("{opened:?}"), format!("{value:?}"), "{path:?}");

    // Wherever a field is added, loading must refuse it and not pass over it.
    let stored = serde_json::to_value(value).unwrap();
    for pointer in objects(&stored, "") {
        let mut extended = stored.clone();
        extended.pointer_mut(&pointer).unwrap()["unheard_of"] = 1.into();
        assert!(serde_json::from_value::<T>(extended).is_err(), "{name}: {pointer} takes unknown fields");
    }
    opened
}

/// The JSON pointer of each object in `value`.
fn objects(value: &Value, pointer: &str) -> Vec<String> {
    let below = |key: &dyn std::fmt::Display, inner: &Value| objects(inner, &format!("{pointer}/{key}"));
    match value {
        Value::Object(fields) => {
            fields.iter().flat_map(|(key, inner)| below(key, inner)).chain([pointer.into()]).collect()
        }
        Value::Array(items) => {
            items.iter().enumerate().flat_map(|(index, inner)| below(&index, inner)).collect()
        }
        _ => Vec::new(),
    }
}

/// Checks that `value` no longer loads once `bad` stands at the JSON `pointer`, and that the error has `words`.
#[track_caller]
fn refused<T: Serialize + DeserializeOwned + Debug>(
    value: &T,
    pointer: &str,
    bad: impl Into<Value>,
    words: &str,
) {
    let mut stored = serde_json::to_value(value).unwrap();
    *stored.pointer_mut(pointer).unwrap_or_else(|| panic!("nothing is stored at {pointer}")) = bad.into();
    let message = serde_json::from_value::<T>(stored).unwrap_err().to_string();
    assert!(message.contains(words), "{message:?} lacks {words:?}");
}
