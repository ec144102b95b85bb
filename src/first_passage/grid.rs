//! Quadrature rules on the distances above the barrier, and densities held on them.
//!
//! The integrands are sums of Gaussians, for which evenly spaced nodes converge faster than any power. Only the barrier
//! spoils that, so a few uneven nodes stand next to it.

use super::MAX_GRID_NODES;
use crate::check;
use crate::error::Result;
use crate::math::simd::LANES;

/// The `(node, weight)` pairs that replace nodes 0 to 12 of the unit trapezoid rule on a half-line, and cancel its
/// error to order 32. They are the Gauss rule for the moments `B_(r+1)(13) / (r + 1)` of Bernoulli's polynomials: the
/// hybrid rule due to Alpert.
const END_RULE: [(f64, f64); 2 * LANES] = [
    (0.030_796_665_684_275_255, 0.082_739_812_975_331_2),
    (0.184_434_883_482_679_53, 0.230_278_252_751_689_78),
    (0.495_755_151_907_852_9, 0.392_071_179_356_896_45),
    (0.965_450_695_118_238_1, 0.544_887_309_731_249_1),
    (1.579_519_548_777_691_2, 0.679_775_955_739_2),
    (2.317_338_533_418_077_6, 0.791_737_960_653_051_8),
    (3.154_370_667_664_118_3, 0.877_902_858_898_715_7),
    (4.064_341_374_034_119, 0.937_759_506_164_620_7),
    (5.021_901_117_073_155, 0.973_759_491_037_032_2),
    (6.005_728_971_061_063, 0.991_429_150_897_900_8),
    (7.001_070_593_606_204_5, 0.997_995_167_440_164_9),
    (8.000_131_316_387_666, 0.999_692_615_717_867_3),
    (9.000_009_545_187_684, 0.999_972_080_077_291_7),
    (10.000_000_357_049_052, 0.999_998_684_498_606_8),
    (11.000_000_005_399_436, 0.999_999_974_187_835_7),
    (12.000_000_000_018_533, 0.999_999_999_872_546),
];
const FIRST_EVEN_NODE: f64 = 13.0;

/// The Gauss-Legendre rule on `[0, 1]`.
const PANEL_RULE: [(f64, f64); LANES] = [
    (0.019_855_071_751_231_884, 0.050_614_268_145_188_13),
    (0.101_666_761_293_186_64, 0.111_190_517_226_687_24),
    (0.237_233_795_041_835_5, 0.156_853_322_938_943_63),
    (0.408_282_678_752_175_1, 0.181_341_891_689_181),
    (0.591_717_321_247_825, 0.181_341_891_689_181),
    (0.762_766_204_958_164_5, 0.156_853_322_938_943_63),
    (0.898_333_238_706_813_4, 0.111_190_517_226_687_24),
    (0.980_144_928_248_768_1, 0.050_614_268_145_188_13),
];

/// The width, in spacings, that is given over to graded panels when there is a layer to resolve.
const GRADED_WIDTH: f64 = 8.0;

/// The most graded panels. Two of them halve the scale.
const MAX_PANELS: f64 = 120.0;

/// The spacing, in standard deviations of a Gaussian integrand, that leaves an error of at most 6e-12.
const SPACING: f64 = 0.7;

/// A spacing may be this much wider than the one wanted, so that nearly equal steps share a grid.
pub(super) const JITTER: f64 = 1.02;

/// What a grid must resolve.
#[derive(Clone, Copy, Debug)]
pub(super) struct Resolution {
    /// The distance between even nodes.
    pub spacing: f64,
    /// The thickness of the thinnest layer at the barrier. One of half the spacing needs no extra nodes.
    pub layer: f64,
}

impl Resolution {
    /// For the product of two Gaussians with these variances.
    pub fn of(variance: f64, other_variance: f64, layer: f64) -> Resolution {
        Resolution { spacing: SPACING / (1.0 / variance + 1.0 / other_variance).sqrt(), layer }
    }
}

/// Nodes in increasing order: some uneven ones, then even ones. Unless there is only one, they fill whole vectors.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub nodes: Vec<f64>,
    /// The weights of the uneven nodes. The even ones weigh `spacing`.
    uneven_weights: Vec<f64>,
    pub spacing: f64,
    layer: f64,
}

