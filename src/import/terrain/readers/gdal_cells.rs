//! Has GDAL write a window of a raster as bare numbers, and reads those.

use std::fs::File;
use std::io::{BufReader, Read};
use std::ops::Range;

use serde_json::Value;

use super::gdal_file::GdalFile;
use crate::import::error::{ImportError, Result};
use crate::import::gdal::Program;
use crate::import::terrain::raster::{CellReader, CellSink, CellWindow};

const OUTPUT: &str = "window.bin";
/// A mask or an alpha band is 0 in a gap, and at least this where the value is whole. Between the
/// two, a value has been blended with the gap.
const MIN_OPAQUE: f32 = 255.0;

#[derive(Debug)]
pub struct GdalCells {
    pub file: GdalFile,
    /// The second band marks the gaps. GDAL takes it as a mask only if it is of small integers.
    pub has_alpha: bool,
    /// The file has a mask, inside or beside it.
    pub has_mask: bool,
}

impl GdalCells {
    /// GDAL passes over a mask of the wrong size or kind, and says nothing.
    fn check_mask(&self) -> Result<()> {
        let run = self
            .file
            .run(Program::GdalInfo, "-json -nomd -noct -norat", None)?;
        let info: Value = serde_json::from_slice(&run.stdout).unwrap_or_default();
        if info["bands"][0]["mask"].is_object() {
            return Ok(());
        }
        Err(ImportError::damaged(
            "the mask that marks its gaps cannot be read",
        ))
    }
}

impl CellReader for GdalCells {
    fn read(&self, window: &CellWindow, sink: &mut CellSink) -> Result<()> {
        if self.has_mask {
            self.check_mask()?;
        }
        let CellWindow {
            columns,
            rows,
            step,
        } = window;
        let across = columns.len().div_ceil(*step);
        let down = rows.len().div_ceil(*step);
        let (bands, band_count) = if self.has_alpha {
            ("-b 1 -b mask -b 2", 3)
        } else {
            ("-b 1 -b mask", 2)
        };
        // The nearest cell and not the mean, which would blend an undeclared gap into the ground.
        let arguments = format!(
            "-q -of ENVI -co INTERLEAVE=BIP -ot Float32 -a_nodata none {bands} \
             -srcwin {} {} {} {} -outsize {across} {down} -r nearest",
            columns.start,
            rows.start,
            columns.len(),
            rows.len()
        );
        let run = self
            .file
            .run(Program::GdalTranslate, &arguments, Some(OUTPUT))?;

        let mut output = BufReader::new(File::open(run.workspace.path(OUTPUT))?);
        let mut line = vec![[0_u8; 4]; across * band_count];
        for row in spread(rows, down) {
            output.read_exact(line.as_flattened_mut())?;
            for (column, cell) in spread(columns, across).zip(line.chunks_exact(band_count)) {
                let mut masks = cell[1..].iter().map(|&bytes| f32::from_ne_bytes(bytes));
                if masks.all(is_opaque) {
                    sink(column, row, f64::from(f32::from_ne_bytes(cell[0])));
                }
            }
        }
        Ok(())
    }

    /// To pass a drone survey of billions of cells through a file would take minutes.
    fn may_skip_cells(&self) -> bool {
        true
    }
}

/// Some programs write masks of 0 and 1.
fn is_opaque(mask: f32) -> bool {
    mask >= MIN_OPAQUE || mask == 1.0
}

/// The cell at the middle of each of `count` equal parts of `cells`.
fn spread(cells: &Range<usize>, count: usize) -> impl Iterator<Item = usize> {
    (0..count).map(move |part| cells.start + (2 * part + 1) * cells.len() / (2 * count))
}
