//! GDAL's virtual raster: XML that lays other files side by side.
//!
//! A VRT can name any file or server, so GDAL never sees one. We read the plain kind that
//! `gdalbuildvrt` writes, whose sources lie in its own folder or below, and are copied cell for
//! cell.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::bands::BandLayout;
use super::metadata::{
    BAND_ELEMENTS, band_in, nodata_in, note_unit_in, placement_in, read_xml, text_of,
    unknown_children,
};
use super::notes::noted_unit_m;
use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::names::{file_name, is_among, listing, split_extension, tidy};
use crate::import::syntax::number::plain;
use crate::import::syntax::xml::Element;
use crate::import::terrain::companions::folder_of;
use crate::import::terrain::error::RasterResult;
use crate::import::terrain::raster::{
    CellReader, CellSink, CellWindow, Raster, RasterBand, units_differ,
};

/// A mask band repeats the masks of the sources, which are applied anyway.
const DATASET_ELEMENTS: &str = "srs geotransform metadata vrtrasterband maskband overviewlist";
const SOURCE_KINDS: &str = "simplesource complexsource";
const SOURCE_ELEMENTS: &str =
    "sourcefilename sourceband sourceproperties srcrect dstrect nodata usemaskband";
/// How far rounding may have put a source off the grid, in cells.
const MAX_OFF_GRID: f64 = 0.01;

/// Opens a source, of whatever format.
type SourceOpener = fn(&Path) -> RasterResult<Raster>;

pub fn is_vrt(start: &[u8]) -> bool {
    String::from_utf8_lossy(start).contains("<VRTDataset")
}

pub fn open(path: &Path, open_source: SourceOpener) -> RasterResult<Raster> {
    let root = read_xml(path)?;
    check_children(&root, DATASET_ELEMENTS)?;
    let bands: Vec<&Element> = root.all("vrtrasterband").collect();
    let layout = BandLayout {
        count: bands.len(),
        has_alpha: bands
            .iter()
            .any(|band| band.child_text("colorinterp") == "Alpha"),
        has_colours: bands
            .iter()
            .any(|band| band.child_text("colorinterp") == "Palette"),
    };
    layout.check()?;
    let element = bands[0];
    check_children(element, &format!("{BAND_ELEMENTS} {SOURCE_KINDS}"))?;
    if !root.attribute("subclass").is_empty() || !element.attribute("subclass").is_empty() {
        return Err(not_plain("it computes its values").into());
    }
    for mask in root.all("maskband").chain(bands[1..].iter().copied()) {
        check_mask(mask, element)?;
    }

    let mut band = band_in(element)?;
    band.is_one_byte = element.attribute("datatype") == "Byte";
    note_unit_in(&root, &mut band);
    let sources = sources_in(element, path)?;
    let own_unit_m = unit_of(&band);
    // `gdalbuildvrt` drops these. A source that cannot be opened is reported once it is read.
    if let Some(Ok(first)) = sources.first().map(|source| open_source(&source.path)) {
        if own_unit_m.is_none() {
            band.unit_m = first.band.unit_m;
            band.noted_unit = band.noted_unit.or(first.band.noted_unit);
        }
        band.description = band.description.or(first.band.description);
    }
    let cells = VrtCells {
        sources,
        own_unit_m,
        band: band.clone(),
        open_source,
    };
    let columns = whole_number(&root, "rasterxsize")?;
    let rows = whole_number(&root, "rasterysize")?;
    let to_world =
        placement_in(&root)?.ok_or_else(|| not_plain("it does not say where it lies"))?;
    let mut raster = Raster::new(columns, rows, to_world, Box::new(cells));
    raster.crs = text_of(&root, "srs");
    raster.band = band;
    Ok(raster)
}

fn unit_of(band: &RasterBand) -> Option<f64> {
    band.unit_m.or_else(|| noted_unit_m(band))
}

/// The files that a `.vrt` is made of, as far as they can be found. Any other file has none.
pub fn vrt_sources(path: &Path) -> Vec<PathBuf> {
    if split_extension(&file_name(path)).1 != "vrt" {
        return Vec::new();
    }
    let Ok(root) = read_xml(path) else {
        return Vec::new();
    };
    let mut files: Vec<PathBuf> = source_names(&root)
        .filter_map(|name| source_path(name, path).ok())
        .collect();
    files.sort();
    files.dedup();
    files
}

pub fn not_plain(cause: impl Into<String>) -> ImportError {
    ImportError::new(
        cause,
        "Take the .vrt away and set site.terrain to its tiles; or export it as one GeoTIFF, and \
         set site.terrain_unit, as the export may lose the unit",
    )
}

fn check_children(parent: &Element, known: &str) -> Result<()> {
    let unknown = unknown_children(parent, known);
    if unknown.is_empty() {
        return Ok(());
    }
    Err(not_plain(format!(
        "it has parts that swathe does not read: {}",
        listing(unknown)
    )))
}

/// A mask from another file would mark gaps that the sources know nothing of.
fn check_mask(mask: &Element, band: &Element) -> Result<()> {
    if source_names(mask).eq(source_names(band)) {
        return Ok(());
    }
    Err(not_plain(
        "it takes its gaps from other files than its heights",
    ))
}

fn source_names(parent: &Element) -> impl Iterator<Item = &str> {
    let names = parent.find("sourcefilename").into_iter();
    names.map(|name| name.text.trim())
}

