//! Follows a file's fields by their ground into its next revision, and says which job each group goes on as.

use std::collections::{BTreeMap, HashSet};

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::lifecycle::FieldState;
use super::outline::FieldOutline;

/// Less of a redrawn field than this is not remembered once it is cut off.
const MIN_OFFCUT_SHARE: f64 = 0.1;

/// One polygon of a file.
#[derive(Debug, Clone)]
pub struct DrawnField {
    pub name: String,
    pub outline: FieldOutline,
}

/// The fields that a revision makes one job of.
pub struct FieldGroup<'a> {
    pub name: &'a str,
    pub fields: &'a [DrawnField],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FieldPresence {
    InFile,
    /// Taken out of the file.
    Removed,
    /// Left over when its field was drawn smaller.
    Offcut,
}

/// Ground that the file holds or once held.
#[derive(Debug, Clone)]
pub struct FieldRecord {
    pub id: i64,
    pub job: i64,
    /// The job that it was in before, which it goes back to if that is free.
    pub former_job: Option<i64>,
    pub presence: FieldPresence,
    /// Empty for the stand-in of a file that was never readable.
    pub outline: FieldOutline,
    pub state: FieldState,
}

pub struct KnownJob {
    pub id: i64,
    /// What its group was called when the job was made.
    pub name: String,
    pub has_flights: bool,
}

/// A field of the new revision, or a part of one.
pub struct Successor {
    /// The index of the record that it takes its state from.
    pub origin: Option<usize>,
    pub outline: FieldOutline,
    pub state: FieldState,
}

pub struct NextJob {
    /// `None` if it needs a new job.
    pub job: Option<i64>,
    pub fields: Vec<Successor>,
}

/// What the revision does not cover of a record.
pub struct Remainder {
    pub origin: usize,
    pub outline: FieldOutline,
    pub presence: FieldPresence,
    /// The index of the group that the rest of an offcut's field went to.
    pub group: Option<usize>,
}

pub struct Regrouping {
    /// One for each group.
    pub jobs: Vec<NextJob>,
    pub remainders: Vec<Remainder>,
}

pub fn regroup(records: &[FieldRecord], known: &[KnownJob], groups: &[FieldGroup]) -> Regrouping {
    let index = Index::of(records.iter().map(|record| &record.outline));
    let mut jobs = Vec::new();
    // By record: the group with a field that is mainly its ground.
    let mut redrawn = BTreeMap::new();
    for (number, group) in groups.iter().enumerate() {
        let mut fields = Vec::new();
        for drawn in group.fields {
            let parts = successors(drawn, records, &index);
            if let Some(origin) = parts.first().and_then(|part| part.origin) {
                redrawn.insert(origin, number);
            }
            fields.extend(parts);
        }
        if fields.is_empty() {
            fields.push(Successor {
                origin: None,
                outline: FieldOutline::default(),
                state: FieldState::default(),
            });
        }
        jobs.push(NextJob { job: None, fields });
    }
    assign_by_ground(&mut jobs, records);
    assign_by_name(&mut jobs, known, groups);
    for next in &mut jobs {
        settle_new_fields(next, records);
    }
    let remainders = remainders(records, &jobs, &redrawn);
    Regrouping { jobs, remainders }
}

/// How many of the records are plainly among `drawn`, perhaps redrawn, divided or joined.
pub fn count_recognised(records: &[FieldRecord], drawn: &[&DrawnField]) -> usize {
    const MIN_LIKENESS: f64 = 0.5;
    const MIN_SHARE_OF_SMALLER: f64 = 0.9;
    let index = Index::of(drawn.iter().map(|field| &field.outline));
    let is_recognised = |record: &&FieldRecord| {
        index.near(&record.outline).into_iter().any(|near| {
            let overlap = Overlap::of(&record.outline, &drawn[near].outline);
            overlap.likeness >= MIN_LIKENESS || overlap.share_of_smaller >= MIN_SHARE_OF_SMALLER
        })
    };
    records.iter().filter(is_recognised).count()
}

struct Overlap {
    /// The shared area over the joint area.
    likeness: f64,
    share_of_smaller: f64,
    share_of_old: f64,
}

