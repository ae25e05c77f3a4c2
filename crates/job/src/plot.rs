//! Line charts as SVG, for every command that draws.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use crate::error::{Error, Result};

/// Drawing units to a pixel. Plotters rounds to whole units, which would make curves wobble.
const FINE: u32 = 10;
const FONT: &str = "sans-serif";
const INK: RGBColor = RGBColor(51, 51, 51);
const GRID: RGBColor = RGBColor(232, 232, 232);
/// From Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Style {
    Line,
    Dashed,
    Dots,
    /// Upright, from zero.
    Bars,
    /// See [`Series::band`].
    Band,
}

#[derive(Clone, Debug)]
pub(crate) struct Series {
    /// For the legend; an empty label is left out of it.
    pub(crate) label: String,
    pub(crate) style: Style,
    /// Points that are not finite are not drawn.
    pub(crate) points: Vec<(f64, f64)>,
}

impl Series {
    pub(crate) fn new(
        label: &str,
        style: Style,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self { label: label.to_owned(), style, points: points.into_iter().collect() }
    }

    /// Shades between a low and a high value at each place, in the next series' colour. A value
    /// that is not finite breaks the band.
    pub(crate) fn band(label: &str, spans: impl Iterator<Item = (f64, [f64; 2])>) -> Self {
        Self::new(label, Style::Band, spans.flat_map(|(x, ends)| ends.map(|y| (x, y))))
    }

    /// The outline of each unbroken stretch of a band.
    fn outlines(&self) -> impl Iterator<Item = Vec<(f64, f64)>> {
        let stretches = self.points.split(|point| !point.1.is_finite());
        stretches.filter(|stretch| !stretch.is_empty()).map(|stretch| {
            let (lows, highs) = (stretch.iter().step_by(2), stretch.iter().rev().step_by(2));
            lows.chain(highs).copied().collect()
        })
    }

    fn finite(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.points.iter().copied().filter(|(x, y)| x.is_finite() && y.is_finite())
    }
}

/// One panel. Series take their colours in order.
#[derive(Clone, Debug)]
pub(crate) struct Chart {
    pub(crate) title: String,
    pub(crate) x_label: &'static str,
    pub(crate) y_label: &'static str,
    pub(crate) series: Vec<Series>,
}

/// An SVG document with the charts in a grid.
pub(crate) fn render(title: &str, charts: &[Chart]) -> Result<String> {
    let count = charts.len().max(1);
    let columns = if count == 4 { 2 } else { count.min(3) };
    let rows = count.div_ceil(columns);
    let (width, height) = if count == 1 { (760, 460) } else { (440, 330) };
    let mut svg = String::new();
    let size = (width * columns as u32, height * rows as u32 + 40);
    let units = (FINE * size.0, FINE * size.1);
    draw(SVGBackend::with_string(&mut svg, units).into(), title, charts, (rows, columns))
        .map_err(|error| Error::failure(format!("cannot draw the plot: {error}")))?;
    let attributes = |(width, height)| format!("width=\"{width}\" height=\"{height}\"");
    Ok(svg.replacen(&attributes(units), &attributes(size), 1))
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

fn draw(page: Area, title: &str, charts: &[Chart], grid: (usize, usize)) -> Drawn {
    page.fill(&WHITE)?;
    let body = page.margin(12 * FINE, 0, 0, 0).titled(title, text(21))?;
    for (area, chart) in body.split_evenly(grid).iter().zip(charts) {
        draw_chart(area, chart)?;
    }
    page.present()
}

fn text(size: u32) -> TextStyle<'static> {
    (FONT, size * FINE).into_font().color(&INK)
}

