//! Any numbers at all give a finite answer or an error, and never a panic.

use defaultable::Result;
use defaultable::affine::{AffineModel, Method, Transform};
use defaultable::calibration::{IntensityCalibration, IntensityFamily};
use defaultable::instruments::FloatingRateNote;
use defaultable::monte_carlo::{DefaultMethod, Simulation};
use defaultable::prelude::*;
use defaultable::process::{AffineFunction, AffineProcess, Jump, JumpLaw};
use proptest::prelude::*;

use crate::common::seeded;
use crate::fixtures::*;

fn number() -> impl Strategy<Value = f64> {
    let odd = [
        f64::NAN,
        f64::INFINITY,
        -f64::INFINITY,
        f64::MAX,
        1e150,
        -1e150,
        1e9,
        900.0,
        -3.0,
        0.0,
        -0.0,
        1e-160,
        5e-324,
    ];
    prop_oneof![1 => prop::sample::select(odd.to_vec()), 5 => 0.0..1.5]
}

#[track_caller]
fn finite(outcome: Result<impl IntoIterator<Item = f64>>) {
    assert!(outcome.into_iter().flatten().all(f64::is_finite));
}

fn exercise(kind: usize, x: [f64; 12]) -> Result<()> {
    let laws =
        [JumpLaw::Exponential { mean: x[5] }, JumpLaw::Normal { mean: x[5], standard_deviation: x[6] }];
    let process = match kind % 3 {
        0 => AffineProcess::jump_cir(x[0], x[1], x[2], x[3], x[4], x[5])?,
        1 => AffineProcess::vasicek(x[0], x[1], x[2], x[3])?
            .with_jump(Jump::new(AffineFunction::constant(x[4])).moving(0, laws[kind % 2].clone()))?,
        _ => AffineProcess::square_root(x[0], x[1], x[2], x[3])?
            .with_jump(Jump::new(AffineFunction::new(x[4], &[x[6]])).moving(0, laws[0].clone()))?,
    };
    let (rate, hazard, time) =
        (AffineFunction::new(0.01, &[x[7]]), AffineFunction::new(x[8], &[x[9]]), x[10]);
    let transform = Transform::new(&process, rate.clone())?.with_terminal_weights(&[x[11]])?;
    finite(transform.values(&[0.0, time]));
    finite(transform.weighted_values(&hazard, &[time]));
    finite(transform.explosion_time(time));
    finite(transform.with_method(Method::Riccati { tolerance: 1e-6 })?.values(&[time]));

    let mut model = AffineModel::new(process, rate, hazard)?.defaulting_at(&[0][..kind / 6 % 2])?;
    if kind >= 12 {
        model = model.fitted_to(&curves()?);
    }
    finite(model.survival(time).map(Some));
    finite(model.negative_hazard_time(time.min(5.0)));
    finite(model.shifts(&[time]).map(|shifts| [shifts[0].short_rate, shifts[0].hazard]));
    let bond = Bond::in_years(time.min(3.0), 0.05, Frequency::Annual, recoveries()?.swap_remove(kind % 7))?;
    let figures = |valuation: Valuation| [valuation.value, valuation.error.size()];
    finite(model.price(&bond).map(figures));
    let pricer = model.monte_carlo(Simulation::new(10)?).with_steps_per_year(2)?;
    finite(pricer.price(&bond).map(figures));
    finite(
        pricer.paths(&[1.0]).map(|paths| {
            paths.into_iter().flat_map(|path| path.factors.into_iter().chain(path.default_time))
        }),
    );
    finite(pricer.with_default_method(DefaultMethod::SampledTimes).price(&bond).map(figures));
    let note = FloatingRateNote::new(bond, x[11])?.with_fixings(&[x[6]])?.analytics(&model)?;
    finite(Ok([note.value, note.clean, note.par_margin.unwrap_or(0.0)]));
    Ok(())
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn models(kind in 0..24_usize, numbers in prop::array::uniform12(number())) {
        let _ = exercise(kind, numbers);
    }

    #[test]
    fn named_models(numbers in prop::array::uniform4(number())) {
        let bond = Bond::zero_coupon(5.0, Recovery::face_value(0.4)?)?;
        let [a, b, c, d] = numbers;
        for model in [AffineModel::four_factor_example(a, b), AffineModel::hull_white(&curves()?, c, d)] {
            finite(model.and_then(|model| Ok([model.price(&bond)?.value])));
        }
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn calibration(numbers in prop::array::uniform4(number())) {
        let quotes = [
            CreditQuote::par_spread(Tenor::months(6), numbers[0]),
            CreditQuote::upfront(CdsTerms::new(Tenor::years(1), 0.01), numbers[1]),
            CreditQuote::bond_price(BondTerms::fixed(date(2026, 1, 15), 0.05), Price::Clean(numbers[2])),
        ];
        let calibration = IntensityCalibration::new(IntensityFamily::Cir).with_max_iterations(10)?;
        let fit = calibration.fit(date(2024, 6, 12), &DiscountCurve::flat(0.03)?, &quotes, 0.6 * numbers[3]);
        finite(fit.map(|fit| fit.residuals.into_iter().chain([fit.spread_error])));
    }
}
