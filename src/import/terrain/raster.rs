//! A terrain file of any format: where its cells lie, and a way to read some of them.

use std::fmt::Debug;
use std::ops::Range;
use std::path::{Path, PathBuf};

use geo::{AffineTransform, Coord};

use super::{companion, companion_text};
use crate::import::ImportSettings;
use crate::import::coordinates::crs::Crs;
use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::names::file_name;
use crate::site::{LocalFrame, WGS84};

#[derive(Debug, Clone, PartialEq)]
pub struct Window {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

/// Takes the column, row and value of a cell.
pub type Sink<'a> = dyn FnMut(usize, usize, f64) + 'a;

pub trait Cells: Debug + Send + Sync {
    /// Gives each cell of the window that has a value to `sink`, once, in the file's own unit.
    fn read(&self, path: &Path, window: &Window, sink: &mut Sink) -> Result<()>;
}

/// What a file says of itself.
#[derive(Debug)]
pub struct Raster {
    pub columns: usize,
    pub rows: usize,
    /// From (column, row), whole at cell centres, to the file's coordinates.
    pub to_world: AffineTransform,
    pub crs: Option<String>,
    pub height_unit_m: Option<f64>,
    pub cells: Box<dyn Cells>,
}

/// For a grid that is not turned. `first` is the centre of the first cell.
pub fn upright(first: Coord, step: Coord) -> AffineTransform {
    AffineTransform::new(step.x, 0.0, first.x, 0.0, step.y, first.y)
}

/// A raster whose coordinate system is settled.
#[derive(Debug)]
pub struct Tile {
    pub path: PathBuf,
    pub raster: Raster,
    pub crs: Crs,
    pub to_cell: AffineTransform,
    /// An error only once the tile is needed.
    pub height_unit_m: Result<f64>,
    pub warnings: Vec<String>,
}

impl Tile {
    pub fn open(path: &Path, settings: &ImportSettings) -> Result<Self> {
        let raster = super::open_raster(path)?;
        let to_world = &raster.to_world;
        let is_finite = [
            to_world.a(),
            to_world.b(),
            to_world.d(),
            to_world.e(),
            to_world.xoff(),
            to_world.yoff(),
        ]
        .iter()
        .all(|n| n.abs() < 1e9);
        let has_area = (to_world.a() * to_world.e() - to_world.b() * to_world.d()).abs() > 1e-20;
        let to_cell = to_world
            .inverse()
            .filter(|_| is_finite && has_area && raster.columns.min(raster.rows) > 0);
        let to_cell =
            to_cell.ok_or_else(|| ImportError::damaged("its cells have no size or no place"))?;
        limits::RASTER_SIDE.check(raster.columns.max(raster.rows))?;

        let mut warnings = Vec::new();
        // A .prj beside a shapefile of the same name is the shapefile's, and only perhaps ours too.
        let has_setting = settings.terrain_crs.is_some() || settings.origin.is_some();
        let prj = companion_text(path, "prj")?
            .filter(|_| !(has_setting && companion(path, "shp").is_some()));
        let crs = crs(
            &raster,
            raster.crs.as_deref().or(prj.as_deref()),
            settings,
            &mut warnings,
        )?;
        let stated_unit = raster.height_unit_m.or(crs.height_unit_m);
        let height_unit_m = height_unit(stated_unit, &crs, prj.as_deref(), settings, &mut warnings);
        let warnings = warnings
            .iter()
            .map(|warning| format!("{}: {warning}", file_name(path)))
            .collect();
        Ok(Self {
            path: path.to_owned(),
            raster,
            crs,
            to_cell,
            height_unit_m,
            warnings,
        })
    }

    pub fn name(&self) -> String {
        file_name(&self.path)
    }

    /// Like [`Cells::read`], but in metres.
    pub fn read(&self, window: &Window, sink: &mut Sink) -> Result<()> {
        /// Below the Dead Sea, a value marks a gap that the file forgot to declare.
        const LOWEST_M: f64 = -500.0;
        const HIGHEST_M: f64 = 8_900.0;
        /// The largest values of a number type, and 9999, mark gaps as well.
        const MARKERS: [f64; 4] = [9_999.0, 32_767.0, 65_535.0, 99_999.0];
        let unit_m = self.height_unit_m.clone()?;
        let mut too_high = None;
        self.raster
            .cells
            .read(&self.path, window, &mut |column, row, value| {
                let height = value * unit_m;
                if (LOWEST_M..=HIGHEST_M).contains(&height) {
                    sink(column, row, height);
                } else if (HIGHEST_M..1e9).contains(&height) && !MARKERS.contains(&value) {
                    too_high = Some(height);
                }
            })?;
        too_high.map_or(Ok(()), |height| {
            let remedy =
                "If its heights are feet, set site.terrain_unit = \"ft\"; otherwise export it in metres";
            Err(ImportError::new(format!("it holds a height of {height:.0} m, which no ground has"), remedy))
        })
    }
}

fn crs(
    raster: &Raster,
    stated: Option<&str>,
    settings: &ImportSettings,
    warnings: &mut Vec<String>,
) -> Result<Crs> {
    let set = settings.terrain_crs.as_deref().map(Crs::new).transpose()?;
    let stated = stated
        .map(Crs::new)
        .filter(|crs| !crs.as_ref().is_ok_and(|crs| !crs.is_horizontal));
    let first = raster.to_world.apply(Coord::zero());
    let cell = raster.to_world.a().hypot(raster.to_world.d());
    let in_degrees = cell < 0.01 && first.x.abs() <= 360.0 && first.y.abs() <= 90.0;
    let is_local = !in_degrees && first.x.abs().max(first.y.abs()) <= 2.0 * limits::LOCAL_REACH_M;
    match (stated, set, settings.origin) {
        (Some(Ok(stated)), set, _) => Ok(stated.or_set(set, first)),
        (_, Some(set), _) => Ok(set),
        (Some(Err(unknown)), ..) => Err(unknown),
        (None, None, Some(origin)) if is_local => Crs::new(&LocalFrame { origin }.crs()),
        (None, None, _) if in_degrees => {
            warnings.push("it states no coordinate system, and was read as WGS84 degrees.".into());
            Crs::new(WGS84)
        }
        (None, None, _) => Err(ImportError::new(
            "it states no coordinate system",
            "Set site.terrain_crs to its system, such as \"EPSG:32633\", or site.origin if it is in local metres",
        )),
    }
}

fn height_unit(
    stated: Option<f64>,
    crs: &Crs,
    prj: Option<&str>,
    settings: &ImportSettings,
    warnings: &mut Vec<String>,
) -> Result<f64> {
    let set = settings.terrain_unit.map(|unit| unit.metres());
    let differ = |a: f64, b: f64| (a / b - 1.0).abs() > 1e-3;
    let hints_at_feet = crs.unit_m.is_some_and(|unit| differ(unit, 1.0))
        || prj.is_some_and(|prj| {
            prj.to_lowercase()
                .lines()
                .any(|line| line.starts_with("zunits") && line.contains("feet"))
        });
    match (stated, set) {
        (Some(stated), set) => {
            if set.is_some_and(|set| differ(set, stated)) {
                warnings.push("site.terrain_unit was not used, as the file states another.".into());
            }
            Ok(stated)
        }
        (None, Some(set)) => Ok(set),
        (None, None) if hints_at_feet => Err(ImportError::new(
            "its grid is in feet, and it does not say whether its heights are feet or metres",
            "Set site.terrain_unit to \"ft\", \"us_ft\" or \"m\"",
        )),
        (None, None) => Ok(1.0),
    }
}
