//! Compiles the session's text, and reports errors where the user wrote them.

use std::path::Path;
use std::sync::Arc;

use lola_debugger::why::{Names, trigger_name};
use lola_frontend::diagnostic::words::excerpt;
use lola_frontend::{
    Checked, Code, Database, Db, Diagnostic, Files, Fix, Location, NoFiles, Severity, SourceFile,
    analyse, library, render,
};
use lola_plan::{Definition, Expr, Plan, StreamId};
use lola_syntax::{
    Span, Surroundings, SyntaxError, Translation, parse, parse_expression, quote_name,
};
use lola_theory::{SiteId, Theory};

use crate::reply::{EntryError, Outcome};
use crate::source::{Origin, Source};
use lola_debugger::text::one_line;

const MOST_DIAGNOSTICS_SHOWN: usize = 10;

/// A typed expression, which is compiled as one more stream.
#[derive(Clone, Debug)]
pub struct Probe {
    origin: Arc<Origin>,
    span: Span,
    is_condition: bool,
}

pub struct Compiled {
    /// The specification, with the imports that it was found to need.
    pub source: Source,
    /// What was compiled: that and the probes.
    whole: Source,
    /// It lists no triggers, so that a monitor evaluates only what it is asked for.
    pub plan: Arc<Plan>,
    pub triggers: Vec<StreamId>,
    pub probes: Vec<StreamId>,
    /// The `use` items that were added.
    pub imports: Vec<String>,
    /// Those that can change what a run reports, fit for a terminal.
    pub warnings: Vec<String>,
}

pub struct Compiler {
    pub db: Database,
}

impl Probe {
    pub fn text(&self) -> String {
        one_line(self.source())
    }

    pub fn source(&self) -> &str {
        &self.origin.text[self.span.range()]
    }

    /// The same expression, which must be a `bool`.
    pub fn into_condition(self) -> Probe {
        Probe { is_condition: true, ..self }
    }
}

impl Compiler {
    pub fn new(theory: Theory, files: Arc<dyn Files>) -> Compiler {
        Compiler { db: Database::sharing(theory, files) }
    }

    /// One that has read no file yet.
    pub fn fresh(&self) -> Compiler {
        Compiler { db: self.db.fresh() }
    }

    pub fn probe(&self, text: &str) -> Outcome<Probe> {
        let parsed = parse_expression(text);
        self.check_syntax(text, &parsed.errors)?;
        let span = parsed.spans.of(parsed.root);
        Ok(Probe { origin: Origin::typed(text), span, is_condition: false })
    }

    pub fn check_syntax(&self, text: &str, errors: &[SyntaxError]) -> Outcome {
        if errors.is_empty() {
            return Ok(());
        }
        let foreign = foreign_form(text, errors);
        let errors = if foreign.is_some() { foreign.as_slice() } else { errors };
        let mut db = Database::new(self.db.theory().clone(), NoFiles);
        let file = db.set_text(Path::new("<input>"), text);
        let shown = errors.iter().map(|it| render(&db, &Diagnostic::from_syntax(file, it), true));
        Err(list_errors(shown, errors.len()))
    }

    /// A module of the standard library that the text names is imported for it.
    pub fn compile(&mut self, source: &Source, probes: &[Probe]) -> Outcome<Compiled> {
        let (mut source, mut imports) = (source.clone(), Vec::new());
        loop {
            let (whole, names) = with_probes(&source, probes);
            let file = self.db.set_text(&whole.path, whole.text());
            let analysis = analyse(&self.db, file);
            let errors = || analysis.diagnostics.iter().filter(|it| it.is_error());
            let show = |diagnostic: &Diagnostic| self.render(diagnostic, &whole, file);
            if let Some(checked) = &analysis.checked {
                let mut plan = Plan::clone(&checked.plan);
                let matters = |it: &&Diagnostic| {
                    it.code != Code::Unused && it.code.severity() == Severity::Warning
                };
                let probes = names.iter().filter_map(|name| plan.find(name));
                return Ok(Compiled {
                    warnings: analysis.diagnostics.iter().filter(matters).map(show).collect(),
                    probes: probes.map(|probe| behind_alias(&plan, probe)).collect(),
                    triggers: std::mem::take(&mut plan.triggers),
                    plan: Arc::new(plan),
                    source,
                    whole,
                    imports,
                });
            }
            let is_typed = |it: &&Diagnostic| {
                let place = whole.locate(it.at.span).filter(|_| it.at.file == file);
                place.is_some_and(|(origin, _)| origin.file.is_none())
            };
            let mut missing = errors().filter(is_typed).filter_map(missing_module);
            let Some(import) = missing.find(|import| !imports.contains(import)) else {
                return Err(list_errors(errors().map(show), errors().count()));
            };
            source.declare(&Origin::typed(&import), &parse(&import));
            imports.push(import);
        }
    }

