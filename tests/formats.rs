//! Reads other programs' files, and oversized ones, with the real binary.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use geo::{Distance, Geodesic, Point};
use serde_json::Value;
use tempfile::TempDir;

/// Runs swathe with so many megabytes for its data. Returns its output, or else its refusal.
fn swathe(megabytes: u64, command: &str, file: &Path, more: &[&str]) -> Result<String, String> {
    let output = Command::new("sh")
        .args([
            "-c",
            &format!("ulimit -d {} && exec \"$@\"", megabytes * 1024),
            "sh",
        ])
        .args([
            env!("CARGO_BIN_EXE_swathe"),
            command,
            "--config",
            "/dev/null",
        ])
        .arg(file)
        .args(more)
        .env("RAYON_NUM_THREADS", "2")
        .output()
        .unwrap();
    let errors = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(
        output.status.code().is_some() && !errors.contains("panicked"),
        "{}: {errors}",
        file.display()
    );
    if output.status.success() {
        Ok(String::from_utf8(output.stdout).unwrap())
    } else {
        Err(errors)
    }
}

/// The rows of a table of reference data, each with the path of its file.
fn reference(table: &str) -> Vec<(PathBuf, HashMap<String, String>)> {
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data");
    let Ok(mut reader) = csv::ReaderBuilder::new()
        .delimiter(b'\t')
        .quoting(false)
        .from_path(data.join(table))
    else {
        println!("skipped: the reference data is not there");
        return Vec::new();
    };
    let rows = reader
        .deserialize::<HashMap<String, String>>()
        .map(Result::unwrap);
    rows.map(|row| (data.join(&row["file"]), row)).collect()
}

/// The code in a note such as "assumed EPSG:32611".
fn epsg_in(note: &str) -> String {
    note.split_once("EPSG:")
        .unwrap()
        .1
        .chars()
        .take_while(char::is_ascii_digit)
        .collect()
}

#[test]
fn files_from_other_programs_give_their_ground_or_the_right_refusal() {
    let refusals = [
        ("as-applied", "as-applied"),
        ("NO POLYGON", "no polygon"),
        ("a region", "region"),
    ];
    for (file, row) in reference("formats.tsv") {
        let (name, quirks) = (&row["file"], &row["quirks"]);
        let mut result = swathe(200, "inspect", &file, &["--json"]);
        if let Some((_, phrase)) = refusals.iter().find(|(quirk, _)| quirks.contains(quirk)) {
            assert!(
                result
                    .as_ref()
                    .is_err_and(|refusal| refusal.contains(phrase)),
                "{name}: {result:?}"
            );
            continue;
        }
        if quirks.contains("should ask") {
            assert!(result.unwrap_err().contains("site.crs"), "{name}");
            let setting = format!("site.crs=EPSG:{}", epsg_in(&row["how_computed"]));
            result = swathe(200, "inspect", &file, &["--json", "--set", &setting]);
        }
        let survey: Value = serde_json::from_str(&result.unwrap()).unwrap();
        let fields = survey["fields"].as_array().unwrap();
        let number =
            |field: &Value, pointer: &str| field.pointer(pointer).unwrap().as_f64().unwrap();
        let sum = |pointer: &str| {
            fields
                .iter()
                .map(|field| number(field, pointer))
                .sum::<f64>()
        };
        let mean = |pointer: &str| {
            fields
                .iter()
                .map(|field| number(field, pointer) * number(field, "/area_m2"))
                .sum::<f64>()
                / sum("/area_m2")
        };
        let stated = |column: &str| row[column].parse::<f64>().unwrap();
        let centre = Point::new(mean("/centroid/lon"), mean("/centroid/lat"));
        let offset_m = Geodesic.distance(
            centre,
            Point::new(stated("centroid_lon"), stated("centroid_lat")),
        );
        let area_error = sum("/area_m2") / stated("area_m2") - 1.0;
        println!(
            "{name}: area {:+.4} %, centre {offset_m:.2} m",
            area_error * 100.0
        );
        assert_eq!(
            (fields.len() as f64, sum("/holes")),
            (stated("polygons"), stated("holes")),
            "{name}"
        );
        assert!(area_error.abs() < 0.005 && offset_m < 1.0, "{name}");
    }
}

#[test]
fn real_terrain_gives_its_sample_heights() {
    const US_FOOT_M: f64 = 1200.0 / 3937.0;
    for (file, row) in reference("terrain.tsv") {
        let is_in_feet = row["resolution"].contains("foot");
        let setting = match row["notes"].contains("no .prj, UTM") {
            true => Some(format!("site.terrain_crs=EPSG:{}", epsg_in(&row["crs"]))),
            false => is_in_feet.then(|| "site.terrain_unit=us_ft".to_owned()),
        };
        for sample in (1..=3).map(|number| &row[&format!("sample{number}_lon,lat,h")]) {
            let sample: Vec<&str> = sample.split(',').collect();
            let mut arguments = vec!["--lon", sample[0], "--lat", sample[1]];
            if let Some(setting) = &setting {
                let refusal = swathe(200, "elevation", &file, &arguments).unwrap_err();
                assert!(
                    refusal.contains(setting.split('=').next().unwrap()),
                    "{refusal}"
                );
                arguments.extend(["--set", setting]);
            }
            let found: f64 = swathe(200, "elevation", &file, &arguments)
                .unwrap()
                .trim()
                .parse()
                .unwrap();
            let error = found
                - sample[2].parse::<f64>().unwrap() * if is_in_feet { US_FOOT_M } else { 1.0 };
            println!("{}: {error:+.3} m", row["file"]);
            assert!(
                error.abs()
                    < if row["notes"].contains("datum shift") {
                        0.5
                    } else {
                        0.1
                    },
                "{}",
                row["file"]
            );
        }
    }
}

