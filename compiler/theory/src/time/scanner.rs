//! A cursor over the digits, words and marks of a date or a duration.

use super::seconds::fraction;

#[derive(Clone, Copy)]
pub(super) struct Scanner<'a>(pub &'a str);

impl<'a> Scanner<'a> {
    fn run(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let run;
        (run, self.0) = self.0.split_at(self.0.find(|it| !belongs(it)).unwrap_or(self.0.len()));
        run
    }

    pub fn digits(&mut self) -> &'a str {
        self.run(|it| it.is_ascii_digit())
    }

    pub fn word(&mut self) -> &'a str {
        self.run(char::is_alphabetic)
    }

    /// Passes any spaces and any of `marks`.
    pub fn skip(&mut self, marks: &str) {
        self.run(|it| it.is_whitespace() || marks.contains(it));
    }

    /// Takes one character, if it is among `marks`.
    pub fn mark(&mut self, marks: &str) -> Option<char> {
        let mark = self.0.chars().next().filter(|it| marks.contains(*it))?;
        self.0 = &self.0[mark.len_utf8()..];
        Some(mark)
    }

    /// Moves on only if `read` succeeds.
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        read(&mut ahead).inspect(|_| *self = ahead)
    }

    /// A number of one or two digits.
    pub fn small(&mut self) -> Option<u32> {
        self.attempt(|words| Some(words.digits()).filter(|it| it.len() <= 2)?.parse().ok())
    }

    /// Exactly two digits, whatever follows.
    pub fn pair(&mut self) -> Option<u32> {
        let pair = self.0.get(..2).filter(|it| it.bytes().all(|byte| byte.is_ascii_digit()))?;
        self.0 = &self.0[2..];
        pair.parse().ok()
    }

    /// A decimal mark and the digits after it, as billionths. Zero if there are none.
    pub fn decimals(&mut self) -> i64 {
        let read = |words: &mut Self| {
            words.mark(".,")?;
            Some(words.digits()).filter(|it| !it.is_empty())
        };
        self.attempt(read).map_or(0, |digits| fraction(digits.as_bytes()))
    }

    /// Takes a word, in either case, and gives its place in `words`.
    pub fn among(&mut self, words: &[&str]) -> Option<usize> {
        self.attempt(|ahead| {
            let word = ahead.word();
            words.iter().position(|it| it.eq_ignore_ascii_case(word))
        })
    }

    /// As `among`, and the first three letters or more of a name will do.
    pub fn name(&mut self, names: &[&str]) -> Option<usize> {
        self.attempt(|ahead| {
            let word = Some(ahead.word()).filter(|word| word.len() >= 3)?;
            let starts = |name: &str| Some(name.get(..word.len())?.eq_ignore_ascii_case(word));
            names.iter().position(|name| starts(name) == Some(true))
        })
    }
}
