//! The definition of `per`: each part is a naive evaluator with a trace of its own.

use crate::naive::{Naive, Outcome, Unknown, int};
use crate::spec::{Expr, TIME, Val};

#[derive(Default)]
pub struct Split<'a> {
    parts: Vec<Part<'a>>,
    /// For each event so far: its part and its instant there, or why that cannot be known.
    places: Vec<Result<(usize, i64), Unknown>>,
    faulty_key: Option<Unknown>,
}

struct Part<'a> {
    key: Val,
    naive: Naive<'a>,
    is_over: bool,
    /// A fault has hidden how the part goes on.
    spoilt: Option<Unknown>,
}

impl Naive<'_> {
    pub fn per(
        &mut self,
        id: usize,
        head: (&Expr, Option<&Expr>),
        body: &Expr,
        now: i64,
    ) -> Outcome {
        // Later keys may depend on this value, but then it does not wait for them.
        self.share_out(id, head, now + 1);
        match self.splits.get_mut(&id).unwrap().value(body, now) {
            Err(Unknown::Pending) => self.share_out(id, head, self.len()),
            settled => return settled,
        }
        let split = self.splits.get_mut(&id).unwrap();
        split.pass_time(self.time);
        split.running().for_each(|part| part.naive.ended = self.ended);
        split.value(body, now)
    }

    fn share_out(&mut self, id: usize, (key, ending): (&Expr, Option<&Expr>), end: i64) {
        for at in self.splits.entry(id).or_default().places.len() as i64..end {
            let key = self.at(key, at);
            let ending = ending.map_or(Ok(Val::Bool(false)), |ending| self.at(ending, at));
            let (split, event) = (self.splits.get_mut(&id).unwrap(), &self.trace[at as usize]);
            split.pass_time(int(event[TIME]));
            let place = split.part_of(key, Naive::new(self.spec)).and_then(|index| {
                let part = &mut split.parts[index];
                part.is_over = ending == Ok(Val::Bool(true));
                part.spoilt.map_or(Ok(()), Err)?;
                part.naive.push(event.clone());
                (part.naive.ended, part.spoilt) = (part.is_over, ending.err());
                Ok((index, part.naive.len() - 1))
            });
            split.places.push(place);
        }
    }
}

impl<'a> Split<'a> {
    fn running(&mut self) -> impl Iterator<Item = &mut Part<'a>> {
        self.parts.iter_mut().filter(|part| !part.is_over && part.spoilt.is_none())
    }

    fn pass_time(&mut self, time: i64) {
        self.running().for_each(|part| part.naive.time = time);
    }

    fn part_of(&mut self, key: Outcome, blank: Naive<'a>) -> Result<usize, Unknown> {
        if let Some(fault) = self.faulty_key.or(key.err()) {
            self.running().for_each(|part| part.spoilt = Some(fault));
            self.faulty_key = Some(fault);
            return Err(fault);
        }
        let (key, count) = (key?, self.parts.len());
        let index = self.parts.iter().position(|part| !part.is_over && part.key == key);
        if index.is_none() {
            self.parts.push(Part { key, naive: blank, is_over: false, spoilt: None });
        }
        Ok(index.unwrap_or(count))
    }

    fn value(&mut self, body: &Expr, now: i64) -> Outcome {
        let (index, instant) = self.places[now as usize]?;
        let part = &mut self.parts[index];
        match part.naive.at(body, instant) {
            Err(Unknown::Pending) => Err(part.spoilt.unwrap_or(Unknown::Pending)),
            settled => settled,
        }
    }
}