impl Overlap {
    fn of(old: &FieldOutline, new: &FieldOutline) -> Self {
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
}

/// The field with the state of its ground. Ground in several states makes a part for each, the main one first.
fn successors(drawn: &DrawnField, records: &[FieldRecord], index: &Index) -> Vec<Successor> {
    let successor = |origin: Option<usize>, outline: &FieldOutline| {
        let state = origin
            .map(|origin| records[origin].state.clone())
            .unwrap_or_default();
        let state = FieldState {
            name: drawn.name.clone(),
            former_name: None,
            is_standing_assumed: false,
            ..state
        };
        Successor {
            origin,
            outline: outline.clone(),
            state,
        }
    };
    let near = index.near(&drawn.outline);
    let unchanged = near
        .iter()
        .copied()
        .filter(|&near| records[near].outline == drawn.outline);
    if let Some(origin) = unchanged.min_by_key(|&near| records[near].state.name != drawn.name) {
        return vec![successor(Some(origin), &drawn.outline)];
    }
    let mut parts: Vec<Successor> = Vec::new();
    let mut unclaimed = drawn.outline.clone();
    for (origin, overlap) in predecessors(drawn, records, near) {
        let old = &records[origin];
        let shared = unclaimed.shared_with(&old.outline);
        if shared.area_m2() <= old.outline.sliver_m2(&drawn.outline) {
            continue;
        }
        unclaimed = unclaimed.without(&old.outline);
        let Some(main) = parts.first_mut() else {
            parts.push(successor(Some(origin), &drawn.outline));
            continue;
        };
        let mut part = successor(Some(origin), &shared);
        // A border that has moved does not bring the neighbour's bearing along.
        if overlap.share_of_old < 0.5 {
            part.state.own_adjustments = main.state.own_adjustments.clone();
        }
        if part.state.is_like(&main.state) {
            main.state.released.extend(part.state.released);
        } else {
            main.outline = main.outline.without(&shared);
            parts.push(part);
        }
    }
    let is_in_parts = parts.len() > 1;
    for part in &mut parts {
        let old = part
            .origin
            .filter(|_| is_in_parts)
            .map(|origin| &records[origin].state);
        part.state.former_name =
            old.map(|old| old.former_name.as_ref().unwrap_or(&old.name).clone());
    }
    if parts.is_empty() {
        parts.push(successor(None, &drawn.outline));
    }
    parts
}

/// The records that may share ground with the field, the likest first.
fn predecessors(
    drawn: &DrawnField,
    records: &[FieldRecord],
    near: Vec<usize>,
) -> Vec<(usize, Overlap)> {
    let mut found: Vec<_> = near
        .into_iter()
        .map(|near| (near, Overlap::of(&records[near].outline, &drawn.outline)))
        .collect();
    found.sort_by(|a, b| b.1.likeness.total_cmp(&a.1.likeness));
    // A field that grows back over its offcut is merely redrawn.
    let mut grown = HashSet::new();
    for (near, overlap) in &found {
        if records[*near].presence == FieldPresence::InFile && overlap.share_of_old >= 0.5 {
            grown.insert(records[*near].job);
        }
    }
    found.retain(|(near, _)| {
        records[*near].presence != FieldPresence::Offcut || !grown.contains(&records[*near].job)
    });
    found
}

/// How a group is tied to a job, the strongest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Tie {
    Present,
    AtRemoval,
    Earlier,
}

/// A job goes on as the group that has most of its ground.
fn assign_by_ground(jobs: &mut [NextJob], records: &[FieldRecord]) {
    let mut claims: BTreeMap<(Tie, i64, usize), f64> = BTreeMap::new();
    for (group, next) in jobs.iter().enumerate() {
        for field in &next.fields {
            let Some(old) = field.origin.map(|origin| &records[origin]) else {
                continue;
            };
            let area_m2 = field.outline.area_m2().min(old.outline.area_m2());
            let tie = if old.presence == FieldPresence::InFile {
                Tie::Present
            } else {
                Tie::AtRemoval
            };
            *claims.entry((tie, old.job, group)).or_default() += area_m2;
            if let Some(former) = old.former_job {
                *claims.entry((Tie::Earlier, former, group)).or_default() += area_m2;
            }
        }
    }
    let mut claims = Vec::from_iter(claims);
    // In whole steps, so that rounding does not decide between equal fields.
    claims.sort_by_key(|&((tie, ..), area_m2)| (tie, -(area_m2 / 10.0).round() as i64));
    let mut taken = HashSet::new();
    for ((_, job, group), _) in claims {
        if jobs[group].job.is_none() && taken.insert(job) {
            jobs[group].job = Some(job);
        }
    }
}

