//! Changes to a layer as JSON merge patches, in which `null` takes a key out.

use serde_json::{Value, json};

use super::assignment::Assignment;
use super::error::SettingsError;
use super::layer::SettingsLayer;

impl SettingsLayer {
    pub fn patched(self, patch: &Value) -> Result<Self, SettingsError> {
        let mut value = json!(self.table);
        merge_patch(&mut value, patch);
        match serde_json::from_value(value) {
            Ok(table) => Ok(Self::new(&self.origin, table)),
            Err(error) => Err(SettingsError::new(&self.origin, error.to_string())),
        }
    }
}

/// From `key=value` texts, where no value means `null`.
pub fn patch_from(assignments: &[String]) -> Result<Value, SettingsError> {
    let mut patch = json!({});
    for text in assignments {
        let Assignment { key, value } = Assignment::parse("the change", text)?;
        let mut place = &mut patch;
        for part in &key {
            if !place.is_object() {
                *place = json!({});
            }
            place = &mut place[part];
        }
        *place = match value.as_str() {
            Some("") => Value::Null,
            _ => json!(value),
        };
    }
    Ok(patch)
}

/// As RFC 7396 says, except that a table which is left empty goes too.
fn merge_patch(target: &mut Value, patch: &Value) {
    let Some(changes) = patch.as_object() else {
        target.clone_from(patch);
        return;
    };
    let mut object = target.as_object().cloned().unwrap_or_default();
    for (key, change) in changes {
        merge_patch(object.entry(key).or_insert(Value::Null), change);
    }
    object.retain(|_, value| {
        !value.is_null() && value.as_object().is_none_or(|inner| !inner.is_empty())
    });
    *target = object.into();
}

#[cfg(test)]
mod tests {
    use toml::toml;

    use super::*;

    #[test]
    fn a_patch_sets_keys_and_takes_them_out() {
        let layer =
            SettingsLayer::new("", toml! { spray.margin_m = 1 fields.top.bearing_deg = 30 });
        let patch = patch_from(&[
            "spray.edge_pass=true".into(),
            "fields.top.bearing_deg=".into(),
        ])
        .unwrap();
        assert_eq!(
            layer.patched(&patch).unwrap().table,
            toml! { [spray] margin_m = 1 edge_pass = true }
        );
    }
}
