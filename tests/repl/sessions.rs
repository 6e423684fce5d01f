//! Whole sessions.

use insta::assert_snapshot;

use crate::{Folder, replies, session, text};

pub const DOOR: &str = r#"use std::mtl

input open: bool
input load: int

/// Too much for the motor.
define heavy = load > 80
output shuts = open -> mtl::eventually(1, 2, !open)

trigger heavy && open "opened under a load of {load}"
"#;

pub const DOOR_TRACE: &str = "open,load\n0,10\n1,20\n1,30\n1,90\n0,95\n0,40\n1,20\n";

pub fn door() -> Folder {
    Folder::with(&[("door.lola", DOOR), ("door.csv", DOOR_TRACE)])
}

#[test]
fn learning_from_nothing() {
    assert_snapshot!(session(
        r#"1 + 2 * 3
        [n * n for n in 1..4]
        input p: bool
        input x: int
        x + 1
        p=true x=3
        {"p": false, "x": 5}
        x - x[-1, 0]
        x[1, 0]
        ltl::once(p)
        output total = total[-1, 0] + x
        output soon = ltl::eventually(x > 6)
        p=false, x=7
        output total = total[-1, 100] + x
        fn double(n) =
          n * 2
        double(total)
        :{
        define even = odd[-1, true]
        define odd = even[-1, false]
        :}
        :type double
        :type x[-2..0]
        :drop total
        :list
        :quit
        1 + 1"#
    ));
}

#[test]
fn moving_through_a_trace() {
    assert_snapshot!(door().transcript(
        "door.lola door.csv",
        ":step
        :s 2
        :continue
        :why
        :back 2
        :break load == 40
        :goto 4
        :c
        :why
        :unbreak 1
        :c
        :step
        :end
        :step
        :back
        :watch shuts, load / 10, #1
        :watch +heavy
        :goto 1
        open=false load=0
        :info
        :reset
        :watch *
        :step 100"
    ));
}

#[test]
fn mistakes_point_at_what_was_typed() {
    assert_snapshot!(door().transcript(
        "door.lola door.csv",
        r#":step 2
        lood + 1
        load + open
        output late = (load >)
        define heavy = load
        define loop = loop + 1
        once(open)
        :break load
        :stpe
        :goto
        :goto 99
        :step -1
        :end now
        :why shuts 5
        :why #2
        :why
        open=true
        open=yes load=1
        opne=true load=1
        total = load + 1
        {"open": tru}
        input speed: float
        :drop heavy
        :load nowhere.lola
        :doc nothing_at_all"#
    ));
}

#[test]
fn a_refused_entry_changes_nothing() {
    let look = ":watch\n:list\n:info\n:break\n";
    let refused = [
        "define heavy = 1",
        "input load: string",
        "output wide = load[9999999999999999, 0]",
        "fn spin(n: int): int = 1 + spin(n + 1) output spun = spin(load)",
        ":watch load, nothing",
        ":trace door.lola",
        &format!("{}1{}", "(".repeat(5000), ")".repeat(5000)),
    ];
    let script = refused.iter().fold(format!(":step 6\n{look}"), |all, it| all + it + "\n" + look);
    let replies = replies(&door().transcript("door.lola door.csv", &script));
    assert_eq!(replies.len(), 5 * (refused.len() + 1));
    for (entry, after) in refused.iter().zip(replies[5..].chunks(5)) {
        assert!(after[0].starts_with("error"), "{entry}: {}", after[0]);
        assert_eq!(after[1..], replies[1..5], "{entry}");
    }
}

#[test]
fn help_and_documentation() {
    assert_snapshot!(door().transcript(
        "door.lola",
        ":help
        :help why
        :doc heavy
        :doc ltl::since
        :doc streak
        :doc sqrt
        :doc List.take
        :type mtl::always
        ltl::once
        :type |n| n + 0.5
        :info"
    ));
}

