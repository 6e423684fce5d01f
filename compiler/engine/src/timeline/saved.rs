//! A timeline between two steps, as saved state.

use lola_theory::Value;

use super::spill::write;
use super::{Axis, Timeline};
use crate::program::{Program, Rule};
use crate::state::format::{Memory, Pace, Stream, Trace, Waiting};
use crate::state::{Damaged, Decoder, Encoder, Vocabulary, started};

impl Timeline {
    pub(crate) fn save(&mut self, program: &Program, to: &mut Encoder<'_>) -> Trace {
        self.find_needs(program);
        let pace = |index: usize| {
            let Axis { fresh, rows, time, .. } = self.axis(index);
            let instants = if index == 0 { self.machine.len } else { fresh.end };
            Pace { instants, rows_given: rows.end, time: started(time) }
        };
        let paces = (0..self.axes.len().max(1)).map(pace).collect();
        let mut trace = Trace {
            paces,
            has_ended: self.machine.ended,
            last_event: self.last_event,
            ..Trace::default()
        };
        for (id, node) in program.nodes.iter().enumerate() {
            let (column, len) = (&self.machine.columns[id], self.len_of(id));
            let name = || to.vocabulary.name(program, id).to_owned();
            let (cells_name, memory_name) = (name(), name());
            let held = self.progress[id].oldest_needed.max(column.oldest())..len;
            if !held.is_empty() {
                let cells =
                    held.map(|at| to.cell(&column.value(at).unwrap_or_else(Value::Missing)));
                let stream = Stream { cells: cells.collect(), open: len - self.first_pending(id) };
                trace.streams.insert(cells_name, stream);
            }
            let memory = match node.rule {
                Rule::Panes(index) => self.panes[index].save(to),
                Rule::Keyed(index) => self.keyed[index].save(to),
                Rule::Per(index) => Memory::Parts(
                    self.partitioners[index].parts.save(&program.pers[index].program, to),
                ),
                Rule::Input | Rule::Formula(_) | Rule::Window(_) | Rule::Silence(_) => continue,
            };
            trace.memories.insert(memory_name, memory);
        }
        let source = program.spill.as_ref().map(|rule| &program.nodes[rule.sources[0]].rule);
        if let Some(before @ 1..) = source.and_then(|it| self.waits(it)).map(|it| it.late_before) {
            let instants = self.spilled.rows.iter().map(|(at, row)| (*at, to.cells(row))).collect();
            trace.waiting =
                Some(Waiting { before, reads: spilled_reads(program, to.vocabulary), instants });
        }
        trace
    }

    /// It must have read nothing.
    pub(crate) fn restore(
        &mut self,
        program: &Program,
        saved: &Trace,
        from: &Decoder<'_>,
    ) -> Result<(), Damaged> {
        if saved.paces.len() != self.axes.len().max(1) {
            return Err(Damaged);
        }
        for (index, Pace { instants, rows_given, time }) in saved.paces.iter().enumerate().rev() {
            self.enter(index);
            (self.fresh, self.rows) = (*instants..*instants, *rows_given..*rows_given);
            (self.machine.len, self.machine.time) = (*instants, time.unwrap_or(i64::MIN));
        }
        (self.machine.ended, self.last_event) = (saved.has_ended, saved.last_event);
        let mut found = 0;
        for (id, node) in program.nodes.iter().enumerate() {
            let (name, len) = (from.vocabulary.name(program, id), self.len_of(id));
            let stream = saved.streams.get(name).inspect(|_| found += 1);
            let (cells, open) = stream.map_or((&[][..], 0), |it| (&it.cells, it.open));
            let (column, oldest) = (&mut self.machine.columns[id], len - cells.len() as i64);
            column.restart(0, oldest);
            column.keep(oldest..oldest, cells.len().next_power_of_two());
            for (instant, cell) in (oldest..).zip(cells) {
                write(column, instant, &from.value(cell)?);
            }
            if !node.is_prompt {
                self.progress[id].first_pending = len - open;
            }
            match (&node.rule, saved.memories.get(name)) {
                (Rule::Panes(index), Some(memory)) => self.panes[*index].restore(memory, from)?,
                (Rule::Keyed(index), Some(memory)) => self.keyed[*index].restore(memory, from)?,
                (Rule::Per(index), Some(Memory::Parts(parts))) => {
                    let inside = &program.pers[*index].program;
                    self.partitioners[*index].parts.restore(inside, parts, &self.machine, from)?;
                }
                (Rule::Panes(_) | Rule::Keyed(_) | Rule::Per(_), _) => return Err(Damaged),
                _ => {}
            }
        }
        if found < saved.streams.len() {
            return Err(Damaged);
        }
        if let Some(Waiting { before, reads, instants }) = &saved.waiting {
            let fits = *reads == spilled_reads(program, from.vocabulary);
            for column in &program.spill.as_ref().filter(|_| fits).ok_or(Damaged)?.sources {
                self.waits(&program.nodes[*column].rule).ok_or(Damaged)?.late_before = *before;
            }
            for (instant, row) in instants {
                self.spilled.rows.insert(*instant, from.values(row)?);
            }
        }
        if !self.axes.is_empty() {
            self.show_other_paces(program);
        }
        for (index, rule) in program.windows.iter().enumerate() {
            self.enter(program.nodes[rule.column].axis);
            self.windows[index].restart(&self.machine, self.progress[rule.column].first_pending);
        }
        self.enter(0);
        Ok(())
    }
}

fn spilled_reads(program: &Program, vocabulary: &Vocabulary) -> Vec<(String, i64)> {
    let cells = program.spill.iter().flat_map(|rule| &rule.cells);
    cells.map(|(column, offset)| (vocabulary.name(program, *column).to_owned(), *offset)).collect()
}
