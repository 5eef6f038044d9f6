//! Reads the position in a row.

use geo::Coord;

use super::header::{Header, Position};
use super::rows::Row;
use crate::import::error::{ImportError, Result};
use crate::import::names::is_among;
use crate::import::shapes::attribute::NAME_KEYS;
use crate::import::shapes::layer::Reference;
use crate::import::syntax::number::{self, Axis, angle, evident_mark, length};

/// How a table writes its numbers.
pub struct Numbers {
    /// `None` where no number settles it.
    mark: Option<char>,
}

impl Numbers {
    pub fn of(header: &Header, rows: impl Iterator<Item = Row>, separator: u8) -> Self {
        let Position::Columns { east, north } = header.position else {
            return Self { mark: None };
        };
        let evident = rows
            .into_iter()
            .find_map(|row| evident_mark(row.cell(east)).or_else(|| evident_mark(row.cell(north))));
        Self {
            mark: evident
                .or((separator == b',').then_some('.'))
                .filter(|_| header.reference != Reference::Degrees),
        }
    }

    pub fn point(&self, header: &Header, row: &Row) -> Result<Coord> {
        if row.cells.len() > header.keys.len()
            && row.cells[header.keys.len()..]
                .iter()
                .any(|cell| number::plain(cell).is_some())
        {
            let remedy = "If the numbers have decimal commas, divide the columns by semicolons";
            return Err(ImportError::new(
                "it has more numbers than the header has columns",
                remedy,
            ));
        }
        match header.position {
            Position::Columns { east, north } if header.reference == Reference::Degrees => {
                // Some receivers give the hemisphere a column of its own.
                let cell = |column: usize| match row.cell(column + 1) {
                    letter @ ("N" | "S" | "E" | "W")
                        if header
                            .keys
                            .get(column + 1)
                            .is_none_or(|key| !is_among(key, NAME_KEYS)) =>
                    {
                        format!("{} {letter}", row.cell(column))
                    }
                    _ => row.cell(column).to_owned(),
                };
                Ok(Coord {
                    x: degrees(&cell(east), Axis::East)?,
                    y: degrees(&cell(north), Axis::North)?,
                })
            }
            Position::Columns { east, north } => Ok(Coord {
                x: self.value(row.cell(east), Axis::East)?,
                y: self.value(row.cell(north), Axis::North)?,
            }),
            Position::Pair(column) | Position::Wkt(column) => pair(row.cell(column)),
        }
    }

    fn value(&self, cell: &str, axis: Axis) -> Result<f64> {
        if self.mark.is_none()
            && cell.contains(',')
            && evident_mark(cell).is_none()
            && length(cell, '.').is_some()
        {
            // Only a program that writes decimal commas divides its columns by something else.
            return length(cell, ',').ok_or_else(|| number::not_a_coordinate(cell));
        }
        let as_length = length(cell, evident_mark(cell).or(self.mark).unwrap_or('.'));
        as_length.map_or_else(
            || {
                if cell.contains('°') {
                    degrees(cell, axis)
                } else {
                    Err(number::not_a_coordinate(cell))
                }
            },
            Ok,
        )
    }
}

fn degrees(cell: &str, axis: Axis) -> Result<f64> {
    let angle = angle(cell).ok_or_else(|| number::not_a_coordinate(cell))?;
    if angle.axis.is_some_and(|marked| marked != axis) {
        return Err(ImportError::new(
            "latitude and longitude are swapped, going by their letters",
            "Exchange the two headings",
        ));
    }
    Ok(angle.degrees)
}

/// Latitude and longitude in one piece of text, in that order unless letters say otherwise.
pub fn pair(text: &str) -> Result<Coord> {
    const LONGEST: usize = 100;
    let cuts = text
        .match_indices([',', ';', ' ', '/', '\t'])
        .take_while(|_| text.len() <= LONGEST);
    let halves = cuts.filter_map(|(at, _)| {
        Some((
            angle(text[..at].trim_end_matches([',', ' ']))?,
            angle(&text[at + 1..])?,
        ))
    });
    let readings: Vec<Coord> = halves
        .filter_map(|(first, second)| match (first.axis, second.axis) {
            (None, None) | (Some(Axis::North), Some(Axis::East)) => Some(Coord {
                x: second.degrees,
                y: first.degrees,
            }),
            (Some(Axis::East), Some(Axis::North)) => Some(Coord {
                x: first.degrees,
                y: second.degrees,
            }),
            _ => None,
        })
        .collect();
    let only = readings
        .first()
        .filter(|&first| readings.iter().all(|reading| reading == first));
    only.copied().ok_or_else(|| number::not_a_coordinate(text))
}
