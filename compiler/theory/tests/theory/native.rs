//! Calls native code without an evaluator.

use lola_theory::{
    Builtin, Caller, FaultKind, Implementation, Native, SiteId, Stop, TypeTable, Usage, Value,
};

#[derive(Default)]
struct Account {
    fault: String,
    steps: usize,
}

impl Caller for Account {
    fn call(&mut self, _: &Value, _: &[Value]) -> Result<Value, Stop> {
        Err(self.fail("no closure can be called".into()))
    }

    fn charge(&mut self, steps: usize) {
        self.steps += steps;
    }

    fn fault(&mut self, kind: FaultKind) -> Stop {
        self.fail(kind.to_string())
    }

    fn fail(&mut self, message: String) -> Stop {
        self.fault = message;
        Stop::fault(FaultKind::Failed, SiteId(0), 0)
    }
}

fn code(builtin: &Builtin) -> Result<Native, String> {
    let (Implementation::Native(specialise)
    | Implementation::Aggregate(_, specialise)
    | Implementation::Windowed(_, specialise)) = &builtin.implementation
    else {
        return Err("not native code".into());
    };
    specialise(&Usage { generics: &[], constants: &[], types: &TypeTable::default() })
}

pub fn call(builtin: &Builtin, args: &[Value]) -> Result<Value, String> {
    call_code(&code(builtin)?, args)
}

/// The steps that a call counts for.
pub fn steps(builtin: &Builtin, args: &[Value]) -> usize {
    let Ok(Native::General(code)) = code(builtin) else { panic!("not general native code") };
    let mut caller = Account::default();
    code(&mut caller, args).unwrap();
    caller.steps
}

pub fn call_code(code: &Native, args: &[Value]) -> Result<Value, String> {
    let Native::General(code) = code else { return Err("a function of floats".into()) };
    let mut caller = Account::default();
    code(&mut caller, args).map_err(|_| caller.fault)
}
