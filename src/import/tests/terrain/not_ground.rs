//! Rasters that are not the height of the ground, and ground that must not be taken for one.

use super::*;

const CELL_M: f64 = 2.0;

/// An ASCII grid of 480 m square, whose `value` takes metres east and north of the origin.
fn grid(value: impl Fn(f64, f64) -> f64) -> String {
    let [x, y] = origin_in(UTM);
    let mut text = format!(
        "ncols 241\nnrows 241\nxllcenter {}\nyllcenter {}\ncellsize {CELL_M}\n",
        x - 240.0,
        y - 240.0
    );
    for row in (-120..=120).rev() {
        for column in -120..=120 {
            let height = value(f64::from(column) * CELL_M, f64::from(row) * CELL_M);
            text += &format!("{height:.2} ");
        }
    }
    text
}

/// The job whose `site.terrain` is the file `name`.
fn job_on(name: &str, value: impl Fn(f64, f64) -> f64) -> ImportedJob {
    let mut folder = with_field("terrain_crs = 32632");
    folder.settings.terrain = Some(folder.write(name, grid(value)));
    job_in(&folder)
}

fn hillside(x: f64, y: f64) -> f64 {
    300.0 + 0.2 * x + 4.0 * (y / 30.0).sin()
}

/// A round crown, `x` and `y` from its trunk.
fn tree(x: f64, y: f64) -> f64 {
    14.0 * (-(x * x + y * y) / 32.0).exp()
}

/// Something `height` high with upright sides.
fn block(is_inside: bool, height: f64) -> f64 {
    if is_inside { height } else { 0.0 }
}

fn ndvi(x: f64, y: f64) -> f64 {
    0.5 + 0.3 * (x / 40.0).sin() * (y / 25.0).cos()
}

type Heights = fn(f64, f64) -> f64;

#[test]
fn values_give_away_what_is_not_the_ground() {
    let rasters: [(Heights, &str); 12] = [
        (|x, y| 0.05 + x.hypot(y) / 40.0, "map of slopes"),
        (ndvi, "vegetation index"),
        (|x, y| 8_000.0 * ndvi(x, y), "steeper than any farmland"),
        (|x, y| tree(x, y - 70.0), "tree heights"),
        (|x, _| block(x > 195.0, 25.0), "tree heights"),
        (|_, y| block(y > 60.0, 25.0), "tree heights"),
        (|x, y| block(x.hypot(y) > 20.0, 3.0), "exactly 0"),
        (|x, y| hillside(x, y) + tree(x - 30.0, y), "surface model"),
        // A hedge along the field, a wood beside it, and a map of rates.
        (
            |x, y| hillside(x, y) + block((y - 60.0).abs() < 3.0, 4.0),
            "surface model",
        ),
        (|x, y| hillside(x, y) + block(x > 110.0, 20.0), "sheer step"),
        (|x, _| 100.0 + block(x > 10.0, 50.0), "sheer step"),
        (
            |x, y| 2.0 + 20.0 * (x * y).sin().abs(),
            "steeper than any farmland",
        ),
    ];
    for (value, cause) in rasters {
        let job = job_on("b.asc", value);
        assert_warns(&job.doubts, cause);
        assert_warns(&job.doubts, "b.asc");
    }
}

#[test]
fn rough_or_low_ground_gets_no_doubt() {
    let grounds: [(Heights, &str); 8] = [
        (hillside, "hillside"),
        (|x, y| 900.0 + 0.8 * x + 0.2 * y, "steep vineyard"),
        (|x, _| 500.0 + 3.0 * (x / 20.0).floor(), "terraces"),
        (
            |x, _| 50.0 - block((x.abs() - 20.0).abs() < 3.0, 3.0),
            "two ditches",
        ),
        (
            |_, y| -1.5 + (7.0 - (y - 70.0).abs() / 2.0).max(0.0),
            "polder and dike",
        ),
        (|x, _| (x / 30.0).max(0.0), "shore"),
        (
            |x, y| hillside(x, y) + tree(x, y - 130.0),
            "a tree far from the field",
        ),
        (|_, _| 0.0, "level"),
    ];
    for (value, name) in grounds {
        assert_eq!(job_on("b.asc", value).doubts, [""; 0], "{name}");
    }
}

