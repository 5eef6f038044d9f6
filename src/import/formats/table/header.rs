//! Finds what each column holds from its heading.

use super::rows::Row;
use crate::import::names::{is_among, key, words};
use crate::import::shapes::feature::Feature;
use crate::import::shapes::layer::Reference;
use crate::import::syntax::heading::{FEET, column_axis};
use crate::import::syntax::number::{Axis, plain};

const UNITS: &str = "m metre metres meter meters deg degree degrees dd dms wgs84 decimaldegrees";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Position {
    Columns {
        east: usize,
        north: usize,
    },
    /// Latitude and then longitude in one cell, as web maps copy them.
    Pair(usize),
    Wkt(usize),
}

#[derive(Debug)]
pub struct Header {
    pub keys: Vec<String>,
    pub position: Position,
    pub reference: Reference,
}

impl Header {
    pub fn of(row: &Row) -> Option<Self> {
        const MAX_COLUMNS: usize = 500;
        if row.cells.len() > MAX_COLUMNS
            || row
                .cells
                .iter()
                .any(|cell| plain(cell).is_some_and(|n| n.fract() != 0.0))
        {
            return None;
        }
        let keys: Vec<String> = row.cells.iter().map(|cell| key(cell)).collect();
        let axes: Vec<_> = row.cells.iter().map(|cell| column_axis(cell)).collect();
        let columns = |is_angle| {
            // A column "n" may count the corners, so the longest heading wins.
            let find = |axis| {
                (0..axes.len())
                    .rev()
                    .filter(|&at| axes[at] == Some((axis, is_angle)))
                    .max_by_key(|&at| keys[at].len() > 1 || is_among(&keys[at], "x y"))
            };
            Some(Position::Columns {
                east: find(Axis::East)?,
                north: find(Axis::North)?,
            })
        };
        let named = |list| keys.iter().position(|key| is_among(key, list));
        let in_feet = |at: usize| {
            words(&row.cells[at])
                .iter()
                .any(|word| is_among(word, FEET))
        };
        let (position, reference) = if let Some(column) = named("wkt wktgeom geometry geom thegeom")
        {
            (Position::Wkt(column), Reference::Unstated)
        } else if let Some(position) = columns(true) {
            (position, Reference::Degrees)
        } else if let Some(position @ Position::Columns { east, .. }) = columns(false) {
            let unknown = Reference::Missing("the table does not say what its x and y are".into());
            (
                position,
                if in_feet(east) {
                    Reference::Feet
                } else {
                    unknown
                },
            )
        } else {
            let column = named("latlon latlng latlong latitudelongitude")?;
            // Otherwise this is the whole header, split by the wrong separator.
            (keys.len() > 1 || !row.cell(0).contains([',', ';', '|', '\t', ' ']))
                .then_some((Position::Pair(column), Reference::Degrees))?
        };
        Some(Self {
            keys,
            position,
            reference,
        })
    }

    pub fn column(&self, list: &str) -> Option<usize> {
        list.split_whitespace()
            .find_map(|wanted| self.keys.iter().position(|key| key == wanted))
    }

    pub fn holds_position(&self, column: usize) -> bool {
        match self.position {
            Position::Columns { east, north } => column == east || column == north,
            Position::Pair(at) | Position::Wkt(at) => column == at,
        }
    }

    /// Comments, units, totals and the header over again.
    pub fn is_aside(&self, row: &Row) -> bool {
        let placed = || (0..self.keys.len()).filter(|&column| self.holds_position(column));
        let is_heading = |column: usize| {
            let cell = row.cell(column);
            !cell.is_empty()
                && !cell.starts_with(|c: char| c.is_ascii_digit())
                && (cell == "°" || is_among(&key(cell), UNITS) || key(cell) == self.keys[column])
        };
        let first = row
            .cells
            .iter()
            .find(|cell| !cell.is_empty())
            .filter(|cell| cell.starts_with(['T', 't', 'S', 's']));
        row.is_comment()
            || placed().all(is_heading)
            || first.is_some_and(|cell| is_among(&key(cell), "total totals sum summe"))
    }

    /// A feature with the row's other cells as attributes.
    pub fn feature(&self, row: &Row) -> Feature {
        let mut feature = Feature::default();
        for (column, key) in self
            .keys
            .iter()
            .enumerate()
            .filter(|&(column, _)| !self.holds_position(column))
        {
            feature.set(key, row.cell(column));
        }
        feature
    }
}
