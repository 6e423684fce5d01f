//! Rewrites the notation of temporal logic, Python, Rust, RTLola and Lustre as Lola.
//!
//! It is for items that have errors, and works on tokens, since such text has no tree. A rule
//! matches only what is no valid Lola. The caller checks the result before it offers it.

mod calls;
mod choices;
mod operators;
mod phrase;
mod temporal;

use std::ops::Range;

use crate::{Span, parse};
use phrase::{Phrase, Piece};

const MAX_ITEM: usize = 4096;
const MAX_SPELLING_FIXES: usize = 16;

/// What the rules need to know of the item's file.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub is_declared: &'a dyn Fn(&str) -> bool,
    /// The text of the clock.
    pub clock: Option<&'a str>,
    /// Some forms have two translations, and only types tell which is meant: `xs[0]` is an element
    /// if `xs` is a list. This chooses the one for lists, options and bools.
    pub is_first_guess: bool,
}

pub struct Translation {
    pub text: String,
    /// In the order of the item.
    pub lessons: Vec<Lesson>,
    /// The modules of `std` that the text needs.
    pub modules: Vec<&'static str>,
}

pub struct Lesson {
    /// What was rewritten, from the start of the item.
    pub span: Span,
    pub message: String,
    pub note: &'static str,
}

/// What a rule makes of some pieces of a phrase.
struct Rewrite {
    pieces: Range<usize>,
    text: String,
    message: String,
    note: &'static str,
    module: Option<&'static str>,
}

impl Rewrite {
    fn new(pieces: Range<usize>, text: impl Into<String>, message: impl Into<String>) -> Rewrite {
        Rewrite { pieces, text: text.into(), message: message.into(), note: "", module: None }
    }

    fn note(self, note: &'static str) -> Rewrite {
        Rewrite { note, ..self }
    }

    fn import(self, module: &'static str) -> Rewrite {
        Rewrite { module: Some(module), ..self }
    }
}

/// Looks at the piece with the given index.
type Rule = fn(&Phrase, usize, Surroundings) -> Option<Rewrite>;

/// From the tightest binding to the loosest. Those that say `true` go from right to left.
const RULES: [(Rule, bool); 12] = [
    (operators::sign, false),
    (calls::function, false),
    (temporal::bounded_call, true),
    (calls::postfix, false),
    (temporal::previous, true),
    (operators::tight, true),
    (operators::comparison, false),
    (temporal::unary, true),
    (temporal::binary, true),
    (operators::loose, false),
    (choices::choice, true),
    (choices::declaration, false),
];

/// `None` if the item has no foreign form.
pub fn translate(item: &str, around: Surroundings) -> Option<Translation> {
    let mut phrase = Phrase::read(item.get(..MAX_ITEM + 1).map_or(item, |_| ""))?;
    let mut done = Translation { text: String::new(), lessons: Vec::new(), modules: Vec::new() };
    rewrite(&mut phrase, around, &mut done);
    done.lessons.first()?;
    done.lessons.sort_by_key(|lesson| lesson.span.start);
    done.modules.retain(|module| !(around.is_declared)(module));
    done.modules.sort_unstable();
    done.modules.dedup();
    done.text = with_spelling_fixed(phrase.text(0..phrase.0.len()));
    Some(done)
}

fn rewrite(phrase: &mut Phrase, around: Surroundings, done: &mut Translation) {
    for piece in &mut phrase.0 {
        rewrite(&mut piece.inside, around, done);
    }
    for (rule, is_from_right) in RULES {
        let mut passed = 0;
        while passed < phrase.0.len() {
            let at = if is_from_right { phrase.0.len() - 1 - passed } else { passed };
            passed += 1;
            let Some(Rewrite { pieces, text, message, note, module }) = rule(phrase, at, around)
            else {
                continue;
            };
            let span = phrase.0[pieces.start].span.to(phrase.0[pieces.end - 1].span);
            done.lessons.push(Lesson { span, message, note });
            done.modules.extend(module);
            passed = 1 + if is_from_right { phrase.0.len() - pieces.end } else { pieces.start };
            let piece = Piece::rewritten(&phrase.0[pieces.start], span, text);
            phrase.0.splice(pieces, [piece]);
        }
    }
}

/// Applies the parser's own fixes, such as `=` for `:=`.
fn with_spelling_fixed(mut text: String) -> String {
    for _ in 0..MAX_SPELLING_FIXES {
        let Some(mut fix) = parse(&text).errors.into_iter().find_map(|error| error.fix) else {
            break;
        };
        fix.edits.sort_by_key(|edit| edit.0.start);
        fix.edits.iter().rev().for_each(|(span, new)| text.replace_range(span.range(), new));
    }
    text
}
