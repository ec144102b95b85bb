//! What the risk functions return.

use std::fmt;

use crate::check;
use crate::dates::{Date, Day, Tenor};
use crate::error::Result;

/// The quote or curve node that a bucketed figure belongs to. It prints as its tenor, or else as its date.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Bucket {
    /// The date of its node.
    pub date: Date,
    /// Its tenor, if it was quoted by one.
    pub tenor: Option<Tenor>,
}

impl Bucket {
    pub(super) fn new(valuation_date: Date, time: f64, tenor: Option<Tenor>) -> Bucket {
        Bucket { date: Day::of(valuation_date).plus_years(time).date(), tenor }
    }
}

impl fmt::Display for Bucket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.tenor.map_or_else(|| self.date.to_string(), |tenor| tenor.to_string()))
    }
}

/// The risk of a position, in cash. Sensitivities are derivatives, scaled to the usual move; each holds the other
/// quotes fixed, so the hazard curve moves to keep repricing them.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Risk {
    /// The value on the valuation date, accrued included.
    pub value: f64,
    /// The gain if every credit spread rises by 1 bp: the sum of `cs01_by_quote`.
    pub cs01: f64,
    /// The gain per basis point of each credit quote's spread, in the quotes' order. That is the quoted spread for an
    /// upfront, and the continuously compounded z-spread for a bond's price.
    pub cs01_by_quote: Vec<f64>,
    /// The gain if every rate quote rises by 1 bp: the sum of `ir01_by_quote`.
    pub ir01: f64,
    /// The gain per basis point of each of the discount curve's own inputs, in their order: deposit and swap rates,
    /// or zero rates. For discount factors it is the continuously compounded zero rate at each.
    pub ir01_by_quote: Vec<f64>,
    /// The gain if the recovery rate, of the quotes and of the position alike, rises by one percentage point.
    pub recovery01: f64,
    /// The gain on a default now: what the position would then pay or recover, less its value.
    pub jump_to_default: f64,
    /// The coupon that accrues in one calendar day; negative for a protection buyer.
    pub carry: f64,
    /// The gain over one day with no default, coupon included, if forward and hazard rates stay with their dates:
    /// `(r value - h jump_to_default) / 365`, where `r` includes any liquidity spread.
    pub theta: f64,
    /// The notional of each quoted instrument to buy so that no `cs01_by_quote` is left; negative to sell. For a par
    /// spread, the instrument is the CDS struck at that spread.
    pub hedge_notionals: Vec<f64>,
}

impl Risk {
    /// No position, with so many buckets.
    pub(super) fn zero(credit_buckets: usize, rate_buckets: usize) -> Risk {
        Risk {
            cs01_by_quote: vec![0.0; credit_buckets],
            ir01_by_quote: vec![0.0; rate_buckets],
            hedge_notionals: vec![0.0; credit_buckets],
            ..Risk::default()
        }
    }

    /// Adds `other`, whose credit bucket `i` is this one's `bucket(i)`.
    pub(super) fn add(&mut self, other: &Risk, bucket: impl Fn(usize) -> usize) {
        self.value += other.value;
        self.cs01 += other.cs01;
        self.ir01 += other.ir01;
        self.recovery01 += other.recovery01;
        self.jump_to_default += other.jump_to_default;
        self.carry += other.carry;
        self.theta += other.theta;
        self.ir01_by_quote.iter_mut().zip(&other.ir01_by_quote).for_each(|(sum, figure)| *sum += figure);
        for (index, (cs01, notional)) in other.cs01_by_quote.iter().zip(&other.hedge_notionals).enumerate() {
            self.cs01_by_quote[bucket(index)] += cs01;
            self.hedge_notionals[bucket(index)] += notional;
        }
    }

    /// A sum is finite only if each of its terms is.
    pub(super) fn check(&self) -> Result<()> {
        let buckets = self.cs01_by_quote.iter().chain(&self.hedge_notionals).chain(&self.ir01_by_quote);
        let singles = self.value + self.recovery01 + self.jump_to_default + self.carry + self.theta;
        check::result("risk", singles + self.cs01 + self.ir01 + buckets.sum::<f64>()).map(|_| ())
    }
}
