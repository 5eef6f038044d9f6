//! Tables without a header. Their columns are guessed from the first rows.
//!
//! People write the latitude before the longitude, but the easting before the northing.

use geo::Coord;

use super::body::{body_rows, title_of};
use super::corners;
use super::field_rows::{are_field_rows, field_in};
use super::header::{Header, PositionColumns};
use super::rows::{HEAD_ROWS, Row, SEPARATORS, rows};
use crate::import::error::{ImportError, Result};
use crate::import::names::listing;
use crate::import::shapes::attribute::AttributeName;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::{AxisNames, Layer, Reference};
use crate::import::syntax::angle::{Hemisphere, angle};
use crate::import::syntax::number::{Axis, decimal, not_a_coordinate};

const ADD_A_HEADER: &str = "If it is a table of corners, start it with a line that names each column \
    in order, such as field,lat,lon or field,x,y or point,northing,easting,elevation,description; \
    or export the boundary as GeoJSON, KML, Shapefile, GeoPackage, ISOXML, GPX or WKT";
const NO_HEADER: &str = "the table has no header";
/// The coordinates are looked for among this many columns.
const MAX_SEARCHED_COLUMNS: usize = 8;

pub enum BareTable {
    Read(Box<Layer>),
    /// The text is no table of coordinates, for this reason.
    NoCoordinates(ImportError),
}

