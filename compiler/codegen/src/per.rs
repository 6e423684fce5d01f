//! A `per`: a table of parts, each of which is a small monitor of its own.

use lola_plan::{Pace, Per};

use crate::Reason;
use crate::generator::Generator;
use crate::network::{NodeId, ScopeId};
use crate::template::FIRST;
use crate::types::CType;

impl Generator<'_> {
    pub fn per(&mut self, node: NodeId, per: &Per, part: ScopeId) {
        let (network, own) = (self.network, &self.network[node]);
        let outer = &network.scopes[own.scope].node_of;
        let body = network.scopes[part].body.expect("a part has a body");
        let (key, ending) = (outer[&per.key], per.ending.map(|it| self.cell(outer[&it], "i")));
        let (key_type, pointer) = (self.type_of(key), self.pointer(part));
        let (key_fault, end_fault) =
            (self.fault(key, "i"), ending.as_ref().and_then(|it| it.stop.clone()));
        self.keep(node, CType::scalar("int32_t", 4), &["used"]);
        if key_fault.is_some() {
            self.keep(node, CType::stop(), &["lost"]);
        }
        if self.options.max_keys.is_none() {
            self.refuse(Reason::NeedsKeys);
        }
        let mut template = self.template(node);
        template
            .set("Part", self.scope_type(part))
            .set("part", &pointer)
            .set("K", self.ctype(&key_type).name)
            .set("zero", self.ctype(&self.type_of(node)).zero)
            .set("keys", self.options.max_keys.unwrap_or(1))
            .set("key", self.value(key, "i"))
            .set("samekey", self.order(&key_type, &format!("{pointer}->key"), "key") + " == 0")
            .set("partopen", network[body].latency + 1)
            .function("partsettled", self.settled(body, FIRST))
            .function("origin", self.origin(body, FIRST))
            .flag("keyfaults", key_fault.is_some())
            .set("keyfault", key_fault.unwrap_or_default())
            .flag("endfaults", end_fault.is_some())
            .set("endfault", end_fault.unwrap_or_default())
            .flag("ending", ending.is_some())
            .set("ends", ending.map(|it| it.is_known_and(&it.value)).unwrap_or_default())
            .set("arrive", self.admit(part, Pace::EVENTS, &|it| self.cell(outer[&it], "i")));
        self.functions.add(&template.fill(include_str!("../c/per.c")));
        let (name, parameters) = (&own.name, self.parameters(part));
        let (arrive, elapse) = (self.arrive(part, Pace::EVENTS), self.elapse(part));
        self.functions.add(&format!(
            "static void arrive_{name}({parameters}) {{\n{arrive}}}\n\
             static void elapse_{name}({parameters}) {{\n{elapse}}}"
        ));
    }
}
