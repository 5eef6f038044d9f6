//! Which files, and which part of them, a job gets.

use super::*;

#[test]
fn terrain_that_misses_the_fields_is_an_error_and_not_flat() {
    let folder = with_field("");
    assert!(folder.site("a.geojson").unwrap().terrain.grid().is_none());
    for east in [250.0, 9000.0] {
        folder.write("a.tif", tiff(UTM, 10.0, east).bytes(|_, _| 400.0));
        assert_refused(folder.site("a.geojson"), &["a.tif", "does not cover"]);
    }
    folder.write("a.tif", &tiff(UTM, 10.0, 0.0).bytes(slope(UTM))[..3000]);
    assert_refused(folder.site("a.geojson"), &["a.tif", "cut short"]);
}

#[test]
fn the_window_is_what_the_aircraft_can_reach() {
    let folder = with_field("");
    folder.write("a.tif", tiff(UTM, 50.0, 0.0).bytes(slope(UTM)));
    let terrain = folder.site("a.geojson").unwrap().terrain;
    assert!(terrain.height_at((199.0, -149.0).into()).is_some());
    assert!(terrain.grid().unwrap().heights.len() < 200);
}

#[test]
fn the_finest_survey_that_covers_the_site_wins_and_its_seams_close() {
    let coarse = ("coarse.tif", tiff(UTM, 50.0, 0.0).bytes(|_, _| 7.0));
    let west = ("west.tif", tiff(UTM, 10.0, -200.0).bytes(slope(UTM)));
    let east = ("deep/east.tif", tiff(UTM, 10.0, 200.0).bytes(slope(UTM)));
    let scrap = ("scrap.tif", tiff(UTM, 1.0, 0.0).bytes(|_, _| 9.0));
    let folder = with_tiles(&[coarse.clone(), west.clone(), east, scrap]);
    assert_slope(&folder.site("a.geojson").unwrap());

    let site = with_tiles(&[coarse, west]).site("a.geojson").unwrap();
    assert_eq!(site.terrain.grid().unwrap().source, "coarse.tif");
}

#[test]
fn tiles_of_different_grids_are_joined_too() {
    let west = ("west.tif", tiff(UTM, 10.0, -200.0).bytes(slope(UTM)));
    let east = ("east.tif", tiff(UTM, 15.0, 283.0).bytes(slope(UTM)));
    let job = with_tiles(&[west, east]).jobs("a.geojson").remove(0);
    assert_warns(&job.warnings, "joined");
    assert_slope(&job.site.unwrap());
}
