//! A feature with its role, and what is left in question about that.

use super::footprint::Footprint;
use super::naming::NamedFeature;
use super::selection::Precision;
use super::signs::Sign;
use crate::import::error::ImportError;
use crate::import::shapes::marks::{Role, Thing};

#[derive(Debug, PartialEq)]
pub enum RoleChoice {
    Known(Role),
    /// Nothing gives it a role.
    Unmarked,
    /// It states a role that we do not know.
    Invalid(ImportError),
}

pub struct ClassifiedFeature<'a> {
    pub named: NamedFeature<'a>,
    pub footprint: Footprint,
    pub role: RoleChoice,
    /// What says that it is no field, if anything does.
    pub sign: Option<Sign>,
    /// How narrowly the settings picked it, if they gave it its role.
    pub set_by: Option<Precision>,
    /// A clause that holds the jobs that it is in or near.
    pub doubt: Option<String>,
}

impl ClassifiedFeature<'_> {
    pub fn has_role(&self, role: Role) -> bool {
        self.role == RoleChoice::Known(role)
    }

    pub fn is_unmarked(&self) -> bool {
        self.role == RoleChoice::Unmarked
    }

    pub fn is_avoided(&self) -> bool {
        matches!(self.role, RoleChoice::Known(role) if role.is_avoided())
    }

    /// What it is, if that is why it is avoided.
    pub fn thing(&self) -> Option<Thing> {
        if !self.is_avoided() {
            return None;
        }
        self.sign.as_ref()?.thing
    }

    /// A line for the sidecar that puts it in one of the lists of `[site]`.
    pub fn setting(&self, list: &str) -> String {
        let name = &self.named.setting_name;
        let escaped = name.replace('\\', "\\\\").replace('"', "\\\"");
        format!("site.{list} = [\"{escaped}\"]")
    }
}
