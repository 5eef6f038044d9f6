//! Reads the position in a row.

use geo::Coord;

use super::angle_columns::{AngleColumns, LatLonColumns, has_both_hemispheres};
use super::body::BodyRow;
use super::header::{Header, PositionColumns};
use super::rows::Row;
use crate::import::error::{ImportError, Result};
use crate::import::syntax::angle::{angle, angle_pair};
use crate::import::syntax::number::{Axis, evident_mark, length, not_a_coordinate, plain};

enum Notation {
    Degrees(LatLonColumns),
    Lengths {
        east: usize,
        north: usize,
        /// The decimal mark of the numbers that could have either.
        mark: Option<char>,
    },
    Pair(usize),
}

pub struct PositionReader<'a> {
    header: &'a Header,
    notation: Notation,
    /// Every column that has a part in the position.
    pub columns: Vec<usize>,
}

impl<'a> PositionReader<'a> {
    /// Learns from the rows how the table writes its positions, and adds to `doubts`.
    pub fn new(header: &'a Header, rows: &[BodyRow], doubts: &mut Vec<String>) -> Self {
        let notation = match header.position {
            PositionColumns::Degrees { lon, lat } => {
                Notation::Degrees(LatLonColumns::find(header, rows, lon, lat, doubts))
            }
            PositionColumns::Plane { east, north } if are_degrees(header, rows, north) => {
                Notation::Degrees(LatLonColumns::find(header, rows, east, north, doubts))
            }
            PositionColumns::Plane { east, north } => Notation::Lengths {
                east,
                north,
                mark: decimal_mark(header, rows),
            },
            PositionColumns::Pair(column) | PositionColumns::Wkt(column) => Notation::Pair(column),
        };
        let columns = match &notation {
            Notation::Degrees(columns) => columns.all(),
            _ => header.position.columns(),
        };
        doubts.extend(doubt_of_second_table(header, rows, &columns));
        Self {
            header,
            notation,
            columns,
        }
    }

    pub fn point(&self, row: &Row) -> Result<Coord> {
        self.read(row)
            .map_err(|error| error.within(format!("line {}", row.line)))
    }

    fn read(&self, row: &Row) -> Result<Coord> {
        let mut beyond_header = row.cells().skip(self.header.width());
        if beyond_header.any(|cell| plain(cell).is_some()) && self.is_within_header() {
            return Err(ImportError::new(
                "it has more numbers than the header has columns",
                "If the numbers have decimal commas, divide the columns by semicolons",
            ));
        }
        match &self.notation {
            Notation::Degrees(columns) => Ok(Coord {
                x: columns.lon.read(row)?,
                y: columns.lat.read(row)?,
            }),
            &Notation::Lengths { east, north, mark } => Ok(Coord {
                x: self.length_in(row, east, Axis::East, mark)?,
                y: self.length_in(row, north, Axis::North, mark)?,
            }),
            &Notation::Pair(column) => angle_pair(row.cell(column)),
        }
    }

    /// A heading that spans degrees, minutes and seconds leaves the last columns without one.
    fn is_within_header(&self) -> bool {
        let width = self.header.width();
        self.columns.iter().all(|&column| column < width)
    }

    fn length_in(&self, row: &Row, column: usize, axis: Axis, mark: Option<char>) -> Result<f64> {
        let cell = row.cell(column);
        if cell.contains('°') {
            return AngleColumns::new(self.header, axis, column).read(row);
        }
        // Only a program that writes decimal commas divides its columns by something else.
        let likely_mark = if cell.contains(',') { ',' } else { '.' };
        let mark = evident_mark(cell).or(mark).unwrap_or(likely_mark);
        length(cell, mark).ok_or_else(|| not_a_coordinate(cell))
    }
}

/// Whether columns called x and y hold degrees whose hemispheres stand beside them.
fn are_degrees(header: &Header, rows: &[BodyRow], north: usize) -> bool {
    let mut values = rows.iter().filter_map(|one| angle(one.row.cell(north)));
    has_both_hemispheres(header, rows) && values.all(|value| value.degrees.abs() <= 90.0)
}

fn decimal_mark(header: &Header, rows: &[BodyRow]) -> Option<char> {
    let columns = header.position.columns();
    for one in rows {
        let mut cells = columns.iter().map(|&column| one.row.cell(column));
        if let Some(mark) = cells.find_map(evident_mark) {
            return Some(mark);
        }
    }
    if header.separator == b',' {
        Some('.')
    } else {
        None
    }
}

/// People set one field's table beside another's.
fn doubt_of_second_table(header: &Header, rows: &[BodyRow], used: &[usize]) -> Option<String> {
    let key = header.key(used[0]);
    let twin = (0..header.width()).find(|column| {
        !key.is_empty()
            && header.key(*column) == key
            && !used.contains(column)
            && rows
                .iter()
                .any(|one| angle(one.row.cell(*column)).is_some())
    })?;
    Some(format!(
        "There is a second column \"{}\", which was not read. If it holds more fields, put their \
         rows below the others, with a column \"field\" for the names. If not, remove it.",
        header.heading(twin)
    ))
}
