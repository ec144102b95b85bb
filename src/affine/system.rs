//! A process with two discount rates, and the choice of method for its transforms.

use fearless_simd::{Level, dispatch};

use super::closed::{self, IndependentFactor};
use super::riccati::{Equations, VaryingEquations, dot};
use super::scalar::Sums;
use crate::check;
use crate::error::{Error, Result};
use crate::math::ode::Solver;
use crate::math::roots;
use crate::math::simd::exp_in_place;
use crate::process::{AffineFunction, AffineProcess};

/// The Riccati solver's tolerance under [`Method::Automatic`].
pub const DEFAULT_TOLERANCE: f64 = 1e-12;

/// With coefficients that depend on time, the most maturities in a batch times the stretches between knots.
pub const MAX_SOLVES: usize = 2_000_000;

/// The tolerance at which an explosion is looked for. Near the pole of a jump's transform the slope is noisy, and a
/// tighter solve can run out of steps before it gets there.
const LOOSE: f64 = 1e-9;

fn out_of_steps(error: &Error) -> bool {
    matches!(error.root(), Error::NotConverged { .. })
}

/// How transforms are computed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// Closed forms for independent Vasicek and CIR factors with exponential jumps of constant intensity, and
    /// otherwise the Riccati solver at [`DEFAULT_TOLERANCE`].
    #[default]
    Automatic,
    /// The Riccati solver, even where there is a closed form.
    Riccati {
        /// Each step's absolute and relative error in the exponent's coefficients, from 1e-14 to 1e-3.
        tolerance: f64,
    },
}

impl Method {
    /// The solver's tolerance, checked.
    pub(crate) fn tolerance(self) -> Result<f64> {
        let Method::Riccati { tolerance } = self else { return Ok(DEFAULT_TOLERANCE) };
        check::that("tolerance", tolerance, (1e-14..=1e-3).contains(&tolerance), "between 1e-14 and 1e-3")
    }
}

#[derive(Clone, Debug)]
enum Route {
    Closed(Vec<IndependentFactor>),
    Constant(Equations),
    Varying,
}

/// `E[exp(-int_0^T mix . rates + terminal . X_T)]`, and on request the same with `weight(T, X_T)` inside.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Query<'a> {
    pub mix: [f64; 2],
    /// Missing entries are zero.
    pub terminal: &'a [f64],
    pub weight: Option<&'a AffineFunction>,
}

impl Query<'_> {
    pub fn discounting(mix: [f64; 2]) -> Self {
        Query { mix, ..Query::default() }
    }

    fn terminal(&self, factor: usize) -> f64 {
        self.terminal.get(factor).copied().unwrap_or(0.0)
    }
}

/// A query's answer at each maturity.
#[derive(Clone, Debug, Default)]
pub(super) struct Answer {
    /// The transform's logarithm.
    pub logs: Vec<f64>,
    /// The weighted transform over the plain one. Empty without a weight.
    pub means: Vec<f64>,
}

impl Answer {
    /// The transform, weighted if there is a weight.
    pub fn values(self, result: &'static str) -> Result<Vec<f64>> {
        let mut values = self.logs;
        exp_in_place(&mut values);
        values.iter_mut().zip(&self.means).for_each(|(value, mean)| *value *= mean);
        finite(result, values)
    }
}

pub(super) fn finite(result: &'static str, values: Vec<f64>) -> Result<Vec<f64>> {
    let all_finite =
        dispatch!(Level::new(), _simd => values.iter().fold(true, |all, value| all & value.is_finite()));
    if all_finite { Ok(values) } else { Err(Error::NotFinite { result }) }
}

#[derive(Clone, Debug)]
pub(super) struct System {
    pub process: AffineProcess,
    pub rates: [AffineFunction; 2],
    /// The knots of the process and the rates, sorted.
    pub knots: Vec<f64>,
    /// The rates' constants and loadings at time 0.
    rows: [Vec<f64>; 2],
    route: Route,
    tolerance: f64,
}

