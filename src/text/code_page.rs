//! Guesses the code page of text that is not Unicode.

use std::collections::BTreeSet;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{EUC_KR, Encoding, GBK, WINDOWS_874};

pub fn decode(encoding: &'static Encoding, bytes: &[u8]) -> String {
    encoding.decode_without_bom_handling(bytes).0.into_owned()
}

pub fn guess_code_page(bytes: &[u8]) -> &'static Encoding {
    const SAMPLE_BYTES: usize = 1 << 18;
    const CONTEXT_BYTES: usize = 16;
    let first_unusual = bytes.iter().position(|byte| !byte.is_ascii());
    let start = first_unusual.unwrap_or(0).saturating_sub(CONTEXT_BYTES);
    let end = bytes.len().min(start + SAMPLE_BYTES);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[start..end], end == bytes.len());
    let guess = detector.guess(None, Utf8Detection::Deny);
    if is_short_chinese(bytes, guess) {
        GBK
    } else {
        guess
    }
}

/// The detector needs a sentence or so, where a table may have one name. GB 2312 has its common
/// characters in a small range, which other text seldom fits by chance.
fn is_short_chinese(bytes: &[u8], guess: &'static Encoding) -> bool {
    let Some(characters) = common_chinese(bytes) else {
        return false;
    };
    if has_farm_words(&characters) {
        return true;
    }
    let mut all_bytes = characters.iter().flatten();
    if guess == EUC_KR {
        !is_usual_korean(&characters)
    } else if guess == WINDOWS_874 {
        // Thai has its letters there too.
        false
    } else {
        // And so have the alphabets their capitals.
        !guess.is_single_byte() || !all_bytes.all(|byte| (0xc0..=0xdf).contains(byte))
    }
}

/// Whether it is a little Chinese, of the kind that names fields and columns.
pub fn is_chinese_of_farms(bytes: &[u8]) -> bool {
    common_chinese(bytes).is_some_and(|characters| has_farm_words(&characters))
}

/// The distinct characters beyond ASCII, if they are few and all of them common in GB 2312.
fn common_chinese(bytes: &[u8]) -> Option<BTreeSet<[u8; 2]>> {
    const MAX_CHARACTERS: usize = 24;
    let mut characters = BTreeSet::new();
    for run in bytes.split(u8::is_ascii) {
        for character in run.chunks(2) {
            // Punctuation, and the characters of level 1.
            let &[lead @ (0xa1 | 0xa3 | 0xb0..=0xd7), trail @ 0xa1..=0xfe] = character else {
                return None;
            };
            characters.insert([lead, trail]);
            if characters.len() > MAX_CHARACTERS {
                return None;
            }
        }
    }
    // Two accented letters in a row are part of a Latin word.
    if bytes.windows(2).any(is_in_word) {
        return None;
    }
    Some(characters)
}

fn is_in_word(two: &[u8]) -> bool {
    !two[0].is_ascii() && two[1].is_ascii_lowercase()
}

/// Korean has its syllables in the same range, but uses few of them much.
fn is_usual_korean(characters: &BTreeSet<[u8; 2]>) -> bool {
    const USUAL: &str = "가각간감강개거건경계고곡골공과관광교구국군금기길김나남내노논농뉴다단당대\
        덕도동뒤뒷들라래량로록룡류리마면명목못무문물미밀박반방밭배백번벼보복봉부북비사산삼상새\
        서석선성세소송수순시식신실쌀아안앞애야약양어여역연영예오옥옆온완외용우운울원월위윗유은\
        을음의이인일임자작장재전점정제조종좌주중지진집쪽차창천청촌최추충치콩큰태터토통파평포표\
        품풍필하학한함해행향현호홍화황효";
    let is_usual = |character: &&[u8; 2]| USUAL.contains(&decode(EUC_KR, *character));
    2 * characters.iter().filter(is_usual).count() > characters.len()
}

/// Whether at least a third of the characters are usual in the names of fields and columns.
fn has_farm_words(characters: &BTreeSet<[u8; 2]>) -> bool {
    const USUAL: &str = "地块田东西南北号点纬经度名称村庄稻麦棉果园坐标序编障碍物边界组\
        一二三大小家场区片沟湾河山坡王李张刘";
    let is_usual = |character: &&[u8; 2]| USUAL.contains(&decode(GBK, *character));
    !characters.is_empty() && 3 * characters.iter().filter(is_usual).count() >= characters.len()
}

pub fn guess_warning(encoding: &'static Encoding) -> String {
    format!(
        "Text that is not UTF-8 was read as {}. If names look wrong, save the file as UTF-8.",
        encoding.name()
    )
}
