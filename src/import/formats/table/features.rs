//! Makes features of a table's corners.

use std::collections::HashMap;

use geo::Coord;

use super::body::{without_number, without_zero_fraction};
use super::corner::{TableCorner, points_of};
use super::header::Header;
use super::rows::MIN_CORNERS;
use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::names::{key, tidy};
use crate::import::shapes::attribute::{KIND_KEYS, NAME_KEYS, ROLE_KEYS, WIDTH_KEYS};
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::Layer;
use crate::import::shapes::marks::{Role, RoleMark, mark_of, marked_in};
use crate::import::shapes::polyline::{Polyline, closed};

const ORDER_KEYS: &str = "vertex vertexindex corner point pointid order seq sequence";

pub fn add_features(
    corners: Vec<TableCorner>,
    header: &Header,
    position_columns: &[usize],
    layer: &mut Layer,
) -> Result<()> {
    let mut groups: Vec<CornerGroup> = Vec::new();
    let mut group_of_shape = HashMap::new();
    for corner in corners {
        let identity = corner.shape.identity.clone();
        let index = *group_of_shape.entry(identity).or_insert(groups.len());
        if index == groups.len() {
            let mut feature = header.feature(&corner.source.row, position_columns);
            feature.rename(&corner.shape.name);
            let corners = Vec::new();
            groups.push(CornerGroup { feature, corners });
            limits::FEATURES.check(groups.len())?;
        }
        match corner.point {
            Ok(_) => groups[index].corners.push(corner),
            Err(error) => groups[index].feature.set_defect(*error),
        }
    }
    for below in 1..groups.len() {
        for (field, other) in [(below - 1, below), (below, below - 1)] {
            if let Some(defect) = groups[field].lost_corner_to(&groups[other]) {
                groups[field].feature.set_defect(defect);
            }
            if let Some(doubt) = groups[field].doubt_of_landmark(&groups[other], header) {
                groups[field].feature.doubts.push(doubt);
            }
        }
    }
    let order_column = header.column(ORDER_KEYS);
    for group in groups {
        layer.push(group.into_feature(order_column))?;
    }
    Ok(())
}

/// A feature without its shapes, and those of its corners that could be read.
struct CornerGroup<'a> {
    feature: Feature,
    corners: Vec<TableCorner<'a>>,
}

