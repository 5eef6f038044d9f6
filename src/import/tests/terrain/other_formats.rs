//! SRTM tiles and the text grids.

use super::*;
use crate::import::tests::builders::{UTM_32_PRJ, zipped};

/// Four points round the origin, where their plane is 15 high.
const XYZ: &str = "-1 -1 10\n3 3 30\n3 -1 14\n-1 3 26\n";

#[test]
fn an_srtm_tile_lies_where_its_name_says() {
    // Eleven heights to a side, rising by 1 to the east and 100 to the south.
    let tile: Vec<u8> = (0..121_i16)
        .flat_map(|index| (index % 11 + index / 11 * 100).to_be_bytes())
        .collect();
    assert_height(height("", "n47e008.HGT", &tile), 705.0);
    let zip = zipped(&[("N47E008.hgt", &tile)]);
    assert_height(height("", "a.hgt.zip", zip), 705.0);
    assert_refused(height("", "S47W008.hgt", &tile), &["no height"]);
    assert_refused(height("", "a.hgt", &tile), &["N47E008.hgt"]);
}

#[test]
fn an_ascii_grid_takes_its_place_from_a_prj_or_a_setting() {
    const IN_UTM: &str = "terrain_crs = 32632";
    let [x, y] = origin_in(UTM);
    let grid = format!(
        "NCOLS 2\r\nnrows 2\r\nxllcorner {}\r\nyllcenter {y}\r\ncellsize 10\r\n\
         1 2\r\n10,5 20,5\r\n",
        x - 7.5
    );
    assert_refused(height("", "a.asc", &grid), &["site.terrain_crs"]);
    assert_height(height(IN_UTM, "a.asc", &grid), 13.0);
    let one_short = grid.replace("1 2", "1");
    assert_refused(height(IN_UTM, "a.asc", one_short), &["2 by 2"]);

    let folder = Folder::new("");
    folder.write("a.prj", UTM_32_PRJ);
    let path = folder.write("a.asc", &grid);
    assert_height(elevation(&path, ORIGIN, &folder.settings), 13.0);
}

#[test]
fn an_xyz_grid_is_in_local_metres_however_it_is_written() {
    for text in [
        XYZ.to_owned(),
        format!("x,y,z\n{}", XYZ.replace(' ', ",")),
        format!("\u{feff}Survey\n{}", XYZ.replace(' ', ",0;")),
        "z y x\n10 -1 -1\n14 -1 3\n26 3 -1\n30 3 3\n".to_owned(),
    ] {
        assert_height(height(AT_ORIGIN, "a.xyz", text), 15.0);
    }
    assert_refused(height("", "a.xyz", XYZ), &["site.origin"]);
}

#[test]
fn grouped_thousands_need_their_quotes() {
    let quoted = "-1,-1,\"1,010.5\"\n3,3,\"1,030.5\"\n3,-1,\"1,014.5\"\n-1,3,\"1,026.5\"\n";
    assert_height(height(AT_ORIGIN, "a.xyz", quoted), 1015.5);
    let bare = quoted.replace('"', "");
    assert_refused(height(AT_ORIGIN, "a.xyz", bare), &["is not x, y and z"]);
}

#[test]
fn xyz_points_must_make_one_grid() {
    let off_grid = format!("{XYZ}0.37 1.21 5\n");
    assert_refused(height(AT_ORIGIN, "a.xyz", off_grid), &["regular grid"]);
    let repeated = format!("{XYZ}3 3 31\n");
    assert_refused(height(AT_ORIGIN, "a.xyz", repeated), &["two heights"]);
}
