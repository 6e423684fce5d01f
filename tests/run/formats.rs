//! Formats in strings, and the names of triggers.

use crate::Case;

#[test]
fn formats_are_spelt_as_in_rust() {
    let cases = [
        ("{n:>5}|{n:<5}|{n:*^6}|{n:5}|{s:5}|{n::>3}", "   26|26   |**26**|   26|é    |:26"),
        ("{n:05}|{-n:05}|{x:08.2}|{n:+}|{d:06}", "00026|-0026|-0001.26|+26|001.5s"),
        (
            "{x:.1}|{n:.2}|{d:.3}|{x:.0}|{9007199254740993:.1}",
            "-1.3|26.00|1.500|-1|9007199254740993.0",
        ),
        ("{x:e}|{n:.2e}|{d:E}|{n:x}|{n:#06X}|{n:b}", "-1.256e0|2.60e1|1.5E0|1a|0x001A|11010"),
        ("{Some(x):.1}|{Some(s):>2}|{none:.2}|{none:06}|{Some(n)}", "-1.3| é|None|  None|Some(26)"),
        ("{x / 0.0:.2}|{[n]:>6}|{let y: int = n in y:3}|{n > 1:5}|", "-Infinity|  [26]| 26|true |"),
    ];
    let inputs =
        "input n: int  input x: float  input s: string  input d: duration  input none: Option<int>";
    for (text, expected) in cases {
        let case = Case::new(
            &format!("{inputs}\noutput y = \"{text}\""),
            "n,x,s,d,none\n26,-1.256,é,1.5,\n",
        );
        case.run("").gives(&[&format!("\"{expected}\"")]);
    }
}

#[test]
fn a_bad_format_is_an_error_at_its_place() {
    for (hole, words) in [
        ("{x:.2f}", "leave out the `f`"),
        ("{x:x}", "the format `x` takes an `int`"),
        ("{x > 0.0:.2}", "takes a `float`, an `int` or a `duration`"),
        ("{x:99999999999999999999999}", "at most 10000"),
        ("{x:.}", "a number of decimals"),
        ("{x:é}", "`é` is not a format"),
    ] {
        let case = Case::new(&format!("input x: float\noutput y = \"{hole}\""), "x\n1\n");
        case.run("").fails(2, &[words, "spec.lola:2:14"]);
    }
}

#[test]
fn a_written_name_is_shown_with_each_firing() {
    let spec = "input n: int\ndefine high = n > 1\ntrigger high: high \"n is {n}\"\ntrigger n > 2\ntrigger n > 2";
    let case = Case::new(spec, "n\n3\n");
    let rows = [
        "instant,line,at_end,message,trigger",
        "0,2,false,n is 3,high",
        "0,2,false,n > 2,n > 2",
        "0,2,false,n > 2,n > 2 #2",
    ];
    case.run("--emit triggers --format csv").is(1, &rows, &[]);
    case.run("")
        .fails(1, &["trigger: t:2: instant 0: high: n is 3\ntrigger: t:2: instant 0: n > 2\n"]);
}

#[test]
fn names_are_unique_and_the_formatter_keeps_them() {
    Case::new("input n: int\ntrigger a: n > 1\ntrigger a: n > 2", "")
        .run("")
        .fails(2, &["`a` is used twice"]);
    let case =
        Case::new("input n: int\ntrigger  `too high`  :n>1   \"{n: >4}\"\ntrigger input:n<0", "");
    assert_eq!(case.lola(&["fmt", "spec.lola"]).status, 0);
    let expected = "input n: int\ntrigger `too high`: n > 1 \"{n: >4}\"\ntrigger input: n < 0\n";
    assert_eq!(std::fs::read_to_string(case.path("spec.lola")).unwrap(), expected);
}
