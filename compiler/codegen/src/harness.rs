//! `main.c`: what joins one monitor to the reader and printer of `c/harness.c`.

use lola_plan::{Role, StreamId};
use lola_theory::json::write_string;
use lola_theory::{Con, Style, Type};

use crate::Reason;
use crate::formula::Piece;
use crate::functions::Functions;
use crate::generator::Generator;
use crate::network::axis_name;
use crate::template::Template;
use crate::text::{self, indent};
use crate::types::{Field, Member, Variant};

/// A column of the CSV, and whether it may be missing.
type Column = (String, bool);

/// C compilers need not take a longer string.
const MAX_LITERAL: usize = 1000;

fn json(text: &str) -> String {
    let mut quoted = Vec::new();
    write_string(&mut quoted, text);
    String::from_utf8_lossy(&quoted).into_owned()
}

fn put(text: &str) -> String {
    let letters: Vec<char> = text.chars().collect();
    let piece = |it: &[char]| format!("harness_put({});\n", text::string(&String::from_iter(it)));
    letters.chunks(MAX_LITERAL).map(piece).collect()
}

impl Generator<'_> {
    pub fn harness(&mut self, inputs: &[(StreamId, Member)], template: &Template) -> String {
        let (plan, network) = (self.plan, self.network);
        let (mut columns, mut reads) = (Vec::new(), String::new());
        for (input, member) in inputs {
            let node = network.nodes.iter().position(|it| it.stream == *input);
            self.current = (node.unwrap_or(usize::MAX), None);
            let (target, key) =
                (format!("input.{}", member.name), plan.key_of(*input).unwrap_or_default());
            reads += &self.reader(&plan[*input].ty, &target, (key.to_owned(), false), &mut columns);
        }
        let (mut printers, mut roots, mut streams) =
            (Functions::default(), Vec::new(), String::new());
        for (position, node) in self.reported().into_iter().enumerate() {
            let (stream, parameters) =
                (&plan[network[node].stream], self.callback_parameters(node));
            let parameters =
                parameters.iter().enumerate().map(|(at, it)| format!(", {} value{at}", it.0));
            let mut values =
                (usize::from(stream.pace.period().is_some())..).map(|at| format!("value{at}"));
            let mut next = || values.next().unwrap_or_default();
            let code: String = match self.messages.get(&node).cloned() {
                Some(pieces) => (pieces.iter())
                    .map(|piece| match piece {
                        Piece::Text(text) => put(text),
                        Piece::Value(ty, _) if *ty == Type::STRING => {
                            format!("harness_put({}_text({}));\n", self.options.name, next())
                        }
                        Piece::Value(ty, _) => self.printer(ty, &next(), false, &mut printers),
                    })
                    .collect(),
                None if stream.is_filter => {
                    let value = next();
                    format!(
                        "if ({value}.some) {}",
                        self.printer(&stream.ty, &value, true, &mut printers)
                    )
                }
                None => self.printer(&stream.ty, &next(), true, &mut printers),
            };
            let is_named =
                plan.trigger_details.get(&network[node].stream).is_some_and(|it| it.is_named);
            let code = if is_named { put(&format!("{}: ", stream.name)) + &code } else { code };
            roots.push(format!("harness_on{position}"));
            printers.add(&format!(
                "static void harness_on{position}(void *context, int64_t instant{}) {{\n\
                 {code}harness_report({position}, instant);\n}}",
                parameters.collect::<String>(),
            ));
            let name = if stream.role == Role::Trigger {
                "NULL".to_owned()
            } else {
                text::string(&json(&stream.name))
            };
            streams += &format!("{{{name}, {}}},\n", text::int(stream.pace.0));
        }
        let ticks = self.blocks().into_iter().map(|pace| {
            let (axis, period) = (axis_name(pace), text::int(pace.0));
            format!("if (period == {period}) return *now = harness_state.{axis}.now, harness_state.{axis}.count;\n")
        });
        let columns = columns.iter().map(|it| format!("{{{}, {}}},\n", text::string(&it.0), it.1));
        let printers: Vec<&str> = printers.reached(&roots).into_iter().map(|it| it.1).collect();
        let clock = plan.clock.map(|it| &plan[it].ty);
        let mut template = template.clone();
        template
            .set("printers", printers.join("\n"))
            .set("callbacks", roots.iter().map(|it| format!(", {it}")).collect::<String>())
            .set("reads", reads)
            .set("ticks", ticks.collect::<String>())
            .set("columns", columns.collect::<String>())
            .set("streams", streams)
            .set("streamcount", roots.len())
            .set("calendar", clock == Some(&Type::TIME))
            .set("hasclock", clock.is_some());
        indent(&template.fill(include_str!("../c/main.c"))) + include_str!("../c/harness.c")
    }

    /// Statements that fill `target` from a column, or from those that start with its name.
    fn reader(
        &mut self,
        ty: &Type,
        target: &str,
        column: Column,
        columns: &mut Vec<Column>,
    ) -> String {
        let index = columns.len();
        if ty.con() == Some(&Con::Option) {
            let content =
                self.reader(&ty.args()[0], &format!("{target}.value"), (column.0, true), columns);
            let end = columns.len();
            return format!(
                "if (harness_has({index}, {end})) {{\n{target}.some = true;\n{content}}}\n"
            );
        }
        let Some(data) = self.types.data(ty) else {
            columns.push(column);
            return format!("{target} = harness_read_{ty}({index});\n");
        };
        if !data.is_enum {
            let field = |it: &Field| {
                let column = (format!("{}.{}", column.0, it.key), column.1);
                self.reader(&it.ty, &format!("{target}.{}", it.path), column, columns)
            };
            return data.variants[0].fields.iter().map(field).collect();
        } else if !data.is_plain {
            self.refuse(Reason::HarnessInput(ty.to_string()));
        }
        columns.push(column);
        let mut code = String::new();
        for Variant { name, tag, spelling, .. } in &data.variants {
            let number =
                text::string(&spelling.number.map(|it| it.to_string()).unwrap_or_default());
            code += &format!(
                "if (harness_is({index}, {}, {number})) {target} = {tag};\nelse ",
                text::string(name)
            );
        }
        match data.variants.iter().find(|it| it.spelling.is_fallback) {
            Some(fallback) => format!("{code}{target} = {};\n", fallback.tag),
            None => format!("{code}harness_refuse({index}, \"one of its variants\");\n"),
        }
    }

    /// A statement that prints `value` as JSON, or as Lola writes it in a message.
    fn printer(
        &mut self,
        ty: &Type,
        value: &str,
        is_json: bool,
        printers: &mut Functions,
    ) -> String {
        let (own, data) = (self.ctype(ty).name, self.types.data(ty));
        let is_option = ty.con() == Some(&Con::Option);
        if !is_option && data.is_none() && *ty != Type::STRING {
            return format!("harness_put_{ty}({value}, {is_json});\n");
        }
        let name = format!("harness_{}_{own}", if is_json { "json" } else { "text" });
        if !printers.has(&name) {
            let mut code = String::new();
            if is_option {
                let content = self.printer(&ty.args()[0], "it.value", is_json, printers);
                let [open, close, none] =
                    if is_json { ["", "", "null"] } else { ["Some(", ")", "None"] }.map(put);
                code = format!("if (it.some) {{\n{open}{content}{close}}} else {{\n{none}}}\n");
            } else if let Some(data) = data {
                for variant in &data.variants {
                    let parts = self.variant_printer(variant, data.is_enum, is_json, printers);
                    code += &match (data.is_enum, data.is_plain) {
                        (false, _) => parts,
                        (_, true) => format!("if (it == {}) {{\n{parts}}}\n", variant.tag),
                        (_, false) => format!("if (it.tag == {}) {{\n{parts}}}\n", variant.tag),
                    };
                }
            } else {
                for (position, string) in self.types.strings.iter().enumerate() {
                    let quoted = if is_json { json(string) } else { format!("{string:?}") };
                    code += &format!("if (it == {position}) {{\n{}}}\n", put(&quoted));
                }
            }
            printers.add(&format!("static void {name}({own} it) {{\n{code}}}"));
        }
        format!("{name}({value});\n")
    }

    fn variant_printer(
        &mut self,
        variant: &Variant,
        is_enum: bool,
        is_json: bool,
        printers: &mut Functions,
    ) -> String {
        let Variant { name, style, fields, spelling, .. } = variant;
        let is_named = *style != Style::Tuple;
        let (mut fields, mut holder) = (&fields[..], String::new());
        let held = fields.first().filter(|_| !is_named).and_then(|it| self.types.data(&it.ty));
        let (open, close, is_named) = match (is_json, &spelling.tag_key, fields.len()) {
            (false, _, _) if *style == Style::Unit => (name.clone(), "", false),
            (false, _, 0) if is_named => (format!("{name} {{"), "}", false),
            (false, _, _) if is_named => (format!("{name} {{ "), " }", true),
            (false, _, count) => {
                (format!("{name}("), if name.is_empty() && count == 1 { ",)" } else { ")" }, false)
            }
            (true, Some(key), _) => {
                // The fields of the one struct that a tagged variant holds stand beside its tag.
                if let Some(held) = &held {
                    (holder, fields) =
                        (format!("{}.", fields[0].path), &held.variants[0].fields[..]);
                }
                let comma = if fields.is_empty() { "" } else { "," };
                (format!("{{{}:{}{comma}", json(key), json(name)), "}", true)
            }
            (true, None, 0) if is_enum => (json(name), "", false),
            (true, None, 0) if name.is_empty() => ("null".to_owned(), "", false),
            (true, None, 1) if is_enum && !is_named => (format!("{{{}:", json(name)), "}", false),
            (true, None, _) if is_enum && is_named => (format!("{{{}:{{", json(name)), "}}", true),
            (true, None, _) if is_enum => (format!("{{{}:[", json(name)), "]}", false),
            (true, None, _) if is_named => ("{".to_owned(), "}", true),
            (true, None, _) => ("[".to_owned(), "]", false),
        };
        let field = |it: &Field| {
            let label =
                if is_json { format!("{}:", json(&it.name)) } else { format!("{}: ", it.name) };
            let value = self.printer(&it.ty, &format!("it.{holder}{}", it.path), is_json, printers);
            put(if is_named { &label } else { "" }) + &value
        };
        let parts: Vec<String> = fields.iter().map(field).collect();
        put(&open) + &parts.join(&put(if is_json { "," } else { ", " })) + &put(close)
    }
}
