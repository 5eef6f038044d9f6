//! Tells the vector formats that GDAL reads for us.

use quick_xml::Reader;
use quick_xml::events::Event;

use crate::import::gdal::driver::Driver;
use crate::import::names::{is_among, split_extension};

/// The extensions of their main files.
pub const VECTOR_EXTENSIONS: &[&str] = &[
    "gml", "fgb", "dxf", "mif", "tab", "xlsx", "xlsm", "ods", "xls", "topojson", "jml",
];

/// A text format is told by this much of its start.
const HEAD_BYTES: usize = 64 << 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum VectorFormat {
    Dxf,
    EsriJson,
    FlatGeobuf,
    /// Our own reader takes the plain ones, so [`Self::of`] never gives this.
    GeoPackage,
    Gml,
    Jml,
    MapInfoMif,
    MapInfoTab,
    Ods,
    TopoJson,
    Xls,
    Xlsx,
}

impl VectorFormat {
    /// The format of the file called `name`, if it is one of these.
    pub fn of(name: &str, bytes: &[u8]) -> Option<Self> {
        const ZIP: &[u8] = b"PK\x03\x04";
        const OLD_OFFICE: &[u8] = b"\xd0\xcf\x11\xe0";
        match split_extension(name).1.as_str() {
            _ if bytes.starts_with(b"fgb\x03fgb") => Some(Self::FlatGeobuf),
            "xlsx" | "xlsm" if bytes.starts_with(ZIP) => Some(Self::Xlsx),
            "ods" if bytes.starts_with(ZIP) => Some(Self::Ods),
            "xls" if bytes.starts_with(OLD_OFFICE) => Some(Self::Xls),
            "fgb" => Some(Self::FlatGeobuf),
            "dxf" => Some(Self::Dxf),
            "gml" => Some(Self::Gml),
            "mif" => Some(Self::MapInfoMif),
            _ => Self::of_text(&bytes[..bytes.len().min(HEAD_BYTES)]),
        }
    }

    fn of_text(head: &[u8]) -> Option<Self> {
        let head = String::from_utf8_lossy(head).to_ascii_lowercase();
        let head = head.trim_start_matches('\u{feff}').trim_start();
        if head.starts_with('<') {
            return Self::of_xml(head);
        }
        let packed: String = head.split_whitespace().collect();
        if packed.starts_with(['{', '[']) {
            Self::of_json(&packed)
        } else if packed.starts_with("!table") && !packed.contains("type\"raster\"") {
            Some(Self::MapInfoTab)
        } else if packed.starts_with("0section2") {
            Some(Self::Dxf)
        } else {
            None
        }
    }

    /// Schemas, metadata and KML may name GML's namespace too.
    fn of_xml(head: &str) -> Option<Self> {
        let root = root_name(head)?;
        if root == "jcsdatafile" {
            return Some(Self::Jml);
        }
        let has_features = root.ends_with("featurecollection") || head.contains("featuremember");
        let is_other = is_among(&root, "schema kml document gpx");
        if has_features && !is_other && head.contains("opengis.net/gml") {
            return Some(Self::Gml);
        }
        None
    }

    /// GeoJSON that was made from these keeps some of their keys, but only it has coordinates.
    fn of_json(packed: &str) -> Option<Self> {
        const ESRI_MARKS: [&str; 5] = [
            "\"geometrytype\":\"esrigeometry",
            "\"rings\":[[[",
            "\"curverings\":[[[",
            "\"paths\":[[[",
            "\"spatialreference\":{",
        ];
        if packed.contains("\"type\":\"topology\"") {
            return Some(Self::TopoJson);
        }
        let is_geojson =
            packed.contains("\"coordinates\":") || packed.contains("\"type\":\"feature");
        if !is_geojson && ESRI_MARKS.iter().any(|mark| packed.contains(mark)) {
            return Some(Self::EsriJson);
        }
        None
    }

    /// The extensions of the files that belong with the main one.
    pub fn companion_extensions(self) -> &'static [&'static str] {
        match self {
            Self::GeoPackage => &["gpkg-wal", "gpkg-shm"],
            Self::Gml => &["xsd", "gfs"],
            Self::MapInfoMif => &["mid"],
            Self::MapInfoTab => &["dat", "map", "id", "ind", "dbf"],
            _ => &[],
        }
    }

    /// The extension that GDAL expects.
    pub(super) fn extension(self) -> &'static str {
        match self {
            Self::Dxf => "dxf",
            Self::EsriJson | Self::TopoJson => "json",
            Self::FlatGeobuf => "fgb",
            Self::GeoPackage => "gpkg",
            Self::Gml => "gml",
            Self::Jml => "jml",
            Self::MapInfoMif => "mif",
            Self::MapInfoTab => "tab",
            Self::Ods => "ods",
            Self::Xls => "xls",
            Self::Xlsx => "xlsx",
        }
    }

    pub(super) fn driver(self) -> Driver {
        match self {
            Self::Dxf => Driver::Dxf,
            Self::EsriJson => Driver::EsriJson,
            Self::FlatGeobuf => Driver::FlatGeobuf,
            Self::GeoPackage => Driver::Gpkg,
            Self::Gml => Driver::Gml,
            Self::Jml => Driver::Jml,
            Self::MapInfoMif | Self::MapInfoTab => Driver::MapInfo,
            Self::Ods => Driver::Ods,
            Self::TopoJson => Driver::TopoJson,
            Self::Xls => Driver::Xls,
            Self::Xlsx => Driver::Xlsx,
        }
    }
}

fn root_name(xml: &str) -> Option<String> {
    let mut reader = Reader::from_str(xml);
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) => return tag.name().0.rsplit(':').next().map(str::to_owned),
            Event::Eof => return None,
            _ => {}
        }
    }
}
