//! Affine models, floating-rate notes and simulations.

use defaultable::Result;
use defaultable::affine::{AffineModel, Method, ThreeFactor};
use defaultable::calibration::{IntensityCalibration, IntensityFamily, IntensityParameters};
use defaultable::instruments::FloatingRateNote;
use defaultable::monte_carlo::{DefaultMethod, Estimate, Sampling, Simulation};
use defaultable::prelude::*;
use defaultable::process::{AffineFunction, AffineProcess, Jump, JumpDistribution, JumpLaw, TimeFunction};
use serde_json::json;

use crate::{refused, round_trip, sample};

const TODAY: Date = date(2024, 6, 12);

/// One of everything that a model can hold.
fn model() -> Result<AffineModel> {
    let factors = [
        AffineProcess::gaussian(0.04, 0.3, 0.015, 0.01)?,
        AffineProcess::jump_cir(0.02, 0.5, 0.03, 0.1, 0.2, 0.05)?,
    ];
    let steps = TimeFunction::piecewise_flat(&[(1.5, 0.5), (4.0, 2.0)])?;
    let default = Jump::new(AffineFunction::new(0.01, &[0.0, 0.5]).varying(&steps).varying(&steps))
        .moving(0, JumpLaw::Normal { mean: -0.01, standard_deviation: 0.005 })
        .moving_together(&[(0, -0.1), (1, 1.0)], JumpLaw::Constant { size: 0.1 });
    let process = AffineProcess::independent(&factors)?.with_jump(default)?;
    AffineModel::new(process, AffineFunction::factor(0), AffineFunction::new(0.002, &[0.0, 1.0]))?
        .defaulting_at(&[1])?
        .with_method(Method::Riccati { tolerance: 1e-9 })?
        .fitted_to_discount(&DiscountCurve::flat(0.04)?.dated(TODAY))?
        .fitted_to_hazard(&HazardCurve::piecewise_flat(&[(2.0, 0.05), (5.0, 0.08)])?.dated(TODAY))
}

#[test]
fn models() -> Result<()> {
    let (model, bond) = (model()?, Bond::in_years(3.0, 0.05, Frequency::Annual, Recovery::face_value(0.4)?)?);
    let plain =
        AffineModel::intensity(&DiscountCurve::flat(0.03)?, AffineProcess::cir(0.02, 0.5, 0.03, 0.1)?)?;
    let [opened, _] = sample("affine_models", &[model.clone(), plain]);
    assert_eq!(opened.price(&bond)?, model.price(&bond)?);
    round_trip(&AffineModel::four_factor_example(0.06, 0.02)?);

    refused(&model, "/process/factors/1/start", -0.01, "start is -0.01");
    refused(&model, "/process/factors/1/drift/0/weight", -0.1, "negative constant");
    refused(&model, "/process/shocks/0/exposures", json!([0.01]), "exposures has 1 entries");
    refused(&model, "/process/jumps/1/moves/0/law/normal/standard_deviation", -1.0, "standard deviation");
    refused(&model, "/process/jumps/1/intensity/0/profile/piecewise_flat/0/0", 4.0, "share the pillar");
    refused(&model, "/short_rate/0/factor", u64::MAX, "factor index");
    refused(&model, "/default_jumps/0", 2, "default jump");
    refused(&model, "/method/riccati/tolerance", 0.5, "tolerance is 0.5");
    refused(&model, "/hazard_curve/valuation_date", "2024-06-13", "is dated");
    Ok(())
}

#[test]
fn closures_and_numbers_that_would_not_load_are_refused() -> Result<()> {
    struct Nothing;
    impl JumpDistribution for Nothing {
        fn transform(&self, _: f64) -> f64 {
            1.0
        }
        fn transform_slope(&self, _: f64) -> f64 {
            0.0
        }
        fn quantile(&self, _: f64) -> f64 {
            0.0
        }
    }
    let one = || AffineFunction::constant(1.0);
    let jumps = [
        (Jump::new(one().varying(&TimeFunction::from_fn(f64::exp, &[])?)), "piecewise-flat"),
        (Jump::new(one()).moving(0, JumpLaw::Custom(std::sync::Arc::new(Nothing))), "custom jump law"),
        (Jump::new(one().times(f64::NAN)), "coefficient is NaN"),
    ];
    for (jump, words) in jumps {
        assert!(serde_json::to_string(&jump).unwrap_err().to_string().contains(words), "{words}");
    }
    Ok(())
}

#[test]
fn parameters() -> Result<()> {
    let three = ThreeFactor {
        start: [1.0, 0.03, -0.002],
        mean: [1.4, 0.04, 0.0],
        mean_reversion: [[0.5, -0.7], [-0.001, 0.2]],
        third_mean_reversion: 1.1,
        third_exposures: [-0.003, -0.4],
        second_variance: 0.005,
        third_variance: [3e-5, 2e-5, 0.002],
        short_rate: [0.004, 0.003],
        spread: [0.002, 0.007, 0.1],
    };
    let quotes = [CreditQuote::par_spread(Tenor::years(1), 0.01)];
    let calibration = IntensityCalibration::new(IntensityFamily::Cir).with_max_iterations(2)?;
    let mut fitted: IntensityParameters =
        calibration.fit(TODAY, &DiscountCurve::flat(0.04)?, &quotes, 0.4)?.parameters;
    round_trip(&fitted);
    (fitted.start, fitted.mean_reversion, fitted.drift_at_zero) = (0.01, -0.2, 0.003);
    (fitted.volatility, fitted.jump_intensity, fitted.mean_jump) = (0.15, 0.1, 0.25);
    sample("affine_parameters", &(three, fitted));

    refused(&three, "/mean_reversion/0/1", 0.1, "negative loading");
    refused(&fitted, "/volatility", -0.1, "volatility is -0.1");
    refused(&fitted, "/mean_jump", -0.1, "mean jump is -0.1");
    Ok(())
}

#[test]
fn floating_rate_notes() -> Result<()> {
    let schedule = BondTerms::fixed(date(2027, 3, 15), 0.0).resolve(TODAY, Recovery::face_value(0.4)?)?;
    let note = FloatingRateNote::new(schedule, 0.012)?.with_fixings(&[0.053])?;
    let curves = Curves::flat(0.04, 0.02)?;
    assert_eq!(sample("floating_rate_note", &note).analytics(&curves)?, note.analytics(&curves)?);
    refused(&note, "/fixings", vec![0.05; 7], "fixings: 7 is above the limit");
    Ok(())
}

#[test]
fn simulations_and_estimates() -> Result<()> {
    let simulation =
        Simulation::new(2)?.with_seed(u64::MAX).with_range(100..300)?.with_sampling(Sampling::Antithetic)?;
    let estimate = Estimate::new(100, 0.93, 0.25)?;
    let methods = [DefaultMethod::SurvivalWeights, DefaultMethod::SampledTimes];
    sample("simulations", &([simulation, Simulation::new(10)?], [estimate, Estimate::default()], methods));
    round_trip(&model()?.monte_carlo(simulation).estimate(&Bond::zero_coupon(1.0, Recovery::zero())?)?);

    refused(&simulation, "/first_path", 101, "even with antithetics");
    refused(&simulation, "/first_path", u64::MAX - 1, "at most 2^60");
    refused(&estimate, "/squared_deviations", -1.0, "squared deviations is -1");
    Ok(())
}
