//! What a drawing says that GDAL does not pass on: its unit, which layers are switched off, the
//! names of blocks, and the kinds of entity that GDAL skips.
//!
//! DXF is pairs of lines, a group code and a value. Code 0 starts a record. No geometry is read
//! here.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashSet};

use encoding_rs::{Encoding, WINDOWS_1252};

use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::names::{fold, is_among};

/// What GDAL turns into points, lines and areas.
const SHAPE_KINDS: &str = "ARC CIRCLE ELLIPSE HATCH INSERT LINE LWPOLYLINE MLINE MTEXT POINT POLYLINE SOLID SPLINE TEXT TRACE";
/// Parts of other records.
const PART_KINDS: &str = "ATTDEF ATTRIB BLOCK ENDBLK SEQEND VERTEX";
/// Measurements, pictures, guide lines and models of the terrain.
const ANNOTATION_KINDS: &str = "3DFACE ACAD_TABLE ARC_DIMENSION DIMENSION IMAGE LEADER MLEADER MULTILEADER \
    OLE2FRAME PDFUNDERLAY RAY TOLERANCE VIEWPORT WIPEOUT XLINE";

const MAX_INSERT_ATTRIBUTES: usize = 50;

const FROZEN_LAYER_FLAG: i32 = 1;
const EXTERNAL_BLOCK_FLAG: i32 = 4;
const MESH_POLYLINE_FLAGS: i32 = 16 | 64;

#[derive(Debug, Default)]
pub struct DxfRecord {
    pub kind: String,
    /// Of a layer, a block, the block that an insert places, or an attribute.
    pub name: String,
    /// The tags and values of an insert's attributes.
    pub attributes: Vec<(String, String)>,
    text: String,
    flags: i32,
    colour: i32,
    is_on_paper: bool,
}

impl DxfRecord {
    /// Whether it shows something on the ground, and not the sheet's frame or a measurement.
    pub fn is_on_the_ground(&self) -> bool {
        is_among(&self.kind, SHAPE_KINDS) && !self.is_on_paper && !self.is_mesh()
    }

    fn is_mesh(&self) -> bool {
        self.kind == "POLYLINE" && self.flags & MESH_POLYLINE_FLAGS != 0
    }

    fn is_unread(&self) -> bool {
        let lists = [SHAPE_KINDS, PART_KINDS, ANNOTATION_KINDS];
        let is_known = lists.iter().any(|kinds| is_among(&self.kind, kinds));
        !self.is_on_paper && (!is_known || self.is_mesh())
    }

    fn take(&mut self, code: i32, value: &str) {
        match code {
            1 => self.text = value.to_owned(),
            2 if self.name.is_empty() => self.name = value.to_owned(),
            62 => self.colour = value.parse().unwrap_or(0),
            67 => self.is_on_paper = value == "1",
            70 => self.flags = value.parse().unwrap_or(0),
            _ => {}
        }
    }
}

#[derive(Debug, Default)]
pub struct Drawing {
    /// The drawing in UTF-8, with each entity's place in `entities` as its handle. GDAL passes
    /// handles on, but a drawing need not have any.
    pub numbered_text: String,
    /// The value of `$INSUNITS`.
    pub unit_code: i32,
    entities: Vec<DxfRecord>,
    /// The definitions of blocks: each `BLOCK`, then what is in it.
    block_records: Vec<DxfRecord>,
    hidden_layers: HashSet<String>,
    /// While parsing: the section, and the place in `entities` of the latest insert.
    section: String,
    last_insert: usize,
}

