//! Small invented files of the kinds that are easily misread, with their right values.
//!
//! Each row of `misreads/cases.tsv` is a command and what it must give. `read` is the right value
//! with no doubt, and `stop` is a refusal or a doubt. Some of the formats need GDAL.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;
use tempfile::TempDir;

use crate::program::{PrintedReport, TableRow, read_tsv, swathe};

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/misreads")
}

fn cases() -> Vec<TableRow> {
    read_tsv(&folder().join("cases.tsv"))
}

/// The file that a case is about: its terrain if it sets any, and else its first.
fn file_of(case: &TableRow) -> &str {
    let command = &case["command"];
    match command.split_once("site.terrain=") {
        Some((_, terrain)) => terrain,
        None => command.split(' ').nth(1).unwrap(),
    }
}

/// Runs a case, and checks its values unless it stops. Returns the refusal or the doubts.
fn run(case: &TableRow) -> Vec<String> {
    let out = TempDir::new().unwrap();
    let mut arguments: Vec<&str> = case["command"].split(' ').collect();
    match arguments[0] {
        "inspect" => arguments.push("--json"),
        "plan" => arguments.extend(["--out", out.path().to_str().unwrap()]),
        _ => {}
    }
    let output = match swathe(&folder(), &arguments) {
        Ok(output) => output,
        Err(refusal) => return vec![refusal],
    };
    let right = case["right"].split_whitespace();
    let right: Vec<f64> = right.map(|number| number.parse().unwrap()).collect();
    match arguments[0] {
        "inspect" => check_fields(&PrintedReport::parse(&output), &right),
        "plan" => check_plan(out.path()),
        _ => {
            let height_m: f64 = output.trim().parse().unwrap();
            let is_right = right
                .first()
                .is_some_and(|right| (height_m - right).abs() < 0.1);
            assert!(is_right, "{height_m} m, where {right:?} was due");
            Vec::new()
        }
    }
}

/// `right` is the number of fields, their hectares, and the latitude and longitude of their centre.
fn check_fields(report: &PrintedReport, right: &[f64]) -> Vec<String> {
    if report.doubts.is_empty() {
        assert_eq!(report.fields.len() as f64, right[0], "{report:?}");
        let area_error = report.area_m2() / 1e4 / right[1] - 1.0;
        assert!(area_error.abs() < 0.002, "{report:?}");
        assert!(report.distance_m(right[2], right[3]) < 1.0, "{report:?}");
    }
    report.doubts.clone()
}

/// Every plan of these cases has terrain to follow.
fn check_plan(out: &Path) -> Vec<String> {
    let job = fs::read_dir(out).unwrap().next().unwrap().unwrap().path();
    let plan: Value = serde_json::from_slice(&fs::read(job.join("plan.json")).unwrap()).unwrap();
    let doubts: Vec<String> = serde_json::from_value(plan["doubts"].clone()).unwrap();
    let route = plan["route"].as_array().unwrap();
    let first_height = &route[0]["from"][2];
    let is_flat = route.iter().all(|pass| pass["to"][2] == *first_height);
    assert!(!is_flat || !doubts.is_empty(), "it is flat, with no doubt");
    doubts
}

fn check(file: &str) {
    let cases = cases();
    let case = cases.iter().find(|case| file_of(case) == file).unwrap();
    let stops = run(case);
    match case["expect"].as_str() {
        "read" => assert!(stops.is_empty(), "{stops:?}"),
        "stop" => assert!(!stops.is_empty(), "it was accepted"),
        other => assert_eq!(other, "read or stop"),
    }
    let cause = CAUSES.iter().find(|(listed, _)| *listed == file);
    match cause {
        Some((_, cause)) => assert!(stops.concat().contains(cause), "{stops:?}"),
        None => assert!(stops.is_empty(), "no cause is listed for {stops:?}"),
    }
}

