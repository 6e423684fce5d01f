//! Finds the cases that a `match` leaves out, and the arms that it cannot reach, by asking
//! whether a pattern matches any value that the ones before it do not.

use lola_syntax::ast::{Arm, Expr, ExprId, Literal, Name, NameId, Pattern, PatternId};
use lola_syntax::quote_name;
use lola_theory::{Style, Type, deep};

use super::checker::Member;
use super::misspelt::{Replacement, Suspect, suspects};
use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic, words};
use crate::items::{ItemRef, Kind};
use crate::limits;
use crate::names::Meaning;
use crate::types::{data, through_alias};

const MOST_CASES_NAMED: usize = 50;

#[derive(Clone, PartialEq)]
enum Head {
    Bool(bool),
    Some,
    None,
    Tuple(usize),
    /// A struct is its own variant 0.
    Variant(ItemRef, usize),
    // These are among endlessly many values.
    Number(Literal),
    Text(Name),
    Constant(ItemRef),
}

#[derive(Clone)]
enum Case {
    Any,
    Built(Head, Vec<Case>),
    Either(Vec<Case>),
}

/// The patterns that are left to match, with the next one last.
type Row<'a> = Vec<&'a Case>;

struct TooHard;

pub fn check<'db>(db: &'db dyn Db, own: &mut Member<'db>, types: &[Type]) {
    let tree = own.tree;
    let mut search = Search { db, own, types, assumed: None, steps: 0 };
    for (expr, index) in tree.nodes.exprs.iter().zip(0..) {
        let outcome = match expr {
            Expr::Match { scrutinee, arms } => search.check_match(*scrutinee, arms),
            Expr::Let { pattern, .. } | Expr::Comprehension { pattern, .. } => {
                search.check_binder(*pattern)
            }
            Expr::Lambda { params, .. } => {
                params.iter().try_for_each(|it| search.check_binder(it.0))
            }
            _ => Ok(()),
        };
        if outcome.is_err() {
            let at = search.own.item.at(ExprId(index));
            let problem = Diagnostic::new(
                Code::ExpansionLimit,
                at,
                "these patterns are too intricate to check",
            );
            return search.own.diagnostics.push(problem.help("split them over several `match`es"));
        }
    }
}

struct Search<'a, 'db> {
    db: &'db dyn Db,
    own: &'a mut Member<'db>,
    /// Of the item's patterns.
    types: &'a [Type],
    /// A pattern that is read as something else, to try a fix.
    assumed: Option<(PatternId, Head)>,
    steps: usize,
}

impl Search<'_, '_> {
    fn check_match(&mut self, scrutinee: ExprId, arms: &[Arm]) -> Result<(), TooHard> {
        let item = self.own.item;
        let cases: Vec<Case> = arms.iter().map(|arm| self.lower(arm.pattern)).collect();
        let certain = |upto: usize| {
            let unguarded = arms[..upto].iter().zip(&cases).filter(|(arm, _)| arm.guard.is_none());
            unguarded.map(|(_, case)| case)
        };
        let missing = self.missing(certain(arms.len()).cloned().collect())?;
        if !missing.is_empty() {
            let message = format!("this `match` does not cover {}", words::quoted_list(&missing));
            let mut problem = Diagnostic::new(Code::NonExhaustive, item.at(scrutinee), message)
                .label("this can hold a value that no arm matches")
                .note("a stream has a value at every instant, so some arm must always apply");
            if arms.iter().any(|arm| arm.guard.is_some()) {
                problem = problem.note("an arm with an `if` covers nothing for certain");
            }
            if let Some(last) = arms.last() {
                let added: String =
                    missing.iter().map(|case| format!(", {case} => todo")).collect();
                let title = "add the missing arms, and replace each `todo`";
                problem = problem.wrap(title, item.at(last.body), "", &added);
            }
            self.own.diagnostics.push(problem);
        }

        let before = self.steps;
        for arm in arms {
            for suspect in suspects(self.db, self.own, self.types, arm.pattern) {
                self.report_misspelt(suspect, arms);
            }
        }
        for (index, arm) in arms.iter().enumerate() {
            let earlier = certain(index).map(|case| vec![case]).collect();
            match self.witness(earlier, vec![&cases[index]]) {
                Ok(Some(_)) => {}
                Ok(None) => self.own.diagnostics.push(
                    Diagnostic::new(
                        Code::UnreachableArm,
                        item.at(arm.pattern),
                        "this arm is never taken",
                    )
                    .label("the arms above match everything that this does")
                    .note("arms are tried in order, and a new name matches any value"),
                ),
                // A warning is not worth refusing the specification for.
                Err(TooHard) => break,
            }
        }
        self.steps = self.steps.min(before + limits::MATCH_STEPS / 1000);
        Ok(())
    }

