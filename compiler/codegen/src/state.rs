//! The structs that hold a monitor's state.

use lola_plan::Pace;
use lola_theory::deep;

use crate::generator::Generator;
use crate::network::{NodeId, ROOT, Rule, ScopeId, axis_name};
use crate::types::{CType, Member};

impl Generator<'_> {
    /// The paces of the blocks that something is evaluated in, shortest period first.
    pub fn blocks(&self) -> Vec<Pace> {
        let is_used =
            |pace: &Pace| self.network.nodes.iter().any(|it| it.pace == *pace && it.scope == ROOT);
        self.plan.blocks.iter().map(|it| it.pace).filter(is_used).collect()
    }

    /// The struct of a scope. Those of the scopes inside it are added to `inner`.
    pub fn scope_struct(&mut self, scope: ScopeId, inner: &mut Vec<String>) -> CType {
        let network = self.network;
        let (own, mut members) = (&network.scopes[scope], Vec::new());
        let mut add = |ty: CType, names: &[&str]| {
            members.extend(names.iter().map(|name| Member::new(name, ty.clone())));
        };
        add(self.axis_struct(scope, Pace::EVENTS), &["events"]);
        if own.nodes.iter().any(|it| network[*it].waits) {
            add(CType::bool(), &["has_ended"]);
        }
        if let Some(Rule::Per(per, _)) = own.per.map(|it| &network[it].rule) {
            add(self.ctype(&self.plan[per.key].ty), &["key"]);
            add(CType::stop(), &["spoilt"]);
            add(CType::bool(), &["is_live"]);
        }
        if scope == ROOT {
            add(
                CType::scalar(&format!("const {}_callbacks *", self.options.name), 8),
                &["callbacks"],
            );
            add(CType::scalar("uint8_t", 1), &["status"]);
            if self.plan.clock.is_some() {
                add(CType::int(), &["time"]);
            }
            if !self.causes.is_empty() {
                add(CType::int(), &["fault_instant"]);
                add(CType::stop(), &["fault_stream", "fault_cause"]);
            }
            let blocks = self.blocks();
            blocks
                .iter()
                .for_each(|pace| add(self.axis_struct(scope, *pace), &[&axis_name(*pace)]));
            if !blocks.is_empty() {
                add(CType::int(), &["last_event"]);
                add(CType::bool(), &["is_closing"]);
            }
            if let Some(clock) = network.clock {
                add(
                    self.inner_struct(clock, "What the clock is worked out from.", inner),
                    &["clock"],
                );
            }
        }
        for &node in &own.nodes {
            let kept = self.node_members(node, inner);
            if !kept.is_empty() {
                let comment = Some(self.describe(node));
                members.push(Member {
                    comment,
                    ..Member::new(&network[node].name, CType::packed(kept))
                });
            }
        }
        CType::packed(members)
    }

    fn inner_struct(&mut self, scope: ScopeId, remark: &str, inner: &mut Vec<String>) -> CType {
        let (ty, name) = (deep(|| self.scope_struct(scope, inner)), self.scope_type(scope));
        inner.push(format!("/* {remark} */\ntypedef {} {name};\n", ty.name));
        CType { name, zero: String::new(), ..ty }
    }

    fn axis_struct(&self, scope: ScopeId, pace: Pace) -> CType {
        let mut members = vec![Member::new("count", CType::int())];
        let head = |size| Member::new(&format!("head_{size}"), CType::scalar("uint32_t", 4));
        members.extend(self.heads(scope, pace).into_iter().map(head));
        if pace != Pace::EVENTS {
            members.extend(["now", "next"].map(|it| Member::new(it, CType::int())));
            members.push(Member::new("has_next", CType::bool()));
        }
        CType::packed(members)
    }

    fn node_members(&mut self, node: NodeId, inner: &mut Vec<String>) -> Vec<Member> {
        self.current = (node, None);
        let (rings, ty) = (self.rings(node), self.ctype(&self.type_of(node)));
        let ring = |name: &str, ty: CType, size: i64| match size {
            0 => None,
            1 => Some(Member::new(name, ty)),
            _ => Some(Member::array(name, ty, size)),
        };
        let bits = |name: &str, size: i64| {
            (size > 0).then(|| Member::array(name, CType::scalar("uint32_t", 4), size / 32))
        };
        let cause =
            if self.network.has_many_causes { CType::stop() } else { CType::scalar("uint8_t", 1) };
        let mut members: Vec<Member> = [
            if rings.is_packed {
                bits("value", rings.values)
            } else {
                ring("value", ty, rings.values)
            },
            ring("fault", cause, rings.faults),
            bits("faulty", rings.faulty),
            bits("settled", rings.settled),
            ring("origin", CType::int(), rings.origins),
            self.network.is_in_order(node).then(|| Member::new("open", CType::int())),
            self.tracks_faults(node).then(|| Member::new("faults_end", CType::int())),
        ]
        .into_iter()
        .flatten()
        .collect();
        members.append(&mut self.members[node]);
        if let Rule::Per(_, part) = self.network[node].rule {
            let ty = self.inner_struct(part, "What a `per` keeps for one key.", inner);
            members.push(Member::array("parts", ty, self.options.max_keys.unwrap_or(1).into()));
        }
        members
    }
}
