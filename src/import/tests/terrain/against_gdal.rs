//! GDAL writes seeded terrain in each format and option, and we must read what GDAL itself does.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::import::coordinates::crs::transform;
use crate::import::tests::builders::UTM_32_PRJ;

const SIDE: usize = 48;
const CELL_M: f64 = 10.0;
/// The columns and rows of a gap that lies within the job's reach, but outside its field.
const GAP: [std::ops::Range<usize>; 2] = [20..26, 11..15];
const FOOT_M: f64 = 0.3048;

/// One way to write the terrain.
struct Case {
    /// GDAL's commands, which make `file` from those of [`write_inputs`].
    commands: String,
    file: String,
    crs: &'static str,
    unit_m: f64,
    has_gap: bool,
    /// Written beside the file afterwards.
    aux_xml: Option<String>,
}

impl Case {
    fn new(extension: &str, commands: &str) -> Self {
        Self {
            commands: commands.replace("OUT", &format!("out.{extension}")),
            file: format!("out.{extension}"),
            crs: UTM,
            unit_m: 1.0,
            has_gap: true,
            aux_xml: None,
        }
    }

    /// A copy of the terrain whose gap is a nodata value.
    fn translated(extension: &str, options: &str) -> Self {
        Self::new(extension, &format!("gdal_translate {options} gap.asc OUT"))
    }

    fn warped_to(crs: &'static str, extension: &str, options: &str) -> Self {
        // A PROJ string has spaces, so it is given in a file.
        let (horizontal, whole) = if crs.contains(' ') {
            ("target.txt", "target.txt")
        } else {
            (crs.split('+').next().unwrap(), crs)
        };
        // Warping straight to a compound system, GDAL would skip the datum shift.
        let commands = format!(
            "gdalwarp -t_srs {horizontal} whole.asc warped.tif && \
             gdal_translate -a_srs {whole} {options} warped.tif OUT"
        );
        Self {
            crs,
            has_gap: false,
            ..Self::new(extension, &commands)
        }
    }

    fn with_aux_xml(options: &str, content: &str) -> Self {
        Self {
            aux_xml: Some(format!("<PAMDataset>{content}</PAMDataset>")),
            ..Self::translated("tif", options)
        }
    }

    fn check(&self, seed: u64) {
        let mut folder = with_field("");
        write_inputs(&folder, seed);
        folder.write("target.txt", self.crs);
        run_gdal(&folder, &self.commands);
        if let Some(aux_xml) = &self.aux_xml {
            folder.write(&format!("{}.aux.xml", self.file), aux_xml);
        }
        folder.settings.terrain = Some(folder.root.path().join(&self.file));
        if self.file.ends_with(".xyz") {
            folder.settings.terrain_crs = Some(UTM.into());
        }
        let name = format!("{} in {}", self.commands, self.crs);
        let job = read_jobs(&folder.source("a.geojson"), &folder.settings, 100.0)
            .unwrap_or_else(|error| panic!("{name}: {error}"))
            .next()
            .unwrap();
        let site = job.site.unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!([job.warnings, job.doubts].concat(), [""; 0], "{name}");
        self.compare(&site, &folder);
    }

    fn compare(&self, site: &Site, folder: &Folder) {
        let name = &self.commands;
        let dump = "gdal_translate -q -of XYZ -b 1 -unscale -ot Float64";
        let cells = run_gdal(folder, &format!("{dump} {} /vsistdout/", self.file));
        let to_site = transform(self.crs, &site.frame.crs()).unwrap();
        let to_utm = transform(self.crs, UTM).unwrap();
        let mut compared = 0;
        let mut gaps = 0;
        for line in cells.lines() {
            let numbers: Vec<f64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
            let centre = Coord::from((numbers[0], numbers[1]));
            let local = to_site.apply(centre).unwrap();
            if local.x.abs() > 190.0 || local.y.abs() > 140.0 {
                continue;
            }
            let ours = site.terrain.height_at(local).map(|height| height.0);
            let in_utm = to_utm.apply(centre).unwrap();
            if self.has_gap && is_in_gap(in_utm, 0.0) {
                assert_eq!(ours, None, "{name}: {line}");
                gaps += 1;
            } else if !self.has_gap || !is_in_gap(in_utm, CELL_M) {
                let theirs = numbers[2] * self.unit_m;
                let is_same = ours.is_some_and(|ours| (ours - theirs).abs() < 0.002);
                assert!(is_same, "{name}: {ours:?} for {line}");
                compared += 1;
            }
        }
        assert!(compared > 50, "{name}: {compared} cells");
        assert_eq!(gaps > 0, self.has_gap, "{name}");
    }
}

