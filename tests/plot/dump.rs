//! VCD files, read back by the `vcd` crate's parser.

use vcd::{Command, Parser};

use crate::Case;

/// The value of a variable, named as `scope.name`, at each instant.
fn values(dump: &str, path: &str) -> Vec<String> {
    let mut parser = Parser::new(dump.as_bytes());
    let header = parser.parse_header().unwrap();
    let code = header.find_var(&path.split('.').collect::<Vec<_>>()).expect(path).code;
    let (mut values, mut value) = (Vec::new(), String::new());
    for command in parser {
        match command.unwrap() {
            Command::Timestamp(time) => values.resize(time as usize, value.clone()),
            Command::ChangeScalar(it, bit) if it == code => value = bit.to_string(),
            Command::ChangeReal(it, real) if it == code => value = real.to_string(),
            Command::ChangeString(it, text) if it == code => value = text,
            Command::ChangeVector(it, bits) if it == code => {
                let bits = bits.to_string();
                value = u64::from_str_radix(&bits, 2).map_or(bits, |it| (it as i64).to_string());
            }
            _ => {}
        }
    }
    values
}

#[test]
fn every_kind_of_value_reads_back() {
    let spec = r#"
        enum Tide { Ebb, Flood }
        input depth: int
        define metres = float(depth) / 4.0
        output tide = if depth > 0 then Flood else Ebb
        output rises = depth[1, 0] > depth
        output later = if depth < 0 then None else Some(depth[1, 0])
        trigger depth > 2 "at {instant}""#;
    let case = Case::new(spec, "depth\n-5\n3\n3\n1\n");
    assert_eq!(case.plot("-o out.vcd --open-end").0, 1);
    let dump = case.read("out.vcd");
    assert_eq!(values(&dump, "inputs.depth"), ["-5", "3", "3", "1"]);
    assert_eq!(values(&dump, "defines.metres"), ["-1.25", "0.75", "0.75", "0.25"]);
    assert_eq!(values(&dump, "outputs.tide"), ["Ebb", "Flood", "Flood", "Flood"]);
    assert_eq!(values(&dump, "outputs.rises"), ["1", "0", "0", "x"]);
    assert_eq!(values(&dump, "outputs.later"), ["z", "3", "1", "x"]);
    assert_eq!(values(&dump, "triggers.depth_2"), ["0", "1", "1", "0"]);
}

#[test]
fn names_and_text_cannot_break_the_format() {
    let spec = "input `a $end b`: string\ninput `a end b`: bool";
    let case = Case::new(spec, r#"{"a $end b":"x $end\n#9 é","a end b":true}"#);
    assert_eq!(case.plot("-o out.vcd").0, 0);
    let dump = case.read("out.vcd");
    assert_eq!(values(&dump, "inputs.a_end_b"), [r#""x\040\044end\134n#9\040\303\251""#]);
    assert_eq!(values(&dump, "inputs.a_end_b_2"), ["1"]);
}

#[test]
fn names_are_ascii() {
    let spec = "input größe: int\ninput grosse: int\ninput 温度: int\ntrigger größe > 0";
    let case = Case::new(spec, "größe,grosse,温度\n1,2,3\n");
    assert_eq!(case.plot("-o out.vcd").0, 1);
    let dump = case.read("out.vcd");
    assert!(dump.is_ascii(), "{dump}");
    assert_eq!(values(&dump, "inputs.grosse_2"), ["1"]);
    assert_eq!(values(&dump, "inputs.grosse"), ["2"]);
    assert_eq!(values(&dump, "inputs.Wen_Du"), ["3"]);
    assert_eq!(values(&dump, "triggers.grosse_0"), ["1"]);
}

#[test]
fn many_streams_have_codes_of_their_own() {
    let outputs: String = (0..60).map(|n| format!("output s{n} = x + {n}\n")).collect();
    let case = Case::new(&format!("input x: int\n{outputs}"), "x\n100\n");
    case.plot("-o out.vcd");
    let dump = case.read("out.vcd");
    for n in 0..60 {
        assert_eq!(values(&dump, &format!("outputs.s{n}")), [(100 + n).to_string()]);
    }
}
