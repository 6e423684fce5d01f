//! Calls native code without an evaluator.

use lola_theory::{
    Builtin, Caller, FaultKind, Implementation, Native, SiteId, Stop, TypeTable, Usage, Value,
};

#[derive(Default)]
struct LastFault(String);

impl Caller for LastFault {
    fn call(&mut self, _: &Value, _: &[Value]) -> Result<Value, Stop> {
        Err(self.fail("no closure can be called".into()))
    }

    fn fault(&mut self, kind: FaultKind) -> Stop {
        self.fail(kind.to_string())
    }

    fn fail(&mut self, message: String) -> Stop {
        self.0 = message;
        Stop::fault(FaultKind::Failed, SiteId(0), 0)
    }
}

pub fn call(builtin: &Builtin, args: &[Value]) -> Result<Value, String> {
    let (Implementation::Native(specialise) | Implementation::Aggregate(_, specialise)) =
        &builtin.implementation
    else {
        return Err("not native code".into());
    };
    call_code(
        &specialise(&Usage { generics: &[], constants: &[], types: &TypeTable::default() })?,
        args,
    )
}

pub fn call_code(code: &Native, args: &[Value]) -> Result<Value, String> {
    let Native::General(code) = code else { return Err("a function of floats".into()) };
    let mut caller = LastFault::default();
    code(&mut caller, args).map_err(|_| caller.0)
}
