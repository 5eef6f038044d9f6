//! Settings in layers, each overriding the one before, with errors that name the layer and key.

mod patch;
mod resolve;

use std::path::Path;

use toml::{Table, Value};

pub use self::patch::patch_from;
pub use self::resolve::resolve;
use crate::text::decode_text;

/// Keys that hold a path, which counts from the folder of the file that gives it.
const PATH_KEYS: [(&str, &str); 6] = [
    ("paths", "inbox"),
    ("paths", "outbox"),
    ("paths", "database"),
    ("site", "terrain"),
    ("link", "signing_key_file"),
    ("console", "token_file"),
];
const LARGEST_FILE_BYTES: u64 = 1 << 20;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{origin}: {problem}")]
pub struct SettingsError {
    pub origin: String,
    pub problem: String,
}

/// The settings from one place.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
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

    pub fn read(path: &Path) -> Result<Self, SettingsError> {
        let origin = path.display().to_string();
        let refuse = |problem: String| SettingsError {
            origin: origin.clone(),
            problem,
        };
        let unreadable = |error| refuse(format!("cannot be read: {error}"));
        if std::fs::metadata(path).map_err(unreadable)?.len() > LARGEST_FILE_BYTES {
            return Err(refuse("is over 1 MB, so it is no settings file".into()));
        }
        let bytes = std::fs::read(path).map_err(unreadable)?;
        let decoded = decode_text(&bytes).map_err(|error| refuse(error.to_string()))?;
        let mut layer = Self::new(&origin, parse(&decoded.text).map_err(refuse)?);
        layer.warning = decoded
            .warning
            .map(|warning| format!("{origin}: {warning}"));
        layer.anchor_paths(
            std::path::absolute(path)
                .map_err(unreadable)?
                .parent()
                .unwrap_or(path),
        );
        Ok(layer)
    }

    /// From `key=value`, where a value that is not TOML is a bare string.
    pub fn from_assignment(origin: &str, assignment: &str) -> Result<Self, SettingsError> {
        let (key, value) = split_assignment(origin, assignment)?;
        let nest = |inner, part| Value::Table(Table::from_iter([(part, inner)]));
        let table = key.into_iter().rev().fold(value, nest);
        Ok(Self::new(
            origin,
            table.as_table().cloned().unwrap_or_default(),
        ))
    }

    /// Moves the tables that are named into a layer of their own.
    pub fn split_off(&mut self, names: &[&str]) -> Self {
        let table = names
            .iter()
            .filter_map(|&name| Some((name.to_owned(), self.table.remove(name)?)))
            .collect();
        Self {
            origin: self.origin.clone(),
            table,
            warning: None,
        }
    }

    pub fn overlay(&mut self, over: &Self) {
        merge(&mut self.table, &over.table);
    }

    fn anchor_paths(&mut self, folder: &Path) {
        for (table, key) in PATH_KEYS {
            if let Some(Value::String(path)) = self
                .table
                .get_mut(table)
                .and_then(|table| table.get_mut(key))
            {
                *path = folder.join(&path).display().to_string();
            }
        }
    }
}

fn parse(text: &str) -> Result<Table, String> {
    let text = text
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace('\u{a0}', " ");
    text.parse().map_err(|error: toml::de::Error| {
        let before = error
            .span()
            .and_then(|span| text.get(..span.start))
            .unwrap_or_default();
        let number = before.matches('\n').count();
        let line = text.lines().nth(number).unwrap_or_default().trim();
        format!(
            "line {} ({line}): {}{}",
            number + 1,
            error.message().trim(),
            hint(line)
        )
    })
}

/// The remedy for the slips that word processors and other languages' habits bring.
fn hint(line: &str) -> &'static str {
    let decimal_comma =
        |three: &[u8]| three[0].is_ascii_digit() && three[1] == b',' && three[2].is_ascii_digit();
    if line.contains(['“', '”', '„', '‘', '’']) {
        "; use straight quotes"
    } else if line.as_bytes().windows(3).any(decimal_comma) {
        "; write decimals with a point"
    } else if line.contains('\\') {
        "; write paths with /"
    } else {
        ""
    }
}