/// The inputs' north-west corner in UTM.
fn corner() -> Coord {
    let [x, y] = origin_in(UTM);
    let half = SIDE as f64 * CELL_M / 2.0;
    Coord::from(((x - half).round(), (y + half).round()))
}

fn is_in_gap(point: Coord, margin_m: f64) -> bool {
    let corner = corner();
    let mut offsets_m = [point.x - corner.x, corner.y - point.y]
        .into_iter()
        .zip(GAP);
    offsets_m.all(|(offset, cells)| {
        let start = cells.start as f64 * CELL_M - margin_m;
        (start..cells.end as f64 * CELL_M + margin_m).contains(&offset)
    })
}

/// "whole.asc" is a rough slope, "gap.asc" the same with a gap, and "mask.asc" is 0 in that gap.
fn write_inputs(folder: &Folder, seed: u64) {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let Coord { x, y } = corner();
    let south = y - SIDE as f64 * CELL_M;
    let header = format!(
        "ncols {SIDE}\nnrows {SIDE}\nxllcorner {x}\nyllcorner {south}\ncellsize {CELL_M}\n"
    );
    let mut whole = header.clone();
    let mut gap = format!("{header}nodata_value -9999\n");
    let mut mask = header;
    for row in 0..SIDE {
        for column in 0..SIDE {
            let height = 300.0 + column as f64 + 0.5 * row as f64 + random.random_range(0.0..2.0);
            let is_gap = GAP[0].contains(&column) && GAP[1].contains(&row);
            whole += &format!("{height:.3} ");
            gap += &format!("{:.3} ", if is_gap { -9999.0 } else { height });
            mask += if is_gap { "0.0 " } else { "255.0 " };
        }
    }
    for (stem, text) in [("whole", whole), ("gap", gap), ("mask", mask)] {
        folder.write(&format!("{stem}.asc"), text);
        folder.write(&format!("{stem}.prj"), UTM_32_PRJ.replace('\n', ""));
    }
}

fn check_all(cases: &[Case]) {
    for (seed, case) in (0..).zip(cases) {
        case.check(seed);
    }
}

#[test]
fn tiff_compressions_and_layouts() {
    let options = [
        "-co ENDIANNESS=BIG -co BIGTIFF=YES -ot Float64",
        "-co COMPRESS=LZW -co PREDICTOR=2 -ot Int16 -co TILED=YES \
         -co BLOCKXSIZE=16 -co BLOCKYSIZE=16",
        "-co COMPRESS=DEFLATE -co PREDICTOR=3 -mo AREA_OR_POINT=Point",
        "-co COMPRESS=PACKBITS",
        "-co COMPRESS=LZMA -ot Int32",
        "-co COMPRESS=LERC_ZSTD -co MAX_Z_ERROR=0.01 -mo AREA_OR_POINT=Point",
        "-of COG -co COMPRESS=ZSTD -co PREDICTOR=YES -co BLOCKSIZE=16",
        "-co NBITS=12 -ot UInt16 -a_nodata 0",
    ];
    check_all(&options.map(|options| Case::translated("tif", options)));
}

#[test]
fn masks_and_alpha_bands() {
    let options = [
        "-b 1 -mask 2",
        "-b 1 -mask 2 -a_nodata -9999 --config GDAL_TIFF_INTERNAL_MASK YES",
        "-b 1 -mask 2 -of COG -co BLOCKSIZE=16",
        "-co ALPHA=YES",
        "-co ALPHA=YES -ot UInt16 -co INTERLEAVE=BAND",
    ];
    check_all(&options.map(|options| {
        let both = "gdalbuildvrt -separate both.vrt whole.asc mask.asc";
        Case::new(
            "tif",
            &format!("{both} && gdal_translate {options} both.vrt OUT"),
        )
    }));
}

#[test]
fn scales_and_offsets() {
    let scaled = "-ot Int16 -scale 200 400 0 20000 -a_scale 0.01 -a_offset 200";
    check_all(&[
        Case::translated("tif", scaled),
        Case::translated("tif", &format!("{scaled} -co COMPRESS=ZSTD")),
        // The scale goes into the tie point, and then into an .aux.xml.
        Case::translated("tif", &format!("{scaled} -a_srs {UTM}+5773")),
        Case::translated("tif", &format!("{scaled} -co PROFILE=BASELINE -co TFW=YES")),
        Case::translated("asc", scaled),
        Case::translated("img", scaled),
        Case::translated("vrt", "-a_scale 0.5 -a_offset 20"),
    ]);
}

