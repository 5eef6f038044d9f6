//! The ESRI ASCII grid: a few named numbers, then the heights from north to south.

use std::collections::HashMap;
use std::path::Path;

use geo::Coord;

use super::raster::{Cells, Raster, Sink, Window, upright};
use super::scanner::Scanner;
use crate::import::error::{ImportError, Result};
use crate::import::names::{is_among, tidy};
use crate::import::syntax::number::decimal;

const KEYS: &str =
    "ncols nrows xllcorner yllcorner xllcenter yllcenter cellsize dx dy nodata_value nodata";

/// Looks at the letters only, so that the encoding does not matter.
pub fn is_ascii_grid(start: &[u8]) -> bool {
    let letters = start
        .iter()
        .take(64)
        .filter(|byte| byte.is_ascii_alphanumeric());
    let letters: Vec<u8> = letters.map(u8::to_ascii_lowercase).collect();
    letters.starts_with(b"ncols") || letters.starts_with(b"nrows")
}

#[derive(Debug)]
struct AsciiGrid {
    header_words: usize,
    columns: usize,
    rows: usize,
    nodata: Option<f64>,
}

pub fn open(path: &Path) -> Result<Raster> {
    let mut scanner = Scanner::open(path)?;
    let mut word = || {
        scanner
            .word()
            .map(|word| String::from_utf8_lossy(word.unwrap_or_default()).to_lowercase())
    };
    let mut header = HashMap::new();
    while let Some(key) =
        Some(word()?).filter(|key| is_among(key, KEYS) && !header.contains_key(key))
    {
        header.insert(key, decimal(&word()?));
    }
    let given = |key: &str| header.get(key).copied().flatten();
    let lacks = |key: &str| ImportError::damaged(format!("its header has no sound {key}"));
    let count = |key| {
        given(key)
            .filter(|count| *count >= 1.0 && count.fract() == 0.0)
            .map(|count| count as usize)
            .ok_or_else(|| lacks(key))
    };
    let side = |key| {
        given("cellsize")
            .or(given(key))
            .filter(|side| *side > 0.0)
            .ok_or_else(|| lacks("cellsize"))
    };
    let centre = |axis: &str, side: f64| {
        let from_corner = given(&format!("{axis}llcorner")).map(|corner| corner + side / 2.0);
        from_corner
            .or(given(&format!("{axis}llcenter")))
            .ok_or_else(|| lacks(&format!("{axis}llcorner")))
    };
    let (columns, rows, width, height) =
        (count("ncols")?, count("nrows")?, side("dx")?, side("dy")?);
    let first = Coord {
        x: centre("x", width)?,
        y: centre("y", height)? + (rows - 1) as f64 * height,
    };
    let cells = AsciiGrid {
        header_words: 2 * header.len(),
        columns,
        rows,
        nodata: given("nodata_value").or(given("nodata")),
    };
    let to_world = upright(
        first,
        Coord {
            x: width,
            y: -height,
        },
    );
    Ok(Raster {
        columns,
        rows,
        to_world,
        crs: None,
        height_unit_m: None,
        cells: Box::new(cells),
    })
}

impl Cells for AsciiGrid {
    /// Counts every value, since one too few anywhere would shift all that follow.
    fn read(&self, path: &Path, window: &Window, sink: &mut Sink) -> Result<()> {
        let mut scanner = Scanner::open(path)?;
        for _ in 0..self.header_words {
            scanner.word()?;
        }
        let miscounted = || {
            ImportError::damaged(format!(
                "it does not hold the {} by {} heights of its header",
                self.columns, self.rows
            ))
        };
        for (row, column) in
            (0..self.rows).flat_map(|row| (0..self.columns).map(move |column| (row, column)))
        {
            let word = scanner.word()?.ok_or_else(miscounted)?;
            if !window.rows.contains(&row) || !window.columns.contains(&column) {
                continue;
            }
            let word = String::from_utf8_lossy(word);
            match decimal(&word) {
                Some(value) if Some(value) != self.nodata => sink(column, row, value),
                None if !is_among(&word.to_lowercase(), "nan -nan *") => {
                    return Err(ImportError::damaged(format!(
                        "\"{}\" in row {} is not a height",
                        tidy(&word),
                        row + 1
                    )));
                }
                _ => {}
            }
        }
        scanner.word()?.map_or(Ok(()), |_| Err(miscounted()))
    }
}
