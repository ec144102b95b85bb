//! Claims whose payoffs depend on the observations to come.

use super::{Filter, FirmIssuer, MAX_OBSERVATIONS, Observation};
use crate::check;
use crate::claim::{DefaultableClaim, Payments};
use crate::discount::DiscountCurve;
use crate::error::{Error, Result};
use crate::math::random::PathDraws;
use crate::monte_carlo::{Estimate, Simulation};
use crate::pricing::{ErrorEstimate, Pricer, Valuation};
use crate::recovery::{Recovery, RecoveryRule};
use crate::state::State;

/// About how many steps of a plain simulation one step of the filter costs.
const STEP_COST: usize = 1000;

/// Prices claims on the signal and on the estimated firm value, by simulating the signal and filtering each path.
///
/// No default is drawn: each path is weighted by its exact probability of survival. As a [`Pricer`] it values any claim
/// without exercise rights, and a payoff sees the factors `[estimate, signal]`. Known payments and recovery are
/// priced on the [`FirmIssuer`], without simulation.
///
/// ```
/// use defaultable::first_passage::{Barrier, GeometricFirm, Noise};
/// use defaultable::{monte_carlo::Simulation, prelude::*};
///
/// let firm = GeometricFirm::new(86.3, 0.03, 0.05, Barrier::constant(76.0)?)?;
/// let filter = firm.observed(Noise::new(0.1, 0.0)?)?.filter();
/// let quarterly = filter.simulation(&DiscountCurve::flat(0.03)?, 4.0, Simulation::new(1000)?)?;
/// let call = quarterly.estimate_claim(1.0, |estimate| (estimate - 88.0).max(0.0), |_| 0.0)?;
/// assert!((1.0..1.5).contains(&call.value));
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SignalSimulation {
    filter: Filter,
    issuer: FirmIssuer,
    observations_per_year: f64,
    simulation: Simulation,
}

impl Filter {
    /// A pricer for a firm that is alive now, whose signal will be seen on each payoff date, and evenly in between at
    /// least `observations_per_year` times a year. The signal's drift is taken as that of the pricing measure.
    ///
    /// # Errors
    /// A frequency that is not above 0, and as [`Filter::issuer`].
    pub fn simulation(
        &self,
        discount: &DiscountCurve,
        observations_per_year: f64,
        simulation: Simulation,
    ) -> Result<SignalSimulation> {
        Ok(SignalSimulation {
            filter: Filter { belief: self.belief.given_survival(), ..self.clone() },
            issuer: self.issuer(discount)?,
            observations_per_year: check::positive("observations per year", observations_per_year)?,
            simulation,
        })
    }
}

/// One simulated record so far.
struct Scenario {
    /// `None` once survival has underflowed.
    filter: Option<Filter>,
    /// `(years from today, signal)`, starting with today.
    record: Vec<Observation>,
}

impl Scenario {
    fn survival(&self) -> f64 {
        self.filter.as_ref().map_or(0.0, |filter| (-filter.cumulative_hazard()).exp())
    }
}

impl SignalSimulation {
    /// A default-sensitive claim (CGJ, Proposition 15). At `maturity` it pays `on_survival(record)` if the firm is alive
    /// and `on_default(record)` if not, where the record holds `(years from today, signal)` from today to maturity.
    ///
    /// # Errors
    /// A maturity outside `[0, 1000]`; more than [`MAX_OBSERVATIONS`] a path, or more than 1e8 in all; a payoff that is
    /// not finite; and as [`Filter::observe`], except that a path whose survival underflows counts as a default.
    pub fn default_sensitive_claim(
        &self,
        maturity: f64,
        on_survival: impl Fn(&[Observation]) -> f64 + Sync,
        on_default: impl Fn(&[Observation]) -> f64 + Sync,
    ) -> Result<Valuation> {
        let [total, alive] = self.expect(&[check::time("maturity", maturity)?], |_, scenario| {
            let survival = scenario.survival();
            let alive = survival * check::finite("payoff on survival", on_survival(&scenario.record))?;
            Ok((alive, (1.0 - survival) * check::finite("payoff on default", on_default(&scenario.record))?))
        })?;
        let error = ErrorEstimate::Standard(total.standard_error());
        Valuation::from_parts(alive.mean(), total.mean() - alive.mean(), error)
    }

    /// A claim on the estimated firm value (CGJ 22). It pays `on_survival(estimate)` at `maturity` if the firm is alive,
    /// and `at_default(barrier)` at the moment of an earlier default, when the firm's value is revealed.
    ///
    /// # Errors
    /// As [`SignalSimulation::default_sensitive_claim`]; a maturity of 0; a payment at default that is negative.
    pub fn estimate_claim(
        &self,
        maturity: f64,
        on_survival: impl Fn(f64) -> f64 + Send + Sync,
        at_default: impl Fn(f64) -> f64 + Send + Sync + 'static,
    ) -> Result<Valuation> {
        let (model, today) = (self.filter.model.clone(), self.filter.time());
        self.price(&OnEstimate {
            payments: Payments::builder()
                .face_until(check::future_time("maturity", maturity)?, 1.0)
                .maturity(maturity)
                .build()?,
            recovery: Recovery::time_dependent(move |time| at_default(model.firm().barrier(today + time))),
            maturity: [maturity],
            on_survival,
        })
    }

