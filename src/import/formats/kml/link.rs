//! A `NetworkLink`. It is never followed out of the dropped files.

use crate::import::files::bundle::Member;
use crate::import::names::{fold, split_extension, tidy};
use crate::import::shapes::layer::Layer;
use crate::import::syntax::xml::Element;

const MAX_FOLDERS: usize = 16;

pub struct KmlLink {
    /// As it was written, for messages.
    pub address: String,
    /// Where it leads among the paths of the bundle, folded.
    target: Vec<String>,
    /// What the linked features are filed under. The link's own name is the last.
    folders: Vec<String>,
    is_hidden: bool,
}

impl KmlLink {
    pub(super) fn new(
        link: &Element,
        holder: &Member,
        folders: Vec<String>,
        is_hidden: bool,
    ) -> Self {
        let hrefs = link.find("href");
        let address = hrefs.last().map_or("", |href| href.text.trim());
        let path = format!("{}{}", holder.folder(), percent_decoded(address));
        Self {
            address: tidy(address),
            target: folded_components(&path.replace('\\', "/")),
            folders,
            is_hidden,
        }
    }

    /// Gives the features of a linked layer the link's folders and visibility.
    pub fn file_under(&self, layer: &mut Layer) {
        for feature in &mut layer.features {
            feature.is_hidden |= self.is_hidden;
            // Many links may lead to one file.
            if feature.folders.len() < MAX_FOLDERS {
                feature.folders = [&self.folders[..], &feature.folders].concat();
            }
        }
    }

    /// Whether it leads to `member`, or to a KMZ that holds it.
    pub fn leads_to(&self, member: &Member) -> bool {
        let path = folded_components(&member.path);
        let Some((file, folders)) = self.target.split_last() else {
            return false;
        };
        let (stem, extension) = split_extension(file);
        let is_within_kmz = extension == "kmz"
            && path.starts_with(folders)
            && path.get(folders.len()).is_some_and(|folder| folder == stem);
        path == self.target || is_within_kmz
    }
}

fn folded_components(path: &str) -> Vec<String> {
    let mut components = Vec::new();
    for component in path.split('/') {
        match component {
            "" | "." => {}
            ".." if !components.is_empty() => drop(components.pop()),
            name => components.push(fold(name)),
        }
    }
    components
}

/// "a b" for "a%20b".
fn percent_decoded(address: &str) -> String {
    let mut pieces = address.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        if let Some((digits, rest)) = piece.split_at_checked(2)
            && let Ok(byte) = u8::from_str_radix(digits, 16)
        {
            bytes.push(byte);
            bytes.extend(rest.bytes());
        } else {
            bytes.push(b'%');
            bytes.extend(piece.bytes());
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
