//! A column of two classes, as ±1.

use ndarray::Array1;

use super::cell;
use super::column::{Cell, Column};
use super::options::FileStream;
use super::raw_table::RawTable;
use crate::base::error::Result;
use crate::base::text::quoted;

pub fn signs(
    table: &RawTable,
    column: &Column,
    rows: usize,
    stream: &FileStream,
    warnings: &mut Vec<String>,
) -> Result<Array1<f64>> {
    let named = stream.columns.positive.as_deref().map(|text| Cell::parse(text.trim()));
    let classes = classes(table, column, rows, named)?;
    let seen = classes.iter().map(Cell::to_string).collect::<Vec<_>>().join(" and ");
    let positive = match (named, &classes[..]) {
        (Some(named), _) => {
            let found = classes.iter().copied().find(|&class| class == named);
            let found = found.or(classes.iter().copied().find(|&class| is_alike(class, named)));
            found.ok_or_else(|| {
                let cause = format!(
                    "column {} of {} has no class {named}",
                    quoted(&column.name),
                    table.file
                );
                stream.places.positive.error(cause, format!("it has {seen}"))
            })?
        }
        (None, &[Cell::Number(only)]) => Cell::Number(if only > 0.0 { only } else { 1.0 }),
        (None, &[Cell::Number(one), Cell::Number(other)]) => {
            let greater = one.max(other);
            if greater != 1.0 {
                warnings.push(format!("of the classes {seen}, took {greater} for +1"));
            }
            Cell::Number(greater)
        }
        (None, _) => {
            let is = |class: &&Cell, word| is_alike(**class, Cell::Word(word));
            let yes = classes.iter().find(|class| is(class, "yes")).copied();
            yes.filter(|_| classes.iter().any(|class| is(&class, "no"))).ok_or_else(|| {
                let cause = format!(
                    "column {} of {} has the classes {seen}",
                    quoted(&column.name),
                    table.file
                );
                stream.places.target.error(cause, "set `positive` to the one that is +1")
            })?
        }
    };
    Ok((0..rows).map(|row| if column.cell(row) == positive { 1.0 } else { -1.0 }).collect())
}

fn is_alike(one: Cell, other: Cell) -> bool {
    matches!((one, other), (Cell::Word(one), Cell::Word(other)) if cell::normalised(one) == cell::normalised(other))
}

/// The one or two classes of a column. If the first `rows` have only one, the other comes from later
/// in the file. The `named` one is a class even if it looks like a gap.
fn classes<'a>(
    table: &RawTable,
    column: &'a Column,
    rows: usize,
    named: Option<Cell>,
) -> Result<Vec<Cell<'a>>> {
    let mut classes = Vec::new();
    for (row, class) in (0..rows).map(|row| (row, column.cell(row))) {
        if classes.contains(&class) {
            continue;
        }
        if class.is_gap() && Some(class) != named {
            return Err(table.error(
                row,
                column,
                format!("{class} is not a class"),
                "fill it in, or remove the row",
            ));
        }
        if let [first, second] = classes[..] {
            let cause = format!("{class} is a third class, after {first} and {second}");
            return Err(table.error(
                row,
                column,
                cause,
                "keep two classes, or use a loss for regression",
            ));
        }
        classes.push(class);
    }
    if classes.len() == 1 {
        classes.extend(column.second_class());
    }
    Ok(classes)
}
