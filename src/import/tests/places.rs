use super::builders::{shapefile, zipped};
use super::*;

fn geojson(ring: &Ring, crs: Option<&str>) -> String {
    let crs = crs.map(|name| json!({"type": "name", "properties": {"name": name}}));
    json!({"type": "Polygon", "crs": crs, "coordinates": [ring]}).to_string()
}

fn exchanged(ring: Ring) -> Ring {
    ring.into_iter().map(|[x, y]| [y, x]).collect()
}

#[test]
fn a_legacy_crs_member_is_honoured_with_its_datum_shift() {
    // The old observatory in Bern is the origin of the Swiss grid.
    let text = geojson(
        &rectangle(599_950.0, 199_950.0, 100.0, 100.0),
        Some("urn:ogc:def:crs:EPSG::21781"),
    );
    let centroid = survey("a.geojson", text).fields[0].centroid;
    assert!(
        (centroid.lat - 46.951083).abs() < 2e-5 && (centroid.lon - 7.438632).abs() < 2e-5,
        "{centroid}"
    );
}

#[test]
fn the_easting_comes_first_whatever_the_authority_says() {
    for crs in [
        "EPSG:31467",
        "EPSG:3035",
        "EPSG:4258",
        "urn:ogc:def:crs:OGC:1.3:CRS84",
    ] {
        assert_field(
            &survey("a.geojson", geojson(&converted(&plot(), crs), Some(crs))),
            20_000.0,
        );
    }
}

#[test]
fn projected_numbers_are_never_guessed() {
    let ring = converted(&plot(), "EPSG:32632");
    let bare = zipped(&shapefile(
        "a",
        &["ID"],
        &[(vec![b"1"], vec![ring.clone()])],
    ));
    assert_refused(survey_with("", "a.zip", &bare), &["a.prj", "site.crs"]);
    assert_refused(
        survey_with(AT_ORIGIN, "a.geojson", geojson(&ring, None)),
        &["site.crs"],
    );
    assert_field(
        &survey_with("crs = 'EPSG:32632'", "a.zip", &bare).unwrap(),
        20_000.0,
    );
}

#[test]
fn small_local_metres_are_not_taken_for_degrees() {
    let table = "field,x,y\na,0,0\na,40,0\na,40,30\n";
    assert_refused(survey_with("", "a.csv", table), &["site.origin"]);
    assert_refused(
        survey_with(&format!("{AT_ORIGIN}\ncrs = 32632"), "a.csv", table),
        &["either"],
    );
}

#[test]
fn settings_for_other_files_leave_degrees_alone() {
    let text = geojson(&degrees(&plot()), None);
    assert_field(
        &survey_with(&format!("{AT_ORIGIN}\ncrs = 32632"), "a.geojson", text).unwrap(),
        20_000.0,
    );
}

#[test]
fn a_datum_that_proj_cannot_shift_is_refused() {
    let crs = "+proj=tmerc +lon_0=9 +x_0=500000 +ellps=bessel";
    let text = geojson(&rectangle(462_000.0, 5_240_000.0, 100.0, 100.0), Some(crs));
    assert_refused(
        survey_with("", "a.geojson", &text),
        &["no datum shift", "site.crs"],
    );
    assert!(
        (survey_with("crs = 32632", "a.geojson", text)
            .unwrap()
            .fields[0]
            .centroid
            .lat
            - 47.313)
            .abs()
            < 1e-3
    );
}

#[test]
fn swapped_axes_are_caught_where_they_can_be() {
    let asia = exchanged(rectangle(120.0, 30.0, 0.001, 0.001));
    assert_refused(
        survey_with("", "a.geojson", geojson(&asia, None)),
        &["swapped", "site.swap_axes"],
    );
    let swapped = geojson(&exchanged(degrees(&plot())), None);
    assert_refused(
        survey_with("home = { lat = 47.3, lon = 8.5 }", "a.geojson", &swapped),
        &["swapped"],
    );
    assert_field(
        &survey_with("swap_axes = true", "a.geojson", &swapped).unwrap(),
        20_000.0,
    );
    let india = exchanged(rectangle(77.0, 28.0, 0.001, 0.001));
    assert_warns(
        &survey("a.geojson", geojson(&india, None)).doubts,
        "swapped",
    );
    let utm = geojson(
        &exchanged(converted(&plot(), "EPSG:32632")),
        Some("EPSG:32632"),
    );
    assert_refused(survey_with("", "a.geojson", utm), &["site.swap_axes"]);
}

#[test]
fn a_field_may_straddle_the_antimeridian() {
    let ring = vec![
        [179.999, -16.8],
        [-179.999, -16.8],
        [-179.999, -16.799],
        [179.999, -16.799],
        [179.999, -16.8],
    ];
    let found = survey("a.geojson", geojson(&ring, None));
    assert!(
        (found.fields[0].area_m2 - 23_594.0).abs() < 20.0,
        "{found:?}"
    );
    let extent = site_of("a.geojson", geojson(&ring, None)).extent().unwrap();
    assert!((extent.width() - 213.2).abs() < 0.5);
}
