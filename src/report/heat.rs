//! A heat map of regret over its bound.

use ndarray::Array2;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, Drawn, GREY, TOP, Titles, WIDTH, font, shade, svg};
use crate::base::error::Result;
use crate::base::text::{brief, excerpt};

const ROW: i32 = 26;
const LEFT: i32 = 220;
const RIGHT: i32 = WIDTH - 24;
const LABEL_WIDTH: usize = 32;

/// Beyond this many columns, neighbours are merged and the worst of them is shown.
const MAX_COLUMNS: usize = 64;
const LABELLED_COLUMNS: usize = 8;
const NO_BOUND: RGBColor = RGBColor(228, 228, 228);

pub struct HeatMap {
    pub titles: Titles,
    pub rows: Vec<String>,
    pub row_title: &'static str,
    pub columns: Vec<String>,
    pub column_title: &'static str,
    pub cells: Array2<Option<f64>>,
}

impl HeatMap {
    pub fn draw(&self) -> Result<String> {
        let most = self.cells.iter().flatten().copied().fold(1e-3, f64::max);
        let bottom = TOP + 20 + ROW * self.rows.len() as i32;
        svg(&self.titles, bottom + 116, |canvas| {
            canvas.draw_text(self.row_title, &font(16, HPos::Right), (LEFT - 8, TOP + 8))?;
            (0..self.rows.len()).try_for_each(|row| self.draw_row(canvas, row, most))?;
            let stride = self.columns.len().div_ceil(LABELLED_COLUMNS);
            for (column, label) in self.columns.iter().enumerate().rev().step_by(stride) {
                let x = (self.edge(column) + self.edge(column + 1)) / 2;
                canvas.draw(&PathElement::new([(x, bottom), (x, bottom + 4)], BLACK))?;
                canvas.draw_text(label, &font(15, HPos::Center), (x, bottom + 14))?;
            }
            let middle = (LEFT + RIGHT) / 2;
            canvas.draw_text(self.column_title, &font(16, HPos::Center), (middle, bottom + 36))?;
            draw_scale(canvas, bottom + 62, most)
        })
    }

    fn edge(&self, column: usize) -> i32 {
        LEFT + ((RIGHT - LEFT) as usize * column / self.columns.len()) as i32
    }

    fn draw_row(&self, canvas: &Canvas, row: usize, most: f64) -> Drawn {
        let (top, merged) = (TOP + 20 + ROW * row as i32, self.columns.len().div_ceil(MAX_COLUMNS));
        let label = excerpt(&self.rows[row], LABEL_WIDTH);
        canvas.draw_text(&label, &font(15, HPos::Right), (LEFT - 8, top + ROW / 2))?;
        for first in (0..self.columns.len()).step_by(merged) {
            let end = self.columns.len().min(first + merged);
            let ratio =
                (first..end).filter_map(|column| self.cells[[row, column]]).reduce(f64::max);
            let (share, left, right) =
                (ratio.map(|ratio| ratio / most), self.edge(first), self.edge(end));
            let colour = share.map_or(NO_BOUND, shade);
            fill(canvas, [(left, top), (right, top + ROW - 1)], colour)?;
            if let Some(ratio) = ratio.filter(|_| right - left >= 28) {
                let ink = if share < Some(0.6) { WHITE } else { BLACK };
                let at = ((left + right) / 2, top + ROW / 2);
                let text = format!("{:.2}", (100.0 * ratio).round() / 100.0 + 0.0);
                canvas.draw_text(&text, &font(12, HPos::Center).color(&ink), at)?;
            }
        }
        Ok(())
    }
}

fn fill(canvas: &Canvas, corners: [(i32, i32); 2], colour: RGBColor) -> Drawn {
    canvas.draw(&Rectangle::new(corners, colour.filled()))
}

fn draw_scale(canvas: &Canvas, top: i32, most: f64) -> Drawn {
    const STEPS: i32 = 32;
    let edge = |step: i32| LEFT + (RIGHT - LEFT - 130) * step / STEPS;
    for step in 0..STEPS {
        let colour = shade((f64::from(step) + 0.5) / f64::from(STEPS));
        fill(canvas, [(edge(step), top), (edge(step + 1), top + 14)], colour)?;
    }
    for step in [0, STEPS / 2, STEPS] {
        let ratio = most * f64::from(step) / f64::from(STEPS);
        let label = if step == 0 { "≤ 0".into() } else { brief(ratio) };
        canvas.draw_text(&label, &font(15, HPos::Center), (edge(step), top + 26))?;
    }
    canvas.draw_text("worst regret / bound", &font(16, HPos::Right), (LEFT - 8, top + 7))?;
    fill(canvas, [(RIGHT - 90, top), (RIGHT - 70, top + 14)], NO_BOUND)?;
    canvas.draw_text("no bound", &font(15, HPos::Left).color(&GREY), (RIGHT - 64, top + 7))
}
