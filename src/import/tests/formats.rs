use geo::Area;

use super::builders::{UTM_32_PRJ, geopackage, kml_ring, placemark, shapefile, zipped};
use super::*;

fn iso_ring(kind: u8, ring: &Ring) -> String {
    format!(
        "<LSG A='{kind}'>{}</LSG>",
        spelled(&degrees(ring), "", |x, y| format!(
            "<PNT A='2' C='{y}' D='{x}'/>"
        ))
    )
}

fn wkt(ring: &Ring) -> String {
    format!(
        "POLYGON (({}))",
        spelled(ring, ",\n", |x, y| format!("{x} {y}"))
    )
}

fn clockwise(mut ring: Ring) -> Ring {
    ring.reverse();
    ring
}

fn utm_shapefile(stem: &str, column: &str, value: &[u8], rings: &[Ring]) -> Vec<(String, Vec<u8>)> {
    let rings = rings
        .iter()
        .map(|ring| converted(ring, "EPSG:32632"))
        .collect();
    let mut parts = shapefile(stem, &[column], &[(vec![value], rings)]);
    parts.push((format!("{stem}.prj"), UTM_32_PRJ.into()));
    parts
}

#[test]
fn geojson_gives_fields_holes_and_roles() {
    let text = collection(&[
        feature(json!({"Name": "north"}), &[plot(), clockwise(pond())]),
        feature(
            json!({"role": "Obstacle", "height_m": "12,5"}),
            &[rectangle(50.0, 0.0, 5.0, 5.0)],
        ),
        feature(
            json!({"role": "no-spray"}),
            &[rectangle(-90.0, 0.0, 5.0, 5.0)],
        ),
        point(json!({"role": "obstacle", "radius_m": 3}), [0.0, 40.0]),
        point(json!({"role": "home"}), [0.0, -60.0]),
    ]);
    let found = survey("a.geojson", &text);
    assert_field(&found, 19_600.0);
    assert_eq!(
        (names(&found), found.fields[0].holes, found.warnings.len()),
        (vec!["north"], 1, 0)
    );
    let site = site_of("a.geojson", &text);
    assert_eq!(
        site.obstacles
            .iter()
            .map(|o| o.height.map(|h| h.0))
            .collect::<Vec<_>>(),
        [Some(12.5), None]
    );
    assert!((28.3..30.0).contains(&site.obstacles[1].outline.unsigned_area()));
    assert_eq!(site.no_spray.len(), 1);
    assert!((site.home.unwrap().y + 60.0).abs() < 0.01);
}

#[test]
fn geojson_may_be_a_bare_geometry_or_a_feature_to_a_line() {
    let bare = json!({"type": "MultiPolygon", "coordinates": [[degrees(&plot())]]});
    assert_field(&survey("a.json", bare.to_string()), 20_000.0);
    let lines = format!(
        "{}\n{}\n",
        field("a", plot()),
        field("b", rectangle(200.0, 0.0, 9.0, 9.0))
    );
    assert_eq!(names(&survey("a.geojsonl", lines)), ["a", "b"]);
}

#[test]
fn kml_survives_prefixes_ampersands_and_a_coordinate_to_a_line() {
    let outer = kml_ring(&plot(), "\n").replace(',', ", ");
    let inner = kml_ring(&pond(), "\t");
    let text = format!(
        "\n<?xml version='1.0'?><k:kml xsi:schemaLocation='x'>
         <Placemark><name>A & B &#233;</name><MultiGeometry><k:Polygon>
         <outerBoundaryIs>{outer}</outerBoundaryIs>
         <innerBoundaryIs>{inner}</innerBoundaryIs></k:Polygon></MultiGeometry>
         </Placemark><Placemark><name>void</name><MultiGeometry/></Placemark></k:kml>"
    );
    let found = survey("a.kml", text);
    assert_field(&found, 19_600.0);
    assert_eq!(names(&found), ["A & B é"]);
    assert_warns(&found.warnings, "\"void\"");
}

