//! GDAL writes seeded fields in each vector format, and `swathe inspect` must find in the file what
//! GDAL itself finds there. That goes for the formats that our own readers take, too.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::f64::consts::TAU;
use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use geo::orient::Direction;
use geo::{Centroid, Destination, Distance, Geodesic, GeodesicArea, Orient, Point, Polygon};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

const MAX_AREA_ERROR: f64 = 0.0005;
const MAX_CENTRE_ERROR_M: f64 = 0.05;

/// A coordinate system, and a place where it is used.
#[derive(Clone, Copy)]
struct Region {
    crs: &'static str,
    lon: f64,
    lat: f64,
}

const fn region(crs: &'static str, lon: f64, lat: f64) -> Region {
    Region { crs, lon, lat }
}

const WGS84: Region = region("EPSG:4326", -58.4, -34.1);
const UTM: Region = region("EPSG:32633", 15.3, 48.2);
const WEB_MERCATOR: Region = region("EPSG:3857", 116.6, 36.2);
const NORTHING_FIRST: Region = region("EPSG:2180", 19.4, 52.1);
const LATITUDE_FIRST: Region = region("EPSG:4258", 10.8, 59.7);
const US_FEET: Region = region("EPSG:2277", -97.7, 30.6);
const DATUM_SHIFT: Region = region("EPSG:2056", 8.5, 47.3);

/// A file's name, the options that `ogr2ogr` writes it with, and where its fields are.
struct Case(&'static str, &'static str, Region);

#[derive(Debug)]
struct FoundField {
    name: String,
    area_m2: f64,
    holes: usize,
    centre: Point,
}

/// A ring whose corners are between `radius_m` and half as far again from its centre.
fn ring(rng: &mut ChaCha8Rng, centre: Point, radius_m: f64) -> Vec<[f64; 2]> {
    let corners = rng.random_range(5..12);
    let mut ring = Vec::new();
    for corner in 0..corners {
        let bearing = -(TAU * f64::from(corner) / f64::from(corners)).to_degrees();
        let distance_m = radius_m * rng.random_range(1.0..1.5);
        let point = Geodesic.destination(centre, bearing, distance_m);
        ring.push([point.x(), point.y()]);
    }
    ring.push(ring[0]);
    ring
}

/// A plain field, one with a hole, and one in two parts.
fn generated_fields(seed: u64, region: Region) -> String {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let origin = Point::new(region.lon, region.lat);
    let [first, second, third, fourth] =
        [0.0, 400.0, 800.0, 1200.0].map(|metres| Geodesic.destination(origin, 70.0, metres));
    let mut hole = ring(&mut rng, second, 20.0);
    hole.reverse();
    let geometries = [
        json!({"type": "Polygon", "coordinates": [ring(&mut rng, first, 100.0)]}),
        json!({"type": "Polygon", "coordinates": [ring(&mut rng, second, 100.0), hole]}),
        json!({"type": "MultiPolygon", "coordinates":
            [[ring(&mut rng, third, 80.0)], [ring(&mut rng, fourth, 60.0)]]}),
    ];
    let mut features = Vec::new();
    for (name, geometry) in ["Öhrling", "Long Acre", "Twins"].iter().zip(geometries) {
        features
            .push(json!({"type": "Feature", "properties": {"name": name}, "geometry": geometry}));
    }
    json!({"type": "FeatureCollection", "name": "fields", "features": features}).to_string()
}

/// Spaces divide the arguments.
fn ogr2ogr(folder: &Path, arguments: &str) -> Vec<u8> {
    let mut command = Command::new("ogr2ogr");
    command.args(arguments.split_whitespace());
    stdout_of(command.current_dir(folder).output().unwrap(), arguments)
}

fn inspect(file: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_swathe"));
    command.args(["inspect", "--json", "--config", "/dev/null"]);
    command.arg(file);
    command
}

fn stdout_of(output: Output, label: &str) -> Vec<u8> {
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{label}: {stderr}");
    output.stdout
}

