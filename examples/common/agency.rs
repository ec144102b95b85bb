//! Standard & Poor's one-year transition frequencies for 1981 to 1991, from table 3 of Jarrow, Lando and Turnbull
//! (1997), for the examples, tests and benchmarks. It is split here so that they build without the `io` feature.

use defaultable::Result;
use defaultable::ratings::{Generator, GeneratorMethod, PublishedMatrix, RepairRules};

/// The table in percent, as a file.
pub const TABLE: &str = include_str!("../data/transitions.csv");

/// The table with its repairs.
pub fn published() -> Result<PublishedMatrix> {
    let lines: Vec<Vec<&str>> = TABLE.lines().map(|line| line.split(',').collect()).collect();
    let numbers = |cells: &[&str]| cells.iter().map(|cell| cell.parse().unwrap_or(f64::NAN)).collect();
    let rows: Vec<(&str, Vec<f64>)> =
        lines[1..].iter().map(|cells| (cells[0], numbers(&cells[1..]))).collect();
    PublishedMatrix::new(&lines[0][1..], &rows, &RepairRules::default())
}

/// Its generator, by the diagonal adjustment.
pub fn generator() -> Result<Generator> {
    Ok(published()?.matrix.generator(GeneratorMethod::DiagonalAdjustment)?.generator)
}
