//! Turns layers into typed settings, and finds the layer and key to blame when that fails.
//!
//! serde cannot say which key of a flattened table is at fault. So each key is tried alone, until
//! one gives the same error.

use serde::de::DeserializeOwned;
use toml::{Table, Value};

use super::deserialize::{TomlDeserializer, ValueError};
use super::error::SettingsError;
use super::layer::{SettingsLayer, table_with};
use crate::bounds::BadSetting;

/// Later layers win. `check` judges the values once they have the right types.
pub fn resolve<T: DeserializeOwned>(
    layers: &[&SettingsLayer],
    check: impl Fn(&T) -> Result<(), BadSetting>,
) -> Result<T, SettingsError> {
    let mut merged = SettingsLayer::default();
    for layer in layers {
        merged.overlay(layer);
    }
    let settings = loop {
        let failure = match deserialize::<T>(merged.table.clone()) {
            Ok(settings) => break settings,
            Err(failure) => failure,
        };
        let Some(culprit) = find_culprit::<T>(&merged.table, &failure) else {
            let problem = format!("{}: {}", failure.path, failure.error);
            return Err(blame(layers, &failure.path, problem));
        };
        let Some(respelled) = respelled::<T>(&culprit) else {
            let key = culprit.dotted_key();
            let problem = format!("{key}: {}", explain::<T>(&culprit, failure));
            return Err(blame(layers, &key, problem));
        };
        merged.overlay(&SettingsLayer {
            table: table_with(&culprit.key, respelled),
            ..SettingsLayer::default()
        });
    };
    check(&settings).map_err(|bad| blame(layers, &bad.key, bad.to_string()))?;
    Ok(settings)
}

/// Names the last layer that gives `key`, or anything under it.
fn blame(layers: &[&SettingsLayer], key: &str, problem: String) -> SettingsError {
    let layer = layers.iter().rfind(|layer| {
        let settings = single_settings(&layer.table);
        settings.iter().any(|one| one.dotted_key().starts_with(key))
    });
    SettingsError::new(layer.map_or("settings", |layer| &layer.origin), problem)
}

#[derive(PartialEq)]
struct TypingFailure {
    /// As far towards the key as serde can tell.
    path: String,
    error: ValueError,
}

fn deserialize<T: DeserializeOwned>(table: Table) -> Result<T, TypingFailure> {
    let deserializer = TomlDeserializer(Value::Table(table));
    serde_path_to_error::deserialize(deserializer).map_err(|error| TypingFailure {
        path: error.path().to_string(),
        error: error.into_inner(),
    })
}

/// What is wrong with a value under a key, when nothing else is set.
fn failure_alone<T: DeserializeOwned>(key: &[String], value: &Value) -> Option<TypingFailure> {
    let failure = deserialize::<T>(table_with(key, value.clone())).err()?;
    // A latitude alone lacks its longitude, but is not wrong.
    match failure.error {
        ValueError::MissingKey(_) => None,
        _ => Some(failure),
    }
}

struct SingleSetting<'a> {
    /// Such as `["spray", "width_m"]`.
    key: Vec<String>,
    value: &'a Value,
}

impl SingleSetting<'_> {
    fn dotted_key(&self) -> String {
        self.key.join(".")
    }
}

/// Every value in a table and in those within it. An empty table counts as a value.
fn single_settings(table: &Table) -> Vec<SingleSetting<'_>> {
    let mut settings = Vec::new();
    for (name, value) in table {
        match value {
            Value::Table(inner) if !inner.is_empty() => {
                for mut setting in single_settings(inner) {
                    setting.key.insert(0, name.clone());
                    settings.push(setting);
                }
            }
            _ => settings.push(SingleSetting {
                key: vec![name.clone()],
                value,
            }),
        }
    }
    settings
}

fn find_culprit<'a, T: DeserializeOwned>(
    merged: &'a Table,
    failure: &TypingFailure,
) -> Option<SingleSetting<'a>> {
    let mut settings = single_settings(merged).into_iter();
    settings.find(|one| failure_alone::<T>(&one.key, one.value).as_ref() == Some(failure))
}

/// A value that has one plain meaning: a whole number for a text, or a choice in capitals.
fn respelled<T: DeserializeOwned>(setting: &SingleSetting) -> Option<Value> {
    let respelled = Value::String(match setting.value {
        Value::Integer(number) => number.to_string(),
        Value::String(text) => text.to_lowercase(),
        _ => return None,
    });
    match failure_alone::<T>(&setting.key, &respelled) {
        None => Some(respelled),
        Some(_) => None,
    }
}

/// A flattened table has no kind of error for an unknown key. So the error is compared with that
/// for a key which cannot exist.
fn explain<T: DeserializeOwned>(culprit: &SingleSetting, failure: TypingFailure) -> ValueError {
    const NO_SUCH_KEY: &str = "<no such key>";
    let depth = failure.path.split('.').count();
    let (ValueError::Other(message), Some(name)) = (&failure.error, culprit.key.get(depth)) else {
        return failure.error;
    };
    let mut unknown_key = culprit.key.clone();
    unknown_key[depth] = NO_SUCH_KEY.to_owned();
    match failure_alone::<T>(&unknown_key, culprit.value) {
        Some(unknown) if unknown.error.to_string().replace(NO_SUCH_KEY, name) == *message => {
            ValueError::UnknownKey {
                key: name.clone(),
                known: &[],
            }
        }
        _ => failure.error,
    }
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;

    use super::*;

    #[derive(Debug, Default, PartialEq, Deserialize)]
    #[serde(rename_all = "lowercase")]
    enum SamplePump {
        #[default]
        Servo,
        Relay,
    }

    #[derive(Debug, Default, PartialEq, Deserialize)]
    #[serde(default)]
    struct SampleEquipment {
        pump: SamplePump,
        tank_l: f64,
        label: String,
    }

    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct SampleAircraft {
        #[serde(flatten)]
        equipment: SampleEquipment,
    }

    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct SampleSettings {
        vehicle: SampleAircraft,
    }

    fn resolved(file: &str, assignment: &str) -> Result<SampleEquipment, String> {
        let file = SettingsLayer::new("a.toml", file.parse().unwrap());
        let set = SettingsLayer::from_assignment("--set", assignment).unwrap();
        match resolve::<SampleSettings>(&[&file, &set], |_| Ok(())) {
            Ok(settings) => Ok(settings.vehicle.equipment),
            Err(error) => Err(error.to_string()),
        }
    }

    #[test]
    fn a_value_with_one_plain_meaning_is_respelled() {
        let equipment = resolved("vehicle.pump = 'Relay'", "vehicle.label=12").unwrap();
        assert_eq!(equipment.pump, SamplePump::Relay);
        assert_eq!(equipment.label, "12");
    }

    #[test]
    fn an_error_names_its_layer_and_key_also_in_a_flattened_table() {
        let cases = [
            ("vehicle.tank = 5", "vehicle.tank: unknown key `tank`"),
            (
                "vehicel.tank_l = 5",
                "vehicel.tank_l: unknown key `vehicel`, expected `vehicle`",
            ),
            (
                "vehicle.tank_l = '5'",
                "vehicle.tank_l: invalid type: string \"5\", expected a number, without quotes",
            ),
            (
                "vehicle.pump = 'hand'",
                "vehicle.pump: unknown choice `hand`, expected one of `servo`, `relay`",
            ),
        ];
        for (file, problem) in cases {
            let error = resolved(file, "vehicle.label=x").unwrap_err();
            assert_eq!(error, format!("a.toml: {problem}"));
        }
    }
}
