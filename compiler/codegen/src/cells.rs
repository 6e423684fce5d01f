//! Where the cells of a node lie, and the code that reads and writes them.

use lola_plan::Pace;
use lola_theory::Type;

use crate::capacity::Method;
use crate::expr::Term;
use crate::generator::Generator;
use crate::network::{NodeId, ROOT, Rule, ScopeId, axis_name};
use crate::template::grouped;
use crate::text;

/// A ring up to this size is rounded up to a power of two, which is quicker to index.
const SMALL_RING: i64 = 8;

/// The sizes of the rings of a node, with 0 for one that it does not have.
pub struct Rings {
    pub values: i64,
    /// Whether the values are bits.
    pub is_packed: bool,
    /// The number of each cell's fault.
    pub faults: i64,
    /// A bit for each cell that is a fault.
    pub faulty: i64,
    /// A bit for each cell that is not pending.
    pub settled: i64,
    /// In the body of a `per`, the instant in the enclosing trace of each cell.
    pub origins: i64,
}

impl Rings {
    /// Those that a mask cannot index, and which so need a position of their own.
    pub fn uneven(&self) -> impl Iterator<Item = i64> + use<> {
        let sizes = [self.values, self.faults, self.faulty, self.settled, self.origins];
        sizes.into_iter().filter(|it| it.count_ones() > 1)
    }
}

