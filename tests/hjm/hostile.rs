//! Any numbers at all give a finite answer or an error, and never a panic.

use defaultable::hjm::*;
use defaultable::instruments::SpreadOption;
use defaultable::instruments::{BondOption, Strike};
use defaultable::monte_carlo::Simulation;
use defaultable::prelude::*;
use defaultable::ratings::{ByRating, Generator};
use defaultable::{Error, Result};
use proptest::prelude::*;

use crate::common::hostile::{finite, number, size};
use crate::common::seeded;
use crate::fixtures;

fn model(kind: usize, x: [f64; 14]) -> Result<HjmModel> {
    let spread = match kind % 4 {
        0 => Volatility::exponential(0.1 * x[0], x[1])?,
        1 => Volatility::exponential(x[0], 0.1)?.proportional(x[1])?,
        2 => Volatility::from_fn(move |time, _| 0.1 * x[0] * time),
        _ => Volatility::from_level_fn(move |_, _, level| x[0] * level),
    };
    let factors = vec![HjmFactor::new(Volatility::exponential(0.1 * x[2], 0.1)?, spread)];
    let recovery =
        if kind % 8 < 4 { Recovery::treasury(0.5 * x[3])? } else { Recovery::market_value(0.5 * x[3])? };
    let (free, risky) = (DiscountCurve::flat(0.1 * x[4])?, DiscountCurve::flat(0.3 * x[5])?);
    if kind < 8 {
        return HjmModel::new(&free, &risky, recovery, factors);
    }
    let generator = Generator::new(&["A", "B"], &[[-x[6], x[6], 0.0], [0.1, -0.1, 0.0]])?;
    let model =
        HjmModel::by_rating(&free, &[risky, DiscountCurve::flat(0.2)?], generator, recovery, factors)?;
    model.with_recovery_rates(&ByRating::at_or_below(&[("B", 0.5 * x[7])])?)?.issuer("A")
}

fn exercise(kind: usize, x: [f64; 14], index: usize) -> Result<()> {
    let pricer = model(kind, x)?.monte_carlo(Simulation::new(9)?).with_steps_per_year(3)?;
    let (date, maturity, rule) = (0.5 * x[8].min(40.0), x[9].min(40.0), pricer.model().recovery().clone());
    finite(
        zero_coupon_curve(&Curves::flat(0.03, x[10].abs().min(1e9))?, &rule, &[x[8], x[9]])
            .and_then(|curve| curve.discount(1.0))
            .map(Some),
    );
    let read = |path: &HjmPath<'_>| {
        let curves = path.curves(0)?;
        for figure in [
            path.curves(index).map(|curves| curves.time()),
            path.discount(x[11]),
            path.hazard_rate(index - index.min(3), x[11]),
            curves.bond(x[12]),
            curves.defaultable_bond(index - index.min(3), x[12]),
            curves.forward_rate(x[12]),
            curves.defaultable_forward_rate(0, curves.time()),
        ] {
            finite(figure.map(Some));
        }
        finite(Ok(path.default_time().into_iter().chain([curves.survival()])));
        Ok([x[13]])
    };
    finite(
        pricer
            .estimate(&[date], &[maturity], read)
            .map(|run| [run.result[0].mean(), run.result[0].variance()]),
    );
    let _ = pricer.inspect(index as u64, &[date], &[], read);

    let figures = |run: Simulated<Valuation>| {
        [
            run.result.value,
            run.result.error.size(),
            run.hazard.lowest.map_or(0.0, |lowest| lowest.hazard_rate),
        ]
    };
    let bond = Bond::in_years(maturity, 0.05, Frequency::Annual, rule)?;
    finite(pricer.price_with_report(&bond).map(figures));
    finite(
        Cds::in_years(maturity, x[13], Frequency::Annual, 0.4)
            .and_then(|cds| pricer.price_with_report(&cds))
            .map(figures),
    );
    finite(
        SpreadOption::put(bond.clone(), x[13], date)
            .and_then(|put| pricer.price_spread_option(&put))
            .map(figures),
    );
    let call = BondOption::call(bond.clone(), Strike::Price(Price::Clean(x[13])), date);
    finite(call.and_then(|call| pricer.price_bond_option(&call)).map(figures));
    finite(pricer.with_negative_hazard_tolerance(x[12])?.price(&bond).map(|valuation| [valuation.value]));
    Ok(())
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn models(kind in 0..16_usize, numbers in prop::array::uniform14(number()), index in size()) {
        let _ = exercise(kind, numbers, index);
    }
}

#[test]
fn sizes_are_checked_before_any_work() -> Result<()> {
    let model =
        |factors: usize| fixtures::model(Recovery::zero(), vec![fixtures::still().remove(0); factors]);
    assert!(model(0).is_err() && model(MAX_FACTORS + 1).is_err());
    for (factors, paths, steps, years) in
        [(1, 2, u32::MAX, 1.0), (1, 2, 12, 1000.0), (16, 2, 400, 10.0), (1, 4_000_000_000, 12, 30.0)]
    {
        let pricer = model(factors)?.monte_carlo(Simulation::new(paths)?).with_steps_per_year(steps)?;
        assert!(matches!(
            pricer.price_with_report(&Bond::zero_coupon(years, Recovery::zero())?),
            Err(Error::TooLarge { .. })
        ));
    }
    Ok(())
}
