//! What the crew are told about a file that could be read.

/// Whole sentences, in the order in which they arose.
#[derive(Debug, Clone, Default)]
pub struct Remarks {
    pub warnings: Vec<String>,
    /// Each holds a job until it is mended or released.
    pub doubts: Vec<String>,
}

impl Remarks {
    pub fn warn(&mut self, sentence: impl Into<String>) {
        self.warnings.push(sentence.into());
    }

    /// A doubt is released by its words, so it is kept only once.
    pub fn doubt(&mut self, sentence: impl Into<String>) {
        let sentence = sentence.into();
        if !self.doubts.contains(&sentence) {
            self.doubts.push(sentence);
        }
    }
}
