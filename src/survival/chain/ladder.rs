//! A chain that only ever climbs by one state: the count of defaults among equal names.

use fearless_simd::{Level, dispatch};

use super::{Direction, Jumps};

/// The rate of the step up from each state but the last.
#[derive(Clone, Debug)]
pub(crate) struct Ladder(pub Vec<f64>);

impl Jumps for Ladder {
    fn states(&self) -> usize {
        self.0.len() + 1
    }

    fn work(&self) -> usize {
        2 * self.states()
    }

    fn apply(&self, direction: Direction, diagonal: &[f64], scale: f64, from: &[f64], to: &mut [f64]) {
        let steps = self.0.len();
        let (end, own, neighbour) = match direction {
            Direction::Forward => (0, 1, 0),
            Direction::Backward => (steps, 0, 1),
        };
        to[end] = diagonal[end] * from[end];
        let (to, diagonal) = (&mut to[own..][..steps], &diagonal[own..][..steps]);
        let (own, neighbour, rates) = (&from[own..][..steps], &from[neighbour..][..steps], &self.0[..steps]);
        dispatch!(Level::new(), _simd => {
            for state in 0..steps {
                let value = diagonal[state] * own[state] + scale * rates[state] * neighbour[state];
                // A long ladder's tails underflow, and many processors are slow on subnormal numbers.
                to[state] = if value.abs() < 1e-300 { 0.0 } else { value };
            }
        });
    }
}
