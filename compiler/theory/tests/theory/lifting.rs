use std::any::type_name;
use std::cmp::Ordering;
use std::net::Ipv4Addr;

use lola_theory::{Bounds, Owner, Theory, TheoryBuilder, Value, lift_type};
use serde_json::json;

use crate::native::{call, call_code};

lift_type! {
    /// An address.
    Ip = Ipv4Addr: Deserialize + Serialize + Ord + Display
}

/// Has no traits at all.
struct Counter(i64);
lift_type!(Counter = Counter);

fn lifted(
    builder: TheoryBuilder,
    name: &str,
) -> (String, impl Fn(&[Value]) -> Result<Value, String>) {
    let theory = builder.build().unwrap();
    let builtin = theory.builtins().find(|(_, it)| it.name == name).unwrap().1.clone();
    (builtin.ty.to_string(), move |args: &[Value]| call(&builtin, args))
}

fn text(text: &str) -> Value {
    Value::String(text.into())
}

fn ints(values: &[i64]) -> Value {
    Value::List(values.iter().copied().map(Value::Int).collect())
}

#[test]
fn signatures_and_values_follow_the_rust_types() {
    fn mix(flag: bool, name: &str, xs: &[u8], pair: (f32, String)) -> Vec<(usize, Option<String>)> {
        vec![(xs.len() + pair.0 as usize, flag.then(|| format!("{name}{}", pair.1)))]
    }
    let (ty, mix) = lifted(Theory::builder().function("mix", mix), "mix");
    assert_eq!(ty, "fn(bool, string, List<int>, (float, string)) -> List<(int, Option<string>)>");
    let pair = |a, b| Value::record(0, [a, b].into_iter());
    assert_eq!(
        mix(&[Value::Bool(true), text("a"), ints(&[1, 2]), pair(Value::Float(3.0), text("b"))]),
        Ok(Value::List([pair(Value::Int(5), text("ab"))].into_iter().collect()))
    );
}

#[test]
fn nested_options_keep_their_depth() {
    let same = Theory::builder().function("same", |x: Option<Option<Vec<i64>>>| x);
    let (_, same) = lifted(same, "same");
    for value in [Value::NONE, Value::some(Value::NONE), ints(&[4])] {
        assert_eq!(same(std::slice::from_ref(&value)), Ok(value));
    }
}

#[test]
fn a_type_with_no_traits_passes_by_reference() {
    let step = 10;
    let builder = || {
        Theory::builder()
            .function("Counter::fresh", || Counter(0))
            .method("bump", move |counter: &Counter| Counter(counter.0 + step))
            .function("total", |all: Vec<&Counter>| all.iter().map(|it| it.0).sum::<i64>())
    };
    let [(_, fresh), (bump_type, bump), (_, total)] =
        ["fresh", "bump", "total"].map(|name| lifted(builder(), name));
    assert_eq!(bump_type, "fn(Counter) -> Counter");
    let ten = bump(&[fresh(&[]).unwrap()]).unwrap();
    assert_eq!(total(&[Value::List([ten.clone(), ten].into_iter().collect())]), Ok(Value::Int(20)));

    let theory = builder().build().unwrap();
    let [counter] = theory.lifted_types() else { panic!("one type was lifted") };
    assert_eq!(counter.bounds, Bounds::NONE);
    assert!(counter.from_json.is_none() && counter.to_json.is_none());
}

#[test]
fn a_foreign_type_has_the_traits_that_it_lists() {
    let theory = Theory::builder().include::<Ipv4Addr, _>().build().unwrap();
    let ip = &theory.lifted_types()[0];
    assert_eq!((ip.name.as_str(), ip.doc.as_str()), ("Ip", "An address."));
    assert_eq!(ip.bounds, Bounds::EQUAL.and(Bounds::ORDER).and(Bounds::TEXT));
    let read = |text| ip.from_json.unwrap()(json!(text));
    let (low, high) = (read("9.0.0.1").unwrap(), read("10.0.0.1").unwrap());
    assert_eq!(low.compare(&high), Some(Ordering::Less));
    assert_eq!(ip.to_json.unwrap()(&high), Ok(json!("10.0.0.1")));
    assert_eq!(read("ten").unwrap_err(), "invalid IPv4 address syntax");
}

