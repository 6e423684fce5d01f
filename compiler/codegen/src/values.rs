//! Building and comparing values of any type.

use lola_theory::{Con, Repr, Type, Value};

use crate::generator::Generator;
use crate::template::{FIRST, SECOND};
use crate::{Reason, text};

impl Generator<'_> {
    /// The name of a helper function for a type, if that is still to be written, and its C type.
    fn helper(&mut self, verb: &str, ty: &Type) -> (String, Option<String>) {
        let own = self.ctype(ty).name;
        let short = own.strip_prefix(&format!("{}_", self.options.name)).unwrap_or(&own);
        let name = format!("{verb}_{short}");
        let is_new = !self.functions.has(&name);
        (name, is_new.then_some(own))
    }

    /// C++ has no compound literals, so a function builds each value.
    fn build(
        &mut self,
        verb: &str,
        ty: &Type,
        fixed: &str,
        parts: &[(&str, &Type, &str)],
    ) -> String {
        let (name, own) = self.helper(verb, ty);
        if let Some(own) = own {
            let (mut parameters, mut stores) = (Vec::new(), String::new());
            for (index, (path, ty, _)) in parts.iter().enumerate() {
                parameters.push(format!("{} part{index}", self.ctype(ty).name));
                stores += &format!("whole.{path} = part{index};\n");
            }
            let parameters = if parts.is_empty() { "void".into() } else { parameters.join(", ") };
            let zero = self.ctype(ty).zero;
            self.functions.add(&format!(
                "static inline {own} {name}({parameters}) {{\n{own} whole = {zero};\n{fixed}\n\
                 {stores}return whole;\n}}"
            ));
        }
        format!("{name}({})", parts.iter().map(|it| it.2).collect::<Vec<_>>().join(", "))
    }

    pub fn option(&mut self, ty: &Type, content: Option<&str>) -> String {
        match content {
            Some(it) => {
                self.build("some", ty, "whole.some = true;", &[("value", &ty.args()[0], it)])
            }
            None => self.build("none", ty, "", &[]),
        }
    }

    pub fn record(&mut self, ty: &Type, tag: u32, values: &[String]) -> String {
        let own = self.ctype(ty);
        let Some(data) = self.types.data(ty) else { return own.zero };
        let variant = &data.variants[tag as usize];
        if data.is_plain {
            return format!("(({}){})", own.name, variant.tag);
        }
        let parts = variant.fields.iter().zip(values);
        let parts: Vec<_> =
            parts.map(|(field, value)| (&*field.path, &field.ty, &**value)).collect();
        match data.is_enum {
            true => self.build(
                &format!("make{tag}"),
                ty,
                &format!("whole.tag = {};", variant.tag),
                &parts,
            ),
            false => self.build("make", ty, "", &parts),
        }
    }

    pub fn constant(&mut self, ty: &Type, value: &Value) -> String {
        if let Err(reason) = self.types.of(ty) {
            self.refuse(reason);
            return "0".to_owned();
        }
        match value {
            _ if ty.con() == Some(&Con::Option) => {
                let content = value.clone().into_option();
                let content = content.map(|it| self.constant(&ty.args()[0], &it));
                self.option(ty, content.as_deref())
            }
            Value::Bool(value) => value.to_string(),
            Value::Int(value) => text::int(*value),
            Value::Float(value) => text::float(*value),
            Value::String(value) => {
                if value.contains('\0') {
                    self.refuse(Reason::StringOperation);
                }
                let position =
                    self.types.strings.partition_point(|it| it.as_str() < value.as_str());
                format!("({position}u {})", text::comment(&format!("{:?}", value.as_str())))
            }
            _ => {
                let (tag, values) = value.as_record().unwrap_or((0, &[]));
                let data = self.types.data(ty);
                let fields = data.iter().flat_map(|it| &it.variants[tag as usize].fields);
                let values: Vec<String> =
                    fields.zip(values).map(|(field, it)| self.constant(&field.ty, it)).collect();
                self.record(ty, tag, &values)
            }
        }
    }

    /// Gives -1, 0 or 1, or 2 where a NaN decides.
    pub fn compare(&mut self, ty: &Type, left: &str, right: &str) -> String {
        self.compare_by("compare", ty, left, right)
    }

    /// As keys are compared: a NaN is equal to itself, and above every number.
    pub fn order(&mut self, ty: &Type, left: &str, right: &str) -> String {
        self.compare_by("order", ty, left, right)
    }

    fn compare_by(&mut self, verb: &str, ty: &Type, left: &str, right: &str) -> String {
        let data = self.types.data(ty);
        let is_option = ty.con() == Some(&Con::Option);
        if *ty == Type::FLOAT {
            return format!("lola_{verb}_floats({left}, {right})");
        } else if !is_option && data.as_ref().is_none_or(|it| it.is_plain) {
            return format!("lola_compare({left}, {right})");
        }
        let (name, own) = self.helper(verb, ty);
        if let Some(own) = own {
            let mut steps = String::new();
            let mut step = |this: &mut Self, guard: String, ty: &Type, path: &str| {
                let order = this.compare_by(verb, ty, &format!("a.{path}"), &format!("b.{path}"));
                steps += &format!("if (order == 0{guard}) order = {order};\n");
            };
            if is_option {
                step(self, String::new(), &Type::BOOL, "some");
                step(self, " && a.some".to_owned(), &ty.args()[0], "value");
            }
            for data in data.iter() {
                if data.is_enum {
                    step(self, String::new(), &Type::INT, "tag");
                }
                for variant in &data.variants {
                    let guard = data.is_enum.then(|| format!(" && a.tag == {}", variant.tag));
                    for field in &variant.fields {
                        step(self, guard.clone().unwrap_or_default(), &field.ty, &field.path);
                    }
                }
            }
            self.functions.add(&format!(
                "static inline int {name}({own} a, {own} b) {{\nint order = 0;\n{steps}return order;\n}}"
            ));
        }
        format!("{name}({left}, {right})")
    }

    /// `min` or `max`, with places for its operands. A tie goes to the first.
    pub fn extreme(&mut self, ty: &Type, is_max: bool) -> String {
        let verb = if is_max { "max" } else { "min" };
        match ty.repr() {
            Repr::Int => return format!("lola_{verb}({FIRST}, {SECOND})"),
            Repr::Float => return format!("lola_{verb}_float({FIRST}, {SECOND})"),
            _ => {}
        }
        let (name, own) = self.helper(verb, ty);
        if let Some(own) = own {
            let order = self.order(ty, "b", "a");
            let wins = if is_max { 1 } else { -1 };
            self.functions.add(&format!(
                "static inline {own} {name}({own} a, {own} b) {{\nreturn {order} == {wins} ? b : a;\n}}"
            ));
        }
        format!("{name}({FIRST}, {SECOND})")
    }
}