    /// The number of even steps up to each of the sorted `dates`, from the one before.
    fn steps(&self, dates: &[f64]) -> Result<Vec<usize>> {
        let (today, mut previous, mut total) = (self.filter.time(), 0.0, 0_usize);
        let mut steps = Vec::with_capacity(check::size("payoff times", dates.len(), MAX_OBSERVATIONS)?);
        for &date in dates {
            // The factor keeps rounding from adding a step.
            let count = ((date - previous) * self.observations_per_year * (1.0 - 1e-12)).ceil() as usize;
            steps.push(if today + date > today + previous { count.max(1) } else { 0 });
            total = check::size("observations", total.saturating_add(count), MAX_OBSERVATIONS)?;
            previous = date;
        }
        self.simulation.check_work(total.max(dates.len()) * STEP_COST)?;
        Ok(steps)
    }

    /// The discounted sums over the `dates` of both parts of `cash(date's index, scenario)`, and of the first alone.
    fn expect(
        &self,
        dates: &[f64],
        cash: impl Fn(usize, &Scenario) -> Result<(f64, f64)> + Sync,
    ) -> Result<[Estimate; 2]> {
        let steps = self.steps(dates)?;
        let discount = self.issuer.discount_curve();
        let discounts = dates.iter().map(|&date| discount.discount(date)).collect::<Result<Vec<_>>>()?;
        let path = |(): &mut (), draws: &mut PathDraws, sums: &mut [f64]| {
            let record = vec![(0.0, self.filter.position.signal)];
            let mut scenario = Scenario { filter: Some(self.filter.clone()), record };
            for (index, &date) in dates.iter().enumerate() {
                self.extend(&mut scenario, date, steps[index], draws)?;
                let (first, second) = cash(index, &scenario).map_err(|error| error.within("time", date))?;
                sums[0] += discounts[index] * (first + second);
                sums[1] += discounts[index] * first;
            }
            Ok(())
        };
        let estimates = self.simulation.estimate_paths(2, || (), path)?;
        Ok([estimates[0], estimates[1]])
    }

    /// Draws and filters the signal up to `date`.
    fn extend(&self, scenario: &mut Scenario, date: f64, steps: usize, draws: &mut PathDraws) -> Result<()> {
        let (today, (start, mut signal)) = (self.filter.time(), scenario.record[scenario.record.len() - 1]);
        let mut previous = start;
        for left in (0..steps).rev() {
            let time = date - (date - start) * left as f64 / steps as f64;
            signal = self.filter.model.signal().advance(
                (today + previous, signal),
                today + time,
                draws.normal(),
            )?;
            match scenario.filter.as_mut().map(|filter| filter.observe(today + time, signal)) {
                Some(Err(Error::Underflow { .. })) => scenario.filter = None,
                Some(Err(error)) => return Err(error),
                _ => {}
            }
            scenario.record.push((time, signal));
            previous = time;
        }
        Ok(())
    }
}

impl Pricer for SignalSimulation {
    fn price(&self, claim: &dyn DefaultableClaim) -> Result<Valuation> {
        let dates = claim.payoff_times();
        if dates.is_empty() || !claim.exercise_rights().is_empty() {
            return self.issuer.price(claim);
        }
        if matches!(claim.recovery().rule(), RecoveryRule::Treasury(_)) {
            return Err(Error::Unsupported {
                feature: "recovery of Treasury on a payoff that depends on the state",
                by: "a simulation of the signal",
                alternative: "`default_sensitive_claim`, or recovery of face value",
            });
        }
        check::sorted_times("payoff times", dates.iter().copied().chain([claim.payments().maturity()]))?;
        let known = self.issuer.price(&KnownPart(claim))?;
        let [payoffs, _] = self.expect(dates, |index, scenario| {
            let Some(filter) = &scenario.filter else { return Ok((0.0, 0.0)) };
            let factors = [filter.estimate()?, filter.position.signal];
            let state =
                State::new(dates[index], &factors, self.issuer.discount_curve().forward_rate(dates[index])?);
            Ok((scenario.survival() * check::finite("payoff", claim.payoff(index, &state))?, 0.0))
        })?;
        let recovery = known.recovery.unwrap_or(0.0);
        let error = ErrorEstimate::Standard(payoffs.standard_error() + known.error.size());
        Valuation::from_parts(known.value - recovery + payoffs.mean(), recovery, error)
    }
}

/// A claim without its state-dependent payoffs.
struct KnownPart<'a>(&'a dyn DefaultableClaim);

impl DefaultableClaim for KnownPart<'_> {
    fn payments(&self) -> &Payments {
        self.0.payments()
    }

    fn recovery(&self) -> &Recovery {
        self.0.recovery()
    }
}

/// CGJ's defaultable claim (22).
struct OnEstimate<F> {
    payments: Payments,
    recovery: Recovery,
    maturity: [f64; 1],
    on_survival: F,
}

impl<F: Fn(f64) -> f64 + Send + Sync> DefaultableClaim for OnEstimate<F> {
    fn payments(&self) -> &Payments {
        &self.payments
    }

    fn recovery(&self) -> &Recovery {
        &self.recovery
    }

    fn payoff_times(&self) -> &[f64] {
        &self.maturity
    }

    fn payoff(&self, _index: usize, state: &State<'_>) -> f64 {
        (self.on_survival)(state.factors[0])
    }
}
