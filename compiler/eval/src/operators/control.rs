//! Operators that can do without some of their arguments.

use lola_plan::ExprId;
use lola_theory::{Repr, Stop, Value};

use super::{any_pending, stop_among};
use crate::Compiler;
use crate::code::{Boxed, Code, Evaluate, Word};

impl Compiler<'_> {
    pub(super) fn branch(&mut self, args: &[ExprId], repr: Repr) -> Code {
        let condition = self.word(args[0]);
        match repr {
            Repr::Boxed => Code::Boxed(branch(condition, self.boxed(args[1]), self.boxed(args[2]))),
            _ => Code::Word(branch(condition, self.word(args[1]), self.word(args[2]))),
        }
    }

    pub(crate) fn unwrap_or(&mut self, option: Boxed, default: ExprId) -> Code {
        // A scalar inside any number of `Some`s.
        if matches!(option, Boxed::Word(..)) {
            return Code::Boxed(option);
        }
        if self.repr(default) == Repr::Boxed {
            let default = self.boxed(default);
            return Code::Boxed(Boxed::new(move |machine| {
                option.get(machine)?.into_option().map_or_else(|| default.get(machine), Ok)
            }));
        }
        let default = self.word(default);
        Code::Word(Word::new(move |machine| {
            let content = option.inspect(machine, |it| (!it.is_none()).then(|| it.to_word()))?;
            content.map_or_else(|| default.get(machine), Ok)
        }))
    }

    pub(super) fn last(&mut self, args: &[ExprId], repr: Repr) -> Code {
        let (result, others) = args.split_last().expect("`Last` has an argument");
        let others = self.all_boxed(others);
        match repr {
            Repr::Boxed => Code::Boxed(last(others, self.boxed(*result))),
            _ => Code::Word(last(others, self.word(*result))),
        }
    }

    pub(super) fn anticipate(&mut self, args: &[ExprId], repr: Repr) -> Code {
        let (rule, arguments) = (self.boxed(args[1]), self.all_boxed(&args[2..]));
        match repr {
            Repr::Boxed => Code::Boxed(anticipate(self.boxed(args[0]), rule, arguments)),
            _ => Code::Word(anticipate(self.word(args[0]), rule, arguments)),
        }
    }
}

fn branch<E: Evaluate>(condition: Word, then: E, otherwise: E) -> E {
    E::new(move |machine| {
        let taken = if condition.get(machine)? != 0 { &then } else { &otherwise };
        taken.get(machine)
    })
}

/// `And` or `Or`: one argument equal to `DECISIVE` gives that result.
pub(super) fn junction<const DECISIVE: u64>(args: Vec<Word>) -> Word {
    match <[Word; 2]>::try_from(args) {
        Ok([left, right]) => Word::new(move |machine| match left.get(machine) {
            Ok(flag) if flag == DECISIVE => Ok(DECISIVE),
            Ok(_) => right.get(machine),
            Err(stop) => match right.get(machine) {
                Ok(flag) if flag == DECISIVE => Ok(DECISIVE),
                Ok(_) => Err(stop),
                Err(later) => Err(stop.merge(later)),
            },
        }),
        Err(args) => Word::new(move |machine| {
            let mut result = Ok(DECISIVE ^ 1);
            for arg in &args {
                match arg.get(machine) {
                    Ok(flag) if flag == DECISIVE => return Ok(DECISIVE),
                    Ok(_) => {}
                    Err(stop) => result = Err(result.err().map_or(stop, |it: Stop| it.merge(stop))),
                }
            }
            result
        }),
    }
}

fn last<E: Evaluate>(others: Vec<Boxed>, result: E) -> E {
    E::new(move |machine| {
        for (index, other) in others.iter().enumerate() {
            if let Err(stop) = other.inspect(machine, |_| ()) {
                let stop = stop_among(stop, &others[index + 1..], machine);
                return Err(stop_among(stop, std::slice::from_ref(&result), machine));
            }
        }
        result.get(machine)
    })
}

pub(super) fn known(arg: Boxed) -> Boxed {
    Boxed::new(move |machine| Ok(Value::from_option(arg.get(machine).ok())))
}

fn anticipate<E: Evaluate>(call: E, rule: Boxed, arguments: Vec<Boxed>) -> E {
    E::new(move |machine| {
        call.get(machine).or_else(|stop| match rule.get(machine).map(Value::into_option) {
            Ok(Some(result)) => Ok(E::from_value(result)),
            _ if !stop.is_pending() && !any_pending(&arguments, machine) => Err(stop),
            _ => Err(Stop::PENDING),
        })
    })
}
