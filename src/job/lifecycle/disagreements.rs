//! Doubts about a job whose fields differ, as when a revision joins a held field to an active one.

use std::collections::{BTreeMap, BTreeSet};

use super::field_state::{FieldState, leading_field, settings_text};
use super::status::JobStatus;
use crate::import::listing;

const JOINED: &str = "The file has joined fields that";

/// A doubt for each way in which the fields differ.
pub(super) fn disagreement_doubts(fields: &[FieldState]) -> Vec<String> {
    let mut doubts = Vec::new();
    if let Some(how) = differences(fields, status_text) {
        doubts.push(format!(
            "{JOINED} are in different states: {how}. Release the job to spray what is left of \
             them all, or take out of the file those that must stay dry."
        ));
    }
    if let Some(how) = differences(fields, |field| format!("application {}", field.application)) {
        doubts.push(format!(
            "{JOINED} are in different applications: {how}. Release the job to finish them as one."
        ));
    }
    if let Some(how) = differences(fields, |field| settings_text(&field.adjustments)) {
        let leading = leading_field(fields).map_or("", FieldState::label);
        doubts.push(format!(
            "{JOINED} were adjusted differently: {how}. Change the job's settings to suit them \
             all, or release it to use the settings of \"{leading}\"."
        ));
    }
    doubts.extend(own_adjustment_doubts(fields));
    doubts
}

/// Fields may each have settings of their own, but the parts of one field must agree.
fn own_adjustment_doubts(fields: &[FieldState]) -> Vec<String> {
    let mut parts_by_name: BTreeMap<&str, Vec<FieldState>> = BTreeMap::new();
    for field in fields {
        if !field.own_adjustments.is_empty() {
            parts_by_name
                .entry(&field.name)
                .or_default()
                .push(field.clone());
        }
    }
    let mut doubts = Vec::new();
    for (name, parts) in parts_by_name {
        if let Some(how) = differences(&parts, |part| settings_text(&part.own_adjustments)) {
            let first = settings_text(&parts[0].own_adjustments);
            doubts.push(format!(
                "{JOINED} had different settings, and are now \"{name}\": {how}. Change that \
                 field's settings, or release the job to use {first}."
            ));
        }
    }
    doubts
}

/// Such as `"east" (held); "north", "west" (done)`, or `None` if all are alike.
fn differences(fields: &[FieldState], describe: impl Fn(&FieldState) -> String) -> Option<String> {
    let mut names_by_kind: BTreeMap<String, BTreeSet<&str>> = BTreeMap::new();
    for field in fields {
        names_by_kind
            .entry(describe(field))
            .or_default()
            .insert(field.label());
    }
    if names_by_kind.len() < 2 {
        return None;
    }
    let clauses: Vec<_> = names_by_kind
        .into_iter()
        .map(|(kind, names)| format!("{} ({kind})", listing(names)))
        .collect();
    Some(clauses.join("; "))
}

fn status_text(field: &FieldState) -> String {
    match field.status {
        JobStatus::Active => "to be sprayed".to_owned(),
        other => other.as_str().to_owned(),
    }
}
