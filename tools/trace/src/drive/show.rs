//! Chooses the streams to print.

use lola_plan::{Plan, StreamId};
use lola_theory::json::{list_names, nearest};

use crate::escape_controls;

/// The streams in some comma-separated lists of names, or why one cannot be printed.
pub fn streams_named(plan: &Plan, lists: &[String]) -> Result<Vec<StreamId>, String> {
    let mut streams = Vec::new();
    for list in lists {
        // A name may itself hold a comma.
        let names =
            if plan.find(list).is_some() { vec![&**list] } else { list.split(',').collect() };
        for name in names {
            let stream = printable(plan, name)?;
            if !streams.contains(&stream) {
                streams.push(stream);
            }
        }
    }
    Ok(streams)
}

fn printable(plan: &Plan, name: &str) -> Result<StreamId, String> {
    let bare = name.trim().trim_matches('`');
    let shown = escape_controls(bare);
    match plan.find(name).or_else(|| plan.find(bare)) {
        Some(id) if plan.types.may_hold_function(&plan[id].ty) => {
            Err(format!("cannot show `{shown}`: its type `{}` holds a function", plan[id].ty))
        }
        Some(id) => Ok(id),
        None => {
            let names = || plan.streams.iter().filter(|one| one.is_named()).map(|one| &*one.name);
            let help = match nearest(bare, names()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the streams are {}", list_names(names())),
            };
            Err(format!("there is no stream `{shown}` to show\n  help: {}", escape_controls(&help)))
        }
    }
}
