//! Turns layers into typed settings, and finds the layer and key to blame when that fails.

use serde::de::DeserializeOwned;
use toml::{Table, Value};

use super::{SettingsError, SettingsLayer, merge};
use crate::bounds::BadSetting;

type Key = Vec<String>;

/// Later layers win. `check` judges the values once they have the right types.
pub fn resolve<T: DeserializeOwned>(
    layers: &[&SettingsLayer],
    check: impl Fn(&T) -> Result<(), BadSetting>,
) -> Result<T, SettingsError> {
    let mut merged = Table::new();
    layers
        .iter()
        .for_each(|layer| merge(&mut merged, &layer.table));
    let blame = |key: &str, problem: String| {
        let gives_key = |layer: &&&SettingsLayer| {
            leaves(&layer.table)
                .iter()
                .any(|leaf| leaf.join(".").starts_with(key))
        };
        let origin = layers
            .iter()
            .rfind(gives_key)
            .map_or("settings", |layer| &layer.origin);
        SettingsError {
            origin: origin.to_owned(),
            problem,
        }
    };
    let settings = loop {
        let failure = match typed::<T>(&merged) {
            Ok(settings) => break settings,
            Err(failure) => failure,
        };
        let Some(key) = culprit::<T>(&merged, &failure) else {
            return Err(blame(
                &failure.table,
                format!("{}: {}", failure.table, failure.message),
            ));
        };
        if !respell(&mut merged, &key, &failure.message) {
            let key = key.join(".");
            return Err(blame(
                &key,
                format!("{key}: {}", in_plain_words(&failure.message)),
            ));
        }
    };
    check(&settings).map_err(|bad| blame(&bad.key, bad.to_string()))?;
    Ok(settings)
}

#[derive(PartialEq)]
struct Failure {
    /// As far towards the key as serde can tell.
    table: String,
    message: String,
}

fn typed<T: DeserializeOwned>(table: &Table) -> Result<T, Failure> {
    serde_path_to_error::deserialize(table.clone()).map_err(|error| Failure {
        table: error.path().to_string(),
        message: error.inner().message().to_owned(),
    })
}

/// The key that draws this very failure when it stands alone.
fn culprit<T: DeserializeOwned>(merged: &Table, failure: &Failure) -> Option<Key> {
    if failure.message.starts_with("missing field") {
        return None;
    }
    leaves(merged)
        .into_iter()
        .find(|key| typed::<T>(&only(merged, key)).err().as_ref() == Some(failure))
}

/// Mends a value that has one plain meaning: a whole number for a text, or a word in capitals.
fn respell(merged: &mut Table, key: &[String], message: &str) -> bool {
    let Some((first, rest)) = key.split_first() else {
        return false;
    };
    let Some(value) = rest
        .iter()
        .fold(merged.get_mut(first), |value, part| value?.get_mut(part))
    else {
        return false;
    };
    *value = match &*value {
        Value::Integer(number) if message.contains("expected a string") => {
            number.to_string().into()
        }
        Value::String(word)
            if message.starts_with("unknown variant") && *word != word.to_lowercase() =>
        {
            word.to_lowercase().into()
        }
        _ => return false,
    };
    true
}

fn in_plain_words(message: &str) -> String {
    let whole = ["u8", "u16", "u32", "u64", "usize"].map(|kind| {
        (
            format!("expected {kind}"),
            "expected a whole number in range",
        )
    });
    let others = [
        ("expected f64", "expected a number, without quotes"),
        ("unknown field", "unknown key"),
        ("unknown variant", "unknown choice"),
    ];
    let wordings = whole
        .into_iter()
        .chain(others.map(|(serde, plain)| (serde.to_owned(), plain)));
    wordings.fold(message.to_owned(), |message, (serde, plain)| {
        message.replace(&serde, plain)
    })
}

fn leaves(table: &Table) -> Vec<Key> {
    let below = |(name, value): (&String, &Value)| {
        let mut keys = value
            .as_table()
            .map(leaves)
            .filter(|keys| !keys.is_empty())
            .unwrap_or_else(|| vec![Key::new()]);
        keys.iter_mut().for_each(|key| key.insert(0, name.clone()));
        keys
    };
    table.iter().flat_map(below).collect()
}

fn only(table: &Table, key: &[String]) -> Table {
    let kept = key
        .split_first()
        .and_then(|(name, rest)| match table.get(name)? {
            Value::Table(inner) => Some((name.clone(), Value::Table(only(inner, rest)))),
            leaf => Some((name.clone(), leaf.clone())),
        });
    kept.into_iter().collect()
}
