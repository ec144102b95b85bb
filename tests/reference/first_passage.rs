//! The tables of `first_passage`.
