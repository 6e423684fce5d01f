//! States that releases have saved. They are never written again: each must open for ever.

use crate::{Folder, SPEC, events};

/// After 50 events, of which `--reorder` holds the last.
const VERSION_1: [(&str, &str); 3] = [
    ("--emit rows --reorder 1s", include_str!("version_1/rows.state")),
    ("--emit verdicts", include_str!("version_1/verdicts.state")),
    ("--emit episodes", include_str!("version_1/episodes.state")),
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

/// After 50 events, of which only the last one's verdicts were not taken, and no firing was.
#[test]
fn the_sample_of_the_library_goes_on_as_one_monitor_would() {
    let (spec, lines) = (lola::Spec::compile(SPEC).unwrap(), events(0, 80));
    let restored = spec.restore(include_bytes!("version_1/library.state")).unwrap();
    let [resumed, whole] = [(restored, 50), (spec.monitor(), 0)].map(|(mut monitor, first)| {
        for (at, line) in lines.iter().enumerate().skip(first) {
            monitor.push_json(line).unwrap();
            if at < 49 {
                monitor.verdicts().for_each(drop);
            }
        }
        let firings: Vec<_> = monitor.firings().collect();
        format!("{firings:?} {:?}", monitor.verdicts().collect::<Vec<_>>())
    });
    assert_eq!(resumed, whole);
}
