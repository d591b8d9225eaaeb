//! Recognises Vowpal Wabbit's text, `label |namespace name:value`, so that it can be refused. Read
//! as a table, it would have its labels and no features.

use super::cell;

/// Whether each line of `head` is such an example. A table with bars between its cells is not,
/// since it has a plain number after some bar, or else no features in this style.
pub fn recognises(head: &[u8]) -> bool {
    let (head, mut has_features) = (cell::decoded(head), false);
    for line in head.lines().filter(|line| !line.trim().is_empty()) {
        let Some((start, namespaces)) = line.split_once('|') else { return false };
        let label = start.split_whitespace().next().unwrap_or_default();
        let is_label = label.starts_with('\'')
            || label.chars().all(|c| c.is_ascii_digit() || "+-.,:eE".contains(c));
        if !is_label || namespaces.split('|').any(|text| cell::number(text.trim()).is_some()) {
            return false;
        }
        let tokens = || namespaces.split_whitespace();
        let is_spaced = start.is_empty() || start.ends_with(' ');
        has_features |= tokens().any(cell::is_named_value)
            || (is_spaced && (tokens().count() > 1 || namespaces.contains(':')));
    }
    has_features
}
