//! `key=value`, as the command line gives it.

use toml::Value;

use super::error::SettingsError;
use super::layer::{SettingsLayer, table_with};

/// Bounds the recursion over a key's parts. No setting has nearly so many.
const MAX_KEY_PARTS: usize = 16;

pub struct Assignment {
    /// Such as `["spray", "width_m"]`.
    pub key: Vec<String>,
    pub value: Value,
}

impl Assignment {
    /// A value that is not TOML is a bare string.
    pub fn parse(origin: &str, text: &str) -> Result<Self, SettingsError> {
        let (key, value) = text.split_once('=').unwrap_or_default();
        let parts = key_parts(key);
        if key.trim().is_empty() || parts.len() > MAX_KEY_PARTS {
            let problem = format!("\"{text}\" is not key=value, such as spray.width_m=6");
            return Err(SettingsError::new(origin, problem));
        }
        let value = value.trim();
        Ok(Self {
            key: parts,
            value: value.parse().unwrap_or_else(|_| Value::from(value)),
        })
    }
}

impl SettingsLayer {
    pub fn from_assignment(origin: &str, text: &str) -> Result<Self, SettingsError> {
        let Assignment { key, value } = Assignment::parse(origin, text)?;
        Ok(Self::new(origin, table_with(&key, value)))
    }
}

/// Splits at the dots that are not in quotes, as a field's name may hold one.
fn key_parts(key: &str) -> Vec<String> {
    let mut is_quoted = false;
    let parts = key.split(|character| {
        is_quoted ^= character == '"';
        character == '.' && !is_quoted
    });
    parts
        .map(|part| part.trim().trim_matches('"').to_owned())
        .collect()
}

#[cfg(test)]
mod tests {
    use toml::{Table, toml};

    use super::*;

    fn assigned(assignment: &str) -> Table {
        SettingsLayer::from_assignment("--set", assignment)
            .unwrap()
            .table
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
}
