//! The callable bond under Hull and White's model.

use std::hint::black_box;

use criterion::BenchmarkGroup;
use criterion::measurement::WallTime;
use defaultable::affine::AffineModel;
use defaultable::instruments::CallableBond;
use defaultable::prelude::*;
use defaultable::recursive::Solver;

use crate::curves::{TODAY, job};

pub fn jobs(group: &mut BenchmarkGroup<'_, WallTime>) {
    let bond = BondTerms::fixed(date(2034, 6, 12), 0.05).resolve(TODAY, Recovery::zero()).unwrap();
    let bond = CallableBond::new(bond).callable_on_coupon_dates(date(2026, 6, 12), 1.0).unwrap();
    let model = AffineModel::hull_white(&Curves::flat(0.045, 0.0).unwrap(), 0.03, 0.01).unwrap();
    job(group, "callable_10y_tree", 0.97831619, 1e-4, || {
        Ok(Solver::grid(black_box(&model)).with_tolerance(1e-4)?.price(black_box(&bond))?.value)
    });
}
