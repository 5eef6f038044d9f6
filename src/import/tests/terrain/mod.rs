//! Terrain: each format, and the choice among files.

mod against_gdal;
mod choice;
mod companions;
mod geotiff;
mod not_ground;
mod other_formats;
mod stated_systems;
mod strays;
mod units;

use geo::Coord;

use super::tiff_builder::{TiffBuilder, TiffLayout};
use super::*;
use crate::import::elevation;

const UTM: &str = "EPSG:32632";
const MODEL_TYPE: u16 = 1024;
const PROJECTED_CRS: u16 = 3072;
const USER_DEFINED: u16 = 32767;
const METADATA: u16 = 42112;
const NODATA: u16 = 42113;

fn origin_in(crs: &str) -> [f64; 2] {
    converted(&[[0.0, 0.0]], crs)[0]
}

/// A plane that is 400 high at the origin, over the coordinates of `crs`.
fn slope(crs: &str) -> impl Fn(f64, f64) -> f64 + Copy + use<> {
    let [x0, y0] = origin_in(crs);
    move |x, y| 400.0 + 0.1 * (x - x0) + 0.2 * (y - y0)
}

/// A raster whose centre lies `east` of the origin. With cells of 10, the slope is whole at each.
fn tiff(crs: &str, cell: f64, east: f64) -> TiffBuilder {
    let [x, y] = origin_in(crs);
    let code = match crs.strip_prefix("EPSG:") {
        Some(code) => code.parse().unwrap(),
        None => USER_DEFINED,
    };
    TiffBuilder {
        tie_point: [x + east - 20.5 * cell, y + 20.5 * cell],
        cell,
        codes: vec![(MODEL_TYPE, 1), (PROJECTED_CRS, code)],
        numbers: Vec::new(),
        texts: Vec::new(),
        layout: TiffLayout::RawFloat,
    }
}

/// The height at the origin.
fn height(settings: &str, name: &str, bytes: impl AsRef<[u8]>) -> Result<f64, ImportError> {
    let folder = Folder::new(settings);
    elevation(&folder.write(name, bytes), ORIGIN, &folder.settings)
}

#[track_caller]
fn assert_height(found: Result<f64, ImportError>, expected: f64) {
    let found = found.unwrap();
    assert!((found - expected).abs() < 0.01, "{found} for {expected}");
}

/// A folder that holds the boundary "a.geojson".
fn with_field(settings: &str) -> Folder {
    let folder = Folder::new(settings);
    folder.write("a.geojson", collection(&[field("a", plot())]));
    folder
}

/// The same, with `site.terrain` set to a folder of `tiles`.
fn with_tiles(tiles: &[(&str, Vec<u8>)]) -> Folder {
    let mut folder = with_field("");
    for (name, bytes) in tiles {
        folder.write(&format!("tiles/{name}"), bytes);
    }
    folder.settings.terrain = Some(folder.root.path().join("tiles"));
    folder
}

/// The job of "a.geojson".
fn job_in(folder: &Folder) -> ImportedJob {
    folder.jobs("a.geojson").remove(0)
}

/// The files that a job's heights come from. `None` if it is flat.
fn terrain_source(job: &ImportedJob) -> Option<&str> {
    let grid = job.site.as_ref().unwrap().terrain.grid()?;
    Some(&grid.source)
}

#[track_caller]
fn assert_no_doubt(job: &ImportedJob) {
    assert_eq!(job.doubts, [""; 0]);
}

/// Runs GDAL's programs freely in a folder, to make files. Spaces divide the arguments, and " && "
/// the programs. Returns what the last one printed.
fn run_gdal(folder: &Folder, commands: &str) -> String {
    let mut stdout = Vec::new();
    for command in commands.split(" && ") {
        let mut words = command.split_whitespace();
        let output = std::process::Command::new(words.next().unwrap())
            .args(words)
            .current_dir(folder.root.path())
            .output()
            .expect("install gdal-bin");
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{command}: {stderr}");
        stdout = output.stdout;
    }
    String::from_utf8(stdout).unwrap()
}

/// Compares a line across the field with the slope over UTM, to the millimetre.
#[track_caller]
fn assert_slope(site: &Site) {
    assert_eq!(site.frame.origin, ORIGIN);
    let slope = slope(UTM);
    let line: Ring = (-100..=100)
        .map(|x| [f64::from(x), f64::from(x) / 3.0])
        .collect();
    for (local, [x, y]) in line.iter().zip(converted(&line, UTM)) {
        let found = site.terrain.height_at(Coord::from(*local)).unwrap().0;
        assert!((found - slope(x, y)).abs() < 0.001, "{found} at {local:?}");
    }
}
