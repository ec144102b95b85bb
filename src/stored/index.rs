//! Indices, and options on CDS.

use serde::{Deserialize, Serialize};

use super::Form;
use crate::dates::Date;
use crate::discount::DiscountCurve;
use crate::error::Result;
use crate::hazard::HazardCurve;
use crate::instruments::{CdsOption, CdsPrice, CdsTerms, Constituent, CreditIndex};

stored_enum!(CdsPrice { Clean(price: f64) = "clean", QuotedSpread(spread: f64) = "quoted_spread" });

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum ConstituentForm {
    Alive { hazard: HazardCurve, recovery_rate: f64, weight: f64 },
    Defaulted { recovery_rate: f64, weight: f64 },
}
stored!(Constituent => ConstituentForm);

impl Form<Constituent> for ConstituentForm {
    fn of(name: &Constituent) -> Result<Self> {
        let Constituent { hazard, recovery_rate, weight } = name.clone();
        Ok(match hazard {
            Some(hazard) => Self::Alive { hazard, recovery_rate, weight },
            None => Self::Defaulted { recovery_rate, weight },
        })
    }

    fn build(self) -> Result<Constituent> {
        Ok(match self {
            Self::Alive { hazard, recovery_rate, weight } => {
                Constituent::new(hazard, recovery_rate).with_weight(weight)
            }
            Self::Defaulted { recovery_rate, weight } => {
                Constituent::defaulted(recovery_rate).with_weight(weight)
            }
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CreditIndexForm {
    discount: DiscountCurve,
    constituents: Vec<Constituent>,
}
stored!(CreditIndex => CreditIndexForm);

impl Form<CreditIndex> for CreditIndexForm {
    fn of(index: &CreditIndex) -> Result<Self> {
        Ok(Self { discount: index.discount_curve().clone(), constituents: index.constituents().into() })
    }

    fn build(self) -> Result<CreditIndex> {
        CreditIndex::new(&self.discount, self.constituents)
    }
}

/// The side in `terms` is the one that exercise gives: the buyer's for a payer.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CdsOptionForm {
    valuation_date: Date,
    expiry: Date,
    terms: CdsTerms,
    recovery_rate: f64,
    strike: Option<CdsPrice>,
    front_end_protection: bool,
    defaulted_fraction: f64,
    defaulted_recovery_rate: f64,
}
stored!(CdsOption => CdsOptionForm);

impl Form<CdsOption> for CdsOptionForm {
    fn of(option: &CdsOption) -> Result<Self> {
        Ok(CdsOptionForm {
            valuation_date: option.valuation_date,
            expiry: option.expiry_date,
            terms: option.terms.clone(),
            recovery_rate: option.cds.recovery_rate(),
            strike: option.strike,
            front_end_protection: option.front_end_protection,
            defaulted_fraction: option.defaults_since_trade.0,
            defaulted_recovery_rate: option.defaults_since_trade.1,
        })
    }

    fn build(self) -> Result<CdsOption> {
        let mut option = CdsOption::new(self.valuation_date, self.expiry, self.terms, self.recovery_rate)?;
        if let Some(strike) = self.strike {
            option = option.with_strike(strike)?;
        }
        if self.front_end_protection {
            option = option.with_front_end_protection();
        }
        option.with_defaults_since_trade(self.defaulted_fraction, self.defaulted_recovery_rate)
    }
}
