//! Rating migration: generators, Jarrow, Lando and Turnbull's bonds and premia, and Lando's model.

use defaultable::Result;
use defaultable::prelude::*;
use defaultable::process::{AffineFunction, AffineProcess};
use defaultable::ratings::*;

use crate::table::{Row, each_group, each_row, matching, rows};

const TOLERANCE: f64 = 1e-13;

/// The states of `matrices.csv` in order, default last, and the labelled rows of one of its matrices.
fn table(name: &str) -> (Vec<String>, Vec<(String, Vec<f64>)>) {
    let all = rows("ratings/matrices");
    let own = matching(&all, "matrix", name);
    let states: Vec<String> = own.iter().map(|row| row.text("from").to_string()).collect();
    let entries =
        |row: &&Row| (row.text("from").to_string(), states.iter().map(|to| row.number(to)).collect());
    let rows = own.iter().map(entries).collect();
    (states, rows)
}

/// The ratings before default and their rows.
fn rated(name: &str) -> (Vec<String>, Vec<Vec<f64>>) {
    table(name).1.into_iter().filter(|row| row.0 != "D").unzip()
}

fn one_year() -> Result<TransitionMatrix> {
    let (ratings, rows) = rated("one_year");
    TransitionMatrix::new(&ratings, &rows, 1.0)
}

fn generator() -> Result<Generator> {
    let (ratings, rows) = rated("generator");
    Generator::new(&ratings, &rows)
}

/// The place of a rating, or of default after them.
fn state(ratings: &[String], label: &str) -> usize {
    ratings.iter().position(|rating| rating == label).unwrap_or(ratings.len())
}

fn zero_bond(row: &Row) -> Result<Bond> {
    Bond::zero_coupon(
        row.number("T"),
        Recovery::face_value(row.number("delta"))?.paid(RecoveryTiming::AtMaturity)?,
    )
}

#[test]
fn matrices() {
    let (states, printed) = table("published");
    let repaired = PublishedMatrix::new(&states, &printed, &RepairRules::default()).unwrap().matrix;
    let adjusted = repaired.generator(GeneratorMethod::DiagonalAdjustment).unwrap().generator;
    each_row("ratings/matrices", |row| {
        let from = state(repaired.ratings(), row.text("from"));
        for (to, label) in states.iter().enumerate() {
            match row.text("matrix") {
                "one_year" => row.close(label, repaired.probabilities()[(from, to)], 1e-15),
                "published" if to != from => row.close(label, repaired.probabilities()[(from, to)], 0.0),
                // Rates are rounded to 8 decimals, and the diagonal takes up all of a row's rounding.
                "generator" => {
                    let roundings = if to == from { states.len() as f64 } else { 1.0 };
                    row.close(label, adjusted.rates()[(from, to)], 5e-9 * roundings + 1e-15);
                }
                _ => {}
            }
        }
        Ok(())
    });
}

#[test]
fn generators() {
    let matrix = one_year().unwrap();
    each_row("ratings/generators", |row| {
        let rates = match row.text("method") {
            "jlt" => matrix.generator(GeneratorMethod::JarrowLandoTurnbull)?.generator.rates().clone(),
            "log" => matrix.logarithm()?,
            "diagonal_adjustment" => {
                matrix.generator(GeneratorMethod::DiagonalAdjustment)?.generator.rates().clone()
            }
            other => panic!("unknown method {other}"),
        };
        let [from, to] = ["from", "to"].map(|column| state(matrix.ratings(), row.text(column)));
        row.close("value", rates[(from, to)], TOLERANCE);
        Ok(())
    });
}

#[test]
fn bonds() {
    let (discrete, continuous) =
        (Migration::from(one_year().unwrap()), Migration::from(generator().unwrap()));
    each_row("ratings/bonds", |row| {
        let migration = if row.text("clock") == "discrete" { &discrete } else { &continuous };
        let model = RatingModel::new(&DiscountCurve::flat(row.number("r"))?, migration.clone());
        let (issuer, rating) =
            (model.issuer(row.text("rating"))?, state(model.ratings(), row.text("rating")));
        let (maturity, recovery_rate) = (row.number("T"), row.number("delta"));
        let values = match row.text("quantity") {
            "default_probability" => [
                model.default_probabilities(&[maturity])?[rating][0],
                model.transition_probabilities(0.0, maturity)?[(rating, model.ratings().len())],
                1.0 - issuer.survival(maturity)?,
            ],
            _ => [
                issuer.price(&zero_bond(row)?)?.value,
                issuer.price(&Bond::zero_coupon(maturity, Recovery::treasury(recovery_rate)?)?)?.value,
                model.term_structures(&ByRating::uniform(recovery_rate)?, &[maturity])?[rating].prices[0],
            ],
        };
        values.into_iter().for_each(|value| row.close("value", value, TOLERANCE));
        Ok(())
    });
}