impl System {
    /// For rates that have been checked against the process.
    pub fn new(process: AffineProcess, rates: [AffineFunction; 2], method: Method) -> Result<System> {
        let tolerance = method.tolerance()?;
        let route = if process.depends_on_time() || rates.iter().any(AffineFunction::depends_on_time) {
            Route::Varying
        } else {
            let factors =
                (method == Method::Automatic).then(|| closed::independent_factors(&process)).flatten();
            factors.map_or_else(|| Route::Constant(Equations::new(&process)), Route::Closed)
        };
        let mut knots = [process.knots(), rates[0].knots(), rates[1].knots()].concat();
        knots.sort_by(f64::total_cmp);
        knots.dedup();
        let rows = [rates[0].row(0.0, process.dimension())?, rates[1].row(0.0, process.dimension())?];
        Ok(System { process, rates, knots, rows, route, tolerance })
    }

    pub fn is_closed_form(&self) -> bool {
        matches!(self.route, Route::Closed(_))
    }

    pub fn depends_on_time(&self) -> bool {
        matches!(self.route, Route::Varying)
    }

    /// An estimate of a transform's relative error.
    pub fn accuracy(&self) -> f64 {
        let size: f64 = self.process.factors().iter().map(|factor| factor.start.abs()).sum();
        if self.is_closed_form() { 0.0 } else { 10.0 * self.tolerance * (1.0 + size) }
    }

    /// One entry of the discount rate's row, for constant coefficients.
    fn rate(&self, query: Query<'_>, column: usize) -> f64 {
        query.mix[0] * self.rows[0][column] + query.mix[1] * self.rows[1][column]
    }

    /// The query's answer at checked, sorted maturities.
    pub fn answer(&self, query: Query<'_>, times: &[f64]) -> Result<Answer> {
        let Some(&last) = times.last() else { return Ok(Answer::default()) };
        let varying_weight = query.weight.is_some_and(AffineFunction::depends_on_time);
        let weight = query.weight.map(|weight| weight.row(0.0, self.process.dimension())).transpose()?;
        let weight = weight.as_deref();
        match &self.route {
            Route::Closed(factors) if !varying_weight => {
                self.check_explosion(factors, query, last)?;
                let constant = self.rate(query, 0);
                let mut logs: Vec<f64> = times.iter().map(|time| -constant * time).collect();
                let mut means = weight.map_or_else(Vec::new, |weight| vec![weight[0]; times.len()]);
                for (index, factor) in factors.iter().enumerate() {
                    let scale = weight.map_or(0.0, |weight| weight[index + 1]);
                    let sums = Sums { exponents: &mut logs, slopes: &mut means, scale };
                    factor.add_to(
                        self.rate(query, index + 1),
                        query.terminal(index),
                        factor.start,
                        times,
                        sums,
                    );
                }
                Ok(Answer { logs, means })
            }
            Route::Constant(equations) if !varying_weight => {
                let (mut answer, start) = (Answer::default(), self.process.start());
                answer.logs.reserve(times.len());
                let (mut y, scale) = terminal_state(equations.width(), query, weight);
                self.sample(equations, query, times, &mut y, &mut |_, y| answer.push(y, &start, scale))?;
                Ok(answer)
            }
            _ => self.answer_each(query, times),
        }
    }

    fn sample(
        &self,
        equations: &Equations,
        query: Query<'_>,
        times: &[f64],
        y: &mut [f64],
        visit: &mut dyn FnMut(usize, &[f64]),
    ) -> Result<()> {
        let entry =
            |column: usize| if column <= self.process.dimension() { self.rate(query, column) } else { 0.0 };
        let rate: Vec<f64> = (0..equations.width()).map(entry).collect();
        let outcome = equations.sample(self.process.jumps(), &rate, self.tolerance, times, y, visit);
        if outcome.as_ref().is_err_and(out_of_steps) {
            let (mut y, last) = (terminal_state(equations.width(), query, None).0, &times[times.len() - 1..]);
            let loose = equations.sample(self.process.jumps(), &rate, LOOSE, last, &mut y, &mut |_, _| {});
            if let Err(Error::Explosion { .. }) = loose {
                return loose;
            }
        }
        outcome
    }

    fn answer_each(&self, query: Query<'_>, times: &[f64]) -> Result<Answer> {
        let stretches = |&time: &f64| 1 + self.knots.partition_point(|&knot| knot < time);
        check::size(
            "maturities times stretches between knots",
            times.iter().map(stretches).sum(),
            MAX_SOLVES,
        )?;
        let (mut answer, start) = (Answer::default(), self.process.start());
        let mut equations = VaryingEquations::new(&self.process, &self.rates, query.mix, &self.knots);
        for &maturity in times {
            let weight = query.weight.map(|weight| weight.row(maturity, start.len())).transpose()?;
            let (mut y, scale) = terminal_state(equations.width(), query, weight.as_deref());
            self.solve_varying(&mut equations, query, 0.0, maturity, &mut y)?;
            answer.push(&y, &start, scale);
        }
        Ok(answer)
    }

