//! Terrain files, and the window of them that a site needs.
//!
//! `readers` opens a file of any format as a `raster`. A `tile` is a raster whose coordinate system
//! and unit are settled, and a `placed_tile` is one seen from a site. `mosaic` joins tiles into the
//! site's grid. `tile_set` chooses among the tiles of a folder, and `catalog` among a job's sets.
//!
//! A raster need not be the ground. `subject` reads what its name and description claim, and
//! `suspicion` judges its values.

mod arc_info;
mod catalog;
mod companions;
mod elevation;
mod error;
mod files;
mod height_unit;
mod mosaic;
mod patch;
mod placed_tile;
mod raster;
mod readers;
mod request;
mod strays;
mod subject;
mod suspicion;
mod tile;
mod tile_set;
mod walls;

pub use catalog::TerrainCatalog;
pub use companions::is_companion;
pub use elevation::elevation;
pub use files::{files_with_companions, geopackage_has_heights, is_terrain, is_terrain_file};
pub use readers::{is_ascii_grid, is_tiff};
pub use strays::describe_unmatched;
