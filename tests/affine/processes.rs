//! Which processes are refused, and how the reason is told.

use defaultable::affine::{AffineModel, ThreeFactor, Transform};
use defaultable::monte_carlo::Simulation;
use defaultable::nalgebra::{DMatrix, dmatrix};
use defaultable::process::{AffineFunction, AffineProcess, Domain, Jump, JumpLaw, MAX_FACTORS, TimeFunction};
use defaultable::{Error, Result};

use crate::fixtures::*;

#[track_caller]
fn refused<T: std::fmt::Debug>(outcome: Result<T>, reason: &str) {
    let error = outcome.unwrap_err();
    assert!(error.to_string().contains(reason), "{error}");
}

#[test]
fn each_condition_of_admissibility_is_named() -> Result<()> {
    let (none, affine) = (|| AffineFunction::constant(0.0), AffineFunction::new);
    let with_drift = |drift| {
        let builder = AffineProcess::builder().factor(0.1, Domain::NonNegative, drift);
        builder.factor(0.1, Domain::NonNegative, none()).factor(
            0.1,
            Domain::Real,
            affine(-1.0, &[-1.0, 1.0, 1.0]),
        )
    };
    let shock = |exposures: [f64; 3], variance| with_drift(none()).shock(&exposures, variance).build();
    let jump =
        |intensity, factor, law| with_drift(none()).jump(Jump::new(intensity).moving(factor, law)).build();
    let (once, up) = (|| affine(1.0, &[]), || JumpLaw::Constant { size: 0.1 });

    with_drift(affine(0.0, &[-5.0, 1.0])).shock(&[9.0, 0.0, -1.0], affine(0.0, &[1.0])).build()?;
    refused(
        with_drift(affine(-0.1, &[])).build(),
        "drift of the non-negative factor 0 has the negative constant -0.1",
    );
    refused(with_drift(affine(0.0, &[0.0, -0.2])).build(), "negative loading -0.2 on factor 1");
    refused(with_drift(affine(0.0, &[0.0, 0.0, 1.0])).build(), "loads on factor 2, which can be negative");
    refused(with_drift(AffineFunction::factor(usize::MAX)).build(), "factor index");
    refused(
        shock([0.0, 0.0, 1.0], affine(-1.0, &[])),
        "variance of Brownian motion 0 has the negative constant",
    );
    refused(
        shock([0.0, 0.0, 1.0], affine(1.0, &[0.0, 0.0, 1.0])),
        "variance of Brownian motion 0 loads on factor 2",
    );
    refused(shock([1.0, 0.0, 0.0], affine(0.1, &[1.0])), "not proportional");
    refused(shock([1.0, 1.0, 0.0], affine(0.0, &[1.0])), "moves the non-negative factor 1");
    refused(jump(affine(0.1, &[-1.0]), 2, up()), "intensity of jump 0 has the negative loading");
    refused(
        jump(once(), 1, JumpLaw::Exponential { mean: -0.1 }),
        "jump 0 can move the non-negative factor 1 by -inf",
    );
    refused(
        jump(once(), 0, JumpLaw::Normal { mean: 1.0, standard_deviation: 0.1 }),
        "can move the non-negative",
    );
    refused(jump(once(), 3, up()), "factor index");
    refused(with_drift(none()).shock(&[1.0], once()).build(), "exposures has 1 entries, but needs 3");
    refused(AffineProcess::cir(-0.01, 0.5, 0.03, 0.1), "start is -0.01");
    refused(AffineProcess::cir(0.01, 0.5, 0.03, 0.1)?.with_start(&[-1.0]), "start is -1");
    refused(AffineProcess::builder().build(), "factors must be given");
    refused(
        AffineModel::three_factor(
            &ThreeFactor { mean_reversion: [[0.6, 0.1], [0.0, 0.2]], ..THREE_FACTOR },
            0.4,
        ),
        "negative loading",
    );
    Ok(())
}

