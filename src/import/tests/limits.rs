use super::builders::{shapefile, zipped};
use super::*;

#[test]
fn deep_nesting_is_refused() {
    for (opening, phrase) in [
        ("<kml>", "nesting"),
        ("[[", "recursion"),
        ("GEOMETRYCOLLECTION(", "nesting"),
    ] {
        assert_refused(survey_with("", "a.txt", opening.repeat(20_000)), &[phrase]);
    }
    let zip = (0..4).fold(Vec::new(), |inner, _| zipped(&[("a.zip", inner)]));
    assert_refused(survey_with("", "a.zip", zip), &["zips within"]);
}

#[test]
fn entities_are_not_expanded() {
    let text = "<!DOCTYPE kml [<!ENTITY e '8.5,47.3'>]>
        <kml><Placemark><LinearRing><coordinates>&e;</coordinates></LinearRing></Placemark></kml>";
    assert_refused(survey_with("", "a.kml", text), &["\"&e;\""]);
}

#[test]
fn a_large_file_is_refused_unread() {
    let folder = Folder::new("");
    let path = folder.write("a.kml", "<kml>");
    fs::File::options()
        .write(true)
        .open(path)
        .unwrap()
        .set_len(1 << 33)
        .unwrap();
    assert_refused(folder.inspect("a.kml"), &["a.kml", "limit of 64 MB"]);
}

#[test]
fn a_zip_that_lies_about_its_size_is_refused() {
    let honest = zipped(&[("a.kml", vec![b' '; 100_000])]);
    let size_in_directory = honest
        .windows(4)
        .rposition(|bytes| bytes == b"PK\x01\x02")
        .unwrap()
        + 24;
    for (size, phrase) in [(10_u32, "a.kml"), (1 << 31, "limit of 64 MB")] {
        let mut zip = honest.clone();
        zip[size_in_directory..][..4].copy_from_slice(&size.to_le_bytes());
        assert_refused(survey_with("", "a.zip", zip), &[phrase]);
    }
}

#[test]
fn a_zip_of_too_many_files_is_refused_before_it_is_listed() {
    let mut zip = zipped(&[("a.kml", "<kml/>")]);
    let count_in_ending = zip.len() - 12;
    zip[count_in_ending..][..2].copy_from_slice(&60_000_u16.to_le_bytes());
    assert_refused(survey_with("", "a.zip", zip), &["10000 files"]);
}

#[test]
fn a_shapefile_that_lies_about_its_points_is_refused() {
    const POINT_COUNT: usize = 148;
    let mut parts = shapefile("a", &["ID"], &[(vec![b"1"], vec![degrees(&plot())])]);
    parts[0].1[POINT_COUNT..][..4].copy_from_slice(&u32::MAX.to_le_bytes());
    assert_refused(survey_with("", "a.zip", zipped(&parts)), &["vertices"]);
}

#[test]
fn too_many_vertices_or_shapes_are_refused() {
    let text = format!("POLYGON(({}8 47))", "8 47,".repeat(100_000));
    assert_refused(survey_with("", "a.wkt", text), &["100000 corners"]);
    assert_refused(
        survey_with("", "a.wkt", "POINT(8 47)\n".repeat(20_001)),
        &["20000 shapes"],
    );
}

#[test]
fn a_scribble_is_refused_before_it_is_untangled() {
    let star: Ring = (0..5000)
        .map(|at| f64::from(at) * 3.0)
        .map(|turn| [99.0 * turn.cos(), 99.0 * turn.sin()])
        .collect();
    assert_refused(
        survey_with("", "a.geojson", collection(&[field("a", star)])),
        &["again and again"],
    );
}
