//! The header, the public functions, and the files as a whole.

use lola_plan::{Pace, Role, StreamId};
use lola_theory::time::duration_text;

use crate::expr::Term;
use crate::formula::Piece;
use crate::generator::Generator;
use crate::network::{NodeId, ROOT, Rule, axis_name};
use crate::template::Template;
use crate::text::{self, Names, indent};
use crate::types::{CType, Member};
use crate::{Compiled, Reason, Refusal};

const MAX_STATE_BYTES: u64 = 1 << 30;

/// In ticks of one block, as in the engine.
const MAX_GAP: i64 = 10_000_000;

const PUBLIC_FUNCTIONS: [&str; 6] = ["init", "step", "advance", "end", "get_fault", "text"];

impl Generator<'_> {
    /// The outputs and then the triggers.
    pub fn reported(&self) -> Vec<NodeId> {
        let streams = self.plan.outputs.iter().chain(&self.plan.triggers);
        streams.map(|it| self.network.scopes[ROOT].node_of[it]).collect()
    }

    /// Each input with its member. One that has no form in C is read by nothing, and left out.
    pub fn inputs(&mut self) -> Vec<(StreamId, Member)> {
        let (plan, mut names) = (self.plan, Names::default());
        let member = |&input: &StreamId| {
            let stream = &plan[input];
            let ty = (!self.holds_string(&stream.ty)).then(|| self.types.of(&stream.ty).ok())??;
            let comment = Some(self.describe_stream(input));
            Some((
                input,
                Member {
                    comment,
                    ..Member::new(&names.member(&stream.name, &self.options.name), ty)
                },
            ))
        };
        plan.inputs.iter().filter_map(member).collect()
    }

    /// The parameters of a callback after its context and instant, each with its name.
    pub fn callback_parameters(&mut self, node: NodeId) -> Vec<(String, String)> {
        let mut names = Names::without("context instant time");
        let time =
            self.network[node].pace.period().map(|_| ("int64_t".to_owned(), "time".to_owned()));
        let verdict = [Piece::Value(self.type_of(node), "value".to_owned())];
        let pieces = self.messages.get(&node).map_or(verdict.to_vec(), Vec::clone);
        let values = pieces.iter().filter_map(|piece| match piece {
            Piece::Value(ty, name) => {
                Some((self.ctype(ty).name, names.member(name, &self.options.name)))
            }
            Piece::Text(_) => None,
        });
        time.into_iter().chain(values).collect()
    }

    pub fn files(&mut self) -> Compiled {
        let name = &self.options.name;
        let mut template = Template::default();
        template.set("N", name).set("U", name.to_uppercase()).set("title", self.title());
        let inputs = self.inputs();
        self.public_functions(&inputs, &mut template);

        let mut callbacks = String::new();
        for node in self.reported() {
            let parameters = self.callback_parameters(node);
            let rest: String =
                parameters.iter().map(|(ty, name)| format!(", {ty} {name}")).collect();
            let (comment, name) =
                (self.describe_stream(self.network[node].stream), &self.network[node].name);
            callbacks +=
                &format!("{comment}\nvoid (*{name})(void *context, int64_t instant{rest});\n");
        }
        let mut parts = Vec::new();
        let state = self.scope_struct(ROOT, &mut parts);
        let input = CType::record(&inputs.iter().map(|it| it.1.clone()).collect::<Vec<_>>());
        let harness = self.options.has_harness.then(|| self.harness(&inputs, &template));
        template
            .set("types", self.types.declarations.join("\n"))
            .set("input", format!("typedef {} {name}_input;", input.name))
            .set("callbacks", callbacks)
            .set("parts", parts.join("\n"))
            .set(
                "state",
                format!("typedef {} {name}_state;", state.name)
                    .replace("* callbacks", "*callbacks"),
            )
            .set("size", state.size)
            .flag("strings", self.types.has_strings());
        let header = indent(&template.fill(include_str!("../c/header.h")));

        let public = PUBLIC_FUNCTIONS.iter().take(5 + usize::from(self.types.has_strings()));
        let roots: Vec<String> = public.map(|it| format!("{name}_{it}")).collect();
        let reached = self.functions.reached(&roots);
        let code = reached.iter().map(|it| it.1).collect::<Vec<_>>().join("\n");
        // The header's own names are the only others that a function's could be.
        let declared: Vec<String> = header.lines().flat_map(text::identifiers).collect();
        let is_declared = |it: &&str| {
            it.starts_with(name)
                && !roots.iter().any(|root| root == it)
                && declared.iter().any(|other| other == it)
        };
        let clash = reached.iter().map(|it| it.0).find(is_declared).map(str::to_owned);
        let problems = [
            (state.size > MAX_STATE_BYTES).then_some(Reason::TooLarge),
            clash.or(self.functions.clash.take()).map(Reason::NameClash),
        ];
        let refusal = |reason| Refusal { reason, stream: None, expr: None };
        self.refusals.extend(problems.into_iter().flatten().map(refusal));
        template
            .flag("pending", code.contains("LOLA_PENDING"))
            .flag("searches", code.contains("int kind"))
            .flag("sums", code.contains("LOLA_HEADROOM"));
        let source = indent(&(template.fill(include_str!("../c/preamble.c")) + "\n" + &code));
        Compiled { header, source, harness, state_bytes: state.size }
    }

    fn title(&self) -> String {
        let mut title = format!("The monitor `{}`, written by `lola compile`", self.options.name);
        if let Some(rate) = self.options.max_rate.filter(|_| self.network.uses_rate) {
            title += &format!(" --max-rate {}/{}", rate.events, duration_text(rate.nanos));
        }
        if self.network.nodes.iter().any(|it| matches!(it.rule, Rule::Per(..))) {
            title += &format!(" --max-keys {}", self.options.max_keys.unwrap_or(1));
        }
        title + ". Do not edit it."
    }

    fn public_functions(&mut self, inputs: &[(StreamId, Member)], template: &mut Template) {
        let (plan, network) = (self.plan, self.network);
        let given = |stream: StreamId| match inputs.iter().find(|it| it.0 == stream) {
            Some((_, member)) => Term::known(format!("input->{}", member.name)),
            None => Term::known("time"),
        };
        let reported = self.reported();
        let read_clock = match network.clock {
            None => {
                let input = plan.inputs.iter().find(|it| plan.clock_names(**it));
                input.map(|it| format!("int64_t time = {};", given(*it).value)).unwrap_or_default()
            }
            Some(scope) => {
                let body = network.scopes[scope].body.expect("the clock has a body");
                let mut code =
                    self.admit(scope, Pace::EVENTS, &given) + &self.arrive(scope, Pace::EVENTS);
                if let Some(fault) = self.fault(body, "i") {
                    code += &format!(
                        "if ({fault} != 0) note_fault(m, {}, i, {fault});\n",
                        reported.len()
                    );
                }
                let (parameters, name) = (self.parameters(scope), &self.options.name);
                self.functions.add(&format!(
                    "static int64_t read_clock({parameters}, const {name}_input *input) {{\n{code}return {};\n}}",
                    self.value(body, "i"),
                ));
                let name = &self.options.name;
                format!(
                    "int64_t time = read_clock(m, &m->clock, input);\nif (m->status != {}_OK) return ({name}_status)m->status;",
                    name.to_uppercase()
                )
            }
        };
        if let (true, Some(rate), Some(clock)) =
            (network.uses_rate, self.options.max_rate, network.clock_in(plan, ROOT))
        {
            let earlier = self.value(clock, &format!("m->events.count - {}", rate.events));
            template.flag("rate", true).set("rate", rate.events).set("earlier", earlier);
            template.set("per", text::int(rate.nanos));
        }
        let elapse = self.elapse(ROOT);
        self.functions
            .add(&format!("static void elapse({}) {{\n{elapse}}}", self.parameters(ROOT)));
        let elapse = if elapse.is_empty() { "" } else { "elapse(m);" };
        self.ticks(elapse, template);

        let label = |node: &NodeId| {
            let stream = &plan[network[*node].stream];
            let kind = if stream.role == Role::Trigger { "trigger " } else { "" };
            text::string(&format!("{kind}{}", text::remark(&stream.name)))
        };
        let streams: Vec<String> =
            reported.iter().map(label).chain([text::string("clock")]).collect();
        let causes = self.causes.iter().map(|(cause, site)| {
            format!("{{{}, {}}},\n", text::string(cause), text::string(&self.place(*site)))
        });
        let texts: String = self.types.strings.iter().map(|it| text::string(it) + ", ").collect();
        template
            .set("nocallbacks", format!("{{{}}}", vec!["NULL"; reported.len() + 1].join(", ")))
            .set("readclock", read_clock)
            .set("elapse", elapse)
            .set(
                "arrive",
                self.admit(ROOT, Pace::EVENTS, &given) + &self.arrive(ROOT, Pace::EVENTS),
            )
            .set("streams", streams.join(", "))
            .set("causes", causes.collect::<String>())
            .set("texts", texts + "\"\"")
            .flag("faults", !self.causes.is_empty())
            .flag("clock", plan.clock.is_some())
            .flag("waits", network.scopes[ROOT].nodes.iter().any(|it| network[*it].waits));
        self.functions.add(&template.fill(include_str!("../c/interface.c")));
    }

    fn ticks(&mut self, elapse: &str, template: &mut Template) {
        let (blocks, mut choices, mut starts) = (self.blocks(), String::new(), String::new());
        for (position, &pace) in blocks.iter().enumerate() {
            let (name, axis) = (axis_name(pace), self.axis(ROOT, pace));
            let given = |stream: StreamId| match self.plan.blocks.iter().any(|it| it.now == stream)
            {
                true => Term::known(format!("{axis}.now")),
                false => Term::known(format!(
                    "{axis}.count == 1 || (m->is_closing && {axis}.now > m->last_event)"
                )),
            };
            let mut own = template.clone();
            own.set("x", &name)
                .set("w", &axis)
                .set("period", text::int(pace.0))
                .set("elapse", elapse);
            own.set("arrive", self.admit(ROOT, pace, &given) + &self.arrive(ROOT, pace));
            self.functions.add(&own.fill(include_str!("../c/ticks.c")));
            let is_first = blocks[position + 1..]
                .iter()
                .map(|other| format!(" && !due_{}(m, {axis}.next, true)", axis_name(*other)));
            let is_first: String = is_first.collect();
            choices +=
                &format!("if (due_{name}(m, limit, false){is_first}) return tick_{name}(m);\n");
            starts += &format!("start_{name}(m, time);\n");
        }
        let count = blocks.len() as i64;
        template
            .flag("blocks", count > 0)
            .set("ticks", choices)
            .set("startblocks", starts)
            .set("shortest", text::int(blocks.first().map_or(1, |it| it.0)))
            .set("maxgap", MAX_GAP)
            .set("maxticks", (MAX_GAP + 2) * count)
            .set("lastticks", 2 * count);
    }
}
