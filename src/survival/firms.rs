//! Several firms with stochastic intensities, in an affine jump-diffusion (CGH, 4.4 and remark 3).

use std::sync::Arc;

use super::measure::{Mechanics, MultiNameModel, Stages, View};
use super::simulation::{STEPS_PER_YEAR, Source};
use crate::affine::{AffineModel, Method, Transform};
use crate::check;
use crate::discount::DiscountCurve;
use crate::error::Result;
use crate::pricing::{CreditModel, Horizons};
use crate::process::{AffineFunction, AffineProcess, Jump, JumpLaw};

/// Firms that each default at the first arrival of one of an [`AffineProcess`]'s jumps (CGH, remark 3). That jump may
/// move any factor, and so the short rate and the other firms' intensities.
///
/// As in the paper, a firm's jumps go on arriving after its default, and go on moving the state: a process in which
/// only the first one did would not be affine. Its survival measure is an [`AffineModel`].
///
/// ```
/// use defaultable::prelude::*;
/// use defaultable::process::AffineProcess;
/// use defaultable::survival::{AffineFirms, MultiNameModel};
///
/// let intensities = [AffineProcess::cir(0.02, 0.5, 0.02, 0.1)?, AffineProcess::cir(0.03, 0.5, 0.03, 0.1)?];
/// let firms = AffineFirms::contagious(&DiscountCurve::flat(0.04)?, &intensities, &[[0.0, 0.2], [0.3, 0.0]])?;
/// let diagnostic = firms.jump_diagnostic(&[0], &Bond::zero_coupon(5.0, Recovery::market_value(0.4)?)?)?;
/// assert!(diagnostic.naive < diagnostic.price && firms.default_correlation(0, 1, 5.0)? > 0.2);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct AffineFirms {
    /// The process and the short rate, with no hazard.
    market: AffineModel,
    default_jumps: Vec<usize>,
}

impl AffineFirms {
    /// Name `i` defaults at the first arrival of the jump at the place `default_jumps[i]` of
    /// [`AffineProcess::jumps`]. A default that moves nothing is a jump with no moves.
    ///
    /// # Errors
    /// No firms; a jump that the process does not have, or that is listed twice; a short rate that
    /// [`AffineModel::new`] refuses.
    pub fn new(
        process: AffineProcess,
        short_rate: AffineFunction,
        default_jumps: &[usize],
    ) -> Result<AffineFirms> {
        check::count("default jumps", default_jumps.len(), usize::MAX)?;
        let market = AffineModel::new(process, short_rate, AffineFunction::default())?;
        market.clone().defaulting_at(default_jumps)?;
        Ok(AffineFirms { market, default_jumps: default_jumps.to_vec() })
    }

    /// Deterministic rates, and for each firm an intensity with its own one-factor process, to which every jump of
    /// firm `j` adds `contagion[i][j]`. Mean reversion then wears the rise off. Factor `i` is the intensity of firm `i`.
    ///
    /// # Errors
    /// No firms; a process with several factors or that can be negative; a matrix of the wrong shape, or with an entry
    /// that is negative or not finite; more factors than a process may have.
    pub fn contagious(
        discount: &DiscountCurve,
        intensities: &[AffineProcess],
        contagion: &[impl AsRef<[f64]>],
    ) -> Result<AffineFirms> {
        let mut process = AffineProcess::independent(intensities)?;
        let (names, own_jumps) = (intensities.len(), process.jumps().len());
        check::length("factors, one for each firm,", process.dimension(), names)?;
        check::length("rows of the contagion matrix", contagion.len(), names)?;
        for row in contagion {
            check::length("row of the contagion matrix", row.as_ref().len(), names)?;
            row.as_ref().iter().try_for_each(|&entry| check::non_negative("contagion", entry).map(drop))?;
        }
        for name in 0..names {
            let sizes = contagion.iter().map(|row| row.as_ref()[name]).enumerate();
            let direction: Vec<(usize, f64)> = sizes.filter(|pair| pair.1 > 0.0).collect();
            let mut jump = Jump::new(AffineFunction::factor(name));
            if !direction.is_empty() {
                jump = jump.moving_together(&direction, JumpLaw::Constant { size: 1.0 });
            }
            process = process.with_jump(jump).map_err(|error| error.within("name", name))?;
        }
        let default_jumps: Vec<usize> = (own_jumps..own_jumps + names).collect();
        AffineFirms::new(process, AffineFunction::default(), &default_jumps)?.fitted_to_discount(discount)
    }

