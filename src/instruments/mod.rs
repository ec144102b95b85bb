//! Ready-made claims.
//!
//! A dated product comes as *terms* ([`BondTerms`], [`CdsTerms`]), which are resolved once against a valuation date
//! and a recovery assumption into a claim in years ([`Bond`], [`Cds`]). The claims can also be built directly in
//! years, as the papers state them.

mod basket;
mod bond;
mod bond_analytics;
pub(crate) mod bond_terms;
pub(crate) mod cds;
mod cds_terms;
mod floating;
mod index;
mod nonlinear;

pub use basket::{
    Basket, BasketKind, BasketSwap, CloseOut, ExpectedLoss, Pool, PoolMember, PoolModel, TwoBondCdo,
    TwoBondCdoAnalytics, VulnerableCds, VulnerableCdsAnalytics,
};
pub(crate) use basket::{
    BasketLegs, CloseOutRequest, LegsRequest, LossRequest, PoolPricer, Totals, check_outstanding,
};
pub use bond::{Bond, BondCashFlow};
pub use bond_analytics::{BondAnalytics, Price};
pub use bond_terms::BondTerms;
pub(crate) use cds::CdsQuoteKind;
pub use cds::{Cds, CdsAnalytics, CdsDates};
pub use cds_terms::{AccruedOnDefault, CdsMaturity, CdsTerms};
pub(crate) use floating::check_floating_period;
pub use floating::{Discounting, FloatingRateAnalytics, FloatingRateModel, FloatingRateNote};
pub use index::{
    CdsOption, CdsOptionAnalytics, CdsPrice, Constituent, CreditIndex, IndexAdjustment, IndexAnalytics,
    MAX_CONSTITUENTS,
};
pub(crate) use nonlinear::remaining;
pub use nonlinear::{
    BondOption, CallableBond, ConvertibleBond, Forward, OptionStyle, SpreadOption, SpreadPut, Strike, Swap,
    When,
};

/// Which side of a contract is held. For a CDS, what is bought is protection.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Side {
    /// Buys protection, or is long the bond.
    #[default]
    Buyer,
    /// Sells protection, or is short the bond.
    Seller,
}

impl Side {
    /// The side of a signed size.
    pub(crate) fn of(position: f64) -> Side {
        if position.is_sign_negative() { Side::Seller } else { Side::Buyer }
    }

    /// 1 for the buyer and -1 for the seller.
    pub fn sign(self) -> f64 {
        match self {
            Side::Buyer => 1.0,
            Side::Seller => -1.0,
        }
    }
}
