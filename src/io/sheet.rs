//! Rows that each succeed or fail on their own.

use std::collections::HashMap;

use super::table::{Row, Table};
use super::text::folded;
use crate::error::{Error, Result};
use crate::math::parallel::map_indices;

/// One row of a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Record<T> {
    /// Its line, from 1.
    pub line: usize,
    /// Its name or id, as far as that could be read.
    pub label: String,
    /// What it holds, or an error with the file, line and column.
    pub value: Result<T>,
}

/// The rows of a file in which a bad row does not spoil the others.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sheet<T> {
    /// The rows, in the file's order.
    pub records: Vec<Record<T>>,
    /// The headers of the columns that the reader has no use for. Show them, in case one is misspelt.
    pub ignored_columns: Vec<String>,
}

impl<T> Sheet<T> {
    /// Every row's name or id.
    pub fn labels(&self) -> impl ExactSizeIterator<Item = &str> {
        self.records.iter().map(|record| &*record.label)
    }

    /// Every row's value, for a caller who wants all or nothing.
    ///
    /// # Errors
    /// That of the first bad row.
    pub fn into_values(self) -> Result<Vec<T>> {
        self.records.into_iter().map(|record| record.value).collect()
    }
}

impl Table {
    /// Reads each row across threads. Rows that share a `label`, in any letter case, all fail: nothing says which
    /// of them is meant.
    pub fn sheet<T: Send>(
        &self,
        (input, label): (&'static str, usize),
        used: &[usize],
        read: impl Fn(Row<'_>) -> Result<T> + Send + Sync,
    ) -> Sheet<T> {
        let rows: Vec<Row<'_>> = self.rows().collect();
        let mut records = map_indices(rows.len(), |index| {
            let row = rows[index];
            Record { line: row.line(), label: row.text(label).into(), value: read(row) }
        });
        let mut first_with = HashMap::with_capacity(rows.len());
        for (index, row) in rows.iter().enumerate().filter(|(_, row)| !row.text(label).is_empty()) {
            let first = *first_with.entry(folded(row.text(label))).or_insert(index);
            for repeated in [first, index].into_iter().filter(|_| first != index) {
                let cause = Error::DuplicateLabel { input, label: records[repeated].label.as_str().into() };
                records[repeated].value = Err(rows[repeated].error(Some(label), cause));
            }
        }
        Sheet { records, ignored_columns: self.other_columns(used) }
    }
}
