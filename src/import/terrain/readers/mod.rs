//! One reader for each raster format, and the choice of reader for a file.
//!
//! Our own readers take the plain forms, which need no GDAL. The choice depends on the file alone,
//! so a file gives the same heights on every machine that can read it.

mod ascii_grid;
mod aux_xml;
mod bands;
mod gdal_cells;
mod gdal_file;
mod gdal_info;
mod geopackage;
mod geotiff;
mod hgt;
mod metadata;
mod notes;
mod scanner;
mod units;
mod vrt;
mod xyz;

use std::path::Path;

pub use ascii_grid::is_ascii_grid;
pub use geopackage::GeoPackageContents;
pub use geotiff::is_tiff;
pub use hgt::srtm_corner;
pub use notes::{length_in, mentions_feet, noted_unit_m};
pub use vrt::vrt_sources;

use super::companions::{first_bytes, with_extension, with_suffix};
use super::error::{RasterError, RasterResult};
use super::raster::Raster;
use super::subject::Subject;
use crate::import::disk::is_zip;
use crate::import::error::ImportError;
use crate::import::gdal::Driver;
use crate::import::names::{file_name, is_among, split_extension, tidy};
use crate::import::syntax::text::marked_encoding;
use aux_xml::AuxXml;
use gdal_file::GdalFile;

/// Terrain comes in these formats too. They are known, so as not to be passed over in silence.
pub const UNREAD_EXTENSIONS: &str = "jp2 nc las laz adf";
/// Enough to tell every format by.
const SIGNATURE_BYTES: u64 = 256;

#[derive(Clone, Copy)]
enum RasterFormat {
    GeoTiff,
    Hgt,
    ZippedHgt,
    AsciiGrid,
    Xyz,
    Vrt,
    GeoPackage,
    /// GDAL reads it with one of these drivers.
    Gdal(&'static [Driver]),
}

/// Reads what a file states about itself, but not yet its heights.
pub fn open_raster(path: &Path) -> RasterResult<Raster> {
    let mut raster = match RasterFormat::of(path)? {
        RasterFormat::Vrt => vrt::open(path, open_vrt_source)?,
        format => format.open(path)?,
    };
    notes::note_unit_beside(&mut raster.band, path)?;
    let band = &raster.band;
    if let Some(description) = &band.description
        && let Some(Subject::Other(what)) = Subject::of_description(description)
    {
        let what = format!("{what} (\"{}\")", tidy(description));
        return Err(RasterError::not_ground(&what));
    }
    if band.is_one_byte && band.scale.is_none() && band.unit_m.is_none() {
        return Err(RasterError::doubtful(
            "it has only 256 values, like a grey picture, and states no unit of height",
            "For terrain, use the terrain model, not a photo or shading",
        ));
    }
    Ok(raster)
}

fn open_vrt_source(path: &Path) -> RasterResult<Raster> {
    let mut raster = RasterFormat::of(path)?.open(path)?;
    notes::note_unit_beside(&mut raster.band, path)?;
    Ok(raster)
}

/// The coordinate system of a GeoTIFF whose keys we do not understand, or of an ASCII grid with
/// ArcInfo's old `.prj`.
pub fn crs_through_gdal(path: &Path) -> RasterResult<Option<String>> {
    let drivers: &[Driver] = match RasterFormat::of(path)? {
        RasterFormat::GeoTiff => &[Driver::GTiff],
        RasterFormat::AsciiGrid => &[Driver::AaiGrid],
        _ => return Ok(None),
    };
    Ok(gdal_info::open(GdalFile::new(path, drivers))?.crs)
}

impl RasterFormat {
    /// By its content where the format has a signature, and otherwise by its name.
    fn of(path: &Path) -> RasterResult<Self> {
        let start = first_bytes(path, SIGNATURE_BYTES)?;
        if let Some(format) = Self::of_signature(&start) {
            return Ok(format);
        }
        let extension = split_extension(&file_name(path)).1;
        if start.starts_with(b"\x89PNG") || start.starts_with(b"\xff\xd8\xff") && extension != "hgt"
        {
            return Err(RasterError::not_ground("a picture"));
        }
        match extension.as_str() {
            "hgt" => Ok(Self::Hgt),
            "dem" => Ok(Self::Gdal(&[Driver::UsgsDem, Driver::EHdr])),
            "sdat" => Ok(Self::Gdal(&[Driver::Saga])),
            "bil" | "flt" | "img" | "dat" if with_extension(path, "hdr").is_some() => {
                Ok(Self::Gdal(&[Driver::Envi, Driver::EHdr]))
            }
            "bil" | "flt" => Err(ImportError::new(
                "its .hdr file is missing",
                "Copy the .hdr and .prj files that came with it too",
            )
            .into()),
            unread if is_among(unread, UNREAD_EXTENSIONS) => Err(RasterError::doubtful(
                format!("swathe does not read .{unread} files"),
                "If it is terrain, export it as GeoTIFF",
            )),
            _ if start.contains(&0) && marked_encoding(&start).is_none() => {
                Err(scanner::not_terrain().into())
            }
            _ => Ok(Self::Xyz),
        }
    }

