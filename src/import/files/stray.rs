//! What lies in the inbox and belongs to no boundary.

use std::path::PathBuf;

use crate::import::disk::files_under;
use crate::import::names::{file_name, split_extension, tidy};
use crate::import::settings::ImportSettings;
use crate::import::terrain::{describe_unmatched, is_terrain_file};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum StrayKind {
    Raster,
    Sidecar,
    /// A photo, a PDF or the like.
    Document,
    /// A `.prj` or the like, without the file that it describes.
    Companion,
    /// By its name, a download under way or a backup copy.
    Unfinished,
    /// A folder with no boundary file in it.
    Folder,
    /// A broken link, a pipe or a device.
    NotAFile,
}

#[derive(Debug, Clone, PartialEq)]
pub struct StrayFile {
    pub path: PathBuf,
    pub(super) kind: StrayKind,
}

impl StrayFile {
    /// What to tell the crew. It may read a raster's header, or look through a folder.
    pub fn sentence(&self, settings: &ImportSettings) -> String {
        let name = tidy(&file_name(&self.path));
        match self.kind {
            StrayKind::Raster => describe_unmatched(&self.path, settings),
            StrayKind::Sidecar => format!(
                "{name} holds settings that no boundary uses. Give it the name of its boundary, \
                 as north.toml beside north.kml, and keep one such file for each boundary."
            ),
            StrayKind::Document => format!(
                "{name} is not read, as it is a picture or a document. If it shows fields or \
                 obstacles, draw them in a mapping program and export them as KML or GeoJSON."
            ),
            StrayKind::Companion => format!(
                "{name} is not used, as the file that it belongs to is not there. Copy that file \
                 too, under the same name."
            ),
            StrayKind::Unfinished => format!(
                "{name} is not read, as its name marks it as unfinished or as a backup. If it is \
                 the whole file, take \".{}\" off its name.",
                split_extension(&name).1
            ),
            StrayKind::Folder => self.folder_sentence(&name, settings),
            StrayKind::NotAFile => format!(
                "{name} is not read, as it is a broken link or not an ordinary file. Copy the file \
                 itself into the inbox."
            ),
        }
    }

    fn folder_sentence(&self, name: &str, settings: &ImportSettings) -> String {
        let set_terrain = settings.terrain.as_deref();
        if set_terrain.is_some_and(|terrain| terrain.starts_with(&self.path)) {
            format!("The folder {name} serves as terrain, as site.terrain names it.")
        } else if files_under(&self.path)
            .iter()
            .any(|file| is_terrain_file(file))
        {
            format!(
                "The folder {name} holds terrain or pictures, but no boundary. To use its \
                 terrain, set site.terrain to that folder."
            )
        } else {
            format!("The folder {name} holds no boundary file.")
        }
    }
}
