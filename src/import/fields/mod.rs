//! Stage 4: gives each shape a name and a role, and repairs its outline.
//!
//! [`build`] takes the steps in order: [`naming`], [`role`], the checks of [`selection`], and for
//! each feature its [`outline`], which uses [`repair`]. The result is a [`farm::Farm`].

pub mod build;
mod edges;
pub mod farm;
mod naming;
mod outline;
mod remarks;
mod repair;
pub mod report;
mod role;
mod selection;