#[test]
fn class_recovery() {
    let (all, generator) = (rows("ratings/class_recovery"), generator().unwrap());
    each_row("ratings/class_recovery", |row| {
        let same_case =
            |other: &&Row| ["r", "T", "paid_at"].iter().all(|key| other.text(key) == row.text(key));
        let rates: Vec<_> =
            all.iter().filter(same_case).map(|row| (row.text("rating"), row.number("delta"))).collect();
        let rates = ByRating::each(&rates)?;
        let model = RatingModel::new(&DiscountCurve::flat(row.number("r"))?, generator.clone());
        let mut bond = zero_bond(row)?;
        if row.text("paid_at") == "default" {
            bond = bond.with_recovery(Recovery::face_value(0.0)?);
        } else {
            let curves = model.term_structures(&rates, &[row.number("T")])?;
            row.close("value", curves[state(model.ratings(), row.text("rating"))].prices[0], TOLERANCE);
        }
        let claim = RatedClaim::from_bond(&bond).with_recovery_rates(rates)?;
        row.close("value", model.issuer(row.text("rating"))?.price_rated(&claim)?.value, TOLERANCE);
        Ok(())
    });
}

#[test]
fn risk_premia() {
    let generator = generator().unwrap();
    each_group("ratings/risk_premia", "equation", |rows| {
        let migration = match rows[0].text("equation") {
            "56" => Migration::from(generator.transition_matrix(1.0)?),
            _ => Migration::from(generator.clone()),
        };
        let historical = RatingModel::new(&DiscountCurve::flat(rows[0].number("r"))?, migration);
        let rating = |row: &Row| state(generator.ratings(), row.text("rating"));
        let mut nodes: Vec<(f64, Vec<f64>)> = Vec::new();
        for row in rows {
            let node = nodes.iter().position(|node| node.0 == row.number("T")).unwrap_or_else(|| {
                nodes.push((row.number("T"), vec![f64::NAN; generator.ratings().len()]));
                nodes.len() - 1
            });
            nodes[node].1[rating(row)] = row.number("premium");
        }
        let model = historical.with_premia(RiskPremia::new(&nodes)?)?;
        for row in rows {
            row.close("value", model.issuer(row.text("rating"))?.price(&zero_bond(row)?)?.value, TOLERANCE);
        }

        let quote = |row: &&Row| RatingQuote::price(row.text("rating"), row.number("T"), row.number("value"));
        let (quotes, recovery_rate) = (rows.iter().map(quote).collect::<Vec<_>>(), rows[0].number("delta"));
        let exact = historical.fit_premia_exactly(&quotes, recovery_rate)?;
        let bounded = historical.fit_premia(&quotes, recovery_rate, 0.0..=f64::INFINITY)?;
        for (name, fit) in [("exact", exact), ("least-squares", bounded)] {
            let mut worst = 0.0_f64;
            for row in rows {
                let nodes = fit.model.premia().unwrap().nodes();
                let premium = nodes.iter().find(|node| node.0 == row.number("T")).unwrap().1[rating(row)];
                row.close("premium", premium, row.number("premium_sensitivity"));
                worst =
                    worst.max((premium - row.number("premium")).abs() / row.number("premium_sensitivity"));
            }
            assert!(fit.converged && fit.price_residuals.iter().all(|residual| residual.abs() < 1e-15));
            println!(
                "equation {}, {name} fit: within {worst:.2} of the sensitivity",
                rows[0].text("equation")
            );
        }
        Ok(())
    });
}

fn lando(row: &Row, generator: &Generator) -> Result<LandoModel> {
    let [start, drift, speed, volatility] = ["y0", "a", "kappa", "sigma"].map(|column| row.number(column));
    let (state, one) = (AffineFunction::factor(0), AffineFunction::constant(1.0));
    let terms = match row.text("scaled") {
        "all" => vec![(state, generator.clone())],
        "downgrades" => vec![(state, generator.downgrades()), (one, generator.upgrades())],
        other => panic!("unknown scaling {other}"),
    };
    let short_rate = AffineFunction::new(row.number("r0"), &[row.number("r1")]);
    LandoModel::new(AffineProcess::square_root(start, drift, speed, volatility)?, short_rate, terms)
}

#[test]
fn state_dependent() {
    let generator = generator().unwrap();
    let (mut solved, mut transform_gap) = (std::collections::HashMap::new(), 0.0_f64);
    each_row("ratings/state_dependent", |row| {
        let (model, bond) = (lando(row, &generator)?, Bond::zero_coupon(row.number("T"), Recovery::zero())?);
        // One solve serves all the ratings of a case.
        let case =
            ["scaled", "a", "kappa", "sigma", "y0", "r0", "r1", "T"].map(|column| row.text(column)).join(",");
        if !solved.contains_key(&case) {
            solved.insert(case.clone(), model.solver().price_by_rating(&bond)?);
        }
        row.close("value", solved[&case][state(model.ratings(), row.text("rating"))].value, 1e-6);
        if row.text("scaled") == "all" {
            let value = model.issuer(row.text("rating"))?.price(&bond)?.value;
            row.close("value", value, 1e-10);
            transform_gap = transform_gap.max((value - row.number("value")).abs());
        }
        Ok(())
    });
    println!("by transforms: largest gap {transform_gap:.1e}");
}
