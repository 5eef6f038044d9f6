//! One thing in a file, as it was written: not yet placed, given a role or repaired.

use geo::Coord;

use super::attribute::{Attribute, AttributeName, DESCRIPTION_KEYS, NAME_KEYS, NUMBER_KEYS};
use super::nesting::nest_rings;
use super::polyline::Polyline;
use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::names::{is_among, tidy, tidy_to};

const MAX_DESCRIPTION_CHARS: usize = 2_000;

#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    Point(Coord),
    Line(Polyline),
    /// The outer ring, then the holes.
    Area(Vec<Polyline>),
}

impl Shape {
    pub fn points(&self) -> Box<dyn Iterator<Item = &Coord> + '_> {
        match self {
            Self::Point(point) => Box::new(std::iter::once(point)),
            Self::Line(line) => Box::new(line.iter()),
            Self::Area(rings) => Box::new(rings.iter().flatten()),
        }
    }

    pub fn points_mut(&mut self) -> Box<dyn Iterator<Item = &mut Coord> + '_> {
        match self {
            Self::Point(point) => Box::new(std::iter::once(point)),
            Self::Line(line) => Box::new(line.iter_mut()),
            Self::Area(rings) => Box::new(rings.iter_mut().flatten()),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Feature {
    attributes: Vec<Attribute>,
    /// Free text about it, on one line and without markup. Empty if there is none.
    pub description: String,
    /// The folders that it is filed under within its layer, outermost first.
    pub folders: Vec<String>,
    /// Whether it is switched off in the program that drew it.
    pub is_hidden: bool,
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
        feature.set("name", name);
        feature.set("role", role);
        feature
    }

    /// Replaces every attribute that could name it.
    pub fn rename(&mut self, name: &str) {
        self.attributes.retain(|attribute| {
            let key = &attribute.name.key;
            !is_among(key, NAME_KEYS) && !is_among(key, NUMBER_KEYS)
        });
        self.set("name", name);
    }

    /// Adds an attribute, unless its value is empty. Of two with one key, the first counts.
    pub fn set(&mut self, heading: &str, value: &str) {
        if !value.is_empty() {
            self.set_named(&AttributeName::new(heading), value);
        }
    }

    /// Like [`Self::set`], for a column that many features share.
    pub fn set_named(&mut self, name: &AttributeName, value: &str) {
        if is_among(&name.key, DESCRIPTION_KEYS) {
            self.add_description(value);
        }
        let value = tidy(value);
        if !value.is_empty() {
            let name = name.clone();
            self.attributes.push(Attribute { name, value });
        }
    }

    pub fn add_description(&mut self, text: &str) {
        let whole = format!("{} {text}", self.description);
        self.description = tidy_to(&whole, MAX_DESCRIPTION_CHARS);
    }

    pub fn attributes(&self) -> &[Attribute] {
        &self.attributes
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|own| *own.name.key == *key)?;
        Some(&found.value)
    }

    /// The value of the first of `keys`, divided by spaces, that it has.
    pub fn first_of(&self, keys: &str) -> Option<&str> {
        keys.split_whitespace().find_map(|key| self.get(key))
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.attributes.iter().map(|attribute| &*attribute.name.key)
    }

    /// What the usual attributes call it.
    pub fn name(&self) -> Option<&str> {
        self.first_of(NAME_KEYS)
            .or_else(|| self.first_of(NUMBER_KEYS))
    }

    pub fn points(&self) -> impl Iterator<Item = &Coord> {
        self.shapes.iter().flat_map(Shape::points)
    }

    pub fn points_mut(&mut self) -> impl Iterator<Item = &mut Coord> {
        self.shapes.iter_mut().flat_map(Shape::points_mut)
    }

    pub fn has_area(&self) -> bool {
        self.shapes
            .iter()
            .any(|shape| matches!(shape, Shape::Area(_)))
    }

    /// Keeps an error as this feature's defect, so that the rest of the file can still be read.
    pub fn ok_or_defect<T>(&mut self, result: Result<T>) -> Option<T> {
        match result {
            Ok(value) => Some(value),
            Err(error) => {
                self.set_defect(error);
                None
            }
        }
    }

    /// The first defect is the one that is reported.
    pub fn set_defect(&mut self, defect: ImportError) {
        self.defect.get_or_insert(defect);
    }

    /// The points that could be read; any other is a defect. It stops just past the limit on
    /// vertices, which the layer then reports.
    pub fn polyline(&mut self, points: impl IntoIterator<Item = Result<Coord>>) -> Polyline {
        points
            .into_iter()
            .take(limits::VERTICES.max as usize + 1)
            .filter_map(|point| self.ok_or_defect(point))
            .collect()
    }

    pub fn add_point(&mut self, point: Result<Coord>) {
        if let Some(point) = self.ok_or_defect(point) {
            self.shapes.push(Shape::Point(point));
        }
    }

    /// Adds rings that do not say which of them are holes.
    pub fn add_unsorted_rings(&mut self, rings: Vec<Polyline>) {
        if let Err(error) = limits::RINGS.check(rings.len()) {
            self.set_defect(error);
            return;
        }
        self.shapes
            .extend(nest_rings(rings).into_iter().map(Shape::Area));
    }

    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }
}
