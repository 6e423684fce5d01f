//! Lays out a trace as a table, one instant a row.

use unicode_width::UnicodeWidthStr;

/// A longer table shows its two ends and the rows around the mark.
const MOST_ROWS: usize = 40;
/// A run of equal rows is folded from this length on.
const LONG_RUN: usize = 6;

pub struct Column {
    pub heading: String,
    pub cells: Vec<String>,
}

/// The first of `marks` is the row that matters most. No text may hold a control character.
pub fn table(columns: &[Column], length: usize, marks: &[usize]) -> String {
    let focus = marks.first().copied().unwrap_or(0);
    let mut is_marked = vec![false; length];
    marks.iter().filter(|it| **it < length).for_each(|it| is_marked[*it] = true);
    let is_like = |a: usize, b: usize| {
        is_marked[a] == is_marked[b] && columns.iter().all(|it| it.cells[a] == it.cells[b])
    };
    let mut shown: Vec<usize> = Vec::new();
    let mut start = 0;
    while start < length {
        let end = (start..length).find(|it| !is_like(start, *it)).unwrap_or(length);
        let is_kept = |row: &usize| end - start < LONG_RUN || *row == start || *row + 1 == end;
        shown.extend((start..end).filter(is_kept));
        start = end;
    }
    let is_cut = shown.len() > MOST_ROWS;
    if is_cut {
        let (centre, total) = (shown.partition_point(|it| *it < focus), shown.len());
        let is_kept = |at: usize| at < 8 || at + 8 >= total || at.abs_diff(centre) <= 10;
        shown = shown.into_iter().enumerate().filter(|it| is_kept(it.0)).map(|it| it.1).collect();
    }

    let numbers = "instant".len().max(length.to_string().len());
    let widths = columns.iter().map(|column| {
        shown.iter().map(|row| column.cells[*row].width()).fold(column.heading.width(), usize::max)
    });
    let widths: Vec<usize> = widths.collect();
    let line = |mark: &str, number: &str, cell: &dyn Fn(&Column) -> &str| {
        let mut line = format!("{mark:1} {number:>numbers$}");
        for (column, width) in columns.iter().zip(&widths) {
            line += &format!("  {}{}", cell(column), " ".repeat(width - cell(column).width()));
        }
        line.trim_end().to_owned() + "\n"
    };
    let mut text = line("", "instant", &|column| &column.heading);
    let mut next = 0;
    for row in shown.iter().copied() {
        if row > next {
            let is_run = (next..=row).all(|it| is_like(it, row));
            let what = if is_run { "more of the same" } else { "more" };
            text += &format!("  {:>numbers$}  {} {what}\n", "...", row - next);
        }
        let mark = if is_marked[row] { ">" } else { "" };
        text += &line(mark, &row.to_string(), &|column| &column.cells[row]);
        next = row + 1;
    }
    text
}
