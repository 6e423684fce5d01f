//! Building values and taking them apart.

use lola_plan::ExprId;
use lola_theory::{FaultKind, MAX_STRING_BYTES, Repr, SiteId, Stop, Value, cost};

use super::{push_all, unary};
use crate::Compiler;
use crate::code::{Boxed, Evaluate, FieldAccess, Word};

impl Compiler<'_> {
    pub(super) fn is_variant(&mut self, value: ExprId, tag: u32) -> Word {
        if self.repr(value) == Repr::Tag {
            return unary(self.word(value), move |word| Ok(u64::from(word == u64::from(tag))));
        }
        let value = self.boxed(value);
        let has_tag = move |value: &Value| value.as_record().is_some_and(|(it, _)| it == tag);
        Word::new(move |machine| value.inspect(machine, has_tag).map(u64::from))
    }
}

pub(super) fn record(tag: u32, fields: Vec<Boxed>) -> Boxed {
    Boxed::new(move |machine| {
        let start = push_all(&fields, machine)?;
        Ok(Value::record(tag, machine.stack.drain(start)))
    })
}

pub(super) fn list(elements: Vec<Boxed>) -> Boxed {
    Boxed::new(move |machine| {
        let start = push_all(&elements, machine)?;
        Ok(Value::List(machine.stack.drain(start).collect()))
    })
}

pub(super) fn concat(parts: Vec<Boxed>, site: SiteId) -> Boxed {
    Boxed::new(move |machine| {
        let start = push_all(&parts, machine)?;
        let bytes = |at| if let Value::String(text) = &machine.stack[at] { text.len() } else { 0 };
        if (start..machine.stack.len()).map(bytes).sum::<usize>() > MAX_STRING_BYTES {
            machine.stack.truncate(start);
            let text = format!("the string would be longer than {} MiB", MAX_STRING_BYTES >> 20);
            return Err(machine.failure(text, site));
        }
        let mut parts = machine.stack.drain(start).filter_map(|part| match part {
            Value::String(text) => Some(text),
            _ => None,
        });
        let mut joined = parts.next().unwrap_or_default();
        parts.for_each(|part| joined.push_str(&part));
        machine.budget.charge(cost::text(&joined));
        Ok(Value::String(joined))
    })
}

pub(super) fn some(inner: Boxed) -> Boxed {
    match inner {
        // `Some(x)` is stored as `x`.
        Boxed::Word(..) => inner,
        _ => Boxed::new(move |machine| inner.get(machine).map(Value::some)),
    }
}

pub(super) fn is_some(option: Boxed) -> Word {
    Word::new(move |machine| option.inspect(machine, |it| u64::from(!it.is_none())))
}

pub(super) fn unwrap(option: Boxed, site: SiteId) -> Boxed {
    let fault = Stop::fault(FaultKind::Failed, site, 0);
    Boxed::new(move |machine| option.get(machine)?.into_option().ok_or(fault))
}

pub(super) fn field(record: Boxed, field: FieldAccess) -> Boxed {
    match record {
        Boxed::Place(mut place) => {
            place.path.push(field);
            Boxed::Place(place)
        }
        _ => Boxed::new(move |machine| record.inspect(machine, |it| field.of(it).cloned())?),
    }
}
