//! Published tables, their repairs, and generators.

use defaultable::ratings::*;
use defaultable::{Error, Result};
use proptest::prelude::*;

use crate::agency;
use crate::common::seeded;
use crate::fixtures::*;

#[test]
fn every_repair_of_the_published_table_is_reported() -> Result<()> {
    let repairs: Vec<String> = agency::published()?.repairs.iter().map(Repair::to_string).collect();
    let reset =
        |rating: &str, miss: &str| format!("row {rating} missed 1 by {miss}: its diagonal entry was reset");
    let expected = [
        "the entries were read as percentages".to_string(),
        reset("A", "-2.0e-4"),
        reset("BBB", "-1.0e-4"),
        reset("BB", "-1.0e-4"),
        reset("B", "-1.0e-4"),
        reset("CCC", "+1.0e-4"),
        "an absorbing row for default was added".to_string(),
    ];
    assert_eq!(repairs, expected);
    Ok(())
}

#[test]
fn a_sound_table_needs_no_repair_in_any_order_of_columns() -> Result<()> {
    let rows = [("IG", [0.01, 0.09, 0.9]), ("HY", [0.1, 0.7, 0.2]), ("Default", [1.0, 0.0, 0.0])];
    let published =
        PublishedMatrix::new(&["D", " hy", "IG"], &rows, &RepairRules::default().with_period(0.25))?;
    assert_eq!(published.repairs, []);
    assert_eq!(
        published.matrix,
        TransitionMatrix::new(&["IG", "HY"], &[[0.9, 0.09, 0.01], [0.2, 0.7, 0.1]], 0.25)?
    );
    Ok(())
}

#[test]
fn withdrawals_go_where_they_are_sent() -> Result<()> {
    let rows =
        [("IG", [72.0, 6.0, 2.0, 20.0]), ("HY", [10.0, 80.0, 10.0, 0.0]), ("NR", [0.0, 0.0, 1.0, 99.0])];
    for (to, expected) in [
        (Withdrawals::Proportional, [0.9, 0.075, 0.025]),
        (Withdrawals::Unchanged, [0.92, 0.06, 0.02]),
        (Withdrawals::Downgrades, [0.72, 0.21, 0.07]),
    ] {
        let published = PublishedMatrix::new(
            &["IG", "HY", "D", "NR"],
            &rows,
            &RepairRules::default().with_withdrawals(to),
        )?;
        published.matrix.rows()[0]
            .iter()
            .zip(expected)
            .for_each(|(&got, expected)| near(got, expected, 1e-15));
        let moved = Repair::WithdrawalsMoved { rating: "IG".into(), probability: 0.2, to };
        assert_eq!(published.repairs[1..], [moved, Repair::WithdrawnRowDropped, Repair::DefaultRowAdded]);
    }
    Ok(())
}

#[test]
fn an_empty_diagonal_and_a_default_that_cures_are_repaired() -> Result<()> {
    let rows = [("C", [0.0, 1.002]), ("Bust", [0.1, 0.9])];
    let published =
        PublishedMatrix::new(&["C", "Bust"], &rows, &RepairRules::default().with_default_label("bust"))?;
    assert_eq!(published.matrix.rows(), [[0.0, 1.0]]);
    assert_eq!(
        published.repairs,
        [Repair::RowScaled { rating: "C".into(), sum: 1.002 }, Repair::DefaultMadeAbsorbing]
    );
    Ok(())
}

#[test]
fn flaws_beyond_rounding_are_refused_by_name() {
    let table = |columns: [&str; 3], second: [f64; 3]| {
        refusal(PublishedMatrix::new(
            &columns,
            &[("IG", [0.9, 0.1, 0.0]), ("HY", second)],
            &RepairRules::default(),
        ))
    };
    for (message, expected) in [
        (table(["IG", "HY", "D"], [0.1, 0.7, 0.1]), "row HY: the row's sum"),
        (table(["IG", "HY", "D"], [10.0, 80.0, 10.0]), "row HY: the row's sum"),
        (table(["IG", "HY", "D"], [0.2, 0.9, -0.1]), "row HY: column D: probability is -0.1"),
        (table(["IG", "HY", "X"], [0.1, 0.8, 0.1]), "a column for default"),
        (table(["IG", "B", "D"], [0.1, 0.8, 0.1]), "row HY: a column of the same label"),
        (table(["IG", "ig", "D"], [0.1, 0.8, 0.1]), "appears more than once"),
        (refusal(TransitionMatrix::new(&["A"], &[[0.9, 0.0999]], 1.0)), "`PublishedMatrix` repairs"),
        (refusal(Generator::new(&["A"], &[[0.1, -0.1]])), "row A: column default: rate is -0.1"),
    ] {
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn generators_report_their_distance_and_the_rates_removed() -> Result<()> {
    let matrix = agency::published()?.matrix;
    near(matrix.generator(GeneratorMethod::JarrowLandoTurnbull)?.distance, 0.116443, 5e-7);
    let adjusted = matrix.generator(GeneratorMethod::DiagonalAdjustment)?;
    near(adjusted.distance, 0.002736, 5e-7);
    let removed: Vec<String> =
        adjusted.removed.iter().map(|rate| format!("{}>{}", rate.from, rate.to)).collect();
    assert_eq!(removed.join(" "), "AAA>B AAA>CCC AAA>default AA>CCC AA>default A>CCC B>AAA CCC>AAA CCC>AA");
    Ok(())
}

#[test]
fn a_matrix_without_a_logarithm_still_has_the_approximation() -> Result<()> {
    for rows in [[[0.2, 0.7, 0.1], [0.7, 0.2, 0.1]], [[0.45, 0.45, 0.1], [0.45, 0.45, 0.1]]] {
        let matrix = TransitionMatrix::new(&["A", "B"], &rows, 1.0)?;
        assert!(matches!(
            matrix.generator(GeneratorMethod::DiagonalAdjustment),
            Err(Error::Inadmissible { .. })
        ));
        near(
            matrix.generator(GeneratorMethod::JarrowLandoTurnbull)?.generator.rates()[(0, 0)],
            rows[0][0].ln(),
            1e-15,
        );
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_logarithm_undoes_the_exponential(generator in any_generator(), period in 0.05..3.0) {
        let matrix = generator.transition_matrix(period)?;
        prop_assert!((matrix.probabilities() - (generator.rates() * period).exp()).amax() < 1e-14);
        let fit = matrix.generator(GeneratorMethod::DiagonalAdjustment)?;
        prop_assert!(fit.distance < 1e-12 && (fit.generator.rates() - generator.rates()).amax() < 1e-12);
        prop_assert!((generator.upgrades().rates() + generator.downgrades().rates() - generator.rates()).amax() < 1e-15);
    }
}