/// A sparse GeoTIFF in one strip: level ground from 461,900 E and 5,239,200 N in UTM 32.
fn write_raster(path: &Path, side: u32, cell_m: f64) {
    const EXTRAS: u32 = 200;
    const CELLS: u32 = 400;
    const SHORT: u16 = 3;
    const LONG: u16 = 4;
    const DOUBLE: u16 = 12;
    let tags: [(u16, u16, u32, u32); 10] = [
        (256, LONG, 1, side),
        (257, LONG, 1, side),
        (258, SHORT, 1, 16),
        (262, SHORT, 1, 1),
        (273, LONG, 1, CELLS),
        (278, LONG, 1, side),
        (279, LONG, 1, 2 * side * side),
        (33550, DOUBLE, 3, EXTRAS),
        (33922, DOUBLE, 6, EXTRAS + 24),
        (34735, SHORT, 8, EXTRAS + 72),
    ];
    let mut head = b"II*\0\x08\0\0\0\x0a\0".to_vec();
    for (tag, kind, count, value) in tags {
        head.extend(
            [
                &tag.to_le_bytes()[..],
                &kind.to_le_bytes(),
                &count.to_le_bytes(),
                &value.to_le_bytes(),
            ]
            .concat(),
        );
    }
    head.resize(EXTRAS as usize, 0);
    head.extend(
        [
            cell_m,
            cell_m,
            0.0,
            0.0,
            0.0,
            0.0,
            461_900.0,
            5_239_200.0,
            0.0,
        ]
        .map(f64::to_le_bytes)
        .concat(),
    );
    head.extend(
        [1, 1, 0, 1, 3072, 0, 1, 32632]
            .map(u16::to_le_bytes)
            .concat(),
    );
    let mut file = File::create(path).unwrap();
    file.write_all(&head).unwrap();
    file.set_len(u64::from(CELLS + 2 * side * side)).unwrap();
}

#[test]
fn a_raster_of_two_gigabytes_is_read_in_little_memory() {
    let folder = TempDir::new().unwrap();
    let raster = folder.path().join("a.tif");
    write_raster(&raster, 32_000, 0.02);
    let height = swathe(50, "elevation", &raster, &["--lat", "47.3", "--lon", "8.5"]).unwrap();
    assert_eq!(height.trim().parse(), Ok(0.0));
}

#[test]
fn terrain_that_is_too_fine_to_hold_is_averaged_aloud() {
    let folder = TempDir::new().unwrap();
    write_raster(&folder.path().join("a.tif"), 2_560, 0.25);
    let boundary = folder.path().join("a.wkt");
    fs::write(
        &boundary,
        "POLYGON((8.5 47.3, 8.5005 47.3, 8.5005 47.3003, 8.5 47.3))",
    )
    .unwrap();
    let out = folder.path().join("out");
    swathe(200, "plan", &boundary, &["--out", out.to_str().unwrap()]).unwrap();
    assert!(
        fs::read_to_string(out.join("a/plan.json"))
            .unwrap()
            .contains("averaged into cells of 0.50 m")
    );
}

#[test]
fn oversized_files_are_refused_under_a_memory_cap() {
    let folder = TempDir::new().unwrap();
    let files = [
        (
            "a.geojson",
            r#"{"type":"Polygon","coordinates":[["#,
            "[8,47],",
            900_000,
            "[8,47]]]}",
        ),
        (
            "b.geojson",
            r#"{"type":"Polygon","coordinates":[["#,
            "[8,47],",
            510_000,
            "[8,47]]]}",
        ),
        ("c.kml", "<kml>", "<a/>", 1_600_000, "</kml>"),
        (
            "d.kml",
            "<kml><Placemark><LinearRing><coordinates>",
            "8,47 ",
            510_000,
            "</coordinates></LinearRing></Placemark></kml>",
        ),
        ("e.wkt", "POLYGON((", "8 47,", 510_000, "8 47))"),
        ("f.csv", "lat,lon\n", "47,8\n", 3_100_000, ""),
    ];
    for (name, start, item, count, end) in files {
        let path = folder.path().join(name);
        fs::write(&path, [start, &item.repeat(count), end].concat()).unwrap();
        let refusal = swathe(250, "inspect", &path, &[]).unwrap_err();
        assert!(
            refusal.contains(name) && refusal.contains("over the limit"),
            "{refusal}"
        );
    }
}
