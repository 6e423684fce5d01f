//! What kind of name the tree has room for at the cursor.

use lola_frontend::Db;
use lola_frontend::items::ItemRef;
use lola_frontend::names::{Meaning, resolve};
use lola_syntax::ast::{
    BinaryOp, Expr, ExprId, ItemKind, Name, NameId, Pattern, PatternId, TestStep, TypeExpr, UseTail,
};
use lola_syntax::{Span, Token, TokenKind};
use lola_theory::Type;

use crate::source::{Entry, encloses};
use crate::symbol::record;

pub const PLACEHOLDER: &str = "lola_completes_here";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Position {
    Expression,
    Pattern,
    Type,
}

pub enum Context {
    /// The first name of a path.
    Scope { position: Position, locals: Vec<NameId>, expected: Option<Type> },
    /// After `qualifier::`.
    Path { position: Position, qualifier: NameId },
    /// After a dot.
    Member(Type),
    /// In the braces of a struct or a variant.
    Field { owner: ItemRef, variant: u32, given: Vec<Name> },
    /// In a `use`, after these names.
    Import { path: Vec<Name>, given: Vec<Name> },
    /// After `given` or `expect`.
    TestedStream { inputs_only: bool },
    /// After `simplify`.
    OwnFunction,
}

/// `None` where a new name is declared.
pub fn find(db: &dyn Db, entry: Entry<'_>, offset: u32, before: &[Token]) -> Option<Context> {
    let is_stand_in =
        |id: &NameId| entry.tree[*id] == PLACEHOLDER && entry.spans.of(*id).start == offset;
    let Some(name) = (0..entry.tree.nodes.names.len() as u32).map(NameId).find(is_stand_in) else {
        // Recovery skipped it, so only the file's names are sure.
        let is_member = matches!(before.last()?.kind, TokenKind::Dot | TokenKind::ColonColon);
        let locals = locals(db, entry, Span { start: offset, end: offset });
        let context = Context::Scope { position: Position::Expression, locals, expected: None };
        return (!is_member && entry.tree.damaged && !before.last()?.starts_line)
            .then_some(context);
    };
    let finder = Finder { db, entry, span: entry.spans.of(name) };
    (finder.in_item())
        .or_else(|| finder.in_record())
        .or_else(|| finder.in_expression())
        .or_else(|| finder.in_pattern())
        .or_else(|| finder.in_type())
}

struct Finder<'a> {
    db: &'a dyn Db,
    entry: Entry<'a>,
    /// Of the placeholder.
    span: Span,
}

