//! Has GDAL copy a file into an SQLite database, and reads the tables of that.
//!
//! Of the formats that GDAL writes, this one keeps every layer in one file under any name, with
//! all its geometry columns and its own coordinate system.

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags, Row};

use super::format::VectorFormat;
use super::geometry;
use crate::import::error::{ImportError, Result};
use crate::import::gdal::driver::Driver;
use crate::import::gdal::program::Program;
use crate::import::gdal::workspace::Workspace;
use crate::import::limits;
use crate::import::names::{listing, tidy};
use crate::import::shapes::attribute::AttributeName;
use crate::import::shapes::feature::Feature;
use crate::import::shapes::layer::{Layer, LayerSize, Reference};
use crate::import::syntax::text::decode_text;

/// GDAL names a layer after its file, if the format has no names.
const INPUT_STEM: &str = "input";
const OUTPUT: &str = "output.sqlite";
const ROW_NUMBER: &str = "swathe_row";

const OPTIONS: &str = "-f SQLite -lco FORMAT=WKT -lco LAUNDER=NO -dim XY -nlt CONVERT_TO_LINEAR \
    -unsetFid -unsetDefault -unsetFieldWidth -forceNullable";

const SETTINGS: [(&str, &str); 13] = [
    // In degrees. The chords of an arc with a radius of 5 km are then within 12 mm of it.
    ("OGR_ARC_STEPSIZE", "0.25"),
    ("OGR_SQLITE_SYNCHRONOUS", "OFF"),
    ("DXF_ENCODING", "UTF-8"),
    ("DXF_MERGE_BLOCK_GEOMETRIES", "FALSE"),
    ("DXF_FEATURE_LIMIT_PER_BLOCK", "-1"),
    // Plot "007" is not plot 7, and a land use may be given as a link.
    ("GML_FIELDTYPES", "ALWAYS_STRING"),
    ("GML_ATTRIBUTES_TO_OGR_FIELDS", "YES"),
    // Our table reader finds the header, and reads the numbers.
    ("OGR_ODS_HEADERS", "DISABLE"),
    ("OGR_ODS_FIELD_TYPES", "STRING"),
    ("OGR_XLS_HEADERS", "DISABLE"),
    ("OGR_XLS_FIELD_TYPES", "STRING"),
    ("OGR_XLSX_HEADERS", "DISABLE"),
    ("OGR_XLSX_FIELD_TYPES", "STRING"),
];

/// A file that belongs with the main one.
pub struct CompanionBytes<'a> {
    pub extension: &'a str,
    pub bytes: &'a [u8],
}

pub struct ConvertedFile {
    connection: Connection,
    /// GDAL's, which may mean that something was left out.
    pub warnings: Vec<String>,
    /// The database is in it.
    _workspace: Workspace,
}

struct GeometryColumn {
    name: String,
    /// Anything that PROJ reads.
    crs: Option<String>,
    unit_m: Option<f64>,
}

