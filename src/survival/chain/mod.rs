//! Continuous-time chains that are known only by their action on a vector, and the exponential of that action.

mod cube;
mod expansion;
mod ladder;
mod sparse;
mod uniformisation;

use std::fmt;
use std::sync::Arc;

pub(crate) use cube::{affine_over_sets, looping_jumps};
pub(crate) use expansion::Expansion;
pub(crate) use ladder::Ladder;
pub(crate) use sparse::{Move, Sparse};
pub(crate) use uniformisation::{Uniformised, check_work, dot, sum};

/// The states in one thread's task. A chain no larger than this is not worth sharing out.
const TASK: usize = 1 << 15;

/// Which side of the matrix a vector stands on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    /// A row of probabilities, carried forward in time.
    Forward,
    /// A column of values, carried back.
    Backward,
}

/// The matrix `J` of the rates at which a chain moves from state to state.
pub(crate) trait Jumps: Send + Sync {
    fn states(&self) -> usize;

    /// The multiplications in one [`Jumps::apply`].
    fn work(&self) -> usize;

    /// Sets `to` to `from` times `diag(diagonal) + scale J`. All three slices have one entry a state.
    fn apply(&self, direction: Direction, diagonal: &[f64], scale: f64, from: &[f64], to: &mut [f64]);
}

/// A generator `J - diag(exit)`. Cheap to clone.
#[derive(Clone)]
pub(crate) struct Chain {
    jumps: Arc<dyn Jumps>,
    exit: Arc<[f64]>,
}

impl Chain {
    pub fn new(jumps: Arc<dyn Jumps>) -> Chain {
        let states = jumps.states();
        let mut exit = vec![0.0; states];
        jumps.apply(Direction::Backward, &vec![0.0; states], 1.0, &vec![1.0; states], &mut exit);
        Chain { jumps, exit: exit.into() }
    }

    pub fn states(&self) -> usize {
        self.exit.len()
    }

    pub fn work(&self) -> usize {
        self.jumps.work()
    }

    /// The total rate of leaving each state.
    pub fn exit_rates(&self) -> &[f64] {
        &self.exit
    }

    /// Sets `drift` to the generator times `values`: their expected change a year, from each state.
    pub fn drift(&self, values: &[f64], drift: &mut [f64]) {
        self.jumps.apply(Direction::Backward, &self.exit, -1.0, values, drift);
        drift.iter_mut().for_each(|entry| *entry = -*entry);
    }

    /// `start` with zeros for the states that it leaves out.
    pub fn padded(&self, start: &[f64]) -> Vec<f64> {
        let mut vector = vec![0.0; self.states()];
        vector[..start.len()].copy_from_slice(start);
        vector
    }
}

impl fmt::Debug for Chain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chain").field("states", &self.states()).finish()
    }
}
