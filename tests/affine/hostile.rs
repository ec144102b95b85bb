//! Any numbers at all give a finite answer or an error, and never a panic.

use defaultable::Result;
use defaultable::affine::{AffineModel, Method, ThreeFactor, Transform};
use defaultable::calibration::{IntensityCalibration, IntensityFamily, IntensityParameter};
use defaultable::instruments::{Discounting, FloatingRateModel, FloatingRateNote};
use defaultable::monte_carlo::{DefaultMethod, Estimate, Sampling, Simulation};
use defaultable::nalgebra::dmatrix;
use defaultable::prelude::*;
use defaultable::pricing::Horizons;
use defaultable::process::{AffineFunction, AffineProcess, Domain, Jump, JumpLaw, TimeFunction};
use proptest::prelude::*;

use crate::common::hostile::{finite, number, size};
use crate::common::seeded;
use crate::fixtures::*;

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

/// Everything that a model can be asked about two times.
fn question(model: Result<AffineModel>, [time, later, loss]: [f64; 3]) -> Result<()> {
    let (model, (observed, paid)) = (model?, ([time], [time + later]));
    let start = model.process().start();
    finite(model.log_discount(time, paid[0]).and_then(|log| log.value(time, &start)).map(Some));
    finite(model.log_bond_price(loss, time, paid[0]).and_then(|log| log.intercept(time)).map(Some));
    finite(model.expected_growth(Discounting::LossAdjusted(loss), time, paid[0], paid[0]).map(Some));
    let at = Horizons::deferred(&observed, &paid)?;
    finite(model.discount(at));
    finite(model.default_density(at));
    finite(model.loss_adjusted_discount(loss, at));
    let pricer = model.monte_carlo(Simulation::new(4)?).with_steps_per_year(1)?;
    let estimate = pricer.estimate(&Bond::zero_coupon(time.min(2.0), Recovery::treasury(loss)?)?)?;
    finite(Ok([estimate.mean(), estimate.standard_error()]));
    Ok(())
}

fn assembled(kind: usize, x: [f64; 6]) -> Result<AffineModel> {
    let (gaussian, cir) =
        (AffineProcess::gaussian(x[0], x[1], x[2], x[3]), AffineProcess::cir(x[0], x[1], x[2], x[3]));
    match kind {
        0 => AffineModel::independent(gaussian?.with_start(&[x[4]])?, cir?)?
            .with_method(Method::Riccati { tolerance: 1e-6 * x[5] }),
        1 => AffineModel::shifted_intensity(&curves()?, cir?),
        2 => AffineModel::four_factor(x[4], cir?)?.fitted_to_hazard(&HazardCurve::flat(x[5])?),
        3 => {
            let pair = [gaussian?, AffineProcess::vasicek(0.02, 0.3, 0.04, x[5])?];
            AffineModel::intensity(
                &DiscountCurve::flat(0.03)?,
                AffineProcess::correlated(&pair, &dmatrix![1.0, x[4]; x[4], 1.0])?,
            )
        }
        4 => {
            let parameters = ThreeFactor {
                start: [x[0], 0.03, 0.0],
                third_mean_reversion: x[1],
                third_exposures: [-x[2], 0.0],
                second_variance: x[3],
                spread: [0.0, x[4], 0.1],
                ..THREE_FACTOR
            };
            AffineModel::three_factor(&parameters, x[5])
        }
        _ => {
            let (steps, level) = (TimeFunction::piecewise_flat(&[(x[0], x[1]), (2.0, 1.0)])?, x[2]);
            let smooth = TimeFunction::from_fn(move |time| level / (1.0 + time), &[x[3]])?;
            let (factor, size) = (AffineFunction::factor(0), JumpLaw::Constant { size: x[4] });
            let process = AffineProcess::builder()
                .factor(0.02, Domain::NonNegative, AffineFunction::new(0.01, &[-0.5]).varying(&steps))
                .shock(&[0.1], factor.clone().varying(&smooth).varying(&steps))
                .jump(Jump::new(AffineFunction::constant(0.1)).moving_together(&[(0, x[5])], size))
                .build()?;
            AffineModel::new(process, factor.clone(), factor.times(x[5]))
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn assembled_models(
        kind in 0..6_usize,
        numbers in prop::array::uniform6(number()),
        times in prop::array::uniform3(number()),
    ) {
        let _ = question(assembled(kind, numbers), times);
    }

    #[test]
    fn simulations_and_estimates(sizes in prop::array::uniform3(size()), numbers in prop::array::uniform3(number())) {
        let ([first, second, third], [mean, variance, other]) = (sizes.map(|size| size as u64), numbers);
        let (model, bond) = (correlated_cir()?, Bond::zero_coupon(1.0, Recovery::zero())?);
        for simulation in [Simulation::new(first), Simulation::new(2)?.with_range(first..second)] {
            finite(simulation.and_then(|simulation| {
                let simulation = simulation.with_seed(third).with_sampling(Sampling::Antithetic)?;
                Ok([model.monte_carlo(simulation).with_steps_per_year(third as u32)?.price(&bond)?.value])
            }));
        }
        finite(Estimate::new(first, mean, variance).and_then(|estimate| {
            let valuation = estimate.merge(Estimate::new(second, other, 1.0)?).valuation()?;
            Ok([valuation.value, valuation.error.size()])
        }));
    }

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
    fn calibration_settings(numbers in prop::array::uniform5(number())) {
        let quotes = [1, 2].map(|years| CreditQuote::par_spread(Tenor::years(years), 0.01));
        let fit = || {
            IntensityCalibration::new(IntensityFamily::JumpCir)
                .with_bounds(IntensityParameter::MeanReversion, -numbers[0], numbers[1])?
                .fixing(IntensityParameter::MeanJump, numbers[2])?
                .with_guess(IntensityParameter::Volatility, numbers[3])?
                .with_weights(&[1.0, numbers[4]])?
                .with_max_iterations(5)?
                .fit(date(2024, 6, 12), &DiscountCurve::flat(0.03)?, &quotes, 0.4)
        };
        finite(fit().map(|fit| fit.residuals.into_iter().chain(fit.parameters.mean())));
    }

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
