//! Grows the explanation, and keeps it small.

use lola_plan::{Definition, Per, StreamId};
use lola_trace::escape_controls;
use rustc_hash::FxHashSet;

use super::causes::is_running_extreme;
use super::search::{CauseSearch, Causes, Fold};
use super::waits::Waits;
use super::{Explanation, Node, Slice, Subject, Wording};
use crate::instants::Instants;
use crate::text::Printer;
use crate::{History, ReplayError};

/// Past either of these a subject is explained by inputs alone.
const DEEPEST: usize = 10;
const NODES_IN_FULL: usize = 26;
/// Past this it is not explained.
const MOST_NODES: usize = 54;
const MOST_CAUSES: usize = 12;

#[derive(Default)]
struct Tree {
    nodes: usize,
    depth: usize,
    /// The streams on the path from the root, inside the current part.
    ancestors: Vec<StreamId>,
    explained: FxHashSet<(Subject, Instants)>,
    waits: Waits,
    /// Whether a node tells where a fault arose.
    names_fault: bool,
}

/// `slice` holds `root` at `instant`, and comes from `history`.
pub fn explain(
    wording: &Wording<'_>,
    slice: Slice,
    history: &dyn History,
    root: StreamId,
    instant: i64,
) -> Result<Explanation, ReplayError> {
    let plan = slice.plan.clone();
    let fault = slice.cell(root, instant).err().filter(|stop| !stop.is_pending());
    let (mut search, mut tree) =
        (CauseSearch::new(&plan, wording, slice, Some(history)), Tree::default());
    let root = tree.grow(&mut search, Subject::Stream(root), &Instants::single(instant))?;
    let fault = fault.filter(|_| !tree.names_fault).map(|stop| {
        let text =
            format!("{} in `{}`", search.slice.messages.of(stop), wording.site(stop.site()).0);
        escape_controls(&text).into_owned()
    });
    Ok(Explanation { root, waits: tree.waits.sentence(), fault })
}

impl Tree {
    fn grow(
        &mut self,
        search: &mut CauseSearch<'_>,
        subject: Subject,
        instants: &Instants,
    ) -> Result<Node, ReplayError> {
        let mut node = search.line(subject, instants);
        self.waits.note(search, subject, instants);
        self.names_fault |= matches!(subject, Subject::Fault(_));
        let stream = if let Subject::Stream(stream) = subject { Some(stream) } else { None };
        let is_leaf = search.is_input(subject)
            || matches!(subject, Subject::Field(_) | Subject::Closing)
            || search.value(subject, instants.first()).is_none();
        let fold = self.fold(search, stream);
        self.nodes += 1;
        if is_leaf || self.nodes > MOST_NODES {
            return Ok(Node {
                remark: node.remark.or((!is_leaf).then(|| "…".to_owned())), ..node
            });
        }
        if let Some(Definition::Per(per)) = stream.map(|stream| &search.plan[stream].definition) {
            return self.grow_part(search, node, per, instants);
        }
        if stream.is_some() && !self.explained.insert((subject, instants.clone())) {
            return Ok(Node { remark: Some("as above".to_owned()), source: None, ..node });
        }
        if let Some(stream) = stream.filter(|it| search.plan.other_pace(*it).is_some()) {
            return self.grow_across(search, node, stream, instants);
        }

        let Causes { found, folded } = search.causes(subject, instants, fold);
        if search.slice.stop.is_raised() {
            return Err(ReplayError::Interrupted);
        }
        let is_extreme = stream.is_some_and(|it| is_running_extreme(search.plan, it));
        if is_extreme && instants.len() == 1 && !folded.is_empty() {
            let origin =
                if folded.first() < instants.first() { folded.first() } else { folded.last() };
            node.remark = Some(format!(
                "the value comes from {}",
                search.in_whole(&Instants::single(origin))
            ));
        } else if fold != Fold::Nothing && !folded.is_empty() {
            node.remark = Some(format!("folded, through {}", search.in_whole(&folded)));
            // A recursion's equation stands further up.
            node.source.take_if(|_| fold != Fold::AllButInputs && !is_extreme);
        }
        if found.iter().any(|it| matches!(it.0, Subject::Beyond | Subject::Unfollowed)) {
            node.remark.take_if(|_| is_extreme);
        }
        match &found[..] {
            [(Subject::Stream(only), _)] => {
                node.source.take_if(|source| *source == search.wording.label(*only));
            }
            // It would say the same, and more.
            [(only, at)] if at == instants && search.line(*only, at).name == node.name => {
                self.nodes -= 1;
                return self.grow(search, *only, at);
            }
            _ => {}
        }
        self.ancestors.extend(stream);
        node.causes = self.grow_all(search, &found)?;
        self.ancestors.pop_if(|_| stream.is_some());
        Ok(node)
    }

