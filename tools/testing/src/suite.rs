//! The interface: the tests of a plan, and what comes of running one.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use lola_plan::{Plan, Site};
use lola_theory::SiteId;
use lola_theory::words::{count, escape_controls};

use crate::explain::Explainer;
use crate::generate::{Columns, Generator};
use crate::oracle::{Oracle, Verdict, Violation};
use crate::random::Random;
use crate::search::{Ending, Found, Search, Tally};
use crate::subject::Subject;
use crate::{Event, lifted};

#[derive(Clone, Debug)]
pub struct Config {
    pub seed: u64,
    /// How many traces a test is tried on.
    pub cases: usize,
    /// The length of the longest. By default it follows from the windows and offsets.
    pub events: Option<usize>,
    /// A test fails even if that takes numbers such as NaN or the largest int.
    pub extremes: bool,
    pub interrupt: Option<Arc<AtomicBool>>,
}

impl Default for Config {
    fn default() -> Config {
        Config { seed: 0, cases: 200, events: None, extremes: false, interrupt: None }
    }
}

impl Config {
    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|it| it.load(Ordering::Relaxed))
    }
}

/// No text in an item or an outcome holds a control character, other than the line ends of `detail`.
#[derive(Clone, Debug)]
pub struct Item {
    pub title: String,
    pub site: Site,
    kind: Kind,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Test(usize),
    Simplifier(usize),
    UnusedSimplifier,
}

#[derive(Clone, Debug)]
pub enum Outcome {
    Passed {
        /// How much was tried. Empty for an example.
        extent: String,
        /// What the pass does not cover.
        notes: Vec<String>,
    },
    Failed(Failure),
    /// With the reason.
    NotChecked(String),
    Interrupted,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub site: Site,
    pub message: String,
    /// Whole lines, usually a table.
    pub detail: String,
    /// How the trace was found, if it is a random one.
    pub origin: Option<String>,
    /// The trace as JSON Lines, or why it cannot be written. `None` if no trace is at fault.
    pub trace: Option<Result<String, String>>,
}

pub struct Suite {
    plan: Arc<Plan>,
    items: Vec<Item>,
}

impl Suite {
    pub fn new(plan: &Arc<Plan>) -> Suite {
        let mut plan = plan.clone();
        lifted::add_checks(&mut plan);
        let item = |title: &str, site: SiteId, kind: Kind| Item {
            title: escape_controls(title).into_owned(),
            site: plan.site(site).clone(),
            kind,
        };
        let tests = plan.tests.iter().enumerate();
        let mut items: Vec<Item> =
            tests.map(|(at, it)| item(&it.title, it.site, Kind::Test(at))).collect();
        for (at, check) in plan.simplifier_checks.iter().enumerate() {
            let rule = &plan[check.rule];
            let mut title = rule.name.clone();
            if plan.simplifier_checks.iter().filter(|it| plan[it.rule].name == title).count() > 1 {
                let types: Vec<String> =
                    check.arguments.iter().map(|it| plan[it.0].ty.to_string()).collect();
                title += &format!("({})", types.join(", "));
            }
            items.push(item(&title, rule.site, Kind::Simplifier(at)));
        }
        for (name, site) in &plan.unused_simplifiers {
            items.push(item(&format!("simplify {name}"), *site, Kind::UnusedSimplifier));
        }
        items.sort_by_key(|it| (it.site.file.clone(), it.site.span.start));
        Suite { plan, items }
    }

    /// In the order of the text.
    pub fn items(&self) -> &[Item] {
        &self.items
    }

    pub fn run(&self, item: &Item, config: &Config) -> Outcome {
        let subject = match item.kind {
            Kind::Simplifier(at) => {
                Subject::of_simplifier(&self.plan, &self.plan.simplifier_checks[at])
            }
            Kind::Test(at) => match Subject::of_test(&self.plan, &self.plan.tests[at]) {
                Ok(subject) => subject,
                Err((site, message)) => return failed(self.plan.site(site), &message),
            },
            Kind::UnusedSimplifier => {
                return Outcome::NotChecked(
                    "it is generic, and no call says at which types".to_owned(),
                );
            }
        };
        if subject.checks.is_empty() {
            return failed(
                &item.site,
                "the test has no `assert` and no `expect`, so it checks nothing",
            );
        }
        let run = Run {
            whole: &self.plan,
            item,
            config,
            oracle: Oracle::new(&subject, &config.interrupt),
            subject: &subject,
        };
        let outcome = if subject.is_example() { run.example() } else { run.property() };
        if config.is_interrupted() { Outcome::Interrupted } else { outcome }
    }
}

fn failed(site: &Site, message: &str) -> Outcome {
    Outcome::Failed(Failure {
        site: site.clone(),
        message: escape_controls(message).into_owned(),
        detail: String::new(),
        origin: None,
        trace: None,
    })
}

struct Run<'a> {
    whole: &'a Plan,
    item: &'a Item,
    config: &'a Config,
    subject: &'a Subject,
    oracle: Oracle<'a>,
}

