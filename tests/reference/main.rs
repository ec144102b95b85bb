//! Checks every row of the reference tables through the public API: a module per folder, a test per table.
//!
//! Tables are read from the folder in `DEFAULTABLE_REFERENCE`, by default `tests/data`. Tests of third-party tables,
//! which the repository does not hold, are ignored unless asked for. `--nocapture` shows each table's largest gaps.

mod table;

mod affine;
mod cds;
mod contagion;
mod first_passage;
mod market;
mod published;
mod ratings;
mod recursive;
