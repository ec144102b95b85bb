//! The Jacobian of a bootstrap, which is triangular: each quote depends on the nodes up to its own.

/// A lower triangular matrix, row after row, with each diagonal entry inverted.
#[derive(Clone, Debug, Default)]
pub(super) struct Triangle {
    entries: Vec<f64>,
    rows: usize,
}

impl Triangle {
    /// Adds a row. Its entries past the diagonal are not used.
    pub fn push(&mut self, row: &[f64]) {
        self.entries.extend(&row[..self.rows]);
        self.entries.push(row[self.rows].recip());
        self.rows += 1;
    }

    /// Replaces `target` by the weights with which the rows add up to it.
    #[inline]
    pub fn decompose(&self, target: &mut [f64]) {
        for index in (0..self.rows).rev() {
            // Most claims end before the last nodes, and then even a singular row there does no harm.
            if target[index] != 0.0 {
                let row = &self.entries[index * (index + 1) / 2..][..=index];
                let weight = target[index] * row[index];
                subtract(&mut target[..index], weight, row);
                target[index] = weight;
            }
        }
    }
}

/// `from -= weight * row`, as far as both go.
#[inline]
pub(super) fn subtract(from: &mut [f64], weight: f64, row: &[f64]) {
    from.iter_mut().zip(row).for_each(|(entry, term)| *entry -= weight * term);
}
