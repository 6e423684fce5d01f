//! New names in patterns that were probably meant as a variant or a constant.

use lola_syntax::ast::{Name, NameId, Pattern, PatternId};
use lola_theory::words::nearest;
use lola_theory::{Con, Style, Type};

use super::checker::Member;
use crate::db::Db;
use crate::items::Kind;
use crate::names::{Meaning, Space, scope};
use crate::types::{data, data_item};

pub struct Suspect {
    pub pattern: PatternId,
    pub name: NameId,
    pub meant: Name,
    /// What `meant` would mean in the pattern, if it can stand there alone.
    pub replacement: Option<Replacement>,
}

pub enum Replacement {
    Bool(bool),
    Named(Meaning),
}

/// `types` are those of the item's patterns.
pub fn suspects(db: &dyn Db, own: &Member<'_>, types: &[Type], root: PatternId) -> Vec<Suspect> {
    let (tree, mut pending, mut found) = (own.tree, vec![root], Vec::new());
    while let Some(pattern) = pending.pop() {
        match &tree[pattern] {
            Pattern::Tuple(parts) | Pattern::Or(parts) | Pattern::Variant { args: parts, .. } => {
                pending.extend(parts);
            }
            Pattern::Struct { fields, .. } => {
                // The short form binds the field's own name, which is no slip.
                let is_short = |field: NameId, part: PatternId| matches!(&tree[part], Pattern::Path(path) if tree[path[0]] == tree[field]);
                pending.extend(fields.iter().filter(|it| !is_short(it.0, it.1)).map(|it| it.1));
            }
            Pattern::Path(path) => {
                found.extend(suspect(db, own, pattern, path[0], &types[pattern.index()]))
            }
            _ => {}
        }
    }
    found
}

fn suspect(
    db: &dyn Db,
    own: &Member<'_>,
    pattern: PatternId,
    name: NameId,
    ty: &Type,
) -> Option<Suspect> {
    let (written, local, meanings) =
        (&own.tree[name], Meaning::Local(name), &own.resolved.meanings);
    if meanings[name.index()] != local || written.starts_with('_') {
        return None;
    }
    let scope = scope(db, own.item.file);
    let mut candidates: Vec<(&str, Option<Replacement>)> = match ty.con()? {
        Con::Bool => {
            vec![("true", Some(Replacement::Bool(true))), ("false", Some(Replacement::Bool(false)))]
        }
        Con::Option => vec![("None", Some(Replacement::Named(Meaning::None)))],
        Con::Data(data_name) => {
            let def = &data(db, &data_item(db, data_name)).def;
            let variants = def.variants.iter().filter(|_| def.is_enum).map(|variant| {
                let replacement = match (variant.style, scope.get(Space::Variant, &variant.name)) {
                    (Style::Unit, [only]) => Some(Replacement::Named(only.meaning.clone())),
                    _ => None,
                };
                (variant.name.as_str(), replacement)
            });
            variants.collect()
        }
        _ => Vec::new(),
    };
    let is_constant = |name: &&str| {
        let mut bindings = scope.get(Space::Value, &Name::from(*name)).iter();
        name.starts_with(char::is_lowercase)
            && bindings.any(|it| matches!(&it.meaning, Meaning::Item(it) if it.kind == Kind::Const))
    };
    let constants = scope.names_like(Space::Value, written).into_iter().filter(is_constant);
    candidates.extend(constants.map(|name| (name, None)));

    let names = || candidates.iter().map(|(name, _)| *name);
    let meant = match written.as_str() {
        "null" | "nil" | "nothing" if ty.con() == Some(&Con::Option) => "None",
        _ => nearest(written, names()).or_else(|| names().find(|it| is_cut_short(written, it)))?,
    };
    // A name that is used was meant to bind.
    if meanings.iter().filter(|it| **it == local).count() > 1 {
        return None;
    }
    let (meant, replacement) = candidates.into_iter().find(|(name, _)| *name == meant)?;
    Some(Suspect { pattern, name, meant: meant.into(), replacement })
}

/// `of` for `off`, or `run` for `running`.
fn is_cut_short(written: &str, meant: &str) -> bool {
    meant.starts_with(written) && (written.len() > 2 || written.len() == 2 && meant.len() == 3)
}
