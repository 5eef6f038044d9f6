use super::*;

fn rows(ring: &Ring, format: impl Fn(f64, f64) -> String) -> String {
    spelled(&ring[..4], "\n", format) + "\n"
}

fn dms(angle: f64, letter: char) -> String {
    format!(
        "{}°{}'{:.4}\"{letter}",
        angle.trunc(),
        (angle.fract() * 60.0).trunc(),
        (angle * 60.0).fract() * 60.0
    )
}

#[test]
fn tables_are_read_as_people_save_them() {
    let ring = degrees(&plot());
    let comma = |number: f64| number.to_string().replace('.', ",");
    let tables = [
        format!(
            "field,lat,lon\n{}",
            rows(&ring, |x, y| format!("north,{y},{x}"))
        ),
        format!(
            "Longitude (deg)\tLATITUDE\tField Name\n{}",
            rows(&ring, |x, y| format!("{x}\t{y}\tnorth"))
        ),
        format!(
            "sep=;\nFarm 2024\n\nSchlag;Breite;Länge\n{};;\n",
            rows(&ring, |x, y| format!("north;{};{}\n", comma(y), comma(x)))
        ),
        format!(
            "name, lat, lng,\n,deg,deg\n{}Total,189.2,34\n",
            rows(&ring, |x, y| format!("\"north\", \"{y}\", {x},"))
        ),
        format!(
            "field,lat,lon\n{}",
            rows(&ring, |x, y| format!(
                "north,{},{}",
                dms(y, 'N'),
                dms(x, 'E')
            ))
        ),
        format!(
            "field,lat,lon\nnorth{}",
            rows(&ring, |x, y| format!(",\"{}\",\"{}\"", comma(y), comma(x)))
        ),
        format!(
            "# field lat lon\n{}",
            rows(&ring, |x, y| format!("north   {y} {x}"))
        )
        .replacen("# ", "#", 1),
        format!(
            "field;lat/lon\n{}",
            rows(&ring, |x, y| format!("north;{y}, {x}"))
        ),
        rows(&ring, |x, y| format!("north,{y},{x},412.5")),
    ];
    for table in tables {
        let utf16: Vec<u8> = format!("\u{feff}{table}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        for bytes in [
            table.clone().into_bytes(),
            table.replace('\n', "\r").into_bytes(),
            utf16,
        ] {
            let found =
                survey_with("", "a.csv", bytes).unwrap_or_else(|error| panic!("{error}\n{table}"));
            assert_field(&found, 20_000.0);
            assert_eq!(names(&found), ["north"], "{table}");
        }
    }
}

#[test]
fn local_metres_stay_as_they_were_written() {
    let folder = Folder::new(AT_ORIGIN);
    folder.write("a.csv", "field;x;y\na;0;0\na;1.200,5;0\na;1.200;80,25\n");
    let site = folder.site("a.csv").unwrap();
    assert_eq!(site.frame.origin, ORIGIN);
    assert_eq!(
        site.fields[0].outline.exterior().0[1..3],
        [(1200.5, 0.0).into(), (1200.0, 80.25).into()]
    );
}

#[test]
fn a_table_marks_holes_obstacles_and_home() {
    let local = |name: &str, role: &str, ring: &[[f64; 2]]| {
        spelled(ring, "", |x, y| format!("{name},{x},{y},{role}\n"))
    };
    let shapes = [
        local("north", "", &plot()),
        local("north", "", &pond()),
        local("barn", "obstacle", &rectangle(50.0, 0.0, 5.0, 5.0)),
        local("no spray well", "", &[[70.0, 0.0]]),
        local("home", "", &[[0.0, -60.0]]),
    ];
    let folder = Folder::new(AT_ORIGIN);
    folder.write("a.csv", format!("field,x,y,role\n{}", shapes.concat()));
    assert_field(&folder.inspect("a.csv").unwrap(), 19_600.0);
    let site = folder.site("a.csv").unwrap();
    assert_eq!(
        (site.obstacles.len(), site.no_spray.len(), site.home),
        (1, 1, Some((0.0, -60.0).into()))
    );
}

#[test]
fn numbered_corners_make_one_field_in_their_order() {
    let table = "point,x,y\n1,-100,-50\n3,100,50\n2,100,-50\n4,-100,50\n";
    assert_field(&survey_with(AT_ORIGIN, "a.csv", table).unwrap(), 20_000.0);
    let table = "type,x,y\npost,-100,-50\ngate,100,-50\npost,100,50\npost,-100,50\n";
    assert_field(&survey_with(AT_ORIGIN, "a.csv", table).unwrap(), 20_000.0);
    let table = "name,x,y\nP1,-100,-50\nP2,100,-50\nP3,100,50\nP4,-100,50\n";
    assert_field(&survey_with(AT_ORIGIN, "a.csv", table).unwrap(), 20_000.0);
}

#[test]
fn a_row_may_hold_a_whole_field() {
    let table = format!(
        "north,{}",
        spelled(&converted(&plot()[..4], "EPSG:32632"), ",", |x, y| format!(
            "{x},{y},0.0"
        ))
    );
    assert_refused(survey_with("", "a.csv", &table), &["site.crs"]);
    assert_field(
        &survey_with("crs = 32632", "a.csv", &table).unwrap(),
        20_000.0,
    );
}

#[test]
fn a_bad_row_is_named_and_never_skipped() {
    let refusal = |rows: &str| {
        survey_with(
            AT_ORIGIN,
            "a.csv",
            format!("field,x,y\na,0,0\n\na,90,0\n{rows}\na,0,90\na,-5,40\n"),
        )
    };
    assert_refused(refusal("a,n/a,90"), &["field \"a\"", "line 5", "\"n/a\""]);
    assert_refused(refusal("a,,90"), &["line 5", "missing"]);
    assert_refused(refusal("a,90,5,90,5"), &["line 5", "decimal commas"]);
    let slip = "field,x,y\nnroth,0,0\nnorth,90,0\nnorth,90,90\nnorth,0,90\n";
    assert_refused(
        survey_with(AT_ORIGIN, "a.csv", slip),
        &["\"nroth\" may be one of its corners"],
    );
    assert_refused(refusal("q,90,90"), &["rows come between"]);
    assert_refused(
        survey_with("", "a.csv", "f,up,along\na,47.1,8.1\na,47.2,8.1\n"),
        &["\"along\"", "field,lat,lon"],
    );
}

#[test]
fn the_order_of_a_table_without_a_header_is_said_aloud() {
    assert_warns(
        &survey("a.txt", rows(&degrees(&plot()), |x, y| format!("{y} {x}"))).warnings,
        "latitude, then longitude",
    );
    let found = survey("a.txt", "120.001,30.001\n120.002,30.001\n120.002,30.002\n");
    assert!((found.fields[0].centroid.lon - 120.0).abs() < 0.01);
}
