//! Aligned tables and rounded figures.

use std::io::{self, Write};

/// Writes `rows` under `header`. The first `text_columns` are set to the left, and the rest to the right.
///
/// `rows` is gone through twice, for the widths and then to print, so that a large book is never held as text.
pub fn table(
    out: &mut impl Write,
    header: &[&str],
    text_columns: usize,
    rows: impl Iterator<Item = Vec<String>> + Clone,
) -> io::Result<()> {
    let header: Vec<String> = header.iter().map(|&title| title.into()).collect();
    let mut widths = vec![0; header.len()];
    for row in [header.clone()].into_iter().chain(rows.clone()) {
        widths.iter_mut().zip(row).for_each(|(width, cell)| *width = cell.chars().count().clamp(*width, 200));
    }
    let rule = widths.iter().map(|&width| "-".repeat(width)).collect();
    for row in [header, rule].into_iter().chain(rows) {
        let cell = |(column, (text, &width)): (usize, (&String, &usize))| {
            if column < text_columns { format!("{text:<width$}") } else { format!("{text:>width$}") }
        };
        let cells: Vec<String> = row.iter().zip(&widths).enumerate().map(cell).collect();
        writeln!(out, "{}", cells.join("  ").trim_end())?;
    }
    Ok(())
}

/// Whole units of cash, with thousands separators.
pub fn cash(amount: f64) -> String {
    let mut text = fixed(amount, 0);
    let first_digit = usize::from(text.starts_with('-'));
    for position in (first_digit + 1..text.len()).rev().skip(2).step_by(3) {
        text.insert(position, ',');
    }
    text
}

/// So many decimals, and no sign on a zero.
pub fn fixed(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    if text.contains(|c: char| ('1'..='9').contains(&c)) { text } else { text.replace('-', "") }
}

/// A count and its noun.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", cash(count as f64), if count == 1 { "" } else { "s" })
}