#[test]
fn events_of_every_kind_can_be_typed() {
    assert_snapshot!(session(
        r#"enum Gear { Park, Drive(int) }
        struct Spot { x: float, y: float }
        input gear: Gear input at: Spot input who: Option<string> input `top speed`: float
        gear=Park at={"x": 1, "y": 2} `top speed`=3
        gear=Drive(2) at=Spot { x: 0.5, y: -1 } who=ann `top speed`=1e3
        gear={"Drive":3} at={"x":0,"y":0} who=Some("b c") `top speed`=INFINITY
        :why at.x > 0.2 1"#
    ));
}

#[test]
fn a_fault_stops_continue_and_not_the_session() {
    let spec = "input n: int\ndefine share = 12 / n\noutput safe = n == 0 || share > 2\n\
        output sum = sum[-1, 0] + (if n < 5 then 0 else 60 / (n - 5))\n";
    let folder = Folder::with(&[("f.lola", spec), ("f.csv", "n\n3\n0\n5\n6\n")]);
    assert_snapshot!(
        folder.transcript("f.lola f.csv", ":c\n:why\n:s\n:why sum\n:why safe 1\n1 / (n - 6)")
    );
}

#[test]
fn a_watch_that_no_longer_fits_does_not_hold_up_a_declaration() {
    assert_snapshot!(session(
        "input x: int
        define y = x
        :watch x y
        :break y > 2
        x=1
        define y = x > 0
        :drop y"
    ));
}

#[test]
fn real_time_keys_and_nested_monitors() {
    assert_snapshot!(session(
        r#"input t: time input user: string input ask: bool
        t=2030-01-01T09:00:00Z user=ann ask=true
        ask[-2s..0s].count()
        clock t
        output answered = per user { ask -> mtl::eventually(0s, 2s, !ask) }
        output asks = per user ending !ask { signal::count(ask) }
        :watch user ask answered asks
        t=2030-01-01T09:00:01Z user=bob ask=true
        :why answered 0
        t=2030-01-01T09:00:01.5Z user=ann ask=false
        :why answered 0
        t=2030-01-01T09:00:04Z user=bob ask=true
        :why answered 1
        :why asks
        :why mtl::always(0s, 1s, ask) 0
        :why mtl::eventually(0s, 5s, !ask)
        :why mtl::since(0s, 3s, ask, !ask)
        :back
        t=2030-01-01T08:00:00Z user=bob ask=true
        :back
        run(ltl::once, ask[-2..0])
        :why run(ltl::historically, ask[-1..0]).any() && ask[-1, false]
        t=2030-01-01T09:00:09Z user=cy ask=true
        :why answered 0
        :why per user { ask[1, false] } 1
        :end"#
    ));
}

#[test]
fn a_clock_that_goes_back_stops_the_trace_at_its_line() {
    let folder =
        Folder::with(&[("c.lola", "input t: time\nclock t"), ("c.csv", "t\n5\n6\n4\n7\n")]);
    assert_snapshot!(folder.transcript("c.lola c.csv", ":c\n:goto 3\n:back"));
    let skipping = folder.transcript("--skip-bad-lines c.lola c.csv", ":c\nt");
    assert!(skipping.ends_with("00:00:07Z : time\n") && skipping.contains("[2]"), "{skipping}");
}

#[test]
fn what_an_event_decided_is_told_even_far_back() {
    let trace = "p\n".to_owned() + &"0\n".repeat(30) + "1\n";
    let spec = "use std::ltl\ninput p: bool\noutput soon = ltl::eventually(p)\ntrigger soon";
    let folder = Folder::with(&[("e.lola", spec), ("e.csv", &trace)]);
    assert_snapshot!(folder.transcript("e.lola e.csv", ":c"));
}

#[test]
fn a_pipe_gets_no_prompt_and_no_escape() {
    let output = door().run("repl door.lola door.csv", "nonsense(\n:step\nload");
    assert_eq!(output.status.code(), Some(0));
    assert!(text(&output.stdout).ends_with("\n10 : int\n"));
    assert!(text(&output.stderr).starts_with("error[syntax]"));
    let all = [output.stdout, output.stderr].concat();
    assert!(!all.contains(&0x1b) && !text(&all).contains("lola>"));
}

