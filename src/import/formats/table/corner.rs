//! One row of a table of corners, with the shape that it belongs to.

use std::rc::Rc;

use geo::Coord;

use super::body::BodyRow;
use crate::import::error::ImportError;

pub struct TableCorner<'a> {
    pub source: &'a BodyRow,
    /// Its place among the rows.
    pub index: usize,
    /// Errors are few, and boxed to keep the others small.
    pub point: Result<Coord, Box<ImportError>>,
    pub shape: Rc<ShapeKey>,
    /// Whether its own row names its shape.
    pub is_named: bool,
    /// Whether it is known to begin a ring, though the row above is of the same shape.
    pub starts_ring: bool,
}

/// Rows of equal identity belong to one feature.
#[derive(Debug, Default)]
pub struct ShapeKey {
    /// As it was written.
    pub name: String,
    pub identity: ShapeIdentity,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct ShapeIdentity {
    pub folded_name: String,
    pub role: String,
}

impl TableCorner<'_> {
    pub fn cell(&self, column: usize) -> &str {
        self.source.row.cell(column)
    }

    /// Whether `next` goes on with the same ring.
    pub fn is_continued_by(&self, next: &Self) -> bool {
        self.index + 1 == next.index
            && self.shape.identity == next.shape.identity
            && !next.starts_ring
    }
}

/// The points that could be read.
pub fn points_of(corners: &[TableCorner]) -> Vec<Coord> {
    let points = corners.iter().map(|corner| corner.point.as_ref());
    points.flatten().copied().collect()
}
