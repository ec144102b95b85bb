//! Rating transition matrices.
