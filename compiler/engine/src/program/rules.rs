//! From the definition of a stream to the rule that fills its column.

use std::sync::Arc;

use lola_eval::{ColumnId, Compiler};
use lola_plan::{Definition, Plan};
use lola_theory::Element;

use super::layout::Layout;
use super::{Node, PerRule, Program, Rule, SharedCode};
use crate::window::WindowRule;

pub(crate) struct Rules<'a> {
    pub plan: &'a Arc<Plan>,
    pub layout: &'a Layout,
    pub clock: Option<ColumnId>,
    pub compiler: Compiler<'a>,
    pub shared: &'a mut SharedCode,
    pub windows: Vec<WindowRule>,
    pub pers: Vec<PerRule>,
}

impl Rules<'_> {
    pub fn node(&mut self, column: ColumnId) -> Node {
        let (plan, layout) = (self.plan, self.layout);
        let stream = &plan[layout.streams[column]];
        let mut reads: Vec<_> = layout.reads(column).collect();
        let rule = match &stream.definition {
            _ if Some(column) == self.clock => Rule::Input,
            Definition::Input => Rule::Input,
            Definition::Expr(body) => Rule::Formula(self.compiler.formula(*body, column)),
            Definition::Window(window) => {
                reads.retain(|(source, _)| Some(*source) != self.clock);
                reads.dedup_by_key(|(source, _)| *source);
                self.windows.push(WindowRule {
                    column,
                    goal: layout.stored(window.source),
                    hold: window.hold.map(|hold| layout.stored(hold)),
                    // Bounds of 0 mean this event in either unit.
                    clock: self
                        .clock
                        .filter(|_| window.is_timed && (window.from, window.to) != (0, 0)),
                    from: window.from,
                    to: window.to,
                    aggregate: window.aggregate,
                    element: match (window.is_flattened, &plan[window.source].ty) {
                        (true, option) => {
                            Element { repr: option.args()[0].repr(), is_optional: true }
                        }
                        (false, ty) => ty.repr().into(),
                    },
                    site: stream.site,
                });
                Rule::Window(self.windows.len() - 1)
            }
            Definition::Per(per) => {
                let program = Program::of_part(plan, per, self.shared);
                self.pers.push(PerRule {
                    stream: layout.streams[column],
                    column,
                    key: layout.stored(per.key),
                    ending: per.ending.map(|ending| layout.stored(ending)),
                    clock: program.clock.and(self.clock),
                    inputs: program
                        .given
                        .iter()
                        .map(|(it, to)| (layout.stored(*it), *to))
                        .collect(),
                    program,
                });
                Rule::Per(self.pers.len() - 1)
            }
        };
        Node::new(rule, stream.ty.repr(), reads)
    }
}
