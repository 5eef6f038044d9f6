//! A reader for each file format. Each turns one file into layers, as the file wrote them.
//!
//! To add a format that GDAL reads, name it in `gdal::VectorFormat`. To add one of our own, give it
//! a module here, a test of its content in [`detect`], and its extension in `files::kinds`.
//!
//! A reader takes only what it can read in full. Whatever else it meets goes to GDAL, or becomes a
//! refusal, a doubt or a warning.

pub mod agopengps;
pub mod detect;
mod geojson;
mod geopackage;
mod gpx;
mod isoxml;
pub mod kml;
pub mod logs;
mod prj;
mod qgc;
mod shapefile;
mod table;
mod titles;
mod wkt;
