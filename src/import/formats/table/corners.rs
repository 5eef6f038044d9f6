//! A table with one corner to a row: tells which shape each row belongs to.

use std::rc::Rc;

use super::body::BodyRow;
use super::corner::{ShapeIdentity, ShapeKey, TableCorner};
use super::division::divide;
use super::features::add_features;
use super::header::Header;
use super::landmarks::take_landmarks;
use super::position::PositionReader;
use super::rows::{MIN_CORNERS, Row};
use crate::import::error::Result;
use crate::import::names::{fold, key};
use crate::import::shapes::attribute::{KIND_KEYS, NAME_KEYS, NUMBER_KEYS, ROLE_KEYS};
use crate::import::shapes::layer::Layer;
use crate::import::shapes::marks::{Role, marked_in};

const RING_KEYS: &str = "ring ringid ringindex part partid vertexpartring";

/// `name_from` is the heading that the settings choose for the names.
pub fn read(
    header: &Header,
    rows: &[BodyRow],
    name_from: Option<&str>,
    layer: &mut Layer,
) -> Result<()> {
    layer.axis_names = header.axis_names;
    let position = PositionReader::new(header, rows, &mut layer.doubts);
    let chosen = name_from.and_then(|heading| header.column(&key(heading)));
    let columns = ShapeColumns {
        shape_name: chosen.or_else(|| find_name_column(header, rows)),
        corner_name: header.column(NAME_KEYS),
        role: header.column(ROLE_KEYS),
        kind: header.column(KIND_KEYS),
        ring: header.column(RING_KEYS),
    };

    let mut tracker = ShapeTracker::default();
    let mut corners: Vec<TableCorner> = Vec::new();
    for (index, source) in rows.iter().enumerate() {
        let row = &source.row;
        let ring = cell(row, columns.ring);
        corners.push(TableCorner {
            source,
            index,
            point: position.point(row).map_err(Box::new),
            shape: tracker.advance(columns.name_in(row), columns.role_in(row)),
            is_named: !cell(row, columns.shape_name).is_empty(),
            starts_ring: index > 0 && key(ring) != key(cell(&rows[index - 1].row, columns.ring)),
        });
    }

    let mut used_columns = position.columns.clone();
    for column in [columns.shape_name, columns.role, columns.ring] {
        used_columns.extend(column);
    }
    let landmarks = take_landmarks(&mut corners, header, &used_columns, layer);
    let is_divided = divide(&mut corners, header, &used_columns, layer);
    let has_unnamed = corners.iter().any(|corner| corner.shape.name.is_empty());
    if !is_divided
        && has_unnamed
        && columns.shape_name.is_none()
        && !name_columns(header).is_empty()
    {
        let warning = "Each row has a name of its own, so all were taken as corners of one field.";
        layer.warnings.push(warning.into());
    }
    corners.extend(landmarks);
    add_features(corners, header, &position.columns, layer)
}

fn cell(row: &Row, column: Option<usize>) -> &str {
    column.map_or("", |column| row.cell(column))
}

/// The columns whose headings say that they hold names, the surest first.
fn name_columns(header: &Header) -> Vec<usize> {
    let keys = NAME_KEYS.split_whitespace();
    let keys = keys.chain(NUMBER_KEYS.split_whitespace());
    keys.filter_map(|key| header.column(key)).collect()
}

/// The first of those that names fields, and not single corners.
fn find_name_column(header: &Header, rows: &[BodyRow]) -> Option<usize> {
    let mut columns = name_columns(header).into_iter();
    columns.find(|&column| header.key(column) == "field" || has_run_of_one_name(rows, column))
}

fn has_run_of_one_name(rows: &[BodyRow], column: usize) -> bool {
    const MAX_SAMPLED_ROWS: usize = 5_000;
    let mut runs = rows[..rows.len().min(MAX_SAMPLED_ROWS)].chunk_by(|above, below| {
        let name = below.row.cell(column);
        name.is_empty() || fold(name) == fold(above.row.cell(column))
    });
    runs.any(|run| run.len() >= MIN_CORNERS)
}

/// The columns that say which shape a row belongs to.
struct ShapeColumns {
    shape_name: Option<usize>,
    /// Used only if there is no `shape_name`.
    corner_name: Option<usize>,
    role: Option<usize>,
    /// Used only if there is no `role`.
    kind: Option<usize>,
    ring: Option<usize>,
}

impl ShapeColumns {
    /// `None` if the row goes on with the name above.
    fn name_in<'a>(&self, row: &'a Row) -> Option<&'a str> {
        if let Some(column) = self.shape_name {
            return Some(row.cell(column)).filter(|name| !name.is_empty());
        }
        // Where each corner has a name of its own, only the marked ones stand apart.
        let name = cell(row, self.corner_name);
        match marked_in(name) {
            Some(_) => Some(name),
            None => Some(""),
        }
    }

    fn role_in<'a>(&self, row: &'a Row) -> &'a str {
        if let Some(column) = self.role {
            return row.cell(column);
        }
        match cell(row, self.kind) {
            "" => "",
            kind => marked_in(kind).unwrap_or(Role::Field).noun(),
        }
    }
}

/// Follows the names and roles down the table. One that stands only on a shape's first row, as in
/// merged cells, holds for the rows below.
#[derive(Default)]
struct ShapeTracker {
    current: Rc<ShapeKey>,
    /// How many rows of the current shape have stated its role.
    rows_with_role: usize,
}

impl ShapeTracker {
    fn advance(&mut self, name: Option<&str>, role: &str) -> Rc<ShapeKey> {
        let name = name.unwrap_or(&self.current.name).to_owned();
        let mut identity = self.current.identity.clone();
        if name != self.current.name && fold(&name) != identity.folded_name {
            identity = ShapeIdentity {
                folded_name: fold(&name),
                role: String::new(),
            };
            self.rows_with_role = 0;
        }
        if !role.is_empty() {
            let role = key(role);
            if role != identity.role {
                self.rows_with_role = 0;
            }
            self.rows_with_role += 1;
            identity.role = role;
        } else if self.rows_with_role > 1 || identity.role == "home" {
            // A role that is repeated on each row ends with its last, and a home has only one.
            identity.role.clear();
            self.rows_with_role = 0;
        }
        if name != self.current.name || identity != self.current.identity {
            self.current = Rc::new(ShapeKey { name, identity });
        }
        Rc::clone(&self.current)
    }
}
