//! Which of several ways of writing a file follows, judged from its own cells.

use super::table::Table;
use super::text::excerpt;
use crate::error::{Error, Result};

/// A choice that holds for a whole file, such as the decimal mark.
pub(super) struct Convention<C, const N: usize> {
    /// In order of preference.
    pub choices: [C; N],
    /// For [`Error::Ambiguous`].
    pub readings: &'static str,
    pub option: &'static str,
}

impl<C: Copy, const N: usize> Convention<C, N> {
    /// The choice under which `read` understands the most cells of `columns`.
    ///
    /// A cell that reads differently under another choice is an error unless the other cells rule that choice out
    /// and never contradict each other, or `is_plain` says that the first choice may be taken for granted there.
    pub fn settle<T: PartialEq>(
        &self,
        table: &Table,
        columns: &[usize],
        read: impl Fn(&str) -> [Option<T>; N],
        is_plain: impl Fn(&str) -> bool,
    ) -> Result<C> {
        let (mut understood, mut readable) = ([0_usize; N], 0);
        // For each pair of choices, the first cell on which they disagree.
        let mut disputes = [[None; N]; N];
        for (row, column) in table.cells(columns) {
            let values = read(row.text(column));
            readable += usize::from(values.iter().any(Option::is_some));
            for (choice, value) in values.iter().enumerate().filter(|(_, value)| value.is_some()) {
                understood[choice] += 1;
                for (other, dispute) in values.iter().zip(&mut disputes[choice]) {
                    if dispute.is_none() && other.is_some() && other != value {
                        *dispute = (choice > 0 || !is_plain(row.text(column))).then_some((row, column));
                    }
                }
            }
        }
        let best =
            (0..N).fold(0, |best, choice| if understood[choice] > understood[best] { choice } else { best });
        let mut rivals =
            (0..N).filter(|&choice| understood[best] < readable || understood[choice] == readable);
        match rivals.find_map(|rival| disputes[best][rival]) {
            None => Ok(self.choices[best]),
            Some((row, column)) => {
                let text = excerpt(row.text(column));
                Err(row.error(
                    Some(column),
                    Error::Ambiguous { text, readings: self.readings, option: self.option },
                ))
            }
        }
    }
}
