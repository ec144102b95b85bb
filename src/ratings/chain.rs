//! A chain whose moves are constant between given times, evaluated at many dates in one sweep.
//!
//! Each stretch of constant moves is cut into equal cells. The transition matrix is carried from cell to cell by
//! powers of one matrix, and within a cell a figure is a short formula in the time: a polynomial times an exponential
//! in continuous time. So a date costs a few multiplications for each rating, and no matrix operation.

use std::ops::Range;

use fearless_simd::{Level, dispatch, prelude::*};
use nalgebra::DVector;

use super::algebra::{self, Matrix, Powers};
use super::lens::{Lens, Measure};
use crate::math::simd::{Block, LANES, exp, load, splat};

/// The length of a cell in continuous time, in mean times between the jumps of the uniformised chain.
const CELL_JUMPS: f64 = 4.0;

/// The number of periods that have ended by `time`. A time that rounding leaves just short of an end has reached it.
pub(super) fn periods_ended(time: f64, period: f64) -> usize {
    (time / period * (1.0 + 8.0 * f64::EPSILON)) as usize
}

#[derive(Debug)]
pub(super) struct Chain {
    stretches: Vec<Stretch>,
}

#[derive(Debug)]
struct Stretch {
    start: f64,
    /// The transitions from time 0 to `start`.
    origin: Matrix,
    law: Law,
}

#[derive(Debug)]
enum Law {
    Continuous { rates: Matrix, pace: f64, jump: Matrix },
    Discrete(Period),
}

/// One period of a discrete chain: defaults at uniform times, then the survivors' moves at its end.
#[derive(Debug)]
struct Period {
    years: f64,
    lens: Lens,
    defaults: Vec<f64>,
    /// The moves at the end, given no default.
    review: Matrix,
}

impl Period {
    fn new(years: f64, probabilities: &Matrix, lens: &Lens) -> Period {
        let (mut review, ratings) = (lens.migrations(probabilities), probabilities.nrows() - 1);
        for rating in 0..lens.live {
            match probabilities.view((rating, 0), (1, ratings)).sum() {
                0.0 => review[(rating, rating)] = 1.0,
                survival => review.row_mut(rating).unscale_mut(survival),
            }
        }
        review[(lens.live, lens.live)] = 1.0;
        let defaults = (0..lens.live).map(|rating| probabilities[(rating, ratings)]).collect();
        Period { years, lens: lens.clone(), defaults, review }
    }

    /// A figure at the fraction `to` of the period, for an issuer that holds `rating` at the fraction `from`.
    fn measure(&self, measure: Measure, rating: usize, from: f64, to: f64) -> f64 {
        let hazard = self.defaults[rating] / (1.0 - from * self.defaults[rating]);
        let defaulted = (hazard * (to - from)).min(1.0);
        match (measure, self.lens.kept[rating]) {
            (Measure::Alive, 0.0) => 1.0 - defaulted,
            (Measure::Alive, kept) => (1.0 - defaulted).powf(1.0 - kept),
            (Measure::Account, _) => self.lens.at_default[rating] * defaulted,
            (Measure::Inflow, _) => self.lens.at_default[rating] * hazard / self.years,
        }
    }

    /// The transitions between two fractions of the period, without the moves at its end.
    fn within(&self, from: f64, to: f64) -> Matrix {
        let mut matrix = algebra::identity(self.lens.live + 1);
        for rating in 0..self.lens.live {
            matrix[(rating, rating)] = self.measure(Measure::Alive, rating, from, to);
            matrix[(rating, self.lens.live)] = self.measure(Measure::Account, rating, from, to);
        }
        matrix
    }

    /// The number of periods that have ended by `time`, and the fraction of the next.
    fn locate(&self, time: f64) -> (usize, f64) {
        let ended = periods_ended(time, self.years);
        (ended, (time / self.years - ended as f64).max(0.0))
    }

    /// The period that holds `time`, or ends with it. A density must change exactly where quadrature expects it to.
    fn holding(&self, time: f64) -> usize {
        let nearest = (time / self.years).round();
        (if time > nearest * self.years { nearest } else { nearest - 1.0 }) as usize
    }
}

