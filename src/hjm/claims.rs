//! Linear claims. Given a path, the short rate and the hazard rate are piecewise flat, and the core's legs value the
//! claim on them exactly.

use super::evolve::Batch;
use super::plan::Plan;
use super::run::Observer;
use super::weights::Weights;
use super::{HjmMonteCarlo, Simulated};
use crate::check;
use crate::claim::DefaultableClaim;
use crate::discount::DiscountCurve;
use crate::error::{Error, Result};
use crate::hazard::HazardCurve;
use crate::math::random::PathDraws;
use crate::math::simd::{Block, LANES};
use crate::math::steps::Step;
use crate::pricing::{Curves, Pricer, Valuation};
use crate::recovery::{RecoveryRule, RecoveryTiming};

struct Legs<'a> {
    claim: &'a dyn DefaultableClaim,
    /// What a default takes of the claim's value, as far as discounting shows it.
    loss_fraction: f64,
    weights: Weights,
    /// At each step's end, the integrated hazard rate that gives the issuer's survival over all its ratings.
    hazards: Vec<Block>,
    /// The nodes after 0 through which a path's curves must pass.
    nodes: &'a [usize],
    steps: Vec<Step>,
}

/// The nodes after 0 on which a claim's value depends: only those of its cash flows, if nothing is paid between them.
fn nodes_needed(plan: &Plan<'_>, claim: &dyn DefaultableClaim) -> Vec<usize> {
    let (payments, last) = (claim.payments(), plan.steps.len());
    let only_flows = payments.default_payments().len() == 0
        && payments.continuous_coupon() == 0.0
        && payments.cash_flows().all(|flow| flow.survival_time == flow.payment_time)
        && matches!(
            claim.recovery().rule(),
            RecoveryRule::Zero | RecoveryRule::Treasury(_) | RecoveryRule::MarketValue { .. }
        );
    if !only_flows {
        return (1..=last).collect();
    }
    let paid = payments.cash_flows().map(|flow| plan.node(flow.payment_time));
    let mut nodes: Vec<usize> = paid.filter(|&node| node > 0).chain([last]).collect();
    nodes.dedup();
    nodes
}

/// Refills `steps` with the rate that has `integral(node)` at each of `nodes`.
fn refill(steps: &mut Vec<Step>, times: &[f64], nodes: &[usize], integral: impl Fn(usize) -> f64) {
    let mut previous = (0.0, 0.0);
    steps.clear();
    steps.extend(nodes.iter().map(|&node| {
        let (end, total) = (times[node], integral(node));
        let (start, integral) = std::mem::replace(&mut previous, (end, total));
        Step { start, end, rate: (total - integral) / (end - start), integral }
    }));
}

impl Observer for Legs<'_> {
    fn observe(&mut self, node: usize, batch: &Batch<'_>) {
        let Some(step) = node.checked_sub(1) else {
            self.weights = Weights::new(batch.plan);
            return self.hazards.clear();
        };
        let integral = if let [decay] = batch.step_decays(step) {
            let before = self.hazards.last().copied().unwrap_or([0.0; LANES]);
            std::array::from_fn(|lane| before[lane] + decay[lane])
        } else {
            self.weights.advance(batch, step, self.loss_fraction);
            self.weights.survival().map(|survival| -survival.max(f64::MIN_POSITIVE).ln() / self.loss_fraction)
        };
        self.hazards.push(integral);
    }

    fn figures(
        &mut self,
        batch: &Batch<'_>,
        lane: usize,
        _: &mut PathDraws,
        figures: &mut [f64],
    ) -> Result<()> {
        refill(&mut self.steps, &batch.plan.times, self.nodes, |node| batch.exponents[0][node][lane]);
        let discount = DiscountCurve::from_steps(&self.steps, None);
        refill(&mut self.steps, &batch.plan.times, self.nodes, |node| self.hazards[node - 1][lane]);
        let value = Curves::new(discount, HazardCurve::from_steps(&self.steps, None))?.price(self.claim)?;
        figures.copy_from_slice(&[value.value, value.recovery.unwrap_or(0.0)]);
        Ok(())
    }
}

