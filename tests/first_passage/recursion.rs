//! Propositions 5 and 6.

use defaultable::Result;

use crate::fixtures::*;

#[test]
fn approaches_the_filter_as_observations_get_denser() -> Result<()> {
    for (name, model) in kinds()? {
        let finest = record(&model, 2048, 2)?;
        let mut gaps = Vec::new();
        for steps in [8, 128, 2048] {
            let record: Vec<_> = finest.iter().copied().step_by(2048 / steps).collect();
            let (filter, recursion) = (filtered(&model, &record)?, model.recursion(&record)?);
            let past = recursion.past().total() / filter.default_probability();
            let forward =
                recursion.forward(1.0, steps)?.total() / filter.forward_default_probabilities(&[1.0])?[0];
            let spread = recursion.spreads(1.0, steps)?[steps - 1].1 / filter.spreads(&[1.0])?[0];
            gaps.push(
                [past, forward, spread].map(|ratio| (ratio - 1.0).abs()).into_iter().fold(0.0, f64::max),
            );
        }
        println!("{name}: {gaps:.5?}");
        assert!(gaps[1] < 0.3 * gaps[0] && gaps[2] < 0.3 * gaps[1] && gaps[2] < 0.005, "{name}: {gaps:?}");
    }
    Ok(())
}

#[test]
fn the_closed_forward_step_is_the_papers_integral() -> Result<()> {
    let record = [(0.4, 80.0), (1.0, 75.0)];
    let recursion = base(0.1, 0.0)?.recursion(&record)?;
    let (total, q) = (0.0125_f64.sqrt(), recursion.past().probabilities());
    let seen = |(time, y): (f64, f64)| 0.05 / total * ((y / 86.3).ln() - (RATE - 0.00625) * time) / total;
    let level = |time: f64| -base_distance(86.3) - BASE_DRIFT * time;
    // The unseen variance grows by 0.8 a year.
    let (ahead, first) = (level(1.3) - seen(record[1]), level(0.4) - seen(record[0]));
    let integrand = |x: f64| {
        let moved = ahead - x * 0.3_f64.sqrt();
        gaussian(x, 1.0) * (cdf(moved / 0.8_f64.sqrt()) - q[0] * cdf((moved - first) / 0.48_f64.sqrt()))
    };
    let expected = integral(-10.0, 10.0, integrand) - q[1] * cdf((level(1.3) - level(1.0)) / 0.3_f64.sqrt());
    close("p_1", recursion.forward_at(&[0.3, 1.1])?.probabilities()[0], expected, 1e-14);
    Ok(())
}

#[test]
fn reports_negative_increments() -> Result<()> {
    let record = [(0.25, 77.0), (0.5, 75.5), (0.75, 75.9), (1.0, 76.1), (1.25, 75.0)];
    let recursion = base(0.005, 0.0)?.recursion(&record)?;
    let (time, size) = recursion.past().first_negative().unwrap();
    let index = recursion.past().times().iter().position(|&other| other == time).unwrap();
    assert!(size < 0.0 && recursion.past().probabilities()[index] == size);
    assert!(recursion.past().probabilities()[..index].iter().all(|&earlier| earlier >= 0.0));
    assert_eq!(recursion.past().cumulative()[4], recursion.past().total());
    assert_eq!(base(0.1, 0.0)?.recursion(&record[..2])?.past().first_negative(), None);
    Ok(())
}

#[test]
fn an_empty_record_looks_ahead_from_the_start() -> Result<()> {
    let recursion = base(0.1, 0.0)?.recursion(&[])?;
    assert_eq!(recursion.past().total(), 0.0);
    let exact = black_cox(base_distance(86.3), BASE_DRIFT, 2.0);
    close("unconditional", recursion.forward(2.0, 2000)?.total() / exact, 1.0, 2e-3);
    Ok(())
}

#[test]
fn threads_change_nothing() -> Result<()> {
    let model = base(0.1, 0.0)?;
    let record = record(&model, 1500, 0)?;
    let on = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| model.recursion(&record).unwrap().past().clone())
    };
    assert_eq!(on(1), on(3));
    Ok(())
}