#[test]
fn text_from_a_trace_is_never_shown_raw() {
    let spec = "input s: string\ntrigger s != \"\" \"got {s}\"\noutput keyed = per s { s }";
    let trace = "{\"s\":\"\\u001b[2J\\u009b\\u202e\\r\\n\"}\n{\"s\":[\"\u{1b}[2J\"]}\n";
    let folder = Folder::with(&[("s.lola", spec), ("s.jsonl", trace)]);
    folder.write("script", ":c\ns\n:why\n:why keyed\n:step\n");
    let script = std::fs::File::open(folder.0.path().join("script")).unwrap();
    // With colour on, nothing strips escapes on the way out.
    let output = folder
        .command("repl s.lola s.jsonl")
        .env("CLICOLOR_FORCE", "1")
        .stdin(script)
        .output()
        .unwrap();
    let shown = text(&output.stdout).to_owned() + text(&output.stderr);
    assert!(shown.contains("got \\u{1b}[2J") && shown.contains("\u{1b}[1m"), "{shown}");
    assert!(
        !shown.contains("\u{1b}[2J") && !shown.contains(['\u{9b}', '\u{202e}', '\r']),
        "{shown}"
    );
}

#[test]
fn a_lifted_function_completes_and_runs() {
    use lola_repl::{Completion, Session, Setup};
    let theory = lola::Theory::builder().function("cube_root", f64::cbrt).build().unwrap();
    let files = std::sync::Arc::new(lola_frontend::NoFiles);
    let mut session =
        Session::new(Setup { theory, files, overrides: <_>::default(), stop: <_>::default() });
    assert_eq!(session.enter("cube_root(27.0)").plain(), "3.0 : float\n");
    assert!(session.enter(":doc cube_root").plain().contains("cube_root("));

    session.enter("input speed: float input spot: (int, int) input name: string");
    let mut words = |line: &str| match session.complete(line) {
        Completion::Words(start, words) => format!("{}|{}", &line[..start], words.join(" ")),
        Completion::Path => "a path".to_owned(),
    };
    assert_eq!(words("1.0 + cub"), "1.0 + |cube_root");
    assert_eq!(words(":re"), ":|reset reload");
    assert_eq!(words(":why "), ":why |speed spot name");
    assert_eq!(words(":why spe"), ":why |speed");
    assert_eq!(words(":watch speed, na"), ":watch speed, |name");
    assert_eq!(words("name.sta"), "name.|starts_with");
    assert_eq!(words("output o = ltl::hist"), "output o = ltl::|historically");
    assert_eq!(words("speed=1 sp"), "speed=1 |spot=");
    assert_eq!(words("outp"), "|output");
    assert_eq!(words(":trace ex"), "a path");
}

#[test]
fn help_exit_and_quit_need_no_colon_unless_they_are_names() {
    let asked = replies(&session(":help\nhelp\nhelp()\n:help why\nhelp why\nhelp + 1"));
    assert!(asked[0].contains(":step") && asked[3].starts_with(":why"), "{asked:?}");
    assert_eq!([&asked[1], &asked[2], &asked[4]], [&asked[0], &asked[0], &asked[3]]);
    assert!(asked[5].starts_with("error"), "{asked:?}");

    for word in ["exit", "quit", "exit()", "quit()"] {
        assert_eq!(replies(&session(&format!("{word}\n1"))), [""], "{word}");
    }
    let script = "input exit: int\nconst help = 2\nfn quit() = 3\nexit=1\nexit\nhelp\nquit()";
    assert_eq!(replies(&session(script))[4..], ["1 : int\n", "2 : int\n", "3 : int\n"]);
}

#[test]
fn time_passes() {
    assert_snapshot!(session(
        r#"input t: duration
        clock t
        trigger signal::silent_for(3s) "quiet"
        :wait 1s
        t=1
        every 2s { output count = t[-2s<..0s].len() }
        count
        :wait 4s
        :why
        :why count 0
        t=2
        :back
        t=2
        every 1s { output count = instant }
        :end
        t in [1s]
        :list"#
    ));
}
