//! Tridiagonal systems along the lines of a rectangular array whose first index runs fastest.

/// The lines along one index of the array.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Lines {
    /// The entries in a line: at least 3.
    pub length: usize,
    pub count: usize,
    /// The distance between neighbours on a line: 1 along the first index, and `count` along the second.
    pub stride: usize,
}

impl Lines {
    /// The place of each line's first entry.
    pub fn starts(self) -> impl Iterator<Item = usize> {
        (0..self.count).map(move |line| if self.stride == 1 { line * self.length } else { line })
    }
}

/// A matrix for each line, stored like the array. `lower` is 0 at the start of a line, and `upper` at its end.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tridiagonal {
    pub lines: Lines,
    pub lower: Vec<f64>,
    pub diagonal: Vec<f64>,
    pub upper: Vec<f64>,
    /// For each line, the weight of its third entry in its first row: room for a one-sided difference.
    pub corner: Vec<f64>,
}

/// The factors of `1 - weight * matrix`, found without pivoting.
#[derive(Default)]
pub(crate) struct Factors(Tridiagonal);

impl Tridiagonal {
    pub fn zeros(lines: Lines) -> Tridiagonal {
        let zeros = vec![0.0; lines.length * lines.count];
        Tridiagonal {
            lines,
            lower: zeros.clone(),
            diagonal: zeros.clone(),
            upper: zeros,
            corner: vec![0.0; lines.count],
        }
    }

    /// Adds the product with `x` to `out`.
    #[inline(always)]
    pub fn add_product(&self, x: &[f64], out: &mut [f64]) {
        let (stride, size) = (self.lines.stride, x.len());
        let (lower, diagonal, upper, out) =
            (&self.lower[..size], &self.diagonal[..size], &self.upper[..size], &mut out[..size]);
        for (first, last) in (0..stride).zip(size - stride..) {
            out[first] += diagonal[first] * x[first] + upper[first] * x[first + stride];
            out[last] += diagonal[last] * x[last] + lower[last] * x[last - stride];
        }
        let weights = lower[stride..].iter().zip(&diagonal[stride..]).zip(&upper[stride..]);
        let values = x.iter().zip(&x[stride..]).zip(&x[2 * stride..]);
        for (out, (((lower, diagonal), upper), ((before, here), after))) in
            out[stride..].iter_mut().zip(weights.zip(values))
        {
            *out += lower * before + diagonal * here + upper * after;
        }
        self.lines
            .starts()
            .zip(&self.corner)
            .for_each(|(start, corner)| out[start] += corner * x[start + 2 * stride]);
    }

    /// Factors `1 - weight * self`. Its `lower` then holds the multipliers and its `diagonal` the pivots' reciprocals,
    /// by which `upper` and `corner` are scaled.
    pub fn factor(&self, weight: f64, Factors(out): &mut Factors) {
        let Lines { length, stride, .. } = self.lines;
        if out.diagonal.len() != self.diagonal.len() {
            *out = Tridiagonal::zeros(self.lines);
        }
        for position in 0..length {
            for (line, start) in self.lines.starts().enumerate() {
                let at = start + position * stride;
                let (lower, mut upper, mut pivot) =
                    (-weight * self.lower[at], -weight * self.upper[at], 1.0 - weight * self.diagonal[at]);
                if position > 0 {
                    out.lower[at] = lower * out.diagonal[at - stride];
                    pivot -= lower * out.upper[at - stride];
                }
                out.diagonal[at] = 1.0 / pivot;
                match position {
                    0 => out.corner[line] = -weight * self.corner[line] * out.diagonal[at],
                    1 => upper -= lower * out.corner[line],
                    _ => {}
                }
                out.upper[at] = upper * out.diagonal[at];
            }
        }
    }
}

impl Factors {
    /// Solves every line in place.
    #[inline(always)]
    pub fn solve(&self, x: &mut [f64]) {
        let Tridiagonal { lines, corner, .. } = &self.0;
        if lines.stride == 1 {
            // Each line is one long chain of dependent operations, so several run side by side.
            let (together, rest) = x.split_at_mut(lines.count / 4 * 4 * lines.length);
            for (group, x) in together.chunks_mut(4 * lines.length).enumerate() {
                self.solve_along::<4>(4 * group * lines.length, x);
            }
            for (line, x) in rest.chunks_mut(lines.length).enumerate() {
                self.solve_alone(together.len() + line * lines.length, x);
            }
        } else {
            self.solve_across(x);
        }
        lines
            .starts()
            .zip(corner)
            .for_each(|(start, corner)| x[start] -= corner * x[start + 2 * lines.stride]);
    }

