//! One position in a book.

use crate::dates::{Date, Day};
use crate::error::{Error, Result};
use crate::instruments::{BondTerms, CdsTerms, Side};
use crate::pricing::Curves;
use crate::recovery::Recovery;

/// What a trade holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Contract {
    /// A CDS, whose terms give the side and the notional.
    Cds(CdsTerms),
    /// A long or short position in a bond, which recovers the name's recovery rate on its face at default.
    Bond(BondTerms, Side),
}

/// A contract on one name. It stays unresolved, and small, until it is priced.
#[derive(Clone, Debug, PartialEq)]
pub struct Trade {
    id: String,
    name: String,
    contract: Contract,
}

/// A trade's figures. `value` and `notional` are cash; the rest are per unit of notional or of outstanding face.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TradeAnalytics {
    /// The position's value on the valuation date, accrued included.
    pub value: f64,
    /// A CDS's clean upfront at cash settlement, positive when the protection buyer pays. `None` for a bond.
    pub upfront: Option<f64>,
    /// A bond's clean price, or `1 - upfront` for a CDS.
    pub clean_price: f64,
    /// The accrued premium or interest.
    pub accrued: f64,
    /// A CDS's par spread, or [`Bond::par_spread`](crate::instruments::Bond::par_spread). `None` for a name so
    /// distressed that no coupon would price the contract at par.
    pub par_spread: Option<f64>,
    /// The probability of no default by maturity.
    pub survival: f64,
    /// The maturity, as a date even where the terms give a tenor.
    pub maturity: Date,
    /// The running coupon.
    pub coupon: f64,
    /// The notional or the outstanding face; negative for the seller.
    pub notional: f64,
}

impl Trade {
    /// A CDS on `name`.
    pub fn cds(id: impl Into<String>, name: impl Into<String>, terms: CdsTerms) -> Trade {
        Trade { id: id.into(), name: name.into(), contract: Contract::Cds(terms) }
    }

    /// A position in a bond issued by `name`.
    pub fn bond(id: impl Into<String>, name: impl Into<String>, terms: BondTerms, side: Side) -> Trade {
        Trade { id: id.into(), name: name.into(), contract: Contract::Bond(terms, side) }
    }

    /// The trade's label.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The reference name or issuer.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What is held.
    pub fn contract(&self) -> &Contract {
        &self.contract
    }

    pub(super) fn analytics(
        &self,
        valuation_date: Date,
        curves: &Curves,
        recovery_rate: f64,
    ) -> Result<TradeAnalytics> {
        match &self.contract {
            Contract::Cds(terms) => {
                let cds = terms.resolve(valuation_date, recovery_rate)?;
                let figures = cds.analytics(curves)?;
                Ok(TradeAnalytics {
                    value: figures.value,
                    upfront: Some(figures.upfront),
                    clean_price: 1.0 - figures.upfront,
                    accrued: figures.accrued,
                    par_spread: Some(figures.par_spread).filter(|&spread| spread >= 0.0),
                    survival: curves.survival(cds.maturity())?,
                    maturity: Day::of(valuation_date).plus_years(cds.maturity()).date(),
                    coupon: cds.coupon(),
                    notional: cds.side().sign() * cds.notional(),
                })
            }
            Contract::Bond(terms, side) => {
                let bond = terms.resolve(valuation_date, Recovery::face_value(recovery_rate)?)?;
                let figures = bond.analytics(curves)?;
                let par_spread = match bond.par_spread(curves) {
                    Err(Error::NoSolution { .. }) => None,
                    spread => Some(spread?),
                };
                Ok(TradeAnalytics {
                    value: side.sign() * figures.value,
                    upfront: None,
                    clean_price: figures.clean,
                    accrued: figures.accrued,
                    par_spread,
                    survival: curves.survival(bond.maturity())?,
                    maturity: terms.maturity(),
                    coupon: bond.coupon(),
                    notional: side.sign() * bond.outstanding_face(),
                })
            }
        }
    }
}
