//! An AgOpenGPS field folder: `Boundary.txt`, in metres from the start that `Field.txt` gives.

use geo::Coord;

use crate::import::coordinates::crs::transform;
use crate::import::error::{ImportError, Result};
use crate::import::files::bundle::{Bundle, Member};
use crate::import::limits;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::{Layer, Reference};
use crate::import::shapes::polyline::{Polyline, closed};
use crate::import::syntax::number::{self, plain};
use crate::site::WGS84;

pub fn is_boundary(text: &str) -> bool {
    text.trim_start()
        .get(..9)
        .is_some_and(|start| start.eq_ignore_ascii_case("$Boundary"))
}

pub fn read(text: &str, bundle: &Bundle, member: &Member) -> Result<Layer> {
    let missing = || {
        ImportError::new(
            "Field.txt, which says where the field is, is missing",
            "Copy the field's whole folder",
        )
    };
    let about = bundle
        .beside(member, "Field.txt")
        .ok_or_else(missing)?
        .text()?
        .text;
    let start = start(&about).map_err(|error| error.within("Field.txt"))?;

    // AgOpenGPS scales each point's longitude by its own latitude, which is the sinusoidal projection.
    let crs = format!(
        "+proj=sinu +lon_0={} +datum=WGS84 +units=m +type=crs",
        start.x
    );
    let offset = transform(WGS84, &crs)?.apply(start)?;
    let mut rings = rings(text)?;
    rings
        .iter_mut()
        .flatten()
        .for_each(|point| *point = *point + offset);

    let folder = member
        .folder()
        .trim_end_matches('/')
        .rsplit('/')
        .next()
        .unwrap_or_default();
    let mut field = Feature::named(
        if folder.is_empty() {
            line_after(&about, "$FieldDir").unwrap_or_default()
        } else {
            folder
        },
        "",
    );
    // The first ring is the field, and all others are to be kept out of.
    if !rings.is_empty() {
        field.shapes.push(Shape::Area(rings));
    }
    let mut layer = Layer::new(Reference::Stated(crs));
    layer.push(field)?;
    Ok(layer)
}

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

fn start(about: &str) -> Result<Coord> {
    const REMEDY: &str = "Export the field from AgOpenGPS 5 or later, or as KML";
    let offsets = line_after(about, "$Offsets").unwrap_or_default();
    if offsets
        .split(',')
        .take(2)
        .filter_map(plain)
        .any(|offset| offset != 0.0)
    {
        return Err(ImportError::new(
            "it is from an old AgOpenGPS, which kept fields in a turned UTM grid",
            REMEDY,
        ));
    }
    let line = line_after(about, "StartFix")
        .ok_or_else(|| ImportError::new("it has no StartFix", REMEDY))?;
    let start = numbers(line, 2)?;
    if start.x.abs() > 90.0 || start.y.abs() > 180.0 {
        return Err(number::not_a_coordinate(line));
    }
    Ok(Coord {
        x: start.y,
        y: start.x,
    })
}

/// The first two of up to `most` numbers, which some locales write as "40,7128,-74,006".
fn numbers(line: &str, most: usize) -> Result<Coord> {
    let parts: Vec<&str> = line.splitn(2 * most + 1, ',').map(str::trim).collect();
    match parts[..] {
        [x, y, ..] if parts.len() <= most => number::position(x, y),
        [x, x_fraction, y, y_fraction, ..] if parts.len() == 2 * most => {
            number::position(&format!("{x}.{x_fraction}"), &format!("{y}.{y_fraction}"))
        }
        _ => Err(number::not_a_coordinate(line)),
    }
}

/// Each ring is one or two flags, a count, and that many lines of easting, northing and heading.
fn rings(text: &str) -> Result<Vec<Polyline>> {
    let mut lines = filled_lines(text).skip(1);
    let mut rings = Vec::new();
    let is_flag = |line: &str| {
        ["true", "false"]
            .iter()
            .any(|flag| line.eq_ignore_ascii_case(flag))
    };
    while let Some((number, line)) = lines.find(|(_, line)| !is_flag(line)) {
        let no_count = |_| {
            ImportError::damaged("it is not a count of points").within(format!("line {number}"))
        };
        let count: usize = line.parse().map_err(no_count)?;
        limits::OUTLINE_VERTICES.check(count)?;
        let point = |(number, line)| {
            numbers(line, 3).map_err(|error| error.within(format!("line {number}")))
        };
        let ring: Polyline = lines
            .by_ref()
            .take(count)
            .map(point)
            .collect::<Result<_>>()?;
        if ring.len() < count {
            return Err(ImportError::damaged("the file is cut short"));
        }
        rings.extend((count > 0).then(|| closed(ring)));
        limits::RINGS.check(rings.len())?;
    }
    Ok(rings)
}
