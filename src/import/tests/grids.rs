//! Grids whose surveyors put the northing first, and the shifted coordinates of Chinese maps.

use super::builders::{shapefile, zipped};
use super::*;

/// A hectare whose corners have the northing first.
fn north_first(header: &str, north: f64, east: f64) -> String {
    let corners = &rectangle(east, north, 100.0, 100.0)[..4];
    let rows = spelled(corners, "\n", |east, north| format!("{north:.1};{east:.1}"));
    format!("{header}\n{rows}\n")
}

#[track_caller]
fn assert_settled_at(report: &InspectReport, lat: f64, lon: f64, within_deg: f64) {
    let centroid = report.fields[0].centroid;
    let off_deg = (centroid.lat - lat).hypot(centroid.lon - lon);
    assert!(off_deg < within_deg, "{report:?}");
    assert!(report.doubts.is_empty(), "{report:?}");
}

#[test]
fn x_is_the_northing_where_nothing_else_fits_the_region() {
    let grids = [
        (4527, 4_007_809.0, 39_464_025.0, 36.20, 116.60),
        (4548, 4_007_809.0, 464_025.0, 36.20, 116.60),
        (31467, 5_540_000.0, 3_500_000.0, 50.00, 9.00),
        (3006, 6_500_000.0, 500_000.0, 58.64, 15.00),
    ];
    for (code, north, east, lat, lon) in grids {
        for header in ["X;Y", ""] {
            let table = north_first(header, north, east);
            let report = survey_with(&format!("crs = {code}"), "a.csv", table).unwrap();
            assert_settled_at(&report, lat, lon, 0.01);
            assert_warns(&report.warnings, "northing first");
        }
    }
}

#[test]
fn where_both_orders_fit_the_crew_or_the_home_settles_it() {
    let table = north_first("X;Y", 470_503.0, 527_390.0);
    let read = |more: &str| survey_with(&format!("crs = 2180\n{more}"), "a.csv", &table).unwrap();
    assert_warns(&read("").doubts, "or else at 52.0999");
    assert_settled_at(&read("swap_axes = true"), 52.10, 19.40, 0.01);
    assert_settled_at(&read("swap_axes = false"), 52.61, 18.56, 0.01);
    assert_settled_at(
        &read("home = { lat = 52.1, lon = 19.4 }"),
        52.10,
        19.40,
        0.01,
    );

    let named = north_first("Northing;Easting", 470_503.0, 527_390.0);
    let report = survey_with("crs = 2180", "a.csv", named).unwrap();
    assert_settled_at(&report, 52.10, 19.40, 0.01);
}

#[test]
fn a_swap_is_advised_where_it_helps_and_nowhere_else() {
    let ring = rectangle(4_007_809.0, 39_464_025.0, 100.0, 100.0);
    let zip = zipped(&shapefile("a", &["ID"], &[(vec![b"1"], vec![ring])]));
    assert_refused(
        survey_with("crs = 4527", "a.zip", &zip),
        &["site.swap_axes"],
    );
    let report = survey_with("crs = 4527\nswap_axes = true", "a.zip", &zip).unwrap();
    assert_settled_at(&report, 36.20, 116.60, 0.01);

    let elsewhere = north_first("X;Y", 5_240_000.0, 5_460_000.0);
    let refusal = survey_with("crs = 32632", "a.csv", elsewhere).unwrap_err();
    assert!(!refusal.to_string().contains("swap"), "{refusal}");
}

#[test]
fn feet_need_a_system_in_feet() {
    let table = north_first("Northing (ft);Easting (ft)", 1_900_000.0, 6_500_000.0);
    assert_refused(survey_with("crs = 32611", "a.csv", &table), &["in feet"]);
    let report = survey_with("crs = 2229", "a.csv", &table).unwrap();
    assert_settled_at(&report, 34.21, -118.20, 0.02);
}

/// One place in Shandong, as longitude and latitude.
const TRUE_PLACE: [f64; 2] = [116.6, 36.2];
const GCJ_02: [f64; 2] = [116.605_371, 36.199_873];
const BD_09: [f64; 2] = [116.611_881, 36.205_784];

fn square_round([lon, lat]: [f64; 2]) -> Ring {
    rectangle(lon - 0.0005, lat - 0.0005, 0.001, 0.001)
}

fn kml(head: &str, centre: [f64; 2]) -> String {
    let points = spelled(&square_round(centre), " ", |x, y| format!("{x},{y}"));
    format!(
        "<kml><Placemark>{head}<LinearRing><coordinates>{points}</coordinates></LinearRing>\
         </Placemark></kml>"
    )
}

fn table(header: &str, centre: [f64; 2]) -> String {
    let rows = spelled(&square_round(centre), "\n", |x, y| format!("{x},{y}"));
    format!("{header}\n{rows}")
}

#[track_caller]
fn assert_at_true_place(report: &InspectReport) {
    assert_settled_at(report, TRUE_PLACE[1], TRUE_PLACE[0], 1e-5);
}

#[test]
fn a_stated_shift_is_undone() {
    let geojson =
        json!({"type": "Polygon", "crs": "GCJ-02", "coordinates": [square_round(GCJ_02)]});
    let files = [
        ("a.ovkml", kml("<OvCoordType>GCJ02</OvCoordType>", GCJ_02)),
        ("a.kml", kml("<OvCoordType>BD09</OvCoordType>", BD_09)),
        (
            "a.ovkml",
            kml("<OvCoordType>CGCS2000</OvCoordType>", TRUE_PLACE),
        ),
        ("a.csv", table("lng_gcj02,lat_gcj02", GCJ_02)),
        ("a.csv", table("百度经度,百度纬度", BD_09)),
        ("a.json", geojson.to_string()),
    ];
    for (name, text) in files {
        assert_at_true_place(&survey(name, text));
    }
    let unknown = kml("<OvCoordType>SOGOU</OvCoordType>", GCJ_02);
    assert_refused(survey_with("", "a.kml", unknown), &["\"SOGOU\""]);
}

#[test]
fn a_mere_mention_of_a_shift_is_a_doubt_that_site_crs_settles() {
    let files = |centre| {
        [
            ("a.ovkml", kml("", centre)),
            ("east_gcj02.kml", kml("", centre)),
            ("a.csv", table("# 坐标系: GCJ-02\nlon,lat", centre)),
        ]
    };
    for (name, text) in files(GCJ_02) {
        assert_warns(&survey(name, &text).doubts, "may be in GCJ-02");
        assert_at_true_place(&survey_with("crs = 'GCJ-02'", name, &text).unwrap());
    }
    for (name, text) in files(TRUE_PLACE) {
        assert_at_true_place(&survey_with("crs = 'EPSG:4326'", name, &text).unwrap());
    }
    let unmarked = survey_with("crs = 'GCJ-02'", "a.kml", kml("", GCJ_02)).unwrap();
    assert_warns(&unmarked.doubts, "site.crs says GCJ-02");
}
