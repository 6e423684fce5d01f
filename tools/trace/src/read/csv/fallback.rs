//! Readings of a text that count only if no line names the inputs as they are spelt.

use super::candidate::best_reading;
use super::header::Header;
use crate::InputFormat;
use crate::read::columns::Matching;
use crate::read::lines::Lines;
use crate::read::sink::Sink;

#[derive(Default)]
pub(super) struct Fallback {
    /// A line that names them loosely.
    pub header: Option<Header>,
    pub is_logfmt: bool,
    /// Whether some line can be read as an event in one of these ways.
    pub is_confirmed: bool,
    has_begun: bool,
}

impl Fallback {
    /// Takes a line that is no header, with what a [`Header`] has of its place.
    pub fn consider(
        &mut self,
        text: &str,
        (line, end, titles): (u64, usize, usize),
        delimiters: &[u8],
        sink: &mut Sink,
    ) {
        if !std::mem::replace(&mut self.has_begun, true)
            && sink.options.text_format().is_none()
            && let Ok(mut logfmt) = Lines::new(InputFormat::Logfmt, sink)
            && let Some(is_event) = logfmt.names_inputs(text, sink.inputs)
        {
            (self.is_logfmt, self.is_confirmed) = (true, is_event);
        }
        // A header of one name is a title if a wider one follows.
        let width = self.header.as_ref().map_or(0, |header| header.candidate.names.len());
        let new = (width < 2).then(|| best_reading(text, delimiters, sink.inputs, Matching::Loose));
        if let Some(candidate) = new.filter(|new| new.binding.fits() && new.names.len() > width) {
            self.header = Some(Header { candidate, text: text.to_owned(), line, end, titles });
        } else if let Some(header) = self.header.as_ref().filter(|_| !self.is_confirmed) {
            let mut table = header.candidate.table(&header.text, header.line, sink);
            self.is_confirmed = table.accepts(text, sink.inputs);
        }
    }
}
