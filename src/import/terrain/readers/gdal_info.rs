//! Has GDAL describe a raster of a format that we have no reader for.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use serde::Deserialize;
use serde_json::Value;

use super::aux_xml::placed_by_control_points;
use super::bands::BandLayout;
use super::gdal_cells::GdalCells;
use super::gdal_file::GdalFile;
use super::notes::note_unit;
use super::units::band_unit_m;
use crate::import::error::{ImportError, Result};
use crate::import::gdal::Program;
use crate::import::terrain::companions::with_suffix;
use crate::import::terrain::error::RasterResult;
use crate::import::terrain::raster::{Raster, RasterBand, from_geotransform};

/// A run of GDAL takes a tenth of a second, and a folder of tiles is opened for every boundary.
static KNOWN: Mutex<BTreeMap<Vec<FileVersion>, RasterInfo>> = Mutex::new(BTreeMap::new());
const MAX_KNOWN: usize = 2_000;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct FileVersion {
    path: PathBuf,
    bytes: u64,
    modified: SystemTime,
}

/// The part of what `gdalinfo -json` prints that matters here.
#[derive(Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
struct RasterInfo {
    size: [usize; 2],
    geo_transform: Option<[f64; 6]>,
    coordinate_system: Option<CrsInfo>,
    gcps: Option<Value>,
    bands: Vec<BandInfo>,
    #[serde(default)]
    metadata: Value,
}

#[derive(Clone, Deserialize)]
struct CrsInfo {
    wkt: String,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct BandInfo {
    #[serde(rename = "type")]
    number_type: String,
    color_interpretation: String,
    description: Option<String>,
    /// A number, or "NaN" as text.
    no_data_value: Value,
    scale: Option<f64>,
    offset: Option<f64>,
    unit: String,
    metadata: Value,
}

pub fn open(file: GdalFile) -> RasterResult<Raster> {
    let info = describe(&file)?;
    let Some(band) = info.bands.first() else {
        return Err(ImportError::damaged("it holds no grid").into());
    };
    let layout = BandLayout {
        count: info.bands.len(),
        has_alpha: info
            .bands
            .iter()
            .any(|band| band.color_interpretation == "Alpha"),
        has_colours: band.color_interpretation == "Palette" && band.number_type == "Byte",
    };
    layout.check()?;
    if info.gcps.is_some() {
        return Err(placed_by_control_points().into());
    }
    let Some(geotransform) = info.geo_transform else {
        let cause = "it does not say where it lies";
        return Err(ImportError::new(cause, "Export it as GeoTIFF").into());
    };
    let cells = GdalCells {
        has_alpha: layout.has_alpha,
        has_mask: with_suffix(&file.path, ".msk").is_some(),
        file,
    };
    let [columns, rows] = info.size;
    let mut raster = Raster::new(
        columns,
        rows,
        from_geotransform(geotransform),
        Box::new(cells),
    );
    raster.band = RasterBand {
        nodata: band.no_data_value.as_f64(),
        scale: band.scale,
        offset: band.offset,
        unit_m: band_unit_m(&band.unit)?,
        description: band.description.clone(),
        noted_unit: None,
        is_one_byte: band.number_type == "Byte",
    };
    for metadata in [&info.metadata, &band.metadata] {
        // The items are grouped by domain, and the usual one has no name.
        for (name, value) in metadata[""].as_object().into_iter().flatten() {
            note_unit(&mut raster.band, name, value.as_str().unwrap_or_default());
        }
    }
    let wkt = info.coordinate_system.map(|crs| crs.wkt);
    raster.crs = wkt.filter(|wkt| !wkt.is_empty());
    Ok(raster)
}

fn describe(file: &GdalFile) -> Result<RasterInfo> {
    let mut versions = vec![version_of(file.path.clone())?];
    for companion in file.companions() {
        versions.push(version_of(companion.path)?);
    }
    let known = || KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(info) = known().get(&versions) {
        return Ok(info.clone());
    }
    let run = file.run(Program::GdalInfo, "-json -noct -norat", None)?;
    // Descriptions come in any code page.
    let info: RasterInfo = serde_json::from_str(&String::from_utf8_lossy(&run.stdout))
        .map_err(|_| ImportError::damaged("GDAL cannot describe it"))?;
    let mut known = known();
    if known.len() >= MAX_KNOWN {
        known.pop_last();
    }
    known.insert(versions, info.clone());
    Ok(info)
}

fn version_of(path: PathBuf) -> Result<FileVersion> {
    let metadata = path.metadata()?;
    Ok(FileVersion {
        path,
        bytes: metadata.len(),
        modified: metadata.modified()?,
    })
}