impl Finder<'_> {
    fn is_here(&self, name: NameId) -> bool {
        self.entry.spans.of(name) == self.span
    }

    fn texts(&self, names: impl IntoIterator<Item = NameId>) -> Vec<Name> {
        names.into_iter().map(|name| self.entry.tree[name].clone()).collect()
    }

    fn type_of(&self, expr: ExprId) -> Option<Type> {
        self.entry.types(self.db)?.exprs.get(expr.index()).cloned()
    }

    fn in_item(&self) -> Option<Context> {
        match &self.entry.tree.kind {
            ItemKind::Use { path, tail } => {
                let given: Vec<NameId> = match tail {
                    UseTail::Group(entries) => entries.iter().map(|it| it.name).collect(),
                    _ => Vec::new(),
                };
                let at = path.iter().chain(&given).position(|it| self.is_here(*it))?;
                let path = self.texts(path.iter().copied().take(at));
                Some(Context::Import { path, given: self.texts(given) })
            }
            ItemKind::Simplify { function, .. } => {
                self.is_here(*function).then_some(Context::OwnFunction)
            }
            ItemKind::Test { steps, .. } => steps.iter().find_map(|step| match *step {
                TestStep::Given { stream, .. } | TestStep::Expect { stream, .. }
                    if self.entry.spans.of(stream) == self.span =>
                {
                    let inputs_only = matches!(step, TestStep::Given { .. });
                    Some(Context::TestedStream { inputs_only })
                }
                _ => None,
            }),
            _ => None,
        }
    }

    fn in_record(&self) -> Option<Context> {
        let nodes = &self.entry.tree.nodes;
        let built = nodes.exprs.iter().filter_map(|expr| match expr {
            Expr::Struct { path, fields, .. } => {
                Some((path, fields.iter().map(|it| it.0).collect()))
            }
            _ => None,
        });
        let matched = nodes.patterns.iter().filter_map(|pattern| match pattern {
            Pattern::Struct { path, fields, .. } => {
                Some((path, fields.iter().map(|it| it.0).collect::<Vec<NameId>>()))
            }
            _ => None,
        });
        let (path, names) =
            built.chain(matched).find(|(_, names)| names.iter().any(|it| self.is_here(*it)))?;
        let (owner, variant) = record(self.db, resolve(self.db, self.entry.item).path(path))?;
        Some(Context::Field { owner, variant, given: self.texts(names) })
    }

    fn in_expression(&self) -> Option<Context> {
        self.entry.tree.nodes.exprs.iter().zip(0..).find_map(|(expr, id)| match expr {
            Expr::Field { base, name } | Expr::Method { receiver: base, name, .. }
                if self.is_here(*name) =>
            {
                Some(Context::Member(self.type_of(*base)?))
            }
            Expr::Path(path) | Expr::Struct { path, .. } => {
                self.in_path(path, Position::Expression, || self.expected(ExprId(id)))
            }
            _ => None,
        })
    }

    /// The type that the expression's place calls for, where that is plain.
    fn expected(&self, id: ExprId) -> Option<Type> {
        if matches!(self.entry.tree.kind, ItemKind::Trigger { condition, .. } if condition == id) {
            return Some(Type::BOOL);
        }
        self.entry.tree.nodes.exprs.iter().find_map(|parent| match parent {
            Expr::If { condition, .. }
            | Expr::Binary { op: BinaryOp::When, right: condition, .. }
                if *condition == id =>
            {
                Some(Type::BOOL)
            }
            Expr::Binary { left: other, right: it, .. }
            | Expr::Offset { stream: other, default: it, .. }
            | Expr::If { then: other, otherwise: it, .. }
                if *it == id =>
            {
                self.type_of(*other)
            }
            Expr::Call { callee, args } => {
                let position = args.iter().position(|it| *it == id)?;
                self.type_of(*callee)?.as_function()?.0.get(position).cloned()
            }
            _ => None,
        })
    }

    fn in_pattern(&self) -> Option<Context> {
        let Entry { tree, spans, .. } = self.entry;
        let is_tested = tree.nodes.exprs.iter().any(|expr| {
            matches!(expr, Expr::Match { arms, .. }
                if arms.iter().any(|arm| encloses(spans.of(arm.pattern), self.span)))
        });
        tree.nodes.patterns.iter().enumerate().find_map(|(index, pattern)| match pattern {
            Pattern::Path(path) if path.len() == 1 && !is_tested => None,
            Pattern::Path(path) | Pattern::Variant { path, .. } | Pattern::Struct { path, .. } => {
                let expected = || self.entry.types(self.db)?.patterns.get(index).cloned();
                self.in_path(path, Position::Pattern, expected)
            }
            _ => None,
        })
    }

    fn in_type(&self) -> Option<Context> {
        self.entry.tree.nodes.types.iter().find_map(|ty| match ty {
            TypeExpr::Named { path, .. } => self.in_path(path, Position::Type, || None),
            _ => None,
        })
    }

    fn in_path(
        &self,
        path: &[NameId],
        position: Position,
        expected: impl FnOnce() -> Option<Type>,
    ) -> Option<Context> {
        Some(match path.iter().position(|it| self.is_here(*it))? {
            0 => Context::Scope {
                position,
                locals: locals(self.db, self.entry, self.span),
                expected: expected().filter(|ty| ty.con().is_some()),
            },
            at => Context::Path { position, qualifier: path[at - 1] },
        })
    }
}

/// The variables in scope at `span`, innermost first.
fn locals(db: &dyn Db, entry: Entry<'_>, span: Span) -> Vec<NameId> {
    let is_in = |expr: &ExprId| encloses(entry.spans.of(*expr), span);
    let mut patterns: Vec<PatternId> = Vec::new();
    for expr in &entry.tree.nodes.exprs {
        match expr {
            Expr::Let { pattern, body, .. } if is_in(body) => patterns.push(*pattern),
            Expr::Lambda { params, body } if is_in(body) => {
                patterns.extend(params.iter().map(|it| it.0));
            }
            Expr::Comprehension { element, pattern, filter, .. }
                if filter.iter().chain([element]).any(is_in) =>
            {
                patterns.push(*pattern);
            }
            Expr::Match { arms, .. } => {
                let arm = arms.iter().find(|it| it.guard.iter().chain([&it.body]).any(is_in));
                patterns.extend(arm.map(|arm| arm.pattern));
            }
            _ => {}
        }
    }
    let meanings = resolve(db, entry.item).meanings.iter().zip((0..).map(NameId));
    let variables: Vec<NameId> =
        meanings.filter(|(it, name)| **it == Meaning::Local(*name)).map(|it| it.1).collect();
    let bound = patterns.iter().flat_map(|pattern| {
        let span = entry.spans.of(*pattern);
        variables.iter().copied().filter(move |it| encloses(span, entry.spans.of(*it)))
    });
    let params = match &entry.tree.kind {
        ItemKind::Template(it) | ItemKind::Fn(it) => it.params.iter().map(|it| it.name).collect(),
        ItemKind::Simplify { params, .. } => params.clone(),
        _ => Vec::new(),
    };
    bound.chain(params).collect()
}
