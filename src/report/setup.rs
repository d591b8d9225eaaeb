//! The numbers that a problem's keys came to. The manifest leaves out defaults, but every row has them.

use arrow::array::{Array, AsArray, RecordBatch};
use arrow::datatypes::{Float64Type, Int64Type};

use super::summary::CaseTable;
use crate::base::error::Result;

const COLUMNS: [&str; 17] = [
    "loss",
    "domain",
    "stream",
    "dim",
    "gradient_bound",
    "diameter",
    "quantile",
    "radius",
    "low",
    "high",
    "period",
    "speed",
    "min_period",
    "max_period",
    "noise",
    "distribution",
    "path",
];

pub struct ProblemSetup(Option<RecordBatch>);

impl ProblemSetup {
    pub fn read(table: &CaseTable) -> Result<Self> {
        table.parts().next().map(|part| part.file.first_row(&COLUMNS)).transpose().map(Self)
    }

    fn column(&self, name: &str) -> Option<&dyn Array> {
        let column = self.0.as_ref()?.column_by_name(name)?;
        (!column.is_empty() && column.is_valid(0)).then_some(&**column)
    }

    pub fn text(&self, name: &str) -> &str {
        let texts = self.column(name).and_then(|column| column.as_string_opt::<i32>());
        texts.map_or("", |texts| texts.value(0))
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        let column = self.column(name)?;
        let whole = || Some(column.as_primitive_opt::<Int64Type>()?.value(0) as f64);
        column.as_primitive_opt::<Float64Type>().map(|numbers| numbers.value(0)).or_else(whole)
    }
}
