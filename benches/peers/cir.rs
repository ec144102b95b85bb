//! Peer jobs.

use criterion::BenchmarkGroup;
use criterion::measurement::WallTime;

pub fn jobs(_group: &mut BenchmarkGroup<'_, WallTime>) {}