fn draw_chart(area: &Area, chart: &Chart) -> Drawn {
    let points = || chart.series.iter().flat_map(Series::finite);
    let (xs, ys) = (span(points().map(|point| point.0)), span(points().map(|point| point.1)));
    let mut axes = ChartBuilder::on(area)
        .caption(&chart.title, text(17))
        .margin(12 * FINE)
        .x_label_area_size(42 * FINE)
        .y_label_area_size(label_width(&ys) * FINE)
        .build_cartesian_2d(xs.clone(), ys.clone())?;
    axes.configure_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID.stroke_width(FINE))
        .axis_style(INK.stroke_width(FINE))
        .set_all_tick_mark_size(4 * FINE)
        .x_labels(8)
        .y_labels(8)
        .x_label_formatter(&tick)
        .y_label_formatter(&tick)
        .label_style(text(15))
        .x_desc(chart.x_label)
        .y_desc(chart.y_label)
        .draw()?;
    let mut colours_used = 0;
    for series in &chart.series {
        let colour = COLOURS[colours_used % COLOURS.len()];
        colours_used += usize::from(series.style != Style::Band);
        let shade = colour.mix(if series.style == Style::Band { 0.18 } else { 1.0 }).filled();
        let (stroke, style) = (colour.stroke_width(2 * FINE), series.style);
        let (dash, gap, radius, key) = (7 * FINE, 5 * FINE, 5 * FINE / 2, 19 * FINE as i32);
        let drawn = match style {
            Style::Line => axes.draw_series(LineSeries::new(series.finite(), stroke)),
            Style::Dashed => {
                axes.draw_series(DashedLineSeries::new(series.finite(), dash, gap, stroke))
            }
            Style::Dots => {
                axes.draw_series(series.finite().map(|at| Circle::new(at, radius, colour.filled())))
            }
            Style::Bars => {
                let width = (200 * FINE / series.points.len().max(1) as u32).clamp(4, 12 * FINE);
                let bar = |(x, y)| PathElement::new([(x, 0.0), (x, y)], colour.stroke_width(width));
                axes.draw_series(series.finite().map(bar))
            }
            Style::Band => {
                // A stretch of one place has no width of its own.
                let strip = |at| PathElement::new(at, shade.stroke_width(8 * FINE));
                axes.draw_series(series.outlines().filter(|at| at.len() == 2).map(strip))?;
                axes.draw_series(series.outlines().map(|at| Polygon::new(at, shade)))
            }
        }?;
        if !series.label.is_empty() {
            drawn.label(&series.label).legend(move |(x, y)| match style {
                Style::Line => PathElement::new([(x, y), (x + key, y)], stroke).into_dyn(),
                Style::Dashed => {
                    DashedPathElement::new([(x, y), (x + key, y)], dash, gap, stroke).into_dyn()
                }
                Style::Dots => Circle::new((x + key / 2, y), radius, colour.filled()).into_dyn(),
                Style::Bars | Style::Band => {
                    Rectangle::new([(x, y - key / 4), (x + key, y + key / 4)], shade).into_dyn()
                }
            });
        }
    }
    if chart.series.iter().all(|series| series.label.is_empty()) {
        return Ok(());
    }
    axes.configure_series_labels()
        .position(emptiest_corner(chart, &xs, &ys))
        .label_font(text(15))
        .margin(8 * FINE)
        .legend_area_size(26 * FINE)
        .background_style(WHITE.mix(0.85))
        .draw()
}

/// Holds the values with a margin, and has a width even if they have none.
fn span(values: impl Iterator<Item = f64>) -> Range<f64> {
    let ends = values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    let (low, high) = ends.unwrap_or((0.0, 1.0));
    let margin = (0.04 * (high - low)).max(1e-6 * high.abs()).max(1e-12);
    low - margin..high + margin
}

/// Room, in pixels, for an axis's name and its longest tick.
fn label_width(axis: &Range<f64>) -> u32 {
    let decimals = (-((axis.end - axis.start) / 8.0).log10().floor()).clamp(0.0, 10.0) as usize;
    let longest = [axis.start, axis.end].map(|end| format!("{end:.decimals$}").len() as u32);
    (30 + 8 * longest[0].max(longest[1])).clamp(62, 150)
}

/// Without the rounding noise of a computed tick, or a needless ".0".
fn tick(value: &f64) -> String {
    let text = format!("{value:.10}");
    let text = text.trim_end_matches('0').trim_end_matches('.');
    if text == "-0" { "0" } else { text }.to_owned()
}

fn emptiest_corner(chart: &Chart, xs: &Range<f64>, ys: &Range<f64>) -> SeriesLabelPosition {
    let crowd = |corner: (f64, f64)| {
        let near = |value: f64, end: f64, axis: &Range<f64>| {
            (value - end).abs() < 0.35 * (axis.end - axis.start)
        };
        let lines = chart.series.iter().filter(|series| series.style != Style::Band);
        let points = lines.flat_map(Series::finite);
        points.filter(|&(x, y)| near(x, corner.0, xs) && near(y, corner.1, ys)).count()
    };
    let corners = [
        (SeriesLabelPosition::UpperRight, (xs.end, ys.end)),
        (SeriesLabelPosition::UpperLeft, (xs.start, ys.end)),
        (SeriesLabelPosition::LowerRight, (xs.end, ys.start)),
        (SeriesLabelPosition::LowerLeft, (xs.start, ys.start)),
    ];
    let emptiest = corners.into_iter().min_by_key(|corner| crowd(corner.1));
    emptiest.map_or(SeriesLabelPosition::UpperRight, |corner| corner.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn awkward_data_still_gives_a_document() {
        let chart = |points: &[(f64, f64)]| Chart {
            title: "a < b".to_owned(),
            x_label: "x",
            y_label: "y",
            series: vec![Series::new("s", Style::Dashed, points.iter().copied())],
        };
        let charts = [chart(&[]), chart(&[(1.0, 0.0)]), chart(&[(0.0, f64::NAN), (1.0, 2.0)])];
        let svg = render("title", &charts).unwrap();
        assert_eq!(svg.matches("a &lt; b").count(), 3);
        assert!(svg.trim_end().ends_with("</svg>") && !svg.contains("NaN"));
    }
}
