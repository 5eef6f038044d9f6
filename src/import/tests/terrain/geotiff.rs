//! The GeoTIFFs that swathe reads itself.

use super::*;

const RASTER_TYPE: u16 = 1025;
const GEOGRAPHIC_CRS: u16 = 2048;
const ELLIPSOID: u16 = 2056;
const METHOD: u16 = 3075;
const LINEAR_UNIT: u16 = 3076;
const VERTICAL_UNIT: u16 = 4099;

#[test]
fn every_layout_gives_the_same_ground() {
    for layout in [
        TiffLayout::RawFloat,
        TiffLayout::RawInteger,
        TiffLayout::LzwIntegerWithPredictor,
        TiffLayout::DeflateFloatTiles,
    ] {
        let mut raster = tiff(UTM, 10.0, 0.0);
        raster.layout = layout;
        let folder = with_field("");
        folder.write("a.TIF", raster.bytes(slope(UTM)));
        assert_slope(&folder.site("a.geojson").unwrap());
    }
}

#[test]
fn pixel_is_point_moves_the_grid_by_half_a_cell() {
    let mut raster = tiff(UTM, 10.0, 0.0);
    raster.codes.push((RASTER_TYPE, 2));
    let bytes = raster.bytes(slope(UTM));
    assert_height(height("", "a.tif", bytes), 400.0 + 0.1 * 5.0 - 0.2 * 5.0);
}

#[test]
fn a_raster_on_an_old_datum_is_shifted() {
    const SWISS: &str = "EPSG:21781";
    let bytes = tiff(SWISS, 10.0, 0.0).bytes(slope(SWISS));
    assert_height(height("", "a.tif", bytes), 400.0);
}

#[test]
fn a_projection_may_be_spelt_out_on_the_code_of_its_datum() {
    const GAUSS_KRUEGER_3: &str = "EPSG:31467";
    let mut raster = tiff(GAUSS_KRUEGER_3, 10.0, 0.0);
    raster.codes = vec![(MODEL_TYPE, 1), (GEOGRAPHIC_CRS, 4314), (METHOD, 1)];
    // The central meridian and the false easting.
    raster.numbers = vec![(3080, 9.0), (3082, 3.5e6)];
    let bytes = raster.bytes(slope(GAUSS_KRUEGER_3));
    assert_height(height("", "a.tif", bytes), 400.0);
}

#[test]
fn a_user_defined_grid_in_feet_asks_for_the_unit_of_its_heights() {
    let crs = "+proj=lcc +lat_1=46 +lat_2=48 +lat_0=45 +lon_0=8 +x_0=304800 \
               +ellps=GRS80 +units=ft +type=crs";
    let mut raster = tiff(crs, 30.0, 0.0);
    raster
        .codes
        .extend([(ELLIPSOID, 7019), (METHOD, 8), (LINEAR_UNIT, 9002)]);
    // The same numbers, in the same order.
    raster.numbers = vec![
        (3078, 46.0),
        (3079, 48.0),
        (3085, 45.0),
        (3084, 8.0),
        (3086, 1e6),
    ];
    let bytes = raster.bytes(slope(crs));
    assert_refused(height("", "a.tif", &bytes), &["a.tif", "site.terrain_unit"]);
    assert_height(height("terrain_unit = 'ft'", "a.tif", &bytes), 121.92);

    raster.codes.push((VERTICAL_UNIT, 9001));
    let in_metres = raster.bytes(slope(crs));
    assert_height(height("terrain_unit = 'ft'", "a.tif", in_metres), 400.0);
}

#[test]
fn the_scale_and_unit_of_a_band_are_applied() {
    let metadata = "<GDALMetadata><Item role='scale'>0.5</Item><Item role='offset'>100</Item>\
                    <Item role='unittype'>ft</Item></GDALMetadata>";
    let mut raster = tiff(UTM, 10.0, 0.0);
    raster.texts = vec![(METADATA, metadata)];
    let bytes = raster.bytes(slope(UTM));
    assert_height(height("", "a.tif", bytes), 300.0 * 0.3048);
}

#[test]
fn a_gap_is_never_a_height() {
    let mut raster = tiff(UTM, 10.0, 0.0);
    raster.texts = vec![(NODATA, "0")];
    for gap in [0.0, f64::NAN, -9999.0, 32767.0] {
        let bytes = raster.bytes(|_, _| gap);
        assert_refused(height("", "a.tif", bytes), &["a.tif", "no height", "47.3"]);
    }
}

#[test]
fn zeros_round_a_clipped_raster_are_gaps() {
    let slope = slope(UTM);
    let clipped = tiff(UTM, 10.0, 0.0).bytes(|x, y| match slope(x, y) {
        height if height > 400.5 => height,
        _ => 0.0,
    });
    assert_refused(height("", "a.tif", clipped), &["no height"]);
}

#[test]
fn a_height_above_all_mountains_asks_for_its_unit() {
    let bytes = tiff(UTM, 10.0, 0.0).bytes(|_, _| 12_000.0);
    assert_refused(height("", "a.tif", &bytes), &["site.terrain_unit"]);
    assert_height(height("terrain_unit = 'ft'", "a.tif", &bytes), 3657.6);
}
