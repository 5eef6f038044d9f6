//! Survey tables with poles among their corners, and the titles above them.

use super::*;

const CORNERS: [[f64; 2]; 4] = [
    [-100.0, -50.0],
    [100.0, -50.0],
    [100.0, 50.0],
    [-100.0, 50.0],
];

/// The corners of [`plot`] under `code`, with `extra` as the row at `index`.
fn table(heading: &str, code: &str, index: usize, extra: ([f64; 2], &str)) -> String {
    let mut rows: Vec<([f64; 2], &str)> = CORNERS.iter().map(|&at| (at, code)).collect();
    rows.insert(index, extra);
    let mut text = format!("Point,Lat,Lon,{heading}\n");
    for (number, (at, note)) in (1..).zip(rows) {
        let [lon, lat] = degrees(&[at])[0];
        text += &format!("{number},{lat},{lon},{note}\n");
    }
    text
}

#[test]
fn a_pole_among_the_corners_is_an_obstacle() {
    for text in [
        table("Code", "BNDY", 4, ([0.0, 10.0], "POLE")),
        table("Description", "BNDY", 2, ([120.0, 0.0], "POLE")),
        table("Code", "BNDY", 0, ([0.0, 10.0], "MET tower")),
        table("Comment", "", 2, ([0.0, 10.0], "obstacle")),
        table("note", "", 4, ([0.0, 10.0], "power pole")),
    ] {
        let report = survey("a.csv", &text);
        assert_field(&report, 20_000.0);
        assert_eq!(report.obstacles.len(), 1, "{text}");
        assert!(report.doubts.is_empty(), "{report:?}");
    }
}

#[test]
fn a_note_that_may_tell_of_a_corner_is_a_doubt() {
    let report = survey("a.csv", table("note", "", 2, ([120.0, 0.0], "pole")));
    assert_field_within(&report, 21_000.0, 10.0);
    assert_warns(&report.doubts, "Line 4 says \"pole\"");
}

#[test]
fn a_table_of_one_tower_speaks_of_no_field() {
    let report = survey("a.csv", "name,lat,lon,radius_ft\nTower,47.3,8.5,60\n");
    assert!(report.warnings.is_empty(), "{report:?}");
}

#[test]
fn an_old_datum_in_a_title_is_a_doubt() {
    let rows = spelled(&degrees(&plot()), "\n", |x, y| format!("{y},{x}"));
    for (title, doubts) in [("Datum: NAD27", 1), ("ED 1950", 1), ("Datum: WGS84", 0)] {
        let report = survey("a.csv", format!("{title}\nlat,lon\n{rows}"));
        assert_eq!(report.doubts.len(), doubts, "{title}");
    }
}

#[test]
fn a_zone_in_a_title_gives_the_remedy() {
    let corners = converted(&plot(), "EPSG:32632");
    let rows = spelled(&corners, "\n", |x, y| format!("{x},{y}"));
    let text = format!("UTM zone 32N\nE,N\n{rows}");
    assert_refused(survey_with("", "a.csv", &text), &["EPSG:32632"]);
    let report = survey_with("crs = 'EPSG:32632'", "a.csv", &text).unwrap();
    assert_field(&report, 20_000.0);
}

#[test]
fn a_geodatabase_is_refused_by_name() {
    let folder = Folder::new("");
    folder.write("a.gdb/a00000001.gdbtable", "x");
    assert_refused(folder.inspect("a.gdb"), &["Esri file geodatabase"]);
}
