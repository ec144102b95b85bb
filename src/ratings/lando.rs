//! Lando's model, and its solution by affine transforms.

use std::sync::Arc;

use nalgebra::DVector;

use super::claim::RatedFlow;
use super::lens::{Lens, Measure};
use super::modes::Modes;
use super::scale::Scale;
use super::valuation::{self, Migrating, Survival};
use super::{Generator, MAX_GENERATORS, RatedClaim};
use crate::affine::{AffineModel, Transform};
use crate::check;
use crate::dates::Date;
use crate::discount::DiscountCurve;
use crate::error::{Error, Result};
use crate::limits::MAX_YEARS;
use crate::math::quadrature::Estimate;
use crate::pricing::{CreditModel, Horizons, Valuation};
use crate::process::{AffineFunction, AffineProcess};

/// The default density of a good rating is a small difference of large terms. Its relative error over the first days is
/// about this, and quadrature must not ask for better.
const DENSITY_ACCURACY: f64 = 1e-9;

/// Lando's model (Bielecki and Rutkowski, 64 to 66): given the path of an affine state `Y`, ratings are a Markov chain
/// with the generator `sum_k w_k(Y) G_k`. The short rate depends on the same state. Cheap to clone.
///
/// [`LandoModel::issuer`] prices by affine transforms, which needs eigenvectors that do not move with the state.
/// [`LandoModel::solver`] needs no such thing.
///
/// ```
/// use defaultable::prelude::*;
/// use defaultable::process::{AffineFunction, AffineProcess};
/// use defaultable::ratings::{Generator, LandoModel};
///
/// let generator = Generator::new(&["IG", "HY"], &[[-0.052, 0.05, 0.002], [0.06, -0.11, 0.05]])?;
/// let (cycle, short_rate) = (AffineProcess::cir(1.4, 0.5, 1.0, 0.6)?, AffineFunction::new(0.06, &[-0.01]));
/// let model = LandoModel::new(cycle, short_rate, vec![(AffineFunction::factor(0), generator)])?;
/// let bond = Bond::zero_coupon(5.0, Recovery::face_value(0.4)?)?;
/// let (by_transform, on_grid) = (model.issuer("HY")?.price(&bond)?, model.solver().issuer("HY")?.price(&bond)?);
/// assert!((by_transform.value - on_grid.value).abs() < 1e-6);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LandoModel {
    /// The state and the short rate. Its hazard rate is the sum of the weights, which only serves to give their knots.
    pub(super) rates: AffineModel,
    terms: Arc<[(AffineFunction, Generator)]>,
}

impl LandoModel {
    /// From the state, the short rate, and each generator `G_k` with its weight `w_k`.
    ///
    /// # Errors
    /// No generators or more than [`MAX_GENERATORS`]; generators with different ratings; a coefficient that is not
    /// finite, or a factor that the process does not have; a weight that can be negative.
    pub fn new(
        process: AffineProcess,
        short_rate: AffineFunction,
        terms: Vec<(AffineFunction, Generator)>,
    ) -> Result<LandoModel> {
        check::count("generators", terms.len(), MAX_GENERATORS)?;
        for (index, (weight, generator)) in terms.iter().enumerate() {
            let check_term = || {
                terms[0].1.scale.check_same(&generator.scale)?;
                weight.check("weight", process.dimension())?;
                let alone = AffineModel::new(process.clone(), AffineFunction::default(), weight.clone())?;
                alone.negative_hazard_time(MAX_YEARS)?.map_or(Ok(()), |time| {
                    let condition = format!("the weight can be negative at {time} years").into();
                    Err(Error::Inadmissible { model: "state-dependent generator", condition })
                })
            };
            check_term().map_err(|error| error.within("generator", index))?;
        }
        let total = terms.iter().fold(AffineFunction::default(), |total, term| total.plus(term.0.clone()));
        Ok(LandoModel { rates: AffineModel::new(process, short_rate, total)?, terms: terms.into() })
    }

    /// Adds to the short rate the function of time that makes default-free discount factors those of `curve`.
    ///
    /// # Errors
    /// As [`AffineModel::fitted_to_discount`].
    pub fn fitted_to_discount(self, curve: &DiscountCurve) -> Result<LandoModel> {
        Ok(LandoModel { rates: self.rates.fitted_to_discount(curve)?, ..self })
    }

    /// The state.
    pub fn process(&self) -> &AffineProcess {
        self.rates.process()
    }

