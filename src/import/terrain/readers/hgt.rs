//! SRTM tiles: a square of big-endian heights over the degree that the file's name gives.

use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use geo::Coord;

use crate::import::disk::{is_litter, open, open_zip};
use crate::import::error::{ImportError, Result};
use crate::import::names::{file_name, split_extension};
use crate::import::terrain::raster::{
    CellReader, CellSink, CellWindow, Raster, RasterBand, unrotated,
};
use crate::site::WGS84;

const VOID: i16 = i16::MIN;
/// A third of an arc second between heights.
const MAX_SIDE: u64 = 10_801;

/// A tile on disk or in a zip.
struct HgtFile {
    south_west: Option<Coord>,
    bytes: u64,
    zip_index: Option<usize>,
}

/// The south-west corner in a name such as "N41E001.SRTMGL1".
pub fn srtm_corner(name: &str) -> Option<Coord> {
    let name = name.to_ascii_uppercase();
    Some(Coord {
        x: signed_degrees(name.get(3..7)?, 'E', 'W')?,
        y: signed_degrees(name.get(..3)?, 'N', 'S')?,
    })
}

fn signed_degrees(text: &str, positive: char, negative: char) -> Option<f64> {
    let digits = text.strip_prefix([positive, negative])?;
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let sign = if text.starts_with(negative) {
        -1.0
    } else {
        1.0
    };
    Some(sign * digits.parse::<f64>().ok()?)
}

pub fn open_plain(path: &Path) -> Result<Raster> {
    let file = HgtFile {
        south_west: srtm_corner(&file_name(path)),
        bytes: path.metadata()?.len(),
        zip_index: None,
    };
    raster(path, &file)
}

pub fn open_zipped(path: &Path) -> Result<Raster> {
    let mut zip = open_zip(BufReader::new(open(path)?))?;
    let mut files = Vec::new();
    for index in 0..zip.len() {
        let entry = zip.by_index_raw(index)?;
        let name = String::from_utf8_lossy(entry.name_raw());
        let name = name.rsplit(['/', '\\']).next().unwrap_or_default();
        if split_extension(name).1 == "hgt" && !is_litter(name) {
            files.push(HgtFile {
                south_west: srtm_corner(name).or_else(|| srtm_corner(&file_name(path))),
                bytes: entry.size(),
                zip_index: Some(index),
            });
        }
    }
    match &files[..] {
        [only] => raster(path, only),
        _ => Err(ImportError::new(
            "terrain is read from a zip only if that holds one .hgt tile",
            "Unpack it",
        )),
    }
}

fn raster(path: &Path, file: &HgtFile) -> Result<Raster> {
    let Some(south_west) = file.south_west else {
        return Err(ImportError::new(
            "only its name tells where an .hgt tile lies, and this name does not",
            "Give it back its name, such as N47E008.hgt, \
             and set site.terrain to it or zip it under the boundary's name",
        ));
    };
    let side = (file.bytes / 2).isqrt();
    if 2 * side * side != file.bytes || !(2..=MAX_SIDE).contains(&side) {
        return Err(ImportError::damaged("it is not the size of an SRTM tile"));
    }
    let side = side as usize;
    let step_deg = 1.0 / (side - 1) as f64;
    let north_west = south_west + Coord { x: 0.0, y: 1.0 };
    let cells = HgtCells {
        path: path.to_owned(),
        side,
        zip_index: file.zip_index,
    };
    let to_world = unrotated(north_west, step_deg, -step_deg);
    let mut raster = Raster::new(side, side, to_world, Box::new(cells));
    raster.crs = Some(WGS84.into());
    raster.band = RasterBand {
        nodata: Some(f64::from(VOID)),
        unit_m: Some(1.0),
        description: Some("elevation".into()),
        ..RasterBand::default()
    };
    Ok(raster)
}

#[derive(Debug)]
struct HgtCells {
    path: PathBuf,
    side: usize,
    zip_index: Option<usize>,
}

impl HgtCells {
    fn read_from(
        &self,
        mut reader: impl Read,
        window: &CellWindow,
        sink: &mut CellSink,
    ) -> Result<()> {
        let mut line = vec![0; 2 * self.side];
        for row in 0..self.side {
            reader.read_exact(&mut line)?;
            if !window.rows.contains(&row) {
                continue;
            }
            for column in window.columns.clone() {
                let height = i16::from_be_bytes([line[2 * column], line[2 * column + 1]]);
                sink(column, row, f64::from(height));
            }
        }
        // A zip checks its checksum only when it is read to the end.
        let _bytes_left = reader.read(&mut line)?;
        Ok(())
    }
}

impl CellReader for HgtCells {
    fn read(&self, window: &CellWindow, sink: &mut CellSink) -> Result<()> {
        let file = BufReader::new(open(&self.path)?);
        match self.zip_index {
            Some(index) => self.read_from(open_zip(file)?.by_index(index)?, window, sink),
            None => self.read_from(file, window, sink),
        }
    }
}
