//! What is allocated does not grow with the work done.

use allocation_counter::measure;
use defaultable::Result;
use defaultable::affine::{AffineModel, Method};
use defaultable::monte_carlo::Simulation;
use defaultable::prelude::*;
use defaultable::pricing::Horizons;

use crate::fixtures::*;

#[test]
fn a_riccati_step_allocates_nothing() -> Result<()> {
    let (three, four) =
        (AffineModel::three_factor(&THREE_FACTOR, 0.4)?, AffineModel::four_factor_example(0.02, 0.02)?);
    for model in [three, four, jumping_at_default()?, time_dependent()?] {
        // The second solve takes many times the steps of the first.
        let counts = [(1e-3, 3.0), (1e-14, 8.0)].map(|(tolerance, maturity)| {
            let model = model.clone().with_method(Method::Riccati { tolerance }).unwrap();
            let times = [0.9 * maturity, maturity];
            let solve = || {
                let at = Horizons::at(&times).unwrap();
                assert!(model.risky_discount(at).is_ok() && model.default_density(at).is_ok());
            };
            measure(solve).count_total
        });
        assert!(counts[0] > 0 && counts[0] == counts[1], "{counts:?}");
    }
    Ok(())
}

#[test]
fn a_simulation_holds_no_more_memory_for_more_paths() -> Result<()> {
    let (model, bond) = (jumping_at_default()?, Bond::zero_coupon(1.0, Recovery::face_value(0.4)?)?);
    // The count is of one thread's allocations, so that thread must do all the work.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let peak = |paths: u64| -> Result<u64> {
        let pricer = model.monte_carlo(Simulation::new(paths)?).with_steps_per_year(2)?;
        Ok(pool.install(|| measure(|| assert!(pricer.price(&bond).is_ok())).bytes_max))
    };
    let (few, many) = (peak(1 << 15)?, peak(1 << 20)?);
    assert!(many <= few && few < 200_000, "{few} and {many} bytes");
    Ok(())
}
