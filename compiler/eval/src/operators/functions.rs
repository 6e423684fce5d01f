//! Calls of closures, recursive functions, nested monitors and native code.

use lola_plan::{ExprId, FunctionId};
use lola_theory::{Caller, Native, SiteId, Stop, Value, cost};
use smallvec::SmallVec;

use super::numbers::float_binary;
use super::{both, push_all, stop_among, unary};
use crate::calls::NativeCaller;
use crate::code::{Boxed, Code, Evaluate};
use crate::{Compiler, Machine};

impl Compiler<'_> {
    pub(super) fn apply<E: Evaluate>(&mut self, args: &[ExprId], site: SiteId) -> E {
        self.can_fault = true;
        let (function, args) = (self.boxed(args[0]), self.all_boxed(&args[1..]));
        E::new(move |machine| {
            let function = function.get(machine).map_err(|it| stop_among(it, &args, machine))?;
            let frame = push_all(&args, machine)?;
            let routine = machine.push_captures(&function);
            machine.within_budget(site, |machine| machine.enter::<E>(routine, frame, site))
        })
    }

    pub(super) fn call<E: Evaluate>(&mut self, id: FunctionId, args: &[ExprId], site: SiteId) -> E {
        self.can_fault = true;
        self.called.push(id);
        let args = self.all_boxed(args);
        E::new(move |machine| {
            let frame = push_all(&args, machine)?;
            let routine = machine.functions.get(id).expect("the code is linked").clone();
            machine.within_budget(site, |machine| machine.enter::<E>(&routine, frame, site))
        })
    }

    pub(super) fn run(&mut self, index: u32, list: ExprId, site: SiteId) -> Boxed {
        self.can_fault = true;
        self.monitors.push(index);
        let list = self.boxed(list);
        Boxed::new(move |machine| {
            let Value::List(list) = list.get(machine)? else {
                unreachable!("the plan is well typed")
            };
            machine.run_nested(index, &list, site)
        })
    }

    pub(super) fn native(&mut self, native: &Native, args: &[ExprId], site: SiteId) -> Code {
        let code = match native.clone() {
            Native::Float1(apply) => {
                let apply = move |word| Ok(apply(f64::from_bits(word)).to_bits());
                return Code::Word(unary(self.word(args[0]), apply));
            }
            Native::Float2(apply) => {
                return Code::Word(float_binary(self.word(args[0]), self.word(args[1]), apply));
            }
            Native::General(code) => code,
        };
        self.can_fault = true;
        Code::Boxed(match *args {
            [only] => {
                let only = self.boxed(only);
                Boxed::new(move |machine| {
                    let args = [only.get(machine)?];
                    run_native(&*code, &args, site, machine)
                })
            }
            [first, second] => {
                let args = [self.boxed(first), self.boxed(second)];
                Boxed::new(move |machine| run_native(&*code, &both(&args, machine)?, site, machine))
            }
            _ => {
                let args = self.all_boxed(args);
                Boxed::new(move |machine| {
                    let start = push_all(&args, machine)?;
                    let args: SmallVec<[Value; 4]> = machine.stack.drain(start).collect();
                    run_native(&*code, &args, site, machine)
                })
            }
        })
    }
}

#[inline]
fn run_native(
    code: &(impl Fn(&mut dyn Caller, &[Value]) -> Result<Value, Stop> + ?Sized),
    args: &[Value],
    site: SiteId,
    machine: &mut Machine,
) -> Result<Value, Stop> {
    machine.within_budget(site, |machine| {
        let result = code(&mut NativeCaller { machine, site }, args);
        if let Ok(Value::List(list)) = &result {
            machine.budget.charge(list.unshared_len() * cost::ELEMENT);
        }
        result
    })
}
