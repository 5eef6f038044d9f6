//! Sends a file to the reader for its format.

use super::database::{CompanionBytes, ConvertedFile};
use super::format::VectorFormat;
use super::sheets::{self, Sheet};
use super::{dxf, esri_json, gml, mapinfo, topojson};
use crate::import::error::Result;
use crate::import::shapes::layer::{Layer, Reference};

#[derive(Debug)]
pub enum VectorContent {
    /// A layer's name is empty if the format has none.
    Layers(Vec<Layer>),
    Sheets(Vec<Sheet>),
}

/// `companion` gives the file beside this one that has its name and the given extension.
pub fn read_vector<'a>(
    format: VectorFormat,
    bytes: &[u8],
    companion: impl Fn(&str) -> Option<&'a [u8]>,
) -> Result<VectorContent> {
    let mut companions = Vec::new();
    for &extension in format.companion_extensions() {
        // SQLite makes its index of the log afresh.
        if let Some(bytes) = companion(extension)
            && extension != "gpkg-shm"
        {
            companions.push(CompanionBytes { extension, bytes });
        }
    }
    let layers = match format {
        VectorFormat::Ods | VectorFormat::Xls | VectorFormat::Xlsx => {
            let file = ConvertedFile::new(format, bytes, &[])?;
            return Ok(VectorContent::Sheets(sheets::read(&file)?));
        }
        VectorFormat::Dxf => dxf::read(bytes)?,
        VectorFormat::EsriJson => esri_json::read(bytes)?,
        VectorFormat::Gml => gml::read(bytes)?,
        VectorFormat::MapInfoMif => mapinfo::read_mif(bytes, &companions)?,
        VectorFormat::MapInfoTab => mapinfo::read_tab(bytes, &companions)?,
        VectorFormat::TopoJson => topojson::read(bytes)?,
        VectorFormat::Jml => {
            ConvertedFile::new(format, bytes, &[])?.layers(&Reference::Unstated)?
        }
        VectorFormat::FlatGeobuf | VectorFormat::GeoPackage => {
            let unstated = Reference::Missing("the file states no coordinate system".into());
            ConvertedFile::new(format, bytes, &companions)?.layers(&unstated)?
        }
    };
    Ok(VectorContent::Layers(layers))
}
