//! What makes a shape a field, an obstacle or a no-spray zone, and what leaves that in doubt.

use geo::Area;

use super::*;

/// 900 m², beside [`plot`].
fn patch() -> Ring {
    rectangle(120.0, 0.0, 30.0, 30.0)
}

/// Four hectares, beside [`plot`].
fn large_patch() -> Ring {
    rectangle(120.0, 0.0, 200.0, 200.0)
}

fn line(properties: Value, points: &[[f64; 2]]) -> Value {
    let geometry = json!({"type": "LineString", "coordinates": degrees(points)});
    json!({"type": "Feature", "properties": properties, "geometry": geometry})
}

/// A file with the field "north", and `other`.
fn beside_north(settings: &str, other: Value) -> InspectReport {
    let text = collection(&[field("north", plot()), other]);
    survey_with(settings, "farm.geojson", text).unwrap()
}

/// How many fields, obstacles, zones and doubts there are.
fn counts(report: &InspectReport) -> [usize; 4] {
    [
        report.fields.len(),
        report.obstacles.len(),
        report.no_spray.len(),
        report.doubts.len(),
    ]
}

const TWO_FIELDS: [usize; 4] = [2, 0, 0, 0];
const AN_OBSTACLE: [usize; 4] = [1, 1, 0, 0];
const A_ZONE: [usize; 4] = [1, 0, 1, 0];
const A_DOUBTED_FIELD: [usize; 4] = [2, 0, 0, 1];

/// The line for the sidecar that a doubt gives, as `[site]` takes it.
fn remedy_in(doubt: &str) -> String {
    let (_, from_setting) = doubt.split_once("site.").unwrap();
    let (setting, _) = from_setting.split_once("\"]").unwrap();
    format!("{setting}\"]")
}

fn placemark(name: &str, more: &str, ring: &[[f64; 2]]) -> String {
    let corners = spelled(&degrees(ring), " ", |x, y| format!("{x},{y}"));
    format!(
        "<Placemark><name>{name}</name>{more}<Polygon><outerBoundaryIs><LinearRing><coordinates>\
         {corners}</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>"
    )
}

fn kml_with_folder(folder: &str, placemarks: &str) -> String {
    let north = placemark("north", "", &plot());
    format!("<kml>{north}<Folder><name>{folder}</name>{placemarks}</Folder></kml>")
}

#[test]
fn the_marks_of_programs_and_registers_are_honoured() {
    let obstacles = [
        json!({"name": "Scheune"}),
        json!({"geofence_type": "nfz"}),
        json!({"funcType": "ObstacleZone"}),
        json!({"type": "interior"}),
        json!({"passable": false}),
        json!({"building": "farm_auxiliary"}),
        json!({"landuse": "forest"}),
        json!({"other_tags": "\"name\"=>\"x\",\"power\"=>\"substation\""}),
        json!({"uso_sigpac": "ED"}),
        json!({"category": "Landschapselement", "gewas": "Windhaag, in een perceel fruitteelt"}),
        json!({"SNAR_BEZEICHNUNG": "GLÖZ HECKE / UFERGEHÖLZ"}),
        json!({"code_bez": "Feldgehölze (100 - 2.000m²) CC"}),
        json!({"description": "Obstáculo"}),
    ];
    let zones = [
        json!({"name": "Étang 2"}),
        json!({"natural": "water"}),
        json!({"highway": "track"}),
        json!({"gewas": "Sloot"}),
        json!({"uso_sigpac": "AG"}),
        json!({"CODE_CULTU": "BTA"}),
        json!({"spray": false}),
        json!({"role": "water"}),
        json!({"note": "paved - impermeable - road"}),
        json!({"name": "Barn (no spray)"}),
    ];
    for (marks, expected) in [(&obstacles[..], AN_OBSTACLE), (&zones[..], A_ZONE)] {
        for properties in marks {
            let report = beside_north("", feature(properties.clone(), &[patch()]));
            assert_eq!(counts(&report), expected, "{properties}");
        }
    }
}

#[test]
fn a_field_named_after_its_neighbour_raises_no_doubt() {
    for properties in [
        json!({"name": "Pond field"}),
        json!({"name": "Road side 3"}),
        json!({"name": "Teichacker"}),
        json!({"name": "Smith Road"}),
        json!({"name": "Mühlweg"}),
        json!({"name": "Pole 4"}),
        json!({"name": "Hinter der Scheune"}),
        json!({"name": "Barn", "crop": "wheat"}),
        json!({"crop": "Water melon"}),
        json!({"gewas": "Bos- en haagplanten, open grond"}),
        json!({"highway": "Hwy 12", "building": "no", "obstacles": "none"}),
        json!({"description": "Wet in spring, next to the pond"}),
    ] {
        let report = beside_north("", feature(properties.clone(), &[large_patch()]));
        assert_eq!(counts(&report), TWO_FIELDS, "{properties}");
    }
}

