//! The values that one point of a grid resolved to, which label it and fill its columns.

use std::collections::BTreeMap;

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

impl From<&serde_json::Value> for Scalar {
    fn from(value: &serde_json::Value) -> Self {
        use serde_json::Value;
        let is_simple = |item: &Value| !item.is_array() && !item.is_object();
        match value {
            Value::Bool(flag) => Self::Flag(*flag),
            Value::Number(number) => {
                number.as_u64().map_or(Self::Number(number.as_f64().unwrap_or(0.0)), Self::Whole)
            }
            Value::String(text) => Self::Text(text.clone()),
            Value::Array(items) if items.iter().all(is_simple) => Self::Names(
                items
                    .iter()
                    .map(|item| item.as_str().map_or(item.to_string(), Into::into))
                    .collect(),
            ),
            nested => Self::Text(nested.to_string()),
        }
    }
}

impl Scalar {
    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Whole(number) => Some(number as f64),
            Self::Number(number) => Some(number),
            _ => None,
        }
    }

    /// The text that stands for it in labels, stored manifests and the keys of random numbers.
    ///
    /// It may never change, so it shares no code with what messages show. Text is quoted wherever
    /// it could be mistaken for more than one value.
    pub fn identity(&self) -> String {
        let is_plain = |c: char| c.is_alphanumeric() || "._-+/".contains(c);
        match self {
            Self::Flag(flag) => flag.to_string(),
            Self::Whole(number) => number.to_string(),
            Self::Number(x) if *x == 0.0 || (1e-5..1e10).contains(&x.abs()) => x.to_string(),
            Self::Number(x) => format!("{x:e}"),
            Self::Text(text) if !text.is_empty() && text.chars().all(is_plain) => text.clone(),
            Self::Text(text) => serde_json::json!(text).to_string(),
            Self::Names(names) => {
                let names: Vec<_> =
                    names.iter().map(|name| Self::from(&**name).identity()).collect();
                format!("[{}]", names.join(","))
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
        self.chosen().map(|(path, value)| (path.into(), value.identity())).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_identity_of_a_value_is_frozen() {
        let numbers = [0.0, 0.25, 1e-5, 9e-6, 9_999_999_999.0, 1e10, -3.0].map(Scalar::from);
        let texts = ["0", "0.25", "0.00001", "9e-6", "9999999999", "1e10", "-3"];
        assert_eq!(numbers.map(|number| number.identity()), texts);
        let names = Scalar::from(["é/a-b.csv", "a \"b\"", ""].map(String::from).to_vec());
        assert_eq!(names.identity(), r#"[é/a-b.csv,"a \"b\"",""]"#);
    }
}
