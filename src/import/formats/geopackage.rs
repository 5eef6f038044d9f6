//! OGC GeoPackage: every feature table is a layer.

use std::io::Write;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};

use super::{logs, wkb};
use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::names::{key, tidy};
use crate::import::shapes::feature::Feature;
use crate::import::shapes::layer::{Layer, LayerSize, Reference};

pub fn read(bytes: &[u8]) -> Result<Vec<Layer>> {
    // SQLite reads only files, and would leave its journal beside the user's.
    let mut copy = tempfile::NamedTempFile::new()
        .and_then(|mut copy| copy.write_all(bytes).map(|()| copy))
        .map_err(|error| {
            ImportError::new(
                format!("no working copy could be made: {error}"),
                "Make room in the temporary folder",
            )
        })?;
    copy.flush()?;
    let uri = format!("file:{}?immutable=1", copy.path().display());
    let database = Connection::open_with_flags(
        uri,
        OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI,
    )?;
    database.execute_batch("PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON")?;
    if !is_table(&database, "gpkg_geometry_columns")?
        || !is_table(&database, "gpkg_spatial_ref_sys")?
    {
        return Err(ImportError::new(
            "it is a database, but no GeoPackage with shapes",
            "Export the boundaries as GeoPackage",
        ));
    }
    let mut listing = database.prepare(
        "SELECT table_name, column_name, srs_id, organization, organization_coordsys_id, definition
         FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) ORDER BY table_name",
    )?;
    let mut rows = listing.query([])?;
    let (mut layers, mut size) = (Vec::new(), LayerSize::default());
    while let Some(row) = rows.next()? {
        let (table, column): (String, String) = (row.get(0)?, row.get(1)?);
        let reference = reference(row.get(2)?, row.get(3)?, row.get(4)?, row.get(5)?);
        let layer = read_table(&database, &table, &column, reference)
            .map_err(|error| error.within(format!("layer \"{}\"", tidy(&table))))?;
        size.add(layer.size)?;
        layers.push(layer);
        limits::FILES.check(layers.len())?;
    }
    Ok(layers)
}

/// A view or a computed column is a program, which could run for ever.
fn is_table(database: &Connection, name: &str) -> Result<bool> {
    let query =
        "SELECT EXISTS (SELECT 1 FROM pragma_table_list WHERE name = ?1 COLLATE NOCASE AND type = 'table')
                 AND NOT EXISTS (SELECT 1 FROM pragma_table_xinfo(?1) WHERE hidden = 2)";
    Ok(database.query_row(query, [name], |row| row.get(0))?)
}

/// A statement's own list of them panics on a name that is not UTF-8.
fn column_names(database: &Connection, table: &str) -> Result<Vec<String>> {
    let mut query =
        database.prepare("SELECT CAST(name AS BLOB) FROM pragma_table_xinfo(?1) ORDER BY cid")?;
    let names = query.query_map([table], |row| {
        Ok(String::from_utf8_lossy(&row.get::<_, Vec<u8>>(0)?).into_owned())
    })?;
    Ok(names.collect::<Result<_, _>>()?)
}

fn reference(
    id: i64,
    authority: Option<String>,
    code: Option<i64>,
    definition: Option<String>,
) -> Reference {
    let definition =
        definition.filter(|text| id > 0 && text.contains('[') && !text.contains("Undefined"));
    match (authority, code, definition) {
        (Some(authority), Some(code @ 1..), _) if authority.eq_ignore_ascii_case("epsg") => {
            Reference::Stated(format!("EPSG:{code}"))
        }
        (_, _, Some(definition)) => Reference::Stated(definition),
        _ => Reference::Missing("the GeoPackage leaves its coordinate system undefined".into()),
    }
}

fn read_table(
    database: &Connection,
    table: &str,
    geometry: &str,
    reference: Reference,
) -> Result<Layer> {
    if !is_table(database, table)? {
        return Err(ImportError::new(
            "it is a view or is computed, not a plain table",
            "Export it as a GeoPackage of its own",
        ));
    }
    let mut layer = Layer {
        name: tidy(table),
        ..Layer::new(reference)
    };
    let quoted = format!("\"{}\"", table.replace('"', "\"\""));
    let count: usize =
        database.query_row(&format!("SELECT count(*) FROM {quoted}"), [], |row| {
            row.get(0)
        })?;
    let mut query = database.prepare(&format!("SELECT * FROM {quoted}"))?;
    let columns = column_names(database, table)?;
    let geometry = columns
        .iter()
        .position(|column| column.eq_ignore_ascii_case(geometry));
    let geometry =
        geometry.ok_or_else(|| ImportError::damaged("its geometry column is missing"))?;
    let keys: Vec<String> = columns.iter().map(|column| key(column)).collect();
    if logs::is_log(keys.iter().map(String::as_str), count) {
        return Ok(Layer {
            is_log: true,
            ..layer
        });
    }
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        let mut feature = Feature::default();
        for (column, key) in keys.iter().enumerate() {
            match row.get_ref(column)? {
                ValueRef::Blob(blob) if column == geometry => {
                    let added = wkb::add_shapes(blob, &mut feature);
                    feature.ok_or_defect(added);
                }
                ValueRef::Text(text) => feature.set(key, &String::from_utf8_lossy(text)),
                ValueRef::Integer(number) => feature.set(key, &number.to_string()),
                ValueRef::Real(number) => feature.set(key, &number.to_string()),
                ValueRef::Blob(_) | ValueRef::Null => {}
            }
        }
        layer.push(feature)?;
    }
    Ok(layer)
}

impl From<rusqlite::Error> for ImportError {
    fn from(error: rusqlite::Error) -> Self {
        Self::damaged(format!(
            "the GeoPackage is damaged: {}",
            tidy(&error.to_string())
        ))
    }
}