#[test]
fn what_may_be_a_mark_is_a_doubt_whose_remedy_works() {
    for (properties, mended) in [
        (json!({"name": "Mill \"old\" pond"}), A_ZONE),
        (json!({"name": "b", "status": "no spray"}), A_ZONE),
        (
            json!({"name": "b", "notes": "Mind the power line that crosses it"}),
            AN_OBSTACLE,
        ),
    ] {
        let other = feature(properties.clone(), &[large_patch()]);
        let report = beside_north("", other.clone());
        assert_eq!(counts(&report), A_DOUBTED_FIELD, "{properties}");
        let report = beside_north(&remedy_in(&report.doubts[0]), other);
        assert_eq!(counts(&report), mended, "{properties}");
    }
}

#[test]
fn a_large_shape_with_the_bare_name_of_a_thing_is_left_out_in_doubt() {
    let report = beside_north("", field("Barn", large_patch()));
    assert_eq!(counts(&report), [1, 1, 0, 1]);
    let report = beside_north(&remedy_in(&report.doubts[0]), field("Barn", large_patch()));
    assert_eq!(counts(&report), TWO_FIELDS);
}

#[test]
fn within_a_field_a_possible_mark_is_a_mark() {
    assert_eq!(
        counts(&beside_north("", field("Mill pond", pond()))),
        A_ZONE
    );
}

#[test]
fn the_remedy_for_a_polygon_within_its_namesake_picks_only_that() {
    let text = collection(&[field("Untitled", pond()), field("Untitled", plot())]);
    let report = survey("a.geojson", &text);
    assert_eq!(counts(&report), A_DOUBTED_FIELD);
    let report = survey_with(&remedy_in(&report.doubts[0]), "a.geojson", &text).unwrap();
    assert_eq!(counts(&report), AN_OBSTACLE);
    assert_field(&report, 20_000.0);
}

#[test]
fn a_polygon_on_the_edge_of_a_field_is_within_it() {
    let corner = field("b", rectangle(70.0, 20.0, 35.0, 30.0));
    assert_eq!(counts(&beside_north("", corner)), A_DOUBTED_FIELD);
    let neighbour = field("b", rectangle(99.0, -50.0, 30.0, 30.0));
    assert_eq!(counts(&beside_north("", neighbour)), TWO_FIELDS);
}

#[test]
fn a_hidden_polygon_is_left_out_in_doubt_unless_all_are_hidden() {
    let hidden = placemark("South", "<visibility>0</visibility>", &patch());
    let text = kml_with_folder("more", &hidden);
    let report = survey("a.kml", &text);
    assert_eq!(counts(&report), [1, 0, 0, 1]);
    let report = survey_with(&remedy_in(&report.doubts[0]), "a.kml", &text).unwrap();
    assert_eq!(counts(&report), TWO_FIELDS);
    let report = survey_with("ignore = 'south'", "a.kml", &text).unwrap();
    assert_eq!(counts(&report), [1, 0, 0, 0]);
    let report = survey("a.kml", format!("<kml>{hidden}</kml>"));
    assert_eq!(counts(&report), [1, 0, 0, 0]);
}

#[test]
fn a_folder_gives_its_role_to_what_it_holds() {
    for (folder, expected) in [
        ("Obstáculos", AN_OBSTACLE),
        ("Bâtiments", AN_OBSTACLE),
        ("Gewässer", A_ZONE),
        ("Avoid", A_DOUBTED_FIELD),
        ("Willow Creek Farm", TWO_FIELDS),
        ("Fields by the pond", TWO_FIELDS),
    ] {
        let text = kml_with_folder(folder, &placemark("b", "", &patch()));
        assert_eq!(counts(&survey("a.kml", text)), expected, "{folder}");
    }
}

#[test]
fn the_settings_give_any_shape_layer_or_label_any_role() {
    let label = "<ExtendedData><Data name='Owner'><value>Lee</value></Data></ExtendedData>";
    let text = kml_with_folder("Extras", &placemark("Pond", label, &patch()));
    for (settings, expected) in [
        ("", A_ZONE),
        ("treat_as_fields = 'pond'", TWO_FIELDS),
        ("obstacles = 'extras'", AN_OBSTACLE),
        ("obstacles = 'owner=L*'", AN_OBSTACLE),
        ("ignore = 'Extras'", [1, 0, 0, 0]),
        ("obstacles = 'Extras'\ntreat_as_fields = 'Pond'", TWO_FIELDS),
    ] {
        let report = survey_with(settings, "a.kml", &text).unwrap();
        assert_eq!(counts(&report), expected, "{settings}");
    }
    assert_refused(
        survey_with("fields = 'Pond'", "a.kml", &text),
        &["site.treat_as_fields"],
    );
}

