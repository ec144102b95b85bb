//! Transition tables as agencies print them, and the repairs that make them matrices.

use std::fmt;

use super::MAX_RATINGS;
use super::matrix::{self, TransitionMatrix};
use super::scale::{self, Scale, same_label};
use crate::check;
use crate::error::{Error, Result};

/// Labels that mean default, and a withdrawn rating, once all but letters and digits are dropped.
const DEFAULT_LABELS: [&str; 8] = ["d", "def", "default", "defaults", "defaulted", "dsd", "sdd", "rdd"];
const WITHDRAWN_LABELS: [&str; 7] = ["nr", "wr", "wd", "withdrawn", "withdrawal", "notrated", "unrated"];

/// Where the probability of a withdrawn rating goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Withdrawals {
    /// To all the other states, in proportion: a withdrawal says nothing about the issuer.
    #[default]
    Proportional,
    /// To the rating held: a withdrawal is no change.
    Unchanged,
    /// To the lower ratings and default, in proportion: a withdrawal is bad news.
    Downgrades,
}

/// How a published table is to be taken. The defaults suit the one-year tables of the main agencies.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct RepairRules {
    period: f64,
    withdrawals: Withdrawals,
    tolerance: f64,
    default_label: Option<String>,
    withdrawn_label: Option<String>,
}

impl Default for RepairRules {
    fn default() -> RepairRules {
        RepairRules {
            period: 1.0,
            withdrawals: Withdrawals::default(),
            tolerance: 0.005,
            default_label: None,
            withdrawn_label: None,
        }
    }
}

impl RepairRules {
    /// The years that the table covers; 1 unless set.
    pub fn with_period(self, period: f64) -> Self {
        RepairRules { period, ..self }
    }

    /// Where withdrawn ratings go; in proportion unless set.
    pub fn with_withdrawals(self, withdrawals: Withdrawals) -> Self {
        RepairRules { withdrawals, ..self }
    }

    /// How far a row may miss 1 and still count as rounded, as a decimal up to 0.5; 0.005 unless set.
    pub fn with_rounding_tolerance(self, tolerance: f64) -> Self {
        RepairRules { tolerance, ..self }
    }

    /// The label of default, where it is not `D`, `Def`, `Default` or the like.
    pub fn with_default_label(self, label: impl Into<String>) -> Self {
        RepairRules { default_label: Some(label.into()), ..self }
    }

    /// The label of withdrawn ratings, where it is not `NR`, `WR`, `WD`, `Withdrawn` or the like.
    pub fn with_withdrawn_label(self, label: impl Into<String>) -> Self {
        RepairRules { withdrawn_label: Some(label.into()), ..self }
    }

    pub(crate) fn is_default(&self, label: &str) -> bool {
        means(label, self.default_label.as_deref(), &DEFAULT_LABELS)
    }

    pub(crate) fn is_withdrawn(&self, label: &str) -> bool {
        means(label, self.withdrawn_label.as_deref(), &WITHDRAWN_LABELS)
    }
}

fn means(label: &str, given: Option<&str>, usual: &[&str]) -> bool {
    let bare = || label.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase();
    given.map_or_else(|| usual.contains(&bare().as_str()), |given| same_label(given, label))
}

/// One change made to a published table. It prints as a sentence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Repair {
    /// The entries were marked as percentages, or their rows summed to about 100, so each was divided by 100.
    Percentages,
    /// A row missed 1, and its diagonal entry took up the difference.
    DiagonalReset {
        /// The row.
        rating: String,
        /// What it summed to, as a decimal.
        sum: f64,
    },
    /// A row exceeded 1 by more than its diagonal entry, and was divided by its sum.
    RowScaled {
        /// The row.
        rating: String,
        /// What it summed to, as a decimal.
        sum: f64,
    },
    /// The probability of a withdrawn rating was given to other states.
    WithdrawalsMoved {
        /// The row.
        rating: String,
        /// The probability moved.
        probability: f64,
        /// Where it went.
        to: Withdrawals,
    },
    /// The table had a row for withdrawn ratings, which was left out.
    WithdrawnRowDropped,
    /// The table had no row for default, and an absorbing one was added.
    DefaultRowAdded,
    /// The row for default allowed other moves, and was replaced by an absorbing one.
    DefaultMadeAbsorbing,
    /// Cells of a file that were empty or dashes were read as 0.
    BlanksReadAsZero {
        /// How many.
        cells: usize,
    },
    /// A column of a file held no probabilities, and was left out.
    ColumnIgnored {
        /// Its header.
        label: String,
    },
    /// A line of a file held no probabilities, and was left out.
    LineIgnored {
        /// The line, counted from 1.
        line: usize,
    },
}

