//! The C functions that have been written. Only those that the interface reaches are printed.

use lola_theory::deep;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::template::UNSET;
use crate::text::{code_of, identifiers};

#[derive(Default)]
pub struct Functions {
    texts: FxHashMap<String, String>,
    /// A name that two different functions have.
    pub clash: Option<String>,
}

impl Functions {
    pub fn has(&self, name: &str) -> bool {
        self.texts.contains_key(name)
    }

    /// Adds each function of `text`, with the comments above it.
    pub fn add(&mut self, text: &str) {
        let (mut lines, mut depth) = (Vec::new(), 0);
        for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
            let code = code_of(line);
            depth += code.matches('{').count();
            depth -= code.matches('}').count();
            lines.push(line);
            if depth == 0 && code == "}" {
                let (name, text) = tidy(&std::mem::take(&mut lines));
                if self.texts.insert(name.clone(), text.clone()).is_some_and(|old| old != text) {
                    self.clash = Some(name);
                }
            }
        }
    }

    /// What `roots` reach, each after all that it calls. The general helpers come first.
    pub fn reached(&self, roots: &[String]) -> Vec<(&str, &str)> {
        let (mut seen, mut order) = (FxHashSet::default(), Vec::new());
        roots.iter().for_each(|root| self.visit(root, &mut seen, &mut order));
        order.sort_by_key(|(name, _)| !name.starts_with("lola_"));
        order
    }

    fn visit<'a>(
        &'a self,
        name: &str,
        seen: &mut FxHashSet<&'a str>,
        order: &mut Vec<(&'a str, &'a str)>,
    ) {
        let Some((name, text)) = self.texts.get_key_value(name) else { return };
        if seen.insert(name) {
            debug_assert!(!text.contains(UNSET), "a template lacks a text: {text}");
            for callee in text.lines().flat_map(identifiers) {
                deep(|| self.visit(&callee, seen, order));
            }
            order.push((name, text));
        }
    }
}

/// A function's name, and its text without the constants that nothing reads. So the value of a
/// `const` must have no effect that matters. Parameters that are left unread are marked.
fn tidy(lines: &[&str]) -> (String, String) {
    let head = lines.iter().position(|line| !line.starts_with("/*")).unwrap_or(0);
    let (mut used, mut body) = (FxHashSet::default(), Vec::new());
    for line in lines[head + 1..].iter().rev() {
        let names = identifiers(line);
        if line.starts_with("const ") && names.get(2).is_some_and(|name| !used.contains(name)) {
            continue;
        }
        used.extend(names);
        body.push((*line).to_owned());
    }
    let (name, parameters) = lines[head].split_once('(').unwrap_or_default();
    let parameters = parameters.rsplit(',').filter_map(|it| identifiers(it).pop());
    let unread = parameters.filter(|it| it != "void" && !used.contains(it));
    body.extend(unread.map(|it| format!("(void){it};")));
    body.extend(lines[..=head].iter().rev().map(|line| (*line).to_owned()));
    body.reverse();
    (identifiers(name).pop().unwrap_or_default(), body.join("\n") + "\n")
}
