//! Index CDS.

use defaultable::instruments::{CdsPrice, Constituent, CreditIndex};
use defaultable::prelude::*;
use defaultable::{Error, Result};

use crate::{TODAY, close, sloped_rates};

/// Each surviving name's hazard level, recovery rate and weight. Two more, of weight 1, have defaulted.
const NAMES: [(f64, f64, f64); 3] = [(0.01, 0.4, 2.0), (0.04, 0.25, 5.0), (0.6, 0.1, 1.0)];

fn hazard(level: f64) -> Result<HazardCurve> {
    HazardCurve::piecewise_flat(&[(1.0 + level, level), (6.0, 1.5 * level)])
}

pub fn index() -> Result<CreditIndex> {
    let mut names = vec![Constituent::defaulted(0.2), Constituent::defaulted(0.5)];
    for (level, recovery_rate, weight) in NAMES {
        names.push(Constituent::new(hazard(level)?, recovery_rate).with_weight(weight));
    }
    CreditIndex::new(&sloped_rates()?, names)
}

fn contract(years: u32, coupon: f64) -> Result<Cds> {
    CdsTerms::new(Tenor::years(years), coupon).resolve(TODAY, 0.3)
}

#[test]
fn an_index_is_the_sum_of_its_surviving_names() -> Result<()> {
    let (index, terms) = (index()?, CdsTerms::new(Tenor::years(5), 0.05).with_side(Side::Seller));
    close(index.factor(), 0.8, 1e-15);
    close(index.realised_loss(), 0.13, 1e-15);

    let (mut value, mut cash, mut upfront) = (0.0, 0.0, 0.0);
    for (level, recovery_rate, weight) in NAMES {
        let cds = terms.clone().with_notional(1e6 * weight).resolve(TODAY, recovery_rate)?;
        let name = cds.analytics(&Curves::new(sloped_rates()?, hazard(level)?)?)?;
        (value, cash, upfront) =
            (value + name.value, cash + name.cash_settlement, upfront + weight / 8.0 * name.upfront);
    }
    let figures = terms.with_notional(1e7).resolve(TODAY, 0.3)?.index_analytics(&index)?;
    close(figures.value, value, 1e-8);
    close(figures.cash_settlement, cash, 1e-8);
    close(figures.price, 1.0 - upfront, 1e-15);
    close(contract(5, figures.par_spread)?.index_analytics(&index)?.upfront, 0.0, 1e-15);
    Ok(())
}

#[test]
fn the_adjusted_names_reprice_prices_and_spreads_in_any_order() -> Result<()> {
    let (index, short, long) = (index()?, contract(3, 0.05)?, contract(7, 0.01)?);
    let adjusted = index.adjusted_to(&[
        (long.clone(), CdsPrice::QuotedSpread(0.06)),
        (short.clone(), CdsPrice::Clean(0.97)),
    ])?;
    close(short.index_analytics(&adjusted.index)?.price, 0.97, 1e-14);
    close(
        long.index_analytics(&adjusted.index)?.upfront,
        long.upfront_from_quoted_spread(&sloped_rates()?, 0.06)?,
        1e-14,
    );
    assert_eq!(adjusted.index.factor(), index.factor());

    let scaled = adjusted.index.constituents()[3].hazard_curve().unwrap();
    for (time, stretch) in [(0.5, 0), (2.0, 0), (4.0, 1), (30.0, 1)] {
        close(
            scaled.hazard_rate(time)?,
            adjusted.multipliers[stretch].1 * hazard(0.04)?.hazard_rate(time)?,
            1e-15,
        );
    }
    let own_price = CdsPrice::Clean(short.index_analytics(&index)?.price);
    close(index.adjusted_to(&[(short, own_price)])?.multipliers[0].1, 1.0, 1e-13);
    Ok(())
}

#[test]
fn what_cannot_be_fitted_is_named() -> Result<()> {
    let (index, quote) = (index()?, |price: f64| (contract(5, 0.05).unwrap(), CdsPrice::Clean(price)));
    let Err(Error::NoHazardFits { highest, .. }) = index.adjusted_to(&[quote(1.5)]) else {
        panic!("1.5 was fitted")
    };
    assert!(
        index.adjusted_to(&[quote(highest - 1e-6)]).is_ok()
            && index.adjusted_to(&[quote(highest + 1e-6)]).is_err()
    );
    assert!(matches!(index.adjusted_to(&[quote(1.0), quote(1.01)]), Err(Error::DuplicatePillar { .. })));
    assert!(index.adjusted_to(&[quote(104.0)]).unwrap_err().to_string().contains("where par is 1"));
    assert!(matches!(
        CreditIndex::new(&sloped_rates()?, vec![Constituent::defaulted(0.4)]),
        Err(Error::Missing { .. })
    ));
    Ok(())
}
