//! Shows a survey as a table.

use std::fmt::Write;

use lola_theory::words;
use unicode_width::UnicodeWidthStr;

use super::Survey;
use super::column::Column;
use super::spec::Declarations;
use crate::escape_controls;

impl Survey {
    /// The format, a line for each key at every depth, and the likely clock.
    pub fn report(&self, name: &str) -> String {
        let noun = if self.has_topics() { "message" } else { "event" };
        let (count, format) = (self.events(), self.format.filter(|_| self.events() > 0));
        let format = format.map_or(String::new(), |format| format!("{}, ", format.name()));
        let mut text =
            format!("{}: {format}{}\n", escape_controls(name), words::count(count, noun));
        text.extend(self.needed_option.iter().map(|option| format!("Read it with {option}\n")));

        let mut declarations = Declarations::new(self, &|_| false);
        let mut rows = vec![["key", "type", "example"].map(String::from)];
        for (key, column) in self.columns() {
            let ty = declarations.input_type(key, column);
            let messages = (self.has_topics() && key != "log_time")
                .then(|| format!("({})", words::count(column.count, "message")));
            add_rows(key.to_owned(), column, ty, messages, &mut declarations, &mut rows);
        }
        let width = |at: usize| rows.iter().map(|row| row[at].width()).max().unwrap_or(0);
        let widths = [width(0), width(1)];
        for (index, [key, ty, example]) in rows.iter().enumerate().filter(|_| rows.len() > 1) {
            let pad =
                |cell: &str, width: usize| format!("{cell}{}", " ".repeat(width - cell.width()));
            let line = format!("{}  {}  {example}", pad(key, widths[0]), pad(ty, widths[1]));
            let _ = writeln!(text, "{}{}", if index == 0 { "\n" } else { "" }, line.trim_end());
        }

        let _ = match self.clock() {
            Some((key, order, reading)) => {
                let [from, to] = order.span(reading);
                let order = match order.reversal(reading) {
                    Some(by) => {
                        format!("It goes back by up to {by}, so it needs `--reorder {by}`.")
                    }
                    None => "It never goes back.".to_owned(),
                };
                writeln!(
                    text,
                    "\nThe likely clock is `{}`, from {from} to {to}.\n{order}",
                    escape_controls(key)
                )
            }
            None => writeln!(text, "\nNo key looks like a clock."),
        };
        text
    }
}

fn add_rows(
    path: String,
    column: &Column,
    ty: Result<String, String>,
    remark: Option<String>,
    declarations: &mut Declarations<'_>,
    rows: &mut Vec<[String; 3]>,
) {
    let (ty, example) = match ty {
        Ok(ty) => (ty, remark.or(column.example.clone()).unwrap_or_default()),
        Err(why) => ("-".to_owned(), format!("({why})")),
    };
    rows.push([&path, &ty, &example].map(|cell| escape_controls(cell).into_owned()));
    let (path, holder) =
        column.elements.as_ref().map_or((path.clone(), column), |it| (format!("{path}[0]"), &it.0));
    for (key, field) in &holder.fields {
        let ty = declarations.type_of(key, field, holder.objects);
        add_rows(format!("{path}.{key}"), field, ty, None, declarations, rows);
    }
}
