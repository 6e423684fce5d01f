//! A test or a simplifier, made ready to run: a plan of its own, and what must hold on it.

use lola_plan::{Definition, Pace, Plan, SimplifierCheck, StreamId, Test, TestStep};
use lola_theory::words::count;
use lola_theory::{SiteId, Value};

use crate::generate::clock_runs_forward;
use crate::hints::reached;

pub enum Check {
    Assert(StreamId),
    Expect { stream: StreamId, values: Vec<Value>, site: SiteId },
    Rule(SimplifierCheck),
}

impl Check {
    pub fn streams(&self) -> Vec<StreamId> {
        match self {
            Check::Assert(stream) | Check::Expect { stream, .. } => vec![*stream],
            // Of two faults at one instant the first is reported, and the function's excuses the rule's.
            Check::Rule(check) => vec![check.function, check.rule],
        }
    }
}

pub struct Subject {
    /// Its inputs are those that the test gives or needs.
    pub plan: Plan,
    /// In step with the inputs.
    pub given: Vec<Option<Vec<Value>>>,
    /// What the lists of the test fix.
    pub length: Option<usize>,
    /// If the plan has a clock, the last says that it does not go back.
    pub assumed: Vec<StreamId>,
    pub checks: Vec<Check>,
}

impl Subject {
    /// An `Err` is a mistake in the test itself.
    pub fn of_test(plan: &Plan, test: &Test) -> Result<Subject, (SiteId, String)> {
        let (mut given, mut assumed, mut checks) = (Vec::new(), Vec::new(), Vec::new());
        let mut lists = Vec::new();
        for step in test.steps.iter().cloned() {
            match step {
                TestStep::Assume(stream) => assumed.push(stream),
                TestStep::Assert(stream) => checks.push(Check::Assert(stream)),
                TestStep::Given { input, values, site } => {
                    let name = &plan[input].name;
                    if given.iter().any(|(other, _)| *other == input) {
                        return Err((site, format!("`{name}` is given twice")));
                    }
                    lists.insert(given.len(), (format!("given {name}"), values.len(), site));
                    given.push((input, values));
                }
                TestStep::Expect { stream, values, site } => {
                    // How many ticks there are shows only when the test runs.
                    if plan[stream].pace == Pace::EVENTS {
                        lists.push((format!("expect {}", plan[stream].name), values.len(), site));
                    }
                    checks.push(Check::Expect { stream, values, site });
                }
            }
        }
        if let Some((other, length, site)) = lists.iter().find(|it| it.1 != lists[0].1) {
            let (found, (first, wanted, _)) = (count(*length, "value"), &lists[0]);
            let rule = "a test's lists have one value for each instant";
            return Err((
                *site,
                format!("`{other}` has {found}, but `{first}` has {wanted}: {rule}"),
            ));
        }
        Ok(Subject::new(plan, &given, lists.first().map(|it| it.1), assumed, checks))
    }

    pub fn of_simplifier(plan: &Plan, check: &SimplifierCheck) -> Subject {
        Subject::new(plan, &[], Some(1), Vec::new(), vec![Check::Rule(check.clone())])
    }

    fn new(
        plan: &Plan,
        given: &[(StreamId, Vec<Value>)],
        length: Option<usize>,
        mut assumed: Vec<StreamId>,
        checks: Vec<Check>,
    ) -> Subject {
        let mut plan = Plan { tests: Vec::new(), simplifier_checks: Vec::new(), ..plan.clone() };
        let mut roots: Vec<StreamId> = checks.iter().flat_map(Check::streams).collect();
        roots.extend(assumed.iter().chain(given.iter().map(|it| &it.0)));
        if let [Check::Rule(check)] = &checks[..] {
            roots.extend(check.arguments.iter().flat_map(|it| [it.0, it.1]));
        }
        let is_input = |plan: &Plan, it: &StreamId| {
            matches!(plan[*it].definition, Definition::Input) && plan[*it].pace == Pace::EVENTS
        };
        let needed = reached(&plan, &roots);
        plan.clock = plan.clock.filter(|clock| {
            if needed.iter().any(|it| plan[*it].pace != Pace::EVENTS) {
                return true;
            }
            let mut read = reached(&plan, &[*clock]).into_iter();
            read.any(|it| (it == *clock || is_input(&plan, &it)) && needed.contains(&it))
        });
        assumed.extend(clock_runs_forward(&mut plan));
        roots.extend(plan.clock);
        plan.inputs = reached(&plan, &roots).into_iter().filter(|it| is_input(&plan, it)).collect();
        let values =
            |input: &StreamId| given.iter().find(|it| it.0 == *input).map(|it| it.1.clone());
        Subject { given: plan.inputs.iter().map(values).collect(), plan, length, assumed, checks }
    }

    pub fn checked(&self) -> Vec<StreamId> {
        self.checks.iter().flat_map(Check::streams).collect()
    }

    pub fn is_simplifier(&self) -> bool {
        matches!(self.checks[..], [Check::Rule(_)])
    }

    /// Whether there is only one trace to try.
    pub fn is_example(&self) -> bool {
        self.length == Some(0) || self.length.is_some() && self.given.iter().all(Option::is_some)
    }
}
