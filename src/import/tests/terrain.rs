use geo::Coord;

use super::builders::{UTM_32_PRJ, zipped};
use super::tiff_builder::{Layout, Tiff};
use super::*;
use crate::import::elevation;

const UTM: &str = "EPSG:32632";
const PROJECTED_CRS: u16 = 3072;
const NODATA: u16 = 42113;
const METADATA: u16 = 42112;

/// A plane that is 400 high at the origin, over the coordinates of `crs`.
fn slope(crs: &str) -> impl Fn(f64, f64) -> f64 + Copy + use<> {
    let [x0, y0] = converted(&[[0.0, 0.0]], crs)[0];
    move |x, y| 400.0 + 0.1 * (x - x0) + 0.2 * (y - y0)
}

/// A raster whose centre lies `east` of the origin. With cells of 10, the slope is whole at each.
fn tiff(crs: &str, cell: f64, east: f64) -> Tiff {
    let [x, y] = converted(&[[0.0, 0.0]], crs)[0];
    Tiff {
        tie_point: [x + east - 20.5 * cell, y + 20.5 * cell],
        cell,
        codes: vec![
            (1024, 1),
            (
                PROJECTED_CRS,
                crs.strip_prefix("EPSG:")
                    .map_or(32767, |code| code.parse().unwrap()),
            ),
        ],
        numbers: Vec::new(),
        texts: Vec::new(),
        layout: Layout::RawFloat,
    }
}

fn height(settings: &str, name: &str, bytes: impl AsRef<[u8]>) -> Result<f64, ImportError> {
    let folder = Folder::new(settings);
    elevation(&folder.write(name, bytes), ORIGIN, &folder.settings)
}

#[track_caller]
fn assert_height(found: Result<f64, ImportError>, expected: f64) {
    let found = found.unwrap();
    assert!((found - expected).abs() < 0.01, "{found} for {expected}");
}

fn with_field(settings: &str) -> Folder {
    let folder = Folder::new(settings);
    folder.write("a.geojson", collection(&[field("a", plot())]));
    folder
}

fn with_tiles(tiles: &[(&str, Vec<u8>)]) -> Folder {
    let mut folder = with_field("");
    tiles
        .iter()
        .for_each(|(name, bytes)| drop(folder.write(&format!("tiles/{name}"), bytes)));
    folder.settings.terrain = Some(folder.root.path().join("tiles"));
    folder
}

/// Compares a line across the field with the slope over UTM.
#[track_caller]
fn assert_slope(site: &Site, tolerance: f64) {
    assert_eq!(site.frame.origin, ORIGIN);
    let line: Ring = (-100..=100)
        .map(|x| [f64::from(x), f64::from(x) / 3.0])
        .collect();
    for (local, [x, y]) in line.iter().zip(converted(&line, UTM)) {
        let found = site.terrain.height_at(Coord::from(*local)).unwrap().0;
        assert!(
            (found - slope(UTM)(x, y)).abs() < tolerance,
            "{found} at {local:?}"
        );
    }
}

#[test]
fn every_tiff_layout_gives_the_same_ground() {
    for layout in [
        Layout::RawFloat,
        Layout::RawInteger,
        Layout::LzwIntegerWithPredictor,
        Layout::DeflateFloatTiles,
    ] {
        let folder = with_field("");
        folder.write(
            "a.TIF",
            Tiff {
                layout,
                ..tiff(UTM, 10.0, 0.0)
            }
            .bytes(slope(UTM)),
        );
        assert_slope(&folder.site("a.geojson").unwrap(), 0.001);
    }
}

#[test]
fn pixel_is_point_moves_the_grid_by_half_a_cell() {
    let mut raster = tiff(UTM, 10.0, 0.0);
    raster.codes.push((1025, 2));
    assert_height(
        height("", "a.tif", raster.bytes(slope(UTM))),
        400.0 + 0.1 * 5.0 - 0.2 * 5.0,
    );
}

#[test]
fn a_raster_on_an_old_datum_is_shifted() {
    assert_height(
        height(
            "",
            "a.tif",
            tiff("EPSG:21781", 10.0, 0.0).bytes(slope("EPSG:21781")),
        ),
        400.0,
    );
    // The same as Gauss-Krüger zone 3, spelt out on the code of its datum.
    let mut raster = tiff("EPSG:31467", 10.0, 0.0);
    (raster.codes, raster.numbers) = (
        vec![(1024, 1), (2048, 4314), (3075, 1)],
        vec![(3080, 9.0), (3082, 3.5e6)],
    );
    assert_height(
        height("", "a.tif", raster.bytes(slope("EPSG:31467"))),
        400.0,
    );
}

#[test]
fn a_user_defined_grid_in_feet_asks_for_the_unit_of_its_heights() {
    let crs = "+proj=lcc +lat_1=46 +lat_2=48 +lat_0=45 +lon_0=8 +x_0=304800 +ellps=GRS80 +units=ft +type=crs";
    let mut raster = tiff(crs, 30.0, 0.0);
    raster.codes.extend([(2056, 7019), (3075, 8), (3076, 9002)]);
    raster.numbers = vec![
        (3078, 46.0),
        (3079, 48.0),
        (3085, 45.0),
        (3084, 8.0),
        (3086, 1e6),
    ];
    assert_refused(
        height("", "a.tif", raster.bytes(slope(crs))),
        &["a.tif", "site.terrain_unit"],
    );
    assert_height(
        height("terrain_unit = 'ft'", "a.tif", raster.bytes(slope(crs))),
        121.92,
    );
    raster.codes.push((4099, 9001));
    assert_height(
        height("terrain_unit = 'ft'", "a.tif", raster.bytes(slope(crs))),
        400.0,
    );
}

