//! Files too large to hold, under a limit on memory.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use tempfile::TempDir;

use crate::program::{swathe, swathe_within};

/// A sparse GeoTIFF in one strip: level ground from 461,900 E and 5,239,200 N in UTM 32.
fn write_raster(path: &Path, side: u32, cell_m: f64) {
    const VALUES_OFFSET: u32 = 200;
    const CELLS_OFFSET: u32 = 400;
    const SHORT: u16 = 3;
    const LONG: u16 = 4;
    const DOUBLE: u16 = 12;
    let cell_bytes = 2 * side * side;
    // The tag, its type, its count, and its value or where that lies.
    let tags: [(u16, u16, u32, u32); 10] = [
        (256, LONG, 1, side),
        (257, LONG, 1, side),
        (258, SHORT, 1, 16),
        (262, SHORT, 1, 1),
        (273, LONG, 1, CELLS_OFFSET),
        (278, LONG, 1, side),
        (279, LONG, 1, cell_bytes),
        (33550, DOUBLE, 3, VALUES_OFFSET),
        (33922, DOUBLE, 6, VALUES_OFFSET + 24),
        (34735, SHORT, 8, VALUES_OFFSET + 72),
    ];
    let mut head = b"II*\0\x08\0\0\0\x0a\0".to_vec();
    for (tag, kind, count, value) in tags {
        head.extend(tag.to_le_bytes());
        head.extend(kind.to_le_bytes());
        head.extend(count.to_le_bytes());
        head.extend(value.to_le_bytes());
    }
    head.resize(VALUES_OFFSET as usize, 0);
    let pixel_scale = [cell_m, cell_m, 0.0];
    let tie_point = [0.0, 0.0, 0.0, 461_900.0, 5_239_200.0, 0.0];
    let geo_keys: [u16; 8] = [1, 1, 0, 1, 3072, 0, 1, 32632];
    head.extend(pixel_scale.map(f64::to_le_bytes).concat());
    head.extend(tie_point.map(f64::to_le_bytes).concat());
    head.extend(geo_keys.map(u16::to_le_bytes).concat());
    let mut file = File::create(path).unwrap();
    file.write_all(&head).unwrap();
    file.set_len(u64::from(CELLS_OFFSET + cell_bytes)).unwrap();
}

#[test]
fn a_raster_of_two_gigabytes_is_read_in_little_memory() {
    let folder = TempDir::new().unwrap();
    write_raster(&folder.path().join("dem.tif"), 32_000, 0.02);
    let arguments = ["elevation", "dem.tif", "--lat", "47.3", "--lon", "8.5"];
    let height = swathe_within(50, folder.path(), &arguments).unwrap();
    assert_eq!(height.trim().parse(), Ok(0.0));
}

#[test]
fn terrain_that_is_too_fine_to_hold_is_averaged_with_a_warning() {
    let folder = TempDir::new().unwrap();
    write_raster(&folder.path().join("a.tif"), 2_560, 0.25);
    let boundary = "POLYGON((8.5 47.3, 8.5005 47.3, 8.5005 47.3003, 8.5 47.3))";
    fs::write(folder.path().join("a.wkt"), boundary).unwrap();
    swathe(folder.path(), &["plan", "a.wkt", "--out", "out"]).unwrap();
    let plan = fs::read_to_string(folder.path().join("out/a/plan.json")).unwrap();
    assert!(plan.contains("averaged into cells of 0.50 m"));
}

#[test]
fn oversized_files_are_refused_under_a_memory_cap() {
    let geojson = r#"{"type":"Polygon","coordinates":[[REPEATED[8,47]]]}"#;
    let kml = "<kml><Placemark><LinearRing><coordinates>REPEATED</coordinates></LinearRing>\
        </Placemark></kml>";
    let files = [
        ("a.geojson", geojson, "[8,47],", 900_000),
        ("b.geojson", geojson, "[8,47],", 510_000),
        ("c.kml", "<kml>REPEATED</kml>", "<a/>", 1_600_000),
        ("d.kml", kml, "8,47 ", 510_000),
        ("e.wkt", "POLYGON((REPEATED8 47))", "8 47,", 510_000),
        ("f.csv", "lat,lon\nREPEATED", "47,8\n", 3_100_000),
        ("g.csv", "lat,lon\nREPEATED", "47,8\n", 510_000),
    ];
    let folder = TempDir::new().unwrap();
    for (name, template, item, count) in files {
        let text = template.replace("REPEATED", &item.repeat(count));
        fs::write(folder.path().join(name), text).unwrap();
        let refusal = swathe_within(250, folder.path(), &["inspect", name]).unwrap_err();
        assert!(refusal.contains(name), "{refusal}");
        assert!(refusal.contains("over the limit"), "{refusal}");
    }
}
