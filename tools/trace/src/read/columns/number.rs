//! Numbers with decimal commas and thousands separators.

use std::borrow::Cow;

use crate::DecimalMark;

/// What numbers have shown about the decimal mark.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Evidence(u8);

impl Evidence {
    pub const NONE: Evidence = Evidence(0);
    /// A comma that can only be a decimal mark, as in `1,5`.
    pub const COMMA: Evidence = Evidence(1);
    /// As in `1,234`. It was read as a decimal mark, which holds only if `COMMA` does.
    pub const DOUBTFUL_COMMA: Evidence = Evidence(2);
    /// As in `1.234`. It was read as a decimal mark, which holds only if `COMMA` does not.
    pub const DOUBTFUL_POINT: Evidence = Evidence(4);

    #[inline]
    pub fn and(self, other: Evidence) -> Evidence {
        Evidence(self.0 | other.0)
    }

    #[inline]
    pub fn has(self, other: Evidence) -> bool {
        self.0 & other.0 != 0
    }

    /// Whether every doubtful number was read as the others suggest.
    #[inline]
    pub fn is_consistent(self) -> bool {
        let wrong = if self.has(Self::COMMA) { Self::DOUBTFUL_POINT } else { Self::DOUBTFUL_COMMA };
        !self.has(wrong)
    }
}

/// Whether the only mark in a number could separate thousands.
#[inline]
pub(in crate::read) fn is_doubtful(number: &[u8], mark: u8) -> bool {
    match number {
        [whole @ .., found, _, _, last] if *found == mark && last.is_ascii_digit() => {
            let whole = whole.strip_prefix(b"-").or(whole.strip_prefix(b"+")).unwrap_or(whole);
            matches!(whole, [b'1'..=b'9', ..] if whole.len() <= 3)
                && number[number.len() - 3..].iter().all(u8::is_ascii_digit)
        }
        _ => false,
    }
}

/// Respells a number as Rust does, or gives `None` if its marks make no sense.
pub(super) fn respell(text: &str, given: Option<DecimalMark>) -> Option<(Cow<'_, str>, Evidence)> {
    if given != Some(DecimalMark::Comma) && text.bytes().all(|it| it.is_ascii_digit() || it == b'.')
    {
        let is_doubtful =
            given.is_none() && is_doubtful(text.as_bytes(), b'.') && text.matches('.').count() == 1;
        return Some((
            text.into(),
            if is_doubtful { Evidence::DOUBTFUL_POINT } else { Evidence::NONE },
        ));
    }
    let text = match text.strip_prefix('\u{2212}') {
        Some(magnitude) => Cow::Owned(format!("-{magnitude}")),
        None => Cow::Borrowed(text),
    };
    let count = |mark: u8| text.bytes().filter(|byte| *byte == mark).count();
    let (mark, evidence) = match (given, count(b'.'), count(b',')) {
        (Some(DecimalMark::Point), ..) => ('.', Evidence::NONE),
        (Some(DecimalMark::Comma), ..) => (',', Evidence::NONE),
        (None, 1, 0) if is_doubtful(text.as_bytes(), b'.') => ('.', Evidence::DOUBTFUL_POINT),
        (None, 0, 1) if is_doubtful(text.as_bytes(), b',') => (',', Evidence::DOUBTFUL_COMMA),
        (None, _, 1) if text.rfind(',') > text.rfind('.') => (',', Evidence::COMMA),
        _ => ('.', Evidence::NONE),
    };
    let other = if mark == '.' { ',' } else { '.' };
    let is_separator = |letter| letter == other || matches!(letter, '\u{A0}' | '\u{202F}' | '\'');
    if !text.contains(|letter| letter == ',' || is_separator(letter)) {
        return Some((text, evidence));
    }
    let (whole, fraction) = text.split_once(mark).unwrap_or((&text, ""));
    let mut groups = whole.trim_start_matches(['-', '+']).split(is_separator);
    let is_grouped = matches!(groups.next()?.as_bytes(), first @ [b'1'..=b'9', ..] if first.len() <= 3)
        && groups.all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()));
    if whole.contains(is_separator) && !is_grouped {
        return None;
    }
    Some((format!("{}.{fraction}", whole.replace(is_separator, "")).into(), evidence))
}
