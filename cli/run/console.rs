//! Shares the standard streams between results, messages and a progress bar.

use std::fmt::Write as _;
use std::io::{self, Write, stderr, stdout};

use anstream::{AutoStream, ColorChoice};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use lola_trace::{Console, Events, Level};

/// A shorter file is read before a bar could be seen.
const LONG_FILE: u64 = 4 << 20;
const MESSAGE_BUFFER: usize = 64 << 10;

pub struct Terminal {
    bar: Option<ProgressBar>,
    has_colour: bool,
    messages: String,
}

impl Terminal {
    /// Takes the length of the trace, if a bar may be shown for it.
    pub fn new(length: Option<u64>) -> Terminal {
        let bar = length.filter(|length| *length >= LONG_FILE).map(|length| {
            let template = "{wide_bar} {bytes} of {total_bytes}, {eta} left";
            let style = ProgressStyle::with_template(template).expect("the template is valid");
            ProgressBar::new(length).with_style(style).with_finish(ProgressFinish::AndClear)
        });
        Terminal {
            bar: bar.filter(|bar| !bar.is_hidden()),
            has_colour: AutoStream::choice(&stderr()) != ColorChoice::Never,
            messages: String::new(),
        }
    }

    fn without_bar<T>(&self, write: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}

impl Console for Terminal {
    fn results(&mut self, lines: &[u8]) -> io::Result<()> {
        let mut out = stdout().lock();
        let shares_screen = self.bar.is_some() && io::IsTerminal::is_terminal(&out);
        let mut write = || out.write_all(lines).and_then(|()| out.flush());
        if shares_screen { self.without_bar(write) } else { write() }
    }

    fn message(&mut self, level: Level, text: &str) {
        let (label, colour) = match level {
            Level::Trigger => ("trigger", "\x1b[1;35m"),
            Level::Warning => ("warning", "\x1b[1;33m"),
            Level::Note => ("note", "\x1b[1;36m"),
        };
        let (on, off) = if self.has_colour { (colour, "\x1b[0m") } else { ("", "") };
        let _ = writeln!(self.messages, "{on}{label}{off}: {text}");
        if self.messages.len() > MESSAGE_BUFFER {
            self.flush_messages();
        }
    }

    fn progress(&mut self, events: &Events) {
        if let Some(bar) = &self.bar {
            bar.set_position(events.progress().map_or(0, |(read, _)| read));
        }
    }

    fn flush_messages(&mut self) {
        if !self.messages.is_empty() {
            // If this fails, there is nowhere left to say so.
            let _ = self.without_bar(|| stderr().write_all(self.messages.as_bytes()));
            self.messages.clear();
        }
    }
}