impl fmt::Display for Repair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Repair::Percentages => write!(f, "the entries were read as percentages"),
            Repair::DiagonalReset { rating, sum } => {
                write!(f, "row {rating} missed 1 by {:+.1e}: its diagonal entry was reset", sum - 1.0)
            }
            Repair::RowScaled { rating, sum } => {
                write!(f, "row {rating} missed 1 by {:+.1e}: it was divided by its sum", sum - 1.0)
            }
            Repair::WithdrawalsMoved { rating, probability, to } => {
                let to = match to {
                    Withdrawals::Proportional => "all the other states",
                    Withdrawals::Unchanged => "the rating held",
                    Withdrawals::Downgrades => "the lower ratings and default",
                };
                write!(f, "row {rating}: withdrawals of {probability:.6} went to {to}")
            }
            Repair::WithdrawnRowDropped => write!(f, "the row of withdrawn ratings was left out"),
            Repair::DefaultRowAdded => write!(f, "an absorbing row for default was added"),
            Repair::DefaultMadeAbsorbing => write!(f, "the row for default was made absorbing"),
            Repair::BlanksReadAsZero { cells } => write!(f, "cells without a number were read as 0: {cells}"),
            Repair::ColumnIgnored { label } => write!(f, "column {label:?} was left out"),
            Repair::LineIgnored { line } => write!(f, "line {line} was left out"),
        }
    }
}

/// The transition matrix in a published table, with every change that was needed to get it.
///
/// ```
/// use defaultable::ratings::{PublishedMatrix, Repair, RepairRules};
/// let rows = [("IG", [90.0, 4.8, 0.2, 5.0]), ("HY", [5.4, 80.2, 4.5, 10.0])];
/// let published = PublishedMatrix::new(&["IG", "HY", "D", "NR"], &rows, &RepairRules::default())?;
/// assert!((published.matrix.rows()[1][2] - 0.05).abs() < 1e-15);
/// assert_eq!(published.repairs[0], Repair::Percentages);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PublishedMatrix {
    /// The matrix, with the ratings in the order of the table's rows.
    pub matrix: TransitionMatrix,
    /// The changes, in the order made.
    pub repairs: Vec<Repair>,
}

impl PublishedMatrix {
    /// From the columns' labels and the labelled rows, best rating first, in percent or decimals.
    ///
    /// Columns are matched to rows by label. One must be default, and one may be withdrawn ratings. A row that misses 1
    /// has its diagonal entry reset, and then its withdrawals are moved.
    ///
    /// # Errors
    /// No default column; a row without a column or the reverse; a blank or repeated label; more than [`MAX_RATINGS`]
    /// ratings; an entry that is negative or not finite; a row that misses 1, or 100, by more than the tolerance, or
    /// that is all withdrawals; a period outside `[0.01, 1000]` or a tolerance outside `[0, 0.5]`.
    pub fn new(
        columns: &[impl AsRef<str>],
        rows: &[(impl AsRef<str>, impl AsRef<[f64]>)],
        rules: &RepairRules,
    ) -> Result<PublishedMatrix> {
        let period = matrix::check_period(rules.period)?;
        let tolerance = rules.tolerance;
        check::that("rounding tolerance", tolerance, (0.0..=0.5).contains(&tolerance), "between 0 and 0.5")?;
        check::size("rows or columns", rows.len().max(columns.len()), MAX_RATINGS + 2)?;
        let columns: Vec<&str> = columns.iter().map(AsRef::as_ref).collect();
        let rows: Vec<(&str, &[f64])> = rows.iter().map(|row| (row.0.as_ref(), row.1.as_ref())).collect();
        let layout = Layout::new(&columns, &rows, rules)?;
        for (label, entries) in &rows {
            check_entries(&columns, entries).map_err(|error| error.within("row", label))?;
        }

        let mut repairs = Vec::new();
        let in_percent = layout.rows.iter().filter(|&&row| rows[row].1.iter().sum::<f64>() > 10.0).count();
        let unit = if 2 * in_percent > layout.rows.len() { 100.0 } else { 1.0 };
        repairs.extend((unit == 100.0).then_some(Repair::Percentages));
        let mut repaired = Vec::new();
        for (rating, &row) in layout.rows.iter().enumerate() {
            let (label, printed) = (layout.scale.name(rating), rows[row].1);
            let entries = layout.columns.iter().map(|&column| printed[column] / unit).collect();
            let withdrawn = layout.withdrawn.map_or(0.0, |column| printed[column] / unit);
            let row = Row { rating, label, entries, withdrawn };
            repaired.push(row.repaired(rules, &mut repairs).map_err(|error| error.within("row", label))?);
        }

        repairs
            .extend(rows.iter().any(|row| rules.is_withdrawn(row.0)).then_some(Repair::WithdrawnRowDropped));
        let default_column = layout.columns[layout.scale.count()];
        let absorbing = |entries: &[f64]| {
            let expected = |column: usize| if column == default_column { unit } else { 0.0 };
            entries.iter().enumerate().all(|(column, &entry)| entry == expected(column))
        };
        match rows.iter().find(|row| rules.is_default(row.0)) {
            None => repairs.push(Repair::DefaultRowAdded),
            Some(row) => repairs.extend((!absorbing(row.1)).then_some(Repair::DefaultMadeAbsorbing)),
        }
        let probabilities = matrix::square(&layout.scale, &repaired, 1.0, |entry, _| Ok(entry))?;
        Ok(PublishedMatrix {
            matrix: TransitionMatrix::rounded(layout.scale, probabilities, period),
            repairs,
        })
    }
}

