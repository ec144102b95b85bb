//! The backward solver.
