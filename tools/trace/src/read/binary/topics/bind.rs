//! Matches inputs with topics.

use lola_theory::json::{excerpt, list_names, nearest};
use lola_theory::{Key, Need};

use crate::read::binary::fatal;
use crate::read::sink::{Origin, Sink};
use crate::{Problem, ProblemKind};

pub(super) const LOG_TIME: &str = "log_time";

/// What is left of a key's path inside a topic's messages, if it leads there.
fn inside<'a>(key: &'a Key, topic: &str) -> Option<&'a str> {
    let rest = key.path.strip_prefix(topic).filter(|_| key.need != Need::Never)?;
    // The first instance of a ULog topic may be written with its number, as the others are.
    let rest = rest.strip_prefix("/0").filter(|_| !topic.contains('/')).unwrap_or(rest);
    (rest.is_empty() || key.has_steps && rest.starts_with(['.', '['])).then_some(rest)
}

/// If the topic is read: where its events have each input, and their origin.
pub(super) fn topic(name: &str, sink: &mut Sink) -> Option<(Vec<Key>, u32)> {
    let keys = sink.inputs.keys();
    if sink.survey.is_none() && keys.iter().all(|key| inside(key, name).is_none()) {
        return None;
    }
    let locate = |(key, is_clock): (&Key, &bool)| {
        let path = match inside(key, name) {
            Some(rest) => format!("{name}{rest}"),
            None if key.need != Need::Never && key.path == LOG_TIME => LOG_TIME.to_owned(),
            None if key.need != Need::Never && *is_clock && !key.path.starts_with('/') => {
                format!("{name}.{}", key.path)
            }
            None => return Key { need: Need::Never, ..key.clone() },
        };
        Key::new("", Some(&path), key.shape)
    };
    let keys: Vec<Key> = keys.iter().zip(sink.clock_inputs).map(locate).collect();
    let gives = keys.iter().map(|key| key.need == Need::Always).collect();
    sink.origins.all.push(Origin { topic: Some(name.to_owned()), gives });
    Some((keys, sink.origins.all.len() as u32 - 1))
}

/// Refuses a file that lacks a topic which is needed, or that has none which is read.
pub(super) fn check_inputs(topics: &[&str], sink: &mut Sink) -> Result<(), Problem> {
    let help = |key: &Key| match nearest(&key.path, topics.iter().copied()) {
        Some(near) => format!("there is a topic `{0}`, which `from \"{0}\"` reads", excerpt(near)),
        None => format!(
            "the topics are {}; `lola inspect` shows what they hold",
            list_names(topics.iter().copied())
        ),
    };
    let is_given = |input: usize| sink.origins.all.iter().any(|origin| origin.gives[input]);
    for (input, key) in sink.inputs.keys().iter().enumerate() {
        if key.need != Need::Always || is_given(input) || key.path == LOG_TIME {
            continue;
        }
        let message = format!("there is no topic `{}`", key.path);
        if !sink.inputs.may_lack(input) {
            return Err(fatal(message).with_help(help(key)));
        }
        let warning =
            Problem::new(ProblemKind::Warning, None, message + ", so it is always `None`");
        sink.warnings.pending.push(warning.with_help(help(key)));
    }
    if sink.origins.all.is_empty() && sink.survey.is_none() {
        let topics = list_names(topics.iter().copied());
        return Err(fatal("the specification reads no topic of this file")
            .with_help(format!("the topics are {topics}")));
    }
    Ok(())
}
