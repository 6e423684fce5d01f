//! Adds streams to a copy of a plan, and reads what a monitor makes of them.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use lola_engine::{Monitor, Options, Report};
use lola_plan::{Definition, Expr, ExprId, Op, Pace, Plan, Role, Stream, StreamId};
use lola_theory::{Batch, SiteId, Type};

use crate::Event;

/// In ticks. A random trace with a longer gap would take too long to be worth trying.
const MAX_GAP: u64 = 100_000;

pub type Interrupt = Option<Arc<AtomicBool>>;

pub trait Edit {
    fn add_stream(&mut self, name: &str, ty: Type, site: SiteId, is: Definition) -> StreamId;

    /// A stream for `body`, with the name, the site and the pace of `like`.
    fn define(&mut self, like: StreamId, body: ExprId) -> StreamId;

    fn read(&mut self, stream: StreamId) -> ExprId;

    fn op(&mut self, op: Op, args: &[ExprId], ty: Type) -> ExprId;
}

impl Edit for Plan {
    fn add_stream(&mut self, name: &str, ty: Type, site: SiteId, is: Definition) -> StreamId {
        let name = name.to_owned();
        self.streams.push(Stream {
            name,
            role: Role::Helper,
            ty,
            pace: Pace::EVENTS,
            definition: is,
            site,
            is_filter: false,
        });
        StreamId(self.streams.len() as u32 - 1)
    }

    fn define(&mut self, like: StreamId, body: ExprId) -> StreamId {
        let (name, ty) = (self[like].name.clone(), self.exprs.ty(body).clone());
        let stream = self.add_stream(&name, ty, self[like].site, Definition::Expr(body));
        self.streams[stream.index()].pace = self[like].pace;
        stream
    }

    fn read(&mut self, stream: StreamId) -> ExprId {
        let ty = self[stream].ty.clone();
        self.exprs.add(Expr::Read { stream, offset: 0, default: None }, ty)
    }

    fn op(&mut self, op: Op, args: &[ExprId], ty: Type) -> ExprId {
        self.exprs.add(Expr::Op { op, args: args.into(), site: SiteId(0) }, ty)
    }
}

/// The operands of `==`, `<` and their like.
pub fn compared(expr: &Expr) -> Option<[ExprId; 2]> {
    use Op::{Equal, Greater, GreaterEqual, Less, LessEqual, NotEqual};
    match expr {
        Expr::Op {
            op: Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual, args, ..
        } => args[..].try_into().ok(),
        _ => None,
    }
}

/// A monitor of `observed` alone. It has a clock only if a window needs one, so that it can be
/// shown an event whose time goes back.
pub fn monitor(plan: &Plan, observed: &[StreamId], report: Report, stop: &Interrupt) -> Monitor {
    let reached = crate::hints::reached(plan, observed);
    let has_ticks = reached.iter().any(|id| plan[*id].pace != Pace::EVENTS);
    let is_timed = |id: &StreamId| match &plan[*id].definition {
        Definition::Window(window) => window.is_timed,
        Definition::Per(per) => plan.clock.is_some_and(|clock| per.inputs.contains(&clock)),
        Definition::Latest(_) | Definition::Silence(_) => true,
        Definition::Input | Definition::Member | Definition::Expr(_) | Definition::Keyed(_) => {
            false
        }
    };
    let clock = plan.clock.filter(|_| has_ticks || reached.iter().any(is_timed));
    let blocks = if has_ticks { plan.blocks.clone() } else { Vec::new() };
    let plan = Plan { clock, blocks, triggers: Vec::new(), outputs: Vec::new(), ..plan.clone() };
    let options = Options {
        observed: observed.to_vec(),
        report,
        interrupt: stop.clone(),
        start: None,
        max_gap: Some(MAX_GAP),
        takes_late_events: false,
        ..Options::default()
    };
    Monitor::new(Arc::new(plan), options)
}

pub fn batch(plan: &Plan, events: &[Event]) -> Batch {
    let mut batch = plan.empty_batch();
    events.iter().for_each(|event| batch.push(event.iter().cloned()));
    batch
}
