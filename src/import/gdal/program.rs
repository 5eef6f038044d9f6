//! GDAL's programs, and where they are installed.

use std::env;
use std::path::PathBuf;

use nix::unistd::{AccessFlags, access};

use crate::import::error::{ImportError, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Program {
    GdalInfo,
    GdalTranslate,
    OgrInfo,
    Ogr2Ogr,
}

impl Program {
    fn name(self) -> &'static str {
        match self {
            Self::GdalInfo => "gdalinfo",
            Self::GdalTranslate => "gdal_translate",
            Self::OgrInfo => "ogrinfo",
            Self::Ogr2Ogr => "ogr2ogr",
        }
    }

    /// It is looked for each time, so that installing GDAL needs no restart.
    pub(super) fn find(self) -> Result<PathBuf> {
        let folders = env::var_os("PATH").unwrap_or_else(|| "/usr/bin".into());
        env::split_paths(&folders)
            .filter(|folder| folder.is_absolute())
            .map(|folder| folder.join(self.name()))
            .find(|path| path.is_file() && access(path, AccessFlags::X_OK).is_ok())
            .ok_or_else(not_installed)
    }
}

pub fn is_installed() -> bool {
    Program::Ogr2Ogr.find().is_ok()
}

/// The refusal of a file that needs GDAL, where there is none.
pub fn not_installed() -> ImportError {
    ImportError::new(
        "this kind of file is read by GDAL, which is not installed",
        "Run `sudo apt install gdal-bin`, then give swathe the file again",
    )
}