/// The cases that stop, each with some words that name its cause.
const CAUSES: &[(&str, &str)] = &[
    ("csv_two_blankrow_facing.csv", "an empty row"),
    ("csv_two_repeated_header.csv", "the header"),
    ("csv_type_column_names.csv", "the column \"type\""),
    ("csv_pl_xy_north_first.csv", "site.swap_axes"),
    ("gpx_corner_waypoints.gpx", "these are its corners"),
    ("low_mask_external.tif", "low_mask_external.tif"),
    ("low_mask_and_nodata.tif", "low_mask_and_nodata.tif"),
    ("ndvi_float.tif", "index"),
    ("dsm_trees.tif", "surface"),
    ("kml_hidden_polygon.kml", "Hidden"),
    ("f_vrt.vrt", "not in its folder"),
];

macro_rules! a_test_for_each {
    ($($(#[$attribute:meta])* $name:ident: $file:literal,)*) => {
        $(
            #[test]
            $(#[$attribute])*
            fn $name() {
                check($file);
            }
        )*

        #[test]
        fn every_case_has_a_test() {
            let cases = cases();
            let files: Vec<&str> = cases.iter().map(file_of).collect();
            assert_eq!(files, [$($file),*]);
        }
    };
}

a_test_for_each! {
    libkml_layers: "libkml_layers.kml",
    ovital_gcj02: "ovital_gcj02.ovkml",
    csv_two_blankrow_facing: "csv_two_blankrow_facing.csv",
    csv_two_restart_numbers: "csv_two_restart_numbers.csv",
    csv_two_repeated_header: "csv_two_repeated_header.csv",
    csv_two_comment_titles: "csv_two_comment_titles.csv",
    csv_type_column_names: "csv_type_column_names.csv",
    pam_unit_ft: "pam_unit_ft.tif",
    pam_scale: "pam_scale.tif",
    pam_moved: "pam_moved.tif",
    low_mask_external: "low_mask_external.tif",
    low_mask_and_nodata: "low_mask_and_nodata.tif",
    gpkg_wal_farm: "gpkg_wal/farm.gpkg",
    dji_flight_areas: "dji_flight_areas.json",
    kml_folder_es: "kml_folder_es.kml",
    kml_folder_de: "kml_folder_de.kml",
    kml_arcgis_description: "kml_arcgis_description.kml",
    kml_hidden_polygon: "kml_hidden_polygon.kml",
    csv_pl_xy_north_first: "csv_pl_xy_north_first.csv",
    ndvi_float: "ndvi_float.tif",
    trimble_features: "trimble_features.zip",
    agopengps_field_kml: "agopengps_field_kml.kml",
    csv_fix_status_changes: "csv_fix_status_changes.csv",
    zip_one_has_rate: "zip_one_has_rate.zip",
    kmz: "kmz.kmz",
    cog_lerc: "cog_lerc.tif",
    cog_zstd: "cog_zstd.tif",
    c_packbits: "c_packbits.tif",
    mask_internal_valid: "mask_internal_valid.tif",
    baseline_tfw_auxxml: "baseline_tfw_auxxml.tif",
    alpha_nodata_valid: "alpha_nodata_valid.tif",
    compound_5972: "compound_5972.tif",
    gpkg_pivot_arc: "gpkg_pivot_arc.gpkg",
    xlsx: "xlsx.xlsx",
    gpx_corner_waypoints: "gpx_corner_waypoints.gpx",
    dxf_lwpolyline: "dxf_lwpolyline.dxf",
    gml: "gml.gml",
    fgb: "fgb.fgb",
    csv_hemisphere_at_end: "csv_hemisphere_at_end.csv",
    csv_hemisphere_before: "csv_hemisphere_before.csv",
    csv_dms_split_columns: "csv_dms_split_columns.csv",
    csv_cn_xy_zone_prefix: "csv_cn_xy_zone_prefix.csv",
    wkt_multisurface: "wkt_multisurface.csv",
    mif: "mif.mif",
    f_vrt: "f_vrt.vrt",
    f_gpkg: "f_gpkg.gpkg",
    beside_north: "beside/north.geojson",
    dsm_trees: "dsm_trees.tif",
}