    /// The short rate, before any shift.
    pub fn short_rate(&self) -> &AffineFunction {
        self.rates.short_rate()
    }

    /// The weights and their generators.
    pub fn terms(&self) -> &[(AffineFunction, Generator)] {
        &self.terms
    }

    /// The discount curve that it is fitted to, if any.
    pub fn discount_curve(&self) -> Option<&DiscountCurve> {
        self.rates.discount_curve()
    }

    /// The ratings before default, best first.
    pub fn ratings(&self) -> &[String] {
        self.scale().labels()
    }

    /// An issuer that holds `rating` today, priced by a sum of affine transforms.
    ///
    /// # Errors
    /// An unknown rating, and [`Error::Unsupported`] unless the generators share a full set of real eigenvectors. One
    /// generator usually has them; several must also commute.
    pub fn issuer(&self, rating: &str) -> Result<LandoIssuer> {
        let rating = self.scale().index(rating)?;
        Ok(LandoIssuer {
            model: self.clone(),
            plain: Arc::new(self.mixture(rating, &Lens::plain(self.scale().count()))?),
        })
    }

    pub(super) fn scale(&self) -> &Scale {
        &self.terms[0].1.scale
    }

    fn mixture(&self, rating: usize, lens: &Lens) -> Result<Mixture> {
        let rates: Vec<_> = self.terms.iter().map(|term| lens.rates(&term.1.rates)).collect();
        let modes = Modes::shared_by(&rates).ok_or(Error::Unsupported {
            feature: "a generator without a full set of constant, real eigenvectors",
            by: "affine transforms",
            alternative: "`LandoModel::solver`",
        })?;
        let model = |mode: usize| {
            let parts =
                self.terms.iter().zip(&modes.decays).map(|(term, decays)| term.0.clone().times(decays[mode]));
            let hazard = parts.fold(AffineFunction::default(), AffineFunction::plus);
            let model = AffineModel::new(self.process().clone(), self.short_rate().clone(), hazard)?;
            match self.discount_curve() {
                Some(curve) => model.fitted_to_discount(curve),
                None => Ok(model),
            }
        };
        Ok(Mixture { models: (0..=lens.live).map(model).collect::<Result<_>>()?, modes, rating })
    }
}

/// A chain as a sum of affine models, each with one eigenvalue as its hazard rate.
#[derive(Debug)]
struct Mixture {
    modes: Modes,
    models: Vec<AffineModel>,
    rating: usize,
}

impl Mixture {
    /// A payoff by state, with the account last.
    fn payoff(&self, alive: impl Fn(usize) -> f64, account: f64) -> DVector<f64> {
        let states = self.models.len();
        DVector::from_fn(states, |state, _| if state + 1 < states { alive(state) } else { account })
    }

    /// The `count` expectations of `payoff`, given those of each mode.
    fn sum(
        &self,
        payoff: &DVector<f64>,
        count: usize,
        of_mode: impl Fn(&AffineModel) -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        let mut totals = vec![0.0; count];
        for (&weight, model) in self.modes.weights(self.rating, payoff).iter().zip(&self.models) {
            if weight != 0.0 {
                totals.iter_mut().zip(of_mode(model)?).for_each(|(total, value)| *total += weight * value);
            }
        }
        Ok(totals)
    }

    /// The value of a flow fixed before it is paid: a mode to the fixing, and another from there to the payment.
    fn fixed_in_advance(&self, flow: &RatedFlow, amounts: &DVector<f64>) -> Result<f64> {
        let (modes, first) = (&self.modes, &self.models[0]);
        let (onward, dimension) = (&modes.inverse * self.payoff(|_| 1.0, 0.0), first.process().dimension());
        let shift = first.shift_integrals(&[flow.fixing_time])?[0].short_rate;
        let mut total = 0.0;
        for (mode, later) in self.models.iter().enumerate() {
            let bond = later.log_bond_price(1.0, flow.fixing_time, flow.payment_time)?.row(0.0, dimension)?;
            let payoff = amounts.component_mul(&modes.vectors.column(mode)) * onward[mode];
            let until_fixing = |model: &AffineModel| {
                let transform =
                    Transform::new(model.process(), model.short_rate().clone().plus(model.hazard().clone()))?;
                transform.with_terminal_weights(&bond[1..])?.values(&[flow.fixing_time])
            };
            total += (bond[0] - shift).exp() * self.sum(&payoff, 1, until_fixing)?[0];
        }
        Ok(total)
    }
}

