//! What a file's name says about it. Its content decides the format later.

use crate::import::gdal::{VECTOR_EXTENSIONS, VectorFormat};
use crate::import::names::{fold, is_among, split_extension};

/// Formats of our own readers that hold nothing but shapes.
const MAP_EXTENSIONS: &str = "shp gpkg geojson geojsonl geojsons kml kmz ovkml ovkmz gpx plan \
    poly wkt";
/// Formats that may hold shapes, or anything else.
const GENERAL_EXTENSIONS: &str = "json jsonl ndjson xml csv tsv txt zip";
const SPREADSHEET_EXTENSIONS: &str = "xlsx xlsm xls ods";
/// Maps and archives that nothing here can read.
const UNREADABLE_MAP_EXTENSIONS: &str = "dwg dgn gdbtable mdb sqlite osm pbf parquet e00 ovobj \
    ovjsn lpk lpkx mpk 7z rar tar gz tgz";

/// Pictures, films and documents, which never hold shapes that we can read.
const DOCUMENT_EXTENSIONS: &str = "jpg jpeg png gif bmp heic webp mp4 mov pdf doc docx odt rtf ppt \
    pptx";

/// Every file of a shapefile.
const SHAPEFILE_EXTENSIONS: [&str; 6] = ["shp", "shx", "dbf", "prj", "cpg", "qpj"];
/// These mean nothing without the main file of their name.
const DEPENDENT_EXTENSIONS: &str = "prj cpg qpj mid xsd gfs map id gpkg-wal gpkg-journal";
const AGOPENGPS_FILES: &str = "boundary.txt field.txt field.kml ablines.txt curvelines.txt \
    tracklines.txt contour.txt elevation.txt flags.txt headland.txt headlines.txt recpath.txt \
    sections.txt tram.txt backpic.txt backpic.png agshare.txt";

pub const ISOXML_MAIN_FILE: &str = "taskdata.xml";
pub const AGOPENGPS_MAIN_FILE: &str = "boundary.txt";

/// Whether a file in a zip or folder is worth opening. A terminal's card also holds gigabytes of
/// logs and pictures.
pub fn may_hold_shapes(extension: &str) -> bool {
    is_among(extension, MAP_EXTENSIONS)
        || is_among(extension, GENERAL_EXTENSIONS)
        || VECTOR_EXTENSIONS.contains(&extension)
}

/// Whether files with this extension are there to hold shapes.
pub fn is_map_format(extension: &str) -> bool {
    may_hold_shapes(extension)
        && !is_among(extension, GENERAL_EXTENSIONS)
        && !is_spreadsheet(extension)
}

pub fn is_unreadable_map_format(extension: &str) -> bool {
    is_among(extension, UNREADABLE_MAP_EXTENSIONS)
}

pub fn is_document(extension: &str) -> bool {
    is_among(extension, DOCUMENT_EXTENSIONS)
}

pub fn is_spreadsheet(extension: &str) -> bool {
    is_among(extension, SPREADSHEET_EXTENSIONS)
}

pub fn is_dependent(extension: &str) -> bool {
    is_among(extension, DEPENDENT_EXTENSIONS)
}

/// The extensions of the files that belong with a main file of the same name.
pub fn companion_extensions(main_extension: &str) -> &'static [&'static str] {
    match main_extension {
        "shp" => &SHAPEFILE_EXTENSIONS[1..],
        "gpkg" => &["gpkg-wal", "gpkg-journal"],
        "gml" | "xml" => VectorFormat::Gml.companion_extensions(),
        "mif" => VectorFormat::MapInfoMif.companion_extensions(),
        "tab" => VectorFormat::MapInfoTab.companion_extensions(),
        "csv" | "tsv" | "txt" | "wkt" | "dxf" => &["prj"],
        extension if is_spreadsheet(extension) => &["prj"],
        _ => &[],
    }
}

/// Notepad adds ".txt" unasked, and Windows hides it.
pub fn is_sidecar(name: &str) -> bool {
    let name = name.to_lowercase();
    name.ends_with(".toml") || name.ends_with(".toml.txt")
}

pub fn is_agopengps_part(name: &str) -> bool {
    is_among(&name.to_lowercase(), AGOPENGPS_FILES)
}

/// ISO 11783-10 names its files by three letters and five digits.
pub fn is_isoxml_part(name: &str) -> bool {
    let (stem, extension) = split_extension(name);
    let is_numbered = stem.split_at_checked(3).is_some_and(|(letters, digits)| {
        letters.bytes().all(|byte| byte.is_ascii_alphabetic())
            && digits.len() == 5
            && digits.bytes().all(|byte| byte.is_ascii_digit())
    });
    is_among(&extension, "xml bin")
        && (is_numbered || is_among(&stem.to_lowercase(), "taskdata linklist"))
}

/// The name without its extensions, as in "north" for "north.gpkg.zip".
pub fn bare_stem(name: &str) -> &str {
    let (stem, _) = split_extension(name);
    let (inner_stem, inner_extension) = split_extension(stem);
    if is_among(&inner_extension, "shp gpkg geojson kml csv hgt toml") {
        inner_stem
    } else {
        stem
    }
}

/// Files belong together if they have the same key.
pub fn stem_key(name: &str) -> String {
    let name = name.to_lowercase();
    match name.strip_suffix(".txt") {
        Some(sidecar) if is_sidecar(sidecar) => fold(bare_stem(sidecar)),
        _ => fold(bare_stem(&name)),
    }
}
