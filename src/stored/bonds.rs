//! Fixed-rate bonds.

use serde::{Deserialize, Serialize};

use super::Form;
use crate::claim::DefaultableClaim;
use crate::dates::{BusinessDayRule, Calendar, Date, DayCount, Frequency, RollDay, Schedule};
use crate::error::Result;
use crate::instruments::bond_terms::Settlement;
use crate::instruments::{Bond, BondTerms, Price};
use crate::recovery::Recovery;

stored_enum!(Price { Clean(price: f64) = "clean", Dirty(price: f64) = "dirty" });
stored_enum!(Settlement { BusinessDays(days: u32) = "business_days", On(date: Date) = "date" });

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct BondTermsForm {
    maturity: Date,
    coupon: f64,
    face: f64,
    issue_date: Option<Date>,
    first_coupon_date: Option<Date>,
    penultimate_coupon_date: Option<Date>,
    frequency: Frequency,
    roll_day: RollDay,
    day_count: DayCount,
    payment_rule: BusinessDayRule,
    settlement: Settlement,
    calendar: Calendar,
    repayments: Vec<(Date, f64)>,
}
stored!(BondTerms => BondTermsForm);

impl Form<BondTerms> for BondTermsForm {
    fn of(terms: &BondTerms) -> Result<Self> {
        let BondTerms { schedule, coupon, face, payment_rule, settlement, calendar, repayments } =
            terms.clone();
        Ok(BondTermsForm {
            maturity: schedule.maturity,
            coupon,
            face,
            issue_date: schedule.issue,
            first_coupon_date: schedule.first_coupon,
            penultimate_coupon_date: schedule.penultimate_coupon,
            frequency: schedule.frequency,
            roll_day: schedule.roll_day,
            day_count: schedule.day_count,
            payment_rule,
            settlement,
            calendar,
            repayments,
        })
    }

    fn build(self) -> Result<BondTerms> {
        let schedule = Schedule {
            maturity: self.maturity,
            issue: self.issue_date,
            first_coupon: self.first_coupon_date,
            penultimate_coupon: self.penultimate_coupon_date,
            frequency: self.frequency,
            roll_day: self.roll_day,
            day_count: self.day_count,
        };
        let BondTermsForm { coupon, face, payment_rule, settlement, calendar, repayments, .. } = self;
        Ok(BondTerms { schedule, coupon, face, payment_rule, settlement, calendar, repayments })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum BondForm {
    Dated { terms: BondTerms, valuation_date: Date, recovery: Recovery },
    InYears { maturity: f64, coupon: f64, frequency: Frequency, recovery: Recovery, face: f64 },
}
stored!(Bond => BondForm);

impl Form<Bond> for BondForm {
    fn of(bond: &Bond) -> Result<Self> {
        let (coupon, face, recovery) = (bond.coupon(), bond.face, bond.recovery().clone());
        Ok(match bond.terms.clone().zip(bond.payments().valuation_date) {
            Some((terms, valuation_date)) => BondForm::Dated { terms, valuation_date, recovery },
            None => BondForm::InYears {
                maturity: bond.maturity(),
                coupon,
                frequency: bond.frequency,
                recovery,
                face,
            },
        })
    }

    fn build(self) -> Result<Bond> {
        match self {
            BondForm::Dated { terms, valuation_date, recovery } => terms.resolve(valuation_date, recovery),
            BondForm::InYears { maturity, coupon, frequency, recovery, face } => {
                Bond::in_years(maturity, coupon, frequency, recovery)?.with_face(face)
            }
        }
    }
}
