//! ESRI shapefiles.
//!
//! The `shapefile` crate closes and reorders rings unasked, and reserves whatever memory a record
//! claims, so this reads the three shapes that matter itself.

use geo::winding_order::WindingOrder;

use super::{dbf, logs};
use crate::import::error::{ImportError, Result};
use crate::import::files::bundle::{Bundle, Member};
use crate::import::limits;
use crate::import::names::{is_among, split_extension, tidy};
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::{Layer, Reference};
use crate::import::shapes::polyline::Polyline;
use crate::import::syntax::binary::Reader;

const FILE_CODE: [u8; 4] = 9994_u32.to_be_bytes();
const HEADER_BYTES: usize = 100;

pub fn is_part(member: &Member) -> bool {
    member.bytes.starts_with(&FILE_CODE)
        || (is_among(&member.extension(), "shp shx dbf") && !is_text(member))
}

fn is_text(member: &Member) -> bool {
    member.bytes.len() > 4 && !member.bytes.contains(&0)
}

pub fn read(bundle: &Bundle, member: &Member) -> Result<Layer> {
    let stem = tidy(split_extension(member.name()).0);
    let missing: Vec<String> = ["shp", "shx", "dbf"]
        .iter()
        .filter(|extension| bundle.companion(member, extension).is_none())
        .map(|extension| format!("{stem}.{extension}"))
        .collect();
    let [Some(shp), Some(shx), Some(dbf)] =
        ["shp", "shx", "dbf"].map(|extension| bundle.companion(member, extension))
    else {
        let remedy = "Copy all its parts: .shp, .shx, .dbf and .prj";
        return Err(ImportError::new(
            format!("the shapefile lacks {}", missing.join(" and ")),
            remedy,
        ));
    };
    let blame = |part: &Member| {
        let name = tidy(part.name());
        move |error: ImportError| error.within(name)
    };
    let code_page = bundle
        .companion(member, "cpg")
        .and_then(|cpg| cpg.text().ok())
        .map(|cpg| cpg.text);
    let table = dbf::Table::new(&dbf.bytes, code_page.as_deref()).map_err(blame(dbf))?;
    if logs::is_log(table.keys(), table.len()) {
        return Ok(Layer {
            is_log: true,
            ..Layer::default()
        });
    }
    let index = body(&shx.bytes).map_err(blame(shx))?.chunks_exact(8);
    body(&shp.bytes)?;
    if index.len() != table.len() {
        return Err(ImportError::damaged(format!(
            "it has {} shapes, but its .dbf has {} rows",
            index.len(),
            table.len()
        )));
    }

    let mut layer = Layer::new(Reference::Missing(format!("{stem}.prj is missing")));
    layer.winding = Some(WindingOrder::Clockwise);
    layer.warnings.extend(table.warning.clone());
    for (row, entry) in index.enumerate() {
        let Some(mut feature) = table.feature(row) else {
            continue;
        };
        let added = record(&shp.bytes, entry).and_then(|record| add_shapes(record, &mut feature));
        feature.ok_or_defect(added);
        layer.push(feature)?;
    }
    super::with_prj(layer, bundle, member)
}

/// What follows the header of a `.shp` or `.shx`, as far as the header says.
fn body(bytes: &[u8]) -> Result<&[u8]> {
    let length = 2 * Reader::big_endian(bytes).skip(24)?.count()?;
    if !bytes.starts_with(&FILE_CODE) {
        return Err(ImportError::damaged(
            "it does not start as a shapefile does",
        ));
    }
    bytes
        .get(HEADER_BYTES..length)
        .ok_or_else(|| ImportError::damaged("the file is cut short"))
}

/// The record that an index entry points to. An edited file has dead records in between.
fn record<'a>(shp: &'a [u8], entry: &[u8]) -> Result<Reader<'a>> {
    let offset = 2 * Reader::big_endian(entry).count()?;
    let mut header = Reader::big_endian(shp).skip(offset + 4)?;
    let length = 2 * header.count()?;
    header.take(length).map(Reader::little_endian)
}

fn add_shapes(mut record: Reader, feature: &mut Feature) -> Result<()> {
    const BOX_BYTES: usize = 32;
    // The types with heights and measures keep those behind the points.
    match record.count()? {
        0 => {}
        1 | 11 | 21 => feature.shapes.push(Shape::Point(record.point(0)?)),
        8 | 18 | 28 => {
            record.take(BOX_BYTES)?;
            let count = record.count()?;
            limits::FEATURES.check(count)?;
            feature
                .shapes
                .extend(record.points(count, 0)?.into_iter().map(Shape::Point));
        }
        3 | 13 | 23 => feature
            .shapes
            .extend(parts(record.skip(BOX_BYTES)?)?.into_iter().map(Shape::Line)),
        5 | 15 | 25 => feature.add_unsorted_rings(parts(record.skip(BOX_BYTES)?)?),
        other => {
            return Err(ImportError::new(
                format!("its shape type, {other}, is no polygon"),
                "Export it as polygons",
            ));
        }
    }
    Ok(())
}

fn parts(mut record: Reader) -> Result<Vec<Polyline>> {
    let (parts, points) = (record.count()?, record.count()?);
    limits::RINGS.check(parts)?;
    limits::VERTICES.check(points)?;
    let mut starts = (0..parts)
        .map(|_| record.count())
        .collect::<Result<Vec<_>>>()?;
    starts.push(points);
    if !starts.is_sorted() || starts[0] != 0 {
        return Err(ImportError::damaged("its parts are out of order"));
    }
    starts
        .windows(2)
        .map(|bounds| record.points(bounds[1] - bounds[0], 0))
        .collect()
}