    /// Solves back from one maturity. After an explosion, bisects for the first maturity that has one.
    fn solve_varying(
        &self,
        equations: &mut VaryingEquations<'_>,
        query: Query<'_>,
        time: f64,
        maturity: f64,
        y: &mut [f64],
    ) -> Result<()> {
        let width = equations.width();
        let outcome =
            equations.solve(&mut Solver::new(y.len(), self.tolerance, self.tolerance), time, maturity, y);
        let mut explodes = |maturity: f64| {
            let mut y = terminal_state(width, query, None).0;
            match equations.solve(&mut Solver::new(width, LOOSE, LOOSE), time, maturity, &mut y) {
                Err(Error::Explosion { .. }) => Ok(true),
                other => other.map(|()| false),
            }
        };
        match outcome {
            Err(Error::Explosion { .. }) => {}
            Err(ref error) if out_of_steps(error) && explodes(maturity) == Ok(true) => {}
            _ => return outcome,
        }
        Err(Error::Explosion { time: roots::bisect(&mut explodes, (time, maturity), 44)?.1 })
    }

    fn check_explosion(&self, factors: &[IndependentFactor], query: Query<'_>, last: f64) -> Result<()> {
        let of_factor = |(index, factor): (usize, &IndependentFactor)| {
            factor.explosion_time(self.rate(query, index + 1), query.terminal(index))
        };
        let time = factors.iter().enumerate().map(of_factor).fold(f64::INFINITY, f64::min);
        if time <= last { Err(Error::Explosion { time }) } else { Ok(()) }
    }

    /// The constant and the loadings of the transform's logarithm, seen from `time`, as a function of the state then.
    pub fn exponent(&self, query: Query<'_>, time: f64, maturity: f64) -> Result<Vec<f64>> {
        let span = maturity - time;
        let mut row = match &self.route {
            Route::Closed(factors) => {
                self.check_explosion(factors, query, span)?;
                let mut row = vec![-self.rate(query, 0) * span];
                for (index, factor) in factors.iter().enumerate() {
                    let (constant, loading) =
                        factor.exponent(self.rate(query, index + 1), query.terminal(index), span);
                    row[0] += constant;
                    row.push(loading);
                }
                row
            }
            Route::Constant(equations) => {
                let mut y = terminal_state(equations.width(), query, None).0;
                self.sample(equations, query, &[span], &mut y, &mut |_, _| {})?;
                y
            }
            Route::Varying => {
                let mut equations = VaryingEquations::new(&self.process, &self.rates, query.mix, &self.knots);
                let mut y = terminal_state(equations.width(), query, None).0;
                self.solve_varying(&mut equations, query, time, maturity, &mut y)?;
                y
            }
        };
        row.truncate(self.process.dimension() + 1);
        finite("transform", row)
    }
}

/// The Riccati state at maturity. A weight's row is scaled to size 1, for the tolerance's sake, and its size returned.
fn terminal_state(width: usize, query: Query<'_>, weight: Option<&[f64]>) -> (Vec<f64>, Option<f64>) {
    let mut y = vec![0.0; if weight.is_some() { 2 * width } else { width }];
    y[1..=query.terminal.len()].copy_from_slice(query.terminal);
    let scale = weight.map(|weight| {
        let size = weight.iter().fold(f64::MIN_POSITIVE, |size, entry| size.max(entry.abs()));
        y[width..].iter_mut().zip(weight).for_each(|(y, entry)| *y = entry / size);
        size
    });
    (y, scale)
}

impl Answer {
    /// Adds the maturity that this Riccati state belongs to.
    fn push(&mut self, y: &[f64], start: &[f64], scale: Option<f64>) {
        self.logs.push(y[0] + dot(&y[1..], start));
        if let Some(scale) = scale {
            let change = &y[y.len() / 2..];
            self.means.push(scale * (change[0] + dot(&change[1..], start)));
        }
    }
}
