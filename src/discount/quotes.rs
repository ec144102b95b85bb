//! A discount curve from deposit and swap quotes.

use super::{CurveInputs, DiscountCurve};
use crate::check;
use crate::dates::{BusinessDayRule, Calendar, Date, Day, DayCount, Frequency, Tenor};
use crate::error::{Error, Pillar, Result};
use crate::math::roots;
use crate::math::steps::{self, Step};

/// The most quotes in one curve.
const MAX_QUOTES: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Instrument {
    Deposit,
    Swap,
    OvernightSwap,
}

/// The market rate of one instrument that starts on the spot date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RateQuote {
    pub(crate) instrument: Instrument,
    pub(crate) tenor: Tenor,
    pub(crate) rate: f64,
    pub(crate) frequency: Option<Frequency>,
}

impl RateQuote {
    /// A deposit at simple interest: `P(spot) / P(end) = 1 + rate * fraction`.
    pub fn deposit(tenor: Tenor, rate: f64) -> RateQuote {
        RateQuote { instrument: Instrument::Deposit, tenor, rate, frequency: None }
    }

    /// A par swap: `rate * sum(fraction_i P(d_i)) = P(spot) - P(end)` over the fixed leg's dates.
    pub fn swap(tenor: Tenor, rate: f64) -> RateQuote {
        RateQuote { instrument: Instrument::Swap, ..RateQuote::deposit(tenor, rate) }
    }

    /// A par overnight-index swap. Its compounded leg is also worth `P(spot) - P(end)`; its fixed leg is annual, on
    /// the money-market day count, with no payment lag.
    pub fn overnight_swap(tenor: Tenor, rate: f64) -> RateQuote {
        RateQuote { instrument: Instrument::OvernightSwap, ..RateQuote::deposit(tenor, rate) }
    }

    /// The same swap with another fixed-leg frequency than its convention's. A deposit has no use for one.
    #[must_use]
    pub fn with_fixed_frequency(self, frequency: Frequency) -> RateQuote {
        RateQuote { frequency: Some(frequency), ..self }
    }

    /// The instrument's tenor.
    pub fn tenor(&self) -> Tenor {
        self.tenor
    }

    /// The quoted rate.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    pub(crate) fn with_rate(self, rate: f64) -> RateQuote {
        RateQuote { rate, ..self }
    }

    /// Each fixed payment's date and year fraction. Dates run back from the end, so a stub comes first.
    pub(crate) fn fixed_leg(&self, spot: Day, conventions: &RateConventions) -> Result<Vec<(Day, f64)>> {
        let (frequency, day_count) = match self.instrument {
            Instrument::Deposit => (None, conventions.money_market_day_count),
            Instrument::Swap => {
                (self.frequency.or(Some(conventions.swap_frequency)), conventions.swap_day_count)
            }
            Instrument::OvernightSwap => {
                (self.frequency.or(Some(Frequency::Annual)), conventions.money_market_day_count)
            }
        };
        let (months, _) = self.tenor.parts()?;
        let mut dates = vec![self.tenor.after(spot)?];
        if let Some(frequency) = frequency {
            let earlier = (1..months).rev().filter(|month| (months - month) % frequency.months() == 0);
            dates.extend(earlier.map(|month| spot.month_day().plus_months(month).to_day()));
        }
        let rule = if months == 0 { BusinessDayRule::Following } else { BusinessDayRule::ModifiedFollowing };
        let mut start = spot;
        let period = |end: Day| {
            let end = conventions.calendar.adjust_day(end, rule);
            if end <= start {
                return Err(Error::InvalidDate {
                    input: "payment date",
                    date: end.date(),
                    allowed: "after the one before",
                });
            }
            Ok((end, day_count.between(std::mem::replace(&mut start, end), end)?))
        };
        dates.into_iter().rev().map(period).collect()
    }
}

/// The conventions of a currency's rate quotes. The default is that of the ISDA model's USD curve: spot in two
/// business days, deposits on Act/360, semiannual 30/360 swaps, no holidays.
///
/// Dates a number of months from spot are adjusted by modified following, and shorter ones by following.
#[derive(Clone, Debug, PartialEq)]
pub struct RateConventions {
    pub(crate) calendar: Calendar,
    pub(crate) spot_days: u32,
    pub(crate) money_market_day_count: DayCount,
    pub(crate) swap_day_count: DayCount,
    pub(crate) swap_frequency: Frequency,
}

