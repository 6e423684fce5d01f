//! Runs that would pass without having checked what was meant.

use crate::Case;

#[test]
fn an_optional_key_that_no_event_has_is_pointed_out() {
    let spec = "struct Fix { lat: float, alt: Option<float> }
        input error: Option<string>
        input fixes: List<Fix>";
    let case = |events: &[&str]| Case::new(spec, events.join("\n") + "\n").run("");
    let ran = case(&[r#"{"fixes":[]}"#, r#"{"eror":"x","fixes":[{"lat":1,"Alt":2}]}"#]);
    assert_eq!(
        (ran.status, &ran.err[..]),
        (
            0,
            "warning: t: no event has the key `error`, so it is always `None`\n  \
             help: there is a key `eror`\n\
             warning: t: no `Fix` has the key `alt`, so it is always `None`\n  \
             help: there is a key `Alt`\n"
        )
    );
    let (whole, partial) = (r#"{"fixes":[{"lat":1,"alt":null}]}"#, r#"{"fixes":[{"lat":1}]}"#);
    assert_eq!(case(&[whole, partial, r#"{"error":null,"fixes":[]}"#]).err, "");
    assert_eq!(case(&[r#"{"error":null,"fixes":[]}"#]).err, "");
}

#[test]
fn skipping_every_line_is_an_error() {
    for trace in ["n\n1.5\n2.5\n", "n\nten\n", "{\"m\":1}\n"] {
        let ran = Case::new("input n: int", trace).run("--skip-bad-lines");
        assert_eq!(ran.status, 3);
        assert!(ran.err.contains("error: t: every line was skipped"), "{ran:?}");
    }
    assert_eq!(Case::new("input n: int", "n\n").run("--skip-bad-lines").status, 0);
}

#[test]
fn a_nan_that_reaches_a_trigger_is_pointed_out_once() {
    let warnings = |items: &str| {
        let spec = format!("input x: float\ninput y: Option<float>\ninput k: int\n{items}");
        let ran = Case::new(&spec, "x,y,k\n1,,0\nNaN,1,0\nNaN,nan,0\n").run("");
        assert!(ran.status < 2, "{ran:?}");
        let warned = ran.err.lines().filter_map(|line| line.strip_prefix("warning: t:"));
        warned.map(|line| line.split(" has a NaN").next().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(warnings("define twice = 2.0 * x\ntrigger twice > 9.0"), ["3: `x`"]);
    assert_eq!(warnings("trigger per k { y.unwrap_or(0.0) > 9.0 }"), ["4: `y`"]);
    assert_eq!(warnings("trigger x > 9.0\ntrigger is_nan(y.unwrap_or(0.0))"), ["3: `x`"]);
    for quiet in [
        "output big = x > 9.0",
        "trigger k > 9 \"{x}\"",
        "trigger x > 9.0\ntrigger is_nan(x)",
        "trigger x > 9.0 || !is_finite(x)",
        "trigger x > 9.0 || x != x",
        "trigger x > 9.0 || x[-2..0].map(|v| is_nan(v)).any()",
    ] {
        assert_eq!(warnings(quiet), [""; 0], "{quiet}");
    }
}

#[test]
fn a_fraction_of_fixed_length_needs_all_its_digits() {
    let read = |pattern: &str, fraction: &str| {
        let case = Case::new("input at: time\noutput t = at", format!("at\n10:00:07:{fraction}\n"));
        let ran = case.run(&format!("--time-format %H:%M:%S:{pattern}"));
        ran.out + &ran.err
    };
    assert!(read("%3f", "011").contains("07.011Z"));
    assert!(read("%3f", "11").contains("needs 3 digits"));
    assert!(read("%6f", "011").contains("needs 6 digits"));
    assert!(read("%-3f", "11").contains("07.011Z"));
    assert!(read("%-3f", "1100").contains("at most 3 digits"));
    assert!(read("%f", "11").contains("07.11Z"));
}
