//! The tests of one document: which are running, and what came of the others.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use lola_frontend::{Db, SourceFile, analyse};
use lola_plan::Site;
use lola_syntax::Span;
use lola_testing::{Item, Outcome, Suite};

/// Tests are known by their position in the suite, so all this is dropped when the text changes.
#[derive(Clone, Default)]
pub struct Tests {
    jobs: Vec<Job>,
    outcomes: BTreeMap<usize, Arc<(Item, Outcome)>>,
}

/// A request to run one test, or all of them in turn.
#[derive(Clone)]
pub struct Job {
    only: Option<usize>,
    pub is_cancelled: Arc<AtomicBool>,
}

pub struct Listed {
    /// Its position in the suite.
    pub index: usize,
    pub title: String,
    pub span: Span,
    /// `none`, `running`, `passed`, `failed` or `skipped`.
    pub state: &'static str,
    pub message: Option<String>,
}

pub struct Lens {
    pub span: Span,
    pub title: String,
    pub action: Action,
}

#[derive(Clone, Copy)]
pub enum Action {
    /// One test, or all.
    Run(Option<usize>),
    Cancel,
}

/// `None` if the file has errors.
pub fn suite(db: &dyn Db, file: SourceFile) -> Option<Suite> {
    Some(Suite::new(&analyse(db, file).checked.as_ref()?.plan))
}

impl Job {
    pub fn covers(&self, test: usize) -> bool {
        self.only.is_none_or(|only| only == test)
    }
}

impl Tests {
    /// `None` if that test is running already.
    pub fn start(&mut self, only: Option<usize>) -> Option<Job> {
        match only {
            Some(test) if self.is_running(test) => return None,
            Some(test) => drop(self.outcomes.remove(&test)),
            None => self.clear(),
        }
        self.jobs.push(Job { only, is_cancelled: Arc::default() });
        self.jobs.last().cloned()
    }

    pub fn record(&mut self, job: &Job, test: usize, item: Item, outcome: Outcome) {
        if !job.is_cancelled.load(Ordering::Relaxed) {
            self.outcomes.insert(test, Arc::new((item, outcome)));
        }
    }

    pub fn finish(&mut self, job: &Job) {
        self.jobs.retain(|it| !Arc::ptr_eq(&it.is_cancelled, &job.is_cancelled));
    }

    pub fn cancel(&mut self) {
        self.jobs.drain(..).for_each(|job| job.is_cancelled.store(true, Ordering::Relaxed));
    }

    pub fn clear(&mut self) {
        self.cancel();
        self.outcomes.clear();
    }

    fn is_running(&self, test: usize) -> bool {
        !self.outcomes.contains_key(&test) && self.jobs.iter().any(|job| job.covers(test))
    }

    pub fn lenses(&self, suite: &Suite, path: &Path) -> Vec<Lens> {
        let mut lenses = Vec::new();
        for (test, item) in suite.items().iter().enumerate() {
            let Some(span) = span_in(path, &item.site) else { continue };
            if lenses.is_empty() && suite.items().len() > 1 {
                let title = format!("Run all {} tests", suite.items().len());
                lenses.push(Lens { span, title, action: Action::Run(None) });
            }
            let title = match self.outcomes.get(&test).map(|it| &it.1) {
                _ if self.is_running(test) => "Running… cancel".to_owned(),
                None | Some(Outcome::Interrupted) => "Run test".to_owned(),
                Some(Outcome::Failed(_)) => "✗ Failed".to_owned(),
                Some(Outcome::NotChecked(why)) => format!("Not checked: {why}"),
                Some(Outcome::Passed { extent, notes }) => {
                    let parts = [extent].into_iter().chain(notes).filter(|it| !it.is_empty());
                    parts.fold("✓ Passed".to_owned(), |title, part| format!("{title} · {part}"))
                }
            };
            let action =
                if self.is_running(test) { Action::Cancel } else { Action::Run(Some(test)) };
            lenses.push(Lens { span, title, action });
        }
        lenses
    }

    /// The tests of the file itself, for a list.
    pub fn list(&self, suite: &Suite, path: &Path) -> Vec<Listed> {
        let listed = |(index, item): (usize, &Item)| {
            let ended = self.outcomes.get(&index);
            let (state, message) = match ended.map(|it| &it.1) {
                _ if self.is_running(index) => ("running", None),
                None | Some(Outcome::Interrupted) => ("none", None),
                Some(Outcome::Passed { .. }) => ("passed", None),
                Some(Outcome::NotChecked(why)) => ("skipped", Some(why.to_string())),
                Some(Outcome::Failed(_)) => {
                    ("failed", ended.and_then(|it| failure(it, path)).map(|it| it.1))
                }
            };
            Some(Listed {
                index,
                title: item.title.to_string(),
                span: span_in(path, &item.site)?,
                state,
                message,
            })
        };
        suite.items().iter().enumerate().filter_map(listed).collect()
    }

    /// The place and the text of each failure.
    pub fn failures(&self, path: &Path) -> Vec<(Span, String)> {
        self.outcomes.values().filter_map(|it| failure(it, path)).collect()
    }
}

fn failure((item, outcome): &(Item, Outcome), path: &Path) -> Option<(Span, String)> {
    let Outcome::Failed(failure) = outcome else { return None };
    let own = span_in(path, &failure.site);
    let elsewhere = if own.is_some() { String::new() } else { format!("{}: ", failure.site) };
    let head = format!("test \"{}\" failed: {elsewhere}{}", item.title, failure.message);
    let parts = [&head, &failure.detail].into_iter().chain(&failure.origin);
    let parts: Vec<&str> = parts.map(|it| it.trim_end()).filter(|it| !it.is_empty()).collect();
    Some((own.or(span_in(path, &item.site)).unwrap_or_default(), parts.join("\n\n")))
}

fn span_in(path: &Path, site: &Site) -> Option<Span> {
    (Path::new(&*site.file) == path).then_some(Span { start: site.span.start, end: site.span.end })
}
