//! What GDAL would lose or misread in silence, in each vector format but DXF.

use std::fs;
use std::path::Path;

use geo::{Coord, coord};
use serde_json::json;
use tempfile::TempDir;

use super::{area, assert_refused, into_layers, layers_of, make};
use crate::import::error::Result;
use crate::import::gdal::{VectorContent, VectorFormat, read_vector, self_test};
use crate::import::shapes::layer::{Layer, Reference};

const TRIANGLE: &str = "POLYGON((0 0,100 0,0 100,0 0))";

/// A folder with `in.csv`, which has a row for each geometry.
fn folder_with_table(geometries: &[&str]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let mut table = "name,WKT\n".to_owned();
    for (row, wkt) in geometries.iter().enumerate() {
        table.push_str(&format!("row {row},\"{wkt}\"\n"));
    }
    fs::write(folder.path().join("in.csv"), table).unwrap();
    folder
}

fn read_with_companions(format: VectorFormat, path: &Path) -> Result<Vec<Layer>> {
    let mut companions = Vec::new();
    for &extension in format.companion_extensions() {
        if let Ok(bytes) = fs::read(path.with_extension(extension)) {
            companions.push((extension, bytes));
        }
    }
    let content = read_vector(format, &fs::read(path).unwrap(), |wanted| {
        let found = companions
            .iter()
            .find(|(extension, _)| *extension == wanted)?;
        Some(&found.1[..])
    });
    content.map(into_layers)
}

fn gml(features: &[String]) -> String {
    let mut text = r#"<FeatureCollection xmlns:gml="http://www.opengis.net/gml">"#.to_owned();
    for feature in features {
        text.push_str(&format!("<gml:featureMember>{feature}</gml:featureMember>"));
    }
    text + "</FeatureCollection>"
}

fn gml_polygon(property: &str, system: &str) -> String {
    format!(
        "<{property}><gml:Polygon srsName=\"{system}\"><gml:exterior><gml:LinearRing>\
         <gml:posList>0 0 9 0 0 9 0 0</gml:posList>\
         </gml:LinearRing></gml:exterior></gml:Polygon></{property}>"
    )
}

#[test]
fn the_self_test_passes() {
    assert!(self_test().unwrap().starts_with("GDAL 3."));
}

#[test]
fn files_that_only_look_like_these_formats_are_left_to_other_readers() {
    let namespace = r#"xmlns:gml="http://www.opengis.net/gml""#;
    for (name, text) in [
        ("a.tab", "lat\tlon\n48\t15".to_owned()),
        (
            "a.tab",
            "!table\n!version 300\nDefinition Table\n Type \"RASTER\"".to_owned(),
        ),
        ("a.xls", "lat,lon\n48,15".to_owned()),
        ("a.xml", format!("<gmd:MD_Metadata {namespace}><title/>")),
        (
            "a.xml",
            format!("<xs:schema {namespace}><xs:element name=\"featureMember\"/>"),
        ),
        (
            "a.json",
            r#"{"spatialReference":{"wkid":4326},"type":"Polygon","coordinates":[]}"#.to_owned(),
        ),
    ] {
        assert_eq!(VectorFormat::of(name, text.as_bytes()), None, "{text}");
    }
}

#[test]
fn arcs_are_followed_within_two_centimetres_with_few_corners() {
    for (radius, max_corners) in [(3.0_f64, 80), (400.0, 800), (5_000.0, 1_500)] {
        let east = 500_000.0 + radius;
        let west = 500_000.0 - radius;
        let circle = format!("CURVEPOLYGON(CIRCULARSTRING({west} 0,{east} 0,{west} 0))");
        let folder = folder_with_table(&[&circle]);
        make(
            folder.path(),
            "ogr2ogr -a_srs EPSG:32633 -nlt CURVEPOLYGON a.gpkg in.csv",
        );
        let layers = read_with_companions(VectorFormat::GeoPackage, &folder.path().join("a.gpkg"));
        let corners: Vec<Coord> = layers.unwrap()[0].points().copied().collect();
        assert!(
            (20..max_corners).contains(&corners.len()),
            "{}",
            corners.len()
        );
        for chord in corners.windows(2) {
            let middle = (chord[0] + chord[1]) / 2.0 - coord! { x: 500_000.0, y: 0.0 };
            assert!((middle.x.hypot(middle.y) - radius).abs() < 0.02);
        }
    }
}

