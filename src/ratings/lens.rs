//! What a claim makes of a chain's moves.
//!
//! Recovery by rating, recovery of market value and downgrade triggers all come down to one change of the chain: its
//! last state, default, becomes an *account* that collects a weight from each path that ends the claim.

use super::algebra::Matrix;

#[derive(Clone, Debug)]
pub(super) struct Lens {
    /// The number of ratings, from the best, in which the claim lives. A move below them is a trigger.
    pub live: usize,
    /// By rating, the share of a default that the claim outlives: the fraction of market value recovered.
    pub kept: Vec<f64>,
    /// By rating, what a default adds to the account. It is 0 wherever `kept` is not.
    pub at_default: Vec<f64>,
    /// What a trigger adds to the account.
    pub at_trigger: f64,
}

/// A figure of the chain at one time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Measure {
    /// The weight of the paths on which the claim lives.
    Alive,
    /// The weight collected.
    Account,
    /// The weight collected per year.
    Inflow,
}

impl Lens {
    /// The chain as it is: the account is the probability of default.
    pub fn plain(ratings: usize) -> Lens {
        Lens::weighted(vec![1.0; ratings])
    }

    pub fn weighted(at_default: Vec<f64>) -> Lens {
        Lens { live: at_default.len(), kept: vec![0.0; at_default.len()], at_default, at_trigger: 0.0 }
    }

    pub fn keeping(kept: Vec<f64>) -> Lens {
        Lens { live: kept.len(), at_default: vec![0.0; kept.len()], kept, at_trigger: 0.0 }
    }

    /// The moves between the live ratings, with triggers sent to the account and defaults left out.
    pub fn migrations(&self, moves: &Matrix) -> Matrix {
        let (live, ratings) = (self.live, moves.nrows() - 1);
        Matrix::from_fn(live + 1, live + 1, |from, to| match (from < live, to < live) {
            (true, true) => moves[(from, to)],
            (true, false) => self.at_trigger * (live..ratings).map(|below| moves[(from, below)]).sum::<f64>(),
            (false, _) => 0.0,
        })
    }

    /// The rates between the live ratings and into the account.
    pub fn rates(&self, generator: &Matrix) -> Matrix {
        let mut rates = self.migrations(generator);
        for rating in 0..self.live {
            let default = generator[(rating, generator.ncols() - 1)];
            rates[(rating, rating)] += self.kept[rating] * default;
            rates[(rating, self.live)] += self.at_default[rating] * default;
        }
        rates
    }
}
