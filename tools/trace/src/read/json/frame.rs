//! Finds where a JSON record ends, even a broken one, so that it costs no good event after it.

/// Deeper than any value that can be read. It bounds how often a run of cut lines is scanned.
const MAX_DEPTH: usize = 256;

/// Resumes where it stopped, so a long record that arrives in pieces is scanned once.
#[derive(Default)]
pub(super) struct Frame {
    scanned: usize,
    state: State,
    open_brackets: Vec<u8>,
    /// The last byte outside a string that is not a space.
    last: u8,
    /// Whether the first line holds only the opening brace.
    is_pretty: bool,
    /// The first brace in the first column that may be an inner object, or the next event after a
    /// line that was cut. It is the latter unless the record closes.
    suspect: Option<usize>,
}

#[derive(Clone, Copy, Default)]
enum State {
    #[default]
    Start,
    Inside,
    InString,
    AfterBackslash,
    /// The rest of the line decides whether the object stands alone.
    Closed,
    Junk,
}

impl Frame {
    pub fn is_fresh(&self) -> bool {
        self.scanned == 0
    }

    pub fn reset(&mut self) {
        self.open_brackets.clear();
        self.suspect = None;
        (self.scanned, self.state, self.is_pretty) = (0, State::Start, false);
    }

    /// The length of the record at the start of `bytes`, once that is certain.
    pub fn find_end(&mut self, bytes: &[u8], is_in_array: bool) -> Option<usize> {
        for (at, &byte) in bytes.iter().enumerate().skip(self.scanned) {
            self.state = match (self.state, byte) {
                (State::Start, b'{') => self.open(byte),
                (State::Start, _) => State::Junk,
                (State::Inside, b'{') if bytes[at - 1] == b'\n' => {
                    if !self.expects_value() || self.open_brackets.len() > MAX_DEPTH {
                        return self.suspect.or(Some(at));
                    }
                    self.suspect = self.suspect.or((!self.is_pretty).then_some(at));
                    self.open(byte)
                }
                (State::Inside, b'{' | b'[') => self.open(byte),
                (State::Inside, b'}' | b']') => {
                    self.open_brackets.pop();
                    self.last = byte;
                    match self.open_brackets[..] {
                        [] if is_in_array => return Some(at + 1),
                        [] => State::Closed,
                        _ => State::Inside,
                    }
                }
                (State::Inside, b'\n') => {
                    self.is_pretty |= self.last == b'{' && self.open_brackets.len() == 1;
                    State::Inside
                }
                (State::Inside | State::Closed, b' ' | b'\t') => self.state,
                (State::Inside, _) => {
                    self.last = byte;
                    if byte == b'"' { State::InString } else { State::Inside }
                }
                (State::Closed, b'\n' | b'{' | b',') => return Some(at),
                (_, b'\n') => return self.suspect.or(Some(at)),
                (State::Junk, b',' | b']') if is_in_array => return Some(at),
                (State::Closed | State::Junk, _) => State::Junk,
                (State::InString, b'"') => State::Inside,
                (State::InString, b'\\') => State::AfterBackslash,
                (State::InString | State::AfterBackslash, _) => State::InString,
            };
        }
        self.scanned = bytes.len();
        None
    }

    fn open(&mut self, bracket: u8) -> State {
        self.open_brackets.push(bracket);
        self.last = bracket;
        State::Inside
    }

    fn expects_value(&self) -> bool {
        matches!((self.last, self.open_brackets.last()), (b':' | b'[', _) | (b',', Some(b'[')))
    }

    /// Where the record ends if no more of it comes.
    pub fn cut(&self) -> Option<usize> {
        self.suspect.filter(|_| !matches!(self.state, State::Closed))
    }
}
