//! The ESRI ASCII grid: a few named numbers, then the heights from north to south.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use geo::Coord;

use super::scanner::TextScanner;
use crate::import::error::{ImportError, Result};
use crate::import::names::{is_among, tidy};
use crate::import::syntax::number::decimal;
use crate::import::terrain::raster::{CellReader, CellSink, CellWindow, Raster, unrotated};

const KEYS: &str =
    "ncols nrows xllcorner yllcorner xllcenter yllcenter cellsize dx dy nodata_value nodata";
const GAP_WORDS: &str = "nan -nan *";

/// Looks at the letters only, so that the encoding does not matter.
pub fn is_ascii_grid(start: &[u8]) -> bool {
    let letters: Vec<u8> = start
        .iter()
        .take(64)
        .filter(|byte| byte.is_ascii_alphanumeric())
        .map(u8::to_ascii_lowercase)
        .collect();
    letters.starts_with(b"ncols") || letters.starts_with(b"nrows")
}

pub fn open(path: &Path) -> Result<Raster> {
    let header = GridHeader::read(path)?;
    let columns = header.count("ncols")?;
    let rows = header.count("nrows")?;
    let width = header.cell_side("dx")?;
    let height = header.cell_side("dy")?;
    let north_west = Coord {
        x: header.lower_left_centre("x", width)?,
        y: header.lower_left_centre("y", height)? + (rows - 1) as f64 * height,
    };
    let cells = AsciiGridCells {
        path: path.to_owned(),
        header_words: 2 * header.values.len(),
        columns,
        rows,
    };
    let to_world = unrotated(north_west, width, -height);
    let mut raster = Raster::new(columns, rows, to_world, Box::new(cells));
    raster.band.nodata = header.get("nodata_value").or(header.get("nodata"));
    Ok(raster)
}

struct GridHeader {
    /// By key in lower case. `None` is a value that is no number.
    values: HashMap<String, Option<f64>>,
}

impl GridHeader {
    fn read(path: &Path) -> Result<Self> {
        let mut scanner = TextScanner::open(path)?;
        let mut values = HashMap::new();
        loop {
            let key = next_in_lower_case(&mut scanner)?;
            if !is_among(&key, KEYS) || values.contains_key(&key) {
                return Ok(Self { values });
            }
            values.insert(key, decimal(&next_in_lower_case(&mut scanner)?));
        }
    }

    fn get(&self, key: &str) -> Option<f64> {
        *self.values.get(key)?
    }

    fn count(&self, key: &str) -> Result<usize> {
        match self.get(key) {
            Some(count) if count >= 1.0 && count.fract() == 0.0 => Ok(count as usize),
            _ => Err(missing(key)),
        }
    }

    /// `key` gives the side where cells are not square.
    fn cell_side(&self, key: &str) -> Result<f64> {
        match self.get("cellsize").or(self.get(key)) {
            Some(side) if side > 0.0 => Ok(side),
            _ => Err(missing("cellsize")),
        }
    }

    fn lower_left_centre(&self, axis: &str, cell_side: f64) -> Result<f64> {
        let corner_key = format!("{axis}llcorner");
        if let Some(corner) = self.get(&corner_key) {
            return Ok(corner + cell_side / 2.0);
        }
        self.get(&format!("{axis}llcenter"))
            .ok_or_else(|| missing(&corner_key))
    }
}

/// Empty at the end of the file.
fn next_in_lower_case(scanner: &mut TextScanner) -> Result<String> {
    let word = scanner.next_word()?.unwrap_or_default();
    Ok(String::from_utf8_lossy(word).to_lowercase())
}

fn missing(key: &str) -> ImportError {
    ImportError::damaged(format!("its header has no valid {key}"))
}

#[derive(Debug)]
struct AsciiGridCells {
    path: PathBuf,
    header_words: usize,
    columns: usize,
    rows: usize,
}

impl AsciiGridCells {
    fn miscounted(&self) -> ImportError {
        ImportError::damaged(format!(
            "it does not hold the {} by {} heights of its header",
            self.columns, self.rows
        ))
    }
}

impl CellReader for AsciiGridCells {
    /// Counts every value, since one too few anywhere would shift all that follow.
    fn read(&self, window: &CellWindow, sink: &mut CellSink) -> Result<()> {
        let mut scanner = TextScanner::open(&self.path)?;
        for _ in 0..self.header_words {
            scanner.next_word()?;
        }
        for row in 0..self.rows {
            for column in 0..self.columns {
                let word = scanner.next_word()?.ok_or_else(|| self.miscounted())?;
                if window.contains(column, row)
                    && let Some(value) = cell_value(word, row)?
                {
                    sink(column, row, value);
                }
            }
        }
        match scanner.next_word()? {
            None => Ok(()),
            Some(_) => Err(self.miscounted()),
        }
    }
}

fn cell_value(word: &[u8], row: usize) -> Result<Option<f64>> {
    let word = String::from_utf8_lossy(word);
    let value = decimal(&word);
    if value.is_none() && !is_among(&word.to_lowercase(), GAP_WORDS) {
        let cause = format!("\"{}\" in row {} is not a height", tidy(&word), row + 1);
        return Err(ImportError::damaged(cause));
    }
    Ok(value)
}