pub(super) fn unsupported<T>(feature: &'static str, alternative: &'static str) -> Result<T> {
    Err(Error::Unsupported { feature, by: "the HJM simulation", alternative })
}

impl HjmMonteCarlo {
    /// Values a bond, a CDS or another linear claim under its own recovery rule, with the implied hazard rate. A bond
    /// with the model's rule and rate gets the price that today's curve gives it.
    ///
    /// # Errors
    /// A claim of another valuation date; exercise rights, payoffs that depend on the state, recovery that depends on
    /// the price, or recovery of market value paid after default; and as [`HjmMonteCarlo::estimate`].
    pub fn price_with_report(&self, claim: &dyn DefaultableClaim) -> Result<Simulated<Valuation>> {
        let (payments, recovery) = (claim.payments(), claim.recovery());
        check::same_date("model", self.model.valuation_date, payments.valuation_date())?;
        if !claim.exercise_rights().is_empty() || matches!(recovery.rule(), RecoveryRule::PriceDependent(_)) {
            return unsupported(
                "an exercise right, or recovery that depends on the price,",
                "the backward solver",
            );
        }
        if !claim.payoff_times().is_empty() {
            return unsupported(
                "a payoff on a model's factors",
                "`HjmMonteCarlo::estimate` or an affine model",
            );
        }
        let market_loss = match (recovery.rule(), recovery.timing()) {
            (RecoveryRule::MarketValue { recovery_rate, .. }, RecoveryTiming::AtDefault) => {
                Some(1.0 - recovery_rate)
            }
            (RecoveryRule::MarketValue { .. }, _) => {
                return unsupported("recovery of market value paid after default", "the backward solver");
            }
            _ => None,
        };
        // With no loss the hazard rate does not matter, so any weights will do.
        let loss_fraction = market_loss.filter(|&loss| loss > 0.0).unwrap_or(1.0);

        let maturity = payments.maturity();
        let late = recovery.timing().dates().iter().find(|&&date| date >= maturity).copied();
        let until = late.unwrap_or(maturity).max(1e-6);
        let paid = recovery.timing().dates().iter().copied().filter(|&date| date < until);
        let ends = payments.outstanding_face().iter().map(|face| face.end);
        let plan = self.plan(
            until,
            payments.cash_flows().map(|flow| flow.payment_time).chain(paid).chain(ends).collect(),
        )?;
        let nodes = &nodes_needed(&plan, claim);
        let legs = || Legs {
            claim,
            loss_fraction,
            weights: Weights::new(&plan),
            hazards: Vec::new(),
            nodes,
            steps: Vec::new(),
        };
        let Simulated { result: [whole, recovered], hazard } = self.run(&plan, legs)?;
        let mut result = whole.valuation()?;
        if market_loss.is_none() {
            (result.promised, result.recovery) =
                (Some(whole.mean() - recovered.mean()), Some(recovered.mean()));
        }
        Ok(Simulated { result, hazard })
    }
}

/// [`HjmMonteCarlo::price_with_report`] without the report. It fails if the hazard rate is negative on more paths than
/// [`HjmMonteCarlo::with_negative_hazard_tolerance`] allows.
impl Pricer for HjmMonteCarlo {
    fn price(&self, claim: &dyn DefaultableClaim) -> Result<Valuation> {
        let Simulated { result, hazard } = self.price_with_report(claim)?;
        let Some(lowest) =
            hazard.lowest.filter(|_| hazard.negative_share() > self.negative_hazard_tolerance())
        else {
            return Ok(result);
        };
        let condition = format!(
            "the implied hazard rate is negative on {} of {} paths, down to {:.3e} at {:.3} years; make the spread's \
             volatility proportional, or accept this with `with_negative_hazard_tolerance`",
            hazard.negative_paths, hazard.paths, lowest.hazard_rate, lowest.time
        );
        Err(Error::Inadmissible { model: "HJM model", condition: condition.into() })
    }
}
