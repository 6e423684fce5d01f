use lola_syntax::{MAX_NESTING, format, parse};

fn on_small_stack(check: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(2 << 20).spawn(check);
    thread.expect("a thread starts").join().expect("the check passes");
}

#[test]
fn long_chains_parse_and_format() {
    on_small_stack(|| {
        for (before, after, count, nodes) in [
            ("x + ", "", 10_000, 2),
            ("x -> ", "", 10_000, 2),
            ("if c then 1 else ", "", 2_000, 3),
            ("let y = 1 in ", "", 2_000, 2),
            ("", ".f(1)", 10_000, 2),
            ("", "[1, 0]", 5_000, 3),
            ("|y| ", "", 1_000, 1),
        ] {
            let text = format!("output a = {}x{}", before.repeat(count), after.repeat(count));
            assert_eq!(parse(&text).items[0].item.nodes.exprs.len(), count * nodes + 1);
            let formatted = format(&text).expect("no errors");
            assert_eq!(parse(&formatted).items[0].item, parse(&text).items[0].item);
        }
    });
}

#[test]
fn nesting_is_capped_with_one_error() {
    on_small_stack(|| {
        for (head, before, after, levels) in [
            ("output a = ", "(", ")", 1),
            ("output a = ", "f(", ")", 1),
            ("output a = ", "[", "]", 1),
            ("output a = ", "!", "", 1),
            ("output a = ", "-(", ")", 2),
            ("output a = ", "\"{", "}\"", 2),
            ("output a = ", "match x { _ => ", "}", 1),
            ("input a: ", "List<", ">", 1),
            ("input a: ", "fn() -> ", "", 1),
        ] {
            let nested = |depth| {
                format!("{head}{}x{}\ninput b: int", before.repeat(depth), after.repeat(depth))
            };
            assert!(format(&nested(MAX_NESTING / levels)).is_ok(), "{before}");
            for depth in [MAX_NESTING / levels + 1, 20_000] {
                let parsed = parse(&nested(depth));
                let messages: Vec<_> = parsed.errors.iter().map(|error| &error.message).collect();
                assert_eq!(messages, ["this is nested more than 256 levels deep"], "{before}");
                assert_eq!(
                    parsed.items.iter().map(|it| it.item.damaged).collect::<Vec<_>>(),
                    [true, false]
                );
            }
        }
    });
}
