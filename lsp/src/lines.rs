//! Between byte offsets and the protocol's lines and UTF-16 columns.

use line_index::{LineIndex, TextSize, WideEncoding, WideLineCol};
use lola_syntax::Span;
use tower_lsp::lsp_types::{Position, Range, TextEdit};

pub struct Lines<'t> {
    pub text: &'t str,
    index: LineIndex,
}

impl<'t> Lines<'t> {
    pub fn new(text: &'t str) -> Lines<'t> {
        // The protocol ends a line at a lone CR too, and the index does not.
        let index = if text.contains('\r') {
            LineIndex::new(&text.replace("\r\n", " \n").replace('\r', "\n"))
        } else {
            LineIndex::new(text)
        };
        Lines { text, index }
    }

    pub fn position(&self, offset: u32) -> Position {
        let mut offset = self.text.floor_char_boundary(offset as usize);
        if self.text[..offset].ends_with('\r') && self.text[offset..].starts_with('\n') {
            offset -= 1;
        }
        let place = self.index.try_line_col(TextSize::new(offset as u32));
        let place = place.and_then(|it| self.index.to_wide(WideEncoding::Utf16, it));
        place.map_or(Position::default(), |it| Position::new(it.line, it.col))
    }

    /// A position past the end of its line, or of the text, means that end.
    pub fn offset(&self, Position { line, character }: Position) -> u32 {
        let Some(range) = self.index.line(line) else { return self.text.len() as u32 };
        let text = self.text[range].trim_end_matches(['\r', '\n']);
        let wide = WideLineCol { line, col: character.min(text.len() as u32) };
        let column = self.index.to_utf8(WideEncoding::Utf16, wide).map_or(0, |it| it.col);
        u32::from(range.start()) + text.floor_char_boundary(column as usize) as u32
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    pub fn span(&self, range: Range) -> Span {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        Span { start: start.min(end), end: start.max(end) }
    }

    /// New lines end as the text's first line does.
    pub fn edit(&self, span: Span, text: &str) -> TextEdit {
        let has_crlf = self.text.split_once('\n').is_some_and(|(line, _)| line.ends_with('\r'));
        let text = match has_crlf {
            true => text.replace("\r\n", "\n").replace('\n', "\r\n"),
            false => text.to_owned(),
        };
        TextEdit::new(self.range(span), text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_line_end_and_width_goes_there_and_back() {
        let lines = Lines::new("a😀é\r\nb\rc\n");
        let places =
            [(0, 0, 0), (1, 0, 1), (5, 0, 3), (7, 0, 4), (9, 1, 0), (11, 2, 0), (13, 3, 0)];
        for (offset, line, column) in places {
            assert_eq!(lines.position(offset), Position::new(line, column));
            assert_eq!(lines.offset(Position::new(line, column)), offset);
        }
    }

    #[test]
    fn positions_that_do_not_exist_are_clamped() {
        let lines = Lines::new("a😀\r\nb");
        assert_eq!(lines.offset(Position::new(0, u32::MAX)), 5);
        assert_eq!(lines.offset(Position::new(u32::MAX, 0)), 8);
        assert!(lines.text.is_char_boundary(lines.offset(Position::new(0, 2)) as usize));
        assert_eq!(lines.position(6), Position::new(0, 3));
        assert_eq!(lines.position(99), Position::new(1, 1));
    }
}
