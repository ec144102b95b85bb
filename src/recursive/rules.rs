//! Intensities and ready-made recovery rules that depend on the price.

use std::fmt;
use std::sync::Arc;

use crate::check;
use crate::error::Result;
use crate::recovery::Recovery;
use crate::state::State;

type JointFn = dyn Fn(&State<'_>, &[f64]) -> f64 + Send + Sync;

/// A default intensity `q(t, state, V)` that takes the place of a model's own hazard rate.
///
/// It must be finite and not negative; the solver reports the time and state where it is not.
#[derive(Clone)]
pub struct Intensity(Arc<JointFn>);

impl Intensity {
    /// `intensity(state, value)`, where the value is the claim's in cash, accrued included. With several claims it is
    /// their total.
    pub fn new(intensity: impl Fn(&State<'_>, f64) -> f64 + Send + Sync + 'static) -> Intensity {
        Intensity::joint(move |state, values| intensity(state, values.iter().sum()))
    }

    /// `intensity(state, values)`, with a value for each of the [`Issues`](super::Issues). That of a matured one is 0.
    pub fn joint(intensity: impl Fn(&State<'_>, &[f64]) -> f64 + Send + Sync + 'static) -> Intensity {
        Intensity(Arc::new(intensity))
    }

    /// `low + (high - low) / (1 + exp((V - midpoint) / width))`: the cheaper the claim, the likelier default.
    ///
    /// # Errors
    /// A number that is not finite, a `low` below 0 or above `high`, or a width that is not positive.
    pub fn falling_with_price(low: f64, high: f64, midpoint: f64, width: f64) -> Result<Intensity> {
        check::non_negative("low hazard rate", low)?;
        check::that("high hazard rate", high, high >= low, "finite and at least the low one")?;
        check::finite("midpoint", midpoint)?;
        check::positive("width", width)?;
        Ok(Intensity::new(move |_, value| low + (high - low) / (1.0 + ((value - midpoint) / width).exp())))
    }

    /// The hazard rate of whoever owes: the counterparty while the claim's value is positive, and its holder otherwise.
    /// With [`Recovery::two_sided`] this is Duffie and Huang's model, in which a party that is owed money is paid in
    /// full even if it defaults (Duffie, Schroder and Skiadas, section 4).
    ///
    /// # Errors
    /// A rate that is negative or not finite.
    pub fn two_sided(own_hazard_rate: f64, counterparty_hazard_rate: f64) -> Result<Intensity> {
        let own = check::non_negative("own hazard rate", own_hazard_rate)?;
        let other = check::non_negative("counterparty's hazard rate", counterparty_hazard_rate)?;
        Ok(Intensity::new(move |_, value| if value > 0.0 { other } else { own }))
    }

    #[inline]
    pub(super) fn at(&self, state: &State<'_>, values: &[f64]) -> f64 {
        (self.0)(state, values)
    }
}

impl fmt::Debug for Intensity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Intensity").finish_non_exhaustive()
    }
}

/// Rules that depend on the value `V` just before default, which only the [backward solver](crate::recursive) prices.
impl Recovery {
    /// `linear * V + weight * V^exponent` (Duffie, Schroder and Skiadas, example 5): convex for an exponent above 1,
    /// and concave below. The second term is 0 where `V` is negative.
    ///
    /// # Errors
    /// A `linear` outside `[0, 1]`, a negative weight, or an exponent that is not positive.
    pub fn power(linear: f64, weight: f64, exponent: f64) -> Result<Recovery> {
        check::fraction("linear recovery rate", linear)?;
        check::non_negative("weight", weight)?;
        check::positive("exponent", exponent)?;
        Ok(Recovery::price_dependent(move |_, value| linear * value + weight * value.max(0.0).powf(exponent)))
    }

    /// `recovery_rate * min(V, cap)`, where the cap is the largest legal claim in cash, such as par (Duffie and
    /// Singleton, footnote 17).
    ///
    /// # Errors
    /// A rate outside `[0, 1]`, or a cap that is negative or not finite.
    pub fn capped(recovery_rate: f64, cap: f64) -> Result<Recovery> {
        check::fraction("recovery rate", recovery_rate)?;
        check::non_negative("cap", cap)?;
        Ok(Recovery::price_dependent(move |_, value| recovery_rate * value.min(cap)))
    }

    /// `V` times the recovery rate of whoever owes: see [`Intensity::two_sided`].
    ///
    /// # Errors
    /// A rate outside `[0, 1]`.
    pub fn two_sided(own_recovery_rate: f64, counterparty_recovery_rate: f64) -> Result<Recovery> {
        let own = check::fraction("own recovery rate", own_recovery_rate)?;
        let other = check::fraction("counterparty's recovery rate", counterparty_recovery_rate)?;
        Ok(Recovery::price_dependent(move |_, value| value * if value > 0.0 { other } else { own }))
    }
}
