//! Rows of text in aligned columns.

use console::{Alignment, measure_text_width, pad_str};

/// One line for each row. The first `labels` columns are aligned left, and the others right.
pub fn aligned<Row: AsRef<[String]>>(rows: &[Row], labels: usize) -> Vec<String> {
    let width = |j: usize| rows.iter().map(|row| measure_text_width(&row.as_ref()[j])).max();
    let columns = rows.first().map_or(0, |row| row.as_ref().len());
    let widths: Vec<_> = (0..columns).filter_map(width).collect();
    let line = |row: &Row| {
        let side = |j| if j < labels { Alignment::Left } else { Alignment::Right };
        let cells = (0..columns).map(|j| pad_str(&row.as_ref()[j], widths[j], side(j), None));
        Vec::from_iter(cells).join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}
