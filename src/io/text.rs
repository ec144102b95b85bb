//! Cleaning, comparing and writing text.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use crate::dates::{Frequency, Tenor};
use crate::error::{Error, Result};

/// A spreadsheet runs a cell that starts with one of these as a formula.
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// `text` as one cell of a CSV file that a spreadsheet will neither run as a formula nor rewrite as a number or a date.
///
/// Text that starts with `=`, `+`, `-` or `@`, or that is written like `007`, `1E5` or `3/4`, gets an apostrophe in
/// front, which this module's readers take off again. A plain whole number is left as it is. Text with a separator, a quote or a line break is quoted.
///
/// ```
/// use defaultable::io::csv_text;
/// assert_eq!(csv_text("=A1, Inc"), "\"'=A1, Inc\"");
/// assert_eq!(["007", "1E5", "3/4", "42", "3M"].map(csv_text), ["'007", "'1E5", "'3/4", "42", "3M"]);
/// ```
pub fn csv_text(text: &str) -> Cow<'_, str> {
    let guard = if needs_guard(text) { "'" } else { "" };
    if text.contains([',', ';', '\t', '"', '\n', '\r']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\"")).into()
    } else if guard.is_empty() {
        text.into()
    } else {
        format!("{guard}{text}").into()
    }
}

fn needs_guard(text: &str) -> bool {
    let text = text.trim_matches(is_blank);
    let figures = text.starts_with(|first: char| first.is_ascii_digit())
        && text.bytes().all(|byte| byte.is_ascii_digit() || b".,/-+:%eE".contains(&byte));
    // A spreadsheet keeps 15 digits.
    let plain =
        text.len() <= 15 && (text.len() == 1 || !text.starts_with('0')) && text.parse::<u64>().is_ok();
    text.starts_with(FORMULA_STARTS) || figures && !plain
}

fn is_blank(character: char) -> bool {
    character.is_whitespace() || character.is_control() || matches!(character, '\u{200b}' | '\u{feff}')
}

/// Appends a cell without its padding, with one plain space for each run of blanks and its accents composed.
pub(super) fn push_clean(cells: &mut String, raw: &str) {
    let raw = raw.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(raw);
    if raw.bytes().all(|byte| byte.is_ascii_graphic()) {
        return cells.push_str(raw);
    }
    for (index, word) in raw.split(is_blank).filter(|word| !word.is_empty()).enumerate() {
        if index > 0 {
            cells.push(' ');
        }
        if word.is_ascii() { cells.push_str(word) } else { cells.extend(word.nfc()) }
    }
}

/// What two spellings of one text have in common: lower case, and no full-width or other special forms.
pub(super) fn folded(text: &str) -> String {
    if text.is_ascii() { text.to_ascii_lowercase() } else { text.nfkc().collect::<String>().to_lowercase() }
}

/// A keyword in lower case, without spaces or punctuation other than `%`.
pub(super) fn key(text: &str) -> String {
    let mut key = folded(text);
    key.retain(|character| character.is_alphanumeric() || character == '%');
    key
}

/// The start of a text, short enough for a message.
pub(super) fn excerpt(text: &str) -> Box<str> {
    text.char_indices().nth(60).map_or_else(|| text.into(), |(end, _)| format!("{}...", &text[..end]).into())
}

#[cold]
pub(super) fn invalid(input: &'static str, text: &str, allowed: &'static str) -> Error {
    Error::InvalidText { input, text: excerpt(text), allowed }
}

/// Reads `5Y`, `60m`, `5 yr`, `6 months`, `0.5Y` and the like.
pub(super) fn tenor(text: &str) -> Result<Tenor> {
    let bad = || invalid("tenor", text, "a number and D, W, M or Y, such as 6M or 5Y");
    let lower = folded(text).replace(',', ".");
    let (count, unit) = lower.split_at(lower.find(char::is_alphabetic).ok_or_else(bad)?);
    let count: f64 = count.trim_matches([' ', '_']).trim_end_matches('-').parse().map_err(|_| bad())?;
    let (count, of): (f64, fn(u32) -> Tenor) = match unit.trim_end().trim_end_matches('s') {
        "d" | "day" => (count, Tenor::days),
        "w" | "wk" | "week" => (count, Tenor::weeks),
        "m" | "mo" | "mth" | "month" => (count, Tenor::months),
        "y" | "yr" | "year" => (12.0 * count, Tenor::months),
        _ => return Err(bad()),
    };
    if count.fract() != 0.0 || count < 0.0 {
        return Err(bad());
    }
    let tenor = of(count as u32);
    tenor.parts().map(|_| tenor)
}

/// Reads a frequency as a word, as payments a year, or as a period.
pub(super) fn frequency(text: &str) -> Result<Frequency> {
    match key(text.strip_suffix(".0").unwrap_or(text)).as_str() {
        "annual" | "annually" | "a" | "1" | "12m" | "1y" => Ok(Frequency::Annual),
        "semiannual" | "semiannually" | "semi" | "s" | "sa" | "2" | "6m" => Ok(Frequency::Semiannual),
        "quarterly" | "q" | "4" | "3m" => Ok(Frequency::Quarterly),
        "monthly" | "m" | "12" | "1m" => Ok(Frequency::Monthly),
        _ => Err(invalid("frequency", text, "annual, semiannual, quarterly or monthly, or 1, 2, 4 or 12")),
    }
}
