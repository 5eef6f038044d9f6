//! Nothing in or beside a raster is passed over in silence, and a VRT stays in its folder.

use super::*;

fn with_terrain_and(name: &str, content: &str) -> Folder {
    let folder = with_field("");
    folder.write("a.tif", tiff(UTM, 10.0, 0.0).bytes(slope(UTM)));
    folder.write(name, content);
    folder
}

fn with_aux_xml(content: &str) -> Folder {
    with_terrain_and(
        "a.tif.aux.xml",
        &format!("<PAMDataset>{content}</PAMDataset>"),
    )
}

#[test]
fn statistics_change_nothing() {
    let job = job_in(&with_aux_xml(
        "<PAMRasterBand band='1'><Histograms/><Metadata><MDI key='STATISTICS_MEAN'>400</MDI>\
         </Metadata></PAMRasterBand>",
    ));
    assert_eq!(job.warnings, [""; 0]);
    assert_slope(&job.site.unwrap());
}

#[test]
fn what_is_not_read_is_named() {
    let job = job_in(&with_aux_xml("<Rotation>7</Rotation>"));
    assert_warns(&job.warnings, "rotation");
    let job = job_in(&with_terrain_and("a.aux", ""));
    assert_warns(&job.warnings, "a.aux was not read");
    let job = job_in(&with_terrain_and("a.tif.geo", ""));
    assert_warns(&job.warnings, "a.tif.geo was not read");
    let job = job_in(&with_terrain_and("a.tfw", "10 0 0 -10 500 500"));
    assert_warns(&job.warnings, "world file");

    let mut raster = tiff(UTM, 10.0, 0.0);
    raster.texts = vec![(65_000, "private")];
    let folder = with_field("");
    folder.write("a.tif", raster.bytes(slope(UTM)));
    assert_warns(&job_in(&folder).warnings, "65000");
}

#[test]
fn a_companion_that_cannot_be_applied_is_a_refusal() {
    let faulty_scale = "<PAMRasterBand band='1'><Scale>half</Scale></PAMRasterBand>";
    for (content, cause) in [
        ("<GCPList><GCP Pixel='0'/></GCPList>", "control points"),
        ("<GeoTransform>1, 2, 3</GeoTransform>", "six numbers"),
        (faulty_scale, "\"half\""),
        ("<SRS>", "XML"),
    ] {
        let site = with_aux_xml(content).site("a.geojson");
        assert_refused(site, &["a.tif.aux.xml", cause]);
    }
    let folder = with_terrain_and("a.tif.msk", "no mask");
    assert_refused(folder.site("a.geojson"), &["a.tif", "mask"]);
}

#[test]
fn two_scales_are_a_refusal_unless_they_agree() {
    let mut raster = tiff(UTM, 10.0, 0.0);
    raster.texts = vec![(
        METADATA,
        "<GDALMetadata><Item role='scale'>2</Item></GDALMetadata>",
    )];
    let read = |scale: &str| {
        let band = format!("<PAMRasterBand band='1'><Scale>{scale}</Scale></PAMRasterBand>");
        let folder = with_aux_xml(&band);
        let path = folder.write("a.tif", raster.bytes(slope(UTM)));
        elevation(&path, ORIGIN, &folder.settings)
    };
    assert_height(read("2.0"), 800.0);
    assert_refused(read("3"), &["a.tif", ".aux.xml"]);
}

#[test]
fn an_undeclared_gap_is_not_scaled_into_a_height() {
    let folder = with_aux_xml("<PAMRasterBand band='1'><Scale>0.01</Scale></PAMRasterBand>");
    let path = folder.write("a.tif", tiff(UTM, 10.0, 0.0).bytes(|_, _| -9999.0));
    assert_refused(elevation(&path, ORIGIN, &folder.settings), &["no height"]);
}

#[test]
fn a_national_etrs89_that_proj_does_not_know_is_read_as_etrs89() {
    const CITATIONS: u16 = 34737;
    let mut raster = tiff("EPSG:25832", 10.0, 0.0);
    raster.codes = vec![(MODEL_TYPE, 1), (PROJECTED_CRS, 19_999)];
    let unknown = raster.bytes(slope("EPSG:25832"));
    assert_refused(height("", "a.tif", &unknown), &["site.terrain_crs"]);
    assert_height(height("terrain_crs = 25832", "a.tif", &unknown), 400.0);

    raster.texts = vec![(CITATIONS, "ETRS89-XYZ [2030] / UTM zone 32N + XYZ height|")];
    assert_height(
        height("", "a.tif", raster.bytes(slope("EPSG:25832"))),
        400.0,
    );
}

/// A VRT that takes all of one file, with `more` in the element of that source.
fn vrt_of(source: &str, more: &str) -> String {
    let [x, y] = tiff(UTM, 10.0, 0.0).tie_point;
    let rectangle = "xOff='0' yOff='0' xSize='40' ySize='40'";
    format!(
        "<VRTDataset rasterXSize='40' rasterYSize='40'><SRS>{UTM}</SRS>\
         <GeoTransform>{x}, 10, 0, {y}, 0, -10</GeoTransform><VRTRasterBand band='1'>\
         <ComplexSource><SourceFilename relativeToVRT='1'>{source}</SourceFilename>\
         <SrcRect {rectangle}/><DstRect {rectangle}/>{more}</ComplexSource>\
         </VRTRasterBand></VRTDataset>"
    )
}

#[test]
fn a_vrt_reads_only_plain_sources_within_its_folder() {
    let folder = Folder::new("");
    let terrain = tiff(UTM, 10.0, 0.0).bytes(slope(UTM));
    let outside = folder.write("outside.tif", &terrain);
    let inside = folder.write("drop/tiles/inside.tif", &terrain);
    std::os::unix::fs::symlink(&outside, inside.with_file_name("link.tif")).unwrap();
    let read = |source: &str, more: &str| {
        let path = folder.write("drop/a.vrt", vrt_of(source, more));
        elevation(&path, ORIGIN, &folder.settings)
    };
    assert_height(read("tiles/inside.tif", ""), 400.0);
    for source in [
        "../outside.tif",
        outside.to_str().unwrap(),
        "tiles/link.tif",
    ] {
        assert_refused(read(source, ""), &["a.vrt", "not in its folder"]);
    }
    assert_refused(read("a.vrt", ""), &["within a .vrt"]);
    let scaled = read("tiles/inside.tif", "<ScaleRatio>2</ScaleRatio>");
    assert_refused(scaled, &["scaleratio"]);

    let in_feet = "<PAMDataset><PAMRasterBand band='1'><UnitType>ft</UnitType></PAMRasterBand>\
                   </PAMDataset>";
    folder.write("drop/tiles/inside.tif.aux.xml", in_feet);
    assert_height(read("tiles/inside.tif", ""), 121.92);
}

#[test]
fn a_binary_file_is_not_quoted() {
    let refusal = height("", "a.xyz", b"1 2 3\n\x00\x01\x02\xff 7 8\n");
    assert_refused(refusal, &["not terrain"]);
}
