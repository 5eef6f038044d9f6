//! A raster as it is handed to GDAL.

use std::path::{Path, PathBuf};

use crate::import::error::{ImportError, Result};
use crate::import::gdal::{Driver, Program, Workspace};
use crate::import::names::{file_name, split_extension};
use crate::import::terrain::companions::{RasterCompanion, companions_of};

/// GDAL finds companions by their names, so all get this stem.
const STEM: &str = "terrain";

#[derive(Debug, Clone)]
pub struct GdalFile {
    pub path: PathBuf,
    drivers: &'static [Driver],
    /// Arguments that GDAL's programs need to open it.
    pub options: Vec<String>,
    /// We have read its place and its band's metadata ourselves.
    wants_only_cells: bool,
}

/// A finished run. Its files are deleted with it.
pub struct GdalRun {
    pub workspace: Workspace,
    pub stdout: Vec<u8>,
}

impl GdalFile {
    pub fn new(path: &Path, drivers: &'static [Driver]) -> Self {
        Self {
            path: path.to_owned(),
            drivers,
            options: Vec::new(),
            wants_only_cells: false,
        }
    }

    /// GDAL is kept from the coordinate system, as it fails on one that is newer than its PROJ.
    pub fn cells_of_tiff(path: &Path) -> Self {
        Self {
            options: vec!["-oo".into(), "GEOREF_SOURCES=NONE".into()],
            wants_only_cells: true,
            ..Self::new(path, &[Driver::GTiff])
        }
    }

    pub fn companions(&self) -> Vec<RasterCompanion> {
        let mut companions = companions_of(&self.path);
        if self.wants_only_cells {
            companions.retain(|companion| companion.ending.ends_with(".msk"));
        }
        companions
    }

    /// Runs `program` with `arguments`, then the raster's name, then `output` if it writes a file.
    pub fn run(&self, program: Program, arguments: &str, output: Option<&str>) -> Result<GdalRun> {
        let name = format!("{STEM}.{}", split_extension(&file_name(&self.path)).1);
        let mut workspace = Workspace::new()?;
        workspace.add_file(&name, &self.path)?;
        for RasterCompanion { path, ending } in self.companions() {
            workspace.add_companion(&format!("{STEM}{ending}"), &path)?;
        }
        let mut all_arguments: Vec<&str> = arguments.split_whitespace().collect();
        all_arguments.extend(self.options.iter().map(String::as_str));
        all_arguments.push(&name);
        all_arguments.extend(output);

        // A mask beside any format is a TIFF.
        let mut drivers = [self.drivers, &[Driver::GTiff]].concat();
        if output.is_some() {
            drivers.extend([Driver::Vrt, Driver::Envi]);
        }
        let result = workspace.run(program, &drivers, &all_arguments)?;
        if let Some(warning) = result.warnings.first() {
            return Err(ImportError::new(
                format!("GDAL finds a fault in it: {warning}"),
                "Copy it again, or export it again as GeoTIFF",
            ));
        }
        Ok(GdalRun {
            workspace,
            stdout: result.stdout,
        })
    }
}
