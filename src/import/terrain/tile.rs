//! Settles a raster's coordinate system and height unit, from the file and the settings.

use std::path::{Path, PathBuf};

use geo::{AffineTransform, Coord};

use super::arc_info::is_plain_arc_info;
use super::companions::{companion_text, with_extension};
use super::error::{RasterError, RasterResult, guarded_raster};
use super::height_unit::{UnitChoice, choose_unit};
use super::raster::{CellSink, CellWindow, Raster};
use super::readers::{crs_through_gdal, length_in, open_raster, vrt_sources};
use super::subject::{Subject, names_other_measure};
use crate::import::coordinates::crs::Crs;
use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::names::{file_name, key, split_extension};
use crate::import::settings::ImportSettings;
use crate::site::{LocalFrame, WGS84};

/// Below the Dead Sea, a value marks a gap that the file did not declare.
const MIN_HEIGHT_M: f64 = -500.0;
/// Just above Everest.
const MAX_HEIGHT_M: f64 = 8_900.0;
/// The largest values of the number types, and rows of nines, mark gaps as well.
const GAP_MARKERS: [f64; 4] = [9_999.0, 32_767.0, 65_535.0, 99_999.0];
const MIN_HUGE_GAP_MARKER: f64 = 1e9;
/// No map grid reaches this far, in any unit.
const MAX_COORDINATE: f64 = 1e9;
const MIN_CELL_AREA: f64 = 1e-20;
/// With no stated system, cells smaller than this are degrees: a centimetre grid is less likely.
const MAX_CELL_DEG: f64 = 0.01;

/// A raster whose coordinate system is settled.
#[derive(Debug)]
pub struct Tile {
    pub path: PathBuf,
    /// Its file name.
    pub name: String,
    pub raster: Raster,
    pub crs: Crs,
    /// From the file's coordinates to (column, row).
    pub to_cell: AffineTransform,
    /// An unknown unit is an error only once the tile is read.
    unit: Result<UnitChoice>,
    /// Whether it is in metres from `site.origin`. Its heights may then count from there too.
    pub is_local: bool,
    /// What its description or else its name claims it to be.
    pub subject: Option<Subject>,
    pub warnings: Vec<String>,
}

impl Tile {
    pub fn open(path: &Path, settings: &ImportSettings) -> RasterResult<Self> {
        guarded_raster(&file_name(path), || {
            let mut tile = Self::open_unguarded(path, settings)?;
            tile.subject = tile.subject.or(Subject::of_file_name(&tile.name));
            Ok(tile)
        })
    }

    /// For a file that is named after its boundary, so that its name tells nothing of what it is.
    pub fn open_namesake(path: &Path, settings: &ImportSettings) -> RasterResult<Self> {
        guarded_raster(&file_name(path), || Self::open_unguarded(path, settings))
    }

    fn open_unguarded(path: &Path, settings: &ImportSettings) -> RasterResult<Self> {
        let name = file_name(path);
        let mut raster = open_raster(path)?;
        let to_cell = inverse_placement(&raster)
            .ok_or_else(|| ImportError::damaged("its cells have no size or no place"))?;
        limits::RASTER_SIDE.check(raster.columns.max(raster.rows))?;

        let mut warnings = std::mem::take(&mut raster.warnings);
        let prj = own_prj(path, settings)?;
        let needs_gdal = match &prj {
            Some(prj) => raster.crs.is_none() && is_plain_arc_info(prj),
            None => raster.has_unread_crs,
        };
        if needs_gdal && settings.terrain_crs.is_none() {
            raster.crs = crs_through_gdal(path)?;
        }
        let crs = choose_crs(&raster, prj.as_deref(), settings, &mut warnings)
            .map_err(RasterError::unplaced)?;
        let mut names = vec![name.clone()];
        names.extend(vrt_sources(path).iter().map(|source| file_name(source)));
        let unit = choose_unit(&raster.band, &crs, &names, settings, &mut warnings);
        for warning in &mut warnings {
            *warning = format!("{name}: {warning}");
        }
        let local_crs = settings.origin.map(|origin| LocalFrame { origin }.crs());
        let description = raster.band.description.as_deref();
        Ok(Self {
            is_local: local_crs.as_ref() == Some(&crs.definition),
            subject: description.and_then(Subject::of_description),
            path: path.to_owned(),
            name,
            raster,
            crs,
            to_cell,
            unit,
            warnings,
        })
    }

    /// Whether the file or the settings show that its values are lengths.
    pub fn has_stated_unit(&self) -> bool {
        self.unit.as_ref().is_ok_and(|unit| unit.is_stated)
    }

    pub fn unit_doubt(&self) -> Option<&ImportError> {
        self.unit.as_ref().ok()?.doubt.as_ref()
    }

