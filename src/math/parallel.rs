//! The one place that knows whether the `parallel` feature is on.

/// `work(0), ..., work(count - 1)` in that order, computed across rayon's current pool if there is one.
pub(crate) fn map_indices<T: Send>(count: usize, work: impl Fn(usize) -> T + Send + Sync) -> Vec<T> {
    #[cfg(feature = "parallel")]
    {
        use rayon::prelude::*;
        (0..count).into_par_iter().map(work).collect()
    }
    #[cfg(not(feature = "parallel"))]
    {
        (0..count).map(work).collect()
    }
}

/// `work(index, chunk)` for each run of `length` items, across rayon's current pool if there is one.
pub(crate) fn for_each_chunk<T: Send>(
    items: &mut [T],
    length: usize,
    work: impl Fn(usize, &mut [T]) + Send + Sync,
) {
    #[cfg(feature = "parallel")]
    if items.len() > length {
        use rayon::prelude::*;
        return items.par_chunks_mut(length).enumerate().for_each(|(index, chunk)| work(index, chunk));
    }
    items.chunks_mut(length).enumerate().for_each(|(index, chunk)| work(index, chunk));
}