impl Default for RateConventions {
    fn default() -> RateConventions {
        RateConventions {
            calendar: Calendar::weekends(),
            spot_days: 2,
            money_market_day_count: DayCount::Act360,
            swap_day_count: DayCount::Thirty360,
            swap_frequency: Frequency::Semiannual,
        }
    }
}

impl RateConventions {
    /// Sets the business days.
    #[must_use]
    pub fn with_calendar(self, calendar: Calendar) -> Self {
        Self { calendar, ..self }
    }

    /// Sets the business days from the valuation date to spot.
    #[must_use]
    pub fn with_spot_days(self, spot_days: u32) -> Self {
        Self { spot_days, ..self }
    }

    /// Sets the day count of deposits and overnight-index swaps.
    #[must_use]
    pub fn with_money_market_day_count(self, money_market_day_count: DayCount) -> Self {
        Self { money_market_day_count, ..self }
    }

    /// Sets the day count and frequency of a swap's fixed leg.
    #[must_use]
    pub fn with_swap_fixed_leg(self, swap_day_count: DayCount, swap_frequency: Frequency) -> Self {
        Self { swap_day_count, swap_frequency, ..self }
    }

    pub(crate) fn spot(&self, today: Day) -> Result<Day> {
        self.calendar.advance(today, self.spot_days)
    }
}

impl DiscountCurve {
    /// The curve that reprices each quote, given in any order. It has a node at each instrument's end, and its
    /// first forward rate reaches back to the valuation date.
    ///
    /// ```
    /// use defaultable::dates::{Tenor, date};
    /// use defaultable::discount::{DiscountCurve, RateConventions, RateQuote};
    /// let quotes = [RateQuote::deposit(Tenor::months(6), 0.052), RateQuote::swap(Tenor::years(5), 0.041)];
    /// let curve = DiscountCurve::from_quotes(date(2024, 6, 12), &quotes, &RateConventions::default())?;
    /// assert!((curve.discount(5.0)? - 0.817).abs() < 1e-3);
    /// # Ok::<(), defaultable::Error>(())
    /// ```
    ///
    /// # Errors
    /// No quotes or more than 2000, two that end on one date, a bad tenor, a rate above 2 in size, or a rate that no positive
    /// discount factor reproduces. The error names the quote's tenor.
    pub fn from_quotes(
        valuation_date: Date,
        quotes: &[RateQuote],
        conventions: &RateConventions,
    ) -> Result<DiscountCurve> {
        check::count("rate quotes", quotes.len(), MAX_QUOTES)?;
        let today = Day::checked("valuation date", valuation_date)?;
        let spot = conventions.spot(today)?;
        let mut legs = Vec::with_capacity(quotes.len());
        for quote in quotes {
            let leg = check::rate("rate", quote.rate).and_then(|_| quote.fixed_leg(spot, conventions));
            let leg = leg.map_err(|error| error.within("rate quote", quote.tenor))?;
            legs.push((leg[leg.len() - 1].0, leg, quote));
        }
        legs.sort_by_key(|leg| leg.0);
        if let Some(pair) = legs.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(Error::DuplicatePillar {
                input: "rate quotes",
                pillar: Pillar::Date(pair[0].0.date()),
            });
        }

        let mut solved: Vec<Step> = Vec::with_capacity(legs.len());
        for (end, leg, quote) in legs {
            let last = solved.len();
            solved.push(Step::after(&solved, end.years_after(today), 0.0));
            let mispricing = |forward: f64| {
                solved[last].rate = forward;
                let at_spot = steps::integral(&solved, spot.years_after(today));
                let log_factor = |day: Day| at_spot - steps::integral(&solved, day.years_after(today));
                let annuity: f64 = leg.iter().map(|&(day, fraction)| fraction * log_factor(day).exp()).sum();
                Ok(quote.rate * annuity + log_factor(end).exp_m1())
            };
            let forward = roots::near(mispricing, quote.rate.clamp(-1.0, 1.0), 0.002, -100.0)?;
            let unsolved = Error::NoSolution { unknown: "discount factor", input: "rate", value: quote.rate };
            solved[last].rate = forward.ok_or_else(|| unsolved.within("rate quote", quote.tenor))?;
        }
        let inputs = CurveInputs::Quotes {
            date: valuation_date,
            quotes: quotes.to_vec(),
            conventions: conventions.clone(),
        };
        Ok(DiscountCurve::new(solved, inputs).dated(valuation_date))
    }
}
