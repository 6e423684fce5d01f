//! What firmware sees: the header, the statuses, and what the code needs around it.

use crate::{SANITIZED, STRICT, built, folder_with, shell, succeed};

const WATCHDOG: &str = "
    use std::signal
    input at: duration
    input host: int
    input bye: bool
    clock at
    output recent = host[-1s..0s].sum()
    trigger quiet: per host ending bye { signal::silent_for(5s) } \"{host:>4} is quiet\"
    every 1s { output hosts = host[-1s<..0s].len() }
";

#[test]
fn exceeding_a_capacity_is_a_status_and_no_verdict() {
    let folder = built(WATCHDOG, "--max-rate 2/s --max-keys 2");
    let run = |events: &str| {
        let command = format!("printf 'at,host,bye\\n{events}' | ./monitor --emit verdicts");
        let ran = shell(folder.path(), &command);
        (ran.out.matches("recent").count(), ran.err)
    };
    assert_eq!(run("0,1,no\\n0.5,1,no\\n1,1,no\\n"), (3, String::new()));
    let error = |line: u32, text: &str| format!("error: line {line}: {text}\n");
    assert_eq!(
        run("0,1,no\\n0.5,1,no\\n0.9,1,no\\n"),
        (2, error(4, "events come faster than --max-rate"))
    );
    assert_eq!(run("0,1,no\\n1,2,yes\\n2,3,no\\n"), (3, String::new()));
    assert_eq!(
        run("0,1,no\\n1,2,no\\n2,3,no\\n").1,
        error(4, "there are more keys than --max-keys")
    );
    assert_eq!(run("5,1,no\\n4,1,no\\n"), (1, error(3, "the time goes back")));
    let gap = error(3, "the clock jumps by more than ten million ticks");
    assert_eq!(run("5,1,no\\n1709388000,1,no\\n"), (1, gap));
}

#[test]
fn two_monitors_link_into_one_program_in_c_and_in_cpp() {
    let program = r#"
        #include "first.h"
        #include "second.h"
        #define CHECK(condition) if (!(condition)) return __LINE__

        static void on_quiet(void *context, int64_t instant, int64_t host) {
          *(int64_t *)context += 100 * host + instant;
        }

        int main(void) {
          static first_state first, copy;
          static second_state second;
          int64_t seen = 0;
          const first_callbacks callbacks = {&seen, NULL, NULL, on_quiet};
          const first_input hello = {0, 7, false};
          const second_input same = {0, 7, false}, other = {0, 8, false};
          first_init(&first, &callbacks);
          second_init(&second, NULL);
          CHECK(callbacks.quiet == on_quiet);
          CHECK(first_step(&first, &hello) == FIRST_OK);
          copy = first;
          CHECK(first_advance(&first, 5000000000) == FIRST_OK && seen == 0);
          CHECK(first_advance(&first, 5000000001) == FIRST_OK && seen == 700);
          CHECK(first_step(&first, &hello) == FIRST_TIME_WENT_BACK);
          CHECK(first_end(&copy) == FIRST_OK && seen == 700);
          CHECK(first_step(&copy, &hello) == FIRST_ENDED);
          CHECK(first_get_fault(&copy).stream == NULL);
          CHECK(second_step(&second, &same) == SECOND_OK);
          CHECK(second_step(&second, &other) == SECOND_TOO_MANY_KEYS);
          CHECK(second_end(&second) == SECOND_TOO_MANY_KEYS);
          second_init(&second, NULL);
          CHECK(second_step(&second, &other) == SECOND_OK);
          return 0;
        }
    "#;
    let folder = folder_with(&[("spec.lola", WATCHDOG), ("program.c", program)]);
    let compile = "lola compile spec.lola --target c -o . --max-rate 9/s";
    succeed(
        folder.path(),
        &format!(
            "{compile} --name first --max-keys 4 && {compile} --name second --max-keys 1 && \
             cc -std=c99 {STRICT} {SANITIZED} *.c -o in_c && ./in_c && \
             cc -std=c99 {STRICT} -O2 -c first.c && \
             c++ {STRICT} first.o -x c++ second.c program.c -o mixed && ./mixed"
        ),
    );
}

#[test]
fn the_code_needs_no_library_and_has_no_variable_of_its_own() {
    let folder = folder_with(&[("spec.lola", WATCHDOG)]);
    let symbols = succeed(
        folder.path(),
        "lola compile spec.lola --target c -o . --max-rate 9/s --max-keys 3 && \
         cc -std=c99 -ffreestanding -fno-pic -fno-stack-protector -c spec.c && nm spec.o",
    );
    // Code and constants only: nothing undefined, and nothing that can be written.
    let kind = |line: &str| line.split_whitespace().rev().nth(1).unwrap().to_lowercase();
    assert!(symbols.contains("spec_step"), "{symbols}");
    assert!(symbols.lines().all(|it| ["t", "r", "s"].contains(&&*kind(it))), "{symbols}");
}

fn state_bytes(spec: &str, options: &str) -> u64 {
    let folder = folder_with(&[("spec.lola", spec)]);
    let report =
        succeed(folder.path(), &format!("lola check spec.lola --target c --format json {options}"));
    serde_json::from_str::<serde_json::Value>(&report).unwrap()["state_bytes"].as_u64().unwrap()
}

#[test]
fn a_window_of_bools_takes_a_bit_a_cell_or_less() {
    for (window, bits) in [
        ("p[-N..0].any()", 0),
        ("p[-N..0].since(q[-N..0])", 0),
        ("p[0..N].all()", 1),
        ("p[-N..0].count()", 1),
        ("p[-2 * N..-N].any()", 1),
        ("p[-N, false]", 1),
    ] {
        let spec = format!("const N = 1\ninput p: bool\ninput q: bool\noutput it = {window}");
        let [narrow, wide] = [3000, 11000].map(|n| state_bytes(&spec, &format!("--set N={n}")));
        assert_eq!(wide - narrow, 1000 * bits, "{window}");
    }
}

#[test]
fn windows_that_keep_no_events_need_no_rate() {
    let spec = "use std::mtl\ninput at: time\ninput x: float\nclock at
        output lately = mtl::once(0s, 1d, x > 1.0)
        every 1h { output mean = x[-1h<..0s].mean() }";
    assert!(state_bytes(spec, "") < 1000);
}

#[test]
fn the_boiler_is_as_it_was_reviewed() {
    let folder = folder_with(&[("boiler.lola", include_str!("../../examples/boiler.lola"))]);
    let code =
        succeed(folder.path(), "lola compile boiler.lola --target c -o . && cat boiler.h boiler.c");
    insta::assert_snapshot!(code);
    assert!(state_bytes(include_str!("../../examples/boiler.lola"), "") <= 128);
}
