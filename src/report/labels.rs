//! Labels that are too long for their place, shortened so that they can still be told apart.

use std::collections::{HashMap, HashSet};

use console::measure_text_width;

use crate::base::text::excerpt;

/// A file's name takes whole words of a label, up to about this many characters.
const MAX_STEM: usize = 60;

/// Each label within `width`, if leaving out words that its look-alikes share is enough. A word that
/// tells it from them is always kept, so a label may stay wider.
pub fn shortened<'a>(labels: impl IntoIterator<Item = &'a str>, width: usize) -> Vec<String> {
    let labels: Vec<_> = labels.into_iter().map(whole).collect();
    // Labels look alike if they start with the same word, which is a kind or a name.
    let mut shared = HashMap::<&str, HashSet<&str>>::new();
    for label in &labels {
        let words = HashSet::from_iter(label.split(' '));
        shared.entry(first_word(label)).or_insert(words.clone()).retain(|w| words.contains(w));
    }
    let short: Vec<_> =
        labels.iter().map(|label| without(label, &shared[first_word(label)], width)).collect();
    let mut counts = HashMap::<&str, usize>::new();
    short.iter().for_each(|label| *counts.entry(label).or_default() += 1);
    let distinct = |(short, label): (&String, &String)| match counts[&**short] {
        1 => short.clone(),
        _ => label.clone(),
    };
    short.iter().zip(&labels).map(distinct).collect()
}

/// All of a label, safe for a terminal and for XML.
pub fn whole(label: &str) -> String {
    excerpt(label, 2 * label.len() + 1)
}

fn first_word(label: &str) -> &str {
    label.split(' ').next().unwrap_or_default()
}

/// `label` without as many of the `shared` words, from its end, as it takes to fit.
fn without(label: &str, shared: &HashSet<&str>, width: usize) -> String {
    const MARK: &str = "…";
    const LEAST_NAME: usize = 16;
    let mut words: Vec<_> = label.split(' ').collect();
    let joined = |words: &[&str]| {
        let mut words = words.to_vec();
        words.dedup_by(|a, b| [*a, *b] == [MARK; 2]);
        words.join(" ")
    };
    for index in (1..words.len()).rev() {
        if shared.contains(words[index]) && measure_text_width(&joined(&words)) > width {
            words[index] = MARK;
        }
    }
    let excess = measure_text_width(&joined(&words)).saturating_sub(width);
    let name =
        excerpt(words[0], measure_text_width(words[0]).saturating_sub(excess).max(LEAST_NAME));
    joined(&[&[&*name], &words[1..]].concat())
}

/// A label as part of a file's name on any system: lower-case letters, digits and dashes.
pub fn file_stem(label: &str) -> String {
    let plain = |word: &str| {
        let pieces = word.split(|c: char| !c.is_ascii_alphanumeric()).filter(|p| !p.is_empty());
        Vec::from_iter(pieces).join("-").to_ascii_lowercase()
    };
    let mut length = 0;
    let words = label.split(' ').map(plain).filter(|word| !word.is_empty()).take_while(|word| {
        length += word.len() + 1;
        length <= MAX_STEM
    });
    Some(Vec::from_iter(words).join("-"))
        .filter(|stem| !stem.is_empty())
        .unwrap_or("problem".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_word_that_differs_is_kept() {
        let labels =
            ["sogd a=1 bbbb=2 c=3 z=0.1", "sogd a=1 bbbb=2 c=3 z=0.2", "ogd a=1 bbbb=2 c=3"];
        assert_eq!(shortened(labels, 25), labels);
        assert_eq!(
            shortened(labels, 16),
            ["sogd a=1 … z=0.1", "sogd a=1 … z=0.2", "ogd a=1 bbbb=2 …"]
        );
        assert_eq!(shortened(labels, 1)[0], "sogd … z=0.1");
        let names = ["a".repeat(30) + "1", "a".repeat(30) + "2", "b".repeat(30)];
        let expected = [&names[0], &names[1], &("b".repeat(19) + "…")].map(String::clone);
        assert_eq!(shortened(names.iter().map(String::as_str), 20), expected);
    }

    #[test]
    fn a_file_is_named_with_whole_words() {
        let label = "squared ball regimes dim=16 min_period=100 max_period=20000 noise=0.25";
        assert_eq!(file_stem(label), "squared-ball-regimes-dim-16-min-period-100-max-period-20000");
        assert_eq!(["../é A", "名前"].map(file_stem), ["a", "problem"]);
    }
}
