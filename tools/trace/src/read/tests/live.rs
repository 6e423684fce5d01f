use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Write};
use std::path::Path;

use flate2::write::GzEncoder;

use super::{assert_mentions, inputs, show_event};
use crate::{Follow, Pipe, Problem, ProblemKind, ReadOptions, Reader, StopFlag};

/// Stands for a pipe that has gone quiet.
struct Quiet;

impl Read for Quiet {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        panic!("the reader waited for more than it needs");
    }
}

fn next(reader: &mut Reader) -> Result<Vec<String>, Problem> {
    let mut batch = reader.inputs.empty_batch();
    let count = reader.read(&mut batch)?;
    Ok((0..count).map(|event| show_event(&reader.inputs, &batch, event)).collect())
}

#[test]
fn the_first_event_is_all_that_detection_needs() {
    let mut flushed = GzEncoder::new(Vec::new(), flate2::Compression::default());
    flushed.write_all(b"n\n1\n").and_then(|()| flushed.flush()).unwrap();
    for start in [
        &b"{\"n\":1}\n"[..],
        b"{\"n\":1}\r",
        b"[{\"n\":1}",
        b"{\n\"n\":1\n}\n",
        b"n\n1\n",
        b"title\rn;m\r1;2\r",
        b"\xFF\xFEn\0\n\x001\0\n\0",
        b"n,s\n1,\xE9\n",
        flushed.get_ref(),
    ] {
        let mut reader = super::reader(
            io::Cursor::new(start.to_vec()).chain(Quiet),
            inputs("n: int"),
            ReadOptions::default(),
        );
        assert_eq!(next(&mut reader).unwrap(), ["1"], "{start:?}");
    }
}

#[test]
fn a_misspelt_header_is_refused_at_the_first_row() {
    let source = b"time,sped\n1,2\n".chain(Quiet);
    let mut reader = super::reader(source, inputs("speed: int"), ReadOptions::default());
    assert_mentions(&next(&mut reader).unwrap_err().render(), &["t:1", "`sped`"]);
}

#[test]
fn a_quiet_pipe_can_be_stopped() {
    let ((source, mut writer), stop) = (io::pipe().unwrap(), StopFlag::default());
    let source = Pipe::new(source, stop.clone()).unwrap();
    let mut reader = super::reader(source, inputs("n: int"), ReadOptions::default());
    writer.write_all(b"n\n1\n2").unwrap();
    assert_eq!(next(&mut reader).unwrap(), ["1"]);
    stop.raise();
    assert_eq!(next(&mut reader).unwrap_err().kind, ProblemKind::Stopped);
}

fn follow(path: &Path) -> Reader {
    let stop = StopFlag::default();
    let source = Follow::new(path.into(), File::open(path).unwrap(), stop.clone()).unwrap();
    // A test that waits in vain fails, and does not hang.
    std::thread::spawn(move || {
        std::thread::sleep(std::time::Duration::from_secs(60));
        stop.raise();
    });
    super::reader(source, inputs("a: int; b: int"), ReadOptions::default())
}

fn append(path: &Path, text: &str) {
    OpenOptions::new().append(true).open(path).unwrap().write_all(text.as_bytes()).unwrap();
}

#[test]
fn following_survives_half_lines_truncation_and_rotation() {
    let folder = tempfile::tempdir().unwrap();
    let (path, old) = (folder.path().join("log"), folder.path().join("log.1"));
    fs::write(&path, "a,b\n1,2\n3,4").unwrap();
    let mut reader = follow(&path);
    assert_eq!(next(&mut reader).unwrap(), ["1 2"]);
    append(&path, "5\n6,");
    assert_eq!(next(&mut reader).unwrap(), ["3 45"]);

    // Longer than before, and with no header.
    fs::write(&path, "70000000,80000000\n").unwrap();
    assert_eq!(next(&mut reader).unwrap(), ["70000000 80000000"]);
    assert_mentions(&warnings(&mut reader), &["truncated", "without the unfinished line 4"]);

    fs::rename(&path, &old).unwrap();
    append(&old, "9,10\n");
    fs::write(&path, "b;a\n12;11\n").unwrap();
    assert_eq!(next(&mut reader).unwrap(), ["9 10"]);
    assert_eq!(next(&mut reader).unwrap(), ["11 12"]);
    assert_eq!(reader.lines(), [2]);
    assert_mentions(&reader.take_warnings()[0].message, &["replaced"]);
}

