//! A JSON tree that finds keys in any letter case. It takes a quarter of the memory of
//! `serde_json::Value`.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::syntax::number;

#[derive(Debug, PartialEq)]
pub enum Json {
    Null,
    Bool(bool),
    Number(f64),
    Text(Box<str>),
    List(Box<[Json]>),
    Object(Box<[(Box<str>, Json)]>),
}

impl Json {
    /// The member called `key`, or null.
    pub fn get(&self, key: &str) -> &Self {
        self.members()
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(key))
            .map_or(&Self::Null, |(_, value)| value)
    }

    pub fn members(&self) -> &[(Box<str>, Self)] {
        if let Self::Object(members) = self {
            members
        } else {
            &[]
        }
    }

    pub fn items(&self) -> &[Self] {
        if let Self::List(items) = self {
            items
        } else {
            &[]
        }
    }

    /// A plain value as text; empty for anything else.
    pub fn text(&self) -> String {
        match self {
            Self::Text(text) => text.to_string(),
            Self::Number(number) => number.to_string(),
            Self::Bool(truth) => truth.to_string(),
            _ => String::new(),
        }
    }

    pub fn is_null(&self) -> bool {
        *self == Self::Null
    }

    /// The first two numbers of a list.
    pub fn pair(&self) -> Result<(f64, f64)> {
        Ok((self.coordinate(0)?, self.coordinate(1)?))
    }

    /// A number in a list, which may be in quotes.
    fn coordinate(&self, index: usize) -> Result<f64> {
        match self.items().get(index).unwrap_or(&Self::Null) {
            Self::Number(number) => Ok(*number),
            other => number::coordinate(&other.text()),
        }
    }
}

/// Whether text opens as JSON does. A table may have a title in brackets.
pub fn starts(text: &str) -> bool {
    let mut letters = without_leading_comments(text)
        .chars()
        .filter(|c| !c.is_whitespace());
    matches!(
        (letters.next(), letters.next()),
        (Some('{'), _) | (Some('['), Some('{' | '[' | ']'))
    )
}

fn without_leading_comments(text: &str) -> &str {
    let comments = text
        .split_inclusive('\n')
        .take_while(|line| line.trim_start().starts_with("//"));
    &text[comments.map(str::len).sum()..]
}

/// Several values in a row, as in line-delimited GeoJSON, are read as a list.
pub fn parse(text: &str) -> Result<Json> {
    limits::JSON_VALUES.check(text.bytes().filter(|byte| b",[{:".contains(byte)).count())?;
    let mut values = Vec::new();
    for value in serde_json::Deserializer::from_str(without_leading_comments(text)).into_iter() {
        values.push(value.map_err(|error| syntax_error(&error))?);
        limits::FEATURES.check(values.len())?;
    }
    if values.len() == 1 {
        return Ok(values.remove(0));
    }
    Ok(Json::List(values.into()))
}

fn syntax_error(error: &serde_json::Error) -> ImportError {
    if error.is_eof() {
        return ImportError::damaged("the JSON is cut short");
    }
    ImportError::new(
        format!("the JSON is faulty: {error}"),
        "Correct it there, or export the file again",
    )
}

impl<'de> Deserialize<'de> for Json {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(JsonVisitor)
    }
}

struct JsonVisitor;

impl<'de> Visitor<'de> for JsonVisitor {
    type Value = Json;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Json, E> {
        Ok(Json::Bool(truth))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Json, E> {
        Ok(Json::Number(number as f64))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Json, E> {
        Ok(Json::Number(number as f64))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Json, E> {
        Ok(Json::Number(number))
    }

    fn visit_str<E>(self, text: &str) -> Result<Json, E> {
        Ok(Json::Text(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Json, A::Error> {
        let mut list = Vec::new();
        while let Some(item) = items.next_element()? {
            list.push(item);
        }
        Ok(Json::List(list.into()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Json, A::Error> {
        let mut object = Vec::new();
        while let Some(member) = members.next_entry()? {
            object.push(member);
        }
        Ok(Json::Object(object.into()))
    }
}
