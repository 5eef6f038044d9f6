//! The one place where bytes become text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

#[derive(Debug, Clone, PartialEq)]
pub struct Text {
    /// Lines end in a bare line feed.
    pub text: String,
    /// Set if the encoding had to be guessed.
    pub warning: Option<String>,
}

#[derive(Debug, PartialEq, thiserror::Error)]
#[error("it is not text. Save it as plain text in UTF-8.")]
pub struct NotText;

/// Reads UTF-8, UTF-16 or a legacy code page.
pub fn decode_text(bytes: &[u8]) -> Result<Text, NotText> {
    let (text, warning) = match marked_encoding(bytes) {
        Some((encoding, mark)) if encoding != UTF_8 => (decode(encoding, &bytes[mark..]), None),
        Some((_, mark)) => decode_unmarked(&bytes[mark..]),
        None => decode_unmarked(bytes),
    };
    // Copies that were padded to a block, and files from DOS, end in these.
    let text = text
        .trim_end_matches(['\0', '\u{1a}'])
        .trim_start_matches('\u{feff}');
    let controls = text
        .bytes()
        .filter(|byte| *byte < 9 || (14..27).contains(byte))
        .count();
    if controls > 2 + text.len() / 50 {
        return Err(NotText);
    }
    let text = text
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace('\0', " ");
    Ok(Text {
        text: unfenced(&text).map(str::to_owned).unwrap_or(text),
        warning,
    })
}

/// The encoding that a byte-order mark or the zero bytes of UTF-16 give away, and the mark's length.
pub fn marked_encoding(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(bytes).or(match bytes {
        [1..=255, 0, 1..=255, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, 0, 1..=255, ..] => Some((UTF_16BE, 0)),
        _ => None,
    })
}

pub fn decode(encoding: &'static Encoding, bytes: &[u8]) -> String {
    encoding.decode_without_bom_handling(bytes).0.into_owned()
}

fn decode_unmarked(bytes: &[u8]) -> (String, Option<String>) {
    if let Ok(text) = str::from_utf8(bytes) {
        return (text.to_owned(), None);
    }
    if let Some(encoding) = declared_encoding(bytes) {
        return (decode(encoding, bytes), None);
    }
    if is_mostly_utf8(bytes) {
        let mend = |chunk: std::str::Utf8Chunk| {
            chunk.valid().to_owned() + &decode(WINDOWS_1252, chunk.invalid())
        };
        return (
            bytes.utf8_chunks().map(mend).collect(),
            Some(guess_warning(WINDOWS_1252)),
        );
    }
    let encoding = guess_code_page(bytes);
    (decode(encoding, bytes), Some(guess_warning(encoding)))
}

/// What an XML declaration says, unless that is a Unicode form, which these bytes are not.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let declaration = start
        .trim_start()
        .strip_prefix("<?xml")?
        .split("?>")
        .next()?;
    let label = declaration
        .split_once("encoding")?
        .1
        .split(['"', '\''])
        .nth(1)?;
    Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.output_encoding() != UTF_8)
}

/// A UTF-8 file that an old editor has touched. Legacy text is seldom valid UTF-8 by chance.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let sound: usize = bytes
        .utf8_chunks()
        .map(|chunk| chunk.valid().bytes().filter(|b| *b > 127).count())
        .sum();
    let stray: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    sound >= 2 * stray
        && bytes.utf8_chunks().all(|chunk| chunk.invalid().len() <= 1)
        && stray <= 2 + sound / 20
}

pub fn guess_code_page(bytes: &[u8]) -> &'static Encoding {
    const SAMPLE_BYTES: usize = 1 << 18;
    let first = bytes
        .iter()
        .position(|byte| !byte.is_ascii())
        .unwrap_or(0)
        .saturating_sub(16);
    let end = bytes.len().min(first + SAMPLE_BYTES);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[first..end], end == bytes.len());
    detector.guess(None, Utf8Detection::Deny)
}

pub fn guess_warning(encoding: &'static Encoding) -> String {
    format!(
        "Text that is not UTF-8 was read as {}. If names look wrong, save the file as UTF-8.",
        encoding.name()
    )
}

/// Text that was copied from a chat with its Markdown fence. Line numbers stay as they were.
fn unfenced(text: &str) -> Option<&str> {
    let inner = text.trim().strip_prefix("```")?.strip_suffix("```")?;
    inner.find('\n').map(|end| &inner[end..])
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &str = "Große Wiese;Hügel am Bächlein\n";

    #[test]
    fn unicode_in_any_form_needs_no_warning() {
        let little: Vec<u8> = SAMPLE.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = SAMPLE.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let marked = [
            [&[0xff, 0xfe], &little[..]].concat(),
            [&[0xfe, 0xff], &big[..]].concat(),
        ];
        let windows = format!("\u{feff}{}\u{1a}", SAMPLE.replace('\n', "\r\n")).into_bytes();
        for bytes in marked.into_iter().chain([little, big, windows]) {
            assert_eq!(
                decode_text(&bytes),
                Ok(Text {
                    text: SAMPLE.into(),
                    warning: None
                })
            );
        }
    }

    #[test]
    fn a_code_page_is_guessed_aloud() {
        let samples = [
            (WINDOWS_1252, SAMPLE),
            (encoding_rs::WINDOWS_1251, "Северное поле у реки"),
            (encoding_rs::GBK, "东边的水稻田,纬度,经度"),
        ];
        for (encoding, sample) in samples {
            let decoded = decode_text(&encoding.encode(sample).0).unwrap();
            assert_eq!(decoded.text, sample);
            assert!(decoded.warning.unwrap().contains(encoding.name()));
        }
    }

    #[test]
    fn xml_says_its_own_code_page() {
        let decoded =
            decode_text(b"<?xml version='1.0' encoding='ISO-8859-2'?><a>\xf8</a>").unwrap();
        assert!(decoded.text.ends_with("<a>ř</a>") && decoded.warning.is_none());
    }

    #[test]
    fn one_stray_byte_does_not_spoil_utf8() {
        let bytes = ["Hügel, Pr".as_bytes(), b"\xe9 nord"].concat();
        assert_eq!(decode_text(&bytes).unwrap().text, "Hügel, Pré nord");
    }

    #[test]
    fn binary_data_is_not_text() {
        assert!(decode_text(b"\x89PNG\r\n\x1a\n\0\0\0\x0dIHDR\0\0\x01\0\0\0\x01\x08").is_err());
    }
}
