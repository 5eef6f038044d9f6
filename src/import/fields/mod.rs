//! Stage 4: gives each shape a name and a role, and repairs its outline.
//!
//! [`build`] takes the steps in order: [`naming`]; [`role`], from the [`selection`] in the settings
//! and the [`signs`] in the file; [`rates`]; for each feature its [`outline`], which uses
//! [`repair`]; [`nested`]; and [`unknown`]. The result is a [`farm::Farm`].

pub mod build;
mod classified;
mod edges;
pub mod farm;
mod footprint;
pub mod labels;
mod naming;
mod nested;
mod outline;
mod rates;
pub mod remarks;
mod repair;
pub mod report;
mod role;
mod selection;
mod signs;
mod size;
mod tags;
mod unknown;
mod verdict;
