//! ULog and MCAP.

use std::path::Path;

use mcap::{Compression, WriteOptions};

use super::write::{self, Ulog, cdr};
use crate::Case;

pub const FLIGHT: &str = r#"struct Cell { volts: float }
    struct Battery { timestamp: duration, cells: List<Cell>, name: string, left: int }
    input log_time: duration
    input battery: Option<Battery> from "battery/0"
    input spare: int from "battery/1.left"
    output y = (source, log_time, battery, spare)"#;

pub fn flight() -> Ulog {
    let formats = [
        "battery:uint64_t timestamp;cell[1] cells;char[4] name;int8_t left;uint8_t[3] _padding0;",
        "cell:float volts;uint8_t[4] _padding0;",
        "broken:uint64_t timestamp;broken self;",
    ];
    let fields =
        |left: i8| [&3.5_f32.to_le_bytes()[..], &[0; 4], b"ab\0\0", &[left as u8]].concat();
    let log =
        Ulog::new(&formats).topic(0, "battery", 0).topic(1, "battery", 1).topic(2, "broken", 0);
    log.message(0, 2000, &fields(-1))
        .record(b'Z', b"a kind of the future")
        .message(2, 1, &[])
        .message(1, 1000, &[fields(5), vec![0; 3]].concat())
        .message(1, 2000, &fields(4))
}

const FLIGHT_ROWS: [&str; 3] = [
    r#"["battery/1",0.001,null,5]"#,
    r#"["battery",0.002,{"timestamp":0.002,"cells":[{"volts":3.5}],"name":"ab","left":-1},5]"#,
    r#"["battery/1",0.002,null,4]"#,
];

