//! Collects lifted names and checks them.

use std::fmt;
use std::sync::Arc;

use ecow::EcoString;
use rustc_hash::FxHashSet;

use super::TheoryError;
use super::convert::{IntoLola, Mentioned, Typed};
use super::function::{Function, native};
use crate::{Builtin, Con, Implementation, Owner, Theory, Type, Value, prelude};

const OWN_TYPES: [&str; 10] =
    ["bool", "int", "float", "string", "time", "duration", "Option", "List", "Set", "Map"];

/// Adds Rust functions, methods and constants to the prelude, with signatures taken from their
/// Rust types.
///
/// | Rust | Lola |
/// |---|---|
/// | `bool` | `bool` |
/// | any integer type | `int`; a value that does not fit is a fault |
/// | `f64`, `f32` | `float` |
/// | `String`, `&str` | `string` |
/// | `Option<T>`, tuples of 2 to 6 | the same |
/// | `Vec<T>`, `[T; N]`, and `&[T]` as a parameter | `List<T>` |
/// | a type declared with [`lift_type!`](crate::lift_type), or `&` of it as input | its name |
/// | `Result<T, E>` as a result, where `E: Display` | `T` |
///
/// An `Err` or a panic is a fault at that instant, with its message. To keep such a panic off
/// standard error, the first call wraps the process's panic hook; other panics still reach it.
///
/// A lifted name hides one of the prelude, except inside the standard library.
///
/// Functions must be pure. A monitor may call one ahead of time, again, or not at all.
///
/// ```
/// # use lola_theory as lola;
/// use std::net::Ipv4Addr;
///
/// lola::lift_type!(Ip = Ipv4Addr: Deserialize + Ord + Display);
///
/// let theory = lola::Theory::builder()
///     .function("Ip::parse", |text: &str| text.parse::<Ipv4Addr>())
///     .method("is_private", Ipv4Addr::is_private)
///     .doc("Whether the address is reserved for local networks.")
///     .constant("LOCALHOST", Ipv4Addr::LOCALHOST)
///     .function("both", |a: u8, b: u8| a & b)
///     .simplify(|a: Option<u8>, b: Option<u8>| (a == Some(0) || b == Some(0)).then_some(0))
///     .build()?;
/// # Ok::<(), lola::TheoryError>(())
/// ```
#[must_use]
pub struct TheoryBuilder {
    added: Vec<Builtin>,
    mentioned: Mentioned,
    mistakes: Vec<String>,
}

impl Theory {
    /// Starts a theory that extends the prelude.
    pub fn builder() -> TheoryBuilder {
        TheoryBuilder { added: Vec::new(), mentioned: Mentioned::default(), mistakes: Vec::new() }
    }
}

impl TheoryBuilder {
    /// Adds a function of up to 8 parameters. A name such as `Matrix::identity` attaches it to a
    /// lifted type.
    pub fn function<M, F: Function<M>>(mut self, name: &str, function: F) -> Self {
        let ty = F::lola_type(&mut self.mentioned);
        self.add(Owner::Prelude, name, ty, implementation(name, function))
    }

    /// Adds a function that is called as a method of its first parameter.
    pub fn method<M, F: Function<M>>(mut self, name: &str, function: F) -> Self {
        let ty = F::lola_type(&mut self.mentioned);
        let receiver = parameters(&ty).first().and_then(Type::con).cloned();
        if receiver.is_none() {
            self.mistakes.push(format!("the method `{name}` needs a parameter to be called on"));
        }
        let owner = receiver.map_or(Owner::Prelude, Owner::Method);
        self.add(owner, name, ty, implementation(name, function))
    }

    /// Adds a constant. A name such as `Matrix::ZERO` attaches it to a lifted type.
    pub fn constant<M, T: IntoLola<M>>(mut self, name: &str, value: T) -> Self {
        let ty = T::lola_type(&mut self.mentioned);
        let value = value.into_lola().unwrap_or_else(|cause| {
            self.mistakes.push(format!("the constant `{name}` has no value: {cause}"));
            Value::NONE
        });
        self.add(Owner::Prelude, name, ty, Implementation::Constant(value))
    }

    /// Adds a lifted type that no function or constant mentions, as in `.include::<Uuid, _>()`.
    /// The others are added by themselves.
    pub fn include<T: Typed<M>, M>(mut self) -> Self {
        T::lola_type(&mut self.mentioned);
        self
    }

    /// Describes what was added last, in Markdown, for editors to show.
    pub fn doc(self, text: &str) -> Self {
        self.amend("doc", |last| {
            last.doc = text.into();
            Ok(())
        })
    }

    /// Names all the parameters of the function or method that was added last.
    pub fn parameters(self, names: &[&str]) -> Self {
        self.amend("parameters", |last| {
            let (name, count, given) = (&last.name, last.param_names.len(), names.len());
            if given != count {
                return Err(format!(
                    "`{name}` has arity {count}, but {given} parameters are named"
                ));
            }
            last.param_names = names.iter().copied().map(EcoString::from).collect();
            Ok(())
        })
    }

