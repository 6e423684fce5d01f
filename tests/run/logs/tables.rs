//! Parquet and Arrow.

use std::sync::Arc;

use arrow_array::builder::{Int32Builder, MapBuilder, StringBuilder};
use arrow_array::types::{Int8Type, Int64Type};
use arrow_array::*;
use parquet::basic::Compression;

use super::write;
use crate::Case;

pub const SPEC: &str = r#"enum Mode { Idle, Run }
    struct Pos { z: float from "alt" }
    input at: time
    input took: duration
    input mode: Mode
    input pos: Pos
    input alt: float from "pos.alt"
    input second: Option<int> from "codes[1]"
    input price: float
    input tags: Map<string, int>
    input big: int
    output y = (at, took, mode, pos.z + alt, second, price, tags, big)"#;

pub fn batch(last: u64) -> RecordBatch {
    let mut tags = MapBuilder::new(None, StringBuilder::new(), Int32Builder::new());
    tags.keys().append_value("k");
    tags.values().append_value(1);
    (0..2).for_each(|_| tags.append(true).unwrap());
    let floats = |values: [f32; 2]| Arc::new(Float32Array::from(values.to_vec())) as ArrayRef;
    let pos = StructArray::try_from(vec![("lat", floats([0.0, 0.0])), ("alt", floats([0.5, 1.0]))]);
    let codes =
        ListArray::from_iter_primitive::<Int64Type, _, _>([Some(vec![Some(1), Some(2)]), None]);
    let columns: [(&str, ArrayRef); 9] = [
        ("unread", Arc::new(BinaryArray::from(vec![&b"\xFF"[..], b""]))),
        ("at", Arc::new(TimestampMillisecondArray::from(vec![1500, 86_400_000]))),
        ("took", Arc::new(DurationMicrosecondArray::from(vec![250, -1]))),
        ("mode", Arc::new(["idle", "Run"].into_iter().collect::<DictionaryArray<Int8Type>>())),
        ("pos", Arc::new(pos.unwrap())),
        ("codes", Arc::new(codes)),
        (
            "price",
            Arc::new(Decimal128Array::from(vec![1999, -5]).with_precision_and_scale(9, 2).unwrap()),
        ),
        ("tags", Arc::new(tags.finish())),
        ("big", Arc::new(UInt64Array::from(vec![7, last]))),
    ];
    RecordBatch::try_from_iter(columns).unwrap()
}

const ROWS: [&str; 2] = [
    r#"["1970-01-01T00:00:01.5Z",0.00025,"Idle",1.0,2,19.99,{"k":1},7]"#,
    r#"["1970-01-02T00:00:00Z",-0.000001,"Run",2.0,null,-0.05,{},8]"#,
];

fn files(batch: &RecordBatch) -> Vec<Vec<u8>> {
    let codecs = [
        Compression::SNAPPY,
        Compression::LZ4_RAW,
        Compression::GZIP(<_>::default()),
        Compression::ZSTD(<_>::default()),
    ];
    let mut files = codecs.map(|codec| write::parquet(batch, codec)).to_vec();
    files.push(zstd::encode_all(&files[0][..], 1).unwrap());
    files.extend([write::arrow_file(batch), write::arrow_stream(batch)]);
    files
}

#[test]
fn each_type_maps_to_its_own_in_a_file_and_through_a_pipe() {
    for file in files(&batch(8)) {
        let case = Case::new(SPEC, file);
        case.run("").gives(&ROWS).fails(0, &[]);
        let piped = case.command("").stdin(std::fs::File::open(case.path("t")).unwrap()).output();
        crate::Ran::from(piped.unwrap()).gives(&ROWS).fails(0, &[]);
    }
}

#[test]
fn a_value_that_does_not_fit_is_a_bad_row() {
    for file in files(&batch(1 << 63)) {
        Case::new(SPEC, &file)
            .run("")
            .gives(&ROWS[..1])
            .fails(3, &["t:2", "`big`", "9223372036854775808"]);
        Case::new("input codes: List<int>", &file)
            .run("")
            .fails(3, &["t:2", "null", "Option<List<int>>"]);
        Case::new("input at: int", &file).run("").fails(3, &["t:1", "found the time"]);
        Case::new("input prise: float", &file)
            .run("")
            .fails(3, &["no column for `prise`", "`price`"]);
    }
}

#[test]
fn a_timestamp_with_no_zone_takes_the_given_one() {
    let case = Case::new("input at: time\noutput y = at.hour()", write::arrow_file(&batch(8)));
    case.run("--time-zone Asia/Tokyo").gives(&["15", "15"]);
}

#[test]
fn bad_rows_are_skipped_among_many() {
    let numbers: Int64Array = (0..20_000).map(|n| (n % 1000 != 999).then_some(n)).collect();
    let batch = RecordBatch::try_from_iter([("n", Arc::new(numbers) as ArrayRef)]).unwrap();
    let case =
        Case::new("input n: int\ntrigger n == 19998", write::parquet(&batch, Compression::SNAPPY));
    case.run("--skip-bad-lines")
        .fails(1, &["t:19999: instant 19979", "skipped 20 bad lines", "t:1000:"]);
}

#[test]
fn a_table_merges_with_text_and_a_csv_header_may_look_like_parquet() {
    let spec = "input at: time\ninput big: int\ninput PAR1: int\nclock at\noutput y = big + PAR1";
    let case = Case::new(spec, "PAR1,at\n10,0\n20,5\n")
        .and("p", write::parquet(&batch(8), Compression::SNAPPY));
    case.run("p").gives(&["17", "27", "28"]);
}

#[test]
fn a_file_is_read_by_its_footer_and_without_one_as_far_as_it_goes() {
    let mut file = write::arrow_file(&batch(8));
    Case::new(SPEC, &file[..file.len() - 20]).run("").gives(&ROWS).fails(3, &["cut short"]);
    // Polars writes no length in front of the first message.
    let first = file.iter().position(|byte| *byte == 0xFF).unwrap();
    file[first..first + 8].fill(4);
    Case::new(SPEC, file).run("").gives(&ROWS).fails(0, &[]);
}
