//! Real files, which belong to other people and so are kept outside the repository.
//!
//! `cargo test --test formats -- --ignored` runs these. They look for the files in
//! `../shared/data`, or in the folder that `SWATHE_REFERENCE_DATA` names.

use std::path::{Path, PathBuf};

use crate::program::{PrintedReport, TableRow, read_tsv, swathe};

const US_FOOT_M: f64 = 1200.0 / 3937.0;

fn data_folder() -> PathBuf {
    match std::env::var_os("SWATHE_REFERENCE_DATA") {
        Some(folder) => folder.into(),
        None => Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data"),
    }
}

/// The code in a note such as "assumed EPSG:32611".
fn epsg_in(note: &str) -> String {
    let (_, after) = note.split_once("EPSG:").unwrap();
    after.chars().take_while(char::is_ascii_digit).collect()
}

/// What the refusal of a file must say, if it is no boundary.
fn due_refusal(quirks: &str) -> Option<&'static str> {
    let refusals = [
        ("as-applied", "as-applied"),
        ("NO POLYGON", "no polygon"),
        ("a region", "region"),
    ];
    let (_, phrase) = refusals.iter().find(|(quirk, _)| quirks.contains(quirk))?;
    Some(phrase)
}

#[test]
#[ignore = "needs the reference data"]
fn files_from_other_programs_give_their_ground_or_the_right_refusal() {
    let folder = data_folder();
    for row in read_tsv(&folder.join("formats.tsv")) {
        let file = row["file"].as_str();
        let mut result = swathe(&folder, &["inspect", file, "--json"]);
        if let Some(phrase) = due_refusal(&row["quirks"]) {
            let refusal = result.unwrap_err();
            assert!(refusal.contains(phrase), "{refusal}");
            continue;
        }
        if row["quirks"].contains("should ask") {
            assert!(result.unwrap_err().contains("site.crs"), "{file}");
            let setting = format!("site.crs=EPSG:{}", epsg_in(&row["how_computed"]));
            result = swathe(&folder, &["inspect", file, "--json", "--set", &setting]);
        }
        // The table counts every polygon, also those that a register labels as ditches or hedges.
        assert_ground(
            &PrintedReport::parse(&result.unwrap()).without_roles(),
            &row,
        );
    }
}

fn assert_ground(report: &PrintedReport, row: &TableRow) {
    let file = &row["file"];
    let stated = |column: &str| row[column].parse::<f64>().unwrap();
    assert_eq!(report.fields.len() as f64, stated("polygons"), "{file}");
    assert_eq!(report.holes() as f64, stated("holes"), "{file}");
    let area_error = report.area_m2() / stated("area_m2") - 1.0;
    assert!(area_error.abs() < 0.005, "{file}: {area_error}");
    let offset_m = report.distance_m(stated("centroid_lat"), stated("centroid_lon"));
    assert!(offset_m < 1.0, "{file}: {offset_m} m");
}

/// What the file does not say of itself, as `key=value`.
fn needed_setting(row: &TableRow) -> Option<String> {
    if row["notes"].contains("no .prj, UTM") {
        Some(format!("site.terrain_crs=EPSG:{}", epsg_in(&row["crs"])))
    } else if row["resolution"].contains("foot") {
        Some("site.terrain_unit=us_ft".to_owned())
    } else {
        None
    }
}

#[test]
#[ignore = "needs the reference data"]
fn real_terrain_gives_its_sample_heights() {
    let folder = data_folder();
    for row in read_tsv(&folder.join("terrain.tsv")) {
        for number in 1..=3 {
            assert_sample(&folder, &row, &row[&format!("sample{number}_lon,lat,h")]);
        }
    }
}

fn assert_sample(folder: &Path, row: &TableRow, sample: &str) {
    let file = row["file"].as_str();
    let [lon, lat, height] = sample.split(',').collect::<Vec<_>>()[..] else {
        panic!("{sample} is no sample");
    };
    let mut arguments = vec!["elevation", file, "--lon", lon, "--lat", lat];
    let setting = needed_setting(row);
    if let Some(setting) = &setting {
        let (key, _) = setting.split_once('=').unwrap();
        let refusal = swathe(folder, &arguments).unwrap_err();
        assert!(refusal.contains(key), "{refusal}");
        arguments.extend(["--set", setting]);
    }
    let found_m: f64 = swathe(folder, &arguments).unwrap().trim().parse().unwrap();
    let unit_m = if row["resolution"].contains("foot") {
        US_FOOT_M
    } else {
        1.0
    };
    let tolerance_m = if row["notes"].contains("datum shift") {
        0.5
    } else {
        0.1
    };
    let error_m = found_m - height.parse::<f64>().unwrap() * unit_m;
    assert!(error_m.abs() < tolerance_m, "{file}: {error_m} m");
}
