//! The crate's one error type.

use std::fmt;

use jiff::civil::Date;

/// The result of every fallible function of the crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. Each variant names the input, and says what it was and what is allowed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is NaN, infinite or outside its range.
    #[error("{input} is {}, but must be {allowed}", Number(*value))]
    OutOfRange {
        /// The input's name.
        input: &'static str,
        /// What it was.
        value: f64,
        /// What is allowed.
        allowed: &'static str,
    },

    /// Something required was not given, or a list that needs entries has none.
    #[error("{input} must be given")]
    Missing {
        /// The input's name.
        input: &'static str,
    },

    /// A size is above its documented limit.
    #[error("{input}: {size} is above the limit of {limit}")]
    TooLarge {
        /// What was counted.
        input: &'static str,
        /// The size asked for.
        size: usize,
        /// The largest size allowed.
        limit: usize,
    },

    /// A list has the wrong length.
    #[error("{input} has {found} entries, but needs {expected}")]
    WrongLength {
        /// The input's name.
        input: &'static str,
        /// Its length.
        found: usize,
        /// The length needed.
        expected: usize,
    },

    /// Times that must be in order are not.
    #[error("{input} are out of order: {value} follows {previous}")]
    Unordered {
        /// The input's name.
        input: &'static str,
        /// The earlier entry.
        previous: f64,
        /// The entry after it.
        value: f64,
    },

    /// Two nodes or quotes of one curve end at the same point.
    #[error("two {input} share the pillar {pillar}")]
    DuplicatePillar {
        /// The input's name.
        input: &'static str,
        /// Where they meet.
        pillar: Pillar,
    },

    /// A date is not allowed where it stands.
    #[error("{input} is {date}, but must be {allowed}")]
    InvalidDate {
        /// The input's name.
        input: &'static str,
        /// What it was.
        date: Date,
        /// What is allowed.
        allowed: &'static str,
    },

    /// A contract has nothing left to pay.
    #[error("the contract with maturity {maturity} has matured by {date}")]
    Matured {
        /// The contract's maturity.
        maturity: Date,
        /// The valuation or settlement date.
        date: Date,
    },

    /// Two things that must share a valuation date do not.
    #[error("the {input} is dated {found}, but the valuation date is {expected}")]
    DateMismatch {
        /// What has the other date.
        input: &'static str,
        /// Its date.
        found: Date,
        /// The valuation date.
        expected: Date,
    },

    /// No non-negative hazard rate reprices a quote, given the pillars before it.
    #[error(
        "no non-negative hazard rate fits the {quote} of {} at pillar {pillar}: it must lie between {} and {}",
        Number(*value), Number(*lowest), Number(*highest)
    )]
    NoHazardFits {
        /// The quote's pillar.
        pillar: Pillar,
        /// The kind of quote.
        quote: &'static str,
        /// The quote.
        value: f64,
        /// The lowest quote that would fit.
        lowest: f64,
        /// The highest quote that would fit; infinite where there is no bound.
        highest: f64,
    },

    /// No value of an unknown reproduces a given figure.
    #[error("no {unknown} reproduces the {input} of {}", Number(*value))]
    NoSolution {
        /// What was solved for.
        unknown: &'static str,
        /// The figure's name.
        input: &'static str,
        /// The figure.
        value: f64,
    },

    /// A numerical method reached its limit of work before its tolerance.
    #[error("{method} stopped at an error of {error:e}, above its tolerance of {tolerance:e}")]
    NotConverged {
        /// The method.
        method: &'static str,
        /// The error estimate when it stopped.
        error: f64,
        /// The tolerance.
        tolerance: f64,
    },

    /// Each input was valid, but together they overflow or leave the result undefined.
    #[error("the {result} is not a finite number for these inputs")]
    NotFinite {
        /// What was being computed.
        result: &'static str,
    },

    /// A probability or weight that a result is divided by is too small for a double.
    #[error("the {result} underflows at time {time}")]
    Underflow {
        /// What was being computed.
        result: &'static str,
        /// When, in years.
        time: f64,
    },

    /// Parameters that are each valid do not make a model together.
    #[error("the {model} is not admissible: {condition}")]
    Inadmissible {
        /// What was being built.
        model: &'static str,
        /// The condition that fails, with the numbers in it.
        condition: Box<str>,
    },

    /// An expectation is infinite from some maturity on.
    #[error("the transform explodes at a maturity of {time} years")]
    Explosion {
        /// The first maturity with no finite value.
        time: f64,
    },

    /// A rule or payoff gave a value that cannot be used, or a solution left the finite numbers, in some state.
    #[error("the {what} is {} at time {time} in the state {factors:?}", Number(*value))]
    Diverged {
        /// What went wrong.
        what: &'static str,
        /// What it was.
        value: f64,
        /// When, in years.
        time: f64,
        /// The model's factors there.
        factors: Box<[f64]>,
    },

    /// The request is sound, but this method cannot serve it.
    #[error("{feature} is not supported by {by}: use {alternative}")]
    Unsupported {
        /// What was asked for.
        feature: &'static str,
        /// What was asked.
        by: &'static str,
        /// What can serve it.
        alternative: &'static str,
    },

    /// Text does not spell a value.
    #[error("{input} is {text:?}, but must be {allowed}")]
    InvalidText {
        /// The input's name.
        input: &'static str,
        /// The text.
        text: Box<str>,
        /// What is allowed.
        allowed: &'static str,
    },

    /// Text can be read in more than one way, and nothing in the file says which.
    #[error("{text:?} is ambiguous: it could be {readings}; settle it with {option}")]
    Ambiguous {
        /// The text.
        text: Box<str>,
        /// What it could mean.
        readings: &'static str,
        /// The option that settles it.
        option: &'static str,
    },

    /// A file cannot be opened, or does not hold the table asked for.
    #[error("{reason}")]
    Unreadable {
        /// What is wrong.
        reason: Box<str>,
    },

    /// Something in a file is wrong. [`Error::root`] gives the cause.
    #[error("{place}: {cause}")]
    InFile {
        /// Where.
        place: Box<Place>,
        /// What is wrong there.
        cause: Box<Error>,
    },

    /// A label refers to nothing.
    #[error("unknown {input} {label:?}")]
    UnknownLabel {
        /// What kind of label it is.
        input: &'static str,
        /// The label.
        label: Box<str>,
    },

    /// A label that must be unique is used twice.
    #[error("{input} {label:?} appears more than once")]
    DuplicateLabel {
        /// What kind of label it is.
        input: &'static str,
        /// The label.
        label: Box<str>,
    },

    /// One item of many failed. [`Error::root`] gives the cause.
    #[error("{item} {label}: {cause}")]
    In {
        /// What kind of item: a name, a quote, a trade.
        item: &'static str,
        /// Which one.
        label: Box<str>,
        /// Why it failed.
        cause: Box<Error>,
    },
}

