//! The affine credit model.

use std::sync::Arc;

use super::system::{Method, Query, System};
use crate::check;
use crate::discount::DiscountCurve;
use crate::error::{Error, Result};
use crate::hazard::HazardCurve;
use crate::pricing::Curves;
use crate::process::{AffineFunction, AffineProcess};

/// The discounting of a default-free payment, and of survival alone, as a mix of the short rate and the hazard.
pub(super) const RATE: [f64; 2] = [1.0, 0.0];
pub(super) const HAZARD: [f64; 2] = [0.0, 1.0];

/// A short rate and a hazard rate that are affine functions of one [`AffineProcess`] (Duffie and Singleton, section
/// 3.2; CGH, section 4.4).
///
/// It is a [`CreditModel`](crate::CreditModel), so it prices bonds and CDS under every linear recovery rule, with
/// whatever correlation the shared factors give. Cheap to clone.
///
/// ```
/// use defaultable::affine::AffineModel;
/// use defaultable::prelude::*;
/// use defaultable::process::{AffineFunction, AffineProcess};
///
/// let factors = [AffineProcess::cir(0.04, 0.4, 0.05, 0.1)?, AffineProcess::cir(0.01, 0.3, 0.02, 0.12)?];
/// // The hazard rate rises with the short rate.
/// let (short_rate, hazard) = (AffineFunction::factor(0), AffineFunction::new(0.002, &[0.3, 1.0]));
/// let model = AffineModel::new(AffineProcess::independent(&factors)?, short_rate, hazard)?;
///
/// let bond = Bond::in_years(5.0, 0.07, Frequency::Semiannual, Recovery::face_value(0.4)?)?;
/// assert!((model.price(&bond)?.value - 1.03).abs() < 0.02);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct AffineModel {
    /// The process with all its jumps, and as rates the short rate and the total hazard.
    pub(super) full: Arc<System>,
    /// The same without the default's own jumps.
    pub(super) surviving: Arc<System>,
    hazard: AffineFunction,
    default_jumps: Vec<usize>,
    method: Method,
    pub(super) discount_curve: Option<DiscountCurve>,
    pub(super) hazard_curve: Option<HazardCurve>,
}

impl AffineModel {
    /// The model in which default comes at the rate `hazard`, and does not itself move the state.
    ///
    /// The hazard is not floored at zero, as a Gaussian one cannot be; [`AffineModel::negative_hazard_time`] says
    /// whether it can go below.
    ///
    /// # Errors
    /// A coefficient that is not finite, or a factor that the process does not have.
    pub fn new(
        process: AffineProcess,
        short_rate: AffineFunction,
        hazard: AffineFunction,
    ) -> Result<AffineModel> {
        short_rate.check("short rate", process.dimension())?;
        hazard.check("hazard rate", process.dimension())?;
        let full = Arc::new(System::new(process, [short_rate, hazard.clone()], Method::Automatic)?);
        Ok(AffineModel {
            surviving: Arc::clone(&full),
            full,
            hazard,
            default_jumps: Vec::new(),
            method: Method::Automatic,
            discount_curve: None,
            hazard_curve: None,
        })
    }

    fn rebuilt(self) -> Result<AffineModel> {
        let (process, mut hazard) = (self.process(), self.hazard.clone());
        for &jump in &self.default_jumps {
            hazard = hazard.plus(process.jumps()[jump].intensity().clone());
        }
        let rates = [self.short_rate().clone(), hazard];
        let full = Arc::new(System::new(process.clone(), rates.clone(), self.method)?);
        let surviving = match self.default_jumps.as_slice() {
            [] => Arc::clone(&full),
            jumps => Arc::new(System::new(process.without_jumps(jumps), rates, self.method)?),
        };
        Ok(AffineModel { full, surviving, ..self })
    }

    /// The same model, in which the first arrival of any of these jumps is a default too. They are given by their
    /// places in [`AffineProcess::jumps`], and their intensities add to the hazard.
    ///
    /// Default then moves the state, and claims are priced under the survival measure, where those jumps never
    /// happen (CGH 4.15). Default-free prices see every arrival, the first and all later ones.
    ///
    /// # Errors
    /// A jump that the process does not have, or that is listed twice.
    pub fn defaulting_at(self, jumps: &[usize]) -> Result<AffineModel> {
        for (place, &jump) in jumps.iter().enumerate() {
            let exists = jump < self.process().jumps().len();
            check::that(
                "default jump",
                jump as f64,
                exists,
                "below the number of jumps (they count from 0)",
            )?;
            if jumps[..place].contains(&jump) {
                return Err(Error::DuplicateLabel { input: "default jump", label: jump.to_string().into() });
            }
        }
        AffineModel { default_jumps: jumps.to_vec(), ..self }.rebuilt()
    }

