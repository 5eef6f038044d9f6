//! Tables without a header: a corner to a row, or a whole field to a row.

use geo::Coord;

use super::HEAD_ROWS;
use super::cells::pair;
use super::rows::{Row, SEPARATORS, rows};
use super::shapes::{Corner, Shapes};
use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::names::listing;
use crate::import::shapes::extent::extent;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::{Layer, Reference};
use crate::import::shapes::polyline::{Polyline, closed};
use crate::import::syntax::number::{self, Axis, angle, decimal};

const ADD_A_HEADER: &str = "If it is a table of corners, start it with the line field,lat,lon or field,x,y; \
    or export the boundary as GeoJSON, KML, Shapefile, GeoPackage, ISOXML, GPX or WKT";

/// The inner error means that this is no table of coordinates.
pub fn read_bare(text: &str, is_poly: bool) -> Result<Result<Layer>> {
    let unknown = |cause: String| Ok(Err(ImportError::new(cause, ADD_A_HEADER)));
    let data_rows = |separator: u8| {
        rows(text, separator)
            .take(HEAD_ROWS)
            .filter(is_data)
            .count()
    };
    let Some(separator) = SEPARATORS
        .into_iter()
        .rev()
        .filter(|&separator| data_rows(separator) > 0)
        .max_by_key(|&separator| data_rows(separator))
    else {
        return unknown("it is not a kind of file that swathe reads".into());
    };
    let all = || rows(text, separator).filter(|row| !row.is_comment());
    let Some((start, first)) = all().enumerate().find(|(_, row)| is_data(row)) else {
        return unknown("it holds only comments".into());
    };
    if let Some(heading) = all()
        .take(start)
        .last()
        .filter(|row| row.cells.len() == first.cells.len() && separator != b' ')
    {
        return unknown(format!(
            "none of its columns {} is known as a coordinate",
            listing(heading.cells.iter().map(String::as_str))
        ));
    }
    if let Some(row) = all().take(start).find(|row| {
        row.cells
            .iter()
            .any(|cell| decimal(cell).is_some_and(|number| number.fract() != 0.0))
    }) {
        return Err(
            number::not_a_coordinate(&row.cells.join(" ")).within(format!("line {}", row.line))
        );
    }
    let mut layer = Layer::new(Reference::Missing("the table has no header".into()));
    if first
        .cells
        .iter()
        .filter(|cell| decimal(cell).is_some())
        .count()
        >= 6
        && all()
            .skip(start)
            .take(HEAD_ROWS)
            .all(|row| row_as_ring(&row).is_ok())
    {
        all()
            .skip(start)
            .try_for_each(|row| layer.push(row_as_field(&row)))?;
    } else if let Some(column) =
        first_coordinate(&all().skip(start).take(HEAD_ROWS).collect::<Vec<_>>())
    {
        read_corners(all().skip(start), column, &mut layer)?;
    } else {
        return unknown("it has no header to say which columns are the coordinates".into());
    }
    settle_order(
        &mut layer,
        is_poly,
        first
            .cells
            .iter()
            .any(|cell| angle(cell).is_some_and(|angle| angle.axis.is_some())),
    );
    Ok(Ok(layer))
}

fn is_data(row: &Row) -> bool {
    // "47,29 8,49" split at its commas has "29 8" in it, which could pass for degrees and minutes.
    let has_unit =
        |cell: &str| cell.contains(|c: char| !c.is_ascii_digit() && !" \t.,-".contains(c));
    let is_coordinate =
        |cell: &String| decimal(cell).is_some() || (has_unit(cell) && angle(cell).is_some());
    !row.is_comment()
        && row
            .cells
            .windows(2)
            .any(|cells| cells.iter().all(is_coordinate))
}

/// The first two neighbouring columns that hold degrees, or else the only two that hold numbers.
fn first_coordinate(sample: &[Row]) -> Option<usize> {
    let width = sample.first()?.cells.len().min(8);
    let mostly = |column: usize, test: fn(&str) -> bool| {
        2 * sample.iter().filter(|row| test(row.cell(column))).count() > sample.len()
    };
    let numeric: Vec<usize> = (0..width)
        .filter(|&column| mostly(column, |cell| angle(cell).is_some()))
        .collect();
    let is_degrees = |cell: &str| {
        angle(cell)
            .is_some_and(|angle| angle.degrees.abs() <= 180.0 && cell.parse::<i64>().is_err())
    };
    let in_degrees = numeric
        .iter()
        .find(|&&column| mostly(column, is_degrees) && mostly(column + 1, is_degrees));
    match numeric[..] {
        [first, second] if second == first + 1 => Some(first),
        _ => in_degrees.copied(),
    }
}

