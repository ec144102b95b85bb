//! The callable bond under Hull and White's model.

use std::hint::black_box;

use criterion::BenchmarkGroup;
use criterion::measurement::WallTime;
use defaultable::affine::AffineModel;
use defaultable::instruments::CallableBond;
use defaultable::prelude::*;
use defaultable::recursive::Solver;

use crate::curves::{TODAY, job};

const EXACT: f64 = 0.97831619;
const TOLERANCE: f64 = 1e-4;

pub fn jobs(group: &mut BenchmarkGroup<'_, WallTime>) {
    let bond = BondTerms::fixed(date(2034, 6, 12), 0.05).resolve(TODAY, Recovery::zero()).unwrap();
    let bond = CallableBond::new(bond).callable_on_coupon_dates(date(2026, 6, 12), 1.0).unwrap();
    let model = AffineModel::hull_white(&Curves::flat(0.045, 0.0).unwrap(), 0.03, 0.01).unwrap();
    let on_grid =
        |cells: usize| Solver::grid(black_box(&model)).with_fixed_grid(cells, 3)?.price(black_box(&bond));

    // The peers' trees have a fixed size, from which on all are within the tolerance. So has this grid, and its own error
    // estimate is within the tolerance too.
    for cells in 64..=256 {
        assert!((on_grid(cells).unwrap().value - EXACT).abs() <= TOLERANCE);
    }
    assert!(on_grid(64).unwrap().error.size() <= TOLERANCE);
    job(group, "callable_10y_tree", EXACT, TOLERANCE, || Ok(on_grid(64)?.value));

    // No peer does this: it is given only the tolerance, and finds its own grid.
    job(group, "callable_10y_adaptive", EXACT, TOLERANCE, || {
        Ok(Solver::grid(black_box(&model)).with_tolerance(TOLERANCE)?.price(black_box(&bond))?.value)
    });
}
