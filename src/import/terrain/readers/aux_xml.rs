//! The `.aux.xml` in which QGIS, ArcGIS and GDAL note what they did not write into the raster.
//!
//! Most hold only statistics, so that a raster with one must not need GDAL. Others correct its
//! place, unit, scale or nodata value.

use std::path::Path;

use geo::AffineTransform;

use super::metadata::{
    BAND_ELEMENTS, band_in, note_unit_in, placement_in, read_xml, text_of, unknown_children,
};
use crate::import::error::ImportError;
use crate::import::names::{file_name, listing};
use crate::import::syntax::xml::Element;
use crate::import::terrain::companions::with_suffix;
use crate::import::terrain::error::RasterResult;
use crate::import::terrain::raster::RasterBand;

#[derive(Default)]
pub struct AuxXml {
    pub crs: Option<String>,
    pub to_world: Option<AffineTransform>,
    band: RasterBand,
    pub warnings: Vec<String>,
}

impl AuxXml {
    /// States nothing if the raster has none.
    pub fn beside(raster: &Path) -> RasterResult<Self> {
        let Some(path) = with_suffix(raster, ".aux.xml") else {
            return Ok(Self::default());
        };
        Self::read(&path).map_err(|error| error.within(&file_name(&path)))
    }

    /// Adds what it states of the band. Programs disagree on which of two scales or units counts.
    pub fn complete(&self, band: &mut RasterBand) -> RasterResult<()> {
        if band.contradicts(&self.band) {
            return Err(ImportError::new(
                "it states one scale or unit of height, and its .aux.xml file another",
                "Take the .aux.xml away if that is wrong, or else export the terrain afresh",
            )
            .into());
        }
        band.update(self.band.clone());
        Ok(())
    }

    fn read(path: &Path) -> RasterResult<Self> {
        if path.metadata()?.len() == 0 {
            return Ok(Self::default());
        }
        let root = read_xml(path)?;
        if has_control_points(&root) {
            return Err(placed_by_control_points().into());
        }
        let mut aux = Self {
            crs: text_of(&root, "srs").or_else(|| esri_crs(&root)),
            to_world: placement_in(&root)?,
            ..Self::default()
        };
        let mut unknown = unknown_children(&root, "srs geotransform metadata pamrasterband");
        let mut bands = root.all("pamrasterband");
        if let Some(band) = bands.find(|band| band.attribute("band") == "1") {
            aux.band = band_in(band)?;
            unknown.extend(unknown_children(band, BAND_ELEMENTS));
        }
        note_unit_in(&root, &mut aux.band);
        if !unknown.is_empty() {
            let names = listing(unknown);
            let warning = format!("these parts of its .aux.xml file were not read: {names}.");
            aux.warnings.push(warning);
        }
        Ok(aux)
    }
}

pub fn placed_by_control_points() -> ImportError {
    ImportError::new(
        "it is placed by control points, not on a regular grid",
        "Warp (reproject) it in a GIS, and export it as GeoTIFF",
    )
}

/// ArcGIS's `GeodataXform` moves a raster unless it is of the kind that only names its system.
fn has_control_points(root: &Element) -> bool {
    let moves = |transform: &&Element| !transform.attribute("type").ends_with("IdentityXform");
    !root.find("gcp").is_empty() || root.find("geodataxform").iter().any(moves)
}

fn esri_crs(root: &Element) -> Option<String> {
    let transform = *root.find("geodataxform").first()?;
    text_of(transform.all("spatialreference").next()?, "wkt")
}