impl CornerGroup<'_> {
    /// A lone row beside a field, under nearly its name, is most likely one of its corners.
    fn lost_corner_to(&self, other: &Self) -> Option<ImportError> {
        if other.corners.len() != 1 || self.corners.len() < 2 {
            return None;
        }
        let name = self.feature.get("name")?;
        let other_name = other.feature.get("name")?;
        let is_set_apart = other.feature.first_of(ROLE_KEYS) != self.feature.first_of(ROLE_KEYS)
            || marked_in(other_name).is_some();
        if is_set_apart || !are_alike(name, other_name) {
            return None;
        }
        Some(ImportError::new(
            format!("the row \"{other_name}\" may be one of its corners"),
            "Give it the field's name, or remove it",
        ))
    }

    /// Where the corners are called after what stands there, as "gate" and "oak", a row that is
    /// called "pole" may be one more of them.
    fn doubt_of_landmark(&self, other: &Self, header: &Header) -> Option<String> {
        let first = self.corners.first()?;
        let landmark = other.corners.first()?;
        let is_named_apart = first.is_named && first.shape.name != landmark.shape.name;
        let is_role_stated = other.feature.first_of(ROLE_KEYS).is_some();
        if is_named_apart
            || is_role_stated
            || self.is_marked()
            || other.corners.len() >= MIN_CORNERS
        {
            return None;
        }
        let columns = [header.column(KIND_KEYS), header.column(NAME_KEYS)];
        for column in columns.into_iter().flatten() {
            let label = landmark.cell(column);
            let mut own_labels = self
                .corners
                .iter()
                .map(|one| without_number(one.cell(column)));
            let are_varied = own_labels.any(|own| own != without_number(first.cell(column)));
            if are_varied
                && matches!(
                    mark_of(label),
                    Some(RoleMark::Named(_) | RoleMark::Mentioned(_))
                )
            {
                return Some(format!(
                    "the row \"{}\" was not taken as one of its corners; rename that row if it is \
                     one, or else put \"obstacle\" or \"no spray\" in its name",
                    tidy(label)
                ));
            }
        }
        None
    }

    /// Whether it is marked as something other than a field.
    fn is_marked(&self) -> bool {
        [ROLE_KEYS, KIND_KEYS, "name"]
            .iter()
            .filter_map(|keys| marked_in(self.feature.first_of(keys)?))
            .any(|role| role != Role::Field && (role != Role::Home || self.corners.len() == 1))
    }

    /// Whether too few rows to make a shape stand between two of its own.
    fn is_interrupted(&self) -> bool {
        let mut pairs = self.corners.windows(2);
        pairs.any(|pair| (1..MIN_CORNERS).contains(&(pair[1].index - pair[0].index - 1)))
    }

    fn into_feature(mut self, order_column: Option<usize>) -> Feature {
        let is_marked = self.is_marked();
        let is_interrupted = self.is_interrupted();
        let mut runs: Vec<Polyline> = Vec::new();
        for run in self.corners.chunk_by_mut(TableCorner::is_continued_by) {
            if let Some(column) = order_column {
                sort_by_number(run, column);
            }
            runs.push(points_of(run));
        }
        let has_short_run = runs.iter().any(|run| run.len() < MIN_CORNERS);

        let mut feature = self.feature;
        if feature.defect.is_some() {
            feature.shapes.push(Shape::Line(runs.concat()));
        } else if is_marked && (has_short_run || feature.first_of(WIDTH_KEYS).is_some()) {
            feature.shapes.extend(runs.into_iter().map(point_or_line));
        } else if runs.len() > 1 && (is_interrupted || has_short_run) {
            feature.set_defect(ImportError::new(
                "other rows come between its corners",
                "Put its rows together, all under one name",
            ));
            feature.shapes.push(Shape::Line(runs.concat()));
        } else {
            let rings: Vec<Polyline> = runs.iter().flat_map(|run| split_into_rings(run)).collect();
            if rings.len() > 1 {
                let count = rings.len();
                feature.note(format!(
                    "its rows make {count} rings; any within another is a hole"
                ));
            }
            feature.add_unsorted_rings(rings);
        }
        feature
    }
}

fn point_or_line(points: Polyline) -> Shape {
    match points[..] {
        [point] => Shape::Point(point),
        _ => Shape::Line(points),
    }
}

/// Whether one name holds the other, or they differ by a slip of a letter or two.
fn are_alike(a: &str, b: &str) -> bool {
    const MAX_SLIPPED_LETTERS: usize = 2;
    let a = key(a);
    let b = key(b);
    let same_at_start = common_length(a.chars(), b.chars());
    let same_at_end = common_length(a.chars().rev(), b.chars().rev());
    let same = same_at_start + same_at_end;
    let longest = a.chars().count().max(b.chars().count());
    a.contains(&b) || b.contains(&a) || (same > 0 && same + MAX_SLIPPED_LETTERS >= longest)
}

fn common_length(a: impl Iterator<Item = char>, b: impl Iterator<Item = char>) -> usize {
    a.zip(b).take_while(|(a, b)| a == b).count()
}

/// Undoes a sorting of the spreadsheet, if each corner has a number of its own.
fn sort_by_number(run: &mut [TableCorner], column: usize) {
    let number_of = |corner: &TableCorner| without_zero_fraction(corner.cell(column)).parse().ok();
    let mut numbers: Vec<u32> = run.iter().filter_map(number_of).collect();
    numbers.sort_unstable();
    numbers.dedup();
    if numbers.len() == run.len() {
        run.sort_by_key(number_of);
    }
}

/// A ring ends where it comes back to its first corner.
fn split_into_rings(run: &[Coord]) -> Vec<Polyline> {
    let mut rings = Vec::new();
    let mut ring = Polyline::new();
    for &point in run {
        if ring.last() != Some(&point) && has_closed(&ring) {
            rings.push(std::mem::take(&mut ring));
        }
        ring.push(point);
    }
    // Some programs return to the very first corner after the last hole.
    let is_only_a_return = !rings.is_empty() && ring == run[..1];
    if !is_only_a_return {
        rings.push(closed(ring));
    }
    rings
}

fn has_closed(ring: &[Coord]) -> bool {
    ring.len() > MIN_CORNERS
        && ring.first() == ring.last()
        && ring.iter().any(|&point| point != ring[0])
}