impl ConvertedFile {
    pub fn new(format: VectorFormat, bytes: &[u8], companions: &[CompanionBytes]) -> Result<Self> {
        let mut workspace = Workspace::new()?;
        let input = format!("{INPUT_STEM}.{}", format.extension());
        workspace.add_bytes(&input, bytes)?;
        for CompanionBytes { extension, bytes } in companions {
            workspace.add_bytes(&format!("{INPUT_STEM}.{extension}"), bytes)?;
        }
        let row_option = format!("FID={ROW_NUMBER}");
        let mut arguments: Vec<&str> = OPTIONS.split_whitespace().collect();
        for (name, value) in SETTINGS {
            arguments.extend(["--config", name, value]);
        }
        let driver = format.driver();
        arguments.extend(["-lco", &row_option, OUTPUT, &input]);
        let output = workspace.run(Program::Ogr2Ogr, &[driver, Driver::Sqlite], &arguments)?;
        let connection =
            Connection::open_with_flags(workspace.path(OUTPUT), OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        Ok(Self {
            connection,
            warnings: output.warnings,
            _workspace: workspace,
        })
    }

    /// One for each of the file's layers or sheets, in their order.
    pub fn table_names(&self) -> Result<Vec<String>> {
        let mut query = self.connection.prepare(
            "SELECT name FROM sqlite_schema WHERE type = 'table'
             AND name NOT IN ('geometry_columns', 'spatial_ref_sys', 'sqlite_sequence')",
        )?;
        let rows = query.query_map([], |row| row.get_ref(0).map(text_of))?;
        let names = rows.collect::<Result<Vec<_>, _>>()?;
        limits::FILES.check(names.len())?;
        Ok(names)
    }

    /// Calls `visit` with the text of each row's cells, in the order of the columns.
    pub fn for_each_row(
        &self,
        table: &str,
        mut visit: impl FnMut(&[String]) -> Result<()>,
    ) -> Result<()> {
        let quoted = table.replace('"', "\"\"");
        let sql = format!("SELECT * FROM \"{quoted}\" ORDER BY {ROW_NUMBER}");
        let mut query = self.connection.prepare(&sql)?;
        let columns = query.column_count();
        let mut rows = query.query([])?;
        while let Some(row) = rows.next()? {
            // The first column is the row's number.
            let cells = (1..columns).map(|column| row.get_ref(column).map(text_of));
            visit(&cells.collect::<Result<Vec<_>, _>>()?)?;
        }
        Ok(())
    }

    /// Every layer that has shapes. `unstated` is for those without a coordinate system.
    pub fn layers(&self, unstated: &Reference) -> Result<Vec<Layer>> {
        let mut layers = Vec::new();
        let mut other_tables = Vec::new();
        let mut size = LayerSize::default();
        for table in self.table_names()? {
            let geometry_columns = self.geometry_columns(&table)?;
            if geometry_columns.is_empty() {
                other_tables.push(tidy(&table));
                continue;
            }
            let layer = self.layer(&table, &geometry_columns, unstated)?;
            size.add(layer.size)?;
            layers.push(layer);
        }
        let Some(first) = layers.first_mut() else {
            return Err(ImportError::new(
                "it holds no shapes",
                "Export the layer with the fields",
            ));
        };
        // QGIS keeps its colours there.
        other_tables.retain(|name| name != "layer_styles");
        if !other_tables.is_empty() {
            let names = listing(other_tables.iter().map(String::as_str));
            first
                .warnings
                .push(format!("Not read, as they have no shapes: {names}."));
        }
        for warning in &self.warnings {
            first.doubts.push(format!(
                "Part of the file may not have been read (GDAL says: {warning}). \
                 Export it afresh, or check on the map that nothing is missing."
            ));
        }
        Ok(layers)
    }

    fn layer(
        &self,
        table: &str,
        geometry_columns: &[GeometryColumn],
        unstated: &Reference,
    ) -> Result<Layer> {
        let mut layer = Layer::new(unstated.clone());
        if table != INPUT_STEM {
            layer.name = tidy(table);
        }
        for crs in geometry_columns
            .iter()
            .filter_map(|column| column.crs.clone())
        {
            layer.state_crs(crs)?;
        }
        let headings = self.column_names(table)?;
        let names: Vec<_> = headings
            .iter()
            .map(|name| AttributeName::new(name))
            .collect();
        self.for_each_row(table, |cells| {
            let mut feature = Feature::default();
            for ((heading, name), cell) in headings.iter().zip(&names).zip(cells) {
                match geometry_columns
                    .iter()
                    .find(|column| column.name == *heading)
                {
                    Some(column) => geometry::add_shapes(cell, column.unit_m, &mut feature)?,
                    None => feature.set_named(name, cell),
                }
            }
            layer.push(feature)
        })?;
        Ok(layer)
    }

    /// GDAL's own definition of the coordinate system of a file with one layer.
    pub fn wkt(&self) -> Result<String> {
        let sql = "SELECT max(srtext) FROM geometry_columns JOIN spatial_ref_sys USING (srid)";
        Ok(self
            .connection
            .query_row(sql, [], |row| row.get_ref(0).map(text_of))?)
    }

    fn column_names(&self, table: &str) -> Result<Vec<String>> {
        let mut query = self
            .connection
            .prepare("SELECT name FROM pragma_table_info(?1) WHERE cid > 0 ORDER BY cid")?;
        let names = query.query_map([table], |row| row.get_ref(0).map(text_of))?;
        Ok(names.collect::<Result<_, _>>()?)
    }

    fn geometry_columns(&self, table: &str) -> Result<Vec<GeometryColumn>> {
        let mut query = self.connection.prepare(
            "SELECT f_geometry_column, auth_name, auth_srid, srtext
             FROM geometry_columns LEFT JOIN spatial_ref_sys USING (srid)
             WHERE f_table_name = ?1 COLLATE NOCASE",
        )?;
        let columns = query.query_map([table], GeometryColumn::from_row)?;
        Ok(columns.collect::<Result<_, _>>()?)
    }
}

impl GeometryColumn {
    fn from_row(row: &Row) -> rusqlite::Result<Self> {
        let authority = text_of(row.get_ref(1)?);
        let code = text_of(row.get_ref(2)?);
        let wkt = text_of(row.get_ref(3)?);
        // These stand for "not known" in MapInfo and in a GeoPackage.
        let is_unknown = wkt.is_empty() || wkt.starts_with("LOCAL_CS") || wkt.contains("Undefined");
        let unit_m = geometry::largest_unit_m(&wkt);
        let crs = if is_unknown {
            None
        } else if authority == "EPSG" {
            Some(format!("EPSG:{code}"))
        } else {
            Some(wkt)
        };
        Ok(Self {
            name: text_of(row.get_ref(0)?),
            crs,
            unit_m,
        })
    }
}

fn text_of(value: ValueRef) -> String {
    match value {
        // GDAL passes on the bytes as they are if the file does not name its encoding.
        ValueRef::Text(bytes) => match str::from_utf8(bytes) {
            Ok(text) => text.to_owned(),
            Err(_) => decode_text(bytes).map(|text| text.text).unwrap_or_default(),
        },
        ValueRef::Integer(number) => number.to_string(),
        ValueRef::Real(number) => number.to_string(),
        ValueRef::Blob(_) | ValueRef::Null => String::new(),
    }
}
