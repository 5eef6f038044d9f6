//! SRTM tiles: a square of big-endian heights over the degree that the file's name gives.

use std::io::{BufReader, Read};
use std::path::Path;

use geo::Coord;

use super::raster::{Cells, Raster, Sink, Window, upright};
use crate::import::disk::is_litter;
use crate::import::disk::{open, open_zip};
use crate::import::error::{ImportError, Result};
use crate::import::names::{file_name, split_extension};
use crate::site::WGS84;

const VOID: i16 = i16::MIN;

#[derive(Debug)]
struct Hgt {
    side: usize,
    /// Its place in the zip, if it is in one.
    member: Option<usize>,
}

/// The south-west corner in a name such as "N41E001.SRTMGL1".
pub fn corner(name: &str) -> Option<Coord> {
    let name = name.to_ascii_uppercase();
    let degrees = |text: &str, positive: char, negative: char| {
        let digits = text
            .strip_prefix([positive, negative])
            .filter(|digits| digits.bytes().all(|b| b.is_ascii_digit()))?;
        digits.parse::<f64>().ok().map(|degrees| {
            if text.starts_with(negative) {
                -degrees
            } else {
                degrees
            }
        })
    };
    Some(Coord {
        x: degrees(name.get(3..7)?, 'E', 'W')?,
        y: degrees(name.get(..3)?, 'N', 'S')?,
    })
}

pub fn open_plain(path: &Path) -> Result<Raster> {
    raster(corner(&file_name(path)), path.metadata()?.len(), None)
}

pub fn open_zipped(path: &Path) -> Result<Raster> {
    let mut zip = open_zip(BufReader::new(open(path)?))?;
    let mut tiles = Vec::new();
    for index in 0..zip.len() {
        let entry = zip.by_index_raw(index)?;
        let name = String::from_utf8_lossy(entry.name_raw());
        let name = name.rsplit(['/', '\\']).next().unwrap_or_default();
        if split_extension(name).1 == "hgt" && !is_litter(name) {
            tiles.push((
                corner(name).or_else(|| corner(&file_name(path))),
                entry.size(),
                index,
            ));
        }
    }
    match tiles[..] {
        [(corner, bytes, index)] => raster(corner, bytes, Some(index)),
        _ => Err(ImportError::new(
            "terrain is read from a zip only if that holds one .hgt tile",
            "Unpack it",
        )),
    }
}

fn raster(corner: Option<Coord>, bytes: u64, member: Option<usize>) -> Result<Raster> {
    const LONGEST_SIDE: u64 = 10_801;
    let remedy = "Give it back its name, such as N47E008.hgt, and set site.terrain to it or zip it under the boundary's name";
    let corner = corner.ok_or_else(|| {
        ImportError::new(
            "only its name tells where an .hgt tile lies, and this name does not",
            remedy,
        )
    })?;
    let side = (bytes / 2).isqrt();
    if 2 * side * side != bytes || !(2..=LONGEST_SIDE).contains(&side) {
        return Err(ImportError::damaged("it is not the size of an SRTM tile"));
    }
    let (side, step) = (side as usize, 1.0 / (side - 1) as f64);
    Ok(Raster {
        columns: side,
        rows: side,
        to_world: upright(
            Coord {
                x: corner.x,
                y: corner.y + 1.0,
            },
            Coord { x: step, y: -step },
        ),
        crs: Some(WGS84.into()),
        height_unit_m: Some(1.0),
        cells: Box::new(Hgt { side, member }),
    })
}

impl Hgt {
    fn read_from(&self, mut reader: impl Read, window: &Window, sink: &mut Sink) -> Result<()> {
        let mut line = vec![0; 2 * self.side];
        for row in 0..self.side {
            reader.read_exact(&mut line)?;
            for column in window
                .columns
                .clone()
                .filter(|_| window.rows.contains(&row))
            {
                let height = i16::from_be_bytes([line[2 * column], line[2 * column + 1]]);
                if height != VOID {
                    sink(column, row, f64::from(height));
                }
            }
        }
        // A zip checks its checksum only at the end.
        Ok(reader.read(&mut line).map(drop)?)
    }
}

impl Cells for Hgt {
    fn read(&self, path: &Path, window: &Window, sink: &mut Sink) -> Result<()> {
        let file = BufReader::new(open(path)?);
        match self.member {
            Some(index) => self.read_from(open_zip(file)?.by_index(index)?, window, sink),
            None => self.read_from(file, window, sink),
        }
    }
}
