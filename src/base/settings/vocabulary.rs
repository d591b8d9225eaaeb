//! What is known of a document's keys before any of its tables is read.

use crate::base::text::quoted;

#[derive(Clone, Copy)]
pub struct Vocabulary {
    /// Gives the proper name of a top-level key, and `None` for any other word.
    pub top_level: fn(&str) -> Option<&'static str>,
    pub known: &'static [KnownKey],
}

pub struct KnownKey {
    pub name: &'static str,
    /// What papers and other libraries call it. None of these is accepted.
    pub aliases: &'static [&'static str],
    /// Tells the user where it belongs.
    pub home: &'static str,
}

impl Vocabulary {
    /// The key that `typed` is the name or an alias of.
    pub fn meant(&self, typed: &str) -> Option<&'static KnownKey> {
        self.known.iter().find(|key| key.name == typed || key.aliases.contains(&typed))
    }
}

impl KnownKey {
    /// The fix for having `typed` it in a table that takes these `keys`.
    pub fn fix(&self, typed: &str, keys: &[&str]) -> String {
        let Self { name, home, .. } = self;
        match (typed == *name, keys.contains(name)) {
            (true, _) => (*home).into(),
            (false, true) => format!("write `{name}` in place of {}", quoted(typed)),
            (false, false) => format!("write `{name}` in place of {}, and {home}", quoted(typed)),
        }
    }
}
