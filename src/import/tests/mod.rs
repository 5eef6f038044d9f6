//! Tests through the module's own interface, on small files that they write themselves.

mod builders;
mod bundles;
mod divided_tables;
mod farms;
mod formats;
mod grids;
mod inbox;
mod limits;
mod notations;
mod places;
mod repairs;
mod roles;
mod surveys;
mod tables;
mod terrain;
mod tiff_builder;

use std::fs;
use std::path::PathBuf;

use serde_json::{Value, json};
use tempfile::TempDir;

use super::{
    BoundarySource, ImportError, ImportSettings, ImportedJob, InspectReport, inspect, read_jobs,
    source_at,
};
use crate::site::{LatLon, LocalFrame, Site};

const ORIGIN: LatLon = LatLon {
    lat: 47.3,
    lon: 8.5,
};

/// Corners as pairs of x and y, or of longitude and latitude.
type Ring = Vec<[f64; 2]>;

/// A closed, anticlockwise rectangle in metres from [`ORIGIN`].
fn rectangle(x: f64, y: f64, width: f64, height: f64) -> Ring {
    vec![
        [x, y],
        [x + width, y],
        [x + width, y + height],
        [x, y + height],
        [x, y],
    ]
}

fn converted(ring: &[[f64; 2]], crs: &str) -> Ring {
    let transform =
        super::coordinates::crs::transform(&LocalFrame { origin: ORIGIN }.crs(), crs).unwrap();
    ring.iter()
        .map(|&point| transform.apply(point.into()).unwrap().into())
        .collect()
}

fn degrees(ring: &[[f64; 2]]) -> Ring {
    converted(ring, "EPSG:4326")
}

/// Two hectares, centred on [`ORIGIN`].
fn plot() -> Ring {
    rectangle(-100.0, -50.0, 200.0, 100.0)
}

/// 400 m², centred on [`ORIGIN`].
fn pond() -> Ring {
    rectangle(-10.0, -10.0, 20.0, 20.0)
}

/// Each corner as `format` writes its x and y, joined by `separator`.
fn spelled(ring: &[[f64; 2]], separator: &str, format: impl Fn(f64, f64) -> String) -> String {
    ring.iter()
        .map(|&[x, y]| format(x, y))
        .collect::<Vec<_>>()
        .join(separator)
}

/// A GeoJSON feature from rings in metres.
fn feature(properties: Value, rings: &[Ring]) -> Value {
    let rings: Vec<Ring> = rings.iter().map(|ring| degrees(ring)).collect();
    let geometry = json!({"type": "Polygon", "coordinates": rings});
    json!({"type": "Feature", "properties": properties, "geometry": geometry})
}

fn field(name: &str, outline: Ring) -> Value {
    feature(json!({ "name": name }), &[outline])
}

fn point(properties: Value, at: [f64; 2]) -> Value {
    let geometry = json!({"type": "Point", "coordinates": degrees(&[at])[0]});
    json!({"type": "Feature", "properties": properties, "geometry": geometry})
}

fn collection(features: &[Value]) -> String {
    json!({"type": "FeatureCollection", "features": features}).to_string()
}

/// A temporary folder, with the settings to read it under.
struct Folder {
    root: TempDir,
    settings: ImportSettings,
}

impl Folder {
    fn new(settings: &str) -> Self {
        Self {
            root: TempDir::new().unwrap(),
            settings: toml::from_str(settings).unwrap(),
        }
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.root.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, bytes).unwrap();
        // The fuzzers start from these files.
        if let Some(seeds) = std::env::var_os("SWATHE_FUZZ_SEEDS") {
            let folder = PathBuf::from(seeds).join(self.root.path().file_name().unwrap());
            fs::create_dir_all(&folder).unwrap();
            fs::copy(
                &path,
                folder.join(super::names::file_name(&path).to_lowercase()),
            )
            .unwrap();
        }
        path
    }

    fn source(&self, name: &str) -> BoundarySource {
        source_at(&self.root.path().join(name)).unwrap()
    }

    fn inspect(&self, name: &str) -> Result<InspectReport, ImportError> {
        inspect(&self.source(name), &self.settings)
    }

    fn jobs(&self, name: &str) -> Vec<ImportedJob> {
        read_jobs(&self.source(name), &self.settings, 100.0)
            .unwrap()
            .collect()
    }

    /// The site of a source that makes one job.
    fn site(&self, name: &str) -> Result<Site, ImportError> {
        let mut jobs = read_jobs(&self.source(name), &self.settings, 100.0)?;
        assert_eq!(jobs.len(), 1);
        jobs.next().unwrap().site
    }
}

const AT_ORIGIN: &str = "origin = { lat = 47.3, lon = 8.5 }";

fn survey_with(
    settings: &str,
    name: &str,
    bytes: impl AsRef<[u8]>,
) -> Result<InspectReport, ImportError> {
    let folder = Folder::new(settings);
    folder.write(name, bytes);
    folder.inspect(name)
}

fn survey(name: &str, bytes: impl AsRef<[u8]>) -> InspectReport {
    survey_with("", name, bytes).unwrap()
}

fn jobs_with(settings: &str, features: &[Value]) -> Vec<ImportedJob> {
    let folder = Folder::new(settings);
    folder.write("farm.geojson", collection(features));
    folder.jobs("farm.geojson")
}

fn site_of(name: &str, bytes: impl AsRef<[u8]>) -> Site {
    let folder = Folder::new("");
    folder.write(name, bytes);
    folder.site(name).unwrap()
}

/// Asserts one field of `area_m2`, centred within `metres` of [`ORIGIN`].
#[track_caller]
fn assert_field_within(survey: &InspectReport, area_m2: f64, metres: f64) {
    let [field] = &survey.fields[..] else {
        panic!("not one field: {survey:?}")
    };
    assert!((field.area_m2 / area_m2 - 1.0).abs() < 2e-3, "{survey:?}");
    let north = (field.centroid.lat - ORIGIN.lat) * 111_200.0;
    let east = (field.centroid.lon - ORIGIN.lon) * 75_600.0;
    assert!(north.hypot(east) < metres, "{survey:?}");
}

#[track_caller]
fn assert_field(survey: &InspectReport, area_m2: f64) {
    assert_field_within(survey, area_m2, 0.1);
}

#[track_caller]
fn assert_warns(warnings: &[String], words: &str) {
    assert!(
        warnings.iter().any(|warning| warning.contains(words)),
        "no \"{words}\" in {warnings:?}"
    );
}

#[track_caller]
fn assert_refused<T>(result: Result<T, ImportError>, phrases: &[&str]) {
    let Err(error) = result else {
        panic!("accepted, where {phrases:?} was due")
    };
    assert!(
        phrases
            .iter()
            .all(|phrase| error.to_string().contains(phrase)),
        "no {phrases:?} in: {error}"
    );
}

fn names(survey: &InspectReport) -> Vec<&str> {
    survey
        .fields
        .iter()
        .map(|field| field.name.as_str())
        .collect()
}
