//! Contracts that need the backward solver.

use serde::{Deserialize, Serialize};

use super::Form;
use crate::claim::{DefaultableClaim, ExerciseRight, Party};
use crate::dates::Frequency;
use crate::discount::Compounding;
use crate::error::Result;
use crate::instruments::{
    Bond, BondOption, CallableBond, ConvertibleBond, Forward, OptionStyle, Price, Side, SpreadPut, Strike,
    Swap,
};
use crate::recovery::Recovery;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CallableForm {
    bond: Bond,
    /// Each with its clean price.
    rights: Vec<(ExerciseRight, f64)>,
}

impl Form<CallableBond> for CallableForm {
    fn of(bond: &CallableBond) -> Result<Self> {
        let rights = bond.exercise_rights().iter().copied().zip(bond.exercise_prices()).collect();
        Ok(CallableForm { bond: bond.bond().clone(), rights })
    }

    fn build(self) -> Result<CallableBond> {
        self.rights.into_iter().try_fold(CallableBond::new(self.bond), |bond, (right, price)| {
            match right.party() {
                Party::Issuer => bond.callable_between(right.start(), right.end(), price),
                Party::Holder => bond.puttable_between(right.start(), right.end(), price),
            }
        })
    }
}

stored!(CallableBond => CallableForm);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ConvertibleForm {
    bond: CallableBond,
    shares: f64,
    window: (f64, f64),
}

impl Form<ConvertibleBond> for ConvertibleForm {
    fn of(bond: &ConvertibleBond) -> Result<Self> {
        let right = bond.exercise_rights()[bond.bond().exercise_rights().len()];
        Ok(ConvertibleForm {
            bond: bond.bond().clone(),
            shares: bond.shares(),
            window: (right.start(), right.end()),
        })
    }

    fn build(self) -> Result<ConvertibleBond> {
        ConvertibleBond::new(self.bond, self.shares)?.convertible_between(self.window.0, self.window.1)
    }
}

stored!(ConvertibleBond => ConvertibleForm);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ForwardForm {
    maturity: f64,
    strike: f64,
    recovery: Recovery,
    side: Side,
    units: f64,
}

impl Form<Forward> for ForwardForm {
    fn of(forward: &Forward) -> Result<Self> {
        Ok(ForwardForm {
            maturity: forward.maturity(),
            strike: forward.strike(),
            recovery: forward.recovery().clone(),
            side: forward.side(),
            units: forward.units(),
        })
    }

    fn build(self) -> Result<Forward> {
        Forward::new(self.maturity, self.strike, self.recovery)?.with_position(self.side, self.units)
    }
}

stored!(Forward => ForwardForm);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SwapForm {
    maturity: f64,
    fixed_rate: f64,
    frequency: Frequency,
    recovery: Recovery,
    side: Side,
    notional: f64,
}

impl Form<Swap> for SwapForm {
    fn of(swap: &Swap) -> Result<Self> {
        Ok(SwapForm {
            maturity: swap.maturity(),
            fixed_rate: swap.fixed_rate(),
            frequency: swap.frequency(),
            recovery: swap.recovery().clone(),
            side: swap.side(),
            notional: swap.notional(),
        })
    }

    fn build(self) -> Result<Swap> {
        Swap::in_years(self.maturity, self.fixed_rate, self.frequency, self.recovery)?
            .with_position(self.side, self.notional)
    }
}

stored!(Swap => SwapForm);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StrikeForm {
    Price(Price),
    Yield(f64, Compounding),
}

impl Form<Strike> for StrikeForm {
    fn of(strike: &Strike) -> Result<Self> {
        Ok(match *strike {
            Strike::Price(price) => StrikeForm::Price(price),
            Strike::Yield(rate, compounding) => StrikeForm::Yield(rate, compounding),
        })
    }

    fn build(self) -> Result<Strike> {
        Ok(match self {
            StrikeForm::Price(price) => Strike::Price(price),
            StrikeForm::Yield(rate, compounding) => Strike::Yield(rate, compounding),
        })
    }
}

stored!(Strike => StrikeForm);
stored_enum!(OptionStyle { European = "european", American = "american", DefaultOnly = "default_only" });

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum OptionKind {
    Put,
    Call,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct BondOptionForm {
    kind: OptionKind,
    bond: Bond,
    strike: Strike,
    expiry: f64,
    style: OptionStyle,
    knocked_out: bool,
}

impl Form<BondOption> for BondOptionForm {
    fn of(option: &BondOption) -> Result<Self> {
        let BondOption { bond, strike, expiry, sign, style, knocked_out } = option.clone();
        let kind = if sign > 0.0 { OptionKind::Call } else { OptionKind::Put };
        Ok(BondOptionForm { kind, bond, strike, expiry, style, knocked_out })
    }

    fn build(self) -> Result<BondOption> {
        let option = match self.kind {
            OptionKind::Put => BondOption::put(self.bond, self.strike, self.expiry)?,
            OptionKind::Call => BondOption::call(self.bond, self.strike, self.expiry)?,
        };
        Ok(if self.knocked_out { option.knocked_out() } else { option }.with_style(self.style))
    }
}

stored!(BondOption => BondOptionForm);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SpreadPutForm {
    bond: Bond,
    treasury: Bond,
    strike: f64,
    cap: f64,
    expiry: f64,
}

impl Form<SpreadPut> for SpreadPutForm {
    fn of(put: &SpreadPut) -> Result<Self> {
        let SpreadPut { bond, treasury, strike, cap, expiry } = put.clone();
        Ok(SpreadPutForm { bond, treasury, strike, cap, expiry })
    }

    fn build(self) -> Result<SpreadPut> {
        SpreadPut::new(self.bond, self.treasury, self.strike, self.cap, self.expiry)
    }
}

stored!(SpreadPut => SpreadPutForm);
