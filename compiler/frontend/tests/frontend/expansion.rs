use lola_frontend::report::{self, Drawing};
use lola_frontend::{analyse, compile_text, set_constant};
use lola_plan::{Definition, Expr, Role};
use lola_theory::Value;

use crate::{errors, open};

fn instances(source: &str) -> Vec<String> {
    let plan = compile_text(source).unwrap();
    let nodes = Drawing::new(&plan).nodes.into_iter();
    nodes.filter(|(_, role, _)| *role == Role::Instance).map(|(.., name)| name).collect()
}

fn figures(source: &str) -> (Option<i64>, i64) {
    let (db, file) = open(source);
    let resources = analyse(&db, file).checked.as_ref().unwrap().resources();
    (resources.latency.ok(), resources.back_reference)
}

/// The first output, which must have folded to a constant.
fn folded(plan: &lola_plan::Plan) -> Value {
    let Definition::Expr(body) = plan[plan.outputs[0]].definition else {
        panic!("not an expression")
    };
    let Expr::Constant(value) = &plan.exprs[body] else {
        panic!("not folded: {:?}", plan.exprs[body])
    };
    value.clone()
}

#[test]
fn equal_arguments_share_an_instance() {
    let source = "input p: bool\ndefine seen(s) = s || seen(s)[-1, false]
        output a = seen(!p) && seen(!p)\noutput b = seen(!p) || seen(p)";
    assert_eq!(instances(source), ["seen(!p)", "seen(p)"]);
}

#[test]
fn a_constant_keeps_only_the_branch_taken() {
    let count_down = |body: &str| {
        instances(&format!("input p: bool\ndefine f(const n) = {body}\noutput a = f(2)"))
    };
    for body in [
        "if n == 0 then p else f(n - 1)",
        "match n { 0 => p, _ => f(n - 1) }",
        "n > 0 && f(n - 1)",
        "let rest = f(n - 1) in if n == 0 then p else rest",
    ] {
        assert_eq!(count_down(body), ["f(2)", "f(1)", "f(0)"], "{body}");
    }
}

#[test]
fn templates_and_lambdas_are_constants() {
    let source = "use std::ltl\ninput p: bool\nconst OPS = [ltl::yesterday, |s| s[3, false]]
        define again(const op, s) = op(s) || again(|t| t[-2, true], s)[-1, false]
        output a = [again(op, p) for op in OPS].all()";
    assert_eq!(figures(source), (Some(3), -2));
}

#[test]
fn constants_are_folded() {
    for (source, expected) in [
        (
            "fn fib(n) = if n < 2 then n else fib(n - 1) + fib(n - 2)\noutput a = fib(15)",
            Value::Int(610),
        ),
        ("output a = [i * i for i in 1..4 if i != 2].fold(0, |sum, x| sum + x)", Value::Int(26)),
        ("output a = -9223372036854775808", Value::Int(i64::MIN)),
        (
            "const K = 2\noutput a = match (K, Some(3)) { (1, _) => 0, (K, Some(x)) if x > K => x, _ => 9 }",
            Value::Int(3),
        ),
        ("output a = \"{1 + 1} and {Some(0.5)}\"", Value::String("2 and Some(0.5)".into())),
    ] {
        assert_eq!(folded(&compile_text(source).unwrap()), expected, "{source}");
    }
}

#[test]
fn latency_is_the_heaviest_path() {
    assert_eq!(figures("input x: int\noutput a = x[5, 0][-5, 0]"), (Some(0), -5));
    assert_eq!(figures("input x: int\noutput a = x[-1, x[4, 0]]"), (Some(4), -1));
    assert_eq!(figures("input x: int\noutput a = x[-2..3].sum()[1, 0]"), (Some(4), -2));
    assert_eq!(
        figures("input x: int\noutput a = b[-3, 0] + x[2, 0]\ndefine b = a[1, 0]"),
        (Some(3), -3)
    );
    assert_eq!(figures("input x: int\noutput a = x + a[1..4].sum()"), (None, 0));
}

