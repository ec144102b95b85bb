//! The HJM model, its volatilities and its spread option.

use serde::{Deserialize, Serialize};

use super::{Form, closure};
use crate::check;
use crate::discount::DiscountCurve;
use crate::error::Result;
use crate::hjm::{HjmFactor, HjmModel, Volatility};
use crate::instruments::{Bond, SpreadOption};
use crate::ratings::{ByRating, Generator};
use crate::recovery::{Recovery, RecoveryRule};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct VolatilityForm {
    volatility: f64,
    decay: f64,
    proportional_cap: Option<f64>,
}
stored!(Volatility => VolatilityForm);

impl Form<Volatility> for VolatilityForm {
    fn of(loading: &Volatility) -> Result<Self> {
        let (volatility, decay) = loading
            .exponential_parameters()
            .ok_or(closure("a volatility function", "`Volatility::exponential`"))?;
        Ok(VolatilityForm { volatility, decay, proportional_cap: loading.cap() })
    }

    fn build(self) -> Result<Volatility> {
        let absolute = Volatility::exponential(self.volatility, self.decay)?;
        self.proportional_cap.into_iter().try_fold(absolute, Volatility::proportional)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct FactorForm {
    rate: Volatility,
    spreads: Vec<Volatility>,
}
stored!(HjmFactor => FactorForm);

impl Form<HjmFactor> for FactorForm {
    fn of(factor: &HjmFactor) -> Result<Self> {
        Ok(FactorForm { rate: factor.rate().clone(), spreads: factor.spreads().to_vec() })
    }

    fn build(self) -> Result<HjmFactor> {
        Ok(HjmFactor::by_rating(self.rate, self.spreads))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ModelForm {
    discount: DiscountCurve,
    defaultable: Vec<DiscountCurve>,
    generator: Option<Generator>,
    recovery: Recovery,
    factors: Vec<HjmFactor>,
    recovery_rates: Option<ByRating>,
    rating: Option<String>,
}
stored!(HjmModel => ModelForm);

impl Form<HjmModel> for ModelForm {
    fn of(model: &HjmModel) -> Result<Self> {
        let by_rating = |generator: &Generator| {
            let rates = generator.ratings().iter().zip(model.recovery_rates().iter().copied());
            ByRating::each(&rates.collect::<Vec<_>>())
        };
        let recovers = !matches!(model.recovery().rule(), RecoveryRule::Zero);
        Ok(ModelForm {
            discount: model.discount_curve().clone(),
            defaultable: model.defaultable_curves().to_vec(),
            generator: model.generator().cloned(),
            recovery: model.recovery().clone(),
            factors: model.factors().to_vec(),
            recovery_rates: model.generator().filter(|_| recovers).map(by_rating).transpose()?,
            rating: model.rating().map(str::to_string),
        })
    }

    fn build(self) -> Result<HjmModel> {
        let ModelForm { discount, mut defaultable, recovery, factors, .. } = self;
        let model = match self.generator {
            Some(generator) => HjmModel::by_rating(&discount, &defaultable, generator, recovery, factors)?,
            None => {
                check::length("the list of defaultable curves", defaultable.len(), 1)?;
                HjmModel::new(&discount, &defaultable.remove(0), recovery, factors)?
            }
        };
        let model = self.recovery_rates.iter().try_fold(model, HjmModel::with_recovery_rates)?;
        self.rating.iter().try_fold(model, |model, rating| model.issuer(rating))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SpreadOptionForm {
    bond: Bond,
    strike: f64,
    expiry: f64,
    call: bool,
    knocked_out: bool,
}
stored!(SpreadOption => SpreadOptionForm);

impl Form<SpreadOption> for SpreadOptionForm {
    fn of(option: &SpreadOption) -> Result<Self> {
        Ok(SpreadOptionForm {
            bond: option.bond().clone(),
            strike: option.strike(),
            expiry: option.expiry(),
            call: option.is_call(),
            knocked_out: option.is_knocked_out(),
        })
    }

    fn build(self) -> Result<SpreadOption> {
        let new = if self.call { SpreadOption::call } else { SpreadOption::put };
        let option = new(self.bond, self.strike, self.expiry)?;
        Ok(if self.knocked_out { option.knocked_out() } else { option })
    }
}
