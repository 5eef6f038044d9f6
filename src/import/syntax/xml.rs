//! A small XML tree that forgives what field software writes: undeclared prefixes, bare
//! ampersands and any letter case. It expands no entities but the standard ones.

use geo::Coord;
use quick_xml::Reader;
use quick_xml::errors::SyntaxError;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::names::tidy;
use crate::import::syntax::number;

/// Names are in lower case, without their prefix.
#[derive(Debug, Default)]
pub struct Element {
    pub name: String,
    attributes: Box<[(Box<str>, Box<str>)]>,
    pub text: String,
    pub children: Vec<Element>,
}

impl Element {
    /// Empty if there is none.
    pub fn attribute(&self, name: &str) -> &str {
        self.attributes
            .iter()
            .find(|(key, _)| **key == *name)
            .map_or("", |(_, value)| value.trim())
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// The text of the first such child; empty if there is none.
    pub fn child_text<'a>(&'a self, name: &'a str) -> &'a str {
        self.all(name).next().map_or("", |child| child.text.trim())
    }

    /// The elements called `name` at any depth, but not within one another.
    pub fn find(&self, name: &str) -> Vec<&Self> {
        self.children
            .iter()
            .flat_map(|child| {
                if child.name == name {
                    vec![child]
                } else {
                    child.find(name)
                }
            })
            .collect()
    }

    /// The position that two attributes hold.
    pub fn position(&self, lon: &str, lat: &str) -> Result<Coord> {
        number::position(self.attribute(lon), self.attribute(lat))
    }

    fn open(tag: &BytesStart) -> Result<Self, quick_xml::Error> {
        let mut attributes = Vec::new();
        for attribute in tag.html_attributes().with_checks(false) {
            let attribute = attribute?;
            attributes.push((
                local(attribute.key.0).into(),
                unescaped(&attribute.value).into(),
            ));
        }
        Ok(Self {
            name: local(tag.name().0),
            attributes: attributes.into(),
            ..Self::default()
        })
    }
}

fn local(name: &str) -> String {
    name.rsplit(':').next().unwrap_or(name).to_ascii_lowercase()
}

fn unescaped(text: &str) -> String {
    unescape(text).map_or_else(|_| text.to_owned(), String::from)
}

fn cut_short() -> ImportError {
    ImportError::damaged("the XML is cut short")
}

pub fn parse(text: &str) -> Result<Element> {
    limits::XML_ITEMS.check(text.bytes().filter(|byte| b"<=".contains(byte)).count())?;
    let mut reader = Reader::from_str(text);
    let config = reader.config_mut();
    (config.allow_dangling_amp, config.expand_empty_elements) = (true, true);
    let mut open: Vec<Element> = Vec::new();
    loop {
        let event = reader.read_event();
        let faulty = |error: quick_xml::Error| {
            if matches!(&error, quick_xml::Error::Syntax(fault) if *fault != SyntaxError::InvalidBangMarkup)
            {
                return cut_short();
            }
            let before = text
                .as_bytes()
                .iter()
                .take(reader.buffer_position() as usize);
            let line = 1 + before.filter(|&&byte| byte == b'\n').count();
            let cause = format!(
                "the XML is faulty at line {line}: {}",
                tidy(&error.to_string())
            );
            ImportError::new(cause, "Correct it there, or export the file again")
        };
        match (event.map_err(faulty)?, open.last_mut()) {
            (Event::Start(tag), _) => {
                open.push(Element::open(&tag).map_err(faulty)?);
                limits::NESTING.check(open.len())?;
            }
            (Event::End(_), _) => {
                let mut done = open.pop().unwrap_or_default();
                done.children.shrink_to_fit();
                match open.last_mut() {
                    Some(parent) => parent.children.push(done),
                    None => return Ok(done),
                }
            }
            (Event::Text(more), Some(element)) if element.children.is_empty() => {
                element.text.push_str(&more)
            }
            (Event::CData(more), Some(element)) => element.text.push_str(&more),
            (Event::GeneralRef(name), Some(element)) => {
                element.text.push_str(&unescaped(&format!("&{};", &*name)))
            }
            (Event::Eof, _) => return Err(cut_short()),
            _ => {}
        }
    }
}
