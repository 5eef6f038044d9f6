//! Gives each field of a revision the state of the old ground under it.

use std::collections::HashSet;

use super::fields::{DrawnField, FieldPresence, KnownField, RevisedField};
use crate::job::ground::{FieldOutline, OutlineIndex};
use crate::job::lifecycle::FieldState;

/// Two outlines are plainly one field if they are this alike,
const MIN_LIKENESS: f64 = 0.5;
/// or if this much of the smaller lies in the larger, as when fields are divided or joined.
const MIN_SHARE_OF_SMALLER: f64 = 0.9;
/// A new field with less of an old one than this has only moved its border onto it.
const MIN_SHARE_TAKEN_OVER: f64 = 0.5;

/// How much ground an old outline and a new one have in common.
struct SharedGround {
    /// The shared area over the joint area: the Jaccard index.
    likeness: f64,
    share_of_smaller: f64,
    share_of_old: f64,
}

impl SharedGround {
    fn between(old: &FieldOutline, new: &FieldOutline) -> Self {
        // The usual case, which needs no clipping.
        if old == new {
            return Self {
                likeness: 1.0,
                share_of_smaller: 1.0,
                share_of_old: 1.0,
            };
        }
        let shared_m2 = old.shared_with(new).area_m2();
        let old_m2 = old.area_m2();
        let new_m2 = new.area_m2();
        Self {
            likeness: shared_m2 / (old_m2 + new_m2 - shared_m2),
            share_of_smaller: shared_m2 / old_m2.min(new_m2),
            share_of_old: shared_m2 / old_m2,
        }
    }

    fn is_same_field(&self) -> bool {
        self.likeness >= MIN_LIKENESS || self.share_of_smaller >= MIN_SHARE_OF_SMALLER
    }
}

/// A record that may share ground with a new field.
struct Predecessor<'a> {
    index: usize,
    record: &'a KnownField,
    shared: SharedGround,
}

/// How many of the records are plainly among `drawn`, perhaps redrawn, divided or joined.
pub fn count_recognised(records: &[KnownField], drawn: &[&DrawnField]) -> usize {
    let index = OutlineIndex::new(drawn.iter().map(|field| &field.outline));
    let mut count = 0;
    for old in records {
        let mut near = index.near(&old.outline).into_iter().map(|near| drawn[near]);
        if near.any(|new| SharedGround::between(&old.outline, &new.outline).is_same_field()) {
            count += 1;
        }
    }
    count
}

/// The field with the state of its ground. Ground in several states makes a part for each, with
/// the main one first. `index` is of `records`.
pub(super) fn inherit_state(
    drawn: &DrawnField,
    records: &[KnownField],
    index: &OutlineIndex,
) -> Vec<RevisedField> {
    let near = index.near(&drawn.outline);
    if let Some(unchanged) = unchanged_record(drawn, records, &near) {
        return vec![RevisedField {
            predecessor: Some(unchanged),
            outline: drawn.outline.clone(),
            state: carried_over(&records[unchanged].state, drawn),
        }];
    }
    let mut parts = divide_by_state(drawn, &predecessors(drawn, records, &near));
    if parts.is_empty() {
        return vec![RevisedField {
            predecessor: None,
            outline: drawn.outline.clone(),
            state: carried_over(&FieldState::default(), drawn),
        }];
    }
    // The parts share one name, so a doubt about them needs their old names to tell them apart.
    if parts.len() > 1 {
        for part in &mut parts {
            if let Some(predecessor) = part.predecessor {
                part.state.former_name = Some(records[predecessor].state.label().to_owned());
            }
        }
    }
    parts
}

/// The record with the very same outline; of several, the one with the same name.
fn unchanged_record(drawn: &DrawnField, records: &[KnownField], near: &[usize]) -> Option<usize> {
    near.iter()
        .copied()
        .filter(|&index| records[index].outline == drawn.outline)
        .min_by_key(|&index| records[index].state.name != drawn.name)
}

/// The records among `near` that the field may take its state from, the most alike first.
fn predecessors<'a>(
    drawn: &DrawnField,
    records: &'a [KnownField],
    near: &[usize],
) -> Vec<Predecessor<'a>> {
    let mut found = Vec::new();
    let mut jobs_taken_over = HashSet::new();
    for &index in near {
        let record = &records[index];
        let shared = SharedGround::between(&record.outline, &drawn.outline);
        if record.presence == FieldPresence::InFile && shared.share_of_old >= MIN_SHARE_TAKEN_OVER {
            jobs_taken_over.insert(record.job);
        }
        found.push(Predecessor {
            index,
            record,
            shared,
        });
    }
    found.sort_by(|a, b| b.shared.likeness.total_cmp(&a.shared.likeness));
    // A field that grows back over its own offcut is merely redrawn.
    found.retain(|old| {
        old.record.presence != FieldPresence::Offcut || !jobs_taken_over.contains(&old.record.job)
    });
    found
}

/// The first predecessor gives its state to the whole field. Each later one whose state differs
/// cuts its own ground out of that.
fn divide_by_state(drawn: &DrawnField, predecessors: &[Predecessor]) -> Vec<RevisedField> {
    let mut parts: Vec<RevisedField> = Vec::new();
    let mut unclaimed = drawn.outline.clone();
    for predecessor in predecessors {
        let old = predecessor.record;
        let claimed = unclaimed.shared_with(&old.outline);
        if claimed.area_m2() <= old.outline.max_sliver_m2(&drawn.outline) {
            continue;
        }
        unclaimed = unclaimed.without(&old.outline);
        let mut part = RevisedField {
            predecessor: Some(predecessor.index),
            outline: claimed,
            state: carried_over(&old.state, drawn),
        };
        let Some(main) = parts.first_mut() else {
            part.outline = drawn.outline.clone();
            parts.push(part);
            continue;
        };
        // A border that has moved does not bring the neighbour's bearing along.
        if predecessor.shared.share_of_old < MIN_SHARE_TAKEN_OVER {
            part.state.own_adjustments = main.state.own_adjustments.clone();
        }
        if part.state.agrees_with(&main.state) {
            main.state
                .released_doubts
                .extend(part.state.released_doubts);
        } else {
            main.outline = main.outline.without(&part.outline);
            parts.push(part);
        }
    }
    parts
}

fn carried_over(old: &FieldState, drawn: &DrawnField) -> FieldState {
    FieldState {
        name: drawn.name.clone(),
        former_name: None,
        is_status_assumed: false,
        ..old.clone()
    }
}
