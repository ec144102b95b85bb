//! Claims laid out for the sweep: a row of values for each, and what happens on each date.
//!
//! Some rules need a default-free value in the same state: recovery of Treasury, recovery paid later, and a cash flow
//! paid after its survival time. Each gets a further row, which default does not touch.

use super::{Intensity, MAX_CLAIMS, MAX_STEPS};
use crate::check;
use crate::claim::{DefaultableClaim, ExerciseRight, Party, Payments};
use crate::dates::Date;
use crate::error::{Error, Result};
use crate::limits::MAX_PAYMENTS;
use crate::recovery::{RecoveryRule, RecoveryTiming};
use crate::state::State;

/// The most pairs of a date and a right that is open on it.
const MAX_OPEN_RIGHTS: usize = 10_000_000;

/// Given the state and every claim's value, fills in what each recovers.
pub(super) type JointRecovery<'a> = dyn Fn(&State<'_>, &[f64], &mut [f64]) + Send + Sync + 'a;

/// For `n` regimes, fills `n` rows of `n + 1` rates per year: of a move to each regime, and of default. The rate of a
/// move to the same regime is not read.
pub(crate) type RegimeRates<'a> = dyn Fn(&State<'_>, &mut [f64]) + Send + Sync + 'a;

/// A default-free contract on the price of the first claim. Its methods fill a figure for each node, given there the
/// claim's price and that of the benchmark, which is empty if there is none.
pub(super) trait Derivative: Sync {
    fn expiry(&self) -> f64;

    /// The payments of a default-free bond that the contract refers to.
    fn benchmark(&self) -> Option<&Payments> {
        None
    }

    /// The first time at which the holder may exercise, if ever.
    fn first_exercise(&self) -> Option<f64>;

    /// What exercise pays; negative out of the money.
    fn exercise_values(&self, time: f64, prices: [&[f64]; 2], out: &mut [f64]);

    /// What is paid at a default that leaves the claim with these prices.
    fn default_payments(&self, time: f64, prices: [&[f64]; 2], out: &mut [f64]);

    fn has_barrier(&self) -> bool {
        false
    }

    /// Where `levels` are 0 or more, the contract ends at once and pays `payouts`.
    fn barrier(&self, _time: f64, _prices: [&[f64]; 2], _levels: &mut [f64], _payouts: &mut [f64]) {}
}

/// What the solver adds to the claims.
#[derive(Clone, Copy, Default)]
pub(super) struct Setup<'a> {
    pub intensity: Option<&'a Intensity>,
    /// Added to the discount rate of the claims.
    pub spread: f64,
    pub recovery: Option<&'a JointRecovery<'a>>,
    pub regimes: Option<&'a RegimeRates<'a>>,
    pub derivative: Option<&'a dyn Derivative>,
}

/// One of the values that are solved for. Claims come first, then any derivative, then default-free values.
#[derive(Clone, Copy)]
pub(super) struct Row {
    /// After this time it is zero.
    pub end: f64,
    /// Cash per year.
    pub coupon: f64,
    /// The addition to its discount rate.
    pub carry: f64,
    /// The share of its own value that it loses at default.
    pub loss: f64,
}

pub(super) struct Claim<'a> {
    pub terms: &'a dyn DefaultableClaim,
    /// The row of its payments' default-free value.
    pub treasury: Option<usize>,
    /// The row of the value of 1 paid when a recovery would be.
    pub waiting: Option<usize>,
}

/// Something that happens on a date. They are listed in the order in which the sweep meets them.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Action {
    Add { row: usize, amount: f64 },
    Payoff { row: usize, claim: usize, index: usize },
    Move { from: usize, to: usize, weight: f64 },
    Set { row: usize, value: f64 },
}

#[derive(Clone, Copy)]
pub(super) struct Right {
    pub row: usize,
    /// Its place among its claim's rights.
    pub index: usize,
    pub terms: ExerciseRight,
}

/// A time at which the sweep stops.
#[derive(Default)]
pub(super) struct Stop {
    pub time: f64,
    pub actions: Vec<Action>,
    /// The rights open at this time, the issuer's first: a holder who is called may still convert.
    pub rights: Vec<Right>,
}

impl Stop {
    /// The rights that are open all the way back to the stop before.
    pub fn windows(&self) -> impl Iterator<Item = &Right> {
        self.rights.iter().filter(|right| right.terms.start() < self.time)
    }
}

pub(super) struct Problem<'a> {
    pub setup: Setup<'a>,
    pub claims: Vec<Claim<'a>>,
    pub rows: Vec<Row>,
    /// The row of the derivative's benchmark.
    pub benchmark: Option<usize>,
    /// In time order, from 0.
    pub stops: Vec<Stop>,
    /// Whether the driver's coefficients depend on the values.
    pub coupled: bool,
    actions: Vec<(f64, Action)>,
    rights: Vec<Right>,
}