#[test]
fn a_whole_object_without_its_line_end_survives_truncation() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    fs::write(&path, "{\"a\":1,\"b\":2}\n{\"a\":3,\"b\":4}").unwrap();
    let mut reader = follow(&path);
    assert_eq!(next(&mut reader).unwrap(), ["1 2"]);
    fs::write(&path, "{\"a\":5,\"b\":6}\n").unwrap();
    assert_eq!(next(&mut reader).unwrap(), ["3 4"]);
    assert_eq!(next(&mut reader).unwrap(), ["5 6"]);
}

fn warnings(reader: &mut Reader) -> String {
    reader.take_warnings().iter().map(Problem::render).collect::<Vec<_>>().join("\n")
}

/// Has read the first event of a followed file, which is then renamed to `log.1`.
fn rotated(old: &str, new: impl AsRef<[u8]>) -> (Reader, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    fs::write(&path, old).unwrap();
    let mut reader = follow(&path);
    assert_eq!(next(&mut reader).unwrap(), ["1 2"]);
    fs::rename(&path, folder.path().join("log.1")).unwrap();
    fs::write(&path, new).unwrap();
    (reader, folder)
}

#[test]
fn rows_that_do_not_fit_the_old_header_are_no_titles() {
    for (new, error) in [
        ("3,x\n", "t:1: column `b`"),
        ("3,4,5\n", "t:1: expected 2 cells, found 3"),
        ("x,y\n3,4\n", "t:1: column `a`"),
        ("\n3\n3,4\n", "t:2: expected 2 cells, found 1"),
        ("b,c\n3,4\n", "t:1: there is no column for `a`"),
    ] {
        assert_mentions(&next(&mut rotated("a,b\n1,2\n", new).0).unwrap_err().render(), &[error]);
    }
    for (old, new) in [("", "Week 2\na,b\n3,4\n"), ("log,1\n", "log,2\na,b\n3,4\n")] {
        assert_eq!(next(&mut rotated(&format!("{old}a,b\n1,2\n"), new).0).unwrap(), ["3 4"]);
    }
}

#[test]
fn a_line_that_rotation_cuts_is_joined() {
    let json = "{\"a\":1,\"b\":2}\n{\"a\":12";
    for (old, new) in [
        ("a,b\n1,2\n12", "34,5\n"),
        ("a,b\n1,2\n1234,5", "\n6"),
        ("a,b\n1,2\n12", "a,b\n1234,5\n"),
        (json, "34,\"b\":5}\n"),
        (json, "{\"a\":1234,\"b\":5}\n"),
        (&format!("{json}34,\"c\":"), "{},\"b\":5}\n"),
        (&format!("{json}34,\"c\":{{}}"), ",\"b\":5}\n"),
    ] {
        assert_eq!(next(&mut rotated(old, new).0).unwrap(), ["1234 5"], "{old:?} {new:?}");
    }
}

#[test]
fn a_renamed_file_is_still_read_by_its_own_header() {
    let (mut reader, folder) = rotated("a,b\n1,2\n5,", "b;a\n4;3\n8;");
    assert_eq!(next(&mut reader).unwrap(), ["3 4"]);
    append(&folder.path().join("log.1"), "6\n");
    append(&folder.path().join("log"), "7\n");
    assert_eq!(next(&mut reader).unwrap(), ["5 6"]);
    assert_eq!(next(&mut reader).unwrap(), ["7 8"]);
    assert_mentions(&warnings(&mut reader), &["the renamed file is still being written"]);
}

#[test]
fn a_writer_may_keep_its_offset_in_a_truncated_file() {
    for (before, unread, after, warning) in [
        ("a,b\n1,2\n", "", "34,5\n", "truncated"),
        ("a,b\n1,2\n3", "", "4,5\n", "joined"),
        ("{\"a\":1,\"b\":2}\n", "", "{\"a\":34,\"b\":5}\n", "truncated"),
        ("a,b\n1,2\n6", "6,7\n8", "8,9\n34,5\n", "5 bytes were truncated before"),
    ] {
        let mut writer = tempfile::NamedTempFile::new().unwrap();
        writer.write_all(before.as_bytes()).unwrap();
        let mut reader = follow(writer.path());
        assert_eq!(next(&mut reader).unwrap(), ["1 2"]);
        writer.write_all(unread.as_bytes()).unwrap();
        writer.as_file().set_len(0).unwrap();
        writer.write_all(after.as_bytes()).unwrap();
        assert_eq!(next(&mut reader).unwrap(), ["34 5"]);
        assert_mentions(&warnings(&mut reader), &[warning]);
    }
}
