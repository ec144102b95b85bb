//! SVG charts for the examples. Include it with `#[path = "common/plot.rs"] mod plot;`.
//!
//! ```text
//! Chart::new("Credit spreads", "Maturity (years)", "Spread (bp)")
//!     .line("Model", times.iter().copied().zip(spreads))
//!     .points("Quotes", [(1.0, 55.0), (5.0, 125.0)])
//!     .save("spreads")?;
//! ```

// Each example uses only a part of this.
#![allow(dead_code)]

use std::ops::Range;
use std::path::Path;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

/// The result of an example, which may fail in the library or in writing a figure.
pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Point = (f64, f64);

const FONT: &str = "sans-serif";
const PANEL: (u32, u32) = (720, 480);

/// Okabe and Ito's colours, which colour-blind readers can tell apart, with grey in place of yellow.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(140, 140, 140),
];

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Line,
    Dashed,
    Points,
    Bars,
}

struct Series {
    label: String,
    mark: Mark,
    colour: usize,
    points: Vec<Point>,
}

/// One panel. Each series takes the next colour, and one with an empty label stays out of the legend.
#[must_use]
pub struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

impl Chart {
    /// An empty chart. Put the units in the axis labels.
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Chart {
        let axis = |label: &str| Axis { label: label.into(), ..Axis::default() };
        Chart { title: title.into(), x: axis(x_label), y: axis(y_label), series: Vec::new() }
    }

    fn with(mut self, mark: Mark, label: &str, points: impl IntoIterator<Item = Point>) -> Chart {
        let colour = self.series.iter().map(|series| series.colour + 1).max().unwrap_or(0);
        self.series.push(Series { label: label.into(), mark, colour, points: points.into_iter().collect() });
        self
    }

    /// Adds a solid line.
    pub fn line(self, label: &str, points: impl IntoIterator<Item = Point>) -> Chart {
        self.with(Mark::Line, label, points)
    }

    /// Adds a dashed line.
    pub fn dashed(self, label: &str, points: impl IntoIterator<Item = Point>) -> Chart {
        self.with(Mark::Dashed, label, points)
    }

    /// Adds dots.
    pub fn points(self, label: &str, points: impl IntoIterator<Item = Point>) -> Chart {
        self.with(Mark::Points, label, points)
    }

    /// Adds bars. Several sets of bars stand side by side.
    pub fn bars(self, label: &str, points: impl IntoIterator<Item = Point>) -> Chart {
        self.with(Mark::Bars, label, points)
    }

    /// Gives the series just added the colour of the one before it.
    pub fn same_colour(mut self) -> Chart {
        if let [.., before, last] = &mut self.series[..] {
            last.colour = before.colour;
        }
        self
    }

    /// Names the positions `x = 0, 1, ...`.
    pub fn categories(mut self, names: impl IntoIterator<Item = impl ToString>) -> Chart {
        self.x.names = names.into_iter().map(|name| name.to_string()).collect();
        self
    }

    /// Makes the horizontal axis logarithmic. Points at or below 0 are left out.
    pub fn log_x(mut self) -> Chart {
        self.x.log = true;
        self
    }

    /// Makes the vertical axis logarithmic. Points at or below 0 are left out.
    pub fn log_y(mut self) -> Chart {
        self.y.log = true;
        self
    }

    /// Fixes the vertical range, which otherwise fits the data. Points outside it are left out.
    pub fn y_range(mut self, low: f64, high: f64) -> Chart {
        self.y.limits = Some((low, high));
        self
    }

    /// Writes `target/figures/<name>.svg` and prints its path.
    pub fn save(self, name: &str) -> Outcome {
        save_panels(name, 1, &[self])
    }

    /// The points of a series that the axes can show.
    fn visible(&self, series: &Series) -> Vec<Point> {
        series.points.iter().copied().filter(|&(x, y)| self.x.shows(x) && self.y.shows(y)).collect()
    }

