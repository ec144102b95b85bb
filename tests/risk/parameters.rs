//! Sensitivities to the parameters of models.

use defaultable::affine::AffineModel;
use defaultable::instruments::CallableBond;
use defaultable::monte_carlo::Simulation;
use defaultable::prelude::*;
use defaultable::process::AffineProcess;
use defaultable::recursive::Solver;
use defaultable::risk::Parameters;
use defaultable::{Error, Result};

use crate::{central, close};

const CIR: [f64; 4] = [0.02, 0.5, 0.03, 0.1];

fn cir(p: &[f64]) -> Result<AffineModel> {
    AffineModel::intensity(&DiscountCurve::flat(0.03)?, AffineProcess::cir(p[0], p[1], p[2], p[3])?)
}

fn moved<const N: usize>(mut parameters: [f64; N], index: usize, step: f64) -> [f64; N] {
    parameters[index] += step;
    parameters
}

#[test]
fn a_closed_model_matches_central_differences() -> Result<()> {
    let cds = Cds::in_years(5.0, 0.01, Frequency::Quarterly, 0.4)?;
    let result = Parameters::new(&CIR)?.sensitivities(cir, &cds)?;
    assert_eq!(result.valuation, cir(&CIR)?.price(&cds)?);
    for (index, sensitivity) in result.by_parameter.iter().enumerate() {
        let expected = central(3e-4, |step| Ok(cir(&moved(CIR, index, step))?.price(&cds)?.value))?;
        close(sensitivity.derivative, expected, 1e-9);
        assert!(sensitivity.step_error < 1e-5 * expected.abs());
    }
    Ok(())
}

#[test]
fn a_parameter_at_its_bound_is_moved_one_way() -> Result<()> {
    let bond = Bond::zero_coupon(5.0, Recovery::market_value(0.4)?)?;
    let result = Parameters::new(&[0.03, 0.0])?.sensitivities(|p| Curves::flat(p[0], p[1]), &bond)?;
    close(result.by_parameter[1].derivative, -3.0 * (-0.15_f64).exp(), 1e-9);

    let stuck = |p: &[f64]| Curves::flat(p[0], if p[1] == 0.02 { 0.02 } else { -1.0 });
    let error = Parameters::new(&[0.03, 0.02])?.sensitivities(stuck, &bond).unwrap_err();
    assert!(error.to_string().starts_with("parameter 2: hazard rate"), "{error}");
    assert!(matches!(Parameters::new(&[1.0])?.with_steps(&[1e-20]), Err(Error::OutOfRange { .. })));
    Ok(())
}

#[test]
fn a_callable_bond_under_the_backward_solver_matches_central_differences() -> Result<()> {
    let bond = Bond::in_years(8.0, 0.08, Frequency::Annual, Recovery::market_value(0.4)?)?;
    let callable = CallableBond::new(bond).callable_on(3.0, 1.0)?;
    let value = |p: &[f64]| Solver::deterministic(&Curves::flat(p[0], p[1])?).price(&callable);
    let result = Parameters::new(&[0.03, 0.02])?.sensitivities_of(value)?;
    for (index, sensitivity) in result.by_parameter.iter().enumerate() {
        let expected = central(3e-4, |step| Ok(value(&moved([0.03, 0.02], index, step))?.value))?;
        close(sensitivity.derivative, expected, 1e-6);
    }
    Ok(())
}

#[test]
fn a_simulation_reuses_its_random_numbers() -> Result<()> {
    let bond = Bond::zero_coupon(5.0, Recovery::market_value(0.4)?)?;
    let (parameters, paths) = (Parameters::new(&CIR)?, Simulation::new(4000)?);
    let simulated = parameters.sensitivities_of(|p| cir(p)?.monte_carlo(paths).price(&bond))?;
    let exact = parameters.sensitivities(cir, &bond)?;
    // With fresh numbers on each side, a derivative's noise would be about the value's standard error over the step.
    for (got, exact) in simulated.by_parameter.iter().zip(&exact.by_parameter) {
        close(got.derivative, exact.derivative, 0.1 * simulated.valuation.error.size() / got.step);
    }
    close(simulated.by_parameter[0].derivative / exact.by_parameter[0].derivative, 1.0, 0.02);
    Ok(())
}
