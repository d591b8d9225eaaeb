//! The values that one point of a grid resolved to, which label it and fill its columns.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

/// A resolved value.
#[derive(Clone, Debug, PartialEq)]
pub enum Scalar {
    Flag(bool),
    Whole(u64),
    Number(f64),
    Text(String),
    Names(Vec<String>),
}

macro_rules! scalar_from {
    ($($source:ty => $convert:expr),+ $(,)?) => {
        $(impl From<$source> for Scalar {
            fn from(value: $source) -> Self {
                $convert(value)
            }
        })+
    };
}

scalar_from! {
    bool => Self::Flag,
    u64 => Self::Whole,
    f64 => Self::Number,
    String => Self::Text,
    Vec<String> => Self::Names,
    &str => |text: &str| Self::Text(text.into()),
    Option<f64> => |number: Option<f64>| number.map_or("auto".into(), Self::Number),
}

impl Scalar {
    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Whole(number) => Some(number as f64),
            Self::Number(number) => Some(number),
            _ => None,
        }
    }

    /// As it is displayed, but with text as it was written.
    pub fn to_text(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            other => other.to_string(),
        }
    }
}

/// Text is quoted wherever it could be mistaken for more than one value.
impl Display for Scalar {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_plain = |c: char| c.is_alphanumeric() || "._-+/".contains(c);
        match self {
            Self::Flag(flag) => write!(formatter, "{flag}"),
            Self::Whole(number) => write!(formatter, "{number}"),
            Self::Number(number) => formatter.write_str(&crate::base::text::exact(*number)),
            Self::Text(text) if !text.is_empty() && text.chars().all(is_plain) => {
                formatter.write_str(text)
            }
            Self::Text(text) => write!(formatter, "{}", serde_json::json!(text)),
            Self::Names(names) => {
                let names: Vec<_> = names.iter().map(|n| Self::from(&**n).to_string()).collect();
                write!(formatter, "[{}]", names.join(","))
            }
        }
    }
}

#[derive(Clone, Debug)]
struct Key {
    /// Dotted, from the swept table down: `stream.period`. A table's `kind` is at its own path.
    path: String,
    value: Scalar,
    is_default: bool,
}

/// Resolved values, in the order in which the code reads them, whatever their order in the file.
#[derive(Clone, Debug, Default)]
pub struct Keys(Vec<Key>);

impl Keys {
    pub(super) fn push(&mut self, path: String, value: Scalar, is_default: bool) {
        self.0.push(Key { path, value, is_default });
    }

    pub fn get(&self, path: &str) -> Option<&Scalar> {
        self.0.iter().find(|key| key.path == path).map(|key| &key.value)
    }

    /// The values that differ from their defaults. They alone identify a point, so that a release
    /// can add a key without renaming anything.
    pub fn chosen(&self) -> impl Iterator<Item = (&str, &Scalar)> {
        self.0.iter().filter(|key| !key.is_default).map(|key| (key.path.as_str(), &key.value))
    }

    /// [`Self::chosen`] in the form that is stored.
    pub fn identity(&self) -> BTreeMap<String, String> {
        self.chosen().map(|(path, value)| (path.into(), value.to_string())).collect()
    }
}
