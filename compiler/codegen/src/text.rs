//! Users' names and text as C identifiers, strings and comments, which they cannot break out of.

use rustc_hash::FxHashSet;

const MAX_NAME: usize = 40;
const MAX_COMMENT: usize = 400;

/// The keywords of C and C++, and the macros in lower case that common headers define.
const RESERVED: &str = "alignas alignof and and_eq asm assert auto bitand bitor bool break case \
    catch char class co_await co_return co_yield compl complex concept const const_cast consteval \
    constexpr constinit continue decltype default delete do double dynamic_cast else enum errno \
    explicit export extern false float for fpclassify friend goto i386 if inline int isfinite \
    isgreater isgreaterequal isinf isless islessequal islessgreater isnan isnormal isunordered \
    linux long math_errhandling mips mutable namespace new noexcept not not_eq nullptr offsetof \
    operator or or_eq private protected public register reinterpret_cast requires restrict return \
    short signbit signed sizeof static static_assert static_cast stderr stdin stdout struct switch \
    template this thread_local throw true try typedef typeid typename typeof typeof_unqual union \
    unix unreachable unsigned using virtual void volatile while xor xor_eq iscanonical iseqsig \
    issignaling issubnormal iszero signgam";

/// Letters and digits, with single `_` between them. It may be empty, or start with a digit.
pub fn words(text: &str) -> String {
    let spell = |letter: char| match letter.is_ascii() {
        true => letter.to_string(),
        false => format!("u{:04x}", letter as u32),
    };
    let pieces = text.split(|it: char| !it.is_alphanumeric()).filter(|it| !it.is_empty());
    let pieces: Vec<String> = pieces.map(|it| it.chars().map(spell).collect()).collect();
    let mut joined = pieces.join("_");
    joined.truncate(MAX_NAME);
    joined.trim_end_matches('_').to_owned()
}

/// The nearest text that can start the public names of a monitor, and name its files.
pub fn monitor_name(text: &str) -> String {
    let name = words(text);
    let first = name.split('_').next().unwrap_or_default().to_lowercase();
    let is_header = ["main", "math", "float", "time", "string", "limits", "features", "ctype"]
        .contains(&&*name.to_lowercase())
        || name.starts_with("std") && name.len() <= 7;
    match name.starts_with(|it: char| it.is_ascii_alphabetic()) && first != "lola" && !is_header {
        true => name,
        false => words(&format!("monitor_{name}")),
    }
}

/// The names of one C namespace.
#[derive(Default)]
pub struct Names {
    taken: FxHashSet<String>,
}

impl Names {
    pub fn without(taken: &str) -> Names {
        Names { taken: taken.split_whitespace().map(str::to_owned).collect() }
    }

    pub fn unique(&mut self, name: &str) -> String {
        let numbered = (2..).map(|number| format!("{}_{number}", name.trim_end_matches('_')));
        let mut candidates = std::iter::once(name.to_owned()).chain(numbered);
        candidates.find(|it| self.taken.insert(it.clone())).expect("there is no last number")
    }

    /// A name for a member of a struct, which is no keyword, macro or type.
    pub fn member(&mut self, text: &str, monitor: &str) -> String {
        let mut name = words(text);
        if !name.starts_with(|it: char| it.is_ascii_alphabetic()) {
            name = format!("item{name}");
        }
        let is_reserved = RESERVED.split_whitespace().any(|it| it == name)
            || !name.contains(|it: char| it.is_ascii_lowercase())
            || name.ends_with("_t")
            || ["M_", "L_", "P_", "PRI", "SCN"].iter().any(|it| name.starts_with(it))
            || name.strip_prefix(monitor).is_some_and(|rest| rest.starts_with('_'));
        self.unique(&if is_reserved { name + "_" } else { name })
    }
}

/// A string literal in ASCII, with no trigraph.
pub fn string(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b'"' | b'\\' | b'?' => format!("\\{}", byte as char),
        b' '..=b'~' => (byte as char).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(escape).collect::<String>())
}

/// Text that can stand inside a comment of one line.
pub fn remark(text: &str) -> String {
    let mut safe = String::new();
    let line = text.split_whitespace().collect::<Vec<_>>().join(" ");
    for letter in line.chars().take(MAX_COMMENT) {
        if matches!(
            (safe.chars().last(), letter),
            (Some('*'), '/') | (Some('/'), '*') | (Some('?'), '?')
        ) {
            safe.push(' ');
        }
        // Letters that cannot be seen could make a reviewer misread the code around them.
        match letter.is_ascii_graphic() || letter.escape_debug().len() == 1 {
            true => safe.push(letter),
            false => safe.extend(letter.escape_unicode()),
        }
    }
    if line.chars().count() > MAX_COMMENT { safe + " ..." } else { safe }
}

pub fn comment(text: &str) -> String {
    format!("/* {} */", remark(text))
}

pub fn int(value: i64) -> String {
    match value {
        i64::MIN => "INT64_MIN".to_owned(),
        _ if value < 0 => format!("(-{})", int(-value)),
        0..=32767 => value.to_string(),
        _ => format!("INT64_C({value})"),
    }
}

pub fn float(value: f64) -> String {
    match value {
        _ if value.is_nan() => "((double)NAN)".to_owned(),
        _ if value.is_sign_negative() => format!("(-{})", float(-value)),
        f64::INFINITY => "((double)INFINITY)".to_owned(),
        _ => format!("{value:?}"),
    }
}

/// A line of C without its strings and comments. Neither ever spans lines.
pub fn code_of(line: &str) -> String {
    let (mut code, mut letters) = (String::new(), line.chars().peekable());
    while let Some(letter) = letters.next() {
        if letter == '"' {
            while let Some(inside) = letters.next().filter(|it| *it != '"') {
                letters.next_if(|_| inside == '\\');
            }
        } else if letter == '/' && letters.next_if_eq(&'*').is_some() {
            while letters.next().is_some_and(|it| it != '*' || letters.next_if_eq(&'/').is_none()) {
            }
        } else {
            code.push(letter);
        }
    }
    code
}

/// The identifiers in a line of C, apart from members.
pub fn identifiers(line: &str) -> Vec<String> {
    let code = code_of(line).replace("->", ".");
    let paths = code.split(|it: char| !it.is_ascii_alphanumeric() && it != '_' && it != '.');
    let starts = paths.filter_map(|path| path.split('.').next());
    starts.filter(|it| !it.is_empty()).map(str::to_owned).collect()
}

/// Indents by braces, and leaves no two blank lines together.
pub fn indent(text: &str) -> String {
    let (mut out, mut depth) = (String::new(), 0_usize);
    for line in text.lines().map(str::trim) {
        let code = code_of(line);
        let is_linkage = line.starts_with("extern ");
        if line.is_empty() && out.ends_with("\n\n") {
            continue;
        }
        if !line.is_empty() {
            out += &"  ".repeat(depth.saturating_sub(usize::from(code.starts_with('}'))));
        }
        out.extend([line, "\n"]);
        depth += code.matches('{').count() - usize::from(is_linkage);
        depth = depth.saturating_sub(code.matches('}').count());
    }
    out
}
