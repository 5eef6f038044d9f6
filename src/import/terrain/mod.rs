//! Terrain files, and the window of them that a site needs.
//!
//! `readers` opens a file of any format as a `raster`. A `tile` is a raster whose coordinate system
//! and unit are settled, and a `placed_tile` is one seen from a site. `mosaic` joins tiles into the
//! site's grid. `tile_set` chooses among the tiles of a folder, and `catalog` among a job's sets.

mod catalog;
mod files;
mod mosaic;
mod patch;
mod placed_tile;
mod raster;
mod readers;
mod tile;
mod tile_set;

pub use catalog::{TerrainCatalog as Atlas, elevation};
pub use files::{files_with_companions, is_companion, is_terrain};
pub use readers::{is_ascii_grid, is_tiff};
