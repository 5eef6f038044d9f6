//! Runs the program, and reads what it prints.

use std::collections::HashMap;
use std::path::Path;
use std::process::Command;

use geo::{Distance, Geodesic, Point};
use serde::Deserialize;

/// Runs swathe in `folder`, with so many megabytes for its data. Returns its output or refusal.
pub fn swathe_within(megabytes: u64, folder: &Path, arguments: &[&str]) -> Result<String, String> {
    let script = format!("ulimit -S -d {} && exec \"$@\"", megabytes * 1024);
    let output = Command::new("sh")
        .args(["-c", &script, "sh", env!("CARGO_BIN_EXE_swathe")])
        .args(arguments)
        .args(["--config", "/dev/null"])
        .current_dir(folder)
        .env("RAYON_NUM_THREADS", "2")
        .output()
        .unwrap();
    let errors = String::from_utf8_lossy(&output.stderr).into_owned();
    let has_crashed = output.status.code().is_none() || errors.contains("panicked");
    assert!(!has_crashed, "{arguments:?}: {errors}");
    if output.status.success() {
        Ok(String::from_utf8(output.stdout).unwrap())
    } else {
        Err(errors)
    }
}

pub fn swathe(folder: &Path, arguments: &[&str]) -> Result<String, String> {
    const AMPLE_MEGABYTES: u64 = 200;
    swathe_within(AMPLE_MEGABYTES, folder, arguments)
}

/// A row of a table, by its headings.
pub type TableRow = HashMap<String, String>;

pub fn read_tsv(path: &Path) -> Vec<TableRow> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(b'\t')
        .quoting(false)
        .from_path(path);
    let mut reader = reader.unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    reader.deserialize().map(Result::unwrap).collect()
}

/// What `inspect --json` prints.
#[derive(Debug, Deserialize)]
pub struct PrintedReport {
    pub fields: Vec<PrintedField>,
    obstacles: Vec<PrintedField>,
    no_spray: Vec<PrintedField>,
    pub doubts: Vec<String>,
}

#[derive(Debug, Deserialize)]
pub struct PrintedField {
    area_m2: f64,
    holes: usize,
    centroid: PrintedPlace,
}

#[derive(Debug, Deserialize)]
struct PrintedPlace {
    lat: f64,
    lon: f64,
}

impl PrintedReport {
    pub fn parse(json: &str) -> Self {
        serde_json::from_str(json).unwrap()
    }

    /// As if every polygon were a field.
    pub fn without_roles(mut self) -> Self {
        self.fields.append(&mut self.obstacles);
        self.fields.append(&mut self.no_spray);
        self
    }

    pub fn area_m2(&self) -> f64 {
        self.fields.iter().map(|field| field.area_m2).sum()
    }

    pub fn holes(&self) -> usize {
        self.fields.iter().map(|field| field.holes).sum()
    }

    /// How far the centre of all the fields' ground is from a place.
    pub fn distance_m(&self, lat: f64, lon: f64) -> f64 {
        let mut weighted = Point::new(0.0, 0.0);
        for field in &self.fields {
            weighted += Point::new(field.centroid.lon, field.centroid.lat) * field.area_m2;
        }
        Geodesic.distance(weighted / self.area_m2(), Point::new(lon, lat))
    }
}