impl<'a> Problem<'a> {
    /// Lays out `claims` for a model with these knots and this date.
    pub fn new(
        claims: &[&'a dyn DefaultableClaim],
        setup: Setup<'a>,
        knots: Vec<f64>,
        mut date: Option<Date>,
    ) -> Result<Problem<'a>> {
        check::count("claims", claims.len(), MAX_CLAIMS)?;
        let coupled = setup.intensity.is_some()
            || setup.recovery.is_some()
            || setup.regimes.is_some()
            || setup.derivative.is_some();
        let (rows, stops, actions, rights) = Default::default();
        let mut problem =
            Problem { setup, claims: Vec::new(), rows, benchmark: None, stops, coupled, actions, rights };
        for claim in claims {
            date = check::same_date("model", date, claim.payments().valuation_date)?;
            problem.rows.push(claim_row(*claim, check::finite("spread", setup.spread)?)?);
        }
        if let Some(derivative) = setup.derivative {
            problem.add_derivative(derivative, date)?;
        }
        for &claim in claims {
            problem.add_claim(claim)?;
        }
        problem.lay_out_stops(knots)?;
        Ok(problem)
    }

    /// The number of rows that default touches, which are those that the caller is told about.
    pub fn results(&self) -> usize {
        self.claims.len() + usize::from(self.setup.derivative.is_some())
    }

    pub fn horizon(&self) -> f64 {
        self.stops[self.stops.len() - 1].time
    }

    /// The size that a result's tolerance is relative to, unless its value is larger.
    pub fn notional(&self, row: usize) -> f64 {
        let payments = self.claims.get(row).unwrap_or(&self.claims[0]).terms.payments();
        let at_default =
            payments.default_payments().chain(payments.face.iter().copied()).map(|window| window.amount);
        let amounts = payments.cash_flows().map(|flow| flow.amount).chain(at_default);
        amounts.fold(payments.coupon_rate.abs(), |largest, amount| largest.max(amount.abs()))
    }

    fn add_free_row(&mut self, end: f64, coupon: f64) -> usize {
        self.rows.push(Row { end, coupon, carry: 0.0, loss: 0.0 });
        self.rows.len() - 1
    }

    fn add_derivative(&mut self, derivative: &dyn Derivative, date: Option<Date>) -> Result<()> {
        let (row, end) = (self.rows.len(), derivative.expiry());
        self.rows.push(Row { end, coupon: 0.0, carry: 0.0, loss: 1.0 });
        if let Some(start) = derivative.first_exercise() {
            self.rights.push(Right {
                row,
                index: 0,
                terms: ExerciseRight::between(Party::Holder, start, end)?,
            });
        }
        if let Some(payments) = derivative.benchmark() {
            check::same_date("benchmark bond", payments.valuation_date, date)?;
            let row = self.add_free_row(payments.maturity, 0.0);
            self.actions.extend(
                payments
                    .cash_flows()
                    .map(|flow| (flow.payment_time, Action::Add { row, amount: flow.amount })),
            );
            self.benchmark = Some(row);
        }
        Ok(())
    }

    fn add_claim(&mut self, terms: &'a dyn DefaultableClaim) -> Result<()> {
        let (row, payments, recovery) = (self.claims.len(), terms.payments(), terms.recovery());
        let maturity = payments.maturity;
        let (treasury, waiting) = match (recovery.rule(), recovery.timing()) {
            (RecoveryRule::Treasury(_), _) => (Some(self.add_free_row(maturity, payments.coupon_rate)), None),
            (RecoveryRule::Zero, _) | (_, RecoveryTiming::AtDefault) => (None, None),
            (_, timing) => {
                let last = timing.payment_time(maturity, maturity);
                let row = self.add_free_row(last, 0.0);
                let dates = timing.dates().iter().copied().filter(|&date| date < maturity).chain([last]);
                self.actions.extend(dates.map(|date| (date, Action::Set { row, value: 1.0 })));
                (None, Some(row))
            }
        };
        self.coupled |=
            treasury.or(waiting).is_some() || matches!(recovery.rule(), RecoveryRule::PriceDependent(_));
        let receivers: Vec<usize> = [row].into_iter().chain(treasury).collect();
        self.add_flows(payments, &receivers)?;

        let (payoff_times, rights) = (terms.payoff_times(), terms.exercise_rights());
        check::size("payoffs and exercise rights", payoff_times.len() + rights.len(), MAX_PAYMENTS)?;
        check::sorted_times("payoff times and the maturity", payoff_times.iter().copied().chain([maturity]))?;
        for (index, &time) in payoff_times.iter().enumerate() {
            self.actions
                .extend(receivers.iter().map(|&to| (time, Action::Payoff { row: to, claim: row, index })));
        }
        for (index, &terms) in rights.iter().enumerate() {
            check::that(
                "exercise time",
                terms.end(),
                terms.end() <= maturity,
                "at most the claim's maturity",
            )?;
            self.rights.push(Right { row, index, terms });
        }
        self.claims.push(Claim { terms, treasury, waiting });
        check::size("payments of all the claims", self.actions.len() + self.rights.len(), 4 * MAX_STEPS)
            .map(drop)
    }

