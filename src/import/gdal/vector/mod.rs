//! Vector files and spreadsheets.
//!
//! `ogr2ogr` copies every layer into one SQLite database, which `database` reads. GDAL passes over
//! some things without a word, so a format may have a file here that looks for those.

mod database;
mod dxf;
mod esri_json;
mod format;
mod geometry;
mod gml;
mod lambert_zone;
mod mapinfo;
mod read;
mod sheets;
mod topojson;

pub use format::{VECTOR_EXTENSIONS, VectorFormat};
pub use read::{VectorContent, read_vector};
pub use sheets::Sheet;
