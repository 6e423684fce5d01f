//! The dependency graph, for drawing.

use std::collections::BTreeMap;

use lola_plan::{Definition, Graph, Plan, Role, Stream, StreamId, Window};
use lola_theory::time::duration_text;
use lola_theory::{Shapes, Type, Value};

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
        let graph = Graph::with_parts(plan, declared.chain(plan.triggers.iter().copied()));
        let mut streams: Vec<StreamId> =
            graph.components.iter().flat_map(|it| &it.streams).copied().collect();
        streams.sort_unstable();

        // A window is drawn as an arrow from its readers, unless one of them shifts it.
        let is_arrow = |stream: StreamId| {
            matches!(plan[stream].definition, Definition::Window(_) | Definition::Latest(_))
                && graph.readers(stream).iter().all(|edge| {
                    edge.offset == 0 && matches!(plan[edge.reader].definition, Definition::Expr(_))
                })
        };
        // A block's `now` is drawn only if an expression reads it.
        let is_unread_time = |stream: StreamId| {
            plan.blocks.iter().any(|block| block.now == stream)
                && graph.readers(stream).iter().all(|edge| is_arrow(edge.reader))
        };
        streams.retain(|stream| !is_arrow(*stream) && !is_unread_time(*stream));
        let name = |stream: &Stream| {
            let block = stream.pace.period().map(|it| format!(" (every {})", duration_text(it)));
            visible(&excerpt(&stream.name)) + &block.unwrap_or_default()
        };

        let mut offsets: BTreeMap<(StreamId, StreamId), Vec<String>> = BTreeMap::new();
        for &reader in &streams {
            for edge in graph.reads(reader) {
                let via = if is_arrow(edge.source) { edge.source } else { reader };
                let ends = match &plan[via].definition {
                    Definition::Window(window) => (window.hold.into_iter().chain([window.source]))
                        .map(|source| (source, bounds(plan, window)))
                        .collect(),
                    Definition::Latest(source) => vec![(*source, "latest".to_owned())],
                    _ => vec![(edge.source, edge.offset.to_string())],
                };
                for (source, label) in ends {
                    offsets.entry((reader, source)).or_default().push(label);
                }
            }
        }
        let arrow = |((reader, source), mut labels): ((StreamId, StreamId), Vec<String>)| {
            labels.dedup();
            let label = match &labels[..] {
                [first, .., last] if labels.len() > MOST_OFFSETS_SHOWN => {
                    format!("{first}, …, {last}")
                }
                _ => labels.join(", "),
            };
            (reader, source, label)
        };
        Drawing {
            nodes: streams.iter().map(|id| (*id, plan[*id].role, name(&plan[*id]))).collect(),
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

fn bounds(plan: &Plan, window: &Window) -> String {
    let mut shapes = Shapes::default();
    let shape = shapes.add(&if window.is_timed { Type::DURATION } else { Type::INT }, &plan.types);
    if window.is_one_value() {
        return format!("at {}", duration_text(window.to));
    }
    // An open bound is kept as the nanosecond next to it.
    let is_open = |bound: i64| window.is_timed && bound % 1000 == 0;
    let open = [is_open(window.from - 1), is_open(window.to + 1)];
    let [from, to] = [window.from - i64::from(open[0]), window.to + i64::from(open[1])]
        .map(|bound| shapes.abridged_text(shape, &Value::Int(bound), 40));
    let [before, after] = open.map(|is_open| if is_open { "<" } else { "" });
    format!("{from}{before}..{after}{to}")
}
