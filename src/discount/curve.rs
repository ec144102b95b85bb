//! The curve itself.

use std::sync::Arc;

use super::{RateConventions, RateQuote};
use crate::check;
use crate::dates::{Date, Day, Frequency};
use crate::error::{Error, Pillar, Result};
use crate::limits::{MAX_NODES, MAX_YEARS};
use crate::math::steps::{self, Step};

/// How a rate `z` over `t` years becomes a discount factor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compounding {
    /// `exp(-z t)`.
    Continuous,
    /// `(1 + z/f)^(-f t)`, with `f` periods a year.
    Periodic(Frequency),
}

impl Compounding {
    /// Rates must be above this.
    pub(crate) fn floor(self) -> f64 {
        match self {
            Compounding::Continuous => f64::NEG_INFINITY,
            Compounding::Periodic(frequency) => -f64::from(frequency.per_year()),
        }
    }

    pub(crate) fn check(self, input: &'static str, rate: f64) -> Result<f64> {
        check::that(input, rate, rate > self.floor(), "finite and above -100% a compounding period")
    }

    pub(crate) fn continuous_rate(self, rate: f64) -> f64 {
        match self {
            Compounding::Continuous => rate,
            Compounding::Periodic(_) => -self.floor() * (rate / -self.floor()).ln_1p(),
        }
    }

    pub(crate) fn quoted_rate(self, continuous_rate: f64) -> f64 {
        match self {
            Compounding::Continuous => continuous_rate,
            Compounding::Periodic(_) => -self.floor() * (continuous_rate / -self.floor()).exp_m1(),
        }
    }
}

/// Discount factors `P(t)` with `P(0) = 1` and `ln P` linear between nodes, as in the ISDA CDS Standard Model.
///
/// The last forward rate continues past the last node, and rates may be negative. Nodes may come in any order.
/// A curve with a valuation date refuses claims of another date; one without goes with any. Cheap to clone.
///
/// ```
/// use defaultable::discount::{Compounding, DiscountCurve};
/// let curve = DiscountCurve::from_zero_rates(&[(1.0, -0.005), (5.0, 0.01)], Compounding::Continuous)?;
/// assert!(curve.discount(1.0)? > 1.0);
/// assert!((curve.forward_rate(3.0)? - 0.01375).abs() < 1e-15);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DiscountCurve {
    shared: Arc<Shared>,
    valuation_date: Option<Date>,
}

#[derive(Debug)]
struct Shared {
    steps: Vec<Step>,
    inputs: CurveInputs,
}

/// What a curve was built from, in the caller's order. Rate risk is by these, and they are what is stored.
#[derive(Clone, Debug)]
pub(crate) enum CurveInputs {
    Flat(f64),
    /// Without a node at time 0.
    Factors(Vec<(f64, f64)>),
    ZeroRates(Vec<(f64, f64)>, Compounding),
    Quotes {
        date: Date,
        quotes: Vec<RateQuote>,
        conventions: RateConventions,
    },
}

/// Curves are equal if their nodes and dates are, whatever they were built from.
impl PartialEq for DiscountCurve {
    fn eq(&self, other: &DiscountCurve) -> bool {
        self.steps() == other.steps() && self.valuation_date == other.valuation_date
    }
}

impl DiscountCurve {
    pub(super) fn new(steps: Vec<Step>, inputs: CurveInputs) -> DiscountCurve {
        DiscountCurve { shared: Arc::new(Shared { steps, inputs }), valuation_date: None }
    }

    /// From steps that the crate has computed. Their zero rates stand as the inputs.
    pub(crate) fn from_steps(steps: &[Step], valuation_date: Option<Date>) -> DiscountCurve {
        let rates = steps.iter().map(|step| (step.end, step.integral_to(step.end) / step.end)).collect();
        let inputs = CurveInputs::ZeroRates(rates, Compounding::Continuous);
        DiscountCurve { valuation_date, ..Self::new(steps.to_vec(), inputs) }
    }

    /// `P(t) = exp(-rate t)`.
    ///
    /// # Errors
    /// A rate that is not finite.
    pub fn flat(rate: f64) -> Result<DiscountCurve> {
        Ok(Self::new(
            vec![Step::after(&[], MAX_YEARS, check::finite("rate", rate)?)],
            CurveInputs::Flat(rate),
        ))
    }

