//! What a shape can be for, and the words that mark it so.

mod reading;
mod role;
mod vocabulary;

pub use reading::{RoleMark, mark_of, marked_in, stated_role};
pub use role::{Role, Thing};
