//! The names behind a basket.

use std::ops::Add;
use std::sync::Arc;

use crate::check;
use crate::error::{Error, Result};
use crate::limits::MAX_NAMES;

/// One name of a [`Pool`]. Nothing is checked until the pool is built.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PoolMember {
    /// The name's number in the model, from 0.
    pub name: usize,
    /// Its notional, in any unit: only its share of the pool matters.
    pub notional: f64,
    /// The fraction of the notional that is recovered at its default.
    pub recovery_rate: f64,
}

impl PoolMember {
    /// The model's name `name`, with its notional and recovery rate.
    pub fn new(name: usize, notional: f64, recovery_rate: f64) -> PoolMember {
        PoolMember { name, notional, recovery_rate }
    }
}

/// Some or all of a model's names, on which [`Pool::nth_to_default`] and [`Pool::tranche`] make baskets.
/// Cheap to clone.
#[derive(Clone, Debug, PartialEq)]
pub struct Pool {
    members: Arc<[PoolMember]>,
    notional: f64,
}

impl Pool {
    /// A pool of these names.
    ///
    /// # Errors
    /// No names or more than [`MAX_NAMES`], a repeated name, a notional that is not positive and finite, or a
    /// recovery rate outside `[0, 1]`.
    pub fn new(members: &[PoolMember]) -> Result<Pool> {
        check::count("members of the pool", members.len(), MAX_NAMES)?;
        for member in members {
            check::positive("notional", member.notional)
                .and(check::fraction("recovery rate", member.recovery_rate))
                .map_err(|error| error.within("name", member.name))?;
        }
        let mut names: Vec<usize> = members.iter().map(|member| member.name).collect();
        names.sort_unstable();
        if let Some(pair) = names.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Error::DuplicateLabel { input: "name", label: pair[0].to_string().into() });
        }
        let notional = check::result("pool's notional", members.iter().map(|member| member.notional).sum())?;
        Ok(Pool { members: members.into(), notional })
    }

    /// The model's first `names` names, with equal notionals and one recovery rate.
    ///
    /// # Errors
    /// As [`Pool::new`].
    pub fn equal(names: usize, recovery_rate: f64) -> Result<Pool> {
        check::fraction("recovery rate", recovery_rate)?;
        let names = 0..check::count("names", names, MAX_NAMES)?;
        Pool::new(&names.map(|name| PoolMember::new(name, 1.0, recovery_rate)).collect::<Vec<_>>())
    }

    /// The names, as they were given.
    pub fn members(&self) -> &[PoolMember] {
        &self.members
    }

    pub(super) fn notional(&self) -> f64 {
        self.notional
    }
}

/// What some defaults add up to, in a basket's unit of notional.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Totals {
    pub defaults: usize,
    pub loss: f64,
    pub recovered: f64,
}

impl Totals {
    pub fn times(self, count: usize) -> Totals {
        let factor = count as f64;
        Totals {
            defaults: count * self.defaults,
            loss: factor * self.loss,
            recovered: factor * self.recovered,
        }
    }

    /// These totals plus `steps[i]` for each set bit `i`, for every set.
    pub fn over_sets(self, steps: &[Totals]) -> Vec<Totals> {
        steps.iter().fold(vec![self], |without, &step| {
            without.iter().copied().chain(without.iter().map(|&totals| totals + step)).collect()
        })
    }
}

impl Add for Totals {
    type Output = Totals;

    #[inline]
    fn add(self, other: Totals) -> Totals {
        Totals {
            defaults: self.defaults + other.defaults,
            loss: self.loss + other.loss,
            recovered: self.recovered + other.recovered,
        }
    }
}
