//! Finds what each column holds from its heading.

use super::rows::Row;
use crate::import::coordinates::chinese_maps::MapShift;
use crate::import::names::is_among;
use crate::import::shapes::attribute::AttributeName;
use crate::import::shapes::feature::Feature;
use crate::import::shapes::layer::{AxisNames, Reference};
use crate::import::syntax::heading::{CoordinateHeading, HeadingKind};
use crate::import::syntax::number::{Axis, plain};

const MAX_COLUMNS: usize = 500;
const WKT_KEYS: &str = "wkt wktgeom geometry geom thegeom";
const PAIR_KEYS: &str = "latlon latlng latlong latitudelongitude";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum PositionColumns {
    Degrees {
        lon: usize,
        lat: usize,
    },
    /// Lengths as a rule, though x and y may turn out to be degrees.
    Plane {
        east: usize,
        north: usize,
    },
    /// Latitude and then longitude in one cell, as web maps copy them.
    Pair(usize),
    Wkt(usize),
}

impl PositionColumns {
    pub fn columns(self) -> Vec<usize> {
        match self {
            Self::Degrees { lon, lat } => vec![lon, lat],
            Self::Plane { east, north } => vec![east, north],
            Self::Pair(column) | Self::Wkt(column) => vec![column],
        }
    }
}

#[derive(Debug)]
pub struct Header {
    pub names: Vec<AttributeName>,
    pub position: PositionColumns,
    pub reference: Reference,
    pub axis_names: AxisNames,
    pub separator: u8,
}

impl Header {
    /// `None` if the row does not name the columns of a position.
    pub fn parse(row: &Row, separator: u8) -> Option<Self> {
        let has_fraction = row.cells().filter_map(plain).any(|n| n.fract() != 0.0);
        if row.width() > MAX_COLUMNS || has_fraction {
            return None;
        }
        let names: Vec<AttributeName> = row.cells().map(AttributeName::new).collect();
        let position = find_position(&names)?;
        let mut axis_names = AxisNames::Clear;
        let reference = match position {
            PositionColumns::Wkt(_) => Reference::Unstated,
            PositionColumns::Pair(_) => {
                // This is the whole header, split by the wrong separator.
                if row.width() == 1 && row.cell(0).contains([',', ';', '|', '\t', ' ']) {
                    return None;
                }
                Reference::Degrees
            }
            PositionColumns::Degrees { .. } => Reference::Degrees,
            PositionColumns::Plane { east, .. } => {
                let heading = CoordinateHeading::parse(row.cell(east))?;
                if heading.kind == HeadingKind::XOrY {
                    axis_names = AxisNames::XAndY;
                }
                if heading.is_in_feet {
                    Reference::Feet
                } else {
                    Reference::Missing("the table does not say what its x and y are".into())
                }
            }
        };
        let mut headings = position.columns().into_iter().map(|at| row.cell(at));
        let reference = match headings.find_map(MapShift::mentioned_in) {
            Some(shift) => Reference::Stated(shift.name().into()),
            None => reference,
        };
        Some(Self {
            names,
            position,
            reference,
            axis_names,
            separator,
        })
    }

    pub fn width(&self) -> usize {
        self.names.len()
    }

    /// Empty beyond the header's end.
    pub fn heading(&self, column: usize) -> &str {
        self.names.get(column).map_or("", |name| &name.heading)
    }

    /// Empty beyond the header's end.
    pub fn key(&self, column: usize) -> &str {
        self.names.get(column).map_or("", |name| &name.key)
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(|name| &*name.key)
    }

    /// The column with the first of `keys`, divided by spaces, that the table has.
    pub fn column(&self, keys: &str) -> Option<usize> {
        keys.split_whitespace()
            .find_map(|wanted| self.keys().position(|key| key == wanted))
    }

    /// A feature with the row's cells as attributes, but for those that hold its position.
    pub fn feature(&self, row: &Row, position_columns: &[usize]) -> Feature {
        let mut feature = Feature::default();
        for (column, name) in self.names.iter().enumerate() {
            if !position_columns.contains(&column) {
                feature.set_named(name, row.cell(column));
            }
        }
        feature
    }
}

fn find_position(names: &[AttributeName]) -> Option<PositionColumns> {
    if let Some(column) = names.iter().position(|name| is_among(&name.key, WKT_KEYS)) {
        return Some(PositionColumns::Wkt(column));
    }
    let mut in_degrees = Vec::new();
    let mut in_plane = Vec::new();
    for (column, name) in names.iter().enumerate() {
        let Some(heading) = CoordinateHeading::parse(&name.heading) else {
            continue;
        };
        let candidate = AxisColumn {
            column,
            axis: heading.axis,
            is_second_best: is_among(&name.key, "n e")
                || MapShift::mentioned_in(&name.heading).is_some(),
        };
        if heading.kind == HeadingKind::LatitudeOrLongitude {
            in_degrees.push(candidate);
        } else {
            in_plane.push(candidate);
        }
    }
    if let Some(lon) = best_column(&in_degrees, Axis::East)
        && let Some(lat) = best_column(&in_degrees, Axis::North)
    {
        return Some(PositionColumns::Degrees { lon, lat });
    }
    if let Some(east) = best_column(&in_plane, Axis::East)
        && let Some(north) = best_column(&in_plane, Axis::North)
    {
        return Some(PositionColumns::Plane { east, north });
    }
    let column = names.iter().position(|name| is_among(&name.key, PAIR_KEYS));
    column.map(PositionColumns::Pair)
}

struct AxisColumn {
    column: usize,
    axis: Axis,
    /// A column "n" may count the corners, and true coordinates are better than shifted ones.
    is_second_best: bool,
}

fn best_column(candidates: &[AxisColumn], axis: Axis) -> Option<usize> {
    let on_axis = candidates.iter().filter(|candidate| candidate.axis == axis);
    let best = on_axis.min_by_key(|candidate| candidate.is_second_best)?;
    Some(best.column)
}
