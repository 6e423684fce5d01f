//! Takes the messages of the topics that are read, in the order of their log times.
//!
//! A first pass finds the topics, and the earliest such message in each piece of the file. The
//! second loads a piece only when that message is next, so few pieces are in memory at once.

mod bind;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::fs::File;

use lola_theory::Key;
use lola_theory::json::{Datum, Mismatch};

use super::message::Cursor;
use super::records::{Container, Encoding, Flaw, Found, RecordFile};
use super::{MAX_BLOCK, damaged, fatal};
use crate::read::sink::{Decoder, Sink, Step};
use crate::read::text::Text;
use crate::{Problem, ProblemKind};
use bind::LOG_TIME;

const PIECE_BYTES: u64 = 256 << 10;

pub(super) fn open(file: File, container: Box<dyn Container>) -> Result<Box<dyn Decoder>, Problem> {
    let file =
        RecordFile::new(file).map_err(|error| fatal(format!("cannot read the trace: {error}")))?;
    Ok(Box::new(Topics {
        container,
        file,
        topics: BTreeMap::new(),
        pieces: Vec::new(),
        messages: 0,
        dropouts: (0, 0),
        is_indexed: false,
        flaw: None,
        loaded: BinaryHeap::new(),
        loaded_bytes: 0,
    }))
}

struct Topics {
    container: Box<dyn Container>,
    file: RecordFile,
    topics: BTreeMap<u16, Topic>,
    /// After the first pass, the earliest comes last.
    pieces: Vec<Piece>,
    /// How many there are in the file, so far.
    messages: u64,
    /// How many, and how many milliseconds in all.
    dropouts: (u64, u64),
    is_indexed: bool,
    /// What ended the first pass. It is given after the messages before it.
    flaw: Option<Problem>,
    loaded: BinaryHeap<Reverse<Message>>,
    loaded_bytes: usize,
}

struct Topic {
    name: String,
    encoding: Result<Encoding, String>,
    /// If it is read: where its messages have the inputs, and its origin.
    reading: Option<(Vec<Key>, u32)>,
}

struct Piece {
    start: u64,
    /// The numbers of its messages.
    messages: std::ops::Range<u64>,
    /// The time and the number of the first of them that is read.
    earliest: (u64, u64),
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Message {
    time: u64,
    /// Its place among all the file's messages, from 1.
    number: u64,
    topic: u16,
    bytes: Box<[u8]>,
}

impl Decoder for Topics {
    fn step(&mut self, _: &mut Text, sink: &mut Sink) -> Result<Step, Problem> {
        if !self.is_indexed {
            return self.index_piece(sink).map(|()| Step::Went);
        }
        let next = self.loaded.peek().map(|Reverse(it)| (it.time, it.number));
        if let Some(piece) =
            self.pieces.pop_if(|piece| next.is_none_or(|next| piece.earliest < next))
        {
            return self.load(&piece).map(|()| Step::Went);
        }
        let Some(Reverse(message)) = self.loaded.pop() else {
            return self.flaw.clone().map_or(Ok(Step::Starved), Err);
        };
        self.loaded_bytes -= weight(&message.bytes);
        self.add_event(&message, sink).map_err(|why| Problem::mismatch(message.number, &why))?;
        Ok(Step::Went)
    }
}

impl Topics {
    fn index_piece(&mut self, sink: &mut Sink) -> Result<(), Problem> {
        let (start, first, mut earliest) = (self.file.position, self.messages + 1, None);
        while !self.is_indexed && self.file.position - start < PIECE_BYTES {
            let (before, mut flaw) = (self.messages, None);
            let read = self.container.next_record(&mut self.file, &mut |found| match found {
                Found::Topic { id, name, encoding } => match self.topics.get(&id) {
                    Some(known) if known.name != name => {
                        flaw = Some(format!("two topics have the number {id}"))
                    }
                    Some(_) => {}
                    None => {
                        _ = self
                            .topics
                            .insert(id, Topic { reading: bind::topic(&name, sink), name, encoding })
                    }
                },
                Found::Message { topic, time, .. } => {
                    self.messages += 1;
                    match self.topics.get(&topic).map(|it| it.reading.is_some()) {
                        Some(true) => {
                            earliest = earliest.into_iter().chain([(time, self.messages)]).min()
                        }
                        Some(false) => {}
                        None => flaw = Some("a message has an unknown topic".to_owned()),
                    }
                }
                Found::Dropout(millis) => {
                    self.dropouts = (self.dropouts.0 + 1, self.dropouts.1 + u64::from(millis))
                }
            });
            let read = flaw.map_or(read, |why| Err(Flaw::Damage(why)));
            self.is_indexed = !matches!(read, Ok(true));
            if let Err(flaw) = read {
                self.messages = if let Flaw::Cut = flaw { self.messages } else { before };
                self.flaw = Some(self.explain(flaw));
            }
        }
        self.pieces.extend(earliest.map(|earliest| Piece {
            start,
            messages: first..self.messages + 1,
            earliest,
        }));
        if self.is_indexed { self.end_first_pass(sink) } else { Ok(()) }
    }

