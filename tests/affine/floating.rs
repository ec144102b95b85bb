//! Floating-rate notes.

use defaultable::affine::AffineModel;
use defaultable::instruments::FloatingRateNote;
use defaultable::monte_carlo::Simulation;
use defaultable::prelude::*;
use defaultable::process::AffineProcess;
use defaultable::{Error, Result};

use crate::fixtures::*;

#[test]
fn a_note_that_loses_nothing_is_worth_par() -> Result<()> {
    let note = FloatingRateNote::in_years(5.0, 0.0, Frequency::Quarterly, Recovery::treasury(1.0)?)?;
    close(note.analytics(&curves()?)?.value, 1.0, 1e-14);
    for model in [
        correlated_cir()?,
        correlated_gaussian()?.fitted_to(&curves()?),
        time_dependent()?,
        jumping_at_default()?,
    ] {
        let figures = note.analytics(&model)?;
        close(figures.clean, 1.0, 1e-11);
        close(figures.par_margin.unwrap(), 0.0, 1e-11);
    }
    Ok(())
}

#[test]
fn independent_rates_price_as_their_forwards() -> Result<()> {
    let model = AffineModel::hull_white(&curves()?, 0.1, 0.02)?;
    for recovery in recoveries()? {
        let note = FloatingRateNote::in_years(4.0, -0.002, Frequency::Semiannual, recovery)?;
        close(note.analytics(&model)?.value, note.analytics(&curves()?)?.value, 1e-13);
    }
    let fixed = Bond::in_years(4.0, 0.04_f64.exp_m1() + 0.01, Frequency::Annual, Recovery::face_value(0.4)?)?;
    let flat = Curves::flat(0.04, 0.03)?;
    close(
        FloatingRateNote::new(fixed.clone(), 0.01)?.analytics(&flat)?.value,
        flat.price(&fixed)?.value,
        1e-14,
    );
    Ok(())
}

#[test]
fn correlated_coupons_agree_with_a_simulation_of_the_fixings() -> Result<()> {
    use defaultable::process::AffineFunction;
    let rate = AffineFunction::factor(0);
    let correlated =
        AffineModel::new(AffineProcess::cir(0.08, 0.2, 0.08, 0.35)?, rate.clone(), rate.times(2.0))?;
    for model in [correlated, jumping_at_default()?] {
        let times = [0.0, 1.0, 2.0, 3.0, 4.0];
        let bonds = times.map(|time| model.log_discount(time, time + 1.0).unwrap());
        let (dimension, mut values) = (model.process().dimension(), Vec::new());
        for path in model.monte_carlo(Simulation::new(200_000)?).with_steps_per_year(12)?.paths(&times)? {
            let mut value = 0.0;
            for (period, state) in path.factors.chunks(dimension).take(4).enumerate() {
                let coupon = (-bonds[period].value(0.0, state)?).exp_m1() + 0.01;
                let share =
                    if path.default_time.is_some_and(|time| time <= times[period + 1]) { 0.3 } else { 1.0 };
                value += share * path.discounts[period + 1] * (coupon + f64::from(period == 3));
            }
            values.push(value);
        }
        let mean = values.iter().sum::<f64>() / 2e5;
        let error = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt() / 2e5;
        let note = FloatingRateNote::in_years(4.0, 0.01, Frequency::Annual, Recovery::treasury(0.3)?)?;
        close(note.analytics(&model)?.value, mean, 4.0 * error);
    }
    Ok(())
}

#[test]
fn a_dated_note_needs_its_fixing_and_reprices_at_its_par_margin() -> Result<()> {
    let terms = BondTerms::fixed(date(2029, 3, 15), 0.0)
        .with_frequency(Frequency::Quarterly)
        .with_day_count(DayCount::Act360);
    let schedule = terms.resolve(date(2024, 5, 14), Recovery::face_value(0.4)?)?.with_face(1e6)?;
    let (model, note) = (correlated_cir()?, |margin| FloatingRateNote::new(schedule.clone(), margin));
    assert!(matches!(note(0.01)?.analytics(&model), Err(Error::Missing { .. })));

    let figures = note(0.01)?.with_fixings(&[0.05])?.analytics(&model)?;
    close(figures.accrued, 0.06 * 60.0 / 360.0, 1e-15);
    close(figures.value, 1e6 * figures.dirty, 1e-8);
    close(note(figures.par_margin.unwrap())?.with_fixings(&[0.05])?.analytics(&model)?.clean, 1.0, 1e-13);
    Ok(())
}