    fn draw(&self, area: &Area<'_>) -> Outcome {
        if self.series.iter().flat_map(|series| &series.points).any(|(x, y)| !x.is_finite() || !y.is_finite())
        {
            return Err(format!("the chart {:?} has a point that is not finite", self.title).into());
        }
        let bars: Vec<&Series> = self.series.iter().filter(|series| series.mark == Mark::Bars).collect();
        let gaps =
            bars.iter().flat_map(|series| series.points.windows(2)).map(|two| (two[1].0 - two[0].0).abs());
        let slot = gaps.reduce(f64::min).unwrap_or(1.0);
        let mut extent: Vec<Point> = self.series.iter().flat_map(|series| self.visible(series)).collect();
        for &(x, _) in bars.iter().flat_map(|series| &series.points) {
            extent.extend([(x - 0.5 * slot, 0.0), (x + 0.5 * slot, 0.0)]);
        }
        let x = self.x.fitted(extent.iter().map(|point| point.0), 0.015);
        let y = self.y.fitted(extent.iter().map(|point| point.1), 0.04);
        let floor = 0f64.clamp(y.range().start, y.range().end);

        let mut chart = ChartBuilder::on(&self.draw_legend(area)?)
            .caption(&self.title, (FONT, 21))
            .margin(12)
            .margin_right(24)
            .x_label_area_size(46)
            .y_label_area_size(72)
            .build_cartesian_2d(x, y)?;
        (chart.configure_mesh().x_desc(&self.x.label).y_desc(&self.y.label))
            .label_style((FONT, 15))
            .axis_desc_style((FONT, 17))
            .bold_line_style(BLACK.mix(0.1))
            .light_line_style(TRANSPARENT)
            .draw()?;

        let width = 0.8 * slot / bars.len() as f64;
        let mut offset = -0.4 * slot;
        for series in &self.series {
            let (points, style) = (self.visible(series).into_iter(), series.style());
            match series.mark {
                Mark::Line => chart.draw_series(LineSeries::new(points, style))?,
                Mark::Dashed => chart.draw_series(DashedLineSeries::new(points, 7, 5, style))?,
                Mark::Points => chart.draw_series(points.map(|at| Circle::new(at, 3, style.filled())))?,
                Mark::Bars => {
                    offset += width;
                    let corners = points.map(|(x, y)| [(x + offset - width, floor), (x + offset, y)]);
                    chart.draw_series(corners.map(|corners| Rectangle::new(corners, style.filled())))?
                }
            };
        }
        Ok(())
    }

    /// Draws the legend at the foot of `area`, where it hides no data, and returns the rest.
    fn draw_legend<'a>(&self, area: &Area<'a>) -> Outcome<Area<'a>> {
        const ROW: i32 = 20;
        let labelled: Vec<&Series> = self.series.iter().filter(|series| !series.label.is_empty()).collect();
        let longest = labelled.iter().map(|series| series.label.chars().count()).max().unwrap_or(0);
        let width = 50 + 7 * longest as i32;
        let columns = ((PANEL.0 as i32 - 80) / width).max(1) as usize;
        let rows = labelled.len().div_ceil(columns) as i32;
        let (rest, legend) = area.split_vertically(PANEL.1 as i32 - ROW * rows - 6);
        for (index, series) in labelled.into_iter().enumerate() {
            let (x, y) = (84 + width * (index % columns) as i32, 8 + ROW * (index / columns) as i32);
            let style = series.style();
            let stroke =
                |from: i32, to: i32| legend.draw(&PathElement::new([(x + from, y), (x + to, y)], style));
            match series.mark {
                Mark::Line => stroke(0, 24)?,
                Mark::Dashed => stroke(0, 9).and_then(|()| stroke(15, 24))?,
                Mark::Points => legend.draw(&Circle::new((x + 12, y), 3, style.filled()))?,
                Mark::Bars => {
                    legend.draw(&Rectangle::new([(x + 4, y - 5), (x + 20, y + 5)], style.filled()))?
                }
            }
            legend.draw(&Text::new(series.label.as_str(), (x + 30, y - 5), (FONT, 16)))?;
        }
        Ok(rest)
    }
}

