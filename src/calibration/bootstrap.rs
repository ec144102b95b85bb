//! The piecewise-flat hazard curve that reprices a name's quotes.

use super::quote::{CreditQuote, ResolvedQuote};
use crate::check;
use crate::dates::{Date, Day};
use crate::discount::DiscountCurve;
use crate::error::{Error, Pillar, Result};
use crate::hazard::HazardCurve;
use crate::instruments::{Bond, Price};
use crate::math::steps::Step;
use crate::pricing::Curves;
use crate::pricing::exact::FlatCurves;
use crate::pricing::implied::{self, Fit, LastStep};

/// The most quotes on one name.
pub const MAX_QUOTES: usize = 1000;

/// The curves on which every quote reprices exactly.
///
/// Quotes may come in any order and mix CDS and bonds. The hazard rate is flat between nodes, which sit on the
/// unadjusted CDS maturities and the bonds' last payments, and it has no cap. Where two rates fit a bond's price,
/// the lower is taken.
///
/// ```
/// use defaultable::prelude::*;
/// let today = date(2024, 6, 12);
/// let quotes = [CreditQuote::par_spread(Tenor::years(5), 0.0125), CreditQuote::par_spread(Tenor::years(1), 0.0055)];
/// let curves = bootstrap(today, &DiscountCurve::flat(0.04)?, &quotes, 0.4)?;
/// let cds = CdsTerms::new(Tenor::years(5), 0.01).resolve(today, 0.4)?;
/// assert!((cds.analytics(&curves)?.par_spread - 0.0125).abs() < 1e-15);
/// # Ok::<(), defaultable::Error>(())
/// ```
///
/// # Errors
/// [`Error::NoHazardFits`], with the pillar and the range of quotes that would fit there. Also: no quotes or more
/// than [`MAX_QUOTES`]; two quotes on one pillar; a discount curve of another date; a recovery rate outside
/// `[0, 1]`, or of 1 with a CDS quote; and a bad quote, which the error names by its position from 1.
pub fn bootstrap(
    valuation_date: Date,
    discount: &DiscountCurve,
    quotes: &[CreditQuote],
    recovery_rate: f64,
) -> Result<Curves> {
    solve_in_order(
        valuation_date,
        discount,
        &resolve_in_order(valuation_date, discount, quotes, recovery_rate)?,
    )
}

/// The curves for the quotes that [`resolve_in_order`] gave.
pub(crate) fn solve_in_order(
    valuation_date: Date,
    discount: &DiscountCurve,
    resolved: &[(usize, ResolvedQuote)],
) -> Result<Curves> {
    let mut steps: Vec<Step> = Vec::with_capacity(resolved.len());
    let mut legs = LastStep::default();
    for (last, (position, quote)) in resolved.iter().enumerate() {
        steps.push(Step::after(&steps, quote.pillar(), 0.0));
        let hazard = match quote {
            ResolvedQuote::Cds(cds, kind) => cds.implied_hazard(
                FlatCurves { discount: discount.steps(), hazard: &steps },
                *kind,
                &mut legs,
            ),
            ResolvedQuote::Bond(bond, price) => {
                bond_hazard(valuation_date, discount, &mut steps, bond, *price)
            }
        };
        steps[last].rate = hazard.map_err(|error| match error {
            Error::NoHazardFits { .. } => error,
            _ => error.within("quote", position),
        })?;
    }
    Curves::new(discount.clone(), HazardCurve::from_steps(&steps, Some(valuation_date)))
}

/// The quotes by pillar, each with its position from 1 in the caller's list.
pub(crate) fn resolve_in_order(
    valuation_date: Date,
    discount: &DiscountCurve,
    quotes: &[CreditQuote],
    recovery_rate: f64,
) -> Result<Vec<(usize, ResolvedQuote)>> {
    check::same_date("discount curve", discount.valuation_date(), Some(valuation_date))?;
    check::fraction("recovery rate", recovery_rate)?;
    let mut resolved = Vec::with_capacity(check::count("credit quotes", quotes.len(), MAX_QUOTES)?);
    for (position, quote) in (1..).zip(quotes) {
        let quote = quote.resolve(valuation_date, discount, recovery_rate);
        resolved.push((position, quote.map_err(|error| error.within("quote", position))?));
    }
    resolved.sort_by(|a, b| a.1.pillar().total_cmp(&b.1.pillar()));
    match resolved.windows(2).find(|pair| pair[0].1.pillar() == pair[1].1.pillar()) {
        Some(pair) => Err(Error::DuplicatePillar {
            input: "credit quotes",
            pillar: dated(valuation_date, pair[0].1.pillar()),
        }),
        None => Ok(resolved),
    }
}

fn dated(valuation_date: Date, time: f64) -> Pillar {
    Pillar::Date(Day::of(valuation_date).plus_years(time).date())
}

/// The last rate of `steps` at which `bond`, under whatever recovery rule it has, is worth `price`.
fn bond_hazard(
    valuation_date: Date,
    discount: &DiscountCurve,
    steps: &mut [Step],
    bond: &Bond,
    price: Price,
) -> Result<f64> {
    bond.dirty(price)?;
    let (quote, value, accrued) = match price {
        Price::Clean(clean) => ("clean price", clean, bond.accrued()),
        Price::Dirty(dirty) => ("dirty price", dirty, 0.0),
    };
    let price_at = |hazard: f64| {
        steps[steps.len() - 1].rate = hazard;
        Ok(bond.analytics(&Curves::new(discount.clone(), HazardCurve::from_steps(steps, None))?)?.dirty
            - accrued)
    };
    match implied::search(price_at, value)? {
        Fit::Hazard(hazard) => Ok(hazard),
        Fit::OutOfReach { lowest, highest } => Err(Error::NoHazardFits {
            pillar: dated(valuation_date, bond.maturity()),
            quote,
            value,
            lowest,
            highest,
        }),
    }
}
