//! Gives the checks their parameters, and gathers what they find and what went unanswered.

use std::collections::BTreeMap;

/// The parameters that the aircraft answered, by name.
pub type AnsweredParameters = BTreeMap<String, f64>;

pub fn owned(names: &[&str]) -> Vec<String> {
    names.iter().map(ToString::to_string).collect()
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct PreflightFindings {
    /// Reasons not to fly.
    pub doubts: Vec<String>,
    pub warnings: Vec<String>,
}

/// A length, with the name and the unit under which this firmware keeps it.
pub struct LengthParameter {
    pub name: String,
    pub metres: f64,
    is_in_centimetres: bool,
}

impl LengthParameter {
    /// What to type into the parameter for it to mean `metres`.
    pub fn value_for(&self, metres: f64) -> f64 {
        if self.is_in_centimetres {
            metres * 100.0
        } else {
            metres
        }
    }
}

pub struct Inspection<'a> {
    pub answered: &'a AnsweredParameters,
    unanswered: Vec<String>,
    findings: PreflightFindings,
}

impl<'a> Inspection<'a> {
    pub fn new(answered: &'a AnsweredParameters) -> Self {
        Self {
            answered,
            unanswered: Vec::new(),
            findings: PreflightFindings::default(),
        }
    }

    /// A parameter that only some firmware has.
    pub fn optional(&self, name: &str) -> Option<f64> {
        self.answered.get(name).copied()
    }

    /// A parameter that all firmware has, so that no answer is a doubt.
    pub fn require(&mut self, name: &str) -> Option<f64> {
        let value = self.optional(name);
        if value.is_none() {
            self.unanswered.push(name.to_owned());
        }
        value
    }

    /// A parameter that was renamed, with the name that was answered.
    pub fn require_either<'n>(&mut self, new: &'n str, old: &'n str) -> Option<(&'n str, f64)> {
        for name in [new, old] {
            if let Some(value) = self.optional(name) {
                return Some((name, value));
            }
        }
        self.unanswered.push(format!("{old} (or {new})"));
        None
    }

    /// ArduPilot 4.7 renamed its lengths and changed them from centimetres to metres.
    pub fn require_length(
        &mut self,
        in_metres: &str,
        in_centimetres: &str,
    ) -> Option<LengthParameter> {
        let (name, value) = self.require_either(in_metres, in_centimetres)?;
        let is_in_centimetres = name == in_centimetres;
        let metres = if is_in_centimetres {
            value / 100.0
        } else {
            value
        };
        Some(LengthParameter {
            name: name.to_owned(),
            metres,
            is_in_centimetres,
        })
    }

    pub fn require_metres(&mut self, name: &str) -> Option<LengthParameter> {
        let metres = self.require(name)?;
        Some(LengthParameter {
            name: name.to_owned(),
            metres,
            is_in_centimetres: false,
        })
    }

    pub fn doubt(&mut self, sentence: String) {
        self.findings.doubts.push(sentence);
    }

    pub fn warn(&mut self, sentence: String) {
        self.findings.warnings.push(sentence);
    }

    pub fn finish(mut self) -> PreflightFindings {
        if !self.unanswered.is_empty() {
            let names = self.unanswered.join(", ");
            self.doubt(format!(
                "The aircraft did not report {names}, so it is not fully checked; check the radio, \
                 then tap \"Upload again\""
            ));
        }
        self.findings
    }
}