#[test]
fn terrain_of_one_height_is_called_flat() {
    assert_warns(&job_on("b.asc", |_, _| 0.0).warnings, "the plan is flat");
}

#[test]
fn a_name_raises_a_doubt_but_does_not_outweigh_the_values() {
    assert_warns(
        &job_on("DSM.asc", hillside).doubts,
        "called a surface model",
    );
    assert_warns(
        &job_on("Baumhöhe.asc", hillside).doubts,
        "tree or crop heights",
    );
    let with_tree = job_on("dtm.asc", |x, y| hillside(x, y) + tree(x, y));
    assert_warns(&with_tree.doubts, "surface model");
}

#[test]
fn land_within_a_metre_of_the_sea_can_be_vouched_for() {
    let refused = height("terrain_crs = 32632", "b.asc", grid(ndvi));
    assert_refused(refused, &["vegetation index", "site.terrain_unit"]);
    let vouched = height(
        "terrain_crs = 32632\nterrain_unit = 'm'",
        "b.asc",
        grid(ndvi),
    );
    assert_height(vouched, 0.5);
}

#[test]
fn a_description_is_believed() {
    let metadata = "<GDALMetadata><Item sample='0' role='description'>NDRE</Item></GDALMetadata>";
    let mut raster = tiff(UTM, 10.0, 0.0);
    raster.texts = vec![(METADATA, metadata)];
    let bytes = raster.bytes(slope(UTM));
    assert_refused(height("", "a.tif", bytes), &["vegetation index", "NDRE"]);
}

#[test]
fn a_namesake_photo_is_only_a_warning() {
    for (name, options) in [
        (
            "a.tif",
            "-bands 3 -ot Byte -co COMPRESS=JPEG -co PHOTOMETRIC=YCBCR",
        ),
        ("a.tif", "-bands 4 -ot Byte -co COMPRESS=WEBP"),
        ("a.tif", "-bands 5 -ot Float32"),
        ("a.img", "-bands 3 -ot UInt16"),
    ] {
        let folder = with_field("");
        run_gdal(
            &folder,
            &format!("gdal_create -outsize 32 32 {options} {name}"),
        );
        let job = job_in(&folder);
        assert_eq!(terrain_source(&job), None);
        assert_warns(&job.warnings, &format!("{name}: it is a picture"));
        assert_no_doubt(&job);
    }
}

#[test]
fn a_namesake_that_seems_no_terrain_holds_a_flat_plan_or_yields_to_site_terrain() {
    let rasters: [Heights; 3] = [ndvi, tree, |x, y| 20_000.0 * ndvi(x, y)];
    for value in rasters {
        let mut folder = with_field("terrain_crs = 32632");
        folder.write("a.asc", grid(value));
        let job = job_in(&folder);
        assert_eq!(terrain_source(&job), None);
        assert_warns(&job.doubts, "a.asc");

        folder.settings.terrain = Some(folder.write("tiles/b.asc", grid(hillside)));
        let job = job_in(&folder);
        assert_eq!(terrain_source(&job), Some("b.asc"));
        assert_warns(&job.warnings, "a.asc");
        assert_no_doubt(&job);
    }
}

#[test]
fn a_field_may_have_any_name() {
    let folder = Folder::new("");
    folder.write("canopy.geojson", collection(&[field("a", plot())]));
    folder.write("canopy.tif", tiff(UTM, 10.0, 0.0).bytes(slope(UTM)));
    let job = folder.jobs("canopy.geojson").remove(0);
    assert_eq!(terrain_source(&job), Some("canopy.tif"));
    assert_no_doubt(&job);
}

#[test]
fn a_folder_gives_its_terrain_and_not_its_surface_model_or_index() {
    let job = job_in(&with_tiles(&[
        ("dsm.tif", tiff(UTM, 10.0, 0.0).bytes(|_, _| 420.0)),
        ("dtm.tif", tiff(UTM, 10.0, 0.0).bytes(slope(UTM))),
        ("june.tif", tiff(UTM, 6.0, 0.0).bytes(ndvi)),
    ]));
    assert_warns(&job.warnings, "dsm.tif");
    assert_warns(&job.warnings, "june.tif");
    assert_no_doubt(&job);
    assert_slope(&job.site.unwrap());
}