/// Points are kept in the order in which they are written, unless letters give theirs.
fn read_corners(rows: impl Iterator<Item = Row>, column: usize, layer: &mut Layer) -> Result<()> {
    let mut shapes = Shapes::default();
    let mut points = Vec::new();
    for row in rows {
        let (first, second) = (row.cell(column), row.cell(column + 1));
        let point = match (angle(first), angle(second)) {
            (Some(a), Some(b)) if a.axis.is_none() && b.axis.is_none() => Ok(Coord {
                x: a.degrees,
                y: b.degrees,
            }),
            (Some(a), Some(_)) if matches!(a.axis, Some(Axis::North | Axis::East)) => {
                pair(&format!("{first};{second}"))
            }
            (Some(_), _) => Err(number::not_a_coordinate(second)),
            _ => Err(number::not_a_coordinate(first)),
        };
        let name = if column > 0 {
            row.cell(0).to_owned()
        } else {
            String::new()
        };
        points.push((
            name,
            point.map_err(|error| error.within(format!("line {}", row.line))),
        ));
        limits::VERTICES.check(points.len())?;
    }
    let names_fields = points.chunk_by(|a, b| a.0 == b.0).any(|run| run.len() >= 3);
    for (index, (name, point)) in points.into_iter().enumerate() {
        let name = Some(name.as_str()).filter(|name| names_fields && !name.is_empty());
        let gathering = shapes.continued_by(name, "", |name| Feature::named(name, ""))?;
        let corner = gathering.feature.ok_or_defect(point).map(|point| Corner {
            point,
            index,
            ring: String::new(),
            order: None,
        });
        gathering.corners.extend(corner);
    }
    shapes.finish(layer)
}

fn row_as_field(row: &Row) -> Feature {
    let mut feature = Feature::named(
        if decimal(row.cell(0)).is_none() {
            row.cell(0)
        } else {
            ""
        },
        "",
    );
    let ring = feature
        .ok_or_defect(row_as_ring(row).map_err(|error| error.within(format!("line {}", row.line))));
    feature
        .shapes
        .extend(ring.map(|ring| Shape::Area(vec![closed(ring)])));
    feature
}

/// Corners may have a height or not. The wrong choice mixes the axes, and so gives a larger shape.
fn row_as_ring(row: &Row) -> Result<Polyline> {
    let cells = row
        .cells
        .iter()
        .skip(usize::from(decimal(row.cell(0)).is_none()));
    let numbers: Vec<f64> = cells
        .map(|cell| decimal(cell).ok_or_else(|| number::not_a_coordinate(cell)))
        .collect::<Result<_>>()?;
    let size =
        |ring: &Polyline| extent(ring).map_or(0.0, |extent| extent.width() + extent.height());
    let strides = [2, 3]
        .into_iter()
        .filter(|&stride| numbers.len().is_multiple_of(stride) && numbers.len() >= 3 * stride);
    let rings = strides.map(|stride| {
        numbers
            .chunks_exact(stride)
            .map(|corner| Coord {
                x: corner[0],
                y: corner[1],
            })
            .collect()
    });
    rings
        .min_by(|a, b| size(a).total_cmp(&size(b)))
        .ok_or_else(|| ImportError::redraw("its numbers make no whole list of corners"))
}

/// People write latitude first, but easting first.
fn settle_order(layer: &mut Layer, is_poly: bool, has_letters: bool) {
    let in_degrees = is_poly || has_letters || layer.looks_like_degrees();
    let second_is_latitude = layer
        .features
        .iter()
        .flat_map(Feature::points)
        .any(|point| point.x.abs() > 90.0);
    let order = match in_degrees {
        true if has_letters => None,
        true if second_is_latitude && !is_poly => Some("longitude, then latitude"),
        true => {
            layer.swap_axes();
            (!is_poly).then_some("latitude, then longitude")
        }
        false => Some("easting, then northing"),
    };
    if in_degrees {
        layer.reference = if is_poly {
            Reference::Wgs84
        } else {
            Reference::Degrees
        };
    }
    layer.warnings.extend(order.map(|order| {
        format!("The table has no header, so its numbers were read as {order}. If that is wrong, set site.swap_axes = true.")
    }));
}