impl Series {
    fn style(&self) -> ShapeStyle {
        COLOURS[self.colour % COLOURS.len()].stroke_width(2)
    }
}

/// Writes the charts, `columns` to a row, to `target/figures/<name>.svg` and prints its path.
pub fn save_panels(name: &str, columns: usize, charts: &[Chart]) -> Outcome {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/figures");
    std::fs::create_dir_all(&folder)?;
    let path = folder.join(format!("{name}.svg"));
    let rows = charts.len().div_ceil(columns);
    let page = SVGBackend::new(&path, (PANEL.0 * columns as u32, PANEL.1 * rows as u32)).into_drawing_area();
    page.fill(&WHITE)?;
    for (chart, area) in charts.iter().zip(page.split_evenly((rows, columns))) {
        chart.draw(&area)?;
    }
    page.present()?;
    println!("wrote {}", path.display());
    Ok(())
}

/// A linear, logarithmic or named axis.
#[derive(Clone, Default)]
struct Axis {
    label: String,
    log: bool,
    names: Vec<String>,
    limits: Option<(f64, f64)>,
    /// The ends, as logarithms on a logarithmic axis.
    ends: (f64, f64),
}

impl Axis {
    fn shows(&self, value: f64) -> bool {
        (value > 0.0 || !self.log) && self.limits.is_none_or(|(low, high)| (low..=high).contains(&value))
    }

    fn scaled(&self, value: f64) -> f64 {
        if self.log { value.log10() } else { value }
    }

    fn linear(&self) -> RangedCoordf64 {
        (self.ends.0..self.ends.1).into()
    }

    /// The axis with ends that hold `values`, and `padding` of their span to spare.
    fn fitted(&self, values: impl Iterator<Item = f64> + Clone, padding: f64) -> Axis {
        let values = values.filter(|&value| self.shows(value)).map(|value| self.scaled(value));
        let (low, high) =
            (values.clone().reduce(f64::min).unwrap_or(0.0), values.reduce(f64::max).unwrap_or(1.0));
        let spare =
            if high - low > 1e-9 * high.abs() { padding * (high - low) } else { 0.1 * high.abs().max(1.0) };
        let fixed = self.limits.map(|(low, high)| (self.scaled(low), self.scaled(high)));
        Axis { ends: fixed.unwrap_or((low - spare, high + spare)), ..self.clone() }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, pixels: (i32, i32)) -> i32 {
        self.linear().map(&self.scaled(*value), pixels)
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        let decades = self.ends.1 - self.ends.0;
        if !self.names.is_empty() {
            (0..self.names.len()).map(|index| index as f64).collect()
        } else if self.log && decades > 1.0 {
            let multiples: &[f64] = if decades < 3.5 { &[1.0, 2.0, 5.0] } else { &[1.0] };
            (self.ends.0.floor() as i32..=self.ends.1 as i32)
                .step_by(1 + decades as usize / 10)
                .flat_map(|power| multiples.iter().map(move |multiple| multiple * 10f64.powi(power)))
                .filter(|tick| self.range().contains(tick))
                .collect()
        } else {
            RangedCoordf64::from(self.range()).key_points(11usize)
        }
    }

    fn range(&self) -> Range<f64> {
        if self.log { 10f64.powf(self.ends.0)..10f64.powf(self.ends.1) } else { self.ends.0..self.ends.1 }
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, &value: &f64) -> String {
        if let Some(name) = self.names.get(value as usize) {
            return name.clone();
        }
        if !self.log && value.abs() < 1e-9 * (self.ends.1 - self.ends.0) {
            return "0".into();
        }
        // Ten digits drop the rounding that the ticks pick up.
        let value: f64 = format!("{value:.9e}").parse().unwrap_or(value);
        if (1e-4..1e6).contains(&value.abs()) { format!("{value}") } else { format!("{value:e}") }
    }
}