    fn report_misspelt(&mut self, suspect: Suspect, arms: &[Arm]) {
        let Suspect { pattern, name, meant, replacement } = suspect;
        let (at, written) = (self.own.item.at(pattern), &self.own.tree[name]);
        let message = format!("`{written}` is a new name, and so matches every value");
        let warning = Diagnostic::new(Code::MisspeltVariant, at.clone(), message)
            .label(format!("did you mean `{meant}`?"));
        let spelt = match replacement {
            Some(Replacement::Bool(_)) => meant.to_string(),
            _ => quote_name(&meant).into_owned(),
        };
        let head = replacement.and_then(|replacement| match replacement {
            Replacement::Bool(value) => Some(Head::Bool(value)),
            Replacement::Named(meaning) => self.head_of(&meaning),
        });
        self.assumed = head.map(|head| (pattern, head));
        let unguarded = arms.iter().filter(|arm| arm.guard.is_none());
        let missing = self.missing(unguarded.map(|arm| self.lower(arm.pattern)).collect());
        self.own.diagnostics.push(match (self.assumed.take(), missing.as_deref()) {
            (Some(_), Ok([])) => warning.fix(format!("write `{meant}`"), [(at, spelt)]),
            (Some(_), Ok(missing)) => warning.help(format!(
                "write `{meant}` and cover {} too, or write `_` for all other values",
                words::quoted_list(missing)
            )),
            _ => warning.help("to match all other values, write `_`"),
        });
    }

    fn check_binder(&mut self, pattern: PatternId) -> Result<(), TooHard> {
        let case = self.lower(pattern);
        let missing = self.missing(vec![case])?;
        if !missing.is_empty() {
            let message = format!("this pattern does not cover {}", words::quoted_list(&missing));
            self.own.diagnostics.push(
                Diagnostic::new(Code::NonExhaustive, self.own.item.at(pattern), message)
                    .note("the pattern of a `let`, a lambda or a `for` must match every value")
                    .help("use `match`, with an arm for the other cases"),
            );
        }
        Ok(())
    }

    fn missing(&mut self, mut covered: Vec<Case>) -> Result<Vec<String>, TooHard> {
        let mut missing = Vec::new();
        while missing.len() < MOST_CASES_NAMED {
            let rows = covered.iter().map(|case| vec![case]).collect();
            let Some(case) = self.witness(rows, vec![&Case::Any])?.and_then(|mut it| it.pop())
            else {
                break;
            };
            missing.push(self.spell(&case));
            covered.push(case);
        }
        Ok(missing)
    }

