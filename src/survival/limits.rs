//! Limits on the size of a model and of one solution. Each is checked before anything is allocated.

/// The most surviving names of a [`LoopingContagion`](super::LoopingContagion) that is solved exactly.
pub const MAX_EXACT_NAMES: usize = 22;

/// The most names of a [`LoopingContagion`](super::LoopingContagion), which then has to be simulated.
pub const MAX_LOOPING_NAMES: usize = 2000;

/// The most names of an [`EqualNames`](super::EqualNames) pool or a [`FiniteStateModel`](super::FiniteStateModel).
pub const MAX_EQUAL_NAMES: usize = 100_000;

/// The most names in a basket or a default count that is found by a sum over their subsets.
pub const MAX_SUBSET_NAMES: usize = 10;

/// The most states, transitions, or factors over all states, of a chain.
pub const MAX_STATES: usize = 1 << MAX_EXACT_NAMES;

/// The largest product of the horizon and the highest total intensity in any state, in an exact solution.
pub const MAX_MEAN_STEPS: usize = 200_000;

/// The most events on one simulated path: the names that can default, or for a
/// [`FiniteStateModel`](super::FiniteStateModel) the horizon times its highest total intensity.
pub const MAX_PATH_EVENTS: usize = 20_000;

/// The most time steps on one simulated path of [`AffineFirms`](super::AffineFirms).
pub const MAX_GRID_STEPS: usize = 25_000;

/// The most states under the reference name's survival measure in a close-out by replacement: 16 unequal names.
pub const MAX_CLOSE_OUT_STATES: usize = 1 << 15;

/// The most multiplications in one pass over a chain: some tens of seconds of work.
pub const MAX_WORK: usize = if usize::BITS >= 64 { 50_000_000_000_u64 as usize } else { usize::MAX - 1 };