#[test]
fn kml_roles_come_from_names_and_folders() {
    let text = format!(
        "<kml>{}{}<Folder><name>Obstacles</name>{}</Folder>
         <Folder><name>Worked area</name>{}</Folder></kml>",
        placemark("Home Field", &plot()),
        placemark("pond (no spray)", &pond()),
        placemark("barn", &rectangle(50.0, 0.0, 5.0, 5.0)),
        placemark("pass", &rectangle(0.0, 20.0, 90.0, 5.0)),
    );
    let site = site_of("a.kml", text);
    assert_eq!(
        (
            site.fields.len(),
            site.no_spray.len(),
            site.obstacles[0].name.as_str()
        ),
        (1, 1, "barn")
    );
}

#[test]
fn a_kmz_is_read_whatever_its_members_are_called() {
    let kml = format!("<kml>{}</kml>", placemark("a", &plot()));
    let kmz = zipped(&[
        ("wpmz/template.kml", kml.as_str()),
        ("wpmz/waylines.wpml", "<kml/>"),
        ("__MACOSX/wpmz/._template.kml", "x"),
    ]);
    assert_field(&survey("a.KMZ", kmz), 20_000.0);
}

#[test]
fn content_decides_the_format() {
    assert_field(
        &survey("a.kml", collection(&[field("a", plot())])),
        20_000.0,
    );
    assert_field(
        &survey("a.csv", format!("<kml>{}</kml>", placemark("a", &plot()))),
        20_000.0,
    );
    assert_field(
        &survey(
            "a.geojson",
            zipped(&utm_shapefile("a", "ID", b"1", &[plot()])),
        ),
        20_000.0,
    );
    assert_refused(
        survey_with("", "a.kml", b"%PDF-1.7\0\0\0\x01\x02\x03"),
        &["a.kml", "not a kind", "GeoJSON"],
    );
    assert_refused(survey_with("", "a.kml", ""), &["a.kml", "empty"]);
    assert_refused(
        survey_with("", "a.zip", zipped(&[("xl/workbook.xml", "<w/>")])),
        &["CSV"],
    );
}

#[test]
fn a_cut_off_file_is_refused_and_not_read_in_part() {
    let whole: [Vec<u8>; 4] = [
        collection(&[field("a", plot()), field("b", pond())]).into(),
        format!(
            "<kml>{}{}</kml>",
            placemark("a", &plot()),
            placemark("b", &pond())
        )
        .into(),
        format!("{}\n{}", wkt(&degrees(&plot())), wkt(&degrees(&pond()))).into(),
        zipped(&utm_shapefile("a", "ID", b"1", &[plot()])),
    ];
    for bytes in whole {
        assert_refused(
            survey_with("", "a", &bytes[..bytes.len() - 60]),
            &["cut short"],
        );
    }
}

#[test]
fn a_shapefile_gives_holes_and_names_in_its_code_page() {
    let mut parts = utm_shapefile(
        "Map/A",
        "FIELD_NAME",
        b"U \xf8eky",
        &[pond(), clockwise(plot())],
    );
    parts.push(("Map/a.CPG".into(), "ANSI 1250".into()));
    let found = survey("a.zip", zipped(&parts));
    assert_field(&found, 19_600.0);
    assert_eq!((names(&found), found.warnings.len()), (vec!["U řeky"], 0));
}

#[test]
fn a_zip_may_hold_layers_of_obstacles_and_prescriptions() {
    let layers = [
        utm_shapefile("boundary", "NAME", b"north", &[plot()]),
        utm_shapefile("obstacles", "NAME", b"barn", &[pond()]),
        utm_shapefile("zones", "RATE", b"120", &[rectangle(0.0, 0.0, 90.0, 40.0)]),
    ];
    let site = site_of("a.zip", zipped(&layers.concat()));
    assert_eq!((site.fields.len(), site.obstacles.len()), (1, 1));
}

#[test]
fn an_as_applied_log_is_not_a_field() {
    let piece = |at: u8| {
        (
            vec![&b"1"[..], b"2"],
            vec![degrees(&rectangle(f64::from(at) * 5.0, 0.0, 5.0, 24.0))],
        )
    };
    let log = shapefile(
        "log",
        &["Heading", "AppliedRate"],
        &(0..20).map(piece).collect::<Vec<_>>(),
    );
    assert_refused(survey_with("", "a.zip", zipped(&log)), &["as-applied"]);
    let scrap = |at: u16| feature(json!({}), &[rectangle(f64::from(at) * 3.0, 0.0, 3.0, 12.0)]);
    assert_refused(
        survey_with(
            "",
            "a.json",
            collection(&(0..600).map(scrap).collect::<Vec<_>>()),
        ),
        &["as-applied"],
    );
}

