//! Finds the grid of heights in a GeoPackage, for GDAL to read.

use std::path::Path;

use rusqlite::{Connection, OpenFlags};

use super::gdal_file::GdalFile;
use super::gdal_info;
use super::scanner::not_terrain;
use crate::import::gdal::Driver;
use crate::import::names::listing;
use crate::import::terrain::error::{RasterError, RasterResult};
use crate::import::terrain::raster::Raster;

#[derive(Default)]
pub struct GeoPackageContents {
    /// The names of the tables that are grids of values.
    pub grids: Vec<String>,
    has_pictures: bool,
    has_shapes: bool,
}

impl GeoPackageContents {
    /// `None` if the file is no sound GeoPackage.
    pub fn read(path: &Path) -> Option<Self> {
        if !path.is_file() {
            return None;
        }
        Self::query(&read_only_uri(path)?).ok()
    }

    fn query(uri: &str) -> rusqlite::Result<Self> {
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
        let database = Connection::open_with_flags(uri, flags)?;
        database.execute_batch("PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON")?;
        // A view or a computed column is a program, which could run for ever. This finds no row
        // then.
        database.query_row(
            "SELECT 1 FROM pragma_table_list WHERE name = 'gpkg_contents' AND type = 'table'
             AND NOT EXISTS (SELECT 1 FROM pragma_table_xinfo('gpkg_contents') WHERE hidden = 2)",
            [],
            |_| Ok(()),
        )?;
        let mut statement =
            database.prepare("SELECT table_name, data_type FROM gpkg_contents LIMIT 10000")?;
        let mut rows = statement.query([])?;
        let mut contents = Self::default();
        while let Some(row) = rows.next()? {
            match row.get::<_, String>(1)?.as_str() {
                "2d-gridded-coverage" => contents.grids.push(row.get(0)?),
                "tiles" => contents.has_pictures = true,
                "features" => contents.has_shapes = true,
                _ => {}
            }
        }
        Ok(contents)
    }

    pub fn has_only_rasters(&self) -> bool {
        !self.has_shapes && (self.has_pictures || !self.grids.is_empty())
    }
}

/// As `immutable`, SQLite neither locks the user's file nor leaves a journal beside it.
fn read_only_uri(path: &Path) -> Option<String> {
    let path = std::path::absolute(path).ok()?;
    let bytes = path.as_os_str().as_encoded_bytes();
    let escaped: String = bytes.iter().map(|byte| format!("%{byte:02x}")).collect();
    Some(format!("file:{escaped}?immutable=1"))
}

pub fn open(path: &Path) -> RasterResult<Raster> {
    let contents = GeoPackageContents::read(path).unwrap_or_default();
    match &contents.grids[..] {
        [table] => {
            let mut file = GdalFile::new(
                path,
                &[Driver::Gpkg, Driver::GTiff, Driver::Png, Driver::Mem],
            );
            file.options = vec!["-oo".into(), format!("TABLE={table}")];
            gdal_info::open(file)
        }
        [] if contents.has_pictures => Err(RasterError::not_ground("a picture")),
        [] => Err(not_terrain().into()),
        several => Err(RasterError::doubtful(
            format!(
                "it holds several grids: {}",
                listing(several.iter().map(String::as_str))
            ),
            "Export the one that is the terrain as GeoTIFF",
        )),
    }
}