#[test]
fn lines_and_points_that_name_a_wire_or_pole_are_obstacles() {
    let across = [[0.0, -80.0], [0.0, 80.0]];
    for other in [
        line(json!({"name": "Power line"}), &across),
        line(json!({"name": "20kV-Freileitung Netz NÖ"}), &across),
        line(json!({"power": "minor_line"}), &across),
        point(json!({"name": "Pole 17"}), [5.0, 5.0]),
        point(json!({"name": "7", "Objekt": "Strommast"}), [5.0, 5.0]),
    ] {
        let report = beside_north("", other.clone());
        assert_eq!(counts(&report), AN_OBSTACLE, "{other}");
    }
    for other in [
        line(json!({"name": "AB line"}), &across),
        line(
            json!({"power": "cable", "location": "underground"}),
            &across,
        ),
        point(json!({"name": "Pole field"}), [5.0, 5.0]),
    ] {
        let report = beside_north("", other.clone());
        assert_eq!(counts(&report), [1, 0, 0, 0], "{other}");
    }
}

#[test]
fn a_pin_for_a_pond_in_a_field_is_a_doubt_unless_it_has_a_size() {
    let pin = point(json!({"name": "Pond"}), [0.0, 0.0]);
    assert_eq!(counts(&beside_north("", pin)), [1, 0, 1, 1]);
    let circle = point(json!({"name": "Pond", "radius_m": 9}), [0.0, 0.0]);
    assert_eq!(counts(&beside_north("", circle)), A_ZONE);
}

#[test]
fn a_road_round_a_field_does_not_fill_it() {
    let road = line(
        json!({"name": "Road"}),
        &rectangle(-110.0, -60.0, 220.0, 120.0),
    );
    let site = site_of("a.geojson", collection(&[field("north", plot()), road]));
    assert!(site.no_spray[0].outline.unsigned_area() < 2_000.0);
}

#[test]
fn a_field_keeps_its_crop_and_labels() {
    let properties = json!({"name": "b", "Gewas": "Mais, snij-", "Jaar": 2023});
    let labels = &beside_north("", feature(properties, &[patch()])).fields[1].labels;
    assert_eq!(labels.crop.as_deref(), Some("Mais, snij-"));
    assert_eq!(
        json!(labels.labels),
        json!({"Gewas": "Mais, snij-", "Jaar": "2023"})
    );
}

#[test]
fn rates_are_a_doubt_if_they_differ_or_are_zero() {
    for (rates, doubts) in [([20, 20], 0), ([20, 30], 1), ([0, 0], 1)] {
        let text = collection(&[
            feature(json!({"Rate_l_ha": rates[0]}), &[plot()]),
            feature(json!({"Rate_l_ha": rates[1]}), &[patch()]),
        ]);
        let report = survey("a.geojson", text);
        assert_eq!(counts(&report), [2, 0, 0, doubts], "{rates:?}");
    }
}

#[test]
fn a_grid_of_numbers_is_a_prescription_whatever_its_column_is_called() {
    let mut cells = Vec::new();
    for index in 0..20 {
        let cell = rectangle(f64::from(index) * 20.0, 0.0, 20.0, 20.0);
        cells.push(feature(json!({"Glyphosate": 9 + index % 3}), &[cell]));
    }
    let report = survey("a.geojson", collection(&cells));
    assert_warns(&report.doubts, "rates in the file");
}

#[test]
fn a_layer_with_rates_is_a_prescription_only_if_it_lies_on_a_boundary() {
    for (outline, expected) in [(patch(), TWO_FIELDS), (pond(), [1, 0, 0, 1])] {
        let folder = Folder::new("");
        folder.write("farm/a.geojson", collection(&[field("north", plot())]));
        let rated = feature(json!({"Rate_l_ha": 20}), &[outline]);
        folder.write("farm/b.geojson", collection(&[rated]));
        assert_eq!(counts(&folder.inspect("farm").unwrap()), expected);
    }
}

#[test]
fn a_trimble_card_names_its_fields_by_folder_and_marks_features_to_avoid() {
    let folder = Folder::new("");
    let write = |name: &str, shape: Value| {
        folder.write(&format!("AgGPS/Wood/{name}.geojson"), collection(&[shape]));
    };
    write("North/Boundary", feature(json!({"Id": 1}), &[plot()]));
    write("Pond/Boundary", feature(json!({"Id": 1}), &[large_patch()]));
    write("North/AreaFeature", field("Wet spot", pond()));
    write(
        "North/PointFeature",
        point(json!({"AlarmRad": 5}), [50.0, 0.0]),
    );
    let report = folder.inspect("AgGPS").unwrap();
    assert_eq!(names(&report), ["North", "Pond"]);
    assert_eq!(counts(&report), [2, 2, 0, 0]);
    assert!((75.0..85.0).contains(&report.obstacles[1].area_m2));
}

