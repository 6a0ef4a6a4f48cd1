//! Labels from text.

use isoweight_model::Label;

/// An integer if it would be written back in the same way, so `7` is one but `007` stays text.
pub(super) fn parse_label(text: &str) -> Label {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let is_plain = text == "0" || !digits.starts_with(['0', '+']);
    match text.parse() {
        Ok(number) if is_plain => Label::Int(number),
        _ => Label::from(text),
    }
}