    /// Values that `query` matches and no row does.
    fn witness<'c>(
        &mut self,
        rows: Vec<Row<'c>>,
        mut query: Row<'c>,
    ) -> Result<Option<Vec<Case>>, TooHard> {
        self.steps += (rows.len() + 1) * (query.len() + 1);
        if self.steps > limits::MATCH_STEPS {
            return Err(TooHard);
        }
        if rows.iter().any(|row| row.iter().all(|case| matches!(case, Case::Any))) {
            return Ok(None);
        }
        let Some(next) = query.pop() else { return Ok(Some(Vec::new())) };
        let rows = split_alternatives(rows);
        deep(|| match next {
            Case::Built(head, parts) => {
                self.witness_with(head, parts.iter().collect(), &rows, &query)
            }
            Case::Either(alternatives) => first_found(alternatives, |alternative| {
                self.witness(rows.clone(), query.iter().copied().chain([alternative]).collect())
            }),
            Case::Any => self.witness_for_any(&rows, query),
        })
    }

    fn witness_for_any<'c>(
        &mut self,
        rows: &[Row<'c>],
        query: Row<'c>,
    ) -> Result<Option<Vec<Case>>, TooHard> {
        let present: Vec<&Head> = (rows.iter())
            .filter_map(|row| match row.last() {
                Some(Case::Built(head, _)) => Some(head),
                _ => None,
            })
            .collect();
        // A constant may stand among the variants of its type.
        let all = present.iter().find_map(|head| self.siblings(head));
        let absent = match all
            .as_ref()
            .map(|all| (all, all.iter().find(|it| !present.contains(it))))
        {
            Some((all, None)) => {
                return first_found(all, |head| {
                    self.witness_with(head, vec![&Case::Any; self.arity(head)], rows, &query)
                });
            }
            Some((_, Some(head))) => Case::Built(head.clone(), vec![Case::Any; self.arity(head)]),
            None => Case::Any,
        };
        let open = rows.iter().filter_map(|row| match row.split_last() {
            Some((Case::Any, rest)) => Some(rest.to_vec()),
            _ => None,
        });
        let found = self.witness(open.collect(), query)?;
        Ok(found.map(|rest| rest.into_iter().chain([absent]).collect()))
    }

    fn witness_with<'c>(
        &mut self,
        head: &Head,
        parts: Row<'c>,
        rows: &[Row<'c>],
        query: &[&'c Case],
    ) -> Result<Option<Vec<Case>>, TooHard> {
        let arity = parts.len();
        self.steps += rows.len();
        let open = |rest: &[&'c Case], parts: Row<'c>| -> Row<'c> {
            rest.iter().copied().chain(parts.into_iter().rev()).collect()
        };
        let narrowed = rows.iter().filter_map(|row| match row.split_last()? {
            (Case::Built(own, parts), rest) if own == head => {
                Some(open(rest, parts.iter().collect()))
            }
            (Case::Any, rest) => Some(open(rest, vec![&Case::Any; arity])),
            _ => None,
        });
        Ok(self.witness(narrowed.collect(), open(query, parts))?.map(|mut found| {
            let parts = found.drain(found.len() - arity..).rev().collect();
            found.push(Case::Built(head.clone(), parts));
            found
        }))
    }

    /// Every head of the same type, unless there is no end to them.
    fn siblings(&self, head: &Head) -> Option<Vec<Head>> {
        match head {
            Head::Bool(_) => Some(vec![Head::Bool(true), Head::Bool(false)]),
            Head::Some | Head::None => Some(vec![Head::Some, Head::None]),
            Head::Tuple(_) => Some(vec![head.clone()]),
            Head::Variant(item, _) => {
                let count = data(self.db, item).def.variants.len();
                Some((0..count).map(|index| Head::Variant(item.clone(), index)).collect())
            }
            Head::Number(_) | Head::Text(_) | Head::Constant(_) => None,
        }
    }

    fn arity(&self, head: &Head) -> usize {
        match head {
            Head::Some => 1,
            Head::Tuple(arity) => *arity,
            Head::Variant(item, index) => data(self.db, item).def.variants[*index].fields.len(),
            _ => 0,
        }
    }

    fn head_of(&self, meaning: &Meaning) -> Option<Head> {
        match through_alias(self.db, meaning) {
            Meaning::Some => Some(Head::Some),
            Meaning::None => Some(Head::None),
            Meaning::Variant(item, index) => Some(Head::Variant(item, index as usize)),
            Meaning::Item(item) if item.kind == Kind::Struct => Some(Head::Variant(item, 0)),
            Meaning::Item(item) => Some(Head::Constant(item)),
            _ => None,
        }
    }

    fn lower(&self, id: PatternId) -> Case {
        let tree = self.own.tree;
        let lower_all = |ids: &[PatternId]| ids.iter().map(|id| deep(|| self.lower(*id))).collect();
        let head_of = |path: &[NameId]| self.head_of(self.own.resolved.path(path));
        let (head, parts) = match &tree[id] {
            _ if self.assumed.as_ref().is_some_and(|(pattern, _)| *pattern == id) => {
                (self.assumed.clone().map(|(_, head)| head), Vec::new())
            }
            Pattern::Error | Pattern::Wildcard => return Case::Any,
            Pattern::Or(alternatives) => return Case::Either(lower_all(alternatives)),
            Pattern::Literal(Literal::Bool(value)) => (Some(Head::Bool(*value)), Vec::new()),
            Pattern::Literal(number) => (Some(Head::Number(*number)), Vec::new()),
            Pattern::Text(text) => (Some(Head::Text(text.clone())), Vec::new()),
            Pattern::Tuple(parts) => (Some(Head::Tuple(parts.len())), lower_all(parts)),
            Pattern::Path(path) => (head_of(path), Vec::new()),
            Pattern::Variant { path, args } => (head_of(path), lower_all(args)),
            Pattern::Struct { path, fields, .. } => {
                let Some(Head::Variant(item, index)) = head_of(path) else { return Case::Any };
                let parts =
                    data(self.db, &item).def.variants[index].fields.iter().map(|declared| {
                        let written = fields.iter().find(|(name, _)| tree[*name] == declared.name);
                        written.map_or(Case::Any, |(_, pattern)| deep(|| self.lower(*pattern)))
                    });
                (Some(Head::Variant(item.clone(), index)), parts.collect())
            }
        };
        head.map_or(Case::Any, |head| Case::Built(head, parts))
    }

    fn spell(&self, case: &Case) -> String {
        let Case::Built(head, parts) = case else { return "_".to_owned() };
        let parts: Vec<String> = parts.iter().map(|part| deep(|| self.spell(part))).collect();
        match head {
            Head::Bool(value) => value.to_string(),
            Head::None => "None".to_owned(),
            Head::Some => format!("Some({})", parts.concat()),
            Head::Tuple(_) => format!("({})", parts.join(", ")),
            Head::Variant(item, index) => {
                let variant = &data(self.db, item).def.variants[*index];
                let name = quote_name(&variant.name);
                match variant.style {
                    Style::Unit => name.to_string(),
                    Style::Tuple => format!("{name}({})", parts.join(", ")),
                    Style::Named => {
                        let told =
                            variant.fields.iter().zip(&parts).filter(|(_, part)| *part != "_");
                        let told = told
                            .map(|(field, part)| format!("{}: {part}, ", quote_name(&field.name)));
                        format!("{name} {{ {}.. }}", told.collect::<String>())
                    }
                }
            }
            Head::Number(_) | Head::Text(_) | Head::Constant(_) => "_".to_owned(),
        }
    }
}

/// Gives each alternative of a row's next pattern a row of its own.
fn split_alternatives(mut rows: Vec<Row<'_>>) -> Vec<Row<'_>> {
    let mut split = Vec::with_capacity(rows.len());
    while let Some(row) = rows.pop() {
        match row.split_last() {
            Some((Case::Either(alternatives), rest)) => {
                rows.extend(
                    alternatives.iter().map(|it| rest.iter().copied().chain([it]).collect()),
                );
            }
            _ => split.push(row),
        }
    }
    split
}

fn first_found<'a, T, U>(
    options: &'a [T],
    mut search: impl FnMut(&'a T) -> Result<Option<U>, TooHard>,
) -> Result<Option<U>, TooHard> {
    options.iter().find_map(|option| search(option).transpose()).transpose()
}
