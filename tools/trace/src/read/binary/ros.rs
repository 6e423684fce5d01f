//! Reads the definitions of ROS 2 messages, as a bag keeps them beside each topic.

use std::rc::Rc;

use super::message::{Fields, Layout, Types};

/// `schema` defines the type `name`, and then each type that it uses below a line `MSG: pkg/Type`.
pub(super) fn layout(name: &str, schema: &str) -> Result<Rc<Layout>, String> {
    let mut types = Types::default();
    let mut current = types.definitions.entry(short_name(name)).or_default();
    for line in schema.lines().map(str::trim) {
        match line.strip_prefix("MSG:") {
            Some(name) => {
                current = types.definitions.entry(short_name(name.trim())).or_default();
                current.clear();
            }
            None if line.starts_with("===") => {}
            None => current.extend([line, "\n"]),
        }
    }
    // Some recorders take these as known.
    for name in ["builtin_interfaces/Time", "builtin_interfaces/Duration"] {
        types.definitions.entry(name.to_owned()).or_insert("int32 sec\nuint32 nanosec".to_owned());
    }
    types.layout(&short_name(name), fields)
}

/// `pkg/Type` for `pkg/msg/Type`.
fn short_name(name: &str) -> String {
    name.replace("/msg/", "/")
}

fn fields(types: &mut Types, owner: &str, definition: &str) -> Result<Fields, String> {
    let mut all = Fields::new();
    for line in
        definition.lines().filter_map(|it| it.split('#').next()).filter(|it| !it.trim().is_empty())
    {
        let malformed = || format!("the definition of `{owner}` has the malformed line `{line}`");
        let (ty, rest) = line.trim().split_once(char::is_whitespace).ok_or_else(malformed)?;
        let rest = rest.trim_start();
        let (name, after) = rest.split_at(rest.find([' ', '\t', '=']).unwrap_or(rest.len()));
        let is_constant = after.trim_start().starts_with('=');
        if is_constant {
            continue;
        }
        let (ty, length) = ty
            .strip_suffix(']')
            .and_then(|it| it.split_once('['))
            .map_or((ty, None), |it| (it.0, Some(it.1)));
        let element = match ty.split("<=").next().unwrap_or(ty) {
            "bool" => Rc::new(Layout::Bool),
            "byte" | "char" => Rc::new(Layout::Unsigned(1)),
            "string" => Rc::new(Layout::Text(None)),
            "wstring" => {
                return Err(format!(
                    "`{owner}` has a `wstring`, whose form differs between systems"
                ));
            }
            ty if let Some(number) = Layout::number(ty) => Rc::new(number),
            "time" => types.layout("builtin_interfaces/Time", fields)?,
            "duration" => types.layout("builtin_interfaces/Duration", fields)?,
            ty if ty.contains('/') => types.layout(&short_name(ty), fields)?,
            ty => {
                let sibling = format!("{}/{ty}", owner.split('/').next().unwrap_or_default());
                let is_standard = ty == "Header" && !types.definitions.contains_key(&sibling);
                types.layout(if is_standard { "std_msgs/Header" } else { &sibling }, fields)?
            }
        };
        all.push((
            name.to_owned(),
            match length {
                None => element,
                Some(bound) if bound.is_empty() || bound.starts_with("<=") => {
                    Rc::new(Layout::Array(element, None))
                }
                Some(length) => {
                    Rc::new(Layout::Array(element, Some(length.parse().map_err(|_| malformed())?)))
                }
            },
        ));
    }
    Ok(all)
}
