//! Rasters that lie beside a boundary under another name.

use super::*;
use crate::import::terrain::describe_unmatched;

fn terrain() -> Vec<u8> {
    tiff(UTM, 10.0, 0.0).bytes(slope(UTM))
}

fn job_beside(files: &[(&str, Vec<u8>)]) -> ImportedJob {
    let folder = with_field("");
    for (name, bytes) in files {
        folder.write(name, bytes);
    }
    job_in(&folder)
}

#[test]
fn tiles_that_are_called_terrain_are_used() {
    let job = job_beside(&[
        ("dgm_west.tif", tiff(UTM, 10.0, -200.0).bytes(slope(UTM))),
        ("dgm_east.tif", tiff(UTM, 10.0, 200.0).bytes(slope(UTM))),
    ]);
    assert_warns(&job.warnings, "dgm_west.tif");
    assert_no_doubt(&job);
    assert_slope(&job.site.unwrap());
}

#[test]
fn what_may_be_terrain_is_a_doubt_until_it_is_named() {
    let mut folder = with_field("");
    let path = folder.write("export.tif", terrain());
    let job = job_in(&folder);
    assert_eq!(terrain_source(&job), None);
    assert_warns(&job.doubts, "export.tif");
    assert_warns(&job.doubts, "set site.terrain");

    folder.settings.terrain = Some(path);
    let job = job_in(&folder);
    assert_eq!(terrain_source(&job), Some("export.tif"));
    assert_no_doubt(&job);
}

#[test]
fn terrain_that_cannot_be_used_is_a_doubt_and_no_error() {
    let unplaced = b"ncols 1 nrows 1 xllcorner 462000 yllcorner 5238000 cellsize 999 400".to_vec();
    for (name, bytes) in [
        ("dem.tif", terrain()[..3000].to_vec()),
        ("dem.tif", tiff(UTM, 10.0, 200.0).bytes(slope(UTM))),
        ("dsm.tif", terrain()),
        ("462_5238.asc", unplaced),
        ("lidar.laz", b"LASF".to_vec()),
    ] {
        let job = job_beside(&[(name, bytes)]);
        assert_eq!(terrain_source(&job), None);
        assert_warns(&job.doubts, name);
    }
}

#[test]
fn other_places_and_other_subjects_hold_nothing_up() {
    let index = tiff(UTM, 10.0, 0.0).bytes(|x, _| x.sin());
    let job = job_beside(&[
        ("dem.tif", tiff(UTM, 10.0, 9000.0).bytes(slope(UTM))),
        ("ndvi.tif", terrain()),
        ("june.tif", index),
        ("scan.tif", b"II*\0".to_vec()),
        (
            "b.asc",
            b"ncols 1 nrows 1 xllcorner 5 yllcorner 5 cellsize 9 4".to_vec(),
        ),
        ("b.geojson", collection(&[field("b", plot())]).into()),
    ]);
    assert_eq!(terrain_source(&job), None);
    assert_no_doubt(&job);
    assert_warns(&job.warnings, "scan.tif");
}

#[test]
fn a_namesake_comes_before_any_stray() {
    let level = tiff(UTM, 10.0, 0.0).bytes(|_, _| 7.0);
    let job = job_beside(&[("a.tif", terrain()), ("dem.tif", level)]);
    assert_eq!(terrain_source(&job), Some("a.tif"));
    assert_no_doubt(&job);
}

#[test]
fn the_notice_tells_what_becomes_of_a_stray() {
    let folder = Folder::new("");
    for (name, bytes, outcome) in [
        ("dem.tif", terrain(), "is used for any fields"),
        ("ndvi.tif", terrain(), "vegetation index"),
        ("export.tif", terrain(), "its boundary's name"),
        ("cut.tif", terrain()[..3000].to_vec(), "cut short"),
    ] {
        let notice = describe_unmatched(&folder.write(name, bytes), &folder.settings);
        assert!(
            notice.contains(name) && notice.contains(outcome),
            "{notice}"
        );
    }
}