impl Generator<'_> {
    pub fn rings(&self, node: NodeId) -> Rings {
        let (network, own) = (self.network, &self.network[node]);
        let words = |cells: i64| (cells + 31) / 32 * 32;
        let ring = |cells: i64| match cells {
            2..=SMALL_RING => (cells as u64).next_power_of_two() as i64,
            _ => cells,
        };
        let is_packed = own.cells > 1 && self.type_of(node) == Type::BOOL;
        let is_searched = own.readers.iter().any(|it| match &network[*it].rule {
            Rule::Window(span) => network.method(*it, span) == Method::Logic,
            _ => false,
        });
        let has_settled = own.waits && !network.is_in_order(node);
        let is_body = own.waits && network.scopes[own.scope].body == Some(node);
        Rings {
            values: if is_packed { words(own.cells) } else { ring(own.cells) },
            is_packed,
            faults: if own.can_fault { ring(own.cells) } else { 0 },
            faulty: if own.can_fault && is_packed && is_searched { words(own.cells) } else { 0 },
            settled: if has_settled { words(own.cells.max(own.latency + 1)) } else { 0 },
            origins: if is_body { ring(own.latency + 1) } else { 0 },
        }
    }

    pub fn pointer(&self, scope: ScopeId) -> String {
        let ancestors = std::iter::successors(Some(scope), |it| self.network.scopes[*it].parent);
        match ancestors.count() - 1 {
            0 => "m".to_owned(),
            1 => "part".to_owned(),
            depth => format!("part{depth}"),
        }
    }

    /// The name of a scope's struct. No other public name has a number first.
    pub fn scope_type(&self, scope: ScopeId) -> String {
        let name = &self.options.name;
        match self.network.scopes[scope].per {
            Some(per) => format!("{name}_{scope}_{}", self.network[per].name),
            None if scope == ROOT => format!("{name}_state"),
            None => format!("{name}_clock"),
        }
    }

    /// The functions of a scope take it, and each scope around it.
    pub fn parameters(&self, scope: ScopeId) -> String {
        let outer = self.network.scopes[scope].parent.map(|it| self.parameters(it) + ", ");
        format!("{}{} *{}", outer.unwrap_or_default(), self.scope_type(scope), self.pointer(scope))
    }

    pub fn arguments(&self, scope: ScopeId) -> String {
        let outer = self.network.scopes[scope].parent.map(|it| self.arguments(it) + ", ");
        outer.unwrap_or_default() + &self.pointer(scope)
    }

    pub fn ended(&self, scope: ScopeId) -> String {
        format!("{}->has_ended", self.pointer(scope))
    }

    pub fn axis(&self, scope: ScopeId, pace: Pace) -> String {
        format!("{}->{}", self.pointer(scope), axis_name(pace))
    }

    pub fn path(&self, node: NodeId) -> String {
        format!("{}->{}", self.pointer(self.network[node].scope), self.network[node].name)
    }

    /// How many instants its pace has had.
    pub fn count(&self, node: NodeId) -> String {
        self.axis(self.network[node].scope, self.network[node].pace) + ".count"
    }

    fn slot(&self, node: NodeId, size: i64, at: &str) -> String {
        let (axis, at) =
            (self.axis(self.network[node].scope, self.network[node].pace), grouped(at));
        match size.count_ones() {
            1 => format!("(uint32_t){at} % {size}"),
            _ => format!("lola_slot({axis}.head_{size}, {axis}.count - {at}, {size})"),
        }
    }

    fn element(&self, node: NodeId, ring: &str, size: i64, at: &str) -> String {
        match size {
            ..=1 => format!("{}.{ring}", self.path(node)),
            _ => format!("{}.{ring}[{}]", self.path(node), self.slot(node, size, at)),
        }
    }

    fn bit(&self, node: NodeId, ring: &str, size: i64, at: &str) -> String {
        format!("lola_bit({}.{ring}, {})", self.path(node), self.slot(node, size, at))
    }

    fn put(&self, node: NodeId, ring: &str, size: i64, at: &str, value: &str) -> String {
        format!("lola_put({}.{ring}, {}, {value});\n", self.path(node), self.slot(node, size, at))
    }

    fn word(&self, node: NodeId, ring: &str, size: i64, at: &str) -> String {
        format!("{}.{ring}[{} / 32]", self.path(node), self.slot(node, size, at))
    }

    /// It means nothing unless the cell is known.
    pub fn value(&self, node: NodeId, at: &str) -> String {
        match self.rings(node) {
            Rings { is_packed: true, values, .. } => self.bit(node, "value", values, at),
            Rings { values, .. } => self.element(node, "value", values, at),
        }
    }

    /// Of a cell that is settled.
    pub fn fault(&self, node: NodeId, at: &str) -> Option<String> {
        let size = self.rings(node).faults;
        (size > 0).then(|| self.element(node, "fault", size, at))
    }

    pub fn origin(&self, body: NodeId, at: &str) -> String {
        self.element(body, "origin", self.rings(body).origins, at)
    }

    pub fn settled(&self, node: NodeId, at: &str) -> String {
        match self.rings(node).settled {
            _ if !self.network[node].waits => "true".to_owned(),
            0 => format!("({at} < {}.open)", self.path(node)),
            size => self.bit(node, "settled", size, at),
        }
    }

    /// A cell that has arrived.
    pub fn cell(&self, node: NodeId, at: &str) -> Term {
        let mut stop = self.fault(node, at);
        if self.network[node].waits {
            let fault = stop.as_deref().unwrap_or("0");
            stop = Some(format!("({} ? {fault} : LOLA_PENDING)", self.settled(node, at)));
        }
        Term { value: self.value(node, at), stop }
    }

    /// A bit for each cell in the word of `at`, set if the cell is settled.
    pub fn settled_word(&self, node: NodeId, at: &str) -> String {
        match self.rings(node).settled {
            _ if !self.network[node].waits => "UINT32_MAX".to_owned(),
            0 => format!("lola_below({}.open, {at})", self.path(node)),
            size => self.word(node, "settled", size, at),
        }
    }

    /// Likewise, set if the cell is known to be `value`.
    pub fn known_word(&self, node: NodeId, at: &str, value: bool) -> String {
        let rings = self.rings(node);
        let sign = if value { "" } else { "~" };
        let mut words = vec![format!("{sign}{}", self.word(node, "value", rings.values, at))];
        words.extend(self.network[node].waits.then(|| self.settled_word(node, at)));
        if rings.faulty > 0 {
            words.push(format!("~{}", self.word(node, "faulty", rings.faulty, at)));
        }
        format!("({})", words.join(" & "))
    }

    /// The time of one of a node's instants.
    pub fn time(&self, node: NodeId, at: &str) -> String {
        let own = &self.network[node];
        let Some(period) = own.pace.period() else {
            let clock = self.network.clock_in(self.plan, own.scope);
            return clock.map_or("m->time".to_owned(), |clock| self.value(clock, at));
        };
        let (axis, at, period) = (self.axis(own.scope, own.pace), grouped(at), text::int(period));
        format!("lola_subtract({axis}.now, lola_multiply({axis}.count - 1 - {at}, {period}))")
    }

    pub fn store(&self, node: NodeId, at: &str, value: &str, stop: &str) -> String {
        let (rings, path) = (self.rings(node), self.path(node));
        let mut code = match rings.values {
            0 => String::new(),
            size if rings.is_packed => self.put(node, "value", size, at, value),
            size => format!("{} = {value};\n", self.element(node, "value", size, at)),
        };
        if let Some(fault) = self.fault(node, at) {
            let narrow = if self.network.has_many_causes { "" } else { "(uint8_t)" };
            code += &format!("{fault} = {narrow}{stop};\n");
        }
        if rings.faulty > 0 {
            code += &self.put(node, "faulty", rings.faulty, at, &format!("{stop} != 0"));
        }
        if self.tracks_faults(node) {
            code += &format!(
                "if ({stop} != 0) {path}.faults_end = lola_max({path}.faults_end, {at} + 1);\n"
            );
        }
        code
    }

    /// Whether it keeps the instant after its latest fault, which saves windows a search for one.
    pub fn tracks_faults(&self, node: NodeId) -> bool {
        let searches = |reader: &NodeId| match &self.network[*reader].rule {
            Rule::Window(span) => {
                span.sources().any(|it| it == node)
                    && matches!(self.network.method(*reader, span), Method::Fold | Method::Logic)
            }
            _ => false,
        };
        self.network[node].can_fault && self.network[node].readers.iter().any(searches)
    }

    pub fn mark(&self, node: NodeId, is_settled: bool) -> String {
        match self.rings(node).settled {
            0 if is_settled && self.network[node].waits => {
                format!("{}.open = i + 1;\n", self.path(node))
            }
            0 => String::new(),
            size => self.put(node, "settled", size, "i", &is_settled.to_string()),
        }
    }
}
