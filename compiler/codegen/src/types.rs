//! Lola's types as C types, with their sizes.

use std::rc::Rc;

use lola_plan::{Expr, ExprId, Plan};
use lola_theory::{Con, Spelling, Style, Type, Value, deep};
use rustc_hash::FxHashMap;

use crate::Reason;
use crate::text::{Names, comment, words};

const MAX_BYTES: u64 = 1 << 16;
const MAX_DEPTH: usize = 60;

/// What follows the monitor's name in the public names that every monitor has.
const PUBLIC: &str = "state input status callbacks fault string init step advance end get_fault \
    text clock int_sum sum weighted spread covariance robustness OK FAULT TIME_WENT_BACK TOO_FAST \
    TOO_MANY_KEYS GAP_TOO_LONG ENDED H_INCLUDED";

#[derive(Clone)]
pub struct CType {
    pub name: String,
    pub size: u64,
    pub align: u64,
    /// An initialiser.
    pub zero: String,
}

impl CType {
    pub fn scalar(name: &str, size: u64) -> CType {
        CType { name: name.to_owned(), size, align: size, zero: "0".to_owned() }
    }

    pub fn bool() -> CType {
        CType { zero: "false".to_owned(), ..CType::scalar("bool", 1) }
    }

    pub fn int() -> CType {
        CType::scalar("int64_t", 8)
    }

    pub fn float() -> CType {
        CType { zero: "0.0".to_owned(), ..CType::scalar("double", 8) }
    }

    pub fn stop() -> CType {
        CType::scalar("uint16_t", 2)
    }

    /// A struct with no name, and these members in this order.
    pub fn record(members: &[Member]) -> CType {
        let filler = [Member::new("unused", CType::bool())];
        let members = if members.is_empty() { &filler } else { members };
        let (mut name, mut size, mut align) = ("struct {\n".to_owned(), 0_u64, 1);
        for Member { name: member, ty, length, comment } in members {
            let brackets = length.map(|it| format!("[{it}]")).unwrap_or_default();
            name.extend(comment.iter().flat_map(|it| [it, "\n"]));
            name += &format!("{} {member}{brackets};\n", ty.name);
            let bytes = ty.size.saturating_mul(length.unwrap_or(1));
            size = size.next_multiple_of(ty.align).saturating_add(bytes).min(1 << 60);
            align = align.max(ty.align);
        }
        let zeros: Vec<&str> = members.iter().map(|it| &*it.ty.zero).collect();
        let zero = format!("{{{}}}", zeros.join(", "));
        CType { name: name + "}", size: size.next_multiple_of(align), align, zero }
    }

    /// Likewise, in the order that needs least padding.
    pub fn packed(mut members: Vec<Member>) -> CType {
        members.sort_by_key(|it| std::cmp::Reverse(it.ty.align));
        CType::record(&members)
    }
}

#[derive(Clone)]
pub struct Member {
    pub name: String,
    pub ty: CType,
    pub length: Option<u64>,
    pub comment: Option<String>,
}

impl Member {
    pub fn new(name: &str, ty: CType) -> Member {
        Member { name: name.to_owned(), ty, length: None, comment: None }
    }

    pub fn array(name: &str, ty: CType, length: i64) -> Member {
        Member { length: Some(length.unsigned_abs()), ..Member::new(name, ty) }
    }
}

/// A tuple, a struct or an enum.
pub struct Data {
    pub is_enum: bool,
    /// An enum with no fields, which is just its tag.
    pub is_plain: bool,
    pub variants: Vec<Variant>,
}

pub struct Variant {
    /// Empty for a tuple.
    pub name: String,
    /// The constant for its tag.
    pub tag: String,
    pub style: Style,
    pub spelling: Spelling,
    pub fields: Vec<Field>,
}

pub struct Field {
    pub name: String,
    /// Where a trace has it.
    pub key: String,
    /// What follows a value and a dot.
    pub path: String,
    pub ty: Type,
}

pub struct Types<'a> {
    plan: &'a Plan,
    prefix: &'a str,
    names: Names,
    known: FxHashMap<Type, Result<CType, Reason>>,
    data: FxHashMap<Type, Rc<Data>>,
    /// The structs that are no type of Lola's.
    internal: FxHashMap<String, CType>,
    depth: usize,
    /// Each comes after those that it uses.
    pub declarations: Vec<String>,
    /// Every string that is written out, in order. A string is its position here.
    pub strings: Vec<String>,
}

