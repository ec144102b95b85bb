//! Building a process, and the conditions under which it exists.

use super::function::unknown_factor;
use super::{
    AffineFunction, AffineProcess, Coefficients, Domain, Factor, Jump, MAX_FACTORS, MAX_SOURCES, Shock,
};
use crate::check;
use crate::error::{Error, Result};

/// Collects factors, Brownian motions and jumps. Nothing is checked until [`AffineProcessBuilder::build`].
///
/// ```
/// use defaultable::process::{AffineFunction, AffineProcess, Domain};
/// // A Gaussian rate whose variance is a square-root factor, with a correlation of -0.6 between the two.
/// let variance = AffineFunction::factor(1);
/// let process = AffineProcess::builder()
///     .factor(0.03, Domain::Real, AffineFunction::new(0.008, &[-0.2]))
///     .factor(1.0, Domain::NonNegative, AffineFunction::new(1.5, &[0.0, -1.5]))
///     .shock(&[-0.6 * 0.01, 0.8], variance.clone())
///     .shock(&[0.8 * 0.01, 0.0], variance)
///     .build()?;
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct AffineProcessBuilder(pub(super) AffineProcess);

pub(super) fn inadmissible(condition: String) -> Error {
    Error::Inadmissible { model: "affine process", condition: condition.into() }
}

impl AffineProcessBuilder {
    /// Adds the next factor. Its drift may load on any factor, later ones included.
    pub fn factor(mut self, start: f64, domain: Domain, drift: AffineFunction) -> Self {
        self.0.factors.push(Factor { start, domain, drift });
        self
    }

    /// Adds a Brownian motion `W`, which moves factor `i` by `exposures[i] * sqrt(variance) dW`.
    pub fn shock(mut self, exposures: &[f64], variance: AffineFunction) -> Self {
        self.0.shocks.push(Shock { exposures: exposures.to_vec(), variance });
        self
    }

    /// Adds a kind of jump.
    pub fn jump(mut self, jump: Jump) -> Self {
        self.0.jumps.push(jump);
        self
    }

    /// Checks the process.
    ///
    /// # Errors
    /// [`Error::Inadmissible`], with the coefficient at fault, unless nothing can push a non-negative factor, a
    /// variance or an intensity below zero:
    ///
    /// - variances, intensities and the drifts of non-negative factors have no loading on a real factor, and no
    ///   negative constant or loading, except a drift's loading on its own factor;
    /// - a Brownian motion that moves a non-negative factor has a variance proportional to that factor;
    /// - no jump can lower a non-negative factor.
    ///
    /// Coefficients that depend on time are checked here at time 0, and later wherever they are used. Also: a number
    /// that is not finite, a start outside its domain, a factor that does not exist, exposures of the wrong length, no
    /// factors, or more than [`MAX_FACTORS`] or [`MAX_SOURCES`].
    pub fn build(self) -> Result<AffineProcess> {
        let process = self.0;
        let dimension = check::count("factors", process.dimension(), MAX_FACTORS)?;
        check::size("Brownian motions", process.shocks.len(), MAX_SOURCES)?;
        check::size("kinds of jump", process.jumps.len(), MAX_SOURCES)?;
        for (index, factor) in process.factors.iter().enumerate() {
            check_factor(factor, dimension).map_err(|error| error.within("factor", index))?;
        }
        for (index, shock) in process.shocks.iter().enumerate() {
            check_shock(shock, dimension).map_err(|error| error.within("Brownian motion", index))?;
        }
        for (index, jump) in process.jumps.iter().enumerate() {
            check_jump(jump, dimension).map_err(|error| error.within("jump", index))?;
        }
        check_structure(&process)?;
        Coefficients::new(&process, &[]).check_signs_today()?;
        Ok(process)
    }
}

fn check_factor(factor: &Factor, dimension: usize) -> Result<()> {
    match factor.domain {
        Domain::Real => check::finite("start", factor.start)?,
        Domain::NonNegative => check::non_negative("start", factor.start)?,
    };
    factor.drift.check("drift", dimension)
}

fn check_shock(shock: &Shock, dimension: usize) -> Result<()> {
    check::length("exposures", shock.exposures.len(), dimension)?;
    for &exposure in &shock.exposures {
        check::finite("exposure", exposure)?;
    }
    shock.variance.check("variance", dimension)
}

fn check_jump(jump: &Jump, dimension: usize) -> Result<()> {
    check::size("moves", jump.moves.len(), MAX_SOURCES)?;
    for (direction, law) in jump.moves() {
        law.check()?;
        check::size("factors in a move", direction.len(), MAX_FACTORS)?;
        for &(factor, weight) in direction {
            check::finite("weight of a move", weight)?;
            if factor >= dimension {
                return Err(unknown_factor(factor));
            }
        }
    }
    jump.intensity.check("intensity", dimension)
}

/// The conditions on which coefficients may be there at all.
fn check_structure(process: &AffineProcess) -> Result<()> {
    for (row, function) in process.functions().enumerate().filter(|&(row, _)| process.is_signed(row)) {
        let mut factors = function.terms.iter().filter_map(|term| term.factor);
        if let Some(real) = factors.find(|&factor| !process.is_non_negative(factor)) {
            return Err(inadmissible(format!(
                "{} loads on factor {real}, which can be negative",
                process.name(row)
            )));
        }
    }
    for factor in (0..process.dimension()).filter(|&factor| process.is_non_negative(factor)) {
        for (index, shock) in process.shocks.iter().enumerate() {
            if shock.exposures[factor] != 0.0
                && shock.variance.terms.iter().any(|term| term.factor != Some(factor))
            {
                return Err(inadmissible(format!(
                    "Brownian motion {index} moves the non-negative factor {factor}, \
                     but its variance is not proportional to that factor"
                )));
            }
        }
    }
    for (index, jump) in process.jumps.iter().enumerate() {
        for (direction, law) in jump.moves() {
            for &(factor, weight) in
                direction.iter().filter(|pair| process.is_non_negative(pair.0) && pair.1 != 0.0)
            {
                let lowest = weight * law.quantile(if weight > 0.0 { 0.0 } else { 1.0 });
                if lowest < 0.0 || lowest.is_nan() {
                    let condition =
                        format!("jump {index} can move the non-negative factor {factor} by {lowest}");
                    return Err(inadmissible(condition));
                }
            }
        }
    }
    Ok(())
}

impl AffineProcess {
    /// Whether the function at this place in [`AffineProcess::functions`] has conditions on its signs.
    pub(super) fn is_signed(&self, row: usize) -> bool {
        row >= self.dimension() || self.is_non_negative(row)
    }

    /// What an error calls that function.
    pub(super) fn name(&self, row: usize) -> String {
        match row.checked_sub(self.dimension()) {
            None => format!("the drift of the non-negative factor {row}"),
            Some(shock) if shock < self.shocks.len() => format!("the variance of Brownian motion {shock}"),
            Some(past) => format!("the intensity of jump {}", past - self.shocks.len()),
        }
    }
}
