use lola_theory::{Bounds, Con, Owner, Theory, Value};

use crate::native::{call, steps};

#[test]
fn every_builtin_is_found_and_described() {
    let theory = Theory::standard();
    for (id, builtin) in theory.builtins() {
        let name = &builtin.name;
        let receiver = builtin.ty.args().first().unwrap_or(&builtin.ty);
        let found = theory.find(&builtin.owner, name).map(|it| theory.method_for(it, receiver));
        assert_eq!(found, Some(id), "{name} is declared twice");
        assert!(builtin.doc.ends_with('.'), "{name} has no description");
        let arity = builtin.ty.as_function().map_or(0, |(params, _)| params.len());
        assert_eq!(builtin.param_names.len(), arity, "{name}");
    }
}

#[test]
fn signatures_give_owners_types_and_bounds() {
    let theory = Theory::standard();
    let describe = |owner, name| {
        let builtin = &theory[theory.find(&owner, name).unwrap()];
        (builtin.ty.to_string(), builtin.generics.clone())
    };
    let (any, ordered) = (Bounds::NONE, Bounds::ORDER);
    assert_eq!(
        describe(Owner::Method(Con::List), "fold"),
        ("fn(List<T>, U, fn(U, T) -> U) -> U".into(), vec![any, any])
    );
    assert_eq!(
        describe(Owner::Method(Con::List), "to_map"),
        ("fn(List<(T, U)>) -> Map<T, U>".into(), vec![ordered, any])
    );
    assert_eq!(
        describe(Owner::Associated(Con::Set), "new"),
        ("fn() -> Set<T>".into(), vec![ordered])
    );
    assert_eq!(describe(Owner::Prelude, ".."), ("fn(int, int) -> List<int>".into(), vec![]));
    assert_eq!(describe(Owner::Prelude, "PI"), ("float".into(), vec![]));
}

#[test]
fn no_builtin_panics_whatever_its_arguments() {
    let mut samples = vec![Value::NONE, Value::Float(f64::NAN), Value::Set(Default::default())];
    samples.extend([i64::MIN, -1, 0, i64::MAX].map(Value::Int));
    samples.extend(["", "é("].map(|text| Value::String(text.into())));
    samples.push(Value::Map(Default::default()));
    samples.push(Value::List(samples.iter().cloned().cycle().take(70).collect()));
    samples.push(Value::List([].into_iter().collect()));
    let mut results = 0;
    for (_, builtin) in Theory::standard().builtins() {
        let arity = builtin.param_names.len() as u32;
        for choice in 0..samples.len().pow(arity) {
            let pick = |place| samples[choice / samples.len().pow(place) % samples.len()].clone();
            results += usize::from(call(builtin, &Vec::from_iter((0..arity).map(pick))).is_ok());
        }
    }
    assert!(results > 1000, "only {results} calls got past the checks of their arguments");
}

#[test]
fn work_that_grows_with_an_argument_is_counted() {
    let theory = Theory::standard();
    let steps_of = |con, name, args: &[Value]| {
        steps(&theory[theory.find(&Owner::Method(con), name).unwrap()], args)
    };
    let flat = Value::List((0..4000).map(Value::Int).collect());
    let text = Value::String("x".repeat(4000).into());
    let (one, absent, letter) = (Value::Int(1), Value::Int(-1), Value::String("y".into()));
    for name in ["sum", "min", "sort", "to_set", "enumerate"] {
        assert!(steps_of(Con::List, name, std::slice::from_ref(&flat)) >= 4000, "{name}");
    }
    for (name, arg) in [("contains", &absent), ("skip", &one), ("push", &one), ("zip", &flat)] {
        assert!(steps_of(Con::List, name, &[flat.clone(), arg.clone()]) >= 4000, "{name}");
    }
    for name in ["contains", "split", "matches"] {
        assert!(steps_of(Con::String, name, &[text.clone(), letter.clone()]) >= 1000, "{name}");
    }

    let Value::List(list) = &flat else { unreachable!() };
    let tree = Value::List(list.skip(1));
    for (name, list) in [("skip", &tree), ("push", &tree), ("get", &flat), ("contains", &flat)] {
        assert!(steps_of(Con::List, name, &[list.clone(), one.clone()]) < 100, "{name}");
    }
    assert_eq!(steps_of(Con::String, "starts_with", &[text, letter]), 0);
}
