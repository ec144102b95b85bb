//! Reads reference tables and compares figures with them.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::str::FromStr;

use defaultable::dates::Date;

/// The path of a table such as `cds/bonds`.
pub fn path(table: &str) -> PathBuf {
    let default = || PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/data");
    std::env::var_os("DEFAULTABLE_REFERENCE").map_or_else(default, PathBuf::from).join(format!("{table}.csv"))
}

pub struct Row {
    place: String,
    cells: HashMap<String, String>,
    /// The largest gap seen in each column.
    gaps: RefCell<BTreeMap<String, f64>>,
}

fn split(line: &str) -> Vec<String> {
    let (mut cells, mut quoted) = (vec![String::new()], false);
    for character in line.chars() {
        match character {
            '"' => quoted = !quoted,
            ',' if !quoted => cells.push(String::new()),
            _ => cells.last_mut().unwrap().push(character),
        }
    }
    cells
}

/// All rows of a table. A missing or empty table fails.
pub fn rows(table: &str) -> Vec<Row> {
    let text =
        std::fs::read_to_string(path(table)).unwrap_or_else(|error| panic!("{:?}: {error}", path(table)));
    let mut lines = text.lines().enumerate().filter(|(_, line)| !line.trim().is_empty());
    let header = split(lines.next().unwrap_or_else(|| panic!("{table} has no header")).1);
    let row = |(index, line): (usize, &str)| {
        let (place, cells) = (format!("{table}.csv line {}", index + 1), split(line));
        assert_eq!(cells.len(), header.len(), "{place}");
        Row { place, cells: header.iter().cloned().zip(cells).collect(), gaps: RefCell::default() }
    };
    let rows: Vec<Row> = lines.map(row).collect();
    assert!(!rows.is_empty(), "{table} is empty");
    rows
}

/// Runs `check` on every row, and prints the largest gap in each column compared.
pub fn each_row(table: &str, mut check: impl FnMut(&Row) -> defaultable::Result<()>) {
    let rows = rows(table);
    for row in &rows {
        check(row).unwrap_or_else(|error| panic!("{}: {error}", row.place));
    }
    report(table, &rows);
}

/// Runs `check` on each set of rows that share the `key` column, in the order of their first rows.
pub fn each_group(table: &str, key: &str, mut check: impl FnMut(&[&Row]) -> defaultable::Result<()>) {
    let rows = rows(table);
    for (index, first) in rows.iter().enumerate() {
        if matching(&rows[..index], key, first.text(key)).is_empty() {
            check(&matching(&rows, key, first.text(key)))
                .unwrap_or_else(|error| panic!("{}: {error}", first.place));
        }
    }
    report(table, &rows);
}

/// The rows whose `column` is `value`.
pub fn matching<'a>(rows: &'a [Row], column: &str, value: &str) -> Vec<&'a Row> {
    rows.iter().filter(|row| row.text(column) == value).collect()
}

fn report(table: &str, rows: &[Row]) {
    let mut largest = BTreeMap::new();
    for (column, gap) in rows.iter().flat_map(|row| row.gaps.take()) {
        let entry = largest.entry(column).or_insert(0.0_f64);
        *entry = entry.max(gap);
    }
    let gaps: Vec<String> = largest.iter().map(|(column, gap)| format!("{column} {gap:.1e}")).collect();
    println!("{table}: {} rows; largest gaps: {}", rows.len(), gaps.join(", "));
}

impl Row {
    pub fn text(&self, column: &str) -> &str {
        self.cells.get(column).unwrap_or_else(|| panic!("{}: no column {column}", self.place))
    }

    /// The columns' names, in no order.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.cells.keys().map(String::as_str)
    }

    pub fn get<T: FromStr>(&self, column: &str) -> T {
        let text = self.text(column);
        text.parse().unwrap_or_else(|_| panic!("{}: cannot read {column} = {text:?}", self.place))
    }

    /// `None` for an empty cell.
    pub fn optional<T: FromStr>(&self, column: &str) -> Option<T> {
        (!self.text(column).is_empty()).then(|| self.get(column))
    }

    pub fn number(&self, column: &str) -> f64 {
        self.get(column)
    }

    pub fn date(&self, column: &str) -> Date {
        self.get(column)
    }

    /// Asserts that `got` is within `tolerance` of the cell.
    #[track_caller]
    pub fn close(&self, column: &str, got: f64, tolerance: f64) {
        let (expected, gap) = (self.number(column), (got - self.number(column)).abs());
        assert!(
            gap <= tolerance,
            "{}: {column} is {expected}, got {got}: off by {gap:e} > {tolerance:e}",
            self.place
        );
        self.record(column, gap);
    }

    /// Counts `gap` towards the largest that is printed under `label`.
    pub fn record(&self, label: &str, gap: f64) {
        let mut gaps = self.gaps.borrow_mut();
        let largest = gaps.entry(label.to_string()).or_default();
        *largest = largest.max(gap);
    }

    /// Asserts that `got` equals the cell.
    #[track_caller]
    pub fn equal<T: FromStr + PartialEq + std::fmt::Debug>(&self, column: &str, got: T) {
        assert_eq!(got, self.get::<T>(column), "{}: {column}", self.place);
    }
}
