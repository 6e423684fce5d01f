//! The standard library's doc comments.

pub const NAMES: [&str; 8] = ["ltl", "mtl", "mltl", "stl", "dense", "signal", "stats", "geo"];

pub struct Module {
    pub name: &'static str,
    pub doc: String,
    /// Those that other modules can use.
    pub items: Vec<Item>,
}

pub struct Item {
    pub name: String,
    /// The declaration on one line, without the body of a template or a function.
    pub signature: String,
    pub doc: String,
}

pub fn all() -> Vec<Module> {
    NAMES.into_iter().map(read).collect()
}

fn read(name: &'static str) -> Module {
    let path = format!("{}/compiler/frontend/std/{name}.lola", env!("CARGO_MANIFEST_DIR"));
    let source = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    let items = source.split("\n\n").filter_map(item).filter(|it| !it.name.starts_with('_'));
    Module { name, doc: comment(&source, "//!"), items: items.collect() }
}

fn item(paragraph: &str) -> Option<Item> {
    let code = paragraph.lines().map(str::trim).filter(|line| !line.starts_with("//"));
    let code = code.collect::<Vec<_>>().join(" ").replace("( ", "(").replace(", )", ")");
    let (keyword, rest) = code.split_once(' ')?;
    let signature = match keyword {
        "use" => return None,
        "define" | "fn" => code.split_once(" = ")?.0,
        _ => &code,
    };
    Some(Item {
        name: rest.chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect(),
        signature: signature.to_owned(),
        doc: comment(paragraph, "///"),
    })
}

fn comment(source: &str, marker: &str) -> String {
    let lines = source.lines().filter_map(|line| line.strip_prefix(marker));
    lines.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect::<Vec<_>>().join("\n")
}
