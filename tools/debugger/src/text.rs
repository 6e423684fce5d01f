//! Text for a terminal: safe, coloured and cut to width.

use anstyle::{AnsiColor, Style};
use lola_plan::{Plan, Role, StreamId};
use lola_theory::{ShapeId, Shapes, Stop, Type, Value};
use lola_trace::escape_controls;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

pub const DIM: Style = Style::new().dimmed();
pub const BOLD: Style = Style::new().bold();
pub const FIRING: Style = AnsiColor::Magenta.on_default().bold();

/// A cell of a stream: a value, or else pending or a fault.
pub type Cell = Result<Value, Stop>;

pub fn paint(style: Style, text: &str) -> String {
    format!("{style}{text}{style:#}")
}

/// Spells out every control character but line ends.
pub fn safe(text: &str) -> String {
    text.split('\n').map(escape_controls).collect::<Vec<_>>().join("\n")
}

/// At most `width` columns, ending in `…` if anything is cut.
pub fn cut(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.to_owned();
    }
    let mut used = 1;
    let fits = |letter: &char| {
        used += letter.width().unwrap_or(0);
        used <= width
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

/// Source text on one line, without its comments.
pub fn one_line(source: &str) -> String {
    const LONGEST: usize = 400;
    let source = &source[..source.floor_char_boundary(8 * LONGEST)];
    let (mut line, mut end) = (String::new(), 0);
    for token in lola_syntax::lex(source).iter().filter(|token| !token.kind.is_comment()) {
        if token.span.start > end && !line.is_empty() {
            line.push(' ');
        }
        line += &source[token.span.range()];
        end = token.span.end;
    }
    cut(&escape_controls(&line), LONGEST)
}

/// Writes the cells of one type.
pub struct Printer {
    shapes: Shapes,
    shape: ShapeId,
    is_trigger: bool,
}

impl Printer {
    pub fn new(plan: &Plan, ty: &Type) -> Printer {
        let mut shapes = Shapes::default();
        Printer { shape: shapes.add(ty, &plan.types), shapes, is_trigger: false }
    }

    pub fn of(plan: &Plan, stream: StreamId) -> Printer {
        let is_trigger = plan[stream].role == Role::Trigger;
        Printer { is_trigger, ..Printer::new(plan, &plan[stream].ty) }
    }

    pub fn text(&self, cell: &Cell, width: usize) -> String {
        match cell {
            Err(stop) if stop.is_pending() => "?".to_owned(),
            Err(_) => "fault".to_owned(),
            Ok(message) if self.is_trigger => (!message.is_none()).to_string(),
            Ok(value) => {
                let text = self.shapes.abridged_text(self.shape, value, 4 * width);
                cut(&escape_controls(&text), width)
            }
        }
    }

    /// `None` if it has no value, or no JSON form.
    pub fn json(&self, cell: &Cell) -> Option<String> {
        match cell.as_ref().ok()? {
            message if self.is_trigger => Some((!message.is_none()).to_string()),
            value => lola_theory::json::to_text(&self.shapes, self.shape, value).ok(),
        }
    }

    pub fn style(&self, cell: &Cell) -> Style {
        match cell {
            Err(stop) if stop.is_pending() => AnsiColor::Yellow.on_default(),
            Err(_) => AnsiColor::BrightRed.on_default().bold(),
            Ok(message) if self.is_trigger && message.is_none() => DIM,
            Ok(_) if self.is_trigger => FIRING,
            Ok(Value::Bool(true)) => AnsiColor::Green.on_default(),
            Ok(Value::Bool(false)) => AnsiColor::Red.on_default(),
            Ok(_) => Style::new(),
        }
    }
}

pub fn is_same(one: &Cell, other: &Cell) -> bool {
    match (one, other) {
        (Ok(one), Ok(other)) => one.is_identical(other),
        (Err(one), Err(other)) => one.is_pending() == other.is_pending(),
        _ => false,
    }
}