fn no_coordinates(cause: impl Into<String>) -> Result<BareTable> {
    let error = ImportError::new(cause, ADD_A_HEADER);
    Ok(BareTable::NoCoordinates(error))
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum WrittenOrder {
    /// Hemisphere letters or the format say so.
    Known {
        first: Axis,
    },
    LatLon,
    LonLat,
    EastNorth,
}

pub fn read_bare(text: &str, extension: &str) -> Result<BareTable> {
    let Some(separator) = find_separator(text) else {
        return no_coordinates("it is not a kind of file that swathe reads");
    };
    let uncommented = || rows(text, separator).filter(|row| !row.is_comment());
    let above: Vec<Row> = uncommented().take_while(|row| !is_data(row)).collect();
    let sample: Vec<Row> = uncommented().skip(above.len()).take(HEAD_ROWS).collect();
    let Some(first) = sample.first() else {
        return no_coordinates("it holds only comments");
    };
    if let Some(last) = above.last()
        && last.width() == first.width()
        && separator != b' '
    {
        let headings = listing(last.cells());
        return no_coordinates(format!(
            "none of its columns {headings} is known as a coordinate"
        ));
    }
    // A first corner with one bad number must not pass for a title.
    if let Some(row) = above.iter().find(|row| row.cells().any(is_fraction)) {
        return Err(not_a_coordinate(&row.text()).within(format!("line {}", row.line)));
    }

    let is_mission_planner = extension == "poly" || text.starts_with("#saved by");
    let mut layer = if are_field_rows(&sample) {
        read_field_rows(uncommented().skip(above.len()))?
    } else if let Some(columns) = find_coordinate_columns(&sample) {
        let order = if is_mission_planner {
            WrittenOrder::Known { first: Axis::North }
        } else {
            order_of_corners(&sample, columns)?
        };
        let header = guessed_header(&sample, columns, order, separator);
        read_corner_rows(text, &header, first.line, order)?
    } else {
        return no_coordinates("it has no header to say which columns are the coordinates");
    };
    if is_mission_planner {
        layer.reference = Reference::Wgs84;
    }
    let titles = rows(text, separator).take_while(|row| row.line < first.line);
    layer.titles = titles.map(|row| row.text()).collect();
    Ok(BareTable::Read(Box::new(layer)))
}

fn is_fraction(cell: &str) -> bool {
    decimal(cell).is_some_and(|number| number.fract() != 0.0)
}

/// The one that gives the most rows of data. Of equals, the first.
fn find_separator(text: &str) -> Option<u8> {
    let mut best = None;
    let mut most_rows = 0;
    for separator in SEPARATORS {
        let data_rows = rows(text, separator)
            .take(HEAD_ROWS)
            .filter(is_data)
            .count();
        if data_rows > most_rows {
            best = Some(separator);
            most_rows = data_rows;
        }
    }
    best
}

/// Whether two coordinates stand side by side, with at most a hemisphere between them.
fn is_data(row: &Row) -> bool {
    let cells = row.cells().filter(|cell| !is_hemisphere(cell));
    let are_coordinates: Vec<bool> = cells.map(is_coordinate).collect();
    !row.is_comment() && are_coordinates.windows(2).any(|two| two == [true, true])
}

fn is_hemisphere(cell: &str) -> bool {
    cell.len() == 1 && Hemisphere::from_word(cell).is_some()
}

fn is_coordinate(cell: &str) -> bool {
    // "47,29 8,49" split at its commas has "29 8" in it, which could pass for degrees and minutes.
    let has_unit = cell.contains(|c: char| !c.is_ascii_digit() && !" \t.,-".contains(c));
    decimal(cell).is_some() || (has_unit && angle(cell).is_some())
}

/// Unlike a corner's number, such as "7" or "N1".
fn is_degrees(cell: &str) -> bool {
    cell.contains(['.', ',', '°', 'º', ':', ' ', '\''])
        && angle(cell).is_some_and(|angle| angle.degrees.abs() <= 180.0)
}

/// The only two neighbouring columns that hold numbers, or else the first two that hold degrees.
fn find_coordinate_columns(sample: &[Row]) -> Option<[usize; 2]> {
    let mut columns: Vec<usize> = (0..sample.first()?.width().min(MAX_SEARCHED_COLUMNS)).collect();
    columns.retain(|&column| !holds_mostly(sample, column, is_hemisphere));
    let mut numeric = columns.clone();
    numeric.retain(|&column| holds_mostly(sample, column, |cell| angle(cell).is_some()));
    let pair = columns.windows(2).find(|pair| {
        *pair == numeric || pair.iter().all(|&at| holds_mostly(sample, at, is_degrees))
    })?;
    Some([pair[0], pair[1]])
}

fn holds_mostly(sample: &[Row], column: usize, test: fn(&str) -> bool) -> bool {
    2 * sample.iter().filter(|row| test(row.cell(column))).count() > sample.len()
}

fn order_of_corners(sample: &[Row], [first, second]: [usize; 2]) -> Result<WrittenOrder> {
    let row = &sample[0];
    let letter_of_first = match Hemisphere::from_word(row.cell(first + 1)) {
        // The letters may also stand before their numbers, and then the first is further left.
        Some(_) => {
            let mut letters = row.cells().filter(|cell| is_hemisphere(cell));
            letters
                .find_map(Hemisphere::from_word)
                .map(Hemisphere::axis)
        }
        None => angle(row.cell(first)).and_then(|angle| angle.axis),
    };
    if let Some(first) = letter_of_first {
        return Ok(WrittenOrder::Known { first });
    }
    let mut points = Vec::new();
    for row in sample {
        if let (Some(x), Some(y)) = (angle(row.cell(first)), angle(row.cell(second))) {
            points.push(Coord::from((x.degrees, y.degrees)));
        }
    }
    let mut line = Feature::default();
    line.shapes.push(Shape::Line(points));
    let mut as_written = Layer::default();
    as_written.push(line)?;
    Ok(order_of_points(&as_written))
}

fn order_of_points(as_written: &Layer) -> WrittenOrder {
    if !as_written.looks_like_degrees() {
        WrittenOrder::EastNorth
    } else if as_written.points().any(|point| point.x.abs() > 90.0) {
        WrittenOrder::LonLat
    } else {
        WrittenOrder::LatLon
    }
}

fn guessed_header(
    sample: &[Row],
    [first, second]: [usize; 2],
    order: WrittenOrder,
    separator: u8,
) -> Header {
    let width = sample.iter().map(Row::width).max().unwrap_or(0);
    let mut names = vec![AttributeName::new(""); width];
    if first > 0 && !holds_mostly(sample, 0, is_hemisphere) {
        names[0] = AttributeName::new("name");
    }
    let position = match order {
        WrittenOrder::LatLon | WrittenOrder::Known { first: Axis::North } => {
            PositionColumns::Degrees {
                lat: first,
                lon: second,
            }
        }
        WrittenOrder::LonLat | WrittenOrder::Known { first: Axis::East } => {
            PositionColumns::Degrees {
                lon: first,
                lat: second,
            }
        }
        WrittenOrder::EastNorth => PositionColumns::Plane {
            east: first,
            north: second,
        },
    };
    let is_planar = order == WrittenOrder::EastNorth;
    Header {
        names,
        position,
        reference: reference_of(order),
        axis_names: if is_planar {
            AxisNames::None
        } else {
            AxisNames::Clear
        },
        separator,
    }
}

fn reference_of(order: WrittenOrder) -> Reference {
    match order {
        WrittenOrder::EastNorth => Reference::Missing(NO_HEADER.into()),
        _ => Reference::Degrees,
    }
}

fn read_corner_rows(
    text: &str,
    header: &Header,
    first_line: usize,
    order: WrittenOrder,
) -> Result<Layer> {
    let all_rows = || rows(text, header.separator);
    let mut body = body_rows(
        header,
        None,
        all_rows().skip_while(|row| row.line < first_line),
    )?;
    // The line above the first corner is its field's title only if later fields have one too.
    let has_later_titles = body.iter().any(|one| one.gap_above.title.is_some());
    let above = all_rows().take_while(|row| row.line < first_line).last();
    if has_later_titles && let Some(first) = body.first_mut() {
        first.gap_above.title = above.as_ref().map(title_of);
    }
    let mut layer = Layer::new(header.reference.clone());
    corners::read(header, &body, None, &mut layer)?;
    // The order of eastings and northings is settled once their system is known.
    if order != WrittenOrder::EastNorth {
        warn_of_order(&mut layer, order);
    }
    Ok(layer)
}

/// Programs write these, not surveyors, so the easting is first whatever the system.
fn read_field_rows(rows: impl Iterator<Item = Row>) -> Result<Layer> {
    let mut layer = Layer::default();
    for row in rows {
        layer.push(field_in(&row))?;
    }
    let order = order_of_points(&layer);
    if order == WrittenOrder::LatLon {
        layer.swap_axes();
    }
    layer.reference = reference_of(order);
    warn_of_order(&mut layer, order);
    Ok(layer)
}

fn warn_of_order(layer: &mut Layer, order: WrittenOrder) {
    match order {
        WrittenOrder::Known { .. } => {}
        WrittenOrder::LatLon => layer.warn_of_assumed_order("latitude, then longitude"),
        WrittenOrder::LonLat => layer.warn_of_assumed_order("longitude, then latitude"),
        WrittenOrder::EastNorth => layer.warn_of_assumed_order("easting, then northing"),
    }
}