    /// What the frontend knows of a specification that was compiled.
    pub fn recall(&mut self, compiled: &Compiled) -> (&Database, &Checked) {
        let file = self.db.set_text(&compiled.whole.path, compiled.whole.text());
        let checked = analyse(&self.db, file).checked.as_ref();
        (&self.db, checked.expect("the same texts were compiled before"))
    }

    /// The code at a site, and its place if that is in a file.
    pub fn site(&self, compiled: &Compiled, site: SiteId) -> (String, Option<String>) {
        compiled.site(site).unwrap_or_else(|| {
            let site = compiled.plan.site(site);
            let span = Span { start: site.span.start, end: site.span.end };
            let file = self.db.file(Path::new(&*site.file));
            (one_line(Location { file, span }.text(&self.db)), Some(site.to_string()))
        })
    }

    /// Draws a diagnostic on the texts as they were written.
    fn render(&self, diagnostic: &Diagnostic, whole: &Source, root: SourceFile) -> String {
        let mut db = Database::new(self.db.theory().clone(), NoFiles);
        let mut typed: Vec<Arc<Origin>> = Vec::new();
        let mut home = |at: Location| -> Option<Location> {
            if at.file != root {
                let file = db.set_text(at.file.path(&self.db), at.file.text(&self.db));
                return Some(Location { file, ..at });
            }
            let (origin, span) = whole.locate(at.span)?;
            let name = origin.file.clone().unwrap_or_else(|| {
                if !typed.iter().any(|known| Arc::ptr_eq(known, origin)) {
                    typed.push(origin.clone());
                }
                match typed.iter().position(|known| Arc::ptr_eq(known, origin)) {
                    Some(0) | None => "<input>".to_owned(),
                    Some(index) => format!("<input {}>", index + 1),
                }
            });
            Some(Location { file: db.set_text(Path::new(&name), &origin.text), span })
        };

        // The head of a probe stands for its expression, which is on the same line.
        let rest = &whole.text()[diagnostic.at.span.range().start.min(whole.text().len())..];
        let end = diagnostic.at.span.start + rest.find('\n').unwrap_or(rest.len()) as u32;
        let line = Location { span: Span { end, ..diagnostic.at.span }, ..diagnostic.at };
        let Some(at) = home(diagnostic.at).or_else(|| home(line)) else {
            return format!("error: {}", lola_debugger::text::safe(&diagnostic.message));
        };
        let mut moved = |places: &[(Location, String)]| -> Vec<(Location, String)> {
            places.iter().filter_map(|(at, text)| Some((home(*at)?, text.clone()))).collect()
        };
        let related = moved(&diagnostic.related);
        let fixes = diagnostic.fixes.iter().map(|fix| match import_of(fix) {
            Some(import) => Fix { title: format!("import it with `{import}`"), edits: Vec::new() },
            None => Fix { title: fix.title.clone(), edits: moved(&fix.edits) },
        });
        let moved = Diagnostic { at, related, fixes: fixes.collect(), ..diagnostic.clone() };
        render(&db, &moved, true)
    }
}

impl Names for Compiled {
    fn site(&self, site: SiteId) -> Option<(String, Option<String>)> {
        let site = Some(self.plan.site(site)).filter(|it| it.file == self.plan.sites[0].file)?;
        let span = Span { start: site.span.start, end: site.span.end };
        let place = self.whole.locate(span).and_then(|(origin, span)| {
            let before = &origin.text[..span.start as usize];
            let column = before.chars().rev().take_while(|letter| *letter != '\n').count() + 1;
            Some(format!("{}:{}:{column}", origin.file.as_ref()?, before.split('\n').count()))
        });
        Some((one_line(&self.whole.text()[span.range()]), place))
    }
}