fn split_assignment(origin: &str, assignment: &str) -> Result<(Vec<String>, Value), SettingsError> {
    let Some((key, text)) = assignment
        .split_once('=')
        .filter(|(key, _)| !key.trim().is_empty())
    else {
        let problem = format!("\"{assignment}\" is not key=value, such as spray.width_m=6");
        return Err(SettingsError {
            origin: origin.to_owned(),
            problem,
        });
    };
    Ok((
        key_parts(key),
        text.trim()
            .parse()
            .unwrap_or_else(|_| Value::from(text.trim())),
    ))
}

/// Splits at the dots that are not in quotes, as a field's name may hold one.
fn key_parts(key: &str) -> Vec<String> {
    let mut quoted = false;
    let at_dot = |character| {
        quoted ^= character == '"';
        character == '.' && !quoted
    };
    key.split(at_dot)
        .map(|part| part.trim().trim_matches('"').to_owned())
        .collect()
}

/// Keys are read in any letter case, but for the names of fields.
fn with_lower_case_keys(table: Table) -> Table {
    let lower_within = |value| match value {
        Value::Table(table) => Value::Table(with_lower_case_keys(table)),
        other => other,
    };
    let mut lowered = Table::new();
    for (key, value) in table {
        let value = match value {
            Value::Table(fields) if key.eq_ignore_ascii_case("fields") => Value::Table(
                fields
                    .into_iter()
                    .map(|(name, field)| (name, lower_within(field)))
                    .collect(),
            ),
            other => lower_within(other),
        };
        // Of two spellings of one key the second stays as it is, to be refused as unknown.
        let key = if lowered.contains_key(&key.to_lowercase()) {
            key.to_uppercase()
        } else {
            key.to_lowercase()
        };
        lowered.insert(key, value);
    }
    lowered
}

fn merge(under: &mut Table, over: &Table) {
    for (key, value) in over {
        match (under.get_mut(key), value) {
            (Some(Value::Table(under)), Value::Table(over)) => merge(under, over),
            _ => drop(under.insert(key.clone(), value.clone())),
        }
    }
}

#[cfg(test)]
mod tests {
    use toml::toml;

    use super::*;

    fn assigned(assignment: &str) -> Table {
        SettingsLayer::from_assignment("--set", assignment)
            .unwrap()
            .table
    }

    fn read(bytes: &[u8]) -> Result<Table, String> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("north.toml"), bytes).unwrap();
        SettingsLayer::read(&folder.path().join("north.toml"))
            .map(|layer| layer.table)
            .map_err(|error| error.to_string())
    }

    #[test]
    fn a_value_that_is_not_toml_is_a_bare_string() {
        assert_eq!(
            assigned("spray.width_m=6.5"),
            toml! { [spray] width_m = 6.5 }
        );
        assert_eq!(
            assigned("link.url=udpin:127.0.0.1:1"),
            toml! { [link] url = "udpin:127.0.0.1:1" }
        );
        assert_eq!(
            assigned("site.crs=+proj=utm +zone=33"),
            toml! { [site] crs = "+proj=utm +zone=33" }
        );
        assert!(SettingsLayer::from_assignment("--set", "spray.width_m").is_err());
    }

    #[test]
    fn a_field_name_keeps_its_case_spaces_and_dots() {
        assert_eq!(
            assigned("fields.Top Lot.Bearing_deg=3"),
            toml! { [fields."Top Lot"] bearing_deg = 3 }
        );
        assert_eq!(
            assigned("fields.\"No. 4\".bearing_deg=3"),
            toml! { [fields."No. 4"] bearing_deg = 3 }
        );
    }

    #[test]
    fn files_are_read_as_people_save_them() {
        let text = "\u{feff}[Spray]\r\nWIDTH_M = 6\r\n";
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), &utf16, b"[spray]\rwidth_m = 6\r"] {
            assert_eq!(read(bytes), Ok(toml! { [spray] width_m = 6 }));
        }
    }

    #[test]
    fn a_slip_is_refused_with_its_line_and_remedy() {
        let refusal = read(b"[spray]\nwidth_m = 5,5\n").unwrap_err();
        assert!(
            refusal.contains("north.toml: line 2 (width_m = 5,5)")
                && refusal.contains("with a point"),
            "{refusal}"
        );
    }

    #[test]
    fn a_path_counts_from_its_file() {
        let table = read(b"site.terrain = 'tiles'").unwrap();
        let path = Path::new(table["site"]["terrain"].as_str().unwrap());
        assert!(path.is_absolute() && path.ends_with("tiles"));
    }
}
