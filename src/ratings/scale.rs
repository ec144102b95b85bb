//! Rating labels, and figures that are listed by rating.

use std::sync::Arc;

use super::MAX_RATINGS;
use crate::check;
use crate::error::{Error, Result};

/// The ratings before default, best first. Labels are compared without their padding or ASCII letter case.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Scale(Arc<[String]>);

pub(super) fn same_label(a: &str, b: &str) -> bool {
    a.trim().eq_ignore_ascii_case(b.trim())
}

impl Scale {
    pub fn new(labels: &[impl AsRef<str>]) -> Result<Scale> {
        check::count("ratings", labels.len(), MAX_RATINGS)?;
        check_labels("rating", labels)?;
        Ok(Scale(labels.iter().map(|label| label.as_ref().trim().to_string()).collect()))
    }

    pub fn labels(&self) -> &[String] {
        &self.0
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn index(&self, label: &str) -> Result<usize> {
        let found = self.0.iter().position(|known| same_label(known, label));
        found.ok_or_else(|| Error::UnknownLabel { input: "rating", label: label.into() })
    }

    /// The label of a rating, or of the default state after them.
    pub fn name(&self, state: usize) -> &str {
        self.0.get(state).map_or("default", String::as_str)
    }

    /// Fails unless `other` lists the same ratings in the same order.
    pub fn check_same(&self, other: &Scale) -> Result<()> {
        check::length("ratings", other.count(), self.count())?;
        match self.0.iter().zip(other.labels()).find(|(a, b)| !same_label(a, b)) {
            Some((_, label)) => Err(Error::InvalidText {
                input: "rating",
                text: label.as_str().into(),
                allowed: "in the same place on every scale of one model",
            }),
            None => Ok(()),
        }
    }
}

/// Refuses blank and repeated labels.
pub(super) fn check_labels(input: &'static str, labels: &[impl AsRef<str>]) -> Result<()> {
    for (index, label) in labels.iter().map(AsRef::as_ref).enumerate() {
        if label.trim().is_empty() {
            return Err(Error::Missing { input: "a label for every rating" });
        }
        if labels[..index].iter().any(|earlier| same_label(earlier.as_ref(), label)) {
            return Err(Error::DuplicateLabel { input, label: label.into() });
        }
    }
    Ok(())
}

/// A figure for each rating, such as a recovery rate or a coupon step. The model that meets it matches the labels
/// to its own ratings.
#[derive(Clone, Debug, PartialEq)]
pub struct ByRating {
    pub(crate) listed: Vec<(String, f64)>,
    /// The figure above the best listed rating, if ratings may be left out.
    pub(crate) above: Option<f64>,
}

impl ByRating {
    /// The same figure for every rating.
    ///
    /// # Errors
    /// A figure that is not finite.
    pub fn uniform(value: f64) -> Result<ByRating> {
        Ok(ByRating { listed: Vec::new(), above: Some(check::finite("figure for every rating", value)?) })
    }

    /// A figure for each of the model's ratings, in any order. Leaving one out is an error from the model.
    ///
    /// # Errors
    /// No entries or more than [`MAX_RATINGS`], a blank or repeated label, or a figure that is not finite.
    pub fn each(values: &[(impl AsRef<str>, f64)]) -> Result<ByRating> {
        check::count("ratings", values.len(), MAX_RATINGS)?;
        check_labels("rating", &values.iter().map(|entry| entry.0.as_ref()).collect::<Vec<_>>())?;
        let entry = |label: &str, value: f64| {
            check::finite("figure", value).map_err(|error| error.within("rating", label))?;
            Ok((label.to_string(), value))
        };
        let listed = values.iter().map(|(label, value)| entry(label.as_ref(), *value));
        Ok(ByRating { listed: listed.collect::<Result<_>>()?, above: None })
    }

    /// Figures that each hold from their rating down to the next one listed, with 0 above the best of them:
    /// `[("BB", 0.005), ("CCC", 0.01)]` is 0 for investment grade, 0.005 for BB and B, and 0.01 for CCC.
    ///
    /// # Errors
    /// As [`ByRating::each`].
    pub fn at_or_below(steps: &[(impl AsRef<str>, f64)]) -> Result<ByRating> {
        Ok(ByRating { above: Some(0.0), ..ByRating::each(steps)? })
    }

    /// The figures in the scale's order.
    pub(crate) fn on(&self, scale: &Scale) -> Result<Vec<f64>> {
        let mut given = vec![None; scale.count()];
        for (label, value) in &self.listed {
            given[scale.index(label)?] = Some(*value);
        }
        let mut carried = self.above;
        let fill = |(value, label): (Option<f64>, &String)| {
            let value = value.or(carried);
            carried = carried.and(value);
            value.ok_or_else(|| Error::Missing { input: "a figure for every rating" }.within("rating", label))
        };
        given.into_iter().zip(scale.labels()).map(fill).collect()
    }

    /// The figures in the scale's order, each checked as a recovery rate.
    pub(crate) fn recovery_rates(&self, scale: &Scale) -> Result<Vec<f64>> {
        let checked = |(rate, label): (f64, &String)| {
            check::fraction("recovery rate", rate).map_err(|error| error.within("rating", label))
        };
        self.on(scale)?.into_iter().zip(scale.labels()).map(checked).collect()
    }
}
