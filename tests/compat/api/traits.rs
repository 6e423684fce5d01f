//! What the compiler checks: traits, automatic ones included, and exact signatures.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::process::ExitCode;

use lola::{
    CompileError, Compiler, Diagnostic, Error, ErrorKind, Firing, Monitor, Spec, Theory,
    TheoryBuilder, TheoryError, Verdict,
};

macro_rules! implement {
    ($($ty:ty),+: $($bounds:tt)+) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$ty>();)+
        };
    };
}

implement!(Spec, Compiler, Monitor, Theory, TheoryError: Clone + Debug + Send + Sync + Unpin);
implement!(TheoryBuilder, Verdict<'static>: Debug + Send + Sync + Unpin);
implement!(CompileError, Diagnostic, Error, ErrorKind, Firing:
    Clone + Debug + Eq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
implement!(TheoryError: UnwindSafe + RefUnwindSafe);
implement!(CompileError, Error, TheoryError: std::error::Error + 'static);
implement!(Compiler, Theory: Default);
implement!(Diagnostic: std::fmt::Display);
implement!(ErrorKind: Copy);

const _: fn(&Theory) -> ExitCode = lola::main;

const _: fn() -> Compiler = Compiler::new;
const _: fn(Compiler, Theory) -> Compiler = Compiler::theory;
const _: fn(Compiler, &str, &str) -> Compiler = Compiler::set;
const _: fn(&Compiler, &str) -> Result<Spec, CompileError> = Compiler::compile;

const _: fn(&str) -> Result<Spec, CompileError> = Spec::compile;
const _: fn(&Spec) -> Monitor = Spec::monitor;
const _: fn(&Spec) -> &[Diagnostic] = Spec::diagnostics;
const _: fn(&CompileError) -> &[Diagnostic] = CompileError::diagnostics;

const _: [fn(&Diagnostic) -> &str; 3] = [Diagnostic::code, Diagnostic::message, Diagnostic::file];
const _: [fn(&Diagnostic) -> u32; 2] = [Diagnostic::line, Diagnostic::column];
const _: fn(&Diagnostic) -> bool = Diagnostic::is_error;

const _: fn(&mut Monitor, &[u8]) -> Result<(), Error> = Monitor::push::<[u8]>;
const _: fn(&mut Monitor, &str) -> Result<(), Error> = Monitor::push_json;
const _: fn(&mut Monitor) -> Result<(), Error> = Monitor::end;
const _: fn(&Error) -> ErrorKind = Error::kind;

// The name outlives the verdict.
const _: fn(&Verdict<'static>) -> &'static str = Verdict::stream;
const _: fn(&Verdict<'static>) -> u64 = Verdict::instant;
const _: fn(&Verdict<'static>) -> Option<u64> = Verdict::decided_at;
const _: fn(&Verdict<'static>) -> Result<bool, Error> = Verdict::value::<bool>;
const _: fn(&Verdict<'static>) -> Result<String, Error> = Verdict::json;

const _: fn(&Firing) -> u64 = Firing::instant;
const _: fn(&Firing) -> &str = Firing::message;
const _: fn(&Firing) -> bool = Firing::is_at_end;

const _: fn() -> Theory = Theory::standard;
const _: fn() -> TheoryBuilder = Theory::builder;
const _: fn(TheoryBuilder, &str) -> TheoryBuilder = TheoryBuilder::doc;
const _: fn(TheoryBuilder, &[&str]) -> TheoryBuilder = TheoryBuilder::parameters;
const _: fn(TheoryBuilder) -> Result<Theory, TheoryError> = TheoryBuilder::build;
