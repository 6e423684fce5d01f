//! The built-in functions, each declared by a signature, a description and a body.

mod bits;
mod call;
mod collections;
mod format;
mod lists;
mod numbers;
mod options;
mod signature;
mod statistics;
mod strings;
mod times;

use std::sync::Arc;

use call::{Call, Outcome, native};
pub use collections::groups;
pub use format::TextFormat;

use crate::{Builtin, Implementation, Intrinsic, Native, Usage, Windowed};

pub fn builtins() -> Vec<Builtin> {
    let mut prelude = Prelude(Vec::with_capacity(192));
    numbers::declare(&mut prelude);
    options::declare(&mut prelude);
    lists::declare(&mut prelude);
    statistics::declare(&mut prelude);
    collections::declare(&mut prelude);
    strings::declare(&mut prelude);
    times::declare(&mut prelude);
    bits::declare(&mut prelude);
    prelude.0
}

struct Prelude(Vec<Builtin>);

/// A declaration that still needs its body.
#[must_use]
struct Entry<'a> {
    prelude: &'a mut Prelude,
    signature: &'static str,
    doc: &'static str,
}

impl Prelude {
    /// See [`signature`] for the notation. A method of `List` may be declared again straight
    /// after, as an overload for one kind of element.
    fn add(&mut self, signature: &'static str, doc: &'static str) -> Entry<'_> {
        Entry { prelude: self, signature, doc }
    }
}

impl Entry<'_> {
    fn is(self, implementation: Implementation) {
        self.prelude.0.push(signature::declare(self.signature, self.doc, implementation));
    }

    fn intrinsic(self, intrinsic: Intrinsic) {
        self.is(Implementation::Intrinsic(intrinsic));
    }

    /// The body depends on the types, or on constant arguments.
    fn specialised(self, choose: fn(&Usage<'_>) -> Result<Native, String>) {
        self.is(Implementation::Native(Arc::new(choose)));
    }

    fn windowed(self, method: Windowed, body: fn(&mut Call<'_>) -> Outcome) {
        self.is(Implementation::Windowed(method, Arc::new(move |_| Ok(native(body)))));
    }

    fn code(self, code: Native) {
        self.is(Implementation::Native(Arc::new(move |_| Ok(code.clone()))));
    }

    fn runs(self, body: fn(&mut Call<'_>) -> Outcome) {
        self.code(native(body));
    }
}
