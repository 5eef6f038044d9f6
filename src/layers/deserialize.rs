//! Feeds TOML values to serde with an error type of our own.
//!
//! The `toml` crate's error is only a sentence. This one says what kind of thing went wrong.

use std::fmt::Display;

use serde::de::value::{MapAccessDeserializer, MapDeserializer, SeqDeserializer};
use serde::de::{self, Deserializer, Expected, IntoDeserializer, Unexpected, Visitor};
use serde::forward_to_deserialize_any;
use toml::{Table, Value};

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum ValueError {
    #[error("unknown key `{key}`{}", expected_among(known))]
    UnknownKey {
        key: String,
        known: &'static [&'static str],
    },
    #[error("unknown choice `{choice}`{}", expected_among(known))]
    UnknownChoice {
        choice: String,
        known: &'static [&'static str],
    },
    #[error("missing field `{0}`")]
    MissingKey(&'static str),
    #[error("invalid type: {found}, expected {expected}")]
    WrongType { found: String, expected: String },
    #[error("invalid value: {found}, expected {expected}")]
    WrongValue { found: String, expected: String },
    /// In the words of the type that refused it.
    #[error("{0}")]
    Other(String),
}

fn expected_among(known: &[&str]) -> String {
    match known {
        [] => String::new(),
        [only] => format!(", expected `{only}`"),
        _ => format!(", expected one of `{}`", known.join("`, `")),
    }
}

/// A number describes itself by the name of its Rust type.
fn in_plain_words(expected: &dyn Expected) -> String {
    let expected = expected.to_string();
    match expected.as_str() {
        "f32" | "f64" => "a number, without quotes".to_owned(),
        "u8" | "u16" | "u32" | "u64" | "usize" => "a whole number in range".to_owned(),
        _ => expected,
    }
}

impl de::Error for ValueError {
    fn custom<T: Display>(message: T) -> Self {
        Self::Other(message.to_string())
    }

    fn unknown_field(key: &str, known: &'static [&'static str]) -> Self {
        let key = key.to_owned();
        Self::UnknownKey { key, known }
    }

    fn unknown_variant(choice: &str, known: &'static [&'static str]) -> Self {
        let choice = choice.to_owned();
        Self::UnknownChoice { choice, known }
    }

    fn missing_field(key: &'static str) -> Self {
        Self::MissingKey(key)
    }

    fn invalid_type(found: Unexpected, expected: &dyn Expected) -> Self {
        Self::WrongType {
            found: found.to_string(),
            expected: in_plain_words(expected),
        }
    }

    fn invalid_value(found: Unexpected, expected: &dyn Expected) -> Self {
        Self::WrongValue {
            found: found.to_string(),
            expected: in_plain_words(expected),
        }
    }
}

pub struct TomlDeserializer(pub Value);

impl IntoDeserializer<'_, ValueError> for TomlDeserializer {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

fn entries<'de>(
    table: Table,
) -> MapDeserializer<'de, impl Iterator<Item = (String, TomlDeserializer)>, ValueError> {
    let entries = table.into_iter();
    MapDeserializer::new(entries.map(|(key, value)| (key, TomlDeserializer(value))))
}

impl<'de> Deserializer<'de> for TomlDeserializer {
    type Error = ValueError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ValueError> {
        match self.0 {
            Value::String(text) => visitor.visit_string(text),
            Value::Integer(number) => visitor.visit_i64(number),
            Value::Float(number) => visitor.visit_f64(number),
            Value::Boolean(truth) => visitor.visit_bool(truth),
            Value::Datetime(time) => visitor.visit_string(time.to_string()),
            Value::Array(items) => {
                SeqDeserializer::new(items.into_iter().map(Self)).deserialize_any(visitor)
            }
            Value::Table(table) => entries(table).deserialize_any(visitor),
        }
    }

    /// TOML has no null, so a key that is there has a value.
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ValueError> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _name: &'static str,
        visitor: V,
    ) -> Result<V::Value, ValueError> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _name: &'static str,
        known: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, ValueError> {
        match self.0 {
            Value::String(choice) => visitor.visit_enum(choice.into_deserializer()),
            Value::Table(table) => visitor.visit_enum(MapAccessDeserializer::new(entries(table))),
            other => Err(de::Error::unknown_variant(&other.to_string(), known)),
        }
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit
        unit_struct seq tuple tuple_struct map struct identifier ignored_any
    }
}