    /// `N` lines that lie one after another from `start`.
    #[inline(always)]
    fn solve_along<const N: usize>(&self, start: usize, x: &mut [f64]) {
        let length = self.0.lines.length;
        let [lower, diagonal, upper] = [&self.0.lower, &self.0.diagonal, &self.0.upper]
            .map(|band| std::array::from_fn::<&[f64], N, _>(|line| &band[start + line * length..][..length]));
        let mut lines = x.chunks_exact_mut(length);
        let x: [&mut [f64]; N] = std::array::from_fn(|_| &mut lines.next().unwrap_or_default()[..length]);
        let mut last = [0.0; N];
        for at in 0..length {
            for line in 0..N {
                last[line] = x[line][at] - lower[line][at] * last[line];
                x[line][at] = last[line] * diagonal[line][at];
            }
        }
        for at in (0..length).rev() {
            for line in 0..N {
                last[line] = x[line][at] - upper[line][at] * last[line];
                x[line][at] = last[line];
            }
        }
    }

    /// The one line at `start`. Each step of the chain spans two entries, which halves its length.
    #[inline(always)]
    fn solve_alone(&self, start: usize, x: &mut [f64]) {
        let [lower, diagonal, upper] =
            [&self.0.lower, &self.0.diagonal, &self.0.upper].map(|band| &band[start..][..x.len()]);
        let ((pairs, odd), mut last) = (x.as_chunks_mut(), 0.0);
        for ([a, b], ([la, lb], [da, db])) in
            pairs.iter_mut().zip(lower.as_chunks().0.iter().zip(diagonal.as_chunks().0))
        {
            let first = *a - la * last;
            last = (*b - lb * *a) + lb * la * last;
            (*a, *b) = (first * da, last * db);
        }
        last = match odd {
            [end] => {
                *end = (*end - lower[lower.len() - 1] * last) * diagonal[diagonal.len() - 1];
                *end
            }
            _ => 0.0,
        };
        for ([a, b], [ua, ub]) in pairs.iter_mut().zip(upper.as_chunks().0).rev() {
            let second = *b - ub * last;
            last = (*a - ua * *b) + ua * ub * last;
            (*a, *b) = (last, second);
        }
    }

    /// All the lines at once, as vector operations on whole rows.
    #[inline(always)]
    fn solve_across(&self, x: &mut [f64]) {
        let Tridiagonal { lines: Lines { length, stride, .. }, lower, diagonal, upper, .. } = &self.0;
        for at in (1..*length).map(|row| row * stride) {
            let (before, here) = x[at - stride..at + stride].split_at_mut(*stride);
            here.iter_mut()
                .zip(before.iter().zip(&lower[at..]))
                .for_each(|(x, (before, lower))| *x -= lower * before);
        }
        let last = (length - 1) * stride;
        x[last..].iter_mut().zip(&diagonal[last..]).for_each(|(x, diagonal)| *x *= diagonal);
        for at in (0..length - 1).rev().map(|row| row * stride) {
            let (here, after) = x[at..at + 2 * stride].split_at_mut(*stride);
            for ((x, after), (diagonal, upper)) in
                here.iter_mut().zip(&*after).zip(diagonal[at..].iter().zip(&upper[at..]))
            {
                *x = *x * diagonal - upper * after;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solving_undoes_multiplying_along_either_index() {
        for (length, count, across) in
            [(7, 1, false), (8, 1, false), (5, 6, false), (3, 9, false), (6, 4, true), (3, 11, true)]
        {
            let lines = Lines { length, count, stride: if across { count } else { 1 } };
            let noise =
                |seed: f64| (0..length * count).map(|i| (seed * (i + 1) as f64).sin()).collect::<Vec<_>>();
            let mut matrix = Tridiagonal {
                lines,
                lower: noise(1.0),
                diagonal: noise(2.0),
                upper: noise(3.0),
                corner: noise(4.0),
            };
            for start in lines.starts() {
                (matrix.lower[start], matrix.upper[start + (length - 1) * lines.stride]) = (0.0, 0.0);
            }
            let (x, mut product, mut factors) = (noise(5.0), vec![0.0; length * count], Factors::default());
            matrix.add_product(&x, &mut product);
            let mut solved: Vec<f64> = x.iter().zip(product).map(|(x, product)| x - 0.3 * product).collect();
            matrix.factor(0.3, &mut factors);
            factors.solve(&mut solved);
            assert!(solved.iter().zip(&x).all(|(solved, x)| (solved - x).abs() < 1e-14), "{lines:?}");
        }
    }
}
