//! Writes small files of several formats.

use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::{Ring, degrees, spelled};

pub const UTM_32_PRJ: &str = r#"PROJCS["WGS_1984_UTM_Zone_32N",GEOGCS["GCS_WGS_1984",
DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],
UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],
PARAMETER["False_Easting",500000.0],PARAMETER["False_Northing",0.0],
PARAMETER["Central_Meridian",9.0],PARAMETER["Scale_Factor",0.9996],
PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]"#;

/// From a ring in metres.
pub fn kml_ring(ring: &Ring, separator: &str) -> String {
    let tuples = spelled(&degrees(ring), separator, |x, y| format!("{x},{y},0"));
    format!("<LinearRing><coordinates>{tuples}</coordinates></LinearRing>")
}

pub fn placemark(name: &str, ring: &Ring) -> String {
    let ring = kml_ring(ring, " ");
    format!(
        "<Placemark><name>{name}</name><Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>\
         </Placemark>"
    )
}

pub fn zipped<N: AsRef<str>, B: AsRef<[u8]>>(members: &[(N, B)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        zip.start_file(name.as_ref(), SimpleFileOptions::default())
            .unwrap();
        zip.write_all(bytes.as_ref()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn count(count: usize) -> [u8; 4] {
    (count as u32).to_le_bytes()
}

/// A length or offset as a shapefile's headers give it.
fn words(bytes: usize) -> [u8; 4] {
    (bytes as u32 / 2).to_be_bytes()
}

fn coordinates(ring: &Ring) -> Vec<u8> {
    let numbers = ring.iter().flatten();
    numbers.flat_map(|number| number.to_le_bytes()).collect()
}

/// The value of each column, and the rings of the polygon.
pub type ShapefileRow<'a> = (Vec<&'a [u8]>, Vec<Ring>);

const SHP_HEADER_BYTES: usize = 100;
const SHP_POLYGON: usize = 5;

/// The `.shp`, `.shx` and `.dbf` of polygons, with their names.
pub fn shapefile(stem: &str, columns: &[&str], rows: &[ShapefileRow]) -> Vec<(String, Vec<u8>)> {
    let mut records = Vec::new();
    let mut index = Vec::new();
    for (number, (_, rings)) in (1_u32..).zip(rows) {
        let record = polygon_record(rings);
        index.extend(words(SHP_HEADER_BYTES + records.len()));
        index.extend(words(record.len()));
        records.extend(number.to_be_bytes());
        records.extend(words(record.len()));
        records.extend(record);
    }
    vec![
        (format!("{stem}.shp"), with_shp_header(&records)),
        (format!("{stem}.shx"), with_shp_header(&index)),
        (format!("{stem}.dbf"), dbf(columns, rows)),
    ]
}

fn with_shp_header(body: &[u8]) -> Vec<u8> {
    const FILE_CODE: u32 = 9994;
    const VERSION: usize = 1000;
    let mut file = FILE_CODE.to_be_bytes().to_vec();
    file.resize(24, 0);
    file.extend(words(SHP_HEADER_BYTES + body.len()));
    file.extend(count(VERSION));
    file.extend(count(SHP_POLYGON));
    file.resize(SHP_HEADER_BYTES, 0);
    file.extend(body);
    file
}

fn polygon_record(rings: &[Ring]) -> Vec<u8> {
    const BOUNDING_BOX: [u8; 32] = [0; 32];
    let points = rings.concat();
    let mut record = count(SHP_POLYGON).to_vec();
    record.extend(BOUNDING_BOX);
    record.extend(count(rings.len()));
    record.extend(count(points.len()));
    for ring in 0..rings.len() {
        record.extend(count(rings[..ring].concat().len()));
    }
    record.extend(coordinates(&points));
    record
}

/// Every column holds text.
fn dbf(columns: &[&str], rows: &[ShapefileRow]) -> Vec<u8> {
    const WIDTH: usize = 24;
    const DESCRIPTOR_BYTES: usize = 32;
    let header_bytes = DESCRIPTOR_BYTES * (1 + columns.len()) + 1;
    let row_bytes = 1 + WIDTH * columns.len();
    let mut file = vec![3, 0, 0, 0];
    file.extend(count(rows.len()));
    file.extend((header_bytes as u16).to_le_bytes());
    file.extend((row_bytes as u16).to_le_bytes());
    file.resize(DESCRIPTOR_BYTES, 0);
    for column in columns {
        let mut descriptor = format!("{column:\0<11}C\0\0\0\0").into_bytes();
        descriptor.push(WIDTH as u8);
        descriptor.resize(DESCRIPTOR_BYTES, 0);
        file.extend(descriptor);
    }
    file.push(0x0d);
    for (values, _) in rows {
        file.push(b' ');
        for value in values {
            file.extend(*value);
            file.extend(&[b' '; WIDTH][value.len()..]);
        }
    }
    file
}

/// A GeoPackage after running `sql` on it. Each of `tables` is a table's name, and the name and
/// rings of its one polygon.
pub fn geopackage(epsg: u32, tables: &[(&str, &str, Vec<Ring>)], sql: &str) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let database = rusqlite::Connection::open(file.path()).unwrap();
    let schema = format!(
        "PRAGMA synchronous = OFF; PRAGMA page_size = 512;
         CREATE TABLE gpkg_spatial_ref_sys
             (srs_id, organization, organization_coordsys_id, definition);
         CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
         INSERT INTO gpkg_spatial_ref_sys VALUES ({epsg}, 'EPSG', {epsg}, 'undefined')"
    );
    database.execute_batch(&schema).unwrap();
    for (table, name, rings) in tables {
        let create = format!(
            "CREATE TABLE {table} (geom, name);
             INSERT INTO gpkg_geometry_columns VALUES ('{table}', 'geom', {epsg})"
        );
        database.execute_batch(&create).unwrap();
        let insert = format!("INSERT INTO {table} VALUES (?1, ?2)");
        let blob = polygon_blob(epsg, rings);
        database.execute(&insert, (blob, name)).unwrap();
    }
    database.execute_batch(sql).unwrap();
    std::fs::read(file.path()).unwrap()
}

fn polygon_blob(epsg: u32, rings: &[Ring]) -> Vec<u8> {
    const LITTLE_ENDIAN: u8 = 1;
    const WKB_POLYGON: usize = 3;
    let mut blob = b"GP\0\x01".to_vec();
    blob.extend(epsg.to_le_bytes());
    blob.push(LITTLE_ENDIAN);
    blob.extend(count(WKB_POLYGON));
    blob.extend(count(rings.len()));
    for ring in rings {
        blob.extend(count(ring.len()));
        blob.extend(coordinates(ring));
    }
    blob
}
