//! The dependency graph, for drawing.

use std::collections::BTreeMap;

use lola_plan::{Definition, Graph, Plan, Role, StreamId};

use crate::diagnostic::words::{excerpt, visible};

/// An arrow with more offsets than this shows only the first and the last.
const MOST_OFFSETS_SHOWN: usize = 5;

/// Arrows point from a reader to what it reads.
pub struct Drawing {
    pub nodes: Vec<(StreamId, Role, String)>,
    /// The reader, the source and the offsets.
    pub arrows: Vec<(StreamId, StreamId, String)>,
}

impl Drawing {
    pub fn new(plan: &Plan) -> Drawing {
        let declared = plan.stream_ids().filter(|id| plan[*id].is_named());
        let graph = Graph::new(plan, declared.chain(plan.triggers.iter().copied()));
        let mut streams: Vec<StreamId> =
            graph.components.iter().flat_map(|it| &it.streams).copied().collect();
        streams.sort_unstable();

        let mut offsets: BTreeMap<(StreamId, StreamId), Vec<i64>> = BTreeMap::new();
        for edge in streams.iter().flat_map(|stream| graph.reads(*stream)) {
            offsets.entry((edge.reader, edge.source)).or_default().push(edge.offset);
        }
        let arrow = |((reader, source), offsets): ((StreamId, StreamId), Vec<i64>)| {
            let label = match (&plan[reader].definition, &offsets[..]) {
                (Definition::Window(_), [first, .., last]) => format!("{first}..{last}"),
                (_, [first, .., last]) if offsets.len() > MOST_OFFSETS_SHOWN => {
                    format!("{first}, …, {last}")
                }
                _ => offsets.iter().map(i64::to_string).collect::<Vec<_>>().join(", "),
            };
            (reader, source, label)
        };
        Drawing {
            nodes: streams
                .iter()
                .map(|id| (*id, plan[*id].role, visible(&excerpt(&plan[*id].name))))
                .collect(),
            arrows: offsets.into_iter().map(arrow).collect(),
        }
    }

    pub fn dot(&self) -> String {
        let mut text = "digraph lola {\n  rankdir=RL;\n".to_owned();
        for (StreamId(id), role, name) in &self.nodes {
            let look = match role {
                Role::Input => "shape=ellipse",
                Role::Output => "shape=box, penwidth=2",
                Role::Define => "shape=box",
                Role::Trigger => "shape=octagon, color=red",
                Role::Instance | Role::Helper => "shape=box, style=\"rounded,dashed\"",
            };
            let label = name.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
            text += &format!("  s{id} [label=\"{label}\", {look}];\n");
        }
        for (StreamId(reader), StreamId(source), offsets) in &self.arrows {
            text += &format!("  s{reader} -> s{source} [label=\"{offsets}\"];\n");
        }
        text + "}\n"
    }

    pub fn mermaid(&self) -> String {
        let mut text = "flowchart RL\n".to_owned();
        for (StreamId(id), role, name) in &self.nodes {
            let (open, close) = match role {
                Role::Input => ("([", "])"),
                Role::Output => ("[[", "]]"),
                Role::Define => ("[", "]"),
                Role::Trigger => ("{{", "}}"),
                Role::Instance | Role::Helper => ("(", ")"),
            };
            // Mermaid reads HTML and Markdown in a label, so all but plain signs are numbered.
            let escape = |c: char| match c {
                _ if c.is_alphanumeric() || " _(),.-+=!".contains(c) => c.to_string(),
                _ => format!("#{};", u32::from(c)),
            };
            text += &format!(
                "  s{id}{open}\"{}\"{close}\n",
                name.chars().map(escape).collect::<String>()
            );
        }
        for (StreamId(reader), StreamId(source), offsets) in &self.arrows {
            text += &format!("  s{reader} -->|\"{offsets}\"| s{source}\n");
        }
        text
    }
}