#[test]
fn every_table_of_a_geopackage_is_read() {
    let utm = |ring: Ring| converted(&ring, "EPSG:25832");
    let tables = [
        ("plots", "north", vec![utm(plot()), utm(pond())]),
        ("no_spray", "ditch", vec![utm(pond())]),
    ];
    let bytes = geopackage(25832, &tables, "");
    assert_field(&survey("a.gpkg", &bytes), 19_600.0);
    assert_eq!(
        site_of("a.gpkg.zip", zipped(&[("x/a.gpkg", bytes)])).no_spray[0].name,
        "ditch"
    );
}

#[test]
fn a_geopackage_column_may_be_named_in_a_code_page() {
    let mut bytes = geopackage(
        4326,
        &[("plots", "a", vec![degrees(&plot())])],
        "ALTER TABLE plots ADD COLUMN Flaeche",
    );
    let at = bytes
        .windows(7)
        .position(|word| word == b"Flaeche")
        .unwrap();
    bytes[at + 2] = 0xe4;
    assert_field(&survey("a.gpkg", bytes), 20_000.0);
}

#[test]
fn a_geopackage_view_is_never_run() {
    let endless = "DROP TABLE plots; CREATE VIEW plots AS
        WITH RECURSIVE t(geom) AS (SELECT 1 UNION ALL SELECT 1 FROM t) SELECT * FROM t";
    assert_refused(
        survey_with(
            "",
            "a.gpkg",
            geopackage(4326, &[("plots", "a", vec![])], endless),
        ),
        &["view"],
    );
}

#[test]
fn isoxml_follows_external_files_and_passes_over_prescriptions() {
    let partfields = format!(
        "<XFC><PFD A='PFD1' C='north'><PLN A='1'>{}{}</PLN><PLN A='6' B='mast'>{}</PLN>
         <PLN A='10'>{}</PLN></PFD><PFD C='new'/></XFC>",
        iso_ring(1, &plot()),
        iso_ring(2, &pond()),
        iso_ring(1, &rectangle(50.0, 0.0, 5.0, 5.0)),
        iso_ring(1, &rectangle(-90.0, -40.0, 180.0, 80.0)),
    );
    let folder = Folder::new("");
    folder.write(
        "card/TASKDATA/TASKDATA.XML",
        "<ISO11783_TaskData><XFR A='PFD00001' B='1'/></ISO11783_TaskData>",
    );
    assert_refused(folder.inspect("card"), &["PFD00001.XML", "missing"]);
    folder.write("card/TASKDATA/pfd00001.xml", partfields);
    for (name, bytes) in utm_shapefile("card/Rx/zones", "ID", b"1", &[pond()]) {
        folder.write(&name, bytes);
    }
    for name in ["card", "card/TASKDATA", "card/TASKDATA/TASKDATA.XML"] {
        assert_field(&folder.inspect(name).unwrap(), 19_600.0);
    }
    assert_warns(&folder.inspect("card").unwrap().warnings, "\"new\"");
    assert_eq!(folder.site("card").unwrap().obstacles[0].name, "mast");
}

#[test]
fn mislabelled_isoxml_rings_are_sorted_by_their_places() {
    let card = |rings: String| {
        zipped(&[(
            "TASKDATA.XML",
            format!(
                "<ISO11783_TaskData><PFD C='a'><PLN A='1'>{rings}</PLN></PFD></ISO11783_TaskData>"
            ),
        )])
    };
    let found = survey("a.zip", card(iso_ring(1, &pond()) + &iso_ring(2, &plot())));
    assert_field(&found, 19_600.0);
    assert_warns(&found.warnings, "mislabelled");
    let astray = iso_ring(1, &plot()) + &iso_ring(2, &rectangle(300.0, 0.0, 9.0, 9.0));
    assert_refused(survey_with("", "a.zip", card(astray)), &["outside"]);
}