impl Grid {
    /// A rule for the distances above 0, for integrands that vanish outside `[low, high]`.
    pub fn new(low: f64, high: f64, resolution: Resolution) -> Result<Grid> {
        let Resolution { spacing, mut layer } = resolution;
        let mut uneven: Vec<(f64, f64)> = Vec::new();
        let mut first = low;
        if low > 0.0 {
            layer = 0.0;
        } else {
            let mut edge = 0.0;
            if layer < 0.5 * spacing {
                let width = GRADED_WIDTH * spacing;
                for halvings in (0..=(2.0 * (width / layer).log2()).min(MAX_PANELS) as u32).rev() {
                    let end = width * (-0.5 * f64::from(halvings)).exp2();
                    uneven.extend(
                        PANEL_RULE.map(|(node, weight)| (edge + node * (end - edge), weight * (end - edge))),
                    );
                    edge = end;
                }
            }
            uneven.extend(END_RULE.map(|(node, weight)| (edge + node * spacing, weight * spacing)));
            first = edge + FIRST_EVEN_NODE * spacing;
            layer = layer.min(0.5 * spacing);
        }
        let even = check::result("filter's grid", (high - first) / spacing)?.max(0.0) as usize;
        let even =
            (check::size("nodes of the filter's grid", even, MAX_GRID_NODES)? + 1).next_multiple_of(LANES);
        let mut nodes = Vec::with_capacity(uneven.len() + even);
        nodes.extend(uneven.iter().map(|pair| pair.0));
        nodes.extend((0..even as i32).map(|index| first + f64::from(index) * spacing));
        Ok(Grid { nodes, uneven_weights: uneven.iter().map(|pair| pair.1).collect(), spacing, layer })
    }

    /// The number of uneven nodes.
    #[inline(always)]
    pub fn uneven(&self) -> usize {
        self.uneven_weights.len()
    }

    #[inline(always)]
    pub fn weight(&self, index: usize) -> f64 {
        self.uneven_weights.get(index).copied().unwrap_or(self.spacing)
    }

    /// The number of nodes below `distance`.
    #[inline(always)]
    pub fn count_below(&self, distance: f64) -> usize {
        match self.nodes.get(self.uneven()) {
            Some(&first) if distance > first => {
                let even = ((distance - first) / self.spacing).min(self.nodes.len() as f64) as usize;
                (self.uneven() + even + 1).min(self.nodes.len())
            }
            _ => self.nodes[..self.uneven()].partition_point(|&node| node < distance),
        }
    }

    /// Whether the grid is fine enough.
    pub fn resolves(&self, needed: Resolution) -> bool {
        self.spacing <= JITTER * needed.spacing && self.layer <= needed.layer
    }

    /// About how long a pass over the grid takes, in even nodes. Graded ones all draw on each other.
    pub fn work(&self) -> usize {
        self.nodes.len() + self.uneven().pow(2) / 2
    }

    /// Turns a density's values at the nodes into masses, and returns their sum.
    pub fn weigh(&self, values: &mut [f64]) -> f64 {
        let (uneven, even) = values.split_at_mut(self.uneven().min(values.len()));
        uneven.iter_mut().zip(&self.uneven_weights).for_each(|(value, weight)| *value *= weight);
        even.iter_mut().for_each(|value| *value *= self.spacing);
        let mut sums = [0.0; LANES];
        for block in values.as_chunks::<LANES>().0 {
            sums = std::array::from_fn(|lane| sums[lane] + block[lane]);
        }
        sums.iter().sum()
    }
}

/// A probability distribution of the distance to the barrier, as a mass at each node.
#[derive(Clone, Debug)]
pub(super) struct Density {
    pub grid: Grid,
    pub masses: Vec<f64>,
}

impl Density {
    /// All the mass at one distance.
    pub fn point(distance: f64) -> Density {
        let grid = Grid { nodes: vec![distance], uneven_weights: vec![1.0], spacing: 0.0, layer: 0.0 };
        Density { grid, masses: vec![1.0] }
    }

    /// The distance, if it is known for sure.
    pub fn as_point(&self) -> Option<f64> {
        (self.masses.len() == 1).then(|| self.grid.nodes[0])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::normal;

    fn integral(grid: &Grid, f: impl Fn(f64) -> f64) -> f64 {
        grid.weigh(&mut grid.nodes.iter().map(|&z| f(z)).collect::<Vec<_>>())
    }

    #[test]
    fn integrates_a_gaussian_wherever_the_barrier_cuts_it() {
        for layer in [1.0, 0.3, 1e-9] {
            let grid = Grid::new(0.0, 40.0, Resolution::of(2.0, 2.0, layer)).unwrap();
            for centre in (-40..120).map(|step| 0.25 * f64::from(step)) {
                let gap = integral(&grid, |z| normal::density(z - centre)) - normal::cdf(centre);
                assert!(gap.abs() < 6e-12, "{layer} {centre}: {gap:e}");
            }
        }
    }

    #[test]
    fn resolves_every_layer_down_to_the_thinnest() {
        let grid = Grid::new(0.0, 400.0, Resolution { spacing: 1.0, layer: 1e-9 }).unwrap();
        for scale in (0..100).map(|step| 1e-9 * 1.25_f64.powi(step)) {
            let exponential = integral(&grid, |z| z * (-z / scale).exp()) / (scale * scale);
            let gaussian = integral(&grid, |z| z * z * normal::density(z / scale)) / (0.5 * scale.powi(3));
            assert!((exponential - 1.0).abs() < 1e-12 && (gaussian - 1.0).abs() < 1e-11, "{scale:e}");
        }
    }
}
