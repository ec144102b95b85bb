//! The dynamics of the state: affine jump-diffusions.
//!
//! An [`AffineProcess`] is a specification. [`affine`](crate::affine) prices on it through Riccati equations,
//! [`monte_carlo`](crate::monte_carlo) simulates it, and the backward solver lays a grid over it.

mod builder;
mod coefficients;
mod function;
mod jump;
mod named;
mod plan;
pub(crate) mod stepper;

pub use builder::AffineProcessBuilder;
pub(crate) use coefficients::Coefficients;
pub use function::{AffineFunction, TimeFunction};
pub use jump::{Jump, JumpDistribution, JumpLaw};
pub(crate) use stepper::{PathBlock, Stepper};

use crate::error::Result;

/// The most factors in a process.
pub const MAX_FACTORS: usize = 128;

/// The most Brownian motions in a process, the most kinds of jump, and the most moves in one jump.
pub const MAX_SOURCES: usize = 512;

/// The values that a factor can take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Domain {
    /// Any real number.
    Real,
    /// Zero or more. Only such a factor can drive a variance or an intensity.
    NonNegative,
}

/// One factor: where it starts, where it lives, and its drift.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Factor {
    /// Its value at time 0.
    pub start: f64,
    /// The values that it can take.
    pub domain: Domain,
    /// Its drift per year.
    pub drift: AffineFunction,
}

/// One Brownian motion `W`, which adds `exposure * sqrt(variance) dW` to each factor.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shock {
    /// One exposure for each factor.
    pub exposures: Vec<f64>,
    /// The variance per year.
    pub variance: AffineFunction,
}

/// An affine jump-diffusion (Duffie and Singleton 19 and 30; CGH 4.14):
///
/// `dX = drift(t, X) dt + sum_k exposures_k sqrt(variance_k(t, X)) dW_k + jumps`,
///
/// where the `W_k` are independent, and each drift, variance and jump intensity is an [`AffineFunction`]. A
/// non-negative factor may touch zero: the Feller condition is not required.
///
/// ```
/// use defaultable::process::{AffineFunction, AffineProcess, Jump, JumpLaw};
///
/// let rate = AffineProcess::vasicek(0.03, 0.3, 0.04, 0.01)?;
/// let hazard = AffineProcess::cir(0.02, 0.5, 0.03, 0.1)?;
/// // Once in ten years, rates fall by 1% and the hazard jumps up by 5% on average.
/// let crisis = Jump::new(AffineFunction::constant(0.1))
///     .moving(0, JumpLaw::Constant { size: -0.01 })
///     .moving(1, JumpLaw::Exponential { mean: 0.05 });
/// let process = AffineProcess::independent(&[rate, hazard])?.with_jump(crisis)?;
/// assert_eq!(process.start(), [0.03, 0.02]);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct AffineProcess {
    factors: Vec<Factor>,
    shocks: Vec<Shock>,
    jumps: Vec<Jump>,
}

impl AffineProcess {
    /// Starts a process with no factors.
    pub fn builder() -> AffineProcessBuilder {
        AffineProcessBuilder(AffineProcess { factors: Vec::new(), shocks: Vec::new(), jumps: Vec::new() })
    }

    /// The same process with one more kind of jump.
    ///
    /// # Errors
    /// As [`AffineProcessBuilder::build`].
    pub fn with_jump(self, jump: Jump) -> Result<AffineProcess> {
        AffineProcessBuilder(self).jump(jump).build()
    }

    /// The same dynamics from another state.
    ///
    /// # Errors
    /// The wrong number of values, or one that is not finite or outside its factor's domain.
    pub fn with_start(mut self, start: &[f64]) -> Result<AffineProcess> {
        crate::check::length("start", start.len(), self.dimension())?;
        self.factors.iter_mut().zip(start).for_each(|(factor, &start)| factor.start = start);
        AffineProcessBuilder(self).build()
    }

    /// The process without the jumps at these places in [`AffineProcess::jumps`]. The others keep their order.
    pub(crate) fn without_jumps(&self, removed: &[usize]) -> AffineProcess {
        let kept = self.jumps.iter().enumerate().filter(|(index, _)| !removed.contains(index));
        let jumps = kept.map(|(_, jump)| jump.clone()).collect();
        AffineProcess { factors: self.factors.clone(), shocks: self.shocks.clone(), jumps }
    }

    /// The number of factors.
    pub fn dimension(&self) -> usize {
        self.factors.len()
    }

    /// The state at time 0.
    pub fn start(&self) -> Vec<f64> {
        self.factors.iter().map(|factor| factor.start).collect()
    }

    /// The factors, in order.
    pub fn factors(&self) -> &[Factor] {
        &self.factors
    }

    /// The Brownian motions, in order.
    pub fn shocks(&self) -> &[Shock] {
        &self.shocks
    }

    /// The kinds of jump, in order.
    pub fn jumps(&self) -> &[Jump] {
        &self.jumps
    }

    /// The sorted times at which a coefficient may jump or bend.
    pub fn knots(&self) -> Vec<f64> {
        function::knots(self.functions())
    }

    /// Whether any coefficient depends on time.
    pub fn depends_on_time(&self) -> bool {
        self.functions().any(AffineFunction::depends_on_time)
    }

    pub(crate) fn is_non_negative(&self, factor: usize) -> bool {
        self.factors[factor].domain == Domain::NonNegative
    }

    /// The drifts, then the variances, then the intensities.
    fn functions(&self) -> impl Iterator<Item = &AffineFunction> {
        (self.factors.iter().map(|factor| &factor.drift))
            .chain(self.shocks.iter().map(|shock| &shock.variance))
            .chain(self.jumps.iter().map(Jump::intensity))
    }
}
