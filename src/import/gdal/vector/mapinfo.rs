//! MapInfo's two formats. Each is several files, and GDAL reads on without some of them, though
//! the attributes in those may be what marks an obstacle.

use geo::Coord;

use super::database::{CompanionBytes, ConvertedFile};
use super::format::VectorFormat;
use super::lambert_zone::{false_origin_in_map, false_origin_in_mif, mended_zone};
use crate::import::coordinates::crs::Crs;
use crate::import::error::{ImportError, Result};
use crate::import::gdal::references;
use crate::import::shapes::layer::{Layer, Reference};

/// The exchange format: shapes in the `.mif`, and a line of attributes for each in the `.mid`.
pub fn read_mif(bytes: &[u8], companions: &[CompanionBytes]) -> Result<Vec<Layer>> {
    let header = String::from_utf8_lossy(bytes).to_ascii_lowercase();
    let has_no_columns = header
        .lines()
        .any(|line| line.split_whitespace().eq(["columns", "0"]));
    let mut rows = 0;
    if !has_no_columns {
        let attributes = String::from_utf8_lossy(required(companions, "mid")?);
        rows = attributes
            .split(['\n', '\r'])
            .filter(|line| !line.trim().is_empty())
            .count();
    }
    let layers = convert(
        VectorFormat::MapInfoMif,
        bytes,
        companions,
        false_origin_in_mif(&header),
    )?;
    // GDAL skips a shape of a kind that it does not know, and gives its attributes to the next.
    let shapes: usize = layers.iter().map(|layer| layer.features.len()).sum();
    if shapes < rows {
        return Err(ImportError::damaged(format!(
            "its .mid file has {rows} rows, but only {shapes} of the shapes can be read"
        )));
    }
    Ok(layers)
}

/// The program's own format, where the `.tab` only lists the columns.
pub fn read_tab(bytes: &[u8], companions: &[CompanionBytes]) -> Result<Vec<Layer>> {
    references::check_mapinfo_table(bytes)?;
    let false_origin = false_origin_in_map(required(companions, "map")?);
    required(companions, "id")?;
    if required(companions, "dbf").is_err() {
        required(companions, "dat")?;
    }
    convert(VectorFormat::MapInfoTab, bytes, companions, false_origin)
}

fn convert(
    format: VectorFormat,
    bytes: &[u8],
    companions: &[CompanionBytes],
    false_origin: Option<Coord>,
) -> Result<Vec<Layer>> {
    let file = ConvertedFile::new(format, bytes, companions)?;
    let mut layers = file.layers(&Reference::Unstated)?;
    for layer in &mut layers {
        if let Reference::Stated(code) = &layer.reference
            && code.starts_with("EPSG:")
            && let Some(false_origin) = false_origin
            && let Some(unit_m) = Crs::new(&file.wkt()?).ok().and_then(|crs| crs.unit_m)
            && let Some(zone) = mended_zone(code, unit_m, false_origin)
        {
            layer.reference = Reference::Stated(zone);
        }
    }
    Ok(layers)
}

fn required<'a>(companions: &[CompanionBytes<'a>], extension: &str) -> Result<&'a [u8]> {
    match companions.iter().find(|file| file.extension == extension) {
        Some(file) => Ok(file.bytes),
        None => Err(ImportError::new(
            format!("its .{extension} file is missing"),
            "Copy all the files that have its name",
        )),
    }
}