impl<'a> Types<'a> {
    pub fn new(plan: &'a Plan, prefix: &'a str) -> Types<'a> {
        let (known, data, internal, declarations, mut strings) = Default::default();
        for id in (0..plan.exprs.len() as u32).map(ExprId) {
            if let Expr::Constant(value) = &plan.exprs[id] {
                gather_strings(value, &mut strings);
            }
        }
        strings.sort();
        strings.dedup();
        let names = Names::without(PUBLIC);
        Types { plan, prefix, names, known, data, internal, depth: 0, declarations, strings }
    }

    pub fn has_strings(&self) -> bool {
        self.known.contains_key(&Type::STRING)
    }

    /// A public name that nothing else has.
    pub fn fresh(&mut self, text: &str) -> String {
        format!("{}_{}", self.prefix, self.names.unique(&words(text)))
    }

    /// Declares one of the runtime's structs, unless that has been done.
    pub fn internal(&mut self, name: &str, members: &[(&str, CType)]) -> CType {
        let name = format!("{}_{name}", self.prefix);
        if !self.internal.contains_key(&name) {
            let members = members.iter().map(|(name, ty)| Member::new(name, ty.clone()));
            let ty = CType::record(&members.collect::<Vec<_>>());
            let ty = self.declare(&name, "A summary of some cells of a window.", ty);
            self.internal.insert(name.clone(), ty);
        }
        self.internal[&name].clone()
    }

    pub fn declare(&mut self, name: &str, remark: &str, ty: CType) -> CType {
        self.declarations.push(format!("{}\ntypedef {} {name};\n", comment(remark), ty.name));
        CType { name: name.to_owned(), ..ty }
    }

    pub fn data(&mut self, ty: &Type) -> Option<Rc<Data>> {
        self.of(ty).ok().and(self.data.get(ty).cloned())
    }

    pub fn of(&mut self, ty: &Type) -> Result<CType, Reason> {
        if self.depth > MAX_DEPTH || ty.is_larger_than(1000) {
            return Err(Reason::TooLarge);
        }
        if let Some(known) = self.known.get(ty) {
            return known.clone();
        }
        // It stays so if the type is met again inside itself.
        self.known.insert(ty.clone(), Err(Reason::RecursiveType(ty.to_string())));
        self.depth += 1;
        let found = self.translate(ty);
        let found =
            found.and_then(|it| if it.size > MAX_BYTES { Err(Reason::TooLarge) } else { Ok(it) });
        self.depth -= 1;
        self.known.insert(ty.clone(), found.clone());
        found
    }

    fn translate(&mut self, ty: &Type) -> Result<CType, Reason> {
        match ty.con().expect("a plan has no type variables") {
            Con::Bool => Ok(CType::bool()),
            Con::Int | Con::Time | Con::Duration => Ok(CType::int()),
            Con::Float => Ok(CType::float()),
            Con::String => {
                let remark =
                    format!("One of the specification's strings. See {}_text.", self.prefix);
                let name = format!("{}_string", self.prefix);
                Ok(self.declare(&name, &remark, CType::scalar("uint32_t", 4)))
            }
            Con::List | Con::Set | Con::Map => Err(Reason::Collection(ty.to_string())),
            Con::Fn => Err(Reason::Closure),
            Con::Lifted(lifted) => Err(Reason::LiftedType(lifted.name.to_string())),
            Con::Option => {
                let content = self.of(&ty.args()[0])?;
                let members = [Member::new("some", CType::bool()), Member::new("value", content)];
                let name = self.fresh(&ty.to_string());
                Ok(self.declare(&name, &ty.to_string(), CType::record(&members)))
            }
            Con::Tuple => {
                let field = |(index, ty): (usize, &Type)| lola_theory::Field {
                    name: index.to_string().into(),
                    ty: ty.clone(),
                    from: None,
                };
                let fields = ty.args().iter().enumerate().map(field).collect();
                let (name, spelling) = Default::default();
                let only = lola_theory::Variant { name, style: Style::Tuple, fields, spelling };
                self.translate_data(ty, &format!("tuple {ty}"), false, &[only])
            }
            Con::Data(name) => {
                let Some(definition) = self.plan.types.0.get(name) else {
                    return Err(Reason::RecursiveType(ty.to_string()));
                };
                self.translate_data(ty, &ty.to_string(), definition.is_enum, &definition.variants)
            }
        }
    }

    /// The variants of an enum lie side by side and not in a union, so that reading a field of
    /// another variant is harmless.
    fn translate_data(
        &mut self,
        ty: &Type,
        label: &str,
        is_enum: bool,
        declared: &[lola_theory::Variant],
    ) -> Result<CType, Reason> {
        let tag = match declared.len() {
            ..=256 => CType::scalar("uint8_t", 1),
            _ => CType::scalar("uint32_t", 4),
        };
        let mut members = Vec::from_iter(is_enum.then(|| Member::new("tag", tag.clone())));
        let (mut variants, mut outer) = (Vec::new(), Names::without("tag"));
        for variant in declared {
            let holder = outer.member(&variant.name, self.prefix);
            let (mut inner, mut fields, mut own) = (Names::default(), Vec::new(), Vec::new());
            for field in &variant.fields {
                let (name, ty) = (field.name.to_string(), field.ty.substitute(ty.args()));
                let member = inner.member(&name, self.prefix);
                own.push(Member::new(&member, self.of(&ty)?));
                let path = if is_enum { format!("{holder}.{member}") } else { member };
                let key = field.from.as_ref().unwrap_or(&field.name).to_string();
                fields.push(Field { name, key, path, ty });
            }
            match is_enum {
                true if own.is_empty() => {}
                true => members.push(Member::new(&holder, CType::record(&own))),
                false => members = own,
            }
            let (name, spelling) = (variant.name.to_string(), variant.spelling.clone());
            let tag = if is_enum { self.fresh(&format!("{label} {name}")) } else { String::new() };
            variants.push(Variant { name, tag, style: variant.style, spelling, fields });
        }
        let (name, is_plain) = (self.fresh(label), is_enum && members.len() == 1);
        let found = self.declare(
            &name,
            &ty.to_string(),
            if is_plain { tag } else { CType::record(&members) },
        );
        if let (true, Some(declaration)) =
            (is_enum && !variants.is_empty(), self.declarations.last_mut())
        {
            let tags: Vec<&str> = variants.iter().map(|it| &*it.tag).collect();
            *declaration += &format!("enum {{\n{}\n}};\n", tags.join(",\n"));
        }
        self.data.insert(ty.clone(), Rc::new(Data { is_enum, is_plain, variants }));
        Ok(found)
    }
}

fn gather_strings(value: &Value, strings: &mut Vec<String>) {
    match value {
        Value::String(text) => strings.push(text.as_str().to_owned()),
        Value::Record(_, parts) => parts.iter().for_each(|it| deep(|| gather_strings(it, strings))),
        Value::List(parts) => parts.iter().for_each(|it| deep(|| gather_strings(it, strings))),
        _ => {}
    }
}