#[test]
fn inputs_of_imported_files_join_the_trace() {
    let library = "\n//- bus.lola\ninput volts: float\ninput amps: float\ninput idle: bool\ndefine watts = volts * amps";
    let (db, file) =
        open(&format!("use bus\ninput amps: float\noutput w = bus::watts + amps{library}"));
    let plan = &analyse(&db, file).checked.as_ref().unwrap().plan;
    assert_eq!(plan.inputs.iter().map(|id| &plan[*id].name).collect::<Vec<_>>(), ["amps", "volts"]);
    assert_eq!(
        errors(&format!("use bus\ninput amps: int\noutput w = bus::watts{library}")),
        [("duplicate-name", 2)]
    );
}

#[test]
fn setting_a_constant_keeps_its_type() {
    let set = |source: &str, value: &str| {
        let (mut db, file) = open(source);
        set_constant(&mut db, file, "K", value)?;
        let analysis = analyse(&db, file);
        analysis
            .checked
            .as_ref()
            .map(|it| folded(&it.plan))
            .ok_or_else(|| analysis.diagnostics[0].message.clone())
    };
    assert_eq!(set("const K = 0.5\noutput a = K / 2", "1"), Ok(Value::Float(0.5)));
    assert_eq!(set("const K = 5\noutput a = K * 2", "1.25 // more"), Ok(Value::Float(2.5)));
    assert_eq!(
        set("const K = \"a\"\noutput a = K", "{b} \"c\""),
        Ok(Value::String("{b} \"c\"".into()))
    );
    assert_eq!(set("enum E { A, B }\nconst K = A\noutput a = K", "B"), Ok(Value::Tag(1)));
    assert_eq!(
        set("const K = true\noutput a = K", "3"),
        Err("expected `bool`, found a number".into())
    );
    assert_eq!(
        set("const K = 1\noutput a = K", "true"),
        Err("`K` is a number, and `true` is not".into())
    );
    assert_eq!(set("const k = 1", "2"), Err("there is no constant `K`; did you mean `k`?".into()));
    assert!(set("const K = 1", "1 output b = 2").unwrap_err().contains("not an expression"));
}

#[test]
fn reports() {
    let source = "use std::mtl\ninput `a \"<b>\"`: float\ndefine low = `a \"<b>\"` < 3
output steady = mtl::historically(0, 9, !low) && !low[2, false]\ntrigger low && low[-1, false]";
    let (db, file) = open(source);
    let checked = analyse(&db, file).checked.as_ref().unwrap();
    let drawing = Drawing::new(&checked.plan);
    let parts =
        [source.to_owned(), report::table("spec.lola", checked), drawing.dot(), drawing.mermaid()];
    insta::assert_snapshot!(parts.join("\n\n"));
}

#[test]
fn json_report() {
    let [wrong, right] =
        ["input größe: int\noutput ä = grösse", "input x: int\noutput a = x[-2, 0]"].map(
            |source| {
                let (db, file) = open(source);
                format!("{source}\n{:#}", report::json(&db, file))
            },
        );
    insta::assert_snapshot!(format!("{wrong}\n\n{right}"));
}

#[test]
fn memory_is_traced_to_its_causes() {
    let causes = |line: &str| {
        let (db, file) = open(&format!("input t: time\ninput k: int\nclock t\n{line}"));
        let resources = analyse(&db, file).checked.as_ref().unwrap().resources();
        (resources.latency.ok(), resources.dependencies())
    };
    assert_eq!(causes("output a = k[-3..2].sum()"), (Some(2), vec![]));
    assert_eq!(causes("output a = k + a[-1min..-1s].len()"), (Some(0), vec!["event rate"]));
    assert_eq!(causes("output a = k[0s..1s].sum()"), (None, vec!["event rate"]));
    assert_eq!(causes("output a = per k { instant }"), (Some(0), vec!["live keys"]));
    let deadline = causes("output a = per k { k[1s..2s].len() }");
    assert_eq!(deadline, (None, vec!["event rate", "live keys"]));
    assert_eq!(
        causes("output a = per k { t[1, t] }"),
        (None, vec!["live keys", "undecided values"])
    );
    assert_eq!(errors("input t: time\nclock t\noutput a = a[-1s..0s].len()"), [("zero-cycle", 3)]);
}

#[test]
fn a_star_import_of_a_file_hides_one_of_the_library() {
    for imports in ["use std::signal::*\nuse own::*", "use own::*\nuse std::signal::*"] {
        let own = "//- own.lola\nconst rate = 2\nconst delta = 1";
        assert_eq!(errors(&format!("{imports}\noutput a = total(rate + delta)\n{own}")), []);
    }
}
