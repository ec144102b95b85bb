//! Volatilities of forward rates and forward spreads.

use std::fmt;
use std::sync::Arc;

use crate::check;
use crate::error::{Error, Result};

pub(super) type LevelFn = dyn Fn(f64, f64, f64) -> f64 + Send + Sync;

#[derive(Clone)]
enum Shape {
    Exponential { volatility: f64, decay: f64 },
    Function(Arc<dyn Fn(f64, f64) -> f64 + Send + Sync>),
    Level(Arc<LevelFn>),
}

/// The loading `sigma(t, T)` of a forward rate or spread on one Brownian motion, as a decimal per square root of a
/// year. It may be negative, which is how correlations get their sign. Cheap to clone.
#[derive(Clone)]
pub struct Volatility {
    shape: Shape,
    cap: Option<f64>,
}

/// How a volatility depends on the level of its own curve.
pub(super) enum Scaling<'a> {
    Absolute,
    Proportional { cap: f64 },
    Function(&'a LevelFn),
}

impl Volatility {
    /// No loading.
    pub const fn zero() -> Volatility {
        Volatility { shape: Shape::Exponential { volatility: 0.0, decay: 0.0 }, cap: None }
    }

    /// `volatility exp(-decay (T - t))`: Hull and White's, or with no decay Ho and Lee's.
    ///
    /// # Errors
    /// A number that is not finite.
    pub fn exponential(volatility: f64, decay: f64) -> Result<Volatility> {
        let (volatility, decay) = (check::finite("volatility", volatility)?, check::finite("decay", decay)?);
        Ok(Volatility { shape: Shape::Exponential { volatility, decay }, cap: None })
    }

    /// `volatility(time, maturity)`. It is tabulated once for each run, so it costs no more than the exponential. A
    /// value that is not finite is an error from the run.
    pub fn from_fn(volatility: impl Fn(f64, f64) -> f64 + Send + Sync + 'static) -> Volatility {
        Volatility { shape: Shape::Function(Arc::new(volatility)), cap: None }
    }

    /// `volatility(time, maturity, level)`, where the level is the forward rate or spread that it moves. It is called
    /// for every path, step and maturity. A value that is not finite is an error from the run.
    pub fn from_level_fn(volatility: impl Fn(f64, f64, f64) -> f64 + Send + Sync + 'static) -> Volatility {
        Volatility { shape: Shape::Level(Arc::new(volatility)), cap: None }
    }

    /// This volatility times the level of the forward rate or spread, held between 0 and `cap`. Without a cap such
    /// rates explode. On a spread it makes a negative hazard rate rare, though it does not rule one out.
    ///
    /// # Errors
    /// A cap that is not positive and finite, or a volatility that already depends on the level.
    pub fn proportional(self, cap: f64) -> Result<Volatility> {
        match self.scaling() {
            Scaling::Absolute => {
                Ok(Volatility { cap: Some(check::positive("cap on the level", cap)?), ..self })
            }
            _ => Err(Error::Unsupported {
                feature: "scaling by the level",
                by: "a volatility that already depends on it",
                alternative: "one `Volatility::from_level_fn`",
            }),
        }
    }

    /// The volatility and decay of [`Volatility::exponential`], or `None` for a function.
    pub(crate) fn exponential_parameters(&self) -> Option<(f64, f64)> {
        match self.shape {
            Shape::Exponential { volatility, decay } => Some((volatility, decay)),
            _ => None,
        }
    }

    /// The cap of [`Volatility::proportional`], if it is that.
    pub(crate) fn cap(&self) -> Option<f64> {
        self.cap
    }

    pub(super) fn scaling(&self) -> Scaling<'_> {
        match (&self.shape, self.cap) {
            (Shape::Level(volatility), _) => Scaling::Function(&**volatility),
            (_, Some(cap)) => Scaling::Proportional { cap },
            (_, None) => Scaling::Absolute,
        }
    }

    /// The part that does not depend on the level.
    pub(super) fn profile(&self, time: f64, maturity: f64) -> Result<f64> {
        let value = match &self.shape {
            Shape::Exponential { volatility: 0.0, .. } => 0.0,
            Shape::Exponential { volatility, decay } => volatility * (-decay * (maturity - time)).exp(),
            Shape::Function(volatility) => volatility(time, maturity),
            Shape::Level(_) => 1.0,
        };
        checked(value, time, maturity)
    }
}

#[inline]
pub(super) fn checked(volatility: f64, time: f64, maturity: f64) -> Result<f64> {
    check::finite("volatility", volatility)
        .map_err(|error| error.within("maturity", maturity).within("time", time))
}

impl fmt::Debug for Volatility {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Volatility");
        fields.field("exponential", &self.exponential_parameters()).field("cap", &self.cap()).finish()
    }
}

/// One of the model's independent Brownian motions, with what it moves. A defaultable forward rate is the default-free
/// one plus the spread, so its volatility is the sum of the two.
#[derive(Clone, Debug)]
pub struct HjmFactor {
    rate: Volatility,
    spreads: Vec<Volatility>,
}

impl HjmFactor {
    /// A factor of the default-free forward rates and of the forward spreads, the same for every rating.
    pub fn new(rate: Volatility, spread: Volatility) -> HjmFactor {
        HjmFactor { rate, spreads: vec![spread] }
    }

    /// A factor with a spread volatility for each rating, best first. The model checks their number.
    pub fn by_rating(rate: Volatility, spreads: Vec<Volatility>) -> HjmFactor {
        HjmFactor { rate, spreads }
    }

    /// The volatility of the default-free forward rates.
    pub fn rate(&self) -> &Volatility {
        &self.rate
    }

    /// The volatilities of the spreads: one for all ratings, or one for each.
    pub fn spreads(&self) -> &[Volatility] {
        &self.spreads
    }

    /// The rate's volatility for curve 0, and a spread's for each curve after it.
    pub(super) fn of_curve(&self, curve: usize) -> &Volatility {
        curve.checked_sub(1).map_or(&self.rate, |rating| &self.spreads[rating.min(self.spreads.len() - 1)])
    }
}
