//! A GeoPackage geometry: a short header, then well-known binary.

use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::polyline::Polyline;
use crate::import::syntax::binary::Reader;

pub fn add_shapes(blob: &[u8], feature: &mut Feature) -> Result<()> {
    const EMPTY: u8 = 0x10;
    let [b'G', b'P', _version, flags, ..] = *blob else {
        return Err(ImportError::damaged(
            "its geometry is not in GeoPackage form",
        ));
    };
    let envelope_numbers = [0, 4, 6, 6, 8].get(usize::from(flags >> 1 & 7));
    let envelope_numbers =
        envelope_numbers.ok_or_else(|| ImportError::damaged("its geometry has a faulty header"))?;
    if flags & EMPTY != 0 {
        return Ok(());
    }
    add_geometry(
        &mut Reader::little_endian(blob).skip(8 + 8 * envelope_numbers)?,
        feature,
        1,
    )
}

fn add_geometry(reader: &mut Reader, feature: &mut Feature, depth: usize) -> Result<()> {
    limits::NESTING.check(depth)?;
    limits::FEATURES.check(feature.shapes.len())?;
    let (kind, extra) = header(reader)?;
    match kind {
        1 => feature.shapes.push(Shape::Point(reader.point(extra)?)),
        2 => feature.shapes.push(Shape::Line(path(reader, extra)?)),
        3 | 10 => {
            let count = reader.count()?;
            limits::RINGS.check(count)?;
            let ring = |_| {
                if kind == 3 {
                    path(reader, extra)
                } else {
                    straight_curve(reader, true)
                }
            };
            let rings: Vec<Polyline> = (0..count).map(ring).collect::<Result<_>>()?;
            feature
                .shapes
                .extend((count > 0).then_some(Shape::Area(rings)));
        }
        4..=7 | 11 | 12 => {
            (0..reader.count()?).try_for_each(|_| add_geometry(reader, feature, depth + 1))?
        }
        _ => return Err(curved()),
    }
    Ok(())
}

/// The kind of geometry, and how many numbers follow each x and y.
fn header(reader: &mut Reader) -> Result<(usize, usize)> {
    reader.big_endian = reader.unsigned(1)? == 0;
    let code = reader.count()?;
    // Older writers flag heights and measures in the top bits, where ISO adds thousands.
    let (flagged, code) = ((code >> 30).count_ones() as usize, code & 0x3fff_ffff);
    let extra = [0, 1, 1, 2].get(code / 1000).ok_or_else(curved)?;
    Ok((code % 1000, flagged + extra))
}

fn path(reader: &mut Reader, extra: usize) -> Result<Polyline> {
    let count = reader.count()?;
    limits::VERTICES.check(count)?;
    reader.points(count, extra)
}

/// Land registers use the curve types even where every edge is straight.
fn straight_curve(reader: &mut Reader, may_be_compound: bool) -> Result<Polyline> {
    match header(reader)? {
        (2, extra) => path(reader, extra),
        (9, _) if may_be_compound => {
            let mut whole = Polyline::new();
            for _ in 0..reader.count()? {
                whole.pop();
                whole.extend(straight_curve(reader, false)?);
            }
            Ok(whole)
        }
        _ => Err(curved()),
    }
}

fn curved() -> ImportError {
    ImportError::new(
        "its geometry has arcs, or is of an unknown kind",
        "Export it as plain polygons",
    )
}
