//! Several claims on one issuer.

use super::problem::JointRecovery;
use crate::check;
use crate::claim::DefaultableClaim;
use crate::error::Result;
use crate::state::State;

/// Claims that default together, and whose recoveries and intensity may depend on all their prices (Duffie, Schroder
/// and Skiadas, section 5). Each has its own maturity, after which its value is 0.
///
/// ```
/// use defaultable::prelude::*;
/// use defaultable::recursive::{Issues, Solver};
///
/// let senior = Bond::zero_coupon(4.0, Recovery::zero())?.with_face(50.0)?;
/// let junior = Bond::zero_coupon(8.0, Recovery::zero())?.with_face(70.0)?;
/// let issues = Issues::new(&[&senior, &junior]).with_priority(0.6)?;
/// let solutions = Solver::deterministic(&Curves::flat(0.03, 0.05)?).solve_jointly(&issues)?;
/// // The pool always covers the senior bond, which is therefore as good as default-free.
/// assert!((solutions[0].valuation().value - 50.0 * (-0.12_f64).exp()).abs() < 1e-7);
/// # Ok::<(), defaultable::Error>(())
/// ```
pub struct Issues<'a> {
    pub(super) claims: Vec<&'a dyn DefaultableClaim>,
    pub(super) recovery: Option<Box<JointRecovery<'a>>>,
}

impl<'a> Issues<'a> {
    /// The claims, each with only its own recovery rule so far.
    pub fn new(claims: &[&'a dyn DefaultableClaim]) -> Issues<'a> {
        Issues { claims: claims.to_vec(), recovery: None }
    }

    /// Sets a joint rule. `recovery(state, values, out)` fills in the cash that each claim gets at default, on top of
    /// what its own rule gives.
    #[must_use]
    pub fn with_recovery(
        self,
        recovery: impl Fn(&State<'_>, &[f64], &mut [f64]) + Send + Sync + 'a,
    ) -> Issues<'a> {
        Issues { recovery: Some(Box::new(recovery)), ..self }
    }

    /// Sets absolute priority as the joint rule. Default yields `recovery_rate` times the claims' total value, and each
    /// in turn takes up to its own value from that.
    ///
    /// # Errors
    /// A rate outside `[0, 1]`.
    pub fn with_priority(self, recovery_rate: f64) -> Result<Issues<'a>> {
        check::fraction("recovery rate", recovery_rate)?;
        Ok(self.with_recovery(move |_, values, out| {
            let mut pool = recovery_rate * values.iter().sum::<f64>();
            for (out, &value) in out.iter_mut().zip(values) {
                *out = pool.min(value);
                pool -= *out;
            }
        }))
    }
}
