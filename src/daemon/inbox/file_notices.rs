//! What the crew are told of the files that make no job, for as long as those are in the inbox.

use std::collections::{BTreeMap, BTreeSet};

use crate::import::listing;

/// More would push the jobs off the screen.
const MAX_SENTENCES: usize = 8;

#[derive(Default)]
pub struct FileNotices {
    /// By file name.
    sentences: BTreeMap<String, String>,
}

impl FileNotices {
    pub fn set(&mut self, name: &str, sentence: String) {
        if self.sentences.get(name) != Some(&sentence) {
            tracing::info!("{sentence}");
            self.sentences.insert(name.to_owned(), sentence);
        }
    }

    pub fn remove(&mut self, name: &str) {
        self.sentences.remove(name);
    }

    pub fn keep_only(&mut self, names: &BTreeSet<String>) {
        self.sentences.retain(|name, _| names.contains(name));
    }

    pub fn current(&self) -> Vec<String> {
        let shown = self.sentences.values().take(MAX_SENTENCES);
        let mut notices: Vec<String> = shown.cloned().collect();
        if self.sentences.len() > MAX_SENTENCES {
            let others = self.sentences.keys().skip(MAX_SENTENCES);
            notices.push(format!(
                "More files in the inbox make no job, and the log says why: {}.",
                listing(others.map(String::as_str))
            ));
        }
        notices
    }
}