/// A file that is mended, or put in its right place, keeps its job's name. A job with a record is not reused.
fn assign_by_name(jobs: &mut [NextJob], known: &[KnownJob], groups: &[FieldGroup]) {
    let taken: HashSet<i64> = jobs.iter().filter_map(|next| next.job).collect();
    let free = known
        .iter()
        .filter(|job| !job.has_flights && !taken.contains(&job.id));
    let mut free: BTreeMap<&str, i64> = free.map(|job| (job.name.as_str(), job.id)).collect();
    for (next, group) in jobs.iter_mut().zip(groups) {
        if next.job.is_none() {
            next.job = free.remove(group.name);
        }
    }
}

/// New ground takes on the state of the job that it joins.
fn settle_new_fields(next: &mut NextJob, records: &[FieldRecord]) {
    if next.fields.iter().all(|field| field.origin.is_some()) {
        return;
    }
    let inherited = next.fields.iter().filter(|field| field.origin.is_some());
    let mut joined: Vec<FieldState> = inherited.map(|field| field.state.clone()).collect();
    if joined.is_empty() {
        // The same fields at another place have been corrected; other fields are other work.
        let held = records
            .iter()
            .filter(|old| Some(old.job) == next.job && old.presence == FieldPresence::InFile);
        let is_meant = |old: &&FieldRecord| {
            old.outline.bounds().is_none()
                || next
                    .fields
                    .iter()
                    .any(|new| new.state.name == old.state.name)
        };
        joined = held.filter(is_meant).map(|old| old.state.clone()).collect();
        // The doubts that were released were about other ground.
        joined.iter_mut().for_each(|state| state.released.clear());
    }
    let state = FieldState::joining(&joined);
    for field in next
        .fields
        .iter_mut()
        .filter(|field| field.origin.is_none())
    {
        let name = std::mem::take(&mut field.state.name);
        let namesake = joined.iter().find(|other| other.name == name);
        let own_adjustments = namesake
            .map(|other| other.own_adjustments.clone())
            .unwrap_or_default();
        field.state = FieldState {
            name,
            own_adjustments,
            ..state.clone()
        };
    }
}

fn remainders(
    records: &[FieldRecord],
    jobs: &[NextJob],
    redrawn: &BTreeMap<usize, usize>,
) -> Vec<Remainder> {
    let outlines: Vec<&FieldOutline> = jobs
        .iter()
        .flat_map(|next| &next.fields)
        .map(|new| &new.outline)
        .collect();
    let index = Index::of(outlines.iter().copied());
    let mut remainders = Vec::new();
    for (origin, old) in records.iter().enumerate() {
        let covering: Vec<&FieldOutline> = index
            .near(&old.outline)
            .into_iter()
            .map(|near| outlines[near])
            .collect();
        let Some(outline) = uncovered(&old.outline, &covering) else {
            continue;
        };
        let group = redrawn.get(&origin).copied();
        let presence = match old.presence {
            FieldPresence::InFile if group.is_some() => FieldPresence::Offcut,
            FieldPresence::InFile => FieldPresence::Removed,
            presence => presence,
        };
        remainders.push(Remainder {
            origin,
            outline,
            presence,
            group: group.filter(|_| presence == FieldPresence::Offcut),
        });
    }
    remainders
}

/// What is left of `old` beside `covering`, if it is worth remembering.
pub fn uncovered(old: &FieldOutline, covering: &[&FieldOutline]) -> Option<FieldOutline> {
    if covering.contains(&old) {
        return None;
    }
    let mut left = old.clone();
    for new in covering.iter().filter(|new| old.overlaps(new)) {
        left = left.without(new);
    }
    (left.area_m2() > MIN_OFFCUT_SHARE * old.area_m2()).then_some(left)
}

/// Finds outlines by their boxes, as a farm may have thousands.
struct Index(RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>);

impl Index {
    fn of<'a>(outlines: impl Iterator<Item = &'a FieldOutline>) -> Self {
        let mut boxes = Vec::new();
        for (number, outline) in outlines.enumerate() {
            if let Some(at) = outline.bounds() {
                boxes.push(GeomWithData::new(
                    Rectangle::from_corners([at.west, at.south], [at.east, at.north]),
                    number,
                ));
            }
        }
        Self(RTree::bulk_load(boxes))
    }

    fn near(&self, outline: &FieldOutline) -> Vec<usize> {
        let Some(at) = outline.bounds() else {
            return Vec::new();
        };
        let mut found = Vec::new();
        for turn in [-360.0, 0.0, 360.0] {
            let window = AABB::from_corners([at.west + turn, at.south], [at.east + turn, at.north]);
            found.extend(
                self.0
                    .locate_in_envelope_intersecting(window)
                    .map(|entry| entry.data),
            );
        }
        found.sort_unstable();
        found
    }
}