#[test]
fn ulog_messages_come_by_time_and_then_in_file_order() {
    Case::new(FLIGHT, flight().0).run("").gives(&FLIGHT_ROWS).fails(0, &[]);
    let dropout = flight().record(b'O', &[30, 0]).0;
    Case::new(FLIGHT, dropout).run("").gives(&FLIGHT_ROWS).fails(0, &["lost 30 ms"]);
    let spec = format!("{FLIGHT}\nclock log_time").replace("log_time, battery, ", "");
    Case::new(&spec, flight().0).run("--join").gives(&[r#"["battery/1",5]"#, r#"["battery",4]"#]);
}

#[test]
fn a_topic_that_cannot_be_read_is_named() {
    let run = |spec: &str| Case::new(&format!("struct S {{}}\n{spec}"), flight().0).run("");
    run("input batery: S").fails(3, &["no topic `batery`", r#"`from "battery"`"#]);
    run("input battery: S\ninput gps: Option<S>")
        .fails(0, &["no topic `gps`, so it is always `None`"]);
    run("input broken: S").fails(3, &["`broken`", "nested more than"]);
    run("input log_time: duration").fails(3, &["reads no topic"]);
    run("input left: string from \"battery.left\"").fails(3, &["t:1", "`battery.left`"]);
}

#[test]
fn a_cut_ulog_gives_its_whole_messages() {
    let whole = flight().0;
    let cut = &whole[..whole.len() - 3];
    Case::new(FLIGHT, cut).run("").gives(&FLIGHT_ROWS[..2]).fails(3, &["cut short"]);

    // A crash handler adds data behind such a cut, and says where in the flags.
    let mut appended = Ulog(cut.to_vec()).message(1, 2000, &[&[0; 12][..], &[4]].concat()).0;
    appended[27] = 1;
    appended[35..43].copy_from_slice(&(cut.len() as u64).to_le_bytes());
    Case::new(FLIGHT, &appended).run("").gives(&FLIGHT_ROWS).fails(0, &[]);
    appended[27] = 2;
    Case::new(FLIGHT, &appended).run("").fails(3, &["not known"]);
}

#[test]
fn a_long_log_is_put_in_order_across_its_pieces() {
    let mut log = Ulog::new(&["a:uint64_t timestamp;uint8_t[200] rest;"]).topic(0, "a", 0);
    for n in 0..5000_u64 {
        log = log.message(0, (n * 1999) % 5000, &[0; 200]);
    }
    let spec =
        "input t: int from \"a.timestamp\"\ntrigger t != instant\noutput y = t when t == 4999";
    Case::new(spec, log.0).run("").gives(&["4999"]).fails(0, &[]);
}

const SCAN: &str = "# A comment = with a sign
uint8 KIND_A=1
string NOTE = a # b
Header header
bool ok true
float64[] none
int16[2] pair
Empty nothing
Point[<=3] points
================================================================================
MSG: std_msgs/Header
builtin_interfaces/Time stamp
string<=8 frame_id
================================================================================
MSG: demo/msg/Point
float64 x
================================================================================
MSG: demo/Empty
";

pub const ROBOT: &str = r#"struct Point { x: float }
    struct Scan { ok: bool, none: List<float>, pair: (int, int), points: List<Point>, frame: string from "header.frame_id" }
    input scan: Option<Scan> from "/scan"
    input volts: Option<float> from "/power.volts"
    input stamp: time from "header.stamp"
    clock stamp
    output y = (to_millis(stamp), scan, volts)"#;

pub fn robot(options: WriteOptions) -> Vec<u8> {
    let scan = |is_little_endian, second: u8| {
        let (stamp, x) = ([second, 0, 0, 0, 0, 0, 0, 0], 1.5_f64.to_le_bytes());
        cdr(
            is_little_endian,
            &[
                (4, &stamp),
                (4, &[2, 0, 0, 0]),
                (1, b"m\0"),
                (1, &[1]),
                (4, &[0; 4]),
                (2, &[1, 0, 0xFE, 0xFF]),
                (1, &[0]),
                (4, &[1, 0, 0, 0]),
                (8, &x),
            ],
        )
    };
    let topics = [
        ["/scan", "cdr", "demo/msg/Scan", SCAN],
        ["/power", "json", "Power", ""],
        ["/map", "protobuf", "Map", ""],
    ];
    let power = br#"{"header":{"stamp":2.5},"volts":12}"#.to_vec();
    write::mcap(
        options,
        &topics,
        &[(0, 10, scan(true, 1)), (0, 30, scan(false, 3)), (2, 0, vec![9]), (1, 20, power)],
    )
}

fn robot_rows() -> [String; 3] {
    let scan = r#"{"ok":true,"none":[],"pair":[1,-2],"points":[{"x":1.5}],"frame":"m"}"#;
    [format!("[1000,{scan},null]"), "[2500,null,12.0]".to_owned(), format!("[3000,{scan},null]")]
}

#[test]
fn ros_and_json_messages_are_read_from_any_chunks() {
    let rows = robot_rows();
    for options in [
        WriteOptions::new().compression(Some(Compression::Zstd)),
        WriteOptions::new().compression(Some(Compression::Lz4)).chunk_size(Some(20)),
        WriteOptions::new().compression(None),
        WriteOptions::new().use_chunks(false),
    ] {
        let bag = robot(options);
        Case::new(ROBOT, &bag).run("").gives(&rows.each_ref().map(|it| &**it)).fails(0, &[]);
        let ran = Case::new(ROBOT, &bag[..bag.len() - 1]).run("");
        ran.gives(&rows.each_ref().map(|it| &**it)).fails(3, &["cut short, after 4 messages"]);
        Case::new("input m: int from \"/map\"", &bag).run("").fails(3, &["`/map`", "`protobuf`"]);
    }
}

#[test]
fn a_cut_chunk_gives_its_whole_messages_and_a_damaged_one_none() {
    let mut bag = robot(WriteOptions::new().compression(None));
    let json = bag.windows(7).position(|it| it == b"\"volts\"").unwrap();
    let rows = robot_rows();
    Case::new(ROBOT, &bag[..json]).run("").gives(&[&rows[0], &rows[2]]).fails(3, &["cut short"]);
    bag[json + 8] = b'9';
    Case::new(ROBOT, &bag).run("").gives(&[]).fails(3, &["damaged", "CRC"]);
}

/// The binary logs among the examples. `UPDATE_DOCS=1` writes them anew.
#[test]
fn the_examples_hold_these_logs() {
    let formats = [
        "vehicle_status:uint64_t timestamp;uint8_t nav_state;",
        "battery_status:uint64_t timestamp;float voltage_v;float remaining;",
    ];
    let mut flight =
        Ulog::new(&formats).topic(0, "vehicle_status", 0).topic(1, "battery_status", 0);
    for (second, state) in [(0, 17), (10, 3), (70, 5)] {
        flight = flight.message(0, second * 1_000_000, &[state]);
    }
    for step in 0..9_u8 {
        let floats = [16.75 - 0.25 * f32::from(step), 0.5 - 0.0625 * f32::from(step)];
        flight = flight.message(
            1,
            (5 + 10 * u64::from(step)) * 1_000_000,
            &floats.map(f32::to_le_bytes).concat(),
        );
    }

    let twist = format!(
        "Vector3 linear\nVector3 angular\n{}\nMSG: geometry_msgs/Vector3\nfloat64 x\nfloat64 y\nfloat64 z\n",
        "=".repeat(80)
    );
    let topics = [
        ["/cmd_vel", "cdr", "geometry_msgs/msg/Twist", &twist],
        ["/bumper", "cdr", "std_msgs/msg/Bool", "bool data"],
    ];
    let drive =
        |x: f64| cdr(true, &[(8, &[x, 0.0, 0.0, 0.0, 0.0, 0.0].map(f64::to_le_bytes).concat())]);
    let bump = |is_pressed: bool| cdr(true, &[(1, &[is_pressed.into()])]);
    let messages = [
        (1, 0, bump(false)),
        (0, 100, drive(0.5)),
        (1, 1000, bump(true)),
        (0, 1100, drive(0.0)),
        (1, 1500, bump(false)),
        (0, 2000, drive(0.5)),
        (1, 3000, bump(true)),
        (0, 3400, drive(0.0)),
    ];
    let messages =
        messages.map(|(topic, millis, bytes)| (topic, 1_772_460_000_000 + millis, bytes));
    let bag =
        write::mcap(WriteOptions::new().compression(None).profile("ros2"), &topics, &messages);

    for (name, bytes) in [("flight.ulg", flight.0), ("robot.mcap", bag)] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/logs").join(name);
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(&path, &bytes).unwrap();
        }
        // A writer may order its index as it likes, so what is read is compared, and not the bytes.
        let [stored, made] = [std::fs::read(&path).unwrap(), bytes]
            .map(|it| Case::new("", it).lola(&["inspect", "t"]));
        assert_eq!((stored.status, stored.out), (0, made.out));
    }
}