    /// A deferred flow is a default-free value from its payment back to its survival time. Flows whose waits do not
    /// overlap share a row.
    fn add_flows(&mut self, payments: &Payments, receivers: &[usize]) -> Result<()> {
        let mut escrows: Vec<usize> = Vec::new();
        for flow in payments.cash_flows() {
            let (vests, paid, amount) = (flow.survival_time, flow.payment_time, flow.amount);
            if vests == paid {
                self.actions.extend(receivers.iter().map(|&row| (paid, Action::Add { row, amount })));
                continue;
            }
            let row = escrows.iter().copied().find(|&row| self.rows[row].end < vests).unwrap_or_else(|| {
                escrows.push(self.add_free_row(paid, 0.0));
                escrows[escrows.len() - 1]
            });
            check::size("deferred cash flows outstanding at once", escrows.len(), MAX_CLAIMS)?;
            self.rows[row].end = paid;
            self.actions
                .extend([(paid, Action::Add { row, amount }), (vests, Action::Set { row, value: 0.0 })]);
            for &to in receivers {
                let weight = (self.rows[to].carry * (vests - paid)).exp();
                self.actions.push((vests, Action::Move { from: row, to, weight }));
            }
        }
        Ok(())
    }

    fn lay_out_stops(&mut self, mut times: Vec<f64>) -> Result<()> {
        let horizon = self.rows.iter().fold(0.0, |latest: f64, row| latest.max(row.end));
        times.extend(self.rows.iter().map(|row| row.end).chain(self.actions.iter().map(|action| action.0)));
        times.extend(self.rights.iter().flat_map(|right| [right.terms.start(), right.terms.end()]));
        for payments in self.claims.iter().map(|claim| claim.terms.payments()) {
            times.extend(
                payments.windows.iter().chain(&payments.face).flat_map(|window| [window.start, window.end]),
            );
        }
        times.retain(|&time| time > 0.0 && time <= horizon);
        times.push(0.0);
        times.sort_by(f64::total_cmp);
        times.dedup();
        check::size("dates", times.len(), MAX_STEPS)?;

        self.stops = times.iter().map(|&time| Stop { time, ..Stop::default() }).collect();
        let place = |time: f64| times.partition_point(|&stop| stop < time);
        for (time, action) in self.actions.drain(..) {
            self.stops[place(time)].actions.push(action);
        }
        self.rights.sort_by_key(|right| right.terms.party() == Party::Holder);
        let mut open = 0;
        for right in self.rights.drain(..) {
            let stops = &mut self.stops[place(right.terms.start())..=place(right.terms.end())];
            open = check::size("exercise rights times their dates", open + stops.len(), MAX_OPEN_RIGHTS)?;
            stops.iter_mut().for_each(|stop| stop.rights.push(right));
        }
        for stop in &mut self.stops {
            stop.actions.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        }
        Ok(())
    }

    /// Refuses default-free rows, for a model whose default moves the state: they would need the values after default.
    pub fn check_survival_measure(&self) -> Result<()> {
        if self.rows.len() == self.results() {
            return Ok(());
        }
        Err(Error::Unsupported {
            feature: "a default-free value in the contract (recovery of Treasury, a deferred payment or a benchmark bond)",
            by: "the backward solver, where default itself moves interest rates",
            alternative: "the model's own `price`",
        })
    }
}

fn claim_row(claim: &dyn DefaultableClaim, spread: f64) -> Result<Row> {
    let (payments, recovery) = (claim.payments(), claim.recovery());
    let mut row = Row { end: payments.maturity, coupon: payments.coupon_rate, carry: spread, loss: 1.0 };
    match *recovery.rule() {
        RecoveryRule::FaceValue(_) | RecoveryRule::TimeDependent(_) => drop(payments.required_face()?),
        RecoveryRule::MarketValue { recovery_rate, liquidity_spread } => {
            row.carry += liquidity_spread;
            if *recovery.timing() == RecoveryTiming::AtDefault {
                row.loss -= recovery_rate;
            }
        }
        _ => {}
    }
    Ok(row)
}