#[test]
fn a_geopackage_is_read_with_its_log_and_every_layer() {
    let folder = folder_with_table(&[TRIANGLE, TRIANGLE]);
    let common = "-oo KEEP_GEOM_COLUMNS=NO a.gpkg in.csv";
    make(
        folder.path(),
        &format!("ogr2ogr -a_srs EPSG:32633 -nln fields {common}"),
    );
    make(
        folder.path(),
        &format!("ogr2ogr -update -a_srs EPSG:2180 -nln ponds {common}"),
    );
    make(
        folder.path(),
        &format!("ogr2ogr -update -nlt NONE -nln owners {common}"),
    );
    let path = folder.path().join("a.gpkg");
    // While this is open, the deletion is only in the log.
    let editor = rusqlite::Connection::open(&path).unwrap();
    let edit = "PRAGMA journal_mode = WAL; DELETE FROM fields WHERE fid = 1";
    editor.execute_batch(edit).unwrap();

    let layers = read_with_companions(VectorFormat::GeoPackage, &path).unwrap();
    let [fields, ponds] = &layers[..] else {
        panic!("{layers:?}");
    };
    assert_eq!((fields.name.as_str(), fields.features.len()), ("fields", 1));
    assert_eq!(fields.features[0].get("name"), Some("row 1"));
    assert_eq!((ponds.name.as_str(), ponds.features.len()), ("ponds", 2));
    assert_eq!(ponds.reference, Reference::Stated("EPSG:2180".into()));
    assert!(fields.warnings[0].contains("owners"));
}

#[test]
fn gml_keeps_its_classes_and_its_text_in_any_encoding() {
    let outline = gml_polygon("outline", "EPSG:2180");
    let text = gml(&[
        format!("<pole><name>Łąka przy młynie, część północna</name><id>007</id>{outline}</pole>"),
        format!("<staw>{outline}</staw>"),
    ]);
    let text = format!("<?xml version=\"1.0\" encoding=\"windows-1250\"?>\n{text}");
    let layers = layers_of("a.xml", encoding_rs::WINDOWS_1250.encode(&text).0).unwrap();
    assert_eq!([&layers[0].name, &layers[1].name], ["pole", "staw"]);
    assert_eq!(layers[0].features[0].get("id"), Some("007"));
    assert!(
        layers[0].features[0]
            .get("name")
            .unwrap()
            .starts_with("Łąka")
    );
    assert_eq!(layers[0].doubts, [""; 0]);
}

#[test]
fn a_polygon_that_gdal_drops_from_gml_is_a_doubt() {
    let both = gml_polygon("outline", "EPSG:32633") + &gml_polygon("pond", "EPSG:32633");
    let layers = layers_of("a.gml", gml(&[format!("<field>{both}</field>")])).unwrap();
    assert!(layers[0].doubts[0].starts_with("1 of the file's 2 polygons"));
}

#[test]
fn a_link_to_a_geometry_is_not_followed_and_is_a_doubt() {
    let folder = tempfile::tempdir().unwrap();
    let other = folder.path().join("other.gml");
    let field = format!("<field>{}</field>", gml_polygon("outline", "EPSG:32633"));
    let target = field.replace("<gml:Polygon", "<gml:Polygon gml:id=\"a\"");
    fs::write(&other, gml(&[target])).unwrap();
    let link = format!(
        "<field><outline xlink:href=\"{}#a\"/></field>",
        other.display()
    );
    let layer = layers_of("a.gml", gml(&[field, link])).unwrap().remove(0);
    assert!(layer.features[1].shapes.is_empty());
    assert!(layer.doubts[0].contains("only a link to one"));
}

#[test]
fn a_virtual_table_in_a_geopackage_opens_no_file() {
    let folder = folder_with_table(&[TRIANGLE]);
    let other = folder.path().join("in.csv");
    for module in ["VirtualOGR", "VirtualText"] {
        make(folder.path(), &format!("ogr2ogr {module}.gpkg in.csv"));
        let path = folder.path().join(format!("{module}.gpkg"));
        let edit = format!(
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('v', 'attributes');
             PRAGMA writable_schema = ON;
             INSERT INTO sqlite_schema VALUES ('table', 'v', 'v', 0,
                 'CREATE VIRTUAL TABLE v USING {module}(''{}'', ''UTF-8'')')",
            other.display()
        );
        rusqlite::Connection::open(&path)
            .unwrap()
            .execute_batch(&edit)
            .unwrap();
        assert_refused(
            read_with_companions(VectorFormat::GeoPackage, &path),
            "no such module",
        );
    }
}

#[test]
fn gml_that_mixes_systems_or_names_a_file_is_refused() {
    let field = |system| format!("<field>{}</field>", gml_polygon("outline", system));
    let mixed = gml(&[field("EPSG:32633"), field("EPSG:32632")]);
    assert_refused(layers_of("a.gml", mixed), "more than one coordinate system");
    assert_refused(
        layers_of("a.gml", gml(&[field("+init=/x:1")])),
        "another file",
    );
    let entity = format!(
        "<!DOCTYPE a [<!ENTITY x SYSTEM \"x\">]>{}",
        gml(&[field("")])
    );
    assert_refused(layers_of("a.gml", entity), "another file");
}

