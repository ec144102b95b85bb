//! The market's way: move a quote, build the curves again, and price again.

use super::quotes::widened;
use super::rates::rebuilt;
use super::{BASIS_POINT, Instrument, MAX_BUMPS, PERCENTAGE_POINT, QuotedCurves};
use crate::calibration::{CreditQuote, bootstrap};
use crate::check;
use crate::discount::DiscountCurve;
use crate::error::Result;
use crate::math::parallel::map_indices;
use crate::pricing::Pricer;

/// Changes in value, in cash, for whole one-sided moves. Each differs from its namesake in [`Risk`](super::Risk) by
/// the convexity of the move, and so the totals are not quite the sums of their buckets.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BumpedRisk {
    /// With every credit spread up 1 bp.
    pub cs01: f64,
    /// With one credit spread up 1 bp, in the quotes' order.
    pub cs01_by_quote: Vec<f64>,
    /// With every input of the discount curve up 1 bp.
    pub ir01: f64,
    /// With one input of the discount curve up 1 bp, in their order.
    pub ir01_by_quote: Vec<f64>,
    /// With the recovery rate up one percentage point.
    pub recovery01: f64,
}

impl QuotedCurves {
    /// The market's bump-and-rebuild figures, for reconciling with other systems. They cost a bootstrap for each
    /// bucket; [`QuotedCurves::risk`] costs none.
    ///
    /// # Errors
    /// As [`Pricer::price`]; more than [`MAX_BUMPS`] buckets; or a move after which no curve fits, which the error
    /// names.
    pub fn bump_and_rebuild<'a>(&self, instrument: impl Into<Instrument<'a>>) -> Result<BumpedRisk> {
        self.bumped(instrument.into())
    }

    fn bumped(&self, instrument: Instrument<'_>) -> Result<BumpedRisk> {
        let (credit, rates) = (self.credit_buckets(), self.rate_buckets());
        check::size("buckets", credit.len() + rates.len(), MAX_BUMPS)?;
        let (today, discount, recovery_rate) =
            (self.valuation_date, self.curves().discount_curve(), self.recovery_rate);
        let value = self.curves().price(instrument.claim())?.value;
        let change = |discount: &DiscountCurve, quotes: &[CreditQuote]| {
            let curves = bootstrap(today, discount, quotes, recovery_rate)?;
            check::result("change in value", curves.price(instrument.claim())?.value - value)
        };

        let wider =
            self.quotes.iter().map(|quote| widened(quote, today, discount, recovery_rate, BASIS_POINT));
        let wider = wider.collect::<Result<Vec<_>>>()?;
        let by_credit = map_indices(credit.len(), |index| {
            let mut quotes = self.quotes.clone();
            quotes[index] = wider[index].clone();
            change(discount, &quotes).map_err(|error| error.within("bump of credit quote", credit[index]))
        });
        let by_rate = map_indices(rates.len(), |index| {
            let moved = rebuilt(discount, |input| if input == index { BASIS_POINT } else { 0.0 });
            moved
                .and_then(|moved| change(&moved, &self.quotes))
                .map_err(|error| error.within("bump of rate", rates[index]))
        });
        let all_rates = rebuilt(discount, |_| BASIS_POINT).and_then(|moved| change(&moved, &self.quotes));
        let recovery = bootstrap(today, discount, &self.quotes, recovery_rate + PERCENTAGE_POINT)
            .and_then(|curves| instrument.value_with_recovery_moved(&curves, PERCENTAGE_POINT));
        Ok(BumpedRisk {
            cs01: change(discount, &wider).map_err(|error| error.within("bump of", "all credit quotes"))?,
            cs01_by_quote: by_credit.into_iter().collect::<Result<_>>()?,
            ir01: all_rates.map_err(|error| error.within("bump of", "all rates"))?,
            ir01_by_quote: by_rate.into_iter().collect::<Result<_>>()?,
            recovery01: recovery.map_err(|error| error.within("bump of", "the recovery rate"))? - value,
        })
    }
}