    fn end_first_pass(&mut self, sink: &mut Sink) -> Result<(), Problem> {
        self.pieces.sort_by_key(|piece| Reverse(piece.earliest));
        if let (count @ 1.., millis) = self.dropouts {
            let times = if count == 1 { "once".to_owned() } else { format!("{count} times") };
            let message =
                format!("the logger fell behind {times}, and lost {millis} ms of messages");
            sink.warnings.pending.push(Problem::new(ProblemKind::Warning, None, message));
        }
        for Topic { name, encoding, reading } in self.topics.values_mut() {
            match (encoding, &mut sink.survey) {
                (Err(why), Some(survey)) => {
                    survey.add_topic(name, Some(why));
                    *reading = None;
                }
                (Ok(_), Some(survey)) => survey.add_topic(name, None),
                (Err(why), None) if reading.is_some() => {
                    return Err(fatal(format!("cannot read the topic `{name}`: {why}")));
                }
                _ => {}
            }
        }
        // A topic may be missing only because the file is cut or damaged before it.
        let names: Vec<&str> = self.topics.values().map(|topic| &*topic.name).collect();
        bind::check_inputs(&names, sink).map_err(|problem| self.flaw.clone().unwrap_or(problem))
    }

    fn explain(&self, flaw: Flaw) -> Problem {
        let format = self.container.format();
        match flaw {
            Flaw::Cut => fatal(format!(
                "the {} data is cut short, after {}",
                format.name(),
                lola_theory::words::count(self.messages, "message")
            )),
            Flaw::Damage(why) => damaged(format, why),
            Flaw::Refusal(why) => fatal(why),
        }
    }

    fn load(&mut self, piece: &Piece) -> Result<(), Problem> {
        let (mut number, mut read) =
            (piece.messages.start, self.file.go_to(piece.start).map(|()| true));
        while number < piece.messages.end {
            match read {
                Ok(true) => {}
                Ok(false) => return Err(fatal("the file has changed while it was read")),
                Err(flaw) => return Err(self.explain(flaw)),
            }
            read = self.container.next_record(&mut self.file, &mut |found| {
                let Found::Message { topic, time, bytes } = found else { return };
                let is_read = self.topics.get(&topic).is_some_and(|it| it.reading.is_some());
                if is_read && number < piece.messages.end && self.loaded_bytes <= 2 * MAX_BLOCK {
                    self.loaded_bytes += weight(bytes);
                    self.loaded.push(Reverse(Message { time, number, topic, bytes: bytes.into() }));
                }
                number += 1;
            });
        }
        if self.loaded_bytes > 2 * MAX_BLOCK {
            let message =
                format!("putting the messages in order takes more than {} MiB", MAX_BLOCK >> 19);
            return Err(fatal(message).with_help("read fewer topics, or sort the file by log time"));
        }
        Ok(())
    }

    fn add_event(&self, message: &Message, sink: &mut Sink) -> Result<(), Mismatch> {
        let Topic { name, encoding: Ok(encoding), reading: Some((keys, origin)) } =
            &self.topics[&message.topic]
        else {
            unreachable!("only the messages of topics that can be read are loaded")
        };
        let content = match encoding {
            Encoding::Packed(layout) => Cursor::packed(&message.bytes).read(layout),
            Encoding::Cdr(layout) => Cursor::cdr(&message.bytes).and_then(|mut it| it.read(layout)),
            Encoding::Json => {
                (str::from_utf8(&message.bytes).ok().and_then(|json| Datum::parse(json).ok()))
                    .ok_or("the message is not JSON")
            }
        };
        let content = content.map_err(|why| Mismatch::new(why).inside(name))?;
        let time = self.container.log_time(message.time);
        let event = Datum::Object(vec![(LOG_TIME.into(), time), (name.into(), content)]);
        if let Some(survey) = &mut sink.survey {
            survey.add(&event);
            return Ok(());
        }
        sink.inputs.push_datum(keys, &event, sink.batch)?;
        sink.lines.push(message.number);
        sink.origins.of_events.push(*origin);
        Ok(())
    }
}

/// What a loaded message takes in memory.
fn weight(bytes: &[u8]) -> usize {
    bytes.len() + 2 * size_of::<Message>()
}