impl Law {
    fn between(&self, start: f64, end: f64) -> Matrix {
        match self {
            Law::Continuous { rates, .. } => algebra::exponential(rates, end - start),
            Law::Discrete(period) => match (period.locate(start), period.locate(end)) {
                ((first, from), (last, to)) if first == last => period.within(from, to),
                ((first, from), (last, to)) => {
                    let opening = period.within(from, 1.0) * &period.review;
                    Powers::new(self.cell()).apply(opening, last - first - 1) * period.within(0.0, to)
                }
            },
        }
    }

    /// The transitions over one cell.
    fn cell(&self) -> Matrix {
        match self {
            Law::Continuous { rates, pace, .. } => algebra::exponential(rates, CELL_JUMPS / pace),
            Law::Discrete(period) => period.within(0.0, 1.0) * &period.review,
        }
    }
}

/// Some rows of the transitions from time 0 to the start of a cell.
struct Anchor<'a> {
    rows: Matrix,
    cell: usize,
    law: &'a Law,
    powers: Option<Powers>,
}

impl Anchor<'_> {
    fn at(&mut self, cell: usize) -> &Matrix {
        if cell > self.cell {
            let powers = self.powers.get_or_insert_with(|| Powers::new(self.law.cell()));
            self.rows = powers.apply(std::mem::take(&mut self.rows), cell - self.cell);
            self.cell = cell;
        }
        &self.rows
    }
}

impl Chain {
    /// From the start of each stretch with its rates or, given a `period`, its probabilities.
    pub fn new(moves: &[(f64, Matrix)], period: Option<f64>, lens: &Lens) -> Chain {
        let mut stretches: Vec<Stretch> = Vec::with_capacity(moves.len());
        for &(start, ref moves) in moves {
            let origin = match stretches.last() {
                Some(last) => &last.origin * last.law.between(last.start, start),
                None => algebra::identity(lens.live + 1),
            };
            let law = match period {
                Some(years) => Law::Discrete(Period::new(years, moves, lens)),
                None => {
                    let rates = lens.rates(moves);
                    let (pace, jump) = algebra::uniformised(&rates);
                    Law::Continuous { rates, pace, jump }
                }
            };
            stretches.push(Stretch { start, origin, law });
        }
        Chain { stretches }
    }

    /// The transitions between two sorted times.
    pub fn between(&self, start: f64, end: f64) -> Matrix {
        let first = self.stretches.partition_point(|stretch| stretch.start <= start) - 1;
        let parts = (first..self.stretches.len()).map_while(|index| {
            let from = self.stretches[index].start.max(start);
            let to = self.stretches.get(index + 1).map_or(end, |next| next.start.min(end));
            (from < end).then(|| self.stretches[index].law.between(from, to))
        });
        parts.reduce(|a, b| a * b).unwrap_or_else(|| algebra::identity(self.stretches[0].origin.nrows()))
    }

    /// The relative rounding error of a figure within the first century.
    pub fn accuracy(&self) -> f64 {
        let yearly_steps = |stretch: &Stretch| match &stretch.law {
            Law::Continuous { pace, .. } => 4.0 * pace,
            Law::Discrete(period) => 1.0 / period.years,
        };
        let fastest = self.stretches.iter().map(yearly_steps).fold(0.0, f64::max);
        f64::EPSILON * (8.0 + self.stretches.len() as f64 + 100.0 * fastest)
    }

    /// For each figure and each of the starting `ratings`, its value at each of the sorted, checked `times`.
    pub fn measure<const N: usize>(
        &self,
        measures: [Measure; N],
        ratings: Range<usize>,
        mut times: &[f64],
    ) -> [Vec<Vec<f64>>; N] {
        let mut values = measures
            .map(|_| ratings.clone().map(|_| Vec::with_capacity(times.len() + LANES)).collect::<Vec<_>>());
        for (index, stretch) in self.stretches.iter().enumerate() {
            let end = self.stretches.get(index + 1).map_or(f64::INFINITY, |next| next.start);
            let (own, later) = times.split_at(times.partition_point(|&time| time <= end));
            times = later;
            if own.is_empty() {
                continue;
            }
            let rows = stretch.origin.rows_range(ratings.clone()).into_owned();
            let anchor = || Anchor { rows: rows.clone(), cell: 0, law: &stretch.law, powers: None };
            match &stretch.law {
                Law::Continuous { rates, pace, jump } => {
                    let jumps: Vec<f64> = own.iter().map(|time| pace * (time - stretch.start)).collect();
                    let series = measures.map(|measure| series(measure, rates, jump, jumps[jumps.len() - 1]));
                    sweep_series(anchor(), &series, &jumps, &mut values);
                }
                Law::Discrete(period) => {
                    for (&measure, values) in measures.iter().zip(&mut values) {
                        sweep_periods(anchor(), period, stretch.start, measure, own, values);
                    }
                }
            }
        }
        values
    }
}

