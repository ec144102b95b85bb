//! What the market sees.

use std::fmt;
use std::sync::Arc;

use super::Firm;
use crate::check;
use crate::error::Result;

/// A time in years, and the signal's value then.
pub type Observation = (f64, f64);

/// The noise `s dB'` in a signal, or in a hidden threshold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Noise {
    volatility: f64,
    correlation: f64,
}

impl Noise {
    /// Noise with the paper's `s` and `rho`. A volatility of 0 is complete information.
    ///
    /// # Errors
    /// A negative volatility, or a correlation that is not strictly between -1 and 1.
    pub fn new(volatility: f64, correlation: f64) -> Result<Noise> {
        Ok(Noise {
            volatility: check::non_negative("noise volatility", volatility)?,
            correlation: noise_correlation(correlation)?,
        })
    }

    /// The volatility `s`.
    pub fn volatility(&self) -> f64 {
        self.volatility
    }

    /// The correlation `rho` of the noise with the firm's own shocks.
    pub fn correlation(&self) -> f64 {
        self.correlation
    }

    /// The volatility of `volatility dB + s dB'`, and its correlation `k` with `B`.
    pub(super) fn added_to(self, volatility: f64) -> (f64, f64) {
        let shared = volatility + self.correlation * self.volatility;
        let total = shared.hypot(self.volatility * (1.0 - self.correlation * self.correlation).sqrt());
        (total, shared / total)
    }
}

fn noise_correlation(value: f64) -> Result<f64> {
    check::that("noise correlation", value, value.abs() < 1.0, "strictly between -1 and 1")
}

/// A Markov process `Y`, driven by a Brownian motion `beta` that is correlated with the firm's `B` (CGJ 2.2).
///
/// A step of the signal reveals one standard normal *shock*: `int loading dbeta` over the step, divided by its standard
/// deviation. The filter is exact if that is so, the correlation is constant over the step, and the loading is
/// proportional to the firm's.
pub trait Signal: Send + Sync {
    /// The value at time 0.
    fn start(&self) -> f64;

    /// The shock that takes the signal from one observation to a later one.
    ///
    /// # Errors
    /// The signal cannot make this move.
    fn shock(&self, from: Observation, to: Observation) -> Result<f64>;

    /// The value at `time` after `shock`: the inverse of [`shock`](Signal::shock).
    ///
    /// # Errors
    /// The signal cannot move from there.
    fn advance(&self, from: Observation, time: f64, shock: f64) -> Result<f64>;

    /// The correlation `k` of `dbeta` with `dB`, over a step that starts at `from`.
    ///
    /// # Errors
    /// It is not defined there.
    fn correlation(&self, from: Observation) -> Result<f64>;

    /// The weight of `dbeta` at `time` in a shock.
    fn loading(&self, _time: f64) -> f64 {
        1.0
    }

    /// Checks a finite observation before it is used.
    ///
    /// # Errors
    /// A value that the signal cannot take.
    fn admit(&self, _observation: Observation) -> Result<()> {
        Ok(())
    }
}

/// The value of another firm, whose Brownian motion has a constant correlation with that of the hidden one.
///
/// The built-in firms' `observed` makes one that differs from the firm only in its volatility. Make your own to give the
/// signal another drift or start. The proxy's barrier plays no part.
#[derive(Clone, Debug)]
pub struct ProxySignal<F> {
    proxy: F,
    correlation: f64,
}

impl<F: Firm> ProxySignal<F> {
    /// The value of `proxy` as a signal.
    ///
    /// # Errors
    /// A correlation outside `[-1, 1]`.
    pub fn new(proxy: F, correlation: f64) -> Result<ProxySignal<F>> {
        Ok(ProxySignal { proxy, correlation: signal_correlation(correlation)? })
    }

    /// The firm whose value is seen.
    pub fn proxy(&self) -> &F {
        &self.proxy
    }

    fn driver(&self, (time, value): Observation) -> Result<f64> {
        let driver = self.proxy.driver(value, time);
        check::that(
            "signal",
            value,
            driver.is_finite(),
            "a value that it can reach: above 0 if it is log-normal",
        )?;
        Ok(driver)
    }

    fn deviation(&self, from: f64, to: f64) -> f64 {
        (self.proxy.clock(to) - self.proxy.clock(from)).sqrt()
    }
}

pub(super) fn signal_correlation(value: f64) -> Result<f64> {
    check::that("signal's correlation with the firm", value, value.abs() <= 1.0, "between -1 and 1")
}

impl<F: Firm> Signal for ProxySignal<F> {
    fn start(&self) -> f64 {
        self.proxy.value(0.0, 0.0)
    }