impl Run<'_> {
    fn explainer<'a>(&'a self, events: &'a [Event]) -> Explainer<'a> {
        Explainer { subject: self.subject, events, interrupt: &self.config.interrupt }
    }

    fn example(&self) -> Outcome {
        let Subject { plan, given, length, assumed, .. } = self.subject;
        let event = |instant: usize| given.iter().flatten().map(|it| it[instant].clone()).collect();
        let events: Vec<Event> = (0..length.unwrap_or(0)).map(event).collect();
        match self.oracle.run(&events) {
            Verdict::Fails(violation) => self.failure(&events, &violation, None),
            Verdict::Excluded { assumption, instant } => {
                let stream = &plan[assumption];
                let message = match plan.clock.and(assumed.last()) {
                    Some(it) if *it == assumption => {
                        format!("the clock goes back at instant {instant}")
                    }
                    _ => format!(
                        "what is given breaks the assumption `{}` at instant {instant}",
                        stream.name
                    ),
                };
                let Outcome::Failed(failure) = failed(plan.site(stream.site), &message) else {
                    unreachable!()
                };
                let detail = self.explainer(&events).table_for(assumption, instant as usize);
                Outcome::Failed(Failure { detail, ..failure })
            }
            _ => Outcome::Passed { extent: String::new(), notes: Vec::new() },
        }
    }

    fn property(&self) -> Outcome {
        let Run { subject, config, item, .. } = *self;
        let columns = match Columns::new(&subject.plan, subject.given.clone()) {
            Ok(columns) => columns,
            Err(why) if subject.is_simplifier() => {
                return Outcome::NotChecked(escape_controls(&why).into_owned());
            }
            Err(why) => {
                return failed(&item.site, &format!("{why}, so the test needs a `given` for it"));
            }
        };
        let generator = Generator::new(
            &subject.plan,
            columns,
            &subject.assumed,
            &subject.checked(),
            true,
            &config.interrupt,
        );
        let mut search = Search {
            subject,
            generator: &generator,
            oracle: &self.oracle,
            config,
            tally: Tally::default(),
        };
        match search.run(Random::new(config.seed, &item.title)) {
            Ending::Interrupted => Outcome::Interrupted,
            Ending::Failed(found) => self.counterexample(&found),
            Ending::Exhausted if subject.is_simplifier() => self.sum_up_calls(&search.tally),
            Ending::Exhausted => {
                self.sum_up_traces(&search.tally, generator.reach(), search.full_length())
            }
        }
    }

    fn counterexample(&self, found: &Found) -> Outcome {
        let (events, noun) =
            (&found.example.events, if self.subject.is_simplifier() { "call" } else { "trace" });
        let mut origin =
            format!("found in random {noun} {} of seed {}", found.case, self.config.seed);
        if found.original_length > events.len() {
            origin +=
                &format!(", and shrunk from {} events to {}", found.original_length, events.len());
        }
        if found.is_rough {
            origin += "; shrinking stopped at its limit of work";
        }
        self.failure(events, &found.example.violation, Some(origin))
    }

    fn failure(&self, events: &[Event], violation: &Violation, origin: Option<String>) -> Outcome {
        let explainer = self.explainer(events);
        let (site, message, detail) = explainer.explain(violation);
        Outcome::Failed(Failure {
            site: self.whole.site(site).clone(),
            message: escape_controls(&message).into_owned(),
            detail,
            origin,
            trace: (!self.subject.is_simplifier()).then(|| explainer.json_lines(self.whole)),
        })
    }

    fn sum_up_calls(&self, tally: &Tally) -> Outcome {
        let calls = count(tally.tried, "call");
        if tally.held == 0 {
            return Outcome::NotChecked(format!(
                "in {calls} it never gave a result that could be compared"
            ));
        }
        let mut notes = Vec::from_iter(self.note_on_extremes(tally));
        if tally.undefined * 2 > tally.tried {
            notes.push(format!("the function itself is a fault in {} of them", tally.undefined));
        }
        Outcome::Passed { extent: format!("{calls}, {} with a result", tally.held), notes }
    }

    fn sum_up_traces(&self, tally: &Tally, reach: usize, full_length: usize) -> Outcome {
        if let Some(found) = tally.extreme.as_ref().filter(|_| tally.excused > tally.held) {
            return self.counterexample(found);
        }
        if tally.held * 10 < tally.tried || tally.events_had * 10 < tally.events_wanted {
            let plan = &self.subject.plan;
            let how = if tally.held * 10 < tally.tried {
                format!("{} of {} could be used", tally.held, count(tally.tried, "trace"))
            } else {
                format!("the longest trace that was found has {}", count(tally.longest, "event"))
            };
            let mut message = format!("the assumptions reject nearly everything: {how}");
            let obstacle = tally.obstacle.map(|it| &plan[it]);
            message.extend(obstacle.map(|it| format!("; `{}` was in the way", it.name)));
            return failed(obstacle.map_or(&self.item.site, |it| plan.site(it.site)), &message);
        }

        let mut notes = Vec::from_iter(self.note_on_extremes(tally));
        if tally.rejected * 2 > tally.tried {
            notes.push(format!("the assumptions rejected {} more", tally.rejected));
        }
        if self.subject.length.is_none() && tally.longest <= reach {
            let cause = if tally.longest < full_length {
                "the assumptions cut them short"
            } else {
                "`--events` allows longer ones"
            };
            notes.push(format!(
                "a value can depend on {reach} other events, more than any trace had; {cause}"
            ));
        }
        let up_to = if self.subject.length.is_some() { "" } else { "up to " };
        let extent =
            format!("{} of {up_to}{}", count(tally.held, "trace"), count(tally.longest, "event"));
        Outcome::Passed { extent, notes }
    }

    fn note_on_extremes(&self, tally: &Tally) -> Option<String> {
        let example = &tally.extreme.as_ref()?.example;
        let what = match &example.violation {
            Violation::Fault(fault) => {
                format!("{} at {}", fault.cause, self.whole.site(fault.cause.site))
            }
            Violation::Wrong { .. } => "does not hold".to_owned(),
        };
        let inputs = match example.events.len() {
            1 if !self.subject.is_simplifier() => {
                format!(", such as {}", self.explainer(&example.events).inputs_at(0))
            }
            _ => String::new(),
        };
        Some(
            escape_controls(&format!("{what} on extreme numbers{inputs}; see `--extremes`"))
                .into_owned(),
        )
    }
}