    /// The same firms, with the short rate shifted as in [`AffineModel::fitted_to_discount`].
    ///
    /// # Errors
    /// As [`AffineModel::fitted_to_discount`].
    pub fn fitted_to_discount(self, curve: &DiscountCurve) -> Result<AffineFirms> {
        Ok(AffineFirms { market: self.market.fitted_to_discount(curve)?, ..self })
    }

    /// The same firms, with transforms computed by `method`.
    ///
    /// # Errors
    /// As [`AffineModel::with_method`].
    pub fn with_method(self, method: Method) -> Result<AffineFirms> {
        Ok(AffineFirms { market: self.market.with_method(method)?, ..self })
    }

    /// The process, the short rate, the fitted curve and the method, as a model with no default.
    pub fn default_free_model(&self) -> &AffineModel {
        &self.market
    }

    /// The place of each firm's jump.
    pub fn default_jumps(&self) -> &[usize] {
        &self.default_jumps
    }

    fn intensity(&self, names: &[usize], view: View<'_>) -> AffineFunction {
        let jumps = self.market.process().jumps();
        names.iter().enumerate().fold(AffineFunction::default(), |sum, (position, &name)| {
            sum.plus(jumps[self.default_jumps[name]].intensity().clone().times(view.weight(position)))
        })
    }

    fn jumps_of(&self, names: &[usize]) -> Vec<usize> {
        names.iter().map(|&name| self.default_jumps[name]).collect()
    }

    /// The transform under the survival measure of `names` that discounts at `rate` plus their intensity.
    fn transform(&self, names: &[usize], rate: AffineFunction) -> Result<Transform> {
        let process = self.market.process().without_jumps(&self.jumps_of(names));
        Transform::new(&process, rate.plus(self.intensity(names, View::Survival)))?
            .with_method(self.market.method())
    }
}

impl MultiNameModel for AffineFirms {
    type Issuer = AffineModel;

    fn names(&self) -> usize {
        self.default_jumps.len()
    }
}

impl Mechanics<AffineModel> for AffineFirms {
    fn issuer(&self, names: &[usize], view: View<'_>) -> Result<AffineModel> {
        let market = &self.market;
        if !matches!(view, View::Naive) {
            return market.clone().defaulting_at(&self.jumps_of(names));
        }
        let hazard = self.intensity(names, view);
        let naive = AffineModel::new(market.process().clone(), market.short_rate().clone(), hazard)?;
        let naive = naive.with_method(market.method())?;
        match market.discount_curve() {
            Some(curve) => naive.fitted_to_discount(curve),
            None => Ok(naive),
        }
    }

    fn weighted_issuer(&self, names: &[usize], weights: &[f64]) -> Result<Box<dyn CreditModel>> {
        Ok(Box::new(WeightedDefault {
            model: self.issuer(names, View::Survival)?,
            transform: self.transform(names, self.market.short_rate().clone())?,
            weight: self.intensity(names, View::Weighted(weights)),
        }))
    }

    fn staged_survival(&self, stages: &Stages) -> Result<f64> {
        let (mut constant, mut loadings) = (0.0, vec![0.0; self.market.process().dimension()]);
        for (released, start, end) in stages.stretches().rev() {
            let transform = self.transform(&stages.names[released..], AffineFunction::default())?;
            let exponent = transform.with_terminal_weights(&loadings)?.exponent(start, end)?;
            let row = exponent.row(start, loadings.len())?;
            constant += row[0];
            loadings.copy_from_slice(&row[1..]);
        }
        let exponent = AffineFunction::new(constant, &loadings).value(0.0, &self.market.process().start())?;
        Ok(exponent.exp().min(1.0))
    }

    fn default_free(&self) -> Result<Box<dyn CreditModel>> {
        Ok(Box::new(self.market.clone()))
    }

    fn source(&self, _held: &[usize]) -> Source {
        Source::Stepped(Arc::new(self.clone()), STEPS_PER_YEAR)
    }
}

/// The first default among some firms, with a density that counts each firm by a weight.
struct WeightedDefault {
    model: AffineModel,
    transform: Transform,
    weight: AffineFunction,
}

impl CreditModel for WeightedDefault {
    fn discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.model.discount(at)
    }

    fn risky_discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.model.risky_discount(at)
    }

    /// A basket pays at the default, so only the observation times matter.
    fn default_density(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        let times = at.observation_times();
        let values = self.transform.weighted_values(&self.weight, times)?.into_iter();
        let shifts = self.model.shift_integrals(times)?;
        Ok(values.zip(shifts).map(|(value, shift)| value * (-shift.short_rate).exp()).collect())
    }

    fn knots(&self) -> Vec<f64> {
        CreditModel::knots(&self.model)
    }

    fn accuracy(&self) -> f64 {
        self.model.accuracy().max(self.transform.accuracy())
    }
}