    /// Lets the function or method that was added last be decided before all its arguments are.
    ///
    /// `rule` takes each argument as an `Option` that is `None` while unknown. It gives `Some` only
    /// if the function would give that result whatever the unknown arguments turn out to be.
    pub fn simplify<M, F: Function<M>>(mut self, rule: F) -> Self {
        let found = F::lola_type(&mut self.mentioned);
        self.amend("simplify", |last| {
            let name = &last.name;
            if last.ty.as_function().is_none() {
                return Err(format!("`{name}` is a constant, so it cannot have a simplifier"));
            }
            if last.simplifier.is_some() {
                return Err(format!("`{name}` has two simplifiers"));
            }
            let wanted = Type::new(Con::Fn, last.ty.args().iter().cloned().map(Type::option));
            if found != wanted {
                return Err(format!("the simplifier of `{name}` is `{found}`, not `{wanted}`"));
            }
            last.simplifier = Some(native(&format!("simplify {name}"), rule));
            Ok(())
        })
    }

    /// Finishes the theory.
    ///
    /// # Errors
    /// Reports every mistake, such as a name that is taken or a simplifier of the wrong type.
    pub fn build(mut self) -> Result<Theory, TheoryError> {
        self.check_type_names();
        let mut builtins = Vec::new();
        let key = |it: &Builtin| (it.owner.clone(), it.name.clone());
        let mut lifted = FxHashSet::default();
        for mut builtin in std::mem::take(&mut self.added) {
            let name = match &builtin.owner {
                Owner::Method(con) => format!("{}.{}", con.name(), builtin.name),
                _ => builtin.name.to_string(),
            };
            if let Err(cause) = self.settle_name(&mut builtin) {
                self.mistakes.push(format!("`{name}` {cause}"));
            } else if !lifted.insert(key(&builtin)) {
                self.mistakes.push(format!("`{name}` is added twice"));
            }
            builtins.push(builtin);
        }
        if !self.mistakes.is_empty() {
            return Err(TheoryError { mistakes: self.mistakes });
        }
        let types = self.mentioned.0.into_iter().map(|it| it.lifted).collect();
        Ok(Theory::new(prelude::builtins(), builtins, types))
    }

    fn add(mut self, owner: Owner, name: &str, ty: Type, implementation: Implementation) -> Self {
        let receiver = matches!(owner, Owner::Method(_)).then(|| EcoString::from("self"));
        let names = receiver.into_iter().chain(('a'..='z').map(EcoString::from));
        self.added.push(Builtin {
            owner,
            name: name.into(),
            doc: EcoString::new(),
            generics: Vec::new(),
            param_names: names.take(parameters(&ty).len()).collect(),
            ty,
            implementation,
            simplifier: None,
        });
        self
    }

    fn amend(
        mut self,
        step: &str,
        change: impl FnOnce(&mut Builtin) -> Result<(), String>,
    ) -> Self {
        let result = match self.added.last_mut() {
            Some(last) => change(last),
            None => Err(format!("`{step}` must follow the function that it is for")),
        };
        self.mistakes.extend(result.err());
        self
    }

    fn check_type_names(&mut self) {
        for (index, ty) in self.mentioned.0.iter().enumerate() {
            let (name, second) = (&ty.lifted.name, ty.rust_name);
            if OWN_TYPES.contains(&name.as_str()) {
                self.mistakes.push(format!("`{name}` is one of Lola's own types"));
            } else if let Some(first) =
                self.mentioned.0[..index].iter().find(|it| it.lifted == ty.lifted)
            {
                let first = first.rust_name;
                self.mistakes.push(format!("`{name}` names both `{first}` and `{second}`"));
            }
        }
    }

    /// Attaches `Type::name` to its type, and checks that Lola code can write the name.
    fn settle_name(&self, builtin: &mut Builtin) -> Result<(), &'static str> {
        if let (Owner::Prelude, Some((ty, name))) = (&builtin.owner, builtin.name.split_once("::"))
        {
            let found = self.mentioned.0.iter().find(|it| it.lifted.name == ty);
            let found = found.ok_or("is attached to a type that the theory does not have")?;
            builtin.owner = Owner::Associated(Con::Lifted(found.lifted.clone()));
            builtin.name = name.into();
        }
        let is_word = builtin.name.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && builtin.name.chars().all(|c| c.is_alphanumeric() || c == '_');
        if is_word { Ok(()) } else { Err("is not a name: use letters, digits and `_`") }
    }
}

impl fmt::Debug for TheoryBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.added.iter().map(|it| &it.name).collect();
        f.debug_struct("TheoryBuilder").field("added", &names).finish_non_exhaustive()
    }
}

fn parameters(ty: &Type) -> &[Type] {
    ty.as_function().map_or(&[], |(params, _)| params)
}

fn implementation<M>(name: &str, function: impl Function<M>) -> Implementation {
    let code = native(name, function);
    Implementation::Native(Arc::new(move |_| Ok(code.clone())))
}
