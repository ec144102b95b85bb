//! Models in which a default moves rates or other names.

use serde::{Deserialize, Serialize};

use super::Form;
use crate::affine::Method;
use crate::discount::DiscountCurve;
use crate::error::Result;
use crate::process::{AffineFunction, AffineProcess};
use crate::survival::{
    AffineFirms, EqualNames, FiniteStateModel, LoopingContagion, MultiNameModel, OutputRegime,
    SystematicJumpEconomy, Transition,
};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct TransitionForm {
    from: usize,
    to: usize,
    intensity: f64,
    name: Option<usize>,
}
stored!(Transition => TransitionForm);

impl Form<Transition> for TransitionForm {
    fn of(&Transition { from, to, intensity, name }: &Transition) -> Result<Self> {
        Ok(Self { from, to, intensity, name })
    }

    fn build(self) -> Result<Transition> {
        let Self { from, to, intensity, name } = self;
        Ok(Transition { from, to, intensity, name })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct FiniteStateModelForm {
    short_rates: Vec<f64>,
    transitions: Vec<Transition>,
    starting_probabilities: Vec<f64>,
    factors: Vec<Vec<f64>>,
    discount: DiscountCurve,
}
stored!(FiniteStateModel => FiniteStateModelForm);

impl Form<FiniteStateModel> for FiniteStateModelForm {
    fn of(model: &FiniteStateModel) -> Result<Self> {
        Ok(Self {
            short_rates: model.short_rates().to_vec(),
            transitions: model.transitions().to_vec(),
            starting_probabilities: model.starting_probabilities().to_vec(),
            factors: model.factors().map(<[f64]>::to_vec).collect(),
            discount: model.discount_curve().clone(),
        })
    }

    fn build(self) -> Result<FiniteStateModel> {
        FiniteStateModel::new(&self.short_rates, &self.transitions)?
            .with_discount_curve(&self.discount)
            .starting_from(&self.starting_probabilities)?
            .with_factors(&self.factors)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct LoopingContagionForm {
    discount: DiscountCurve,
    base_intensities: Vec<f64>,
    contagion: Vec<Vec<f64>>,
    defaulted_names: Vec<usize>,
}
stored!(LoopingContagion => LoopingContagionForm);

impl Form<LoopingContagion> for LoopingContagionForm {
    fn of(model: &LoopingContagion) -> Result<Self> {
        Ok(Self {
            discount: model.discount_curve().clone(),
            base_intensities: model.base_intensities().to_vec(),
            contagion: model.contagion().map(<[f64]>::to_vec).collect(),
            defaulted_names: model.defaulted_names(),
        })
    }

    fn build(self) -> Result<LoopingContagion> {
        LoopingContagion::new(&self.discount, &self.base_intensities, &self.contagion)?
            .given_defaults(&self.defaulted_names)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct EqualNamesForm {
    discount: DiscountCurve,
    names: usize,
    base_intensity: f64,
    contagion: f64,
    defaults: usize,
}
stored!(EqualNames => EqualNamesForm);

impl Form<EqualNames> for EqualNamesForm {
    fn of(model: &EqualNames) -> Result<Self> {
        Ok(Self {
            discount: model.discount_curve().clone(),
            names: model.names(),
            base_intensity: model.base_intensity(),
            contagion: model.contagion(),
            defaults: model.defaults(),
        })
    }

    fn build(self) -> Result<EqualNames> {
        EqualNames::new(&self.discount, self.names, self.base_intensity, self.contagion)?
            .given_defaults(self.defaults)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct OutputRegimeForm {
    growth: f64,
    volatility: f64,
    jump_size: f64,
}
stored!(OutputRegime => OutputRegimeForm);

impl Form<OutputRegime> for OutputRegimeForm {
    fn of(regime: &OutputRegime) -> Result<Self> {
        Ok(Self { growth: regime.growth(), volatility: regime.volatility(), jump_size: regime.jump_size() })
    }

    fn build(self) -> Result<OutputRegime> {
        OutputRegime::new(self.growth, self.volatility, self.jump_size)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SystematicJumpEconomyForm {
    risk_aversion: f64,
    intensity: f64,
    regimes: Vec<OutputRegime>,
}
stored!(SystematicJumpEconomy => SystematicJumpEconomyForm);

impl Form<SystematicJumpEconomy> for SystematicJumpEconomyForm {
    fn of(economy: &SystematicJumpEconomy) -> Result<Self> {
        Ok(Self {
            risk_aversion: economy.risk_aversion(),
            intensity: economy.intensity(),
            regimes: economy.regimes().to_vec(),
        })
    }

    fn build(self) -> Result<SystematicJumpEconomy> {
        SystematicJumpEconomy::new(self.risk_aversion, self.intensity, &self.regimes)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct AffineFirmsForm {
    process: AffineProcess,
    short_rate: AffineFunction,
    default_jumps: Vec<usize>,
    method: Method,
    discount_curve: Option<DiscountCurve>,
}
stored!(AffineFirms => AffineFirmsForm);

impl Form<AffineFirms> for AffineFirmsForm {
    fn of(firms: &AffineFirms) -> Result<Self> {
        let market = firms.default_free_model();
        Ok(Self {
            process: market.process().clone(),
            short_rate: market.short_rate().clone(),
            default_jumps: firms.default_jumps().to_vec(),
            method: market.method(),
            discount_curve: market.discount_curve().cloned(),
        })
    }

    fn build(self) -> Result<AffineFirms> {
        let firms =
            AffineFirms::new(self.process, self.short_rate, &self.default_jumps)?.with_method(self.method)?;
        self.discount_curve.iter().try_fold(firms, AffineFirms::fitted_to_discount)
    }
}
