//! The features' plain data as protocol types.

use lola_frontend::{Code, Severity};
use lola_syntax::Span;
use tower_lsp::lsp_types::*;

use crate::capabilities::ClientSupport;
use crate::lines::Lines;
use crate::snapshot::Locator;
use lola_ide::Category;
use lola_ide::completion::Completions;
use lola_ide::diagnostics::full_message;
use lola_ide::highlighting::{Highlight, TokenClass};
use lola_ide::outline::Declaration;

/// Doc comments are Markdown that reads well as it is, so as plain text they lose only the fences.
pub fn markup(text: String, takes_markdown: bool) -> MarkupContent {
    if takes_markdown {
        return MarkupContent { kind: MarkupKind::Markdown, value: text };
    }
    let lines: Vec<&str> = text.lines().filter(|line| !line.starts_with("```")).collect();
    MarkupContent { kind: MarkupKind::PlainText, value: lines.join("\n") }
}

pub fn documentation(text: String, takes_markdown: bool) -> Option<Documentation> {
    let content = Some(markup(text, takes_markdown)).filter(|it| !it.value.is_empty())?;
    Some(match takes_markdown {
        true => Documentation::MarkupContent(content),
        false => Documentation::String(content.value),
    })
}

/// The fence is longer than any run of backticks inside, so nothing in `code` is read as Markdown.
pub fn fenced(language: &str, code: &str) -> String {
    let longest = code.split(|c| c != '`').map(str::len).fold(2, usize::max);
    let fence = "`".repeat(longest + 1);
    format!("{fence}{language}\n{code}\n{fence}")
}

pub fn diagnostic(found: &lola_frontend::Diagnostic, locator: &mut Locator<'_>) -> Diagnostic {
    let related = found.related.iter().filter_map(|(at, message)| {
        let location = locator.locate(*at).ok()?;
        Some(DiagnosticRelatedInformation { location, message: message.clone() })
    });
    let related: Vec<_> = related.collect();
    let is_needless = matches!(found.code, Code::Unused | Code::UnreachableArm);
    Diagnostic {
        range: locator.lines(found.at.file).range(found.at.span),
        severity: Some(match found.code.severity() {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Note => DiagnosticSeverity::INFORMATION,
        }),
        code: Some(NumberOrString::String(found.code.name().to_owned())),
        source: Some("lola".to_owned()),
        message: full_message(found),
        related_information: (!related.is_empty()).then_some(related),
        tags: is_needless.then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..Default::default()
    }
}

pub fn completions(
    found: Completions,
    lines: &Lines<'_>,
    client: ClientSupport,
) -> Vec<CompletionItem> {
    let range = lines.range(found.span);
    let is_quoted = lines.text[found.span.range()].starts_with('`');
    let items = found.items.into_iter().enumerate().map(|(rank, it)| {
        let snippet = it.snippet.filter(|_| client.snippets);
        let bare = it.label.trim_matches('`');
        let mut import = it.import.as_ref().map(|import| format!(" ({})", import.text.trim_end()));
        let detail = it.detail + &import.take_if(|_| !client.label_details).unwrap_or_default();
        CompletionItem {
            kind: Some(kinds(it.category, client.all_completion_kinds).0),
            label_details: import.map(|detail| CompletionItemLabelDetails {
                detail: Some(detail),
                description: None,
            }),
            detail: Some(detail.trim_start().to_owned()).filter(|detail| !detail.is_empty()),
            documentation: documentation(it.documentation, client.markdown_in_completions),
            sort_text: Some(format!("{rank:05}")),
            filter_text: Some(if is_quoted { format!("`{bare}`") } else { bare.to_owned() }),
            insert_text_format: snippet.is_some().then_some(InsertTextFormat::SNIPPET),
            text_edit: Some(TextEdit::new(range, snippet.unwrap_or(it.label.clone())).into()),
            additional_text_edits: it.import.map(|edit| vec![lines.edit(edit.span, &edit.text)]),
            label: it.label,
            ..Default::default()
        }
    });
    items.collect()
}

