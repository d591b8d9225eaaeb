//! The columns that say which instance and which learner a row is about. Both tables have them.
//!
//! Only `Utf8`, `Int64`, `Float64` and `Boolean` are used, which every reader takes alike.

use std::sync::Arc;

use arrow::array::{
    ArrayRef, BooleanArray, Float64Array, Int64Array, RecordBatch, StringArray, UInt32Array,
    new_null_array,
};
use arrow::compute::take;
use arrow::datatypes::DataType::{self, Boolean, Float64, Int64, Utf8};

use crate::base::settings::{Keys, Scalar};
use crate::experiment::plan::{Case, Plan};
use crate::learner::Resolved;

/// The keys of a problem that have a column, which is named by the last word of the path.
const PROBLEM_KEYS: [(&str, DataType); 22] = [
    ("loss.quantile", Float64),
    ("domain.radius", Float64),
    ("domain.low", Float64),
    ("domain.high", Float64),
    ("stream.period", Int64),
    ("stream.speed", Float64),
    ("stream.min_period", Int64),
    ("stream.max_period", Int64),
    ("stream.noise", Float64),
    ("stream.distribution", Utf8),
    ("stream.path", Utf8),
    ("stream.format", Utf8),
    ("stream.header", Boolean),
    ("stream.target", Utf8),
    ("stream.positive", Utf8),
    ("stream.features", Utf8),
    ("stream.ignore", Utf8),
    ("stream.intercept", Boolean),
    ("stream.scale", Utf8),
    ("stream.prices", Boolean),
    ("stream.shuffle", Boolean),
    ("comparator", Utf8),
];

/// The keys of SOGD's baseline. Their columns are named by the whole path, with `_` for the dot.
const BASELINE_KEYS: [(&str, DataType); 5] = [
    ("baseline", Utf8),
    ("baseline.tau", Float64),
    ("baseline.z", Float64),
    ("baseline.step", Float64),
    ("baseline.tuned_for", Float64),
];

pub type Column = (String, ArrayRef);

pub fn floats(name: &str, values: impl Into<Float64Array>) -> Column {
    (name.into(), Arc::new(values.into()))
}

pub fn integers(name: &str, values: impl IntoIterator<Item = u64>) -> Column {
    (
        name.into(),
        Arc::new(Int64Array::from_iter_values(values.into_iter().map(|value| value as i64))),
    )
}

pub fn texts<'a>(name: &str, values: impl IntoIterator<Item = &'a str>) -> Column {
    (name.into(), Arc::new(StringArray::from_iter(values.into_iter().map(Some))))
}

/// Every column is nullable, so that all files have one schema whatever they hold.
pub fn batch(columns: impl IntoIterator<Item = Column>) -> RecordBatch {
    let fields = columns.into_iter().map(|(name, array)| (name, array, true));
    RecordBatch::try_from_iter_with_nullable(fields).expect("columns have one length")
}

/// The columns of a key, with a row for each of `points`.
fn key_column(name: String, path: &str, kind: &DataType, points: &[&Keys]) -> Column {
    let values = points.iter().map(|keys| keys.get(path));
    let array: ArrayRef = match kind {
        Float64 => Arc::new(Float64Array::from_iter(values.map(|value| value?.as_number()))),
        Int64 => {
            Arc::new(Int64Array::from_iter(values.map(|value| Some(value?.as_number()? as i64))))
        }
        Boolean => Arc::new(BooleanArray::from_iter(
            values.map(|value| Some(*value? == Scalar::Flag(true))),
        )),
        _ => Arc::new(StringArray::from_iter(values.map(|value| value.map(Scalar::to_text)))),
    };
    (name, array)
}

/// What a case's rows are labelled with, as small tables that rows pick from.
pub struct Labels {
    /// One row.
    instance: Vec<Column>,
    problem_keys: Vec<Column>,
    /// A row for each learner and discount.
    learner: Vec<Column>,
    baseline_keys: Vec<Column>,
    pub resolved: Vec<Resolved>,
    discounts: usize,
}

impl Labels {
    pub fn new(plan: &Plan, case: &Case) -> Self {
        let (problem, discounts) = (&plan.spec.problems[case.index], &case.schedule.discounts);
        let pairs = || {
            plan.spec
                .learners
                .iter()
                .flat_map(|learner| discounts.iter().map(move |&d| (learner, d)))
        };
        let resolved: Vec<_> = pairs()
            .map(|(learner, discount)| learner.value.resolve(case.scale, discount))
            .collect();
        let numbers = |name, pick: fn(&Resolved) -> Option<f64>| {
            floats(name, Float64Array::from_iter(resolved.iter().map(pick)))
        };
        let learner_keys: Vec<_> = pairs().map(|(learner, _)| &learner.keys).collect();
        let last_word = |path: &str| path.rsplit('.').next().unwrap_or(path).into();
        Self {
            instance: vec![
                texts("problem", [&*problem.label]),
                texts("loss", [case.problem.loss.kind()]),
                texts("domain", [case.problem.domain.kind()]),
                key_column("stream".into(), "stream", &Utf8, &[&problem.keys]),
                integers("dim", [case.dim as u64]),
                integers("horizon", [case.scale.horizon]),
                floats("gradient_bound", vec![case.scale.gradient_bound]),
                floats("diameter", vec![case.scale.diameter]),
            ],
            problem_keys: PROBLEM_KEYS
                .map(|(path, kind)| key_column(last_word(path), path, &kind, &[&problem.keys]))
                .into(),
            learner: vec![
                texts("learner", pairs().map(|(learner, _)| &*learner.label)),
                texts("algorithm", pairs().map(|(learner, _)| learner.value.kind())),
                numbers("tau", |resolved| resolved.tau),
                numbers("z", |resolved| resolved.z),
                numbers("step", |resolved| resolved.step),
                numbers("tuned_for", |resolved| resolved.tuned_for),
            ],
            baseline_keys: BASELINE_KEYS
                .map(|(path, kind)| key_column(path.replace('.', "_"), path, &kind, &learner_keys))
                .into(),
            resolved,
            discounts: discounts.len(),
        }
    }

    /// The row of the learners' table, and of [`Self::resolved`].
    pub fn pair(&self, learner: usize, discount: usize) -> u32 {
        (learner * self.discounts + discount) as u32
    }

    /// Rows with these seeds and pairs of a learner and a discount, and a table's `own` columns.
    pub fn label(&self, seeds: Vec<u64>, pairs: Vec<u32>, own: Vec<Column>) -> RecordBatch {
        let (firsts, pairs) = (UInt32Array::from(vec![0; pairs.len()]), UInt32Array::from(pairs));
        let pick = |table: &[Column], rows: &UInt32Array| -> Vec<Column> {
            let picked = |array: &ArrayRef| match array.null_count() == array.len() {
                true => new_null_array(array.data_type(), rows.len()),
                false => take(array, rows, None).expect("the rows exist"),
            };
            table.iter().map(|(name, array)| (name.clone(), picked(array))).collect()
        };
        let mut instance = pick(&self.instance, &firsts);
        instance.insert(6, integers("seed", seeds));
        let keys = [pick(&self.problem_keys, &firsts), pick(&self.baseline_keys, &pairs)];
        batch([instance, pick(&self.learner, &pairs), own].into_iter().chain(keys).flatten())
    }
}
