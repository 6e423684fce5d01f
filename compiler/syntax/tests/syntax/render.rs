//! Trees and errors as short text, and the rules that every parse must keep.

use lola_syntax::ast::{BinaryOp, Expr, ExprId, Item, Literal, TextPart};
use lola_syntax::{Parsed, Span, SyntaxError};

/// An item, with every id replaced by its node.
pub fn item(item: &Item) -> String {
    let mark = if item.damaged { "damaged " } else { "" };
    format!("{mark}{}", expand(item, &format!("{:?}", item.kind)))
}

fn expand(item: &Item, mut debug: &str) -> String {
    let mut out = String::new();
    while let Some((start, arena, index, end)) = next_id(debug) {
        out += &debug[..start];
        out += &match arena {
            "Expr" => expr(item, ExprId(index as u32)),
            "Pattern" => expand(item, &format!("{:?}", item.nodes.patterns[index])),
            "Type" => expand(item, &format!("{:?}", item.nodes.types[index])),
            _ => format!("‹{}›", item.nodes.names[index]),
        };
        debug = &debug[end..];
    }
    (out + debug).replace(", args: []", "").replace(", generics: []", "")
}

/// The first `ExprId(3)` or the like: its start, arena, index and end.
fn next_id(debug: &str) -> Option<(usize, &'static str, usize, usize)> {
    debug.match_indices("Id(").find_map(|(at, _)| {
        let arena =
            ["Expr", "Pattern", "Type", "Name"].into_iter().find(|it| debug[..at].ends_with(it))?;
        let end = at + debug[at..].find(')')?;
        Some((at - arena.len(), arena, debug[at + 3..end].parse().ok()?, end + 1))
    })
}

pub fn expr(item: &Item, id: ExprId) -> String {
    let all =
        || item[id].children().into_iter().map(|it| expr(item, it)).collect::<Vec<_>>().join(" ");
    match &item[id] {
        Expr::Path(path) => path.iter().map(|&name| &*item[name]).collect::<Vec<_>>().join("::"),
        Expr::Literal(Literal::Whole(whole)) => whole.to_string(),
        Expr::Literal(Literal::Bool(truth)) => truth.to_string(),
        Expr::Literal(Literal::Float(bits)) => format!("{:?}", f64::from_bits(*bits)),
        Expr::Literal(Literal::Duration(count)) => format!("{count}ns"),
        Expr::Text(parts) if let [TextPart::Plain(text)] = &parts[..] => format!("{text:?}"),
        Expr::Binary { op, .. } => format!("({} {})", op.symbol(), all()),
        Expr::Unary { op, .. } => format!("({op:?} {})", all()),
        Expr::Field { name, .. } => format!("(.{} {})", item[*name], all()),
        Expr::Method { name, .. } => format!("(.{}() {})", item[*name], all()),
        Expr::Call { .. } => format!("(call {})", all()),
        Expr::Offset { .. } => format!("(offset {})", all()),
        Expr::Window { open, .. } if *open == Default::default() => format!("(window {})", all()),
        Expr::Window { open, .. } => {
            format!("(window{} {})", BinaryOp::Range(*open).symbol(), all())
        }
        Expr::If { .. } => format!("(if {})", all()),
        other => expand(item, &format!("{other:?}")),
    }
}

pub fn error(text: &str, error: &SyntaxError) -> String {
    let mut out =
        format!("error: {}\n{}", error.message, underlined(text, error.span, '^', &error.label));
    for (span, label) in &error.related {
        out += &underlined(text, *span, '-', label);
    }
    if let Some(note) = &error.note {
        out += &format!("  note: {note}\n");
    }
    if let Some(fix) = &error.fix {
        out += &format!("  fix: {}\n", fix.title);
    }
    out
}

fn underlined(text: &str, span: Span, mark: char, label: &str) -> String {
    let before = &text[..span.start as usize];
    let start = before.rfind('\n').map_or(0, |at| at + 1);
    let line = text[start..].lines().next().unwrap_or_default();
    let pad = " ".repeat(before[start..].chars().count());
    let marks = mark.to_string().repeat(text[span.range()].chars().count().max(1));
    format!("{:3} | {line}\n    | {pad}{marks} {label}\n", before.matches('\n').count() + 1)
}

pub fn with_fixes(text: &str, errors: &[SyntaxError]) -> String {
    let fixes = errors.iter().filter_map(|error| error.fix.as_ref());
    let mut edits: Vec<_> = fixes.flat_map(|fix| &fix.edits).collect();
    edits.sort();
    let mut fixed = text.to_owned();
    for (span, replacement) in edits.into_iter().rev() {
        fixed.replace_range(span.range(), replacement);
    }
    fixed
}

/// Every span is a piece of the text, every node has one parent, and damage has an error.
pub fn assert_sound(text: &str, parsed: &Parsed) {
    let mut spans: Vec<Span> = parsed.comments.iter().map(|comment| comment.span).collect();
    for error in &parsed.errors {
        spans.push(error.span);
        spans.extend(error.related.iter().map(|(span, _)| span));
        spans.extend(error.fix.iter().flat_map(|fix| &fix.edits).map(|(span, _)| span));
    }
    for tree in &parsed.items {
        let (item, at, nodes) = (&tree.item, &tree.spans, &tree.item.nodes);
        assert!(!item.damaged || !parsed.errors.is_empty(), "silent damage in {text:?}");
        assert!(item.damaged || !nodes.exprs.contains(&Expr::Error), "unmarked damage in {text:?}");
        let debug =
            format!("{:?}{:?}{:?}{:?}", item.kind, nodes.exprs, nodes.patterns, nodes.types);
        for (arena, count, positions) in [
            ("Expr", nodes.exprs.len(), &at.exprs),
            ("Pattern", nodes.patterns.len(), &at.patterns),
            ("Type", nodes.types.len(), &at.types),
            ("Name", nodes.names.len(), &at.names),
        ] {
            assert_eq!(count, positions.len());
            assert!(positions.iter().all(|span| at.item.to(*span) == at.item), "{text:?}");
            spans.extend(positions);
            let mut used = Vec::new();
            let mut rest = debug.as_str();
            while let Some((_, found, index, end)) = next_id(rest) {
                used.extend((found == arena).then_some(index));
                rest = &rest[end..];
            }
            used.sort_unstable();
            assert!(used.into_iter().eq(0..count), "a lost or shared {arena} in {text:?}");
        }
        for (index, expr) in nodes.exprs.iter().enumerate() {
            assert!(expr.children().iter().all(|child| child.index() < index));
        }
    }
    for span in spans {
        assert!(text.get(span.range()).is_some(), "{span:?} in {text:?}");
    }
}
