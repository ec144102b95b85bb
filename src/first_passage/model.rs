//! A firm together with its signal.

use std::fmt;
use std::sync::Arc;

use super::firm::{self, Boundary};
use super::signal::signal_correlation;
use super::{Firm, Observation, Signal};
use crate::check;
use crate::error::{Error, Result};
use crate::math::quadrature;

/// A firm and the signal through which the market sees it. Cheap to clone.
#[derive(Clone)]
pub struct NoisyFirm {
    firm: Arc<dyn Firm>,
    signal: Arc<dyn Signal>,
    tolerance: f64,
    pub(super) origin: Position,
}

/// Where a record has got to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Position {
    pub boundary: Boundary,
    pub signal: f64,
    /// Whether anything has been observed.
    started: bool,
}

impl Position {
    pub fn observation(self) -> Observation {
        (self.boundary.time, self.signal)
    }
}

/// The normal law of the driver's move over a step, given the signal's: the increments of CGJ's `M` and `<N>`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub mean: f64,
    pub variance: f64,
}

impl NoisyFirm {
    /// Pairs any firm with any signal. The built-in firms' `observed` does this for the paper's signals.
    ///
    /// # Errors
    /// A firm that starts at or below its barrier, or a start that is not finite.
    pub fn new(firm: impl Firm + 'static, signal: impl Signal + 'static) -> Result<NoisyFirm> {
        firm::distance(&firm, firm.value(0.0, 0.0), 0.0)?;
        let boundary = Boundary::at(&firm, 0.0)?;
        check::that("transformed barrier at time 0", boundary.level, boundary.level < 0.0, "below 0")?;
        check::sorted_times("firm's knots", firm.knots().iter().copied())?;
        let origin =
            Position { boundary, signal: check::finite("signal's start", signal.start())?, started: false };
        Ok(NoisyFirm { firm: Arc::new(firm), signal: Arc::new(signal), tolerance: 1e-8, origin })
    }

    /// The same model with another target, in place of 1e-8, for the absolute error in probabilities that comes of
    /// sub-stepping along a curved barrier. It has no effect where the transformed barrier is linear.
    ///
    /// # Errors
    /// A tolerance outside `[1e-11, 1e-3]`.
    pub fn with_tolerance(self, tolerance: f64) -> Result<NoisyFirm> {
        check::that("tolerance", tolerance, (1e-11..=1e-3).contains(&tolerance), "between 1e-11 and 1e-3")?;
        Ok(NoisyFirm { tolerance, ..self })
    }

    /// The firm.
    pub fn firm(&self) -> &dyn Firm {
        &*self.firm
    }

    /// The signal.
    pub fn signal(&self) -> &dyn Signal {
        &*self.signal
    }

    /// The tolerance of sub-stepping.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// Takes in the observation after `from`. A first one at time 0 only says where the signal starts.
    pub(super) fn read(
        &self,
        from: Position,
        (time, signal): Observation,
    ) -> Result<(Position, Option<Reading>)> {
        let (previous, opening) = (from.boundary.time, time == 0.0 && !from.started);
        if check::time("observation time", time)? <= previous && !opening {
            return Err(Error::Unordered { input: "observation times", previous, value: time });
        }
        let to = Position { boundary: Boundary::at(self.firm(), time)?, signal, started: true };
        let reading = || {
            self.signal.admit((time, check::finite("signal", signal)?))?;
            if opening {
                return Ok(None);
            }
            self.reading(from, to.boundary, self.signal.shock(from.observation(), to.observation())?)
                .map(Some)
        };
        Ok((to, reading().map_err(|error| error.within("observation at time", time))?))
    }

    /// What a shock to the signal says of the driver's move.
    pub(super) fn reading(&self, from: Position, to: Boundary, shock: f64) -> Result<Reading> {
        let clock = from.boundary.clock_to(to)?;
        let correlation = signal_correlation(self.signal.correlation(from.observation())?)?
            * self.overlap(from.boundary.time, to.time)?;
        Ok(Reading {
            mean: check::result("signal's shock", correlation * clock.sqrt() * shock)?,
            variance: clock * (1.0 - correlation) * (1.0 + correlation),
        })
    }

    /// The correlation of `int h dW` with `int g dW` over a step, for the firm's loading `h` and the signal's `g`.
    fn overlap(&self, start: f64, end: f64) -> Result<f64> {
        let (firm, signal) = (self.firm(), self.signal());
        let inner = start + 0.382 * (end - start);
        let knots = || quadrature::split(start, end, firm.knots());
        if knots().count() == 1 && [start, inner, end].iter().all(|&t| firm.loading(t) == signal.loading(t)) {
            return Ok(1.0);
        }
        let moment = |product: &dyn Fn(f64) -> f64| -> Result<f64> {
            let values = |times: &[f64]| Ok(times.iter().map(|&time| product(time)).collect());
            Ok(quadrature::cumulative(start, &[end], firm.knots(), 1e-13, values)?[0])
        };
        let shared = moment(&|t| firm.loading(t) * signal.loading(t))?;
        let sizes = (moment(&|t| firm.loading(t).powi(2))?, moment(&|t| signal.loading(t).powi(2))?);
        let overlap = shared / sizes.0 * (sizes.0 / sizes.1).sqrt();
        Ok(check::result("signal's correlation with the firm", overlap)?.clamp(-1.0, 1.0))
    }
}

impl fmt::Debug for NoisyFirm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NoisyFirm")
            .field("start", &self.firm.value(0.0, 0.0))
            .field("barrier", &self.firm.barrier(0.0))
            .field("tolerance", &self.tolerance)
            .finish_non_exhaustive()
    }
}
