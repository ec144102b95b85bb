//! Affine models, fitted intensities and floating-rate notes.

use serde::{Deserialize, Serialize};

use super::Form;
use crate::affine::{AffineModel, Method, ThreeFactor};
use crate::calibration::IntensityParameters;
use crate::discount::DiscountCurve;
use crate::error::Result;
use crate::hazard::HazardCurve;
use crate::instruments::{Bond, FloatingRateNote};
use crate::process::{AffineFunction, AffineProcess};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum MethodForm {
    Automatic,
    Riccati { tolerance: f64 },
}
stored!(Method => MethodForm);

impl Form<Method> for MethodForm {
    fn of(method: &Method) -> Result<Self> {
        method.tolerance()?;
        Ok(match *method {
            Method::Automatic => Self::Automatic,
            Method::Riccati { tolerance } => Self::Riccati { tolerance },
        })
    }

    fn build(self) -> Result<Method> {
        let method = match self {
            Self::Automatic => Method::Automatic,
            Self::Riccati { tolerance } => Method::Riccati { tolerance },
        };
        method.tolerance().map(|_| method)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ModelForm {
    process: AffineProcess,
    short_rate: AffineFunction,
    hazard: AffineFunction,
    default_jumps: Vec<usize>,
    method: Method,
    discount_curve: Option<DiscountCurve>,
    hazard_curve: Option<HazardCurve>,
}
stored!(AffineModel => ModelForm);

impl Form<AffineModel> for ModelForm {
    fn of(model: &AffineModel) -> Result<Self> {
        Ok(ModelForm {
            process: model.process().clone(),
            short_rate: model.short_rate().clone(),
            hazard: model.hazard().clone(),
            default_jumps: model.default_jumps().to_vec(),
            method: model.method(),
            discount_curve: model.discount_curve().cloned(),
            hazard_curve: model.hazard_curve().cloned(),
        })
    }

    fn build(self) -> Result<AffineModel> {
        let model = AffineModel::new(self.process, self.short_rate, self.hazard)?;
        let model = model.defaulting_at(&self.default_jumps)?.with_method(self.method)?;
        let model = self.discount_curve.iter().try_fold(model, AffineModel::fitted_to_discount)?;
        self.hazard_curve.iter().try_fold(model, AffineModel::fitted_to_hazard)
    }
}

/// Stores a struct of public fields as those fields. `$check` builds what the struct describes, so that numbers which
/// make nothing are refused both ways.
macro_rules! stored_parameters {
    ($type:ident => $form:ident { $($field:ident: $inner:ty),+ $(,)? }, $check:expr) => {
        #[derive(Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        struct $form {
            $($field: $inner),+
        }
        stored!($type => $form);

        impl Form<$type> for $form {
            fn of(parameters: &$type) -> Result<Self> {
                $check(parameters).map(|_| $form { $($field: parameters.$field),+ })
            }

            fn build(self) -> Result<$type> {
                let parameters = $type { $($field: self.$field),+ };
                $check(&parameters).map(|_| parameters)
            }
        }
    };
}

stored_parameters!(
    ThreeFactor => ThreeFactorForm {
        start: [f64; 3],
        mean: [f64; 3],
        mean_reversion: [[f64; 2]; 2],
        third_mean_reversion: f64,
        third_exposures: [f64; 2],
        second_variance: f64,
        third_variance: [f64; 3],
        short_rate: [f64; 2],
        spread: [f64; 3],
    },
    |parameters| AffineModel::three_factor(parameters, 0.0)
);

stored_parameters!(
    IntensityParameters => IntensityForm {
        start: f64,
        mean_reversion: f64,
        drift_at_zero: f64,
        volatility: f64,
        jump_intensity: f64,
        mean_jump: f64,
    },
    IntensityParameters::process
);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct NoteForm {
    schedule: Bond,
    margin: f64,
    fixings: Vec<f64>,
}
stored!(FloatingRateNote => NoteForm);

impl Form<FloatingRateNote> for NoteForm {
    fn of(note: &FloatingRateNote) -> Result<Self> {
        Ok(NoteForm {
            schedule: note.schedule().clone(),
            margin: note.margin(),
            fixings: note.fixings().to_vec(),
        })
    }

    fn build(self) -> Result<FloatingRateNote> {
        FloatingRateNote::new(self.schedule, self.margin)?.with_fixings(&self.fixings)
    }
}
