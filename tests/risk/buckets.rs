//! Each analytic figure against differences of whole rebuilds, made here from the raw market numbers.

use defaultable::dates::years_between;
use defaultable::prelude::*;
use defaultable::risk::{Instrument, QuotedCurves, Risk};
use defaultable::{Error, Result};
use proptest::prelude::*;

use crate::common::seeded;
use crate::{TODAY, bond_terms, central, close, quoted_name};

/// The numbers that risk is taken by. Neither list is in order of maturity.
#[derive(Clone, Copy, Debug)]
struct Inputs {
    rates: [f64; 4],
    spreads: [f64; 4],
    recovery_rate: f64,
}

const CURVE_KINDS: usize = 4;
const QUOTE_KINDS: usize = 5;
const CLAIM_KINDS: usize = 10;

fn discount(kind: usize, rates: [f64; 4]) -> Result<DiscountCurve> {
    let nodes: Vec<(f64, f64)> = [4.0, 0.5, 9.0, 2.0].into_iter().zip(rates).collect();
    match kind {
        0 => {
            let quotes = [
                RateQuote::swap(Tenor::years(4), rates[0]),
                RateQuote::deposit(Tenor::months(6), rates[1]),
                RateQuote::swap(Tenor::years(9), rates[2]),
                RateQuote::overnight_swap(Tenor::years(2), rates[3]),
            ];
            DiscountCurve::from_quotes(TODAY, &quotes, &RateConventions::default())
        }
        1 => DiscountCurve::from_zero_rates(&nodes, Compounding::Periodic(Frequency::Semiannual)),
        2 => DiscountCurve::from_factors(
            &nodes.iter().map(|&(t, rate)| (t, (-rate * t).exp())).collect::<Vec<_>>(),
        ),
        _ => DiscountCurve::flat(rates[0]),
    }
}

/// Quotes with the spreads of `moved`. A price or an upfront is converted on `base`'s rates and recovery, so that it
/// stays where it is when those move.
fn quotes(kind: usize, curve_kind: usize, base: &Inputs, moved: &Inputs) -> Result<Vec<CreditQuote>> {
    let discount = discount(curve_kind, base.rates)?;
    let quote = |(index, (years, spread)): (usize, (u32, f64))| {
        let cds = CdsTerms::new(Tenor::years(years), 0.01).with_notional(3.0).with_side(Side::Seller);
        let bond =
            BondTerms::fixed(date(2024 + years as i16, 8, 1), 0.04).with_face(100.0).with_settlement_days(2);
        let price = || -> Result<Price> {
            let settlement = years_between(TODAY, date(2024, 6, 14));
            let factor = |time: f64| Ok::<f64, Error>(discount.discount(time)? * (-spread * time).exp());
            let flows = bond.resolve(TODAY, Recovery::zero())?.cash_flows();
            let values = flows.iter().map(|flow| Ok((flow.coupon + flow.principal) * factor(flow.time)?));
            Ok(Price::Dirty(values.sum::<Result<f64>>()? / 100.0 / factor(settlement)?))
        };
        Ok(match if kind == 4 { [1, 0, 4, 2][index] } else { kind } {
            0 => CreditQuote::par_spread(Tenor::years(years), spread),
            1 => CreditQuote::quoted_spread(cds, spread),
            2 => {
                let upfront =
                    cds.resolve(TODAY, base.recovery_rate)?.upfront_from_quoted_spread(&discount, spread)?;
                CreditQuote::upfront(cds, upfront)
            }
            3 => CreditQuote::bond_price(bond.clone(), price()?),
            _ => CreditQuote::bond_price_under(bond.clone(), price()?, Recovery::market_value(0.3)?),
        })
    };
    [5, 1, 8, 3].into_iter().zip(moved.spreads).enumerate().map(quote).collect()
}

enum Held {
    Cds(Cds),
    Bond(Bond),
}

