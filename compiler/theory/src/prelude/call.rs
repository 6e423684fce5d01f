//! What the body of a built-in function works with.

use std::sync::Arc;

use ecow::EcoString;

use crate::{
    Caller, FaultKind, List, MAX_LIST_LENGTH, MAX_STRING_BYTES, Map, Native, Set, Stop, Value,
    Versioned, cost,
};

pub type Outcome<T = Value> = Result<T, Stop>;

/// One call in progress. An argument of the wrong type is a fault and not a panic, because the
/// frontend goes on folding constants after a type error.
pub struct Call<'a> {
    caller: &'a mut dyn Caller,
    args: &'a [Value],
}

pub fn native(body: impl Fn(&mut Call<'_>) -> Outcome + Send + Sync + 'static) -> Native {
    Native::General(Arc::new(move |caller, args| body(&mut Call { caller, args })))
}

macro_rules! accessors {
    ($($name:ident -> $ty:ty: $pattern:pat => $content:expr),* $(,)?) => {$(
        #[inline]
        pub fn $name(&mut self, index: usize) -> Outcome<$ty> {
            match self.args.get(index) {
                Some($pattern) => Ok($content),
                _ => Err(self.fail("an argument has the wrong type")),
            }
        }
    )*};
}

impl<'a> Call<'a> {
    accessors! {
        value -> &'a Value: value => value,
        option -> Option<Value>: value => value.clone().into_option(),
        int -> i64: Value::Int(value) => *value,
        count -> usize: Value::Int(value) => usize::try_from(*value.max(&0)).unwrap_or(usize::MAX),
        float -> f64: Value::Float(value) => *value,
        string -> &'a str: Value::String(text) => text,
        list -> &'a List: Value::List(list) => list,
        set -> &'a Set: Value::Set(set) => set,
        map -> &'a Map: Value::Map(map) => map,
        // These do not ask for the order.
        set_version -> &'a Arc<Versioned<Set>>: Value::Set(set) => set,
        map_version -> &'a Arc<Versioned<Map>>: Value::Map(map) => map,
    }

    /// Counts work that grows with the arguments. A new list that is returned is counted anyway.
    #[inline]
    pub fn charge(&mut self, steps: usize) {
        self.caller.charge(steps);
    }

    /// A string that is read to its end.
    #[inline]
    pub fn whole_string(&mut self, index: usize) -> Outcome<&'a str> {
        self.string(index).inspect(|text| self.charge(cost::text(text)))
    }

    /// A list that costs `steps` for each of its elements.
    #[inline]
    pub fn whole_list(&mut self, index: usize, steps: usize) -> Outcome<&'a List> {
        self.list(index).inspect(|list| self.charge(list.len() * steps))
    }

    /// A list that the result shares its structure with.
    #[inline]
    pub fn edited_list(&mut self, index: usize) -> Outcome<&'a List> {
        self.list(index).inspect(|list| self.charge(list.copied_len() * cost::ELEMENT))
    }

    /// The result, for a string that may be far longer than the arguments.
    pub fn new_string(&mut self, text: impl Into<EcoString>) -> Outcome {
        let text: EcoString = text.into();
        self.charge(cost::text(&text));
        string(text)
    }

    /// The result, for a list of new pairs.
    pub fn new_pairs(&mut self, pairs: impl Iterator<Item = Value>) -> Outcome {
        let pairs: List = pairs.collect();
        self.charge(pairs.len() * cost::ENTRY);
        Ok(Value::List(pairs))
    }

    /// Applies the last argument, which is where every built-in takes its closure.
    #[inline]
    pub fn apply(&mut self, args: &[Value]) -> Outcome {
        let function = self.value(self.args.len().wrapping_sub(1))?;
        self.caller.call(function, args)
    }

    #[inline]
    pub fn apply_to(&mut self, arg: &Value) -> Outcome {
        self.apply(std::slice::from_ref(arg))
    }

    #[inline]
    pub fn accepts(&mut self, arg: &Value) -> Outcome<bool> {
        Ok(matches!(self.apply_to(arg)?, Value::Bool(true)))
    }

    #[cold]
    pub fn fault(&mut self, kind: FaultKind) -> Stop {
        self.caller.fault(kind)
    }

    #[cold]
    pub fn fail(&mut self, message: impl Into<String>) -> Stop {
        self.caller.fail(message.into())
    }

    /// Checks the length of a list before it is built.
    pub fn allow_list(&mut self, length: usize) -> Outcome<()> {
        if length > MAX_LIST_LENGTH {
            return Err(self.fail(format!("the list would have over {MAX_LIST_LENGTH} elements")));
        }
        Ok(())
    }

    /// Checks the size of a string before it is built.
    pub fn allow_string(&mut self, bytes: usize) -> Outcome<()> {
        if bytes > MAX_STRING_BYTES { Err(self.string_too_long()) } else { Ok(()) }
    }

    pub fn string_too_long(&mut self) -> Stop {
        self.fail(format!("the string would be longer than {} MiB", MAX_STRING_BYTES >> 20))
    }
}

pub fn boolean(value: bool) -> Outcome {
    Ok(Value::Bool(value))
}

pub fn size(count: usize) -> Outcome {
    Ok(Value::Int(count as i64))
}

pub fn string(text: impl Into<EcoString>) -> Outcome {
    Ok(Value::String(text.into()))
}

pub fn optional(content: Option<&Value>) -> Outcome {
    Ok(Value::from_option(content.cloned()))
}

pub fn list(elements: impl IntoIterator<Item = Value>) -> Outcome {
    Ok(Value::List(elements.into_iter().collect()))
}

pub fn pair(first: &Value, second: &Value) -> Value {
    Value::record(0, [first.clone(), second.clone()].into_iter())
}
