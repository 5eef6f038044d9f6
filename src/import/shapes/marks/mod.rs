//! What a shape can be for, and the words that mark it so.

mod reading;
mod role;
mod vocabulary;

pub use reading::{RoleMark, has_unknown_word, mark_of, marked_in, stated_role, wire_or_pole_in};
pub use role::{Role, Thing};