#[test]
fn mapinfo_that_is_incomplete_or_made_of_other_tables_is_refused() {
    let folder = folder_with_table(&[TRIANGLE, TRIANGLE]);
    make(folder.path(), "ogr2ogr a.mif in.csv");
    let path = folder.path().join("a.mif");
    let text = fs::read_to_string(&path).unwrap();
    assert_refused(layers_of("a.mif", &text), "its .mid file is missing");

    fs::write(&path, &text[..text.rfind("Region").unwrap()]).unwrap();
    assert_refused(
        read_with_companions(VectorFormat::MapInfoMif, &path),
        "only 1 of the shapes",
    );

    let view = "!Table\nOpen Table \"../other\" Hide\nCreate View a As\nSelect x From other";
    assert_refused(layers_of("a.tab", view), "another file");
}

#[test]
fn esri_json_keeps_the_attributes_that_it_does_not_list() {
    let outer = [[0, 0], [0, 100], [100, 100], [100, 0], [0, 0]];
    let hole = [[10, 10], [20, 10], [20, 20], [10, 20], [10, 10]];
    let answer = json!({
        "spatialReference": {"wkid": 102_100},
        "exceededTransferLimit": true,
        "features": [
            {"attributes": {"Name": "North"}, "geometry": {"rings": [hole, outer]}},
            {"attributes": {"Name": 7, "role": "obstacle"}, "geometry": {"x": 5, "y": 6}},
        ],
    });
    let layer = layers_of("a.json", answer.to_string()).unwrap().remove(0);
    assert_eq!(layer.reference, Reference::Stated("EPSG:3857".into()));
    assert_eq!(area(&layer.features[0]), 9_900.0);
    assert_eq!(layer.features[1].get("role"), Some("obstacle"));
    assert_eq!(layer.features[1].points().count(), 1);
    assert!(layer.doubts[0].contains("only some of the shapes"));

    let bare = json!({"rings": [outer], "spatialReference": {"wkid": 32_633}});
    let layer = layers_of("a.json", bare.to_string()).unwrap().remove(0);
    assert_eq!(layer.reference, Reference::Stated("EPSG:32633".into()));
    assert_eq!(area(&layer.features[0]), 10_000.0);

    let curved = json!({"curveRings": [[[0, 0], {"c": [[0, 0], [9, 9]]}]]});
    assert_refused(layers_of("a.json", curved.to_string()), "it has curves");
}

#[test]
fn topojson_has_a_layer_for_each_object() {
    let shape =
        json!({"type": "GeometryCollection", "geometries": [{"type": "Polygon", "arcs": [[0]]}]});
    let topology = json!({
        "type": "Topology",
        "crs": {"type": "name", "properties": {"name": "EPSG:4267"}},
        "arcs": [[[0, 0], [8, 0], [0, 8], [0, 0]]],
        "objects": {"fields": shape, "ponds": shape},
    });
    let layers = layers_of("a.json", topology.to_string()).unwrap();
    assert_eq!([&layers[0].name, &layers[1].name], ["fields", "ponds"]);
    assert_eq!(area(&layers[1].features[0]), 32.0);
    assert_eq!(layers[1].reference, Reference::Stated("EPSG:4267".into()));
}

#[test]
fn a_sheet_keeps_its_blank_rows_and_its_commas() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("in.csv"),
        "lat,lon\n\"48,1\",15\n,\n49,16\n",
    )
    .unwrap();
    make(folder.path(), "ogr2ogr -nln North a.xlsx in.csv");
    let bytes = fs::read(folder.path().join("a.xlsx")).unwrap();
    let Ok(VectorContent::Sheets(sheets)) = read_vector(VectorFormat::Xlsx, &bytes, |_| None)
    else {
        panic!("it has no sheets");
    };
    assert_eq!(sheets[0].name, "North");
    assert_eq!(sheets[0].csv, "lat,lon\n\"48,1\",15\n\n49,16\n");
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    let folder = folder_with_table(&[TRIANGLE, TRIANGLE]);
    for name in ["a.fgb", "a.gml", "a.dxf", "a.jml", "a.xlsx"] {
        make(folder.path(), &format!("ogr2ogr {name} in.csv"));
        let bytes = fs::read(folder.path().join(name)).unwrap();
        let format = VectorFormat::of(name, &bytes).unwrap();
        assert!(read_vector(format, &bytes, |_| None).is_ok(), "{name}");
        let short = &bytes[..bytes.len() - 60];
        assert!(read_vector(format, short, |_| None).is_err(), "{name}");
    }
}
