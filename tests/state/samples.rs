//! States that releases have saved. They are never written again: each must open for ever.

use crate::{Folder, SPEC, events};

/// After 50 events, of which `--reorder` holds the last.
const VERSION_1: [(&str, &str); 2] = [
    ("--emit rows --reorder 1s", include_str!("version_1/rows.state")),
    ("--emit verdicts", include_str!("version_1/verdicts.state")),
];

#[test]
fn every_sample_goes_on_as_one_run_would() {
    for (flags, state) in VERSION_1 {
        let (folder, lines) = (Folder::with(SPEC), events(0, 80));
        folder.write("first", lines[..50].concat());
        folder.write("rest", lines[50..].concat());
        folder.write("all", lines.concat());
        folder.write("s", state);
        let first = folder.run(&format!("first --open-end --state new {flags}"));
        let rest = folder.run(&format!("rest --state s {flags}"));
        assert_eq!(first + &rest, folder.run(&format!("all {flags}")), "{flags}");
    }
}