    /// Its noted unit or its description, if that names something other than height.
    pub fn other_measure(&self) -> Option<&str> {
        let band = &self.raster.band;
        if let Some(unit) = &band.noted_unit
            && (length_in(unit).is_none() || unit.contains('/'))
        {
            return Some(unit);
        }
        let description = band.description.as_deref()?;
        // Some programs describe a band by the name of its file.
        let is_own_name = [self.name.as_str(), split_extension(&self.name).0]
            .map(key)
            .contains(&key(description));
        if is_own_name || !names_other_measure(description) {
            return None;
        }
        Some(description)
    }

    /// Gives `sink` the height in metres of each cell of the window that is no gap.
    pub fn read(&self, window: &CellWindow, sink: &mut CellSink) -> RasterResult<()> {
        let unit_m = self.unit.clone()?.unit_m;
        let mut too_high = None;
        self.raster.cells.read(window, &mut |column, row, stored| {
            let Some(value) = self.raster.band.height_of(stored) else {
                return;
            };
            let height = value * unit_m;
            if (MIN_HEIGHT_M..=MAX_HEIGHT_M).contains(&height) {
                sink(column, row, height);
            } else if (MAX_HEIGHT_M..MIN_HUGE_GAP_MARKER).contains(&height)
                && !GAP_MARKERS.contains(&value)
            {
                too_high = Some(height);
            }
        })?;
        match too_high {
            None => Ok(()),
            Some(height) => Err(RasterError::doubtful(
                format!("it holds a height of {height:.0} m, which no ground has"),
                "If its heights are feet, set site.terrain_unit = \"ft\"; \
                 otherwise use a terrain model in metres",
            )),
        }
    }
}

/// `None` if the raster covers no ground, or lies nowhere on Earth.
fn inverse_placement(raster: &Raster) -> Option<AffineTransform> {
    let to_world = &raster.to_world;
    let terms = [
        to_world.a(),
        to_world.b(),
        to_world.d(),
        to_world.e(),
        to_world.xoff(),
        to_world.yoff(),
    ];
    let is_finite = terms.iter().all(|term| term.abs() < MAX_COORDINATE);
    let cell_area = (to_world.a() * to_world.e() - to_world.b() * to_world.d()).abs();
    if !is_finite || cell_area <= MIN_CELL_AREA || raster.columns == 0 || raster.rows == 0 {
        return None;
    }
    to_world.inverse()
}

/// A `.prj` beside a shapefile of the same name is the shapefile's, so a setting comes before it.
fn own_prj(path: &Path, settings: &ImportSettings) -> Result<Option<String>> {
    let prj = companion_text(path, "prj")?;
    let has_setting = settings.terrain_crs.is_some() || settings.origin.is_some();
    if has_setting && with_extension(path, "shp").is_some() {
        return Ok(None);
    }
    Ok(prj)
}

fn choose_crs(
    raster: &Raster,
    prj: Option<&str>,
    settings: &ImportSettings,
    warnings: &mut Vec<String>,
) -> Result<Crs> {
    let from_settings = settings.terrain_crs.as_deref().map(Crs::new).transpose()?;
    let stated = raster.crs.as_deref().or(prj).map(Crs::new);
    match (stated, from_settings) {
        (Some(Ok(stated)), from_settings) if stated.is_horizontal => {
            Ok(stated.or_set(from_settings, raster.to_world.apply(Coord::zero())))
        }
        (_, Some(from_settings)) => Ok(from_settings),
        (Some(Err(unknown)), None) => Err(unknown),
        (_, None) => guess_crs(raster, settings, warnings),
    }
}

/// The system of a raster that states none, by the size of its coordinates.
fn guess_crs(
    raster: &Raster,
    settings: &ImportSettings,
    warnings: &mut Vec<String>,
) -> Result<Crs> {
    let first = raster.to_world.apply(Coord::zero());
    let cell = raster.to_world.a().hypot(raster.to_world.d());
    if cell < MAX_CELL_DEG && first.x.abs() <= 360.0 && first.y.abs() <= 90.0 {
        warnings.push("it states no coordinate system, and was read as WGS84 degrees.".into());
        return Crs::new(WGS84);
    }
    let is_local = first.x.abs().max(first.y.abs()) <= 2.0 * limits::MAX_LOCAL_REACH_M;
    match settings.origin {
        Some(origin) if is_local => Crs::new(&LocalFrame { origin }.crs()),
        _ => Err(ImportError::new(
            "it states no coordinate system",
            "Set site.terrain_crs to its system, such as \"EPSG:32633\", \
             or site.origin if it is in local metres",
        )),
    }
}
