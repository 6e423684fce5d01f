//! Warnings about a specification that is legal but probably not what was meant.

pub mod allow;
mod checked_item;
mod constant_trigger;
mod floor_division;
mod message;
mod reversed;
mod unused;
mod whole_division;

use checked_item::CheckedItem;

use crate::db::{Db, SourceFile};
use crate::diagnostic::Diagnostic;
use crate::expand::Expansion;
use crate::items::Kind;

/// The warnings that may explain an error, and so are given beside errors too.
pub fn of_comments(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
    floor_division::check(db, file)
}

/// The warnings for `root`, which has no errors. `files` are it and the user's files it imports.
pub fn check(
    db: &dyn Db,
    root: SourceFile,
    files: &[SourceFile],
    expansion: &Expansion,
) -> Vec<Diagnostic> {
    let mut warnings: Vec<Diagnostic> =
        unused::check(db, root).iter().map(|warning| warning.locate(db)).collect();
    for &file in files {
        let items: Vec<CheckedItem<'_>> = CheckedItem::all(db, file).collect();
        warnings.extend(whole_division::check(&items));
        for item in &items {
            warnings.extend(reversed::check(item));
            let stream = expansion.named.get(item.item).filter(|_| item.item.kind == Kind::Trigger);
            if let Some(&stream) = stream {
                warnings.extend(constant_trigger::check(item, &expansion.plan, stream));
                warnings.extend(message::check(item, expansion, stream));
            }
        }
    }
    warnings
}
