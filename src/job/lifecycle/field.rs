//! What has been decided about one field, and how the fields of a job may disagree.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use crate::import::listing;

/// What the crew, or the job's own end, has decided.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum JobStatus {
    Active,
    Held,
    Cancelled,
    Done,
    /// Of a job only: its file has been revised, and it has no field left.
    Replaced,
}

impl JobStatus {
    pub const ALL: [Self; 5] = [
        Self::Active,
        Self::Held,
        Self::Cancelled,
        Self::Done,
        Self::Replaced,
    ];

    pub fn word(self) -> &'static str {
        match self {
            Self::Active => "active",
            Self::Held => "held",
            Self::Cancelled => "cancelled",
            Self::Done => "done",
            Self::Replaced => "replaced",
        }
    }

    /// Whether more of it is meant to be sprayed, now or later.
    pub fn is_unfinished(self) -> bool {
        matches!(self, Self::Active | Self::Held)
    }
}

/// This goes with the field's ground from job to job.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FieldState {
    pub name: String,
    /// Set on each part of a field that was drawn over several with different states.
    pub former_name: Option<String>,
    pub standing: JobStatus,
    /// Set on ground that had left its file before an upgrade, and is held only because its standing is lost.
    pub is_standing_assumed: bool,
    pub application: u32,
    /// Flights up to this one belong to earlier applications.
    pub last_old_flight: i64,
    /// The crew's settings, but for those under `fields`.
    pub adjustments: Table,
    /// The crew's settings under `fields.NAME`.
    pub own_adjustments: Table,
    /// The doubts that the crew have seen and let pass.
    pub released: BTreeSet<String>,
}

impl Default for FieldState {
    fn default() -> Self {
        Self {
            name: String::new(),
            former_name: None,
            standing: JobStatus::Active,
            is_standing_assumed: false,
            application: 1,
            last_old_flight: 0,
            adjustments: Table::new(),
            own_adjustments: Table::new(),
            released: BTreeSet::new(),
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

    /// Whether one record can stand for the ground of both.
    pub fn is_like(&self, other: &Self) -> bool {
        self.standing == other.standing
            && self.application == other.application
            && self.last_old_flight == other.last_old_flight
            && settings_text(&self.adjustments) == settings_text(&other.adjustments)
            && settings_text(&self.own_adjustments) == settings_text(&other.own_adjustments)
    }

    /// The state of a new field that joins `fields`.
    pub fn joining(fields: &[Self]) -> Self {
        let Some(leader) = leader(fields) else {
            return Self::default();
        };
        Self {
            former_name: None,
            standing: common_standing(fields),
            own_adjustments: Table::new(),
            ..leader.clone()
        }
    }

    fn label(&self) -> &str {
        self.former_name.as_deref().unwrap_or(&self.name)
    }
}

/// Fields that disagree are held.
pub fn common_standing(fields: &[FieldState]) -> JobStatus {
    match fields.first() {
        None => JobStatus::Replaced,
        Some(first) if fields.iter().all(|field| field.standing == first.standing) => {
            first.standing
        }
        Some(_) => JobStatus::Held,
    }
}

/// The field whose settings the job is planned with: the first by name that was adjusted.
pub fn leader(fields: &[FieldState]) -> Option<&FieldState> {
    fields
        .iter()
        .min_by_key(|field| (field.adjustments.is_empty(), field.label()))
}

/// The leader's settings, with each field's own under its present name.
pub fn adjustments(fields: &[FieldState]) -> Table {
    let mut table = leader(fields)
        .map(|leader| leader.adjustments.clone())
        .unwrap_or_default();
    let mut own = Table::new();
    for field in fields
        .iter()
        .filter(|field| !field.own_adjustments.is_empty())
    {
        own.entry(&field.name)
            .or_insert_with(|| field.own_adjustments.clone().into());
    }
    if !own.is_empty() {
        table.insert("fields".into(), own.into());
    }
    table
}

/// A doubt for each way in which the fields differ.
pub fn disagreements(fields: &[FieldState]) -> Vec<String> {
    const JOINED: &str = "The file has joined fields that";
    let mut doubts = Vec::new();
    if let Some(how) = differences(fields, |field| standing_text(field.standing).to_owned()) {
        doubts.push(format!(
            "{JOINED} do not stand alike: {how}. Release the job to spray what is left of them all, \
             or take out of the file those that must stay dry."
        ));
    }
    if let Some(how) = differences(fields, |field| format!("application {}", field.application)) {
        doubts.push(format!(
            "{JOINED} are in different applications: {how}. Release the job to finish them as one."
        ));
    }
    if let Some(how) = differences(fields, |field| settings_text(&field.adjustments)) {
        let leader = leader(fields).map_or("", FieldState::label);
        doubts.push(format!(
            "{JOINED} were adjusted differently: {how}. Adjust the job to what is right for them all, \
             or release it to use the settings of \"{leader}\"."
        ));
    }
    let mut parts: BTreeMap<&str, Vec<FieldState>> = BTreeMap::new();
    for field in fields
        .iter()
        .filter(|field| !field.own_adjustments.is_empty())
    {
        parts.entry(&field.name).or_default().push(field.clone());
    }
    for (name, parts) in parts {
        if let Some(how) = differences(&parts, |part| settings_text(&part.own_adjustments)) {
            doubts.push(format!(
                "{JOINED} had settings of their own into \"{name}\": {how}. Adjust that field, \
                 or release the job to use {}.",
                settings_text(&parts[0].own_adjustments)
            ));
        }
    }
    doubts
}

/// Such as `"east" (held); "north", "west" (done)`, unless all are alike.
fn differences(fields: &[FieldState], describe: impl Fn(&FieldState) -> String) -> Option<String> {
    let mut kinds: BTreeMap<String, BTreeSet<&str>> = BTreeMap::new();
    for field in fields {
        kinds
            .entry(describe(field))
            .or_default()
            .insert(field.label());
    }
    if kinds.len() < 2 {
        return None;
    }
    let clauses: Vec<_> = kinds
        .into_iter()
        .map(|(kind, names)| format!("{} ({kind})", listing(names)))
        .collect();
    Some(clauses.join("; "))
}

fn standing_text(standing: JobStatus) -> &'static str {
    if standing == JobStatus::Active {
        "to be sprayed"
    } else {
        standing.word()
    }
}

/// The same for 8 and 8.0, and for any order of the keys.
fn settings_text(table: &Table) -> String {
    let mut assignments = BTreeSet::new();
    collect_assignments(table, "", &mut assignments);
    if assignments.is_empty() {
        return "not adjusted".into();
    }
    Vec::from_iter(assignments).join(", ")
}

fn collect_assignments(table: &Table, prefix: &str, assignments: &mut BTreeSet<String>) {
    for (key, value) in table {
        if let Value::Table(inner) = value {
            collect_assignments(inner, &format!("{prefix}{key}."), assignments);
            continue;
        }
        let text = value
            .as_float()
            .map_or_else(|| value.to_string(), |number| number.to_string());
        assignments.insert(format!("{prefix}{key} = {text}"));
    }
}
