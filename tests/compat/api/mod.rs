//! Uses every item of the public Rust interface of release 0.1.0, and must compile unchanged.
//!
//! Codes, kinds, places and values are held. Of a message, only what it names is.

mod command;
mod compiling;
mod lifting;
mod monitoring;
mod traits;

/// Takes the verdicts, each as `stream[instant] = JSON`.
fn take_verdicts(monitor: &mut lola::Monitor) -> Vec<String> {
    let verdicts = monitor.verdicts();
    verdicts
        .map(|it| format!("{}[{}] = {}", it.stream(), it.instant(), it.json().unwrap()))
        .collect()
}

#[track_caller]
fn assert_mentions(shown: impl ToString, words: &[&str]) {
    let text = shown.to_string();
    for word in words {
        assert!(text.contains(word), "`{word}` is not in: {text}");
    }
}