#[test]
fn a_coefficient_that_turns_inadmissible_is_refused_when_it_is_reached() -> Result<()> {
    let falling = TimeFunction::piecewise_flat(&[(2.0, 1.0), (9.0, -1.0)])?;
    let drift = AffineFunction::constant(0.01).varying(&falling);
    let process = AffineProcess::builder().factor(0.02, Domain::NonNegative, drift).build()?;
    let transform = Transform::new(&process, AffineFunction::factor(0))?;
    close(transform.values(&[2.0])?[0], (-0.06_f64).exp(), 1e-14);
    assert!(matches!(transform.values(&[3.0]).unwrap_err().root(), Error::Inadmissible { .. }));
    let model = AffineModel::new(process, AffineFunction::factor(0), AffineFunction::constant(0.0))?;
    refused(model.monte_carlo(Simulation::new(8)?).paths(&[3.0]), "negative constant -0.01");
    Ok(())
}

#[test]
fn correlations_may_be_perfect_but_must_be_possible() -> Result<()> {
    let (gaussian, cir) =
        (AffineProcess::vasicek(0.02, 0.3, 0.04, 0.02)?, AffineProcess::cir(0.02, 0.3, 0.04, 0.1)?);
    let three = [gaussian.clone(), cir.clone(), gaussian.clone()];
    let opposed =
        AffineProcess::correlated(&three, &dmatrix![1.0, 0.0, -1.0; 0.0, 1.0, 0.0; -1.0, 0.0, 1.0])?;
    let certain = Transform::new(&AffineProcess::vasicek(0.04, 0.3, 0.08, 0.0)?, AffineFunction::factor(0))?
        .values(&[10.0])?[0];
    let expected = certain * Transform::new(&cir, AffineFunction::factor(0))?.values(&[10.0])?[0];
    close(
        Transform::new(&opposed, AffineFunction::new(0.0, &[1.0; 3]))?.values(&[10.0])?[0],
        expected,
        1e-12,
    );

    let gaussians = vec![gaussian.clone(); 3];
    let equal = |rho| DMatrix::from_fn(3, 3, |row, column| if row == column { 1.0 } else { rho });
    AffineProcess::correlated(&gaussians, &equal(-0.5))?;
    refused(AffineProcess::correlated(&gaussians, &equal(-0.51)), "not positive semidefinite");
    refused(AffineProcess::correlated(&three, &equal(0.1)), "variance is not constant");
    refused(AffineProcess::correlated(&gaussians[..2], &dmatrix![1.0, 0.1; 0.2, 1.0]), "symmetric");
    refused(AffineProcess::correlated(&gaussians[..2], &equal(0.1)), "rows of the correlation matrix");
    refused(AffineProcess::independent(&vec![gaussian; MAX_FACTORS + 1]), "above the limit");
    Ok(())
}

#[test]
fn step_functions_multiply_node_by_node() -> Result<()> {
    let first = TimeFunction::piecewise_flat(&[(1.0, 2.0), (3.0, 5.0)])?;
    let second = TimeFunction::piecewise_flat(&[(1.0, 3.0), (2.0, 7.0), (6.0, 11.0)])?;
    let product = AffineFunction::new(1.0, &[0.0, -2.0]).varying(&first).varying(&second);
    for (time, expected) in [(0.0, 6.0), (1.0, 6.0), (1.5, 35.0), (2.5, 55.0), (4.0, 55.0), (99.0, 55.0)] {
        assert_eq!(product.intercept(time)?, expected);
        assert_eq!([product.loading(time, 0)?, product.loading(time, 1)?], [0.0, -2.0 * expected]);
    }
    let huge = TimeFunction::piecewise_flat(&[(1.0, 1e200)])?;
    refused(AffineFunction::constant(1.0).varying(&huge).varying(&huge).intercept(0.5), "coefficient is inf");
    Ok(())
}
