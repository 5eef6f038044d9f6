//! TopoJSON. GDAL 3.6 passes over its `crs` member.

use super::database::ConvertedFile;
use super::format::VectorFormat;
use crate::import::error::Result;
use crate::import::shapes::layer::{Layer, Reference};
use crate::import::syntax::json;
use crate::import::syntax::text::decode_text;

pub fn read(bytes: &[u8]) -> Result<Vec<Layer>> {
    let text = decode_text(bytes)?.text;
    let root = json::parse(&text)?;
    let crs = root.get("crs").get("properties").get("name").text();
    let reference = if crs.is_empty() {
        Reference::Unstated
    } else {
        Reference::Stated(crs)
    };
    ConvertedFile::new(VectorFormat::TopoJson, text.as_bytes(), &[])?.layers(&reference)
}
