//! The types of patterns.

use lola_syntax::ast::{NameId, Pattern, PatternId};
use lola_theory::{Bounds, Con, Style, Type, deep};

use super::checker::Checker;
use crate::diagnostic::{Code, Diagnostic};
use crate::items::Kind;
use crate::names::Meaning;

impl Checker<'_, '_> {
    pub fn pattern(&mut self, id: PatternId, matched: &Type) {
        self.own.patterns[id.index()] = matched.clone();
        let tree = self.own.tree;
        let (ty, parts, mut part_types): (Type, Vec<PatternId>, Vec<Type>) = match &tree[id] {
            Pattern::Wildcard => return,
            Pattern::Error => (Type::Error, Vec::new(), Vec::new()),
            Pattern::Literal(literal) => (self.literal(*literal), Vec::new(), Vec::new()),
            Pattern::Text(_) => (Type::STRING, Vec::new(), Vec::new()),
            Pattern::Or(alternatives) => {
                (matched.clone(), alternatives.clone(), vec![matched.clone(); alternatives.len()])
            }
            Pattern::Path(path) => match self.own.resolved.path(path) {
                Meaning::Local(name) => {
                    let earlier = self.own.locals.entry(*name).or_insert_with(|| matched.clone());
                    (earlier.clone(), Vec::new(), Vec::new())
                }
                _ => (self.variant_pattern(path, None).0, Vec::new(), Vec::new()),
            },
            Pattern::Tuple(parts) => {
                let types = self.fresh_for(parts.iter().map(|_| Bounds::NONE));
                (Type::new(Con::Tuple, types.clone()), parts.clone(), types)
            }
            Pattern::Variant { path, args } => {
                let (ty, fields) = self.variant_pattern(path, Some(args.len()));
                (ty, args.clone(), fields)
            }
            Pattern::Struct { path, fields, has_rest } => {
                let (names, parts): (Vec<NameId>, Vec<PatternId>) = fields.iter().copied().unzip();
                let (ty, types) = self.record(path, &names, *has_rest);
                (ty, parts, types)
            }
        };
        let is_error =
            |checker: &mut Self, ty: &Type| checker.group.table.shallow(ty) == Type::Error;
        let is_test = !parts.is_empty() || !self.binds_only(id);
        self.own.has_error_elsewhere |= is_test && (is_error(self, &ty) || is_error(self, matched));
        if self.group.table.unify(matched, &ty).is_err() {
            let [matched, ty] = [matched, &ty].map(|it| self.group.table.spell(it));
            let message = format!("this pattern cannot match a value of type `{matched}`");
            let problem = Diagnostic::new(Code::TypeMismatch, self.at(id), message);
            self.report(problem.label(format!("this matches `{ty}`")));
            part_types.clear();
        }
        for (index, part) in parts.into_iter().enumerate() {
            deep(|| self.pattern(part, part_types.get(index).unwrap_or(&Type::Error)));
        }
    }

    fn binds_only(&self, id: PatternId) -> bool {
        matches!(&self.own.tree[id], Pattern::Path(path)
            if matches!(self.own.resolved.path(path), Meaning::Local(_)))
    }

    /// The type that `path`, with this many patterns in brackets, matches, and its fields' types.
    fn variant_pattern(&mut self, path: &[NameId], given: Option<usize>) -> (Type, Vec<Type>) {
        let Some(&last) = path.last() else { return (Type::Error, Vec::new()) };
        let name = &self.own.tree[last];
        let message = match (self.own.resolved.path(path), given) {
            (Meaning::Error, _) => return (Type::Error, Vec::new()),
            (Meaning::None, None) => return (Type::option(self.fresh()), Vec::new()),
            (Meaning::Some, Some(1)) => {
                let inner = self.fresh();
                return (Type::option(inner.clone()), vec![inner]);
            }
            (Meaning::Variant(item, index), _) => {
                return match self.constructor(item, *index) {
                    Some(it) if it.is_damaged => (Type::Error, Vec::new()),
                    Some(it) => match it.variant.style {
                        Style::Unit if given.is_none() => (it.ty, it.fields),
                        Style::Tuple if given == Some(it.fields.len()) => (it.ty, it.fields),
                        _ => (self.wrong_style(last, it.variant), Vec::new()),
                    },
                    None => (Type::Error, Vec::new()),
                };
            }
            (Meaning::Item(item), None) if item.kind == Kind::Const => {
                let ty = self.path(path);
                if self.group.table.require(&ty, Bounds::EQUAL).is_ok() {
                    return (ty, Vec::new());
                }
                format!("`{name}` cannot be compared, so it cannot be a pattern")
            }
            (Meaning::None, _) => "the variant `None` is written without brackets".to_owned(),
            (Meaning::Some, _) => "the variant `Some` is written `Some(_)`".to_owned(),
            _ => format!("`{name}` is not a variant or a constant of this specification"),
        };
        let problem = Diagnostic::new(Code::TypeMismatch, self.at(last), message);
        (self.report(problem.label("in this pattern")), Vec::new())
    }
}