impl Error {
    /// The error without the [`Error::In`] and [`Error::InFile`] layers that say where it arose.
    pub fn root(&self) -> &Error {
        match self {
            Error::In { cause, .. } | Error::InFile { cause, .. } => cause.root(),
            other => other,
        }
    }

    /// Says which of many items this error belongs to.
    #[cold]
    pub(crate) fn within(self, item: &'static str, label: impl fmt::Display) -> Error {
        Error::In { item, label: label.to_string().into(), cause: Box::new(self) }
    }
}

/// A place in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file's name.
    pub file: Box<str>,
    /// The line, counted from 1, unless the whole file is meant.
    pub line: Option<usize>,
    /// The column's header, unless the whole line is meant.
    pub column: Option<Box<str>>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file)?;
        if let Some(line) = self.line {
            write!(f, ", line {line}")?;
        }
        match &self.column {
            Some(column) => write!(f, ", column {column:?}"),
            None => Ok(()),
        }
    }
}

/// A point on a curve, as the caller gave it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Pillar {
    /// A calendar date.
    Date(Date),
    /// Years from the valuation date.
    Time(f64),
}

impl fmt::Display for Pillar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Pillar::Date(date) => write!(f, "{date}"),
            Pillar::Time(time) => write!(f, "{time} years"),
        }
    }
}

/// Prints very large and very small numbers with an exponent, not with hundreds of digits.
struct Number(f64);

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-6..1e15).contains(&self.0.abs()) {
            write!(f, "{}", self.0)
        } else {
            write!(f, "{:e}", self.0)
        }
    }
}
