//! Affine processes and their parts.

use serde::{Deserialize, Serialize};

use super::{Form, closure};
use crate::check;
use crate::error::Result;
use crate::process::{AffineFunction, AffineProcess, Domain, Jump, JumpLaw, TimeFunction};

stored_enum!(Domain { Real = "real", NonNegative = "non_negative" });

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum TimeFunctionForm {
    PiecewiseFlat(Vec<(f64, f64)>),
}
stored!(TimeFunction => TimeFunctionForm);

impl Form<TimeFunction> for TimeFunctionForm {
    fn of(function: &TimeFunction) -> Result<Self> {
        let refusal = closure("a coefficient given as a function", "a piecewise-flat coefficient");
        function.nodes().map(Self::PiecewiseFlat).ok_or(refusal)
    }

    fn build(self) -> Result<TimeFunction> {
        let Self::PiecewiseFlat(nodes) = self;
        TimeFunction::piecewise_flat(&nodes)
    }
}

/// `weight`, times a factor and a function of time where they are given. An affine function is a list of these.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct TermForm {
    weight: f64,
    factor: Option<usize>,
    profile: Option<TimeFunction>,
}
stored!(AffineFunction => Vec<TermForm>);

impl Form<AffineFunction> for Vec<TermForm> {
    fn of(function: &AffineFunction) -> Result<Self> {
        let terms = function.terms.iter().map(|term| {
            let weight = check::finite("coefficient", term.weight)?;
            Ok(TermForm { weight, factor: term.factor, profile: term.profile.clone() })
        });
        terms.collect()
    }

    fn build(self) -> Result<AffineFunction> {
        Ok(self.into_iter().fold(AffineFunction::default(), |sum, term| {
            let unit = term.factor.map_or(AffineFunction::constant(1.0), AffineFunction::factor);
            sum.plus(term.profile.iter().fold(unit.times(term.weight), AffineFunction::varying))
        }))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum JumpLawForm {
    Constant { size: f64 },
    Exponential { mean: f64 },
    Normal { mean: f64, standard_deviation: f64 },
}
stored!(JumpLaw => JumpLawForm);

impl Form<JumpLaw> for JumpLawForm {
    fn of(law: &JumpLaw) -> Result<Self> {
        law.check()?;
        match *law {
            JumpLaw::Constant { size } => Ok(Self::Constant { size }),
            JumpLaw::Exponential { mean } => Ok(Self::Exponential { mean }),
            JumpLaw::Normal { mean, standard_deviation } => Ok(Self::Normal { mean, standard_deviation }),
            JumpLaw::Custom(_) => Err(closure("a custom jump law", "a constant, exponential or normal law")),
        }
    }

    fn build(self) -> Result<JumpLaw> {
        let law = match self {
            Self::Constant { size } => JumpLaw::Constant { size },
            Self::Exponential { mean } => JumpLaw::Exponential { mean },
            Self::Normal { mean, standard_deviation } => JumpLaw::Normal { mean, standard_deviation },
        };
        law.check().map(|_| law)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct JumpForm {
    intensity: AffineFunction,
    moves: Vec<MoveForm>,
}
stored!(Jump => JumpForm);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct MoveForm {
    direction: Vec<(usize, f64)>,
    law: JumpLaw,
}

impl Form<Jump> for JumpForm {
    fn of(jump: &Jump) -> Result<Self> {
        let moves =
            jump.moves().map(|(direction, law)| MoveForm { direction: direction.to_vec(), law: law.clone() });
        Ok(JumpForm { intensity: jump.intensity().clone(), moves: moves.collect() })
    }

    fn build(self) -> Result<Jump> {
        let add = |jump: Jump, step: MoveForm| jump.moving_together(&step.direction, step.law);
        Ok(self.moves.into_iter().fold(Jump::new(self.intensity), add))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ProcessForm {
    factors: Vec<FactorForm>,
    shocks: Vec<ShockForm>,
    jumps: Vec<Jump>,
}
stored!(AffineProcess => ProcessForm);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct FactorForm {
    start: f64,
    domain: Domain,
    drift: AffineFunction,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ShockForm {
    exposures: Vec<f64>,
    variance: AffineFunction,
}

impl Form<AffineProcess> for ProcessForm {
    fn of(process: &AffineProcess) -> Result<Self> {
        let (factors, shocks) = (process.factors().iter().cloned(), process.shocks().iter().cloned());
        Ok(ProcessForm {
            factors: factors
                .map(|own| FactorForm { start: own.start, domain: own.domain, drift: own.drift })
                .collect(),
            shocks: shocks
                .map(|own| ShockForm { exposures: own.exposures, variance: own.variance })
                .collect(),
            jumps: process.jumps().to_vec(),
        })
    }

    fn build(self) -> Result<AffineProcess> {
        let mut builder = AffineProcess::builder();
        for factor in self.factors {
            builder = builder.factor(factor.start, factor.domain, factor.drift);
        }
        for shock in self.shocks {
            builder = builder.shock(&shock.exposures, shock.variance);
        }
        self.jumps.into_iter().fold(builder, |builder, jump| builder.jump(jump)).build()
    }
}