#[test]
fn an_aux_xml_overrules_the_tags() {
    let Coord { x, y } = corner();
    let place = format!("<GeoTransform>{x}, 10, 0, {y}, 0, -10</GeoTransform>");
    let system = format!("<SRS>{UTM_32_PRJ}</SRS>");
    let band = |content| format!("<PAMRasterBand band=\"1\">{content}</PAMRasterBand>");
    check_all(&[
        Case::with_aux_xml("-a_ullr 0 48 48 0 -a_srs EPSG:32633", &(place + &system)),
        Case::with_aux_xml("", &band("<Scale>0.5</Scale><Offset>7</Offset>")),
        Case::with_aux_xml(
            "-ot UInt16 -a_nodata 7 -a_offset -295",
            &band("<NoDataValue>0</NoDataValue>"),
        ),
        Case {
            unit_m: FOOT_M,
            ..Case::with_aux_xml("-co COMPRESS=LERC", &band("<UnitType>ft</UnitType>"))
        },
    ]);
}

#[test]
fn coordinate_systems() {
    check_all(&[
        Case::warped_to("EPSG:4326", "tif", "-co COMPRESS=ZSTD"),
        Case::warped_to("EPSG:4326", "gpkg", ""),
        Case::warped_to("EPSG:2056+5728", "tif", ""),
        // GDAL writes these with a datum shift of zeros.
        Case::warped_to("EPSG:31467", "img", ""),
        Case::warped_to("EPSG:21781+5728", "img", ""),
        // Our own reader of the keys does not know this projection.
        Case::warped_to(
            "+proj=cea +lat_ts=47 +lon_0=8 +datum=WGS84 +type=crs",
            "tif",
            "",
        ),
        Case {
            unit_m: FOOT_M,
            ..Case::translated("tif", &format!("-a_srs {UTM}+8228"))
        },
    ]);
}

#[test]
fn other_formats() {
    let without_gap = |extension, options| Case {
        has_gap: false,
        ..Case::new(
            extension,
            &format!("gdal_translate {options} whole.asc OUT"),
        )
    };
    check_all(&[
        Case::translated("asc", ""),
        Case::translated("xyz", ""),
        Case::translated("img", "-co COMPRESSED=YES"),
        Case::translated("img", "-co USE_SPILL=YES"),
        Case::translated("img", "-of ENVI"),
        Case::translated("gpkg", ""),
        Case::translated("gpkg", "-co TILE_FORMAT=PNG -co PRECISION=0.01"),
        Case::translated("bil", "-of EHdr"),
        Case::translated("sdat", ""),
        Case::translated("grd", "-of GSAG"),
        Case::translated("grd", "-of GSBG"),
        Case::translated("grd", "-of GS7BG"),
        without_gap("bt", ""),
        without_gap("dem", "-of USGSDEM -ot Int16"),
    ]);
}

#[test]
fn a_vrt_of_tiles() {
    let west = "gdal_translate -srcwin 0 0 23 48 gap.asc west.tif";
    let east = "gdal_translate -srcwin 23 0 25 48 -co COMPRESS=ZSTD gap.asc east.tif";
    let both = "gdalbuildvrt -separate both.vrt whole.asc mask.asc";
    let masked = "gdal_translate -b 1 -mask 2 both.vrt masked.tif";
    check_all(&[
        Case::new(
            "vrt",
            &format!("{west} && {east} && gdalbuildvrt -strict OUT west.tif east.tif"),
        ),
        Case::new(
            "vrt",
            &format!("{both} && {masked} && gdalbuildvrt OUT masked.tif"),
        ),
        Case::translated("vrt", "-srcwin 2 3 45 44"),
    ]);
}

#[test]
fn a_window_too_large_to_hold_is_thinned_out_in_the_right_place() {
    let folder = with_field("");
    folder.write("small.tif", tiff(UTM, 10.0, 0.0).bytes(slope(UTM)));
    let finer = "gdal_translate -r bilinear -tr 0.125 0.125 -co COMPRESS=ZSTD -co ZSTD_LEVEL=1";
    run_gdal(&folder, &format!("{finer} small.tif a.tif"));
    let job = job_in(&folder);
    assert_warns(&job.warnings, "cells of 0.25 m");
    let height = job.site.unwrap().terrain.height_at(Coord::zero()).unwrap();
    assert!((height.0 - 400.0).abs() < 0.02, "{height:?}");
}