impl Compiled {
    /// A stream's name as commands take it.
    pub fn name(&self, stream: StreamId) -> String {
        trigger_name(&self.plan, &self.triggers, stream)
    }

    /// The trigger that `#N` or a written name stands for. `None` for any other text.
    pub fn trigger(&self, text: &str) -> Option<Outcome<StreamId>> {
        let named = self.triggers.iter().filter(|it| self.plan.is_named_trigger(**it));
        if let Some(trigger) =
            named.copied().find(|it| self.plan[*it].name == text.trim_matches('`'))
        {
            return Some(Ok(trigger));
        }
        let number = text.strip_prefix('#')?.parse::<usize>().ok();
        let found = number.and_then(|number| self.triggers.get(number.checked_sub(1)?));
        Some(found.copied().ok_or_else(|| {
            EntryError::new(format!("there is no trigger `{text}`")).help(
                match self.triggers.len() {
                    0 => "the specification has none".to_owned(),
                    count => format!("they are numbered from #1 to #{count}"),
                },
            )
        }))
    }
}

/// A probe is named after its text, so that messages read well. Blanks keep the name from
/// clashing with another, or from being suggested for one.
fn with_probes(source: &Source, probes: &[Probe]) -> (Source, Vec<String>) {
    let (mut whole, mut names) = (source.clone(), Vec::new());
    for probe in probes {
        let mut name = excerpt(&probe.text()) + "    ";
        while whole.text().contains(&*quote_name(&name)) {
            name.push(' ');
        }
        let ty = if probe.is_condition { ": bool" } else { "" };
        let head = format!("define {}{ty} = (", quote_name(&name));
        // A comment after it may be what a warning is about, or allow one.
        let written = probe.span.start as usize..probe.origin.text.trim_end().len();
        whole.append(&head, &probe.origin, written, "\n)\n");
        names.push(name);
    }
    (whole, names)
}

/// The declared stream that a probe only names, or else the probe.
fn behind_alias(plan: &Plan, probe: StreamId) -> StreamId {
    if let Definition::Expr(body) = plan[probe].definition
        && let Expr::Read { stream, offset: 0, .. } = plan.exprs[body]
        && plan[stream].is_named()
    {
        return stream;
    }
    probe
}

fn import_of(fix: &Fix) -> Option<&str> {
    match &fix.edits[..] {
        [(_, added)] if added.starts_with("use ") => Some(added.trim_end()),
        _ => None,
    }
}

fn missing_module(diagnostic: &Diagnostic) -> Option<String> {
    let import = import_of(diagnostic.fixes.first()?)?;
    let name = import.strip_prefix("use std::")?;
    library::MODULES.iter().any(|(module, _)| *module == name).then(|| import.to_owned())
}

fn list_errors(errors: impl Iterator<Item = String>, count: usize) -> EntryError {
    let mut shown: Vec<String> = errors.take(MOST_DIAGNOSTICS_SHOWN).collect();
    if count > shown.len() {
        shown.push(format!("... and {} more", count - shown.len()));
    }
    EntryError::Rendered(shown.join("\n\n"))
}

/// The notation of another language, if that is what the first error is about.
fn foreign_form(text: &str, errors: &[SyntaxError]) -> Option<SyntaxError> {
    let around = Surroundings { is_declared: &|_| false, clock: None, is_first_guess: false };
    let Translation { text, lessons, .. } = lola_syntax::translate(text, around)?;
    let lesson = lessons
        .into_iter()
        .find(|it| it.span.range().contains(&(errors[0].span.start as usize)))?;
    Some(SyntaxError {
        message: lesson.message,
        span: lesson.span,
        label: "not Lola".to_owned(),
        related: Vec::new(),
        note: Some(format!("in Lola, try `{}`", one_line(&text))),
        fix: None,
    })
}