    fn grow_all(
        &mut self,
        search: &mut CauseSearch<'_>,
        found: &[(Subject, Instants)],
    ) -> Result<Vec<Node>, ReplayError> {
        let (shown, rest) = found.split_at(found.len().min(MOST_CAUSES));
        self.depth += 1;
        let nodes = shown.iter().map(|(cause, instants)| self.grow(search, *cause, instants));
        let mut nodes = nodes.collect::<Result<Vec<_>, _>>()?;
        self.depth -= 1;
        rest.iter().for_each(|(cause, instants)| self.waits.note(search, *cause, instants));
        nodes.extend(rest.first().map(|_| Node::note(format!("… and {} more", rest.len()))));
        Ok(nodes)
    }

    fn fold(&self, search: &CauseSearch<'_>, stream: Option<StreamId>) -> Fold {
        let wording = search.wording;
        let is_alike = |one: StreamId, other: &StreamId| {
            wording.template(one).is_some_and(|name| wording.template(*other) == Some(name))
        };
        match stream {
            _ if self.depth >= DEEPEST || self.nodes >= NODES_IN_FULL => Fold::AllButInputs,
            Some(it) if self.ancestors.contains(&it) || is_running_extreme(search.plan, it) => {
                Fold::Cycle(it)
            }
            Some(it) if self.ancestors.iter().any(|other| is_alike(it, other)) => {
                Fold::Template(it)
            }
            _ => Fold::Nothing,
        }
    }

    /// Of several instants only the last is explained, since each may have another key.
    fn grow_part(
        &mut self,
        search: &mut CauseSearch<'_>,
        mut node: Node,
        per: &Per,
        instants: &Instants,
    ) -> Result<Node, ReplayError> {
        let instant = instants.last();
        let Some((mut part, own)) = search.enter(per, instant)? else {
            let key = [(Subject::Stream(per.key), Instants::single(instant))];
            node.causes = match search.slice.cell(per.key, instant) {
                Ok(_) => vec![Node::note("… the key's part is too long to follow")],
                Err(_) => self.grow_all(search, &key)?,
            };
            return Ok(node);
        };
        let key = Printer::of(search.plan, per.key).text(&search.slice.cell(per.key, instant), 32);
        let members: Instants = part.whole.iter().flatten().copied().collect();
        let which = match instants.len() {
            1 => String::new(),
            _ => format!("at {}: ", search.in_whole(&Instants::single(instant))),
        };
        node.remark = Some(format!("{which}key {key}, with events at {members}"));

        let outer = (std::mem::take(&mut self.ancestors), std::mem::take(&mut self.explained));
        node.causes =
            self.grow_all(&mut part, &[(Subject::Stream(per.body), Instants::single(own))])?;
        ((self.ancestors, self.explained), search.work) = (outer, part.work);
        Ok(node)
    }

    /// Likewise only the last, since each has a window of its own.
    fn grow_across(
        &mut self,
        search: &mut CauseSearch<'_>,
        mut node: Node,
        stream: StreamId,
        instants: &Instants,
    ) -> Result<Node, ReplayError> {
        // A cycle through two paces would take a replay for each turn.
        let is_new = !self.ancestors.contains(&stream);
        let crossed = if is_new { search.cross(stream, instants.last())? } else { None };
        let Some((slice, crossing)) = crossed else {
            return Ok(Node { remark: Some("…".to_owned()), ..node });
        };
        let (plan, first) = (slice.plan.clone(), Instants::single(crossing.cells.start));
        let mut other = CauseSearch::new(&plan, search.wording, slice, search.history);
        (other.crossing, other.work) = (Some(crossing), search.work);
        let Causes { found, .. } = other.causes(Subject::Crossing, &first, Fold::Nothing);
        node.remark = (instants.len() > 1).then(|| format!("at {}", instants.last()));
        self.ancestors.push(stream);
        node.causes = self.grow_all(&mut other, &found)?;
        self.ancestors.pop();
        search.work = other.work;
        Ok(node)
    }
}