impl Drawing {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        if bytes.starts_with(b"AutoCAD Binary DXF") {
            return Err(ImportError::new(
                "it is a binary DXF",
                "Save it as an ASCII DXF",
            ));
        }
        let text = with_letters_unescaped(&decode(bytes));
        let mut drawing = Self::default();
        let mut record = DxfRecord::default();
        let mut previous_value = "";
        let mut lines = text.trim_start_matches('\u{feff}').lines().map(str::trim);
        while let (Some(code), Some(value)) = (lines.next(), lines.next()) {
            let Ok(code) = code.parse() else {
                return Err(ImportError::damaged(
                    "it is not a DXF drawing, or is damaged",
                ));
            };
            if code == 0 {
                drawing.add(record)?;
                record = DxfRecord {
                    kind: value.to_ascii_uppercase(),
                    ..DxfRecord::default()
                };
            }
            record.take(code, value);
            drawing.write(code, value, &record);
            if previous_value == "$INSUNITS" {
                drawing.unit_code = value.parse().unwrap_or(0);
            }
            if record.kind == "EOF" {
                return Ok(drawing);
            }
            previous_value = value;
        }
        Err(ImportError::damaged("the drawing is cut short"))
    }

    pub fn entity(&self, handle: &str) -> Option<&DxfRecord> {
        self.entities.get(usize::from_str_radix(handle, 16).ok()?)
    }

    pub fn is_layer_hidden(&self, name: &str) -> bool {
        self.hidden_layers.contains(&fold(name))
    }

    /// The kinds of entity that GDAL skips, and the other drawings that this one shows.
    pub fn unread(&self) -> BTreeSet<String> {
        let records = self.entities.iter().chain(&self.block_records);
        let placed_blocks: HashSet<&str> = records
            .filter(|record| record.kind == "INSERT" && !record.is_on_paper)
            .map(|insert| insert.name.as_str())
            .collect();
        let mut unread = BTreeSet::new();
        let mut is_placed = true;
        for record in self.entities.iter().chain(&self.block_records) {
            if record.kind == "BLOCK" {
                is_placed = placed_blocks.contains(record.name.as_str());
                if is_placed && record.flags & EXTERNAL_BLOCK_FLAG != 0 {
                    unread.insert(format!("the linked drawing {}", record.name));
                }
            } else if is_placed && record.is_unread() {
                unread.insert(record.kind.clone());
            }
        }
        unread
    }

    fn write(&mut self, code: i32, value: &str, record: &DxfRecord) {
        const HANDLE: i32 = 5;
        let is_entity =
            self.section == "ENTITIES" && !is_among(&record.kind, "ENDSEC VERTEX SEQEND");
        if !(is_entity && code == HANDLE) {
            self.numbered_text.push_str(&format!("{code:3}\n{value}\n"));
        }
        if is_entity && code == 0 {
            let number = self.entities.len();
            self.numbered_text
                .push_str(&format!("{HANDLE:3}\n{number:X}\n"));
        }
    }

    fn add(&mut self, record: DxfRecord) -> Result<()> {
        match (self.section.as_str(), record.kind.as_str()) {
            (_, "SECTION") => self.section = record.name,
            (_, "ENDSEC") => self.section.clear(),
            (_, "VERTEX" | "SEQEND") => {}
            // A layer that is switched off has the negative of its colour.
            ("TABLES", "LAYER") if record.colour < 0 || record.flags & FROZEN_LAYER_FLAG != 0 => {
                self.hidden_layers.insert(fold(&record.name));
            }
            ("BLOCKS", _) => self.block_records.push(record),
            ("ENTITIES", kind) => {
                // An insert's attributes follow it.
                if kind == "ATTRIB"
                    && let Some(insert) = self.entities.get_mut(self.last_insert)
                    && insert.attributes.len() < MAX_INSERT_ATTRIBUTES
                {
                    insert
                        .attributes
                        .push((record.name.clone(), record.text.clone()));
                } else if kind == "INSERT" {
                    self.last_insert = self.entities.len();
                }
                self.entities.push(record);
            }
            _ => {}
        }
        limits::VERTICES.check(self.entities.len() + self.block_records.len())
    }
}

/// Drawings since 2007 are in UTF-8, whatever code page they name. GDAL 3.6 goes by the name.
fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let lossy = String::from_utf8_lossy(bytes);
    if matches!(lossy, Cow::Borrowed(_)) {
        return lossy;
    }
    let mut lines = lossy
        .lines()
        .skip_while(|line| line.trim() != "$DWGCODEPAGE");
    let page = lines.nth(2).unwrap_or_default().trim().to_ascii_lowercase();
    let label = match page.trim_start_matches("ansi_") {
        "932" => "shift_jis".to_owned(),
        "936" => "gbk".to_owned(),
        "949" => "euc-kr".to_owned(),
        "950" => "big5".to_owned(),
        number => format!("windows-{number}"),
    };
    let encoding = Encoding::for_label(label.as_bytes()).unwrap_or(WINDOWS_1252);
    encoding.decode(bytes).0
}

/// A letter that the code page lacks is written as `\U+00E4`.
fn with_letters_unescaped(text: &str) -> String {
    let mut pieces = text.split("\\U+");
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (digits, rest) = piece.split_at_checked(4).unwrap_or(("", piece));
        match u32::from_str_radix(digits, 16)
            .ok()
            .and_then(char::from_u32)
        {
            Some(letter) if !letter.is_control() => {
                plain.push(letter);
                plain.push_str(rest);
            }
            _ => plain.push_str(piece),
        }
    }
    plain
}
