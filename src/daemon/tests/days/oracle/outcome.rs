//! What a rule finds.

#[derive(Debug)]
pub struct BrokenRule {
    pub kind: &'static str,
    pub detail: String,
}

pub type RuleOutcome = Result<(), BrokenRule>;

pub fn fail(kind: &'static str, detail: impl Into<String>) -> RuleOutcome {
    Err(BrokenRule {
        kind,
        detail: detail.into(),
    })
}
