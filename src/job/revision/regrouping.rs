//! The steps of a revision, in order.

use std::collections::BTreeMap;

use super::fields::{FieldGroup, FieldPresence, KnownField, KnownJob, RevisedField, RevisedGroup};
use super::job_assignment::{assign_by_ground, assign_by_name};
use super::remainders::{FieldRemainder, find_remainders};
use super::succession::inherit_state;
use crate::job::ground::OutlineIndex;
use crate::job::lifecycle::FieldState;

pub struct Regrouping {
    /// In the order of the file's groups.
    pub groups: Vec<RevisedGroup>,
    pub remainders: Vec<FieldRemainder>,
}

/// Says what becomes of a file's `records` and `known` jobs, now that it holds `groups`.
pub fn regroup(records: &[KnownField], known: &[KnownJob], groups: &[FieldGroup]) -> Regrouping {
    let index = OutlineIndex::new(records.iter().map(|record| &record.outline));
    let mut revised = Vec::new();
    // For each record that is the main ground of a new field, the group of that field.
    let mut redrawn_into = BTreeMap::new();
    for (group_index, group) in groups.iter().enumerate() {
        let mut fields = Vec::new();
        for drawn in group.fields {
            let parts = inherit_state(drawn, records, &index);
            if let Some(predecessor) = parts.first().and_then(|main| main.predecessor) {
                redrawn_into.insert(predecessor, group_index);
            }
            fields.extend(parts);
        }
        // A job keeps its state in its fields, so even one that could not be read needs one.
        if fields.is_empty() {
            fields.push(RevisedField::default());
        }
        revised.push(RevisedGroup { job: None, fields });
    }
    assign_by_ground(&mut revised, records);
    assign_by_name(&mut revised, known, groups);
    for group in &mut revised {
        give_state_to_new_ground(group, records);
    }
    let remainders = find_remainders(records, &revised, &redrawn_into);
    Regrouping {
        groups: revised,
        remainders,
    }
}

/// New ground takes on the state of the job that it joins.
fn give_state_to_new_ground(group: &mut RevisedGroup, records: &[KnownField]) {
    if group.fields.iter().all(|field| field.predecessor.is_some()) {
        return;
    }
    let mut joined: Vec<FieldState> = group
        .fields
        .iter()
        .filter(|field| field.predecessor.is_some())
        .map(|field| field.state.clone())
        .collect();
    if joined.is_empty() {
        joined = states_of_corrected_fields(group, records);
    }
    let common = FieldState::joining(&joined);
    for field in &mut group.fields {
        if field.predecessor.is_some() {
            continue;
        }
        let mut state = common.clone();
        state.name.clone_from(&field.state.name);
        if let Some(namesake) = joined.iter().find(|other| other.name == state.name) {
            state.own_adjustments.clone_from(&namesake.own_adjustments);
        }
        field.state = state;
    }
}

/// For a job whose ground is all new. Fields of the same names at another place have been
/// corrected, as has the placeholder of an unreadable file. Other fields are other work.
fn states_of_corrected_fields(group: &RevisedGroup, records: &[KnownField]) -> Vec<FieldState> {
    let mut states = Vec::new();
    for old in records {
        if Some(old.job) != group.job || old.presence != FieldPresence::InFile {
            continue;
        }
        let is_placeholder = old.outline.bounds().is_none();
        let has_namesake = group
            .fields
            .iter()
            .any(|new| new.state.name == old.state.name);
        if is_placeholder || has_namesake {
            let mut state = old.state.clone();
            // The doubts that were released were about other ground.
            state.released_doubts.clear();
            states.push(state);
        }
    }
    states
}
