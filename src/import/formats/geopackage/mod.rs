//! OGC GeoPackage: every feature table is a layer.

mod wkb;

use std::io::Write;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};
use tempfile::NamedTempFile;

use super::logs;
use crate::import::error::{ImportError, Result};
use crate::import::files::bundle::{Bundle, Member};
use crate::import::limits;
use crate::import::names::{is_among, listing, tidy};
use crate::import::shapes::attribute::AttributeName;
use crate::import::shapes::feature::Feature;
use crate::import::shapes::layer::{Layer, LayerSize, Reference};
use wkb::WkbError;

pub enum GeoPackageReading {
    Plain(Vec<Layer>),
    /// It has arcs or surfaces, or its latest changes are in a `-wal` file.
    ForGdal,
    OnlyRasters,
}

pub fn is_database(bytes: &[u8]) -> bool {
    bytes.starts_with(b"SQLite format 3\0")
}

/// SQLite keeps this file only while it writes, or after it was stopped in doing so.
pub fn doubt_of_journal(bundle: &Bundle, member: &Member) -> Option<String> {
    let journal = bundle.companion(member, "gpkg-journal")?;
    // One that is done with is emptied, or has its header zeroed.
    if matches!(journal.bytes.first(), None | Some(0)) {
        return None;
    }
    Some(format!(
        "{} shows that the GeoPackage was copied while it was being saved. Close the program that \
         has it open, copy it again, and remove that file.",
        tidy(journal.name())
    ))
}

pub fn read(bundle: &Bundle, member: &Member) -> Result<GeoPackageReading> {
    let log = bundle.companion(member, "gpkg-wal");
    if log.is_some_and(|log| !log.bytes.is_empty()) {
        return Ok(GeoPackageReading::ForGdal);
    }
    // SQLite reads only files, and would leave its journal beside the user's.
    let copy = working_copy(&member.bytes).map_err(|error| {
        ImportError::new(
            format!("no working copy could be made: {error}"),
            "Make room in the temporary folder",
        )
    })?;
    let database = Connection::open_with_flags(
        format!("file:{}?immutable=1", copy.path().display()),
        OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI,
    )?;
    database.execute_batch("PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON")?;

    let mut layers = Vec::new();
    let mut size = LayerSize::default();
    for table in feature_tables(&database)? {
        let name = tidy(&table.name);
        let layer = read_table(&database, table);
        let Some(layer) = layer.map_err(|error| error.within(format!("layer \"{name}\"")))? else {
            return Ok(GeoPackageReading::ForGdal);
        };
        size.add(layer.size)?;
        layers.push(layer);
    }
    let others = other_tables(&database)?;
    let Some(first) = layers.first_mut() else {
        if others.iter().any(|table| table.is_raster) {
            return Ok(GeoPackageReading::OnlyRasters);
        }
        return Err(ImportError::new(
            "it is a database, but not a GeoPackage with shapes",
            "Export the boundaries as GeoPackage",
        ));
    };
    if !others.is_empty() {
        let names = listing(others.iter().map(|table| table.name.as_str()));
        let warning = format!("These tables hold no shapes, so they are no fields: {names}.");
        first.warnings.push(warning);
    }
    Ok(GeoPackageReading::Plain(layers))
}

fn working_copy(bytes: &[u8]) -> std::io::Result<NamedTempFile> {
    let mut copy = NamedTempFile::new()?;
    copy.write_all(bytes)?;
    copy.flush()?;
    Ok(copy)
}

/// A view or a computed column is a program, which could run for ever.
fn is_plain_table(database: &Connection, name: &str) -> Result<bool> {
    let query = "
        SELECT EXISTS (
            SELECT 1 FROM pragma_table_list WHERE name = ?1 COLLATE NOCASE AND type = 'table'
        ) AND NOT EXISTS (SELECT 1 FROM pragma_table_xinfo(?1) WHERE hidden = 2)";
    Ok(database.query_row(query, [name], |row| row.get(0))?)
}

struct FeatureTable {
    name: String,
    geometry_column: String,
    reference: Reference,
}