    /// The same model, with transforms computed by `method`.
    ///
    /// # Errors
    /// A tolerance outside its range.
    pub fn with_method(self, method: Method) -> Result<AffineModel> {
        AffineModel { method, ..self }.rebuilt()
    }

    /// Adds to the short rate the function of time that makes default-free discount factors those of `curve`, as in
    /// Hull and White's model. It replaces any earlier such shift.
    ///
    /// # Errors
    /// A fitted hazard curve of another valuation date.
    pub fn fitted_to_discount(self, curve: &DiscountCurve) -> Result<AffineModel> {
        let other = self.hazard_curve.as_ref().and_then(HazardCurve::valuation_date);
        check::same_date("discount curve", curve.valuation_date(), other)?;
        Ok(AffineModel { discount_curve: Some(curve.clone()), ..self })
    }

    /// Adds to the hazard the function of time that makes survival probabilities those of `curve`, as in CIR++. It
    /// replaces any earlier such shift, and may be negative: see [`AffineModel::negative_hazard_time`].
    ///
    /// If the rate and the hazard are independent, every linear claim is then worth what it is on the curves, except
    /// under recovery of market value. If not, prices differ by the effect of the correlation.
    ///
    /// # Errors
    /// A fitted discount curve of another valuation date.
    pub fn fitted_to_hazard(self, curve: &HazardCurve) -> Result<AffineModel> {
        let other = self.discount_curve.as_ref().and_then(DiscountCurve::valuation_date);
        check::same_date("hazard curve", curve.valuation_date(), other)?;
        Ok(AffineModel { hazard_curve: Some(curve.clone()), ..self })
    }

    /// Fits both of `curves`.
    #[must_use]
    pub fn fitted_to(self, curves: &Curves) -> AffineModel {
        let (discount, hazard) = (curves.discount_curve().clone(), curves.hazard_curve().clone());
        AffineModel { discount_curve: Some(discount), hazard_curve: Some(hazard), ..self }
    }

    /// The probability of no default by `time`.
    ///
    /// # Errors
    /// As [`Transform::values`](super::Transform::values).
    pub fn survival(&self, time: f64) -> Result<f64> {
        check::time("time", time)?;
        match &self.hazard_curve {
            Some(curve) => curve.survival(time),
            None => Ok(self
                .surviving
                .answer(Query::discounting(HAZARD), &[time])?
                .values("survival probability")?[0]),
        }
    }

    /// The process, with all its jumps.
    pub fn process(&self) -> &AffineProcess {
        &self.full.process
    }

    /// The process under the survival measure: without the default's own jumps.
    pub(crate) fn survival_process(&self) -> &AffineProcess {
        &self.surviving.process
    }

    /// The short rate, before any shift.
    pub fn short_rate(&self) -> &AffineFunction {
        &self.full.rates[0]
    }

    /// The hazard of a default that leaves the state alone, before any shift.
    pub fn hazard(&self) -> &AffineFunction {
        &self.hazard
    }

    /// That hazard plus the intensities of the default jumps.
    pub fn total_hazard(&self) -> &AffineFunction {
        &self.full.rates[1]
    }

    /// The places of the jumps that are defaults.
    pub fn default_jumps(&self) -> &[usize] {
        &self.default_jumps
    }

    /// How transforms are computed.
    pub fn method(&self) -> Method {
        self.method
    }

    /// Whether all its transforms have closed forms.
    pub fn is_closed_form(&self) -> bool {
        self.full.is_closed_form() && self.surviving.is_closed_form()
    }

    /// The discount curve that it is fitted to, if any.
    pub fn discount_curve(&self) -> Option<&DiscountCurve> {
        self.discount_curve.as_ref()
    }

    /// The hazard curve that it is fitted to, if any.
    pub fn hazard_curve(&self) -> Option<&HazardCurve> {
        self.hazard_curve.as_ref()
    }
}
