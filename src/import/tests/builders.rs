//! Writers of the binary formats.

use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::Ring;

pub const UTM_32_PRJ: &str = r#"PROJCS["WGS_1984_UTM_Zone_32N",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",
SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],
PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000.0],PARAMETER["False_Northing",0.0],
PARAMETER["Central_Meridian",9.0],PARAMETER["Scale_Factor",0.9996],PARAMETER["Latitude_Of_Origin",0.0],
UNIT["Meter",1.0]]"#;

pub fn zipped<N: AsRef<str>, B: AsRef<[u8]>>(members: &[(N, B)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        zip.start_file(name.as_ref(), SimpleFileOptions::default())
            .unwrap();
        zip.write_all(bytes.as_ref()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn counts(counts: impl IntoIterator<Item = usize>) -> Vec<u8> {
    counts
        .into_iter()
        .flat_map(|count| (count as u32).to_le_bytes())
        .collect()
}

fn coordinates(ring: &Ring) -> Vec<u8> {
    ring.iter()
        .flatten()
        .flat_map(|number| number.to_le_bytes())
        .collect()
}

/// The `.shp`, `.shx` and `.dbf` of polygons, each with one value to a column.
pub fn shapefile(
    stem: &str,
    columns: &[&str],
    rows: &[(Vec<&[u8]>, Vec<Ring>)],
) -> Vec<(String, Vec<u8>)> {
    const WIDTH: usize = 24;
    let words = |bytes: usize| (bytes as u32 / 2).to_be_bytes();
    let header = |body: Vec<u8>| {
        [
            &9994_u32.to_be_bytes()[..],
            &[0; 20],
            &words(100 + body.len()),
            &counts([1000, 5]),
            &[0; 64],
            &body,
        ]
        .concat()
    };
    let (mut shp, mut shx) = (Vec::new(), Vec::new());
    let mut dbf = [
        &[3, 0, 0, 0][..],
        &counts([
            rows.len(),
            (33 + 32 * columns.len()) | (1 + WIDTH * columns.len()) << 16,
        ]),
        &[0; 20],
    ]
    .concat();
    for column in columns {
        dbf.extend(
            [
                format!("{column:\0<11}C\0\0\0\0").as_bytes(),
                &[WIDTH as u8],
                &[0; 15],
            ]
            .concat(),
        );
    }
    dbf.push(0x0d);
    for (number, (values, rings)) in (1_u32..).zip(rows) {
        let starts = (0..rings.len()).map(|ring| rings[..ring].concat().len());
        let record = [
            counts([5]),
            vec![0; 32],
            counts([rings.len(), rings.concat().len()]),
            counts(starts),
            coordinates(&rings.concat()),
        ]
        .concat();
        shx.extend([words(100 + shp.len()), words(record.len())].concat());
        shp.extend([&number.to_be_bytes()[..], &words(record.len()), &record].concat());
        dbf.push(b' ');
        dbf.extend(
            values
                .iter()
                .flat_map(|value| [value, &[b' '; WIDTH][value.len()..]].concat()),
        );
    }
    [("shp", header(shp)), ("shx", header(shx)), ("dbf", dbf)]
        .map(|(extension, bytes)| (format!("{stem}.{extension}"), bytes))
        .into()
}

/// A GeoPackage with a table of one named polygon for each entry, after running `sql` on it.
pub fn geopackage(epsg: u32, tables: &[(&str, &str, Vec<Ring>)], sql: &str) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let database = rusqlite::Connection::open(file.path()).unwrap();
    let schema = format!(
        "PRAGMA synchronous = OFF; PRAGMA page_size = 512;
         CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
         CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
         INSERT INTO gpkg_spatial_ref_sys VALUES ({epsg}, 'EPSG', {epsg}, 'undefined')"
    );
    database.execute_batch(&schema).unwrap();
    for (table, name, rings) in tables {
        let mut blob = [
            &b"GP\0\x01"[..],
            &epsg.to_le_bytes(),
            &[1],
            &counts([3, rings.len()]),
        ]
        .concat();
        blob.extend(
            rings
                .iter()
                .flat_map(|ring| [counts([ring.len()]), coordinates(ring)].concat()),
        );
        let create = format!(
            "CREATE TABLE {table} (geom, name); INSERT INTO gpkg_geometry_columns VALUES ('{table}', 'geom', {epsg})"
        );
        database.execute_batch(&create).unwrap();
        database
            .execute(
                &format!("INSERT INTO {table} VALUES (?1, ?2)"),
                (blob, name),
            )
            .unwrap();
    }
    database.execute_batch(sql).unwrap();
    std::fs::read(file.path()).unwrap()
}
