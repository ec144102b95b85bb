//! The dynamics of a model's state.
