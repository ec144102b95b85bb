//! A chain given by the list of its moves.

use super::{Direction, Jumps};

/// One entry of a matrix of rates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Move {
    pub from: usize,
    pub to: usize,
    pub rate: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Sparse {
    states: usize,
    moves: Vec<Move>,
}

impl Sparse {
    /// The moves must lie among the states.
    pub fn new(states: usize, moves: impl IntoIterator<Item = Move>) -> Sparse {
        Sparse { states, moves: moves.into_iter().filter(|entry| entry.rate != 0.0).collect() }
    }
}

impl Jumps for Sparse {
    fn states(&self) -> usize {
        self.states
    }

    /// A scattered entry costs about as much as four in a vector kernel.
    fn work(&self) -> usize {
        self.states + 4 * self.moves.len()
    }

    fn apply(&self, direction: Direction, diagonal: &[f64], scale: f64, from: &[f64], to: &mut [f64]) {
        for ((to, from), diagonal) in to.iter_mut().zip(from).zip(diagonal) {
            *to = diagonal * from;
        }
        for entry in &self.moves {
            match direction {
                Direction::Forward => to[entry.to] += scale * entry.rate * from[entry.from],
                Direction::Backward => to[entry.from] += scale * entry.rate * from[entry.to],
            }
        }
    }
}
