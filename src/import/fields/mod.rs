//! Stage 4: gives each shape a name and a role, and repairs its outline.

pub mod entry;
pub mod farm;
pub mod outline;
pub mod repair;
pub mod role;
pub mod survey;
