//! ESRI shapefiles.
//!
//! The `shapefile` crate closes and reorders rings unasked, and reserves whatever memory a record
//! claims, so this reads the few kinds of shape that matter itself.

mod dbf;

use geo::winding_order::WindingOrder;

use super::logs;
use super::prj::apply_prj;
use crate::import::error::{ImportError, Result};
use crate::import::files::bundle::{Bundle, Member};
use crate::import::limits;
use crate::import::names::{is_among, tidy};
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::{Layer, Reference};
use crate::import::shapes::polyline::Polyline;
use crate::import::syntax::binary::Reader;
use dbf::DbfTable;

const FILE_CODE: [u8; 4] = 9994_u32.to_be_bytes();
const HEADER_BYTES: usize = 100;
const INDEX_ENTRY_BYTES: usize = 8;
const BOUNDING_BOX_BYTES: usize = 32;
/// The format counts lengths and offsets in words.
const BYTES_PER_WORD: usize = 2;
const NEEDED_EXTENSIONS: [&str; 3] = ["shp", "shx", "dbf"];

pub fn is_part(member: &Member) -> bool {
    let is_text = member.bytes.len() > FILE_CODE.len() && !member.bytes.contains(&0);
    member.bytes.starts_with(&FILE_CODE)
        || (is_among(&member.extension(), "shp shx dbf") && !is_text)
}

/// `member` is any one of the parts.
pub fn read(bundle: &Bundle, member: &Member) -> Result<Layer> {
    let parts = NEEDED_EXTENSIONS.map(|extension| bundle.companion(member, extension));
    let [Some(shp), Some(shx), Some(dbf)] = parts else {
        return Err(missing_parts(bundle, member));
    };
    let cpg = bundle.companion(member, "cpg");
    let code_page = cpg.and_then(|cpg| cpg.text().ok()).map(|cpg| cpg.text);
    let table =
        DbfTable::new(&dbf.bytes, code_page.as_deref()).map_err(|error| dbf.blame(error))?;

    let lack = format!("{}.prj is missing", tidy(member.stem()));
    let mut layer = Layer::new(Reference::Missing(lack));
    if logs::has_log_columns(table.keys(), table.row_count()) {
        layer.is_log = true;
        return Ok(layer);
    }
    let index = after_header(&shx.bytes).map_err(|error| shx.blame(error))?;
    let index = index.chunks_exact(INDEX_ENTRY_BYTES);
    after_header(&shp.bytes)?;
    if index.len() != table.row_count() {
        return Err(ImportError::damaged(format!(
            "it has {} shapes, but its .dbf has {} rows",
            index.len(),
            table.row_count()
        )));
    }

    layer.winding = Some(WindingOrder::Clockwise);
    layer.warnings.extend(table.warning.clone());
    for (row, entry) in index.enumerate() {
        let Some(mut feature) = table.feature(row) else {
            continue;
        };
        let added = record(&shp.bytes, entry).and_then(|record| add_shapes(record, &mut feature));
        if let Err(error) = added {
            feature.set_defect(error);
        }
        layer.push(feature)?;
    }
    apply_prj(&mut layer, bundle, member)?;
    Ok(layer)
}

fn missing_parts(bundle: &Bundle, member: &Member) -> ImportError {
    let missing: Vec<String> = NEEDED_EXTENSIONS
        .iter()
        .filter(|extension| bundle.companion(member, extension).is_none())
        .map(|extension| format!("{}.{extension}", tidy(member.stem())))
        .collect();
    ImportError::new(
        format!("the shapefile lacks {}", missing.join(" and ")),
        "Copy all its parts: .shp, .shx, .dbf and .prj",
    )
}

/// What follows the header of a `.shp` or `.shx`, as far as the header says.
fn after_header(bytes: &[u8]) -> Result<&[u8]> {
    const LENGTH_OFFSET: usize = 24;
    let length = BYTES_PER_WORD * Reader::big_endian(bytes).skip(LENGTH_OFFSET)?.count()?;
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
    let offset = BYTES_PER_WORD * Reader::big_endian(entry).count()?;
    let mut header = Reader::big_endian(shp).skip(offset)?;
    let _record_number = header.count()?;
    let length = BYTES_PER_WORD * header.count()?;
    header.take(length).map(Reader::little_endian)
}

fn add_shapes(mut record: Reader, feature: &mut Feature) -> Result<()> {
    // Each type has a twin with heights and one with measures, which come after all the points.
    match record.count()? {
        // No shape.
        0 => {}
        // A point.
        1 | 11 | 21 => feature.shapes.push(Shape::Point(record.point(0)?)),
        // Several points.
        8 | 18 | 28 => {
            record.take(BOUNDING_BOX_BYTES)?;
            let count = record.count()?;
            limits::FEATURES.check(count)?;
            let points = record.points(count, 0)?;
            feature.shapes.extend(points.into_iter().map(Shape::Point));
        }
        // Lines.
        3 | 13 | 23 => {
            let lines = parts(record)?;
            feature.shapes.extend(lines.into_iter().map(Shape::Line));
        }
        // Polygons.
        5 | 15 | 25 => feature.add_unsorted_rings(parts(record)?),
        other => {
            return Err(ImportError::new(
                format!("its shape type, {other}, is not a polygon"),
                "Export it as polygons",
            ));
        }
    }
    Ok(())
}

fn parts(mut record: Reader) -> Result<Vec<Polyline>> {
    record.take(BOUNDING_BOX_BYTES)?;
    let part_count = record.count()?;
    let point_count = record.count()?;
    limits::RINGS.check(part_count)?;
    limits::VERTICES.check(point_count)?;
    let mut starts = Vec::new();
    for _ in 0..part_count {
        starts.push(record.count()?);
    }
    starts.push(point_count);
    if !starts.is_sorted() || starts[0] != 0 {
        return Err(ImportError::damaged("its parts are out of order"));
    }
    starts
        .windows(2)
        .map(|bounds| record.points(bounds[1] - bounds[0], 0))
        .collect()
}
