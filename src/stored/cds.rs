//! Single-name CDS.

use serde::{Deserialize, Serialize};

use super::Form;
use crate::dates::{Calendar, Date, DayCount, Frequency, RollRule, Tenor};
use crate::error::Result;
use crate::instruments::cds::Origin;
use crate::instruments::{AccruedOnDefault, Cds, CdsMaturity, CdsTerms, Side};

stored_enum!(AccruedOnDefault { Paid = "paid", Waived = "waived" });

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum MaturityForm {
    Date(Date),
    Standard { tenor: Tenor, roll: RollRule },
}
stored!(CdsMaturity => MaturityForm);

impl Form<CdsMaturity> for MaturityForm {
    fn of(maturity: &CdsMaturity) -> Result<Self> {
        Ok(match *maturity {
            CdsMaturity::Date(date) => MaturityForm::Date(date),
            CdsMaturity::Tenor(tenor, roll) => MaturityForm::Standard { tenor, roll },
        })
    }

    fn build(self) -> Result<CdsMaturity> {
        Ok(match self {
            MaturityForm::Date(date) => CdsMaturity::Date(date),
            MaturityForm::Standard { tenor, roll } => CdsMaturity::Tenor(tenor, roll),
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CdsTermsForm {
    maturity: CdsMaturity,
    coupon: f64,
    notional: f64,
    side: Side,
    accrual_start: Option<Date>,
    first_coupon_date: Option<Date>,
    frequency: Frequency,
    day_count: DayCount,
    accrued_on_default: AccruedOnDefault,
    settlement_days: u32,
    calendar: Calendar,
}
stored!(CdsTerms => CdsTermsForm);

impl Form<CdsTerms> for CdsTermsForm {
    fn of(terms: &CdsTerms) -> Result<Self> {
        Ok(CdsTermsForm {
            maturity: terms.maturity,
            coupon: terms.coupon,
            notional: terms.notional,
            side: terms.side,
            accrual_start: terms.accrual_start,
            first_coupon_date: terms.first_coupon_date,
            frequency: terms.frequency,
            day_count: terms.day_count,
            accrued_on_default: terms.accrued_on_default,
            settlement_days: terms.settlement_days,
            calendar: terms.calendar.clone(),
        })
    }

    fn build(self) -> Result<CdsTerms> {
        Ok(CdsTerms {
            maturity: self.maturity,
            coupon: self.coupon,
            notional: self.notional,
            side: self.side,
            accrual_start: self.accrual_start,
            first_coupon_date: self.first_coupon_date,
            frequency: self.frequency,
            day_count: self.day_count,
            accrued_on_default: self.accrued_on_default,
            settlement_days: self.settlement_days,
            calendar: self.calendar,
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum CdsForm {
    Dated {
        terms: CdsTerms,
        valuation_date: Date,
        recovery_rate: f64,
    },
    InYears {
        maturity: f64,
        coupon: f64,
        frequency: Frequency,
        recovery_rate: f64,
        side: Side,
        notional: f64,
    },
}
stored!(Cds => CdsForm);

impl Form<Cds> for CdsForm {
    fn of(cds: &Cds) -> Result<Self> {
        let (coupon, recovery_rate, side, notional) =
            (cds.coupon(), cds.recovery_rate(), cds.side(), cds.notional());
        Ok(match cds.origin.clone() {
            Origin::Terms(terms, valuation_date) => CdsForm::Dated { terms, valuation_date, recovery_rate },
            Origin::Years(frequency) => CdsForm::InYears {
                maturity: cds.maturity(),
                coupon,
                frequency,
                recovery_rate,
                side,
                notional,
            },
        })
    }

    fn build(self) -> Result<Cds> {
        match self {
            CdsForm::Dated { terms, valuation_date, recovery_rate } => {
                terms.resolve(valuation_date, recovery_rate)
            }
            CdsForm::InYears { maturity, coupon, frequency, recovery_rate, side, notional } => {
                Cds::in_years(maturity, coupon, frequency, recovery_rate)?.with_position(side, notional)
            }
        }
    }
}