impl Held {
    fn new(kind: usize, rate: f64) -> Result<Held> {
        let cds = |terms: CdsTerms| terms.with_notional(1e6).resolve(TODAY, rate).map(Held::Cds);
        let bond = |recovery: Recovery| bond_terms().resolve(TODAY, recovery).map(Held::Bond);
        match kind {
            0 => cds(CdsTerms::new(date(2028, 9, 20), 0.05).with_side(Side::Seller)),
            1 => cds(CdsTerms::new(date(2036, 6, 20), 0.01).with_accrual_start(date(2025, 3, 20))),
            2 => bond(Recovery::zero()),
            3 => bond(Recovery::face_value(rate)?),
            4 => bond(Recovery::treasury(rate)?),
            5 => bond(Recovery::market_value_with_liquidity(rate, 0.002)?),
            6 => bond(Recovery::face_value(rate)?.paid(RecoveryTiming::AtMaturity)?),
            7 => bond(Recovery::market_value(rate)?.paid(RecoveryTiming::NextDate(vec![1.0, 3.0, 9.5]))?),
            8 => bond(Recovery::time_dependent(|time| 0.2 + 0.03 * time)),
            _ => {
                let terms = bond_terms().amortising(vec![(date(2026, 9, 15), 0.4)]).with_settlement_days(2);
                terms.resolve(TODAY, Recovery::face_value(rate)?).map(Held::Bond)
            }
        }
    }

    fn parts(&self) -> (Instrument<'_>, &dyn DefaultableClaim) {
        match self {
            Held::Cds(cds) => (cds.into(), cds),
            Held::Bond(bond) => (bond.into(), bond),
        }
    }
}

/// Gives the largest gap between a figure and its central difference, in cash on a notional of 1,000,000.
fn check(base: Inputs, [curve_kind, quote_kind, claim_kind]: [usize; 3]) -> Result<f64> {
    let value = |change: &dyn Fn(&mut Inputs)| {
        let mut moved = base;
        change(&mut moved);
        let (discount, quotes) =
            (discount(curve_kind, moved.rates)?, quotes(quote_kind, curve_kind, &base, &moved)?);
        let curves = bootstrap(TODAY, &discount, &quotes, moved.recovery_rate)?;
        Ok::<f64, Error>(curves.price(Held::new(claim_kind, moved.recovery_rate)?.parts().1)?.value)
    };
    let (discount, quotes) =
        (discount(curve_kind, base.rates)?, quotes(quote_kind, curve_kind, &base, &base)?);
    let name = QuotedCurves::bootstrap(TODAY, &discount, &quotes, base.recovery_rate)?;
    let held = Held::new(claim_kind, base.recovery_rate)?;
    let (risk, bumped, unmoved) =
        (name.risk(held.parts().0)?, name.bump_and_rebuild(held.parts().0)?, value(&|_| ())?);
    close(risk.value, unmoved, 1e-8);

    let mut largest = 0.0_f64;
    let mut compare = |(analytic, bumped): (f64, f64), unit: f64, shift: &dyn Fn(&mut Inputs, f64)| {
        let expected = unit * central((0.2 * unit).min(2e-4), |step| value(&|inputs| shift(inputs, step)))?;
        largest = largest.max((analytic - expected).abs());
        close(analytic, expected, 1e-5);
        close(bumped, value(&|inputs| shift(inputs, unit))? - unmoved, 1e-7);
        Ok::<(), Error>(())
    };
    for (index, figures) in risk.cs01_by_quote.into_iter().zip(bumped.cs01_by_quote).enumerate() {
        compare(figures, 1e-4, &|inputs, step| inputs.spreads[index] += step)?;
    }
    assert_eq!(risk.ir01_by_quote.len(), if curve_kind == 3 { 1 } else { 4 });
    for (index, figures) in risk.ir01_by_quote.into_iter().zip(bumped.ir01_by_quote).enumerate() {
        compare(figures, 1e-4, &|inputs, step| inputs.rates[index] += step)?;
    }
    compare((risk.cs01, bumped.cs01), 1e-4, &|inputs, step| {
        inputs.spreads = inputs.spreads.map(|x| x + step)
    })?;
    compare((risk.ir01, bumped.ir01), 1e-4, &|inputs, step| inputs.rates = inputs.rates.map(|x| x + step))?;
    compare((risk.recovery01, bumped.recovery01), 1e-2, &|inputs, step| inputs.recovery_rate += step)?;
    Ok(largest)
}

