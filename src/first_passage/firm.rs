//! What the methods need to know of a firm.

use crate::check;
use crate::error::{Error, Result};

/// A firm whose value is `X = F(m, t)`, for a function `F` that rises with its *driver* `m = int_0^t h dB`, and which
/// defaults when `X` first touches a barrier.
///
/// This is CGJ's condition (A'). Under condition (A) the driver is the Brownian motion `B` itself, and only the first
/// three methods are needed. A method that returns something not finite causes an error where it is used.
///
/// ```
/// use defaultable::first_passage::{Firm, NoisyFirm, ProxySignal};
///
/// /// Cash that follows a Brownian motion, and must stay above 0.
/// struct Cash { volatility: f64 }
///
/// impl Firm for Cash {
///     fn value(&self, driver: f64, time: f64) -> f64 { 10.0 + time + self.volatility * driver }
///     fn driver(&self, value: f64, time: f64) -> f64 { (value - 10.0 - time) / self.volatility }
///     fn barrier(&self, _time: f64) -> f64 { 0.0 }
///     fn is_linear(&self) -> bool { true }
/// }
///
/// let reports = ProxySignal::new(Cash { volatility: 5.0 }, 0.8)?;
/// let mut filter = NoisyFirm::new(Cash { volatility: 4.0 }, reports)?.filter();
/// filter.observe(0.5, 3.0)?;
/// assert!(filter.estimate()? > 3.0);
/// # Ok::<(), defaultable::Error>(())
/// ```
pub trait Firm: Send + Sync {
    /// `F(driver, time)`. The firm starts at `value(0, 0)`.
    fn value(&self, driver: f64, time: f64) -> f64;

    /// The inverse of [`value`](Firm::value) at `time`. Not finite for a value that the firm cannot take.
    fn driver(&self, value: f64, time: f64) -> f64;

    /// The barrier `b(time)`, which must be continuous, and smooth between [`knots`](Firm::knots).
    fn barrier(&self, time: f64) -> f64;

    /// The driver's volatility `h(time)`, above 0. Override it together with [`clock`](Firm::clock).
    fn loading(&self, _time: f64) -> f64 {
        1.0
    }

    /// The driver's variance `int_0^time h^2`.
    fn clock(&self, time: f64) -> f64 {
        time
    }

    /// The times, in increasing order, at which the barrier or `F` has a corner or `h` jumps.
    fn knots(&self) -> &[f64] {
        &[]
    }

    /// Whether the transformed barrier `driver(barrier(t), t)` is a straight line in `clock(t)`. If so, nothing is
    /// sub-stepped and forecasts are closed formulas. `false` is always safe.
    fn is_linear(&self) -> bool {
        false
    }
}

/// A firm's barrier at one time, as the driver sees it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Boundary {
    pub time: f64,
    /// The driver's variance so far.
    pub clock: f64,
    /// The driver's value on the barrier, `F^-1(b(t), t)`.
    pub level: f64,
}

impl Boundary {
    pub fn at(firm: &dyn Firm, time: f64) -> Result<Boundary> {
        let checked = |name: &'static str, value: f64| {
            check::result(name, value).map_err(|error| error.within("time", time))
        };
        Ok(Boundary {
            time,
            clock: checked("firm's clock", firm.clock(time))?,
            level: checked("transformed barrier", firm.driver(firm.barrier(time), time))?,
        })
    }

    /// The driver's variance from here to `later`.
    pub fn clock_to(self, later: Boundary) -> Result<f64> {
        check::positive("advance of the firm's clock", later.clock - self.clock)
            .map_err(|error| error.within("time", later.time))
    }
}

/// How far the driver is above the barrier when the firm is worth `value` at `time`.
pub(super) fn distance(firm: &dyn Firm, value: f64, time: f64) -> Result<f64> {
    let barrier = firm.barrier(time);
    if check::finite("firm's value", value)? <= barrier {
        let condition =
            format!("its value {value} at time {time} must be above its barrier {barrier}").into();
        return Err(Error::Inadmissible { model: "firm", condition });
    }
    let level = Boundary::at(firm, time)?.level;
    check::positive("firm's distance to its barrier", firm.driver(value, time) - level)
}

/// The driver's volatility, checked.
pub(super) fn loading(firm: &dyn Firm, time: f64) -> Result<f64> {
    check::positive("firm's loading", firm.loading(time)).map_err(|error| error.within("time", time))
}