    /// From `(years, discount factor)` nodes. A node `(0, 1)` may be included.
    ///
    /// # Errors
    /// No nodes or more than [`MAX_NODES`], a repeated time, a time outside `(0, 1000]`, a factor not above 0.
    pub fn from_factors(nodes: &[(f64, f64)]) -> Result<DiscountCurve> {
        let steps = steps::from_factors("discount factors", "discount factor", nodes)?;
        Ok(Self::new(
            steps,
            CurveInputs::Factors(nodes.iter().copied().filter(|node| node.0 > 0.0).collect()),
        ))
    }

    /// From `(date, discount factor)` nodes. A factor of 1 on the valuation date may be included.
    ///
    /// # Errors
    /// As [`DiscountCurve::from_factors`], and a date before the valuation date.
    pub fn from_dated_factors(valuation_date: Date, nodes: &[(Date, f64)]) -> Result<DiscountCurve> {
        let today = Day::checked("valuation date", valuation_date)?;
        check::size("discount factors", nodes.len(), MAX_NODES)?;
        let in_years = |&(date, factor): &(Date, f64)| {
            if date < valuation_date || (date == valuation_date && factor != 1.0) {
                let allowed = "after the valuation date, or on it with a factor of 1";
                return Err(Error::InvalidDate { input: "discount factor's date", date, allowed });
            }
            Ok((Day::checked("discount factor's date", date)?.years_after(today), factor))
        };
        match Self::from_factors(&nodes.iter().map(in_years).collect::<Result<Vec<_>>>()?) {
            Err(Error::DuplicatePillar { input, pillar: Pillar::Time(time) }) => {
                Err(Error::DuplicatePillar { input, pillar: Pillar::Date(today.plus_years(time).date()) })
            }
            curve => Ok(curve?.dated(valuation_date)),
        }
    }

    /// From `(years, zero rate)` nodes.
    ///
    /// # Errors
    /// As [`DiscountCurve::from_factors`], and a rate that is not finite or gives no positive factor.
    pub fn from_zero_rates(nodes: &[(f64, f64)], compounding: Compounding) -> Result<DiscountCurve> {
        let mut integrals = steps::sorted_nodes("zero rates", nodes)?;
        for (time, rate) in &mut integrals {
            *rate = *time * compounding.continuous_rate(compounding.check("zero rate", *rate)?);
        }
        Ok(Self::new(steps::from_integrals(integrals)?, CurveInputs::ZeroRates(nodes.to_vec(), compounding)))
    }

    /// The same curve, with time 0 on `valuation_date`.
    #[must_use]
    pub fn dated(self, valuation_date: Date) -> DiscountCurve {
        DiscountCurve { valuation_date: Some(valuation_date), ..self }
    }

    /// The date of time 0, if the curve has one.
    pub fn valuation_date(&self) -> Option<Date> {
        self.valuation_date
    }

    /// The discount factor `P(time)`.
    ///
    /// # Errors
    /// A time outside `[0, 1000]`, or a factor that overflows.
    pub fn discount(&self, time: f64) -> Result<f64> {
        check::result("discount factor", (-steps::integral(self.steps(), check::time("time", time)?)).exp())
    }

    /// The zero rate to `time`; at 0, its limit.
    ///
    /// # Errors
    /// A time outside `[0, 1000]`, or a rate that overflows.
    pub fn zero_rate(&self, time: f64, compounding: Compounding) -> Result<f64> {
        let step = steps::at(self.steps(), check::time("time", time)?);
        let rate = if step.start == 0.0 { step.rate } else { step.integral_to(time) / time };
        check::result("zero rate", compounding.quoted_rate(rate))
    }

    /// The instantaneous forward rate `-d ln P / dt`; at a node, the rate just before it.
    ///
    /// # Errors
    /// A time outside `[0, 1000]`.
    pub fn forward_rate(&self, time: f64) -> Result<f64> {
        Ok(steps::at(self.steps(), check::time("time", time)?).rate)
    }

    /// The `(years, discount factor)` nodes, in order. A flat curve has one, at 1000 years.
    pub fn nodes(&self) -> Vec<(f64, f64)> {
        self.steps().iter().map(|step| (step.end, (-step.integral_to(step.end)).exp())).collect()
    }

    #[inline]
    pub(crate) fn steps(&self) -> &[Step] {
        &self.shared.steps
    }

    pub(crate) fn inputs(&self) -> &CurveInputs {
        &self.shared.inputs
    }
}
