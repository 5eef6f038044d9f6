//! Coordinate systems that are wrong as a file or GDAL states them.

use super::*;
use crate::import::coordinates::crs::{Crs, transform};
use crate::site::WGS84;

#[test]
fn a_datum_shift_of_zeros_is_replaced_by_the_known_one() {
    let wkt = run_gdal(&Folder::new(""), "gdalsrsinfo -o wkt1 EPSG:27700");
    let datum_code = "AUTHORITY[\"EPSG\",\"6277\"]";
    assert!(wkt.contains(datum_code));
    let zeros = wkt.replace(datum_code, &format!("TOWGS84[0,0,0,0,0,0,0],{datum_code}"));
    let place = |text: &str| {
        let to_wgs84 = transform(&Crs::new(text).unwrap().definition, WGS84).unwrap();
        to_wgs84.apply(Coord { x: 5e5, y: 2e5 }).unwrap()
    };
    let error = place(&zeros) - place("EPSG:27700");
    assert!(error.x.hypot(error.y) < 1e-6, "{error:?}");
}

#[test]
fn mapinfo_in_state_plane_zones_lies_where_it_was_drawn() {
    for (code, lat, lon) in [
        (3419, 39.3, -98.0),
        (3417, 42.8, -93.2),
        (2263, 40.8, -73.0),
        (26977, 39.3, -98.0),
    ] {
        let folder = Folder::new("");
        let [west, east] = [lon - 0.001, lon + 0.001];
        let [south, north] = [lat - 0.001, lat + 0.001];
        let ring =
            format!("{west} {south},{east} {south},{east} {north},{west} {north},{west} {south}");
        folder.write("in.csv", format!("name,WKT\nNorth,\"POLYGON(({ring}))\"\n"));
        for name in ["a.tab", "b.mif"] {
            let systems = format!("-s_srs EPSG:4326 -t_srs EPSG:{code}");
            run_gdal(
                &folder,
                &format!("ogr2ogr -select name {systems} {name} in.csv"),
            );
            let origin = folder.site(name).unwrap().frame.origin;
            let error = (origin.lat - lat).hypot(origin.lon - lon);
            assert!(error < 2e-5, "{code} in {name}: {origin}");
        }
    }
}