/// The path of a source, spelt from the VRT's folder.
fn source_path(name: &str, vrt: &Path) -> Result<PathBuf> {
    let folder = folder_of(vrt);
    let real_folder = folder.canonicalize()?;
    if let Ok(real_path) = folder.join(name.replace('\\', "/")).canonicalize()
        && let Ok(inside) = real_path.strip_prefix(&real_folder)
        && real_path.is_file()
    {
        return Ok(folder.join(inside));
    }
    let cause = format!(
        "it is made of \"{}\", which is not in its folder",
        tidy(name)
    );
    if name.contains(['/', '\\']) {
        return Err(not_plain(cause));
    }
    Err(ImportError::new(
        cause,
        "Copy that file too, and put it beside the .vrt",
    ))
}

fn whole_number(element: &Element, attribute: &str) -> Result<usize> {
    match plain(element.attribute(attribute)) {
        Some(number)
            if number > -MAX_OFF_GRID && (number - number.round()).abs() < MAX_OFF_GRID =>
        {
            let number = number.round() as usize;
            limits::RASTER_SIDE.check(number)?;
            Ok(number)
        }
        _ => Err(not_plain("its files are not cut from one grid")),
    }
}

fn sources_in(band: &Element, vrt: &Path) -> Result<Vec<VrtSource>> {
    let mut sources = Vec::new();
    for element in &band.children {
        if !is_among(&element.name, SOURCE_KINDS) {
            continue;
        }
        limits::FILES.check(sources.len() + 1)?;
        check_children(element, SOURCE_ELEMENTS)?;
        if !["", "1"].contains(&element.child_text("sourceband")) {
            return Err(not_plain("it takes another band than the first"));
        }
        let from = rectangle(element, "srcrect")?;
        let to = rectangle(element, "dstrect")?;
        if from.columns.len() != to.columns.len() || from.rows.len() != to.rows.len() {
            return Err(not_plain("it changes the size of its files' cells"));
        }
        sources.push(VrtSource {
            path: source_path(element.child_text("sourcefilename"), vrt)?,
            nodata: nodata_in(element.child_text("nodata"))?,
            from,
            to,
        });
    }
    Ok(sources)
}

fn rectangle(source: &Element, name: &str) -> Result<CellWindow> {
    let Some(element) = source.all(name).next() else {
        return Err(not_plain("it does not say where its files lie"));
    };
    let left = whole_number(element, "xoff")?;
    let top = whole_number(element, "yoff")?;
    Ok(CellWindow {
        columns: left..left + whole_number(element, "xsize")?,
        rows: top..top + whole_number(element, "ysize")?,
        step: 1,
    })
}

#[derive(Debug)]
struct VrtSource {
    path: PathBuf,
    nodata: Option<f64>,
    /// The source's cells, and where they lie among the VRT's.
    from: CellWindow,
    to: CellWindow,
}

/// A source is opened only when a window touches it, so that a VRT of many tiles is quick.
#[derive(Debug)]
struct VrtCells {
    sources: Vec<VrtSource>,
    band: RasterBand,
    /// The unit that the VRT states itself, and so for sources that state none.
    own_unit_m: Option<f64>,
    open_source: SourceOpener,
}

impl VrtCells {
    /// `window` is in the source's cells.
    fn read_source(
        &self,
        source: &VrtSource,
        mut window: CellWindow,
        sink: &mut CellSink,
    ) -> Result<()> {
        let raster = (self.open_source)(&source.path).map_err(|fault| fault.error)?;
        if !self.keeps_meaning_of(&raster.band) {
            return Err(ImportError::new(
                "its scale or unit is not that of the rest of the .vrt",
                "Take the .vrt away, and set site.terrain to the folder of its tiles",
            ));
        }
        window.columns.end = window.columns.end.min(raster.columns);
        window.rows.end = window.rows.end.min(raster.rows);
        if window.is_empty() {
            return Ok(());
        }
        let as_in_vrt = RasterBand {
            nodata: source.nodata,
            ..RasterBand::default()
        };
        raster.cells.read(&window, &mut |column, row, stored| {
            if !raster.band.is_nodata(stored) && !as_in_vrt.is_nodata(stored) {
                let column = column - source.from.columns.start + source.to.columns.start;
                let row = row - source.from.rows.start + source.to.rows.start;
                sink(column, row, stored);
            }
        })
    }

    /// A VRT takes the stored values of its sources, and drops what they state about them.
    fn keeps_meaning_of(&self, source: &RasterBand) -> bool {
        let source_unit_m = unit_of(source).or(self.own_unit_m).unwrap_or(1.0);
        let loses_unit = units_differ(source_unit_m, unit_of(&self.band).unwrap_or(1.0));
        let loses_scale = source.is_scaled() && !source.is_scaled_like(&self.band);
        !loses_unit && !loses_scale
    }
}

impl CellReader for VrtCells {
    fn read(&self, window: &CellWindow, sink: &mut CellSink) -> Result<()> {
        // Later sources lie on top, and the first height that a cell is given counts.
        for source in self.sources.iter().rev() {
            let part = CellWindow {
                columns: in_source(&window.columns, &source.to.columns, &source.from.columns),
                rows: in_source(&window.rows, &source.to.rows, &source.from.rows),
                step: window.step,
            };
            if !part.is_empty() {
                self.read_source(source, part, sink)
                    .map_err(|error| error.within(file_name(&source.path)))?;
            }
        }
        Ok(())
    }

    fn may_skip_cells(&self) -> bool {
        true
    }
}

/// Along one axis, the source's cells that are `wanted`, given that its cells `from` lie at `to`.
fn in_source(wanted: &Range<usize>, to: &Range<usize>, from: &Range<usize>) -> Range<usize> {
    let start = wanted.start.clamp(to.start, to.end) - to.start;
    let end = wanted.end.clamp(to.start, to.end) - to.start;
    from.start + start..from.start + end
}
