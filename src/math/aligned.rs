//! Doubles that start on a cache line, so that no load of eight of them straddles two.

use std::ops::{Deref, DerefMut};

use super::simd::{Block, LANES};

#[derive(Debug)]
pub(crate) struct Aligned {
    values: Vec<f64>,
    offset: usize,
}

impl Aligned {
    pub fn filled(value: f64, length: usize) -> Aligned {
        let mut values = vec![value; length + LANES];
        let offset = values.as_ptr().align_offset(size_of::<Block>()).min(LANES);
        values.truncate(offset + length);
        Aligned { values, offset }
    }
}

impl Clone for Aligned {
    fn clone(&self) -> Aligned {
        let mut copy = Aligned::filled(0.0, self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.values[self.offset..]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.values[self.offset..]
    }
}
