//! The risk of a book, and its totals.

use std::sync::Arc;

use super::rates::RateBuckets;
use super::{Bucket, Instrument, MAX_FIGURES, QuotedCurves, Risk};
use crate::book::{Contract, Market, NameQuotes, Trade};
use crate::calibration::bootstrap::resolve_in_order;
use crate::check;
use crate::error::{Error, Result};
use crate::limits::MAX_TRADES;
use crate::math::parallel::map_indices;
use crate::pricing::Curves;
use crate::recovery::Recovery;

/// The risk of all the trades on one name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NameRisk {
    /// The name.
    pub name: String,
    /// Its curves, with its credit buckets and its hedges.
    pub curves: QuotedCurves,
    /// The sum over its trades.
    pub risk: Risk,
}

/// The risk of a book. Totals leave out the trades that failed, and do not depend on the number of threads.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BookRisk {
    /// Each trade's risk in its name's buckets, or its error, in input order.
    pub trades: Vec<Result<Risk>>,
    /// The names that are traded and have curves, in the market's order.
    pub names: Vec<NameRisk>,
    /// The sum over the names, in `credit_buckets`.
    pub total: Risk,
    /// Every credit bucket of those names, by date.
    pub credit_buckets: Vec<Bucket>,
    /// The buckets of every `ir01_by_quote`.
    pub rate_buckets: Vec<Bucket>,
}

impl Market {
    /// [`QuotedCurves::risk`] for each trade, across threads, with totals by name and bucket.
    ///
    /// # Errors
    /// More than [`MAX_TRADES`] or [`MAX_FIGURES`], or a total that overflows. A bad trade is an error in its own
    /// place only.
    pub fn risk(&self, trades: &[Trade]) -> Result<BookRisk> {
        let rates = Arc::new(RateBuckets::new(self.valuation_date(), self.discount_curve())?);
        let count = check::size("trades", trades.len(), MAX_TRADES)?;
        let positions = map_indices(count, |index| self.position(trades[index].name()));
        let names = self.traded_names(&positions, &rates)?;

        let trade_risk = |index: usize| {
            let trade = &trades[index];
            let risk = match positions[index].and_then(|position| names[position].as_ref()) {
                Some((_, Ok(curves))) => trade_risk(trade.contract(), curves),
                Some((_, Err(error))) => Err(error.clone()),
                None => Err(Error::UnknownLabel { input: "name", label: trade.name().into() }),
            };
            risk.map_err(|error| error.within("trade", trade.id()))
        };
        let trades = map_indices(count, trade_risk);

        let start = |(name, curves): (&str, Result<QuotedCurves>)| {
            let curves = curves.ok()?;
            let risk = Risk::zero(curves.credit_buckets().len(), rates.buckets.len());
            Some(NameRisk { name: name.into(), curves, risk })
        };
        let mut names: Vec<Option<NameRisk>> = names.into_iter().map(|name| name.and_then(start)).collect();
        for (risk, position) in trades.iter().zip(positions) {
            if let (Ok(risk), Some(name)) = (risk, position.and_then(|position| names[position].as_mut())) {
                name.risk.add(risk, |bucket| bucket);
            }
        }
        BookRisk::new(trades, names.into_iter().flatten().collect(), rates.buckets.clone())
    }

    /// For each name at one of `positions`, its curves with their derivatives.
    fn traded_names(
        &self,
        positions: &[Option<usize>],
        rates: &Arc<RateBuckets>,
    ) -> Result<Vec<Option<Traded<'_>>>> {
        let names: Vec<(&NameQuotes, Result<&Curves, &Error>)> = self.names().collect();
        let (mut traded, mut figures) = (vec![false; names.len()], 0_usize);
        for &position in positions.iter().flatten() {
            let quotes = names[position].0.quotes().len();
            let rows = if std::mem::replace(&mut traded[position], true) { 1 } else { 1 + quotes };
            figures = figures.saturating_add(rows.saturating_mul(2 * quotes + rates.buckets.len()));
        }
        check::size("trades and quotes times their buckets", figures, MAX_FIGURES)?;

        let (today, discount) = (self.valuation_date(), self.discount_curve());
        let differentiate = |name: &NameQuotes, curves: &Curves| {
            let inputs = (name.quotes(), name.recovery_rate());
            resolve_in_order(today, discount, inputs.0, inputs.1)
                .and_then(|resolved| {
                    QuotedCurves::new(today, inputs, &resolved, curves.clone(), Arc::clone(rates))
                })
                .map_err(|error| error.within("name", name.name()))
        };
        Ok(map_indices(names.len(), |position| {
            let (name, curves) = names[position];
            let curves = || curves.map_err(Error::clone).and_then(|curves| differentiate(name, curves));
            traded[position].then(|| (name.name(), curves()))
        }))
    }
}

type Traded<'a> = (&'a str, Result<QuotedCurves>);

fn trade_risk(contract: &Contract, name: &QuotedCurves) -> Result<Risk> {
    match contract {
        Contract::Cds(terms) => name.risk(&terms.resolve(name.valuation_date, name.recovery_rate)?),
        Contract::Bond(terms, side) => {
            let bond = terms.resolve(name.valuation_date, Recovery::face_value(name.recovery_rate)?)?;
            name.signed_risk(Instrument::Bond(&bond), side.sign())
        }
    }
}

impl BookRisk {
    fn new(trades: Vec<Result<Risk>>, names: Vec<NameRisk>, rate_buckets: Vec<Bucket>) -> Result<BookRisk> {
        let mut credit_buckets: Vec<Bucket> =
            names.iter().flat_map(|name| name.curves.credit_buckets()).copied().collect();
        credit_buckets.sort_by_key(|bucket| (bucket.date, bucket.tenor.is_none()));
        credit_buckets.dedup_by_key(|bucket| bucket.date);
        let mut total = Risk::zero(credit_buckets.len(), rate_buckets.len());
        for NameRisk { curves, risk, .. } in &names {
            let own = curves.credit_buckets();
            total.add(risk, |index| credit_buckets.partition_point(|bucket| bucket.date < own[index].date));
        }
        total.check()?;
        Ok(BookRisk { trades, names, total, credit_buckets, rate_buckets })
    }
}
