//! An AgOpenGPS field folder: `Boundary.txt`, in metres from the start that `Field.txt` gives.

use geo::Coord;

use crate::import::coordinates::crs::transform;
use crate::import::error::{ImportError, Result};
use crate::import::files::bundle::{Bundle, Member, last_component};
use crate::import::limits;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::{Layer, Reference};
use crate::import::shapes::polyline::{Polyline, closed};
use crate::import::syntax::number::{self, plain};
use crate::site::{Transform, WGS84};

pub fn is_boundary(text: &str) -> bool {
    const HEADING: &str = "$Boundary";
    let start = text.trim_start().get(..HEADING.len());
    start.is_some_and(|start| start.eq_ignore_ascii_case(HEADING))
}

pub fn read(text: &str, bundle: &Bundle, member: &Member) -> Result<Layer> {
    let Some(field_file) = bundle.beside(member, "Field.txt") else {
        return Err(ImportError::new(
            "Field.txt, which says where the field is, is missing",
            "Copy the field's whole folder",
        ));
    };
    let about = field_file.text()?.text;
    let start = start_fix(&about).map_err(|error| error.within("Field.txt"))?;

    // AgOpenGPS scales each longitude by its own latitude, which is the sinusoidal projection.
    let crs = format!(
        "+proj=sinu +lon_0={} +datum=WGS84 +units=m +type=crs",
        start.x
    );
    let to_metres = transform(WGS84, &crs)?;
    let offset = to_metres.apply(start)?;
    let mut rings = rings(text)?;
    for point in rings.iter_mut().flatten() {
        *point = *point + offset;
    }

    let name = match last_component(member.folder().trim_end_matches('/')) {
        "" => line_after(&about, "$FieldDir").unwrap_or_default(),
        folder => folder,
    };
    let mut field = Feature::named(name, "");
    // The first ring is the field, and all others are to be kept out of.
    if !rings.is_empty() {
        field.shapes.push(Shape::Area(rings));
    }
    let mut layer = Layer::new(Reference::Stated(crs));
    layer.push(field)?;
    if let Some(flags) = bundle.beside(member, "Flags.txt") {
        add_flags(&flags.text()?.text, &to_metres, &mut layer)?;
    }
    Ok(layer)
}

/// After a heading and a count, each line starts with a latitude and a longitude, and has the
/// driver's note as its eighth value.
fn add_flags(text: &str, to_metres: &Transform, layer: &mut Layer) -> Result<()> {
    const NOTE: usize = 7;
    let mut are_all_read = true;
    for (_, line) in filled_lines(text).skip(2) {
        let values: Vec<&str> = line.splitn(NOTE + 1, ',').collect();
        // Whole numbers there are the halves of one with a decimal comma.
        if let [lat, lon, ..] = values[..]
            && lat.contains('.')
            && let Ok(place) = number::position(lon, lat)
            && let Ok(point) = to_metres.apply(place)
        {
            let note = values.get(NOTE).copied().unwrap_or_default();
            let mut flag = Feature::named(&format!("flag {note}"), "");
            flag.shapes.push(Shape::Point(point));
            layer.push(flag)?;
        } else {
            are_all_read = false;
        }
    }
    if !are_all_read {
        let warning = "Some flags in Flags.txt could not be read. See that none marks an obstacle.";
        layer.warnings.push(warning.into());
    }
    Ok(())
}

/// The lines that are not empty, with their numbers.
fn filled_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty())
}

fn line_after<'a>(text: &'a str, heading: &str) -> Option<&'a str> {
    filled_lines(text)
        .map(|(_, line)| line)
        .skip_while(|line| !line.eq_ignore_ascii_case(heading))
        .nth(1)
}

/// The longitude and latitude from which the field's metres count.
fn start_fix(about: &str) -> Result<Coord> {
    const REMEDY: &str = "Export the field from AgOpenGPS 5 or later, or as KML";
    let offsets = line_after(about, "$Offsets").unwrap_or_default();
    let mut offsets = offsets.split(',').take(2).filter_map(plain);
    if offsets.any(|offset| offset != 0.0) {
        return Err(ImportError::new(
            "it is from an old AgOpenGPS, which kept fields in a turned UTM grid",
            REMEDY,
        ));
    }
    let Some(line) = line_after(about, "StartFix") else {
        return Err(ImportError::new("it has no StartFix", REMEDY));
    };
    let (lat, lon) = first_two_numbers(line, 2)?.x_y();
    if lat.abs() > 90.0 || lon.abs() > 180.0 {
        return Err(number::not_a_coordinate(line));
    }
    Ok(Coord { x: lon, y: lat })
}

/// Of a line with up to `count` numbers, which some locales write as "40,7128,-74,006".
fn first_two_numbers(line: &str, count: usize) -> Result<Coord> {
    let parts: Vec<&str> = line.splitn(2 * count + 1, ',').map(str::trim).collect();
    match parts[..] {
        [x, y, ..] if parts.len() <= count => number::position(x, y),
        [x, x_fraction, y, y_fraction, ..] if parts.len() == 2 * count => {
            number::position(&format!("{x}.{x_fraction}"), &format!("{y}.{y_fraction}"))
        }
        _ => Err(number::not_a_coordinate(line)),
    }
}

fn is_true_or_false(line: &str) -> bool {
    line.eq_ignore_ascii_case("true") || line.eq_ignore_ascii_case("false")
}

/// Each ring is one or two switches, a count, and that many lines of easting, northing and heading.
fn rings(text: &str) -> Result<Vec<Polyline>> {
    let mut lines = filled_lines(text).skip(1);
    let mut rings = Vec::new();
    while let Some((number, line)) = lines.find(|(_, line)| !is_true_or_false(line)) {
        let Ok(count) = line.parse::<usize>() else {
            let error = ImportError::damaged("it is not a count of points");
            return Err(error.within(format!("line {number}")));
        };
        limits::OUTLINE_VERTICES.check(count)?;
        let mut ring = Polyline::new();
        for (number, line) in lines.by_ref().take(count) {
            let point = first_two_numbers(line, 3);
            ring.push(point.map_err(|error| error.within(format!("line {number}")))?);
        }
        if ring.len() < count {
            return Err(ImportError::damaged("the file is cut short"));
        }
        if count > 0 {
            rings.push(closed(ring));
        }
        limits::RINGS.check(rings.len())?;
    }
    Ok(rings)
}
