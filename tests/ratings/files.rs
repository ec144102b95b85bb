//! Transition tables in files, as agencies print them and people save them.

use defaultable::Result;
use defaultable::io::{ReadOptions, Source, read_transitions};
use defaultable::ratings::*;
use proptest::prelude::*;

use crate::agency::{self, TABLE};
use crate::common::seeded;
use crate::fixtures::*;

fn read(bytes: impl AsRef<[u8]>) -> Result<PublishedMatrix> {
    read_transitions(
        Source::bytes("rates.csv", bytes.as_ref()),
        &ReadOptions::default(),
        &RepairRules::default(),
    )
}

/// The table with each probability, in percent, written by `spell`.
fn respelled(spell: impl Fn(f64) -> String) -> String {
    let cell = |text: &str| text.parse().map_or(text.to_string(), &spell);
    TABLE.lines().map(|line| line.split(',').map(cell).collect::<Vec<_>>().join(",") + "\n").collect()
}

#[test]
fn other_spellings_give_the_same_matrix() -> Result<()> {
    let expected = agency::published()?;
    assert_eq!(read(TABLE)?, expected);
    let utf16 = [0xfeff]
        .into_iter()
        .chain(TABLE.replace(',', "\t").encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect();
    let texts = [
        TABLE.replace(',', ";").replace('.', ","),
        TABLE.replace("From/to", "").replace('\n', "\r\n"),
        TABLE.replace("From/to,", ""),
        TABLE.replace(',', "   "),
        format!(
            "Transition and default rates\n{}Source: a report, page 12\n",
            TABLE.replace("From/to", "").replace(',', " ")
        ),
        format!("One-year transition rates (%)\n\n{TABLE}\nSource: an agency\n"),
        format!("{TABLE}D,0,0,0,0,0,0,0,100\n"),
        respelled(|percent| format!("{percent}%")),
        respelled(|percent| format!("{:.4}", percent / 100.0)),
        respelled(|percent| format!("{:E}", percent / 100.0)),
        respelled(|percent| if percent == 0.0 { "-".into() } else { percent.to_string() }),
    ];
    for file in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        let text = String::from_utf8_lossy(&file);
        let matrix = read(&file).unwrap_or_else(|error| panic!("{error}\n{text}")).matrix;
        assert_eq!(matrix.ratings(), expected.matrix.ratings());
        assert!((matrix.probabilities() - expected.matrix.probabilities()).amax() < 1e-15, "{text}");
    }
    Ok(())
}

#[test]
fn what_is_left_out_of_a_file_is_reported() -> Result<()> {
    let published = read(
        "Rating,Issuers,A+,A-,Default,WR,Total,Note\nA+,120,90,5,,5,100,\nA-,80,4,80,6,10,100,see 2\nAs of 2023\n",
    )?;
    assert_eq!(published.matrix.ratings(), ["A+", "A-"]);
    let ignored = |label: &str| Repair::ColumnIgnored { label: label.into() };
    let expected = [
        ignored("Issuers"),
        ignored("Total"),
        ignored("Note"),
        Repair::LineIgnored { line: 4 },
        Repair::BlanksReadAsZero { cells: 1 },
    ];
    assert_eq!(published.repairs[..5], expected);
    near(published.matrix.rows()[1][2], 6.0 / 90.0, 1e-15);
    Ok(())
}

#[test]
fn standard_deviations_under_the_rows_are_left_out() -> Result<()> {
    let published = read(
        "From/to,IG,CCC/C,D,NR\nIG,90,4,1,5\n,(3.1),(1.2),(0.2),(2.0)\nCCC/C,10,50,25,15\n,(6.5),(9.0),(11.7),(5.1)\n",
    )?;
    assert_eq!(published.repairs[..2], [3, 5].map(|line| Repair::LineIgnored { line }));
    near(published.matrix.rows()[1][2], 25.0 / 85.0, 1e-15);
    Ok(())
}

#[test]
fn errors_name_their_place() {
    for (file, expected) in [
        (TABLE.replace("84.27", "84.2x"), "rates.csv, line 5, column \"BBB\""),
        (TABLE.replace("84.27", "48.27"), "rates.csv, line 5: row BBB: the row's sum"),
        (TABLE.replace("6.85", "-6.85"), "rates.csv, line 7, column \"D\""),
        (TABLE.replace("\nAA,", "\nAAA,"), "rates.csv, line 3"),
        (TABLE.replace(",D\n", ",Gone\n"), "a column for default"),
    ] {
        let message = refusal(read(file));
        assert!(message.contains(expected), "{message}");
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn a_damaged_file_gives_a_valid_matrix_or_an_error(
        edits in prop::collection::vec((0..TABLE.len(), prop::sample::select(&b",;\n\"%-.e09D( \0\xff"[..])), 1..5),
        length in 0..2 * TABLE.len(),
    ) {
        let mut file = TABLE.as_bytes().to_vec();
        edits.into_iter().for_each(|(place, byte)| file[place] = byte);
        file.truncate(length);
        if let Ok(PublishedMatrix { matrix, .. }) = read(file) {
            TransitionMatrix::new(matrix.ratings(), &matrix.rows(), 1.0)?;
        }
    }
}
