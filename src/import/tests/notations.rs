//! The ways in which tables write a latitude and a longitude.

use super::*;

/// Fills in `{lat}` and `{lon}`, and with d, m, dm or s after those their units, all unsigned.
fn row(template: &str, lon: f64, lat: f64) -> String {
    let mut row = template.to_owned();
    for (axis, degrees) in [("lat", lat), ("lon", lon)] {
        let minutes = degrees.fract() * 60.0;
        let parts = [
            ("", degrees.to_string()),
            ("d", degrees.trunc().to_string()),
            ("m", format!("{:02}", minutes.trunc())),
            ("dm", format!("{minutes:010.7}")),
            ("s", format!("{:08.5}", minutes.fract() * 60.0)),
        ];
        for (unit, value) in parts {
            row = row.replace(&format!("{{{axis}{unit}}}"), &value);
        }
    }
    row + "\n"
}

fn read(header: &str, template: &str) -> Result<InspectReport, ImportError> {
    let corners = &degrees(&plot())[..4];
    let rows = spelled(corners, "", |lon, lat| row(template, lon, lat));
    survey_with("", "a.csv", format!("{header}\n{rows}"))
}

/// Each table must give the plot, mirrored to the south-west.
#[test]
fn hemispheres_and_units_are_found_wherever_they_stand() {
    let tables = [
        ("lat,NS,lon,EW", "{lat},S,{lon},W"),
        ("lat,lon,lat_dir,lon_dir", "{lat},{lon},S,W"),
        ("NS,lat,EW,lon", "S,{lat},W,{lon}"),
        ("a,b,id,lat,lon", "w,s,1,{lat},{lon}"),
        ("Lat N/S,Lat,Lon E/W,Lon", "South,{lat},West,{lon}"),
        ("x,y,ns,ew", "{lon},{lat},S,W"),
        ("lat,lon,hemisphere", "-{lat},{lon},W"),
        ("lat,ns,lon,ew", "-{lat},S,-{lon},W"),
        ("Latitude (°S),Longitude (°W)", "{lat},{lon}"),
        ("lat,lon", "{lat} South,West {lon}"),
        ("", "{lat},S,{lon},W"),
        ("", "W,{lon},S,{lat}"),
        ("", "{lat},{lon},S,W"),
        (
            "Lat deg,Lat min,Lat sec,Lon deg,Lon min,Lon sec",
            "-{latd},{latm},{lats},-{lond},{lonm},{lons}",
        ),
        (
            "lat_d,lat_m,lat_s,lat_h,lon_d,lon_m,lon_s,lon_h",
            "{latd},{latm},{lats},S,{lond},{lonm},{lons},W",
        ),
        (
            "Breite;Min;Sek;Länge;Min;Sek",
            "S {latd}°;{latm}';{lats};W {lond}°;{lonm}';{lons}",
        ),
        (
            "Latitude,,,Longitude,,\ndeg,min,sec,deg,min,sec",
            "-{latd},-{latm},-{lats},-{lond},-{lonm},-{lons}",
        ),
        (
            "lat deg,lon deg,lat min,lon min,height",
            "-{latd},-{lond},{latdm},{londm},12",
        ),
        (
            "lat,m,s,lon,m,s",
            "-{latd}.0,{latm}.0,{lats},-{lond}.0,{lonm}.0,{lons}e0",
        ),
        ("lat,ns,lon,ew", "{latd}{latdm},S,00{lond}{londm},W"),
        ("lat,lon", "{latd}{latm}{lats}S,{lond}{lonm}{lons}W"),
    ];
    for (header, template) in tables {
        let mut report = read(header, template).unwrap_or_else(|error| panic!("{header}: {error}"));
        assert!(report.doubts.is_empty(), "{header}: {report:?}");
        for field in &mut report.fields {
            field.centroid.lat *= -1.0;
            field.centroid.lon *= -1.0;
        }
        assert_field(&report, 20_000.0);
    }
}

#[test]
fn a_field_called_south_is_no_hemisphere() {
    for (header, template) in [
        ("lon,lat,field", "{lon},{lat},S"),
        ("lon,lat,side", "{lon},{lat},South"),
    ] {
        let report = read(header, template).unwrap();
        assert_field(&report, 20_000.0);
        assert!(report.doubts.is_empty(), "{report:?}");
    }
}

#[test]
fn what_may_have_two_meanings_stops() {
    assert_refused(
        read("lat,NS,lon,OW", "{lat},N,{lon},O"),
        &["\"O\"", "E or W"],
    );
    assert_refused(read("lat,NS,lon,EW", "-{lat},N,{lon},E"), &["coordinate"]);
    let unheaded = read("lat,lon,id,side", "{lat},{lon},1,W").unwrap();
    assert_warns(&unheaded.doubts, "may give the hemisphere");
    let half = read("lat,lon,ns,ew", "{lat},{lon},N,").unwrap();
    assert_warns(&half.doubts, "read as east");
    let packed = read("lat (DMS),lon (DMS)", "{lat},{lon}").unwrap();
    assert_warns(&packed.doubts, "read as decimal degrees");
}
