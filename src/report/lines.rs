//! A chart of lines with bands, and a legend below it where it hides nothing.

use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axis::Axis;
use super::canvas::{Canvas, Drawn, GREY, TOP, Titles, WIDTH, font, svg};
use crate::base::error::Result;
use crate::base::text::excerpt;

const PLOT_HEIGHT: i32 = 360;
const LEGEND_ROW: i32 = 20;

/// A legend has two columns if no label is longer than this.
const SHORT_LABEL: usize = 46;

/// A line of up to this many points has a marker on each.
const ALL_MARKED: usize = 20;
/// A longer line has about this many markers.
const MARKERS: usize = 5;

/// A line is thinned to at most this many points.
const POINTS: usize = 500;

pub struct LineChart {
    pub titles: Titles,
    pub x: Axis,
    /// With `None`, the axis is fitted to the data.
    pub y: Option<Axis>,
    pub x_title: String,
    pub y_title: String,
    pub series: Vec<Series>,
}

pub struct Series {
    pub label: String,
    pub colour: RGBColor,
    /// Which of several shapes, so that colour is not all that tells lines apart.
    pub marker: usize,
    pub points: Vec<DataPoint>,
}

#[derive(Clone, Copy)]
pub struct DataPoint {
    pub x: f64,
    pub y: f64,
    pub band: Option<[f64; 2]>,
    pub bound: Option<f64>,
}

type Pixel = (i32, i32);

impl LineChart {
    pub fn draw(&self) -> Result<String> {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let values: Vec<_> =
            points().flat_map(|point| [Some(point.y), point.bound]).flatten().collect();
        let fringe: Vec<_> = points().filter_map(|point| point.band).flatten().collect();
        let y = self.y.clone().unwrap_or_else(|| Axis::fitting(&values, &fringe));
        let key = [
            (!fringe.is_empty(), "bands: 95% interval of the mean"),
            (points().any(|p| p.bound.is_some()), "dashed: the learner's bound"),
        ];
        let key: Vec<_> =
            key.into_iter().filter_map(|(applies, text)| applies.then_some(text)).collect();

        let is_short = |series: &Series| series.label.chars().count() <= SHORT_LABEL;
        let columns = if self.series.iter().all(is_short) { 2 } else { 1 };
        let rows = self.series.len().div_ceil(columns);
        let row_top = |row: usize| TOP + PLOT_HEIGHT + 14 + LEGEND_ROW * row as i32;
        svg(&self.titles, row_top(rows + usize::from(!key.is_empty())), |canvas| {
            self.plot(canvas, y)?;
            for (index, series) in self.series.iter().enumerate() {
                let left = 24 + (index / rows) as i32 * WIDTH / 2;
                series.draw_key(canvas, (left, row_top(index % rows)))?;
            }
            let style = font(15, HPos::Left).color(&GREY);
            canvas.draw_text(&key.join("; "), &style, (24, row_top(rows)))
        })
    }

    fn plot(&self, canvas: &Canvas, y: Axis) -> Drawn {
        let (x_title, y_title) = (self.x.titled(&self.x_title), y.titled(&self.y_title));
        let area = canvas.clone().shrink((0, TOP), (WIDTH - 28, PLOT_HEIGHT));
        let mut builder = ChartBuilder::on(&area);
        let mut chart = builder
            .x_label_area_size(46)
            .y_label_area_size(88)
            .margin_left(8)
            .build_cartesian_2d(self.x.clone(), y)?;
        let mut mesh = chart.configure_mesh();
        mesh.bold_line_style(BLACK.mix(0.1))
            .label_style(("sans-serif", 15))
            .axis_desc_style(("sans-serif", 16));
        mesh.x_desc(x_title).y_desc(y_title).draw()?;

        let pixel = |x: f64, y: f64| chart.backend_coord(&(x, y));
        self.series.iter().try_for_each(|series| series.draw_band(canvas, &pixel))?;
        self.series.iter().enumerate().try_for_each(|(index, series)| {
            series.draw_line(canvas, &pixel, index as f64 / self.series.len() as f64)
        })
    }
}

impl Series {
    fn thinned(&self) -> impl DoubleEndedIterator<Item = &DataPoint> + Clone {
        self.points.iter().rev().step_by(self.points.len().div_ceil(POINTS).max(1)).rev()
    }

    fn draw_band(&self, canvas: &Canvas, pixel: &impl Fn(f64, f64) -> Pixel) -> Drawn {
        let edge = |side: usize| {
            self.thinned().filter_map(move |point| Some(pixel(point.x, point.band?[side])))
        };
        match edge(0).chain(edge(1).rev()).collect::<Vec<_>>() {
            bar if bar.len() == 2 => {
                canvas.draw(&PathElement::new(bar, self.colour.mix(0.3).stroke_width(8)))
            }
            outline => canvas.draw(&Polygon::new(outline, self.colour.mix(0.2))),
        }
    }

    /// `offset`, from 0 to 1, shifts the markers along the line, so that lines which coincide all
    /// stay visible.
    fn draw_line(&self, canvas: &Canvas, pixel: &impl Fn(f64, f64) -> Pixel, offset: f64) -> Drawn {
        let bound: Vec<_> =
            self.thinned().filter_map(|point| Some(pixel(point.x, point.bound?))).collect();
        let bound = match bound[..] {
            [(x, y)] => vec![(x - 10, y), (x + 10, y)],
            _ => bound,
        };
        canvas.draw(&DashedPathElement::new(bound, 7, 5, self.colour.stroke_width(1)))?;
        let line: Vec<_> = self.thinned().map(|point| pixel(point.x, point.y)).collect();
        canvas.draw(&PathElement::new(line.clone(), self.colour.stroke_width(2)))?;
        let stride = if line.len() <= ALL_MARKED { 1 } else { line.len() / MARKERS };
        line.into_iter()
            .skip((offset * stride as f64) as usize)
            .step_by(stride)
            .try_for_each(|at| self.draw_marker(canvas, at))
    }

    fn draw_marker(&self, canvas: &Canvas, (x, y): Pixel) -> Drawn {
        let (line, solid) = (self.colour.stroke_width(1), self.colour.filled());
        match self.marker % 5 {
            0 => canvas.draw(&Circle::new((x, y), 3, solid)),
            1 => canvas.draw(&Rectangle::new([(x - 4, y - 4), (x + 4, y + 4)], line)),
            2 => canvas.draw(&TriangleMarker::new((x, y), 5, solid)),
            3 => canvas.draw(&Cross::new((x, y), 4, self.colour.stroke_width(2))),
            _ => canvas.draw(&Circle::new((x, y), 5, line)),
        }
    }

    fn draw_key(&self, canvas: &Canvas, (x, y): Pixel) -> Drawn {
        canvas.draw(&PathElement::new([(x, y), (x + 28, y)], self.colour.stroke_width(2)))?;
        self.draw_marker(canvas, (x + 14, y))?;
        canvas.draw_text(&excerpt(&self.label, 100), &font(15, HPos::Left), (x + 36, y))
    }
}
