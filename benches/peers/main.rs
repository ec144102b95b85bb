//! The jobs on which the crate is compared with other libraries, under the ids `peers/<job>`.
//!
//! Each runs on one thread, keeps nothing from one iteration to the next, and first checks its exact value.

mod callable;
mod cir;
mod curves;
mod risk;

use criterion::{Criterion, criterion_group, criterion_main};

fn peers(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("peers");
    curves::jobs(&mut group);
    risk::jobs(&mut group);
    callable::jobs(&mut group);
    cir::jobs(&mut group);
    group.finish();
}

criterion_group!(benches, peers);
criterion_main!(benches);
