//! A monitor as bytes, from which any later release can go on.
//!
//! What is saved is what the streams have been and what is pending, by their names. The sets and
//! summaries with which windows find that quickly are built again.

pub(crate) mod format;
mod values;

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use lola_eval::ColumnId;
use lola_plan::{ExprId, Identity, Plan, StreamId};
use lola_theory::{Con, LiftedType, Value};
use xxhash_rust::xxh3::xxh3_64;

use crate::program::Program;
pub(crate) use values::{Decoder, Encoder};

const MAGIC: &str = "lola state";
const VERSION: u32 = 1;

/// What a caller keeps with a monitor. Its values may be any that the monitor has.
#[derive(Default)]
pub struct Extra {
    pub json: serde_json::Value,
    pub values: Vec<Value>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RestoreError {
    NoState,
    Damaged,
    LaterVersion(u32),
    OtherSpecification,
    /// It observed other streams, or reported them in another way.
    OtherReport(String),
}

impl fmt::Display for RestoreError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            RestoreError::NoState => {
                f.write_str("this is not the saved state of a monitor, or its start is damaged")
            }
            RestoreError::Damaged => f.write_str("the saved state is damaged"),
            RestoreError::LaterVersion(version) => {
                write!(f, "the saved state has version {version}, which needs a later release")
            }
            RestoreError::OtherSpecification => {
                f.write_str("the saved state is that of a different specification")
            }
            RestoreError::OtherReport(how) => {
                write!(f, "the saved state is that of a run which gave {how}")
            }
        }
    }
}

/// Some part of a state does not fit the rest.
pub(crate) struct Damaged;

impl From<Damaged> for RestoreError {
    fn from(_: Damaged) -> RestoreError {
        RestoreError::Damaged
    }
}

/// What the state of one monitor calls things.
pub(crate) struct Vocabulary {
    pub identity: Identity,
    pub lambdas: Vec<(String, Arc<dyn Any + Send + Sync>)>,
    lifted: Vec<Arc<LiftedType>>,
    pub sites: usize,
}

impl Vocabulary {
    /// `other` is the clock's program, if it has one.
    pub fn new(plan: &Plan, program: &Program, other: Option<&Program>) -> Vocabulary {
        let observed: Vec<StreamId> = program.observed_streams().collect();
        let identity = Identity::new(plan, &program.lowered, &observed, &program.probed);
        let lambdas = program.lambdas.iter().chain(other.iter().flat_map(|it| &it.lambdas));
        let name = |id: &ExprId| format!("{:016x}", identity.exprs[id.0 as usize]);
        let lambdas = lambdas.map(|(id, code)| (name(id), code.clone())).collect();
        let lifted = std::cell::RefCell::new(Vec::<Arc<LiftedType>>::new());
        let note = |con: &Con| {
            if let Con::Lifted(it) = con
                && !lifted.borrow().contains(it)
            {
                lifted.borrow_mut().push(it.clone());
            }
            false
        };
        let streams = plan.streams.iter().zip(&identity.names).filter(|it| !it.1.is_empty());
        let mut has_closures = false;
        for (stream, _) in streams {
            has_closures |= plan.types.may_hold_function(&stream.ty);
            plan.types.may_hold(&stream.ty, note);
        }
        // A closure may have captured any value.
        for id in (0..plan.exprs.len() as u32).map(ExprId).filter(|_| has_closures) {
            plan.types.may_hold(plan.exprs.ty(id), note);
        }
        Vocabulary { identity, lambdas, lifted: lifted.into_inner(), sites: plan.sites.len() }
    }

    pub fn name(&self, program: &Program, column: ColumnId) -> &str {
        program
            .streams
            .get(column)
            .map_or("instant in the trace", |it| &self.identity.names[it.index()])
    }

    pub fn lifted(&self, name: &str) -> Option<&LiftedType> {
        self.lifted.iter().map(|it| &**it).find(|it| it.name == name)
    }

    pub fn check(&self) -> Result<(), String> {
        let unfit = self.lifted.iter().find(|it| it.to_json.is_none() || it.from_json.is_none());
        unfit.map_or(Ok(()), |it| {
            Err(format!(
                "a `{}` cannot be saved, since its type lacks `Serialize` or `Deserialize`",
                it.name
            ))
        })
    }
}

pub(crate) fn to_bytes(state: &format::State) -> Vec<u8> {
    let mut body = serde_json::to_vec(state).expect("every key is a string");
    body.push(b'\n');
    body.splice(..0, format!("{MAGIC} {VERSION} {:016x}\n", xxh3_64(&body)).into_bytes());
    body
}

pub(crate) fn from_bytes(bytes: &[u8]) -> Result<format::State, RestoreError> {
    let rest = bytes.strip_prefix(MAGIC.as_bytes()).ok_or(RestoreError::NoState)?;
    let (head, body) = rest.split_at(rest.iter().position(|it| *it == b'\n').ok_or(Damaged)? + 1);
    let head = String::from_utf8_lossy(head);
    match head.split(' ').nth(1).and_then(|version| version.parse().ok()) {
        Some(later) if later > VERSION => return Err(RestoreError::LaterVersion(later)),
        _ if head != format!(" {VERSION} {:016x}\n", xxh3_64(body)) => return Err(Damaged.into()),
        _ => {}
    }
    let mut from = serde_json::Deserializer::from_slice(body);
    // Parts nest only as deeply as the specification's `per`s.
    from.disable_recursion_limit();
    serde::Deserialize::deserialize(&mut from).map_err(|_| Damaged.into())
}

/// A time that may not have been reached yet.
pub(crate) fn started(time: i64) -> Option<i64> {
    Some(time).filter(|time| *time != i64::MIN)
}
