//! The built-in firms of the first-passage model, their barriers and their noise.

use serde::{Deserialize, Serialize};

use super::{Form, closure};
use crate::error::Result;
use crate::first_passage::{
    Barrier, CyclicalFirm, GeometricFirm, HiddenBarrierFirm, MeanRevertingFirm, Noise,
};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum BarrierForm {
    Constant(f64),
    Exponential { start: f64, growth: f64 },
    PiecewiseLinear(Vec<(f64, f64)>),
}
stored!(Barrier => BarrierForm);

impl Form<Barrier> for BarrierForm {
    fn of(barrier: &Barrier) -> Result<Self> {
        match (barrier.as_exponential(), barrier.nodes()) {
            (Some((level, 0.0)), _) => Ok(BarrierForm::Constant(level)),
            (Some((start, growth)), _) => Ok(BarrierForm::Exponential { start, growth }),
            (_, Some(nodes)) => Ok(BarrierForm::PiecewiseLinear(nodes)),
            _ => Err(closure("a barrier given as a function", "a piecewise-linear barrier")),
        }
    }

    fn build(self) -> Result<Barrier> {
        match self {
            BarrierForm::Constant(level) => Barrier::constant(level),
            BarrierForm::Exponential { start, growth } => Barrier::exponential(start, growth),
            BarrierForm::PiecewiseLinear(nodes) => Barrier::piecewise_linear(&nodes),
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct NoiseForm {
    volatility: f64,
    correlation: f64,
}
stored!(Noise => NoiseForm);

impl Form<Noise> for NoiseForm {
    fn of(noise: &Noise) -> Result<Self> {
        Ok(NoiseForm { volatility: noise.volatility(), correlation: noise.correlation() })
    }

    fn build(self) -> Result<Noise> {
        Noise::new(self.volatility, self.correlation)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct GeometricFirmForm {
    start: f64,
    drift: f64,
    volatility: f64,
    barrier: Barrier,
}
stored!(GeometricFirm => GeometricFirmForm);

impl Form<GeometricFirm> for GeometricFirmForm {
    fn of(firm: &GeometricFirm) -> Result<Self> {
        let barrier = firm.default_barrier().clone();
        Ok(Self { start: firm.start(), drift: firm.drift(), volatility: firm.volatility(), barrier })
    }

    fn build(self) -> Result<GeometricFirm> {
        GeometricFirm::new(self.start, self.drift, self.volatility, self.barrier)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CyclicalFirmForm {
    trend: GeometricFirm,
    amplitude: f64,
    cycles_per_year: f64,
}
stored!(CyclicalFirm => CyclicalFirmForm);

impl Form<CyclicalFirm> for CyclicalFirmForm {
    fn of(firm: &CyclicalFirm) -> Result<Self> {
        Ok(Self {
            trend: firm.trend().clone(),
            amplitude: firm.amplitude(),
            cycles_per_year: firm.cycles_per_year(),
        })
    }

    fn build(self) -> Result<CyclicalFirm> {
        CyclicalFirm::new(self.trend, self.amplitude, self.cycles_per_year)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct MeanRevertingFirmForm {
    start: f64,
    mean_reversion: f64,
    mean: f64,
    volatility: f64,
    barrier: Barrier,
}
stored!(MeanRevertingFirm => MeanRevertingFirmForm);

impl Form<MeanRevertingFirm> for MeanRevertingFirmForm {
    fn of(firm: &MeanRevertingFirm) -> Result<Self> {
        Ok(Self {
            start: firm.start(),
            mean_reversion: firm.mean_reversion(),
            mean: firm.mean(),
            volatility: firm.volatility(),
            barrier: firm.default_barrier().clone(),
        })
    }

    fn build(self) -> Result<MeanRevertingFirm> {
        MeanRevertingFirm::new(self.start, self.mean_reversion, self.mean, self.volatility, self.barrier)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct HiddenBarrierFirmForm {
    assets: f64,
    drift: f64,
    volatility: f64,
    threshold: f64,
    mean_reversion: f64,
    target_gap: f64,
}
stored!(HiddenBarrierFirm => HiddenBarrierFirmForm);

impl Form<HiddenBarrierFirm> for HiddenBarrierFirmForm {
    fn of(firm: &HiddenBarrierFirm) -> Result<Self> {
        Ok(Self {
            assets: firm.assets(),
            drift: firm.drift(),
            volatility: firm.volatility(),
            threshold: firm.threshold(),
            mean_reversion: firm.mean_reversion(),
            target_gap: firm.target_gap(),
        })
    }

    fn build(self) -> Result<HiddenBarrierFirm> {
        let Self { assets, drift, volatility, threshold, mean_reversion, target_gap } = self;
        HiddenBarrierFirm::new(assets, drift, volatility, threshold, mean_reversion, target_gap)
    }
}
