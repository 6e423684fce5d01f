//! Names and fingerprints that depend on what a specification says, and not on where it says it.
//!
//! Saved state holds both, so a change here needs a migration.

use std::fmt::Write;

use lola_theory::Shapes;
use xxhash_rust::xxh3::xxh3_64;

use crate::{Definition, Expr, ExprId, Op, Plan, Role, StreamId, edges_with_parts};

pub struct Identity {
    /// For each stream. One that has no name is called after the first that reaches it, as `v.2`.
    pub names: Vec<String>,
    /// For each expression.
    pub exprs: Vec<u64>,
    /// Of the inputs, the outputs, the triggers and all that they need.
    pub fingerprint: u64,
}

impl Identity {
    /// `lowered` is `plan` with more streams and expressions. Those of `plan` get the same names
    /// whatever they are.
    pub fn new(
        plan: &Plan,
        lowered: &Plan,
        observed: &[StreamId],
        probes: &[StreamId],
    ) -> Identity {
        let mut roots: Vec<(StreamId, String)> = plan
            .stream_ids()
            .filter(|it| plan[*it].is_named())
            .map(|it| (it, plan[it].name.clone()))
            .collect();
        roots.sort_by(|a, b| a.1.cmp(&b.1));
        let blocks = plan.blocks.iter().flat_map(|it| [it.now, it.partial]);
        let groups = [
            ("clock", Vec::from_iter(plan.clock.into_iter().chain(blocks))),
            ("trigger", plan.triggers.clone()),
            ("run", plan.nested.iter().map(|it| it.output).collect()),
            ("observed", observed.to_vec()),
            ("probe", probes.to_vec()),
        ];
        for (kind, streams) in groups {
            roots
                .extend(streams.into_iter().enumerate().map(|(n, it)| (it, format!("{kind} {n}"))));
        }
        let mut names = vec![String::new(); lowered.streams.len()];
        for (stream, name) in roots.iter().rev() {
            names[stream.index()].clone_from(name);
        }
        name_the_rest(plan, &roots, '.', &mut names);
        name_the_rest(lowered, &roots, '/', &mut names);
        let exprs = fingerprints(lowered, &names);
        let mut identity = Identity { names, exprs, fingerprint: 0 };
        identity.fingerprint = xxh3_64(identity.text(plan).as_bytes());
        identity
    }

    fn text(&self, plan: &Plan) -> String {
        let name = |stream: &StreamId| &*self.names[stream.index()];
        let roots = [&plan.inputs, &plan.outputs, &plan.triggers].into_iter().flatten().copied();
        let roots = roots.chain(plan.clock).chain(plan.nested.iter().map(|it| it.output));
        let reached = crate::reachable(roots, |it| {
            edges_with_parts(plan, it).into_iter().map(|it| it.source)
        });
        let mut lines: Vec<String> = (reached.iter())
            .map(|id| {
                let stream = &plan[*id];
                let is_output = stream.role == Role::Output;
                format!(
                    "{} {} {} {is_output} {}",
                    name(id),
                    stream.ty,
                    stream.pace.0,
                    self.definition(plan, *id)
                )
            })
            .collect();
        lines.extend(
            plan.functions
                .iter()
                .map(|it| format!("fn {} {:x}", it.name, self.exprs[it.body.0 as usize])),
        );
        for (name, def) in &plan.types.0 {
            let variants = def.variants.iter().map(|variant| {
                let fields = variant.fields.iter().map(|it| format!(" {} {}", it.name, it.ty));
                format!(" {}({})", variant.name, fields.collect::<String>())
            });
            lines.push(format!("type {}{}", name.name, variants.collect::<String>()));
        }
        lines.sort();
        lines.join("\n")
    }

    fn definition(&self, plan: &Plan, stream: StreamId) -> String {
        let name = |stream: Option<StreamId>| stream.map_or("", |it| &*self.names[it.index()]);
        match &plan[stream].definition {
            Definition::Expr(body) => {
                // A message may be the condition's source, which formatting changes.
                let body = match &plan.exprs[*body] {
                    Expr::Op { op: Op::If, args, .. }
                        if plan[stream].role == Role::Trigger
                            && !plan.exprs.reads_streams(args[1]) =>
                    {
                        args[0]
                    }
                    _ => *body,
                };
                format!("{:x}", self.exprs[body.0 as usize])
            }
            Definition::Window(it) => {
                let aggregate = it.aggregate.map(|it| format!("{it:?}")).unwrap_or_default();
                let (source, hold) = (name(Some(it.source)), name(it.hold));
                format!(
                    "{source},{hold}[{}..{}] {} {} {aggregate}",
                    it.from, it.to, it.is_timed, it.is_flattened
                )
            }
            Definition::Per(it) => {
                format!(
                    "per {}",
                    [Some(it.key), it.member, it.ending, Some(it.body)].map(name).join(",")
                )
            }
            Definition::Latest(source) => format!("latest {}", name(Some(*source))),
            Definition::Silence(span) => format!("silence {span}"),
            Definition::Input | Definition::Member | Definition::Keyed(_) => String::new(),
        }
    }
}

fn name_the_rest(plan: &Plan, roots: &[(StreamId, String)], mark: char, names: &mut [String]) {
    let mut is_seen = vec![false; names.len()];
    roots.iter().for_each(|(root, _)| is_seen[root.index()] = true);
    for (root, owner) in roots {
        let (mut pending, mut count) = (vec![*root], 0);
        while let Some(stream) = pending.pop() {
            for edge in edges_with_parts(plan, stream) {
                if !std::mem::replace(&mut is_seen[edge.source.index()], true) {
                    pending.push(edge.source);
                    if names[edge.source.index()].is_empty() {
                        count += 1;
                        names[edge.source.index()] = format!("{owner}{mark}{count}");
                    }
                }
            }
        }
    }
}

fn fingerprints(plan: &Plan, names: &[String]) -> Vec<u64> {
    let (mut all, mut shapes) = (Vec::<u64>::with_capacity(plan.exprs.len()), Shapes::default());
    for id in (0..plan.exprs.len() as u32).map(ExprId) {
        let (expr, ty) = (&plan.exprs[id], plan.exprs.ty(id));
        let mut text = match expr {
            Expr::Constant(value) => {
                let shape = shapes.add(ty, &plan.types);
                shapes.abridged_text(shape, value, 1 << 24)
            }
            Expr::Read { stream, offset, .. } => format!("{}[{offset}]", names[stream.index()]),
            Expr::Param { index, .. } => format!("parameter {index}"),
            Expr::Lambda { .. } => "lambda".to_owned(),
            Expr::Op { op: Op::Native(call), .. } => call.name().to_owned(),
            Expr::Op { op, .. } => format!("{op:?}"),
            Expr::Instant | Expr::Error => "instant".to_owned(),
        };
        _ = write!(text, ": {ty} {}", plan.exprs.free_binders(id).len());
        expr.children().iter().for_each(|child| _ = write!(text, " {:x}", all[child.0 as usize]));
        all.push(xxh3_64(text.as_bytes()));
    }
    all
}
