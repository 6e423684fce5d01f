//! One page that holds a whole recording and the code that draws it.
//!
//! All text from the user is inside the packed data, which `web/unpack.js` reads: JSON, a zero
//! byte and the columns, deflated and in Base64. So none of it can be taken for markup.

use std::io::{self, Write};

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use lola_debugger::{Kind, Recording, Track};
use serde_json::{Value as Json, json};

use crate::Caption;
use crate::view::{Row, block_name, merged_episodes, role_name, rows, wait};

const HEAD: &str = include_str!("../web/page.html");
const STYLES: [&str; 2] = [include_str!("../web/waveform.css"), include_str!("../web/page.css")];

/// Joined into one module by leaving out their imports, each of which must be one line.
const MODULES: [&str; 11] = [
    include_str!("../web/dom.js"),
    include_str!("../web/axis.js"),
    include_str!("../web/clock.js"),
    include_str!("../web/layout.js"),
    include_str!("../web/marks.js"),
    include_str!("../web/lanes.js"),
    include_str!("../web/waveform.js"),
    include_str!("../web/unpack.js"),
    include_str!("../web/thin.js"),
    include_str!("../web/firings.js"),
    include_str!("../web/page.js"),
];

/// A double holds twice the difference of two such numbers exactly.
const MAX_WHOLE: f64 = (1_u64 << 50) as f64;
const SCALES: [f64; 9] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8];

pub fn write_html(
    recording: &Recording,
    caption: &Caption,
    out: &mut impl Write,
) -> io::Result<()> {
    let mut columns = Columns { events: recording.events(), bytes: Vec::new() };
    let clock = recording.times.as_ref().map(|clock| {
        let times = columns.words("i64", |instant| clock.nanos[instant as usize] as u64);
        json!({ "unit": clock.unit, "times": times })
    });
    let episodes = merged_episodes(recording);
    let contents = json!({
        "title": caption.title,
        "notes": caption.notes,
        "events": recording.events(),
        "clock": clock,
        "lines": columns.numbers(|instant| recording.place_of(instant).map_or(0, |it| it.line) as f64),
        "traces": recording.trace_names().iter().map(|name| &**name).collect::<Vec<_>>(),
        "files": (recording.trace_names().len() > 1).then(|| columns.numbers(|instant| {
            let name = recording.place_of(instant).map(|place| place.trace);
            recording.trace_names().iter().position(|it| Some(it) == name).unwrap_or(0) as f64
        })),
        "numbers": columns.numbers(|instant| recording.own_instant(instant).1 as f64),
        "episodes": columns.numbers(|instant| {
            let next = episodes.get(episodes.partition_point(|[_, last]| *last < instant));
            f64::from(next.is_some_and(|[first, _]| *first <= instant))
        }),
        "tracks": rows(recording).into_iter().filter_map(|row| match row {
            Row::Track(track) => (track.kind != Kind::Formless).then(|| columns.track(track)),
            Row::Ticks(pace, ticks) => Some(columns.ticks(block_name(pace), ticks)),
        }).collect::<Vec<_>>(),
    });

    write!(out, "{HEAD}<style>\n{}</style>\n", STYLES.concat())?;
    write!(out, "<script id=\"data\" type=\"application/octet-stream\">")?;
    let base64 = EncoderWriter::new(&mut *out, &STANDARD);
    let mut packer = ZlibEncoder::new(base64, Compression::new(2));
    for part in [contents.to_string().as_bytes(), &[0], &columns.bytes] {
        packer.write_all(part)?;
    }
    packer.finish()?.finish()?;

    writeln!(out, "</script>\n<script type=\"module\">")?;
    let lines = MODULES.iter().flat_map(|module| module.lines());
    for line in lines.filter(|line| !line.starts_with("import ")) {
        writeln!(out, "{line}")?;
    }
    writeln!(out, "</script>\n</body>\n</html>")
}

struct Columns {
    events: u64,
    bytes: Vec<u8>,
}

impl Columns {
    fn track(&mut self, track: &Track) -> Json {
        let word = |instant| track.word(instant).unwrap_or(0);
        let values = match track.kind {
            _ if track.unit.is_some() => self.words("i64", word),
            Kind::Float => self.numbers(|instant| f64::from_bits(word(instant))),
            _ => (self.deltas(|instant| word(instant) as i64 as f64))
                .unwrap_or_else(|| self.words("i64", word)),
        };
        let gaps = (0..self.events)
            .any(|instant| track.gap(instant) != 0)
            .then(|| self.numbers(|instant| track.gap(instant) as f64));
        let waits = (0..self.events)
            .any(|instant| wait(track, instant) != 0)
            .then(|| self.numbers(|instant| wait(track, instant) as f64));
        let labels: Vec<String> = match track.kind {
            Kind::Trigger => track.labels.iter().map(|message| message.to_string()).collect(),
            _ => (0..track.labels.len()).map(|index| track.label_text(index as u64)).collect(),
        };
        json!({
            "name": track.name,
            "role": role_name(track),
            "type": track.type_name,
            "kind": track.kind,
            "unit": track.unit,
            "origin": track.origin.to_string(),
            "isOptional": track.is_optional,
            "labels": labels,
            "thresholds": track.thresholds,
            "values": values,
            "gaps": gaps,
            "waits": waits,
        })
    }

    fn ticks(&mut self, name: String, ticks: &[u64]) -> Json {
        json!({
            "name": name,
            "role": "ticks",
            "type": "bool",
            "kind": Kind::Trigger,
            "labels": ["tick"],
            "thresholds": [],
            "values": self.numbers(|instant| f64::from(ticks.binary_search(&instant).is_ok())),
            "gaps": null,
            "waits": null,
        })
    }

    fn numbers(&mut self, number: impl Fn(u64) -> f64) -> Json {
        (self.deltas(&number)).unwrap_or_else(|| self.words("f64", |at| number(at).to_bits()))
    }

    /// Most logs hold short decimals that change slowly, whose differences take a byte or two.
    /// `None` unless every number reads back exactly.
    fn deltas(&mut self, number: impl Fn(u64) -> f64) -> Option<Json> {
        let whole = |instant, scale: f64| (number(instant) * scale).round();
        let fits = |instant, scale| {
            let whole = whole(instant, scale);
            whole.abs() < MAX_WHOLE
                && (whole as i64 as f64 / scale).to_bits() == number(instant).to_bits()
        };
        let scale = SCALES.into_iter().find(|scale| (0..self.events).all(|at| fits(at, *scale)))?;
        let (start, mut last) = (self.bytes.len(), 0);
        for instant in 0..self.events {
            let value = whole(instant, scale) as i64;
            let delta = value - std::mem::replace(&mut last, value);
            let mut zigzag = (delta << 1 ^ delta >> 63) as u64;
            while zigzag >= 0x80 {
                self.bytes.push(zigzag as u8 | 0x80);
                zigzag >>= 7;
            }
            self.bytes.push(zigzag as u8);
        }
        Some(json!({ "form": "deltas", "start": start, "scale": scale }))
    }

    fn words(&mut self, form: &str, word: impl Fn(u64) -> u64) -> Json {
        let start = self.bytes.len();
        self.bytes.extend((0..self.events).flat_map(|instant| word(instant).to_le_bytes()));
        json!({ "form": form, "start": start, "scale": 1 })
    }
}
