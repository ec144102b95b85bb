//! Recovery rules, payments and exercise rights.

use serde::{Deserialize, Serialize};

use super::{Form, closure};
use crate::check;
use crate::claim::{ExerciseRight, Party, Payments};
use crate::dates::Date;
use crate::error::Result;
use crate::instruments::Side;
use crate::recovery::{Recovery, RecoveryRule, RecoveryTiming};

stored_enum!(Party { Issuer = "issuer", Holder = "holder" });
stored_enum!(Side { Buyer = "buyer", Seller = "seller" });
stored_enum!(RecoveryTiming {
    AtDefault = "at_default",
    NextDate(times: Vec<f64>) = "next_date",
    AtMaturity = "at_maturity",
});

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct RecoveryForm {
    rule: RuleForm,
    timing: RecoveryTiming,
}
stored!(Recovery => RecoveryForm);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum RuleForm {
    Zero,
    FaceValue(f64),
    Treasury(f64),
    MarketValue { recovery_rate: f64, liquidity_spread: f64 },
}

impl Form<Recovery> for RecoveryForm {
    fn of(recovery: &Recovery) -> Result<Self> {
        let rule = match *recovery.rule() {
            RecoveryRule::Zero => RuleForm::Zero,
            RecoveryRule::FaceValue(rate) => RuleForm::FaceValue(rate),
            RecoveryRule::Treasury(rate) => RuleForm::Treasury(rate),
            RecoveryRule::MarketValue { recovery_rate, liquidity_spread } => {
                RuleForm::MarketValue { recovery_rate, liquidity_spread }
            }
            RecoveryRule::TimeDependent(_) | RecoveryRule::PriceDependent(_) => {
                return Err(closure(
                    "recovery given by a function",
                    "another rule, and set this one after loading",
                ));
            }
        };
        Ok(RecoveryForm { rule, timing: recovery.timing().clone() })
    }

    fn build(self) -> Result<Recovery> {
        let recovery = match self.rule {
            RuleForm::Zero => Recovery::zero(),
            RuleForm::FaceValue(rate) => Recovery::face_value(rate)?,
            RuleForm::Treasury(rate) => Recovery::treasury(rate)?,
            RuleForm::MarketValue { recovery_rate, liquidity_spread } => {
                Recovery::market_value_with_liquidity(recovery_rate, liquidity_spread)?
            }
        };
        recovery.paid(self.timing)
    }
}

/// Each list holds the arguments of the builder's method for it. A flow pays `scale` times its amount, and a default
/// `protection` plus `scale` times its amount; these are 1 and 0 unless the payments are a swap's.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct PaymentsForm {
    valuation_date: Option<Date>,
    maturity: f64,
    cash_flows: Vec<[f64; 3]>,
    default_payments: Vec<[f64; 4]>,
    face: Vec<[f64; 2]>,
    continuous_coupon: f64,
    scale: f64,
    protection: f64,
}
stored!(Payments => PaymentsForm);

impl Form<Payments> for PaymentsForm {
    fn of(payments: &Payments) -> Result<Self> {
        let Payments { flows, windows, face, .. } = payments;
        Ok(PaymentsForm {
            valuation_date: payments.valuation_date,
            maturity: payments.maturity,
            cash_flows: flows
                .iter()
                .map(|flow| [flow.survival_time, flow.payment_time, flow.amount])
                .collect(),
            default_payments: windows
                .iter()
                .map(|each| [each.start, each.end, each.amount, each.slope])
                .collect(),
            face: face.iter().map(|window| [window.end, window.amount]).collect(),
            continuous_coupon: payments.coupon_rate,
            scale: payments.scale,
            protection: payments.protection,
        })
    }

    fn build(self) -> Result<Payments> {
        let mut builder =
            Payments::builder().maturity(self.maturity).continuous_coupon(self.continuous_coupon);
        for [survival_time, payment_time, amount] in self.cash_flows {
            builder = builder.deferred_cash_flow(survival_time, payment_time, amount);
        }
        for [start, end, amount, slope] in self.default_payments {
            builder = builder.default_payment(start, end, amount, slope);
        }
        for [until, amount] in self.face {
            builder = builder.face_until(until, amount);
        }
        Ok(Payments {
            valuation_date: self.valuation_date,
            scale: check::finite("scale", self.scale)?,
            protection: check::finite("protection", self.protection)?,
            ..builder.build()?
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ExerciseRightForm {
    party: Party,
    start: f64,
    end: f64,
}
stored!(ExerciseRight => ExerciseRightForm);

impl Form<ExerciseRight> for ExerciseRightForm {
    fn of(right: &ExerciseRight) -> Result<Self> {
        Ok(ExerciseRightForm { party: right.party(), start: right.start(), end: right.end() })
    }

    fn build(self) -> Result<ExerciseRight> {
        ExerciseRight::between(self.party, self.start, self.end)
    }
}
