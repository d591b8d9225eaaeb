//! The key to a chart's lines. It stands below the chart, where it hides nothing.

use maud::{Markup, html};

use super::canvas::{INK, LINE_HEIGHT, MARGIN, WIDTH, paragraph, text_width, wrapped};
use super::pen::dotted;
use super::{Pen, Series};

const SAMPLE: f64 = 19.0;
const INDENT: f64 = SAMPLE + 3.0;
const GUTTER: f64 = 5.0;

/// The legend from the height `top` down, and where it ends.
pub fn legend(series: &[Series], dotted_name: Option<String>, top: f64) -> (Markup, f64) {
    let entry = |Series { label, note, pen, .. }: &Series| {
        (Some(*pen), note.as_ref().map_or(label.clone(), |note| format!("{label}, {note}")))
    };
    let entries =
        Vec::from_iter(series.iter().map(entry).chain(dotted_name.map(|name| (None, name))));
    let room = WIDTH - 2.0 * MARGIN;
    let width = |column: &[(Option<Pen>, String)]| {
        INDENT + GUTTER + column.iter().map(|entry| text_width(&entry.1)).fold(0.0, f64::max)
    };
    let total = |rows: usize| entries.chunks(rows).map(width).sum::<f64>() - GUTTER;
    let rows = (1..entries.len()).find(|&rows| total(rows) <= room).unwrap_or(entries.len().max(1));

    let (mut drawn, mut bottom) = (Vec::new(), top);
    let mut left = MARGIN + (room - total(rows)).max(0.0) / 2.0;
    for column in entries.chunks(rows) {
        let mut y = top;
        for (pen, label) in column {
            let (lines, middle) = (wrapped(label, room - INDENT), y + LINE_HEIGHT / 2.0);
            let ends = [[left, middle], [left + SAMPLE, middle]];
            drawn.push(html! {
                @match pen {
                    Some(pen) => { (pen.line(ends)) (pen.marker([left + SAMPLE / 2.0, middle])) }
                    None => (dotted(ends, INK)),
                }
                (paragraph([left + INDENT, y], &lines))
            });
            y += LINE_HEIGHT * lines.len() as f64;
        }
        (left, bottom) = (left + width(column), bottom.max(y));
    }
    (html! { @for entry in drawn { (entry) } }, bottom)
}