    fn shock(&self, from: Observation, to: Observation) -> Result<f64> {
        check::result(
            "signal's shock",
            (self.driver(to)? - self.driver(from)?) / self.deviation(from.0, to.0),
        )
    }

    fn advance(&self, from: Observation, time: f64, shock: f64) -> Result<f64> {
        check::result(
            "signal",
            self.proxy.value(self.driver(from)? + shock * self.deviation(from.0, time), time),
        )
    }

    fn correlation(&self, _from: Observation) -> Result<f64> {
        Ok(self.correlation)
    }

    fn loading(&self, time: f64) -> f64 {
        self.proxy.loading(time)
    }

    fn admit(&self, observation: Observation) -> Result<()> {
        self.driver(observation).map(drop)
    }
}

type Coefficient = Arc<dyn Fn(f64, f64) -> f64 + Send + Sync>;

/// A signal with state-dependent noise: `dY = drift(Y, t) dt + exposure(Y, t) dB + noise(Y, t) dB'` (CGJ 2).
///
/// The coefficients are held at their last observed values over each step, in filtering and in simulation alike. So
/// unless they are constant, observations must be dense enough for them to change little in a step.
///
/// ```
/// use defaultable::first_passage::{Barrier, DiffusionSignal, GeometricFirm, NoisyFirm};
///
/// // CGJ's Example 1: X = exp(a B) and Y = sinh(a beta).
/// let a = 0.3;
/// let firm = GeometricFirm::new(1.0, 0.5 * a * a, a, Barrier::constant(0.7)?)?;
/// let signal = DiffusionSignal::new(0.0, move |y, _| 0.5 * a * a * y, move |y, _| a * y, move |_, _| a, 0.0)?;
/// let model = NoisyFirm::new(firm, signal)?;
/// let times: Vec<f64> = (1..=250).map(|day| f64::from(day) / 250.0).collect();
/// let history = model.filter().track(&model.path(1, 0, &times)?.observations())?;
/// assert!(history[249].default_probability > history[99].default_probability);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone)]
pub struct DiffusionSignal {
    start: f64,
    drift: Coefficient,
    exposure: Coefficient,
    noise: Coefficient,
    noise_correlation: f64,
}

impl DiffusionSignal {
    /// A signal whose coefficients are functions of `(value, time)`, with `correlation` between `B'` and `B`. A negative
    /// noise, or no volatility at all, is an error from the method that meets it.
    ///
    /// # Errors
    /// A start that is not finite, or a correlation that is not strictly between -1 and 1.
    pub fn new(
        start: f64,
        drift: impl Fn(f64, f64) -> f64 + Send + Sync + 'static,
        exposure: impl Fn(f64, f64) -> f64 + Send + Sync + 'static,
        noise: impl Fn(f64, f64) -> f64 + Send + Sync + 'static,
        correlation: f64,
    ) -> Result<DiffusionSignal> {
        Ok(DiffusionSignal {
            start: check::finite("signal's start", start)?,
            drift: Arc::new(drift),
            exposure: Arc::new(exposure),
            noise: Arc::new(noise),
            noise_correlation: noise_correlation(correlation)?,
        })
    }

    /// The signal's volatility, and its correlation with the firm.
    fn diffusion(&self, (time, value): Observation) -> Result<(f64, f64)> {
        let exposure = check::finite("signal's exposure", (self.exposure)(value, time))?;
        let (total, correlation) =
            Noise::new((self.noise)(value, time), self.noise_correlation)?.added_to(exposure);
        Ok((check::positive("signal's volatility", total)?, correlation))
    }

    /// The mean and the standard deviation of the value at `time`.
    fn law(&self, from: Observation, time: f64) -> Result<(f64, f64)> {
        let (drift, step) = (check::finite("signal's drift", (self.drift)(from.1, from.0))?, time - from.0);
        Ok((from.1 + drift * step, self.diffusion(from)?.0 * step.sqrt()))
    }
}

impl Signal for DiffusionSignal {
    fn start(&self) -> f64 {
        self.start
    }

    fn shock(&self, from: Observation, to: Observation) -> Result<f64> {
        let (mean, deviation) = self.law(from, to.0)?;
        check::result("signal's shock", (to.1 - mean) / deviation)
    }

    fn advance(&self, from: Observation, time: f64, shock: f64) -> Result<f64> {
        let (mean, deviation) = self.law(from, time)?;
        check::result("signal", mean + deviation * shock)
    }

    fn correlation(&self, from: Observation) -> Result<f64> {
        Ok(self.diffusion(from)?.1)
    }
}

impl fmt::Debug for DiffusionSignal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DiffusionSignal").field("start", &self.start).finish_non_exhaustive()
    }
}
