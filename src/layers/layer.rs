//! The settings from one place.

use serde::{Deserialize, Serialize};
use toml::{Table, Value};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct SettingsLayer {
    /// The place, for people: a file's name, or `--set`.
    pub origin: String,
    pub table: Table,
    pub warning: Option<String>,
}

impl SettingsLayer {
    pub fn new(origin: &str, table: Table) -> Self {
        Self {
            origin: origin.to_owned(),
            table: with_lower_case_keys(table),
            warning: None,
        }
    }

    /// Moves the tables that are named into a layer of their own.
    pub fn split_off(&mut self, names: &[&str]) -> Self {
        let mut table = Table::new();
        for &name in names {
            if let Some(value) = self.table.remove(name) {
                table.insert(name.to_owned(), value);
            }
        }
        Self {
            origin: self.origin.clone(),
            table,
            warning: None,
        }
    }

    /// Takes over every key of `over`.
    pub fn overlay(&mut self, over: &Self) {
        merge(&mut self.table, &over.table);
    }
}

fn merge(under: &mut Table, over: &Table) {
    for (key, value) in over {
        if let (Some(Value::Table(under)), Value::Table(over)) = (under.get_mut(key), value) {
            merge(under, over);
        } else {
            under.insert(key.clone(), value.clone());
        }
    }
}

/// A table that holds nothing but `value`, under a key such as `["spray", "width_m"]`.
pub fn table_with(key: &[String], value: Value) -> Table {
    let mut table = Table::new();
    match key {
        [] => {}
        [last] => {
            table.insert(last.clone(), value);
        }
        [first, rest @ ..] => {
            table.insert(first.clone(), Value::Table(table_with(rest, value)));
        }
    }
    table
}

/// Keys are read in any letter case, but for the names of fields.
fn with_lower_case_keys(table: Table) -> Table {
    let mut lowered = Table::new();
    for (key, value) in table {
        let value = match value {
            Value::Table(fields) if key.eq_ignore_ascii_case("fields") => {
                let fields = fields.into_iter();
                let fields = fields.map(|(name, field)| (name, with_lower_case_within(field)));
                Value::Table(fields.collect())
            }
            other => with_lower_case_within(other),
        };
        // Of two spellings of one key, the second is kept in capitals, to be refused as unknown.
        let key = if lowered.contains_key(&key.to_lowercase()) {
            key.to_uppercase()
        } else {
            key.to_lowercase()
        };
        lowered.insert(key, value);
    }
    lowered
}

fn with_lower_case_within(value: Value) -> Value {
    match value {
        Value::Table(table) => Value::Table(with_lower_case_keys(table)),
        other => other,
    }
}
