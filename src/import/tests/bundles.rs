//! Zips and folders of several files. None of them may be passed over in silence.

use super::builders::{placemark, shapefile, zipped};
use super::*;

fn kml(placemarks: &[String]) -> String {
    format!("<kml><Document>{}</Document></kml>", placemarks.concat())
}

fn link(name: &str, href: &str) -> String {
    format!("<NetworkLink><name>{name}</name><Link><href>{href}</href></Link></NetworkLink>")
}

fn north() -> String {
    kml(&[placemark("north", &plot())])
}

#[test]
fn a_link_within_a_kmz_gives_its_name_to_what_it_links() {
    let kmz = zipped(&[
        (
            "doc.kml",
            kml(&[
                link("Fields", "./layers/A%20b.kml"),
                link("Obstacles", "layers\\2.kml"),
            ]),
        ),
        ("layers/a b.kml", north()),
        ("layers/2.kml", kml(&[placemark("x", &pond())])),
        ("files/icon.png", String::new()),
    ]);
    let report = survey("a.kmz", &kmz);
    assert_field(&report, 20_000.0);
    assert_eq!((report.warnings, report.doubts), (Vec::new(), Vec::new()));
    assert_eq!(site_of("a.kmz", &kmz).obstacles.len(), 1);
}

#[test]
fn a_link_out_of_the_file_is_never_followed() {
    let folder = Folder::new("");
    folder.write("other.kml", north());
    folder.write("a.kml", kml(&[link("more", "other.kml")]));
    assert_refused(folder.inspect("a.kml"), &["only links"]);
    let with_field = [link("more", "../other.kml"), placemark("a", &plot())];
    folder.write("sub/a.kml", kml(&with_field));
    let report = folder.inspect("sub").unwrap();
    assert_eq!(names(&report), ["a"]);
    assert_warns(&report.doubts, "\"../other.kml\"");
}

#[test]
fn every_unread_file_is_named() {
    let read_with = |name: &str| survey("a.zip", zipped(&[("n.kml", &north()[..]), (name, "x")]));
    for name in ["invoice.pdf", "readme.txt", "lost.prj", "lost.mid"] {
        let report = read_with(name);
        assert_warns(&report.warnings, name);
        assert!(report.doubts.is_empty(), "{report:?}");
    }
    for name in ["plan.dwg", "more.7z", "obstacles.pdf", "obstacles.csv"] {
        assert_warns(&read_with(name).doubts, name);
    }
    let nothing = zipped(&[("a.pdf", "x"), ("b.doc", "x")]);
    assert_refused(survey_with("", "a.zip", nothing), &["\"a.pdf\", \"b.doc\""]);
}

#[test]
fn a_namesake_with_more_shapes_is_no_copy() {
    let geojson = collection(&[field("north", plot())]);
    let copy = survey(
        "a.zip",
        zipped(&[("n.geojson", &geojson), ("n.kml", &north())]),
    );
    assert_warns(&copy.warnings, "n.kml was taken for a copy");
    let more = kml(&[placemark("north", &plot()), placemark("obstacle", &pond())]);
    let other = survey(
        "a.zip",
        zipped(&[("n.geojson", &geojson), ("n.kml", &more)]),
    );
    assert_warns(&other.doubts, "more shapes");
}

