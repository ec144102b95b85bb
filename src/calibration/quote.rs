//! Market quotes on one name.

use crate::dates::{Date, Tenor};
use crate::discount::DiscountCurve;
use crate::error::Result;
use crate::instruments::{Bond, BondTerms, Cds, CdsMaturity, CdsQuoteKind, CdsTerms, Price};
use crate::recovery::Recovery;

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    ParSpread(CdsTerms, f64),
    Upfront(CdsTerms, f64),
    QuotedSpread(CdsTerms, f64),
    /// Without a rule of its own, a bond recovers the name's rate on its face.
    Bond(BondTerms, Price, Option<Recovery>),
}

/// The market's price for one CDS or bond of a name. Nothing is checked until the quote is used.
#[derive(Clone, Debug)]
pub struct CreditQuote(pub(crate) Kind);

/// A quote and its instrument on one valuation date.
pub(crate) enum ResolvedQuote {
    Cds(Cds, CdsQuoteKind),
    Bond(Bond, Price),
}

impl CreditQuote {
    /// The coupon at which the standard CDS of this maturity has no upfront (0.01 is 100 bp).
    pub fn par_spread(maturity: impl Into<CdsMaturity>, spread: f64) -> CreditQuote {
        CreditQuote::par_spread_of(CdsTerms::new(maturity, 0.0), spread)
    }

    /// The coupon at which a CDS with these terms has no upfront. The terms' own coupon is not used.
    pub fn par_spread_of(terms: CdsTerms, spread: f64) -> CreditQuote {
        CreditQuote(Kind::ParSpread(terms.with_coupon(0.0), spread))
    }

    /// The clean upfront per unit of notional, positive when the protection buyer pays.
    pub fn upfront(terms: CdsTerms, upfront: f64) -> CreditQuote {
        CreditQuote(Kind::Upfront(terms, upfront))
    }

    /// A quoted spread, which stands for the upfront of [`Cds::upfront_from_quoted_spread`].
    pub fn quoted_spread(terms: CdsTerms, spread: f64) -> CreditQuote {
        CreditQuote(Kind::QuotedSpread(terms, spread))
    }

    /// The price of a bond that recovers the name's recovery rate on its face, at default.
    pub fn bond_price(terms: BondTerms, price: Price) -> CreditQuote {
        CreditQuote(Kind::Bond(terms, price, None))
    }

    /// The price of a bond with a recovery rule of its own.
    pub fn bond_price_under(terms: BondTerms, price: Price, recovery: Recovery) -> CreditQuote {
        CreditQuote(Kind::Bond(terms, price, Some(recovery)))
    }

    /// The tenor of a CDS that is quoted by one.
    pub(crate) fn tenor(&self) -> Option<Tenor> {
        match &self.0 {
            Kind::ParSpread(terms, _) | Kind::Upfront(terms, _) | Kind::QuotedSpread(terms, _) => {
                terms.tenor()
            }
            Kind::Bond(..) => None,
        }
    }

    pub(crate) fn resolve(
        &self,
        valuation_date: Date,
        discount: &DiscountCurve,
        recovery_rate: f64,
    ) -> Result<ResolvedQuote> {
        let cds = |terms: &CdsTerms| terms.resolve(valuation_date, recovery_rate);
        Ok(match &self.0 {
            Kind::ParSpread(terms, spread) => {
                ResolvedQuote::Cds(cds(terms)?, CdsQuoteKind::ParSpread(*spread))
            }
            Kind::Upfront(terms, upfront) => ResolvedQuote::Cds(cds(terms)?, CdsQuoteKind::Upfront(*upfront)),
            Kind::QuotedSpread(terms, spread) => {
                let cds = cds(terms)?;
                let upfront = cds.upfront_from_quoted_spread(discount, *spread)?;
                ResolvedQuote::Cds(cds, CdsQuoteKind::Upfront(upfront))
            }
            Kind::Bond(terms, price, recovery) => {
                let recovery = recovery.clone().map_or_else(|| Recovery::face_value(recovery_rate), Ok)?;
                ResolvedQuote::Bond(terms.resolve(valuation_date, recovery)?, *price)
            }
        })
    }
}

impl ResolvedQuote {
    /// The last time at which the hazard rate matters to the quote.
    pub fn pillar(&self) -> f64 {
        match self {
            ResolvedQuote::Cds(cds, _) => cds.maturity(),
            ResolvedQuote::Bond(bond, _) => bond.maturity(),
        }
    }
}
