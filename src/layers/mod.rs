//! Settings in layers, each overriding the one before, with errors that name the layer and key.
//!
//! A [`SettingsLayer`] comes from a file or from `key=value`, and a patch may change it.
//! [`resolve`] merges the layers into typed settings.

mod assignment;
mod deserialize;
mod error;
mod file;
mod layer;
mod patch;
mod resolve;

pub use error::SettingsError;
pub use layer::SettingsLayer;
pub use patch::patch_from;
pub use resolve::resolve;
