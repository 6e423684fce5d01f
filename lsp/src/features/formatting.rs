//! The formatter's result as an edit.

use lola_syntax::Span;

use super::Edit;

/// Replaces the lines from the first that differs to the last. `None` if the text is formatted
/// already, or has syntax errors.
pub fn format(text: &str) -> Option<Edit> {
    let formatted = lola_syntax::format(text).ok().filter(|it| it != text)?;
    let start = shared(text.split_inclusive('\n'), formatted.split_inclusive('\n'));
    let (old, new) = (&text[start..], &formatted[start..]);
    let tail = shared(old.split_inclusive('\n').rev(), new.split_inclusive('\n').rev());
    Some(Edit { span: Span::new(start, text.len() - tail), text: new[..new.len() - tail].into() })
}

/// The length of the lines that both start with.
fn shared<'a>(old: impl Iterator<Item = &'a str>, new: impl Iterator<Item = &'a str>) -> usize {
    old.zip(new).take_while(|(old, new)| old == new).map(|(line, _)| line.len()).sum()
}