#[test]
fn a_walked_track_is_a_field_only_if_it_comes_back() {
    let track = |walk: &[[f64; 2]]| {
        let points = spelled(&degrees(walk), "", |x, y| {
            format!("<trkpt lat='{y}' lon='{x}'/>")
        });
        format!(
            "<gpx><wpt lat='47.3' lon='8.5'><name>obstacle pole</name></wpt>
         <trk><trkseg>{points}</trkseg></trk></gpx>"
        )
    };
    let mut walk = plot();
    walk[4][1] += 8.0;
    let found = survey("a.gpx", track(&walk));
    assert_field(&found, 20_000.0);
    assert_warns(&found.warnings, "gap of 8.0 m");
    assert_eq!(site_of("a.gpx", track(&walk)).obstacles.len(), 1);
    assert_refused(
        survey_with("", "a.gpx", track(&walk[..4])),
        &["do not end where they start"],
    );
}

#[test]
fn a_mission_planner_polygon_is_latitude_first() {
    let text = format!(
        "#saved by Mission Planner 1.3.80\r\n{}",
        spelled(&degrees(&plot()), "\r\n", |x, y| format!("{y} {x}"))
    );
    for text in [text.clone(), text.replace('.', ",")] {
        let found = survey("a.poly", text);
        assert_field(&found, 20_000.0);
        assert!(found.warnings.is_empty(), "{found:?}");
    }
}

#[test]
fn a_plan_gives_its_survey_or_else_its_fence() {
    let lat_lon = |ring: Ring| {
        degrees(&ring[..4])
            .iter()
            .map(|&[x, y]| [y, x])
            .collect::<Ring>()
    };
    let mut plan = json!({
        "fileType": "Plan",
        "mission": {"items": [{"complexItemType": "survey", "polygon": lat_lon(plot())}]},
        "geoFence": {
            "polygons": [
                {"inclusion": true, "polygon": lat_lon(rectangle(-150.0, -100.0, 300.0, 200.0))},
                {"inclusion": false, "polygon": lat_lon(pond())},
            ],
            "circles": [{"inclusion": false, "circle": {"center": [47.3, 8.501], "radius": 5}}],
        },
    });
    assert_field(&survey("a.plan", plan.to_string()), 20_000.0);
    assert_eq!(site_of("a.plan", plan.to_string()).obstacles.len(), 2);
    plan["mission"]["items"] = json!([]);
    assert_field(&survey("a.plan", plan.to_string()), 60_000.0);
}

#[test]
fn agopengps_is_placed_by_its_start_in_any_locale() {
    let ring = |ring: Ring| {
        format!(
            "False\n4\n{}\n",
            spelled(&ring[..4], "\n", |x, y| format!("{x:.3},{y:.3},1.5"))
        )
    };
    let folder = Folder::new("");
    folder.write(
        "Mill/Boundary.txt",
        format!("$Boundary\n{}{}", ring(plot()), ring(pond())),
    );
    assert_refused(folder.inspect("Mill"), &["Field.txt"]);
    for start in ["47.3,8.5", "47,3000,8,5000"] {
        folder.write(
            "Mill/Field.txt",
            format!("date\n$FieldDir\nMill\n$Offsets\n0,0\nConvergence\n0\nStartFix\n{start}\n"),
        );
        let found = folder.inspect("Mill").unwrap();
        assert_field(&found, 19_600.0);
        assert_eq!(names(&found), ["Mill"]);
    }
}

#[test]
fn wkt_may_carry_names_an_srid_and_heights() {
    let utm = |ring: Ring| {
        format!(
            "SRID=32632;{}",
            wkt(&converted(&ring, "EPSG:32632")).to_lowercase()
        )
    };
    let text = format!("north;{}\nobstacle barn;{}\n", utm(plot()), utm(pond()));
    assert_field(&survey("a.wkt", &text), 20_000.0);
    assert_eq!(site_of("a.wkt", text).obstacles[0].name, "obstacle barn");
    let raised = format!(
        "MULTIPOLYGON((({})))",
        spelled(&degrees(&plot()), ",", |x, y| format!("{x} {y} 400"))
    );
    assert_field(&survey("a.txt", raised), 20_000.0);
    assert_field(
        &survey(
            "a.csv",
            format!("WKT,name\n\"{}\",north\n", wkt(&degrees(&plot()))),
        ),
        20_000.0,
    );
}
