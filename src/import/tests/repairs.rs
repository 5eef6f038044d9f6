use geo::Area;

use super::*;

fn repaired(rings: &[Ring]) -> Result<InspectReport, ImportError> {
    survey_with(
        "",
        "a.geojson",
        collection(&[feature(json!({"name": "north"}), rings)]),
    )
}

#[test]
fn what_has_one_meaning_is_repaired_aloud() {
    let [a, b, c, d, _] = plot()[..] else {
        unreachable!()
    };
    let cases = [
        (vec![a, b, c, d], "was closed"),
        (vec![a, b, b, c, d, a], "repeated points"),
        (vec![a, d, c, b, a], "wrong way round"),
        (
            vec![a, b, [100.0, 52.0], [102.0, 50.0], d, a],
            "crosses or touches itself",
        ),
    ];
    for (ring, warning) in cases {
        let found = repaired(&[ring]).unwrap();
        assert_field(&found, 20_000.0);
        assert_warns(&found.warnings, warning);
    }
    assert_field(&repaired(&[pond(), plot()]).unwrap(), 19_600.0);
}

#[test]
fn a_hole_on_the_edge_becomes_a_notch_and_stays_an_obstacle() {
    for hole in [
        rectangle(80.0, -10.0, 20.0, 20.0),
        rectangle(80.0, -10.0, 25.0, 20.0),
    ] {
        let job = jobs_with("", &[feature(json!({}), &[plot(), hole])]).remove(0);
        assert_warns(&job.warnings, "touches the edge");
        let site = job.site.unwrap();
        assert!((site.fields[0].outline.unsigned_area() - 19_600.0).abs() < 5.0);
        assert_eq!(
            (
                site.fields[0].outline.interiors().len(),
                site.obstacles.len()
            ),
            (0, 1)
        );
    }
}

#[test]
fn what_has_two_meanings_is_refused_with_its_name_and_place() {
    let [a, b, c, d, _] = plot()[..] else {
        unreachable!()
    };
    assert_refused(
        repaired(&[vec![a, c, b, d, a]]),
        &[
            "a.geojson",
            "\"north\"",
            "crosses itself",
            "47.300000, 8.500000",
        ],
    );
    assert_refused(
        repaired(&[plot(), rectangle(300.0, 0.0, 9.0, 9.0)]),
        &["\"north\"", "outside"],
    );
    assert_refused(repaired(&[vec![a, b, a]]), &["no ground"]);
    assert_refused(repaired(&[plot(), plot()]), &["leave nothing"]);
}

#[test]
fn a_sliver_does_not_sink_the_rest_of_its_field() {
    let parts = [
        plot(),
        rectangle(150.0, 0.0, 0.05, 0.05),
        vec![[170.0, 0.0]; 4],
    ]
    .map(|part| [degrees(&part)]);
    let job = jobs_with("", &[json!({"type": "MultiPolygon", "coordinates": parts})]).remove(0);
    assert_warns(&job.warnings, "no area was dropped");
    assert_eq!(job.site.unwrap().fields.len(), 1);
}

#[test]
fn a_polygon_within_a_field_is_pointed_out() {
    assert_warns(
        &survey(
            "a.geojson",
            collection(&[field("north", plot()), field("unknown", pond())]),
        )
        .doubts,
        "within \"north\"",
    );
}
