use std::io::Write;

use flate2::write::GzEncoder;

use super::{assert_mentions, read, read_with, values};
use crate::ReadOptions;
use lola_encoding::decode_text;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

pub(super) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn unicode_encodings_and_gzip_give_the_same_events() {
    for text in ["s\r\ncafé 🦀\r\n", "{\"s\":\"café 🦀\"}\r"] {
        let marked = format!("\u{FEFF}{text}");
        for bytes in [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
            [gzip(&text.as_bytes()[..4]), vec![0; 3], gzip(&text.as_bytes()[4..]), vec![0; 2000]]
                .concat(),
            gzip(&utf16(&marked, u16::to_le_bytes)),
            [gzip(&text.as_bytes()[..4]), gzip(&text.as_bytes()[4..])].concat(),
        ] {
            assert_eq!(values("s: string", bytes), ["\"café 🦀\""]);
        }
    }
}

#[test]
fn windows_1252_is_read_with_one_warning() {
    assert_eq!(
        read("größe: string", b"gr\xF6\xDFe\n5 \x80\n\xE9\n"),
        ["2: \"5 €\"", "3: \"é\"", "warning: t:1: text that is not UTF-8 is read as Windows-1252"]
    );
}

#[test]
fn other_encodings_must_be_named() {
    let cyrillic = b"s\n\xE2\xEE\xE4\xE0\n";
    assert_mentions(&read("s: string", cyrillic)[0], &["t:2", "not UTF-8", "--encoding"]);
    let options = ReadOptions { encoding: "CP1251".parse().ok(), ..ReadOptions::default() };
    assert_eq!(read_with("s: string", cyrillic, options), ["2: \"вода\""]);
    assert_mentions(&read("s: string", b"s\n\xC3\xA9 \xE9\n")[0], &["t:2", "mixes UTF-8"]);
    assert_mentions(&read("s: string", b"\xEF\xBB\xBFs\n\xE9\n")[0], &["t:2", "not valid UTF-8"]);
    assert_mentions(
        &read("s: string", b"\xFF\xFEs\0\n\0\x00\xD8\n\0")[0],
        &["t:2", "not valid UTF-16LE"],
    );
}

#[test]
fn cut_gzip_gives_its_whole_lines_and_then_an_error() {
    let packed = gzip(b"n\n1\n23");
    let seen = read("n: int", &packed[..packed.len() - 3]);
    assert_eq!(seen, ["2: 1", "t: cannot read the trace: the gzip data is cut short or damaged"]);
}

#[test]
fn a_spreadsheet_is_named_as_one() {
    assert_mentions(&read("n: int", b"PK\x03\x04\x14\x00\x06")[0], &["spreadsheet", "export"]);
}

#[test]
fn whole_texts_are_decoded_alike() {
    for bytes in [
        b"\xEF\xBB\xBF\xC3\xA9\r\nb\rc\n".to_vec(),
        b"\xE9\r\nb\rc\n".to_vec(),
        utf16("\u{FEFF}é\r\nb\rc\n", u16::to_le_bytes),
    ] {
        assert_eq!(decode_text(&bytes).unwrap(), "é\nb\nc\n");
    }
    assert_eq!(decode_text(b"").unwrap(), "");
    assert_eq!(decode_text(b"a\n\x81\n").unwrap_err().split_once(':').unwrap().0, "line 2");
}
