//! What a grid and a simulation need from a model, whether it is affine or the user's own.

use super::sweep::Nodes;
use super::{Diffusion, Support};
use crate::affine::{AffineModel, Shift};
use crate::check;
use crate::dates::Date;
use crate::error::{Error, Result};
use crate::pricing::CreditModel;
use crate::process::{Coefficients, JumpLaw, MAX_FACTORS, MAX_SOURCES};

/// A model with continuous factors. A reference to an [`AffineModel`] or to any [`Diffusion`] converts to it.
#[derive(Clone, Copy)]
pub struct Dynamics<'a>(pub(super) Model<'a>);

#[derive(Clone, Copy)]
pub(super) enum Model<'a> {
    Affine(&'a AffineModel),
    Own(&'a dyn Diffusion),
}

impl<'a> From<&'a AffineModel> for Dynamics<'a> {
    fn from(model: &'a AffineModel) -> Dynamics<'a> {
        Dynamics(Model::Affine(model))
    }
}

impl<'a, D: Diffusion> From<&'a D> for Dynamics<'a> {
    fn from(model: &'a D) -> Dynamics<'a> {
        Dynamics(Model::Own(model))
    }
}

impl<'a> From<&'a dyn Diffusion> for Dynamics<'a> {
    fn from(model: &'a dyn Diffusion) -> Dynamics<'a> {
        Dynamics(Model::Own(model))
    }
}

/// A jump that adds `weight` times a random size to one factor.
pub(super) struct JumpKind {
    pub factor: usize,
    pub weight: f64,
    pub law: JumpLaw,
}

/// The coefficients of one or two factors at one point, per year.
#[derive(Clone, Copy, Default)]
pub(super) struct Local {
    pub drifts: [f64; 2],
    pub variances: [f64; 2],
    pub covariance: f64,
}

/// A model's coefficients at one time.
pub(super) enum Snapshot<'a> {
    Affine(Coefficients<'a>),
    Own(&'a dyn Diffusion, f64),
}

/// A model's short rate and hazard rate at one time.
pub(super) enum Rates<'a> {
    /// For each, the constant and then the loadings.
    Affine([Vec<f64>; 2]),
    Own(&'a dyn Diffusion, f64),
}

impl<'a> Model<'a> {
    pub fn start(self) -> Result<Vec<f64>> {
        let start = match self {
            Model::Affine(model) => model.process().start(),
            Model::Own(model) => model.start(),
        };
        check::count("factors", start.len(), MAX_FACTORS)?;
        for (factor, &value) in start.iter().enumerate() {
            let check = match self.support(factor) {
                Support::Real => check::finite,
                Support::NonNegative => check::non_negative,
                Support::Positive => check::positive,
            };
            check("start", value).map_err(|error| error.within("factor", factor))?;
        }
        Ok(start)
    }

    pub fn support(self, factor: usize) -> Support {
        match self {
            Model::Affine(model) if model.process().is_non_negative(factor) => Support::NonNegative,
            Model::Affine(_) => Support::Real,
            Model::Own(model) => model.support(factor),
        }
    }

    pub fn knots(self) -> Vec<f64> {
        match self {
            Model::Affine(model) => model.knots(),
            Model::Own(model) => model.knots(),
        }
    }

    pub fn valuation_date(self) -> Option<Date> {
        match self {
            Model::Affine(model) => model.valuation_date(),
            Model::Own(model) => model.valuation_date(),
        }
    }

    pub fn default_moves_rates(self) -> bool {
        matches!(self, Model::Affine(model) if !model.default_jumps().is_empty() && model.short_rate().depends_on_state())
    }

    /// The times at which the coefficients change, or `None` if they may do so all the time.
    pub fn changes(self) -> Option<Vec<f64>> {
        match self {
            Model::Affine(model) => (!model.survival_process().depends_on_time()).then(Vec::new),
            Model::Own(model) => model.is_constant_between_knots().then(|| model.knots()),
        }
    }

    pub fn jumps(self, dimension: usize) -> Result<Vec<JumpKind>> {
        match self {
            Model::Own(model) => {
                let jumps = model.jumps();
                check::size("kinds of jump", jumps.len(), MAX_SOURCES)?;
                let kind = |(factor, law): (usize, JumpLaw)| {
                    check::that(
                        "jumping factor",
                        factor as f64,
                        factor < dimension,
                        "below the number of factors",
                    )?;
                    Ok(JumpKind { factor, weight: 1.0, law })
                };
                jumps.into_iter().map(kind).collect()
            }
            Model::Affine(model) => (model.survival_process().jumps().iter())
                .map(|jump| match jump.moves().collect::<Vec<_>>()[..] {
                    [] => Ok(JumpKind { factor: 0, weight: 0.0, law: JumpLaw::Constant { size: 0.0 } }),
                    [(&[(factor, weight)], law)] => Ok(JumpKind { factor, weight, law: law.clone() }),
                    _ => Err(Error::Unsupported {
                        feature: "a jump that makes several moves at once",
                        by: "a grid",
                        alternative: "Solver::simulation",
                    }),
                })
                .collect(),
        }
    }

    /// A snapshot, whose time must be set before it is read.
    pub fn snapshot(self) -> Snapshot<'a> {
        match self {
            Model::Affine(model) => Snapshot::Affine(Coefficients::new(model.survival_process(), &[])),
            Model::Own(model) => Snapshot::Own(model, 0.0),
        }
    }

    /// What fitted curves add to the rates at each of the sorted `times`.
    pub fn shifts(self, times: &[f64]) -> Result<Vec<Shift>> {
        match self {
            Model::Affine(model) => model.shifts(times),
            Model::Own(_) => Ok(vec![Shift::default(); times.len()]),
        }
    }

    pub fn rates(self, time: f64, shift: Shift) -> Result<Rates<'a>> {
        match self {
            Model::Own(model) => Ok(Rates::Own(model, time)),
            Model::Affine(model) => {
                let dimension = model.process().dimension();
                let mut rows =
                    [model.short_rate().row(time, dimension)?, model.total_hazard().row(time, dimension)?];
                rows[0][0] += shift.short_rate;
                rows[1][0] += shift.hazard;
                Ok(Rates::Affine(rows))
            }
        }
    }

    /// Moves `nodes` to `time`.
    pub fn set_time(self, nodes: &mut Nodes, time: f64, shift: Shift) -> Result<()> {
        nodes.time = time;
        if let (Model::Affine(model), 1) = (self, nodes.dimension) {
            // A small grid would spend much of its step allocating the rows.
            let rates = [(model.short_rate(), shift.short_rate), (model.total_hazard(), shift.hazard)];
            for ((function, shift), out) in rates.into_iter().zip([&mut nodes.rates, &mut nodes.hazards]) {
                let mut row = [shift, 0.0];
                function.add_row(time, &mut row)?;
                out.iter_mut().zip(&nodes.factors).for_each(|(out, x)| *out = row[0] + row[1] * x);
            }
            return Ok(());
        }
        match self.rates(time, shift)? {
            Rates::Affine(rows) => {
                for (row, out) in rows.iter().zip([&mut nodes.rates, &mut nodes.hazards]) {
                    let states = nodes.factors.chunks_exact(nodes.dimension);
                    out.iter_mut().zip(states).for_each(|(out, x)| *out = affine(row, x));
                }
            }
            Rates::Own(model, _) => {
                for (node, factors) in nodes.factors.chunks_exact(nodes.dimension).enumerate() {
                    nodes.rates[node] = nodes.finite("short rate", node, model.short_rate(time, factors))?;
                    nodes.hazards[node] =
                        nodes.rate("hazard rate", node, model.hazard_rate(time, factors))?;
                }
            }
        }
        Ok(())
    }
}

