//! Functions of the set of defaulted names, on any model, by inclusion and exclusion.
//!
//! A function of the surviving set `A` is `sum of m(S) over the subsets S of A`, with `m` its Möbius transform. So its
//! mean is `sum of m(S) P(all of S survive)`, and each term comes from the survival measure of `S`.

use super::limits::MAX_SUBSET_NAMES;
use super::measure::{MultiNameModel, View};
use crate::check;
use crate::claim::Payments;
use crate::error::Result;
use crate::instruments::{Basket, Totals};
use crate::math::parallel;
use crate::math::quadrature::Estimate;
use crate::pricing::{CreditModel, legs};

/// The sets of some surviving names. Bit `i` of a set says that `names[i]` is in it.
struct Subsets {
    names: Vec<usize>,
}

impl Subsets {
    fn new(model: &impl MultiNameModel, names: impl Iterator<Item = usize>) -> Result<Subsets> {
        let names: Vec<usize> = names.filter(|&name| !model.has_defaulted(name)).collect();
        let input = "names in a sum over subsets (simulate more, or use looping contagion)";
        check::size(input, names.len(), MAX_SUBSET_NAMES)?;
        Ok(Subsets { names })
    }

    fn count(&self) -> usize {
        1 << self.names.len()
    }

    fn positions(&self, set: usize) -> impl Iterator<Item = usize> {
        (0..self.names.len()).filter(move |position| set >> position & 1 == 1)
    }

    /// The Möbius transform of a function of the surviving set.
    fn transform(&self, function: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut terms: Vec<f64> = (0..self.count()).map(function).collect();
        for bit in (0..self.names.len()).map(|position| 1 << position) {
            (0..terms.len()).filter(|set| set & bit != 0).for_each(|set| terms[set] -= terms[set ^ bit]);
        }
        // What is left of terms that cancel is not worth a solution.
        terms.iter().map(|&term| if term.abs() < 4.0 * f64::EPSILON { 0.0 } else { term }).collect()
    }

    /// The probability that each set survives to `time`; 0 for those that are not `needed`.
    fn survivals(
        &self,
        model: &impl MultiNameModel,
        time: f64,
        needed: impl Fn(usize) -> bool + Send + Sync,
    ) -> Result<Vec<f64>> {
        let survival = |set: usize| {
            let horizons: Vec<_> = self.positions(set).map(|position| (self.names[position], time)).collect();
            if needed(set) { model.joint_survival(&horizons) } else { Ok(0.0) }
        };
        parallel::map_indices(self.count(), survival).into_iter().collect()
    }
}

/// A basket's surviving members, what each one's default adds, and the totals when only each set of them survives.
fn basket_sets(model: &impl MultiNameModel, basket: &Basket) -> Result<(Subsets, Vec<Totals>, Vec<Totals>)> {
    let sets = Subsets::new(model, basket.members().map(|member| member.0))?;
    let steps: Vec<Totals> =
        basket.members().filter(|member| !model.has_defaulted(member.0)).map(|member| member.1).collect();
    let mut totals = basket.totals(|name| model.has_defaulted(name)).over_sets(&steps);
    totals.reverse();
    Ok((sets, steps, totals))
}

pub(super) fn default_counts(model: &impl MultiNameModel, time: f64) -> Result<Vec<f64>> {
    let sets = Subsets::new(model, 0..model.names())?;
    let survivals = sets.survivals(model, time, |_| true)?;
    let probability = |count: usize| {
        let terms = sets.transform(|set| f64::from(model.names() - set.count_ones() as usize == count));
        terms.iter().zip(&survivals).map(|(term, survival)| term * survival).sum::<f64>().clamp(0.0, 1.0)
    };
    Ok((0..=model.names()).map(probability).collect())
}

pub(super) fn expected_loss(model: &impl MultiNameModel, basket: &Basket, time: f64) -> Result<Estimate> {
    let (sets, _, totals) = basket_sets(model, basket)?;
    let terms = sets.transform(|set| basket.lost(totals[set]));
    let survivals = sets.survivals(model, time, |set| terms[set] != 0.0)?;
    let accuracy = match sets.names.first() {
        Some(&name) => model.name(name)?.accuracy().max(f64::EPSILON),
        None => 0.0,
    };
    let add = |total: Estimate, (&term, &value): (&f64, &f64)| {
        total.plus(term, Estimate { value, error: accuracy * value })
    };
    Ok(terms.iter().zip(&survivals).fold(Estimate::default(), add))
}

/// The protection leg and the annuity.
pub(super) fn legs(
    model: &impl MultiNameModel,
    basket: &Basket,
    schedule: &Payments,
) -> Result<(Estimate, Estimate)> {
    let (sets, steps, totals) = basket_sets(model, basket)?;
    let outstanding = sets.transform(|set| 1.0 - basket.written_down(totals[set]));
    let payment_terms = |(position, &step): (usize, &Totals)| {
        sets.transform(|set| if set >> position & 1 == 1 { basket.payment(totals[set], step) } else { 0.0 })
    };
    let payments: Vec<Vec<f64>> = steps.iter().enumerate().map(payment_terms).collect();

    // Nothing is outstanding once every name has defaulted, so the empty set has no term.
    let terms = parallel::map_indices(sets.count() - 1, |index| {
        let (set, mut protection, mut annuity) = (index + 1, Estimate::default(), Estimate::default());
        let (names, weights): (Vec<usize>, Vec<f64>) =
            sets.positions(set).map(|position| (sets.names[position], payments[position][set])).unzip();
        let level = weights.iter().all(|weight| (weight - weights[0]).abs() <= 1e-14 * weight.abs());
        if outstanding[set] != 0.0 || (level && weights[0] != 0.0) {
            let legs =
                legs::legs(&model.issuer(&names, View::Survival)?, &schedule.flows, &schedule.windows)?;
            annuity = annuity.plus(outstanding[set], legs.flows.plus(1.0, legs.windows));
            protection = protection.plus(if level { weights[0] } else { 0.0 }, legs.unit);
        }
        // The two signs go apart, so that each integrand is positive and quadrature has a scale to work to.
        for sign in [1.0, -1.0] {
            let part: Vec<f64> = weights.iter().map(|weight| (sign * weight).max(0.0)).collect();
            if !level && part.iter().any(|&weight| weight > 0.0) {
                let issuer = model.weighted_issuer(&names, &part)?;
                protection = protection.plus(sign, legs::legs(&*issuer, &[], &schedule.windows)?.unit);
            }
        }
        Ok((protection, annuity))
    });
    terms.into_iter().try_fold(Default::default(), |total: (Estimate, Estimate), term: Result<_>| {
        term.map(|(protection, annuity)| (total.0.plus(1.0, protection), total.1.plus(1.0, annuity)))
    })
}
