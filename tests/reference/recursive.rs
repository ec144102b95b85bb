//! The tables of `recursive`.
