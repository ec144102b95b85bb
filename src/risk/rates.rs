//! From a discount curve's nodes back to its own inputs.

use super::gradient::Gradient;
use super::triangle::Triangle;
use super::{BASIS_POINT, Bucket};
use crate::dates::{Date, Day};
use crate::discount::{Compounding, CurveInputs, DiscountCurve, RateConventions, RateQuote};
use crate::error::Result;
use crate::math::steps::Step;

/// A curve's inputs, and how its nodes move with them.
#[derive(Clone, Debug)]
pub(super) struct RateBuckets {
    /// In the inputs' order.
    pub buckets: Vec<Bucket>,
    /// Each quote's mispricing by the nodes. Empty where every input sets its own node.
    jacobian: Triangle,
    /// For each node, the gain per basis point of its input and per unit of weight from `jacobian`.
    scales: Vec<f64>,
    order: Order,
}

/// For each input, its node's position; `None` where they are in the same order.
#[derive(Clone, Debug)]
pub(super) struct Order(Option<Vec<usize>>);

impl Order {
    /// From each input's time, all of them nodes of `steps`.
    pub fn new(times: impl Iterator<Item = f64>, steps: &[Step]) -> Order {
        let nodes: Vec<usize> = times.map(|time| steps.partition_point(|step| step.end < time)).collect();
        Order((!nodes.is_sorted()).then_some(nodes))
    }

    /// Puts one item for each node in the inputs' order.
    #[inline]
    pub fn arrange<T: Copy>(&self, by_node: Vec<T>) -> Vec<T> {
        match &self.0 {
            None => by_node,
            Some(nodes) => nodes.iter().map(|&node| by_node[node]).collect(),
        }
    }
}

impl RateBuckets {
    pub fn new(valuation_date: Date, curve: &DiscountCurve) -> Result<RateBuckets> {
        let steps = curve.steps();
        let (nodes, compounding) = match curve.inputs() {
            CurveInputs::Quotes { date, quotes, conventions } => {
                return of_quotes(*date, quotes, conventions, steps);
            }
            CurveInputs::Flat(rate) => (&[(steps[0].end, *rate)][..], Compounding::Continuous),
            CurveInputs::Factors(nodes) => (&nodes[..], Compounding::Continuous),
            CurveInputs::ZeroRates(nodes, compounding) => (&nodes[..], *compounding),
        };
        // A rate z compounded f times a year moves the continuous one by 1 / (1 + z/f).
        let scale = |step: &Step| {
            BASIS_POINT * step.end * (step.integral_to(step.end) / (step.end * compounding.floor())).exp()
        };
        Ok(RateBuckets {
            buckets: nodes.iter().map(|node| Bucket::new(valuation_date, node.0, None)).collect(),
            jacobian: Triangle::default(),
            scales: steps.iter().map(scale).collect(),
            order: Order::new(nodes.iter().map(|node| node.0), steps),
        })
    }

    /// The gain per basis point of each input, from the derivatives by each node's `-ln P`.
    #[inline]
    pub fn per_input(&self, mut by_node: Vec<f64>) -> Vec<f64> {
        self.jacobian.decompose(&mut by_node);
        by_node.iter_mut().zip(&self.scales).for_each(|(figure, scale)| *figure = *figure * scale + 0.0);
        self.order.arrange(by_node)
    }
}

/// Each quote holds `rate * annuity + P(end) - P(spot)` at zero.
fn of_quotes(
    date: Date,
    quotes: &[RateQuote],
    conventions: &RateConventions,
    steps: &[Step],
) -> Result<RateBuckets> {
    let today = Day::of(date);
    let spot = conventions.spot(today)?;
    let mut rows = Vec::with_capacity(quotes.len());
    for quote in quotes {
        let mut row =
            Gradient { value: 0.0, hazard: Vec::new(), discount: vec![0.0; steps.len()], recovery: 0.0 };
        let (leg, mut annuity) = (quote.fixed_leg(spot, conventions)?, 0.0);
        for &(day, fraction) in &leg {
            annuity += fraction * row.add_cash(steps, day.years_after(today), quote.rate() * fraction);
        }
        let end = leg[leg.len() - 1].0.years_after(today);
        row.add_cash(steps, end, 1.0);
        row.add_cash(steps, spot.years_after(today), -1.0);
        rows.push((end, row.discount, annuity));
    }
    let buckets =
        rows.iter().zip(quotes).map(|(row, quote)| Bucket::new(date, row.0, Some(quote.tenor()))).collect();
    let order = Order::new(rows.iter().map(|row| row.0), steps);
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut jacobian = Triangle::default();
    rows.iter().for_each(|row| jacobian.push(&row.1));
    Ok(RateBuckets {
        buckets,
        jacobian,
        scales: rows.iter().map(|row| -BASIS_POINT * row.2).collect(),
        order,
    })
}

/// The curve built again with each input `i` raised by `shift(i)`.
pub(super) fn rebuilt(curve: &DiscountCurve, shift: impl Fn(usize) -> f64) -> Result<DiscountCurve> {
    let moved = |nodes: &[(f64, f64)], value: fn((f64, f64), f64) -> f64| -> Vec<(f64, f64)> {
        nodes.iter().enumerate().map(|(index, &node)| (node.0, value(node, shift(index)))).collect()
    };
    let rebuilt = match curve.inputs() {
        CurveInputs::Flat(rate) => DiscountCurve::flat(rate + shift(0)),
        CurveInputs::Factors(nodes) => {
            DiscountCurve::from_factors(&moved(nodes, |(time, factor), shift| factor * (-shift * time).exp()))
        }
        CurveInputs::ZeroRates(nodes, compounding) => {
            DiscountCurve::from_zero_rates(&moved(nodes, |(_, rate), shift| rate + shift), *compounding)
        }
        CurveInputs::Quotes { date, quotes, conventions } => {
            let quotes: Vec<RateQuote> = quotes
                .iter()
                .enumerate()
                .map(|(index, quote)| quote.with_rate(quote.rate() + shift(index)))
                .collect();
            DiscountCurve::from_quotes(*date, &quotes, conventions)
        }
    };
    Ok(curve.valuation_date().into_iter().fold(rebuilt?, DiscountCurve::dated))
}
