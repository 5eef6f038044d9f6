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
        let mut found = Vec::new();
        for child in &self.children {
            if child.name == name {
                found.push(child);
            } else {
                found.extend(child.find(name));
            }
        }
        found
    }

    /// The position that two attributes hold.
    pub fn position(&self, lon: &str, lat: &str) -> Result<Coord> {
        number::position(self.attribute(lon), self.attribute(lat))
    }

    fn from_start_tag(tag: &BytesStart) -> Result<Self, quick_xml::Error> {
        let mut attributes = Vec::new();
        for attribute in tag.html_attributes().with_checks(false) {
            let attribute = attribute?;
            attributes.push((
                local_name(attribute.key.0).into(),
                unescaped(&attribute.value).into(),
            ));
        }
        Ok(Self {
            name: local_name(tag.name().0),
            attributes: attributes.into(),
            ..Self::default()
        })
    }
}

fn local_name(name: &str) -> String {
    name.rsplit(':').next().unwrap_or(name).to_ascii_lowercase()
}

fn unescaped(text: &str) -> String {
    unescape(text).map_or_else(|_| text.to_owned(), String::from)
}

fn cut_short() -> ImportError {
    ImportError::damaged("the XML is cut short")
}

/// The root element. Whatever follows it is not read.
pub fn parse(text: &str) -> Result<Element> {
    parse_first(text).map(|(root, _)| root)
}

/// The root element, and the text that follows it.
pub fn parse_first(text: &str) -> Result<(Element, &str)> {
    limits::XML_ITEMS.check(text.bytes().filter(|byte| b"<=".contains(byte)).count())?;
    let mut reader = Reader::from_str(text);
    reader.config_mut().allow_dangling_amp = true;
    reader.config_mut().expand_empty_elements = true;
    let mut open: Vec<Element> = Vec::new();
    loop {
        let event = reader.read_event();
        let position = reader.buffer_position() as usize;
        let event = event.map_err(|error| syntax_error(&error, text, position))?;
        match (event, open.last_mut()) {
            (Event::Start(tag), _) => {
                let element = Element::from_start_tag(&tag);
                open.push(element.map_err(|error| syntax_error(&error, text, position))?);
                limits::NESTING.check(open.len())?;
            }
            (Event::End(_), _) => {
                let mut finished = open.pop().unwrap_or_default();
                finished.children.shrink_to_fit();
                match open.last_mut() {
                    Some(parent) => parent.children.push(finished),
                    None => return Ok((finished, text.get(position..).unwrap_or_default())),
                }
            }
            // Text between children is only their indentation.
            (Event::Text(more), Some(element)) if element.children.is_empty() => {
                element.text.push_str(&more);
            }
            (Event::CData(more), Some(element)) => element.text.push_str(&more),
            (Event::GeneralRef(name), Some(element)) => {
                element.text.push_str(&unescaped(&format!("&{};", &*name)));
            }
            (Event::Eof, _) => return Err(cut_short()),
            _ => {}
        }
    }
}

fn syntax_error(error: &quick_xml::Error, text: &str, position: usize) -> ImportError {
    // Every other syntax error is a tag that the text ends within.
    if let quick_xml::Error::Syntax(fault) = error
        && *fault != SyntaxError::InvalidBangMarkup
    {
        return cut_short();
    }
    let before = text.bytes().take(position);
    let line = 1 + before.filter(|&byte| byte == b'\n').count();
    let reason = tidy(&error.to_string());
    ImportError::new(
        format!("the XML is faulty at line {line}: {reason}"),
        "Correct it there, or export the file again",
    )
}
