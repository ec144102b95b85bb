//! Scaling the names' hazard rates until the index reprices its own quotes.

use super::constituents::weighted_legs;
use super::{CdsPrice, Constituent, CreditIndex};
use crate::check;
use crate::claim::DefaultableClaim;
use crate::error::{Error, Pillar, Result};
use crate::hazard::HazardCurve;
use crate::instruments::Cds;
use crate::math::steps::{self, Step};
use crate::pricing::implied::{self, Fit};

/// The most quotes on one index.
const MAX_QUOTES: usize = 50;

/// The most hazard nodes in all the names of an index that is adjusted.
const MAX_NODES: usize = 200_000;

/// An index whose curves reprice its quotes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct IndexAdjustment {
    /// The same names, with their hazard rates scaled.
    pub index: CreditIndex,
    /// `(years, multiplier)` at each quoted maturity, in order. Each holds from the maturity before, and the last
    /// holds on.
    pub multipliers: Vec<(f64, f64)>,
}

impl CreditIndex {
    /// Takes out the basis between the index and its names, so that each quoted contract's intrinsic price is its
    /// quote. Between one quoted maturity and the next, every name's hazard rate is scaled by the same multiplier.
    ///
    /// # Errors
    /// [`Error::NoHazardFits`], with the range of prices that would fit. Also: no quotes or more than 50, two of one
    /// maturity, a bad price, a contract of another date, a hazard function, or more than 200,000 hazard nodes in all.
    pub fn adjusted_to(&self, quotes: &[(Cds, CdsPrice)]) -> Result<IndexAdjustment> {
        check::count("index quotes", quotes.len(), MAX_QUOTES)?;
        let hazards = self.constituents().iter().filter_map(Constituent::hazard_curve);
        check::size(
            "hazard nodes",
            hazards.filter_map(HazardCurve::steps).map(<[Step]>::len).sum(),
            MAX_NODES,
        )?;
        let mut quotes: Vec<&(Cds, CdsPrice)> = quotes.iter().collect();
        quotes.sort_by(|a, b| a.0.maturity().total_cmp(&b.0.maturity()));

        let mut multipliers: Vec<(f64, f64)> = Vec::with_capacity(quotes.len());
        for (last, (cds, price)) in quotes.into_iter().enumerate() {
            let pillar =
                cds.dates().map_or(Pillar::Time(cds.maturity()), |dates| Pillar::Date(dates.maturity));
            if multipliers.last().is_some_and(|before| before.0 == cds.maturity()) {
                return Err(Error::DuplicatePillar { input: "index quotes", pillar });
            }
            let value = 1.0
                - price
                    .upfront(cds, self.discount_curve())
                    .map_err(|error| error.within("index quote", pillar))?;
            let at_settlement = self.discount_curve().discount(cds.settlement())?;
            multipliers.push((cds.maturity(), 0.0));
            let intrinsic_price = |multiplier: f64| {
                multipliers[last].1 = multiplier;
                let index = self.scaled(&multipliers)?;
                let (protection, annuity) =
                    weighted_legs(cds.payments(), index.survivors.iter().map(|name| name.parts()))?;
                check::result(
                    "index price",
                    1.0 - cds.accrued() - (protection - cds.coupon() * annuity) / at_settlement,
                )
            };
            multipliers[last].1 = match implied::search(intrinsic_price, value)? {
                Fit::Hazard(multiplier) => multiplier,
                Fit::OutOfReach { lowest, highest } => {
                    return Err(Error::NoHazardFits { pillar, quote: "index price", value, lowest, highest });
                }
            };
        }
        Ok(IndexAdjustment { index: self.scaled(&multipliers)?, multipliers })
    }

    fn scaled(&self, multipliers: &[(f64, f64)]) -> Result<CreditIndex> {
        let multipliers = steps::from_rates(multipliers.iter().copied());
        let scale = |hazard: &HazardCurve| {
            let Some(own) = hazard.steps() else {
                let (feature, alternative) = ("a hazard function", "piecewise-flat hazard rates");
                return Err(Error::Unsupported { feature, by: "the index adjustment", alternative });
            };
            let mut ends: Vec<f64> = own.iter().chain(&multipliers).map(|step| step.end).collect();
            ends.sort_by(f64::total_cmp);
            ends.dedup();
            let nodes =
                ends.iter().map(|&end| (end, steps::at(own, end).rate * steps::at(&multipliers, end).rate));
            Ok(HazardCurve::from_steps(&steps::from_rates(nodes), hazard.valuation_date()))
        };
        let scaled = |name: &Constituent| {
            Ok(Constituent { hazard: name.hazard_curve().map(scale).transpose()?, ..*name })
        };
        CreditIndex::new(
            self.discount_curve(),
            self.constituents().iter().map(scaled).collect::<Result<_>>()?,
        )
    }
}
