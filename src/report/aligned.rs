//! Rows of text in aligned columns.

use console::{Alignment, measure_text_width, pad_str};

/// One line for each row. The first `labels` columns are aligned left, and the others right.
pub fn aligned<const N: usize>(rows: &[[String; N]], labels: usize) -> Vec<String> {
    let width = |j: usize| rows.iter().map(|row| measure_text_width(&row[j])).max().unwrap_or(0);
    let widths: [usize; N] = std::array::from_fn(width);
    let line = |row: &[String; N]| {
        let side = |j| if j < labels { Alignment::Left } else { Alignment::Right };
        let cells: Vec<_> = (0..N).map(|j| pad_str(&row[j], widths[j], side(j), None)).collect();
        cells.join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}
