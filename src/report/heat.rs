//! A heat map of regret over its bound.

use ndarray::Array2;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, Drawn, GREY, TOP, Titles, WIDTH, font, shade, svg, write};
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
            write(canvas, self.row_title, (LEFT - 8, TOP + 8), font(16, HPos::Right))?;
            (0..self.rows.len()).try_for_each(|row| self.draw_row(canvas, row, most))?;
            let stride = self.columns.len().div_ceil(LABELLED_COLUMNS);
            for (column, label) in self.columns.iter().enumerate().rev().step_by(stride) {
                let x = (self.edge(column) + self.edge(column + 1)) / 2;
                canvas.draw(&PathElement::new([(x, bottom), (x, bottom + 4)], BLACK))?;
                write(canvas, label, (x, bottom + 14), font(15, HPos::Center))?;
            }
            write(
                canvas,
                self.column_title,
                ((LEFT + RIGHT) / 2, bottom + 36),
                font(16, HPos::Center),
            )?;
            draw_scale(canvas, bottom + 62, most)
        })
    }

    fn edge(&self, column: usize) -> i32 {
        LEFT + ((RIGHT - LEFT) as usize * column / self.columns.len()) as i32
    }

    fn draw_row(&self, canvas: &Canvas, row: usize, most: f64) -> Drawn {
        let (top, merged) = (TOP + 20 + ROW * row as i32, self.columns.len().div_ceil(MAX_COLUMNS));
        write(
            canvas,
            &excerpt(&self.rows[row], LABEL_WIDTH),
            (LEFT - 8, top + ROW / 2),
            font(15, HPos::Right),
        )?;
        for first in (0..self.columns.len()).step_by(merged) {
            let end = self.columns.len().min(first + merged);
            let ratio =
                (first..end).filter_map(|column| self.cells[[row, column]]).reduce(f64::max);
            let (share, left, right) =
                (ratio.map(|ratio| ratio / most), self.edge(first), self.edge(end));
            canvas.draw(&Rectangle::new(
                [(left, top), (right, top + ROW - 1)],
                share.map_or(NO_BOUND, shade).filled(),
            ))?;
            if let Some(ratio) = ratio.filter(|_| right - left >= 28) {
                let ink = if share < Some(0.6) { WHITE } else { BLACK };
                let at = ((left + right) / 2, top + ROW / 2);
                write(
                    canvas,
                    &format!("{:.2}", (100.0 * ratio).round() / 100.0 + 0.0),
                    at,
                    font(12, HPos::Center).color(&ink),
                )?;
            }
        }
        Ok(())
    }
}

fn draw_scale(canvas: &Canvas, top: i32, most: f64) -> Drawn {
    const STEPS: i32 = 32;
    let edge = |step: i32| LEFT + (RIGHT - LEFT - 130) * step / STEPS;
    for step in 0..STEPS {
        let colour = shade((f64::from(step) + 0.5) / f64::from(STEPS));
        canvas.draw(&Rectangle::new(
            [(edge(step), top), (edge(step + 1), top + 14)],
            colour.filled(),
        ))?;
    }
    for step in [0, STEPS / 2, STEPS] {
        let ratio = most * f64::from(step) / f64::from(STEPS);
        let label = if step == 0 { "≤ 0".into() } else { brief(ratio) };
        write(canvas, &label, (edge(step), top + 26), font(15, HPos::Center))?;
    }
    write(canvas, "worst regret / bound", (LEFT - 8, top + 7), font(16, HPos::Right))?;
    canvas.draw(&Rectangle::new([(RIGHT - 90, top), (RIGHT - 70, top + 14)], NO_BOUND.filled()))?;
    write(canvas, "no bound", (RIGHT - 64, top + 7), font(15, HPos::Left).color(&GREY))
}
