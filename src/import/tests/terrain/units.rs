//! The unit of height, wherever a file states it.

use super::*;

const FEET_400_M: f64 = 121.92;

fn with_metadata(metadata: &'static str) -> Vec<u8> {
    let mut raster = tiff(UTM, 10.0, 0.0);
    raster.texts = vec![(METADATA, metadata)];
    raster.bytes(slope(UTM))
}

fn plain() -> Vec<u8> {
    tiff(UTM, 10.0, 0.0).bytes(slope(UTM))
}

const NOTED_FEET: &str = "<M><Item name='UNITS' sample='0'>feet</Item></M>";

#[test]
fn feet_in_the_metadata_or_the_description_are_applied() {
    for metadata in [
        NOTED_FEET,
        "<M><Item name='vertical_units'>US survey feet</Item></M>",
        "<M><Item role='description'>Elevation (feet)</Item></M>",
        "<M><Item role='description'>1 m DEM, NAVD88 ft</Item></M>",
    ] {
        assert_height(height("", "a.tif", with_metadata(metadata)), FEET_400_M);
    }
}

#[test]
fn feet_in_a_file_beside_it_are_applied_through_a_vrt_too() {
    let noted = "<PAMDataset><Metadata><MDI key='units'>ft</MDI></Metadata></PAMDataset>";
    for (name, text) in [
        ("a.tif.xml", "<altunits Sync='TRUE'>feet</altunits>"),
        ("a.tif.aux.xml", noted),
        ("a.prj", "Projection UTM\nZunits FEET"),
    ] {
        let folder = Folder::new("");
        let path = folder.write("a.tif", plain());
        folder.write(name, text);
        run_gdal(&folder, "gdalbuildvrt b.vrt a.tif");
        for path in [path.with_file_name("b.vrt"), path] {
            assert_height(elevation(&path, ORIGIN, &folder.settings), FEET_400_M);
        }
    }
}

#[test]
fn a_vrt_of_tiles_in_two_units_is_refused() {
    let folder = Folder::new("");
    let path = folder.write("a.tif", plain()).with_file_name("c.vrt");
    folder.write("b.tif", with_metadata(NOTED_FEET));
    for tiles in ["a.tif b.tif", "b.tif a.tif"] {
        run_gdal(&folder, &format!("gdalbuildvrt -overwrite c.vrt {tiles}"));
        assert_refused(elevation(&path, ORIGIN, &folder.settings), &["unit"]);
    }
}

#[test]
fn feet_in_a_name_or_against_the_setting_are_a_doubt() {
    let job = job_in(&with_tiles(&[("dem_feet.tif", plain())]));
    assert_warns(&job.doubts, "mentions feet");
    let settled = height("terrain_unit = 'ft'", "dem_feet.tif", plain());
    assert_height(settled, FEET_400_M);
    assert_height(height("", "Ft Dodge.tif", plain()), 400.0);
    let against = height("terrain_unit = 'm'", "a.tif", with_metadata(NOTED_FEET));
    assert_refused(against, &["its metadata says feet"]);
}

#[test]
fn an_arc_info_prj_gives_the_place_and_the_unit() {
    let prj = "Projection UTM\nZone 32\nDatum WGS84\nZunits FEET\nUnits METERS\nParameters\n";
    let folder = Folder::new("");
    let path = folder.write("b.tif", plain()).with_file_name("a.asc");
    run_gdal(
        &folder,
        "gdal_translate --config GDAL_PAM_ENABLED NO -of AAIGrid b.tif a.asc",
    );
    folder.write("a.prj", prj);
    assert_height(elevation(&path, ORIGIN, &folder.settings), FEET_400_M);

    folder.write("a.prj", prj.replace("WGS84", "TOK"));
    let unknown_datum = elevation(&path, ORIGIN, &folder.settings);
    assert_refused(unknown_datum, &["site.terrain_crs"]);
    let settings = Folder::new("terrain_crs = 32632").settings;
    assert_height(elevation(&path, ORIGIN, &settings), FEET_400_M);
}

#[test]
fn another_measure_than_height_is_a_doubt() {
    for metadata in [
        "<M><Item role='description'>Soil pH</Item></M>",
        "<M><Item role='description'>Water depth (m)</Item></M>",
        "<M><Item name='units'>kg/ha</Item></M>",
    ] {
        let mut folder = with_field("");
        let path = folder.write("a.tif", with_metadata(metadata));
        let job = job_in(&folder);
        assert_warns(&job.doubts, "described as");
        assert_eq!(terrain_source(&job), None);

        folder.settings.terrain = Some(path);
        let job = job_in(&folder);
        assert_warns(&job.doubts, "described as");
        assert_eq!(terrain_source(&job), Some("a.tif"));
        assert!(!job.warnings.concat().contains("Not used"));
    }
    let neutral = with_metadata("<M><Item role='description'>Band_1</Item></M>");
    assert_height(height("", "a.tif", neutral), 400.0);
}