#[test]
fn every_kind_of_curve_quote_and_claim_matches_central_differences() -> Result<()> {
    let base = Inputs {
        rates: [0.031, -0.004, 0.04, 0.02],
        spreads: [0.02, 0.011, 0.023, 0.016],
        recovery_rate: 0.4,
    };
    let mut largest = 0.0_f64;
    for case in 0..CURVE_KINDS * QUOTE_KINDS * CLAIM_KINDS {
        let kinds =
            [case % CURVE_KINDS, case / CURVE_KINDS % QUOTE_KINDS, case / (CURVE_KINDS * QUOTE_KINDS)];
        largest = largest.max(check(base, kinds)?);
    }
    println!("largest gap: {largest:.1e}");
    Ok(())
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn so_do_names_from_safe_to_distressed(
        (rate, level, recovery_rate) in (-0.01..0.1_f64, -7.0..-0.7_f64, 0.05..0.5_f64),
        kinds in (0..CURVE_KINDS, 0..3_usize, 0..6_usize),
    ) {
        let rates = [0.003, 0.0, 0.005, 0.001].map(|slope| rate + slope);
        check(Inputs { rates, spreads: [level.exp(); 4], recovery_rate }, kinds.into())?;
    }
}

#[test]
fn buckets_are_labelled_in_the_order_given() -> Result<()> {
    let inputs = Inputs { rates: [0.03; 4], spreads: [0.02; 4], recovery_rate: 0.4 };
    let name =
        QuotedCurves::bootstrap(TODAY, &discount(0, inputs.rates)?, &quotes(4, 0, &inputs, &inputs)?, 0.4)?;
    let labels = [name.credit_buckets(), name.rate_buckets()].concat();
    let labels: Vec<String> = labels.iter().map(ToString::to_string).collect();
    assert_eq!(labels, ["5Y", "1Y", "2032-08-01", "3Y", "4Y", "6M", "9Y", "2Y"]);
    Ok(())
}

/// The CS01 of `risk` together with `notionals` of protection in `contracts`.
fn left_over(name: &QuotedCurves, risk: &Risk, contracts: &[Cds], notionals: &[f64]) -> Result<Vec<f64>> {
    let mut left = risk.cs01_by_quote.clone();
    for (cds, &notional) in contracts.iter().zip(notionals) {
        let side = if notional < 0.0 { Side::Seller } else { Side::Buyer };
        let hedge = name.risk(&cds.clone().with_position(side, notional.abs())?)?;
        left.iter_mut().zip(hedge.cs01_by_quote).for_each(|(left, cs01)| *left += cs01);
    }
    Ok(left)
}

#[test]
fn hedges_cancel_a_bonds_cs01() -> Result<()> {
    let name = quoted_name(0.02)?;
    let risk = name.risk(&bond_terms().resolve(TODAY, Recovery::face_value(0.4)?)?)?;
    let cds =
        |years: u32, coupon: f64| CdsTerms::new(Tenor::years(years), coupon).resolve(TODAY, 0.4).unwrap();

    let at_par = [1, 3, 5, 7, 10].map(|years| cds(years, 0.02 + 0.001 * f64::from(years)));
    left_over(&name, &risk, &at_par, &risk.hedge_notionals)?.iter().for_each(|&left| close(left, 0.0, 1e-10));
    let standard = [7, 1, 10, 3, 5].map(|years| cds(years, 0.05));
    let left = left_over(&name, &risk, &standard, &name.hedge(&risk, &standard)?)?;
    left.iter().for_each(|&left| close(left, 0.0, 1e-10));

    let two = [cds(7, 0.01), cds(3, 0.01)];
    let left = left_over(&name, &risk, &two, &name.hedge(&risk, &two)?)?;
    close(left[..2].iter().sum(), 0.0, 1e-10);
    close(left[2..].iter().sum(), 0.0, 1e-10);
    let one = [cds(5, 0.01)];
    close(left_over(&name, &risk, &one, &name.hedge(&risk, &one)?)?.iter().sum(), 0.0, 1e-10);

    assert!(matches!(name.hedge(&risk, &[cds(4, 0.01), cds(5, 0.01)]), Err(Error::DuplicatePillar { .. })));
    assert!(matches!(name.hedge(&Risk::default(), &one), Err(Error::WrongLength { .. })));
    Ok(())
}

#[test]
fn what_has_no_bucketed_risk_is_refused() -> Result<()> {
    let name = quoted_name(0.02)?;
    let nonlinear = bond_terms().resolve(TODAY, Recovery::price_dependent(|_, value| 0.5 * value))?;
    assert!(matches!(name.risk(&nonlinear), Err(Error::Unsupported { .. })));
    let stale = CdsTerms::new(Tenor::years(5), 0.01).resolve(date(2024, 6, 11), 0.4)?;
    assert!(matches!(name.risk(&stale), Err(Error::DateMismatch { .. })));
    assert!(matches!(name.bump_and_rebuild(&stale), Err(Error::DateMismatch { .. })));
    Ok(())
}
