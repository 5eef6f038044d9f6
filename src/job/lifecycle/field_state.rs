//! What has been decided about one field, and what that makes of a job of several.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use super::status::JobStatus;

/// This goes with the field's ground from job to job.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FieldState {
    pub name: String,
    /// Set on each part of a field that was drawn over several with different states.
    pub former_name: Option<String>,
    #[serde(rename = "standing")]
    pub status: JobStatus,
    /// Set on ground that had left its file before the database was upgraded. It is held only
    /// because its true status is lost.
    #[serde(rename = "is_standing_assumed")]
    pub is_status_assumed: bool,
    pub application: u32,
    /// Flights up to this one belong to earlier applications.
    pub last_old_flight: i64,
    /// The crew's settings, but for those under `fields`.
    pub adjustments: Table,
    /// The crew's settings under `fields.NAME`.
    pub own_adjustments: Table,
    /// The doubts that the crew have seen and let pass.
    #[serde(rename = "released")]
    pub released_doubts: BTreeSet<String>,
}

impl Default for FieldState {
    fn default() -> Self {
        Self {
            name: String::new(),
            former_name: None,
            status: JobStatus::Active,
            is_status_assumed: false,
            application: 1,
            last_old_flight: 0,
            adjustments: Table::new(),
            own_adjustments: Table::new(),
            released_doubts: BTreeSet::new(),
        }
    }
}

impl FieldState {
    /// Takes from a job's adjustments those that bear on this field.
    pub fn set_adjustments(&mut self, mut table: Table) {
        let fields = table.remove("fields");
        let own = fields
            .as_ref()
            .and_then(|fields| fields.get(&self.name))
            .and_then(Value::as_table);
        self.own_adjustments = own.cloned().unwrap_or_default();
        self.adjustments = table;
    }

    /// Whether one state would do for the ground of both.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self.status == other.status
            && self.application == other.application
            && self.last_old_flight == other.last_old_flight
            && settings_text(&self.adjustments) == settings_text(&other.adjustments)
            && settings_text(&self.own_adjustments) == settings_text(&other.own_adjustments)
    }

    /// The state of a new field that joins `fields`.
    pub fn joining(fields: &[Self]) -> Self {
        let Some(leading) = leading_field(fields) else {
            return Self::default();
        };
        Self {
            former_name: None,
            status: common_status(fields),
            own_adjustments: Table::new(),
            ..leading.clone()
        }
    }

    /// What a doubt calls it.
    pub fn label(&self) -> &str {
        self.former_name.as_deref().unwrap_or(&self.name)
    }
}

/// The status of a job with these fields. Fields that disagree are held.
pub(super) fn common_status(fields: &[FieldState]) -> JobStatus {
    match fields.first() {
        None => JobStatus::Replaced,
        Some(first) if fields.iter().all(|field| field.status == first.status) => first.status,
        Some(_) => JobStatus::Held,
    }
}

/// The field whose settings the job is planned with: the first by name that was adjusted.
pub(super) fn leading_field(fields: &[FieldState]) -> Option<&FieldState> {
    fields
        .iter()
        .min_by_key(|field| (field.adjustments.is_empty(), field.label()))
}

/// The job's adjustments: those of the leading field, with each field's own under its name.
pub(super) fn job_adjustments(fields: &[FieldState]) -> Table {
    let mut table = leading_field(fields)
        .map(|leading| leading.adjustments.clone())
        .unwrap_or_default();
    let mut own = Table::new();
    for field in fields {
        if !field.own_adjustments.is_empty() && !own.contains_key(&field.name) {
            own.insert(field.name.clone(), field.own_adjustments.clone().into());
        }
    }
    if !own.is_empty() {
        table.insert("fields".into(), own.into());
    }
    table
}

/// Such as `spray.rate_l_per_ha = 8`. It is the same for 8 and 8.0, and for any order of the keys.
pub(super) fn settings_text(table: &Table) -> String {
    let mut assignments = BTreeSet::new();
    collect_assignments(table, "", &mut assignments);
    if assignments.is_empty() {
        return "not adjusted".into();
    }
    Vec::from_iter(assignments).join(", ")
}

fn collect_assignments(table: &Table, prefix: &str, assignments: &mut BTreeSet<String>) {
    for (key, value) in table {
        match value {
            Value::Table(inner) => {
                collect_assignments(inner, &format!("{prefix}{key}."), assignments);
            }
            // Rust writes 8.0 as 8, and TOML does not.
            Value::Float(number) => {
                assignments.insert(format!("{prefix}{key} = {number}"));
            }
            other => {
                assignments.insert(format!("{prefix}{key} = {other}"));
            }
        }
    }
}
