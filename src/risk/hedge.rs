//! Hedges in contracts of the caller's choice.

use nalgebra::{DMatrix, DVector};

use super::{Bucket, QuotedCurves, Risk};
use crate::check;
use crate::dates::Date;
use crate::error::{Error, Pillar, Result};
use crate::instruments::{Cds, Side};

impl QuotedCurves {
    /// The notional of protection to buy in each of `contracts` to cancel the CS01 of `risk`; negative to sell. The
    /// contracts' own sides and notionals are not used.
    ///
    /// Each contract answers for the buckets up to the one in which it matures, and the longest for all the rest. So
    /// one contract cancels the total CS01, and one for each quote cancels every bucket.
    ///
    /// # Errors
    /// No contracts, two that mature in one bucket, a `risk` with another number of buckets, or as
    /// [`QuotedCurves::risk`].
    pub fn hedge(&self, risk: &Risk, contracts: &[Cds]) -> Result<Vec<f64>> {
        let buckets = self.credit_buckets();
        check::length("CS01 by quote", risk.cs01_by_quote.len(), buckets.len())?;
        let count = check::count("hedging contracts", contracts.len(), buckets.len())?;
        let pillars = || buckets.iter().map(|bucket| bucket.date);
        let pillar_of = |cds: &Cds| {
            let maturity = Bucket::new(self.valuation_date, cds.maturity(), None).date;
            pillars().filter(|&pillar| pillar >= maturity).min().or(pillars().max()).unwrap_or(maturity)
        };
        let mut edges: Vec<Date> = contracts.iter().map(pillar_of).collect();
        edges.sort();
        if let Some(pair) = edges.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Error::DuplicatePillar { input: "hedging contracts", pillar: Pillar::Date(pair[0]) });
        }
        let grouped = |cs01_by_quote: &[f64]| {
            let mut sums = DVector::<f64>::zeros(count);
            for (pillar, cs01) in pillars().zip(cs01_by_quote) {
                sums[edges.partition_point(|&edge| edge < pillar).min(count - 1)] += cs01;
            }
            sums
        };

        let column =
            |cds: &Cds| Ok(grouped(&self.risk(&cds.clone().with_position(Side::Buyer, 1.0)?)?.cs01_by_quote));
        let matrix = DMatrix::from_columns(&contracts.iter().map(column).collect::<Result<Vec<_>>>()?);
        let notionals = matrix.lu().solve(&-grouped(&risk.cs01_by_quote));
        let notionals =
            notionals.ok_or(Error::NoSolution { unknown: "hedge", input: "CS01", value: risk.cs01 })?;
        notionals.iter().map(|&notional| check::result("hedge notional", notional + 0.0)).collect()
    }
}
