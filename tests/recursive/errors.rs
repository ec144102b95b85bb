//! Bad rules, bad settings and sizes.

use defaultable::Error;
use defaultable::affine::AffineModel;
use defaultable::instruments::{CallableBond, Forward};
use defaultable::prelude::*;
use defaultable::recursive::{Intensity, Issues, Scenario, ScenarioTree, Solver};

use crate::{OnFactors, bond, hull_white};

fn message<T: std::fmt::Debug>(result: defaultable::Result<T>) -> String {
    result.unwrap_err().to_string()
}

#[test]
fn a_rule_that_gives_nan_is_reported_with_its_time_and_state() {
    let (curves, model) = (Curves::flat(0.04, 0.02).unwrap(), hull_white(0.04, 0.02, 0.01));
    let claim = bond(
        5.0,
        0.05,
        Ok(Recovery::price_dependent(|state, value| if state.time < 2.2 { f64::NAN } else { 0.4 * value })),
    );
    for (solver, dimension) in
        [(Solver::deterministic(&curves), 0), (Solver::grid(&model), 1), (Solver::simulation(&model, 1), 1)]
    {
        let Err(Error::Diverged { what: "recovery", value, time, factors }) = solver.price(&claim) else {
            panic!("{solver:?}")
        };
        assert!(
            value.is_nan() && (1.9..=2.2).contains(&time) && factors.len() == dimension,
            "{time} {factors:?}"
        );

        let negative = solver.with_intensity(Intensity::new(|_, value| 0.5 - value)).price(&bond(
            5.0,
            0.05,
            Ok(Recovery::zero()),
        ));
        assert!(message(negative).contains("the intensity is -0."));
    }
}

#[test]
fn a_driver_that_blows_up_is_reported_with_its_time() {
    // V' = V^2 - V from 2 reaches infinity after ln 2.
    let claim = OnFactors::new(5.0, Recovery::power(0.0, 1.0, 2.0).unwrap(), |_| 2.0);
    let Err(Error::Diverged { time, .. }) =
        Solver::deterministic(&Curves::flat(0.0, 1.0).unwrap()).price(&claim)
    else {
        panic!()
    };
    assert!((time - 5.0 + 2.0_f64.ln()).abs() < 1e-6, "{time}");
    assert!(matches!(Solver::grid(&hull_white(0.0, 1.0, 0.01)).price(&claim), Err(Error::Diverged { .. })));
}

#[test]
fn what_a_back_end_cannot_do_is_refused() {
    let (four, straight) =
        (AffineModel::four_factor_example(0.02, 0.02).unwrap(), bond(5.0, 0.05, Ok(Recovery::zero())));
    assert!(message(Solver::grid(&four).price(&straight)).contains("use Solver::simulation"));
    let curves = Curves::flat(0.04, 0.02).unwrap();
    let solver = Solver::deterministic(&curves);
    assert!(
        message(solver.price(&Forward::new(1.0, 100.0, Recovery::zero()).unwrap()))
            .contains("use Solver::grid with a ShareModel")
    );
    assert!(message(solver.solve_jointly(&Issues::new(&[]))).contains("claims must be given"));
    assert!(message(solver.clone().with_fixed_grid(100, 100)).contains("Solver::grid"));
    assert!(message(solver.with_tolerance(f64::NAN)).contains("tolerance is NaN"));
    assert!(
        message(CallableBond::new(straight.clone()).callable_on(6.0, 1.0))
            .contains("at most the bond's maturity")
    );
    assert!(
        message(CallableBond::new(straight).callable_on(date(2026, 1, 1), 1.0))
            .contains("the bond has no dates")
    );
}

#[test]
fn a_claim_of_another_date_is_refused() {
    let curves = Curves::new(
        DiscountCurve::flat(0.04).unwrap().dated(date(2024, 6, 11)),
        HazardCurve::flat(0.01).unwrap(),
    )
    .unwrap();
    let cds = CdsTerms::new(Tenor::years(5), 0.01).resolve(date(2024, 6, 12), 0.4).unwrap();
    assert!(matches!(Solver::deterministic(&curves).price(&cds), Err(Error::DateMismatch { .. })));
}

#[test]
fn sizes_and_tolerances_out_of_reach_are_errors() {
    let (model, straight) = (hull_white(0.04, 0.02, 0.01), bond(30.0, 0.05, Ok(Recovery::zero())));
    assert!(matches!(Solver::grid(&model).with_fixed_grid(usize::MAX, 10), Err(Error::TooLarge { .. })));
    assert!(matches!(
        Solver::grid(&model).with_fixed_grid(4_000_000, 1000).unwrap().price(&straight),
        Err(Error::TooLarge { .. })
    ));
    assert!(matches!(
        Solver::simulation(&model, 1).with_steps_per_year(100_000).unwrap().price(&straight),
        Err(Error::TooLarge { .. })
    ));
    let hopeless =
        Solver::simulation(&model, 1).with_steps_per_year(1).unwrap().with_tolerance(1e-9).unwrap();
    assert!(matches!(hopeless.price(&straight), Err(Error::NotConverged { .. })));
}

#[test]
fn a_tree_must_be_a_probability_model() {
    let scenario = || Scenario::new(0.04, 0.02, &[]).unwrap();
    let tree = || ScenarioTree::new(scenario());
    assert!(
        message(tree().branch(1.0, |_| Ok(vec![(0.5, scenario()), (0.4, scenario())])))
            .contains("sum of the probabilities is 0.9")
    );
    assert!(message(tree().recombine(1.0, vec![scenario()], vec![(0, 1, 1.0)])).contains("0 to 1"));
    let later = tree().branch(2.0, |_| Ok(vec![(1.0, scenario())])).unwrap();
    assert!(message(later.branch(1.0, |_| Ok(vec![(1.0, scenario())]))).contains("out of order"));
}

#[test]
fn prices_per_hundred_and_recovery_on_no_face_are_refused() {
    let straight = bond(5.0, 0.05, Ok(Recovery::zero()));
    assert!(message(straight.yield_to_maturity(Price::Clean(98.5))).contains("where par is 1"));
    assert!(message(CallableBond::new(straight).callable_on(3.0, 100.0)).contains("where par is 1"));
    assert!(
        message(Forward::new(1.0, 100.0, Recovery::face_value(0.4).unwrap())).contains("Recovery::two_sided")
    );
}