fn check_entries(columns: &[&str], entries: &[f64]) -> Result<()> {
    check::length("the row", entries.len(), columns.len())?;
    for (&entry, label) in entries.iter().zip(columns) {
        check::non_negative("probability", entry).map_err(|error| error.within("column", label))?;
    }
    Ok(())
}

/// Where the states stand in the table.
struct Layout {
    scale: Scale,
    /// The row of each rating.
    rows: Vec<usize>,
    /// The column of each rating, then that of default.
    columns: Vec<usize>,
    withdrawn: Option<usize>,
}

impl Layout {
    fn new(columns: &[&str], rows: &[(&str, &[f64])], rules: &RepairRules) -> Result<Layout> {
        let row_labels: Vec<&str> = rows.iter().map(|row| row.0).collect();
        scale::check_labels("column", columns)?;
        scale::check_labels("row", &row_labels)?;
        let only = |input: &'static str, is: &dyn Fn(&str) -> bool| {
            let mut found = (0..columns.len()).filter(|&column| is(columns[column]));
            match (found.next(), found.next()) {
                (_, Some(second)) => Err(Error::DuplicateLabel { input, label: columns[second].into() }),
                (first, None) => Ok(first),
            }
        };
        let default = only("column for default", &|label| rules.is_default(label))?.ok_or(Error::Missing {
            input: "a column for default, labelled D or Default or named by `RepairRules::with_default_label`,",
        })?;
        let withdrawn = only("column for withdrawn ratings", &|label| rules.is_withdrawn(label))?;
        if withdrawn == Some(default) {
            let (input, text) = ("the label of withdrawn ratings", columns[default].into());
            return Err(Error::InvalidText { input, text, allowed: "different from that of default" });
        }

        let is_rating = |label: &str| !rules.is_default(label) && !rules.is_withdrawn(label);
        let rated: Vec<usize> = (0..rows.len()).filter(|&row| is_rating(row_labels[row])).collect();
        let scale = Scale::new(&rated.iter().map(|&row| row_labels[row]).collect::<Vec<_>>())?;
        let column_of = |label: &String| {
            let found = columns.iter().position(|column| same_label(column, label));
            found.ok_or_else(|| Error::Missing { input: "a column of the same label" }.within("row", label))
        };
        let places = scale.labels().iter().map(column_of).chain([Ok(default)]).collect::<Result<_>>()?;
        if let Some(label) = columns.iter().find(|label| is_rating(label) && scale.index(label).is_err()) {
            return Err(Error::Missing { input: "a row of the same label" }.within("column", label));
        }
        Ok(Layout { scale, rows: rated, columns: places, withdrawn })
    }
}

/// One rating's row in decimals, with default last.
struct Row<'a> {
    rating: usize,
    label: &'a str,
    entries: Vec<f64>,
    withdrawn: f64,
}

impl Row<'_> {
    fn repaired(mut self, rules: &RepairRules, repairs: &mut Vec<Repair>) -> Result<Vec<f64>> {
        const ROUNDING: f64 = 1e-13;
        let sum = self.entries.iter().sum::<f64>() + self.withdrawn;
        let allowed = "1 to within `RepairRules::with_rounding_tolerance`, with a row for each rating held at the start";
        check::that(
            "the row's sum as a decimal",
            sum,
            (sum - 1.0).abs() <= rules.tolerance + ROUNDING,
            allowed,
        )?;
        if (sum - 1.0).abs() > ROUNDING {
            let rating = self.label.to_string();
            if self.entries[self.rating] >= sum - 1.0 {
                self.entries[self.rating] -= sum - 1.0;
                repairs.push(Repair::DiagonalReset { rating, sum });
            } else {
                self.entries.iter_mut().chain([&mut self.withdrawn]).for_each(|entry| *entry /= sum);
                repairs.push(Repair::RowScaled { rating, sum });
            }
        }
        if self.withdrawn > 0.0 {
            let (probability, to) = (self.withdrawn, rules.withdrawals);
            match to {
                Withdrawals::Unchanged => self.entries[self.rating] += probability,
                Withdrawals::Proportional => share_out(probability, &mut self.entries)?,
                Withdrawals::Downgrades => share_out(probability, &mut self.entries[self.rating + 1..])?,
            }
            repairs.push(Repair::WithdrawalsMoved { rating: self.label.to_string(), probability, to });
        }
        Ok(self.entries)
    }
}

fn share_out(probability: f64, entries: &mut [f64]) -> Result<()> {
    let total = check::positive("the probability of the states that take withdrawals", entries.iter().sum())?;
    entries.iter_mut().for_each(|entry| *entry += probability * (*entry / total));
    Ok(())
}
