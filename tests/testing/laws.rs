//! The laws of the standard library.

use lola_testing::{Config, Outcome};

use crate::suite;

fn hold(laws: &str) {
    let suite = suite(laws);
    assert!(suite.items().len() >= 5);
    for item in suite.items() {
        match suite.run(item, &Config { cases: 60, ..Config::default() }) {
            Outcome::Passed { .. } => {}
            Outcome::Failed(it) => panic!("{}: {}\n{}", item.title, it.message, it.detail),
            other => panic!("{}: {other:?}", item.title),
        }
    }
}

macro_rules! modules {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            hold(include_str!(concat!("../../compiler/frontend/std/laws/", stringify!($name), ".lola")));
        }
    )*};
}

modules!(ltl mtl stl signal stats geo);
