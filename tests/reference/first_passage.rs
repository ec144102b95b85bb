//! First passage under noisy observation: `tests/data/first_passage`.

use defaultable::first_passage::{Barrier, GeometricFirm, Noise};

use crate::table::{each_group, each_row, matching, rows};

/// Seen without noise, each path is the firm's own value.
#[test]
fn paths() {
    each_group("first_passage/paths", "path", |points| {
        let lowest = points.iter().map(|point| point.number("y")).fold(f64::INFINITY, f64::min);
        let firm = GeometricFirm::new(points[0].number("y"), 0.03, 0.05, Barrier::constant(0.5 * lowest)?)?;
        let mut filter = firm.observed(Noise::new(0.0, 0.0)?)?.filter();
        for point in points {
            filter.observe(point.number("t"), point.number("y"))?;
            point.close("y", filter.estimate()?, 1e-6);
        }
        Ok(())
    });
}

#[test]
fn cases() {
    let paths = rows("first_passage/paths");
    each_row("first_passage/cases", |row| {
        let points = matching(&paths, "path", row.text("path"));
        let record: Vec<(f64, f64)> =
            points.iter().map(|point| (point.number("t"), point.number("y"))).collect();
        let barrier = Barrier::constant(row.number("barrier"))?;
        let firm = GeometricFirm::new(row.number("x0"), row.number("r"), row.number("sigma"), barrier)?;
        let model = firm.observed(Noise::new(row.number("s"), row.number("rho"))?)?;

        let mut filter = model.filter();
        filter.observe_all(&record)?;
        let forward = filter.forward_default_probabilities(&[1.0, 5.0])?;
        row.close("default_by_t", filter.default_probability(), 1e-8);
        row.close("default_next_1y", forward[0], 1e-8);
        row.close("default_next_5y", forward[1], 1e-8);
        row.close("estimate_x", filter.estimate()?, 1e-6);

        let recursion = model.recursion(&record)?;
        row.close("recursion_by_t", recursion.past().total(), 1e-11);
        if row.optional::<f64>("recursion_next_1y").is_some() {
            let step = filter.time() / recursion.past().times().len() as f64;
            let steps = (1.0 / step).round().max(1.0);
            row.close("recursion_next_1y", recursion.forward(steps * step, steps as usize)?.total(), 1e-11);
        }
        Ok(())
    });
}
