//! Reading files of a usual size and of ten times that, clean and as a European spreadsheet saves them.

mod memory;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use defaultable::io::{ReadOptions, Source, read_quotes, read_trades};

fn quotes(rows: usize) -> String {
    let row = |index: usize| {
        let spreads: String =
            (0..8).map(|tenor| format!(",0.0{}", 1001 + index % 5000 + 100 * tenor)).collect();
        format!("Name {index},0.4{spreads}\n")
    };
    "name,recovery,6M,1Y,2Y,3Y,4Y,5Y,7Y,10Y\n".to_string() + &(0..rows).map(row).collect::<String>()
}

fn trades(rows: usize) -> String {
    let row = |index: usize| {
        let kind = if index.is_multiple_of(5) { "bond" } else { "cds" };
        format!(
            "T{index},Name {},{kind},{}-06-20,0.01,{}\n",
            index % 1000,
            2025 + index % 10,
            1_000_000 + index
        )
    };
    "id,name,kind,maturity,coupon,notional\n".to_string() + &(0..rows).map(row).collect::<String>()
}

/// With a title, semicolons, decimal commas and Windows line ends, in UTF-16.
fn exported(clean: &str) -> Vec<u8> {
    let text =
        format!("\u{feff}Close of day\n{clean}").replace(',', ";").replace('.', ",").replace('\n', "\r\n");
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// The number of good rows.
fn read(kind: &str, bytes: &[u8]) -> usize {
    let (source, options) = (Source::bytes(kind, bytes), ReadOptions::default());
    match kind {
        "quotes" => read_quotes(source, &options).unwrap().into_values().unwrap().len(),
        _ => read_trades(source, [], &options).unwrap().into_values().unwrap().len(),
    }
}

fn files(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("files");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    for (kind, usual, write) in [("quotes", 2000, quotes as fn(usize) -> String), ("trades", 20_000, trades)]
    {
        for rows in [usual, 10 * usual] {
            let clean = write(rows);
            group.throughput(Throughput::Elements(rows as u64));
            for (form, bytes) in [("clean", clean.as_bytes()), ("exported", &exported(&clean))] {
                assert_eq!(read(kind, bytes), rows);
                group.bench_function(format!("{kind}/{form}/{rows}_rows"), |bencher| {
                    bencher.iter(|| read(kind, bytes))
                });
            }
        }
    }
    group.finish();
}

fn files_with_peak(criterion: &mut Criterion) {
    memory::with_peak(|| files(criterion));
}

criterion_group!(benches, files_with_peak);
criterion_main!(benches);
