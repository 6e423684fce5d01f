//! An explanation as data, and its text form.

use std::sync::Arc;

use anstream::adapter::strip_str;
use serde::Serialize;
use serde_json::value::RawValue;
use unicode_width::UnicodeWidthStr;

use crate::text::{BOLD, DIM, cut, paint};

/// A text is not cut shorter than this, even if the line must wrap.
const NARROWEST: usize = 24;

/// No text in it has a raw control character.
#[derive(Clone, Debug, Serialize)]
pub struct Explanation {
    #[serde(flatten)]
    pub root: Node,
    /// What an undecided value waits for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub waits: Option<String>,
    /// Where a fault arose, if no node says so.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fault: Option<String>,
}

/// A stream or an expression at some instants, or a remark on the node above.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Node {
    pub name: String,
    /// What follows the name, such as ` at 3 = true`, with colour.
    #[serde(rename = "claim", serialize_with = "plain")]
    pub(super) painted_claim: String,
    /// Runs of instants, with both ends.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub instants: Vec<[i64; 2]>,
    /// The period, if they are ticks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub every: Option<String>,
    /// As JSON, if it is decided and the same at all of them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<Box<RawValue>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remark: Option<String>,
    /// The equation that gave the value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    /// For an input: the traces and lines of its first and last events.
    #[serde(skip_serializing_if = "Vec::is_empty", serialize_with = "places")]
    pub places: Vec<(Arc<str>, u64)>,
    pub causes: Vec<Node>,
}

fn plain<S: serde::Serializer>(painted: &str, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(strip_str(painted).to_string().trim_start())
}

fn places<S: serde::Serializer>(all: &[(Arc<str>, u64)], serializer: S) -> Result<S::Ok, S::Error> {
    let place = |(file, line): &(Arc<str>, u64)| serde_json::json!({"file": &**file, "line": line});
    serializer.collect_seq(all.iter().map(place))
}

impl Explanation {
    /// With colour, for a terminal of this many columns.
    pub fn text(&self, width: usize) -> String {
        let mut lines = Vec::new();
        self.root.write(width, "", "", &mut lines);
        lines.extend(self.waits.iter().map(|sentence| paint(BOLD, sentence)));
        lines.extend(self.fault.iter().map(|fault| format!("the fault: {fault}")));
        lines.join("\n")
    }

    pub fn plain_text(&self, width: usize) -> String {
        strip_str(&self.text(width)).to_string()
    }

    pub fn json(&self) -> String {
        serde_json::to_string(self).expect("it has only text and numbers")
    }
}

impl Node {
    pub(super) fn note(text: impl Into<String>) -> Node {
        Node { name: text.into(), ..Node::default() }
    }

    pub fn claim(&self) -> String {
        strip_str(&self.painted_claim).to_string()
    }

    /// It and all that lie under it.
    pub fn all(&self) -> Vec<&Node> {
        [self].into_iter().chain(self.causes.iter().flat_map(Node::all)).collect()
    }

    /// `own` leads to it, and `below` to what lies under it. What does not fit beside the claim
    /// goes there.
    fn write(&self, width: usize, own: &str, below: &str, lines: &mut Vec<String>) {
        let (room, plain) = (width.saturating_sub(own.width()), self.claim());
        let name = cut(&self.name, room.saturating_sub(plain.width()).max(room / 2).max(NARROWEST));
        let claim = cut(&plain, room.saturating_sub(name.width()).max(NARROWEST));
        let claim = if claim == plain { &self.painted_claim } else { &claim };
        let mut text = format!("{}{name}{claim}", paint(DIM, own));
        let remark = self.remark.iter().map(|remark| format!("({remark})"));
        for extra in remark.chain(self.source.iter().map(|source| format!("← {source}"))) {
            if strip_str(&text).to_string().width() + 2 + extra.width() > width {
                let below = format!("{below}{}", if self.causes.is_empty() { " " } else { "│" });
                lines.push(std::mem::replace(&mut text, paint(DIM, &below)));
            }
            let room = width.saturating_sub(below.width() + 3).max(NARROWEST);
            text += &format!("  {}", paint(DIM, &cut(&extra, room)));
        }
        lines.push(text);
        for (index, cause) in self.causes.iter().enumerate() {
            let is_last = index + 1 == self.causes.len();
            let (own, next) = if is_last { ("└─ ", "   ") } else { ("├─ ", "│  ") };
            cause.write(width, &format!("{below}{own}"), &format!("{below}{next}"), lines);
        }
    }
}
