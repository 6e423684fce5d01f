//! From the definition of a stream to the rule that fills its column.

use std::sync::Arc;

use lola_eval::{ColumnId, Compiler};
use lola_plan::{Definition, Graph, Keyed, Pace, Plan, StreamId, Window};
use lola_theory::Element;

use super::layout::Layout;
use super::{Node, PerRule, Program, Rule, SharedCode};
use crate::keyed::{Earlier, KeyedWindow, Numbering, Operator};
use crate::options::Start;
use crate::window::{SilenceRule, WindowRule};

pub(crate) struct Rules<'a> {
    pub plan: &'a Plan,
    /// As it was before any `per` was lowered. Parts are built from this.
    pub original: &'a Arc<Plan>,
    pub graph: &'a Graph,
    pub layout: &'a Layout,
    pub given: &'a [StreamId],
    pub start: Option<Start>,
    pub compiler: Compiler<'a>,
    pub shared: &'a mut SharedCode,
    pub windows: Vec<WindowRule>,
    pub panes: Vec<WindowRule>,
    pub silences: Vec<SilenceRule>,
    pub pers: Vec<PerRule>,
    pub keyed: Vec<Operator>,
}

impl Rules<'_> {
    pub fn node(&mut self, column: ColumnId) -> Node {
        let (plan, layout) = (self.plan, self.layout);
        let stream = &plan[layout.streams[column]];
        let mut reads: Vec<_> = layout.reads(column).collect();
        let rule = match &stream.definition {
            _ if self.given.contains(&layout.streams[column]) => Rule::Input,
            Definition::Input | Definition::Member => Rule::Input,
            Definition::Expr(body) => Rule::Formula(self.compiler.formula(*body, column)),
            Definition::Window(window) => self.window(column, window, &mut reads),
            Definition::Latest(source) => {
                self.window(column, &Window::value_at(*source, 0), &mut reads)
            }
            Definition::Silence(span) => {
                let clock = self.clock(stream.pace).expect("silence needs a clock");
                self.silences.push(SilenceRule { column, clock, span: *span });
                Rule::Silence(self.silences.len() - 1)
            }
            Definition::Keyed(keyed) => {
                self.keyed.push(self.keyed(column, keyed));
                Rule::Keyed(self.keyed.len() - 1)
            }
            Definition::Per(per) => {
                let program = Program::of_part(self.original, per, self.shared);
                self.pers.push(PerRule {
                    stream: layout.streams[column],
                    column,
                    key: layout.stored(per.key),
                    is_over_set: per.member.is_some(),
                    member: program.given.iter().find(|it| Some(it.0) == per.member).map(|it| it.1),
                    ending: per.ending.map(|ending| layout.stored(ending)),
                    clock: program.clock.and(self.clock(Pace::EVENTS)),
                    computed_inputs: per
                        .inputs
                        .iter()
                        .filter(|it| plan.other_pace(**it).is_some())
                        .map(|it| layout.stored(*it))
                        .collect(),
                    inputs: program
                        .given
                        .iter()
                        .filter(|it| Some(it.0) != per.member)
                        .map(|(it, to)| (layout.stored(*it), *to))
                        .collect(),
                    program,
                });
                Rule::Per(self.pers.len() - 1)
            }
        };
        let looks_ahead = self.graph.latency(layout.streams[column]) != Some(0);
        Node {
            axis: self.axis(stream.pace),
            looks_ahead,
            ..Node::new(rule, stream.ty.repr(), reads)
        }
    }

    fn keyed(&self, column: ColumnId, keyed: &Keyed) -> Operator {
        let stored = |stream: StreamId| self.layout.stored(stream);
        let (parts, window, per) = match *keyed {
            Keyed::Parts { key, ending } => {
                return Operator::Numbering(Numbering::new(
                    column,
                    stored(key),
                    ending.map(stored),
                ));
            }
            Keyed::Earlier { parts, source, distance } => {
                let (parts, source, distance) = (stored(parts), stored(source), distance as usize);
                return Operator::Earlier(Earlier {
                    column,
                    parts,
                    source,
                    distance,
                    cells: Vec::new(),
                });
            }
            Keyed::Window { parts, ref window, per } => {
                (parts, self.window_rule(column, window), per)
            }
            Keyed::Silence { parts, span, per } => {
                let window = Window { from: 1, aggregate: None, ..Window::value_at(parts, span) };
                (parts, self.window_rule(column, &window), per)
            }
        };
        let Definition::Keyed(Keyed::Parts { key, .. }) = self.plan[parts].definition else {
            unreachable!("`parts` numbers the parts")
        };
        Operator::Window(Box::new(KeyedWindow::new(window, stored(parts), (per, stored(key)))))
    }

    fn axis(&self, pace: Pace) -> usize {
        self.plan.blocks.iter().position(|block| block.pace == pace).map_or(0, |block| block + 1)
    }

    fn clock(&self, pace: Pace) -> Option<ColumnId> {
        self.layout.column(self.plan.clock_of(pace)?)
    }

    fn window(
        &mut self,
        column: ColumnId,
        window: &Window,
        reads: &mut Vec<(ColumnId, i64)>,
    ) -> Rule {
        let stream = self.layout.streams[column];
        let clocks = [window.source, stream].map(|it| self.clock(self.plan[it].pace));
        reads.retain(|(source, _)| !clocks.contains(&Some(*source)));
        reads.dedup_by_key(|(source, _)| *source);
        let rule = self.window_rule(column, window);
        if self.graph.keeps_summaries(self.plan, stream) {
            self.panes.push(rule);
            return Rule::Panes(self.panes.len() - 1);
        }
        self.windows.push(rule);
        Rule::Window(self.windows.len() - 1)
    }

    fn window_rule(&self, column: ColumnId, window: &Window) -> WindowRule {
        let (plan, layout, stream) = (self.plan, self.layout, self.layout.streams[column]);
        let (own, other) = (plan[stream].pace, plan[window.source].pace);
        let clocks = [self.clock(other), self.clock(own)];
        // Over another pace, 0 is the reader's place among the instants that bear its time.
        let from = window.from + i64::from(window.from == 0 && other < own);
        let to = window.to - i64::from(window.to == 0 && other > own);
        // Bounds of 0 mean this instant in either unit.
        let is_timed = window.is_timed && (from, to) != (0, 0);
        let goal = layout.stored(window.source);
        let start = self.start.filter(|start| layout.column(start.input) == Some(goal));
        let is_held =
            matches!(plan[stream].definition, Definition::Latest(_)) && other == Pace::EVENTS;
        WindowRule {
            column,
            goal,
            hold: window.hold.map(|hold| layout.stored(hold)),
            clock: clocks[0].filter(|_| is_timed),
            across: clocks[1].filter(|_| own != other).map(|clock| (self.axis(other), clock)),
            from,
            to,
            is_one_value: window.is_one_value(),
            before_first: start.filter(|_| is_held).map(|start| start.time),
            needs_event: is_held && start.is_none(),
            warns_if_empty: window.is_vacuous_if_empty
                && is_timed
                && (own != other || from > 0 || to < 0),
            aggregate: window.aggregate,
            element: match (window.is_flattened, &plan[window.source].ty) {
                (true, option) => Element { repr: option.args()[0].repr(), is_optional: true },
                (false, ty) => ty.repr().into(),
            },
            site: plan[stream].site,
        }
    }
}
