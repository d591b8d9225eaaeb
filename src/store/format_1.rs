//! Reads a manifest of format 1 as one of today's. The parts of that format need no change.

use serde_json::{Value, json};

use super::FORMAT;

const LEADING_COLUMNS: &str = "problem loss domain stream dim horizon seed gradient_bound diameter \
    learner algorithm tau z step tuned_for discount t";
const REGRET_COLUMNS: &str =
    "discounted_loss comparator_loss comparator_gap regret bound baseline_share status";
const KEY_COLUMNS: &str = "quantile radius low high period speed min_period max_period noise \
    distribution path format header target positive features ignore intercept scale prices shuffle \
    comparator baseline baseline_tau baseline_z baseline_step baseline_tuned_for";

/// Anything else comes back as it is, for the caller to accept or refuse.
pub fn upgraded(mut manifest: Value) -> Value {
    if manifest["format"] != 1 {
        return manifest;
    }
    let table = |keys: Value, seeds: &Value, own: &str| {
        let columns =
            [LEADING_COLUMNS, own, KEY_COLUMNS].into_iter().flat_map(str::split_whitespace);
        json!({ "keys": keys, "seeds": seeds, "columns": Value::from_iter(columns) })
    };
    let mut tables = json!({ "regret": table(json!({}), &Value::Null, REGRET_COLUMNS) });
    let trace = &manifest["trace"];
    if !trace.is_null() {
        let defaults = [("every", json!(1)), ("decisions", json!(false))];
        let chosen = defaults.into_iter().filter(|(key, default)| trace[key] != *default);
        let keys = chosen.map(|(key, _)| (key, trace[key].to_string())).collect();
        let own = if trace["decisions"] == true {
            "round_loss weights decision"
        } else {
            "round_loss weights"
        };
        tables["trace"] = table(keys, &trace["seeds"], own);
    }
    let mut cases = manifest["groups"].take();
    for case in cases.as_array_mut().into_iter().flatten().filter(|case| case.is_object()) {
        case["partition"] = case["blocks"].take();
    }
    (manifest["format"], manifest["tables"], manifest["cases"]) = (json!(FORMAT), tables, cases);
    manifest
}
