//! Finds the files of obstacles that lie beside the boundary given to `swathe plan`.

use std::path::PathBuf;

use crate::config::Config;
use crate::import::{self, BoundarySource, ObstacleFile, listing};
use crate::job::read_sidecar;
use crate::layers::SettingsLayer;

/// A folder of downloads is not read from end to end.
const MAX_FILES: usize = 200;
const MAX_TOTAL_BYTES: u64 = 16 << 20;

#[derive(Default)]
pub struct ObstaclesBeside {
    pub files: Vec<ObstacleFile>,
    /// Names the files that were not looked into.
    pub warning: Option<String>,
}

struct NeighbourFile {
    path: PathBuf,
    name: String,
    bytes: u64,
    is_named_for_obstacles: bool,
}

impl ObstaclesBeside {
    pub fn read(config: &Config, boundary: &BoundarySource) -> Self {
        let mut found = Self::default();
        let mut seen = vec![boundary.path.clone()];
        let mut total_bytes = 0;
        let mut passed_over = Vec::new();
        for (index, file) in neighbours(boundary).iter().enumerate() {
            total_bytes += file.bytes;
            let is_too_much = index >= MAX_FILES || total_bytes > MAX_TOTAL_BYTES;
            if is_too_much && !file.is_named_for_obstacles {
                passed_over.push(file.name.clone());
            } else if let Ok(source) = import::source_at(&file.path)
                && !seen.contains(&source.path)
            {
                found.files.extend(read_obstacles(config, &source));
                seen.push(source.path);
            }
        }
        if !passed_over.is_empty() {
            found.warning = Some(format!(
                "There are too many or too large files beside the boundary to look for obstacles \
                 in all of them. Not read: {}. If one holds obstacles, put \"obstacles\" in its \
                 name.",
                listing(passed_over.iter().map(String::as_str))
            ));
        }
        found
    }
}

/// The likeliest first. A folder counts only if it is named for obstacles, as it may hold anything.
fn neighbours(boundary: &BoundarySource) -> Vec<NeighbourFile> {
    let Some(folder) = boundary.path.parent() else {
        return Vec::new();
    };
    let mut files = Vec::new();
    for path in import::possible_boundaries_in(folder) {
        let (Some(name), Ok(metadata)) = (path.file_name(), path.metadata()) else {
            continue;
        };
        let name = name.to_string_lossy().into_owned();
        let is_named_for_obstacles = ObstacleFile::is_named_so(&name);
        let is_own = path == boundary.path || boundary.parts.contains(&path);
        if !is_own && (metadata.is_file() || is_named_for_obstacles) {
            files.push(NeighbourFile {
                path,
                name,
                bytes: metadata.len(),
                is_named_for_obstacles,
            });
        }
    }
    files.sort_by_key(|file| (!file.is_named_for_obstacles, file.bytes));
    files
}

fn read_obstacles(config: &Config, source: &BoundarySource) -> Option<ObstacleFile> {
    match read_with_sidecar(config, source) {
        Ok(file) => file,
        Err(error) => ObstacleFile::suspected(&source.name, &error.to_string()),
    }
}

fn read_with_sidecar(
    config: &Config,
    source: &BoundarySource,
) -> anyhow::Result<Option<ObstacleFile>> {
    let sidecar = read_sidecar(source)?;
    let settings = config.jobs.resolve(&sidecar, &SettingsLayer::default())?;
    Ok(import::read_obstacles(source, &settings.site)?)
}
