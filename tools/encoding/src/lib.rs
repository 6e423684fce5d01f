//! Turns bytes in any encoding, with any line ends, into lines that end in LF.
//!
//! Unmarked bytes pass through, and each record is then judged alone as UTF-8 or Windows-1252. So
//! nothing waits for more input, and no choice depends on how much has arrived.
//!
//! Traces and specifications share it. It opens no file, and is internal to `lola`.

use std::borrow::Cow;
use std::str::FromStr;

use encoding_rs::{DecoderResult, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Stands for what could not be transcoded. No UTF-8 has it, so its record will be refused.
const MALFORMED: u8 = 0xFF;

/// Parsed from any label that a web browser knows, such as `utf-16le`, `cp1251` or `shift_jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = String;

    fn from_str(label: &str) -> Result<Encoding, String> {
        let label = label.to_ascii_lowercase();
        let label = match label.as_str() {
            "utf16" | "utf16le" => "utf-16le",
            "utf16be" => "utf-16be",
            "latin-1" => "latin1",
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            other => other,
        };
        let known = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        known.map(Encoding).ok_or_else(|| {
            "unknown encoding; try utf-8, utf-16le, windows-1252, windows-1251, gbk or shift_jis"
                .to_owned()
        })
    }
}

pub struct Decoder {
    /// Given by the user or by the first bytes.
    pub encoding: Option<Encoding>,
    state: State,
    line_ends: LineEnds,
}

enum State {
    /// Holds the first bytes, while they could be the start of a byte-order mark.
    Starting(Vec<u8>),
    Passing,
    Transcoding(encoding_rs::Decoder, Vec<u8>),
}

impl Decoder {
    pub fn new(encoding: Option<Encoding>) -> Decoder {
        Decoder { encoding, state: State::Starting(Vec::new()), line_ends: LineEnds::default() }
    }

    /// Where in `out` a CR has become an LF since the last call. A CR LF is there twice. There are
    /// none if the first line ends with a CR, which then is how this file ends its lines.
    pub fn returns(&mut self) -> impl Iterator<Item = usize> {
        self.line_ends.returns.drain(..)
    }

    pub fn feed(&mut self, mut bytes: &[u8], is_last: bool, out: &mut Vec<u8>) {
        match &mut self.state {
            State::Passing => self.line_ends.unify(bytes, out),
            State::Transcoding(decoder, buffer) => loop {
                let (result, read, written) =
                    decoder.decode_to_utf8_without_replacement(bytes, buffer, is_last);
                self.line_ends.unify(&buffer[..written], out);
                bytes = &bytes[read..];
                match result {
                    DecoderResult::InputEmpty => return,
                    DecoderResult::OutputFull => {}
                    DecoderResult::Malformed(..) => {
                        self.line_ends.unify(&[MALFORMED], out);
                    }
                }
            },
            State::Starting(first) => {
                first.extend_from_slice(bytes);
                if !is_last && matches!(first[..], [] | [_] | [0xEF, 0xBB]) {
                    return;
                }
                let first = std::mem::take(first);
                let mark = self.choose(&first);
                self.feed(&first[mark..], is_last, out);
            }
        }
    }

    /// Gives the length of the byte-order mark.
    fn choose(&mut self, first: &[u8]) -> usize {
        let marked = encoding_rs::Encoding::for_bom(first);
        let unmarked = match first {
            [1..=0x7F, 0, ..] => Some(UTF_16LE),
            [0, 1..=0x7F, ..] => Some(UTF_16BE),
            _ => None,
        };
        self.encoding =
            marked.map(|mark| Encoding(mark.0)).or(self.encoding).or(unmarked.map(Encoding));
        self.state = match self.encoding {
            Some(Encoding(other)) if other != UTF_8 => {
                State::Transcoding(other.new_decoder_without_bom_handling(), vec![0; 8192])
            }
            _ => State::Passing,
        };
        marked.map_or(0, |mark| mark.1)
    }
}

#[derive(Default)]
struct LineEnds {
    is_after_return: bool,
    first: Option<u8>,
    returns: Vec<usize>,
}

impl LineEnds {
    /// A CR ends its line at once, so that a live source need not show whether an LF follows.
    fn unify(&mut self, mut bytes: &[u8], out: &mut Vec<u8>) {
        self.first =
            self.first.or_else(|| memchr::memchr2(b'\n', b'\r', bytes).map(|at| bytes[at]));
        let notes_returns = self.first == Some(b'\n');
        while !bytes.is_empty() {
            if std::mem::take(&mut self.is_after_return) && bytes[0] == b'\n' {
                self.returns.extend(out.len().checked_sub(1).filter(|_| notes_returns));
                bytes = &bytes[1..];
            }
            let Some(end) = memchr::memchr(b'\r', bytes) else {
                return out.extend_from_slice(bytes);
            };
            out.extend_from_slice(&bytes[..end]);
            self.returns.extend(notes_returns.then_some(out.len()));
            out.push(b'\n');
            (bytes, self.is_after_return) = (&bytes[end + 1..], true);
        }
    }
}

/// The text of a record that a [`Decoder`] gave. It is owned only if it was taken for Windows-1252.
pub fn record_text(bytes: &[u8], known: Option<Encoding>) -> Result<Cow<'_, str>, String> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Ok(Cow::Borrowed(text));
    }
    if let Some(Encoding(encoding)) = known {
        return Err(format!("the text is not valid {}", encoding.name()));
    }
    // Western words have few accented letters in a row; words in other scripts have only those.
    let is_other_script = bytes.split(u8::is_ascii).any(|run| run.len() > 3);
    let is_unassigned = |byte: &u8| matches!(byte, 0x81 | 0x8D | 0x8F | 0x90 | 0x9D);
    if is_other_script || bytes.iter().any(is_unassigned) {
        return Err("the text is not UTF-8, and its encoding is unclear".to_owned());
    }
    if bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
        return Err("the text mixes UTF-8 with another encoding".to_owned());
    }
    Ok(WINDOWS_1252.decode_without_bom_handling(bytes).0)
}

/// The text of a whole file in UTF-8, UTF-16 or Windows-1252, with no byte-order mark and with LF
/// for every line end.
pub fn decode_text(bytes: &[u8]) -> Result<String, String> {
    let (mut decoder, mut unified) = (Decoder::new(None), Vec::new());
    decoder.feed(bytes, true, &mut unified);
    let lines = unified.split_inclusive(|byte| *byte == b'\n').zip(1..);
    lines
        .map(|(line, number)| {
            record_text(line, decoder.encoding)
                .map_err(|why| format!("line {number}: {why} (save the file as UTF-8)"))
        })
        .collect()
}
