//! Goes on with a followed file that has been truncated or replaced.

use lola_theory::json::Inputs;
use serde::de::IgnoredAny;

use super::stages::Stages;
use crate::source::Change;
use crate::{InputFormat, Problem, ProblemKind, ReadOptions};

#[derive(Default)]
pub(super) struct Rotation {
    /// The old file, or the new one while the old one is being read.
    other: Option<Stages>,
    pub is_on_old: bool,
    /// Whether it is still to be seen if the new file finishes the old one's last line.
    may_be_cut: bool,
    has_told_of_late_lines: bool,
}

impl Rotation {
    /// Makes `file` the stages that the next bytes belong to.
    pub fn apply(
        &mut self,
        change: Change,
        file: &mut Stages,
        options: &ReadOptions,
    ) -> Option<Problem> {
        let what = match change {
            Change::Truncated => "truncated",
            Change::Replaced => "replaced",
            Change::ToRenamed | Change::ToCurrent => {
                std::mem::swap(file, self.other.as_mut()?);
                self.is_on_old = change == Change::ToRenamed;
                let has_told = std::mem::replace(&mut self.has_told_of_late_lines, true);
                let message = "the renamed file is still being written; reading it too";
                return (!has_told).then(|| warning(message));
            }
            Change::Missed(bytes) => {
                let mut message = format!("{bytes} bytes were truncated before they could be read");
                // A writer that leaves half lines has most likely begun with one.
                if self.cut_file().is_some() {
                    file.text.discard_line();
                    message += ", and the two lines that they cut are left out";
                }
                self.may_be_cut = false;
                return Some(warning(message));
            }
        };
        // A line may run through the whole of a file.
        if let Some(old) = self.cut_file() {
            join(old, file);
        }
        let mut new = Stages::new(options);
        new.csv = file.csv.for_next_file();
        new.format = new.format.or(file.format.filter(|it| *it == InputFormat::Logfmt));
        let other = Some(std::mem::replace(file, new));
        *self = Rotation { other, may_be_cut: true, ..Rotation::default() };
        Some(warning(format!("the file was {what}; reading on from its start")))
    }

    /// The old file, if it ends in an unfinished line that has not been dealt with.
    fn cut_file(&mut self) -> Option<&mut Stages> {
        let is_open = self.may_be_cut && !self.is_on_old;
        self.other.as_mut().filter(|old| is_open && !old.text.rest().trim_ascii().is_empty())
    }

    /// Joins a line that was cut in two. Gives false while that needs more of the new file.
    pub fn mend(&mut self, new: &mut Stages, inputs: &Inputs, warnings: &mut Vec<Problem>) -> bool {
        if let Some(old) = self.cut_file() {
            let rest = new.text.rest();
            let end = memchr::memchr(b'\n', rest).or(new.text.is_overfull().then_some(0));
            let Some(end) = end else { return false };
            let line = old.text.line;
            let [head, tail] = [old.text.rest(), &rest[..end]].map(String::from_utf8_lossy);
            let whole = [old.text.rest(), &rest[..end]].concat();
            let whole = String::from_utf8_lossy(&whole);
            let is_cut = match old.format {
                Some(InputFormat::Csv) => old.csv.is_cut_line(&whole, &tail, inputs),
                _ if let Some(lines) = &mut old.other => {
                    !lines.is_record(&tail) && lines.is_record(&whole)
                }
                _ if tail.starts_with(['{', '[']) => is_json(&whole),
                _ => head.trim_start().starts_with(['{', '[']),
            };
            warnings.push(warning(if is_cut {
                join(old, new);
                format!("the unfinished line {line} is joined with the new file's first line")
            } else {
                format!("reading on without the unfinished line {line} of the old file")
            }));
        }
        self.may_be_cut &= self.is_on_old;
        true
    }
}

/// Lets `file` decide what it would if nothing more came. Gives whether there was any such thing.
pub(super) fn settle(file: &mut Stages) -> bool {
    let rest = file.text.rest();
    // Unlike a row of CSV, an object shows that it is whole without its line end.
    if file.format == Some(InputFormat::Json)
        && rest.ends_with(b"}")
        && is_json(&String::from_utf8_lossy(rest))
    {
        file.text.append(|out| out.push(b'\n'));
        return true;
    }
    file.stop_waiting()
}

fn join(old: &mut Stages, new: &mut Stages) {
    new.text.prepend(old.text.rest());
    old.text.consume(old.text.rest().len());
    (new.format, new.json, new.csv) = (old.format, old.json.rewind(), old.csv.rewind());
}

fn is_json(text: &str) -> bool {
    serde_json::from_str::<IgnoredAny>(text).is_ok()
}

fn warning(message: impl AsRef<str>) -> Problem {
    Problem::new(ProblemKind::Warning, None, message)
}
