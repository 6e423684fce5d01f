//! The standard library, built into the binary.

use std::path::{Path, PathBuf};

use crate::db::{Db, SourceFile};

/// The folder that messages show for built-in modules.
pub const FOLDER: &str = "<std>";

/// Each module's name and source.
pub const MODULES: [(&str, &str); 8] = [
    ("ltl", include_str!("../std/ltl.lola")),
    ("mtl", include_str!("../std/mtl.lola")),
    ("mltl", include_str!("../std/mltl.lola")),
    ("stl", include_str!("../std/stl.lola")),
    ("dense", include_str!("../std/dense.lola")),
    ("signal", include_str!("../std/signal.lola")),
    ("stats", include_str!("../std/stats.lola")),
    ("geo", include_str!("../std/geo.lola")),
];

/// The names that released modules have gained since. A `*` does not bring one that would hide a
/// variant or a name lifted from Rust, as it does the others.
pub(crate) const ADDED_NAMES: [&str; 9] = [
    "always_ever",
    "eventually_ever",
    "held_for",
    "historically_ever",
    "integral",
    "once_ever",
    "rate",
    "silent_for",
    "strict_until",
];

pub fn module(db: &dyn Db, name: &str) -> Option<SourceFile> {
    MODULES.iter().any(|(module, _)| *module == name).then(|| db.file(&path(name)))
}

pub(crate) fn source(wanted: &Path) -> Option<&'static str> {
    MODULES.iter().find(|(name, _)| path(name) == wanted).map(|(_, source)| *source)
}

fn path(name: &str) -> PathBuf {
    Path::new(FOLDER).join(format!("{name}.lola"))
}