#[inline]
fn affine(row: &[f64], factors: &[f64]) -> f64 {
    row[0] + row[1..].iter().zip(factors).map(|(loading, factor)| loading * factor).sum::<f64>()
}

impl Rates<'_> {
    pub fn short_rate(&self, factors: &[f64]) -> f64 {
        match self {
            Rates::Affine([row, _]) => affine(row, factors),
            Rates::Own(model, time) => model.short_rate(*time, factors),
        }
    }
}

/// Passes one of the user's coefficients.
#[inline]
pub(super) fn coefficient(
    what: &'static str,
    value: f64,
    holds: bool,
    time: f64,
    factors: &[f64],
) -> Result<f64> {
    if holds && value.is_finite() {
        Ok(value)
    } else {
        Err(Error::Diverged { what, value, time, factors: factors.into() })
    }
}

/// The correlation of two of the user's factors.
pub(super) fn correlation(model: &dyn Diffusion, first: usize, second: usize) -> Result<f64> {
    let value = model.correlation(first, second);
    check::that("correlation", value, value.abs() <= 1.0, "between -1 and 1")
}

impl Snapshot<'_> {
    pub fn set_time(&mut self, time: f64) -> Result<()> {
        match self {
            Snapshot::Affine(coefficients) => coefficients.set_time(time)?,
            Snapshot::Own(_, now) => *now = time,
        }
        Ok(())
    }

    /// The coefficients at a point with one or two factors.
    pub fn at(&self, point: &[f64]) -> Result<Local> {
        let (mut local, dimension) = (Local::default(), point.len());
        match *self {
            Snapshot::Affine(ref coefficients) => {
                for factor in 0..dimension {
                    local.drifts[factor] = coefficients.drift(factor, point);
                    local.variances[factor] = coefficients.covariance(factor, factor, point);
                }
                if dimension == 2 {
                    local.covariance = coefficients.covariance(0, 1, point);
                }
            }
            Snapshot::Own(model, time) => {
                let mut volatilities = [0.0; 2];
                model.coefficients(
                    time,
                    point,
                    &mut local.drifts[..dimension],
                    &mut volatilities[..dimension],
                );
                for (factor, &volatility) in volatilities[..dimension].iter().enumerate() {
                    coefficient("drift", local.drifts[factor], true, time, point)?;
                    local.variances[factor] =
                        coefficient("volatility", volatility, true, time, point)?.powi(2);
                }
                if dimension == 2 {
                    local.covariance = correlation(model, 0, 1)? * volatilities[0] * volatilities[1];
                }
            }
        }
        Ok(local)
    }

    pub fn jump_intensity(&self, jump: usize, point: &[f64]) -> Result<f64> {
        match *self {
            Snapshot::Affine(ref coefficients) => Ok(coefficients.intensity(jump, point)),
            Snapshot::Own(model, time) => {
                let intensity = model.jump_intensity(jump, time, point);
                coefficient("jump intensity", intensity, intensity >= 0.0, time, point)
            }
        }
    }
}