#[test]
fn a_file_without_fields_holds_obstacles() {
    let wire = line(json!({"name": "Power line"}), &[[0.0, -80.0], [0.0, 80.0]]);
    let unnamed = feature(json!({}), &[plot()]);
    let barn = feature(json!({"role": "obstacle"}), &[pond()]);
    let stray = point(json!({"name": "P7"}), [0.0, 0.0]);
    for (name, shapes, expected) in [
        ("export.geojson", vec![wire.clone()], [0, 1, 0, 0]),
        ("export.geojson", vec![wire.clone(), stray], [0, 2, 0, 1]),
        ("Hindernisse.geojson", vec![unnamed.clone()], [0, 1, 0, 0]),
        ("ponds.geojson", vec![field("1", patch())], [0, 0, 1, 0]),
        (
            "obstacles.geojson",
            vec![field("b", patch()), wire],
            [0, 2, 0, 0],
        ),
        ("obstacles.geojson", vec![unnamed, barn], AN_OBSTACLE),
        ("lake.geojson", vec![field("", large_patch())], [1, 0, 0, 1]),
    ] {
        let report = survey(name, collection(&shapes));
        assert_eq!(counts(&report), expected, "{name}: {report:?}");
    }
}

#[test]
fn large_ground_that_may_be_to_avoid_gets_its_role_or_a_doubt() {
    let left_out_in_doubt = [1, 0, 1, 1];
    for (properties, expected) in [
        (json!({"name": "Avoid"}), A_DOUBTED_FIELD),
        (json!({"name": "À éviter"}), A_DOUBTED_FIELD),
        (json!({"name": "Organic - keep off"}), A_ZONE),
        (json!({"name": "Bee yard"}), left_out_in_doubt),
        (json!({"name": "Wall"}), left_out_in_doubt),
        (json!({"name": "Hazard Farm"}), [1, 1, 0, 1]),
        (json!({"name": "Hazard Farm (obstacle)"}), AN_OBSTACLE),
        (json!({"name": "School Section"}), TWO_FIELDS),
        (json!({"treat": "N"}), A_ZONE),
        (json!({"CDL": "Open Water"}), A_ZONE),
        (json!({"WETLAND_TYPE": "Freshwater Pond"}), A_ZONE),
        (json!({"hazards": "guy on east side"}), A_DOUBTED_FIELD),
        (json!({"notes": "Wet in May, has a pylon"}), A_DOUBTED_FIELD),
        (json!({"hazards": "none known"}), TWO_FIELDS),
    ] {
        let report = beside_north("", feature(properties.clone(), &[large_patch()]));
        assert_eq!(counts(&report), expected, "{properties}");
    }
}

#[test]
fn an_unknown_name_in_a_field_is_a_doubt_whose_remedy_works() {
    let named = |name: &str, at| point(json!({ "name": name }), at);
    let report = beside_north("", named("Riser", [5.0, 5.0]));
    assert_eq!(counts(&report), [1, 0, 0, 1]);
    let report = beside_north(&remedy_in(&report.doubts[0]), named("Riser", [5.0, 5.0]));
    assert_eq!(counts(&report), AN_OBSTACLE);
    for (other, expected) in [
        (named("MET tower", [5.0, 5.0]), AN_OBSTACLE),
        (named("Riser", [500.0, 5.0]), [1, 0, 0, 0]),
        (named("Soil sample 1", [5.0, 5.0]), [1, 0, 0, 0]),
        (named("P7", [5.0, 5.0]), [1, 0, 0, 0]),
        (
            line(json!({"name": "Zip"}), &[[0.0, -80.0], [0.0, 80.0]]),
            [1, 0, 0, 1],
        ),
    ] {
        assert_eq!(
            counts(&beside_north("", other.clone())),
            expected,
            "{other}"
        );
    }
}

#[test]
fn sizes_may_be_in_feet() {
    for mut size in [
        json!({"radius_ft": 100}),
        json!({"width_ft": 200}),
        json!({"radius": 100, "units": "ft"}),
        json!({"radius": "100 feet"}),
        json!({"radius_m": 30.48, "units": "ft"}),
    ] {
        size["name"] = json!("Tower");
        let report = beside_north("", point(size.clone(), [0.0, 0.0]));
        let area_m2 = report.obstacles[0].area_m2;
        assert!((2_918.0..3_060.0).contains(&area_m2), "{size}: {area_m2}");
    }
}

#[test]
fn a_file_named_for_towers_may_hold_their_field() {
    let tower = point(json!({"name": "Radio tower"}), [150.0, 50.0]);
    let text = collection(&[field("North", large_patch()), tower]);
    assert_eq!(counts(&survey("towers.geojson", text)), AN_OBSTACLE);
}
