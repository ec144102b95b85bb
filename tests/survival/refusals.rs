//! Bad input, and sizes above the limits.

use std::fmt::Debug;

use defaultable::Result;
use defaultable::instruments::{CloseOut, Pool, PoolMember, VulnerableCds};
use defaultable::monte_carlo::Simulation;
use defaultable::prelude::*;
use defaultable::process::AffineProcess;
use defaultable::survival::*;

use crate::models::*;

#[track_caller]
fn refused<T: Debug>(result: Result<T>, words: &str) {
    let message = result.expect_err(words).to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn too_many_names_for_the_exact_method_point_to_simulation() -> Result<()> {
    for names in [limits::MAX_EXACT_NAMES + 1, 64, 300] {
        let model = unequal(names, 0.001);
        refused(model.name(0), "simulate");
        refused(model.default_counts(5.0), "simulate");
        refused(model.joint_survival(&[(0, 1.0), (1, 2.0)]), "simulate");
        refused(model.calibrated(&[]), "simulate");
        refused(Pool::equal(names, 0.4)?.tranche(0.0, 0.1)?.expected_loss(&model, 5.0), "simulate");
    }
    let unlike =
        Pool::new(&(0..11).map(|name| PoolMember::new(name, 1.0, spread(name))).collect::<Vec<_>>())?;
    refused(
        unlike.tranche(0.0, 0.1)?.expected_loss(&EqualNames::new(&curve(), 50, 0.01, 0.0)?, 5.0),
        "simulate",
    );
    refused(EqualNames::new(&curve(), usize::MAX, 0.01, 0.0), "above the limit");
    refused(Pool::equal(usize::MAX, 0.4), "above the limit");
    refused(
        FiniteStateModel::new(&[0.0], &[Transition::default_of(usize::MAX, 0, 0, 0.1)]),
        "above the limit",
    );
    refused(uniform(3, 0.01, 1e6).default_counts(5.0), "total intensity times the horizon");
    Ok(())
}

#[test]
fn an_intensity_that_could_turn_negative_is_refused_when_the_model_is_built() -> Result<()> {
    let matrix = [[0.0; 3], [-0.1, 0.0, -0.2], [0.0; 3]];
    refused(LoopingContagion::new(&curve(), &[0.1, 0.25, 0.1], &matrix), "name 1 could turn negative");
    refused(EqualNames::new(&curve(), 125, 0.01, -0.0001), "could turn negative");
    let cir = AffineProcess::cir(0.02, 0.5, 0.02, 0.1)?;
    refused(
        AffineFirms::contagious(&curve(), &[cir.clone(), cir], &[[0.0, -0.01], [0.0, 0.0]]),
        "contagion is -0.01",
    );
    refused(
        AffineFirms::contagious(&curve(), &[AffineProcess::vasicek(0.02, 0.5, 0.02, 0.01)?], &[[0.0]]),
        "name 0",
    );
    // Exactly zero is allowed, although 0.1 + 0.2 rounds to more than 0.3.
    let spent = LoopingContagion::new(&curve(), &[0.1, 0.3, 0.1], &matrix)?.given_defaults(&[0, 2])?;
    assert_eq!(spent.name(1)?.survival(10.0)?, 1.0);
    Ok(())
}

#[test]
fn each_bad_input_is_named() -> Result<()> {
    let model = unequal(3, 0.1);
    refused(model.name(3), "name is 3");
    refused(model.survival_measure(&[]), "names must be given");
    refused(model.survival_measure(&[1, 1]), "more than once");
    refused(model.joint_survival(&[(0, f64::NAN)]), "horizon is NaN");
    refused(model.default_correlation(0, 1, 0.0), "variance");
    refused(model.naive_model(&[0])?.monte_carlo(Simulation::new(10)?), "naive");
    refused(LoopingContagion::new(&curve(), &[0.1, 0.1], &[[0.0, 0.1]]), "rows of the contagion matrix");
    refused(LoopingContagion::new(&curve(), &[0.1], &[[0.1]]), "to itself");
    refused(FiniteStateModel::new(&[0.0], &[Transition::new(0, 0, 0.1)]), "must be given");
    refused(
        FiniteStateModel::new(&[0.0], &[Transition::default_of(0, 0, 1, 0.1)]),
        "transition 0: state is 1",
    );
    refused(FiniteStateModel::flight_to_quality(0.05, 0.1, 0.0)?.starting_from(&[0.5, 0.6]), "total");

    let pool = Pool::equal(3, 0.4)?;
    refused(pool.nth_to_default(4), "rank is 4");
    refused(pool.tranche(3.0, 7.0), "between 0 and 1");
    refused(pool.tranche(0.07, 0.03), "above the attachment");
    refused(
        Pool::new(&[1.0, 2.0].map(|size| PoolMember::new(size as usize, size, 0.4)))?.nth_to_default(1),
        "notional",
    );
    refused(Pool::equal(4, 0.4)?.tranche(0.0, 0.1)?.expected_loss(&model, 1.0), "name is 3");
    let swap = pool.nth_to_default(1)?.swap(today(), &CdsTerms::new(Tenor::years(5), 0.01))?;
    refused(swap.analytics(&model.given_defaults(&[2])?), "outstanding notional");
    refused(swap.analytics(&EqualNames::new(&curve().dated(date(2024, 6, 13)), 3, 0.01, 0.0)?), "is dated");

    refused(VulnerableCds::new(cds(5.0, 0.01), 1, 1, CloseOut::WalkAway), "seller is 1");
    let replaced = VulnerableCds::new(cds(5.0, 0.01), 0, 1, CloseOut::Replacement { recovery_rate: 0.4 })?;
    refused(replaced.analytics(&model.given_defaults(&[1])?), "has not defaulted");
    refused(replaced.analytics(&model.simulated(Simulation::new(10)?)), "solved exactly");
    Ok(())
}