impl Survival for Mixture {
    fn measure(&self, measure: Measure, at: Horizons<'_>) -> Result<Vec<f64>> {
        let count = at.pairs().len();
        let mut values = match measure {
            Measure::Alive => self.sum(&self.payoff(|_| 1.0, 0.0), count, |model| model.risky_discount(at)),
            Measure::Account => self.sum(&self.payoff(|_| 0.0, 1.0), count, |model| model.risky_discount(at)),
            Measure::Inflow => {
                self.sum(&self.payoff(|_| 0.0, -1.0), count, |model| model.default_density(at))
            }
        }?;
        check::result("sum of transforms", values.iter().sum())?;
        values.iter_mut().for_each(|value| *value = value.max(0.0));
        Ok(values)
    }

    fn rated_flows(&self, flows: &[RatedFlow]) -> Result<Estimate> {
        flows.iter().try_fold(Estimate::default(), |total, flow| {
            let amounts = self.payoff(|rating| flow.amounts[rating], 0.0);
            let value = if flow.fixing_time < flow.payment_time {
                self.fixed_in_advance(flow, &amounts)?
            } else {
                self.sum(&amounts, 1, |model| model.risky_discount(Horizons::at(&[flow.payment_time])?))?[0]
            };
            Ok(total.plus(1.0, Estimate { value, error: self.accuracy() * value.abs() }))
        })
    }

    fn accuracy(&self) -> f64 {
        let worst = self.models.iter().map(CreditModel::accuracy).fold(16.0 * f64::EPSILON, f64::max);
        DENSITY_ACCURACY.max(worst * self.modes.condition)
    }
}

/// An issuer of known rating in a [`LandoModel`] with constant eigenvectors. It is a [`CreditModel`].
///
/// Recovery of market value and downgrade triggers change the generators. Several of them may then no longer share
/// their eigenvectors, which is an error that names the solver.
#[derive(Clone, Debug)]
pub struct LandoIssuer {
    model: LandoModel,
    plain: Arc<Mixture>,
}

impl LandoIssuer {
    /// The model.
    pub fn model(&self) -> &LandoModel {
        &self.model
    }

    /// The rating held today.
    pub fn rating(&self) -> &str {
        self.model.scale().name(self.plain.rating)
    }

    /// The probability of no default by `time`.
    ///
    /// # Errors
    /// As [`AffineModel::survival`].
    pub fn survival(&self, time: f64) -> Result<f64> {
        let alive = self.plain.payoff(|_| 1.0, 0.0);
        Ok(self.plain.sum(&alive, 1, |model| Ok(vec![model.survival(time)?]))?[0].clamp(0.0, 1.0))
    }

    /// Values a claim whose payments or recovery depend on the rating.
    ///
    /// # Errors
    /// As [`RatedIssuer::price_rated`](super::RatedIssuer::price_rated) and [`LandoModel::issuer`].
    pub fn price_rated(&self, claim: &RatedClaim) -> Result<Valuation> {
        valuation::price(self, claim)
    }
}

impl CreditModel for LandoIssuer {
    fn discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.model.rates.discount(at)
    }

    fn risky_discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.plain.measure(Measure::Alive, at)
    }

    fn default_density(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.plain.measure(Measure::Inflow, at)
    }

    fn loss_adjusted_discount(&self, loss_fraction: f64, at: Horizons<'_>) -> Result<Vec<f64>> {
        let kept = vec![1.0 - check::fraction("loss fraction", loss_fraction)?; self.model.scale().count()];
        self.model.mixture(self.plain.rating, &Lens::keeping(kept))?.measure(Measure::Alive, at)
    }

    fn knots(&self) -> Vec<f64> {
        self.model.rates.knots()
    }

    fn accuracy(&self) -> f64 {
        self.plain.accuracy()
    }

    fn valuation_date(&self) -> Option<Date> {
        self.model.rates.valuation_date()
    }
}

impl Migrating for LandoIssuer {
    fn scale(&self) -> &Scale {
        self.model.scale()
    }

    fn rating_index(&self) -> usize {
        self.plain.rating
    }

    fn period(&self) -> Option<f64> {
        None
    }

    fn through(&self, lens: &Lens) -> Result<Box<dyn Survival + '_>> {
        Ok(Box::new(self.model.mixture(self.plain.rating, lens)?))
    }
}
