//! Nothing but the speed depends on `--threads`.

use std::fmt::Write;
use std::process::Command;

#[test]
fn results_and_errors_come_in_one_order_with_any_number() {
    let folder = tempfile::tempdir().unwrap();
    let spec = "input n: int\ninput x: float\ninput s: Option<string>
        output mean = x[-3..2].sum() / 7.0
        trigger n % 997 == 0 && x[n_ahead, 0.0] > 0.0 \"{s}\"
        trigger n % 1009 == 0
        const n_ahead = 5";
    let (mut csv, mut json) = ("n,x,s\r\n".to_owned(), String::new());
    for n in 0..40_000 {
        let x = if n % 9973 == 9000 { "oops".to_owned() } else { format!("{}.25", n % 89 - 30) };
        let s = if n % 5003 == 0 { "\"a,\r\nb\"" } else { "plain" };
        write!(csv, "{n},{x},{s}\r\n").unwrap();
        let extra = ["", ",\"s\":\"é\\n\"", ",\"s\":null,\"more\":[1]"][n as usize / 7 % 3];
        writeln!(json, "{{\"n\":{n},\"x\":{x}{extra}}}").unwrap();
    }
    for (name, text) in [("spec.lola", spec), ("csv", &csv), ("json", &json)] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    for (trace, flag, rows) in [
        ("csv", "--skip-bad-lines", 39_996),
        ("json", "--skip-bad-lines", 39_996),
        ("json", "--verbatim", 8998),
    ] {
        let [one, four] = ["1", "4"].map(|threads| {
            let both = std::fs::File::create(folder.path().join("out")).unwrap();
            let mut lola = Command::new(env!("CARGO_BIN_EXE_lola"));
            lola.current_dir(&folder).args(["run", "spec.lola", trace, flag, "--threads", threads]);
            let status = lola.stdout(both.try_clone().unwrap()).stderr(both).status().unwrap();
            (status.code(), std::fs::read_to_string(folder.path().join("out")).unwrap())
        });
        assert_eq!(one.1.matches("{\"mean\":").count(), rows, "{trace} {flag}");
        assert!(one == four, "{trace} {flag}");
    }
}
