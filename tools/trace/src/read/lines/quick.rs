//! Reads the lines that need no closer look straight into the batch.

use lola_theory::{Key, Need, ShapeId, Value};

use super::Lines;
use crate::read::columns::{Cells, Source};
use crate::read::sink::Sink;
use crate::read::text::Text;
use crate::{InputFormat, Unmatched};

pub(super) const MIN_STRIDE: usize = 512;

impl Lines {
    /// Reads on for as long as each line is an event with plain values. It either gives what
    /// `read_line` would, or declines. Gives whether there was any such line.
    pub(super) fn read_plain_lines(&mut self, text: &mut Text, sink: &mut Sink) -> bool {
        let Some(targets) = &self.targets else { return false };
        // So much is checked to be UTF-8 at once, and lost if the first line is declined.
        let piece = &text.rest()[..text.rest().len().min(self.stride)];
        let piece = &piece[..memchr::memrchr(b'\n', piece).map_or(0, |end| end + 1)];
        let Ok(piece) = str::from_utf8(piece) else {
            self.stride = MIN_STRIDE;
            return false;
        };
        let (mut row, mut used, mut line) = (self.empty_row(), 0, text.line);
        let (dialect, evidence) = (self.columns.dialect, self.columns.evidence);
        let mut cells =
            Cells { shapes: sink.inputs.shapes(), times: &sink.inputs.times, dialect, evidence };
        'lines: for end in memchr::memchr_iter(b'\n', piece.as_bytes()).take(sink.room()) {
            row.iter_mut().for_each(|cell| *cell = None);
            let is_plain = end > used && piece.as_bytes()[used] != 0xEF;
            if !is_plain || self.splitter.split(&piece[used..end], &mut row) != Ok(true) {
                break;
            }
            for (target, out) in targets.iter().zip(&mut sink.batch.columns) {
                let value = match target.map(|(column, shape)| (&row[column], shape)) {
                    None => Ok(Value::NONE),
                    Some((None, shape)) if cells.shapes.is_optional(shape) => Ok(Value::NONE),
                    Some((Some(cell), shape)) if !cell.text.is_empty() => {
                        cells.read(shape, &cell.text)
                    }
                    Some(_) => break 'lines,
                };
                match value {
                    Ok(value) if cells.evidence.is_consistent() => out.push(value),
                    _ => break 'lines,
                }
            }
            self.columns.evidence = cells.evidence;
            sink.batch.len += 1;
            sink.lines.push(line);
            (used, line) = (end + 1, line + 1);
        }
        sink.batch.truncate(sink.batch.len);
        self.stride = (2 * used).max(MIN_STRIDE);
        drop(row);
        text.advance(used, line);
        self.scanned *= usize::from(used == 0);
        used > 0
    }

    /// Where each input stands, once no line can change what is known of them.
    pub(super) fn find_targets(&self, sink: &Sink) -> Option<Vec<Option<(usize, ShapeId)>>> {
        let is_watched = self.format == InputFormat::Logfmt;
        let target = |((source, key), is_seen): ((&Source, &Key), &bool)| match source {
            Source::Absent => Some(None),
            Source::Column(column, shape)
                if key.need == Need::Always && (*is_seen || !is_watched) =>
            {
                Some(Some((*column, *shape)))
            }
            _ => None,
        };
        let inputs = self.columns.sources.iter().zip(sink.inputs.keys()).zip(&self.is_seen);
        let is_wanted = sink.is_quick && sink.options.unmatched != Some(Unmatched::Append);
        is_wanted.then(|| inputs.map(target).collect()).flatten()
    }
}
