//! The one place where bytes become text.

mod code_page;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use code_page::is_chinese_of_farms;
pub use code_page::{decode, guess_code_page, guess_warning};

#[derive(Debug, Clone, PartialEq)]
pub struct Text {
    /// Lines end in a bare line feed.
    pub text: String,
    /// Set if the encoding had to be guessed.
    pub warning: Option<String>,
}

impl Text {
    fn certain(text: String) -> Self {
        let warning = None;
        Self { text, warning }
    }

    fn guessed(text: String, encoding: &'static Encoding) -> Self {
        let warning = Some(guess_warning(encoding));
        Self { text, warning }
    }
}

#[derive(Debug, PartialEq, thiserror::Error)]
#[error("it is not text. Save it as plain text in UTF-8.")]
pub struct NotText;

/// Reads UTF-8, UTF-16 or a legacy code page.
pub fn decode_text(bytes: &[u8]) -> Result<Text, NotText> {
    let Text { text, warning } = match marked_encoding(bytes) {
        // An old editor may have added to a UTF-8 file since it got its mark.
        Some((encoding, mark)) if encoding == UTF_8 => decode_unmarked(&bytes[mark..]),
        Some((encoding, mark)) => Text::certain(decode(encoding, &bytes[mark..])),
        None => decode_unmarked(bytes),
    };
    // Copies that were padded to a block, and files from DOS, end in these.
    let text = text
        .trim_end_matches(['\0', '\u{1a}'])
        .trim_start_matches('\u{feff}');
    if is_binary(text) {
        return Err(NotText);
    }
    let mut text = text
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace('\0', " ");
    if let Some(inner) = within_markdown_fence(&text) {
        text = inner.to_owned();
    }
    Ok(Text { text, warning })
}

/// Text has hardly any control codes but those for white space.
fn is_binary(text: &str) -> bool {
    const ALLOWED_CODES: usize = 2;
    const BYTES_PER_FURTHER_CODE: usize = 50;
    let codes = text.bytes().filter(|byte| matches!(byte, 0..9 | 14..27));
    codes.count() > ALLOWED_CODES + text.len() / BYTES_PER_FURTHER_CODE
}

/// The encoding that a byte-order mark or the zero bytes of UTF-16 show, and the mark's length.
pub fn marked_encoding(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(bytes).or(match bytes {
        [1..=255, 0, 1..=255, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, 0, 1..=255, ..] => Some((UTF_16BE, 0)),
        _ => None,
    })
}

fn decode_unmarked(bytes: &[u8]) -> Text {
    if let Ok(text) = str::from_utf8(bytes) {
        return Text::certain(text.to_owned());
    }
    if let Some(encoding) = declared_encoding(bytes) {
        return Text::certain(decode(encoding, bytes));
    }
    if is_mostly_utf8(bytes) {
        let mut text = String::new();
        for chunk in bytes.utf8_chunks() {
            text.push_str(chunk.valid());
            text.push_str(&decode(WINDOWS_1252, chunk.invalid()));
        }
        return Text::guessed(text, WINDOWS_1252);
    }
    let encoding = guess_code_page(bytes);
    Text::guessed(decode(encoding, bytes), encoding)
}

/// What an XML declaration says, unless that is a Unicode form, which these bytes are not.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    const MAX_DECLARATION_BYTES: usize = 200;
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_DECLARATION_BYTES)]);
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
    let mut sound_bytes = 0;
    let mut stray_bytes = 0;
    for chunk in bytes.utf8_chunks() {
        if chunk.invalid().len() > 1 {
            return false;
        }
        sound_bytes += chunk.valid().bytes().filter(|b| !b.is_ascii()).count();
        stray_bytes += chunk.invalid().len();
    }
    // A few stray bytes, and more in a long text. But short Chinese has such bytes by chance.
    let are_few = sound_bytes >= 2 * stray_bytes && stray_bytes <= 2 + sound_bytes / 20;
    are_few && !is_chinese_of_farms(bytes)
}

/// Text that was copied from a chat with its Markdown fence. Line numbers stay as they were.
fn within_markdown_fence(text: &str) -> Option<&str> {
    let inner = text.trim().strip_prefix("```")?.strip_suffix("```")?;
    inner.find('\n').map(|end| &inner[end..])
}

#[cfg(test)]
mod tests {
    use encoding_rs::{EUC_KR, GBK};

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

    fn table_in(encoding: &'static Encoding, name: &str) -> String {
        let table = format!("field,lat,lon\n{name},36.2,116.6\n{name},36.3,116.6\n");
        let text = decode_text(&encoding.encode(&table).0).unwrap().text;
        text.split(['\n', ',']).nth(3).unwrap().to_owned()
    }

    #[test]
    fn one_short_chinese_name_is_enough() {
        let names = "东 北地 东地块 南田 点号 一号地 麦田 \
            张家村 水稻 西坡 河边 玉米 大棚3 王庄 老李家 果园 白菜 后湖";
        for name in names.split(' ') {
            assert_eq!(table_in(GBK, name), name);
        }
    }

    #[test]
    fn other_short_names_are_not_taken_for_chinese() {
        let samples = [
            (WINDOWS_1252, "ESTAÇÃO"),
            (WINDOWS_1252, "Große Wiese"),
            (encoding_rs::WINDOWS_1251, "Поле у реки"),
            (EUC_KR, "김제 3번 필지"),
            (EUC_KR, "동쪽 논과 밭"),
            (encoding_rs::SHIFT_JIS, "東の田んぼ"),
        ];
        for (encoding, name) in samples {
            assert_eq!(table_in(encoding, name), name);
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