/// Without `takes_all`, only the kinds that the first version of the protocol had.
fn kinds(category: Category, takes_all: bool) -> (CompletionItemKind, SymbolKind, &'static str) {
    use {CompletionItemKind as Item, SymbolKind as Symbol};
    let (item, symbol, token) = match category {
        Category::Stream => (Item::VARIABLE, Symbol::VARIABLE, "variable"),
        Category::Constant => (Item::CONSTANT, Symbol::CONSTANT, "variable"),
        Category::Template => (Item::FUNCTION, Symbol::FUNCTION, "macro"),
        Category::Function => (Item::FUNCTION, Symbol::FUNCTION, "function"),
        Category::Method => (Item::METHOD, Symbol::METHOD, "method"),
        Category::Struct => (Item::STRUCT, Symbol::STRUCT, "struct"),
        Category::Enum => (Item::ENUM, Symbol::ENUM, "enum"),
        Category::Type => (Item::CLASS, Symbol::CLASS, "type"),
        Category::Generic => (Item::TYPE_PARAMETER, Symbol::TYPE_PARAMETER, "typeParameter"),
        Category::Variant => (Item::ENUM_MEMBER, Symbol::ENUM_MEMBER, "enumMember"),
        Category::Field => (Item::FIELD, Symbol::FIELD, "property"),
        Category::Parameter => (Item::VARIABLE, Symbol::VARIABLE, "parameter"),
        Category::Local => (Item::VARIABLE, Symbol::VARIABLE, "variable"),
        Category::Module => (Item::MODULE, Symbol::MODULE, "namespace"),
        Category::Trigger => (Item::EVENT, Symbol::EVENT, "keyword"),
        Category::Test => (Item::METHOD, Symbol::METHOD, "keyword"),
        Category::Keyword => (Item::KEYWORD, Symbol::KEY, "keyword"),
    };
    match category {
        _ if takes_all => (item, symbol, token),
        Category::Struct | Category::Generic => (Item::CLASS, Symbol::CLASS, token),
        Category::Constant | Category::Variant => (Item::VALUE, Symbol::CONSTANT, token),
        Category::Trigger => (Item::VALUE, Symbol::BOOLEAN, token),
        _ => (item, symbol, token),
    }
}

#[expect(deprecated, reason = "the struct cannot be built without its field `deprecated`")]
pub fn document_symbol(it: Declaration, lines: &Lines<'_>, all_kinds: bool) -> DocumentSymbol {
    DocumentSymbol {
        name: it.name,
        detail: Some(it.detail).filter(|detail| !detail.is_empty()),
        kind: kinds(it.category, all_kinds).1,
        tags: None,
        deprecated: None,
        range: lines.range(it.span.to(it.name_span)),
        selection_range: lines.range(it.name_span),
        children: Some(
            it.children.into_iter().map(|it| document_symbol(it, lines, all_kinds)).collect(),
        ),
    }
}

#[expect(deprecated, reason = "the struct cannot be built without its field `deprecated`")]
pub fn flat_symbol(
    name: String,
    category: Category,
    location: Location,
    container_name: Option<String>,
    all_kinds: bool,
) -> SymbolInformation {
    let kind = kinds(category, all_kinds).1;
    SymbolInformation { name, kind, tags: None, deprecated: None, location, container_name }
}

const TOKEN_TYPES: [&str; 16] = [
    "variable",
    "macro",
    "function",
    "method",
    "struct",
    "enum",
    "type",
    "typeParameter",
    "enumMember",
    "property",
    "parameter",
    "namespace",
    "keyword",
    "comment",
    "string",
    "number",
];

pub fn legend() -> SemanticTokensLegend {
    let modifiers = ["declaration", "readonly", "defaultLibrary"];
    SemanticTokensLegend {
        token_types: TOKEN_TYPES.map(SemanticTokenType::new).into(),
        token_modifiers: modifiers.map(SemanticTokenModifier::new).into(),
    }
}

pub fn semantic_tokens(highlights: &[Highlight], lines: &Lines<'_>) -> Vec<SemanticToken> {
    let mut tokens = Vec::with_capacity(highlights.len());
    let mut last = Position::default();
    for it in highlights {
        let name = match it.class {
            TokenClass::Name(category) => kinds(category, true).2,
            TokenClass::Comment => "comment",
            TokenClass::Text => "string",
            TokenClass::Number => "number",
        };
        let token_type = TOKEN_TYPES.iter().position(|it| *it == name).unwrap_or_default() as u32;
        let is_constant = it.class == TokenClass::Name(Category::Constant);
        let modifiers = u32::from(it.is_declaration)
            | u32::from(is_constant) << 1
            | u32::from(it.is_library) << 2;
        // Few editors take a token that crosses lines.
        let mut offset = it.span.start as usize;
        for line in lines.text[it.span.range()].split(['\r', '\n']) {
            if !line.is_empty() {
                let Range { start, end } = lines.range(Span::new(offset, offset + line.len()));
                let from = if start.line == last.line { last.character } else { 0 };
                tokens.push(SemanticToken {
                    delta_line: start.line - last.line,
                    delta_start: start.character - from,
                    length: end.character - start.character,
                    token_type,
                    token_modifiers_bitset: modifiers,
                });
                last = start;
            }
            offset += line.len() + 1;
        }
    }
    tokens
}