    fn of_signature(start: &[u8]) -> Option<Self> {
        const GDAL_SIGNATURES: [(&[u8], &[Driver]); 6] = [
            (b"EHFA_HEADER_TAG", &[Driver::Hfa]),
            (b"DSAA", &[Driver::Gsag]),
            (b"DSBB", &[Driver::Gsbg]),
            (b"DSRB", &[Driver::Gs7bg]),
            (b"binterr", &[Driver::Bt]),
            (b"UHL1", &[Driver::Dted]),
        ];
        if is_tiff(start) {
            Some(Self::GeoTiff)
        } else if is_zip(start) {
            Some(Self::ZippedHgt)
        } else if is_ascii_grid(start) {
            Some(Self::AsciiGrid)
        } else if vrt::is_vrt(start) {
            Some(Self::Vrt)
        } else if start.starts_with(b"SQLite format 3\0") {
            Some(Self::GeoPackage)
        } else {
            let (_, drivers) = GDAL_SIGNATURES
                .into_iter()
                .find(|(signature, _)| start.starts_with(signature))?;
            Some(Self::Gdal(drivers))
        }
    }

    fn open(self, path: &Path) -> RasterResult<Raster> {
        match self {
            Self::GeoTiff => geotiff::open(path),
            Self::Hgt => with_companions(hgt::open_plain(path)?, path),
            Self::ZippedHgt => with_companions(hgt::open_zipped(path)?, path),
            Self::AsciiGrid => with_companions(ascii_grid::open(path)?, path),
            Self::Xyz => with_companions(xyz::open(path)?, path),
            Self::GeoPackage => geopackage::open(path),
            Self::Gdal(drivers) => gdal_info::open(GdalFile::new(path, drivers)),
            Self::Vrt => Err(vrt::not_plain("it is a .vrt within a .vrt").into()),
        }
    }
}

/// Adds what lies beside a file whose format always has its own placement, and never a mask.
fn with_companions(mut raster: Raster, path: &Path) -> RasterResult<Raster> {
    const EXPORT_AFRESH: &str = "Open it in a GIS, check it, and export it as GeoTIFF";
    if with_suffix(path, ".msk").is_some() {
        let cause = "it has a .msk file, which is read only beside a GeoTIFF";
        return Err(ImportError::new(cause, EXPORT_AFRESH).into());
    }
    let aux = AuxXml::beside(path)?;
    if aux
        .to_world
        .is_some_and(|other| !raster.is_placed_like(&other))
    {
        let cause = "its .aux.xml file puts it in another place than it does itself";
        return Err(ImportError::new(cause, EXPORT_AFRESH).into());
    }
    aux.complete(&mut raster.band)?;
    if raster.crs.is_none() && with_extension(path, "prj").is_none() {
        raster.crs = aux.crs;
    }
    raster.warnings.extend(aux.warnings);
    Ok(raster)
}
