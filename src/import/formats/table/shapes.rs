//! Gathers corners into shapes.

use std::collections::HashMap;

use geo::Coord;

use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::names::{fold, key};
use crate::import::shapes::attribute::{KIND_KEYS, ROLE_KEYS, WIDTH_KEYS};
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::Layer;
use crate::import::shapes::marks::{Role, marked_in};
use crate::import::shapes::polyline::{Polyline, closed};

pub struct Corner {
    pub point: Coord,
    /// Its place among the rows.
    pub index: usize,
    pub ring: String,
    pub order: Option<u32>,
}

pub struct Gathering {
    pub feature: Feature,
    pub corners: Vec<Corner>,
}

/// The shapes so far, by name and role.
#[derive(Default)]
pub struct Shapes {
    all: Vec<Gathering>,
    known: HashMap<(String, String), usize>,
    current: (String, String),
    current_name: String,
    rows_with_role: usize,
}

impl Shapes {
    /// The shape that a row belongs to. A name or role that stands only on a shape's first row,
    /// as in merged cells, holds for the rows below.
    pub fn continued_by(
        &mut self,
        name: Option<&str>,
        role: &str,
        start: impl FnOnce(&str) -> Feature,
    ) -> Result<&mut Gathering> {
        if let Some(name) = name.filter(|&name| name != self.current_name) {
            self.current_name = name.to_owned();
            if fold(name) != self.current.0 {
                (self.current, self.rows_with_role) = ((fold(name), String::new()), 0);
            }
        }
        if !role.is_empty() {
            let role = key(role);
            self.rows_with_role = if role == self.current.1 {
                self.rows_with_role + 1
            } else {
                1
            };
            self.current.1 = role;
        } else if self.rows_with_role > 1 || self.current.1 == "home" {
            (self.current.1, self.rows_with_role) = (String::new(), 0);
        }
        let at = *self
            .known
            .entry(self.current.clone())
            .or_insert(self.all.len());
        if at == self.all.len() {
            self.all.push(Gathering {
                feature: start(&self.current_name),
                corners: Vec::new(),
            });
            limits::FEATURES.check(self.all.len())?;
        }
        Ok(&mut self.all[at])
    }

    pub fn finish(mut self, layer: &mut Layer) -> Result<()> {
        for pair in (1..self.all.len()).flat_map(|at| [(at - 1, at), (at, at - 1)]) {
            if let Some(defect) = self.all[pair.0].lost_corner_to(&self.all[pair.1]) {
                self.all[pair.0].feature.set_defect(defect);
            }
        }
        self.all
            .into_iter()
            .try_for_each(|gathering| layer.push(gathering.finish()))
    }
}

impl Gathering {
    /// A lone row beside a field, under nearly its name, is most likely one of its corners.
    fn lost_corner_to(&self, other: &Self) -> Option<ImportError> {
        let (name, other_name) = (self.feature.get("name")?, other.feature.get("name")?);
        let is_unmarked = other.feature.first_of(ROLE_KEYS) == self.feature.first_of(ROLE_KEYS)
            && marked_in(other_name).is_none();
        let is_stray = other.corners.len() == 1
            && self.corners.len() > 1
            && is_unmarked
            && are_alike(name, other_name);
        is_stray.then(|| {
            ImportError::new(
                format!("the row \"{other_name}\" may be one of its corners"),
                "Give it the field's name, or remove it",
            )
        })
    }

    fn finish(self) -> Feature {
        let Self {
            mut feature,
            mut corners,
        } = self;
        let marks =
            [ROLE_KEYS, KIND_KEYS, "name"].map(|keys| feature.first_of(keys).and_then(marked_in));
        let is_marked = marks
            .iter()
            .flatten()
            .any(|&role| role != Role::Home || corners.len() == 1);
        let is_line = is_marked && feature.first_of(WIDTH_KEYS).is_some();
        let is_broken_up = corners
            .windows(2)
            .any(|pair| (2..=3).contains(&(pair[1].index - pair[0].index)));
        let runs: Vec<Polyline> = corners
            .chunk_by_mut(|a, b| a.index + 1 == b.index && a.ring == b.ring)
            .map(in_order)
            .collect();
        if feature.defect.is_some() {
            feature.shapes.push(Shape::Line(runs.concat()));
        } else if is_marked && (is_line || runs.iter().any(|run| run.len() < 3)) {
            feature.shapes.extend(runs.into_iter().map(|run| {
                if let [point] = run[..] {
                    Shape::Point(point)
                } else {
                    Shape::Line(run)
                }
            }));
        } else if runs.len() > 1 && (is_broken_up || runs.iter().any(|run| run.len() < 3)) {
            feature.set_defect(ImportError::new(
                "other rows stand between its corners",
                "Put its rows together, all under one name",
            ));
            feature.shapes.push(Shape::Line(runs.concat()));
        } else {
            let rings: Vec<Polyline> = runs.iter().flat_map(|run| rings(run)).collect();
            if rings.len() > 1 {
                feature.note(format!(
                    "its rows make {} rings; any within another is a hole",
                    rings.len()
                ));
            }
            feature.add_unsorted_rings(rings);
        }
        feature
    }
}

/// Whether one name holds the other, or they differ by a slip of a letter or two.
fn are_alike(a: &str, b: &str) -> bool {
    let (a, b) = (key(a), key(b));
    let start = a.chars().zip(b.chars()).take_while(|(a, b)| a == b).count();
    let end = a
        .chars()
        .rev()
        .zip(b.chars().rev())
        .take_while(|(a, b)| a == b)
        .count();
    a.contains(&b)
        || b.contains(&a)
        || (start + end > 0 && start + end + 2 >= a.chars().count().max(b.chars().count()))
}

/// Undoes a sorting of the spreadsheet, where the corners are numbered.
fn in_order(run: &mut [Corner]) -> Polyline {
    let mut numbers: Vec<u32> = run.iter().filter_map(|corner| corner.order).collect();
    numbers.sort_unstable();
    numbers.dedup();
    if numbers.len() == run.len() {
        run.sort_by_key(|corner| corner.order);
    }
    run.iter().map(|corner| corner.point).collect()
}

/// A ring ends where it comes back to its first corner.
fn rings(run: &[Coord]) -> Vec<Polyline> {
    let mut rings: Vec<Polyline> = vec![Polyline::new()];
    for &point in run {
        let is_closed = |ring: &Polyline| {
            ring.len() > 3
                && ring.first() == ring.last()
                && ring.iter().any(|&other| other != ring[0])
        };
        match rings.last_mut() {
            Some(ring) if !is_closed(ring) || ring.last() == Some(&point) => ring.push(point),
            _ => rings.push(vec![point]),
        }
    }
    // Some programs return to the very first corner after the last hole.
    rings.retain(|ring| ring.len() > 1 || run.len() == 1 || ring.first() != run.first());
    rings.into_iter().map(closed).collect()
}
