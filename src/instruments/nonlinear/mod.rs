//! Claims that need the backward solver.
