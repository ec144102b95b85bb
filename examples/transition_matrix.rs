//! Reads a one-year transition table, and prints its repairs, the matrix and a generator.
//!
//! `cargo run --example transition_matrix -- [FILE]`; without a file it reads Standard & Poor's table for 1981 to 1991.

use std::process::ExitCode;

use defaultable::Result;
use defaultable::io::{ReadOptions, Source, read_transitions};
use defaultable::ratings::{GeneratorMethod, RepairRules};

fn print_rows(ratings: &[String], rows: Vec<Vec<f64>>) {
    println!(
        "{:8}{}{:>10}",
        "",
        ratings.iter().map(|rating| format!("{rating:>10}")).collect::<String>(),
        "default"
    );
    for (rating, row) in ratings.iter().zip(rows) {
        println!("{rating:8}{}", row.iter().map(|entry| format!("{entry:10.6}")).collect::<String>());
    }
}

fn run(source: Source<'_>) -> Result<()> {
    let published = read_transitions(source, &ReadOptions::default(), &RepairRules::default())?;
    published.repairs.iter().for_each(|repair| eprintln!("repair: {repair}"));
    println!("Probabilities");
    print_rows(published.matrix.ratings(), published.matrix.rows());
    let fit = published.matrix.generator(GeneratorMethod::DiagonalAdjustment)?;
    println!(
        "\nGenerator, at a distance of {:.6}, with {} negative rates set to 0",
        fit.distance,
        fit.removed.len()
    );
    print_rows(fit.generator.ratings(), fit.generator.rows());
    Ok(())
}

fn main() -> ExitCode {
    let path = std::env::args_os().nth(1);
    let shipped = Source::bytes("transitions.csv", include_bytes!("data/transitions.csv"));
    match run(path.as_ref().map_or(shipped, Source::from)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