/// The columns `R^m x / m!`, for the vector `x` whose expectation is the figure, as far as `jumps` needs.
fn series(measure: Measure, rates: &Matrix, jump: &Matrix, jumps: f64) -> Matrix {
    let account = rates.nrows() - 1;
    let mut series = Matrix::zeros(account + 1, algebra::series_length(jumps.min(CELL_JUMPS)));
    for (state, entry) in series.column_mut(0).iter_mut().enumerate() {
        *entry = match measure {
            Measure::Alive => f64::from(state < account),
            Measure::Account => f64::from(state == account),
            Measure::Inflow => rates[(state, account)],
        };
    }
    for order in 1..series.ncols() {
        let (previous, mut next) = series.columns_range_pair_mut(order - 1, order);
        next.gemv(1.0 / order as f64, jump, &previous, 0.0);
    }
    series
}

/// Appends the figures at sorted times, given as mean numbers of jumps since the stretch began.
fn sweep_series(mut anchor: Anchor<'_>, series: &[Matrix], mut jumps: &[f64], values: &mut [Vec<Vec<f64>>]) {
    let mut coefficients = Matrix::zeros(anchor.rows.nrows(), series[0].ncols());
    while let Some(&first) = jumps.first() {
        let cell = (first / CELL_JUMPS).floor();
        let (own, later) = jumps.split_at(jumps.partition_point(|&x| x <= (cell + 1.0) * CELL_JUMPS));
        for (series, values) in series.iter().zip(&mut *values) {
            anchor.at(cell as usize).mul_to(series, &mut coefficients);
            dispatch!(Level::new(), simd => evaluate(simd, &coefficients, own, cell * CELL_JUMPS, values));
        }
        jumps = later;
    }
}

/// Appends `exp(-x) sum c_m x^m` for each row of coefficients and each `x = jumps - offset`, eight dates at a time.
#[inline(always)]
fn evaluate<S: Simd>(simd: S, coefficients: &Matrix, jumps: &[f64], offset: f64, values: &mut [Vec<f64>]) {
    let rows = values.len();
    for dates in jumps.chunks(LANES) {
        let block: Block = std::array::from_fn(|lane| dates[lane.min(dates.len() - 1)] - offset);
        let x = load(simd, &block);
        let decay = exp(simd, -x);
        for (row, values) in values.iter_mut().enumerate() {
            let mut sum = splat(simd, 0.0);
            for column in coefficients.as_slice().rchunks_exact(rows) {
                sum = sum.mul_add(x, column[row]);
            }
            values.extend((sum * decay).to_array());
            values.truncate(values.len() - LANES + dates.len());
        }
    }
}

/// Appends the figures at sorted times in a discrete stretch that begins at `start`.
fn sweep_periods(
    mut anchor: Anchor<'_>,
    period: &Period,
    start: f64,
    measure: Measure,
    times: &[f64],
    values: &mut [Vec<f64>],
) {
    let (first, live) = (period.locate(start).0, period.lens.live);
    let mut figures = DVector::from_element(live + 1, f64::from(measure == Measure::Account));
    for &time in times {
        let (cell, fraction) =
            if measure == Measure::Inflow { (period.holding(time), 0.0) } else { period.locate(time) };
        for rating in 0..live {
            figures[rating] = period.measure(measure, rating, 0.0, fraction);
        }
        let rows = anchor.at(cell.saturating_sub(first));
        values.iter_mut().zip(rows.row_iter()).for_each(|(values, row)| values.push(row.tr_dot(&figures)));
    }
}
