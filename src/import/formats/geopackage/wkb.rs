//! A GeoPackage geometry: a short header, then well-known binary.

use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::polyline::Polyline;
use crate::import::syntax::binary::Reader;

const POINT: usize = 1;
const LINE_STRING: usize = 2;
const POLYGON: usize = 3;
const MULTI_POINT: usize = 4;
const MULTI_LINE_STRING: usize = 5;
const MULTI_POLYGON: usize = 6;
const GEOMETRY_COLLECTION: usize = 7;
const CIRCULAR_STRING: usize = 8;
const COMPOUND_CURVE: usize = 9;
const CURVE_POLYGON: usize = 10;
const MULTI_CURVE: usize = 11;
const MULTI_SURFACE: usize = 12;
/// The last code of the standard.
const TRIANGLE: usize = 17;

pub enum WkbError {
    /// It is sound, but has arcs or is a surface in space.
    NotStraight,
    Faulty(ImportError),
}

impl From<ImportError> for WkbError {
    fn from(error: ImportError) -> Self {
        Self::Faulty(error)
    }
}

pub fn add_shapes(blob: &[u8], feature: &mut Feature) -> Result<(), WkbError> {
    const FIXED_HEADER_BYTES: usize = 8;
    const EMPTY_FLAG: u8 = 0x10;
    // By the code in bits 1 to 3 of the flags.
    const ENVELOPE_BYTES: [usize; 5] = [0, 32, 48, 48, 64];
    let [b'G', b'P', _version, flags, ..] = *blob else {
        return Err(ImportError::damaged("its geometry is not in GeoPackage form").into());
    };
    let Some(envelope_bytes) = ENVELOPE_BYTES.get(usize::from(flags >> 1 & 7)) else {
        return Err(ImportError::damaged("its geometry has a faulty header").into());
    };
    if flags & EMPTY_FLAG != 0 {
        return Ok(());
    }
    let mut reader = Reader::little_endian(blob).skip(FIXED_HEADER_BYTES + envelope_bytes)?;
    add_geometry(&mut reader, feature, 1)
}

struct GeometryHeader {
    kind: usize,
    /// How many numbers follow each x and y: a height, a measure, or both.
    extra_numbers: usize,
}

impl GeometryHeader {
    /// Also sets the reader to the geometry's byte order.
    fn read(reader: &mut Reader) -> Result<Self> {
        reader.big_endian = reader.unsigned(1)? == 0;
        let flagged_code = reader.count()?;
        // Older writers flag heights and measures in the top bits, where ISO adds thousands.
        let flagged_numbers = (flagged_code >> 30).count_ones() as usize;
        let code = flagged_code & 0x3fff_ffff;
        let iso_numbers = match code / 1000 {
            0 => 0,
            1 | 2 => 1,
            3 => 2,
            _ => return Err(unknown_kind()),
        };
        Ok(Self {
            kind: code % 1000,
            extra_numbers: flagged_numbers + iso_numbers,
        })
    }
}

fn unknown_kind() -> ImportError {
    ImportError::new(
        "its geometry is of an unknown kind",
        "Export it as plain polygons",
    )
}

fn add_geometry(reader: &mut Reader, feature: &mut Feature, depth: usize) -> Result<(), WkbError> {
    limits::NESTING.check(depth)?;
    limits::FEATURES.check(feature.shapes.len())?;
    let header = GeometryHeader::read(reader)?;
    match header.kind {
        POINT => {
            let point = reader.point(header.extra_numbers)?;
            feature.shapes.push(Shape::Point(point));
        }
        LINE_STRING | COMPOUND_CURVE => {
            let line = straight_curve(reader, &header)?;
            feature.shapes.push(Shape::Line(line));
        }
        POLYGON | CURVE_POLYGON => {
            let rings = rings(reader, &header)?;
            if !rings.is_empty() {
                feature.shapes.push(Shape::Area(rings));
            }
        }
        MULTI_POINT | MULTI_LINE_STRING | MULTI_POLYGON | GEOMETRY_COLLECTION | MULTI_CURVE
        | MULTI_SURFACE => {
            for _ in 0..reader.count()? {
                add_geometry(reader, feature, depth + 1)?;
            }
        }
        CIRCULAR_STRING..=TRIANGLE => return Err(WkbError::NotStraight),
        _ => return Err(unknown_kind().into()),
    }
    Ok(())
}

fn rings(reader: &mut Reader, polygon: &GeometryHeader) -> Result<Vec<Polyline>, WkbError> {
    let count = reader.count()?;
    limits::RINGS.check(count)?;
    let mut rings = Vec::new();
    for _ in 0..count {
        if polygon.kind == POLYGON {
            rings.push(points(reader, polygon)?);
        } else {
            let ring = GeometryHeader::read(reader)?;
            rings.push(straight_curve(reader, &ring)?);
        }
    }
    Ok(rings)
}

fn points(reader: &mut Reader, header: &GeometryHeader) -> Result<Polyline> {
    let count = reader.count()?;
    limits::VERTICES.check(count)?;
    reader.points(count, header.extra_numbers)
}

/// Land registers use the curve types even where every edge is straight.
fn straight_curve(reader: &mut Reader, curve: &GeometryHeader) -> Result<Polyline, WkbError> {
    if curve.kind != COMPOUND_CURVE {
        return line_string(reader, curve);
    }
    let mut whole = Polyline::new();
    for _ in 0..reader.count()? {
        let piece = GeometryHeader::read(reader)?;
        // Each piece starts where the last one ended.
        whole.pop();
        whole.extend(line_string(reader, &piece)?);
    }
    Ok(whole)
}

fn line_string(reader: &mut Reader, header: &GeometryHeader) -> Result<Polyline, WkbError> {
    match header.kind {
        LINE_STRING => Ok(points(reader, header)?),
        CIRCULAR_STRING => Err(WkbError::NotStraight),
        _ => Err(unknown_kind().into()),
    }
}
