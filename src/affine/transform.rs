//! The transform of an affine process, on its own.

use super::system::{Method, Query, System};
use crate::check;
use crate::error::{Error, Result};
use crate::pricing::Horizons;
use crate::process::{AffineFunction, AffineProcess};

/// The transform `E[exp(-int_0^T rate(t, X_t) dt + u . X_T)]` of Duffie, Pan and Singleton (2000), with terminal
/// weights `u` that are zero unless given.
///
/// With constant coefficients, one solve or one vector pass serves a whole batch of maturities. Coefficients that
/// depend on time take a solve for each.
///
/// ```
/// use defaultable::affine::Transform;
/// use defaultable::process::{AffineFunction, AffineProcess};
/// let process = AffineProcess::cir(0.02, 0.1, 0.02, 0.3)?;
/// let bonds = Transform::new(&process, AffineFunction::factor(0))?.values(&[1.0, 5.0, 10.0])?;
/// assert!(bonds[2] < bonds[0]);
///
/// let growth = Transform::new(&process, AffineFunction::factor(0).times(-1.0))?;
/// assert!((growth.explosion_time(30.0)?.unwrap() - 8.7737).abs() < 1e-4);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Transform {
    system: System,
    terminal: Vec<f64>,
}

impl Transform {
    /// The transform that discounts at `rate`, which may have any sign.
    ///
    /// # Errors
    /// A coefficient that is not finite, or a factor that the process does not have.
    pub fn new(process: &AffineProcess, rate: AffineFunction) -> Result<Transform> {
        rate.check("discount rate", process.dimension())?;
        let system = System::new(process.clone(), [rate, AffineFunction::default()], Method::Automatic)?;
        Ok(Transform { system, terminal: Vec::new() })
    }

    /// The same with these weights `u` on the final state.
    ///
    /// # Errors
    /// Not one weight for each factor, or a weight that is not finite.
    pub fn with_terminal_weights(self, weights: &[f64]) -> Result<Transform> {
        check::length("terminal weights", weights.len(), self.system.process.dimension())?;
        let terminal =
            weights.iter().map(|&weight| check::finite("terminal weight", weight)).collect::<Result<_>>()?;
        Ok(Transform { terminal, ..self })
    }

    /// The same, computed by `method`.
    ///
    /// # Errors
    /// A tolerance outside its range.
    pub fn with_method(self, method: Method) -> Result<Transform> {
        Ok(Transform { system: System::new(self.system.process, self.system.rates, method)?, ..self })
    }

    /// Whether closed forms are used.
    pub fn is_closed_form(&self) -> bool {
        self.system.is_closed_form()
    }

    /// An estimate of the values' relative error; 0 for closed forms.
    pub fn accuracy(&self) -> f64 {
        self.system.accuracy()
    }

    fn query<'a>(&'a self, weight: Option<&'a AffineFunction>) -> Query<'a> {
        Query { mix: [1.0, 0.0], terminal: &self.terminal, weight }
    }

    /// The transform at each of the sorted `maturities`.
    ///
    /// # Errors
    /// [`Error::Explosion`], with the time, if it is infinite by the last maturity. Also: maturities that
    /// [`Horizons::at`] refuses or more than [`MAX_SOLVES`](super::MAX_SOLVES) allows; a value that overflows; a
    /// coefficient that becomes inadmissible; equations too stiff for 200,000 steps.
    pub fn values(&self, maturities: &[f64]) -> Result<Vec<f64>> {
        self.system.answer(self.query(None), Horizons::at(maturities)?.payment_times())?.values("transform")
    }

    /// The extended transform, which has the further factor `weight(T, X_T)` inside the expectation. With the hazard
    /// rate as the weight, it is a default density. The solver's error is relative to the plain transform times the
    /// weight's largest coefficient.
    ///
    /// # Errors
    /// As [`Transform::values`], and a weight that [`Transform::new`] would refuse as a rate.
    pub fn weighted_values(&self, weight: &AffineFunction, maturities: &[f64]) -> Result<Vec<f64>> {
        weight.check("weight", self.system.process.dimension())?;
        self.system
            .answer(self.query(Some(weight)), Horizons::at(maturities)?.payment_times())?
            .values("transform")
    }

    /// The logarithm of the transform from `time` to `maturity`, as a function of the state at `time`.
    ///
    /// # Errors
    /// As [`Transform::values`], and a maturity before `time`.
    pub fn exponent(&self, time: f64, maturity: f64) -> Result<AffineFunction> {
        check::sorted_times("time and maturity", [time, maturity])?;
        let row = self.system.exponent(self.query(None), time, maturity)?;
        Ok(AffineFunction::new(row[0], &row[1..]))
    }

    /// The first maturity at which the transform is infinite, if it is so at `horizon`.
    ///
    /// # Errors
    /// As [`Transform::values`], but for the explosion.
    pub fn explosion_time(&self, horizon: f64) -> Result<Option<f64>> {
        match self.system.answer(self.query(None), &[check::time("horizon", horizon)?]) {
            Err(Error::Explosion { time }) => Ok(Some(time)),
            other => other.map(|_| None),
        }
    }
}
