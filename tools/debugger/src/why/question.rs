//! Which value `lola why` explains.

use lola_plan::{Plan, StreamId};
use lola_theory::json::{list_names, nearest};
use lola_trace::{StopFlag, Summary, escape_controls};

use super::{Explanation, Request, Slice, Wording, explain};
use crate::{History, ReplayError};

/// What is left out is taken from the first firing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Question {
    pub stream: Option<StreamId>,
    pub instant: Option<u64>,
}

impl Question {
    /// Reads `NAME`, `NAME@INSTANT` or `@INSTANT`. A trigger goes before a stream of its name.
    pub fn parse(plan: &Plan, text: &str) -> Result<Question, String> {
        let (name, instant) = match text.rsplit_once('@').filter(|_| find(plan, text).is_none()) {
            Some((name, instant)) => {
                let instant = instant.trim().replace('_', "").parse().map_err(|_| {
                    format!("expected an instant after `@`, found `{}`", escape_controls(instant))
                })?;
                (name.trim(), Some(instant))
            }
            None => (text.trim(), None),
        };
        match find(plan, name) {
            None if !name.is_empty() => Err(unknown(plan, name)),
            stream => Ok(Question { stream, instant }),
        }
    }

    /// The stream and the instant, in a run that had this summary. `None` if it asks for a firing
    /// and there was none. The error says why the run has no such value.
    pub fn settle(self, summary: &Summary) -> Result<Option<(StreamId, u64)>, String> {
        let plan = &summary.plan;
        let first = summary.first_episode().map(|it| (plan.triggers[it.trigger], it.from));
        let fault = summary.extent.fault.as_ref().filter(|it| Some(it.stream) != plan.clock);
        let first = first.or(fault.map(|it| (it.stream, it.instant)));
        let only = plan.triggers.first().filter(|_| plan.triggers.len() == 1).copied();
        let stream = match self.stream.or(first.map(|it| it.0)) {
            Some(stream) => stream,
            None if self.instant.is_none() => return Ok(None),
            None => only.ok_or("no trigger fired, so a name must stand before the `@`")?,
        };
        let pace = plan[stream].pace;
        let last = summary.extent.instants(pace).checked_sub(1);
        let trigger = summary.triggers.iter().find(|trigger| trigger.stream == stream);
        let default = match trigger {
            Some(trigger) => trigger.first.or(first.filter(|it| it.0 == stream).map(|it| it.1)),
            None => first.filter(|it| plan[it.0].pace == pace).map(|it| it.1).or(last),
        };
        match (self.instant.or(default), last) {
            (None, _) if trigger.is_some() => Ok(None),
            (Some(instant), Some(last)) if instant <= last => Ok(Some((stream, instant))),
            (Some(instant), Some(last)) => {
                Err(format!("there is no {}: the last is {last}", pace.instant_text(instant)))
            }
            _ => Err(format!("`{}` has no instant", escape_controls(&plan[stream].name))),
        }
    }
}

impl Wording<'_> {
    /// Explains a stream at one of its instants.
    pub fn why(
        &self,
        history: &dyn History,
        (stream, instant): (StreamId, u64),
        stop: &StopFlag,
    ) -> Result<Explanation, ReplayError> {
        let slice =
            Slice::gather(self.plan(), Request::new(stream, instant as i64), history, stop)?;
        explain(self, slice, history, stream, instant as i64)
    }
}

fn find(plan: &Plan, name: &str) -> Option<StreamId> {
    let by_name = |name: &str| {
        plan.triggers.iter().copied().find(|it| plan[*it].name == name).or(plan.find(name))
    };
    let number = name.strip_prefix('#').and_then(|it| it.parse::<usize>().ok()?.checked_sub(1));
    let numbered = number.and_then(|index| plan.triggers.get(index).copied());
    by_name(name).or(by_name(name.trim_matches('`'))).or(numbered)
}

fn unknown(plan: &Plan, name: &str) -> String {
    let streams = plan.stream_ids().filter(|it| plan[*it].is_named());
    let names: Vec<&str> =
        plan.triggers.iter().copied().chain(streams).map(|it| &*plan[it].name).collect();
    let help = match nearest(name, names.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("the names are {}", list_names(names.iter().copied())),
    };
    let [name, help] = [name, &help].map(escape_controls);
    format!("there is no trigger or stream `{name}`\n  help: {help}")
}
