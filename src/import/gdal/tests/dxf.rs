//! Drawings, written here as group codes and values with spaces between.

use std::f64::consts::PI;

use super::{area, layers_of};
use crate::import::shapes::layer::{Layer, Reference};

const METRES: i32 = 6;

#[derive(Default)]
struct TestDrawing<'a> {
    unit_code: i32,
    layers: &'a str,
    blocks: &'a str,
    entities: &'a [String],
}

impl TestDrawing<'_> {
    fn read(&self) -> Vec<Layer> {
        let words = format!(
            "0 SECTION 2 HEADER 9 $DWGCODEPAGE 3 ANSI_1252 9 $INSUNITS 70 {} 0 ENDSEC \
             0 SECTION 2 TABLES 0 TABLE 2 LAYER {} 0 ENDTAB 0 ENDSEC \
             0 SECTION 2 BLOCKS {} 0 ENDSEC 0 SECTION 2 ENTITIES {} 0 ENDSEC 0 EOF",
            self.unit_code,
            self.layers,
            self.blocks,
            self.entities.join(" ")
        );
        let lines: Vec<&str> = words.split_whitespace().collect();
        layers_of("a.dxf", lines.join("\r\n")).unwrap()
    }
}

fn read(entities: &[String]) -> Vec<Layer> {
    let drawing = TestDrawing {
        unit_code: METRES,
        entities,
        ..TestDrawing::default()
    };
    drawing.read()
}

fn corners(x: f64, side: f64) -> String {
    let far = x + side;
    format!("10 {x} 20 {x} 10 {far} 20 {x} 10 {far} 20 {far} 10 {x} 20 {far}")
}

/// A closed polyline with its lower left corner at (`x`, `x`).
fn square(layer: &str, x: f64, side: f64) -> String {
    format!("0 LWPOLYLINE 8 {layer} 90 4 70 1 {}", corners(x, side))
}

fn label(text: &str, x: f64) -> String {
    format!("0 TEXT 8 0 10 {x} 20 {x} 40 2 1 {text}")
}

#[test]
fn each_layer_keeps_its_name_and_whether_it_is_shown() {
    let drawing = TestDrawing {
        layers: "0 LAYER 2 Old 70 0 62 -7",
        entities: &[
            square("Bäume", 0.0, 100.0),
            square("\\U+6C34", 200.0, 50.0),
            square("OLD", 400.0, 30.0),
        ],
        ..TestDrawing::default()
    };
    let layers = drawing.read();
    let names: Vec<&str> = layers.iter().map(|layer| layer.name.as_str()).collect();
    assert_eq!(names, ["Bäume", "水", "OLD"]);
    assert_eq!(area(&layers[1].features[0]), 2_500.0);
    assert!(!layers[0].features[0].is_hidden && layers[2].features[0].is_hidden);
}

#[test]
fn a_hatch_and_its_outlines_are_one_field_with_a_hole() {
    let path = |x, side| format!("92 2 72 0 73 1 93 4 {} 97 0", corners(x, side));
    let hatch = format!(
        "0 HATCH 8 Fill 2 SOLID 70 1 91 2 {} {}",
        path(0.0, 100.0),
        path(40.0, 10.0)
    );
    let layers = read(&[
        square("Fields", 0.0, 100.0),
        square("Fields", 40.0, 10.0),
        hatch,
    ]);
    assert_eq!((layers.len(), layers[0].features.len()), (1, 1));
    assert_eq!(area(&layers[0].features[0]), 9_900.0);
    assert_eq!(layers[0].features[0].folders, ["Fields"]);
}

#[test]
fn lines_and_arcs_that_go_round_are_an_outline() {
    let layers = read(&[
        "0 LINE 8 0 10 -100 20 0 11 0 21 -100".into(),
        "0 ARC 8 0 10 0 20 0 40 100 50 0 51 180".into(),
        "0 LINE 8 0 10 100 20 0 11 0 21 -100".into(),
        "0 LINE 8 0 10 500 20 0 11 600 21 0".into(),
    ]);
    let [outline, line] = &layers[0].features[..] else {
        panic!("{layers:?}");
    };
    assert!((area(outline) - (10_000.0 + PI * 5_000.0)).abs() < 2.0);
    assert!(!line.has_area());
}