fn rated(stem: &str, rates: &[&'static [u8]], x: f64) -> Vec<(String, Vec<u8>)> {
    let mut rows = Vec::new();
    for (index, &rate) in rates.iter().enumerate() {
        let zone = rectangle(x + 50.0 * index as f64, -50.0, 50.0, 100.0);
        rows.push((vec![rate], vec![degrees(&zone)]));
    }
    let mut files = shapefile(stem, &["rate"], &rows);
    files.push(("north.kml".into(), north().into()));
    files
}

#[test]
fn a_layer_with_rates_is_a_prescription_only_for_the_fields_under_it() {
    let on_top = survey("a.zip", zipped(&rated("zones", &[b"20"], 0.0)));
    assert_field(&on_top, 20_000.0);
    assert_warns(&on_top.doubts, "is a prescription map");

    let adjoining = survey("a.zip", zipped(&rated("south", &[b"20"], 100.0)));
    assert_eq!((adjoining.fields.len(), adjoining.doubts.len()), (2, 0));
    assert_warns(&adjoining.warnings, "The rate in the file (\"20\")");

    let zoned = survey("a.zip", zipped(&rated("south", &[b"20", b"0"], 100.0)));
    assert_eq!(zoned.fields.len(), 3);
    assert_warns(&zoned.doubts, "The rates in the file");
}

#[test]
fn agopengps_kml_has_its_inner_boundaries_as_nameless_placemarks() {
    let boundaries = [placemark("Mill", &plot()), placemark("", &pond())].concat();
    let folder = |name: &str, body: &str| format!("<Folder><name>{name}</name>{body}</Folder>");
    let sections = placemark("Sections_0", &rectangle(-90.0, 20.0, 180.0, 6.0));
    let mut folders = vec![
        folder("Boundaries", &boundaries),
        folder("AB_Lines", ""),
        folder("Sections", &sections),
    ];
    let report = survey("Field.kml", kml(&folders));
    assert_field(&report, 19_600.0);
    assert!(report.doubts.is_empty(), "{report:?}");
    folders.remove(0);
    assert_refused(survey_with("", "Field.kml", kml(&folders)), &["no polygon"]);
}

#[test]
fn a_shape_in_an_unknown_kml_tag_is_a_doubt() {
    let circle = "<Placemark><Circle><coordinates>8.5,47.3</coordinates></Circle></Placemark>";
    let report = survey("a.kml", kml(&[placemark("a", &plot()), circle.into()]));
    assert_warns(&report.doubts, "<circle>");
    let twice = north() + &north();
    assert_refused(survey_with("", "a.kml", twice), &["several XML documents"]);
}

/// The plot's corners as waypoints, saved out of order.
fn waypoints(prefix: &str) -> String {
    let corners = degrees(&plot());
    let mut gpx = "<gpx>".to_owned();
    for number in [2, 10, 1, 3] {
        let [lon, lat] = corners[number.min(4) - 1];
        gpx += &format!("<wpt lat='{lat}' lon='{lon}'><name>{prefix}{number}</name></wpt>");
    }
    gpx + "</gpx>"
}

#[test]
fn numbered_waypoints_are_corners_where_there_is_nothing_else() {
    let numbered = survey("a.gpx", waypoints("WP"));
    assert_field(&numbered, 20_000.0);
    assert_warns(&numbered.doubts, "\"corner 1\"");
    let called_corners = survey("a.gpx", waypoints("corner "));
    assert_field(&called_corners, 20_000.0);
    assert!(called_corners.doubts.is_empty(), "{called_corners:?}");

    let samples = zipped(&[("north.kml", north()), ("soil.gpx", waypoints(""))]);
    assert_eq!(names(&survey("a.zip", samples)), ["north"]);
}

#[test]
fn wkt_surfaces_are_read_unless_they_have_arcs() {
    let points = |ring: &[[f64; 2]]| spelled(&degrees(ring), ",", |x, y| format!("{x} {y} 400"));
    let outer = plot();
    let whole = points(&outer);
    let hole = points(&pond());
    let halves = format!("({}),({})", points(&outer[..3]), points(&outer[2..]));
    let surfaces = [
        format!("CURVEPOLYGON(({whole}),({hole}))"),
        format!("MultiSurfaceZ (CurvePolygonZ (CompoundCurveZ ({halves}),LineStringZ ({hole})))"),
        format!("MULTISURFACE Z ((({whole}),({hole})), POLYGON EMPTY)"),
        format!("GEOMETRYCOLLECTION(POLYHEDRALSURFACE Z ((({whole}),({hole}))))"),
    ];
    for surface in surfaces {
        assert_field(&survey("a.wkt", surface), 19_600.0);
    }
    let arcs = format!("CURVEPOLYGON(CIRCULARSTRING({whole}))");
    assert_refused(survey_with("", "a.wkt", arcs), &["arcs", "GeoPackage"]);
}