#[test]
fn the_scale_and_unit_of_a_band_are_applied() {
    let notes = "<GDALMetadata><Item role='scale'>0.5</Item><Item role='offset'>100</Item><Item role='unittype'>ft</Item></GDALMetadata>";
    let raster = Tiff {
        texts: vec![(METADATA, notes)],
        ..tiff(UTM, 10.0, 0.0)
    };
    assert_height(
        height("", "a.tif", raster.bytes(slope(UTM))),
        300.0 * 0.3048,
    );
}

#[test]
fn a_gap_is_never_a_height() {
    let raster = Tiff {
        texts: vec![(NODATA, "0")],
        ..tiff(UTM, 10.0, 0.0)
    };
    for gap in [0.0, f64::NAN, -9999.0, 32767.0] {
        assert_refused(
            height("", "a.tif", raster.bytes(|_, _| gap)),
            &["a.tif", "no height", "47.3"],
        );
    }
    let clipped = tiff(UTM, 10.0, 0.0)
        .bytes(|x, y| Some(slope(UTM)(x, y)).filter(|&h| h > 400.5).unwrap_or(0.0));
    assert_refused(height("", "a.tif", clipped), &["no height"]);
    assert_refused(
        height("", "a.tif", raster.bytes(|_, _| 12_000.0)),
        &["site.terrain_unit"],
    );
}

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
fn the_window_is_what_the_vehicle_can_reach() {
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
    assert_slope(
        &with_tiles(&[coarse.clone(), west.clone(), east, scrap])
            .site("a.geojson")
            .unwrap(),
        0.001,
    );
    assert_eq!(
        with_tiles(&[coarse, west])
            .site("a.geojson")
            .unwrap()
            .terrain
            .grid()
            .unwrap()
            .source,
        "coarse.tif"
    );
}

#[test]
fn tiles_of_different_grids_are_joined_too() {
    let west = ("west.tif", tiff(UTM, 10.0, -200.0).bytes(slope(UTM)));
    let east = ("east.tif", tiff(UTM, 15.0, 283.0).bytes(slope(UTM)));
    let job = with_tiles(&[west, east]).jobs("a.geojson").remove(0);
    assert_warns(&job.warnings, "joined");
    assert_slope(&job.site.unwrap(), 0.001);
}

#[test]
fn an_srtm_tile_lies_where_its_name_says() {
    // Eleven posts to a side, rising by 1 to the east and 100 to the south.
    let tile: Vec<u8> = (0..121_i16)
        .flat_map(|post| (post % 11 + post / 11 * 100).to_be_bytes())
        .collect();
    assert_height(height("", "n47e008.HGT", &tile), 705.0);
    assert_height(
        height("", "a.hgt.zip", zipped(&[("N47E008.hgt", &tile)])),
        705.0,
    );
    assert_refused(height("", "S47W008.hgt", &tile), &["no height"]);
    assert_refused(height("", "a.hgt", &tile), &["N47E008.hgt"]);
}

#[test]
fn an_ascii_grid_takes_its_place_from_a_prj_or_a_setting() {
    let [x, y] = converted(&[[0.0, 0.0]], UTM)[0];
    let grid = format!(
        "NCOLS 2\r\nnrows 2\r\nxllcorner {}\r\nyllcenter {y}\r\ncellsize 10\r\n1 2\r\n10,5 20,5\r\n",
        x - 7.5
    );
    assert_refused(height("", "a.asc", &grid), &["site.terrain_crs"]);
    assert_height(height("terrain_crs = 32632", "a.asc", &grid), 13.0);
    assert_refused(
        height("terrain_crs = 32632", "a.asc", grid.replace("1 2", "1")),
        &["2 by 2"],
    );
    let folder = Folder::new("");
    folder.write("a.prj", UTM_32_PRJ);
    assert_height(
        elevation(&folder.write("a.asc", &grid), ORIGIN, &folder.settings),
        13.0,
    );
}

#[test]
fn an_xyz_grid_is_in_local_metres() {
    let spaced = "-1 -1 10\n3 3 30\n3 -1 14\n-1 3 26\n";
    let variants = [
        spaced.to_owned(),
        format!("x,y,z\n{}", spaced.replace(' ', ",")),
        format!("\u{feff}Survey\n{}", spaced.replace(' ', ",0;")),
    ];
    for text in variants {
        assert_height(height(AT_ORIGIN, "a.xyz", text), 15.0);
    }
    assert_height(
        height(
            AT_ORIGIN,
            "a.xyz",
            "z y x\n10 -1 -1\n14 -1 3\n26 3 -1\n30 3 3\n",
        ),
        15.0,
    );
    let grouped = "-1,-1,\"1,010.5\"\n3,3,\"1,030.5\"\n3,-1,\"1,014.5\"\n-1,3,\"1,026.5\"\n";
    assert_height(height(AT_ORIGIN, "a.xyz", grouped), 1015.5);
    assert_refused(
        height(AT_ORIGIN, "a.xyz", grouped.replace('"', "")),
        &["is not x, y and z"],
    );
    assert_refused(height("", "a.xyz", spaced), &["site.origin"]);
    assert_refused(
        height(AT_ORIGIN, "a.xyz", format!("{spaced}0.37 1.21 5\n")),
        &["regular grid"],
    );
    assert_refused(
        height(AT_ORIGIN, "a.xyz", format!("{spaced}3 3 31\n")),
        &["two heights"],
    );
}