#[test]
fn a_block_is_placed_with_its_name_and_attributes() {
    let drawing = TestDrawing {
        blocks: "0 BLOCK 2 TREE 70 0 10 0 20 0 0 CIRCLE 8 0 10 0 20 0 40 3 0 ENDBLK",
        entities: &[
            "0 INSERT 8 Plants 66 1 2 TREE 10 50 20 60 41 2 42 2".into(),
            "0 ATTRIB 8 Plants 10 50 20 60 40 1 1 12 2 HEIGHT 70 0 0 SEQEND".into(),
        ],
        ..TestDrawing::default()
    };
    let layers = drawing.read();
    let [tree] = &layers[0].features[..] else {
        panic!("{layers:?}");
    };
    assert_eq!(layers[0].name, "Plants");
    assert_eq!(
        (tree.name(), tree.get("height")),
        (Some("TREE"), Some("12"))
    );
    assert!(
        tree.points()
            .all(|at| ((at.x - 50.0).hypot(at.y - 60.0) - 6.0).abs() < 1e-6)
    );
}

#[test]
fn a_label_names_an_outline_only_if_it_can_mean_nothing_else() {
    let layers = read(&[
        square("0", 0.0, 100.0),
        label("North", 50.0),
        square("0", 200.0, 100.0),
        square("0", 240.0, 10.0),
        label("Pond", 255.0),
    ]);
    let names: Vec<_> = layers[0]
        .features
        .iter()
        .map(|feature| feature.name())
        .collect();
    assert_eq!(names, [Some("North"), None, None, Some("Pond")]);
}

#[test]
fn the_frame_of_the_sheet_is_no_field() {
    let frame = square("0", 0.0, 420.0).replace(" 90 4", " 67 1 90 4");
    let layers = read(&[frame, square("0", 0.0, 100.0)]);
    assert_eq!(layers[0].features.len(), 1);
    assert_eq!(area(&layers[0].features[0]), 10_000.0);
}

#[test]
fn what_gdal_skips_is_a_doubt() {
    let drawing = TestDrawing {
        blocks: "0 BLOCK 2 wires 70 4 10 0 20 0 1 wires.dwg 0 ENDBLK \
                 0 BLOCK 2 unused 70 0 10 0 20 0 0 REGION 8 0 0 ENDBLK",
        entities: &[
            square("0", 0.0, 100.0),
            "0 MPOLYGON 8 0".into(),
            "0 INSERT 8 0 2 wires 10 0 20 0".into(),
        ],
        ..TestDrawing::default()
    };
    let doubt = drawing.read().remove(0).doubts.join(" ");
    assert!(
        doubt.contains("MPOLYGON") && doubt.contains("linked drawing wires"),
        "{doubt}"
    );
    assert!(!doubt.contains("REGION"));
}

#[test]
fn the_stated_unit_counts_where_it_gives_a_possible_field() {
    const INCHES: i32 = 1;
    const FEET: i32 = 2;
    const MILLIMETRES: i32 = 4;
    for (unit_code, x, side, expected_side, doubts) in [
        (MILLIMETRES, 0.0, 200_000.0, 200.0, 0),
        (MILLIMETRES, 5e9, 200_000.0, 200.0, 0),
        (MILLIMETRES, 0.0, 200.0, 200.0, 0),
        (FEET, 0.0, 1_000.0, 304.8, 0),
        (INCHES, 500_000.0, 1_000.0, 1_000.0, 0),
        (INCHES, 0.0, 1_000.0, 1_000.0, 1),
    ] {
        let drawing = TestDrawing {
            unit_code,
            entities: &[square("0", x, side)],
            ..TestDrawing::default()
        };
        let layer = drawing.read().remove(0);
        assert!((area(&layer.features[0]).sqrt() - expected_side).abs() < 1e-3);
        assert_eq!(layer.doubts.len(), doubts);
    }
    let on_a_grid = TestDrawing {
        unit_code: FEET,
        entities: &[square("0", 3e6, 1_000.0)],
        ..TestDrawing::default()
    };
    assert_eq!(on_a_grid.read()[0].reference, Reference::Feet);
}
