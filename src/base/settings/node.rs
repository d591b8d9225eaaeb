//! A TOML document as a tree whose every value knows its place.

use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Document, Place, slips};
use crate::base::error::{Error, Result};

/// The deepest nesting of lists and tables.
const MAX_DEPTH: usize = 16;

#[derive(Clone, Debug)]
pub struct Node {
    pub value: Value,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub enum Value {
    Flag(bool),
    Integer(i64),
    Float(f64),
    Text(String),
    List(Vec<Node>),
    Table(Vec<KeyValue>),
}

#[derive(Clone, Debug)]
pub struct KeyValue {
    pub key: String,
    pub key_place: Place,
    pub node: Node,
}

impl Node {
    pub fn parse(document: Document) -> Result<Self> {
        let document = Arc::new(document);
        let table = DeTable::parse(&document.text).map_err(|error| {
            let (span, message) = (error.span().unwrap_or_default(), error.message());
            let fix = slips::fix(&document.text, span.start, message);
            Place::new(&document, span).error(format!("this is not TOML: {message}"), fix)
        })?;
        Self::convert(&document, &Spanned::new(0..0, DeValue::Table(table.into_inner())), 0)
    }

    fn convert(document: &Arc<Document>, value: &Spanned<DeValue>, depth: usize) -> Result<Self> {
        let place = Place::new(document, value.span());
        if depth > MAX_DEPTH {
            return Err(place.error(format!("nested more than {MAX_DEPTH} deep"), "flatten it"));
        }
        let child = |value| Self::convert(document, value, depth + 1);
        let too_large = || place.error("this number is too large", "use a smaller one");
        let value = match value.get_ref() {
            DeValue::Boolean(flag) => Value::Flag(*flag),
            DeValue::String(text) => Value::Text(text.to_string()),
            DeValue::Integer(digits) => {
                let number = i64::from_str_radix(digits.as_str(), digits.radix());
                Value::Integer(number.map_err(|_| too_large())?)
            }
            DeValue::Float(digits) => {
                Value::Float(digits.as_str().parse().map_err(|_| too_large())?)
            }
            DeValue::Datetime(_) => {
                return Err(place.error("no key takes a date", "put it in quotes if it is text"));
            }
            DeValue::Array(items) => Value::List(items.iter().map(child).collect::<Result<_>>()?),
            DeValue::Table(table) => {
                let entries = table.iter().map(|(key, value)| {
                    let key_place = Place::new(document, key.span());
                    Ok(KeyValue { key: key.get_ref().to_string(), key_place, node: child(value)? })
                });
                Value::Table(entries.collect::<Result<_>>()?)
            }
        };
        Ok(Self { value, place })
    }

    /// The items of a list, which may not be empty, or else the node alone.
    pub fn items(&self) -> Result<&[Self]> {
        match &self.value {
            Value::List(items) if items.is_empty() => {
                Err(self.place.error("this list is empty", "give it a value, or remove the key"))
            }
            Value::List(items) => Ok(items),
            _ => Ok(std::slice::from_ref(self)),
        }
    }

    /// The error for a value of `key` that is not what `wanted` describes.
    pub fn mismatch(&self, key: &str, wanted: &str) -> Error {
        let found = match &self.value {
            Value::Flag(flag) => flag.to_string(),
            Value::Integer(number) => number.to_string(),
            Value::Float(number) => crate::base::text::exact(*number),
            Value::Text(text) => format!("the text {}", crate::base::text::quoted(text)),
            Value::List(_) => "a list".into(),
            Value::Table(_) => "a table".into(),
        };
        self.place.error(format!("`{key}` cannot be {found}"), format!("use {wanted}"))
    }
}
