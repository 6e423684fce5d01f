//! The Value Change Dump format, which waveform viewers read.

use std::io::{self, Write};

use lola_debugger::{Decided, Kind, Recording, Track};
use rustc_hash::FxHashSet;

use crate::timescale::Timescale;
use crate::view::role_name;

const SCOPES: [&str; 4] = ["input", "define", "output", "trigger"];

pub fn write_vcd(recording: &Recording, out: &mut impl Write) -> io::Result<()> {
    let variables: Vec<(&Track, String)> =
        recording.drawn_tracks().enumerate().map(|(index, track)| (track, code(index))).collect();
    writeln!(out, "$version lola {} $end", env!("CARGO_PKG_VERSION"))?;
    let timescale = recording.times.as_ref().and_then(Timescale::fitting);
    match &timescale {
        Some(it) => writeln!(out, "$comment #0 is {} $end\n$timescale {it} $end", it.zero)?,
        None => writeln!(out, "$timescale 1 s $end")?,
    }
    declare(&variables, out)?;
    let state = |track: &Track, instant| {
        let word = track.word(instant);
        let word = if track.kind == Kind::Trigger { word.map(|it| it.min(1)) } else { word };
        (word, is_unknown(track, instant))
    };
    let mut next_free = 0;
    for instant in 0..recording.events() {
        // Events with equal times follow one another, so that none hides the one before.
        let tick = timescale.as_ref().map_or(0, |it| it.tick(instant)).max(next_free);
        next_free = tick + 1;
        let mut changed = (variables.iter())
            .filter(|(it, _)| instant == 0 || state(it, instant) != state(it, instant - 1))
            .peekable();
        if changed.peek().is_some() {
            writeln!(out, "#{tick}{}", if instant == 0 { "\n$dumpvars" } else { "" })?;
            changed.try_for_each(|(track, code)| write_value(track, instant, code, out))?;
            out.write_all(if instant == 0 { b"$end\n" } else { b"" })?;
        }
    }
    // Gives the last instant its length.
    writeln!(out, "#{next_free}")
}

fn declare(variables: &[(&Track, String)], out: &mut impl Write) -> io::Result<()> {
    for scope in SCOPES {
        let mut members: Vec<_> = variables.iter().filter(|it| role_name(it.0) == scope).collect();
        if members.is_empty() {
            continue;
        }
        writeln!(out, "$scope module {scope}s $end")?;
        // A name that must be respelt does not take the place of one that need not be.
        members.sort_by_key(|it| words(&it.0.name).any(|word| !word.is_ascii()));
        let mut taken = FxHashSet::default();
        for (track, code) in members {
            let form = match track.kind {
                Kind::Int => "integer 64",
                Kind::Float => "real 64",
                Kind::Label => "string 1",
                _ => "wire 1",
            };
            writeln!(out, "$var {form} {code} {} $end", identifier(&track.name, &mut taken))?;
        }
        writeln!(out, "$upscope $end")?;
    }
    writeln!(out, "$enddefinitions $end")
}

fn write_value(track: &Track, instant: u64, code: &str, out: &mut impl Write) -> io::Result<()> {
    match (track.kind, track.word(instant)) {
        (Kind::Int, Some(word)) => writeln!(out, "b{word:b} {code}"),
        (Kind::Int, None) if is_unknown(track, instant) => writeln!(out, "bx {code}"),
        (Kind::Int, None) => writeln!(out, "bz {code}"),
        (Kind::Float, word) => writeln!(out, "r{:?} {code}", word.map_or(f64::NAN, f64::from_bits)),
        (Kind::Label, Some(word)) => {
            // Viewers read C's escapes, and a space would end the value.
            out.write_all(b"s")?;
            for byte in track.label_text(word).bytes() {
                match byte {
                    b'\\' | b'$' | ..=b' ' | 0x7f.. => write!(out, "\\{byte:03o}")?,
                    _ => out.write_all(&[byte])?,
                }
            }
            writeln!(out, " {code}")
        }
        (Kind::Label, None) => writeln!(out, "s? {code}"),
        (_, Some(word)) => writeln!(out, "{}{code}", word.min(1)),
        (_, None) => writeln!(out, "x{code}"),
    }
}

fn is_unknown(track: &Track, instant: u64) -> bool {
    track.decided(instant) == Decided::Never || track.is_fault(instant)
}

/// The short name by which changes refer to a variable.
fn code(index: usize) -> String {
    let digits = std::iter::successors(Some(index), |rest| (*rest >= 26).then_some(rest / 26));
    digits.map(|digit| char::from(b'A' + (digit % 26) as u8)).collect()
}

fn words(name: &str) -> impl Iterator<Item = &str> {
    name.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|it| !it.is_empty())
}

/// The words of `name` in ASCII, joined by `_`, and numbered if that is taken.
fn identifier(name: &str, taken: &mut FxHashSet<String>) -> String {
    let ascii = deunicode::deunicode(&words(name).collect::<Vec<_>>().join(" "));
    let joined = words(&ascii).collect::<Vec<_>>().join("_");
    let stem = if joined.is_empty() { "_" } else { &joined };
    let (mut name, mut number) = (stem.to_owned(), 1);
    while !taken.insert(name.clone()) {
        number += 1;
        name = format!("{stem}_{number}");
    }
    name
}
