//! Why settings cannot be used.

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{origin}: {problem}")]
pub struct SettingsError {
    /// The layer's.
    pub origin: String,
    pub problem: String,
}

impl SettingsError {
    pub(super) fn new(origin: &str, problem: impl Into<String>) -> Self {
        Self {
            origin: origin.to_owned(),
            problem: problem.into(),
        }
    }
}
