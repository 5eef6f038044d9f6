//! Stage 2: reads the files of one source into layers.
//!
//! [`choice`] picks the files, and `formats` reads each. [`gather`] then tells the crew of every
//! file that was not read, and sets aside logs. Where there is nothing but
//! points, [`corner_points`] may join them.

mod choice;
mod corner_points;
mod gather;

pub use gather::{SourceContents, read};
