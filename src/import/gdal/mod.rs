//! Has GDAL read the formats that we have no reader for. See `docs/developers/gdal.md`.
//!
//! GDAL is large, follows links, and has its own PROJ, so it never runs in our process. Files go
//! into a [`Workspace`], where one of its programs reads them as a confined child process.

mod confine;
mod driver;
mod messages;
mod process;
mod program;
mod references;
mod self_test;
#[cfg(test)]
mod tests;
mod vector;
mod workspace;

pub use driver::Driver;
pub use program::{Program, is_installed, not_installed};
pub use self_test::self_test;
pub use vector::{Sheet, VECTOR_EXTENSIONS, VectorContent, VectorFormat, read_vector};
pub use workspace::Workspace;
