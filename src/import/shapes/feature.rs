//! What a file holds, as it was written: not yet placed, judged or repaired.

use geo::coordinate_position::{CoordPos, coord_pos_relative_to_ring};
use geo::{Area, BoundingRect, Coord, Intersects, LineString, Polygon, Rect};

use crate::import::error::{ImportError, Result};
use crate::import::fields::role::{NAME_KEYS, NUMBER_KEYS};
use crate::import::limits;
use crate::import::names::{is_among, key, tidy};

/// Points with the easting or longitude as x.
pub type Path = Vec<Coord>;

#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    Point(Coord),
    Line(Path),
    /// The outer ring, then the holes.
    Area(Vec<Path>),
}

impl Shape {
    pub fn points(&self) -> impl Iterator<Item = &Coord> {
        let (path, rings): (&[Coord], &[Path]) = match self {
            Self::Point(point) => (std::slice::from_ref(point), &[]),
            Self::Line(path) => (path, &[]),
            Self::Area(rings) => (&[], rings),
        };
        path.iter().chain(rings.iter().flatten())
    }

    pub fn points_mut(&mut self) -> impl Iterator<Item = &mut Coord> {
        let (path, rings): (&mut [Coord], &mut [Path]) = match self {
            Self::Point(point) => (std::slice::from_mut(point), &mut []),
            Self::Line(path) => (path, &mut []),
            Self::Area(rings) => (&mut [], rings),
        };
        path.iter_mut().chain(rings.iter_mut().flatten())
    }
}

#[derive(Debug, Clone, Default)]
pub struct Feature {
    /// Pairs of a [`key`] and a value that is not empty.
    attributes: Vec<(String, String)>,
    /// The folder that it is filed under, in formats that have them.
    pub folder: Option<String>,
    pub shapes: Vec<Shape>,
    /// Why it cannot be used. The shapes then only show roughly where it is.
    pub defect: Option<ImportError>,
    /// Repairs and assumptions, as clauses.
    pub notes: Vec<String>,
    /// What holds the jobs that it is in or near, as clauses.
    pub doubts: Vec<String>,
}

impl Feature {
    /// Either may be empty.
    pub fn named(name: &str, role: &str) -> Self {
        let mut feature = Self::default();
        feature.set_keyed("name", name);
        feature.set_keyed("role", role);
        feature
    }

    /// Replaces every attribute that could name it.
    pub fn rename(&mut self, name: &str) {
        self.attributes
            .retain(|(key, _)| !is_among(key, NAME_KEYS) && !is_among(key, NUMBER_KEYS));
        self.set_keyed("name", name);
    }

    pub fn set(&mut self, name: &str, value: &str) {
        self.set_keyed(&key(name), value);
    }

    pub fn set_keyed(&mut self, key: &str, value: &str) {
        let value = tidy(value);
        if !value.is_empty() {
            self.attributes.push((key.to_owned(), value));
        }
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(name, _)| name == key)
            .map(|(_, value)| value.as_str())
    }

    /// The value of the first of `keys`, divided by spaces, that it has.
    pub fn first_of(&self, keys: &str) -> Option<&str> {
        keys.split_whitespace().find_map(|key| self.get(key))
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.attributes.iter().map(|(key, _)| key.as_str())
    }

    pub fn points(&self) -> impl Iterator<Item = &Coord> {
        self.shapes.iter().flat_map(Shape::points)
    }

    pub fn has_area(&self) -> bool {
        self.shapes
            .iter()
            .any(|shape| matches!(shape, Shape::Area(_)))
    }

    /// Keeps a fault as this feature's defect, so that reading can go on.
    pub fn salvage<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.spoil(error)).ok()
    }

    pub fn spoil(&mut self, defect: ImportError) {
        self.defect.get_or_insert(defect);
    }

    pub fn path(&mut self, points: impl IntoIterator<Item = Result<Coord>>) -> Path {
        let most = limits::VERTICES.most as usize;
        points
            .into_iter()
            .take(most + 1)
            .filter_map(|point| self.salvage(point))
            .collect()
    }

    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Adds rings that do not say which of them are holes. Each ring within another is one, and
    /// a ring within a hole is an island.
    pub fn add_rings(&mut self, rings: Vec<Path>) {
        if self.salvage(limits::RINGS.check(rings.len())).is_none() {
            return;
        }
        let mut rings: Vec<_> = rings
            .into_iter()
            .enumerate()
            .filter_map(Ring::new)
            .collect();
        rings.sort_by(|a, b| b.area.abs().total_cmp(&a.area.abs()));
        let mut outer_of: Vec<usize> = Vec::new();
        for (index, ring) in rings.iter().enumerate() {
            let parent = (0..index).rev().find(|&larger| rings[larger].holds(ring));
            outer_of.push(
                parent
                    .filter(|&parent| outer_of[parent] == parent)
                    .unwrap_or(index),
            );
        }
        let mut members: Vec<_> = rings
            .iter()
            .zip(outer_of.iter().map(|&outer| rings[outer].order))
            .collect();
        members.sort_by_key(|&(ring, outer)| (outer, ring.order != outer, ring.order));
        for area in members.chunk_by(|a, b| a.1 == b.1) {
            self.shapes.push(Shape::Area(
                area.iter().map(|(ring, _)| ring.path.clone()).collect(),
            ));
        }
    }
}

struct Ring {
    order: usize,
    path: Path,
    polygon: Polygon,
    extent: Rect,
    area: f64,
}

impl Ring {
    fn new((order, path): (usize, Path)) -> Option<Self> {
        let polygon = Polygon::new(LineString::new(path.clone()), Vec::new());
        Some(Self {
            order,
            path,
            extent: polygon.bounding_rect()?,
            area: polygon.signed_area(),
            polygon,
        })
    }

    /// A hole may touch or cross the edge, so some of its corners vote.
    fn holds(&self, other: &Self) -> bool {
        if !self.extent.intersects(&other.extent) {
            return false;
        }
        let corners = other.path.iter().step_by(other.path.len().div_ceil(12));
        let votes: Vec<_> = corners
            .map(|&at| coord_pos_relative_to_ring(at, self.polygon.exterior()))
            .collect();
        let count = |side| votes.iter().filter(|&&vote| vote == side).count();
        let wound_as_hole = (self.area < 0.0) != (other.area < 0.0);
        let inside = count(CoordPos::Inside);
        inside > count(CoordPos::Outside) || (inside > 0 && wound_as_hole)
    }
}

/// For formats in which the last point joins the first without being repeated.
pub fn closed(mut path: Path) -> Path {
    if let Some(&first) = path.first().filter(|&first| Some(first) != path.last()) {
        path.push(first);
    }
    path
}
