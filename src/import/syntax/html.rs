//! The text in the scraps of HTML that describe placemarks. They are seldom well formed.

use quick_xml::escape::unescape;

/// Beyond this, a description is a picture or a script.
const MAX_HTML_BYTES: usize = 1 << 16;

/// A tag's name in lower case, as "td" or "/td", and the text that follows it.
struct TagAndText<'a> {
    tag: String,
    text: &'a str,
}

fn split_at_tags(html: &str) -> Vec<TagAndText<'_>> {
    let html = &html[..html.floor_char_boundary(MAX_HTML_BYTES)];
    let mut pieces = Vec::new();
    for (index, piece) in html.split('<').enumerate() {
        let (tag, text) = match piece.split_once('>') {
            Some(halves) if index > 0 => halves,
            _ => ("", piece),
        };
        let name = tag.split_whitespace().next().unwrap_or_default();
        let tag = name.to_ascii_lowercase();
        pieces.push(TagAndText { tag, text });
    }
    pieces
}

fn unescaped(text: &str) -> String {
    let text = text.replace("&nbsp;", " ");
    match unescape(&text) {
        Ok(unescaped) => unescaped.into_owned(),
        Err(_) => text,
    }
}

/// What a reader would see, with a space in place of each tag.
pub fn plain_text(html: &str) -> String {
    let mut pieces = split_at_tags(html);
    pieces.retain(|piece| piece.tag != "script" && piece.tag != "style");
    let texts: Vec<&str> = pieces.iter().map(|piece| piece.text.trim()).collect();
    unescaped(&texts.join(" "))
}

/// The table rows that have exactly two cells, less any that is a heading or holds no value.
pub fn two_column_rows(html: &str) -> Vec<[String; 2]> {
    let mut rows = Vec::new();
    let mut cells: Vec<String> = Vec::new();
    let mut is_all_headings = true;
    for TagAndText { tag, text } in split_at_tags(html) {
        match tag.as_str() {
            "tr" | "/tr" | "/table" => {
                if let [heading, value] = &cells[..]
                    && !is_all_headings
                {
                    rows.push([unescaped(heading.trim()), unescaped(value.trim())]);
                }
                cells.clear();
                is_all_headings = true;
            }
            "td" | "th" => {
                cells.push(text.to_owned());
                is_all_headings &= tag == "th";
            }
            _ => {
                if let Some(cell) = cells.last_mut() {
                    cell.push_str(text);
                }
            }
        }
    }
    // This is how ArcGIS writes a missing value.
    rows.retain(|[_, value]| value != "<Null>");
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    const ARCGIS: &str = "<html><script>var a;</script><table><tr><td>Barn</td></tr>\
        <tr><th>Field Name</th><th>Field Value</th></tr>\
        <TR bgcolor='#D4E4F3'><TD><b>Use</b></TD><td>hay &amp; straw</td></TR>\
        <tr><td>role</td><td>&lt;Null&gt;</td></tr><tr><th>Height<td>7</table>";

    #[test]
    fn rows_of_two_cells_are_attributes() {
        let rows = two_column_rows(ARCGIS);
        assert_eq!(rows, [["Use", "hay & straw"], ["Height", "7"]]);
    }

    #[test]
    fn tags_and_scripts_are_no_text() {
        let text = plain_text("<script>var a;</script>Do&nbsp;not<br/>spray");
        assert_eq!(text.trim(), "Do not spray");
    }
}
