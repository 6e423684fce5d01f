//! Reads the notation in which the prelude is declared: `sqrt(x: float) -> float`, `PI: float`,
//! `List<T>.take(n: int) -> List<T>` or `Set::new() -> Set<K>`.
//!
//! A type parameter's letter gives its bound: `E` equality, `K` order, `N` number, `S` text,
//! `Q` number or duration, `W` time or duration, `D` int or duration, `M` number or numbered enum.

use ecow::EcoString;

use crate::{Bounds, Builtin, Con, Implementation, Owner, Type};

pub fn declare(signature: &str, doc: &str, implementation: Implementation) -> Builtin {
    let mut reader = Reader { rest: signature, letters: Vec::new() };
    let (mut param_names, mut params) = (Vec::new(), Vec::new());
    let owner = if signature.contains('.') && !signature.starts_with("..") {
        let receiver = reader.ty();
        let con = receiver.con().expect("a receiver is not a bare parameter").clone();
        param_names.push(EcoString::inline("self"));
        params.push(receiver);
        reader.eat(".");
        Owner::Method(con)
    } else if signature.contains("::") {
        let con = constructor(reader.word());
        reader.eat("::");
        Owner::Associated(con)
    } else {
        Owner::Prelude
    };

    let name = if reader.eat("..") { ".." } else { reader.word() };
    let ty = if reader.eat("(") {
        while !reader.eat(")") {
            param_names.push(reader.word().into());
            reader.eat(": ");
            params.push(reader.ty());
            reader.eat(", ");
        }
        reader.eat(" -> ");
        Type::function(params, reader.ty())
    } else {
        reader.eat(": ");
        reader.ty()
    };
    assert!(reader.rest.is_empty(), "malformed signature {signature}");

    let generics = reader.letters.into_iter().map(bounds).collect();
    let (name, doc) = (name.into(), doc.into());
    Builtin { owner, name, doc, generics, param_names, ty, implementation, simplifier: None }
}

fn bounds(letter: &str) -> Bounds {
    match letter {
        "E" => Bounds::EQUAL,
        "K" => Bounds::ORDER,
        "N" => Bounds::NUMBER,
        "M" => Bounds::NUMBERED,
        "Q" => Bounds::QUANTITY,
        "W" => Bounds::TEMPORAL,
        "D" => Bounds::DISTANCE,
        "S" => Bounds::TEXT,
        _ => Bounds::NONE,
    }
}

fn constructor(name: &str) -> Con {
    match name {
        "bool" => Con::Bool,
        "int" => Con::Int,
        "float" => Con::Float,
        "time" => Con::Time,
        "duration" => Con::Duration,
        "string" => Con::String,
        "Option" => Con::Option,
        "List" => Con::List,
        "Set" => Con::Set,
        "Map" => Con::Map,
        _ => unreachable!("unknown type {name} in a signature"),
    }
}

struct Reader<'a> {
    rest: &'a str,
    /// The type parameters, in the order met.
    letters: Vec<&'a str>,
}

impl<'a> Reader<'a> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn word(&mut self) -> &'a str {
        let letters = self.rest.bytes().take_while(|b| b.is_ascii_alphanumeric() || *b == b'_');
        let word;
        (word, self.rest) = self.rest.split_at(letters.count());
        word
    }

    fn ty(&mut self) -> Type {
        if self.eat("(") {
            return Type::new(Con::Tuple, self.types_until(")"));
        }
        if self.eat("fn(") {
            let params = self.types_until(") -> ");
            return Type::function(params, self.ty());
        }
        let word = self.word();
        if word.len() == 1 {
            let index = self.letters.iter().position(|it| *it == word).unwrap_or_else(|| {
                self.letters.push(word);
                self.letters.len() - 1
            });
            return Type::Param(index as u32);
        }
        let args = if self.eat("<") { self.types_until(">") } else { Vec::new() };
        Type::new(constructor(word), args)
    }

    fn types_until(&mut self, close: &str) -> Vec<Type> {
        let mut types = Vec::new();
        while !self.eat(close) {
            types.push(self.ty());
            self.eat(", ");
        }
        types
    }
}