fn fields_by_gdal(geojson: &[u8]) -> Vec<FoundField> {
    let collection: Value = serde_json::from_slice(geojson).unwrap();
    let mut fields = Vec::new();
    for feature in collection["features"].as_array().unwrap() {
        let properties = &feature["properties"];
        let name = properties["name"].as_str().or(properties["Name"].as_str());
        let polygons: Vec<Vec<Vec<[f64; 2]>>> =
            serde_json::from_value(feature["geometry"]["coordinates"].clone()).unwrap();
        for mut rings in polygons {
            let outer = rings.remove(0).into();
            let holes = rings.into_iter().map(Into::into).collect();
            let polygon = Polygon::new(outer, holes).orient(Direction::Default);
            fields.push(FoundField {
                name: name.unwrap_or_default().to_owned(),
                area_m2: polygon.geodesic_area_unsigned(),
                holes: polygon.interiors().len(),
                centre: polygon.centroid().unwrap(),
            });
        }
    }
    fields
}

fn fields_by_swathe(report: &Value) -> Vec<FoundField> {
    let mut fields = Vec::new();
    for field in report["fields"].as_array().unwrap() {
        let [lon, lat] = ["lon", "lat"].map(|axis| field["centroid"][axis].as_f64().unwrap());
        fields.push(FoundField {
            name: field["name"].as_str().unwrap().to_owned(),
            area_m2: field["area_m2"].as_f64().unwrap(),
            holes: field["holes"].as_u64().unwrap() as usize,
            centre: Point::new(lon, lat),
        });
    }
    fields
}

fn is_same(ours: &FoundField, gdal: &FoundField) -> bool {
    ours.name.starts_with(&gdal.name)
        && ours.holes == gdal.holes
        && (ours.area_m2 / gdal.area_m2 - 1.0).abs() < MAX_AREA_ERROR
        && Geodesic.distance(ours.centre, gdal.centre) < MAX_CENTRE_ERROR_M
}

fn compare(cases: &[Case]) {
    for (seed, &Case(file, options, region)) in (1..).zip(cases) {
        let crs = region.crs;
        let label = format!("{file} {options} in {crs}, seed {seed}");
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        fs::write(folder.join("source.json"), generated_fields(seed, region)).unwrap();
        fs::create_dir(folder.join("card")).unwrap();
        ogr2ogr(
            folder,
            &format!("-t_srs {crs} {options} card/{file} source.json"),
        );

        let mut command = inspect(&folder.join("card").join(file));
        let mut read_back = "-f GeoJSON -t_srs EPSG:4326 -dim XY -nlt MULTIPOLYGON".to_owned();
        // GDAL 3.6 takes MapInfo's false origin in feet for metres when it converts coordinates.
        if file.ends_with(".tab") && crs == US_FEET.crs {
            read_back.push_str(" /vsistdout/ source.json");
        } else {
            read_back.push_str(&format!(" /vsistdout/ card/{file}"));
        }
        // These formats cannot state a coordinate system.
        if file.ends_with(".dxf") || file.ends_with(".csv") {
            command.args(["--set", &format!("site.crs={crs}")]);
            read_back.push_str(&format!(" -s_srs {crs}"));
        }
        let report = stdout_of(command.output().unwrap(), &label);
        let report: Value = serde_json::from_slice(&report).unwrap();
        let ours = fields_by_swathe(&report);
        let expected = fields_by_gdal(&ogr2ogr(folder, &read_back));

        assert_eq!(report["doubts"], json!([]), "{label}");
        assert_eq!((ours.len(), expected.len()), (4, 4), "{label}: {report}");
        for field in &expected {
            let is_found = ours.iter().any(|ours| is_same(ours, field));
            assert!(is_found, "{label}: {field:?} is not among {ours:#?}");
        }
    }
}

#[test]
fn shapefile() {
    compare(&[
        Case("f.shp", "", UTM),
        Case("f.shp", "-lco ENCODING=UTF-8 -dim XYZM", NORTHING_FIRST),
        Case("f.shp", "-lco SPATIAL_INDEX=YES", US_FEET),
        Case("f.shp.zip", "", DATUM_SHIFT),
    ]);
}

#[test]
fn geopackage() {
    compare(&[
        Case("f.gpkg", "", LATITUDE_FIRST),
        Case("f.gpkg", "-dim XYZ -lco SPATIAL_INDEX=NO", US_FEET),
        Case("f.gpkg", "-nlt MULTISURFACE", NORTHING_FIRST),
        Case("f.gpkg", "--config OGR_SQLITE_JOURNAL WAL", WEB_MERCATOR),
    ]);
}