#[test]
fn errors_panics_and_misfits_are_faults() {
    let builder = || {
        Theory::builder()
            .function("address", |text: &str| text.parse::<Ipv4Addr>())
            .function("pick", |xs: [i64; 2], index: usize| xs[index])
            .function("huge", || u64::MAX)
    };
    let fault = |name, args: &[Value]| lifted(builder(), name).1(args).unwrap_err();
    assert_eq!(fault("address", &[text("x")]), "`address` failed: invalid IPv4 address syntax");
    assert_eq!(
        fault("pick", &[ints(&[1, 2]), Value::Int(2)]),
        "`pick` panicked: index out of bounds: the len is 2 but the index is 2"
    );
    assert_eq!(
        fault("pick", &[ints(&[1, 2]), Value::Int(-1)]),
        "`pick` failed: -1 does not fit in `usize`"
    );
    assert_eq!(
        fault("pick", &[ints(&[1]), Value::Int(0)]),
        "`pick` failed: expected a list of 2 elements, got 1"
    );
    assert_eq!(fault("huge", &[]), "`huge` failed: 18446744073709551615 does not fit in `i64`");
}

#[test]
fn a_simplifier_sees_unknown_arguments_as_none() {
    let theory = Theory::builder()
        .function("lowest", |a: u8, b: u8| a.min(b))
        .simplify(|a: Option<u8>, b: Option<u8>| (a == Some(0) || b == Some(0)).then_some(0))
        .parameters(&["left", "right"])
        .doc("The lower.")
        .build()
        .unwrap();
    let lowest = &theory[theory.find(&Owner::Prelude, "lowest").unwrap()];
    assert_eq!((lowest.doc.as_str(), lowest.param_names[1].as_str()), ("The lower.", "right"));
    let rule = lowest.simplifier.as_ref().unwrap();
    assert_eq!(call_code(rule, &[Value::NONE, Value::Int(0)]), Ok(Value::Int(0)));
    assert_eq!(call_code(rule, &[Value::NONE, Value::Int(1)]), Ok(Value::NONE));
}

#[test]
fn every_mistake_is_reported() {
    struct Other;
    struct Number;
    lift_type!(Ip = Other);
    lift_type!(int = Number);
    let error = Theory::builder()
        .doc("Nothing yet.")
        .method("lonely", || 1)
        .constant("HUGE", u64::MAX)
        .simplify(|| Some(1))
        .function("twice", |x: i64| x)
        .simplify(|x: Option<f64>| x)
        .parameters(&["x", "y"])
        .function("twice", |_: Ipv4Addr, _: &Other| Number)
        .function("sqrt", f64::sqrt)
        .method("len", str::len)
        .function("two words", || 2)
        .function("Matrix::zero", || 0)
        .build()
        .unwrap_err();
    let expected = [
        "`doc` must follow the function that it is for",
        "the method `lonely` needs a parameter to be called on",
        "the constant `HUGE` has no value: 18446744073709551615 does not fit in `i64`",
        "`HUGE` is a constant, so it cannot have a simplifier",
        "the simplifier of `twice` is `fn(Option<float>) -> Option<float>`, not \
         `fn(Option<int>) -> Option<int>`",
        "`twice` has arity 1, but 2 parameters are named",
        &format!("`Ip` names both `{}` and `{}`", type_name::<Ipv4Addr>(), type_name::<Other>()),
        "`int` is one of Lola's own types",
        "`twice` is added twice",
        "`two words` is not a name: use letters, digits and `_`",
        "`Matrix::zero` is attached to a type that the theory does not have",
    ];
    assert_eq!(error.to_string(), expected.join("\n"));
}

#[test]
fn keys_with_a_total_order_are_not_searched_one_by_one() {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use lola_theory::{KeyIndex, Lifted, Value};

    static COMPARISONS: AtomicUsize = AtomicUsize::new(0);
    #[derive(Debug)]
    struct Id(u32);
    impl Lifted for Id {
        fn compare(&self, other: &dyn Lifted) -> Option<std::cmp::Ordering> {
            COMPARISONS.fetch_add(1, Ordering::Relaxed);
            Some(self.0.cmp(&(other as &dyn std::any::Any).downcast_ref::<Id>()?.0))
        }

        fn type_name(&self) -> &str {
            "Id"
        }

        fn has_total_order(&self) -> bool {
            true
        }
    }
    let key = |n| Value::record(0, [Value::Lifted(std::sync::Arc::new(Id(n)))].into_iter());
    let mut index = KeyIndex::default();
    assert!((0..4000).all(|n| index.find_or_add(&key(n % 2000)) == n % 2000));
    index.remove(7);
    assert_eq!((index.find(&key(7)), index.find_or_add(&key(5000))), (None, 7));
    assert!(COMPARISONS.load(Ordering::Relaxed) < 100 * 4000);
}