fn feature_tables(database: &Connection) -> Result<Vec<FeatureTable>> {
    let mut tables = Vec::new();
    if !is_plain_table(database, "gpkg_geometry_columns")?
        || !is_plain_table(database, "gpkg_spatial_ref_sys")?
    {
        return Ok(tables);
    }
    let mut query = database.prepare(
        "SELECT table_name, column_name, srs_id, organization, organization_coordsys_id, definition
         FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)
         ORDER BY table_name",
    )?;
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        tables.push(FeatureTable {
            name: row.get(0)?,
            geometry_column: row.get(1)?,
            reference: reference(row.get(2)?, row.get(3)?, row.get(4)?, row.get(5)?),
        });
        limits::FILES.check(tables.len())?;
    }
    Ok(tables)
}

fn reference(
    id: i64,
    authority: Option<String>,
    code: Option<i64>,
    definition: Option<String>,
) -> Reference {
    if let (Some(authority), Some(code @ 1..)) = (authority, code)
        && authority.eq_ignore_ascii_case("epsg")
    {
        return Reference::Stated(format!("EPSG:{code}"));
    }
    match definition {
        // The ids 0 and -1 are the standard's own for an undefined system.
        Some(wkt) if id > 0 && wkt.contains('[') && !wkt.contains("Undefined") => {
            Reference::Stated(wkt)
        }
        _ => Reference::Missing("the GeoPackage leaves its coordinate system undefined".into()),
    }
}

struct OtherTable {
    name: String,
    is_raster: bool,
}

/// Tables of rasters, or of attributes alone.
fn other_tables(database: &Connection) -> Result<Vec<OtherTable>> {
    const QGIS_TABLES: &str = "layer_styles qgis_projects ogr_empty_table";
    let mut tables = Vec::new();
    if !is_plain_table(database, "gpkg_contents")? {
        return Ok(tables);
    }
    let mut query = database.prepare(
        "SELECT CAST(table_name AS BLOB), data_type IN ('tiles', '2d-gridded-coverage')
         FROM gpkg_contents WHERE data_type <> 'features' COLLATE NOCASE",
    )?;
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        let name = tidy(&String::from_utf8_lossy(&row.get::<_, Vec<u8>>(0)?));
        if !is_among(&name, QGIS_TABLES) {
            let is_raster = row.get(1)?;
            tables.push(OtherTable { name, is_raster });
        }
    }
    Ok(tables)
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

/// `None` if it has a geometry that is not made of straight lines.
fn read_table(database: &Connection, table: FeatureTable) -> Result<Option<Layer>> {
    if !is_plain_table(database, &table.name)? {
        return Err(ImportError::new(
            "it is a view or is computed, not a plain table",
            "Export that layer as a GeoPackage of its own",
        ));
    }
    let columns = column_names(database, &table.name)?;
    let geometry_column = columns
        .iter()
        .position(|column| column.eq_ignore_ascii_case(&table.geometry_column))
        .ok_or_else(|| ImportError::damaged("its geometry column is missing"))?;
    let names: Vec<AttributeName> = columns.iter().map(|one| AttributeName::new(one)).collect();

    let mut layer = Layer::new(table.reference);
    layer.name = tidy(&table.name);
    let quoted = format!("\"{}\"", table.name.replace('"', "\"\""));
    let count_query = format!("SELECT count(*) FROM {quoted}");
    let count: usize = database.query_row(&count_query, [], |row| row.get(0))?;
    if logs::has_log_columns(names.iter().map(|name| &*name.key), count) {
        layer.is_log = true;
        return Ok(Some(layer));
    }

    let mut query = database.prepare(&format!("SELECT * FROM {quoted}"))?;
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        let mut feature = Feature::default();
        for (column, name) in names.iter().enumerate() {
            match row.get_ref(column)? {
                ValueRef::Blob(blob) if column == geometry_column => {
                    match wkb::add_shapes(blob, &mut feature) {
                        Ok(()) => {}
                        Err(WkbError::NotStraight) => return Ok(None),
                        Err(WkbError::Faulty(error)) => feature.set_defect(error),
                    }
                }
                ValueRef::Text(text) => feature.set_named(name, &String::from_utf8_lossy(text)),
                ValueRef::Integer(number) => feature.set_named(name, &number.to_string()),
                ValueRef::Real(number) => feature.set_named(name, &number.to_string()),
                ValueRef::Blob(_) | ValueRef::Null => {}
            }
        }
        layer.push(feature)?;
    }
    Ok(Some(layer))
}

impl From<rusqlite::Error> for ImportError {
    fn from(error: rusqlite::Error) -> Self {
        let reason = tidy(&error.to_string());
        Self::damaged(format!("the GeoPackage is damaged: {reason}"))
    }
}
