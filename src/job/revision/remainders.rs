//! Old ground that a revision no longer covers. It keeps its state and its flights.

use std::collections::BTreeMap;

use super::fields::{FieldPresence, KnownField, RevisedGroup};
use crate::job::ground::{FieldOutline, OutlineIndex};

/// Less of a redrawn field than this is not remembered once it is cut off.
const MIN_OFFCUT_SHARE: f64 = 0.1;

/// What the revision does not cover of one record.
pub struct FieldRemainder {
    /// The index of that record.
    pub record: usize,
    pub outline: FieldOutline,
    pub presence: FieldPresence,
    /// The index of the group that the rest of an offcut's field went to.
    pub group: Option<usize>,
}

/// `redrawn_into` has, by the index of a record, the group in which that field lives on.
pub(super) fn find_remainders(
    records: &[KnownField],
    groups: &[RevisedGroup],
    redrawn_into: &BTreeMap<usize, usize>,
) -> Vec<FieldRemainder> {
    let outlines: Vec<&FieldOutline> = groups
        .iter()
        .flat_map(|group| &group.fields)
        .map(|field| &field.outline)
        .collect();
    let index = OutlineIndex::new(outlines.iter().copied());
    let mut remainders = Vec::new();
    for (record, old) in records.iter().enumerate() {
        let near = index.near(&old.outline);
        let covering: Vec<&FieldOutline> = near.iter().map(|&near| outlines[near]).collect();
        let Some(outline) = uncovered_part(&old.outline, &covering) else {
            continue;
        };
        let (presence, group) = match (old.presence, redrawn_into.get(&record)) {
            (FieldPresence::Removed, _) | (FieldPresence::InFile, None) => {
                (FieldPresence::Removed, None)
            }
            (_, group) => (FieldPresence::Offcut, group.copied()),
        };
        remainders.push(FieldRemainder {
            record,
            outline,
            presence,
            group,
        });
    }
    remainders
}

/// What is left of `old` beside `covering`, if it is worth remembering.
pub fn uncovered_part(old: &FieldOutline, covering: &[&FieldOutline]) -> Option<FieldOutline> {
    if covering.contains(&old) {
        return None;
    }
    let mut left = old.clone();
    for new in covering {
        if old.overlaps(new) {
            left = left.without(new);
        }
    }
    if left.area_m2() > MIN_OFFCUT_SHARE * old.area_m2() {
        Some(left)
    } else {
        None
    }
}
