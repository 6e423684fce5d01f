//! The formatter's result, as an edit or as a whole file.

use lola_syntax::{Span, SyntaxError};

use crate::Edit;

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

pub struct FormattedFile {
    pub text: String,
    /// The file had several kinds of line end, and now has only its first line's.
    pub had_mixed_line_ends: bool,
}

pub enum FormatError<'a> {
    Encoding(String),
    /// With the text that their spans refer to.
    Syntax(&'a str, Vec<SyntaxError>),
}

/// Keeps a byte order mark, and the kind of line end.
pub fn format_file(bytes: &[u8]) -> Result<FormattedFile, FormatError<'_>> {
    let whole = std::str::from_utf8(bytes).map_err(|error| {
        let line = bytes[..error.valid_up_to()].split(|byte| *byte == b'\n').count();
        let cause = match bytes {
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => "it is UTF-16".to_owned(),
            _ => format!("line {line} is not UTF-8"),
        };
        FormatError::Encoding(cause + "; save it as UTF-8, as every specification must be")
    })?;
    let old = whole.strip_prefix('\u{feff}').unwrap_or(whole);
    let mut text = lola_syntax::format(old).map_err(|errors| FormatError::Syntax(old, errors))?;
    if old.find(['\r', '\n']).is_some_and(|at| old[at..].starts_with('\r'))
        && !text.ends_with("\r\n")
    {
        text = text.replace('\n', "\r");
    }
    text.insert_str(0, &whole[..whole.len() - old.len()]);

    let pairs = old.matches("\r\n").count();
    let [returns, feeds] = ['\r', '\n'].map(|it| old.matches(it).count() - pairs);
    let kinds = [pairs, returns, feeds].iter().filter(|count| **count > 0).count();
    Ok(FormattedFile { text, had_mixed_line_ends: kinds > 1 })
}