#[test]
fn geojson_kml_and_csv() {
    compare(&[
        Case("f.geojson", "-lco RFC7946=YES", WGS84),
        Case("f.geojson", "", NORTHING_FIRST),
        Case("f.geojsonl", "", WGS84),
        Case("f.kml", "-f KML", WGS84),
        Case("f.kml", "-f LIBKML", WGS84),
        Case("f.kmz", "-f LIBKML", WGS84),
        Case(
            "f.csv",
            "-lco GEOMETRY=AS_WKT -lco SEPARATOR=SEMICOLON",
            UTM,
        ),
    ]);
}

#[test]
fn gml() {
    compare(&[
        Case("f.gml", "-dsco FORMAT=GML2", WGS84),
        Case("f.gml", "-dsco FORMAT=GML3 -dim XYZ", LATITUDE_FIRST),
        Case(
            "f.gml",
            "-dsco FORMAT=GML3 -dsco SRSNAME_FORMAT=SHORT",
            NORTHING_FIRST,
        ),
        Case(
            "f.gml",
            "-dsco FORMAT=GML3.2 -dsco SRSNAME_FORMAT=OGC_URL",
            NORTHING_FIRST,
        ),
        Case("f.xml", "-f GML -dsco XSISCHEMA=OFF", DATUM_SHIFT),
    ]);
}

#[test]
fn flatgeobuf_and_openjump() {
    compare(&[
        Case("f.fgb", "", WGS84),
        Case("f.fgb", "-lco SPATIAL_INDEX=NO -dim XYZM", NORTHING_FIRST),
        Case("f.fgb", "-nlt MULTISURFACE", US_FEET),
        Case("f.jml", "", UTM),
    ]);
}

#[test]
fn mapinfo() {
    compare(&[
        Case("f.mif", "-lco ENCODING=CP1252", UTM),
        Case("f.mif", "", WGS84),
        Case("f.tab", "-lco ENCODING=CP1252", NORTHING_FIRST),
        Case("f.tab", "", US_FEET),
    ]);
}

#[test]
fn dxf() {
    compare(&[
        Case("f.dxf", "-explodecollections", UTM),
        Case("f.dxf", "-explodecollections", US_FEET),
        Case("f.dxf", "-explodecollections", WGS84),
    ]);
}

#[test]
fn spreadsheets_read_like_the_same_table_as_csv() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut table = "Field,Latitude,Longitude\n".to_owned();
    for (name, lon) in [("\"North, upper\"", 15.30), ("South", 15.31)] {
        for [lon, lat] in ring(&mut rng, Point::new(lon, 48.2), 100.0) {
            table.push_str(&format!("{name},{lat:.9},{lon:.9}\n"));
        }
    }
    fs::write(folder.join("table.csv"), table).unwrap();
    let fields_in = |file: &str| {
        let report = stdout_of(inspect(&folder.join(file)).output().unwrap(), file);
        fields_by_swathe(&serde_json::from_slice(&report).unwrap())
    };
    let expected = fields_in("table.csv");
    for (file, is_typed) in [
        ("text.xlsx", "NO"),
        ("numbers.xlsx", "YES"),
        ("numbers.ods", "YES"),
    ] {
        ogr2ogr(
            folder,
            &format!("{file} table.csv -oo AUTODETECT_TYPE={is_typed}"),
        );
        let ours = fields_in(file);
        assert_eq!(ours.len(), 2, "{file}");
        assert!(
            ours.iter().zip(&expected).all(|(a, b)| is_same(a, b)),
            "{file}"
        );
    }
}

#[test]
fn without_gdal_only_the_files_that_need_it_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join("source.json"), generated_fields(1, UTM)).unwrap();
    for (file, needs_gdal) in [
        ("a.gpkg", false),
        ("b.shp", false),
        ("c.fgb", true),
        ("d.gml", true),
    ] {
        ogr2ogr(folder, &format!("{file} source.json"));
        let output = inspect(&folder.join(file))
            .env("PATH", folder)
            .output()
            .unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.success(), !needs_gdal, "{file}: {stderr}");
        assert_eq!(
            stderr.contains("apt install gdal-bin"),
            needs_gdal,
            "{file}"
        );
    }
}
